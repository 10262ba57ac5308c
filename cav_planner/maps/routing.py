"""The way from a waypoint to a goal, or along the main road."""

import math
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from cav_planner.maps.lane import SIDES, SPACING
from cav_planner.maps.waypoints import MOST_LANES, NOWHERE, Waypoints
from cav_planner.model.arrays import Floats, Ints

HORIZON = 5000.0  # m of a route that are laid out at a time, which bounds the work on a long trip and on a ring
BEHIND = 300.0  # m of it behind the vehicle, which is more than sensors see
# What things count as, in metres of driving
CHANGES = {100.0: 20.0, 24.0: 100.0}  # a lane change, by the metres of open line that it has: at speed, and at a crawl
BRANCHING = 150.0  # leaving or joining a through lane by a link; more than any change, so a slip lane is used if there
STOPPING = 5000.0  # a crossing or a signal, where the driver must take over
MAIN_ROAD_DOUBLINGS = 8  # a lane is judged by its next 2⁸ waypoints, which is half a kilometre
CLEARLY_MORE = 0.1  # lanes of mean width by which another lane's road is the main one; rounding makes less


class Route(NamedTuple):
    points: list[int]
    """Each follows the one before it, or lies beside it."""
    rows: list[int]
    """For each, how many lanes it is to the left of the first."""
    start: int
    """The index of the vehicle's point."""
    goal: int | None
    """The index of the goal's, if that is among them."""
    to_go: float
    """Metres from the last point to a goal that is not; else infinite."""
    ends: bool
    """Whether the road ends at the last point, or is only not laid out further."""


class Goal(NamedTuple):
    place: complex
    points: list[int]
    """Its waypoint in each lane that holds it."""
    costs: Floats
    """From each waypoint; infinite if it is out of reach from there."""
    next: Ints


class Router:
    def __init__(self, waypoints: Waypoints) -> None:
        self._waypoints = waypoints

    def goal(self, place: complex, points: list[int]) -> Goal:
        """Whoever passes it in another lane of its road has reached it too."""
        targets = sorted({other for point in points for other, _ in self._in_reach(point)})
        costs, following, _ = dijkstra(self._reversed_links, indices=targets, min_only=True, return_predecessors=True)
        return Goal(place, points, costs, following)

    def route(self, start: int, goal: Goal | None) -> Route:
        """Beyond the goal it follows the main road. The goal must be in reach."""
        waypoints = self._waypoints
        behind = waypoints.walk(start, BEHIND, backwards=True)[:0:-1]
        way = self._way_to(start, goal) if goal else [(start, 0)]
        arrival = len(way) - 1
        way += self._main_road(*way[-1])
        points = np.array([point for point, _ in way])
        driven = np.append(
            0.0, (abs(np.diff(waypoints.place[points])) * (np.diff([row for _, row in way]) == 0)).cumsum()
        )
        last = min(int(driven.searchsorted(HORIZON)), len(way) - 1)
        stops = waypoints.stops[points[: last + 1]]
        ends = bool(stops.any()) or driven[last] < HORIZON
        last = int(stops.argmax()) if stops.any() else last
        return Route(
            behind + points[: last + 1].tolist(),
            [0] * len(behind) + [row for _, row in way[: last + 1]],
            len(behind),
            len(behind) + arrival if goal and arrival <= last else None,
            driven[arrival] - driven[last] if goal and arrival > last else math.inf,
            ends,
        )

    def main_road(self, start: int, farthest: float) -> list[int]:
        """Its waypoints up to its end, a crossing, or where it comes round again."""
        waypoints, way, seen, driven = self._waypoints, [start], set(), 0.0
        while driven < farthest and (more := self._main_road(way[-1], 0)):
            for point, _ in more:
                if point in seen or waypoints.stops[point]:
                    return way
                seen.add(point)
                way.append(point)
                driven += waypoints.step.item(point)
        return way

    def _way_to(self, start: int, goal: Goal) -> list[tuple[int, int]]:
        """Waypoints and their rows."""
        waypoints, way = self._waypoints, [(start, 0)]
        while (following := goal.next.item(way[-1][0])) >= 0:
            point, row = way[-1]
            if following not in waypoints.after(point):
                while not (sides := [side for side in SIDES if waypoints.change[side][point] == following]):
                    way.append((point := waypoints.ahead.item(point), row))
                row += sides[0]
            way.append((following, row))
        point, row = way[-1]
        # Of two waypoints that are abreast, each need not be the other's nearest.
        lanes = waypoints.lane[goal.points].tolist()
        across = next((lanes_over for other, lanes_over in self._in_reach(point) if waypoints.lane[other] in lanes), 0)
        return way + self._across(point, row, across)

    def _main_road(self, point: int, row: int) -> list[tuple[int, int]]:
        """What follows a waypoint. It leaves a lane that ends, or that turns off with fewer lanes than go on."""
        waypoints, way, driven, breadth = self._waypoints, [], 0.0, self.breadth
        while driven <= HORIZON + SPACING:
            other, lanes_over = max(self._in_reach(point), key=lambda found: breadth[found[0]])
            if breadth[other] > breadth[point] + CLEARLY_MORE:
                way += self._across(point, row, lanes_over)
                point, row = way[-1]
            driven += waypoints.step.item(point)
            if (point := waypoints.ahead.item(point)) == NOWHERE or len(way) > HORIZON * MOST_LANES:
                break
            way.append((point, row))
        return way

    def _across(self, point: int, row: int, lanes_over: int) -> list[tuple[int, int]]:
        side, way = 1 if lanes_over > 0 else -1, []
        for _ in range(abs(lanes_over)):
            way.append((point := self._waypoints.change[side].item(point), row := row + side))
        return way

    def _in_reach(self, point: int) -> list[tuple[int, int]]:
        """Itself, and those abreast behind no solid line, each with how many lanes it lies to the left."""
        found = [(point, 0)]
        for side in SIDES:
            other = point
            for lanes in range(1, MOST_LANES):
                if (other := self._waypoints.change[side].item(other)) == NOWHERE:
                    break
                found.append((other, side * lanes))
        return found

    @cached_property
    def breadth(self) -> list[float]:
        return breadths(self._waypoints).tolist()

    @cached_property
    def _reversed_links(self) -> csr_matrix:
        waypoints = self._waypoints
        everywhere = np.arange(len(waypoints) + 1)
        branches = [(fork, branch) for fork, all_of_them in waypoints.forks.items() for branch in all_of_them[1:]]
        source, target = (
            np.vstack((np.column_stack((everywhere, waypoints.ahead)), np.reshape(branches, (-1, 2)))).astype(int).T
        )
        is_through = (waypoints.ahead[source] == target) & (waypoints.behind[target] == source)
        links = [(source, target, abs(waypoints.place[target] - waypoints.place[source]) + BRANCHING * ~is_through)]
        for side in SIDES:
            further, driven = everywhere, np.zeros(len(everywhere))
            for shorter, length in pairwise([0, *sorted(CHANGES)]):
                for _ in range(round((length - shorter) / SPACING)):
                    is_open = (waypoints.change[side][further] != NOWHERE) & ~waypoints.stops[further]
                    further, driven = (
                        np.where(is_open, waypoints.ahead[further], NOWHERE),
                        driven + waypoints.step[further],
                    )
                links.append((everywhere, waypoints.change[side][further], driven + CHANGES[length]))
        source, target, cost = map(np.concatenate, zip(*links, strict=True))
        cost += STOPPING * (waypoints.stops[target] & ~waypoints.stops[source]) + np.finfo(float).eps
        linked = target != NOWHERE
        return csr_matrix((cost[linked], (target[linked], source[linked])), shape=(len(everywhere),) * 2)


def breadths(waypoints: Waypoints) -> Floats:
    """The mean number of lanes abreast on the stretch ahead. There are none where a lane has ended or given way."""
    everywhere = np.arange(len(waypoints) + 1)
    breadth = waypoints.fits.astype(float)
    for side in SIDES:
        further = everywhere
        for _ in range(MOST_LANES):
            breadth += (further := waypoints.beside[side][further]) != NOWHERE
    further = np.where(waypoints.behind[waypoints.ahead] == everywhere, waypoints.ahead, NOWHERE)
    for _ in range(MAIN_ROAD_DOUBLINGS):
        breadth, further = (breadth + breadth[further]) / 2, further[further]
    return breadth
