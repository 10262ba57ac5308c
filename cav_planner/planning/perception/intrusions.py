"""Vehicles that are partly in a lane: whether they can be passed inside it, where across it, and how fast."""

import math
from typing import NamedTuple

from cav_planner.model.plan import Bound, Cause
from cav_planner.model.settings import Settings
from cav_planner.planning.perception.context import PlanningContext
from cav_planner.planning.perception.surroundings import BARRIER

EDGE = 0.03  # m that we keep from the lane's edge, so that rounding does not cross it
AMPLE = 1.3  # m beside a vehicle that call for no moving over: two cars on their lanes' centres have 1.7
PASSING_SPEED = 13.0  # m/s relative to it at 1 m of room; it goes with the room's square, as a door's or a foot's risk
NOTICED = 10.0  # s ahead from which we move over
PARKED = 1.0  # m/s below which a vehicle counts as standing
PARKED_SIDE = 0.5  # share of `gap.side` that is kept from one, since it cannot sway
ON_THE_EDGE = 0.4  # m inside a lane's edge up to which one is parked on it; further in it is waiting, as we should


class Narrow(NamedTuple):
    """A vehicle beside our lane that is passed at no more than a speed."""

    rear: float
    length: float
    """Its own and ours."""
    v: float
    speed: float
    bound: Bound

    @classmethod
    def beside(cls, context: PlanningContext, index: int, faster_by: float, cause: Cause) -> "Narrow":
        vehicles, v = context.surroundings.vehicles, max(context.forecast.v.item(index, 1), 0.0)
        length = vehicles.length.item(index) + context.ego.length
        return cls(
            context.forecast.rear.item(index, 1), length, v, v + faster_by, Bound(cause, vehicles.id.item(index))
        )


class Passage(NamedTuple):
    """The way through one lane."""

    members: list[int]
    """The vehicles that are in it, or too far in to be passed."""
    offset: float = 0.0
    """Metres left of its centre at which to drive."""
    narrows: tuple[Narrow, ...] = ()


def passage(settings: Settings, context: PlanningContext, lane: int) -> Passage:
    surroundings, vehicles, ego = context.surroundings, context.surroundings.vehicles, context.ego
    centre, half_lane = context.road.centre(lane), context.road.lane_width / 2
    intrudes_within = half_lane - surroundings.uncertainty / 2
    free_play = max(half_lane - ego.width / 2 - EDGE, 0.0)
    members: list[int] = []
    passable: list[int] = []
    lanes, asides = surroundings.lanes.tolist(), vehicles.y - centre
    inner_edges = abs(asides) - vehicles.width / 2
    for index in ((inner_edges < intrudes_within) | (surroundings.lanes == lane)).nonzero()[0].tolist():
        aside, inner_edge, is_member = asides.item(index), inner_edges.item(index), lanes[index] == lane
        may_be_passed = not is_member or (abs(aside) > half_lane - ON_THE_EDGE and vehicles.v.item(index) < PARKED)
        if inner_edge < intrudes_within and may_be_passed and _stays_in_the_way(context, index, aside):
            # Once we have moved over, noise must not change our mind.
            moved_over = (context.start.y - centre) * math.copysign(1.0, aside) < -free_play / 2
            needed = settings.gap.side * ((1 + PARKED_SIDE) / 2 if moved_over else 1.0)
            (passable if inner_edge + free_play - ego.width / 2 >= needed else members).append(index)
        elif is_member:
            members.append(index)
    return _past(settings, context, centre, free_play, members, passable) if passable else Passage(members)


def passing_rules(settings: Settings, context: PlanningContext, lane: int, limit: float) -> tuple[Narrow, ...]:
    """The vehicles in other lanes that `rules` keeps us from passing at the limit."""
    rules, vehicles, lanes = settings.rules, context.surroundings.vehicles, context.surroundings.lanes
    if rules.passing_speed >= limit and not rules.no_undertaking:
        return ()
    ego, narrows = context.ego, []
    for index, (other, x, v) in enumerate(zip(lanes.tolist(), vehicles.x.tolist(), vehicles.v.tolist(), strict=True)):
        if x < ego.x - ego.length or not 0 <= other < context.road.lanes or vehicles.id.item(index) == BARRIER:
            continue
        if (
            rules.no_undertaking
            and (lane - other) * rules.keep_to.sign > 0
            and rules.queue_speed < v < limit
            and x > ego.x
        ):
            narrow = Narrow.beside(context, index, 0.0, Cause.NO_UNDERTAKING)
            narrows.append(narrow._replace(rear=narrow.rear - settings.gap.standstill))
        elif abs(other - lane) == 1 and v + rules.passing_speed < limit:
            narrows.append(Narrow.beside(context, index, rules.passing_speed, Cause.PASSING_SPEED))
    return tuple(narrows)


def _stays_in_the_way(context: PlanningContext, index: int, aside: float) -> bool:
    """One that moves across is changing lane or merging with its road, which the forecast deals with."""
    vehicles, ego = context.surroundings.vehicles, context.ego
    is_behind = vehicles.x.item(index) <= ego.x - ego.length
    middle = vehicles.x.item(index) - vehicles.length.item(index) / 2
    is_merging = any(merge.start < middle < merge.end for merge in context.road.merges if merge.gives_way)
    is_steady = vehicles.vy.item(index) * aside >= 0 and not is_merging
    return is_steady and vehicles.id.item(index) != BARRIER and not is_behind


def _past(
    settings: Settings,
    context: PlanningContext,
    centre: float,
    free_play: float,
    members: list[int],
    passable: list[int],
) -> Passage:
    vehicles, ego, start = context.surroundings.vehicles, context.ego, context.start
    distance = vehicles.x - vehicles.length - start.x
    aside = vehicles.y - centre
    room = abs(aside) - vehicles.width / 2 - ego.width / 2
    v = vehicles.v
    near = [
        distance[index]
        for index in passable
        if distance[index] < NOTICED * max(start.v - v[index], PARKED) + settings.gap.standstill
    ]
    if not near:
        return Passage(members)
    # The other side's neighbours bound how far we move over, while they are beside the narrow place.
    left = right = math.inf
    narrow_until = max(near) + ego.length
    for index in range(vehicles.x.searchsorted(ego.x - ego.length, side="right"), len(v)):
        if distance[index] < narrow_until and index not in members:
            left = min(left, room[index]) if aside[index] > 0 else left
            right = min(right, room[index]) if aside[index] < 0 else right
    offset = (left - right) / 2 if left + right < 2 * AMPLE else min(max(0.0, AMPLE - right), left - AMPLE)
    offset = min(max(offset, -free_play), free_play)
    narrows = []
    for index in passable:
        spare = max(room[index] - (offset if aside[index] > 0 else -offset), settings.gap.side)
        narrows.append(Narrow.beside(context, index, float(PASSING_SPEED * spare * spare), Cause.NARROWS))
    return Passage(members, float(offset), tuple(narrows))
