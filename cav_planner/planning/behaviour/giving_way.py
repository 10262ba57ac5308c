"""Where a ramp runs straight into the main road, there is no lane to change from. We go, or we wait for a gap.

Each cycle asks what would come of going now. Since we wait a run-up short of the line, the answer is yes just when
that brings us over it on the move and right behind a vehicle, which takes a far shorter gap than a start at the line.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from cav_planner.model.arrays import Floats
from cav_planner.model.road import Merge
from cav_planner.model.settings import Settings
from cav_planner.model.vehicles import Vehicle
from cav_planner.planning.driving.course import SHORT_OF_THE_LINE, Course
from cav_planner.planning.driving.envelope import Envelope
from cav_planner.planning.driving.manoeuvre import FIRM, NOBODY, REACTS_IN, RISKY, Manoeuvre, Outcome
from cav_planner.planning.optimisation.optimiser import Drive
from cav_planner.planning.perception.context import PlanningContext
from cav_planner.planning.perception.prediction import STEP, STEPS, TIMES
from cav_planner.planning.perception.surroundings import BARRIER

STILL_CLEAR = 0.25  # share of a merge within which a car can pass one that has overshot the line


def next_merge(context: PlanningContext, lane: int) -> Merge | None:
    """The first at which a lane must give way, from when a rollout could get there until we are through it."""
    start, road = context.start, context.road
    reach = start.x + STEPS * STEP * max(start.v, road.speed_limit(start.x, lane))
    ours = (one for one in road.merges if one.gives_way and one.lane == lane)
    return next((one for one in ours if start.x < one.end and one.start < reach), None)


class _Other(NamedTuple):
    """A vehicle on the main road, as it is expected to drive unless we come in."""

    length: float
    times: Floats
    front: Floats
    v: Floats

    @classmethod
    def steady(cls, vehicle: Vehicle) -> "_Other":
        return cls(vehicle.length, np.zeros(1), np.array([vehicle.x]), np.array([vehicle.v]))

    def at(self, t: float) -> tuple[float, float]:
        """Its front and its speed, which it holds after the last of its times."""
        front, v = (float(np.interp(t, self.times, row)) for row in (self.front, self.v))
        return front + v * max(t - self.times.item(-1), 0.0), max(v, 0.0)


class GivingWay:
    def __init__(self, settings: Settings, context: PlanningContext, merge: Merge, has_set_off: bool) -> None:
        # A start that noise calls off uses up the run-up, so the time gap is needed only to set off.
        self._has_set_off, self._time_gap = has_set_off, 0.0 if has_set_off else settings.gap.merge
        self._settings, self._context, self._merge = settings, context, merge
        self._comfort, self._envelope = settings.vehicle.max_acceleration, Envelope(settings, context.surroundings)

    def decide(self, course: Course, roll_out: Callable[[Manoeuvre], Drive]) -> Drive:
        """What to drive in our lane. Its course is left as that needs it."""
        context, merge, start, others = self._context, self._merge, self._context.start, self._on_the_main_road()
        course.give_way(False)
        going = roll_out(Manoeuvre(context.lane, self._follower(), joins=True))
        # Those who have seen us set off over the line are answering that already.
        if (start.x > merge.start and self._has_set_off) or self._has_gap(going.outcome, others):
            return going
        # If the gap's leader turns out late, easing off for it saves the gap.
        if self._has_set_off and (follower := self._follower(going.outcome)) != going.manoeuvre.follower:
            eased = roll_out(going.manoeuvre._replace(follower=follower))
            if self._has_gap(eased.outcome, others):
                return eased
        course.give_way(True)
        waiting = roll_out(Manoeuvre(context.lane))
        over = waiting.outcome.x[-1] - merge.start
        if over < 0 or (
            over < STILL_CLEAR * (merge.end - merge.start)
            and not self._can_follow(going.outcome, others, FIRM * self._comfort)
        ):
            return waiting
        course.give_way(False)  # a stop in the main road's way is worse than a short gap
        return going

    def _follower(self, going: Outcome | None = None) -> int:
        """Once it is our turn, the first on the main road that is behind us: now, and as `going` crosses the line."""
        context, surroundings = self._context, self._context.surroundings
        x, lanes = surroundings.vehicles.x, surroundings.lanes
        if ((lanes == context.lane) & (x > context.ego.x) & (x < self._merge.start)).any():
            return NOBODY
        behind = (lanes == context.lane + self._merge.side) & (x < context.ego.x - context.ego.length)
        if going is not None:
            then = x + surroundings.vehicles.v * _when(going.x, self._merge.start)
            behind &= then < self._merge.start - context.ego.length
        return int(max((behind & (surroundings.vehicles.id != BARRIER)).nonzero()[0], default=NOBODY))

    def _has_gap(self, going: Outcome, others: Sequence[_Other]) -> bool:
        """Whether driving on as rolled out takes no harder braking than may be asked of anyone on the main road."""
        context, merge = self._context, self._merge
        if going.x[-1] < merge.start:  # a queue holds us back, and nothing is known of the gaps after it
            return False
        if not self._can_follow(going, others, RISKY * self._comfort):
            return False
        if context.start.x + context.ego.length > merge.start - SHORT_OF_THE_LINE:
            # Waiting would show no more. But a start that has to slow down again is early, and wastes the run-up.
            speeds = going.v[: going.x.searchsorted(merge.start) + 1]
            return self._has_set_off or bool(speeds[-1] == speeds.max())
        # Somebody may be just out of sight when we can last stop. That is unlikely, so firm braking will do.
        last = _when(going.x + going.v**2 / (2 * self._comfort), merge.start)
        x = np.interp(last, TIMES, going.x) - context.ego.length - self._settings.perception.range
        unseen = _Other.steady(Vehicle(0, x - merge.limit * last, 0.0, merge.limit))
        return self._can_follow(going, [unseen], FIRM * self._comfort)

    def _on_the_main_road(self) -> list[_Other]:
        """Those in the lane that we join or on their way into it, whether we are sure of them or not."""
        context, merge = self._context, self._merge
        road, forecast, surroundings = context.road, context.forecast, context.surroundings

        def lanes_over(y: float) -> float:
            return merge.side * (y - road.centre(merge.lane)) / road.lane_width

        def is_on_it(one: Vehicle, later: float) -> bool:
            now = lanes_over(one.y)
            return now > 0.5 and min(now, later) < 1.5 and one.x - one.length < merge.end and one.id != BARRIER

        # Who has met our road by the forecast's end has moved up a lane.
        rows = zip(surroundings.vehicles.rows(), forecast.front, forecast.v, forecast.y, strict=True)
        sure = [
            _Other(one.length, forecast.times, front, v)
            for one, front, v, y in rows
            if is_on_it(one, lanes_over(y.item(-1)) + (front.item(-1) > merge.end))
        ]
        return sure + [_Other.steady(one) for one, *_ in surroundings.doubtful if is_on_it(one, math.inf)]

    def _can_follow(self, going: Outcome, others: Sequence[_Other], braking: float) -> bool:
        """Whether we can follow each as we cross the line, or else it can follow us by braking once it notices us."""
        context, envelope, line = self._context, self._envelope, max(self._merge.start, going.x[0])
        crosses, margin = _when(going.x, line), envelope.margin
        rear = np.interp(crosses + TIMES, TIMES, going.x, right=np.inf) - context.ego.length
        # The guard takes a vehicle for our leader shortly before it is in our way.
        early = min(REACTS_IN, crosses)
        x, speed = (float(np.interp(crosses - early, TIMES, row)) for row in (going.x, going.v))
        stops_at = x + envelope.stopping(speed, envelope.time_gap, envelope.brake)
        for other in others:
            front, v = other.at(crosses + context.begin - context.t)
            if front - other.length - margin > max(line, stops_at + early * v - envelope.run_out(v, 0.0)):
                continue
            slowing_for = (TIMES - REACTS_IN).clip(0.0, v / braking)
            speeds = v - braking * slowing_for
            gaps = rear - front - v * np.minimum(TIMES, REACTS_IN) - slowing_for * (v + speeds) / 2
            if (gaps < margin + self._time_gap * speeds).any():
                return False
        return True


def _when(x: Floats, place: float) -> float:
    """Seconds until a rollout passes a place. A whole step would be a car's length or two of the main road."""
    after = int((x >= place).argmax())
    return STEP * (after - (x[after] - place) / (x[after] - x[after - 1])) if after else 0.0
