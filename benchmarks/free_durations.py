"""The planner's QP against the same problem with the quintics' durations free, solved by SciPy's SLSQP.

Both are given the reference and the bounds that the planner poses on a trip. The rollouts choose the manoeuvre before
any solve, so the solver has no part in that choice.

So the rows compare one solve, and not a cycle. The reference is the chosen rollout, or in a platoon the leader's
motion. SLSQP has SciPy's defaults, so it takes finite differences, and it starts from its last answer. Ours calls OSQP
only where the optimum without bounds breaks one. Blocks of 20 cycles of the default trip are compared, on the problems
that both solve. A rollout is smooth, so both objectives are tiny, and SLSQP's tolerance can leave its own the higher.
"""

import time
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval
from scipy.optimize import minimize

from benchmarks.common import scenes_of
from cav_planner.model.arrays import Floats
from cav_planner.model.quintics import Quintic, evaluate, shift
from cav_planner.model.settings import Settings
from cav_planner.model.trajectory import State
from cav_planner.planning.optimisation.curves import Curve
from cav_planner.planning.optimisation.qp import BRAKING_SLOPE, FOLLOWING, TRACKING, Programme, Solution, Weights
from cav_planner.planning.planner import Planner
from cav_traffic_sim.settings import TripSettings

BLOCK, EVERY = 20, 120  # consecutive cycles that are compared, so that SLSQP can start from its last answer
SHORTEST_PIECE = 0.6  # s
JERKS = np.s_[:12]
DURATIONS = np.s_[12:]  # all but the last, which the horizon fixes
NODES, NODE_WEIGHTS = np.polynomial.legendre.leggauss(4)

Reference = tuple[State, Floats, Floats]
"""The start, and the wanted spacing and speed."""


@dataclass
class Comparison:
    """A value for each problem that both solve."""

    ours_ms: list[float] = field(default_factory=list)
    peer_ms: list[float] = field(default_factory=list)
    ours_objective: list[float] = field(default_factory=list)
    peer_objective: list[float] = field(default_factory=list)
    apart: list[float] = field(default_factory=list)
    """The most metres between the two motions."""
    posed: int = 0


def measure(settings: TripSettings | None = None) -> Comparison:
    settings, result = settings or TripSettings(), Comparison()
    planner = Planner(settings)
    optimiser = planner.optimiser
    fixed = optimiser.tracking, optimiser.following
    both = tuple(BothWays(*pair, settings, result) for pair in zip(fixed, (TRACKING, FOLLOWING), strict=True))
    for cycle, scene in enumerate(scenes_of(settings)):
        optimiser.tracking, optimiser.following = both if cycle % EVERY < BLOCK else fixed
        planner.step(scene)
    return result


class BothWays(Programme):
    """Answers as the planner's own does, and has SLSQP find the jerk's control points and the durations too."""

    def __init__(self, fixed: Programme, weights: Weights, settings: Settings, result: Comparison) -> None:
        super().__init__(fixed.rows, fixed.objective)
        self._weights, self._time_gap, self._result = weights, settings.gap.platoon, result
        self._grid = np.diff(fixed.rows.basis.knots)[:-1]
        self._guess = np.r_[np.zeros(12), self._grid]

    def along(self, start: State, spacing: Floats, speed: Floats) -> Floats:
        self._reference = start, spacing, speed
        return super().along(start, spacing, speed)

    def solve(self, optimum: Floats, lower: Floats, upper: Floats) -> Solution | None:
        reference, result, times = self._reference, self._result, self.rows.times
        started = time.process_time()
        solution = super().solve(super().along(*reference), lower, upper)
        between = time.process_time()
        theirs = self._free(reference, lower, upper)
        ended = time.process_time()
        result.posed += 1
        if solution is not None and theirs is not None:
            ours = np.r_[solution.variables[2:], self._grid]
            result.ours_ms.append((between - started) * 1000)
            result.peer_ms.append((ended - between) * 1000)
            result.ours_objective.append(self._evaluate(reference, ours)[0])
            result.peer_objective.append(self._evaluate(reference, theirs)[0])
            our_x, their_x = (_sample(_curve(reference[0], one, times[-1]), times)[0] for one in (ours, theirs))
            result.apart.append(abs(our_x - their_x).max())
        return solution

    def _free(self, reference: Reference, lower: Floats, upper: Floats) -> Floats | None:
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
        return result.x

    def _evaluate(self, reference: Reference, unknowns: Floats) -> tuple[float, Floats]:
        """The objective, and the bounded quantities in the order of `Rows`."""
        (start, spacing, speed), times, weights = reference, self.rows.times, self._weights
        curve = _curve(start, unknowns, times[-1])
        durations = np.diff([*(t for t, _ in curve), times[-1]])
        quintics = [quintic for _, quintic in curve]
        x, v = _sample(curve, times)
        close = x + self._time_gap * v

        _, _, c2, c3, c4, c5 = np.array(quintics).T[..., None]
        t = durations[:, None] * (NODES + 1) / 2
        a, jerk = 2 * c2 + t * (6 * c3 + t * (12 * c4 + 20 * c5 * t)), 6 * c3 + t * (24 * c4 + 60 * c5 * t)
        effort = durations @ (weights.acceleration * a * a + weights.jerk * jerk * jerk) @ NODE_WEIGHTS / 2
        error = weights.spacing * (close - spacing) ** 2 + weights.speed * (v - speed) ** 2

        pieces, period = list(zip(quintics, durations.tolist(), strict=True)), times.item(0)
        spans = [(quintics[0], period), (shift(quintics[0], period), pieces[0][1] - period), *pieces[1:]]
        accelerations = [point for piece in pieces for point in _acceleration_points(*piece)]
        speeds = [point for span in spans for point in _speed_points(*span)][1:]
        rows = unknowns[JERKS], accelerations, speeds, x, close + BRAKING_SLOPE * v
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
