"""The quadratic programme for x(t)."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cav_planner.model.arrays import Floats
from cav_planner.model.settings import Settings
from cav_planner.model.trajectory import State
from cav_planner.planning.optimisation.basis import ACCELERATION, JERK, KNOWNS, POSITION, SPEED, Basis
from cav_planner.planning.optimisation.solver import Projector
from cav_planner.planning.perception.prediction import STEP, horizon_steps

KNOTS = (0.0, 0.12, 0.32, 0.64, 1.0)  # shares of the horizon; short pieces first, where the plan is driven
BRAKING_SLOPE = 3.0  # m of braking distance for each m/s more, on a highway; constant, so that the matrix is


class Weights(NamedTuple):
    """Of the integrals of squared errors in spacing and speed, and of squared acceleration and jerk."""

    spacing: float
    speed: float
    acceleration: float
    jerk: float


FOLLOWING = Weights(spacing=1.0, speed=1.0, acceleration=2.0, jerk=1.0)
"""In a platoon. Stiff enough to hold its short gap, and string stable."""


TRACKING = Weights(spacing=0.0, speed=1.0, acceleration=0.0, jerk=0.03)
"""Of a rollout, which is smooth already. The jerk's weight only rounds its corners, within half a second."""


class Rows:
    """Everything that is bounded, as one matrix with a named slice for each kind of row."""

    def __init__(self, settings: Settings) -> None:
        steps = horizon_steps(settings)
        self.times = STEP * np.arange(1.0, steps + 1)
        self.basis = basis = Basis([STEP * round(steps * share) for share in KNOTS])
        self.x, self.v = basis.at(POSITION, self.times), basis.at(SPEED, self.times)
        self.spacing = self.x + settings.gap.platoon * self.v

        pieces = list(pairwise(basis.knots))
        # A short first span keeps the control points close to the curve where the start state pins them down.
        spans = list(pairwise(sorted({STEP, *basis.knots})))
        # A span's first control point is the last of the one before, and the very first ones are the start state.
        speed = [(row, span) for span in spans for row in basis.control_points(SPEED, *span)[1:]][1:]
        acceleration = [(row, span) for span in pieces for row in basis.control_points(ACCELERATION, *span)[1:]]
        blocks = [
            np.vstack([basis.control_points(JERK, *span) for span in pieces]),
            np.array([row for row, _ in acceleration]),
            np.array([row for row, _ in speed]),
            self.x,
            self.x + (settings.gap.platoon + BRAKING_SLOPE) * self.v,
        ]
        edges = np.cumsum([0, *map(len, blocks)]).tolist()
        slices = [slice(*ends) for ends in pairwise(edges)]
        self.jerk, self.acceleration, self.speed, self.place, self.way_out = slices
        self.matrix = np.vstack(blocks)
        self.speed_from, self.speed_until = np.array([span for _, span in speed]).T
        # Under constant jerk from a state at rest, an acceleration row's value is the time that it stands for.
        self.acceleration_times = self.matrix[self.acceleration, KNOWNS:].sum(axis=1)


class Objective:
    """A least-squares objective in whitened unknowns, in which a step d from its optimum costs ½|d|²."""

    def __init__(self, rows: Rows, weights: Weights) -> None:
        steps = len(rows.times)
        tracking = np.repeat(np.sqrt([weights.spacing * STEP, weights.speed * STEP]), steps)
        self.residuals = np.vstack(
            [
                np.vstack([rows.spacing, rows.v]) * tracking[:, None],
                np.sqrt(weights.acceleration) * rows.basis.root_integral(ACCELERATION),
                np.sqrt(weights.jerk) * rows.basis.root_integral(JERK),
            ]
        )
        self.wanted = np.eye(len(self.residuals), 2 * steps) * tracking
        orthonormal, triangular = np.linalg.qr(self.residuals[:, KNOWNS:])
        self.unwhiten = np.vstack([np.zeros((KNOWNS, len(triangular))), np.linalg.inv(triangular)])
        fit = self.unwhiten @ orthonormal.T
        self.from_start = np.eye(len(fit), KNOWNS) - fit @ self.residuals[:, :KNOWNS]
        self.from_spacing, self.from_speed = np.hsplit(fit @ self.wanted, 2)


@dataclass(frozen=True, slots=True)
class Solution:
    variables: Floats
    """The start speed and acceleration, then the jerk's control points."""
    excess: float = 0.0
    """What the bounds add to the objective."""


@lru_cache(maxsize=8)
def _matrices(settings: Settings) -> tuple[Rows, Objective, Objective]:
    rows = Rows(settings)
    return rows, Objective(rows, TRACKING), Objective(rows, FOLLOWING)


class Programme:
    """One objective with its solver, which is set up once: from cycle to cycle only the bounds change."""

    def __init__(self, rows: Rows, objective: Objective) -> None:
        self.rows, self.objective = rows, objective
        self._projector = Projector(rows.matrix @ objective.unwhiten)

    @classmethod
    def pair(cls, settings: Settings) -> tuple["Programme", "Programme"]:
        """One for tracking a rollout and one for following in a platoon."""
        rows, tracking, following = _matrices(settings)
        return cls(rows, tracking), cls(rows, following)

    def along(self, start: State, spacing: Floats, speed: Floats) -> Floats:
        """The unconstrained optimum for references for x + t_g·v and for v."""
        objective = self.objective
        return (
            objective.from_start @ (start.v, start.a) + objective.from_spacing @ spacing + objective.from_speed @ speed
        )

    def speeds(self, optimum: Floats) -> Floats:
        """At the rows' times, and never backwards."""
        return np.maximum(self.rows.v @ optimum, 0.0)

    def solve(self, optimum: Floats, lower: Floats, upper: Floats) -> Solution | None:
        """The best motion within the bounds, given the best one without them. Raises GaveUpError."""
        reached = self.rows.matrix @ optimum
        room_below, room_above = lower - reached, upper - reached
        if room_below.max() <= 0 <= room_above.min():
            return Solution(optimum)
        step = self._projector.project(room_below, room_above)
        return None if step is None else Solution(optimum + self.objective.unwhiten @ step, float(step @ step) / 2)
