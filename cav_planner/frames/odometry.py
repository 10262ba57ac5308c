"""The vehicle's recent motion on the map, from odometry of which a sample can be wrong. Vectors are x + iy."""

import cmath
import math
from bisect import bisect_left
from collections import deque
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cav_planner.model.arrays import Ints
from cav_planner.model.trajectory import INSTANT

HISTORY = 3.0
"""Seconds of fixes that are kept. An older object list is of no use to the planner."""
REACH_BACK = 0.5
"""Seconds before the first fix for which a pose is reckoned, since the first object list may be older than it."""
SLOPE_WINDOW, LONGEST_SLOPE_WINDOW = 0.3, 1.0
"""Seconds of fixes that give the acceleration and the yaw rate. Slow odometry needs more to have enough of them."""
SLOPE_FIXES = 5
"""The fewest among which the median slope outvotes one wrong sample."""
DOUBT = 0.15
"""Seconds after which samples that keep disagreeing with the past are right: the localisation has jumped."""
GRIP = 12.0
"""m/s². No tyre changes the velocity faster."""
SWERVE = 0.3
"""rad/s. How far the yaw rate can be from its recent value."""
PLACE_NOISE, SPEED_NOISE, HEADING_NOISE = 0.5, 0.5, 0.01
"""m, m/s and rad by which two good samples can disagree."""


class Fix(NamedTuple):
    """Where a point on the vehicle's axis is on the map. Its speeds are forward and to its left."""

    t: float
    x: float
    y: float
    heading: float
    forward: float
    leftward: float = 0.0

    @property
    def place(self) -> complex:
        return complex(self.x, self.y)

    @property
    def velocity(self) -> complex:
        """In the vehicle's frame."""
        return complex(self.forward, self.leftward)


class Motion(NamedTuple):
    fix: Fix
    acceleration: float
    """Forward."""
    yaw_rate: float

    def at(self, t: float) -> Fix:
        """By dead reckoning. Braking ends at rest."""
        fix, span = self.fix, t - self.fix.t
        turn, forward = self.yaw_rate * span, fix.forward + self.acceleration * span
        forward = forward if forward * fix.forward >= 0 else 0.0
        way = complex((fix.forward + forward) / 2, fix.leftward) * span
        place = fix.place + way * cmath.exp(1j * (fix.heading + turn / 2))
        return Fix(t, place.real, place.imag, fix.heading + turn, forward, fix.leftward)


class Odometer:
    """A sample that no vehicle could have reached from the last good one is replaced by dead reckoning."""

    def __init__(self) -> None:
        self.outliers = 0
        self._fixes: deque[Fix] = deque()
        self._doubted: list[Fix] = []
        self._trusted: Motion | None = None

    @property
    def fix(self) -> Fix | None:
        return self._fixes[-1] if self._fixes else None

    def add(self, fix: Fix) -> None:
        trusted = self._trusted
        if trusted is None or fix.t < self._fixes[-1].t:
            self._fixes.clear()
        elif fix.t == self._fixes[-1].t:
            return
        elif not _is_reachable(trusted, fix):
            if not self._doubted or fix.t - self._doubted[0].t < DOUBT - INSTANT:
                self.outliers += 1
                self._doubted.append(fix)
                self._fixes.append(trusted.at(fix.t))
                return
            self._fixes = deque(self._doubted)
        self._doubted = []
        self._fixes.append(fix)
        while len(self._fixes) > 2 and self._fixes[1].t < fix.t - HISTORY:
            self._fixes.popleft()
        self._trusted = Motion(fix, *self._slopes(len(self._fixes) - 1))

    def motion(self, t: float) -> Motion | None:
        """Interpolated at a time up to the newest fix's. None if that is before what is known."""
        fixes = self._fixes
        if not fixes or t < fixes[0].t - REACH_BACK:
            return None
        index = min(bisect_left(fixes, t, key=lambda fix: fix.t), len(fixes) - 1)
        after = Motion(fixes[index], *self._slopes(index))
        if index == 0 or t >= after.fix.t:
            return after._replace(fix=after.at(t))
        old, new = fixes[index - 1], after.fix
        new = new._replace(heading=old.heading + _wrapped(new.heading - old.heading))
        share = (t - old.t) / (new.t - old.t)
        return after._replace(fix=Fix(*(a + share * (b - a) for a, b in zip(old, new, strict=True))))

    def _slopes(self, last: int) -> tuple[float, float]:
        """The acceleration and the yaw rate up to a fix. Theil and Sen's estimator: the median of all pairs' slopes."""
        window = [self._fixes[last]]
        for index in range(last - 1, -1, -1):
            age = window[0].t - self._fixes[index].t
            longest = SLOPE_WINDOW if len(window) >= SLOPE_FIXES else LONGEST_SLOPE_WINDOW
            if age > longest + INSTANT and len(window) > 1:
                break
            window.append(self._fixes[index])
        if len(window) < 2:
            return 0.0, 0.0
        rows = np.array([(fix.t, fix.forward, _wrapped(fix.heading - window[0].heading)) for fix in window]).T
        one, other = _pairs(len(window))
        changes = rows[:, one] - rows[:, other]
        # This runs for every sample, and np.median takes several times as long as sorting.
        slopes = np.sort(changes[1:] / changes[0])
        acceleration, yaw_rate = ((slopes[:, (len(one) - 1) // 2] + slopes[:, len(one) // 2]) / 2).tolist()
        return min(max(acceleration, -GRIP), GRIP), yaw_rate


@lru_cache(maxsize=8)  # a steady rate makes windows of few sizes
def _pairs(count: int) -> tuple[Ints, ...]:
    return np.triu_indices(count, 1)


def _is_reachable(trusted: Motion, fix: Fix) -> bool:
    span, expected = fix.t - trusted.fix.t, trusted.at(fix.t)
    return (
        abs(fix.place - expected.place) <= PLACE_NOISE + GRIP * span**2 / 2
        and abs(fix.velocity - trusted.fix.velocity) <= SPEED_NOISE + GRIP * span
        and abs(_wrapped(fix.heading - expected.heading)) <= HEADING_NOISE + SWERVE * span
    )


def _wrapped(angle: float) -> float:
    return math.remainder(angle, math.tau)
