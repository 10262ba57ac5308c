"""Dollars for fuel and time over one stretch of road, the same for every candidate.

Over a fixed horizon the cheapest plan would be to stop. So each plan is charged for the rest of the stretch too: the
distance, the time that its lane allows, and the kinetic energy still to be gained.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cav_planner.model.arrays import Floats
from cav_planner.model.energy import energy_model
from cav_planner.model.fuel import SLIPSTREAM_FULL, SLIPSTREAM_NONE, SLIPSTREAM_OFFSET
from cav_planner.model.platoon import Role
from cav_planner.model.settings import Settings
from cav_planner.model.trajectory import Action
from cav_planner.planning.perception.context import PlanningContext
from cav_planner.planning.perception.lanes import LaneEstimate
from cav_planner.planning.perception.prediction import STEP

CRAWL = 0.5  # m/s that even a standing queue is taken to make, which keeps its time finite
SLOWEST_PRICED = 5.0  # m/s; below it, keeping up would be worth nothing and a queue would look free
SHORTEST_STRETCH = 1.2  # times the farthest that a plan can go, so that some of the stretch is always left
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
        self._settings, self._context, self._horizon = settings, context, context.horizon
        self.energy = energy = energy_model(settings.fuel)
        start, planner = context.start, settings.planner
        self.to_destination = max(context.road.destination - start.x, 0.0)
        farthest = (start.v + settings.vehicle.max_acceleration * self._horizon / 2) * self._horizon
        self.stretch = max(min(planner.stretch, self.to_destination), SHORTEST_STRETCH * farthest)
        # Keeping up has a price even when time is free: the one that makes our own lane's speed the cheapest.
        keeping_up = energy.price_of_keeping(max(own_lane.speed, SLOWEST_PRICED))
        self.price_of_time = max(settings.value_of_time / 3600, keeping_up)
        self.price_of_delay = self.price_of_time + energy.idling
        """Dollars for each second that the trip takes longer."""

    def planned(self, x: Floats, v: Floats, stages: Sequence[Stage]) -> float:
        """The cost of a plan, from its distance and speed at every step, the start included.

        Hills are left out, since every lane climbs the same.
        """
        dollars = self.energy.along(x, v, STEP)
        total = float(dollars.sum())
        for role, start, end in spans(stages, 0.0, self._horizon):
            total -= (1 - self._share(role, v.item(0))) * float(dollars[round(start / STEP) : round(end / STEP)].sum())
        return total + self.price_of_time * self._horizon

    def to_go(self, estimate: LaneEstimate, x: float, v: float) -> float:
        """The rest of the stretch as a free agent, from a plan's end."""
        left = self.stretch - x
        time = max(left / estimate.free_speed, self._arrival(estimate) - self._horizon)
        fuel = left * self.energy.per_metre(left / time) + self.energy.to_speed_up(v, estimate.speed)
        return fuel + self.price_of_time * time

    def at_least(self, estimate: LaneEstimate, stages: Sequence[Stage]) -> float:
        """What `planned` and `to_go` cannot add up to less than, whatever the plan.

        No plan arrives before the lane's traffic lets it, steady speed is the cheapest way to take a given time, and
        the kinetic energy has to be paid for at some point.
        """
        energy, start = self.energy, self._context.start
        share = min((self._share(role, start.v) for role, _, _ in spans(stages, 0.0, self._horizon)), default=1.0)
        head_start = max(start.v + abs(start.a) * self._horizon / 2, self._top_limit()) * self._horizon
        unhindered = self._horizon + max(self.stretch - head_start, 0.0) / estimate.free_speed
        time = max(
            self._arrival(estimate), unhindered, self.stretch / energy.cheapest_speed(self.price_of_time / share)
        )
        burnt = self.stretch * energy.per_metre(self.stretch / time) + energy.to_speed_up(start.v, estimate.speed)
        coasted = energy.to_speed_up(estimate.speed, start.v) if energy.coasting(start.v) else 0.0
        # A thousandth covers the trapezoid rule in `planned`.
        return share * burnt * 0.999 - coasted + self.price_of_time * time

    def platoon_gain(self, estimate: LaneEstimate, stages: Sequence[Stage], rough: bool) -> float:
        """What platooning saves after the horizon. Behind a `rough` leader, a follower loses its own steadiness."""
        energy, speed = self.energy, max(estimate.speed, CRAWL)
        steady = energy.per_metre(speed)
        doubt = TRAFFIC_ROUGHNESS / (1 + estimate.watched / DOUBT_HALVES) if len(estimate.ahead) > 2 else 0.0
        roughness = AVOIDABLE_ROUGHNESS * (estimate.roughness + doubt) * (1 - energy.recovered)
        following = steady + rough * energy.price * energy.mass * roughness
        return sum(
            speed
            * (end - start)
            * (steady - self._share(role, speed) * (steady if role is Role.SPLITTING else following))
            for role, start, end in spans(stages, self._horizon, self.to_destination / speed)
        )

    def gap_change(self, estimate: LaneEstimate) -> float:
        """The kinetic energy that a follower spends to close a gap, or to regain its speed after opening one."""
        return self.energy.to_speed_up(estimate.speed, estimate.speed + self._settings.platoon.closing_speed)

    def per_metre(self, speed: float) -> float:
        speed = max(speed, CRAWL)
        return self.energy.per_metre(speed) + self.price_of_time / speed

    def _share(self, role: Role, speed: float) -> float:
        """Of a free agent's cost, at the gap that a platoon of ours really keeps."""
        energy, gaps, speed = self.energy, self._settings.gap, max(speed, CRAWL)
        time_gap = gaps.platoon + self._context.surroundings.extra_time_gap
        gap = gaps.standstill + time_gap * speed
        drag = energy.head_drag(gap) if role is Role.HEAD else energy.follower_drag(gap)
        closeness = (SLIPSTREAM_NONE - (gap - SLIPSTREAM_OFFSET) / speed) / (SLIPSTREAM_NONE - SLIPSTREAM_FULL)
        saved = 1 - energy.per_metre(speed, drag=drag) / energy.per_metre(speed)
        saved += (1 - energy.share(role)) * min(max(closeness, 0.0), 1.0)
        if role in (Role.MERGING, Role.SPLITTING):  # most of a merge or a split is too far back for a slipstream
            saved *= min((SLIPSTREAM_NONE - SLIPSTREAM_FULL) / max(gaps.free - gaps.platoon, 1e-3), 1.0)
        return 1 - saved

    def _top_limit(self) -> float:
        context = self._context
        return max(
            max(piece.speed_limits) for piece in context.road.between(context.start.x, context.start.x + self.stretch)
        )

    def _arrival(self, estimate: LaneEstimate) -> float:
        """The earliest time at which a lane's traffic lets us finish the stretch. It may be just out of sight."""
        gaps, clear = self._settings.gap, min(estimate.gap, self._settings.perception.range)
        if estimate.gap == math.inf and estimate.speed == estimate.free_speed:
            return 0.0
        return max((self.stretch - clear + gaps.standstill) / max(estimate.speed, CRAWL) + gaps.free, 0.0)
