"""`cav-planner highway`."""

import argparse
import sys
from collections.abc import Callable

from cav_tools import options, progress
from cav_tools.exits import Exit, deferred_signals
from cav_tools.live.settings import ViewSettings
from cav_tools.over_dds import Ending, run_highway
from cav_traffic_sim.ros.run_settings import RunSettings
from cav_traffic_sim.settings import TripSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_trip_options(parser)
    add_dds_options(parser)


def add_dds_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("DDS")
    group.add_argument("--rate", default="1", metavar="R", help="times real time, or max for lockstep (default 1)")
    group.add_argument("--record", default="", metavar="BAG", help="record every topic into this new rosbag2 folder")
    group.add_argument("--view", action="store_true", help="serve the live page, and print its address")


def run(arguments: argparse.Namespace) -> int:
    return drive(run_highway, options.settings_from(arguments), arguments)


def drive(run_nodes: Callable[..., Ending], settings: TripSettings, arguments: argparse.Namespace) -> int:
    how = RunSettings(arguments.rate, str(arguments.out or ""), arguments.overwrite, arguments.record)
    how.check(settings)
    view = ViewSettings() if arguments.view else None
    with deferred_signals() as signals:
        with progress.trip_bar() as bar:
            outcome, fault = run_nodes(
                settings,
                how,
                lambda: bool(signals),
                lambda simulation: progress.show(bar, simulation.progress),
                view=view,
            )
        print(outcome)
        print(f"The report is {(outcome.folder / 'report.html').absolute()}")
        if fault and not (outcome.summary["complete"] or signals):
            print(f"cav-planner: the trip was cut short because {fault}", file=sys.stderr)
            return Exit.FAULT
    return Exit.FAILED if outcome.summary["collisions"] else Exit.DONE
