"""The moments at which the planner would have braked hard or done otherwise than the driver."""

from collections.abc import Iterator, Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np

from cav_planner.model.arrays import Floats
from cav_tools.shadow.opinions import AHEAD, COMPARED_AT, Opinion
from cav_tools.shadow.rehearsal import LONGEST_PAUSE

HARD_BRAKING = 3.0
"""m/s²."""
SPEEDS_DIFFER = 2.0
"""m/s, at `COMPARED_AT`."""
LANE_CHANGE_WITHIN = 8.0
"""Seconds in which the same lane change by the other counts as agreement."""
SAME_MOMENT = 2.0
"""Seconds between cycles of one kind that are listed as one."""


class Kind(str, Enum):
    HARD_BRAKING = "would brake hard"
    FALLBACK = "would fall back"
    SLOWER = "would go slower"
    FASTER = "would go faster"
    CHANGES_LANE = "would change lane"
    KEEPS_LANE = "would keep its lane"


class Moment(NamedTuple):
    kind: Kind
    first: int
    last: int
    peak: int
    """Indices of cycles."""
    size: float
    """At the peak: the braking, or the difference in speed."""


class Timeline:
    def __init__(self, opinions: Sequence[Opinion]) -> None:
        self.opinions = opinions
        steps = np.diff([one.t for one in opinions], prepend=opinions[0].t)
        self.t: Floats = np.where(steps < 0, 2 * LONGEST_PAUSE, steps).cumsum()
        """Seconds since the first cycle. They go on where the stamps jump back."""
        self.v: Floats = np.array([one.ego.v for one in opinions])
        self.pauses = np.flatnonzero(np.diff(self.t) > LONGEST_PAUSE) + 1
        """The cycles that come after a break in the recording."""
        self.driven_later: Floats = np.concatenate(
            [
                np.interp(t + COMPARED_AT, t, v, right=np.nan)
                for t, v in zip(np.split(self.t, self.pauses), np.split(self.v, self.pauses), strict=True)
            ]
        )
        self.planned_later: Floats = np.array([np.interp(COMPARED_AT, AHEAD, one.speeds) for one in opinions])

    def moments(self) -> list[Moment]:
        found: list[Moment] = []
        latest: dict[Kind, int] = {}
        for index in range(len(self.t)):
            for kind, size in self._findings(index):
                if kind in latest and self.t[index] - self.t[(old := found[latest[kind]]).last] <= SAME_MOMENT:
                    grown = old._replace(peak=index, size=size) if size > old.size else old
                    found[latest[kind]] = grown._replace(last=index)
                else:
                    latest[kind] = len(found)
                    found.append(Moment(kind, index, index, index, size))
        return found

    def why(self, moment: Moment) -> str:
        peak = self.opinions[moment.peak]
        return peak.why_lane if moment.kind in (Kind.CHANGES_LANE, Kind.KEEPS_LANE) else peak.why

    def agreement(self) -> float:
        """The share of the cycles with nothing to report."""
        return sum(not any(self._findings(index)) for index in range(len(self.t))) / len(self.t)

    def _findings(self, index: int) -> Iterator[tuple[Kind, float]]:
        one, faster = self.opinions[index], float(self.planned_later[index] - self.driven_later[index])
        if one.braking >= HARD_BRAKING:
            yield Kind.HARD_BRAKING, one.braking
        elif abs(faster) > SPEEDS_DIFFER:
            yield Kind.FASTER if faster > 0 else Kind.SLOWER, abs(faster)
        elif not one.is_optimal:
            yield Kind.FALLBACK, one.braking
        t = self.t[index]
        earlier, later = self.t.searchsorted((t - LANE_CHANGE_WITHIN, t + LANE_CHANGE_WITHIN))
        if one.wanted_lane != one.lane and later < len(self.t):
            if all(other.lane != one.wanted_lane for other in self.opinions[index:later]):
                yield Kind.CHANGES_LANE, 0.0
        elif (lane := self.opinions[min(index + 1, len(self.t) - 1)].lane) != one.lane:
            before = (other for other in self.opinions[earlier : index + 1] if other.lane == one.lane)
            if all(other.wanted_lane != lane for other in before):
                yield Kind.KEEPS_LANE, 0.0
