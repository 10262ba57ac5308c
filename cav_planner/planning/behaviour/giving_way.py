"""Where a ramp runs straight into the main road, there is no lane to change from. We go, or we wait for a gap.

Each cycle asks what would come of going now. Since we wait a run-up short of the line, the answer is yes just when
that brings us over it on the move and right behind a vehicle, which takes a far shorter gap than a start at the line.
"""

from collections.abc import Callable, Sequence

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


class GivingWay:
    def __init__(self, settings: Settings, context: PlanningContext, merge: Merge) -> None:
        self._settings, self._context, self._merge = settings, context, merge
        self._comfort, self._envelope = settings.vehicle.max_acceleration, Envelope(settings, context.surroundings)

    def decide(self, course: Course, roll_out: Callable[[Manoeuvre], Drive]) -> Drive:
        """What to drive in our lane. Its course is left as that needs it."""
        context, merge, start, others = self._context, self._merge, self._context.start, self._on_the_main_road()
        course.give_way(False)
        going = roll_out(Manoeuvre(context.lane, self._follower()))
        # Those who have seen us set off over the line are answering that already.
        if (start.x > merge.start and start.a > 0) or self._has_gap(going.outcome, others):
            return going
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

    def _follower(self) -> int:
        """The first on the main road to stay ahead of, once it is our turn."""
        context, surroundings = self._context, self._context.surroundings
        x, lanes = surroundings.vehicles.x, surroundings.lanes
        if ((lanes == context.lane) & (x > context.ego.x) & (x < self._merge.start)).any():
            return NOBODY
        behind = (lanes == context.lane + self._merge.side) & (x < context.ego.x - context.ego.length)
        return int(max((behind & (surroundings.vehicles.id != BARRIER)).nonzero()[0], default=NOBODY))

    def _has_gap(self, going: Outcome, others: Sequence[Vehicle]) -> bool:
        """Whether driving on as rolled out takes no harder braking than may be asked of anyone on the main road."""
        context, merge = self._context, self._merge
        if going.x[-1] < merge.start:  # a queue holds us back, and nothing is known of the gaps after it
            return False
        if not self._can_follow(going, others, RISKY * self._comfort):
            return False
        if context.start.x + context.ego.length > merge.start - SHORT_OF_THE_LINE:  # waiting would show no more
            return True
        # Somebody may be just out of sight when we can last stop. That is unlikely, so firm braking will do.
        last = _when(going.x + going.v**2 / (2 * self._comfort), merge.start)
        x = np.interp(last, TIMES, going.x) - context.ego.length - self._settings.perception.range
        return self._can_follow(going, [Vehicle(0, x - merge.limit * last, 0.0, merge.limit)], FIRM * self._comfort)

    def _on_the_main_road(self) -> list[Vehicle]:
        """Those in the lane that we join or on their way into it, whether we are sure of them or not."""
        context, merge = self._context, self._merge
        road, forecast, surroundings = context.road, context.forecast, context.surroundings

        def lanes_over(y: float) -> float:
            return merge.side * (y - road.centre(merge.lane)) / road.lane_width

        ends = zip(forecast.y[:, -1].tolist(), (forecast.front[:, -1] > merge.end).tolist(), strict=True)
        # Who has met our road by the forecast's end has moved up a lane.
        later = [lanes_over(y) + has_met for y, has_met in ends]
        seen = [
            *zip(surroundings.vehicles.rows(), later, strict=True),
            *((one, np.inf) for one, *_ in surroundings.doubtful),
        ]
        return [
            one
            for one, then in seen
            if lanes_over(one.y) > 0.5
            and min(lanes_over(one.y), then) < 1.5
            and one.x - one.length < merge.end
            and one.id != BARRIER
        ]

    def _can_follow(self, going: Outcome, others: Sequence[Vehicle], braking: float) -> bool:
        """Whether we can follow each as we cross the line, or else it can follow us by braking once it notices us."""
        context, envelope, line = self._context, self._envelope, max(self._merge.start, going.x[0])
        crosses, margin = _when(going.x, line), envelope.margin
        rear = np.interp(crosses + TIMES, TIMES, going.x, right=np.inf) - context.ego.length
        # The guard takes a vehicle for our leader shortly before it is in our way.
        early = min(REACTS_IN, crosses)
        x, speed = (float(np.interp(crosses - early, TIMES, row)) for row in (going.x, going.v))
        stops_at = x + envelope.stopping(speed, envelope.time_gap, envelope.brake)
        for other in others:
            v = max(other.v, 0.0)
            front = other.x + v * (crosses + context.begin - context.t)
            if front - other.length - margin > max(line, stops_at + early * v - envelope.run_out(v, 0.0)):
                continue
            slowing_for = (TIMES - REACTS_IN).clip(0.0, v / braking)
            speeds = v - braking * slowing_for
            gaps = rear - front - v * np.minimum(TIMES, REACTS_IN) - slowing_for * (v + speeds) / 2
            if (gaps < margin + self._settings.gap.merge * speeds).any():
                return False
        return True


def _when(x: Floats, place: float) -> float:
    """Seconds until a rollout passes a place. A whole step would be a car's length or two of the main road."""
    after = int((x >= place).argmax())
    return STEP * (after - (x[after] - place) / (x[after] - x[after - 1])) if after else 0.0
