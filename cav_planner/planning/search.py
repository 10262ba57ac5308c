"""Compares the target states."""

import math
from dataclasses import dataclass

from cav_planner.model.plan import Target
from cav_planner.model.settings import Settings
from cav_planner.model.trajectory import INSTANT
from cav_planner.planning.cost import Costs
from cav_planner.planning.itinerary import Itineraries, Itinerary
from cav_planner.planning.lateral import Shift
from cav_planner.planning.links import Links
from cav_planner.planning.manoeuvres import Membership, RuledOut
from cav_planner.planning.motion import Motion, Optimiser
from cav_planner.planning.outlook import Outlook
from cav_planner.planning.situation import Situation

SWITCH_TIME = 6.0  # s that a lane change must save besides the margin in dollars, for lanes' speeds are noisy
SWITCH_TIME_UNVALUED = 30.0  # s, the same where time has only the price of keeping up
SETTLE_IN = 20.0  # s after a lane change in which the margin fades from RESTLESSNESS + 1 times its size
RESTLESSNESS = 4.0
SHORTEST_STAY = 20.0  # s for which a lane must stay open to be worth entering, even to get out of trouble
PLATOON_MARGIN = 2e-4  # $ that a merge or an early split must save
TURNING_BACK = 1e3  # $; a lane change under way is given up for safety only, never for cost


@dataclass(frozen=True, slots=True)
class Candidate:
    itinerary: Itinerary
    motion: Motion
    cost: float
    margin: float
    """Added for the comparison only, so that the choice does not chatter."""


class Search:
    """One cycle's comparison. Targets that differ only after the horizon share their motion."""

    def __init__(
        self,
        settings: Settings,
        optimiser: Optimiser,
        situation: Situation,
        links: Links,
        outlooks: dict[int, Outlook],
        shift: Shift | None,
        since_lane_change: float,
    ) -> None:
        self._settings, self._optimiser, self._situation = settings, optimiser, situation
        self._outlooks, self._shift = outlooks, shift
        self._in_platoon = links.membership is Membership.ACTIVE
        self._costs = Costs(settings, situation, outlooks[situation.lane])
        self._itineraries = Itineraries(settings, situation, links, outlooks, self._costs)
        self._motions: dict[tuple[int, float | None, float], Motion | RuledOut] = {}
        valued = settings.value_of_time / 3600
        time_to_save = SWITCH_TIME * valued + SWITCH_TIME_UNVALUED * (self._costs.price_of_time - valued)
        restlessness = 1 + RESTLESSNESS * math.exp(-since_lane_change / SETTLE_IN)
        self._switch_margin = (settings.planner.switch_margin + time_to_save) * restlessness
        self.ruled_out: dict[Target, str] = {}

    @property
    def _under_way(self) -> bool:
        shift = self._shift
        return shift is not None and shift.changes_lane and shift.start < self._situation.begin - INSTANT

    def targets(self) -> list[Target]:
        """Those that the controller allows, the present course first."""
        if self._shift is not None and self._under_way:
            return [Target(self._shift.lane, False), Target(self._shift.origin, False)]
        memberships = (self._in_platoon, not self._in_platoon) if self._settings.controller.platoons else (False,)
        return [Target(lane, in_platoon) for lane in self._outlooks for in_platoon in memberships]

    def ranked(self, *, exhaustive: bool = False) -> list[Candidate]:
        """The feasible candidates, best first. Unless `exhaustive`, those that cannot win are left unsolved."""
        candidates: list[Candidate] = []
        best = math.inf
        self.ruled_out.clear()
        for target in self.targets():
            try:
                candidate = self.evaluate(target, math.inf if exhaustive else best)
            except RuledOut as ruled_out:
                self.ruled_out[target] = str(ruled_out)
                continue
            candidates.append(candidate)
            best = min(best, candidate.cost + candidate.margin)
        return sorted(candidates, key=lambda candidate: candidate.cost + candidate.margin)

    def evaluate(self, target: Target, to_beat: float = math.inf) -> Candidate:
        situation, costs, outlook = self._situation, self._costs, self._outlooks[target.lane]
        margin = self._margin(target)
        if margin >= TURNING_BACK > to_beat:
            raise RuledOut("the lane change is under way")
        itinerary = self._itineraries.towards(target)
        # After a split, the lane change lies beyond the horizon.
        driven = self._outlooks[situation.lane] if itinerary.change_after else outlook
        if driven.lane != situation.lane:
            at_least = costs.at_least(outlook, itinerary.stages) - itinerary.gain
            if at_least + margin > to_beat:
                raise RuledOut(f"would cost at least ${at_least:.4f}, too much to be worth a lane change")
            if not self._under_way:
                self._check_entry(outlook)

        motion = self._motion(itinerary, driven)
        x, v = motion.x.item(-1), motion.v.item(-1)
        to_go = costs.to_go(driven, x, v)
        if driven is not outlook:
            share_there = max(1 - itinerary.change_after * situation.start.v / costs.stretch, 0.0)
            to_go += share_there * (costs.to_go(outlook, x, v) - to_go)
        cost = costs.planned(motion.x, motion.v, itinerary.stages) + to_go - itinerary.gain
        return Candidate(itinerary, motion, cost, margin)

    def _margin(self, target: Target) -> float:
        shift = self._shift
        if shift is not None and self._under_way:
            return 0.0 if target.lane == shift.lane else TURNING_BACK
        margin = 0.0 if target.in_platoon == self._in_platoon else PLATOON_MARGIN
        chosen = target.lane == self._situation.lane or (shift is not None and target.lane == shift.lane)
        return margin if chosen else margin + self._switch_margin

    def _check_entry(self, outlook: Outlook) -> None:
        situation = self._situation
        # Where two lanes end, the way out may lead through the one that lasts longer.
        if self._open_for(outlook.lane) < min(self._open_for(situation.lane), SHORTEST_STAY * situation.start.v + 1):
            raise RuledOut("that lane is closed here or just ahead")
        platoon = situation.surroundings.vehicles.platoon
        if outlook.leader is None or outlook.follower is None:
            return
        if platoon[outlook.leader] == platoon[outlook.follower] != 0:
            raise RuledOut("a platoon is passing in that lane")

    def _open_for(self, lane: int) -> float:
        """Metres until a lane is closed."""
        x, closures = self._situation.start.x, self._situation.road.closures
        return min((start - x for closed, start, end in closures if closed == lane and end > x), default=math.inf)

    def _motion(self, itinerary: Itinerary, outlook: Outlook) -> Motion:
        opens_from = min(itinerary.opens_from, self._settings.planner.horizon)
        key = (outlook.lane, itinerary.closes_from, opens_from)
        if key not in self._motions:
            try:
                self._motions[key] = self._optimiser.best(self._situation, itinerary, outlook, self._shift)
            except RuledOut as ruled_out:
                self._motions[key] = ruled_out.with_traceback(None)
        motion = self._motions[key]
        if isinstance(motion, RuledOut):
            raise RuledOut(*motion.args)
        return motion
