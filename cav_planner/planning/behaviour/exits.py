"""A lane change takes its time at any speed. Where the way to an exit is short, only slowing down makes it fit."""

import math

from cav_planner.model.braking import dead_time
from cav_planner.model.plan import Bound, Cause
from cav_planner.model.settings import Settings
from cav_planner.planning.behaviour.route import changes_between
from cav_planner.planning.driving.course import EARLY, LATE, Place
from cav_planner.planning.driving.manoeuvre import CREEPING, to_the_line
from cav_planner.planning.optimisation import lateral
from cav_planner.planning.perception.context import PlanningContext
from cav_planner.planning.perception.prediction import STEP

SPARE = 2 * STEP  # s at each end of a crossing: a change begins on a step, and keeps one clear of a solid line
SLOWS_TO = 0.5  # share of the limit; for less, an exit is not worth the danger from behind


def in_time(settings: Settings, context: PlanningContext, origin: int, lane: int, begins_in: float) -> list[Place]:
    """A speed at which a chosen lane change, and those that must follow it, are over by the next fork."""
    road, (x, v, *_), late = context.road, context.start, LATE * settings.vehicle.max_acceleration
    fork = next((fork for fork in road.forks if x < fork.x < road.destination and origin not in fork.lanes), None)
    if fork is None or (more := changes_between(lane, fork.lanes)) >= changes_between(origin, fork.lanes):
        return []
    lasts = lateral.duration(settings, context, False)
    each = settings.planner.decide_after + lateral.notice(settings, context, lasts) + lasts
    takes = begins_in + more * each + lasts * (1 - to_the_line(road.lane_width, context.ego.width)) + SPARE
    too_far, most = v * takes - (fork.x - x), late * max(takes - dead_time(settings), 0.0)
    if takes <= 0 or 2 * late * too_far > most**2:
        return []
    # Braking to a speed and holding it covers the distance in that time.
    speed = v - most + math.sqrt(most**2 - 2 * late * too_far) if too_far > 0 else (fork.x - x) / takes
    speed = max(speed, SLOWS_TO * road.speed_limit(x, origin))
    return [Place(x + max(v * v - speed * speed, 0.0) / (2 * late), speed, late, fork.x - x, 0.0, Bound(Cause.GAP))]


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
