"""The planning cycle."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from cav_planner.model.braking import with_gaps_for_the_brakes
from cav_planner.model.plan import Bound, Cause, Mode, Plan, Target, Verdict
from cav_planner.model.platoon import Role
from cav_planner.model.scene import Scene
from cav_planner.model.settings import Controller, Settings
from cav_planner.model.trajectory import INSTANT
from cav_planner.planning.behaviour import gaps
from cav_planner.planning.behaviour.commitment import Commitment
from cav_planner.planning.behaviour.cost_terms import COST_TERMS, CostTerm
from cav_planner.planning.behaviour.platoon_protocol import PlatoonProtocol
from cav_planner.planning.behaviour.proposals import Proposals
from cav_planner.planning.behaviour.route import Route
from cav_planner.planning.behaviour.search import Candidate, Search
from cav_planner.planning.behaviour.sequences import Membership
from cav_planner.planning.cadence import Cadence
from cav_planner.planning.checking import Checking
from cav_planner.planning.driving.manoeuvre import RuledOut
from cav_planner.planning.inputs import checked_parts, checked_scene, checked_settings
from cav_planner.planning.memory import Memory
from cav_planner.planning.optimisation.optimiser import Drive, Optimiser
from cav_planner.planning.optimisation.stitching import Stitch, stitch_onto
from cav_planner.planning.perception.context import PlanningContext
from cav_planner.planning.perception.lanes import LaneEstimate, LaneEstimator
from cav_planner.planning.perception.odometry import OdometryFilter
from cav_planner.planning.perception.prediction import Forecaster, Predictor, predict_motion
from cav_planner.planning.perception.surroundings import Perceiver
from cav_planner.planning.safety.fallback import Answer
from cav_planner.planning.safety.guard import Guard


class Percept(NamedTuple):
    scene: Scene
    stitch: Stitch
    context: PlanningContext
    lanes: dict[int, LaneEstimate]
    """Our own first."""
    route: Route
    note: str


class Choice(NamedTuple):
    chosen: Candidate | str
    """Or why there is nothing to optimise."""
    drives: Iterable[Drive]
    """The ways to drive it, the best first."""
    fates: dict[Target, Candidate | str]
    announces: bool = False
    """Whether its lane change is announced before it is timed."""


class Planner:
    """Plans for one vehicle. Call `step` once a period; the same scenes always give the same plans."""

    _last: Plan | None

    def __init__(
        self,
        settings: Settings | None = None,
        *,
        exhaustive: bool = False,
        predictor: Predictor = predict_motion,
        cost_terms: Sequence[CostTerm] = COST_TERMS,
    ) -> None:
        """`exhaustive` rolls out every lane, even those that cannot win, so that each has a cost to show."""
        self._given = checked_settings(settings or Settings())
        self._predictor, self._cost_terms = checked_parts(predictor, cost_terms)
        self._exhaustive = exhaustive
        self._forget()

    def step(self, scene: Scene) -> Plan:
        percept = self._perceive(checked_scene(scene))
        _, _, context, lanes, route, _ = percept
        proposals = Proposals(self._settings, context, lanes, self._commitment, route)
        choice = self._decide(percept, proposals)
        checking = Checking(self._settings, self.optimiser, self._guard, context, percept.stitch.is_easing)
        schedule = choice.chosen if isinstance(choice.chosen, str) else choice.chosen.schedule
        answer = checking.first_safe(choice.drives, schedule, lanes[context.lane].leader, self._platoon.role)
        return self._commit(percept, choice, answer, self._verdicts(context, choice, answer, proposals, checking))

    def configure(self, settings: Settings) -> None:
        """Changes the settings while driving. The tracks, the manoeuvre and the platoon stay."""
        self._given = checked_settings(settings)
        self._cadence = Cadence(self._given.planner.period)
        self._configure(self._given.planner.period)

    def resume(self, plan: Plan) -> None:
        """Takes a plan made elsewhere, such as a recorded one, as what the vehicle is committed to."""
        self._last = plan

    def memory(self) -> Memory:
        """What `recall` needs to let another planner carry on from here."""
        platoon, change = self._platoon, self._commitment
        return Memory(
            self._estimator.history, list(platoon.by_role.values()), list(platoon.tried.values()),
            change.move, change.changed_at, self._perceiver.staleness, self._perceiver.tracker.sideways_noise,
            change.gap, change.announced_at, change.challenge,
        )  # fmt: skip

    def recall(self, memory: Memory) -> None:
        """Takes another planner's memory as its own."""
        self._estimator.history, self._perceiver.staleness = memory.lanes, memory.staleness
        self._perceiver.tracker.sideways_noise = memory.sideways_noise or self._settings.perception.speed_noise
        self._commitment = Commitment(
            memory.move, memory.changed_lane_at, memory.chosen_gap, memory.announced_at, memory.challenge
        )
        self._platoon.recall(memory.links, memory.tried)

    def _forget(self) -> None:
        self._cadence = Cadence(self._given.planner.period)
        self._odometry = OdometryFilter(self._given)
        self._perceiver = Perceiver(self._given)
        self._estimator = LaneEstimator(self._given)
        self._platoon = PlatoonProtocol(self._given)
        self._commitment = Commitment()
        self._last = None
        self._configure(self._given.planner.period)

    def _configure(self, period: float) -> None:
        """For the period at which the planner is called. All that it remembers stays."""
        settings = replace(self._given, planner=replace(self._given.planner, period=period))
        self._settings = self._odometry.settings = self._platoon.settings = settings = with_gaps_for_the_brakes(
            settings
        )
        self._perceiver.configure(settings)
        self._estimator.configure(settings)
        self._forecaster = Forecaster(settings, self._predictor)
        self._guard = Guard(settings, self._forecaster.times)
        self.optimiser = Optimiser(settings)

    def _keep_time(self, t: float) -> str:
        """Says so if the calls come less often than the period."""
        interval = t - self._last.t if self._last else 0.0
        if interval < -INSTANT:
            self._forget()  # time went back, as it does when a bag loops
        elif interval > INSTANT and (period := self._cadence.period_after(interval)) != self._settings.planner.period:
            self._configure(period)
            return f"called every {period:g} s, and keeping the gaps for that"
        return ""

    def _perceive(self, scene: Scene) -> Percept:
        """Where the new plan starts, who is around, where they will be, and what each lane offers."""
        note = self._keep_time(scene.t)
        scene = replace(scene, ego=self._odometry.ego(scene, self._last))
        stitch = stitch_onto(self._settings, scene, self._last)
        surroundings = self._perceiver.update(scene)
        forecast = self._forecaster.forecast(scene.t, scene.ego, surroundings)
        context = PlanningContext.of(self._settings, scene, stitch.lead_in, surroundings, forecast)
        self._commitment = self._commitment.carried_into(context, stitch.strayed)
        in_reach = self._commitment.lanes_in_reach(context, self._settings.controller)
        lanes = {lane: self._estimator.estimate(context, lane) for lane in in_reach}
        return Percept(scene, stitch, context, lanes, Route(context), note)

    def _decide(self, percept: Percept, proposals: Proposals) -> Choice:
        """Proposes, rolls out and scores the manoeuvres, and chooses one."""
        scene, _, context, lanes, route, _ = percept
        must_leave = route.must_leave and self._settings.controller.changes_lane
        self._platoon.receive(scene, context, lanes[context.lane], self._commitment.is_timed or must_leave)
        move = self._commitment.under_way(context)
        reason = context.surroundings.blindness
        if not reason and self._settings.controller is Controller.CF:
            reason = "the controller is car following"
        if reason:
            return Choice(reason, proposals.under_way(move) if move else proposals.staying()[:1], {})
        search = Search(
            self._settings, self._cost_terms, context, lanes, self._platoon, self._commitment, route, proposals
        )
        if move is not None:
            drives = proposals.under_way(move)
            first = next(drives)
            origin = move.origin + move.lane - first.manoeuvre.lane
            return Choice(search.carry_on(first, origin), chain([first], drives), search.fates)
        try:
            chosen = search.choose(self._exhaustive, is_first=self._last is None)
        except RuledOut as ruled_out:
            return Choice(f"no feasible plan: {ruled_out}", proposals.staying()[:1], search.fates)
        self._commitment = search.commitment
        is_crawl_due = chosen.drive.outcome.at_a_crawl and proposals.is_due(chosen.drive)
        announces = is_crawl_due or bool(route.urgency(chosen.drive.manoeuvre.lane))
        return Choice(chosen, proposals.ways_to_drive(chosen.drive), search.fates, announces)

    def _verdicts(
        self, context: PlanningContext, choice: Choice, answer: Answer, proposals: Proposals, checking: Checking
    ) -> tuple[Verdict, ...]:
        verdicts = []
        for target, fate in choice.fates.items():
            if isinstance(fate, str):
                verdicts.append(Verdict(target, math.inf, fate))
            elif fate.drive.manoeuvre.lane == answer.drive.manoeuvre.lane:  # its motion would show nothing new
                verdicts.append(Verdict(target, fate.cost))
            else:
                curve, path = self.optimiser.sketch(context.start, fate.drive.outcome), proposals.path_of(fate.drive)
                verdicts.append(Verdict(target, fate.cost, "", checking.trajectory(curve, path, fate.schedule)))
        return tuple(verdicts)

    def _commit(self, percept: Percept, choice: Choice, answer: Answer, verdicts: tuple[Verdict, ...]) -> Plan:
        """Remembers the choice, tells the platoon's partners, and makes the plan."""
        _, stitch, context, _, route, note = percept
        platoon, move, manoeuvre, before = self._platoon, answer.move, answer.drive.manoeuvre, self._commitment
        if before.move is not None and before.move.shape and not (move and move.shape):
            move = before.move._replace(end=context.begin + context.horizon)  # a path at a crawl can be taken up again
        leaves = manoeuvre.lane != context.lane or (move is not None and move.changes_lane)
        gap = gaps.remembered(context, manoeuvre) if leaves else None
        self._commitment = commitment = before.after(move, gap, choice.announces, context)
        in_platoon = platoon.membership is Membership.ACTIVE
        if not isinstance(choice.chosen, str):
            schedule = choice.chosen.schedule
            platoon.decide(schedule.offer, schedule.leave_x)
            in_platoon = schedule.target.in_platoon
        lane, shown, announced_for = context.lane, None, None
        if commitment.announced_at < math.inf:
            lane, shown = commitment.lane(context), gaps.shown(context, manoeuvre)
            announced_for = max(
                min(context.t, move.start if move and move.changes_lane else math.inf) - commitment.announced_at, 0.0
            )
        reason = "; ".join(filter(None, (answer.reason, stitch.note, route.note, context.surroundings.note, note)))
        commit_start = context.t if answer.mode is Mode.EMERGENCY else context.begin
        self._last = Plan(
            context.t, answer.trajectory, commit_start, commit_start + self._settings.planner.period,
            answer.mode, reason, Target(lane, in_platoon), platoon.role, platoon.partner(Role.MEMBER),
            platoon.partner(Role.HEAD), verdicts, *platoon.outgoing(context.ego.id), shown,
            Bound(Cause.BLIND) if context.surroundings.blindness else answer.bound, announced_for,
        )  # fmt: skip
        return self._last
