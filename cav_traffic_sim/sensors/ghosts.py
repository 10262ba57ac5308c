"""Tracks of nothing."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cav_planner.model.road import Road
from cav_planner.model.vehicles import Vehicle
from cav_traffic_sim.chance import happens
from cav_traffic_sim.settings import SensorSettings

_LONG_LIFE = (0.2, 1.0)
"""Seconds: from where the short ghosts end, to the time that a gantry's echo takes to leave a radar's beam."""


class _Ghost(NamedTuple):
    vehicle: Vehicle
    lists_left: int


class Ghosts:
    """A ghost appears ahead in any lane. Half of them stand, like a bridge or a drain cover."""

    def __init__(
        self, faults: SensorSettings, road: Road, reach: float, random: np.random.Generator, ids: Iterator[int]
    ) -> None:
        self._faults, self._road, self._reach, self._random, self._ids = faults, road, reach, random, ids
        self._ghosts: list[_Ghost] = []

    def haunt(self, ego: Vehicle) -> list[Vehicle]:
        """Those of the next list."""
        period, random = self._faults.period, self._random
        self._ghosts = [
            _Ghost(ghost._replace(x=ghost.x + ghost.v * period), left - 1) for ghost, left in self._ghosts if left > 1
        ]
        if happens(random, self._rate, period):
            y, v = self._road.centre(int(random.integers(self._road.lanes))), max(random.uniform(-ego.v, ego.v), 0.0)
            ghost = Vehicle(next(self._ids), ego.x + random.uniform(0.0, self._reach), y, v)
            self._ghosts.append(_Ghost(ghost._replace(x=ghost.x + ghost.length), self._draw_lists()))
        return [ghost.vehicle for ghost in self._ghosts]

    @property
    def _rate(self) -> float:
        return self._faults.ghosts

    def _draw_lists(self) -> int:
        return int(self._random.integers(self._faults.ghost_lists)) + 1


class LongGhosts(Ghosts):
    """The chance of a life falls evenly with its length, to none at the longest."""

    @property
    def _rate(self) -> float:
        return self._faults.long_ghosts

    def _draw_lists(self) -> int:
        shortest, longest = _LONG_LIFE
        return math.ceil(self._random.triangular(shortest, shortest, longest) / self._faults.period)
