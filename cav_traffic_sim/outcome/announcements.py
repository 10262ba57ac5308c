"""The lane changes that a planned vehicle announced, and what became of them."""

import math
from dataclasses import dataclass, field

from cav_planner.model.plan import Plan


@dataclass(slots=True)
class Waits:
    """Seconds from announcements until they ended, in constant memory."""

    count: int = 0
    total: float = 0.0
    shortest: float = math.inf

    @property
    def mean(self) -> float:
        return self.total / self.count if self.count else math.nan

    def add(self, seconds: float) -> None:
        self.count += 1
        self.total += seconds
        self.shortest = min(self.shortest, seconds)


@dataclass(slots=True)
class Announcements:
    """A change is made once the vehicle is in the announced lane, and dropped if the plans give that up first."""

    count: int = 0
    made: Waits = field(default_factory=Waits)
    dropped: Waits = field(default_factory=Waits)
    _lane: int | None = None
    _since: float = 0.0

    def hear(self, t: float, plan: Plan | None, lane: int) -> None:
        """The plan that is driven from t on, by a vehicle in a lane. A safe stop has none."""
        self.see(t, lane)  # a period need not end on a row of the trace
        announced = plan.target.lane if plan and plan.announced_for is not None and plan.target.lane != lane else None
        if announced != self._lane:
            if self._lane is not None:
                self.dropped.add(t - self._since)
            self.count += announced is not None
            self._lane, self._since = announced, t

    def see(self, t: float, lane: int) -> None:
        """The lane that the vehicle is in at t."""
        if lane == self._lane:
            self.made.add(t - self._since)
            self._lane = None
