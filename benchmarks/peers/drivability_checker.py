"""Runs in an environment of its own. Prints which of CommonRoad's checks each solution passes.

The arguments are a scenario and its solution, in turn.
"""

import json
import sys

from commonroad.common.file_reader import CommonRoadFileReader
from commonroad.common.solution import CommonRoadSolutionReader
from commonroad_dc.feasibility import solution_checker as checker


def verdict(scenario_file: str, solution_file: str) -> dict[str, bool]:
    scenario, problems = CommonRoadFileReader(scenario_file).open()
    solution = CommonRoadSolutionReader.open(solution_file)
    checks = {
        "Start": lambda: checker.starts_at_correct_state(solution, problems),
        "Feasible": lambda: all(one[0] for one in checker.solution_feasible(solution, scenario.dt, problems).values()),
        "On the road": lambda: not checker.boundary_collision(scenario, problems, solution),
        "No contact": lambda: not checker.obstacle_collision(scenario, problems, solution),
        "Goal": lambda: checker.goal_reached(scenario, problems, solution),
    }
    passed = {}
    for name, check in checks.items():
        try:
            passed[name] = bool(check())
        except checker.SolutionCheckerException:
            passed[name] = False
    return passed


if __name__ == "__main__":
    print(json.dumps([verdict(*pair) for pair in zip(sys.argv[1::2], sys.argv[2::2], strict=True)]))
