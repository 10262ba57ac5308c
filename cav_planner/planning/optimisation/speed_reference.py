"""The speed worth holding, from a longer look ahead than the plan's.

Energy is wasted in the brakes, so the cheapest motion is the free one: coasting, or under the paper's formula, which
refunds no slowing at all, holding the speed. The reference is that motion between two bounds. It propels only to keep
the gap under a ceiling, and brakes only where coasting on would take the gap under its floor.
"""

import math
from typing import NamedTuple

import numpy as np

from cav_planner.model.arrays import Floats
from cav_planner.model.energy import energy_model
from cav_planner.model.loops import Index, Row, Slots, expm1
from cav_planner.model.settings import Settings
from cav_planner.planning.optimisation.distances import SAFE_MARGIN
from cav_planner.planning.optimisation.request import SpeedWindow
from cav_planner.planning.perception.context import PlanningContext
from cav_planner.planning.perception.lanes import APPROACH, TRAILING, LaneEstimate

# The leader's expected path
LOOK_AHEAD = 40.0  # s: about one wave of congested traffic
TREND_LASTS = 2.5  # s for which an acceleration carries on
WAVE_SPEED = 4.0  # m/s at which a change of speed travels upstream
MAY_SPEED_UP = 0.22  # m/s² by which the leader may yet turn out faster, so that distant trouble counts less
MAY_SLOW = 0.03  # m/s² by which it may turn out slower, so that a distant ceiling does

# The floor and the ceiling
SPARE_GAP = 0.25  # s beyond t_p, which leaves the QP's gap bound slack
RESERVE = 0.06  # share of the longest gap that is kept for a leader that speeds away
CATCHES_UP_IN = 6.0  # s allowed for getting back under the ceiling; less would propel towards a leader that is slowing
CATCH_UP = 2.0  # m/s above the leader's speed; more would have to be braked away again
WAVE_LENGTH = 2.0  # s of gap that take 63% of what a buffer can save
LOST_FOR_GOOD = 0.025  # share of a buffer's length that a loss costs, as trips show: keeping our place wins most back
AVOIDABLE = 0.3  # share of a leader's speeding up that an endless buffer spares its follower
YIELD = 0.2  # m/s below the leader's speed to win back a gap that is barely short
YIELD_MORE = 2.5  # m/s more when none of the gap is left
SQUEEZE = 0.5  # share of the time gap that a cut-in may take at first
RELAXATION = 50.0  # s over which that share is won back
CREEP = 3.0  # m/s at which a standing queue is still approached
NOTICEABLE = 0.6  # m/s² of steady braking from which it is not left to the speed alone
SLIGHTEST = 0.1  # m/s² of easing off that are worth interrupting the motion for
PRESSED = 0.6  # s of gap from which a follower is taken to have to brake for us

# The road
FLOAT = 0.12  # share of the speed that may be given up before a descent
RUN_UP = 25.0  # m left before a lane's end, to gather speed for a change from rest
LATE_BRAKING = 0.8  # share of the comfort bound at a lane's end; slowing earlier would only make gaps harder to take


class Wish(NamedTuple):
    speed: float
    yield_speed: float
    """The lowest that winning back the time gap may ask for."""


class SpeedReference:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._energy = settings, energy_model(settings.fuel)
        self._times = np.arange(1.0, LOOK_AHEAD + 1)
        self._answers_in = math.sqrt(settings.planner.acceleration_weight + 2 * math.sqrt(settings.planner.jerk_weight))
        """Seconds: a lasting speed error over the acceleration at which the QP settles, by its Riccati equation."""

    def wish(self, context: PlanningContext, estimate: LaneEstimate, window: SpeedWindow) -> Wish:
        v = context.start.v
        shed, top = self._coasting(context, estimate)
        coasting = self._answers_in * shed.item(0)
        free = v - coasting
        # Above the speed that we wish for, it is enough to let the car slow by itself.
        cruising = max(min(estimate.free_speed, max(top, free)), v - (coasting or self._answers_in * APPROACH))
        cap = min(estimate.limit, self._for_obstacles(v, estimate), self._for_doubts(context))
        if estimate.leader is None:
            at_most = safe = cap
            speed, yield_speed = min(self._unled(context, estimate, free), cruising), v - YIELD
        else:
            speeds = self._expected_speeds(context, estimate)
            room = speeds.cumsum() + (estimate.gap - self._settings.gap.standstill)
            at_most, yield_speed = self._floor(context, estimate, room, shed)
            speed = min(max(free, self._ceiling(context, estimate, room, speeds)), at_most - coasting, cruising)
            safe = min(self._closest(context, room, speeds), cap)
        # Lining up with a gap, and sparing the vehicle behind, may use up all but the safe distance.
        pressed = self._for_followers(context, estimate, at_most)
        least, most = min(max(window.slowest, pressed), safe), min(max(window.fastest, pressed), cap, safe)
        speed = min(max(speed, least), most)
        return Wish(max(speed, 0.0) if safe >= 0 else speed, min(max(yield_speed, least, 0.0), most))

    def _coasting(self, context: PlanningContext, estimate: LaneEstimate) -> tuple[Floats, float]:
        """The speed that coasting sheds by each second, and the fastest from which it keeps every limit ahead."""
        start, times = context.start, self._times
        pieces = context.road.between(start.x, start.x + start.v * (LOOK_AHEAD + TRAILING))
        limits = [piece.speed_limits[estimate.lane] or math.inf for piece in pieces]
        grades = [piece.grade for piece in pieces]
        if min(limits) == limits[0] and min(grades) == max(grades):
            return self._energy.coasting(start.v, grades[0]) * times, math.inf
        starts, places = [piece.start for piece in pieces[1:]], start.x + start.v * times
        which = np.searchsorted(starts, places, side="right")
        shed = self._energy.coasting(np.full(len(times), start.v), np.take(grades, which)).cumsum()
        if not shed.any():
            return shed, math.inf
        # Time is worth a little braking.
        haste = (
            MAY_SPEED_UP * self._settings.value_of_time / (self._settings.value_of_time + 3600 * self._burn(start.v))
        )
        limit = np.take(limits, np.searchsorted(starts, places + TRAILING * start.v, side="right"))
        return shed, float((limit + np.maximum(shed + haste * times, -FLOAT * limit)).min())

    def _for_obstacles(self, v: float, estimate: LaneEstimate) -> float:
        """The fastest that the lane's end, and whatever narrows the lane, allow."""
        braking = LATE_BRAKING * self._settings.vehicle.max_acceleration
        places = ((estimate.ends_in - RUN_UP, 0.0), *estimate.narrows)
        return min(
            math.sqrt(speed**2 + 2 * braking * max(distance - self._answers_in * v, 0.0)) for distance, speed in places
        )

    def _for_doubts(self, context: PlanningContext) -> float:
        """Eases off for what may be in our way: by its chance, of the comfortable braking that it would call for."""
        start, easing = context.start, 0.0
        for other, chance, _ in context.surroundings.doubtful:
            if other.x > start.x and start.v > other.v:
                room = (
                    other.x - other.length - start.x - self._settings.gap.standstill - self._settings.gap.free * other.v
                )
                needed = (start.v - other.v) ** 2 / (2 * max(room, 1.0))
                easing = max(easing, chance * min(needed, self._settings.vehicle.max_acceleration))
        return start.v - self._answers_in * easing if easing > SLIGHTEST else math.inf

    def _expected_speeds(self, context: PlanningContext, estimate: LaneEstimate) -> Floats:
        """The leader's speed at each second: what those ahead of it drive now, once the wave has reached it."""
        vehicles, ahead = context.surroundings.vehicles, estimate.ahead
        x: Row = vehicles.x
        v: Row = vehicles.v
        a: Row = vehicles.a
        lasts: float = TREND_LASTS
        leader: Index = ahead[0]
        speeds = np.empty(len(self._times))
        slots: Slots = speeds
        if len(ahead) == 1:
            for second in range(len(slots)):
                slots[second] = max(v[leader] - a[leader] * lasts * expm1(-(second + 1) / lasts), min(v[leader], 0.0))
            return speeds
        wave: float = max(v[leader], 0.0) + WAVE_SPEED
        chain_speeds, arrivals = [], []
        index: Index
        for index in ahead:
            chain_speeds.append(v[index] + lasts * a[index])
            arrivals.append((x[index] - x[leader]) / wave + lasts)
        return np.maximum(np.interp(self._times, arrivals, chain_speeds), 0.0)

    def _floor(self, context: PlanningContext, estimate: LaneEstimate, room: Row, shed: Row) -> Wish:
        """The fastest from which the free motion keeps the time gap, and how gently a short gap is won back."""
        start, leader = context.start, estimate.ahead[0]
        time_gap: float = self._time_gap(context)
        shortfall = min(max(1 - estimate.gap / (self._settings.gap.standstill + time_gap * start.v), 0.0), 1.0)
        slowest_soon = min(context.forecast.v.item(leader, 1), context.forecast.v.item(leader, -1))
        yield_speed = max(min(start.v, slowest_soon - YIELD - YIELD_MORE * shortfall), 0.0)
        # Whoever cuts in brakes for a gap of its own and then speeds up again. Copying that dip would waste fuel.
        relaxing_for: float = estimate.place.cut_in_at + RELAXATION - context.t if estimate.place else 0.0
        squeezing: float = SQUEEZE / RELAXATION
        may_speed_up: float = MAY_SPEED_UP
        at_most: float = math.inf
        for second in range(len(room)):
            t = second + 1.0
            kept = time_gap * (1 - squeezing * max(relaxing_for - t, 0.0))
            leeway = may_speed_up * t * t / 2 + shed[second] * (t / 2 + kept)
            at_most = min(at_most, (room[second] + leeway) / (t + kept))
        at_most = max(at_most, max(self._creep(context, room[0]), yield_speed) + self._answers_in * shed[0])
        return Wish(at_most, min(at_most, start.v) if relaxing_for > 0 else yield_speed)

    def _ceiling(self, context: PlanningContext, estimate: LaneEstimate, room: Row, speeds: Row) -> float:
        """The slowest that keeps the gap under its ceiling."""
        v: float = context.start.v
        soonest: float = CATCHES_UP_IN
        # A car that coasts loses nothing by propelling later, when it may turn out not to be needed.
        latest: float = CATCHES_UP_IN if self._energy.coasting(v) else LOOK_AHEAD
        may_slow: float = MAY_SLOW
        ceiling: float
        ceiling, patience = self._widest(context, estimate)
        if estimate.place is not None:
            ceiling -= patience * (estimate.place.behind - estimate.gap)
        needed: float = -math.inf
        fastest = needed
        for second in range(len(room)):
            t = second + 1.0
            if soonest <= t <= latest:
                needed = max(needed, (room[second] - may_slow * t * t / 2 - ceiling) / t)
            fastest = max(fastest, speeds[second])
        at_least = min(needed, fastest + CATCH_UP)
        return max(at_least, min(self._creep(context, room[0]), CREEP / 2)) if v < CREEP else at_least

    def _widest(self, context: PlanningContext, estimate: LaneEstimate) -> tuple[float, float]:
        """The ceiling beyond the standstill gap, and the share of the allowed buffer that is worth keeping.

        A buffer spares braking on every kilometre, and costs its length in time whenever somebody takes it.
        """
        settings, v = self._settings, context.start.v
        gaps, floor = settings.gap, self._time_gap(context) * v
        longest = min(gaps.longest_at_rest + gaps.longest_time * v, gaps.longest) * (1 - RESERVE) - gaps.standstill
        allowed, worthwhile = max(longest - floor, 1e-3), math.inf
        if settings.value_of_time:
            speed, energy = max(estimate.usual_speed, CREEP), self._energy
            saves = AVOIDABLE * (1 - energy.recovered) * energy.price * energy.mass * speed * estimate.roughness
            costs = LOST_FOR_GOOD * WAVE_LENGTH * settings.value_of_time / 3600 * estimate.losses
            worthwhile = WAVE_LENGTH * speed * math.log(max(saves / costs, 1.0))
        buffer = min(allowed, worthwhile)
        return floor + buffer, buffer / allowed

    def _closest(self, context: PlanningContext, room: Row, speeds: Row) -> float:
        """The fastest that keeps the standstill gap and t_g with steady braking, and no more."""
        v: float = context.start.v
        time_gap: float = self._settings.gap.platoon + context.surroundings.extra_time_gap
        horizon: float = self._settings.planner.horizon
        short = max(speeds[0] - (room[0] - time_gap * v), 0.0)
        braking: float = -math.inf
        holding: float = math.inf
        for second in range(len(room)):
            t = second + 1.0
            spare = room[second] - time_gap * v + short * max(1 - t / horizon, 0.0)
            braking = max(braking, (v * t - spare) / (t * (t / 2 + time_gap)))
            holding = min(holding, room[second] / (t + time_gap))
        if braking > NOTICEABLE:
            return v - self._answers_in * braking
        # Light braking is left to the floor, which knows that the leader may speed up again.
        return max(v + self._answers_in * NOTICEABLE, holding)

    def _unled(self, context: PlanningContext, estimate: LaneEstimate, free: float) -> float:
        """A hole in the traffic is no empty road: racing across it only ends in braking."""
        if (place := estimate.place) is None:
            return max(estimate.free_speed, free)
        ceiling, patience = self._widest(context, estimate)
        spare = max(ceiling - place.behind + MAY_SLOW * LOOK_AHEAD**2 / 2, 0.0)
        keeping_up = max(free, place.speed - spare / LOOK_AHEAD)
        return estimate.free_speed + patience * (min(keeping_up, estimate.free_speed) - estimate.free_speed)

    def _for_followers(self, context: PlanningContext, estimate: LaneEstimate, at_most: float) -> float:
        """The slowest that forces no braking on whoever is behind us, now or in the lane that we enter.

        One that is too close already is given our buffer, up to the speed `at_most`, but not our time gap.
        """
        vehicles, ego, slowest = context.surroundings.vehicles, context.ego, 0.0
        followers = [] if estimate.follower is None else [estimate.follower]
        if abs(ego.y - context.road.centre(estimate.lane)) > self._settings.gap.side:
            followers += ((abs(vehicles.y - ego.y) < ego.width) & (vehicles.x < ego.x)).nonzero()[0][-1:].tolist()
        for index in followers:
            if not vehicles.platoon.item(index) == ego.platoon != 0:  # that one is automated, and brakes with us
                v, closing = vehicles.v.item(index), max(vehicles.v.item(index) - ego.v, 0.0)
                spare = ego.x - ego.length - vehicles.x.item(index) - SAFE_MARGIN - PRESSED * v
                spare -= self._answers_in * closing
                slowest = max(slowest, min(v - spare / self._answers_in, max(v, at_most)))
        return slowest

    def _time_gap(self, context: PlanningContext) -> float:
        return self._settings.gap.free + max(SPARE_GAP, context.surroundings.extra_time_gap)

    def _creep(self, context: PlanningContext, room: float) -> float:
        return min(CREEP, room / (self._time_gap(context) + CREEP / 2))

    def _burn(self, v: float) -> float:
        """Dollars a second at a steady speed."""
        return self._energy.per_metre(max(v, CREEP)) * max(v, CREEP)
