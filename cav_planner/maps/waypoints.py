"""The lane graph as arrays, with an entry every two metres of every lane. A waypoint is given by its index."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from cav_planner.frames.spots import Places
from cav_planner.maps.graph import NARROWEST, LaneGraph
from cav_planner.maps.lane import SIDES, SPACING
from cav_planner.model.arrays import Floats, Ints, Mask

NOWHERE = -1
MOST_LANES = 16  # abreast, which also ends a walk across a map whose neighbours form a ring
LEVEL = 2.5  # m of height within which two lanes are on one level; no bridge is lower


class Waypoints:
    """Every array ends with an entry for NOWHERE, which leads nowhere. So links can be followed without a check."""

    def __init__(self, graph: LaneGraph) -> None:
        self.graph = graph
        # A lane's last point is its successor's first.
        counts = {key: len(lane.centre) - bool(graph.successors[key]) for key, lane in graph.lanes.items()}
        starts = np.cumsum([0, *counts.values()]).tolist()
        self.of_lane = {key: range(*starts[index : index + 2]) for index, key in enumerate(counts)}

        def joined(parts: Iterator[np.ndarray], last: complex) -> np.ndarray:
            return np.concatenate([*(part[:count] for part, count in zip(parts, counts.values(), strict=True)), [last]])

        lanes = graph.lanes.values()
        self.lane: Ints = np.append(np.repeat(list(counts), list(counts.values())), NOWHERE)
        self.place: Places = joined((lane.centre[:, :2] @ (1, 1j) for lane in lanes), 0j)
        self.height: Floats = joined((lane.centre[:, 2] for lane in lanes), 0.0)
        self.heading: Floats = joined((np.angle(np.gradient(lane.centre[:, :2] @ (1, 1j))) for lane in lanes), 0.0)
        self.width: Floats = joined((lane.width for lane in lanes), 0.0)
        self.limit: Floats = joined((np.broadcast_to(lane.limit, len(lane.width)) for lane in lanes), math.nan)
        """NaN where neither the map nor the road before or after states one."""
        self.fits: Mask = self.width >= NARROWEST
        self.stops: Mask = np.zeros(len(self.place), dtype=bool)
        """Where the planner cannot drive on: at a signal, and in a crossing."""
        for key, own in self.of_lane.items():
            self.stops[[own[min(point, len(own) - 1)] for point in graph.lanes[key].signals]] = True
        self._link()
        self._adjoin()
        self._carry_limits_on()

    def __len__(self) -> int:
        return len(self.place) - 1

    def name(self, waypoint: int) -> str:
        """Its lane's, in the file."""
        return self.graph.lanes[self.lane.item(waypoint)].name

    def after(self, waypoint: int) -> list[int]:
        """All that follow it, `ahead` first."""
        return self.forks.get(waypoint) or [one for one in [self.ahead.item(waypoint)] if one != NOWHERE]

    def walk(self, waypoint: int, metres: float, backwards: bool = False) -> list[int]:
        """Itself, and those that carry its lane on."""
        links, step, way = self.behind if backwards else self.ahead, self.step, [waypoint]
        while metres > 0 and (waypoint := links.item(waypoint)) != NOWHERE:
            way.append(waypoint)
            metres -= step.item(waypoint) or SPACING
        return way

    def abreast(self, waypoints: Ints) -> Ints:
        """Themselves, and all beside them."""
        found = [waypoints]
        for side in SIDES:
            further = waypoints
            for _ in range(MOST_LANES):
                if not len(further := (further := self.beside[side][further])[further != NOWHERE]):
                    break
                found.append(further)
        return np.concatenate(found)

    def within(self, place: complex, metres: float) -> Ints:
        return self._usable[np.array(self._tree.query_ball_point((place.real, place.imag), metres), dtype=int)]

    def near(self, place: complex, within: float) -> Ints:
        """Those whose lane comes within some metres of a place, the nearest first."""
        found = self.within(place, within + self._reach)
        found = found[self.off_lane(found, place) <= within]
        return found[abs(self.place[found] - place).argsort(kind="stable")]

    def nearest(self, place: complex) -> int:
        return self._usable.item(self._tree.query((place.real, place.imag))[1])

    def off_lane(self, waypoints: Ints, place: complex) -> Floats:
        """Metres from a place to the patch of lane around each."""
        local = (place - self.place[waypoints]) * np.exp(-1j * self.heading[waypoints])
        along, across = abs(local.real) - SPACING / 2, abs(local.imag) - self.width[waypoints] / 2
        return np.hypot(along.clip(min=0), across.clip(min=0))

    def pairs(self, within: float) -> Ints:
        """Rows of two that are near each other, on one level and in different lanes."""
        one, other = self._usable[self._tree.query_pairs(within, output_type="ndarray")].T
        meet = (self.lane[one] != self.lane[other]) & (abs(self.height[one] - self.height[other]) < LEVEL)
        return np.column_stack((one, other))[meet]

    def prefer(self, fork: int, branch: int) -> None:
        """Makes a branch the one that carries the lane on."""
        self.forks[fork].sort(key=lambda one: one != branch)
        self.ahead[fork], self.step[fork] = branch, abs(self.place[branch] - self.place[fork])

    @cached_property
    def _usable(self) -> Ints:
        return self.fits.nonzero()[0]

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(np.column_stack((self.place.real, self.place.imag))[self._usable])

    @cached_property
    def _reach(self) -> float:
        return float(self.width.max() + SPACING) / 2

    def _link(self) -> None:
        graph, fits, index = self.graph, self.fits, np.arange(len(self.place))
        self.ahead: Ints = np.where(fits & np.roll(fits, -1), index + 1, NOWHERE)
        """The next along the lane. At a fork, that is the through lane's."""
        self.behind: Ints = np.where(fits & np.roll(fits, 1), index - 1, NOWHERE)
        """At a merge, the one that has the right of way."""
        self.forks: dict[int, list[int]] = {}
        self.merges: dict[int, list[int]] = {}
        """Like the forks, all the links of a waypoint that has several."""
        ends = (-1, graph.successors, self.ahead, self.forks), (0, graph.predecessors, self.behind, self.merges)
        for end, links, through, several in ends:
            for key, waypoints in self.of_lane.items():
                own = waypoints[end]
                linked = [one for other in links[key] if fits[one := self.of_lane[other][-1 - end]] and fits[own]]
                through[own] = linked[0] if linked else NOWHERE
                if len(linked) > 1:
                    several[own] = linked
        self.step: Floats = np.where(self.ahead == NOWHERE, 0.0, abs(self.place[self.ahead] - self.place))
        """Metres to `ahead`."""

    def _adjoin(self) -> None:
        self.beside: dict[int, Ints] = {side: np.full(len(self.place), NOWHERE) for side in SIDES}
        self.change: dict[int, Ints] = {side: np.full(len(self.place), NOWHERE) for side in SIDES}
        """As `beside`, but only where the line may be crossed."""
        points = np.column_stack((self.place.real, self.place.imag))
        for key, own in self.of_lane.items():
            for side in SIDES:
                if (other := self.graph.beside(key, side)) is not None:
                    theirs = self.of_lane[other]
                    apart, nearest = KDTree(points[theirs]).query(points[own])
                    nearest += theirs.start
                    touch = apart < (self.width[own] + self.width[nearest]) / 2 + SPACING
                    beside = np.where(touch & self.fits[own] & self.fits[nearest], nearest, NOWHERE)
                    allowed = np.resize(self.graph.lanes[key].may_change.get(side, True), len(own))
                    self.beside[side][own], self.change[side][own] = beside, np.where(allowed, beside, NOWHERE)

    def _carry_limits_on(self) -> None:
        """A limit holds until the next, as on the road. Before the first, the first holds."""
        for links in (self.behind, *self.beside.values(), self.behind, self.ahead):
            further = links
            for _ in range(len(self).bit_length()):  # each round reaches twice as far
                self.limit = np.where(np.isnan(self.limit), self.limit[further], self.limit)
                further = further[further]
