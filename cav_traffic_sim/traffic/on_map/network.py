"""What a driver knows of a map: where each lane leads, how fast it can be driven, and where to give way."""

import numpy as np

from cav_planner.maps.lane import SIDES, SPACING
from cav_planner.maps.routing import breadths
from cav_planner.maps.waypoints import NOWHERE, Waypoints
from cav_planner.model.arrays import Floats, Ints, Mask

SIGHT = 100  # waypoints that a driver looks along, which is 200 m
SLOWING = 1.5  # m/s² with which a lower limit or a bend is approached
TOUCHING = 3.0  # m between two lanes' centres within which their traffic heeds each other: a car and its sway
_BEND_SPAN = 3  # waypoints to each side over which a bend is judged, so that a corner in the map is none
_GOES_ON = 10  # waypoints that a neighbour must outlast a lane by, or both just reach the map's edge


class Network:
    """Each array has a value for each waypoint."""

    def __init__(self, waypoints: Waypoints, limits: Floats, bend_acceleration: float) -> None:
        self.waypoints, self.limits = waypoints, limits
        everywhere = np.arange(len(limits))
        self.turning: Ints = waypoints.ahead.copy()
        """As `ahead`, for a driver who takes the exits."""
        for fork, branches in waypoints.forks.items():
            self.turning[fork] = next((one for one in branches[1:] if self._is_exit(one)), branches[0])
        self.breadth = breadths(waypoints)
        """It is less in a lane that turns off than in one that stays on the main road."""
        self.twin = self._twins()
        """The waypoint of another lane that overlaps it, as two do near a fork or a merge."""
        self.ends: Mask = self._outlasted(waypoints.ahead)
        """Whether its lane ends there while the road goes on. `begins` is its like."""
        self.begins: Mask = self._outlasted(waypoints.behind)
        self.yields: Mask = (waypoints.ahead != NOWHERE) & (waypoints.behind[waypoints.ahead] != everywhere)
        """Whether the next waypoint belongs to a lane with the right of way."""
        self.is_ramp: Mask = self._leading_to(self.ends | self.yields) & ~self._among_lanes()
        self.speeds = self._speeds(bend_acceleration)

    def ways(self, starts: Ints, turns_off: Mask | bool = False, backwards: bool = False) -> tuple[Ints, Floats]:
        """A row of waypoints from each start, and the metres to each."""
        waypoints, ways = self.waypoints, np.empty((SIGHT, len(starts)), dtype=np.int64)
        links = waypoints.behind if backwards else waypoints.ahead
        ways[0], turners = starts, np.flatnonzero(turns_off)
        for step in range(1, SIGHT):
            ways[step] = links[ways[step - 1]]
            if len(turners):
                ways[step, turners] = self.turning[ways[step - 1, turners]]
        steps = waypoints.step[ways]
        return ways.T, (steps.cumsum(axis=0) - (steps[0] if backwards else steps)).T

    def _is_exit(self, branch: int) -> bool:
        return not self.waypoints.stops[self.waypoints.walk(branch, SIGHT * SPACING / 4)].any()

    def _twins(self) -> Ints:
        waypoints, pairs = self.waypoints, self.waypoints.pairs(TOUCHING + SPACING / 4)
        one, other = np.vstack((pairs, pairs[:, ::-1])).T
        apart = (waypoints.place[other] - waypoints.place[one]) * np.exp(-1j * waypoints.heading[one])
        is_neighbour = np.any(
            [waypoints.lane[waypoints.beside[side][one]] == waypoints.lane[other] for side in SIDES], 0
        )
        is_linked = (waypoints.ahead[one] == other) | (waypoints.ahead[other] == one)
        is_alongside = (abs(apart.real) < SPACING * 0.75) & (abs(apart.imag) < TOUCHING)
        overlap = (
            is_alongside & ~is_neighbour & ~is_linked & (np.cos(waypoints.heading[one] - waypoints.heading[other]) > 0)
        )
        twin, nearest_last = np.full(len(self.limits), NOWHERE), (-abs(apart[overlap])).argsort()
        twin[one[overlap][nearest_last]] = other[overlap][nearest_last]
        return twin

    def _outlasted(self, links: Ints) -> Mask:
        further = np.array([self.waypoints.beside[side] for side in SIDES])
        for _ in range(_GOES_ON):
            further = links[further]
        return (links == NOWHERE) & (further != NOWHERE).any(axis=0)

    def _leading_to(self, marked: Mask) -> Mask:
        """Within a kilometre."""
        further = self.waypoints.ahead
        for _ in range(9):
            marked, further = marked | marked[further], further[further]
        return marked

    def _among_lanes(self) -> Mask:
        return np.all([self.waypoints.beside[side] != NOWHERE for side in SIDES], axis=0)

    def _speeds(self, bend_acceleration: float) -> Floats:
        """The most at each waypoint, for its limit and its bend."""
        waypoints = self.waypoints
        before = after = np.arange(len(self.limits))
        for _ in range(_BEND_SPAN):
            before, after = (
                np.where(links[at] == NOWHERE, at, links[at])
                for links, at in ((waypoints.behind, before), (waypoints.ahead, after))
            )
        turn = abs(np.angle(np.exp(1j * (waypoints.heading[after] - waypoints.heading[before]))))
        radius = np.maximum(abs(waypoints.place[after] - waypoints.place[before]), SPACING) / np.maximum(turn, 1e-9)
        speeds = np.minimum(self.limits, np.sqrt(bend_acceleration * radius))
        speeds[NOWHERE] = np.inf
        return speeds
