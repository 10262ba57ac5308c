"""A lane change takes its time at any speed. Where the way to an exit is short, only slowing down makes it fit."""

from cav_planner.model.plan import Bound, Cause
from cav_planner.model.settings import Settings
from cav_planner.planning.driving.course import EARLY, LATE, Place
from cav_planner.planning.driving.manoeuvre import CREEPING, to_the_line
from cav_planner.planning.optimisation import lateral
from cav_planner.planning.perception.context import PlanningContext
from cav_planner.planning.perception.prediction import STEP

SPARE = 2 * STEP  # s at each end of a crossing: a change begins on a step, and keeps one clear of a solid line


def short_openings(settings: Settings, context: PlanningContext, lane: int) -> list[Place]:
    """The line before a fork may be open for so short a stretch that only a slower lane change fits."""
    places, road, late = [], context.road, LATE * settings.vehicle.max_acceleration
    for x, lanes in road.forks:
        side = 1 if lane + 1 in lanes else -1
        if lane not in lanes and lane + side in lanes and context.start.x < (opens := road.open_since(lane, side, x)):
            on_the_line = 1 - 2 * to_the_line(road.lane_width, context.ego.width)
            astride = on_the_line * lateral.duration(settings, context, False) + 2 * SPARE
            speed = max((x - opens - context.ego.length) / astride, CREEPING)
            places.append(Place(opens - EARLY * speed, speed, late, EARLY * speed, 0.0, Bound(Cause.GAP)))
    return places
