"""Odometry, paths and object lists as arrays. Only attributes are read, so no package is imported."""

import hashlib
import math
from typing import Any, NamedTuple

import numpy as np

from cav_planner.frames.odometry import Fix
from cav_planner.frames.spots import Boxes
from cav_planner.maps.navigator import Pose
from cav_planner.model.arrays import Floats, Mask
from cav_planner.model.vehicles import Kind
from cav_planner.ros.bridge.footprints import SMALLEST_SIZE, Footprints
from cav_planner.ros.bridge.settings import ObjectSource, TwistFrame
from cav_planner.ros.decode import FARTHEST, FASTEST, LARGEST_NOISE, MOST_VEHICLES, BadMessageError, seconds
from cav_planner.ros.flaws import Note, ignore, screen

FIRST_OBJECT_ID = 2**32
"""Above every vehicle_id."""
AUTOWARE_CYLINDER, AUTOWARE_POLYGON = 1, 2
AUTOWARE_DRIVABLE = (10, 11)
"""The labels of what can be driven over, such as leaves, or under, such as a bridge."""
SOLID_SPHERE, SOLID_CYLINDER, SOLID_CONE = 2, 3, 4
DERIVED_KINDS = {4: Kind.PEDESTRIAN, 5: Kind.BICYCLE, 6: Kind.CAR, 7: Kind.TRUCK, 8: Kind.MOTORCYCLE}
"""By derived_object_msgs' classification. Autoware's labels have the numbers of `Kind`, as far as that goes."""
LEVEL = 0.5
"""Share of an axis that lies in the map's plane, below which it counts as vertical: the sine of a tilt of 30°."""

_COLUMNS = (
    *(f"{vector}.{axis}" for vector in ("position", "velocity", "acceleration") for axis in "xyz"),
    *("orientation", "length", "width", "footprint", "a footprint's z", "existence"),
    *(f"{vector} covariance {row}{column}" for vector in ("position", "velocity") for row in "xyz" for column in "xyz"),
)
"""The numbers of one object, as a warning names them."""
_PLACE, _VELOCITY, _ACCELERATION, _OUTLINE = slice(0, 3), slice(3, 6), slice(6, 9), slice(9, 13)
_ORIENTATION, _SIZE, _FOOTPRINT, _EXISTENCE, _COVARIANCES = 9, slice(10, 12), slice(12, 14), 14, slice(15, None)
_LARGEST = np.array([FARTHEST] * 3 + [FASTEST] * 6 + [FARTHEST] + [FASTEST] * 4 + [math.inf] * 19)
_UNSTATED = np.zeros(9)
_LINEAR = np.arange(36).reshape(6, 6)[:3, :3].ravel()
"""The places of x, y and z in a covariance of geometry_msgs, which also has the three angles."""


class _Outline(NamedTuple):
    length: float
    width: float
    corners: Any = ()
    """Of a polygon, in the object's frame. It has no size until it is seen along the road."""


class _Object(NamedTuple):
    id: int
    pose: Any
    velocity: Any
    acceleration: Any
    in_own_frame: bool
    outline: _Outline
    kind: int = Kind.UNKNOWN
    existence: float = 0.0
    position_covariance: Any = _UNSTATED
    """3 × 3, row by row, in the list's axes."""
    velocity_covariance: Any = _UNSTATED
    """In the velocity's axes."""


def frame(name: str) -> str:
    return name.lstrip("/")


def check_frame(message: Any, map_frame: str) -> None:
    check_frame_id(message.header.frame_id, map_frame)


def check_frame_id(frame_id: str, map_frame: str) -> None:
    if frame(frame_id) != frame(map_frame):
        raise BadMessageError(f"it is in the frame {frame_id!r}, but map_frame is {map_frame!r}")


def goal(stamped: Any) -> Pose:
    """Of a geometry_msgs/PoseStamped."""
    place, heading = complex(stamped.pose.position.x, stamped.pose.position.y), _yaw(stamped.pose.orientation)
    if not abs(place.real) + abs(place.imag) + abs(heading) < FARTHEST:
        raise BadMessageError("its pose is not finite")
    return Pose(place, heading)


def fix(odometry: Any) -> Fix:
    pose, twist = odometry.pose.pose, odometry.twist.twist.linear
    x, y, heading = pose.position.x, pose.position.y, _yaw(pose.orientation)
    if not (abs(x) + abs(y) + abs(pose.position.z) + abs(heading) < FARTHEST and abs(twist.x) + abs(twist.y) < FASTEST):
        raise BadMessageError("its pose or twist is not finite")
    return Fix(seconds(odometry.header.stamp), x, y, heading, twist.x, twist.y)


def matrix(transform: Any, child: str) -> Floats:
    """Of a geometry_msgs/Transform, 4 × 4."""
    whole = np.eye(4)
    whole[:3, :3], whole[:3, 3] = _rotations([transform.rotation])[0], _vectors([transform.translation])[0]
    if not (abs(whole) < FARTHEST).all():
        raise BadMessageError(f"the transform of {child!r} is not finite")
    return whole


def obstacles(listed: Any, source: ObjectSource, least_existence: float) -> list[Any]:
    """Without what the stack says is hardly there, or can be driven over or under."""
    if len(listed) > MOST_VEHICLES:
        raise BadMessageError(f"it has {len(listed)} objects, and the limit is {MOST_VEHICLES}")
    if source is ObjectSource.DERIVED:
        return list(listed)
    # A probability of zero is one that was never set.
    if source is ObjectSource.PERCEIVED:
        return [one for one in listed if not 0 < getattr(one, "existence", 0.0) < least_existence]
    return [one for one in listed if not (0 < one.existence_probability < least_existence or _is_drivable(one))]


def boxes(
    listed: Any,
    source: ObjectSource,
    object_array_twist: TwistFrame = TwistFrame.MAP,
    mount: Floats | None = None,
    note: Note = ignore,
) -> tuple[Boxes, Footprints]:
    """Seen from above, in the list's frame or in the one that `mount` takes it to. `note` is told what is left out."""
    objects = [_object(one, source, object_array_twist) for one in listed]
    corners = {index: _vectors(one.outline.corners) for index, one in enumerate(objects) if len(one.outline.corners)}
    attitude = _rotations([one.pose.orientation for one in objects])
    values = _numbers(objects, attitude, corners)
    bad = ~(abs(values) < _LARGEST)
    bad[:, _EXISTENCE] |= values[:, _EXISTENCE] > 1
    attitude[bad[:, _ORIENTATION]] = np.eye(3)

    flatten, origin = (np.eye(2, 3), np.zeros(2)) if mount is None else (mount[:2, :3], mount[:2, 3])
    in_own_frame, own_axes = np.array([one.in_own_frame for one in objects], dtype=bool), flatten @ attitude
    axes = np.where(in_own_frame[:, None, None], own_axes, flatten)
    needed = np.zeros_like(bad)
    needed[:, _PLACE], needed[:, _VELOCITY], needed[:, _OUTLINE] = _are_level(flatten), _are_level(axes), True
    kept = screen(lambda row: _name(listed[row]), _COLUMNS, values, bad, needed, note)

    heading = np.arctan2(own_axes[:, 1, 0], own_axes[:, 0, 0])
    length, width = np.maximum(values[:, _SIZE], SMALLEST_SIZE).T
    seen = Boxes(
        id=np.array([FIRST_OBJECT_ID + one.id for one in objects], dtype=np.int64),
        centre=origin + values[:, _PLACE] @ flatten.T,
        heading=heading,
        velocity=np.einsum("nij,nj->ni", axes, values[:, _VELOCITY]),
        acceleration=np.einsum("nij,nj->ni", axes, values[:, _ACCELERATION]),
        length=length,
        width=width,
        kind=np.array([one.kind if one.kind < len(Kind) else Kind.UNKNOWN for one in objects], dtype=np.int64),
        existence=values[:, _EXISTENCE].clip(min=0.0),
        covariances=_covariances(values[:, _COVARIANCES].reshape(-1, 2, 3, 3), flatten, axes, in_own_frame),
    )
    new_index = kept.cumsum() - 1
    footprints = {
        new_index.item(index): np.where(abs(polygon) < FASTEST, polygon, 0.0)
        @ own_axes[index].T
        @ (1, 1j)
        * np.exp(-1j * heading[index])
        for index, polygon in corners.items()
        if kept[index]
    }
    return seen if kept.all() else Boxes._make(None if one is None else one[kept] for one in seen), footprints


def _numbers(objects: list[_Object], attitude: Floats, corners: dict[int, Floats]) -> Floats:
    """A row of `_COLUMNS` for each. An orientation and a footprint each have their largest number."""
    values = np.zeros((len(objects), len(_COLUMNS)))
    if objects:
        values[:, _PLACE] = _vectors([one.pose.position for one in objects])
        values[:, _VELOCITY] = _vectors([one.velocity for one in objects])
        values[:, _ACCELERATION] = _vectors([one.acceleration for one in objects])
        values[:, _ORIENTATION] = abs(attitude).max(axis=(1, 2))
        values[:, _SIZE] = [(one.outline.length, one.outline.width) for one in objects]
        values[:, _EXISTENCE] = [one.existence for one in objects]
        stated = np.array([(one.position_covariance, one.velocity_covariance) for one in objects])
        values[:, _COVARIANCES] = stated.reshape(len(objects), -1)
    for index, polygon in corners.items():
        values[index, _FOOTPRINT] = abs(polygon[:, :2]).max(), abs(polygon[:, 2]).max()
    return values


def _are_level(axes: Floats) -> Mask:
    """Which of x, y and z matter on the map, of the matrices that take them there. A camera looks along its z."""
    return np.hypot(axes[..., 0, :], axes[..., 1, :]) >= LEVEL


def _covariances(stated: Floats, flatten: Floats, velocity_axes: Floats, in_own_frame: Mask) -> Floats | None:
    """From 3 × 3 to the plane. One that lacks the variance of a level axis says nothing."""
    if not stated.any():
        return None
    variances = np.einsum("nkii->nki", stated).copy()
    variances[(variances < 0) | (variances >= LARGEST_NOISE**2)] = 0.0
    # A tracker that moves an object along its heading may state the speed's variance alone.
    lacks_sideways = in_own_frame & (variances[:, 1, 1] == 0)
    variances[lacks_sideways, 1, 1] = variances[lacks_sideways, 1, 0]
    # No correlation is above 1, so this also clears the rows and columns of the variances that are unset.
    most = np.sqrt(variances[..., :, None] * variances[..., None, :])
    cleaned = np.where(np.eye(3, dtype=bool), most, np.where(abs(stated) <= most, stated, 0.0))
    axes = np.stack(np.broadcast_arrays(flatten, velocity_axes), axis=1)
    is_stated = ((variances > 0) | ~_are_level(axes)).all(axis=2)
    return axes @ cleaned @ axes.swapaxes(2, 3) * is_stated[..., None, None]


def _name(one: Any) -> str:
    return f"object {bytes(one.object_id.uuid).hex() if hasattr(one, 'object_id') else one.id}"


def _is_drivable(one: Any) -> bool:
    """Only if that is likelier than all the other labels together."""
    for_it = sum(kind.probability for kind in one.classification if kind.label in AUTOWARE_DRIVABLE)
    return for_it > sum(kind.probability for kind in one.classification) / 2


def _object(one: Any, source: ObjectSource, object_array_twist: TwistFrame) -> _Object:
    """What a stack says of its report is optional, also as a field: a bag is read by its own definitions."""
    if source is ObjectSource.PERCEIVED:
        return _Object(
            one.id, one.pose, one.velocity, one.acceleration, False, _Outline(one.length, one.width),
            getattr(one, "kind", Kind.UNKNOWN), getattr(one, "existence", 0.0),
            getattr(one, "position_covariance", _UNSTATED), getattr(one, "velocity_covariance", _UNSTATED),
        )  # fmt: skip
    if source is ObjectSource.DERIVED:
        in_own_frame = object_array_twist is TwistFrame.OBJECT
        is_classified = getattr(one, "object_classified", False)
        kind = DERIVED_KINDS.get(one.classification, Kind.UNKNOWN) if is_classified else Kind.UNKNOWN
        return _Object(one.id, one.pose, one.twist.linear, one.accel.linear, in_own_frame, _solid_outline(one), kind)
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
    return _Object(
        number, pose.pose, twist.twist.linear, accel.accel.linear, True, _autoware_outline(one.shape),
        _likeliest(getattr(one, "classification", ())), getattr(one, "existence_probability", 0.0),
        _linear_covariance(pose), _linear_covariance(twist),
    )  # fmt: skip


def _likeliest(classification: Any) -> int:
    best = max(classification, key=lambda kind: kind.probability if kind.probability > 0 else 0.0, default=None)
    return Kind.UNKNOWN if best is None else best.label


def _linear_covariance(message: Any) -> Any:
    return np.take(message.covariance, _LINEAR) if hasattr(message, "covariance") else _UNSTATED


def _autoware_outline(shape: Any) -> _Outline:
    if shape.type == AUTOWARE_POLYGON:
        return _Outline(0.0, 0.0, shape.footprint.points)
    return _Outline(shape.dimensions.x, shape.dimensions.x if shape.type == AUTOWARE_CYLINDER else shape.dimensions.y)


def _solid_outline(one: Any) -> _Outline:
    kind, dimensions = one.shape.type, list(one.shape.dimensions)
    if kind == SOLID_SPHERE and dimensions:
        return _Outline(2 * dimensions[0], 2 * dimensions[0])
    if len(dimensions) < 2:
        return _Outline(0.0, 0.0, one.shape.polygon.points)
    if kind in (SOLID_CYLINDER, SOLID_CONE):
        _height, radius, *_ = dimensions
        return _Outline(2 * radius, 2 * radius)
    length, width, *_ = dimensions
    return _Outline(length, width)


def _vectors(messages: Any) -> Floats:
    return np.array([(one.x, one.y, one.z) for one in messages], dtype=float).reshape(-1, 3)


def _rotations(quaternions: Any) -> Floats:
    """(n, 3, 3). A quaternion of zeros, which is one that was never set, turns nothing; one of NaN gives NaN."""
    x, y, z, w = np.array([(q.x, q.y, q.z, q.w) for q in quaternions], dtype=float).reshape(-1, 4).T
    with np.errstate(all="ignore"):
        cross = np.array([[0 * x, -z, y], [z, 0 * x, -x], [-y, x, 0 * x]]).transpose(2, 0, 1)
        scale = 2 / np.maximum(x * x + y * y + z * z + w * w, np.finfo(float).eps)
        return np.eye(3) + scale[:, None, None] * (w[:, None, None] * cross + cross @ cross)


def _yaw(q: Any) -> float:
    return math.atan2(2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z)
