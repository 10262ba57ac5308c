"""The best motion for a request: a QP for each set of durations, and the cheapest of those."""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import numpy as np

from cav_planner.model.arrays import Floats
from cav_planner.model.braking import CRAWLING
from cav_planner.model.settings import Settings
from cav_planner.model.trajectory import State
from cav_planner.planning.optimisation import lateral
from cav_planner.planning.optimisation.constraints import Constraints
from cav_planner.planning.optimisation.corridor import corridor
from cav_planner.planning.optimisation.curves import Curve, last_metre
from cav_planner.planning.optimisation.gaps import with_a_gap
from cav_planner.planning.optimisation.lateral import LateralMove, LateralPath
from cav_planner.planning.optimisation.pull_out import pull_out
from cav_planner.planning.optimisation.qp import Programme
from cav_planner.planning.optimisation.request import Motion, Reference, Request, RuledOut
from cav_planner.planning.optimisation.solver import GaveUpError
from cav_planner.planning.optimisation.speed_reference import SpeedReference
from cav_planner.planning.perception.context import PlanningContext

LARGEST_STEP = 6.0  # m/s between speed and reference; more would only press the plan against its bounds
DELAY_WEIGHT = 2.0  # objective for each second until a lane change is over, so that of equals the first wins
KEEPING_WEIGHT = 1e3  # objective for moving a lane change that is chosen, which makes that the last choice
SOON = 2.0  # s within which a platoon's leader that moves off keeps its follower from standing
STOP_REFERENCE = 0.3  # m/s below which the wish is to stand
STOP_SPEED = 0.8  # m/s from which the stop is a closed form
COMFORT_RESERVE = 0.97  # a lateral path is sampled only coarsely for its peaks


class Optimiser:
    def __init__(self, settings: Settings, *, exhaustive: bool = False) -> None:
        self._settings, self._speed_reference, self._exhaustive = settings, SpeedReference(settings), exhaustive
        self.cruising, self.following = Programme.pair(settings)
        self.constraints = Constraints(settings, self.cruising)
        rows = self.cruising.rows
        self._times = np.append(0.0, rows.times)
        at_start = np.eye(1, rows.x.shape[1])
        self._samples = np.stack([np.vstack([0 * at_start, rows.x]), np.vstack([at_start, rows.v])])

    def best(self, context: PlanningContext, request: Request) -> Motion:
        """Raises RuledOut."""
        start, estimate, move = context.start, request.estimate, request.move
        if move is not None and move.shape and move.lane == estimate.lane:
            return pull_out(self._settings, context, request, self._times)
        reference = self.reference(context, request)
        in_lane = estimate.lane == context.lane
        # From rest it takes more than the noise in a leader's speed, or a standing queue would be crept up on.
        stands_below = STOP_REFERENCE + (context.surroundings.speed_uncertainty if start.v == 0 else 0.0)
        if reference.speed < stands_below and start.v < STOP_SPEED and in_lane and lateral.is_steady(start):
            return self._stop(start)
        try:
            return self._solve(context, request, reference, self._paths(context, request))
        except RuledOut:
            away = abs(context.road.centre(estimate.lane) + estimate.offset - start.y)
            if start.v < CRAWLING and away > self._settings.gap.side:
                with suppress(RuledOut):
                    return pull_out(self._settings, context, request, self._times)
            if not (in_lane and lateral.is_steady(start) and not lateral.is_centred(context, start, estimate.offset)):
                raise
        return self._solve(context, request, reference, iter([(0.0, lateral.staying(start))]))

    def _solve(
        self,
        context: PlanningContext,
        request: Request,
        reference: Reference,
        paths: Iterator[tuple[float, LateralPath]],
    ) -> Motion:
        best, least, excess, why = None, math.inf, 0.0, "no lateral move fits the bounds"
        gave_up = False
        for penalty, path in paths:
            # Every set of durations shares the unconstrained optimum, so its penalty is a lower bound.
            if penalty >= least and not self._exhaustive:
                break
            way, why = (
                corridor(self._settings, context, path),
                "no motion within the comfort bounds keeps a safe distance",
            )
            bounds = self.constraints.of(context, path, way, reference, request.margins)
            to_beat = math.inf if self._exhaustive else least - penalty
            try:
                solution = reference.programme.solve(reference.optimum, *bounds, to_beat)
            except GaveUpError:
                gave_up = True
                continue
            if solution is not None and penalty + solution.excess < least:
                best, least, excess = (solution.variables, path), penalty + solution.excess, solution.excess
        if best is None:
            raise RuledOut("the solver gave up" if gave_up else why)
        if excess > request.margins.effort:
            raise RuledOut("its gap is not worth the effort")
        return self.motion(context.start, *best)

    def motion(self, start: State, variables: Floats, path: LateralPath) -> Motion:
        basis = self.cruising.rows.basis
        quintics = (basis.coefficients @ variables).tolist()
        curve: Curve = [(knot, (start.x + c0, *rest)) for knot, (c0, *rest) in zip(basis.knots, quintics, strict=False)]
        x, v = self._samples @ variables
        return Motion(curve, path, self._times, x, v)

    def reference(self, context: PlanningContext, request: Request) -> Reference:
        start, estimate = context.start, request.estimate
        if request.closes_from is not None and estimate.leader is not None:
            return self._following(context, estimate.leader, request.closes_from, request.opens_from)
        speed, yield_speed = self._speed_reference.wish(context, estimate, request.window)
        step = min(max(speed - start.v, -LARGEST_STEP), LARGEST_STEP)
        optimum = self.cruising.at_speed(start, start.v + step)
        return Reference(self.cruising, optimum, speed, max(yield_speed, start.v - LARGEST_STEP))

    def _following(self, context: PlanningContext, leader: int, closes_from: float, opens_from: float) -> Reference:
        """Tracks the platoon gap, plus a surplus that shrinks during a merge and grows during a split."""
        forecast, surroundings, start = context.forecast, context.surroundings, context.start
        gaps, rate = self._settings.gap, self._settings.platoon.closing_speed
        times = self._times
        speed = forecast.v[leader, 1:]
        spacing = forecast.rear[leader, 1:] - (start.x + gaps.standstill + surroundings.uncertainty)
        spacing -= surroundings.extra_time_gap * speed
        now = spacing.item(0) - gaps.platoon * start.v
        surplus = math.copysign(1.0, now) * np.maximum(abs(now) - rate * np.maximum(times - closes_from, 0.0), 0.0)
        surplus += rate * np.maximum(times - opens_from, 0.0)
        wanted_speed = speed[1:] - (surplus[1:] - surplus[:-1]) / times[1]
        optimum = self.following.along(start, (spacing - surplus)[1:], wanted_speed)
        heading_for = speed[times <= SOON].max() + min(now / (2 * SOON), rate)
        return Reference(self.following, optimum, float(heading_for), None)

    def _paths(self, context: PlanningContext, request: Request) -> Iterator[tuple[float, LateralPath]]:
        """Lateral paths to the request's lane, each with a penalty in the objective's units, lowest first."""
        begin, start, vehicle = context.begin, context.start, self._settings.vehicle
        lane, offset, move = request.estimate.lane, request.estimate.offset, request.move
        comfort = (COMFORT_RESERVE * vehicle.max_acceleration, COMFORT_RESERVE * vehicle.max_jerk)
        under_way = move is not None and move.changes_lane and not lateral.is_steady(start)
        if (
            move is not None
            and move.lane == lane
            and (move.changes_lane or abs(move.offset - offset) < 2 * lateral.NEAR)
        ):
            chosen = lateral.along(move, context, begin, start)
            if chosen.within(vehicle.max_acceleration, vehicle.max_jerk):
                yield 0.0, chosen
                if under_way:
                    return
        if lane != context.lane and not under_way:
            for change in self._lane_changes(context, request):
                path = lateral.along(change, context, begin, start)
                if lateral.is_centred(context, start, 0.0) or path.within(*comfort):
                    # A time that is chosen is kept for as long as it works.
                    kept = KEEPING_WEIGHT if move is not None and move.lane == lane else 0.0
                    yield kept + DELAY_WEIGHT * (change.end - begin), path
        elif lateral.is_centred(context, start, offset):
            yield 0.0, lateral.staying(start)
        else:
            origin = lane if move is None or not under_way else move.origin + move.lane - lane
            ways = lateral.settling(origin, lane, offset, context, begin, start)
            for rank, path in enumerate(islice((path for path in ways if path.within(*comfort)), lateral.MOST_WAYS)):
                yield DELAY_WEIGHT * (rank + 1), path

    def _lane_changes(self, context: PlanningContext, request: Request) -> list[LateralMove]:
        changes = lateral.lane_changes(self._settings, context, request.estimate.lane, request.estimate.offset)
        if self._exhaustive or not changes:
            return changes
        changes = with_a_gap(self._settings, context, changes, request.margins)
        if not changes and not (request.move and request.move.lane == request.estimate.lane):
            raise RuledOut("no gap in that lane")
        return changes

    def _stop(self, start: State) -> Motion:
        curve = last_metre(start)
        _, (rest, *_) = curve[-1]
        x, v = np.full(len(self._times), rest - start.x), np.zeros(len(self._times))
        x[0], v[0] = 0.0, start.v
        return Motion(curve, lateral.staying(start), self._times, x, v)
