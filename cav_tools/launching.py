"""What the launch files share. Only `ros2 launch` imports this."""

import difflib
import shlex
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch.conditions import IfCondition
from launch.launch_description import LaunchDescription
from launch.logging import get_logger
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from cav_planner.loading import config
from cav_planner.loading.node_sections import is_bridge
from cav_planner.model.errors import InputError
from cav_planner.ros.arguments import parameter_arguments
from cav_planner.ros.bridge.settings import BridgeSettings
from cav_planner.ros.distro import check_distro
from cav_planner.share import config_dir
from cav_tools.live.settings import ViewSettings
from cav_tools.options import run_parameters
from cav_traffic_sim.ros.demo_settings import DemoSettings, bridge_for, demo_trip, usual_trip
from cav_traffic_sim.ros.run_settings import RunSettings
from cav_traffic_sim.settings import TripSettings
from cav_traffic_sim.simulation import Simulation

S = TypeVar("S")


def description(arguments: list[Any], nodes: Callable[[Any], list[Any]]) -> Any:
    """Launch ignores a misspelt argument. It cannot be refused, since it may belong to a file that includes ours."""

    def warn_of_misspelt(context: Any) -> None:
        known = [declared.name for declared in arguments] + list(config.flatten(TripSettings()))
        for name in (word.partition(":=")[0] for word in context.argv):
            if name not in known and (nearest := difflib.get_close_matches(name, known, n=1, cutoff=0.8)):
                get_logger("cav_planner").warning(f"Ignored the argument {name}; the nearest name is {nearest[0]}")

    steps = (lambda _: check_distro(), warn_of_misspelt, nodes)
    return LaunchDescription([*arguments, *(OpaqueFunction(function=step) for step in steps)])


def declare_settings(usual: Any, names: Iterable[str]) -> list[Any]:
    """An argument for each of these settings, and `config` and `set` for all of them."""
    return [
        *declare_each(usual, names),
        argument("config", "A YAML file of settings"),
        argument("set", "Any settings, as in set:='gap.free=2.5 planner.cruise_speed=25'"),
    ]


def declare_each(usual: Any, names: Iterable[str]) -> list[Any]:
    """Each defaults to empty, so that an argument that is not given does not override `config`."""
    settings_class: type = type(usual)
    keys = {key.name: key for key in config.describe(settings_class)}
    values = config.flatten(usual)
    return [argument(name, f"{keys[name].doc} ({keys[name].expected}; {values[name]!r} if unset)") for name in names]


def argument(name: str, description: str, default: str = "") -> Any:
    return DeclareLaunchArgument(name, default_value=default, description=description)


def with_arguments(context: Any, settings: S) -> S:
    """Overridden by each argument that has a setting's name, declared or not."""
    return _with_arguments(context, config.Given(settings)).settings


def given_settings(context: Any, settings: S) -> config.Given[S]:
    """Overridden by `config`, then by the named arguments, then by `set`."""
    given = config.Given(settings)
    if file := _config_file(context):
        given = given.load(file, others=run_parameters())
    try:
        assignments = shlex.split(context.launch_configurations["set"])
    except ValueError as error:
        raise InputError(f"launch argument set: {error}") from error
    return _with_arguments(context, given).assign(assignments, "launch argument set")


def bridge_settings(context: Any, usual: BridgeSettings) -> BridgeSettings:
    """Overridden by the bridge's section of `config`, then by the named arguments."""
    given = config.Given(usual)
    if file := _config_file(context):
        given = given.load(file, is_bridge)
    return _with_arguments(context, given).settings


def _config_file(context: Any) -> Path | None:
    text = context.launch_configurations["config"]
    return Path(text).expanduser() if text else None


def _with_arguments(context: Any, given: config.Given[S]) -> config.Given[S]:
    for name in config.flatten(given.base):
        if text := context.launch_configurations.get(name):
            given = given.assign([f"{name}={text}"], "launch argument")
    return given


def demo_arguments(context: Any, trip: TripSettings) -> tuple[list[str], BridgeSettings]:
    """The demo node's arguments, and the settings of a bridge for its vehicle and road."""
    run, demo = with_arguments(context, RunSettings()), with_arguments(context, DemoSettings())
    run.check(trip)
    with Simulation(demo_trip(trip)) as simulation:
        bridge = bridge_for(trip, simulation.road, simulation.ego)
    arguments = parameter_arguments(trip, usual_trip(), use_sim_time=True)
    arguments += parameter_arguments(run, RunSettings()) + parameter_arguments(demo, DemoSettings())
    return arguments, bridge_settings(context, bridge)


def node(executable: str, ros_arguments: list[str], **options: Any) -> Any:
    return Node(package="cav_planner", executable=executable, ros_arguments=ros_arguments, output="screen", **options)


def end_launch(exited: Any, context: Any) -> list[Any]:
    """An `on_exit` handler. Launch exits 0 whatever its processes do, unless a handler raises."""
    if exited.returncode and not context.is_shutdown:
        raise RuntimeError(f"{exited.process_name} exited with {exited.returncode}")
    return [] if context.is_shutdown else [Shutdown(reason=f"{exited.process_name} has finished")]


def declare_displays() -> list[Any]:
    return [
        argument("rviz", "Start RViz", "false"),
        argument("view", "Serve the live page, and print its address", "false"),
        *declare_each(ViewSettings(), config.flatten(ViewSettings())),
    ]


def displays(context: Any, use_sim_time: bool, layout: str = "highway.rviz", **options: Any) -> list[Any]:
    """RViz and the live page, as far as they are asked for. List them first: RViz may not be installed."""
    page = parameter_arguments(with_arguments(context, ViewSettings()), ViewSettings(), use_sim_time=use_sim_time)
    rviz = Node(
        package="rviz2",
        executable="rviz2",
        arguments=["-d", str(config_dir() / layout)],
        parameters=[{"use_sim_time": use_sim_time}],
        condition=IfCondition(LaunchConfiguration("rviz")),
        **options,
    )
    return [rviz, node("view_node", page, condition=IfCondition(LaunchConfiguration("view")), **options)]
