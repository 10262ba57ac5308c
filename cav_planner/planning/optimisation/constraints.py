"""The bounds on the QP's rows. Each gives way where the rollout itself is beyond it, and is winning it back."""

import math

import numpy as np

from cav_planner.model.arrays import Floats
from cav_planner.model.settings import Settings
from cav_planner.model.trajectory import INSTANT
from cav_planner.planning.driving.manoeuvre import Outcome
from cav_planner.planning.optimisation.lateral import LateralPath
from cav_planner.planning.optimisation.qp import BRAKING_SLOPE, Rows
from cav_planner.planning.perception.context import PlanningContext

SLACK, SPEED_SLACK = 0.5, 0.02  # m and m/s around the rollout, since four quintics cannot follow it exactly
RETURNS_AT = 0.4  # share of the jerk bound with which an acceleration beyond the comfort bound comes back inside it
BETWEEN_SAMPLES = 1.05  # times the sampled sideways speed that its peak may be


class Constraints:
    def __init__(self, settings: Settings, rows: Rows) -> None:
        self._settings, self._rows, vehicle = settings, rows, settings.vehicle
        self._upper = np.full(len(rows.matrix), np.inf)
        self._upper[rows.jerk], self._upper[rows.acceleration] = vehicle.max_jerk, vehicle.max_acceleration
        self._lower = -self._upper
        self._lower[rows.speed] = 0.0
        times = np.append(0.0, rows.times)
        self._in_span = (times > rows.speed_from[:, None] - INSTANT) & (times < rows.speed_until[:, None] + INSTANT)
        """For each row of speed, the steps that it stands for."""

    def of(
        self, context: PlanningContext, outcome: Outcome, path: LateralPath, expected: Floats
    ) -> tuple[Floats, Floats]:
        """Lower and upper bounds. The way out is made linear at the `expected` speeds."""
        rows, start, vehicle = self._rows, context.start, self._settings.vehicle
        lower, upper, steps = self._lower.copy(), self._upper.copy(), len(rows.times) + 1
        if abs(start.a) > (1 - RETURNS_AT / 2) * vehicle.max_acceleration:
            returning = abs(start.a) - RETURNS_AT * vehicle.max_jerk * rows.acceleration_times
            upper[rows.acceleration] = np.maximum(returning, vehicle.max_acceleration)
            lower[rows.acceleration] = -upper[rows.acceleration]
        v, limit = outcome.v[:steps], outcome.limit[:steps]
        upper[rows.speed] = self._fastest(v, limit)
        if path.move is not None:
            _, vy = path.sample(context.forecast.planned)
            lower[rows.speed] = BETWEEN_SAMPLES / math.tan(vehicle.max_heading) * (self._in_span * abs(vy)).max(axis=1)

        x, v, brake = outcome.x[1:steps] + SLACK, v[1:], vehicle.emergency_deceleration
        wall = np.maximum(outcome.wall[1:steps], x + v * (self._settings.gap.platoon + v / (2 * brake)))
        upper[rows.way_out] = wall - start.x + expected * (BRAKING_SLOPE - expected / (2 * brake))
        upper[rows.place] = np.maximum(outcome.bumper[1:steps], x) - start.x
        return lower, upper

    def _fastest(self, v: Floats, limit: Floats) -> Floats | float:
        """Where the limit changes within a row's span, the lower holds, unless the rollout is still slowing to it."""
        limits = limit.tolist()
        if max(v.tolist()) <= min(limits) == max(limits):
            return limit.item(0)
        in_span = np.where(self._in_span, limit, np.inf)
        to_come = np.minimum.accumulate(in_span[:, ::-1], axis=1)[:, ::-1]
        fastest: Floats = np.maximum(to_come[:, 0], (self._in_span * (v > to_come) * (v + SPEED_SLACK)).max(axis=1))
        return fastest
