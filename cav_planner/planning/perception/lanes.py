"""What each lane offers, now and on average."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from typing import NamedTuple

from cav_planner.model.braking import CRAWLING
from cav_planner.model.energy import energy_model
from cav_planner.model.plan import Cause
from cav_planner.model.settings import Settings
from cav_planner.planning.perception.context import PlanningContext
from cav_planner.planning.perception.intrusions import Narrow, passage, passing_rules
from cav_planner.planning.perception.surroundings import BARRIER

FASTEST = 70.0  # m/s, where no limit is known
LANE_MEMORY = 90.0  # s over which a lane's speed and roughness are averaged
PERSISTENCE = 0.25  # share of the compared stretch for which its present speed is taken to last
OUT_OF_SIGHT = 20.0  # s in which traffic that has left the sensors' range is forgotten
USUAL_CUT_INS = 1 / 90  # 1/s expected beside another lane, until they have been counted
USUAL_TRIP = 900.0  # s still to drive, where no destination is known

# A lane that ends
RUN_UP = 25.0  # m left before its end, to gather speed for a change from rest
FINDS_GAP_IN = 20.0  # s beside the next lane, at about its speed, in which somebody lets us in and we move across
ALONGSIDE = 1.2  # times that lane's speed, so that gaps still come by

# Keeping our place in the stream
NEW_LEADER = 4.0  # m by which the gap jumps when the leader is another; ids do not last
IN_PLAIN_SIGHT = 0.7  # share of the sensors' range within which a new leader has cut in, not come into view
LAG_FADES = 400.0  # s, time constant
UNSEEN_DOUBT = 3.0  # m/s by which traffic that has just gone out of sight is taken to be slower than usual
UNSEEN_HASTE = 0.05  # m/s² with which it is taken to be faster, the longer it stays out of sight


@dataclass(slots=True)
class LaneEstimate:
    """One lane, as seen from the vehicle."""

    lane: int
    follower: int | None
    ahead: list[int]
    """Indices into the surroundings, the leader first."""
    members: list[int]
    """All that set its pace, behind us too."""
    gap: float
    """To the leader at the plan's start; infinite without one."""
    free_speed: float
    """The fastest that we would drive in it: up to the limit to keep up, and at our own wish if it is empty."""
    speed: float
    """What its traffic allows in the long run."""
    usual_speed: float
    roughness: float
    """The leader's mean positive acceleration, m/s²."""
    limit: float
    wish: float
    """Our speed in it while it is empty."""
    ends_in: float
    """Metres to where it closes."""
    offset: float
    """As in its `Passage`."""
    narrows: tuple[Narrow, ...]
    losses: float
    """How often, per second, a buffer kept in it would be lost: to a cut-in, or at the trip's end."""
    watched: float = 0.0
    """Seconds for which the lane has had a leader."""
    place: "Place | None" = None
    """In our own lane, unless the road is empty."""
    joins_in: float = math.inf
    joins_at: float = math.inf
    """If it ends: the metres within which to be down to this speed, beside the lane that goes on."""

    @property
    def leader(self) -> int | None:
        return self.ahead[0] if self.ahead else None


class Place(NamedTuple):
    """How far we have dropped back in the stream of traffic.

    A leader that cuts in or leaves changes the gap at a stroke, but not our progress. Chasing each new leader, or
    resting behind it, would cost fuel and gain no time.
    """

    behind: float
    """Metres; the gap that we would have if the leader had never changed."""
    speed: float
    """The stream's."""
    usual_speed: float
    in_sight: bool
    seen: float
    """When there last was a leader."""
    cut_in_at: float = -math.inf
    """When the leader cut in, if it did."""


class LaneHistory(NamedTuple):
    """What is kept of an estimate until the next."""

    t: float
    gap: float
    usual_speed: float
    roughness: float
    watched: float
    place: Place | None
    led_at: float = -math.inf
    """When it last had a leader."""
    cut_ins: float = 0.0
    """Per second."""


class LaneEstimator:
    def __init__(self, settings: Settings) -> None:
        self.history: dict[int, LaneHistory] = {}
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        self._settings = settings
        cheapest_speed = energy_model(settings.fuel).cheapest_speed(settings.value_of_time / 3600)
        self._wish = max(settings.planner.cruise_speed, cheapest_speed)

    def estimates(self, context: PlanningContext, lanes: list[int]) -> dict[int, LaneEstimate]:
        """Looks at some lanes and updates what is remembered of them. Call it once a cycle."""
        estimates = {lane: self._estimate(context, lane) for lane in lanes}
        for one in estimates.values() if context.road.closures else ():
            if onward := [other.speed for other in estimates.values() if other.ends_in > one.ends_in > 0]:
                queue = max(*onward, CRAWLING)
                one.joins_in, one.joins_at = one.ends_in - RUN_UP - FINDS_GAP_IN * queue, ALONGSIDE * queue
                # Its own speed lasts only until then.
                share = min(max(one.joins_in / self._settings.planner.stretch, 0.0), 1.0)
                one.speed -= (1 - share) * max(one.speed - max(onward), 0.0)
        return estimates

    def _estimate(self, context: PlanningContext, lane: int) -> LaneEstimate:
        vehicles, t = context.surroundings.vehicles, context.t
        members, offset, narrows = passage(self._settings, context, lane)
        follower, ahead, ends_in = self._line(context, members)
        if ahead and _is_leaving(context, ahead[0], lane):
            members.remove(ahead.pop(0))
        limit = min(context.road.speed_limit(context.start.x, lane) or FASTEST, FASTEST)
        by_rules = passing_rules(self._settings, context, lane, limit)
        wish = min(limit, self._wish)
        free_speed = limit if ahead else wish
        gap, speed, speeding_up = math.inf, free_speed, 0.0
        if ahead:
            gap = context.forecast.rear.item(ahead[0], 1) - context.start.x
            speeding_up = max(vehicles.a.item(ahead[0]), 0.0)
            ahead = _chain(context, ahead[0])
            speed = min(max(sum(map(vehicles.v.item, ahead)) / len(ahead), 0.0), free_speed)

        last = self.history.get(lane)
        if last is None or t - last.t > LANE_MEMORY:
            last = LaneHistory(t, math.inf, speed, speeding_up, 0.0, None, cut_ins=USUAL_CUT_INS)
        trip = min((context.road.destination - context.start.x) / max(speed, 1.0), USUAL_TRIP)
        losses = last.cut_ins * (context.road.lanes > 1) + 1 / max(trip, 1.0)
        estimate = LaneEstimate(
            lane,
            follower,
            ahead,
            members,
            gap,
            free_speed,
            speed,
            speed,
            speeding_up,
            limit,
            wish,
            ends_in,
            offset,
            narrows + by_rules,
            losses,
        )
        elapsed, remembered = max(t - last.t, 1e-3), math.exp((last.led_at - t) / OUT_OF_SIGHT)
        if ahead:
            estimate.watched = (last.watched if last.gap < math.inf else last.watched * remembered) + (t - last.t)
            # A plain mean until there is enough to forget.
            weight = elapsed / min(estimate.watched + elapsed, LANE_MEMORY) if last.watched else 1.0
            estimate.usual_speed = last.usual_speed + weight * (speed - last.usual_speed)
            estimate.roughness = last.roughness + weight * (speeding_up - last.roughness)
            estimate.speed = min(estimate.usual_speed + PERSISTENCE * (speed - estimate.usual_speed), free_speed)
        elif remembered and not self._must_return(context, lane, last):
            estimate.watched, estimate.usual_speed, estimate.roughness = last.watched, last.usual_speed, last.roughness
            estimate.speed = free_speed - remembered * max(free_speed - last.usual_speed, 0.0)
        else:
            last = last._replace(led_at=-math.inf)
        held_back = (narrow.speed for narrow in by_rules if narrow.bound.cause is Cause.NO_UNDERTAKING)
        estimate.speed = min(estimate.speed, *held_back, math.inf)
        cut_ins = last.cut_ins
        if lane == context.lane:
            estimate.place = place = self._place(context, estimate, last)
            cut_ins += ((place is not None and place.cut_in_at == t) - cut_ins * elapsed) / (2 * LANE_MEMORY)
        self.history[lane] = LaneHistory(
            t, gap, estimate.usual_speed, estimate.roughness, estimate.watched, estimate.place,
            t if ahead else last.led_at, cut_ins,
        )  # fmt: skip
        return estimate

    def _must_return(self, context: PlanningContext, lane: int, last: LaneHistory) -> bool:
        """Whether the rules send us back to a lane once its leader is passed, however slow it has been."""
        was_passed = last.gap < IN_PLAIN_SIGHT * self._settings.perception.range
        return was_passed and lane - context.lane == self._settings.rules.keep_to.sign != 0

    def _line(self, context: PlanningContext, members: list[int]) -> tuple[int | None, list[int], float]:
        """The nearest member behind us, those ahead up to the lane's end, and the metres to that end."""
        vehicles = context.surroundings.vehicles
        first_ahead = bisect_left(members, context.ego.x, key=vehicles.x.item)
        follower, ahead = (members[first_ahead - 1] if first_ahead else None), members[first_ahead:]
        ids = vehicles.id[ahead].tolist() if context.road.closures else []
        if BARRIER not in ids:
            return follower, ahead, math.inf
        first = ids.index(BARRIER)
        end = vehicles.x.item(ahead[first]) - vehicles.length.item(ahead[first])
        return follower, ahead[:first], end - context.start.x

    def _place(self, context: PlanningContext, estimate: LaneEstimate, last: LaneHistory) -> Place | None:
        vehicles, t, index = context.surroundings.vehicles, context.t, estimate.leader
        behind, cut_in_at = estimate.gap, -math.inf
        if (before := last.place) is not None:
            gained = (before.speed - context.start.v) * (t - last.t)
            behind = before.behind + gained
            if before.in_sight and abs(estimate.gap - last.gap - gained) < NEW_LEADER:
                behind = estimate.gap + (before.behind - last.gap) * math.exp((last.t - t) / LAG_FADES)
                cut_in_at = before.cut_in_at
            elif estimate.gap < min(last.gap, self._settings.perception.range * IN_PLAIN_SIGHT):
                cut_in_at = t
        if index is not None:
            return Place(behind, vehicles.v.item(index), estimate.usual_speed, True, t, cut_in_at)

        beside = vehicles.v[(vehicles.x > context.ego.x) & (vehicles.id != BARRIER)]
        if before is None or not len(beside):
            return None
        speed = max(before.usual_speed, float(beside.mean())) - UNSEEN_DOUBT + UNSEEN_HASTE * (t - before.seen)
        behind = min(behind, self._settings.gap.longest)
        return Place(behind, min(speed, estimate.free_speed), before.usual_speed, False, before.seen)


def _is_leaving(context: PlanningContext, leader: int, lane: int) -> bool:
    """One that is about to cross out of the lane sets its pace no longer. The safe distance to it still holds."""
    y, centre = context.forecast.y, context.road.centre(lane)
    return abs(y.item(leader, -1) - centre) > max(context.road.lane_width / 2, abs(y.item(leader, 0) - centre))


def _chain(context: PlanningContext, leader: int) -> list[int]:
    """The leader, and the vehicles ahead whose speed will reach it."""
    chain, ahead = [leader], context.forecast.ahead.tolist()
    while ahead[chain[-1]] >= 0:
        chain.append(ahead[chain[-1]])
    return chain
