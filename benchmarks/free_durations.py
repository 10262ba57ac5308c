"""A full cycle against the same cycle with the quintics' durations free, solved by SciPy's SLSQP.

The peer keeps all of the planner but its solver, the pruning included. The timing of a lane change stays on its grid,
because it changes the bounds in steps, which a gradient method cannot follow.
"""

import math
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from cav_planner.planning.optimisation.request import Motion
from numpy.polynomial.polynomial import polyder, polyval
from scipy.optimize import minimize

from benchmarks.common import scenes_of, timed_step
from cav_planner.model.arrays import Floats
from cav_planner.model.plan import Mode, Plan
from cav_planner.model.quintics import Quintic, evaluate, shift
from cav_planner.model.settings import Settings
from cav_planner.model.trajectory import State
from cav_planner.planning.optimisation.curves import Curve
from cav_planner.planning.optimisation.lateral import LateralPath
from cav_planner.planning.optimisation.optimiser import Optimiser
from cav_planner.planning.optimisation.qp import (
    BRAKING_SLOPE,
    FOLLOWING,
    Programme,
    Solution,
    Weights,
    cruising_weights,
)
from cav_planner.planning.planner import Planner
from cav_traffic_sim.settings import TripSettings

BLOCK, EVERY = 20, 120  # consecutive cycles that are compared, so that SLSQP can start from its last answer
SHORTEST_PIECE = 0.6  # s
JERKS = np.s_[:12]
DURATIONS = np.s_[12:]  # all but the last, which the horizon fixes
NODES, NODE_WEIGHTS = np.polynomial.legendre.leggauss(4)


@dataclass
class Comparison:
    ours_ms: list[float] = field(default_factory=list)
    peer_ms: list[float] = field(default_factory=list)
    cost_ratios: list[float] = field(default_factory=list)
    """Dollars of our choice over those of the peer's, in the cycles in which both have an optimal plan."""
    objective_ratio: float = math.nan
    """The same for the objective that the solvers minimise, summed over the problems that both solve."""


def measure() -> Comparison:
    settings, result = TripSettings(), Comparison()
    ours, peer = Planner(settings), Planner(settings)
    fixed, free = peer.optimiser, FreeOptimiser(settings)
    for cycle, scene in enumerate(scenes_of(settings)):
        compared = cycle % EVERY < BLOCK
        peer.optimiser = free if compared else fixed
        (our_plan, our_ms), (peer_plan, peer_ms) = timed_step(ours, scene), timed_step(peer, scene)
        if compared:
            result.ours_ms.append(our_ms)
            result.peer_ms.append(peer_ms)
            if our_plan.mode is peer_plan.mode is Mode.OPTIMAL:
                result.cost_ratios.append(_cost(our_plan) / _cost(peer_plan))
        peer.resume(our_plan)  # so that both face the same problem in the next cycle
    ours_total, peer_total = np.sum(free.cruising.objectives() + free.following.objectives(), axis=0)
    result.objective_ratio = ours_total / peer_total
    return result


def _cost(plan: Plan) -> float:
    return next(verdict.cost for verdict in plan.verdicts if verdict.target == plan.target)


class FreeOptimiser(Optimiser):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.cruising = FreeProgramme(self.cruising, cruising_weights(settings), settings)
        self.following = FreeProgramme(self.following, FOLLOWING, settings)

    def motion(self, start: State, variables: Floats, path: LateralPath) -> Motion:
        curve = _curve(start, variables, self.cruising.rows.times[-1])
        times = np.r_[0.0, self.cruising.rows.times]
        x, v = _sample(curve, times)
        return Motion([(t, (start.x + c0, *rest)) for t, (c0, *rest) in curve], path, times, x, v)


class FreeProgramme:
    """Takes the place of a `Programme`. Its unknowns are the jerk's control points, then the durations."""

    def __init__(self, fixed: Programme, weights: Weights, settings: Settings) -> None:
        self._fixed, self._weights, self._gaps, self.rows = fixed, weights, settings.gap, fixed.rows
        self._grid = np.diff(fixed.rows.basis.knots)[:-1]
        self._guess = np.r_[np.zeros(12), self._grid]
        self.solved: list[tuple] = []

    def at_speed(self, start: State, pace: float) -> tuple[State, Floats, Floats]:
        return start, np.zeros(len(self.rows.times)), np.full(len(self.rows.times), pace)

    def along(self, start: State, spacing: Floats, speed: Floats) -> tuple[State, Floats, Floats]:
        return start, spacing, speed

    def speeds(self, reference: tuple[State, Floats, Floats]) -> Floats:
        return self._fixed.speeds(self._fixed.along(*reference))

    def solve(self, reference: tuple[State, Floats, Floats], lower: Floats, upper: Floats, _: float) -> Solution | None:
        """With free durations there is no quick bound on the excess, so every problem is solved."""
        has_lower, has_upper = np.isfinite(lower), np.isfinite(upper)
        has_lower[self.rows.jerk] = has_upper[self.rows.jerk] = False
        at = lru_cache(64)(lambda unknowns: self._evaluate(reference, np.frombuffer(unknowns)))

        def slack(unknowns: Floats) -> Floats:
            _, rows = at(unknowns.tobytes())
            last = self.rows.times[-1] - unknowns[DURATIONS].sum() - SHORTEST_PIECE
            return np.concatenate([(rows - lower)[has_lower], (upper - rows)[has_upper], [last]])

        result = minimize(
            lambda unknowns: at(unknowns.tobytes())[0],
            self._guess,
            method="SLSQP",
            bounds=[*zip(lower[JERKS], upper[JERKS], strict=True), *[(SHORTEST_PIECE, self.rows.times[-1])] * 3],
            constraints={"type": "ineq", "fun": slack},
        )
        if not result.success:
            return None
        self._guess = result.x
        self.solved.append((reference, lower, upper, result.fun))
        return Solution(result.x, result.fun)

    def objectives(self) -> list[tuple[float, float]]:
        """OSQP's on the grid and SLSQP's, for each problem that both solve."""
        return [
            (self._evaluate(reference, np.r_[solution.variables[2:], self._grid])[0], theirs)
            for reference, lower, upper, theirs in self.solved
            if (solution := self._fixed.solve(self._fixed.along(*reference), lower, upper))
        ]

    def _evaluate(self, reference: tuple[State, Floats, Floats], unknowns: Floats) -> tuple[float, Floats]:
        """The objective, and the bounded quantities in the order of `Rows`."""
        (start, spacing, speed), times, weights = reference, self.rows.times, self._weights
        curve = _curve(start, unknowns, times[-1])
        durations = np.diff([*(t for t, _ in curve), times[-1]])
        quintics = [quintic for _, quintic in curve]
        x, v = _sample(curve, times)
        close, free = x + self._gaps.platoon * v, x + self._gaps.free * v

        _, _, c2, c3, c4, c5 = np.array(quintics).T[..., None]
        t = durations[:, None] * (NODES + 1) / 2
        a, jerk = 2 * c2 + t * (6 * c3 + t * (12 * c4 + 20 * c5 * t)), 6 * c3 + t * (24 * c4 + 60 * c5 * t)
        effort = durations @ (weights.acceleration * a * a + weights.jerk * jerk * jerk) @ NODE_WEIGHTS / 2
        error = weights.spacing * (close - spacing) ** 2 + weights.speed * (v - speed) ** 2

        pieces, period = list(zip(quintics, durations.tolist(), strict=True)), times.item(0)
        spans = [(quintics[0], period), (shift(quintics[0], period), pieces[0][1] - period), *pieces[1:]]
        accelerations = [point for piece in pieces for point in _acceleration_points(*piece)]
        speeds = [point for span in spans for point in _speed_points(*span)][1:]
        rows = unknowns[JERKS], accelerations, speeds, close, free, close + BRAKING_SLOPE * v
        return (effort + period * error.sum()) / 2, np.concatenate(rows)


def _curve(start: State, unknowns: Floats, horizon: float) -> Curve:
    durations = unknowns[DURATIONS].tolist()
    durations.append(max(horizon - sum(durations), 1e-3))
    curve, t, (x, v, a) = [], 0.0, (0.0, start.v, start.a)
    for (j0, j1, j2), h in zip(unknowns[JERKS].reshape(-1, 3).tolist(), durations, strict=True):
        quintic = (x, v, a / 2, j0 / 6, (j1 - j0) / (12 * h), (j0 - 2 * j1 + j2) / (60 * h * h))
        curve.append((t, quintic))
        t, (x, v, a) = t + h, evaluate(quintic, h)
    return curve


def _sample(curve: Curve, times: Floats) -> tuple[Floats, Floats]:
    starts = np.array([t for t, _ in curve])
    piece = starts[1:].searchsorted(times)
    quintics, since = np.array([quintic for _, quintic in curve])[piece].T, times - starts[piece]
    x, v = polyval(since, quintics, tensor=False), polyval(since, polyder(quintics), tensor=False)
    return x, v


def _acceleration_points(quintic: Quintic, h: float) -> tuple[float, ...]:
    """Bernstein control points over a span, but for the first."""
    a, b, c, d = 2 * quintic[2], 6 * quintic[3] * h, 12 * quintic[4] * h**2, 20 * quintic[5] * h**3
    return a + b / 3, a + (2 * b + c) / 3, a + b + c + d


def _speed_points(quintic: Quintic, h: float) -> tuple[float, ...]:
    a, b, c, d, e = (power * quintic[power] * h ** (power - 1) for power in range(1, 6))
    return a + b / 4, a + b / 2 + c / 6, a + 3 * b / 4 + c / 2 + d / 4, a + b + c + d + e
