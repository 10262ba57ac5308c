"""The one law of acceleration.

Energy is wasted in the brakes, so the cheapest motion is the free one: coasting, or under the paper's formula, which
refunds no slowing, holding the speed. The policy propels only to keep the gap under a ceiling, and brakes only where
the free motion would take the gap under its floor, or miss the speed of a place ahead.
"""

import math

import numpy as np

from cav_planner.model.plan import Bound, Cause
from cav_planner.model.settings import Settings
from cav_planner.planning.driving.course import APPROACH, EARLY, FLOAT, Course
from cav_planner.planning.driving.manoeuvre import CREEPING
from cav_planner.planning.driving.pace import Pace
from cav_planner.planning.driving.traffic import Traffic
from cav_planner.planning.driving.way import Way
from cav_planner.planning.perception.lanes import LaneEstimate

LOOK_AHEAD, LOOKS, LOOK_GROWS = 40.0, 12, 1.3985  # s, about one wave; the times up to it that count, from 1 s on
CATCHES_UP_IN = 6.0  # s allowed for getting back under the ceiling; less would propel towards a leader that is slowing
CATCH_UP = 2.0  # m/s above the leader's speed that are allowed even where coasting cannot shed them again
RESERVE = 0.06  # share of the longest gap that is kept for a leader that speeds away
MAY_SPEED_UP = 0.22  # m/s² by which the leader may yet turn out faster, so that distant trouble counts less
MAY_SLOW = 0.004  # 1/s: share of its speed that it may turn out to lose, so that a distant ceiling does
YIELD, YIELD_MORE = 0.2, 2.5  # m/s below its speed to win back a gap that is barely short, and more if none is left
SQUEEZE, RELAXATION = 0.5, 50.0  # share of the time gap that a cut-in may take, and s over which that is won back
MEETS_IN = 1.5  # s, time constant with which a speed that must be met is met
BELOW_LIMIT = 0.02  # m/s; just inside the limit the QP's bound is slack, which spares a solve
EASING_OFF = 0.9  # m/s² from above the limit: soon over, but no surprise to a follower

FREE, LEADER, LIMIT = -1, -2, -3
"""What bound the policy, where it was no place."""


class Policy:
    """For one lane. Its methods leave in `cause` what bound their answer."""

    def __init__(self, settings: Settings, traffic: Traffic, course: Course, pace: Pace, lane: LaneEstimate) -> None:
        planner, gaps = settings.planner, settings.gap
        # The optimum of these weights answers a speed error with two time constants.
        self.answers_in = math.sqrt(planner.acceleration_weight + 2 * math.sqrt(planner.jerk_weight))
        self.settles_in = math.sqrt(planner.jerk_weight) / self.answers_in
        self.course, self.cause, self.headroom = course, FREE, 0.0
        self._coasts_early = self.answers_in + EARLY + MEETS_IN
        self._traffic, self._wish = traffic, lane.wish
        self._members = np.array(lane.members, dtype=np.int64)
        self._pieces, self._places, self._drag = course.pieces, course.places, course.drag
        self._lane_end, self._piece = course.lane_end, 0
        self._time_gap, self._buffer, self.standstill, self._dropped_back, self._stream, self._cut_in_ago = pace
        self._longest, self._longest_at_rest, self._longest_time = gaps.longest, gaps.longest_at_rest, gaps.longest_time

    def limit(self, x: float) -> float:
        return self._pieces[self._piece_at(x), 1]

    def _piece_at(self, x: float) -> int:
        """The search begins at the last answer."""
        while self._piece and x < self._pieces[self._piece - 1, 0]:
            self._piece -= 1
        while x >= self._pieces[self._piece, 0]:
            self._piece += 1
        return self._piece

    def leader(self, way: Way) -> int:
        """The vehicle that sets the pace, or -1."""
        for member in range(self._members.shape[0]):
            if way.leads(self._members[member]):
                return -1 if self._traffic.is_barrier(self._members[member]) else self._members[member]
        return -1

    def cheapest(self, step: int, x: float, v: float, leader: int) -> float:
        """The acceleration that keeps the gap between floor and ceiling. `headroom` is what the floor allows."""
        top = self._top(x + v * self._coasts_early)
        # The acceleration arrives late, so it must suit the grade where it does.
        coasting = self._pieces[self._piece_at(x + v * (self.settles_in + self._traffic.step)), 2] + self._drag * v * v
        cruising = max((top - v) / self.answers_in, -coasting)
        if leader < 0:
            self.cause, self.headroom = FREE, cruising
            to_wish = max(
                (self._unled(v, v - self.answers_in * coasting) - v) / self.answers_in, -(coasting or APPROACH)
            )
            return min(to_wish, cruising)
        keeping_up = max((self._for_ceiling(step, x, v, leader, coasting) - v) / self.answers_in, -coasting)
        self.headroom = (self._for_floor(step, x, v, leader, coasting) - v) / self.answers_in - coasting
        self.cause = LEADER if min(keeping_up, self.headroom) < cruising else LIMIT
        return min(keeping_up, self.headroom, cruising)

    def allowed(self, t: float, x: float, v: float, is_leaving: bool) -> float:
        """The most that the limit and the places ahead allow. The lane's end does not count if we are leaving it."""
        short = self.limit(x) - BELOW_LIMIT - v
        most = short / max(self.answers_in, MEETS_IN) if short > 0 else max(short / MEETS_IN, -EASING_OFF)
        self.cause = LIMIT
        for place in range(self._places.shape[0]):
            moves_at, braking = self._places[place, 4], self._places[place, 2]
            distance, closing = self._places[place, 0] + moves_at * t - x, v - moves_at
            if distance < -self._places[place, 3] or (is_leaving and place == self._lane_end):
                continue
            wanted = max(self._places[place, 1] - moves_at - BELOW_LIMIT, 0.0)
            soon = (wanted * wanted + 2 * braking * max(distance - closing * MEETS_IN, 0.0)) ** 0.5
            needed = (closing * closing - wanted * wanted) / (2 * max(distance - closing * self.settles_in, 1.0))
            meeting = max((soon - closing) / MEETS_IN, -max(braking, needed))
            if meeting < most:
                most, self.cause = meeting, place
        return most

    def bound(self, cause: int, leader: Bound) -> Bound:
        """What a cause stands for."""
        if cause >= 0:
            return self.course.bounds[cause]
        return leader if cause == LEADER else Bound(Cause.LIMIT if cause == LIMIT else Cause.FREE)

    def _top(self, x: float) -> float:
        """The fastest from which coasting keeps every limit ahead."""
        piece = self._piece_at(x)
        end, limit = self._pieces[piece, 0], self._pieces[piece, 1]
        slowing, at_end = self._pieces[piece, 3], self._pieces[piece, 4]
        if not self._drag or at_end > 2 * limit:
            return limit
        coasted = at_end * at_end + 2 * slowing * (end - x)
        return min(max(max(coasted, 0.0) ** 0.5, min(at_end, (1 - FLOAT) * limit)), limit)

    def _ceiling(self, v: float) -> float:
        """The longest gap beyond the standstill gap. It applies to our place in the stream, not to a hole."""
        return self._time_gap * v + self._patience(v) * (self._most_buffer(v) - self._dropped_back)

    def _most_buffer(self, v: float) -> float:
        longest = min(self._longest_at_rest + self._longest_time * v, self._longest) * (1 - RESERVE)
        return max(longest - self.standstill - self._time_gap * v, 1e-3)

    def _patience(self, v: float) -> float:
        return min(self._buffer / self._most_buffer(v), 1.0)

    def _unled(self, v: float, free: float) -> float:
        spare = max(self._ceiling(v) + MAY_SLOW * v * LOOK_AHEAD**2 / 2, 0.0)
        keeping_up = min(max(free, self._stream - spare / LOOK_AHEAD), self._wish)
        return self._wish + self._patience(v) * (keeping_up - self._wish)

    def _room(self, step: int, x: float, leader: int, t: float) -> float:
        return self._traffic.expected(leader, step * self._traffic.step + t) - self.standstill - x

    def _for_ceiling(self, step: int, x: float, v: float, leader: int, coasting: float) -> float:
        """The slowest speed that keeps the gap under its ceiling."""
        ceiling, now = self._ceiling(v), self._room(step, x, leader, 0.0)
        needed, fastest, before, since, t = -1e3, 0.0, now, 0.0, CATCHES_UP_IN
        while t <= LOOK_AHEAD:
            room = self._room(step, x, leader, t)
            # A car that coasts loses nothing by propelling later, when it may turn out not to be needed.
            if not (since and self._drag):
                needed = max(needed, (room - MAY_SLOW * v * t * t / 2 - ceiling) / t)
            fastest = max(fastest, (room - before) / (t - since))
            before, since, t = room, t, t * LOOK_GROWS
        # What stands for good is a place to stop, and no leader to keep pace with.
        shedding = max(coasting, 0.0) if fastest > YIELD else APPROACH
        at_least = min(needed, fastest + max(CATCH_UP, (2 * shedding * max(now - ceiling, 0.0)) ** 0.5))
        return max(at_least, min(self._creep(step, x, leader), CREEPING / 2)) if v < CREEPING else at_least

    def _for_floor(self, step: int, x: float, v: float, leader: int, coasting: float) -> float:
        """The fastest speed from which the free motion keeps the time gap. A short gap is won back gently."""
        traffic, at_most, t = self._traffic, 1e3, 1.0
        # Whoever cuts in brakes for a gap of its own and then speeds up again. Copying that dip would waste fuel.
        relaxing_for = RELAXATION - self._cut_in_ago - step * traffic.step
        for _ in range(LOOKS):
            kept = self._time_gap * (1 - SQUEEZE * max(relaxing_for - t, 0.0) / RELAXATION)
            leeway = MAY_SPEED_UP * t * t / 2 + coasting * t * (t / 2 + kept)
            at_most = min(at_most, (self._room(step, x, leader, t) + leeway) / (t + kept))
            t *= LOOK_GROWS
        shortfall = min(
            max(1 - (traffic.rear(leader, step) - x) / max(self.standstill + self._time_gap * v, 1.0), 0.0), 1.0
        )
        slowest_soon = min(traffic.speed(leader, step), traffic.speed(leader, traffic.last))
        yielding = max(min(v, slowest_soon - YIELD - YIELD_MORE * shortfall), 0.0)
        return max(at_most, max(self._creep(step, x, leader), yielding) + self.answers_in * coasting)

    def _creep(self, step: int, x: float, leader: int) -> float:
        return min(CREEPING, self._room(step, x, leader, 1.0) / (self._time_gap + CREEPING / 2))
