"""The planning cycle."""

import gc
import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from cav_planner.model.braking import with_gaps_for_the_brakes
from cav_planner.model.command import DriverCommand
from cav_planner.model.plan import Bound, Cause, Mode, Plan, Target, Verdict
from cav_planner.model.platoon import Role
from cav_planner.model.scene import Scene
from cav_planner.model.settings import Controller, Settings
from cav_planner.model.trajectory import INSTANT
from cav_planner.planning.behaviour import gaps, takeover
from cav_planner.planning.behaviour.commitment import Commitment
from cav_planner.planning.behaviour.cost_terms import COST_TERMS, CostTerm
from cav_planner.planning.behaviour.platoon_protocol import PlatoonProtocol
from cav_planner.planning.behaviour.proposals import Proposals
from cav_planner.planning.behaviour.route import Route
from cav_planner.planning.behaviour.search import Search
from cav_planner.planning.behaviour.sequences import Membership
from cav_planner.planning.behaviour.wheel import Wheel, as_commanded
from cav_planner.planning.cadence import Cadence
from cav_planner.planning.checking import Checking
from cav_planner.planning.choice import Choice
from cav_planner.planning.driving.manoeuvre import RuledOut
from cav_planner.planning.inputs import checked_parts, checked_scene, checked_settings, command_in_force
from cav_planner.planning.memory import Memory
from cav_planner.planning.optimisation.optimiser import Optimiser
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


class Planner:
    """Plans for one vehicle. Call `step` once a period; the same scenes always give the same plans."""

    _settings: Settings
    _perceiver: Perceiver
    _estimator: LaneEstimator
    _platoon: PlatoonProtocol
    _last: Plan | None
    _takeover: takeover.Request | None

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
        self._exhaustive, self._wheel = exhaustive, Wheel()
        self._forget()

    def step(self, scene: Scene) -> Plan:
        # A garbage collection walks through all of the caller's objects, so it must wait until the plan is made.
        collects = gc.isenabled()
        gc.disable()
        try:
            return self._cycle(checked_scene(scene))
        finally:
            if collects:
                gc.enable()

    def configure(self, settings: Settings) -> None:
        """Changes the settings while driving. The tracks, the manoeuvre and the platoon stay."""
        before, self._given = self._given, checked_settings(settings)
        if self._given.planner.period == before.planner.period:
            self._configure(self._settings.planner.period)
        else:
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
            change.gap, change.announced_at, change.challenge, self._wheel, self._takeover, change.joins,
        )  # fmt: skip

    def recall(self, memory: Memory) -> None:
        """Takes another planner's memory as its own."""
        self._estimator.history, self._perceiver.staleness = memory.lanes, memory.staleness
        self._perceiver.tracker.sideways_noise = memory.sideways_noise or self._settings.perception.speed_noise
        self._commitment = Commitment(
            memory.move, memory.changed_lane_at, memory.chosen_gap, memory.announced_at, memory.challenge, memory.joins
        )
        self._platoon.recall(memory.links, memory.tried)
        self._wheel, self._takeover = memory.wheel or Wheel(), memory.takeover
        self._obey(self._wheel.command)

    def _cycle(self, scene: Scene) -> Plan:
        percept = self._perceive(scene)
        _, _, context, lanes, route, _ = percept
        proposals = Proposals(self._settings, context, lanes, self._commitment, route)
        choice = self._decide(percept, proposals)
        checking = Checking(self._settings, self.optimiser, self._guard, context, percept.stitch.is_easing)
        schedule = choice.chosen if isinstance(choice.chosen, str) else choice.chosen.schedule
        answer = checking.first_safe(choice.drives, schedule, lanes[context.lane].leader, self._platoon.role)
        self._commit(percept, choice, answer)
        self._last = self._plan(percept, choice, answer, choice.verdicts(answer, proposals, checking))
        return self._last

    def _forget(self) -> None:
        self._cadence = Cadence(self._given.planner.period)
        self._odometry = OdometryFilter(self._given)
        self._perceiver = Perceiver(self._given)
        self._estimator = LaneEstimator(self._given)
        self._platoon = PlatoonProtocol(self._given)
        self._commitment = Commitment()
        self._wheel = Wheel(self._wheel.command)
        self._last = self._takeover = None
        self._y_when_fed = 0.0
        self._configure(self._given.planner.period)

    def _configure(self, period: float) -> None:
        """For the period at which the planner is called. All that it remembers stays."""
        settings = replace(self._given, planner=replace(self._given.planner, period=period))
        self._configured = settings = with_gaps_for_the_brakes(settings)
        self._forecaster = Forecaster(settings, self._predictor)
        self._guard = Guard(settings, self._forecaster.times)
        self.optimiser = Optimiser(settings)
        self._obey(self._wheel.command)

    def _obey(self, command: DriverCommand) -> None:
        """The QP does not depend on the command, so it is not built again."""
        self._settings = self._odometry.settings = self._platoon.settings = as_commanded(self._configured, command)
        self._perceiver.configure(self._settings, command.top_speed)
        self._estimator.configure(self._settings)

    def _keep_time(self, t: float) -> str:
        """Says so if the calls come less often than the period."""
        interval = t - self._last.t if self._last else 0.0
        if interval < -INSTANT:
            self._forget()  # time went back, as it does when a bag loops
        elif interval > INSTANT and (period := self._cadence.period_after(interval)) != self._settings.planner.period:
            self._configure(period)
            return f"called every {period:g} s, and keeping the gaps for that"
        return ""

    def _keep_numbering(self, scene: Scene) -> Scene:
        """When the lanes get new numbers, all that is known of them has moved across as far as we seem to have."""
        last = self._perceiver.tracker.feed
        if not scene.feeds or (last and all(feed.t <= last.t for feed in scene.feeds)):
            return scene
        road = max(scene.feeds, key=lambda feed: feed.t).road
        if last and road.numbering != last.road.numbering:
            self._renumber(round((scene.ego.y - self._y_when_fed) / road.lane_width), road.lane_width)
        self._y_when_fed = scene.ego.y
        feeds = tuple(feed for feed in scene.feeds if feed.road.numbering == road.numbering)
        return scene if len(feeds) == len(scene.feeds) else replace(scene, feeds=feeds)

    def _renumber(self, by: int, lane_width: float) -> None:
        """The plan starts again from the measured state, since a new route may have moved us by part of a lane too."""
        for track in self._perceiver.tracker.tracks:
            track.move_across(by * lane_width)
        self._estimator.history = {lane + by: one for lane, one in self._estimator.history.items()}
        if (asked := self._wheel.asked_lane) is not None:
            self._wheel = self._wheel._replace(asked_lane=asked + by)
        self._odometry, self._commitment, self._last = OdometryFilter(self._settings), Commitment(), None

    def _perceive(self, scene: Scene) -> Percept:
        """Where the new plan starts, who is around, where they will be, and what each lane offers."""
        note, scene = self._keep_time(scene.t), self._keep_numbering(scene)
        command = command_in_force(scene.command, self._wheel.command)
        if command != self._wheel.command:
            self._obey(command)
        driven = self._last if command.engaged and self._wheel.command.engaged else None
        if (ego := self._odometry.ego(scene, driven)) is not scene.ego:
            scene = replace(scene, ego=ego)
        stitch = stitch_onto(self._settings, scene, driven)
        surroundings = self._perceiver.update(scene)
        forecast = self._forecaster.forecast(scene.t, scene.ego, surroundings)
        context = PlanningContext.of(self._settings, scene, stitch.lead_in, surroundings, forecast)
        route = self._heed(command, context, stitch)
        in_reach = self._commitment.lanes_in_reach(context, self._settings.controller, route.asked_lane)
        lanes = self._estimator.estimates(context, in_reach)
        return Percept(scene, stitch, context, lanes, route, note)

    def _heed(self, command: DriverCommand, context: PlanningContext, stitch: Stitch) -> Route:
        """Carries on the manoeuvre of the last cycle, as far as the driver lets us."""
        before, self._wheel = self._wheel, self._wheel.told(command, context.lane)
        route, commitment = Route(context, self._wheel.asked_lane), self._commitment
        is_first = self._last is None and commitment == Commitment()
        if is_first or not (command.engaged and before.command.engaged):
            self._commitment = commitment.from_the_driver(context)
            return route
        self._commitment = commitment = commitment.carried_into(context, stitch.strayed)
        # A change that began although it was forbidden is an evasion, which only a new command ends.
        is_open = command != before.command or not commitment.under_way(context)
        lane, controller = commitment.lane(context), self._settings.controller
        if lane != context.lane and is_open and self._wheel.takes_back(lane, before, controller, route):
            self._commitment = commitment.given_up(context)
        return route

    def _decide(self, percept: Percept, proposals: Proposals) -> Choice:
        """Proposes, rolls out and scores the manoeuvres, and chooses one."""
        scene, _, context, lanes, route, _ = percept
        must_leave = route.must_leave and self._settings.controller.changes_lane
        must_part = self._commitment.is_timed or must_leave or not self._wheel.allows_platoons
        self._platoon.receive(scene, context, lanes[context.lane], must_part)
        move = self._commitment.under_way(context)
        reason = context.surroundings.blindness
        if not reason and self._settings.controller is Controller.CF:
            reason = "the controller is car following"
        if reason:
            return Choice(reason, proposals.under_way(move) if move else proposals.staying()[:1], {})
        search = Search(
            self._settings,
            self._cost_terms,
            context,
            lanes,
            self._platoon,
            self._commitment,
            route,
            proposals,
            self._wheel,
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
        announces = is_crawl_due or route.calls_for(chosen.drive.manoeuvre.lane)
        return Choice(chosen, proposals.ways_to_drive(chosen.drive), search.fates, announces)

    def _commit(self, percept: Percept, choice: Choice, answer: Answer) -> None:
        """Remembers the choice, and tells the platoon's partners."""
        context, move, manoeuvre, before = percept.context, answer.move, answer.drive.manoeuvre, self._commitment
        if before.move is not None and before.move.shape and not (move and move.shape):
            move = before.move._replace(end=context.begin + context.horizon)  # a path at a crawl can be taken up again
        leaves = manoeuvre.lane != context.lane or (move is not None and move.changes_lane)
        gap = gaps.remembered(context, manoeuvre) if leaves else None
        self._commitment = before.after(move, gap, choice.announces, context)._replace(joins=manoeuvre.joins)
        if not isinstance(choice.chosen, str):
            self._platoon.decide(choice.chosen.schedule.offer, choice.chosen.schedule.leave_x)
        lane = percept.lanes[move.lane if move and move.changes_lane else context.lane]
        asked = takeover.request(self._settings, context, lane, choice.sees_gap(context.lane), self._takeover)
        self._takeover = asked if self._wheel.command.engaged else None

    def _plan(self, percept: Percept, choice: Choice, answer: Answer, verdicts: tuple[Verdict, ...]) -> Plan:
        _, stitch, context, _, route, note = percept
        platoon, command, asked, surroundings = self._platoon, self._wheel.command, self._takeover, context.surroundings
        # The driver's own lane change is followed, but it is not ours to announce.
        announced = self._commitment if command.engaged and self._commitment.announced_at < math.inf else None
        in_platoon = platoon.membership is Membership.ACTIVE
        if not isinstance(choice.chosen, str):
            in_platoon = choice.chosen.schedule.target.in_platoon
        commit_start = context.t if answer.mode is Mode.EMERGENCY else context.begin
        requests, responses = platoon.outgoing(context.ego.id)
        return Plan(
            t=context.t,
            trajectory=answer.trajectory,
            commit_start=commit_start,
            commit_end=commit_start + self._settings.planner.period,
            mode=answer.mode,
            reason="; ".join(filter(None, (answer.reason, stitch.note, route.note, surroundings.note, note))),
            target=Target(announced.lane(context) if announced else context.lane, in_platoon),
            role=platoon.role,
            platoon_leader=platoon.partner(Role.MEMBER),
            platoon_follower=platoon.partner(Role.HEAD),
            verdicts=verdicts,
            requests=requests,
            responses=responses,
            gap=gaps.shown(context, answer.drive.manoeuvre) if announced else None,
            bound=_bound(answer, context, command),
            announced_for=announced.announced_for(context) if announced else None,
            indicator=announced.indicator(context) if announced else 0,
            hazard_lights=asked is not None and asked.calls_for_hazard_lights(context),
            takeover=asked.reason if asked else None,
            command=command,
            tracks=surroundings.tracks,
            doubts=tuple(doubt.vehicle for doubt in surroundings.doubtful),
        )


def _bound(answer: Answer, context: PlanningContext, command: DriverCommand) -> Bound:
    if context.surroundings.blindness:
        return Bound(Cause.BLIND)
    is_set = context.road.speed_limit(context.start.x, context.lane) == command.top_speed
    return Bound(Cause.SET_SPEED) if is_set and answer.bound.cause is Cause.LIMIT else answer.bound
