"""Drives CommonRoad's reactive planner through a scenario, and prints each plan's milliseconds as JSON.

It runs in an environment of its own, without cav_planner.
"""

import json
import sys
import time

from commonroad.common.file_reader import CommonRoadFileReader
from commonroad_clcs.pycrccosy import CurvilinearProjectionDomainLongitudinalError
from commonroad_rp.reactive_planner import ReactivePlanner
from commonroad_rp.utility.config import ReactivePlannerConfiguration
from commonroad_rp.utility.utils_coordinate_system import create_coordinate_system, create_initial_ref_path


def plan_times(path: str) -> list[float]:
    """Until the recording ends, or the planner finds no plan or looks past the map's end. Only `plan` is timed."""
    scenario, problems = CommonRoadFileReader(path).open()
    problem = next(iter(problems.planning_problem_dict.values()))
    config = ReactivePlannerConfiguration()
    config.debug.multiproc, config.debug.logging_level = False, "ERROR"
    config.update(scenario, problem)
    planner = ReactivePlanner(config)
    route = create_initial_ref_path(scenario.lanelet_network, problem)
    planner.set_reference_path(coordinate_system=create_coordinate_system(route))

    last_step = max(obstacle.prediction.final_time_step for obstacle in scenario.dynamic_obstacles)
    steps, times = config.planning.replanning_frequency, []
    while planner.x_0.time_step < last_step:
        planner.set_desired_velocity(current_speed=planner.x_0.velocity)
        started = time.process_time()
        try:
            plan = planner.plan()
        except CurvilinearProjectionDomainLongitudinalError:
            break
        if plan is None:
            break
        times.append((time.process_time() - started) * 1000)
        trajectory, along, across = plan
        planner.reset(
            initial_state_cart=trajectory.state_list[steps],
            initial_state_curv=(along[steps], across[steps]),
            collision_checker=planner.collision_checker,
            coordinate_system=planner.coordinate_system,
        )
    return times


if __name__ == "__main__":
    print(json.dumps(plan_times(sys.argv[1])))
