"""Who is in the way of a path across the road, when, and how hard we must brake for them."""

import numpy as np

from cav_planner.model.braking import passes_sooner
from cav_planner.model.settings import Settings
from cav_planner.planning.driving.traffic import Traffic
from cav_planner.planning.perception.context import PlanningContext
from cav_planner.planning.perception.intrusions import PARKED, PARKED_SIDE

NEVER = 10_000  # a step that does not come
FIRST, LAST, TOUCH_FIRST, TOUCH_LAST, ORDER = 0, 1, 2, 3, 4
"""Columns: the steps in which a vehicle is within `gap.side` of the path and would touch it, and if it then leads."""
TOUCHING = 0.15  # m across the road, a little more than the guard's clearance
CLEARANCE = 1.0  # m to a bumper that are kept at any cost, likewise
TAIL = 0.5  # s of our speed, which a stop uses up in letting go of the brakes; at most as many s² of its braking
SOONEST, LATEST = 2, 35  # steps ahead between which the envelope is looked at
FOR_THE_GAP = 1.5  # times the braking that safety needs, which may be spent on keeping the standstill gap too
BARRIER_FROM = 0.85  # share of the comfort bound from which a closed lane counts; until then it is a place to meet


class Way:
    def __init__(self, settings: Settings, context: PlanningContext, traffic: Traffic) -> None:
        self._traffic, self._half_width, self._length = traffic, context.half_width, context.ego.length
        self._side = settings.gap.side
        self._comfort = settings.vehicle.max_acceleration
        self._steps = np.zeros((traffic.count, 5), dtype=np.int64)
        self._laid_from = 0
        self.kept_behind = -1
        """The follower in a road that we join. It and those after it are not waited for while they are behind us."""
        self.follower = self.binding = -1
        """Of the last `look`: the nearest that stays behind, and the one that calls for the most braking."""
        self.safe = self.wall = self.bumper = 0.0
        """Of the same: the acceleration that is allowed, and how far our stopping place and our front may be."""

    def lay(self, ys: np.ndarray, start: int, claims_from: int, ends: int) -> None:
        """From a step on, for a path that is steady after `ends`. From `claims_from` it takes up all to its goal."""
        traffic, steps = self._traffic, self._steps
        self._laid_from, ends = start, min(max(ends, traffic.last, start), ys.shape[0] - 1)
        for vehicle in range(traffic.count):
            steps[vehicle, FIRST] = steps[vehicle, TOUCH_FIRST] = NEVER
            steps[vehicle, LAST] = steps[vehicle, TOUCH_LAST] = -1
            steps[vehicle, ORDER] = 0
            reach = traffic.widths[vehicle] / 2 + self._half_width
            side = self._side * PARKED_SIDE if traffic.speed(vehicle, 0) < PARKED else self._side
            for step in range(start, ends + 1):
                y = traffic.y(vehicle, step)
                ours, goal = ys[step], ys[ends] if step >= claims_from else ys[step]
                if min(ours, goal) - reach - side < y < max(ours, goal) + reach + side:
                    steps[vehicle, FIRST] = min(steps[vehicle, FIRST], step)
                    steps[vehicle, LAST] = NEVER if step == ends else step
                if abs(y - ours) < reach + TOUCHING:
                    steps[vehicle, TOUCH_FIRST] = min(steps[vehicle, TOUCH_FIRST], step)
                    steps[vehicle, TOUCH_LAST] = NEVER if step == ends else step

    def clear(self, vehicle: int) -> None:
        """Takes a vehicle out of the way."""
        self._steps[vehicle, LAST] = self._steps[vehicle, TOUCH_LAST] = -1

    def stays(self, vehicle: int) -> bool:
        return self._steps[vehicle, LAST] == NEVER

    def is_met(self, vehicle: int, step: int) -> bool:
        """Whether the path and the vehicle come into line at this step, and were not before."""
        return self._steps[vehicle, TOUCH_FIRST] == step > self._laid_from

    def is_in(self, vehicle: int, step: int) -> bool:
        return self._steps[vehicle, FIRST] <= step <= self._steps[vehicle, LAST]

    def leads(self, vehicle: int) -> bool:
        return self._steps[vehicle, ORDER] > 0

    def look(self, step: int, x: float, v: float, a: float, standstill: float) -> None:
        traffic, steps = self._traffic, self._steps
        self.follower = self.binding = -1
        self.safe = self.wall = self.bumper = 1e12
        hidden_from = 1e12
        for vehicle in range(traffic.count):
            if step > steps[vehicle, LAST]:
                continue
            # It is ahead or behind for good, by where it is when it comes into the way.
            if step <= steps[vehicle, FIRST] or not steps[vehicle, ORDER]:
                met = max(steps[vehicle, FIRST], step)
                middle = x + v * (met - step) * traffic.step - self._length / 2
                leads = traffic.front(vehicle, met) > middle and (met == step or not self._passes(vehicle, step, x, v))
                is_kept_behind = vehicle <= self.kept_behind and traffic.front(vehicle, step) < x - self._length
                steps[vehicle, ORDER] = 1 if leads and not is_kept_behind else -1
            is_there = self.stays(vehicle) and steps[vehicle, FIRST] <= step + SOONEST
            if not self.leads(vehicle):
                self.follower = vehicle if is_there and traffic.front(vehicle, step) < x else self.follower
            elif traffic.wall(vehicle, step + LATEST) < hidden_from or traffic.wall(vehicle, step) < self.wall:
                self._heed(vehicle, step, x, v, a, standstill)
                if is_there:
                    hidden_from = min(hidden_from, traffic.wall(vehicle, step + LATEST))

    def _passes(self, vehicle: int, step: int, x: float, v: float) -> bool:
        traffic, envelope = self._traffic, self._traffic.envelope
        overlap, lengths = x - traffic.rear(vehicle, step), self._length + traffic.lengths[vehicle]
        closing = v - traffic.speed(vehicle, step)
        return 0 < overlap < lengths and passes_sooner(overlap, lengths, closing, envelope.brake, envelope.time_gap)

    def _heed(self, vehicle: int, step: int, x: float, v: float, a: float, standstill: float) -> None:
        traffic, steps = self._traffic, self._steps
        clearance = CLEARANCE + traffic.envelope.uncertainty
        if steps[vehicle, TOUCH_FIRST] <= step <= steps[vehicle, TOUCH_LAST]:
            self.wall = min(self.wall, traffic.wall(vehicle, step))
            self.bumper = min(self.bumper, traffic.rear(vehicle, step) - clearance)
        standstill += traffic.overrun + min(TAIL * v, max(CLEARANCE, -TAIL * a))
        safe = self._steady(vehicle, step, x, v, standstill, FIRST)
        if traffic.is_barrier(vehicle) and safe > -BARRIER_FROM * self._comfort:
            return
        if safe < -0.95 * self._comfort:
            needed = self._steady(vehicle, step, x, v, clearance, TOUCH_FIRST)
            # After a cut-in the standstill gap can wait. Behind one that stops, it would never be won back.
            if traffic.speed(vehicle, traffic.last) < PARKED:
                needed = min(FOR_THE_GAP * needed, a)
            # One that has yet to pass us must keep its own distance until it does.
            if traffic.front(vehicle, step) < x - self._length:
                needed = 0.0
            safe = max(safe, min(-0.95 * self._comfort, needed))
        if step <= SOONEST and steps[vehicle, TOUCH_FIRST] <= step and self.stays(vehicle):
            # A forecast lets hard braking fade. If it lasts and comfort cannot answer, each cycle would ask for more.
            lasting = -v * v / (2 * max(traffic.rest(vehicle, self._comfort) - standstill - x, v, CLEARANCE))
            safe = min(safe, lasting) if lasting < -self._comfort else safe
        if safe < self.safe:
            self.safe, self.binding = safe, vehicle

    def _steady(self, vehicle: int, step: int, x: float, v: float, gap: float, column: int) -> float:
        """The most acceleration that keeps the envelope and a gap, for as long as the vehicle is in the way."""
        traffic, first, last = self._traffic, self._steps[vehicle, column], self._steps[vehicle, column + 1]
        if traffic.speed(vehicle, step) < 0 and last == NEVER:  # it comes on for as long as we take to stop
            room = (traffic.wall(vehicle, step) - x) * v / (v - 2 * traffic.speed(vehicle, step))
            return -v * v / (2 * max(room, CLEARANCE))
        most, ahead = 1e12, max(first - step, SOONEST)
        while ahead <= LATEST and max(first, step) <= last:
            then = min(step + ahead, last + 1)
            to_wall, to_bumper = traffic.wall(vehicle, then) - x, traffic.rear(vehicle, then) - gap - x
            most = min(most, traffic.envelope.steady(v, (then - step) * traffic.step, to_wall, to_bumper))
            ahead += 1 + ahead // 2
        return most
