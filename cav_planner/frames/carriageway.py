"""Lanes beside a centre line: the road that the planner sees, and the way between it and the map."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cav_planner.frames.centre_line import CentreLine, Frame, direction, stretch
from cav_planner.frames.spots import Boxes, Spot, as_vehicles
from cav_planner.model.arrays import Floats
from cav_planner.model.errors import InputError
from cav_planner.model.road import STEEPEST, Piece, Road
from cav_planner.model.settings import VehicleSettings, setting
from cav_planner.model.trajectory import ROLLING, Samples, headings
from cav_planner.model.vehicles import Vehicles

SHORTEST_PIECE, LONGEST_PIECE = 50.0, 600.0
LIMIT_STEP = 0.5
"""m/s. Limits in bends are rounded down to this, so that a steady bend is one piece."""
GRADE_STEP = 0.002
"""Grades are rounded to this, so that a steady slope is one piece."""
TAIL = 20.0
"""Metres for which a bend's limit lasts after it, since a limit holds for the front bumper."""
BEHIND, AHEAD = 300.0, 1200.0
"""Metres around the vehicle that it is told about."""


@dataclass(frozen=True)
class CarriagewaySettings:
    lanes: int = setting(1, "", "Number of lanes", 1, 16)
    lane: int = setting(0, "", "The lane, counted from the right, along whose middle the centre line runs", 0, 15)
    lane_width: float = setting(3.5, "m", "Width of a lane", 2.5, 6)
    speed_limit: float = setting(30.0, "m/s", "Limit of all lanes, or of those for which a map states none", 1, 70)
    bend_acceleration: float = setting(2.0, "m/s²", "Sideways acceleration that sets the limit in bends", 0.1, 10)
    destination: float = setting(0.0, "m", "Of the trip's end along the first centre line; 0 for none", 0, 1e8)
    destination_lanes: tuple[int, ...] = setting((), "", "The lanes in which to reach it; empty for any", 0, 15)
    bend_jerk: float = setting(0.0, "m/s³", "Most sideways jerk, 3·v²·a·κ, of braking in a bend; 0 for any", 0, 100)
    bend_stop: float = setting(90.0, "m", "That braking is comfortable, or else what stops in this distance", 10, 1000)

    def __post_init__(self) -> None:
        if self.lane >= self.lanes:
            raise InputError(f"road.lane is {self.lane}, but the lanes are 0 to {self.lanes - 1}; set road.lanes")
        if self.destination_lanes and not self.destination:
            raise InputError("road.destination_lanes needs road.destination, the distance along the centre line")
        if (leftmost := max(self.destination_lanes, default=0)) >= self.lanes:
            raise InputError(f"road.destination_lanes has {leftmost}, but the lanes are 0 to {self.lanes - 1}")

    def speed_in_bend(self, radius: Floats) -> Floats:
        """Braking changes the sideways acceleration. Entering a bend more slowly leaves less of both to do in it."""
        squared = self.bend_acceleration * radius
        if self.bend_jerk:
            allowed = self.bend_jerk * radius / 3  # of v² × the deceleration
            for_a_stop = np.sqrt(allowed * 2 * self.bend_stop)
            squared = np.minimum(squared, np.minimum(allowed / VehicleSettings.max_acceleration, for_a_stop))
        return np.sqrt(squared)


class Course(NamedTuple):
    """A plan on the map."""

    position: Floats
    heading: Floats
    speed: Floats
    acceleration: Floats
    heading_rate: Floats
    height: Floats | None = None
    """None if the line has no heights."""


class Carriageway:
    def __init__(self, line: CentreLine, settings: CarriagewaySettings, start: float = 0.0) -> None:
        """`start` is the road's x at the line's first point."""
        self.line, self.settings, self.start = line, settings, start
        self._line_y = settings.lane * settings.lane_width
        self._road = Road(self._pieces(), settings.lane_width)

    def road_around(self, x: float) -> Road:
        pieces, settings = self._road.between(x - BEHIND, x + AHEAD), self.settings
        if not settings.destination or x >= settings.destination:
            return Road(pieces, settings.lane_width)
        return Road(pieces, settings.lane_width, settings.destination, settings.destination_lanes)

    def beside(self, y: Floats) -> Floats:
        """How far off the lanes; zero on them."""
        width = self.settings.lane_width
        return abs(y - y.clip(-width / 2, (self.settings.lanes - 0.5) * width))

    def to_road(self, boxes: Boxes, behind: float, ahead: float) -> Vehicles:
        """Each as the least box along the road that holds it. They are looked for between two values of x."""
        distance, offset = self.line.locate(boxes.centre, behind - self.start, ahead - self.start)
        frame = self.line.at(distance)
        facing = np.exp(1j * frame.heading)
        along = stretch(frame.curvature, offset) * facing
        spot = Spot(
            boxes.centre @ (1, 1j), along, 1j * facing, 1j * frame.curvature * along, self.line.height(distance)
        )
        return as_vehicles(boxes, self.start + distance, self._line_y + offset, spot)

    def to_map(self, plan: Samples, front_offset: float = 0.0) -> Course:
        """The course of the point that lies `front_offset` behind the front bumper."""
        distance = plan.x - front_offset - self.start
        frame, offset = self.line.at(distance), plan.y - self._line_y
        scale = stretch(frame.curvature, offset)
        forward = np.maximum(plan.v * scale, 0.0)
        pace = np.maximum(forward, ROLLING)
        swerve = (plan.ay * pace - plan.vy * plan.a * scale) / (pace**2 + plan.vy**2)
        return Course(
            position=_beside(frame, offset),
            heading=frame.heading + headings(forward, plan.vy),
            speed=np.hypot(forward, plan.vy),
            acceleration=plan.a * scale,
            heading_rate=frame.curvature * plan.v + swerve,
            height=self.line.height(distance) if self.line.has_heights else None,
        )

    def place(self, x: Floats, y: Floats) -> tuple[Floats, Floats, Floats | None]:
        """Places on the road as rows of map x and y, with the road's heading and its height, if it has one."""
        distance = x - self.start
        frame = self.line.at(distance)
        heights = self.line.height(distance) if self.line.has_heights else None
        return _beside(frame, y - self._line_y), frame.heading, heights

    def _pieces(self) -> tuple[Piece, ...]:
        # On a grid of x, so that the pieces stay in place when a new line takes over.
        end = self.start + self.line.length
        grid = np.arange(math.floor(self.start / SHORTEST_PIECE), math.ceil(end / SHORTEST_PIECE)) * SHORTEST_PIECE
        distances = grid[:, None] - self.start + np.arange(-TAIL, SHORTEST_PIECE + 1)
        curvature = self.line.at(distances.ravel()).curvature.reshape(distances.shape)
        limits = zip(*(self._limits(curvature, lane).tolist() for lane in range(self.settings.lanes)), strict=True)
        slopes = self.line.grade(grid - self.start + SHORTEST_PIECE / 2)
        grades = ((slopes / GRADE_STEP).round() * GRADE_STEP).clip(-STEEPEST, STEEPEST)
        pieces: list[Piece] = []
        for start, limit, grade in zip(grid.tolist(), limits, grades.tolist(), strict=True):
            is_alike = pieces and (pieces[-1].speed_limits, pieces[-1].grade) == (limit, grade)
            first = pieces.pop().start if is_alike and start % LONGEST_PIECE else start
            pieces.append(Piece(first, min(start + SHORTEST_PIECE, end), limit, grade))
        return (*pieces, Piece(end, end + LONGEST_PIECE, (0.0,) * self.settings.lanes))

    def _limits(self, curvature: Floats, lane: int) -> Floats:
        """For each row of curvatures, in metres of the line per second, which is the planner's speed."""
        settings = self.settings
        scale = stretch(curvature, (lane - settings.lane) * settings.lane_width)
        in_bend = (settings.speed_in_bend(scale / np.maximum(abs(curvature), 1e-9)) / scale).min(axis=1)
        posted = (settings.speed_limit / np.maximum(scale, 1).max(axis=1)).round(1)
        return np.minimum(posted, np.maximum(in_bend // LIMIT_STEP, 1) * LIMIT_STEP).clip(max=settings.speed_limit)


def _beside(frame: Frame, offset: Floats) -> Floats:
    return frame.position + offset[:, None] * direction(frame.heading + math.pi / 2)
