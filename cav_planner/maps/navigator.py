"""Lays the road out from wherever the vehicle is, and says when that must be done again."""

import math
import re
from typing import NamedTuple

import numpy as np

from cav_planner.frames.carriageway import AHEAD, CarriagewaySettings
from cav_planner.frames.localiser import OFF_ROAD
from cav_planner.maps.frame import Anchor, RouteFrame
from cav_planner.maps.geometry import TURNED, Found
from cav_planner.maps.lane import MOST_LANE, RIGHT
from cav_planner.maps.reader import RoadMap
from cav_planner.maps.routing import Goal, Router
from cav_planner.maps.waypoints import MOST_LANES, NOWHERE
from cav_planner.model.errors import InputError

ON_ITS_LANE = 0.3  # share of a lane's width from its centre within which the vehicle has not taken a branch off it
OFF_ITS_LANE = 0.5  # m beside all the route's lanes from which it is on another, or on none
MISSED_WITHIN = 30.0  # m past a fork within which a miss is noticed; a cycle covers less
MOST_BEGINNINGS = 8  # of the broadest roads, whose lengths are compared when no start is given
CLEARLY_LONGER = 100.0  # m by which one must be longer than a broader one
LAID_OUT_AGAIN = AHEAD + 800.0  # m before the end of what is laid out: what is told of it, and time to lay out more


class Pose(NamedTuple):
    place: complex
    heading: float | None = None

    @classmethod
    def parse(cls, text: str, name: str) -> "Pose":
        """From `X,Y` or `X,Y,DEGREES`. Raises InputError."""
        try:
            numbers = [float(part) for part in re.split(r"\s*[,;]\s*|\s+", text.replace("−", "-").strip("()[] "))]
        except ValueError:
            numbers = []
        if len(numbers) not in (2, 3) or not all(abs(number) < 1e8 for number in numbers):
            raise InputError(
                f"{name}: expected X,Y in metres on the map, and perhaps a heading in degrees; got {text!r}"
            )
        return cls(complex(*numbers[:2]), math.radians(numbers[2]) if numbers[2:] else None)

    def __str__(self) -> str:
        return f"({self.place.real:.1f}, {self.place.imag:.1f})"


class Navigator:
    """It keeps nothing of a trip, so it may work on another thread. Its methods raise InputError."""

    def __init__(self, road_map: RoadMap, settings: CarriagewaySettings, limit: float = 0.0) -> None:
        """The settings give the limits in bends and where the map states none. A `limit` replaces all the map's."""
        self.map, self._waypoints, self._settings = road_map, road_map.waypoints, settings
        self._router, stated = Router(road_map.waypoints), road_map.waypoints.limit
        self.limits = np.full(len(stated), limit) if limit else np.nan_to_num(stated, nan=settings.speed_limit)
        """For each waypoint."""
        notes, unstated = list(road_map.notes), np.isnan(stated[road_map.waypoints.fits])
        if unstated.any() and not limit:
            where = "" if unstated.all() else f" for {max(unstated.mean(), 0.01):.0%} of its lanes"
            notes.append(f"it states no speed limit{where}, so {settings.speed_limit:g} m/s is used")
        self.notes = tuple(f"{road_map.path.name}: {note}" for note in notes)

    def goal(self, pose: Pose) -> Goal:
        """Its heading only chooses between lanes that lie on top of each other, since a click in RViz gives any."""
        waypoints, near = self._waypoints, self._near(pose, "goal")
        off = waypoints.off_lane(near, pose.place)
        near = near[off <= off.min()]
        if pose.heading is not None and (is_our_way := np.cos(waypoints.heading[near] - pose.heading) > 0.5).any():
            near = near[is_our_way]
        return self._router.goal(pose.place, near.tolist())

    def waypoint(self, pose: Pose, goal: Goal | None, name: str, height: float | None = None) -> int:
        """The one that a vehicle is at. Where lanes overlap, it is one from which the goal can be reached."""
        waypoints, near = self._waypoints, self._near(pose, name)
        turn = np.angle(np.exp(1j * (waypoints.heading[near] - pose.heading))) if pose.heading is not None else 0 * near
        off = waypoints.off_lane(near, pose.place)
        if not (is_our_way := (abs(turn) < math.pi / 2) & (off <= off.min() + OFF_ROAD / 2)).any():
            runs = f"{waypoints.name(near[0])} runs at {math.degrees(waypoints.heading[near[0]]):.0f}°"
            raise InputError(f"{self.map.path}: the {name} at {pose} faces against the traffic: {runs}")
        misfit = abs(waypoints.place[near] - pose.place) + TURNED * abs(turn)
        if goal:
            misfit += OFF_ROAD * ((off > 0) | np.isinf(goal.costs[near]))
        if height:  # 0 is what a stack without heights says
            misfit += abs(waypoints.height[near] - height)
        return near[is_our_way].item(misfit[is_our_way].argmin())

    def beginning(self, goal: Goal | None) -> int:
        """Where the longest road begins, in its right lane. With a goal, it is the longest that leads there."""
        waypoints = self._waypoints
        usable = waypoints.fits & ~waypoints.stops & (np.isfinite(goal.costs) if goal else True)
        is_first = usable & ((waypoints.behind == NOWHERE) | waypoints.stops[waypoints.behind])
        candidates = (is_first if (waypoints.behind[usable] == NOWHERE).any() else usable).nonzero()[0]
        if not len(candidates):
            raise InputError(f"{self.map.path}: it has no lane outside a crossing to start in")
        broadest = sorted(candidates.tolist(), key=lambda point: -self._router.breadth[point])[:MOST_BEGINNINGS]
        first = max(broadest, key=lambda point: round(self.main_road_length(point) / CLEARLY_LONGER))
        for _ in range(MOST_LANES):
            first = right if usable[right := waypoints.change[RIGHT].item(first)] else first
        return first

    def main_road_length(self, start: int) -> float:
        """Metres to its end, or once round a ring."""
        return float(self._waypoints.step[self._router.main_road(start, MOST_LANE)].sum())

    def check_reach(self, start: int, goal: Goal) -> None:
        if math.isinf(goal.costs[start]):
            waypoints = self._waypoints
            there = f"{Pose(goal.place)}, on {waypoints.name(goal.points[0])}"
            here = f"{Pose(waypoints.place[start])}, on {waypoints.name(start)}"
            why = "it lies behind, against the traffic, or beyond a solid line"
            raise InputError(f"{self.map.path}: the goal at {there}, is out of reach from {here}: {why}")

    def choose_goal(self, start: int, goal: Goal | None, wanted: Pose | None) -> tuple[Goal | None, str]:
        """The wanted one, or else the last, or else none. And what is wrong with the first of them."""
        try:
            if chosen := self.goal(wanted) if wanted else goal:
                self.check_reach(start, chosen)
        except InputError as error:
            kept = self.choose_goal(start, goal, None)[0] if wanted else None
            return kept, f"{error}; {'keeping the last goal' if kept else 'following the main road'}"
        return chosen, ""

    def lay_out(self, start: int, goal: Goal | None, anchor: Anchor) -> RouteFrame:
        """Towards a goal that is in reach, or else along the main road."""
        route = self._router.route(start, goal)
        if len(route.points) < 2:
            raise InputError(f"{self.map.path}: no lane leads to or from {Pose(anchor.place)}")
        return RouteFrame(self._waypoints, route, self.limits, self._settings, anchor)

    def resume(self, frame: RouteFrame, found: Found, pose: Pose, goal: Goal | None) -> tuple[int, Anchor]:
        """What to lay the road out again from, given the vehicle's pose and where that was found in the last frame."""
        x, y, road = found.x.item(), found.y.item(), frame.road
        facing = math.cos((pose.heading or 0.0) - np.angle(found.spot.along).item())
        is_on_it = facing > 0 and not found.beside.item()
        anchor = Anchor(pose.place, pose.heading or 0.0, x, y if is_on_it else None, road)
        # Where lanes overlap, the nearest need not be the one that it follows.
        if is_on_it and abs(y - road.centre(road.lane_at(y))) < ON_ITS_LANE * road.lane_width:
            return found.waypoint.item(), anchor
        return self.waypoint(pose, goal, "vehicle"), anchor

    def _near(self, pose: Pose, name: str) -> np.ndarray:
        waypoints = self._waypoints
        if not len(near := waypoints.near(pose.place, OFF_ROAD)):
            nearest = waypoints.place[waypoints.nearest(pose.place)]
            distance = f"the nearest lane is {abs(nearest - pose.place):,.0f} m away, at {Pose(nearest)}"
            raise InputError(f"{self.map.path}: the {name} at {pose} is off the road; {distance}")
        return near


def has_left_the_route(frame: RouteFrame, found: Found, front: float) -> bool:
    """Whether the vehicle has missed a fork, taken a branch, or been driven past the road's end."""
    road, lane = frame.road, frame.road.lane_at(found.y.item())
    # Later, the same lane number may be another lane's.
    has_missed = any(fork.x < front < fork.x + MISSED_WITHIN and lane not in fork.lanes for fork in road.forks)
    return has_missed or found.beside.item() > OFF_ITS_LANE or (frame.route.ends and found.x.item() > frame.end)


def runs_out(frame: RouteFrame, x: float) -> bool:
    return not frame.route.ends and x > frame.end - LAID_OUT_AGAIN
