"""The safe distances to each vehicle, as lines over the forecast, in metres from the plan's start."""

import numpy as np

from cav_planner.model.arrays import Floats
from cav_planner.model.braking import leader_deceleration
from cav_planner.model.loops import Cells, FlagGrid, Grid, Index, Row, Slots
from cav_planner.model.settings import Settings
from cav_planner.model.trajectory import INSTANT
from cav_planner.planning.optimisation.lateral import LateralMove
from cav_planner.planning.perception.context import PlanningContext

SAFE_MARGIN = 2.0  # m beyond t_g·v; also covers what the gap can lose between two rows
WON_BACK = 4.0  # s within which a safe distance that is short already must be back
GROWTH = 1.0  # m that it may lose first, while the brakes come on; less than the margin to the guard's
FOLLOWER_REACTS, AT_REST = 0.4, 0.5  # s of its speed that a follower's margin grows by, and m that it starts at
WATCHED_AFTER = 1.0  # s after a lane change until which the new follower has had time to see it
STANDING_EARLY = 2.0  # s before an oncoming vehicle arrives by which we stand, since its speed is least certain


def stop_line(context: PlanningContext) -> Floats:
    """The most that x + t_g·v may be behind a vehicle at our speed."""
    forecast, surroundings = context.forecast, context.surroundings
    line = forecast.rear - (context.start.x + SAFE_MARGIN + surroundings.uncertainty)
    return line - surroundings.staleness * np.maximum(forecast.v, 0.0) if surroundings.staleness else line


def run_out(settings: Settings, context: PlanningContext) -> Floats:
    """How far each vehicle would go on if it began to brake fully. With `stop_line`, this bounds where we may stop."""
    forecast, surroundings = context.forecast, context.surroundings
    runs = np.empty(forecast.v.shape)
    cells: Cells = runs
    speeds: Grid = forecast.v
    times: Row = forecast.times
    grace: Row = surroundings.grace
    doubt: float = surroundings.speed_uncertainty
    brake: float = leader_deceleration(settings)
    standing_early: float = STANDING_EARLY
    for vehicle in range(len(grace)):
        inside_from = lasts = shed = 0.0
        if grace[vehicle]:
            inside_from = _last_outside(context, vehicle)
            lasts = float(max(surroundings.grace_lasts[vehicle], INSTANT))
            # The part of it that we need to shed our extra speed goes as we do so.
            matching = max(context.ego.v - speeds[vehicle, 0], 0.0) / settings.vehicle.emergency_deceleration
            shed = float(matching / (matching + settings.gap.platoon))
        for column in range(len(times)):
            v = max(speeds[vehicle, column] - doubt, 0.0)
            seconds = v / (2 * brake)
            if grace[vehicle]:
                used = max(times[column] - inside_from, 0.0) / lasts
                seconds += grace[vehicle] * max(1 - used, 0.0) * max(1 - used * shed, 0.0)
            cells[vehicle, column] = v * seconds + standing_early * min(speeds[vehicle, column], 0.0)
    return runs


def _last_outside(context: PlanningContext, vehicle: Index) -> float:
    """One that is still on its way into our lane has not begun to use up its grace."""
    y: Row = context.forecast.y[vehicle]
    ours: float = context.start.y
    half_lane: float = context.road.lane_width / 2
    for column in range(len(y) - 1, 0, -1):
        if abs(y[column] - ours) > half_lane:
            return context.forecast.times.item(column)
    return 0.0


def follower_margin(v: float) -> float:
    """Metres beyond its time gap. A follower that stands, or crawls, needs next to none."""
    return _margin(v, AT_REST, FOLLOWER_REACTS, SAFE_MARGIN)


def _margin(v: float, at_rest: float, reacts: float, most: float) -> float:
    return min(at_rest + reacts * v, most)


def clear_of_followers(settings: Settings, context: PlanningContext, time_gap: float) -> Floats:
    """The least that x + t_g·v must be ahead of each vehicle."""
    needed = context.forecast.front + (context.ego.length + context.surroundings.uncertainty - context.start.x)
    _add_margins(needed, context.forecast.v, time_gap + settings.gap.platoon, AT_REST, FOLLOWER_REACTS, SAFE_MARGIN)
    return needed


def _add_margins(needed: Cells, v: Grid, time_gap: float, at_rest: float, reacts: float, most: float) -> None:
    for vehicle in range(v.shape[0]):
        for column in range(v.shape[1]):
            speed = v[vehicle, column]
            needed[vehicle, column] += time_gap * speed + _margin(speed, at_rest, reacts, most)


def watched_until(context: PlanningContext, move: LateralMove) -> int:
    """For how many steps of the plan the new follower binds a lane change. Later its forecast is mostly noise."""
    times = context.forecast.planned
    return min(int(times.searchsorted(move.end - context.begin + WATCHED_AFTER)), len(times) - 1)


def excusing(lines: Grid, ahead: FlagGrid, reached: Row, excused: Row) -> Floats:
    """The nearest of the lines at each time, each moved on by the `excused` share of what it is short already.

    That is by how far `reached` is beyond it when its vehicle first comes into the way.
    """
    nearest = np.full(len(reached), np.inf)
    slots: Slots = nearest
    for vehicle in range(lines.shape[0]):
        short = -1.0
        for column in range(len(reached)):
            if ahead[vehicle, column]:
                if short < 0:
                    short = max(reached[column] - lines[vehicle, column], 0.0)
                slots[column] = min(slots[column], lines[vehicle, column] + short * excused[column])
    return nearest
