"""When each sub-action of a sequence would happen, and what its platoon is worth.

Merges and splits begin at a piece boundary and outlast the horizon, so their first seconds are planned and the rest is
priced.
"""

import math
from dataclasses import dataclass, field, replace

from cav_planner.model.plan import Target
from cav_planner.model.platoon import Role
from cav_planner.model.settings import Settings
from cav_planner.model.trajectory import Action
from cav_planner.planning.behaviour.cost import CRAWL, LASTS, CostModel, Stage
from cav_planner.planning.behaviour.platoon_protocol import LONGEST_SPLIT, Link, Offer, Phase, PlatoonProtocol
from cav_planner.planning.behaviour.sequences import sequence
from cav_planner.planning.driving.manoeuvre import RuledOut
from cav_planner.planning.perception.context import PlanningContext
from cav_planner.planning.perception.lanes import LaneEstimate

ACQUAINTANCE = 8.0  # s of watching a leader before its steadiness is believed
SETTLES_IN = 20.0  # s in which a vehicle that has cut in finds its own gap
NOTICE = 5.0  # s before a merge from which the plan leads up to it
HEADROOM = 1.0  # m/s below the limit, without which no follower could close up
DISTANT_CHANCE = 0.3  # that a partner is still there, and willing, after a lane change or a split
LOCKED_TO_BOUNDARY = 600.0  # m for which even a platoon without a minimum keeps us in our lane
MISSED_CHANCES = 0.02  # share of the time that a vehicle locked in its lane loses, if another lane could be faster


@dataclass(slots=True)
class Schedule:
    target: Target
    stages: list[Stage] = field(default_factory=list)
    gain: float = 0.0
    """Dollars that platooning saves, net of what it costs."""
    offer: Offer | None = None
    """The platoon to propose or hold on to now."""
    leave_x: float = math.inf
    change_after: float = 0.0
    """Seconds until a split lets the lane change begin."""
    closes_from: float | None = None
    """When the plan starts to close on the leader, or to hold its platoon gap; None if it cruises."""
    opens_from: float = math.inf


class Scheduler:
    """Lays out one cycle's schedules."""

    def __init__(
        self,
        settings: Settings,
        context: PlanningContext,
        links: PlatoonProtocol,
        estimates: dict[int, LaneEstimate],
        costs: CostModel,
        no_merge: str,
    ) -> None:
        """`no_merge` says why no platoon may be formed, and is empty if one may."""
        self._settings, self._context, self._links = settings, context, links
        self._estimates, self._costs = estimates, costs
        self._no_merge = no_merge
        self._membership = links.membership
        self._own = estimates[context.lane]
        self._rests: dict[bool, tuple[Schedule, float]] = {}
        """The rest of the present platoon, with and without a split, which several target states begin with."""

    def towards(self, target: Target) -> Schedule:
        actions = sequence(self._context.lane, self._membership, target)
        schedule = Schedule(target, [Stage(0.0, Action.WAIT, Role.FREE)])
        clock = 0.0
        link = self._links.main
        if link is not None and (link.active or link.phase is Phase.OPENING):
            splitting = Action.SPLIT in actions
            if splitting not in self._rests:
                self._rests[splitting] = schedule, self._carry_on(schedule, link, splitting)
            rest, clock = self._rests[splitting]
            schedule = replace(rest, target=target, stages=[*rest.stages])
        if Action.LANE_CHANGE in actions:
            schedule.change_after = clock and max(clock, self._settings.planner.horizon)
            clock += self._settings.planner.horizon
        if Action.MERGE in actions and self._no_merge:
            raise RuledOut(self._no_merge)
        if Action.MERGE in actions:
            self._merge(schedule, clock)
        elif target.in_platoon and link is not None and link.role is Role.HEAD:
            schedule.offer = self._planner_ahead()
        return schedule

    def _time_to(self, x: float, estimate: LaneEstimate) -> float:
        start = self._context.start
        near = x - start.x < start.v * self._settings.planner.horizon
        return max(x - start.x, 0.0) / max(start.v if near else estimate.speed, CRAWL)

    def _surplus(self, gap: float) -> float:
        """How much wider than a platoon's a gap is."""
        gaps = self._settings.gap
        return max(gap - gaps.standstill - gaps.platoon * self._context.start.v, 0.0)

    def _split_lasts(self, role: Role, gap: float = 0.0) -> float:
        gaps = self._settings.gap
        to_open = (gaps.free - gaps.platoon) * self._context.start.v - self._surplus(gap)
        return min(max(to_open / self._settings.platoon.closing_speed, 1.0), LONGEST_SPLIT[role])

    def _life(self, role: Role, merge: float, gap: float, split: float) -> list[Stage]:
        """A platoon's stages, from the start of the merge to the end of the split."""
        joined = merge + self._surplus(gap) / self._settings.platoon.closing_speed
        stages = [Stage(merge, Action.MERGE, Role.MERGING)] if gap else []
        stages.append(Stage(joined, Action.WAIT, role))
        over = split + self._split_lasts(role)
        return [
            *(stage for stage in stages if stage.start < split),
            Stage(split, Action.SPLIT, Role.SPLITTING),
            Stage(over, Action.WAIT, Role.FREE),
        ]

    def _carry_on(self, schedule: Schedule, link: Link, splitting: bool) -> float:
        """Adds the rest of the present platoon, and returns when we are free of it."""
        context, own = self._context, self._own
        if link.phase is Phase.OPENING:
            over = self._split_lasts(link.role, link.gap)
            schedule.stages = [Stage(0.0, Action.SPLIT, Role.SPLITTING), Stage(over, Action.WAIT, Role.FREE)]
            schedule.gain = self._costs.platoon_gain(own, schedule.stages, rough=False)
            return over

        boundary = context.road.next_boundary(context.ego.x)
        split_x = min(
            max(link.split_x, boundary), max(boundary, context.ego.x + self._settings.platoon.expected_distance)
        )
        if splitting:
            hold_x = max(other.hold_x for other in self._links.by_role.values() if other.active)
            if boundary < hold_x and not any(closure.lane == own.lane for closure in context.road.closures):
                raise RuledOut("the platoon's minimum distance is not yet driven")
            if boundary == math.inf:
                raise RuledOut("no piece boundary to split at")
            schedule.leave_x = split_x = boundary
        split = self._time_to(min(split_x, context.ego.x + 1e5), own)
        gap = link.gap if link.phase is Phase.CLOSING else 0.0
        schedule.stages = self._life(link.role, 0.0, gap, split)
        schedule.gain = self._costs.platoon_gain(own, schedule.stages, self._is_rough(link.role, link.partner))
        if link.role is Role.MEMBER:
            schedule.closes_from, schedule.opens_from = 0.0, split
            if splitting or link.split_x < context.road.destination:
                schedule.gain -= self._costs.gap_change(own)
        return schedule.stages[-1].start

    def _merge(self, schedule: Schedule, earliest: float) -> None:
        """Adds the better of following the lane's leader and leading its follower."""
        context, estimate = self._context, self._estimates[schedule.target.lane]
        if context.surroundings.staleness > self._settings.planner.stale_after:
            raise RuledOut("the feed is stale")
        boundary = context.road.next_boundary(context.ego.x + earliest * context.start.v)
        prospects = [
            prospect
            for role, index in ((Role.HEAD, estimate.follower), (Role.MEMBER, estimate.leader))
            if index is not None and (prospect := self._prospect(estimate, role, index, boundary))
        ]
        if not prospects:
            raise RuledOut("no vehicle to form a platoon with")
        gain, offer, stages = max(prospects, key=lambda prospect: prospect[0])
        gain -= self._lock_in(estimate)
        schedule.stages += stages
        schedule.gain += gain * DISTANT_CHANCE if earliest and gain > 0 else gain
        # It is asked for at once, since a partner that has not agreed may leave the lane before the boundary.
        if not earliest:
            schedule.offer = offer
            # In a queue the boundary may never come, and the gap must not be frozen for it.
            if (
                offer.role is Role.MEMBER
                and stages[0].start < NOTICE
                and context.start.v > self._settings.platoon.speed_match
            ):
                schedule.closes_from = stages[0].start

    def _prospect(
        self, estimate: LaneEstimate, role: Role, index: int, boundary: float
    ) -> tuple[float, Offer, list[Stage]] | None:
        context, platoon, costs = self._context, self._settings.platoon, self._costs
        vehicles = context.surroundings.vehicles
        partner, v = vehicles.id.item(index), vehicles.v.item(index)
        gap = estimate.gap if role is Role.MEMBER else context.ego.x - context.ego.length - vehicles.x.item(index)
        link = self._links.by_role.get(role)
        if link is not None and link.partner == partner and link.phase is not Phase.OPENING:
            offer, split_x = Offer(partner, role, link.merge_x), link.split_x
        else:
            offer, split_x = Offer(partner, role, boundary), math.inf
            connected = partner in context.surroundings.intents
            front_speed = max(v, estimate.usual_speed) if role is Role.MEMBER else estimate.speed
            if (
                not vehicles.platoon_enabled.item(index)
                or boundary >= context.road.destination
                or gap > platoon.reach
                or abs(v - context.ego.v) > self._settings.platoon.speed_match
                or front_speed > context.road.speed_limit(context.ego.x, estimate.lane) - HEADROOM
                or self._links.was_tried(offer)
                or (role is Role.MEMBER and estimate.place and context.t < estimate.place.cut_in_at + SETTLES_IN)
                # A planner behind asks for itself.
                or (connected if role is Role.HEAD else not connected and estimate.watched < ACQUAINTANCE)
            ):
                return None
        split_x = min(split_x, offer.merge_x + platoon.expected_distance)
        merge = self._time_to(offer.merge_x, estimate)
        stages = self._life(role, merge, gap, max(self._time_to(split_x, estimate), merge))
        gain = costs.platoon_gain(estimate, stages, self._is_rough(role, partner))
        if role is Role.MEMBER:
            # A short gap is closed with speed that a free agent would soon have gained as well.
            closing = min(self._surplus(gap) / (platoon.closing_speed * LASTS), 1.0)
            gain -= costs.gap_change(estimate) * (closing + (split_x < context.road.destination))
        return gain, offer, stages

    def _planner_ahead(self) -> Offer | None:
        """A head takes its platoon into that of a planner ahead, which drives as smoothly as it would itself."""
        context, own = self._context, self._own
        if own.leader is None or context.surroundings.vehicles.id.item(own.leader) not in context.surroundings.intents:
            return None
        prospect = self._prospect(own, Role.MEMBER, own.leader, context.road.next_boundary(context.ego.x))
        if prospect is None:
            return None
        gain, offer, _ = prospect
        return offer if gain > 0 else None

    def _is_rough(self, role: Role, partner: int) -> bool:
        return role is Role.MEMBER and partner not in self._context.surroundings.intents

    def _lock_in(self, estimate: LaneEstimate) -> float:
        """What it may cost that a platoon cannot change lane."""
        settings, costs = self._settings, self._costs
        locked = settings.platoon.minimum_distance if settings.controller.commits_to_platoon else LOCKED_TO_BOUNDARY
        regret = 0.0
        for other in self._estimates.values():
            if abs(other.lane - estimate.lane) == 1:
                regret = max(regret, costs.per_metre(estimate.speed) - costs.per_metre(other.speed))
                if other.free_speed > estimate.speed + self._settings.platoon.speed_match:
                    regret = max(regret, MISSED_CHANCES * settings.value_of_time / 3600 / max(estimate.speed, CRAWL))
        return regret * min(locked, costs.to_destination)
