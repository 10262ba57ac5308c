"""How hard to brake so as to be early: choosing the least that the guard passes would spend the whole margin."""

import math
from typing import NamedTuple

import numpy as np

from cav_planner.model.arrays import Floats, Mask
from cav_planner.model.loops import Cells, Grid, Row, Stack
from cav_planner.model.settings import Settings
from cav_planner.planning.optimisation.corridor import corridor, least
from cav_planner.planning.optimisation.distances import GROWTH, WON_BACK, excusing, run_out, stop_line
from cav_planner.planning.optimisation.lateral import LateralPath
from cav_planner.planning.perception.context import PlanningContext
from cav_planner.planning.perception.prediction import STEP

SHARES = np.linspace(1e-3, 1.0, 17)  # of the emergency deceleration; an answer is interpolated between them
FAR = 1e3  # m of room that stand for any more, which keeps the interpolation finite
LAST_MOMENT = 0.3  # s of closing that a gap may still lose once it is down to the standstill gap


class Braking(NamedTuple):
    for_way_out: float = 0.0
    """The least steady deceleration that keeps it."""
    deceleration: float = 0.0
    """The least that keeps the standstill gap too."""
    lasts: float = 0.0
    """Seconds until the vehicle ahead is nearest."""


def needed_braking(settings: Settings, context: PlanningContext, ahead: Mask, at_once: bool, jerk: float) -> Braking:
    """It begins now or at the plan's start, and builds up at `jerk`."""
    first, state = (0, context.now) if at_once else (1, context.start)
    ahead = ahead[:, first:]
    if not ahead.any():
        return Braking()
    forecast, rates = context.forecast, SHARES * settings.vehicle.emergency_deceleration
    times = forecast.times[first:] - forecast.times[first]
    x0 = state.x - context.start.x + max(context.ego.x - context.now.x, 0.0)
    v0 = state.v + max(context.ego.v - context.now.v, 0.0)
    x, v, stops_at = _braked(settings, x0, v0, state.a, jerk, rates, times)

    line = (stop_line(context) + run_out(settings, context))[:, first:]
    way_out = excusing(line, ahead, stops_at[0] + GROWTH, np.maximum(1 - times / WON_BACK, 0.0))
    bumpers = _if_braking_lasts(context)[:, first:] - (context.start.x + settings.gap.standstill)
    # What is short when its vehicle comes into the way stays excused.
    met, everyone = ahead.argmax(axis=1), np.arange(len(ahead))
    closing = v[0, met] - forecast.v[everyone, first + met]
    bumpers += np.maximum(x[0, met] + LAST_MOMENT * closing - bumpers[everyone, met], 0.0)[:, None]
    if ahead[:, -1].any():  # what is left to shed after the forecast's end
        nearest = np.where(ahead[:, -1], bumpers[:, -1], np.inf).argmin()
        closing = np.maximum(v[:, -1] - (bumpers[nearest, -1] - bumpers[nearest, -2]) / STEP, 0.0)
        x[:, -1] += closing * closing / (2 * rates)
    return _least_that_keeps(way_out, least(bumpers, ahead), x, v, stops_at, rates, times)


def _braked(settings: Settings, x0: float, v0: float, a0: float, jerk: float, rates: Row, times: Row) -> Floats:
    """Place, speed, and where full braking from then on would stop us: a row for each rate, a column for each time."""
    brake: float = settings.vehicle.emergency_deceleration
    time_gap: float = settings.gap.platoon
    motions = np.empty((3, len(rates), len(times)))
    stack: Stack = motions
    for row in range(len(rates)):
        rate, x, before = rates[row], x0, v0
        for column in range(len(times)):
            t = times[column]
            waiting = min(t, abs(rate + a0) / (2 * jerk))
            v = max(v0 + a0 * waiting - rate * (t - waiting), 0.0)
            x += (t - times[max(column - 1, 0)]) * (before + v) / 2
            before = v
            # Whatever braking is under way goes on through the dead time.
            then = max(v - (rate if waiting < t else -a0) * time_gap, 0.0)
            stack[0, row, column], stack[1, row, column] = x, v
            stack[2, row, column] = x + (v + then) / 2 * time_gap + then * then / (2 * brake)
    return motions


def _least_that_keeps(way_out: Row, bumper: Row, x: Grid, v: Grid, stops_at: Grid, rates: Row, times: Row) -> Braking:
    far: float = FAR
    rooms, nearest_at = np.full((2, len(rates)), far), [times[1]] * len(rates)
    room: Cells = rooms
    for row in range(len(rates)):
        for column in range(1, len(times)):
            # Once standing, all is done that can be, even about one that comes the wrong way.
            if v[row, column - 1] > 0:
                to_way_out = way_out[column] - stops_at[row, column]
                to_either = min(to_way_out, bumper[column] - x[row, column])
                room[0, row] = min(room[0, row], to_way_out)
                if to_either < room[1, row]:
                    room[1, row], nearest_at[row] = to_either, times[column]
    rooms = np.maximum.accumulate(rooms, axis=1)
    for_way_out, deceleration = np.interp(0.0, rooms[0], rates, left=0.0), np.interp(0.0, rooms[1], rates, left=0.0)
    chosen = min(math.ceil(deceleration / rates[-1] * (len(rates) - 1)), len(rates) - 1)
    return Braking(float(for_way_out), float(deceleration), nearest_at[chosen] if deceleration else 0.0)


def outbraked(settings: Settings, context: PlanningContext, path: LateralPath) -> bool:
    """Whether a vehicle ahead brakes so hard that, if it keeps on, no comfortable plan can answer."""
    vehicle = settings.vehicle
    if not (hard := braking_hard(settings, context)).any():
        return False
    ahead = corridor(settings, context, path).ahead & hard
    return needed_braking(settings, context, ahead, False, vehicle.max_jerk).deceleration > vehicle.max_acceleration


def braking_hard(settings: Settings, context: PlanningContext) -> Mask:
    """One column: the vehicles that brake beyond our comfort bound."""
    return context.surroundings.vehicles.a[:, None] < -settings.vehicle.max_acceleration


def _if_braking_lasts(context: PlanningContext) -> Floats:
    """The forecast's rears, with whoever brakes now braking to rest. Else each cycle would ask for a little more."""
    forecast, vehicles = context.forecast, context.surroundings.vehicles
    slowing = np.maximum(-vehicles.a, 1e-3)[:, None]
    moving = np.minimum(forecast.times, np.maximum(vehicles.v, 0.0)[:, None] / slowing)
    rears = forecast.rear[:, :1] + moving * (vehicles.v[:, None] - slowing * moving / 2)
    return np.where(vehicles.a[:, None] < 0, np.minimum(forecast.rear, rears), forecast.rear)
