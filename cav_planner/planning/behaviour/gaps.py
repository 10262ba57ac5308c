"""The few gaps in a line of vehicles that are within reach."""

from bisect import bisect_left

from cav_planner.model.plan import Gap
from cav_planner.model.settings import Settings
from cav_planner.planning.behaviour.commitment import ChosenGap
from cav_planner.planning.driving.manoeuvre import NOBODY, Manoeuvre
from cav_planner.planning.perception.context import PlanningContext
from cav_planner.planning.perception.lanes import LaneEstimate
from cav_planner.planning.perception.surroundings import BARRIER

COME_BY = (4.0, 10.0)  # s at which the gap that is beside us then is proposed too, for a lane that is faster or slower
SHOWN = 100.0  # m of a gap that are shown where its end is out of sight
MERGES_WITHIN = 10.0  # s before its lane ends from which a vehicle is expected to come over
RAMP_LASTS = 15.0  # s for which a vehicle beside the road is taken to be on a ramp, and not on a road of its own
KEEPS_UP = 0.6  # share of our speed below which a vehicle is waiting rather than merging


def ends_of(line: list[int], gap: int) -> tuple[int, int]:
    """The follower and the leader of a line's gap, counted from its rear."""
    return line[gap - 1] if gap else NOBODY, line[gap] if gap < len(line) else NOBODY


def within_reach(context: PlanningContext, line: list[int]) -> list[int]:
    """The gap beside us first."""
    ego, forecast = context.ego, context.forecast
    middle = ego.x - ego.length / 2
    beside = bisect_left(forecast.front[line, 0].tolist(), middle)
    gaps = [beside, beside - 1, beside + 1]
    for t in COME_BY:
        column = min(int(forecast.times.searchsorted(t)), len(forecast.times) - 1)
        gaps.append(sum(forecast.front[line, column] < middle + ego.v * forecast.times[column]))
    return [int(gap) for gap in dict.fromkeys(gaps) if 0 <= gap <= len(line)]


def has_room(settings: Settings, context: PlanningContext, line: list[int], gap: int) -> bool:
    """For us to stand in, as it is now."""
    follower, leader = ends_of(line, gap)
    if NOBODY in (follower, leader):
        return True
    length = context.forecast.rear.item(leader, 0) - context.forecast.front.item(follower, 0)
    return length > context.ego.length + 2 * settings.gap.standstill


def find_again(context: PlanningContext, line: list[int], chosen: ChosenGap) -> int:
    return bisect_left(context.forecast.front[line, 0].tolist(), chosen.x + chosen.v * (context.t - chosen.t))


def shown(context: PlanningContext, manoeuvre: Manoeuvre) -> Gap:
    forecast, x = context.forecast, context.ego.x
    start = forecast.front.item(manoeuvre.follower, 0) if manoeuvre.follower != NOBODY else None
    end = forecast.rear.item(manoeuvre.leader, 0) if manoeuvre.leader != NOBODY else None
    ends = x - SHOWN if start is None else start, x + SHOWN if end is None else end
    return Gap(manoeuvre.lane, *sorted(ends))


def remembered(context: PlanningContext, manoeuvre: Manoeuvre) -> ChosenGap:
    _, start, end = shown(context, manoeuvre)
    pacer = manoeuvre.leader if manoeuvre.leader != NOBODY else manoeuvre.follower
    inset = min((end - start) / 2, context.ego.length)
    speed = context.ego.v if pacer == NOBODY else context.forecast.v.item(pacer, 0)
    return ChosenGap(manoeuvre.lane, context.t, min(max(context.ego.x, start + inset), end - inset), speed)


def mergers(context: PlanningContext, own: LaneEstimate) -> list[int]:
    """The vehicles beside our lane that must come into it: their lane ends, or they are on a ramp that has none."""
    road, surroundings, vehicles = context.road, context.surroundings, context.surroundings.vehicles
    if not (road.closures or road.merges or (own.lane == 0 and surroundings.lanes.min(initial=0) < 0)):
        return []
    # Whoever is behind a solid line is on another road, and only a merge brings them over.
    has_open_edge = own.lane == 0 and not road.solid(0, -1)
    must = (surroundings.lanes == -1) & (surroundings.seen_for < RAMP_LASTS) & has_open_edge
    ends = [
        (one.lane + one.side, one.start, one.end) for one in road.merges if one.lane == own.lane and not one.gives_way
    ]
    for lane, start, end in road.closures:
        if abs(lane - own.lane) == 1 and own.lane in road.ways_on(lane, start):
            ends.append((lane, start, min(end, road.open_until(lane, own.lane - lane, start))))
    for lane, start, end in ends:
        must |= (surroundings.lanes == lane) & (vehicles.x + MERGES_WITHIN * vehicles.v > start) & (vehicles.x < end)
    must &= (vehicles.v > KEEPS_UP * max(own.speed, context.start.v)) & (vehicles.id != BARRIER)
    # Those that are wholly behind us will wait their turn.
    return (must & (vehicles.x > context.ego.x - 1.5 * context.ego.length)).nonzero()[0].tolist()
