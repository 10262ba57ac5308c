"""The planning cycle."""

import math
from dataclasses import replace

from cav_planner.model.plan import Mode, Plan, Target, Verdict
from cav_planner.model.platoon import Role
from cav_planner.model.scene import Scene
from cav_planner.model.settings import Controller, Settings
from cav_planner.model.trajectory import INSTANT, Trajectory
from cav_planner.planning import fallback
from cav_planner.planning.corridor import Corridor, corridor
from cav_planner.planning.guard import Guard, Objection
from cav_planner.planning.handover import Handover, hand_over
from cav_planner.planning.lateral import Curve, LateralPath, Shift
from cav_planner.planning.links import Links, Neighbour
from cav_planner.planning.manoeuvres import Membership
from cav_planner.planning.memory import Memory
from cav_planner.planning.motion import Optimiser
from cav_planner.planning.outlook import Lookout, Outlook
from cav_planner.planning.prediction import Predictor
from cav_planner.planning.rescue import Drive, Rescue
from cav_planner.planning.search import Candidate, Search
from cav_planner.planning.situation import Situation
from cav_planner.planning.tracking import Tracker
from cav_planner.planning.weave import weave


class Planner:
    """Plans for one vehicle. Call `step` once a period; the same scenes always give the same plans."""

    _last: Plan | None
    _shift: Shift | None
    _changed_lane_at: float

    def __init__(self, settings: Settings | None = None, *, exhaustive: bool = False) -> None:
        """`exhaustive` solves every candidate, even those that cannot win, so that each has a cost to show."""
        self._settings = settings = settings or Settings()
        self._exhaustive = exhaustive
        self._predictor = Predictor(settings)
        self._guard = Guard(settings, self._predictor.times)
        self._optimiser = Optimiser(settings, exhaustive=exhaustive)
        self._forget()

    def step(self, scene: Scene) -> Plan:
        if self._last is not None and scene.t < self._last.t - INSTANT:
            self._forget()  # time went back, as it does when a bag loops
        handover = hand_over(self._settings, scene, self._last)
        situation = self._perceive(scene, handover)
        outlooks = self._survey(situation)
        self._listen(scene, situation, outlooks[situation.lane])

        verdicts: tuple[Verdict, ...] = ()
        chosen = None
        if reason := self._why_not_optimise(situation):
            drive = self._rescue(situation, handover, reason)
        else:
            chosen, drive, verdicts = self._optimise(situation, handover, outlooks)
        return self._commit(situation, handover, drive, chosen, verdicts)

    def resume(self, plan: Plan) -> None:
        """Takes a plan made elsewhere, such as a recorded one, as what the vehicle is committed to."""
        self._last = plan

    def memory(self) -> Memory:
        links = self._links
        return Memory(
            self._lookout.impressions, list(links.by_role.values()), list(links.tried.values()),
            self._shift, self._changed_lane_at, self._tracker.staleness,
        )  # fmt: skip

    def recall(self, memory: Memory) -> None:
        """Takes another planner's memory as its own."""
        self._lookout.impressions, self._tracker.staleness = memory.lanes, memory.staleness
        self._shift, self._changed_lane_at = memory.shift, memory.changed_lane_at
        self._links.recall(memory.links, memory.tried)

    def _forget(self) -> None:
        self._tracker = Tracker(self._settings)
        self._lookout = Lookout(self._settings)
        self._links = Links(self._settings)
        self._last = None
        self._shift = None
        self._changed_lane_at = -math.inf

    def _perceive(self, scene: Scene, handover: Handover) -> Situation:
        begin = scene.t + self._settings.planner.period
        start = handover.lead_in[-1].state(begin)
        surroundings = self._tracker.update(scene)
        if (shift := self._shift) is not None:
            gone = max(shift.lane, shift.origin) >= surroundings.road.lanes
            if gone or shift.end < begin + INSTANT or (handover.restarted and not shift.changes_lane):
                self._shift = None
            elif handover.restarted:
                self._shift = shift._replace(end=max(shift.end, begin + 3.2))
        forecast = self._predictor.predict(scene.t, scene.ego, surroundings)
        ego, body = scene.ego, self._settings.vehicle
        # Either source may have been left at a car's size.
        ego = ego._replace(length=max(ego.length, body.length), width=max(ego.width, body.width))
        return Situation(scene.t, ego, begin, start._replace(v=max(start.v, 0.0)), surroundings, forecast)

    def _survey(self, situation: Situation) -> dict[int, Outlook]:
        """Our own lane first, then those that we may change to."""
        lane = situation.lane
        lanes = [lane]
        if self._settings.controller.changes_lane:
            lanes += [other for other in (lane + 1, lane - 1) if 0 <= other < situation.road.lanes]
        if self._shift is not None:
            lanes += [other for other in {self._shift.origin, self._shift.lane} if other not in lanes]
        return {lane: self._lookout.survey(situation, lane) for lane in lanes}

    def _listen(self, scene: Scene, situation: Situation, outlook: Outlook) -> None:
        surroundings, ego = situation.surroundings, situation.ego
        vehicles, neighbours = surroundings.vehicles, {}
        if self._settings.controller.platoons:
            for role, index in ((Role.MEMBER, outlook.leader), (Role.HEAD, outlook.follower)):
                if index is not None:
                    lead = vehicles.x.item(index) - ego.x
                    gap = max(lead - vehicles.length.item(index), -lead - ego.length)
                    neighbours[role] = Neighbour(vehicles.id.item(index), gap, vehicles.platoon.item(index))
        changing_lane = self._shift is not None and self._shift.changes_lane
        fit = surroundings.staleness <= self._settings.planner.stale_after and not changing_lane
        self._links.listen(scene, neighbours, situation.road.piece_at(ego.x).start, fit)

    def _why_not_optimise(self, situation: Situation) -> str:
        surroundings = situation.surroundings
        if surroundings.feed_age > self._settings.planner.dead_after:
            return f"no feed for {surroundings.feed_age:.1f} s"
        if not surroundings.heard:
            return "no feed yet"
        return "the controller is car following" if self._settings.controller is Controller.CF else ""

    def _optimise(
        self, situation: Situation, handover: Handover, outlooks: dict[int, Outlook]
    ) -> tuple[Candidate | None, Drive, tuple[Verdict, ...]]:
        """The cheapest candidate that the guard lets through, or else a rescue."""
        since_change = situation.t - self._changed_lane_at
        search = Search(self._settings, self._optimiser, situation, self._links, outlooks, self._shift, since_change)
        now = handover.lead_in[0].state(situation.t)
        vetoed: dict[Target, Objection] = {}
        # Pruning trusts that the best candidate will be driven, so after a veto the others get their turn.
        for exhaustive in (self._exhaustive, True):
            candidates = search.ranked(exhaustive=exhaustive)
            for candidate in candidates if exhaustive else candidates[:1]:
                if candidate.itinerary.target in vetoed:
                    continue
                trajectory = self._trajectory(situation, handover, candidate)
                if objection := self._guard.check(trajectory, situation, now, comfort=True):
                    vetoed[candidate.itinerary.target] = objection
                    continue
                drive = Drive(trajectory, candidate.motion.path.shift, self._mode(situation, handover))
                return candidate, drive, self._verdicts(situation, handover, search, candidates, vetoed, candidate)
            if not candidates or exhaustive:
                break
        verdicts = self._verdicts(situation, handover, search, candidates, vetoed, None)
        return None, self._rescue(situation, handover, f"no feasible plan: {verdicts[0].reason}"), verdicts

    def _trajectory(self, situation: Situation, handover: Handover, candidate: Candidate) -> Trajectory:
        motion, horizon = candidate.motion, float(situation.forecast.times[-2])
        planned = weave(situation.begin, horizon, motion.curve, motion.path, candidate.itinerary.stages)
        return Trajectory(handover.lead_in + planned)

    def _mode(self, situation: Situation, handover: Handover) -> Mode:
        """A plan counts as optimal once the vehicle is back inside the comfort bounds."""
        if handover.easing:
            return Mode.EMERGENCY
        hardest = max(abs(situation.start.a), abs(handover.lead_in[0].state(situation.t).a))
        return Mode.OPTIMAL if hardest <= self._settings.vehicle.max_acceleration + 1e-6 else Mode.FALLBACK

    def _verdicts(
        self,
        situation: Situation,
        handover: Handover,
        search: Search,
        candidates: list[Candidate],
        vetoed: dict[Target, Objection],
        chosen: Candidate | None,
    ) -> tuple[Verdict, ...]:
        verdicts = {target: Verdict(target, math.inf, reason) for target, reason in search.ruled_out.items()}
        for candidate in candidates:
            target = candidate.itinerary.target
            # A motion that is the chosen one's would show nothing new.
            differs = chosen is None or candidate.motion is not chosen.motion
            trajectory = self._trajectory(situation, handover, candidate) if differs else None
            verdicts[target] = (
                Verdict(target, math.inf, f"the guard objects that {vetoed[target].value}", trajectory)
                if target in vetoed
                else Verdict(target, candidate.cost, "", trajectory)
            )
        return tuple(verdicts[target] for target in search.targets())

    def _rescue(self, situation: Situation, handover: Handover, reason: str) -> Drive:
        settings, surroundings = self._settings, situation.surroundings
        curves: dict[bytes, Curve] = {}

        def along(path: LateralPath) -> Curve:
            # Most paths have the same vehicles in their way, and so the same curve.
            ahead = corridor(situation, path)
            if (key := ahead.ahead.tobytes()) not in curves:
                curves[key] = behind(ahead)
            return curves[key]

        def behind(ahead: Corridor) -> Curve:
            if surroundings.feed_age > settings.planner.dead_after:
                return fallback.stopping(settings, situation, ahead)
            if not surroundings.heard:
                return fallback.holding_speed(settings, situation)
            return fallback.following(settings, situation, ahead, self._links.role is Role.MEMBER)

        drive = Rescue(settings, self._guard, situation, handover.lead_in, self._shift).drive(along, reason)
        return replace(drive, mode=Mode.EMERGENCY) if handover.easing else drive

    def _commit(
        self,
        situation: Situation,
        handover: Handover,
        drive: Drive,
        chosen: Candidate | None,
        verdicts: tuple[Verdict, ...],
    ) -> Plan:
        links, period = self._links, self._settings.planner.period
        self._shift = shift = drive.shift
        if shift is not None and shift.changes_lane and shift.start < situation.begin + INSTANT:
            self._changed_lane_at = situation.t
        if chosen is not None:
            target = chosen.itinerary.target
            links.decide(chosen.itinerary.offer, chosen.itinerary.leave_x)
        else:
            target = Target(shift.lane if shift else situation.lane, links.membership is Membership.ACTIVE)
        reason = "; ".join(text for text in (drive.reason, handover.note) if text)
        if drive.mode is Mode.FALLBACK and not drive.reason:
            reason = reason or "returning to the comfort bounds"
        commit_start = situation.t if drive.mode is Mode.EMERGENCY else situation.begin
        self._last = Plan(
            situation.t, drive.trajectory, commit_start, commit_start + period, drive.mode, reason, target,
            links.role, links.partner(Role.MEMBER), links.partner(Role.HEAD), verdicts, *links.speak(situation.ego.id),
        )  # fmt: skip
        return self._last
