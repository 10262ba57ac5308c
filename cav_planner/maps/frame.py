"""A stretch of a route as the planner's road, and the way between it and the map."""

import math
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from cav_planner.frames.carriageway import AHEAD, BEHIND, Boxes, CarriagewaySettings, Course, turned_covariances
from cav_planner.frames.localiser import OFF_ROAD
from cav_planner.maps.geometry import Found, Geometry, Spot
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
        layout, before = Layout(waypoints, route), anchor.road
        width = before.lane_width if before else round(float(np.median(waypoints.width[route.points])), 2)
        self._geometry = Geometry(waypoints, layout, width)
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
        self._told: tuple[tuple[int, bool], Road] | None = None

    def waypoints_near(self, x: float, within: float) -> Ints:
        """Those of its lanes, and of the roads that join and leave them, for a vehicle at x."""
        geometry, x = self._geometry, x - self._x
        return geometry.waypoint[(abs(geometry.x - x) < within) & (x < geometry.shown_until + within)]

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
        placed = as_vehicles(boxes, found := self.find(boxes, our_x, our_y))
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
            height=spot.height,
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


def as_vehicles(boxes: Boxes, found: Found) -> Vehicles:
    """Each as the least box along its lane that holds it."""
    spot = found.spot
    v, vy = spot.in_road_axes(boxes.velocity @ (1, 1j))
    stretch, heading = abs(spot.along), np.angle(spot.along)
    a = ((boxes.acceleration @ (1, 1j) - v * v * spot.bending) / spot.along).real
    cos, sin = abs(np.cos(boxes.heading - heading)), abs(np.sin(boxes.heading - heading))
    length = (boxes.length * cos + boxes.width * sin) / stretch
    placed = Vehicles(
        id=boxes.id,
        x=found.x + length / 2,
        y=found.y,
        v=v,
        a=a,
        vy=vy + found.slope * v,
        length=length,
        width=(boxes.length * sin + boxes.width * cos) / abs(spot.across),
        platoon=np.zeros_like(boxes.id),
        platoon_enabled=np.zeros(len(boxes.id), dtype=bool),
    )
    if boxes.kind is not None:
        placed.kind = boxes.kind
    if boxes.existence is not None:
        placed.existence = boxes.existence
    if boxes.covariances is not None:
        in_road_axes = turned_covariances(boxes.covariances, -heading)
        (x_noise, y_noise), (v_noise, _) = np.sqrt(np.einsum("nkii->kin", in_road_axes).clip(min=0.0))
        placed.x_noise, placed.y_noise, placed.v_noise = x_noise / stretch, y_noise, v_noise / stretch
    return placed
