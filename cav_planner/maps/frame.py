"""A stretch of a route as the planner's road, and the way between it and the map."""

import math
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from cav_planner.frames.carriageway import AHEAD, BEHIND, CarriagewaySettings, Course
from cav_planner.frames.localiser import OFF_ROAD
from cav_planner.frames.spots import Boxes, Spot, as_vehicles
from cav_planner.maps.geometry import Found, Geometry
from cav_planner.maps.layout import Layout
from cav_planner.maps.pieces import pieces_along
from cav_planner.maps.routing import Route
from cav_planner.maps.waypoints import Waypoints
from cav_planner.model.arrays import Floats, Ints
from cav_planner.model.road import Fork, Merge, Road, SolidLine
from cav_planner.model.trajectory import ROLLING, Samples
from cav_planner.model.vehicles import Vehicles

SHORT_OF_THE_END = 8.0  # m before the road's end at which a goal there is reached, since the vehicle stops short of it
SPARE_LANES = 2  # closed ones on the right that are put up with, so that the lanes keep their numbers on a new route

Stretch = TypeVar("Stretch", SolidLine, Merge)


class Anchor(NamedTuple):
    """Where the vehicle is, and what a new frame keeps of the last, so that the plan it is committed to still holds."""

    place: complex
    heading: float
    x: float = 0.0
    y: float | None = None
    """None if it has left that frame's lanes."""
    road: Road | None = None


class RouteFrame:
    def __init__(
        self, waypoints: Waypoints, route: Route, limits: Floats, settings: CarriagewaySettings, anchor: Anchor
    ) -> None:
        """`limits` has a value for each waypoint."""
        layout, before = Layout(waypoints, route, limits), anchor.road
        width = before.lane_width if before else round(float(np.median(waypoints.width[route.points])), 2)
        self._geometry, self._curves = Geometry(waypoints, layout, width), layout.curves
        here = self._geometry.find_vehicle(
            np.array([anchor.place]), np.array([anchor.heading]), layout.stations[route.start]
        )
        right, numbering = layout.rows[0], before.numbering if before else 0
        if anchor.y is not None and 0 <= right - (kept := round((here.y.item() - anchor.y) / width)) <= SPARE_LANES:
            right = kept
        elif before:
            numbering += 1
        self._x, self._y, self._right = anchor.x - here.x.item(), -right * width, right
        """The road's x and y at the layout's origin, and the row that is lane 0."""
        self.route, self.end = route, self._x + layout.stations.item(-1)
        """The x of its last point."""
        pieces = pieces_along(layout, limits, settings, self._x, range(right, layout.rows.stop))
        self.road = Road(
            tuple(pieces),
            width,
            *self._destination(layout),
            tuple(map(self._moved, layout.solid_lines)),
            tuple(Fork(self._x + x, tuple(row - right for row in rows)) for x, rows in sorted(layout.forks)),
            tuple(map(self._moved, sorted(layout.merges, key=lambda merge: merge.start))),
            numbering,
        )
        self.has_heights = bool(waypoints.height.any())
        self._told: tuple[tuple[int, bool], Road] | None = None

    def waypoints_near(self, x: float, within: float) -> Ints:
        """Those of its lanes, and of the roads that join and leave them, for a vehicle at x, in driving order."""
        x, found = x - self._x, []
        for curve in self._curves:
            until = curve.at(curve.points_x.astype(int), curve.shown_until)
            found.append(np.array(curve.points)[(abs(curve.points_x - x) < within) & (x < until + within)])
        waypoints = np.concatenate(found)
        return waypoints[np.sort(np.unique(waypoints, return_index=True)[1])]

    def road_around(self, x: float) -> Road:
        """The same object for as long as it says the same, which spares the planner some work."""
        road = self.road
        key = road.piece_index(x), x >= road.destination
        if self._told is None or self._told[0] != key:
            piece = road.pieces[key[0]]
            told = road.around(piece.start - BEHIND, piece.end + AHEAD)
            self._told = key, replace(told, destination=math.inf, destination_lanes=()) if key[1] else told
        return self._told[1]

    def spot(self, x: Floats, y: Floats) -> Spot:
        """Of the planned vehicle."""
        return self._geometry.spot(x - self._x, y - self._y)

    def shown_at(self, x: Floats, y: Floats, our_x: float, our_y: float) -> Spot:
        """Of another, which may be on a road that has not met ours yet."""
        return self._geometry.shown_at(x - self._x, y - self._y, our_x - self._x, our_y - self._y)

    def find_vehicle(self, place: complex, heading: float, near: float) -> Found:
        return self._on_road(self._geometry.find_vehicle(np.array([place]), np.array([heading]), near - self._x))

    def find(self, boxes: Boxes, our_x: float, our_y: float) -> Found:
        return self._on_road(
            self._geometry.find(boxes.centre @ (1, 1j), boxes.heading, our_x - self._x, our_y - self._y)
        )

    def to_road(self, boxes: Boxes, our_x: float, our_y: float) -> Vehicles:
        """Those on or near the lanes, and on the roads that join and leave them."""
        found = self.find(boxes, our_x, our_y)
        placed = as_vehicles(boxes, found.x, found.y, found.spot, found.slope)
        return placed.take(found.beside < placed.width / 2 + OFF_ROAD)

    def to_map(self, plan: Samples, front_offset: float = 0.0) -> Course:
        """The course of the point that lies `front_offset` behind the front bumper."""
        spot, v = self.spot(plan.x - front_offset, plan.y), np.maximum(plan.v, 0.0)
        velocity = v * spot.along + plan.vy * spot.across
        rolling = np.maximum(v, ROLLING) * spot.along + plan.vy * spot.across
        acceleration = plan.a * spot.along + plan.ay * spot.across + v * v * spot.bending
        return Course(
            position=np.column_stack((spot.place.real, spot.place.imag)),
            heading=np.angle(rolling),
            speed=abs(velocity),
            acceleration=(acceleration * spot.along.conj()).real / abs(spot.along),
            heading_rate=(acceleration / rolling).imag + plan.vy * spot.curvature * (plan.vy / abs(rolling)),
            height=spot.height if self.has_heights else None,
        )

    def _on_road(self, found: Found) -> Found:
        return found._replace(x=found.x + self._x, y=found.y + self._y)

    def _moved(self, stretch: Stretch) -> Stretch:
        return stretch._replace(
            lane=stretch.lane - self._right, start=self._x + stretch.start, end=self._x + stretch.end
        )

    def _destination(self, layout: Layout) -> tuple[float, tuple[int, ...]]:
        route = self.route
        if route.goal is None:
            return self.end + route.to_go, ()
        x = min(layout.stations.item(route.goal), layout.end - SHORT_OF_THE_END)
        return self._x + x, (route.rows[route.goal] - self._right,)
