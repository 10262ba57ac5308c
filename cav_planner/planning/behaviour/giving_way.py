"""Where a ramp runs straight into the main road, there is no lane to change from. It goes, or it waits at the line."""

import numpy as np

from cav_planner.model.arrays import Floats
from cav_planner.model.braking import CRAWLING
from cav_planner.model.road import Merge
from cav_planner.model.settings import Settings
from cav_planner.planning.driving.envelope import Envelope
from cav_planner.planning.driving.manoeuvre import FIRM, REACTS_IN, Outcome
from cav_planner.planning.perception.context import PlanningContext
from cav_planner.planning.perception.prediction import STEP, STEPS

OVER_THE_LINE = 1.0  # m by which a stop may overshoot; the lanes are still a car's width apart there
SETS_OFF_IN = 2.8  # s within which a vehicle that waits at the line is over it
UP_TO_SPEED = 100.0  # m past a merge at which the limit is the main road's, and no longer that of the ramp's bend


def next_merge(context: PlanningContext) -> Merge | None:
    """The first at which we must give way, if a rollout could get there."""
    start, road = context.start, context.road
    reach = STEPS * STEP * max(start.v, road.speed_limit(start.x, context.lane))
    return next((one for one in road.merges if one.gives_way and -OVER_THE_LINE < one.start - start.x < reach), None)


def must_wait(settings: Settings, context: PlanningContext, merge: Merge, going: Outcome) -> bool:
    """Whether driving on as rolled out would take more than comfortable braking of anyone on the main road."""
    start, comfort = context.start, settings.vehicle.max_acceleration
    to_line = merge.start - start.x
    if start.v**2 > 2 * comfort * (to_line + OVER_THE_LINE):  # a stop in the main road's way would be worse
        return False
    if going.x[-1] < merge.start:  # a queue holds us back, and nothing is known of the gaps after it
        return True
    front, v, lengths = _on_the_main_road(context, merge)
    if not _can_follow(settings, context, merge, going, front, v, lengths, comfort):
        return True
    # Somebody may be just out of sight. That is unlikely, so firm braking will do; and from the line we see no farther.
    unseen = (
        start.x - context.ego.length - settings.perception.range,
        context.road.speed_limit(merge.end + UP_TO_SPEED, merge.lane),
        0.0,
    )
    is_at_the_line = start.v < CRAWLING and going.x[round(SETS_OFF_IN / STEP)] >= merge.start
    return not (
        is_at_the_line or _can_follow(settings, context, merge, going, *np.array(unseen)[:, None], FIRM * comfort)
    )


def _on_the_main_road(context: PlanningContext, merge: Merge) -> tuple[Floats, Floats, Floats]:
    """The fronts, speeds and lengths of those in the lane that we join or on their way into it, sure or not."""
    road, forecast, surroundings = context.road, context.forecast, context.surroundings
    vehicles, centre = surroundings.vehicles, road.centre(merge.lane)
    lanes_over = merge.side * (forecast.y[:, [0, -1]] - centre) / road.lane_width
    has_met = forecast.front[:, -1] > merge.end
    is_in_it = (lanes_over[:, 0] > 0.5) & ((lanes_over[:, 0] < 1.5) | (lanes_over[:, 1] < 1.5 - has_met))
    rows = [(one.x, one.v, one.length) for one in vehicles.take(is_in_it).rows()]
    rows += [
        (one.x, one.v, one.length)
        for one, _, _ in surroundings.doubtful
        if 0.5 < merge.side * (one.y - centre) / road.lane_width < 1.5
    ]
    front, v, lengths = np.array([row for row in rows if row[0] - row[2] < merge.end]).reshape(-1, 3).T
    return front, np.maximum(v, 0.0), lengths


def _can_follow(
    settings: Settings,
    context: PlanningContext,
    merge: Merge,
    going: Outcome,
    front: Floats,
    v: Floats,
    lengths: Floats,
    braking: float,
) -> bool:
    """Whether each is past us as we cross the line, or else keeps its distance by braking once it has noticed us."""
    crosses = int((going.x >= merge.start).argmax())
    t, margin = STEP * np.arange(STEPS + 1 - crosses), Envelope(settings, context.surroundings).margin
    front = front + v * (STEP * crosses + context.begin - context.t)
    is_past = front - lengths > going.x[crosses] + margin
    slowing_for = np.minimum(np.maximum(t - REACTS_IN, 0.0), v[:, None] / braking)
    speeds = v[:, None] - braking * slowing_for
    fronts = front[:, None] + v[:, None] * np.minimum(t, REACTS_IN) + slowing_for * (v[:, None] + speeds) / 2
    gaps = going.x[crosses:] - context.ego.length - fronts
    return bool((is_past | (gaps > margin + settings.gap.merge * speeds).all(axis=1)).all())
