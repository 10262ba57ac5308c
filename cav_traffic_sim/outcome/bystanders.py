"""What the trip costs everyone else."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from cav_planner.model.arrays import Floats, Ints
from cav_planner.model.energy import paper_formula
from cav_traffic_sim.outcome.discount import Discounts
from cav_traffic_sim.outcome.totals import Usage
from cav_traffic_sim.traffic.base import Traffic
from cav_traffic_sim.traffic.highway import UPSTREAM_PER_LANE

_SUBJECT_ROW = 0


class NearbyCosts(NamedTuple):
    """The traffic around the subject at one moment. Fuel is in dollars per 10 km, and NaN stands for nobody."""

    t: float
    follower_speed: float
    follower_fuel: float
    downstream_fuel: tuple[float, ...]
    """For each lane, the mean of the 15 vehicles ahead."""
    upstream_fuel: tuple[float, ...]

    @classmethod
    def of(cls, traffic: Traffic) -> "NearbyCosts":
        discounts = Discounts(traffic)

        def mean_fuel(rows: Ints) -> float:
            return float(_last_step(traffic, discounts, rows)[1].mean()) * 10_000 if len(rows) else math.nan

        follower = traffic.behind(_SUBJECT_ROW)
        return cls(
            traffic.t,
            math.nan if follower is None else traffic.vehicles.v.item(follower),
            math.nan if follower is None else mean_fuel(np.array([follower])),
            tuple(map(mean_fuel, _nearest_by_lane(traffic, 1))),
            tuple(map(mean_fuel, _nearest_by_lane(traffic, -1))),
        )


class Upstream:
    """The vehicles that started behind the subject, each until it leaves, and whoever is right behind it."""

    def __init__(self, traffic: Traffic) -> None:
        self._traffic = traffic
        self._ids = traffic.vehicles.id[np.concatenate(_nearest_by_lane(traffic, -1))]
        # The last entry is the follower's.
        self._ids = np.append(self._ids, 0)
        self._distance, self._steps, self._fuel = np.zeros((3, len(self._ids)))

    @property
    def vehicles(self) -> list[Usage]:
        return [usage for usage in self._usages()[:-1] if usage.distance > 0]

    @property
    def follower(self) -> Usage:
        return self._usages()[-1]

    def count_step(self, discounts: Discounts) -> None:
        traffic = self._traffic
        ids, follower = traffic.vehicles.id, traffic.behind(_SUBJECT_ROW)
        self._ids[-1] = 0 if follower is None else ids[follower]
        rows = ids[:-1].searchsorted(self._ids)
        present = ids[rows] == self._ids
        distance, fuel = _last_step(traffic, discounts, rows)
        distance *= present
        self._distance += distance
        self._fuel += distance * fuel
        self._steps += present

    def _usages(self) -> list[Usage]:
        time = self._steps * self._traffic.settings.planner.period
        return list(map(Usage, self._distance.tolist(), time.tolist(), self._fuel.tolist()))


class Census:
    """Everyone's driving between the road's start and the destination."""

    def __init__(self, traffic: Traffic) -> None:
        self._traffic = traffic
        self.planned = Usage()
        self.others = Usage()
        self._distance = 0.0

    @property
    def throughput(self) -> float:
        """Vehicles an hour, averaged along the road (Edie's flow); NaN if the road has no end."""
        area = self._traffic.road.destination * self._traffic.t
        return self._distance / area * 3600 if 0 < area < math.inf else math.nan

    def count_step(self, discounts: Discounts, planned: Iterable[Usage]) -> None:
        """The planned vehicles' usage in this step is given, since they are measured more finely."""
        traffic, x = self._traffic, self._traffic.vehicles.x
        rows = ((x >= 0) & (x < traffic.road.destination)).nonzero()[0]
        distance, fuel = _last_step(traffic, discounts, rows)
        self._distance += float(distance.sum())
        others = ~traffic.is_planned[rows]
        time = int(others.sum()) * traffic.settings.planner.period
        self.others.include(Usage(float(distance[others].sum()), time, float((distance * fuel)[others].sum())))
        for usage in planned:
            self.planned.include(usage)


def _last_step(traffic: Traffic, discounts: Discounts, rows: Ints) -> tuple[Floats, Floats]:
    """The metres that vehicles drove, and the dollars for each metre."""
    period, a = traffic.settings.planner.period, traffic.vehicles.a[rows]
    v = np.maximum(traffic.vehicles.v[rows] - a * (period / 2), 0.0)
    return v * period, paper_formula(traffic.settings.fuel).per_metre_at(v, a) * discounts.fuel_shares[rows]


def _nearest_by_lane(traffic: Traffic, direction: int) -> list[Ints]:
    """The rows of the background vehicles nearest to the subject, ahead (1) or behind (-1)."""
    distance = (traffic.vehicles.x - traffic.vehicles.x[_SUBJECT_ROW]) * direction
    rows = ((distance > 0) & ~traffic.is_planned).nonzero()[0]
    rows = rows[distance[rows].argsort()]
    lanes = traffic.lanes()[rows]
    return [rows[lanes == lane][:UPSTREAM_PER_LANE] for lane in range(traffic.road.lanes)]
