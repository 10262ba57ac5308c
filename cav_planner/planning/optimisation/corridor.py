"""Which vehicles bound x(t) on a given lateral path."""

from dataclasses import dataclass

import numpy as np

from cav_planner.model.arrays import Floats, Mask
from cav_planner.model.loops import FlagGrid, Grid, Marks, Row, Slots
from cav_planner.model.settings import Settings
from cav_planner.planning.optimisation.lateral import LateralPath
from cav_planner.planning.perception.context import PlanningContext
from cav_planner.planning.perception.intrusions import PARKED_SIDE, parked_beside

CLAIM_AHEAD = 0.6  # s before a lateral move from which its path is claimed


@dataclass(frozen=True, slots=True)
class Corridor:
    """Shaped like the forecast."""

    ahead: Mask
    """Vehicles in the way, which the plan must stay behind."""
    behind: Mask | None = None
    """In a lane change, the vehicles in the new lane that it must stay ahead of."""
    left_behind: Mask | None = None
    """The followers in the old lane. They are not its to avoid, but it may not slow down into them."""


def corridor(settings: Settings, context: PlanningContext, path: LateralPath, at_once: bool = False) -> Corridor:
    """The path begins at the plan's start, or with `at_once` now."""
    forecast, ego, move = context.forecast, context.ego, path.move
    times: Row = forecast.times
    fronts: Grid = forecast.front
    across: Grid = forecast.y
    reach: Row = touching_distance(settings, context)
    right: Row
    left: Row
    right, left = _claimed(context, path, 0.0 if at_once else times[1])
    changes_lane = move is not None and move.changes_lane
    new_centre: float = context.road.centre(move.lane) if move is not None else 0.0
    masks = np.zeros((3, len(reach), len(times)), dtype=bool)
    ahead: Marks = masks[0]
    behind: Marks = masks[1]
    left_behind: Marks = masks[2]
    for vehicle in range(len(reach)):
        met = leads = False
        for column in range(len(times)):
            y = across[vehicle, column]
            if not right[column] - reach[vehicle] < y < left[column] + reach[vehicle]:
                continue
            if not met:  # it is ahead or behind for good, by where it is when it first comes into the path
                met, leads = True, bool(fronts[vehicle, column] > ego.x - ego.length / 2 + ego.v * times[column])
            if leads:
                ahead[vehicle, column] = True
            elif abs(y - new_centre) < reach[vehicle]:
                behind[vehicle, column] = True
            else:
                left_behind[vehicle, column] = True
    return Corridor(masks[0], masks[1], masks[2]) if changes_lane else Corridor(masks[0])


def _claimed(context: PlanningContext, path: LateralPath, begins: float) -> tuple[Floats, Floats]:
    """From where to where across the road at each time. Under way, it is all between the vehicle and its goal."""
    times = context.forecast.times
    if len(path.curve) == 1:
        y = np.full(len(times), context.start.y, dtype=float)
        return y, y
    y, _ = path.sample(times - begins)
    move_start, _ = path.curve[-2]
    goal = y.copy()
    goal[(times - begins).searchsorted(move_start - CLAIM_AHEAD) :] = y[-1]
    return np.minimum(y, goal), np.maximum(y, goal)


def touching_distance(settings: Settings, context: PlanningContext) -> Floats:
    """How near across the road each vehicle's centre may come to ours."""
    distances = context.surroundings.vehicles.width / 2
    slots: Slots = distances
    ours: float = context.half_width
    side: float = settings.gap.side
    parked = parked_beside(context, context.lane)
    for vehicle in range(len(slots)):
        slots[vehicle] += ours + (side * PARKED_SIDE if parked[vehicle] else side)
    return distances


def least(values: Grid, where: FlagGrid) -> Floats:
    """The smallest of the selected vehicles' values at each time; infinite where none is selected."""
    smallest = np.full(values.shape[1], np.inf)
    slots: Slots = smallest
    for vehicle in range(values.shape[0]):
        for column in range(values.shape[1]):
            if where[vehicle, column]:
                slots[column] = min(slots[column], values[vehicle, column])
    return smallest
