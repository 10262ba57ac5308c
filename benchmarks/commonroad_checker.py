"""CommonRoad's own checker on the solutions that `cav-planner suite` has written.

It judges each solution.xml: its start, whether a point mass can drive it, whether it stays on the road and clear of the
recorded vehicles, and the goal. The checker needs an older commonroad-io, so it is installed into an environment of its
own, inside the project's.
"""

import argparse
import json
from pathlib import Path

from benchmarks.common import print_head, print_row
from benchmarks.environments import run_peer
from benchmarks.runs import options_of
from cav_tools.batch.store import Store
from cav_tools.suite.listing import rows_of
from cav_traffic_sim.recordings.planning_problem import SOLUTION

CHECKER = ("commonroad-drivability-checker==2025.4.0", "commonroad-io==2024.3", "triangle")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, help="the suite's --out")
    with options_of(parser) as options:
        rows = [
            row
            for row in rows_of(Store(options.folder, "suite"))
            if (options.folder / row.case.folder / SOLUTION).exists()
        ]
        if not rows:
            parser.error(f"{options.folder} holds no {SOLUTION}")
        files = [
            file for row in rows for file in (row.case.columns["file"], options.folder / row.case.folder / SOLUTION)
        ]
        verdicts = json.loads(run_peer("drivability_checker", CHECKER, *files))
    verdicts = [{**verdict, "All": all(verdict.values())} for verdict in verdicts]
    print_head("Trip", "Our outcome", *verdicts[0])
    for row, verdict in zip(rows, verdicts, strict=True):
        print_row([row.case.folder, row.outcome, *("yes" if passed else "no" for passed in verdict.values())])
    print_row([f"Of {len(rows)}", "", *(sum(verdict[check] for verdict in verdicts) for check in verdicts[0])])


if __name__ == "__main__":
    main()
