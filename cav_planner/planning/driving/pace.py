"""How closely to keep up with a lane's traffic."""

import math
from typing import NamedTuple

from cav_planner.model.energy import energy_model
from cav_planner.model.plan import Bound, Cause
from cav_planner.model.settings import Settings
from cav_planner.planning.driving.manoeuvre import CREEPING
from cav_planner.planning.perception.context import PlanningContext
from cav_planner.planning.perception.lanes import LaneEstimate

SPARE_GAP = 0.25  # s beyond t_p, so that the policy's ordinary errors stay outside it
WAVE_LENGTH = 2.0  # s of gap that take 63% of what a buffer can save
AVOIDABLE = 0.3  # share of a leader's speeding up that an endless buffer spares its follower
SLIGHTEST = 0.1  # m/s² of easing off that are worth interrupting the motion for
WITHIN_REACH = 0.25  # share of `platoon.reach` that is kept as a buffer behind a planner, which we may want to join


class Pace(NamedTuple):
    time_gap: float
    """The shortest that we like."""
    buffer: float
    """The metres beyond it that are worth keeping."""
    standstill: float
    dropped_back: float = 0.0
    """Metres by which our place in the stream is behind what the gap shows."""
    stream_speed: float = math.inf
    """That of traffic which is out of sight."""
    cut_in_ago: float = math.inf


def pace_in(settings: Settings, context: PlanningContext, lane: LaneEstimate, standstill: float) -> Pace:
    """A buffer spares braking on every kilometre, and costs its length in time whenever somebody takes it."""
    time_gap, buffer = settings.gap.free + max(SPARE_GAP, context.surroundings.extra_time_gap), math.inf
    if settings.value_of_time:
        speed, energy = max(lane.usual_speed, CREEPING), energy_model(settings.fuel)
        saves = AVOIDABLE * (1 - energy.recovered) * energy.price * energy.mass * speed * lane.roughness
        costs = settings.gap.buffer_loss * WAVE_LENGTH * settings.value_of_time / 3600 * lane.losses
        buffer = WAVE_LENGTH * speed * math.log(max(saves / costs, 1.0))
    if settings.controller.platoons and lane.leader is not None:
        is_planner = context.surroundings.vehicles.id.item(lane.leader) in context.surroundings.intents
        buffer = min(buffer, WITHIN_REACH * settings.platoon.reach) if is_planner else buffer
    if (place := lane.place) is None:
        return Pace(time_gap, buffer, standstill)
    if not place.in_sight:
        return Pace(time_gap, buffer, standstill, place.behind, place.speed)
    return Pace(time_gap, buffer, standstill, place.behind - lane.gap, math.inf, context.t - place.cut_in_at)


def easing_for_doubts(settings: Settings, context: PlanningContext) -> tuple[float, Bound]:
    """The deceleration for what may be in our way: by its chance, of the comfortable braking that it calls for."""
    start, gaps, easing, doubted = context.start, settings.gap, SLIGHTEST, None
    for other, chance, _ in context.surroundings.doubtful:
        if other.x > start.x and start.v > other.v:
            room = other.x - other.length - start.x - gaps.standstill - gaps.free * other.v
            needed = (start.v - other.v) ** 2 / (2 * max(room, 1.0))
            if (weighed := chance * min(needed, settings.vehicle.max_acceleration)) > easing:
                easing, doubted = weighed, other.id
    return 0.0 if doubted is None else easing, Bound(Cause.DOUBT, doubted)
