"""A route's lanes, numbered as the planner's, with where each is open, may be left, and meets another road."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cav_planner.maps.curves import Curve, branch_curve, lane_curve, stations
from cav_planner.maps.lane import SIDES, SPACING
from cav_planner.maps.routing import Route
from cav_planner.maps.strips import Strip, Strips
from cav_planner.maps.waypoints import Waypoints
from cav_planner.model.arrays import Floats
from cav_planner.model.road import Fork, Merge, SolidLine

MAP_EDGE = 15.0  # m; maps are cut askew, so a lane that ends this near the road's end does not end before it
RUN_IN = 300.0  # m before a lane begins from which it counts as open: time to line up with a gap and give notice
LEFT_BEHIND = 30.0  # m past a fork from which the other road is of no concern: a miss has been noticed by then
MET = 0.1  # lanes apart at which two have become one
APART = 0.95  # lanes apart at which they are still two


class Lane(NamedTuple):
    curve: Curve
    start: float
    end: float
    """Between the two, it may be driven."""


class Layout:
    """Lanes are still given by their rows, and x counts from the route's first point."""

    def __init__(self, waypoints: Waypoints, route: Route, limits: Floats) -> None:
        """`limits` has a value for each waypoint."""
        strips = Strips(waypoints, route)
        self._route, self.stations = route, stations(waypoints, route, strips.lanes)
        self.rows = range(min(one.row for one in strips.lanes), max(one.row for one in strips.lanes) + 1)
        self._lanes: dict[Strip, Lane] = {}
        for strip in strips.lanes:
            curve = lane_curve(waypoints, route, strip, self.stations)
            start = curve.points_x.item(0) if strip.first else -math.inf
            self._lanes[strip] = Lane(curve, start, self._end(strip, curve.points_x.item(-1)))
            if strip.leaves:
                curve.shown_until[curve.x > self.stations[strip.last]] = self.stations[strip.last] + LEFT_BEHIND
        self.merges = [merge for strip in strips.lanes if (merge := self._taper(strip, limits))]
        self._share_rows()
        self.joining: list[Curve] = []
        self.leaving: list[Curve] = []
        for branch in strips.branches:
            host = self._lanes[branch.host].curve
            joint = host.points_x.item(branch.joint)
            curve = branch_curve(waypoints, branch, host, joint)
            if not branch.joins:
                curve.shown_until[abs(curve.slide) == 1] = (
                    curve.x[abs(curve.slide) < 1].max(initial=joint) + LEFT_BEHIND
                )
            self._hide_behind_the_route(curve)
            (self.joining if branch.joins else self.leaving).append(curve)
            if branch.joins:
                self.merges.append(_merge(curve, branch.has_priority, limits))
            if branch.has_priority:
                self._move_up(curve, joint)
        self.lanes = list(self._lanes.values())
        self.open = [self._with_run_in(lane) for lane in self.lanes]
        """The same as the planner is told of them."""
        self.solid_lines = [line for row in self.rows for side in SIDES for line in self._lines(row, side)]
        self.forks = [fork for strip in strips.lanes if strip.leaves and (fork := self._fork(strip)).lanes]

    @property
    def curves(self) -> list[Curve]:
        return [lane.curve for lane in self.lanes] + self.joining + self.leaving

    @property
    def end(self) -> float:
        """Of the road."""
        return self.stations.item(-1) if self._route.ends else math.inf

    def row_at(self, x: float) -> int:
        """The route's."""
        return self._route.rows[min(int(self.stations.searchsorted(x)), len(self.stations) - 1)]

    def _towards_the_route(self, strip: Strip) -> int:
        rows = self._route.rows
        return 1 if rows[min(strip.last + 1, len(rows) - 1)] > strip.row else -1

    def _last_chance(self, strip: Strip) -> float:
        """To leave it for the route."""
        return self.stations.item(max(strip.open_at[self._towards_the_route(strip)], default=strip.first))

    def _end(self, strip: Strip, last_point: float) -> float:
        if strip.is_cut_short or self.stations[strip.last] > self.stations[-1] - MAP_EDGE:
            return math.inf if strip.leaves else self.end
        # Nobody should be let into a stretch from which there is no way on.
        return last_point if strip.leaves else self._last_chance(strip)

    def _taper(self, strip: Strip, limits: Floats) -> Merge | None:
        """Whoever is in an ending lane past the last chance to leave it must come over all the same."""
        (curve, _, end), side = self._lanes[strip], self._towards_the_route(strip)
        last_point = curve.points_x.item(-1)
        if end < min(last_point - SPACING, self.end) and strip.row + side in self.rows:
            return Merge(strip.row + side, -side, end, last_point, False, limits.item(curve.points[-1]))
        return None

    def _fork(self, strip: Strip) -> Fork:
        side = self._towards_the_route(strip)
        return Fork(self._last_chance(strip), tuple(row for row in self.rows if (row - strip.row) * side > 0))

    def _share_rows(self) -> None:
        """An exit and the next entry lie in one row. Each has it up to halfway between their stretches by the route."""
        lanes = self._lanes
        for row in self.rows:
            for earlier, later in pairwise([strip for strip in lanes if strip.row == row]):
                halfway = (self.stations.item(earlier.last) + self.stations.item(later.first)) / 2
                handover = min(max(halfway, lanes[later].start), lanes[earlier].end)
                lanes[earlier] = lanes[earlier]._replace(end=handover)
                lanes[later] = lanes[later]._replace(start=max(lanes[later].start, handover))
                old, new, left_at = lanes[earlier].curve, lanes[later].curve, self.stations[earlier.last] + LEFT_BEHIND
                old.shown_until[old.x >= new.x[0]] = left_at
                new.shown_from[(new.x <= old.x[-1]) & (new.x < self.stations[later.first])] = left_at

    def _with_run_in(self, lane: Lane) -> Lane:
        """A lane change begins before the new lane does. The solid line keeps the vehicle out until then."""
        ends = [
            one.end
            for one in self.lanes
            if one.curve.row == lane.curve.row and one.end <= lane.start and one is not lane
        ]
        return lane._replace(start=max(lane.start - RUN_IN, (max(ends) + lane.start) / 2) if ends else -math.inf)

    def _hide_behind_the_route(self, branch: Curve) -> None:
        rows = branch.row + np.trunc(branch.slide)
        for strip in (strip for strip in self._lanes if strip.row != branch.row):
            start, end = self.stations[[strip.first, strip.last]]
            branch.shown_until[(rows == strip.row) & (branch.x >= start) & (branch.x <= end)] = -math.inf

    def _move_up(self, main: Curve, joint: float) -> None:
        """The further lanes of a road that we join slide with its nearest, and are not ours until the joint."""
        for strip, lane in self._lanes.items():
            is_beyond = (strip.row - main.row) * main.slide[0] > 0
            if is_beyond and lane.start < joint - SPACING < self.stations[strip.first]:
                curve = lane.curve
                curve.slide = curve.slide + np.where(curve.x < joint, main.at(curve.x, main.slide), 0.0)
                self._lanes[strip] = lane._replace(start=joint)

    def _lines(self, row: int, side: int) -> list[SolidLine]:
        is_open = np.zeros(len(self.stations), dtype=bool)
        is_open[[station for strip in self._lanes if strip.row == row for station in strip.open_at[side]]] = True
        x = np.concatenate(([-math.inf], self.stations, [math.inf])).tolist()
        turns = np.diff(np.concatenate(([True], is_open, [True]))).nonzero()[0].reshape(-1, 2).tolist()
        return [SolidLine(row, side, x[first], x[last + 1]) for first, last in turns if x[first] < x[last + 1]]


def _merge(branch: Curve, gives_way: bool, limits: Floats) -> Merge:
    lanes = abs(branch.slide)
    start = branch.x[lanes >= min(APART, lanes[0])].item(-1)
    end = branch.x[lanes >= min(MET, lanes[0])].item(-1) + 1
    limit = float(limits[branch.waypoint[branch.x == start]].item())
    return Merge(branch.row, 1 if branch.slide[0] > 0 else -1, float(start), float(end), gives_way, limit)
