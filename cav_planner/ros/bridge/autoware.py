"""A plan as Autoware's validator and controllers need it. Free of ROS. docs/autoware.md lists their conditions."""

import math

import numpy as np

from cav_planner.model.arrays import Floats
from cav_planner.model.trajectory import INSTANT, Samples, Trajectory
from cav_planner.ros.bridge.sampling import STANDING, TIME_STEP, Points, evenly
from cav_planner.ros.inbox import is_on_schedule

REPEAT_EVERY = 0.1
"""Seconds. Below 5 Hz, autonomous mode is unavailable."""
FIRST_REPEAT = 0.15
"""Seconds after a plan, if the next is due by then. It would overtake an earlier repeat, and a later is near 5 Hz."""
PERIODS_REPEATED, LEAST_REPEATED = 2, 0.8
"""A plan older than both, in periods and in seconds, is not repeated, so that Autoware notices a planner that has died.

A few slow cycles at a short period are no reason to leave autonomous mode.
"""
CLOSEST = 0.02
"""Metres between points, since a controller takes the heading from two of them."""
STARTING_SPEED = 0.25
"""m/s, as of Autoware's own smoother. A first point of zero speed would be a stop, and hold the vehicle."""
RELEASE_DISTANCE = 0.5
"""Metres. The controller does not set off for a stop that is nearer."""
LONGEST_WAIT = 1.5
"""Seconds, which covers any period. A plan that stands for longer before it leaves is still a stop."""
PAST_STOP = 5
"""Metres of road that are shown past a stop, with a point for each."""
VALIDATOR_BRAKING = 3.0
"""m/s². The validator wants enough points ahead for a stop at this rate, even if the plan stops harder."""
CRAWL = 0.5
"""m/s, with room for the odometry's noise, below which the controller may be holding the vehicle."""
HELD_END = (30.0, 250.0, 500.0)
"""Metres past the plan's end: the least, the first and the most. A plan from rest grows by less than the difference."""
ROAD_STEP = 10.0
"""Metres between the points that only show the road."""


class AutowarePoints:
    def __init__(self, behind: float) -> None:
        """`behind` is the metres of points before the plan's start."""
        self._behind = behind
        self._end: tuple[float, float] | None = None

    def of(self, t: float, trajectory: Trajectory, measured_speed: float) -> Points:
        points = _setting_off(_spaced(evenly(t, trajectory)))
        at = points.at
        reach = at.x[0] + at.v[0] ** 2 / (2 * VALIDATOR_BRAKING)
        if at.v[-1] == 0 and reach > at.x[-1]:
            points = _onward(points, reach + PAST_STOP, at.y[-1])
        if measured_speed < CRAWL:
            points = _onward(points, *self._held_end(points.at))
        else:
            self._end = None
        return _with_tail(points, self._behind)

    def _held_end(self, at: Samples) -> tuple[float, float]:
        """The controller does not set off until the last point has kept still for a second."""
        least, first, most = HELD_END
        if self._end is None or not least <= self._end[0] - at.x[-1] <= most:
            self._end = at.x[-1] + first, at.y[-1]
        return self._end


class Repeats:
    """Says when to publish the last plan again. It goes by the odometry's stamps, so it keeps simulated time too."""

    def __init__(self, period: float) -> None:
        self._longest = max(PERIODS_REPEATED * period, LEAST_REPEATED)
        self._first_wait = FIRST_REPEAT if period < FIRST_REPEAT else REPEAT_EVERY
        self._planned = self._sent = self._before = -math.inf

    def note_plan(self, t: float) -> None:
        self._planned = self._sent = t

    def is_due(self, t: float) -> bool:
        interval, self._before = min(t - self._before, REPEAT_EVERY), t
        is_fresh = 0 < t - self._planned <= self._longest + INSTANT
        wait = self._first_wait if self._sent == self._planned else REPEAT_EVERY
        if not (is_fresh and interval > 0 and is_on_schedule(t, interval, self._sent + wait + INSTANT)):
            return False
        self._sent = t
        return True


def _spaced(points: Points) -> Points:
    """Up to the first stop, which is one point. A controller that goes by place would roll through a wait."""
    x, moving = points.at.x, points.at.v >= STANDING
    leaves = int(moving.argmax()) if moving[points.offsets <= LONGEST_WAIT].any() else 0
    stop = next((index for index in range(leaves, len(x)) if not moving[index]), None)
    if stop is not None and not moving[0] and x[stop] - x[0] <= RELEASE_DISTANCE:
        stop = 0
    kept = [0]
    for index in range(len(x) if stop is None else stop + 1):
        if x[index] - x[kept[-1]] >= CLOSEST:
            kept.append(index)
    if stop is None and len(kept) > 1:
        return points.take(kept)
    last, metres = kept[-1], np.arange(PAST_STOP + 1.0)
    resting = _steady(points.offsets[last] + metres * TIME_STEP, x[last] + metres, points.at.y[last])
    return points.take(kept[:-1]).then(resting)


def _setting_off(points: Points) -> Points:
    at = points.at
    stop = next((index for index in range(1, len(at.x)) if at.v[index] == 0), len(at.x))
    if stop == 1 or (stop < len(at.x) and at.x[stop] - at.x[0] <= RELEASE_DISTANCE):
        return points
    starting = np.maximum.accumulate(at.v) < STARTING_SPEED
    starting[stop:] = False
    return points._replace(at=at._replace(v=np.where(starting, STARTING_SPEED, at.v)))


def _onward(points: Points, x: float, y: float) -> Points:
    """Points of zero speed up to a place, since nothing past the plan has been checked."""
    at = points.at
    share = np.linspace(0, 1, math.ceil((x - at.x[-1]) / ROAD_STEP) + 1)[1:]
    offsets = points.offsets[-1] + TIME_STEP * np.arange(1, len(share) + 1)
    return points.then(_steady(offsets, at.x[-1] + share * (x - at.x[-1]), at.y[-1] + share * (y - at.y[-1])))


def _with_tail(points: Points, length: float) -> Points:
    """The validator rejects a trajectory that starts over 1 m ahead of the vehicle, or of the one before it."""
    at, back = points.at, np.arange(-math.ceil(length), 0.0)
    speed = max(at.v[0], STARTING_SPEED)  # a zero would be a stop that the vehicle has overshot
    sideways = at.vy[0] if speed > CRAWL else 0.0
    offsets = back / speed
    return _steady(offsets, at.x[0] + back, at.y[0] + sideways * offsets, speed, sideways).then(points)


def _steady(offsets: Floats, x: Floats, y: Floats | float, v: float = 0.0, vy: float = 0.0) -> Points:
    zero = np.zeros_like(x)
    return Points(offsets, Samples(x, zero + v, zero, zero, zero + y, zero + vy, zero, zero))
