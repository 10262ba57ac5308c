"""The stretch of a manoeuvre's gap that our front may be in: how to get there, and whether it may be entered."""

import math

from cav_planner.model.settings import Settings
from cav_planner.planning.driving.manoeuvre import FLOWING, Manoeuvre, to_the_line
from cav_planner.planning.driving.traffic import Traffic
from cav_planner.planning.driving.way import Way
from cav_planner.planning.perception.context import PlanningContext

RELATIVE_SPEED = 4.0  # m/s at which we move along a line of vehicles; more would take long to match again
MATCHING = 1.2  # m/s² with which speeds are matched
CLOSES_IN, ANSWERS_IN = 3.0, 1.0  # s, time constants of the last metres and of the speed
INSET = 5.0  # m inside the stretch at which we aim, so that noise does not shut it
RIVALS_FROM = 1.0  # m/s below which a vehicle beyond the lane is parked


class Slot:
    def __init__(self, settings: Settings, context: PlanningContext, traffic: Traffic) -> None:
        self._traffic, self._length, self._standstill = traffic, context.ego.length, settings.gap.standstill
        self._own_lane, self._road, self._half_width = context.lane, context.road, context.ego.width / 2
        self._to_the_line = to_the_line(context.road.lane_width, context.ego.width)

    def aim_for(self, manoeuvre: Manoeuvre) -> None:
        self._lane, self._follower, self._leader, self._follower_gap, self._leader_gap = manoeuvre[:5]
        self._slowest, self._heeds_rivals, self.may_stop = manoeuvre.slowest, manoeuvre.heeds_rivals, manoeuvre.may_stop
        side = self._lane - self._own_lane
        self._line = (self._road.centre(self._lane) + self._road.centre(self._own_lane)) / 2
        self._solid = self._road.solid_spans(self._own_lane, side)
        self.lined_up = 0.0 if max(self._follower, self._leader) < 0 else math.inf
        """Seconds until we first were beside the gap."""

    def lining_up(self, step: int, x: float, v: float, wanted: float, top: float) -> float:
        """The acceleration nearest to the wanted one that makes for the gap."""
        traffic, follower, leader = self._traffic, self._follower, self._leader
        if follower < 0 and leader < 0:
            return wanted
        low, high, nose_ahead, v_low, v_high = -1e6, 1e6, -1e6, 0.0, 1e3
        if follower >= 0:
            v_low = max(traffic.speed(follower, step), 0.0)
            low = self._ahead_of(follower, step, min(v_low, top), self._follower_gap) - x
            nose_ahead = self._ahead_of(follower, step, 1e3, 0.0) - x
        if leader >= 0:
            v_high = max(traffic.speed(leader, step), 0.0)
            high = self._behind(leader, step, min(v_high, top), self._leader_gap) - x
        if high < low:  # we keep as far back as its follower can see us, so that it may let us in
            low = high = min(max(high, nose_ahead), (low + high) / 2)
        if low - INSET / 2 <= 0 <= high + INSET / 2:
            self.lined_up = min(self.lined_up, step * traffic.step)
        inset = min((high - low) / 2, INSET)
        slowest = v_low + _closing(low + inset - ANSWERS_IN * (v - v_low))
        fastest = max(v_high - _closing(ANSWERS_IN * (v - v_high) - high + inset), self._slowest)
        if high < 0 and slowest < v:  # speeding up would only put off the gap that is coming by
            fastest = min(fastest, max(v, self._slowest))
        return min(max(wanted, (slowest - v) / ANSWERS_IN), max((fastest - v) / ANSWERS_IN, -MATCHING))

    def end(self, is_ahead: bool) -> int:
        """The vehicle at one end of the gap, or at the other if that one is open."""
        return self._leader if self._follower < 0 or (is_ahead and self._leader >= 0) else self._follower

    def pace(self, step: int) -> float:
        return self._traffic.speed(self._leader, step) if self._leader >= 0 else math.inf

    def is_open(self, step: int, x: float, v: float, moves: int) -> bool:
        """Whether we are beside the gap, so that a lane change of some steps is worth a trial."""
        if self._follower >= 0 and x < self._ahead_of(self._follower, step, v, self._follower_gap):
            return False
        if self._leader >= 0 and x > self._behind(self._leader, step, v, self._leader_gap):
            return False
        way = v * self._traffic.step
        if self._is_solid(x + (self._to_the_line * moves - 1) * way - self._length, x + moves * way / 2):
            return False
        return not self.has_rival(step + moves // 2, x + v * (moves // 2) * self._traffic.step, v, False)

    def crosses_solid(self, x: float, y: float, v: float) -> bool:
        """Whether we are on a line that may not be crossed, or may be within a step."""
        way = v * self._traffic.step
        return abs(y - self._line) < self._half_width and self._is_solid(x - self._length - way, x + way)

    def has_rival(self, halfway: int, x: float, v: float, has_begun: bool) -> bool:
        """Whether somebody beyond the lane could take the same place in it, at the step at which we cross the line."""
        traffic = self._traffic
        # In a queue somebody is always near, so only those count who would be beside us and have room in the gap.
        near = self._standstill if v > FLOWING and not has_begun else traffic.envelope.uncertainty
        fits_from = traffic.front(self._follower, halfway) if self._follower >= 0 and v <= FLOWING else -1e12
        for other in range(traffic.count if self._heeds_rivals else 0):
            rear = traffic.rear(other, halfway)
            if (
                traffic.lanes[other] == 2 * self._lane - self._own_lane
                and traffic.speed(other, halfway) > RIVALS_FROM
                and fits_from < rear < x + near
                and traffic.front(other, halfway) > x - self._length - near
            ):
                return True
        return False

    def admits(self, way: Way, step: int, x: float, v: float, into: int, moves: int) -> bool:
        """Whether the envelope holds to all in the new lane, some steps `into` a lane change."""
        traffic = self._traffic
        for other in range(traffic.count if self._lane != self._own_lane else 0):
            # Whoever is on the way into that lane has a claim to it already.
            if not way.stays(other) or (into and (way.leads(other) or not way.is_in(other, step))):
                continue
            is_behind = not into and x <= self._behind(other, step, v, self._leader_gap)
            if not is_behind and x < self._ahead_of(other, step, v if into <= moves else 1e3, self._follower_gap):
                return False
        return True

    def cuts_off(self, way: Way, step: int, x: float, v: float) -> bool:
        """Whether somebody behind us in the lane that we end in could not stop for us, even with no time to react."""
        for other in range(self._traffic.count):
            if way.stays(other) and not way.leads(other) and x < self._ahead_of(other, step, v, 0.0):
                return True
        return False

    def _is_solid(self, start: float, end: float) -> bool:
        for line in range(self._solid.shape[0]):  # noqa: SIM110 (a generator is not compiled)
            if self._solid[line, 0] < end and self._solid[line, 1] > start:
                return True
        return False

    def _ahead_of(self, follower: int, step: int, v: float, time_gap: float) -> float:
        traffic, envelope = self._traffic, self._traffic.envelope
        distance = envelope.distance(max(traffic.speed(follower, step), 0.0), v, time_gap, envelope.their_brake)
        return traffic.front(follower, step) + self._length + distance

    def _behind(self, leader: int, step: int, v: float, time_gap: float) -> float:
        traffic, envelope = self._traffic, self._traffic.envelope
        distance = envelope.distance(v, traffic.speed(leader, step), envelope.time_gap + time_gap, envelope.brake)
        return traffic.rear(leader, step) - distance


def _closing(distance: float) -> float:
    """The relative speed with which to cover a distance. A negative one is room that may be used up."""
    size = abs(distance)
    speed = min(size / CLOSES_IN, (2 * MATCHING * size) ** 0.5)
    return min(speed, RELATIVE_SPEED) if distance > 0 else -speed
