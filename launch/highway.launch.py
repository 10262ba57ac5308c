"""The simulator node and a planner node for each planned vehicle. It shuts down when the trip ends."""

from typing import Any

from cav_planner.loading.config import flatten
from cav_planner.model.settings import Settings
from cav_planner.ros.arguments import parameter_arguments
from cav_planner.ros.topics import fleet_namespace
from cav_tools import launching
from cav_tools.options import SHORTCUTS
from cav_traffic_sim.loading import load_settings
from cav_traffic_sim.ros.run_settings import RunSettings
from launch import LaunchDescription

RUN_ARGUMENTS = tuple(flatten(RunSettings()))


def nodes(context: Any) -> list[Any]:
    given = launching.given_settings(context, load_settings())
    trip = given.settings
    run = launching.with_arguments(context, RunSettings())
    run.check(trip)
    exited = []

    def end_with_the_last(event: Any, context: Any) -> list[Any]:
        exited.append(event)
        return launching.end_launch(event, context) if len(exited) == trip.fleet else []

    simulator = parameter_arguments(trip, load_settings(), use_sim_time=True) + parameter_arguments(run, RunSettings())
    planner = parameter_arguments(trip, Settings(), given.values, use_sim_time=True)
    return [
        *launching.displays(context, use_sim_time=True),
        launching.node("simulator_node", simulator, on_exit=launching.end_launch),
        *(
            launching.node("planner_node", planner, namespace=fleet_namespace(index), on_exit=end_with_the_last)
            for index in range(trip.fleet)
        ),
    ]


def generate_launch_description() -> LaunchDescription:
    return launching.description(
        [
            *launching.declare_settings(load_settings(), SHORTCUTS),
            *launching.declare_each(RunSettings(), RUN_ARGUMENTS),
            *launching.declare_displays(),
        ],
        nodes,
    )
