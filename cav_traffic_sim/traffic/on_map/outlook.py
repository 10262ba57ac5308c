"""What each driver sees along their way at one moment."""

from typing import NamedTuple

import numpy as np

from cav_planner.maps.lane import SIDES
from cav_planner.maps.waypoints import NOWHERE
from cav_planner.model.arrays import Floats, Ints, Mask
from cav_traffic_sim.traffic.on_map.network import SLOWING, Network
from cav_traffic_sim.traffic.paper.table import VehicleTable

NOBODY = -1
FREE = 1e6  # m of gap that stand for an empty road


class Nearest(NamedTuple):
    """For each of some drivers, the next vehicle along a way."""

    row: Ints
    gap: Floats
    v: Floats


class Places:
    """Who is at each waypoint."""

    def __init__(self, network: Network, table: VehicleTable) -> None:
        self._network, self._table = network, table
        self.rows = np.full(len(network.limits), NOBODY)

    @classmethod
    def of_everyone(cls, network: Network, table: VehicleTable) -> "Places":
        """One who is in two lanes, or whose bonnet is where two overlap, has a place in both."""
        places, ahead, behind = cls(network, table), network.waypoints.ahead, network.waypoints.behind
        nosing_in = behind[behind[network.twin[ahead[ahead[table.waypoint]]]]]
        for waypoints in (nosing_in, network.twin[table.waypoint], _second_places(network, table), table.waypoint):
            places.put(waypoints, np.arange(len(table)))
        return places

    def put(self, waypoints: Ints, rows: Ints) -> None:
        self.rows[waypoints] = rows
        self.rows[NOWHERE] = NOBODY

    def nearest(self, rows: Ints, ways: Ints, metres: Floats, way: int = 1) -> Nearest:
        """To some drivers, ahead of them for a `way` of 1 and behind them for -1."""
        table, found = self._table, self.rows[ways]
        apart = metres + way * (table.x[found] - table.x[rows, None])
        is_there = (found != NOBODY) & (found != rows[:, None]) & (apart >= 0)
        each, first = np.arange(len(rows)), is_there.argmax(axis=1)
        other = np.where(is_there[each, first], found[each, first], NOBODY)
        gap = apart[each, first] - (table.length[rows] + table.length[other]) / 2
        return Nearest(other, np.where(other == NOBODY, FREE, gap), table.v[np.where(other == NOBODY, rows, other)])

    def around(self, row: int, waypoint: int, metres: float, way: int) -> tuple[int, float, float]:
        """As `nearest`, for one driver who is thought to be at a waypoint."""
        waypoints = self._network.waypoints
        points = np.array([waypoints.walk(waypoint, metres, backwards=way < 0)])
        steps = waypoints.step[points]
        nearest = self.nearest(np.array([row]), points, steps.cumsum(axis=1) - (steps if way > 0 else steps[0, 0]), way)
        return nearest.row.item(), nearest.gap.item(), nearest.v.item()


class Outlook:
    def __init__(self, network: Network, table: VehicleTable) -> None:
        self._network, self._table, self.everyone = network, table, np.arange(len(table))
        self.places = Places.of_everyone(network, table)
        self.second_places = _second_places(network, table)
        self.ways, self.metres = network.ways(table.waypoint, table.turns_off)
        self.leaders = self.places.nearest(self.everyone, self.ways, self.metres)

    def to_first(self, marked: Mask) -> Floats:
        """Metres from each front bumper to the first of some waypoints."""
        return np.where(marked[self.ways], self.metres, FREE).min(axis=1) - self._table.x - self._table.length / 2

    def speeds(self) -> Floats:
        """The most from which each can slow for every limit and bend in sight."""
        return np.sqrt(self._network.speeds[self.ways] ** 2 + 2 * SLOWING * self.metres).min(axis=1)

    def second_leaders(self) -> Nearest:
        """In the lane that each is leaving."""
        found = Nearest(np.full(len(self._table), NOBODY), np.full(len(self._table), FREE), self._table.v.copy())
        if len(rows := (self.second_places != NOWHERE).nonzero()[0]):
            astride = self.places.nearest(rows, *self._network.ways(self.second_places[rows]))
            for everyones, theirs in zip(found, astride, strict=True):
                everyones[rows] = theirs
        return found


def _second_places(network: Network, table: VehicleTable) -> Ints:
    """Of those who are changing lane, the waypoint in the lane that is not their own."""
    right, left = (network.waypoints.beside[side][table.waypoint] for side in SIDES)
    return np.select((table.other_lane < 0, table.other_lane > 0), (right, left), NOWHERE)


class Heeded:
    """Several gaps for each driver, as `Following` takes them."""

    def __init__(self, table: VehicleTable, *gaps: tuple[Floats, Floats]) -> None:
        """Each is the gaps and the speeds at their far ends."""
        self._drivers = len(table)
        self.follower: Ints = np.tile(np.arange(len(table)), len(gaps))
        self.follower_speed: Floats = table.v[self.follower]
        self.gap: Floats = np.concatenate([gap for gap, _ in gaps])
        self.leader_speed: Floats = np.concatenate([v for _, v in gaps])

    def worst(self, by_gap: Floats, worse: np.ufunc) -> Floats:
        return worse.reduce(by_gap.reshape(-1, self._drivers))
