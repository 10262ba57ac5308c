"""Follows the planned vehicle along the road."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from cav_planner.frames.carriageway import AHEAD, BEHIND, Carriageway, CarriagewaySettings
from cav_planner.frames.centre_line import CentreLine, direction
from cav_planner.frames.odometry import Fix, Motion, Odometer
from cav_planner.frames.spots import Boxes
from cav_planner.model.arrays import Floats
from cav_planner.model.scene import Feed
from cav_planner.model.vehicles import Vehicle

SEARCHED = 60.0
"""Metres around its last place in which the vehicle is looked for first."""
OFF_ROAD = 2.0
"""Metres beside the lanes from which the vehicle is lost, and an object is of no concern."""


class LostError(ValueError):
    """The vehicle is not on the road."""


class _Placed(NamedTuple):
    fix: Fix
    x: float


class Body(NamedTuple):
    length: float
    width: float
    front_offset: float
    """From the odometry's origin."""

    def vehicle(self, vehicle_id: int, point: Vehicle) -> Vehicle:
        """From that origin on the road."""
        front, v = point.x + self.front_offset, max(point.v, 0.0)
        return point._replace(id=vehicle_id, x=front, v=v, length=self.length, width=self.width)


def newest_motion(odometer: Odometer) -> Motion:
    """Raises LostError."""
    if (motion := odometer.motion(odometer.fix.t) if odometer.fix else None) is None:
        raise LostError("there is no odometry yet")
    return motion


def as_point(motion: Motion) -> Boxes:
    fix = motion.fix
    heading, size = np.array([fix.heading]), np.zeros(1)
    ahead, left = direction(heading), direction(heading + np.pi / 2)
    velocity, acceleration = fix.forward * ahead + fix.leftward * left, motion.acceleration * ahead
    return Boxes(np.zeros(1, dtype=int), np.array([[fix.x, fix.y]]), heading, velocity, acceleration, size, size)


class Localiser:
    def __init__(self, road: CarriagewaySettings, body: Body) -> None:
        self.carriageway: Carriageway | None = None
        self._road, self._body = road, body
        self.odometer = Odometer()
        self._placed: _Placed | None = None

    def follow(self, line: CentreLine) -> None:
        self.carriageway = self.along(line)

    def along(self, line: CentreLine) -> Carriageway:
        """On it the vehicle keeps its x, so that the plan it is committed to still holds. Any thread may ask."""
        start = 0.0
        if placed := self._placed:
            fix, x = placed
            point = np.array([[fix.x, fix.y]])
            near = line.find(point, fix.heading)
            distance, _ = line.locate(point, near - SEARCHED, near + SEARCHED)
            start = x - distance.item()
        return Carriageway(line, self._road, start)

    def ego(self, vehicle_id: int) -> Vehicle:
        """The vehicle at the newest fix. Raises LostError."""
        motion, carriageway = newest_motion(self.odometer), self.carriageway
        if carriageway is None:
            raise LostError("there is no centre line yet")
        fix, point = motion.fix, None
        if self._placed:
            with suppress(LostError):
                point = self._place(carriageway, motion, self._placed.x)
        if point is None:
            near = carriageway.start + carriageway.line.find(np.array([fix.x, fix.y]), fix.heading)
            point = self._place(carriageway, motion, near)
        self._placed = _Placed(fix, point.x)
        return self._body.vehicle(vehicle_id, point)

    def headings(self, boxes: Boxes, ego: Vehicle) -> Floats:
        """The road's, where they are."""
        assert self.carriageway
        line, here = self.carriageway.line, ego.x - self.carriageway.start
        return line.at(line.locate(boxes.centre, here - BEHIND, here + AHEAD)[0]).heading

    def feed(self, t: float, boxes: Boxes, ego: Vehicle) -> Feed:
        """The objects on or near the lanes, and the road."""
        assert self.carriageway
        seen = self.carriageway.to_road(boxes, ego.x - BEHIND, ego.x + AHEAD)
        matters = self.carriageway.beside(seen.y) < seen.width / 2 + OFF_ROAD
        return Feed(t, self.carriageway.road_around(ego.x), seen.take(matters))

    def _place(self, carriageway: Carriageway, motion: Motion, near: float) -> Vehicle:
        fix = motion.fix
        placed = carriageway.to_road(as_point(motion), near - SEARCHED, near + SEARCHED)
        frame = carriageway.line.at(placed.x - carriageway.start)
        if np.cos(frame.heading - fix.heading).item() < 0:
            raise LostError("the vehicle faces against the centre line, whose points must be in driving order")
        if (off := carriageway.beside(placed.y).item()) > OFF_ROAD:
            raise LostError(f"the vehicle, at ({fix.x:.1f}, {fix.y:.1f}), is {off:.1f} m off the road")
        return placed.row(0)
