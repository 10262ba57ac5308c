"""The speed worth holding in a lane, from a longer look ahead than the plan's.

The fuel model charges for every gain in speed and refunds no loss. So the cheapest way to keep up is to let the gap
float between t_p and a ceiling, and to change speed only when the leader's expected path would push it out.
"""

import math
from dataclasses import dataclass

import numpy as np

from cav_planner.model.arrays import Floats, Ints
from cav_planner.model.settings import Settings
from cav_planner.planning.situation import Situation
from cav_planner.planning.tracking import BARRIER

# Expecting the leader's path
LOOK_AHEAD = 40.0  # s
TREND_LASTS = 4.5  # s for which a lone leader's acceleration carries on
CHAIN_TREND = 2.0  # s, the same for each vehicle of a chain, whose next vehicle tells more
WAVE_SPEED = 4.0  # m/s at which a change of speed travels upstream
CHAIN_BREAK = 8.0  # s of gap beyond which a faster vehicle no longer draws its follower along
FORESIGHT = 1.0  # share of a speed difference ahead that reaches the leader

# Choosing the pace
SPARE_GAP = 0.25  # s beyond t_p, which leaves the QP's gap bound slack
CEILING_AT_REST = 70.0  # m; a slow vehicle far behind could not answer a leader that speeds off
CEILING_PER_SPEED = 25.0  # s
CEILING_RESERVE = 16.0  # m below the longest gap
NEAR_DOUBT = 0.15  # m/s² by which the leader may yet turn out faster, so that distant trouble counts less
FAR_DOUBT = 0.045  # m/s² by which it may turn out slower
FAR_EASE = 1.0  # s
HURRY = 2.0  # $/h at which half of the room to float is given up
CATCH_UP = 1.2  # m/s above the leader's speed when time is free
CATCH_UP_PER_DOLLAR = 0.25  # m/s more for each $/h
YIELD = 0.2  # m/s below the leader's speed to win back a gap that is barely short
YIELD_MORE = 2.5  # m/s more when none of the gap is left
CREEP = 3.0  # m/s at which a standing queue is still approached
APPROACH = 0.7  # m/s² with which a lower speed limit is approached
BELOW_LIMIT = 0.02  # m/s; a pace just inside the limit leaves the bound slack, which spares a solve
FASTEST = 70.0  # m/s, where no limit is known
RUN_UP = 45.0  # m left before a lane's end, to change lane from rest

# Comparing lanes
LANE_MEMORY = 60.0  # s over which a lane's speed and roughness are averaged
PERSISTENCE = 0.25  # share of the compared stretch for which its present speed is taken to last


@dataclass(slots=True)
class Outlook:
    """One lane, as seen from the vehicle."""

    lane: int
    follower: int | None
    ahead: Ints
    """Indices into the surroundings, the leader first."""
    gap: float
    """To the leader at the plan's start; infinite without one."""
    free_speed: float
    """The fastest that we would drive in it: up to the limit to keep up, and at our own wish if it is empty."""
    speed: float
    """What its traffic allows in the long run."""
    usual_speed: float
    roughness: float
    """The leader's mean positive acceleration, m/s²."""
    watched: float
    """Seconds for which the lane has had a leader."""
    t: float

    @property
    def leader(self) -> int | None:
        return int(self.ahead[0]) if len(self.ahead) else None


class Pacer:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._last: dict[int, Outlook] = {}
        self._times = np.arange(1.0, LOOK_AHEAD + 1)
        self._trend = TREND_LASTS * -np.expm1(-self._times / TREND_LASTS)
        fuel, price_of_time = settings.fuel, settings.value_of_time / 3600
        cheapest_speed = (price_of_time / (2 * fuel.price * fuel.air)) ** (1 / 3)
        self._wish = max(settings.planner.cruise_speed, cheapest_speed)
        self._float = 1 / (1 + settings.value_of_time / HURRY)
        self._catch_up = CATCH_UP + CATCH_UP_PER_DOLLAR * settings.value_of_time

    def survey(self, situation: Situation, lane: int) -> Outlook:
        """Looks at a lane and updates what is remembered of it. Call it once a cycle."""
        vehicles = situation.surroundings.vehicles
        follower, ahead = situation.surroundings.around(situation.ego.x, lane)
        free_speed = self._free_speed(situation, lane, math.inf if len(ahead) else self._wish)
        gap, speed, speeding_up = math.inf, free_speed, 0.0
        if len(ahead):
            leader = ahead[0]
            gap = situation.forecast.rear.item(leader, 1) - situation.start.x
            speeding_up = max(vehicles.a.item(leader), 0.0)
            ahead = self._chain(situation, ahead)
            speed = min(sum(vehicles.v[ahead].tolist()) / len(ahead), free_speed)

        outlook = Outlook(lane, follower, ahead, gap, free_speed, speed, speed, speeding_up, 0.0, situation.t)
        last = self._last.get(lane)
        if last is not None and len(ahead) and len(last.ahead) and situation.t - last.t < LANE_MEMORY:
            elapsed = max(situation.t - last.t, 1e-3)
            outlook.watched = last.watched + elapsed
            weight = elapsed / min(
                outlook.watched + elapsed, LANE_MEMORY
            )  # a plain mean until there is enough to forget
            outlook.usual_speed = last.usual_speed + weight * (speed - last.usual_speed)
            outlook.roughness = last.roughness + weight * (speeding_up - last.roughness)
            outlook.speed = min(outlook.usual_speed + PERSISTENCE * (speed - outlook.usual_speed), free_speed)
        self._last[lane] = outlook
        return outlook

    def pace(self, situation: Situation, outlook: Outlook) -> tuple[float, float]:
        """The speed to hold, and the lowest that winning back the time gap may ask for."""
        start, leader, gaps = situation.start, outlook.leader, self._settings.gap
        if leader is None:
            return outlook.free_speed, max(start.v - YIELD, 0.0)
        speeds = self._expected_speeds(situation, outlook)
        room = speeds.cumsum() + (outlook.gap - gaps.standstill - self._run_up(situation, outlook))
        time_gap = gaps.free + SPARE_GAP + situation.surroundings.staleness
        times = self._times

        shortfall = max(1 - outlook.gap / (gaps.standstill + time_gap * start.v), 0.0)
        slowest_soon = min(situation.forecast.v.item(leader, 1), situation.forecast.v.item(leader, -1))
        yield_speed = max(min(start.v, slowest_soon - YIELD - YIELD_MORE * shortfall), 0.0)
        creep = min(CREEP, room.item(0) / (time_gap + 1.5))
        at_most = float(((room + NEAR_DOUBT * times * times / 2) / (times + time_gap)).min())
        at_most = max(at_most, creep, yield_speed)

        widest = min(CEILING_AT_REST + CEILING_PER_SPEED * start.v, gaps.longest - CEILING_RESERVE)
        usual = time_gap * start.v
        ceiling = usual + self._float * max(widest - usual, 0.0)
        at_least = float(
            ((room - ceiling - FAR_DOUBT * times * times / 2 + FAR_EASE * start.v) / (times + FAR_EASE)).max()
        )
        at_least = min(at_least, float(speeds.max()) + self._catch_up)
        if start.v < CREEP:
            at_least = max(at_least, min(creep, CREEP / 2))
        return max(min(max(start.v, at_least), at_most, outlook.free_speed), 0.0), yield_speed

    def _chain(self, situation: Situation, ahead: Ints) -> Ints:
        """The vehicles ahead whose speed will reach the leader."""
        if len(ahead) == 1:
            return ahead
        vehicles = situation.surroundings.vehicles
        x, v = vehicles.x[ahead], vehicles.v[ahead]
        breaks = (x[1:] - x[:-1] > CHAIN_BREAK * v[:-1] + 30) & (v[1:] >= v[:-1])
        if situation.road.closures:
            breaks |= vehicles.id[ahead[1:]] == BARRIER
        first = int(breaks.argmax())
        return ahead[: first + 1] if breaks[first] else ahead

    def _expected_speeds(self, situation: Situation, outlook: Outlook) -> Floats:
        """The leader's speed at each second: what those ahead of it drive now, once the wave has reached it."""
        vehicles, ahead = situation.surroundings.vehicles, outlook.ahead
        leader = ahead[0]
        v, a = vehicles.v.item(leader), vehicles.a.item(leader)
        if vehicles.id.item(leader) == BARRIER:
            return np.zeros(len(self._times))
        if len(ahead) == 1:
            speeds = v + a * self._trend
        else:
            chain_speeds = vehicles.v[ahead] + CHAIN_TREND * vehicles.a[ahead]
            arrivals = (vehicles.x[ahead] - vehicles.x.item(leader)) / (v + WAVE_SPEED) + CHAIN_TREND
            speeds = np.interp(self._times, arrivals, chain_speeds)
            speeds += (1 - FORESIGHT) * (chain_speeds[0] - speeds)
        return np.maximum(speeds, 0.0)

    def _run_up(self, situation: Situation, outlook: Outlook) -> float:
        vehicles, leader = situation.surroundings.vehicles, outlook.ahead[0]
        if vehicles.id.item(leader) != BARRIER or not self._settings.controller.changes_lane:
            return 0.0
        return RUN_UP if any(situation.road.piece_at(vehicles.x.item(leader) - 1).speed_limits) else 0.0

    def _free_speed(self, situation: Situation, lane: int, wish: float) -> float:
        start, speed = situation.start, min(wish, FASTEST)
        # The plan trails its pace by a few seconds, so lower limits are met that much earlier.
        x = start.x + 4 * start.v
        for piece in situation.road.between(start.x, x + start.v**2 / (2 * APPROACH)):
            if limit := piece.speed_limits[lane]:
                speed = min(speed, math.sqrt(limit**2 + 2 * APPROACH * max(piece.start - x, 0.0)) - BELOW_LIMIT)
        return max(speed, 0.01)
