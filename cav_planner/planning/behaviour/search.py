"""Scores each target state's manoeuvres in dollars, and commits to one."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from cav_planner.model.errors import InputError
from cav_planner.model.plan import Target
from cav_planner.model.settings import Settings
from cav_planner.model.trajectory import INSTANT
from cav_planner.planning.behaviour.commitment import Commitment
from cav_planner.planning.behaviour.cost import CostModel
from cav_planner.planning.behaviour.cost_terms import CostTerm, Motion, Option
from cav_planner.planning.behaviour.platoon_protocol import PlatoonProtocol
from cav_planner.planning.behaviour.proposals import Proposals
from cav_planner.planning.behaviour.route import Route
from cav_planner.planning.behaviour.schedule import Schedule, Scheduler
from cav_planner.planning.behaviour.sequences import Membership
from cav_planner.planning.behaviour.wheel import Wheel
from cav_planner.planning.driving.manoeuvre import FLOWING, RuledOut
from cav_planner.planning.optimisation.optimiser import Drive
from cav_planner.planning.perception.context import PlanningContext
from cav_planner.planning.perception.lanes import LaneEstimate
from cav_planner.planning.perception.prediction import TIMES

RESTLESSNESS = 1.5  # times the switching cost that is added just after a lane change
SETTLING = 0.2  # share of `planner.settle_time` for which a choice must last just after a lane change
EVADES_FROM = 0.85  # share of full braking from which steering round is weighed; below it, braking is the safer
IN_A_QUEUE = 3.0  # times as long that a choice must last there, where neighbours hide each other and gaps come and go
PLATOON_MARGIN = 2e-4  # $ that a merge or an early split must save, so that a tie does not chatter


class Candidate(NamedTuple):
    schedule: Schedule
    drive: Drive
    cost: float
    margin: float
    """Added for the comparison only, so that the choice does not chatter."""


class Search:
    """One cycle's comparison. Target states in one lane share their manoeuvres."""

    def __init__(
        self,
        settings: Settings,
        cost_terms: Sequence[CostTerm],
        context: PlanningContext,
        lanes: dict[int, LaneEstimate],
        platoon: PlatoonProtocol,
        commitment: Commitment,
        route: Route,
        proposals: Proposals,
        wheel: Wheel,
    ) -> None:
        self._settings, self._terms, self._context, self._lanes = settings, cost_terms, context, lanes
        self.commitment, self._route, self._proposals, self._wheel = commitment, route, proposals, wheel
        self._in_platoon = platoon.membership is Membership.ACTIVE
        self._costs = CostModel(settings, context, lanes[context.lane])
        self._scheduler = Scheduler(settings, context, platoon, lanes, self._costs, _why_no_merge(route, wheel))
        self._unsettled = math.exp((commitment.changed_at - context.t) / settings.planner.settle_time)
        """1 just after a lane change, or after giving one up, when the lanes' speeds are least well known."""
        self._drives: dict[int, list[Drive]] = {}
        self.fates: dict[Target, Candidate | str] = {}
        """Each target state's best manoeuvre, or why it has none. The present course comes first."""

    def choose(self, exhaustive: bool, is_first: bool) -> Candidate:
        """The cheapest, once it has been so for a while. Unless `exhaustive`, a lane that cannot win is not driven.

        Raises RuledOut.
        """
        context, chosen, asked = self._context, self.commitment.lane(self._context), self._route.asked_lane
        memberships = (self._in_platoon, not self._in_platoon) if self._settings.controller.platoons else (False,)
        best: dict[int, Candidate] = {}
        for target in (Target(lane, in_platoon) for lane in self._lanes for in_platoon in memberships):
            is_needed = exhaustive or target.lane in (chosen, asked)
            to_beat = math.inf if is_needed else min(map(_total, best.values()), default=math.inf)
            try:
                self.fates[target] = candidate = self.evaluate(target, to_beat)
            except RuledOut as ruled_out:
                self.fates[target] = str(ruled_out)
                continue
            lane = candidate.drive.manoeuvre.lane
            best[lane] = min(best.get(lane, candidate), candidate, key=_total)
        if not best:
            raise RuledOut(next(iter(self.fates.values())))
        winner = min(best.values(), key=_total)
        if asked is not None and asked in best and not winner.drive.manoeuvre.evades:
            return best[asked]
        self.commitment = self.commitment.challenged_by(winner.drive.manoeuvre.lane, context)
        challenge = self.commitment.challenge
        if challenge is None or is_first or winner.drive.manoeuvre.evades:
            return winner
        if context.t - challenge.since > self._must_last(challenge.lane) - INSTANT:
            return winner
        if chosen in best or chosen == context.lane:
            return best.get(chosen, winner)
        return Candidate(self._scheduler.towards(Target(chosen, False)), self._proposals.hoping(chosen), math.inf, 0.0)

    def carry_on(self, drive: Drive, origin: int) -> Candidate:
        """With a lane change that has begun."""
        target = Target(drive.manoeuvre.lane, False)
        schedule = self._scheduler.towards(target)
        try:
            cost = self._cost(schedule, drive)
        except RuledOut:
            cost = math.inf
        self.fates = {
            target: Candidate(schedule, drive, cost, 0.0),
            Target(origin, False): "the lane change is under way",
        }
        return Candidate(schedule, drive, cost, 0.0)

    def evaluate(self, target: Target, to_beat: float = math.inf) -> Candidate:
        """Raises RuledOut, also if the target cannot cost less than `to_beat`."""
        schedule, margin = self._scheduler.towards(target), self._margin(target)
        own, is_urgent = self._context.lane, self._route.calls_for(target.lane)
        # A split puts the lane change off, so we drive on as we are.
        lane = own if schedule.change_after and not is_urgent else target.lane
        if lane != own and (at_least := self._at_least(schedule)) + margin > to_beat:
            raise RuledOut(f"would cost at least ${at_least:.4f}, too much to be worth a lane change")
        drives = self._drives_to(lane)
        if not drives:
            x = self._context.start.x
            is_parted = self._context.road.opens_at(own, lane - own, x) > x
            raise RuledOut(self._forbidden(lane) or ("behind a solid line" if is_parted else "no gap in that lane"))
        priced = [Candidate(schedule, drive, self._cost(schedule, drive), margin) for drive in drives]
        return min(priced, key=_total)

    def _drives_to(self, lane: int) -> list[Drive]:
        if lane not in self._drives:
            own, proposals = self._context.lane, self._proposals
            if lane == own:
                return self._drives.setdefault(own, proposals.staying())
            self._drives[lane] = [] if self._forbidden(lane) else proposals.entering(lane)
            last_resort = EVADES_FROM * self._settings.vehicle.emergency_deceleration
            if self._wheel.command.engaged and min(drive.outcome.risk for drive in self._drives_to(own)) > last_resort:
                self._drives[lane] += proposals.entering(lane, evades=True)
        return self._drives[lane]

    def _forbidden(self, lane: int) -> str:
        return self._wheel.forbids(lane, self._settings.controller, self._route)

    def _option(self, schedule: Schedule, *drive: Drive) -> Option:
        return Option(
            self._settings, self._context, schedule, self._lanes, self._costs, self._route, self._proposals, *drive
        )

    def _at_least(self, schedule: Schedule) -> float:
        option = self._option(schedule)
        return sum(term.at_least(option) for term in self._terms)

    def _cost(self, schedule: Schedule, drive: Drive) -> float:
        outcome, steps = drive.outcome, len(self._context.forecast.times) - 1
        motion = Motion(TIMES[:steps], outcome.x[:steps] - self._context.start.x, outcome.v[:steps], outcome.y[:steps])
        option = self._option(schedule, drive)
        return sum(_charge(term, option, motion) for term in self._terms)

    def _margin(self, target: Target) -> float:
        """The one switching cost: for any lane but our own and the chosen one, unless we need to be there."""
        context, commitment = self._context, self.commitment
        margin = 0.0 if target.in_platoon == self._in_platoon else PLATOON_MARGIN
        if target.lane in (context.lane, commitment.lane(context)) or self._route.calls_for(target.lane):
            return margin
        is_return = target.lane - context.lane == self._settings.rules.keep_to.sign
        return margin + self._costs.switching * (1 if is_return else 1 + RESTLESSNESS * self._unsettled)

    def _must_last(self, lane: int) -> float:
        """Seconds for which a lane must be the best before it is chosen."""
        planner, context = self._settings.planner, self._context
        if lane == context.lane or self._route.calls_for(lane):
            return planner.decide_after
        return (
            planner.decide_after * (IN_A_QUEUE if context.start.v < FLOWING else 1)
            + SETTLING * planner.settle_time * self._unsettled
        )


def _why_no_merge(route: Route, wheel: Wheel) -> str:
    if not wheel.allows_platoons:
        return "the driver's command allows no platoon"
    return "the lane must soon be left" if route.must_leave else ""


def _total(candidate: Candidate) -> float:
    return candidate.cost + candidate.margin


def _charge(term: CostTerm, option: Option, motion: Motion) -> float:
    cost = float(term.cost(option, motion))
    if cost == math.inf:
        raise RuledOut(f"{type(term).__name__} forbids it")
    if not math.isfinite(cost):
        raise InputError(f"cost_terms: {type(term).__name__}.cost gave {cost}; expected dollars, or inf to forbid")
    return cost
