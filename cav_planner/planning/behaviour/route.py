"""The lanes that the road ahead demands. A lane's end and an exit are both a place to reach in certain lanes."""

import math
from typing import NamedTuple

from cav_planner.model.road import JOINT, Fork
from cav_planner.planning.perception.context import PlanningContext

DETOUR = 600.0  # s that each missing lane change costs at the place itself: about a wrong exit's
CHANGE_TAKES = 18.0  # s in which the chance of still having found no gap falls to 1/e
SLOWEST = 15.0  # m/s at which the way there is reckoned, so that a queue does not put the change off
PRESSING = 0.05  # that chance, from which a change is a must and its gaps begin to shorten
DESPERATE = 0.3  # that chance, at which they are shortest
LAST_CALL = 2.0  # s before an exit by which each lane change must have begun
MISSED_FOR = 300.0  # m past an exit for which the status says that it was missed


def changes_between(lane: int, lanes: tuple[int, ...]) -> int:
    """The fewest lane changes that lead from a lane into any of some others."""
    return min(abs(lane - wanted) for wanted in lanes)


class Deadline(NamedTuple):
    distance: float
    lanes: tuple[int, ...]
    is_wall: bool
    """A lane's end stops us. An exit is only missed."""

    def changes_from(self, lane: int) -> int:
        return changes_between(lane, self.lanes)


class Route:
    def __init__(self, context: PlanningContext, asked_lane: int | None = None) -> None:
        road, start, lane = context.road, context.start, context.lane
        self._speed, self._start = max(start.v, SLOWEST), start
        self.deadlines: list[Deadline] = []
        self.note = ""
        """Says that the exit is missed, or that the driver asks for a lane that cannot be had."""
        ends = {(x, ending) for ending, x, _ in road.closures if start.x < x < road.destination}
        for x, ending in sorted(end for end in ends if road.speed_limit(end[0] - JOINT, end[1])):
            if road.ways_on(ending, x):
                self.deadlines.append(
                    Deadline(
                        x - start.x,
                        tuple(other for other in range(road.lanes) if road.speed_limit(x, other)),
                        is_wall=True,
                    )
                )
        exits = [fork for fork in road.forks if fork.x < road.destination]
        if road.destination_lanes and road.destination < math.inf:
            exits.append(Fork(road.destination, tuple(road.destination_lanes)))
        for x, lanes in exits:
            goal = Deadline(x - start.x, lanes, is_wall=False)
            if goal.distance >= LAST_CALL * start.v * goal.changes_from(lane) and goal.distance > 0:
                self.deadlines.append(goal)
            # Past a fork, the same numbers may be other lanes'.
            elif goal.changes_from(lane) and goal.distance > -MISSED_FOR * (x == road.destination):
                self.note = f"missing the exit at {x:.0f} m"
        self._lane = lane
        # A cycle asks for these again and again.
        self._delays: dict[int, float] = {}
        self._urgencies: dict[int, float] = {}
        self.asked_lane: int | None = None
        """The driver's, if it can be driven in."""
        if asked_lane is not None:
            is_there = 0 <= asked_lane < road.lanes and road.speed_limit(start.x, asked_lane)
            if is_there and not self._ends(asked_lane, DESPERATE):
                self.asked_lane = asked_lane
            else:
                self.note = f"the lane that the driver asks for {'ends' if is_there else 'is not there'}"

    def delay(self, lane: int) -> float:
        """The seconds that being in a lane is expected to cost."""
        if lane not in self._delays:
            delays = (DETOUR * one.changes_from(lane) * self._risk(one, lane) for one in self.deadlines)
            self._delays[lane] = max(delays, default=0.0)
        return self._delays[lane]

    def urgency(self, target: int) -> float:
        """How much we need to move to a lane: 0 where it is a matter of choice, up to 1."""
        if target not in self._urgencies:
            helped = (one for one in self.deadlines if one.changes_from(target) < one.changes_from(self._lane))
            risk = max((self._risk(one, self._lane) for one in helped), default=0.0)
            presses = risk > PRESSING and self.delay(target) < self.delay(self._lane)
            self._urgencies[target] = min(risk / DESPERATE, 1.0) if presses else 0.0
        return self._urgencies[target]

    def calls_for(self, target: int) -> bool:
        """Whether moving to a lane is no matter of choice, since the road or the driver asks for it."""
        return target == self.asked_lane or self.urgency(target) > 0

    @property
    def must_leave(self) -> bool:
        return bool(self.deadlines) and any(self.urgency(self._lane + side) for side in (-1, 1))

    @property
    def room(self) -> float:
        """Metres until we must have left our lane."""
        return min((one.distance for one in self.deadlines if one.changes_from(self._lane)), default=math.inf)

    @property
    def last_call(self) -> float:
        """The place by which a lane change must have begun."""
        return self._start.x + self.room

    @property
    def ends(self) -> bool:
        """Whether it is our lane's end that presses, and not just an exit."""
        return self._ends(self._lane, PRESSING)

    def _ends(self, lane: int, risk: float) -> bool:
        return any(one.is_wall and self._risk(one, lane) > risk for one in self.deadlines)

    def _risk(self, deadline: Deadline, lane: int) -> float:
        changes = deadline.changes_from(lane)
        return math.exp(-deadline.distance / (self._speed * CHANGE_TAKES * changes)) if changes else 0.0
