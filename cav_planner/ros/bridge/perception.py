"""Odometry, paths and object lists as arrays on the map. Only attributes are read, so no package is imported."""

import hashlib
import math
from typing import Any, NamedTuple

import numpy as np

from cav_planner.frames.carriageway import Boxes
from cav_planner.frames.localiser import Fix
from cav_planner.model.arrays import Floats
from cav_planner.ros.bridge.settings import ObjectSource, TwistFrame
from cav_planner.ros.decode import FARTHEST, FASTEST, MOST_VEHICLES, BadMessageError, seconds

FIRST_OBJECT_ID = 2**32
"""Above every vehicle_id."""
SMALLEST_SIZE = 0.2
"""Metres. Trackers report a size of zero for what they have seen only as a point."""
AUTOWARE_CYLINDER, AUTOWARE_POLYGON = 1, 2
SOLID_SPHERE, SOLID_CYLINDER, SOLID_CONE = 2, 3, 4


class _Outline(NamedTuple):
    length: float
    width: float
    forward: float = 0.0
    """The box's centre in the object's frame."""
    leftward: float = 0.0


class _Object(NamedTuple):
    id: int
    pose: Any
    velocity: Any
    acceleration: Any
    in_own_frame: bool
    outline: _Outline


def check_frame(message: Any, map_frame: str) -> None:
    if message.header.frame_id.lstrip("/") != map_frame.lstrip("/"):
        raise BadMessageError(f"it is in the frame {message.header.frame_id!r}, but map_frame is {map_frame!r}")


def fix(odometry: Any) -> Fix:
    pose, twist = odometry.pose.pose, odometry.twist.twist.linear
    x, y, heading = pose.position.x, pose.position.y, _yaw(pose.orientation)
    if not (abs(x) + abs(y) + abs(pose.position.z) + abs(heading) < FARTHEST and abs(twist.x) + abs(twist.y) < FASTEST):
        raise BadMessageError("its pose or twist is not finite")
    return Fix(seconds(odometry.header.stamp), x, y, heading, twist.x, twist.y)


def points(path: Any) -> Floats:
    return np.array([(one.pose.position.x, one.pose.position.y) for one in path.poses]).reshape(-1, 2)


def boxes(listed: Any, source: ObjectSource, object_array_twist: TwistFrame = TwistFrame.MAP) -> Boxes:
    if len(listed) > MOST_VEHICLES:
        raise BadMessageError(f"it has {len(listed)} objects, and the limit is {MOST_VEHICLES}")
    objects = [_object(one, source, object_array_twist) for one in listed]
    heading = np.array([_yaw(one.pose.orientation) for one in objects])
    turn = np.where([one.in_own_frame for one in objects], heading, 0.0)
    length, width, *shift = np.array([one.outline for one in objects]).reshape(-1, len(_Outline._fields)).T
    place = _vectors([one.pose.position for one in objects])
    velocity = _vectors([one.velocity for one in objects])
    acceleration = _vectors([one.acceleration for one in objects])
    usable = (abs(np.column_stack((place, velocity, acceleration, heading, length, width, *shift))) < FARTHEST).all(1)
    if not usable.all():
        raise BadMessageError(f"object {usable.argmin()} of the list is not finite")
    return Boxes(
        id=np.array([FIRST_OBJECT_ID + one.id for one in objects], dtype=np.int64),
        centre=place + _turned(np.column_stack(shift), heading),
        heading=heading,
        velocity=_turned(velocity, turn),
        acceleration=_turned(acceleration, turn),
        length=np.maximum(length, SMALLEST_SIZE),
        width=np.maximum(width, SMALLEST_SIZE),
    )


def _object(one: Any, source: ObjectSource, object_array_twist: TwistFrame) -> _Object:
    if source is ObjectSource.PERCEIVED:
        return _Object(one.id, one.pose, one.velocity, one.acceleration, False, _Outline(one.length, one.width))
    if source is ObjectSource.DERIVED:
        in_own_frame = object_array_twist is TwistFrame.OBJECT
        return _Object(one.id, one.pose, one.twist.linear, one.accel.linear, in_own_frame, _solid_outline(one))
    moving = one.kinematics
    if source is ObjectSource.TRACKED:
        pose, twist, accel = (
            moving.pose_with_covariance,
            moving.twist_with_covariance,
            moving.acceleration_with_covariance,
        )
    else:
        pose, twist = moving.initial_pose_with_covariance, moving.initial_twist_with_covariance
        accel = moving.initial_acceleration_with_covariance
    # Hashed, since some trackers count in a UUID's first bytes and some in its last.
    number = int.from_bytes(hashlib.blake2b(bytes(one.object_id.uuid), digest_size=6).digest(), "big")
    return _Object(number, pose.pose, twist.twist.linear, accel.accel.linear, True, _autoware_outline(one.shape))


def _autoware_outline(shape: Any) -> _Outline:
    if shape.type == AUTOWARE_POLYGON:
        return _around(shape.footprint.points)
    return _Outline(shape.dimensions.x, shape.dimensions.x if shape.type == AUTOWARE_CYLINDER else shape.dimensions.y)


def _solid_outline(one: Any) -> _Outline:
    kind, dimensions = one.shape.type, list(one.shape.dimensions)
    if kind == SOLID_SPHERE and dimensions:
        return _Outline(2 * dimensions[0], 2 * dimensions[0])
    if len(dimensions) < 2:
        return _around(one.shape.polygon.points)
    if kind in (SOLID_CYLINDER, SOLID_CONE):
        _height, radius, *_ = dimensions
        return _Outline(2 * radius, 2 * radius)
    length, width, *_ = dimensions
    return _Outline(length, width)


def _around(corners: Any) -> _Outline:
    if not corners:
        return _Outline(0.0, 0.0)
    outline = _vectors(corners)
    low, high = outline.min(axis=0), outline.max(axis=0)
    return _Outline(*(high - low), *(high + low) / 2)


def _vectors(messages: Any) -> Floats:
    return np.array([(one.x, one.y) for one in messages], dtype=float).reshape(-1, 2)


def _turned(vectors: Floats, angle: Floats) -> Floats:
    (x, y), cos, sin = vectors.T, np.cos(angle), np.sin(angle)
    return np.column_stack((x * cos - y * sin, x * sin + y * cos))


def _yaw(q: Any) -> float:
    return math.atan2(2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z)
