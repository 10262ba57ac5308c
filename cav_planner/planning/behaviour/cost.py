"""Dollars for fuel and time over one stretch of road, the same for every candidate.

Over a fixed horizon the cheapest plan would be to stop. So each rollout is charged for the rest of the stretch too: the
distance, the time that its lane allows, and the kinetic energy still to be gained.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cav_planner.model.energy import energy_model
from cav_planner.model.fuel import SLIPSTREAM_FULL, SLIPSTREAM_NONE, SLIPSTREAM_OFFSET
from cav_planner.model.platoon import Role
from cav_planner.model.settings import Settings
from cav_planner.model.trajectory import Action
from cav_planner.planning.driving.manoeuvre import Outcome
from cav_planner.planning.perception.context import PlanningContext
from cav_planner.planning.perception.lanes import FASTEST, LaneEstimate
from cav_planner.planning.perception.prediction import STEP, STEPS

LASTS = STEPS * STEP  # s of a rollout
CRAWL = 0.5  # m/s that even a standing queue is taken to make, which keeps its time finite
SLOWEST_PRICED = 5.0  # m/s; below it, keeping up would be worth nothing and a queue would look free
SHORTEST_STRETCH = 1.2  # times the farthest that a rollout can go, so that some of the stretch is always left
AVOIDABLE_ROUGHNESS = 0.8  # share of a leader's speeding up that its follower repeats and a free agent would not
TRAFFIC_ROUGHNESS = 0.05  # m/s² expected of a leader in a stream of traffic, however calm it has been
DOUBT_HALVES = 120.0  # s of watching after which half of that doubt is gone: a few waves


class Stage(NamedTuple):
    """From `start`, in seconds after the plan's, until the next stage."""

    start: float
    action: Action
    role: Role


def spans(stages: Sequence[Stage], start: float, end: float) -> Iterator[tuple[Role, float, float]]:
    """The parts of a span of time in which the vehicle is no free agent."""
    for stage, until in zip(stages, [*(stage.start for stage in stages[1:]), math.inf], strict=True):
        if stage.role is not Role.FREE and max(stage.start, start) < min(until, end):
            yield stage.role, max(stage.start, start), min(until, end)


class CostModel:
    def __init__(self, settings: Settings, context: PlanningContext, own_lane: LaneEstimate) -> None:
        self._settings, self._context = settings, context
        self.energy = energy = energy_model(settings.fuel)
        start, planner = context.start, settings.planner
        self.to_destination = max(context.road.destination - start.x, 0.0)
        pieces = context.road.between(start.x, start.x + planner.stretch)
        top = min(max(max(piece.speed_limits) for piece in pieces), FASTEST)
        self._farthest = max(start.v + max(start.a, 0.0), top, CRAWL) * LASTS
        self.stretch = max(min(planner.stretch, self.to_destination), SHORTEST_STRETCH * self._farthest)
        # Keeping up has a price even when time is free: the one that makes our own lane's speed the cheapest.
        keeping_up = energy.price_of_keeping(max(own_lane.speed, SLOWEST_PRICED))
        self.price_of_time = max(settings.value_of_time / 3600, keeping_up)
        self.price_of_delay = self.price_of_time + energy.idling
        """Dollars for each second that the trip takes longer."""
        valued = settings.value_of_time / 3600
        self.switching = (
            planner.switch_margin
            + planner.switch_time * valued
            + planner.switch_time_unvalued * (self.price_of_delay - valued)
        )
        """What a lane change must save, since lanes' speeds are noisy."""
        # Target states share their rollouts and their platoons' stages, so each is priced once.
        self._shares: dict[tuple[Role, float], float] = {}
        self._last_driven: tuple[Outcome, float] | None = None

    def driven(self, outcome: Outcome) -> float:
        """The cost of a rollout as a free agent. Hills are left out, since every lane climbs the same."""
        if self._last_driven is None or self._last_driven[0] is not outcome:
            self._last_driven = outcome, float(self.energy.along(outcome.x, outcome.v, STEP).sum())
        return self._last_driven[1] + self.price_of_time * LASTS

    def to_go(self, estimate: LaneEstimate, x: float, v: float) -> float:
        """The rest of the stretch as a free agent, from a rollout's end."""
        left = self.stretch - x
        time = max(left / estimate.free_speed, self._arrival(estimate) - LASTS)
        fuel = left * self.energy.per_metre(left / time) + self.energy.to_speed_up(v, estimate.speed)
        return fuel + self.price_of_time * time

    def at_least(self, estimate: LaneEstimate) -> float:
        """What `driven` and `to_go` cannot add up to less than, whatever the plan.

        No plan arrives before the lane's traffic lets it, steady speed is the cheapest way to take a given time, and
        the kinetic energy has to be paid for at some point.
        """
        energy, start = self.energy, self._context.start
        unhindered = LASTS + max(self.stretch - self._farthest, 0.0) / estimate.free_speed
        time = max(self._arrival(estimate), unhindered, self.stretch / energy.cheapest_speed(self.price_of_time))
        burnt = self.stretch * energy.per_metre(self.stretch / time) + energy.to_speed_up(start.v, estimate.speed)
        coasted = energy.to_speed_up(estimate.speed, start.v) if energy.coasting(start.v) else 0.0
        # A thousandth covers the trapezoid rule in `driven`.
        return burnt * 0.999 - coasted + self.price_of_time * time

    def platoon_gain(self, estimate: LaneEstimate, stages: Sequence[Stage], rough: bool) -> float:
        """What platooning saves. Behind a `rough` leader, a follower loses its own steadiness."""
        energy, speed = self.energy, max(estimate.speed, CRAWL)
        steady = energy.per_metre(speed)
        doubt = TRAFFIC_ROUGHNESS / (1 + estimate.watched / DOUBT_HALVES) if len(estimate.ahead) > 2 else 0.0
        roughness = AVOIDABLE_ROUGHNESS * (estimate.roughness + doubt) * (1 - energy.recovered)
        following = steady + rough * energy.price * energy.mass * roughness
        return sum(
            speed
            * (end - start)
            * (steady - self._share(role, speed) * (steady if role is Role.SPLITTING else following))
            for role, start, end in spans(stages, 0.0, self.to_destination / speed)
        )

    def gap_change(self, estimate: LaneEstimate) -> float:
        """The kinetic energy that a follower spends to close a gap, or to regain its speed after opening one."""
        return self.energy.to_speed_up(estimate.speed, estimate.speed + self._settings.platoon.closing_speed)

    def per_metre(self, speed: float) -> float:
        speed = max(speed, CRAWL)
        return self.energy.per_metre(speed) + self.price_of_time / speed

    def _share(self, role: Role, speed: float) -> float:
        """Of a free agent's cost, at the gap that a platoon of ours really keeps."""
        if (role, speed) not in self._shares:
            self._shares[role, speed] = 1 - self._saved(role, speed)
        return self._shares[role, speed]

    def _saved(self, role: Role, speed: float) -> float:
        energy, gaps, speed = self.energy, self._settings.gap, max(speed, CRAWL)
        time_gap = gaps.platoon + self._context.surroundings.extra_time_gap
        gap = gaps.standstill + time_gap * speed
        drag = energy.head_drag(gap) if role is Role.HEAD else energy.follower_drag(gap)
        closeness = (SLIPSTREAM_NONE - (gap - SLIPSTREAM_OFFSET) / speed) / (SLIPSTREAM_NONE - SLIPSTREAM_FULL)
        saved = 1 - energy.per_metre(speed, drag=drag) / energy.per_metre(speed)
        saved += (1 - energy.share(role)) * min(max(closeness, 0.0), 1.0)
        if role in (Role.MERGING, Role.SPLITTING):  # most of a merge or a split is too far back for a slipstream
            saved *= min((SLIPSTREAM_NONE - SLIPSTREAM_FULL) / max(gaps.free - gaps.platoon, 1e-3), 1.0)
        return saved

    def _arrival(self, estimate: LaneEstimate) -> float:
        """The earliest time at which a lane's traffic lets us finish the stretch. It may be just out of sight."""
        gaps, clear = self._settings.gap, min(estimate.gap, self._settings.perception.range)
        if estimate.gap == math.inf and estimate.speed == estimate.free_speed:
            return 0.0
        return max((self.stretch - clear + gaps.standstill) / max(estimate.speed, CRAWL) + gaps.free, 0.0)
