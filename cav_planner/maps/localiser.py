"""Follows the planned vehicle on a map, and has the route laid out again while the plans go on."""

import math
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cav_planner.frames.carriageway import CarriagewaySettings
from cav_planner.frames.jobs import Runner
from cav_planner.frames.localiser import OFF_ROAD, Body, LostError, as_point, newest_motion
from cav_planner.frames.odometry import Fix, Odometer
from cav_planner.frames.spots import Boxes, as_vehicles
from cav_planner.maps.frame import Anchor, RouteFrame
from cav_planner.maps.geometry import Found
from cav_planner.maps.navigator import Navigator, Pose, has_left_the_route, runs_out
from cav_planner.maps.reader import check_map, read_map
from cav_planner.maps.routing import Goal
from cav_planner.model.arrays import Floats
from cav_planner.model.errors import InputError
from cav_planner.model.scene import Feed
from cav_planner.model.vehicles import Vehicle

TRY_AGAIN_AFTER = 1.0  # s between two attempts to lay the road out from a place that is off it, or in a crossing

Say = Callable[[str, bool], None]
"""Takes what the user should be told, and whether it is a fault."""


class _Laid(NamedTuple):
    frame: RouteFrame
    goal: Goal | None
    fault: str
    """Why a goal was not taken, or is out of reach."""


class MapLocaliser:
    def __init__(
        self, path: Path, goal: Pose | None, road: CarriagewaySettings, body: Body, run: Runner, say: Say
    ) -> None:
        """Raises InputError if the file is plainly no map. Any other fault of it is found later, and said."""
        check_map(path)
        self.odometer = Odometer()
        self.carriageway: RouteFrame | None = None
        self.navigator: Navigator | None = None
        self.goal: Goal | None = None
        self.fault = ""
        """Why the map cannot be used."""
        self._body, self._run, self._say, self._wanted = body, run, say, goal
        self._reading: Future[Navigator] | None = run(lambda: Navigator(read_map(path), road))
        self._laying: Future[_Laid] | None = None
        self._x, self._tried_at = 0.0, -math.inf

    @property
    def is_reading(self) -> bool:
        if self._reading and self._reading.done():
            reading, self._reading = self._reading, None
            try:
                self.navigator = reading.result()
            except InputError as error:
                self.fault = str(error)
            for note in self.navigator.notes if self.navigator else [self.fault]:
                self._say(note, bool(self.fault))
        return self._reading is not None

    def head_for(self, goal: Pose) -> None:
        """One that is off the road or out of reach is refused, and the last one stays."""
        self._wanted, self._tried_at = goal, -math.inf

    def ego(self, vehicle_id: int, height: float = 0.0) -> Vehicle:
        """The vehicle at the newest fix. Raises LostError."""
        motion = newest_motion(self.odometer)
        if self.is_reading or self.navigator is None:
            raise LostError(self.fault or "the map is being read")
        fix = motion.fix
        if self.carriageway is None:
            self._begin(self.navigator, fix, height)
        self._take_the_new_frame()
        frame = self.carriageway
        assert frame
        found = frame.find_vehicle(fix.place, fix.heading, self._x)
        point = as_vehicles(as_point(motion), found.x, found.y, found.spot).row(0)
        ego, self._x = self._body.vehicle(vehicle_id, point), point.x
        is_against = math.cos(fix.heading - np.angle(found.spot.along).item()) < 0
        if self.goal and frame.route.goal is not None and ego.x >= frame.road.destination and not self._laying:
            self._say(f"Reached the goal at {Pose(self.goal.place)}, and following the main road", False)
            self.goal = None
        is_due = self._wanted or is_against or has_left_the_route(frame, found, ego.x) or runs_out(frame, ego.x)
        if is_due and not self._laying and not 0 <= fix.t - self._tried_at < TRY_AGAIN_AFTER:
            self._laying = self._run(partial(_again, self.navigator, frame, found, fix, self.goal, self._wanted))
            self._tried_at, self._wanted = fix.t, None
        if is_against or found.beside.item() > OFF_ROAD:
            how = "faces against" if is_against else f"is {found.beside.item():.1f} m off"
            raise LostError(f"the vehicle, at {Pose(fix.place)}, {how} its route")
        return ego

    def feed(self, t: float, boxes: Boxes, ego: Vehicle) -> Feed:
        """The objects on or near the lanes, and the road."""
        assert self.carriageway
        return Feed(t, self.carriageway.road_around(ego.x), self.carriageway.to_road(boxes, ego.x, ego.y))

    def headings(self, boxes: Boxes, ego: Vehicle) -> Floats:
        """The road's, where they are."""
        assert self.carriageway
        return np.angle(self.carriageway.find(boxes, ego.x, ego.y).spot.along)

    def _begin(self, navigator: Navigator, fix: Fix, height: float) -> None:
        """At once, since there are no plans yet that it could hold up."""
        try:
            start = navigator.waypoint(Pose(fix.place, fix.heading), None, "vehicle", height)
            goal, fault = navigator.choose_goal(start, None, self._wanted)
            self._take(_Laid(navigator.lay_out(start, goal, Anchor(fix.place, fix.heading)), goal, fault))
        except InputError as error:
            raise LostError(str(error)) from error
        self._wanted = None

    def _take_the_new_frame(self) -> None:
        if self._laying and self._laying.done():
            laying, self._laying = self._laying, None
            try:
                self._take(laying.result())
            except InputError as error:
                self._say(str(error), True)

    def _take(self, laid: _Laid) -> None:
        if laid.fault:
            self._say(laid.fault, True)
        elif laid.goal and laid.goal is not self.goal:
            self._say(
                f"The goal at {Pose(laid.goal.place)} is {laid.frame.road.destination - self._x:,.0f} m away", False
            )
        self.carriageway, self.goal = laid.frame, laid.goal


def _again(
    navigator: Navigator, frame: RouteFrame, found: Found, fix: Fix, goal: Goal | None, wanted: Pose | None
) -> _Laid:
    start, anchor = navigator.resume(frame, found, Pose(fix.place, fix.heading), goal)
    goal, fault = navigator.choose_goal(start, goal, wanted)
    return _Laid(navigator.lay_out(start, goal, anchor), goal, fault)
