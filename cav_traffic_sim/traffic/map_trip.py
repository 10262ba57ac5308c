"""The subject's way over a map: its start, its goal, and the road as it is laid out again and again."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from cav_planner.frames.carriageway import CarriagewaySettings
from cav_planner.frames.spots import Boxes
from cav_planner.maps.frame import SHORT_OF_THE_END, Anchor, RouteFrame
from cav_planner.maps.geometry import Found
from cav_planner.maps.lane import SPACING
from cav_planner.maps.navigator import Navigator, Pose, has_left_the_route, runs_out
from cav_planner.maps.overhead import Overhead, overhead, poses
from cav_planner.maps.reader import read_map
from cav_planner.maps.sketch import Patch, sketch
from cav_planner.model.errors import InputError
from cav_planner.model.plan import Plan
from cav_planner.model.vehicles import Vehicle, Vehicles
from cav_traffic_sim.car.map_ground import MapGround
from cav_traffic_sim.settings import TripSettings

_TRAIL_STEP = 20.0  # m between the places of the way driven that are kept
_SKETCHED = 180.0  # m around them of lanes that a report draws, which is as far as its picture reaches
_MOST_SKETCHED = 2500  # of those places, so that the report of a trip over 50 km stays of a size to open


class MapTrip:
    boxes: Boxes
    """The other vehicles, as they truly are."""

    def __init__(self, settings: TripSettings) -> None:
        """The subject's centre starts at a waypoint, and its front at x = 0. Raises InputError."""
        start, goal = (
            Pose.parse(text, name) if text else None
            for name, text in (("start", settings.start), ("goal", settings.goal))
        )
        road = CarriagewaySettings(bend_acceleration=settings.road.bend_acceleration)
        self.navigator = navigator = Navigator(read_map(Path(settings.map).expanduser()), road, settings.speed_limit)
        self.waypoints, self.notes, self.goal = navigator.map.waypoints, navigator.notes, goal and navigator.goal(goal)
        self.first = navigator.waypoint(start, self.goal, "start") if start else navigator.beginning(self.goal)
        # Its rear must be on the map too.
        rear = settings.vehicle.length / 2
        if len(behind := self.waypoints.walk(self.first, rear, backwards=True)) * SPACING <= rear + SPACING:
            self.first = self.waypoints.walk(behind[-1], rear)[-1]
        if self.goal:
            navigator.check_reach(self.first, self.goal)
        self.is_over = False
        """Whether it ends short of its destination."""
        self._last_x = math.inf if goal else navigator.main_road_length(self.first)
        """Where it ends without a goal."""
        self._wanted: Pose | None = None
        self._trail: list[complex] = [self.waypoints.place.item(self.first)]
        anchor = Anchor(self._trail[0], self.waypoints.heading.item(self.first), -settings.vehicle.length / 2)
        self.ground = MapGround(navigator.lay_out(self.first, self.goal, anchor))
        self._take(self.ground.frame)

    def head_for(self, goal: Pose) -> None:
        self._wanted = goal

    def follow(self, t: float, front: float, pose: Pose, found: Found) -> bool:
        """Given the subject's x, its centre, and where that is on the road. Returns whether the road is a new one."""
        frame = self.ground.frame
        if abs(pose.place - self._trail[-1]) > _TRAIL_STEP:
            self._trail.append(pose.place)
        if frame.route.ends and self.road.destination > frame.end and front > frame.end - SHORT_OF_THE_END:
            self._end(f"the route ends at a crossing or a signal at {pose}, where the driver takes over")
        has_left = has_left_the_route(frame, found, front)
        if self.is_over or front >= self.road.destination or not (has_left or self._wanted or runs_out(frame, front)):
            return False
        try:
            start, anchor = self.navigator.resume(frame, found, pose, self.goal)
            goal, fault = self.navigator.choose_goal(start, self.goal, self._wanted)
            self.goal, self._wanted = goal or self.goal, None
            self._take(self.navigator.lay_out(start, goal, anchor))
        except InputError as error:
            self._end(str(error))
            return False
        if has_left:
            self.notes += (f"left the route at {pose} after {t:.1f} s, and routed again",)
        if self.goal and not goal:
            self._end("the goal is out of reach from there")
        elif fault:
            self.notes += (fault,)
        return True

    def overhead(self, ego: Vehicle, shown: Sequence[int], plan: Plan | None) -> Overhead:
        """With the vehicles of some ids."""
        boxes, rows = self.boxes, np.isin(self.boxes.id, shown)
        others = poses(boxes.id[rows], boxes.centre[rows] @ (1, 1j), boxes.heading[rows])
        return overhead(self.ground.frame, ego, Vehicles.of(), plan)._replace(others=others)

    def scenery(self) -> tuple[list[Patch], complex | None, list[complex]]:
        """The lanes along the way so far, the goal, and that way."""
        lanes = sketch(self.waypoints, np.array(self._trail[:_MOST_SKETCHED]), _SKETCHED)
        return lanes, self.goal.place if self.goal else None, self._trail[:: len(self._trail) // _MOST_SKETCHED + 1]

    def _end(self, why: str) -> None:
        if not self.is_over:
            self.notes, self.is_over = (*self.notes, why), True

    def _take(self, frame: RouteFrame) -> None:
        self.ground.frame, self.road = frame, frame.road
        if not self.goal:
            end = frame.end - SHORT_OF_THE_END if frame.route.ends else math.inf
            self.road = replace(frame.road, destination=min(self._last_x, end))
