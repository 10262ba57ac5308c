"""Asks the driver to take over. Whatever the reason, the planner is already stopping in its lane for it."""

import math
from typing import NamedTuple

from cav_planner.model.plan import Takeover
from cav_planner.model.road import JOINT
from cav_planner.model.settings import Settings
from cav_planner.model.trajectory import INSTANT
from cav_planner.planning.driving.course import LATE, approach
from cav_planner.planning.perception.context import PlanningContext
from cav_planner.planning.perception.lanes import RUN_UP, LaneEstimate

ANSWERS_IN = 4.0  # s that a driver is given: the request comes so long before braking, and the hazard lights after it


class Request(NamedTuple):
    reason: Takeover
    since: float

    def calls_for_hazard_lights(self, context: PlanningContext) -> bool:
        return bool(context.surroundings.blindness) or context.t - self.since > ANSWERS_IN - INSTANT


def request(
    settings: Settings, context: PlanningContext, lane: LaneEstimate, sees_gap: bool, before: Request | None
) -> Request | None:
    """The lane is the one that we are in or changing to."""
    surroundings, reason = context.surroundings, None
    if surroundings.feed_age > min(settings.planner.stale_after, settings.planner.dead_after):
        reason = Takeover.BLIND
    elif surroundings.holding_for is not None:
        reason = Takeover.OBSTACLE
    elif lane.ends_in < math.inf:
        reason = _for_the_end(settings, context, lane, sees_gap, before.reason if before else None)
    return Request(reason, before.since if before else context.t) if reason else None


def _for_the_end(
    settings: Settings, context: PlanningContext, estimate: LaneEstimate, sees_gap: bool, before: Takeover | None
) -> Takeover | None:
    """Once it is made, the request outlasts slowing down and the mere hope of a gap."""
    v, lane, ends_in = context.start.v, estimate.lane, estimate.ends_in
    end = context.start.x + ends_in
    if context.road.ways_on(lane, end):
        reason, braking = Takeover.LANE_END, LATE * settings.vehicle.max_acceleration
    else:
        reason, braking, sees_gap = Takeover.ROAD_END, approach(settings, context, end), False
    # Braking for a lower limit on the way needs no driver.
    limits = (piece.speed_limits[lane] for piece in context.road.between(context.start.x, end - JOINT)[1:])
    v = min(v, *filter(None, limits), math.inf)
    is_near = ends_in < RUN_UP + context.ego.length + v * (ANSWERS_IN + v / (2 * braking))
    return reason if reason is before or (is_near and not sees_gap) else None
