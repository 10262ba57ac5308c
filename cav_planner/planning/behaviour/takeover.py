"""Asks the driver to take over. Whatever the reason, the planner is already stopping in its lane for it."""

import math
from typing import NamedTuple

from cav_planner.model.plan import Takeover
from cav_planner.model.settings import Settings
from cav_planner.model.trajectory import INSTANT
from cav_planner.planning.driving.course import APPROACH, LATE
from cav_planner.planning.perception.context import PlanningContext
from cav_planner.planning.perception.lanes import RUN_UP

ANSWERS_IN = 4.0  # s that a driver is given: the request comes so long before braking, and the hazard lights after it


class Request(NamedTuple):
    reason: Takeover
    since: float

    def calls_for_hazard_lights(self, context: PlanningContext) -> bool:
        return bool(context.surroundings.blindness) or context.t - self.since > ANSWERS_IN - INSTANT


def request(
    settings: Settings, context: PlanningContext, ends_in: float, sees_gap: bool, before: Request | None
) -> Request | None:
    """`ends_in` is the metres to the end of the lane that we are in or changing to."""
    surroundings, reason = context.surroundings, None
    if surroundings.feed_age > min(settings.planner.stale_after, settings.planner.dead_after):
        reason = Takeover.BLIND
    elif surroundings.holding_for is not None:
        reason = Takeover.OBSTACLE
    elif ends_in < math.inf:
        reason = _for_the_end(settings, context, ends_in, sees_gap, before.reason if before else None)
    return Request(reason, before.since if before else context.t) if reason else None


def _for_the_end(
    settings: Settings, context: PlanningContext, ends_in: float, sees_gap: bool, before: Takeover | None
) -> Takeover | None:
    """Once it is made, the request outlasts slowing down and the mere hope of a gap."""
    v = context.start.v
    if any(context.road.piece_at(context.start.x + ends_in + INSTANT).speed_limits):
        reason, braking = Takeover.LANE_END, LATE * settings.vehicle.max_acceleration
    else:
        reason, braking, sees_gap = Takeover.ROAD_END, APPROACH, False
    is_near = ends_in < RUN_UP + context.ego.length + v * (ANSWERS_IN + v / (2 * braking))
    return reason if reason is before or (is_near and not sees_gap) else None
