"""The manoeuvres that are open to us, each with what comes of driving it."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from itertools import islice

import numpy as np

from cav_planner.model.braking import CRAWLING
from cav_planner.model.settings import Settings
from cav_planner.model.trajectory import INSTANT
from cav_planner.planning.behaviour import exits, gaps
from cav_planner.planning.behaviour.commitment import Commitment, heads_for
from cav_planner.planning.behaviour.giving_way import GivingWay, next_merge
from cav_planner.planning.behaviour.route import Route
from cav_planner.planning.driving.course import Course, Place
from cav_planner.planning.driving.manoeuvre import CREEPING, FLOWING, INCHING, NOBODY, RISKY, Manoeuvre, RuledOut
from cav_planner.planning.driving.pace import easing_for_doubts, pace_in
from cav_planner.planning.driving.policy import Policy
from cav_planner.planning.driving.rollout import Rollout
from cav_planner.planning.driving.traffic import Traffic
from cav_planner.planning.optimisation import lateral
from cav_planner.planning.optimisation.lateral import LateralMove, LateralPath
from cav_planner.planning.optimisation.optimiser import Drive
from cav_planner.planning.optimisation.pull_out import QUEUEING, is_dead_end, pull_out
from cav_planner.planning.perception.context import PlanningContext
from cav_planner.planning.perception.intrusions import PARKED
from cav_planner.planning.perception.lanes import LaneEstimate
from cav_planner.planning.perception.prediction import STEP, TIMES

TIMED_FROM = 1.2  # s before its start at which a lane change is timed, so that other planners see it coming
KEPT_MARGIN = 0.7  # share of the follower's gap that a change still needs once it is timed, so noise cannot undo it
URGENT_ENTRY = 0.7  # share of `gap.entry` that is given up at the last moment
LAST_CHANCES = 15.0  # s before a lane must be left from which no gap is passed up: two changes and a wait
WAITS_FOR_RIVALS = 30.0  # s in a queue, after which they are taken never to leave a hole
PULL_OUT_ROOM = 4.0  # m beyond the standstill gap that are left behind a stopped vehicle which we mean to pass
WORTH_WAITING = 8.0  # s that reaching a gap may take, where the change is a matter of choice and traffic flows
GAP_LOYALTY = 6.0  # s sooner that another gap must open, since a guess at that is noisy and lining up takes time
LINES_UP_FOR = 10.0  # s before a solid line ends from which a gap beyond it is sought


class Proposals:
    def __init__(
        self,
        settings: Settings,
        context: PlanningContext,
        lanes: dict[int, LaneEstimate],
        commitment: Commitment,
        route: Route,
    ) -> None:
        self._settings, self._context, self._lanes, self._commitment, self._route = (
            settings,
            context,
            lanes,
            commitment,
            route,
        )
        self.traffic, self._own = Traffic(settings, context), lanes[context.lane]
        self._policies: dict[int, Policy] = {}
        here, self._merge = self._policy(context.lane), next_merge(context, context.lane)
        self._rollout = Rollout(settings, context, self.traffic, here, easing_for_doubts(settings, context))
        giving_way = self._merge and GivingWay(settings, context, self._merge, commitment.joins)
        self._joining = giving_way.decide(here.course, self._in_lane) if giving_way else None
        self.mergers = gaps.mergers(context, self._own)

    def staying(self) -> list[Drive]:
        """In our lane, and clear of whoever must come into it."""
        line, lane = self.mergers, self._context.lane
        if self._joining and (self._joining.manoeuvre.follower != NOBODY or not line):
            return [self._joining]
        ends = (
            [gaps.ends_of(line, gap) for gap in gaps.within_reach(self._context, line)] if line else [(NOBODY, NOBODY)]
        )
        # They choose their own moment, so they are left no more than the envelope's margin.
        return [self._in_lane(Manoeuvre(lane, *pair, slowest=CREEPING)) for pair in ends]

    def entering(self, lane: int, evades: bool = False) -> list[Drive]:
        """One for each gap within reach, or only the change that is timed, for as long as it is admitted."""
        context, move = self._context, self._commitment.move
        if move is not None and move.changes_lane and move.lane == lane and not evades:
            timed = self._along(
                self._manoeuvre(lane, self.chosen_gap(lane), is_timed=True),
                lateral.along(move, context, context.begin, context.start),
            )
            if timed.outcome.begins < math.inf and not (move.start < context.begin + STEP and self._is_in_doubt(lane)):
                return [timed]
        opens_at = context.road.opens_at(context.lane, lane - context.lane, context.start.x)
        if opens_at - context.start.x > LINES_UP_FOR * max(context.start.v, FLOWING):
            return []
        if self._merge and opens_at > self._merge.start:  # lining up would spoil the gap that we join
            return []
        line, platoon = self._line(lane), context.surroundings.vehicles.platoon
        chosen = [self.chosen_gap(lane)] if self._commitment.lane(context) == lane else []
        beside, *others = gaps.within_reach(context, line)
        manoeuvres = [
            self._manoeuvre(lane, gap, evades=evades)
            for gap in dict.fromkeys([*chosen, beside, *others])
            # In a queue, only the driver beside us sees the indicator and makes room.
            if gap == beside or self._lanes[lane].speed > FLOWING or gaps.has_room(self._settings, context, line, gap)
        ]
        lasts = lateral.duration(self._settings, context, evades)
        earliest = 0.0 if evades else self._notice_left(lane, lasts)
        patience = WORTH_WAITING if context.start.v > FLOWING else TIMED_FROM
        latest = (
            STEP if evades else math.inf if self._route.calls_for(lane) else earliest + patience * (1 + len(chosen))
        )
        ys, goal = self._sampled(self._own_path), context.road.centre(lane) + self._lanes[lane].offset
        drives = [
            Drive(one, self._rollout.seeking(one, self._policy(lane), ys, goal, earliest, latest, lasts), None)
            for one in manoeuvres
            if NOBODY in (one.follower, one.leader) or not platoon[one.follower] == platoon[one.leader] != 0
        ]
        return [drive for drive in drives if latest == math.inf or _is_worth_beginning(drive)]

    def chosen_gap(self, lane: int) -> int:
        chosen, line = self._commitment.gap, self._line(lane)
        if chosen is None or chosen.lane != lane:
            return gaps.within_reach(self._context, line)[0]
        return gaps.find_again(self._context, line, chosen)

    def hoping(self, lane: int) -> Drive:
        """In our own lane, and lining up with the chosen gap although that has shut."""
        return self._in_lane(self._manoeuvre(lane, self.chosen_gap(lane)))

    def expected_wait(self, drive: Drive) -> float:
        """Seconds until its lane change begins. If the gap is too short, its follower may yet make room."""
        context, commitment, (manoeuvre, outcome, *_) = self._context, self._commitment, drive
        lane, begins, lasts = manoeuvre.lane, outcome.begins, TIMES.item(-1)
        if begins and outcome.x.item(round(min(begins, lasts) / STEP)) > self._route.last_call:
            begins = math.inf
        begins = min(begins, lasts + min(outcome.lined_up, lasts))
        chosen = gaps.ends_of(self._line(lane), self.chosen_gap(lane))
        return begins + GAP_LOYALTY * (commitment.lane(context) == lane and manoeuvre[1:3] != chosen)

    def under_way(self, move: LateralMove) -> Iterator[Drive]:
        """On with a lane change, back, or to a halt astride the line. It is given up for safety only."""
        context = self._context
        manoeuvre = self._manoeuvre(move.lane, self.chosen_gap(move.lane), is_timed=True)
        onward = self._along(manoeuvre, lateral.along(move, context, context.begin, context.start))
        if move.shape:  # at a crawl there is no room to turn back
            yield self._pulling_out(onward)
            return
        # From inside the old lane, turning back is no second lane change, which would have to be waited out.
        back = (self._along(Manoeuvre(move.origin), path) for path in self._ways(heads_for(context), move.origin))
        risky = RISKY * self._settings.vehicle.max_acceleration
        if onward.outcome.risk > risky and not is_dead_end(context, move.origin):
            yield from sorted([onward, *back], key=lambda one: max(one.outcome.risk, risky) + (one is not onward))
        elif onward.outcome.has_rival and heads_for(context) == move.origin and context.start.v > FLOWING:
            yield from (*back, onward)
        else:
            yield onward
            yield from back if context.start.v > QUEUEING else ()
        yield from (self._along(manoeuvre, path) for path in self._ways(move.origin, move.lane))
        yield self._along(Manoeuvre(context.lane), lateral.staying(context.start))

    def ways_to_drive(self, drive: Drive) -> Iterator[Drive]:
        """A manoeuvre as it can be driven from now, and then what to drive instead if that fails."""
        context, manoeuvre, lane = self._context, drive.manoeuvre, drive.manoeuvre.lane
        if lane == context.lane:
            if self._should_crawl_across(drive):
                with suppress(RuledOut):
                    yield self._pulling_out(drive)._replace(
                        may_wait=not (self._commitment.move and self._commitment.move.shape)
                    )
            yield drive
            return
        if (
            drive.path is not None
            and drive.outcome.begins < math.inf
            and drive.path.move
            and drive.path.move.changes_lane
        ):
            yield drive._replace(may_wait=True)
        elif drive.path is None and self.is_due(drive) and (manoeuvre.evades or not self._is_in_doubt(lane)):
            with suppress(RuledOut):
                yield self._timed(drive)._replace(may_wait=not manoeuvre.evades)
        yield self._in_lane(manoeuvre)

    def is_due(self, drive: Drive) -> bool:
        """Whether its lane change is near enough to be announced and timed."""
        notice = self._notice_left(drive.manoeuvre.lane, lateral.duration(self._settings, self._context, False))
        return drive.outcome.begins < max(notice + STEP, TIMED_FROM + INSTANT)

    def path_of(self, drive: Drive) -> LateralPath:
        """With its lane change, whether or not that is timed."""
        context, lane = self._context, drive.manoeuvre.lane
        if drive.path is not None or drive.outcome.begins == math.inf:
            return drive.path or self._own_path
        start = context.begin + drive.outcome.begins
        end = start + lateral.duration(self._settings, context, drive.manoeuvre.evades)
        return lateral.along(
            LateralMove(context.lane, lane, start, end, self._lanes[lane].offset), context, context.begin, context.start
        )

    def _timed(self, drive: Drive) -> Drive:
        """Raises RuledOut."""
        begins = drive.outcome.begins
        if begins and (drive.outcome.at_a_crawl or not lateral.can_wait(self._context.start, begins)):
            raise RuledOut("it cannot begin yet")
        return (
            self._pulling_out(drive) if drive.outcome.at_a_crawl else self._along(drive.manoeuvre, self.path_of(drive))
        )

    def _pulling_out(self, drive: Drive) -> Drive:
        estimate, move = self._lanes[drive.manoeuvre.lane], self._commitment.move
        curve, path = pull_out(self._settings, self._context, self.traffic, estimate, drive.manoeuvre, move)
        return drive._replace(path=path, curve=curve)

    def _should_crawl_across(self, drive: Drive) -> bool:
        """Whether the place across our own lane is out of reach of any but a crawl's path."""
        context, move = self._context, self._commitment.move
        away = abs(context.road.centre(context.lane) + self._own.offset - context.start.y)
        is_stuck = drive.path is not None and drive.path.move is None and away > self._settings.gap.side
        return bool(move and move.shape) or (is_stuck and context.start.v < CRAWLING)

    def _in_lane(self, manoeuvre: Manoeuvre) -> Drive:
        drive = self._along(manoeuvre, self._own_path)
        if drive.outcome.slides and lateral.is_steady(self._context.start):
            return self._along(manoeuvre, lateral.staying(self._context.start))
        return drive

    def _along(self, manoeuvre: Manoeuvre, path: LateralPath) -> Drive:
        move, begin = path.move, self._context.begin
        if move is not None and move.changes_lane:
            span, policy = (move.start - begin, move.end - begin), self._policy(move.lane)
        else:
            span, policy = (TIMES.item(-1), 0.0), self._policy(self._context.lane)
        return Drive(manoeuvre, self._rollout.along(manoeuvre, policy, self._sampled(path), *span), path)

    def _sampled(self, path: LateralPath) -> np.ndarray:
        return np.full(len(TIMES), self._context.start.y) if len(path.curve) == 1 else path.sample(TIMES)[0]

    @cached_property
    def _own_path(self) -> LateralPath:
        """To our place across our own lane."""
        context, move, offset = self._context, self._commitment.move, self._own.offset
        is_ours = move is not None and move.origin == move.lane == context.lane and not move.shape
        if move is not None and is_ours and abs(move.offset - offset) < 2 * lateral.NEAR:
            return lateral.along(move, context, context.begin, context.start)
        if lateral.is_centred(context, context.start, offset) or not context.surroundings.heard:
            return lateral.staying(context.start)
        return next(self._ways(context.lane, context.lane), lateral.staying(context.start))

    def _ways(self, origin: int, lane: int) -> Iterator[LateralPath]:
        """To a lane at once, the comfortable ones first."""
        context, vehicle = self._context, self._settings.vehicle
        ways = lateral.settling(origin, lane, self._lanes[lane].offset, context, context.begin, context.start)
        comfort = (lateral.COMFORT_RESERVE * vehicle.max_acceleration, lateral.COMFORT_RESERVE * vehicle.max_jerk)
        possible = (path for path in ways if path.within(lateral.SWERVE, math.inf))
        return islice(sorted(possible, key=lambda path: not path.within(*comfort)), lateral.MOST_WAYS)

    def _line(self, lane: int) -> list[int]:
        return (self._context.surroundings.lanes == lane).nonzero()[0].tolist()

    def _manoeuvre(self, lane: int, gap: int, is_timed: bool = False, evades: bool = False) -> Manoeuvre:
        """Its time gaps shrink as the route presses."""
        context, settings, route = self._context, self._settings.gap, self._route
        urgency, v = 1.0 if evades else route.urgency(lane), context.start.v
        follower_gap = settings.lane_change + urgency * (
            min(settings.merge, settings.lane_change) - settings.lane_change
        )
        leader_gap = 0.0 if is_timed or evades else settings.entry * (1 - URGENT_ENTRY * urgency)
        has_waited = context.t - self._commitment.announced_at > WAITS_FOR_RIVALS
        can_wait = urgency < 1 or (not evades and (route.room > LAST_CHANCES * v if v > FLOWING else not has_waited))
        return Manoeuvre(
            lane,
            *gaps.ends_of(self._line(lane), gap),
            follower_gap * (KEPT_MARGIN if is_timed else 1.0),
            leader_gap,
            INCHING if route.ends else CREEPING,
            # Through noise, we would see a rival come too late.
            can_wait and context.surroundings.speed_uncertainty > 0,
            evades,
            route.ends,
        )

    def _notice_left(self, lane: int, lasts: float) -> float:
        """Seconds from the plan's start until a move may begin."""
        context, commitment = self._context, self._commitment
        announced_at = min(commitment.announced_at if commitment.lane(context) == lane else math.inf, context.t)
        notice = lateral.notice(self._settings, context, lasts)
        if context.surroundings.intents:
            notice = max(notice, TIMED_FROM + context.begin - context.t)
        return max(announced_at + notice - context.begin, 0.0)

    def _is_in_doubt(self, lane: int) -> bool:
        """Whether something that is not yet believed is near us, in that lane or as a rival beyond it."""
        context, settings = self._context, self._settings.gap
        near = settings.standstill + settings.lane_change * context.start.v + context.ego.length
        return any(
            context.road.lane_at(other.y) in (lane, 2 * lane - context.lane) and abs(other.x - context.ego.x) < near
            for other, _, _ in context.surroundings.doubtful
        )

    @cached_property
    def _in_time(self) -> list[Place]:
        """For an exit that the chosen lane leads to."""
        context, move, lane = self._context, self._commitment.move, self._commitment.lane(self._context)
        if move is not None and move.changes_lane:
            return exits.in_time(self._settings, context, move.origin, lane, move.start - context.begin)
        if lane == context.lane:
            return []
        notice = self._notice_left(lane, lateral.duration(self._settings, context, False))
        return exits.in_time(self._settings, context, context.lane, lane, notice)

    def _policy(self, lane: int) -> Policy:
        if lane not in self._policies:
            settings, context, estimate = self._settings, self._context, self._lanes[lane]
            stands = estimate.leader is not None and context.forecast.v.item(estimate.leader, -1) < PARKED
            is_passed = stands and any(
                one is not estimate and one.speed > CREEPING and one.ends_in > 0 for one in self._lanes.values()
            )
            pace = pace_in(settings, context, estimate, settings.gap.standstill + PULL_OUT_ROOM * is_passed)
            for_exits = exits.short_openings(settings, context, lane) + self._in_time
            course = Course(settings, context, estimate, next_merge(context, lane), for_exits)
            self._policies[lane] = Policy(settings, self.traffic, course, pace, estimate)
        return self._policies[lane]


def _is_worth_beginning(drive: Drive) -> bool:
    """Pulling out of one standing queue into another is not."""
    return drive.outcome.begins < math.inf and (not drive.outcome.at_a_crawl or drive.outcome.v[-1] > CRAWLING)
