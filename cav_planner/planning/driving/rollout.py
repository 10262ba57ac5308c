"""Drives a manoeuvre by the policy, and begins its lane change when the envelope admits it."""

import math

import numpy as np

from cav_planner.model.arrays import Floats
from cav_planner.model.braking import CRAWLING, PULLS_OUT_AT
from cav_planner.model.plan import Bound, Cause
from cav_planner.model.quintics import blend
from cav_planner.model.settings import Settings
from cav_planner.planning.driving.manoeuvre import FIRM, REACTS_IN, Manoeuvre, Outcome
from cav_planner.planning.driving.policy import Policy
from cav_planner.planning.driving.slot import Slot
from cav_planner.planning.driving.traffic import Traffic
from cav_planner.planning.driving.way import Way
from cav_planner.planning.perception.context import PlanningContext
from cav_planner.planning.perception.prediction import STEPS

X, V, A, Y, WALL, BUMPER, LIMIT = 0, 1, 2, 3, 4, 5, 6
INSIDE = 0.9  # share of the comfort bounds that the policy uses, which leaves the QP room around it
LETTING_GO, AT_REST = 1.5, 0.3  # 1/s and m/s²: comfortable braking fades with the speed, so that a stop does not jolt
PRESSED = 0.6  # s of gap from which a follower is taken to have to brake for us
CONTACT = 12.0  # m/s² of forced braking that stand for a contact
CUTTING_OFF = 5.0  # m/s² of it that stand for a follower inside the envelope
NEARLY_THERE = 1.2  # m from its end at which a lane change is the new follower's to answer
ANSWERED_FOR = 8  # steps after a lane change for which a follower that ignores it must still stay clear
TRIALS = 8  # of a lane change in one rollout, which bounds its work
HEADING_SPARE = 1.2  # times the least speed for a path, so that a real car can finish it
STEERS_ROUND_IN = 3.0  # m of gap from which a crawl may clear a vehicle; `pull_out` then finds whether it does
DOUBTED_FOR = 3  # steps for which a doubtful object is eased off for; by then it is believed or gone


class Rollout:
    def __init__(
        self, settings: Settings, context: PlanningContext, traffic: Traffic, here: Policy, easing: tuple[float, Bound]
    ) -> None:
        """`here` is our own lane's policy, and `easing` the deceleration that doubtful objects call for."""
        vehicle = settings.vehicle
        self._traffic, self._way, self._here, self._there = traffic, Way(settings, context, traffic), here, here
        self._slot, self._context = Slot(settings, context, traffic), context
        self._easing, self._doubted = easing
        self._comfort, self._jerk, self._hardest = (
            vehicle.max_acceleration,
            vehicle.max_jerk,
            vehicle.emergency_deceleration,
        )
        self._slope, self._length = math.tan(vehicle.max_heading), context.ego.length
        self._braking_now = min(context.now.a, context.start.a)

    def along(self, manoeuvre: Manoeuvre, there: Policy, ys: Floats, begins: float, ends: float) -> Outcome:
        """On a given path, which moves across between two times. Its lane change is admitted or not, as a whole."""
        table, step = self._start(manoeuvre, there, ys), self._traffic.step
        first, last = (
            min(max(math.floor(begins / step + 1e-6), 0), STEPS),
            math.ceil(min(ends / step, STEPS)),
        )
        self._way.lay(self._ys, 0, first, last)
        self._drive(0, first, STEPS, 0)
        is_admitted = self._drive(first, STEPS, first, last)
        halfway = min(round((begins + ends) / 2 / step), STEPS) if begins < ends else 0
        if halfway > 0 and self._slot.has_rival(halfway, self._table[X, halfway], self._table[V, halfway], begins <= 0):
            return self._outcome(table, math.inf, False)._replace(has_rival=True)
        return self._outcome(table, begins if is_admitted else math.inf, False)

    def seeking(
        self, manoeuvre: Manoeuvre, there: Policy, ys: Floats, goal: float, earliest: float, latest: float, lasts: float
    ) -> Outcome:
        """On a path in our own lane until a change to `goal` is admitted, or until the `latest` time."""
        table, step = self._start(manoeuvre, there, ys), self._traffic.step
        moves, trials, next_trial = round(lasts / step), 0, math.ceil(earliest / step - 1e-6)
        self._way.lay(self._ys, 0, STEPS, 0)
        for first in range(STEPS - moves):
            if first * step >= latest:
                return self._outcome(table, math.inf, False)
            if (
                first >= next_trial
                and trials < TRIALS
                and self._slot.is_open(first, self._table[X, first], self._table[V, first], moves)
                and not self._will_roll(first)
            ):
                at_a_crawl = self._table[V, first] < CRAWLING
                if self._tries(first, moves, goal, at_a_crawl):
                    self._drive(min(first + moves + ANSWERED_FOR, STEPS), STEPS, first, first + moves)
                    return self._outcome(table, first * step, at_a_crawl)
                table[Y] = ys
                trials, next_trial = trials + 1, first + 1 + trials
                self._way.lay(self._ys, first, STEPS, 0)
            self._drive(first, first + 1, STEPS, 0)
        self._drive(STEPS - moves, STEPS, STEPS, 0)
        return self._outcome(table, math.inf, False)

    def _will_roll(self, step: int) -> bool:
        """Whether we crawl, but need not: a change on the move holds up the new lane far less."""
        x, t = self._table[X, step], step * self._traffic.step
        if self._table[V, step] >= CRAWLING or self._slot.pace(step) < CRAWLING:
            return False
        self._way.look(step, x, CRAWLING, 0.0, self._here.standstill)
        return self._way.safe > 0 and self._here.allowed(t, x, CRAWLING, False) > 0

    def _start(self, manoeuvre: Manoeuvre, there: Policy, ys: Floats) -> Floats:
        table, start = np.zeros((LIMIT + 1, STEPS + 1)), self._context.start
        table[Y] = ys
        self._table, self._ys, self._there, self._evades = table, table[Y], there, manoeuvre.evades
        self._table[X, 0], self._table[V, 0], self._table[A, 0] = start.x, start.v, start.a
        self._slot.aim_for(manoeuvre)
        self._way.kept_behind = manoeuvre.follower if manoeuvre.joins else -1
        self._forced, self._slides, self._crawls_until, self._is_trial = 0.0, False, -1, False
        return table

    def _outcome(self, table: Floats, begins: float, at_a_crawl: bool) -> Outcome:
        braking = 0.0
        for step in range(1, self._traffic.last + 1):
            braking = max(braking, -self._table[A, step])
        for row in range(WALL, LIMIT + 1):
            self._table[row, STEPS] = self._table[row, STEPS - 1]
        x, v, a, y, wall, bumper, limit = table
        return Outcome(
            x, v, a, y, wall, bumper, limit, self._bound, self._nearest, self._urgent, braking, self._forced,
            self._slides, self._slot.lined_up, begins, bool(at_a_crawl),
        )  # fmt: skip

    def _tries(self, first: int, moves: int, goal: float, at_a_crawl: bool) -> bool:
        """Drives a lane change from a step on, for as long as it is admitted."""
        traffic, origin, forced, slides = self._traffic, self._ys[first], self._forced, self._slides
        for step in range(first, STEPS + 1):
            self._ys[step] = origin + (goal - origin) * blend(min((step - first) / moves, 1.0))
        self._way.lay(self._ys, first, first, first + moves)
        self._crawls_until = first + moves if at_a_crawl else -1
        for vehicle in range(traffic.count if at_a_crawl else 0):
            if not self._way.stays(vehicle) and traffic.rear(vehicle, first) > self._table[X, first] + STEERS_ROUND_IN:
                self._way.clear(vehicle)
        self._is_trial = True
        is_admitted = self._drive(first, min(first + moves + ANSWERED_FOR, STEPS), first, first + moves)
        self._is_trial = False
        if not is_admitted:
            self._forced, self._slides, self._crawls_until = forced, slides, -1
        return is_admitted

    def _drive(self, start: int, end: int, first: int, last: int) -> bool:
        """Between two steps, with a move across between two others. Returns whether that stays admitted."""
        table, way, is_admitted = self._table, self._way, True
        for step in range(start, end):
            x, v = table[X, step], table[V, step]
            policy = self._there if step >= first else self._here
            way.look(step, x, v, table[A, step] if step else self._braking_now, policy.standstill)
            table[WALL, step], table[BUMPER, step] = way.wall, way.bumper
            self._advance(step, self._wanted(step, x, v, policy, first, last), way.safe, policy)
            self._watch(step, x, v)
            is_crossing = first <= step < last and abs(self._ys[STEPS] - self._ys[step]) > NEARLY_THERE
            if is_crossing and not self._is_trial and self._slot.cuts_off(way, step, x, v):
                self._forced = max(self._forced, CUTTING_OFF)
            if first <= step < last + ANSWERED_FOR:
                rolls = not self._slides and (v >= CRAWLING or step > last or self._crawls_until >= 0)
                is_calm = self._evades or (way.safe > -self._comfort and rolls)
                is_admitted = is_admitted and is_calm and self._slot.admits(way, step, x, v, step - first, last - first)
                is_admitted = is_admitted and not self._slot.crosses_solid(x, self._ys[step], v)
                if self._is_trial and not is_admitted:
                    return False
        return is_admitted

    def _wanted(self, step: int, x: float, v: float, policy: Policy, first: int, last: int) -> float:
        """The comfortable acceleration. Lining up, and sparing whoever is behind, may use up all but the envelope."""
        way, slot, t = self._way, self._slot, step * self._traffic.step
        leader = policy.leader(way)
        cheapest = policy.cheapest(step, x, v, leader)
        cause, wanted = policy.cause, cheapest
        if step < first or step < last:
            wanted = slot.lining_up(step, x, v, cheapest, self._there.limit(x))
        lining_up = wanted
        wanted = max(
            wanted,
            wanted if slot.may_stop and step < first else self._for_follower(step, x, v, policy),
            (self._rolling(step + 3) - v) / policy.settles_in / 2 if first <= step < last else wanted,
        )
        most = policy.allowed(t, x, v, False)
        self._table[LIMIT, step], allowing = policy.limit(x), policy
        if first <= step < (first + last) // 2 and policy is not self._here:
            until_across = self._here.allowed(t, x, v, True)
            self._table[LIMIT, step] = min(self._table[LIMIT, step], self._here.limit(x))
            if until_across < most:
                most, allowing = until_across, self._here
        if step < self._crawls_until:
            most = min(most, (PULLS_OUT_AT - v) / policy.settles_in / 2)
        eased = -self._easing if self._easing and step < DOUBTED_FOR else most
        if not step:
            self._urgent = min(max(-way.safe, 0.0), self._hardest)
            self._nearest = self._doubted if self._easing and way.safe > -self._comfort else self._naming(way.binding)
            if way.safe < min(wanted, most, eased):
                self._bound = self._naming(way.binding)
            elif eased < min(wanted, most):
                self._bound = self._doubted
            elif most <= wanted + 0.01:
                self._bound = allowing.bound(allowing.cause, self._naming(leader))
            elif wanted != cheapest:
                self._bound = (
                    Bound(Cause.GAP, self._naming(slot.end(wanted < cheapest)).vehicle)
                    if wanted == lining_up
                    else Bound(Cause.FOLLOWER, self._naming(way.follower).vehicle)
                )
            else:
                self._bound = policy.bound(cause, self._naming(leader))
        return min(max(min(wanted, most, eased), -0.95 * self._comfort), INSIDE * self._comfort)

    def _naming(self, vehicle: int) -> Bound:
        if vehicle < 0:
            return Bound()
        if self._traffic.is_barrier(vehicle):
            return Bound(Cause.LANE_END)
        return Bound(Cause.VEHICLE, self._context.surroundings.vehicles.id.item(vehicle))

    def _for_follower(self, step: int, x: float, v: float, policy: Policy) -> float:
        """What forces no braking on the vehicle behind. One that is too close is given our buffer, not our time gap."""
        traffic, follower = self._traffic, self._way.follower
        if follower < 0 or step > traffic.last or traffic.is_partner(follower):
            return -self._hardest
        theirs = traffic.speed(follower, step)
        spare = x - self._length - traffic.front(follower, step) - traffic.envelope.margin - PRESSED * theirs
        slowest = theirs + max(theirs - v, 0.0) - spare / policy.answers_in
        return min((slowest - v) / policy.answers_in, max((theirs - v) / policy.answers_in, policy.headroom))

    def _rolling(self, step: int) -> float:
        """The least speed for the path at a step."""
        step = min(step, STEPS - 1)
        return HEADING_SPARE * abs(self._ys[step + 1] - self._ys[step]) / self._traffic.step / self._slope

    def _advance(self, step: int, wanted: float, safe: float, policy: Policy) -> None:
        """The acceleration changes evenly over the step."""
        table, dt = self._table, self._traffic.step
        x, v, before = table[X, step], table[V, step], table[A, step]
        a = min(before + (wanted - before) * min(dt / policy.settles_in, 1.0), safe)
        if safe >= -self._comfort:
            a = max(a, -(AT_REST + LETTING_GO * max(v + before * dt, 0.0)))
        change = dt * self._jerk * (INSIDE if min(safe, before) >= -self._comfort else FIRM)
        a = max(min(max(a, before - change), before + change), -self._hardest)
        after = v + dt * (before + a) / 2
        table[X, step + 1] = x + (
            dt * (v + dt * (2 * before + a) / 6) if after > 0 else v * v / max(-(before + a), 1e-3)
        )
        table[V, step + 1], table[A, step + 1] = max(after, 0.0), a if after > 0 else 0.0

    def _watch(self, step: int, x: float, v: float) -> None:
        """Notes what the step asks of the tyres, and of whoever comes into the way behind or beside us."""
        traffic = self._traffic
        if step >= self._crawls_until and self._rolling(step) > HEADING_SPARE * (v + 0.1):
            self._slides = True
        for vehicle in range(traffic.count if step <= traffic.last else 0):
            if self._way.is_met(vehicle, step) and traffic.rear(vehicle, step) < x:
                closing = max(traffic.speed(vehicle, step) - v, 0.0)
                room = x - self._length - traffic.front(vehicle, step) - REACTS_IN * closing
                self._forced = max(
                    self._forced, min(closing * closing / (2 * room), CONTACT) if room > 0.5 else CONTACT
                )
