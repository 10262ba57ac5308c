"""The messages of a vehicle's own stack, on the map: what the demo publishes, and the path that it follows."""

import cmath
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Pose, PoseStamped, Transform, TransformStamped, Vector3
from nav_msgs.msg import Odometry, Path

from cav_planner import msg
from cav_planner.model.vehicles import Vehicle
from cav_planner.ros import decode, encode
from cav_traffic_sim.car.bicycle import Motion
from cav_traffic_sim.car.ground import Ground
from cav_traffic_sim.car.path import TimedPath
from cav_traffic_sim.ros.demo_settings import ListFrame
from cav_traffic_sim.sensors.objects import ObjectList

LINE_SPACING = 10.0
"""Metres between the centre line's points."""


def centre_line(ground: Ground, start: float, end: float) -> Any:
    x = np.linspace(start, end, math.ceil((end - start) / LINE_SPACING) + 1)
    header = encode.header(0.0, ListFrame.MAP.value)
    poses = map(_pose, ground.place(x, 0.0).tolist(), ground.heading(x).tolist())
    return Path(header=header, poses=[PoseStamped(header=header, pose=pose) for pose in poses])


def odometry(car: Motion, epoch: float) -> Any:
    """`epoch` is the stamp of the trip's start, here and below."""
    message = Odometry(header=encode.header(epoch + car.t, ListFrame.MAP.value), child_frame_id=ListFrame.VEHICLE.value)
    message.pose.pose = _pose(car.place, car.heading)
    message.twist.twist.linear.x, message.twist.twist.angular.z = float(car.v), float(car.v * car.curvature)
    return message


def transform(of: Any) -> Any:
    """From the map to the vehicle, as an odometry message has it."""
    place, facing = of.pose.pose.position, of.pose.pose.orientation
    moved = Transform(translation=Vector3(x=place.x, y=place.y, z=place.z), rotation=facing)
    return TransformStamped(header=of.header, child_frame_id=of.child_frame_id, transform=moved)


def objects(
    listed: ObjectList, ground: Ground, frame: ListFrame, motions: Sequence[Motion], epoch: float, ego: Vehicle
) -> Any:
    """Velocities are over the ground in either frame. `motions` are the car's around the time of the list."""
    boxes, origin, facing = listed.boxes, 0j, 0.0
    if frame is ListFrame.VEHICLE:
        car = min(motions, key=lambda motion: abs(motion.t - listed.t))
        way = car.v * (listed.t - car.t)
        origin, facing = car.place + cmath.rect(way, car.heading), car.heading + way * car.curvature
    place, along, turning = ground.under(boxes.x - boxes.length / 2, boxes.y, ego)
    along = along * cmath.rect(1.0, -facing)
    columns = (
        boxes.id,
        (place - origin) * cmath.rect(1.0, -facing),
        np.angle(along) + listed.heading,
        (boxes.v + 1j * boxes.vy / abs(along)) * along,
        (boxes.a + 1j * boxes.v**2 * turning) * along,
        boxes.length,
        boxes.width,
    )
    return msg.PerceivedObjects(
        header=encode.header(epoch + listed.t, frame.value),
        objects=[_object(*row) for row in zip(*(column.tolist() for column in columns), strict=True)],
    )


def timed_path(path: Any, epoch: float) -> TimedPath:
    """Raises BadMessageError."""
    if path.header.frame_id != ListFrame.MAP.value:
        raise decode.BadMessageError(f"it is in the frame {path.header.frame_id!r}, not {ListFrame.MAP.value!r}")
    times = np.array([decode.seconds(one.header.stamp) - epoch for one in path.poses])
    places = np.array([complex(one.pose.position.x, one.pose.position.y) for one in path.poses])
    headings = np.array([2 * math.atan2(one.pose.orientation.z, one.pose.orientation.w) for one in path.poses])
    try:
        return TimedPath(times, places, headings)
    except ValueError as error:
        raise decode.BadMessageError(str(error)) from error


def _object(number: int, place: complex, heading: float, v: complex, a: complex, length: float, width: float) -> Any:
    return msg.PerceivedObject(
        id=number,
        pose=_pose(place, heading),
        velocity=Vector3(x=v.real, y=v.imag),
        acceleration=Vector3(x=a.real, y=a.imag),
        length=length,
        width=width,
    )


def _pose(place: complex, heading: float) -> Any:
    return Pose(position=Point(x=place.real, y=place.imag), orientation=encode.facing(heading))
