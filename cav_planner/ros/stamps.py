"""Tells an unset stamp from the time zero."""

from rclpy.node import Node

from cav_planner.ros.decode import BadMessageError

START = 1.0
"""Seconds for which a simulation counts as starting."""


def check_stamp(node: Node, t: float, newest: float) -> None:
    """Zero is a real time only at the start of a simulation. Without /clock, the `newest` stamp seen is the time."""
    if t:
        return
    if not node.get_parameter("use_sim_time").value:
        raise BadMessageError("its stamp is unset; if time really starts at zero, set use_sim_time")
    if (node.get_clock().now().nanoseconds / 1e9 or newest) > START:
        raise BadMessageError("its stamp is unset")
