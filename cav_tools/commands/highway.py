"""`cav-planner highway`."""

import argparse
import importlib.util
import os
import sys

from cav_planner.model.errors import InputError
from cav_tools import options, progress
from cav_tools.exits import Exit, deferred_signals
from cav_tools.planner_processes import planner_processes
from cav_traffic_sim.ros.run_settings import RunSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_trip_options(parser)
    group = parser.add_argument_group("DDS")
    group.add_argument("--rate", default="1", metavar="R", help="times real time, or max for lockstep (default 1)")
    group.add_argument("--record", default="", metavar="BAG", help="record every topic into this new rosbag2 folder")


def run(arguments: argparse.Namespace) -> int:
    settings = options.settings_from(arguments)
    how = RunSettings(arguments.rate, str(arguments.out or ""), arguments.overwrite, arguments.record)
    how.check(settings)
    if not (importlib.util.find_spec("rclpy") and importlib.util.find_spec("cav_planner.msg")):
        raise InputError("the nodes need ROS 2 Jazzy, which is not installed; `cav-planner trip` drives without it")
    # A simulated /clock should not reach a robot on the same network unasked.
    os.environ.setdefault("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")

    from cav_planner.ros.running import destroying, ros_context  # `--help` and the other commands work without ROS
    from cav_traffic_sim.simulator_node import SimulatorNode

    with (
        deferred_signals() as signals,
        ros_context(["--ros-args", "-p", "use_sim_time:=true"]),
        destroying(SimulatorNode(settings, how)) as node,
        node.ready(),  # first, or our planners would join a trip that is already on these topics
        planner_processes(settings, settings.fleet) as planners,
    ):

        def no_planner_is_left() -> bool:
            return all(planner.poll() is not None for planner in planners)

        with progress.trip_bar() as bar:
            outcome = node.drive(
                interrupted=lambda: bool(signals) or no_planner_is_left(),
                watch=lambda simulation: progress.show(bar, simulation.progress),
            )
        print(outcome)
        if no_planner_is_left() and not (outcome.summary["complete"] or signals):
            print("cav-planner: the trip was cut short because no planner node is left", file=sys.stderr)
            return Exit.FAULT
    return Exit.FAILED if outcome.summary["collisions"] else Exit.DONE
