"""The planning cycle."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from cav_planner.model.braking import with_gaps_for_the_brakes
from cav_planner.model.plan import Mode, Plan, Target
from cav_planner.model.platoon import Role
from cav_planner.model.scene import Scene
from cav_planner.model.settings import Controller, Settings
from cav_planner.model.trajectory import INSTANT
from cav_planner.planning.behaviour.cost_terms import COST_TERMS, CostTerm
from cav_planner.planning.behaviour.lane_change import ChosenGap, LaneChange
from cav_planner.planning.behaviour.manoeuvres import Membership
from cav_planner.planning.behaviour.platoon_protocol import PlatoonProtocol
from cav_planner.planning.behaviour.route import Route
from cav_planner.planning.behaviour.search import Candidate, Search
from cav_planner.planning.cadence import Cadence
from cav_planner.planning.inputs import checked_parts, checked_scene, checked_settings
from cav_planner.planning.memory import Memory
from cav_planner.planning.optimisation.optimiser import Optimiser
from cav_planner.planning.optimisation.stitching import Stitch, stitch_onto
from cav_planner.planning.perception.context import PlanningContext
from cav_planner.planning.perception.lanes import LaneEstimate, LaneEstimator
from cav_planner.planning.perception.odometry import OdometryFilter
from cav_planner.planning.perception.prediction import Forecaster, Predictor, predict_motion
from cav_planner.planning.perception.surroundings import Perceiver
from cav_planner.planning.safety.braking import outbraked
from cav_planner.planning.safety.fallback import Fallback, Proposal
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

    _last: Plan | None

    def __init__(
        self,
        settings: Settings | None = None,
        *,
        exhaustive: bool = False,
        predictor: Predictor = predict_motion,
        cost_terms: Sequence[CostTerm] = COST_TERMS,
    ) -> None:
        """`exhaustive` solves every candidate, even those that cannot win, so that each has a cost to show."""
        self._given = checked_settings(settings or Settings())
        self._predictor, self._cost_terms = checked_parts(predictor, cost_terms)
        self._exhaustive = exhaustive
        self._forget()

    def step(self, scene: Scene) -> Plan:
        percept = self._perceive(checked_scene(scene))
        search = self._decide(percept)
        candidates = self._optimise(search)
        proposal, chosen = self._check(percept, search, candidates)
        return self._commit(percept, search, proposal, chosen)

    def resume(self, plan: Plan) -> None:
        """Takes a plan made elsewhere, such as a recorded one, as what the vehicle is committed to."""
        self._last = plan

    def memory(self) -> Memory:
        """What `recall` needs to let another planner carry on from here."""
        platoon, change = self._platoon, self._lane_change
        return Memory(
            self._estimator.history, list(platoon.by_role.values()), list(platoon.tried.values()),
            change.move, change.changed_at, self._perceiver.staleness, self._perceiver.tracker.sideways_noise,
            change.gap,
        )  # fmt: skip

    def recall(self, memory: Memory) -> None:
        """Takes another planner's memory as its own."""
        self._estimator.history, self._perceiver.staleness = memory.lanes, memory.staleness
        self._perceiver.tracker.sideways_noise = memory.sideways_noise or self._settings.perception.speed_noise
        self._lane_change = LaneChange(memory.move, memory.changed_lane_at, memory.chosen_gap)
        self._platoon.recall(memory.links, memory.tried)

    def _forget(self) -> None:
        self._cadence = Cadence(self._given.planner.period)
        self._odometry = OdometryFilter(self._given)
        self._perceiver = Perceiver(self._given)
        self._estimator = LaneEstimator(self._given)
        self._platoon = PlatoonProtocol(self._given)
        self._lane_change = LaneChange()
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
        self.optimiser = Optimiser(settings, exhaustive=self._exhaustive)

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
        self._lane_change = self._lane_change.carried_into(context, stitch.strayed)
        in_reach = self._lane_change.lanes_in_reach(context, self._settings.controller)
        lanes = {lane: self._estimator.estimate(context, lane) for lane in in_reach}
        return Percept(scene, stitch, context, lanes, Route(context), note)

    def _decide(self, percept: Percept) -> Search | None:
        """The target states that are open to us; None if there is nothing to optimise."""
        scene, _, context, lanes, route, _ = percept
        must_leave = route.must_leave and self._settings.controller.changes_lane
        self._platoon.receive(scene, context, lanes[context.lane], self._lane_change.is_chosen or must_leave)
        if context.surroundings.blindness or self._settings.controller is Controller.CF:
            return None
        return Search(
            self._settings, self.optimiser, self._cost_terms, context, lanes, self._platoon, self._lane_change, route
        )

    def _optimise(self, search: Search | None) -> Iterator[Candidate]:
        """The best motion to each target state, cheapest first. Each is solved only if it is asked for."""
        return search.best_first(exhaustive=self._exhaustive) if search else iter(())

    def _check(
        self, percept: Percept, search: Search | None, candidates: Iterable[Candidate]
    ) -> tuple[Proposal, Candidate | None]:
        """The first candidate that the guard lets through, or else the fallback."""
        context, braking_on = percept.context, percept.stitch.braking_on
        reason = context.surroundings.blindness or "the controller is car following"
        if search is not None:
            for candidate in candidates:
                trajectory, path = search.trajectory(candidate), candidate.motion.path
                if objection := self._guard.check(trajectory, context, comfort=True):
                    search.veto(candidate, f"the guard objects that {objection.value}")
                elif outbraked(self._settings, context, path):
                    search.veto(candidate, "a vehicle ahead brakes harder than is comfortable")
                    # A lane change that was not worth making is no way round that: it begins behind the same leader.
                    if candidate.schedule.target.lane == context.lane and not self._lane_change.is_chosen:
                        break
                else:
                    return Proposal.optimal(self._settings, context, trajectory, path.move, bool(braking_on)), candidate
            reason = f"no feasible plan: {search.verdicts(None)[0].reason}"
        offset, in_platoon = percept.lanes[context.lane].offset, self._platoon.role is Role.MEMBER
        fallback = Fallback(self._settings, self._guard, context, self._lane_change.move, offset, in_platoon)
        return fallback.propose(reason, braking_on), None

    def _commit(self, percept: Percept, search: Search | None, proposal: Proposal, chosen: Candidate | None) -> Plan:
        """Remembers the choice, tells the platoon's partners, and makes the plan."""
        _, stitch, context, _, route, note = percept
        platoon, move = self._platoon, proposal.move
        gap = search.gap(chosen) if search and chosen else None
        lining_up = (
            ChosenGap(gap.lane, context.t, *chosen.line_up.anchor) if gap and chosen and chosen.line_up else None
        )
        change = self._lane_change
        self._lane_change = change.after(move, lining_up, context) if chosen else change.after_braking(move, context)
        if chosen is not None:
            target = chosen.schedule.target
            platoon.decide(chosen.schedule.offer, chosen.schedule.leave_x)
        else:
            lane = self._lane_change.lane
            target = Target(context.lane if lane is None else lane, platoon.membership is Membership.ACTIVE)
        reason = "; ".join(filter(None, (proposal.reason, stitch.note, route.note, context.surroundings.note, note)))
        commit_start = context.t if proposal.mode is Mode.EMERGENCY else context.begin
        self._last = Plan(
            context.t, proposal.trajectory, commit_start, commit_start + self._settings.planner.period,
            proposal.mode, reason, target, platoon.role, platoon.partner(Role.MEMBER), platoon.partner(Role.HEAD),
            search.verdicts(chosen) if search else (), *platoon.outgoing(context.ego.id), gap,
        )  # fmt: skip
        return self._last
