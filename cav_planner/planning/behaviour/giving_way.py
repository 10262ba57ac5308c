"""Where a ramp runs straight into the main road, there is no lane to change from. We go, or we wait at the line."""

from collections.abc import Sequence

import numpy as np

from cav_planner.model.braking import CRAWLING
from cav_planner.model.road import Merge
from cav_planner.model.settings import Settings
from cav_planner.model.vehicles import Vehicle
from cav_planner.planning.driving.envelope import Envelope
from cav_planner.planning.driving.manoeuvre import FIRM, REACTS_IN, Outcome
from cav_planner.planning.perception.context import PlanningContext
from cav_planner.planning.perception.prediction import STEP, STEPS

ASKED_OF_THEM = 3.0  # m/s² of braking, which is what UN Regulation 79 lets a lane change ask of the vehicle behind
OVER_THE_LINE = 1.0  # m by which a stop may overshoot; the lanes are still a car's width apart there
SETS_OFF_IN = 2.8  # s within which a vehicle that waits at the line is over it
UP_TO_SPEED = 100.0  # m past a merge at which the limit is the main road's, and no longer that of the ramp's bend


def next_merge(context: PlanningContext) -> Merge | None:
    """The first at which we must give way, if a rollout could get there."""
    start, road = context.start, context.road
    reach = STEPS * STEP * max(start.v, road.speed_limit(start.x, context.lane))
    return next((one for one in road.merges if one.gives_way and -OVER_THE_LINE < one.start - start.x < reach), None)


def must_wait(settings: Settings, context: PlanningContext, merge: Merge, going: Outcome) -> bool:
    """Whether driving on as rolled out would take harder braking than may be asked of anyone on the main road."""
    start, comfort = context.start, settings.vehicle.max_acceleration
    if start.v**2 > 2 * comfort * (merge.start + OVER_THE_LINE - start.x):  # a stop in the main road's way is worse
        return False
    if going.x[-1] < merge.start:  # a queue holds us back, and nothing is known of the gaps after it
        return True
    if not _can_follow(settings, context, merge, going, _on_the_main_road(context, merge), ASKED_OF_THEM):
        return True
    if start.v < CRAWLING and going.x[round(SETS_OFF_IN / STEP)] >= merge.start:  # waiting would show no more
        return False
    # Somebody may be just out of sight. That is unlikely, so firm braking will do.
    limit = context.road.speed_limit(merge.end + UP_TO_SPEED, merge.lane)
    unseen = Vehicle(0, start.x - context.ego.length - settings.perception.range, 0.0, limit)
    return not _can_follow(settings, context, merge, going, [unseen], FIRM * comfort)


def _on_the_main_road(context: PlanningContext, merge: Merge) -> list[Vehicle]:
    """Those in the lane that we join or on their way into it, whether we are sure of them or not."""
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
        if lanes_over(one.y) > 0.5 and min(lanes_over(one.y), then) < 1.5 and one.x - one.length < merge.end
    ]


def _can_follow(
    settings: Settings,
    context: PlanningContext,
    merge: Merge,
    going: Outcome,
    others: Sequence[Vehicle],
    braking: float,
) -> bool:
    """Whether each is past us as we cross the line, or else keeps its distance by braking once it has noticed us."""
    crosses, margin = int((going.x >= merge.start).argmax()), Envelope(settings, context.surroundings).margin
    t, rear = STEP * np.arange(STEPS + 1 - crosses), going.x[crosses:] - context.ego.length
    for other in others:
        v = max(other.v, 0.0)
        front = other.x + v * (STEP * crosses + context.begin - context.t)
        slowing_for = (t - REACTS_IN).clip(0.0, v / braking)
        speeds = v - braking * slowing_for
        gaps = rear - front - v * np.minimum(t, REACTS_IN) - slowing_for * (v + speeds) / 2
        if front - other.length < going.x[crosses] + margin and (gaps < margin + settings.gap.merge * speeds).any():
            return False
    return True
