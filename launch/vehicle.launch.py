"""The bridge and the planner, on a vehicle's own topics."""

from typing import Any

from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration

from cav_planner.loading.config import defaults, describe
from cav_planner.model.settings import Settings
from cav_planner.ros.arguments import parameter_arguments
from cav_planner.ros.bridge.settings import BridgeSettings
from cav_tools import launching
from cav_traffic_sim.ros.demo_settings import usual_trip
from launch import LaunchDescription

DEMO_TOPICS = ("odometry", "objects", "centre_line", "path")
PLANNER_ARGUMENTS = ("controller", "value_of_time", "profile")
USUAL = defaults(Settings, "road")
FROM_THE_PLANNER = ("length", "width", "period")
BRIDGE_ARGUMENTS = tuple(key.name for key in describe(BridgeSettings) if key.name not in FROM_THE_PLANNER)


def nodes(context: Any) -> list[Any]:
    is_demo = IfCondition(LaunchConfiguration("demo")).evaluate(context)
    given = launching.given_settings(context, usual_trip() if is_demo else USUAL)
    planner = given.settings
    bridge = launching.bridge_settings(context, BridgeSettings()).for_planner(planner)
    use_sim_time = is_demo or IfCondition(LaunchConfiguration("use_sim_time")).evaluate(context)
    shared = {"namespace": LaunchConfiguration("namespace"), "on_exit": launching.end_launch}
    demo = []
    if is_demo:
        arguments, bridge = launching.demo_arguments(context, planner)
        remappings = [(topic, getattr(bridge, f"{topic}_topic")) for topic in DEMO_TOPICS]
        demo = [launching.node("demo_node", arguments, remappings=remappings, **shared)]
    return [
        *launching.displays(context, use_sim_time, "vehicle.rviz", namespace=LaunchConfiguration("namespace")),
        launching.node(
            "bridge_node",
            parameter_arguments(bridge, BridgeSettings(), use_sim_time=use_sim_time),
            **shared,
        ),
        launching.node(
            "planner_node", parameter_arguments(planner, Settings(), given.values, use_sim_time=use_sim_time), **shared
        ),
        *demo,
    ]


def generate_launch_description() -> LaunchDescription:
    return launching.description(
        [
            *launching.declare_each(BridgeSettings(), BRIDGE_ARGUMENTS),
            *launching.declare_each(usual_trip(), ["start"]),
            *launching.declare_settings(USUAL, PLANNER_ARGUMENTS),
            launching.argument("namespace", "Namespace of both nodes"),
            launching.argument("use_sim_time", "Whether time comes from /clock, as from a simulator or a bag", "false"),
            launching.argument("demo", "Drive a simulated vehicle; `set` then takes its settings too", "false"),
            *launching.declare_displays(),
        ],
        nodes,
    )
