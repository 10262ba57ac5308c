"""x(t) without the policy: IDM for the controller `CF`, and a stop for want of a feed."""

import math
from collections.abc import Callable

import numpy as np

from cav_planner.model.arrays import Mask
from cav_planner.model.idm import Idm, free_road_term, interaction_term
from cav_planner.model.quintics import evaluate
from cav_planner.model.settings import Settings
from cav_planner.model.trajectory import INSTANT
from cav_planner.planning.optimisation.curves import Curve, ramp
from cav_planner.planning.optimisation.lateral import LateralPath
from cav_planner.planning.perception.context import PlanningContext
from cav_planner.planning.perception.prediction import STEP

GENTLE_STOP = 1.5  # m/s² for want of a feed: soon over, but no surprise to a follower
LIMIT_LEAD = 3.0  # s by which IDM's speed trails its desired speed
LIMIT_NOTICE = 1.0  # m/s² with which IDM's desired speed comes down to a lower limit ahead
FINE_FOR = 0.8  # s of a plan that may be driven, which are rolled out a step at a time
COARSE_STEP = 0.8  # s, for the rest

Policy = Callable[[int, float, float], float]
"""The acceleration wanted, given the forecast's column, x and v."""


def curve_for(settings: Settings, context: PlanningContext, path: LateralPath, in_platoon: bool) -> Curve:
    if context.surroundings.feed_age > settings.planner.dead_after:
        return stopping(settings, context, _ahead(settings, context, path))
    if not context.surroundings.heard:
        return holding_speed(settings, context)
    return following(settings, context, _ahead(settings, context, path), in_platoon)


def _ahead(settings: Settings, context: PlanningContext, path: LateralPath) -> Mask:
    """Shaped like the forecast: who is in the path, and was ahead of us on coming into it."""
    forecast, ego = context.forecast, context.ego
    y = path.sample(forecast.times - forecast.times[1])[0] if len(path.curve) > 1 else context.start.y
    in_way = abs(forecast.y - y) < forecast.half_width + context.half_width + settings.gap.side
    met = in_way.argmax(axis=1)
    leads = forecast.front[np.arange(len(met)), met] > ego.x - ego.length / 2 + ego.v * forecast.times[met]
    return in_way & leads[:, None]


def following(settings: Settings, context: PlanningContext, ahead: Mask, in_platoon: bool) -> Curve:
    """IDM behind the nearest vehicle in the way. As a baseline, it brakes as hard as it likes."""
    forecast, road, idm, vehicle = context.forecast, context.road, settings.idm, settings.vehicle
    rears, speeds = [math.inf] * len(forecast.times), [0.0] * len(forecast.times)
    if len(forecast.rear):
        blocking = np.where(ahead, forecast.rear, np.inf)
        # A slow vehicle can matter more than a nearer one in the other lane, so nearness counts braking distance.
        nearest = (blocking + forecast.v**2 / (2 * idm.deceleration)).argmin(axis=0), np.arange(len(forecast.times))
        rears, speeds = blocking[nearest].tolist(), forecast.v[nearest].tolist()

    start = context.start
    desired_speed = min(
        (
            math.sqrt(limit**2 + 2 * LIMIT_NOTICE * max(piece.start - start.x - LIMIT_LEAD * start.v, 0.0))
            for piece in road.between(start.x, start.x + start.v * (LIMIT_LEAD + start.v / (2 * LIMIT_NOTICE)))
            if (limit := piece.speed_limits[context.lane])
        ),
        default=0.1,
    )
    time_gap = (settings.gap.platoon if in_platoon else settings.gap.free) + context.surroundings.extra_time_gap
    driver = Idm(idm.acceleration, idm.deceleration, settings.gap.standstill)

    def policy(column: int, x: float, v: float) -> float:
        crowding = interaction_term(driver, v, max(rears[column] - x, 0.1), speeds[column], time_gap)
        # Far above its desired speed, plain IDM would slam on the brakes.
        free = max(1 - free_road_term(v, desired_speed), -idm.deceleration / idm.acceleration)
        return max(idm.acceleration * (free - crowding), -vehicle.emergency_deceleration)

    return _roll_out(context, policy, math.inf)


def holding_speed(settings: Settings, context: PlanningContext) -> Curve:
    return _roll_out(context, lambda column, x, v: 0.0, settings.vehicle.max_jerk)


def stopping(settings: Settings, context: PlanningContext, ahead: Mask) -> Curve:
    """As gently as the places where the unheard vehicles ahead may have stopped allow."""
    rest = context.surroundings.rest[ahead.any(axis=1)]
    stop_line = float(rest.min(initial=np.inf)) - settings.gap.standstill

    def policy(column: int, x: float, v: float) -> float:
        needed = v * v / (2 * max(stop_line - x, 0.1))
        # The last term lets the brakes off as the vehicle comes to rest.
        return -min(max(needed, GENTLE_STOP), settings.idm.deceleration, 0.15 + 0.6 * v)

    return _roll_out(context, policy, settings.vehicle.max_jerk)


def _roll_out(context: PlanningContext, policy: Policy, max_jerk: float) -> Curve:
    """Each step ramps to what the policy wanted at its start, which is the paper's reaction delay."""
    last = len(context.forecast.times) - 1
    x, v, a = context.start.x, context.start.v, context.start.a
    curve: Curve = []
    column = 1
    while column < last:
        steps = 1 if (column - 1) * STEP < FINE_FOR - INSTANT else max(round(COARSE_STEP / STEP), 1)
        since, duration = (column - 1) * STEP, steps * STEP
        goal = min(max(policy(column, x, v), a - max_jerk * duration), a + max_jerk * duration)
        pieces = ramp(x, v, a, goal, duration)
        curve += [(since + start, quintic) for start, quintic in pieces]
        start, quintic = pieces[-1]
        x, v, a = evaluate(quintic, duration - start)
        v = max(v, 0.0)
        column += steps
    return curve
