"""Piecewise quintic motion."""

from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

import numpy as np

from cav_planner.model.arrays import Floats
from cav_planner.model.quintics import Quintic, evaluate, shift, steady, tabulate

INSTANT = 1e-5
"""Times closer than this are the same time: a float holds Unix time only to 2e-7 s."""
ROLLING = 0.3
"""m/s. Below this the ratio of the two speeds says little about a heading."""


class Action(str, Enum):
    """The paper's sub-actions."""

    WAIT = "wait"
    LANE_CHANGE = "lane_change"
    MERGE = "merge"
    SPLIT = "split"


class State(NamedTuple):
    x: float
    v: float
    a: float
    y: float
    vy: float = 0.0
    ay: float = 0.0


class Samples(NamedTuple):
    x: Floats
    v: Floats
    a: Floats
    jerk: Floats
    y: Floats
    vy: Floats
    ay: Floats
    jerk_y: Floats


def headings(v: Floats, vy: Floats) -> Floats:
    """Radians from the road's at successive times. A vehicle that stops, or has yet to move off, does not turn."""
    rolls = v > ROLLING
    if not rolls.any():
        return np.zeros(len(v))
    return np.arctan2(vy, v)[np.maximum.accumulate(np.where(rolls, np.arange(len(v)), rolls.argmax()))]


class Segment(NamedTuple):
    """One quintic in each direction. A sub-action is one segment or several in a row."""

    action: Action
    start: float
    duration: float
    x: Quintic
    y: Quintic

    @property
    def end(self) -> float:
        return self.start + self.duration

    def state(self, t: float) -> State:
        return State(*evaluate(self.x, t - self.start), *evaluate(self.y, t - self.start))

    def part(self, start: float, end: float) -> "Segment":
        late = start - self.start
        return Segment(self.action, start, end - start, shift(self.x, late), shift(self.y, late))


@dataclass(frozen=True, slots=True)
class Trajectory:
    """Adjoining segments in absolute time and road coordinates. After the last, speed and lane are held."""

    segments: tuple[Segment, ...]

    @classmethod
    def holding(cls, t: float, x: float, y: float, v: float, duration: float) -> "Trajectory":
        return cls((Segment(Action.WAIT, t, duration, steady(x, v), steady(y)),))

    @property
    def start(self) -> float:
        return self.segments[0].start

    @property
    def end(self) -> float:
        return self.segments[-1].end

    def segment_at(self, t: float) -> Segment:
        for segment in self.segments:
            if t < segment.start + segment.duration - INSTANT:
                return segment
        return self.segments[-1] if t <= self.end + INSTANT else self._after()

    def state(self, t: float) -> State:
        return self.segment_at(t).state(t)

    def between(self, start: float, end: float) -> tuple[Segment, ...]:
        """The segments cut to a span of time."""
        parts = []
        while start < end - INSTANT:
            segment = self.segment_at(start) if start < self.end - INSTANT else self._after()
            until = end if segment.end > end - INSTANT else segment.end
            parts.append(segment.part(start, until))
            start = until
        return tuple(parts)

    def sample(self, times: Floats) -> Samples:
        """The motion at ascending times."""
        segments = self.segments if times[-1] <= self.end + INSTANT else (*self.segments, self._after())
        times, table, column = np.asarray(times, dtype=float), np.empty((len(Samples._fields), len(times))), 0
        untils = [*(segment.start - INSTANT for segment in segments[1:]), np.inf]
        for segment, until in zip(segments, untils, strict=True):
            column = tabulate(table, segment.x, segment.y, segment.start, until, times, column)
        return Samples(*table)

    def _after(self) -> Segment:
        last = self.segments[-1].state(self.end)
        return Segment(Action.WAIT, self.end, np.inf, steady(last.x, max(last.v, 0.0)), steady(last.y))
