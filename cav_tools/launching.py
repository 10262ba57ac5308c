"""What the launch files share. Only `ros2 launch` imports this."""

import shlex
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeVar

from launch.actions import DeclareLaunchArgument, Shutdown
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from cav_planner.model import config
from cav_planner.model.errors import InputError
from cav_planner.share import config_dir

S = TypeVar("S")


def declare_settings(settings_class: type, names: Iterable[str]) -> list[Any]:
    """An argument for each of these settings, and `config` and `set` for all of them."""
    return [
        *declare_each(settings_class, names),
        argument("config", "A YAML file of settings"),
        argument("set", "Any settings, as in set:='gap.free=2.5 planner.cruise_speed=25'"),
    ]


def declare_each(settings_class: type, names: Iterable[str]) -> list[Any]:
    """Each defaults to empty, so that an argument that is not given does not override `config`."""
    keys = {key.name: key for key in config.describe(settings_class)}
    return [
        argument(name, f"{keys[name].doc} ({keys[name].expected}; {keys[name].default!r} if unset)") for name in names
    ]


def argument(name: str, description: str, default: str = "") -> Any:
    return DeclareLaunchArgument(name, default_value=default, description=description)


def with_arguments(context: Any, settings: S, names: Iterable[str]) -> S:
    """The settings with those of the named arguments that were given."""
    for name in names:
        if text := context.launch_configurations[name]:
            settings = config.assign(settings, [f"{name}={text}"], "launch argument")
    return settings


def settings_from(context: Any, settings: S, names: Iterable[str]) -> S:
    """Overridden by `config`, then by the named arguments, then by `set`."""
    if file := context.launch_configurations["config"]:
        settings = config.load(settings, Path(file).expanduser())
    try:
        assignments = shlex.split(context.launch_configurations["set"])
    except ValueError as error:
        raise InputError(f"launch argument set: {error}") from error
    return config.assign(with_arguments(context, settings, names), assignments, "launch argument set")


def node(executable: str, ros_arguments: list[str], **options: Any) -> Any:
    return Node(package="cav_planner", executable=executable, ros_arguments=ros_arguments, output="screen", **options)


def end_launch(exited: Any, context: Any) -> list[Any]:
    """An `on_exit` handler. Launch exits 0 whatever its processes do, unless a handler raises."""
    if exited.returncode and not context.is_shutdown:
        raise RuntimeError(f"{exited.process_name} exited with {exited.returncode}")
    return [] if context.is_shutdown else [Shutdown(reason=f"{exited.process_name} has finished")]


def rviz(use_sim_time: bool, **options: Any) -> Any:
    """RViz, if the argument `rviz` is true."""
    return Node(
        package="rviz2",
        executable="rviz2",
        arguments=["-d", str(config_dir() / "highway.rviz")],
        parameters=[{"use_sim_time": use_sim_time}],
        condition=IfCondition(LaunchConfiguration("rviz")),
        **options,
    )
