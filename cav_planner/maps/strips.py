"""Finds the lanes beside a route, and those that join and leave them. Each unbroken run of one is a strip."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import takewhile

import numpy as np

from cav_planner.maps.lane import SIDES, SPACING
from cav_planner.maps.routing import BEHIND, Route
from cav_planner.maps.waypoints import MOST_LANES, NOWHERE, Waypoints

RUN_OUT = 500.0  # m for which a lane that leaves the route is followed: more than a plan covers
BRANCH = 150.0  # m within which a lane that runs into another is a taper of it, and for which an exit is watched
OWN_WAY = 30.0  # m that a lane must go on after leaving the route, or else it simply ends


@dataclass(eq=False)
class Strip:
    row: int
    """How many lanes it is to the left of the route's first."""
    points: list[int]
    abreast: dict[int, int] = field(default_factory=dict)
    """For the stations at which it is beside the route, the index of its point there. A station is a route's index."""
    open_at: dict[int, list[int]] = field(default_factory=lambda: {side: [] for side in SIDES})
    """The stations at which it may be left to each side."""
    leaves: bool = False
    """Whether it goes on elsewhere after its last station."""
    is_cut_short: bool = False
    """Whether it then goes on further than its points."""

    @property
    def first(self) -> int:
        return next(iter(self.abreast))

    @property
    def last(self) -> int:
        return next(reversed(self.abreast))


@dataclass(eq=False)
class Branch:
    """A lane that runs into a strip or out of it, and that the vehicle has no business in."""

    host: Strip
    joint: int
    """The index of the host's point that is also its last, or its first."""
    points: list[int]
    joins: bool
    has_priority: bool


class Strips:
    def __init__(self, waypoints: Waypoints, route: Route) -> None:
        self._waypoints, self._route = waypoints, route
        self._driven = np.append(0.0, waypoints.step[route.points].cumsum()).tolist()
        self.lanes: list[Strip] = []
        self._current: dict[int, Strip] = {}
        for station in range(len(route.points)):
            self._look_across(station)
        self._taken: dict[int, list[float]] = defaultdict(list)
        """Roughly how far along the route each waypoint is in a strip. A route may pass one twice."""
        for strip in self.lanes:
            self._take(strip)
        for strip in self.lanes:
            self._extend(strip)
        self.branches = [branch for strip in self.lanes for branch in self._branches(strip)]

    def _look_across(self, station: int) -> None:
        waypoints, (points, rows, *_) = self._waypoints, self._route
        point, row = points[station], rows[station]
        if station and rows[station - 1] == row:
            own = self._current[row]
            if waypoints.behind[point] != points[station - 1]:  # we join another road, whose lanes are not those so far
                self._current = {row: own}
            if point not in own.points[-3:]:
                own.points.append(point)
        if not self._carry_on(row, point, station):
            self._begin(row, point, station)
        for side in SIDES:
            inner = point
            for outer_row in range(row + side, row + side * MOST_LANES, side):
                outer = waypoints.beside[side].item(inner)
                outwards, inwards = waypoints.change[side][inner] != NOWHERE, waypoints.change[-side][outer] != NOWHERE
                if outer == NOWHERE or waypoints.stops[outer] > waypoints.stops[point]:
                    break
                if not self._carry_on(outer_row, outer, station):
                    if not (outwards or inwards):  # it may never be of any concern
                        break
                    self._begin(outer_row, outer, station)
                if outwards:
                    self._current[outer_row - side].open_at[side].append(station)
                if inwards:
                    self._current[outer_row].open_at[-side].append(station)
                inner = outer

    def _begin(self, row: int, point: int, station: int) -> None:
        self._current[row] = Strip(row, [point], {station: 0})
        self.lanes.append(self._current[row])

    def _carry_on(self, row: int, point: int, station: int) -> bool:
        """Whether a row's strip leads to a waypoint. In a junction, a map may not say that two lanes are neighbours."""
        if (strip := self._current.get(row)) is None:
            return False
        if point not in strip.points[-3:]:
            unseen = self._driven[station] - self._driven[strip.last]
            way = self._way(strip.points[-1], point, 2 * (unseen + 2 * SPACING)) if unseen < BEHIND else None
            if way is None:
                return False
            strip.points += way
        strip.abreast[station] = len(strip.points) - 1 - strip.points[:-4:-1].index(point)
        return True

    def _way(self, start: int, end: int, metres: float) -> list[int] | None:
        """The points after `start`, on a way that never has to give way."""
        waypoints, waiting, before = self._waypoints, [(start, metres)], {start: NOWHERE}
        while waiting and end not in before:
            point, left = waiting.pop()
            for following in waypoints.after(point) if left > 0 else ():
                if waypoints.behind[following] == point and following not in before and not waypoints.stops[point]:
                    before[following] = point
                    waiting.append((following, left - waypoints.step.item(point)))
        way = [end]
        while way[-1] in before and way[-1] != start:
            way.append(before[way[-1]])
        return way[-2::-1] if end in before else None

    def _along(self, strip: Strip) -> list[float]:
        """Roughly how far along the route each of its points is."""
        own = np.append(0.0, self._waypoints.step[strip.points[:-1]].cumsum())
        indices = list(strip.abreast.values())
        ahead_by = np.take(self._driven, list(strip.abreast)) - own[indices]
        return (own + np.interp(own, own[indices], ahead_by)).tolist()

    def _take(self, strip: Strip) -> None:
        for point, along in zip(strip.points, self._along(strip), strict=True):
            self._taken[point].append(along)

    def _free_part(self, way: list[int], along: float) -> list[int]:
        """Up to where it is a strip already, or a crossing."""

        def is_free(point: int) -> bool:
            is_taken = any(abs(there - along) < 2 * RUN_OUT for there in self._taken.get(point, ()))
            return not (is_taken or self._waypoints.stops[point])

        return list(takewhile(is_free, way))

    def _extend(self, strip: Strip) -> None:
        """To where it comes from and goes. A taper into another strip is left for a branch of that."""
        waypoints, taper = self._waypoints, round(BRANCH / SPACING)
        extensions = []
        for end, station, metres in ((0, strip.first, BEHIND), (-1, strip.last, RUN_OUT)):
            way = waypoints.walk(strip.points[end], metres, backwards=not end)[1:]
            free = self._free_part(way, self._driven[station])
            runs_into_another = len(free) < len(way) and not waypoints.stops[way[len(free)]]
            is_the_routes_end = station == (len(self._route.points) - 1 if end else 0)
            extensions.append([] if is_the_routes_end else free[:-taper] if runs_into_another else free)
        before, after = extensions
        strip.leaves = waypoints.step[after].sum() > OWN_WAY
        strip.is_cut_short = (
            strip.leaves and not waypoints.stops[following := waypoints.ahead[after[-1]]] and following != NOWHERE
        )
        strip.points = before[::-1] + strip.points + after
        strip.abreast = {station: index + len(before) for station, index in strip.abreast.items()}
        self._take(strip)

    def _branches(self, strip: Strip) -> list[Branch]:
        waypoints, along, branches = self._waypoints, self._along(strip), []
        for index in range(strip.abreast[strip.first], strip.abreast[strip.last] + 1):
            point = strip.points[index]
            for joins, links, metres in ((True, waypoints.merges, BEHIND), (False, waypoints.forks, BRANCH)):
                for rank, other in enumerate(links.get(point, ())):
                    way = self._free_part(waypoints.walk(other, metres, backwards=joins), along[index])
                    if waypoints.step[way].sum() > 2 * SPACING:
                        points = [*way[::-1], point] if joins else [point, *way]
                        branches.append(Branch(strip, index, points, joins, has_priority=joins and not rank))
        return branches
