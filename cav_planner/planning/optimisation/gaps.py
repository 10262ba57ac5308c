"""Which lane changes could find a gap.

Most cannot, and each would cost a corridor, bounds and a solve to find that out. Only conditions that the bounds impose
too are used here, so no feasible change is lost.
"""

from cav_planner.model.loops import Grid, Index, Indices, Row
from cav_planner.model.settings import Settings
from cav_planner.planning.optimisation.corridor import CLAIM_AHEAD, touching_distance
from cav_planner.planning.optimisation.distances import clear_of_followers, stop_line, watched_until
from cav_planner.planning.optimisation.lateral import LateralMove
from cav_planner.planning.optimisation.request import Margins
from cav_planner.planning.perception.context import PlanningContext


def with_a_gap(
    settings: Settings, context: PlanningContext, changes: list[LateralMove], margins: Margins
) -> list[LateralMove]:
    """The changes must be new, and lead to one lane."""
    there = _staying_in(settings, context, changes[0].lane)
    if not there:
        return changes
    at_most = stop_line(context) - margins.leader * context.forecast.v
    at_least = clear_of_followers(settings, context, margins.follower)
    return [change for change in changes if _fits(settings, context, change, there, at_least, at_most)]


def _staying_in(settings: Settings, context: PlanningContext, lane: Index) -> list[int]:
    """The vehicles that are in a lane throughout the forecast, and never in our way."""
    reach: Row = touching_distance(settings, context)
    y: Grid = context.forecast.y
    lanes: Indices = context.surroundings.lanes
    centre: float = context.road.centre(lane)
    ours: float = context.start.y
    there = []
    for vehicle in range(len(reach)):
        stays = lanes[vehicle] == lane
        for column in range(y.shape[1]):
            stays = stays and abs(y[vehicle, column] - centre) < reach[vehicle] <= abs(y[vehicle, column] - ours)
        if stays:
            there.append(vehicle)
    return there


def _fits(
    settings: Settings, context: PlanningContext, change: LateralMove, there: list[int], at_least: Grid, at_most: Grid
) -> bool:
    """Whether at each time some x + t_g·v within the acceleration bound lies between the leaders and the followers."""
    forecast, ego = context.forecast, context.ego
    times: Row = forecast.times
    fronts: Grid = forecast.front
    v: float = context.start.v
    time_gap: float = settings.gap.platoon
    most: float = max(settings.vehicle.max_acceleration, abs(context.start.a))
    claimed: Index = forecast.times.searchsorted(change.start - context.begin + times[1] - CLAIM_AHEAD)
    watched: Index = watched_until(context, change)
    middle: float = ego.x - ego.length / 2 + ego.v * times[claimed]
    vehicle: Index
    for column in range(max(claimed, 2), len(times)):
        t = times[column] - times[1]
        braking = min(t, v / most)
        lower = v * (braking + time_gap) - most * braking * (braking / 2 + time_gap)
        upper = v * (t + time_gap) + most * t * (t / 2 + time_gap)
        for vehicle in there:
            if fronts[vehicle, claimed] > middle:
                upper = min(upper, at_most[vehicle, column])
            elif column - 2 < watched:
                lower = max(lower, at_least[vehicle, column])
        if lower > upper:
            return False
    return True
