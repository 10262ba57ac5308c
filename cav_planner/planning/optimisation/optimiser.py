"""Turns a rollout into quintics: the QP tracks it, inside the comfort bounds and the envelope."""

import math
from typing import NamedTuple

import numpy as np

from cav_planner.model.arrays import Floats
from cav_planner.model.settings import Settings
from cav_planner.model.trajectory import State
from cav_planner.planning.driving.manoeuvre import Manoeuvre, Outcome, RuledOut
from cav_planner.planning.optimisation import lateral
from cav_planner.planning.optimisation.constraints import Constraints
from cav_planner.planning.optimisation.curves import Curve, last_metre
from cav_planner.planning.optimisation.lateral import LateralPath
from cav_planner.planning.optimisation.qp import Programme
from cav_planner.planning.optimisation.solver import GaveUpError
from cav_planner.planning.perception.context import PlanningContext
from cav_planner.planning.perception.prediction import STEP

SOON = np.s_[4:11]  # the steps, from 1.6 to 4 s, whose speed says whether we mean to stand
STANDS_BELOW = 0.25  # m/s
STOP_SPEED = 0.8  # m/s from which the stop is a closed form


class Drive(NamedTuple):
    """A manoeuvre and what comes of it."""

    manoeuvre: Manoeuvre
    outcome: Outcome
    path: LateralPath | None
    """None while its lane change is not timed."""
    curve: Curve | None = None
    """Along the road, for a move at a crawl, which needs no QP."""
    may_wait: bool = False
    """Whether its move has yet to begin, and is better put off than driven outside the comfort bounds."""


class Following(NamedTuple):
    """In a platoon. The times count from the plan's start."""

    leader: int
    closes_from: float
    opens_from: float


class Optimiser:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.tracking, self.following = Programme.pair(settings)
        self._constraints = Constraints(settings, self.tracking.rows)
        self._steps = len(self.tracking.rows.times)

    def best(self, context: PlanningContext, outcome: Outcome, path: LateralPath, following: Following | None) -> Curve:
        """Raises RuledOut."""
        start, reason = context.start, "no motion within the comfort bounds keeps a safe distance"
        if outcome.braking > self._settings.vehicle.max_acceleration:
            raise RuledOut(reason)
        programme = self.following if following else self.tracking
        spacing, speed = self._platoon_reference(context, following) if following else self._rollout_reference(outcome)
        # From rest it takes more than the noise in a leader's speed, or a standing queue would be crept up on.
        is_doubtful = start.v == 0 and speed.max() < STANDS_BELOW + context.surroundings.speed_uncertainty
        stands = is_doubtful or speed[SOON].max() < STANDS_BELOW
        if start.v < STOP_SPEED and lateral.is_steady(start) and path.move is None and stands:
            return last_metre(start)
        optimum = programme.along(start, spacing, speed)
        bounds = self._constraints.of(context, outcome, path, programme.speeds(optimum))
        try:
            solution = programme.solve(optimum, *bounds)
        except GaveUpError:
            raise RuledOut("the solver gave up") from None
        if solution is None:
            raise RuledOut(reason)
        return self.curve(start, solution.variables)

    def sketch(self, start: State, outcome: Outcome) -> Curve:
        """A rollout as quintics, to be shown and not to be driven."""
        return self.curve(start, self.tracking.along(start, *self._rollout_reference(outcome)))

    def curve(self, start: State, variables: Floats) -> Curve:
        basis = self.tracking.rows.basis
        quintics = (basis.coefficients @ variables).tolist()
        return [(knot, (start.x + c0, *rest)) for knot, (c0, *rest) in zip(basis.knots, quintics, strict=False)]

    def _rollout_reference(self, outcome: Outcome) -> tuple[Floats, Floats]:
        return np.zeros(self._steps), outcome.v[1 : self._steps + 1]

    def _platoon_reference(self, context: PlanningContext, following: Following) -> tuple[Floats, Floats]:
        """The platoon gap, plus a surplus that shrinks during a merge and grows during a split."""
        forecast, surroundings, start = context.forecast, context.surroundings, context.start
        gaps, rate, times = self._settings.gap, self._settings.platoon.closing_speed, forecast.planned
        speed = forecast.v[following.leader, 1:]
        spacing = forecast.rear[following.leader, 1:] - (start.x + gaps.standstill + surroundings.uncertainty)
        spacing -= surroundings.extra_time_gap * speed
        now = spacing.item(0) - gaps.platoon * start.v
        closed = rate * np.maximum(times - following.closes_from, 0.0)
        surplus = math.copysign(1.0, now) * np.maximum(abs(now) - closed, 0.0)
        surplus += rate * np.maximum(times - following.opens_from, 0.0)
        return (spacing - surplus)[1:], speed[1:] - (surplus[1:] - surplus[:-1]) / STEP
