"""Settings as ROS parameters."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from cav_planner.loading.config import Given, Key, describe, flatten, override
from cav_planner.model.errors import InputError

S = TypeVar("S")


def declare_settings(node: Node, defaults: S, read_only: bool = True) -> S:
    """Declare a parameter for each setting, and return the settings with the node's overrides applied."""
    settings = _given(node, defaults).settings
    settings_class: type = type(defaults)
    values = flatten(settings)
    for key in describe(settings_class):
        # Dynamic typing lets a whole number stand for a float. `override` checks the types instead.
        descriptor = ParameterDescriptor(
            description=key.doc, additional_constraints=key.expected, dynamic_typing=True, read_only=read_only
        )
        node.declare_parameter(key.name, values[key.name], descriptor, ignore_override=True)  # it is in `values`
    return settings


def warn_of_unknown(node: Node, settings: object) -> None:
    """Call once everything is declared. It is no error, since one file may hold several nodes' parameters."""
    for name in node._parameter_overrides:
        if not node.has_parameter(name) and not name.startswith("qos_overrides."):
            try:
                override(settings, {name: None}, _source(node))
            except InputError as error:
                node.get_logger().warning(f"Ignored one of the {error}")


def follow_changes(
    node: Node, defaults: S, apply: Callable[[S], None], without_effect: Callable[[S, str], str]
) -> None:
    """Let `ros2 param set` change the settings, checked as at the start. `without_effect` says why one is in vain."""
    given, following_profile = _given(node, defaults), False

    def warn_of_idle(names: Iterable[str]) -> None:
        # rclpy gives the caller no reason with a success, so the log is the only place.
        for name in names:
            if name in given.values and (why := without_effect(given.settings, name)):
                node.get_logger().warning(why)

    def changed(parameters: Sequence[Any]) -> Given[S]:
        known = flatten(defaults)
        return given.override({one.name: one.value for one in parameters if one.name in known}, _source(node))

    def check(parameters: Sequence[Any]) -> Any:
        try:
            changed(parameters)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def commit(parameters: Sequence[Any]) -> None:
        nonlocal given, following_profile
        if following_profile:
            return
        before, given = given.settings, changed(parameters)
        warn_of_idle(one.name for one in parameters)
        if given.settings == before:
            return
        old, new = flatten(before), flatten(given.settings)
        # `ros2 param get` must show a new profile's defaults, which do not thereby count as given.
        if moved := [name for name in new if new[name] != old[name] and name not in given.values]:
            following_profile = True
            try:
                node.set_parameters_atomically([Parameter(name, value=new[name]) for name in moved])
            finally:
                following_profile = False
        apply(given.settings)

    usual = flatten(defaults)  # a dump gives every setting, and those that nobody chose need no warning
    warn_of_idle(name for name, value in flatten(given.settings).items() if value != usual[name])
    node.add_on_set_parameters_callback(check)
    node.add_post_set_parameters_callback(commit)


def _given(node: Node, defaults: S) -> Given[S]:
    settings_class: type = type(defaults)
    overrides = node._parameter_overrides
    keys = (key for key in describe(settings_class) if key.name in overrides)
    return Given(defaults).override(
        {key.name: _as_meant(key, overrides[key.name].value) for key in keys}, _source(node)
    )


def _source(node: Node) -> str:
    return f"parameters of {node.get_fully_qualified_name()}"


def _as_meant(key: Key, value: Any) -> Any:
    """Undo what ROS's YAML does: it reads a name such as 42 as a number, and an empty list as no value."""
    if key.kind is str and type(value) in (int, float):
        return str(value)
    return [] if key.element and value is None else value
