"""A plan in the map frame, as nav_msgs/Path, trajectory_msgs/MultiDOFJointTrajectory and Autoware's Trajectory.

Each comes serialised, with its points packed as one array: a message for each point would take most of a cycle.
"""

import struct
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cav_planner.frames.carriageway import Course
from cav_planner.model.arrays import Floats
from cav_planner.model.errors import InputError
from cav_planner.ros import encode, topics
from cav_planner.ros.endpoints import message_class

_LITTLE_ENDIAN_CDR = b"\0\1\0\0"
_AUTOWARE_POINT = {"time_from_start": "builtin_interfaces/Duration", "pose": "geometry_msgs/Pose"} | dict.fromkeys(
    (
        "longitudinal_velocity_mps", "lateral_velocity_mps", "acceleration_mps2", "heading_rate_rps",
        "front_wheel_angle_rad", "rear_wheel_angle_rad",
    ),
    "float",
)  # fmt: skip


class MapPlan(NamedTuple):
    t: float
    frame: str
    offsets: Floats
    """Seconds after t."""
    course: Course
    height: float
    """The vehicle's own, for a course that has none."""

    def poses(self) -> Floats:
        """Rows of a position and a quaternion."""
        course, zero = self.course, np.zeros(len(self.offsets))
        heights, half = zero + self.height if course.height is None else course.height, course.heading / 2
        return np.column_stack((course.position, heights, zero, zero, np.sin(half), np.cos(half)))


def path(plan: MapPlan) -> bytes:
    """Each pose has the time at which it is reached."""
    frames = np.tile(np.frombuffer(_text(plan.frame), "<u4"), (len(plan.offsets), 1))
    return _packed(_header(plan), _times(plan.offsets, plan.t), frames, plan.poses())


def check_autoware_layout() -> None:
    """Raises InputError if the package is missing, or has other fields than those that are packed here."""
    kind = topics.AUTOWARE_TRAJECTORY.type
    whole, point = (message_class(name).get_fields_and_field_types() for name in (kind, f"{kind}Point"))
    if list(whole) != ["header", "points"] or list(point.items()) != list(_AUTOWARE_POINT.items()):
        raise InputError(f"the installed {kind} has other fields than those of autoware_msgs 1")


def autoware_trajectory(plan: MapPlan) -> bytes:
    course, zero = plan.course, np.zeros(len(plan.offsets))
    motion = np.column_stack((course.speed, zero, course.acceleration, course.heading_rate, zero, zero))
    return _packed(_header(plan), _times(plan.offsets), plan.poses(), motion.astype("<f4"))


def multi_dof_trajectory(plan: MapPlan, vehicle_frame: str) -> bytes:
    """One joint, the vehicle. Its velocities and accelerations are in the map's axes."""
    course, zero, one = plan.course, np.zeros(len(plan.offsets)), np.ones((len(plan.offsets), 1), "<u4")
    ahead = np.exp(1j * course.heading)
    v, a = course.speed * ahead, (course.acceleration + 1j * course.speed * course.heading_rate) * ahead
    velocities = np.column_stack((v.real, v.imag, zero, zero, zero, course.heading_rate))
    accelerations = np.column_stack((a.real, a.imag, zero, zero, zero, zero))
    start = _header(plan) + struct.pack("<I", 1) + _text(vehicle_frame)
    return _packed(start, one, plan.poses(), one, velocities, one, accelerations, _times(plan.offsets))


def _packed(start: bytes, *fields: NDArray[Any]) -> bytes:
    """A message that ends in a list of points, with a row for each in every field.

    CDR pads a number to a multiple of its size. So the first point's padding depends on what comes before it, and
    that of all the others is the same.
    """
    count = len(fields[0])
    data = start + struct.pack("<I", count)
    for rows in (slice(0, 1), slice(1, None)):
        columns, end = [], len(data)
        for field in (one[rows] for one in fields):
            padding = -end % field.itemsize
            columns += [np.zeros((len(field), padding), np.uint8), np.ascontiguousarray(field).view(np.uint8)]
            end += padding + field.itemsize * field.shape[1]
        data += np.hstack(columns).tobytes()
    return _LITTLE_ENDIAN_CDR + data


def _header(plan: MapPlan) -> bytes:
    return _times(np.zeros(1), plan.t).tobytes() + _text(plan.frame)


def _text(text: str) -> bytes:
    """Padded for the 4-byte number or larger that follows it."""
    data = text.encode() + b"\0"
    return struct.pack("<I", len(data)) + data + bytes(-len(data) % 4)


def _times(offsets: Floats, t: float = 0.0) -> NDArray[np.int32]:
    """Rows of seconds and nanoseconds."""
    stamp = encode.stamp(t)
    carry, nanoseconds = np.divmod(stamp.nanosec + (offsets * 1e9).round().astype(np.int64), 10**9)
    return np.column_stack((stamp.sec + carry, nanoseconds)).astype("<i4")
