"""The trace of a planned vehicle, and its running totals."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from cav_planner.model.energy import paper_formula, powertrain
from cav_planner.model.plan import Mode
from cav_planner.model.platoon import Role
from cav_planner.model.settings import FuelSettings
from cav_traffic_sim.outcome.announcements import Announcements
from cav_traffic_sim.outcome.discount import Discount
from cav_traffic_sim.outcome.risks import Risks

TRACE_RATE = 10
"""Rows a second."""


class TraceRow(NamedTuple):
    """A row of trace.csv."""

    t: float
    x: float
    y: float
    v: float
    a: float
    lane: int
    gap: float | None
    """Bumper to bumper; None with no leader."""
    platoon: Role
    mode: Mode
    map_x: float | None = None
    map_y: float | None = None
    heading: float | None = None
    """With the last two, of the vehicle's centre, if the road is on a map."""


class Collision(NamedTuple):
    """The first moment of one contact between a planned vehicle and another."""

    t: float
    vehicle: int
    other: int
    from_behind: bool
    """The other ran into the planned vehicle, as a recorded follower, which cannot react, may do."""
    caused: bool = True
    """Whether the planned vehicle answers for it."""
    speed: float = 0.0
    """Of the one against the other, m/s."""


@dataclass(slots=True)
class Usage:
    """What one vehicle or a group has spent. The figures per 10 km are NaN until it has moved."""

    distance: float = 0.0
    time: float = 0.0
    fuel: float = 0.0
    """Dollars, with the platoon discount."""

    @property
    def fuel_per_10km(self) -> float:
        return self._per_10km(self.fuel)

    @property
    def time_per_10km(self) -> float:
        return self._per_10km(self.time)

    def cost_per_10km(self, value_of_time: float) -> float:
        """Fuel and time, which is valued in dollars an hour."""
        return self._per_10km(self.fuel + value_of_time * self.time / 3600)

    def include(self, more: "Usage") -> None:
        self.distance += more.distance
        self.time += more.time
        self.fuel += more.fuel

    def _per_10km(self, amount: float) -> float:
        return amount * 10_000 / self.distance if self.distance > 0 else math.nan


@dataclass(slots=True)
class Totals(Usage):
    """A planned vehicle's trip so far."""

    fuel_saved: float = 0.0
    """Dollars of platoon discount."""
    fuel_saved_as_head: float = 0.0
    time_by_mode: dict[Mode, float] = field(default_factory=lambda: dict.fromkeys(Mode, 0.0))
    time_by_role: dict[Role, float] = field(default_factory=lambda: dict.fromkeys(Role, 0.0))
    time_in_platoon: float = 0.0
    """Each moment counts by its closeness."""
    lane_changes: int = 0
    min_gap: float = math.inf
    max_gap: float = 0.0
    """The longest gap to a leader."""
    collisions: int = 0
    """Every contact, whoever caused it."""
    collisions_caused: int = 0
    hit_from_behind: int = 0
    energy: float = 0.0
    """Litres or kilowatt-hours, by the physical model."""
    announcements: Announcements = field(default_factory=Announcements)
    risks: Risks = field(default_factory=Risks)
    _gap_sum: float = 0.0
    _gap_rows: int = 0
    _squared_acceleration: float = 0.0
    _squared_jerk: float = 0.0
    _last: TraceRow | None = None

    @property
    def energy_per_100km(self) -> float:
        return 10 * self._per_10km(self.energy)

    @property
    def mean_gap(self) -> float:
        """Over the time with a leader; NaN if there was none."""
        return self._gap_sum / self._gap_rows if self._gap_rows else math.nan

    @property
    def rms_acceleration(self) -> float:
        return math.sqrt(self._squared_acceleration / self.time) if self.time else 0.0

    @property
    def rms_jerk(self) -> float:
        return math.sqrt(self._squared_jerk / self.time) if self.time else 0.0

    def renumber(self, by: int) -> None:
        """The lanes have new numbers, which is no lane change."""
        self._last = self._last and self._last._replace(lane=self._last.lane + by)

    def add(self, rows: list[TraceRow], prices: FuelSettings, discount: Discount, grade: float = 0.0) -> Usage:
        """Count the next rows, which share one discount, grade and mode, and return what they used."""
        last = first = self._last or rows[0]
        fuel, formula, car = 0.0, paper_formula(prices), powertrain(prices)
        for row in rows:
            if row.gap is not None:
                self.min_gap = min(self.min_gap, row.gap)
                self.max_gap = max(self.max_gap, row.gap)
                self._gap_sum += row.gap
                self._gap_rows += 1
            self.energy += (
                car.step(row.x - last.x, last.v, row.v, row.t - last.t, grade, discount.drag) / car.unit_price
            )
            fuel += formula.between_samples(row.x - last.x, last.v, row.v)
            if row is not last:
                self._squared_acceleration += row.a * row.a / TRACE_RATE
                self._squared_jerk += (row.a - last.a) ** 2 * TRACE_RATE
            self.lane_changes += row.lane != last.lane
            self.announcements.see(row.t, row.lane)
            last = row
        self._last = last
        time, saved = last.t - first.t, fuel * (1 - discount.fuel_share)
        used = Usage(last.x - first.x, time, fuel - saved)
        self.include(used)
        self.time_by_mode[last.mode] += time
        self.time_by_role[last.platoon] += time
        self.time_in_platoon += time * discount.closeness
        self.fuel_saved += saved
        if discount.as_head:
            self.fuel_saved_as_head += saved
        return used
