"""The QP against the curves that it stands for, and against an independent solver."""

import numpy as np
import pytest
from closed_loop import derivatives
from scipy.optimize import LinearConstraint, minimize

from cav_planner.model.settings import Settings
from cav_planner.model.trajectory import State
from cav_planner.planning.optimisation.qp import FOLLOWING, TRACKING, Programme

CRUISE, FOLLOW = Programme.pair(Settings())
ROWS = CRUISE.rows


def dense(variables, step=0.005):
    """Times, and position, speed, acceleration and jerk at them, at the middles of short steps."""
    knots, quintics = ROWS.basis.knots, ROWS.basis.coefficients @ variables
    times = [np.arange(start + step / 2, end, step) for start, end in zip(knots, knots[1:], strict=False)]  # noqa: RUF007
    curves = [derivatives(quintic, t - start) for quintic, t, start in zip(quintics, times, knots, strict=False)]
    return np.concatenate(times), *np.hstack(curves)


def objective(variables, weights, spacing, speed):
    _, _, _, a, jerk = dense(variables, 0.02)
    x, v = ROWS.x @ variables, ROWS.v @ variables
    tracking = weights.spacing * ((x + 0.55 * v - spacing) ** 2).sum() + weights.speed * ((v - speed) ** 2).sum()
    return (0.4 * tracking + 0.02 * (weights.acceleration * a @ a + weights.jerk * jerk @ jerk)) / 2


def constraints(limit, wall):
    upper = np.full(len(ROWS.matrix), np.inf)
    upper[ROWS.jerk], upper[ROWS.acceleration] = 3.5, 2.0
    lower = -upper
    lower[ROWS.speed], upper[ROWS.speed], upper[ROWS.place] = 0.0, limit, wall
    return lower, upper


CASES = {
    "a speed limit in the way": (State(0, 20, 1, 0), 28.0, 22.0, np.inf),
    "the acceleration bound": (State(0, 5, 0, 0), 10.0, 40.0, np.inf),
    "a slow leader": (State(0, 20, 0, 0), 20.0, 40.0, 45 + 12 * ROWS.times),
    "a stop": (State(0, 8, 0, 0), 3.0, 40.0, 35.0),
}


@pytest.mark.parametrize(("programme", "weights"), [(CRUISE, TRACKING), (FOLLOW, FOLLOWING)], ids=["cruise", "follow"])
@pytest.mark.parametrize("case", CASES)
def test_slsqp_agrees_and_the_bounds_hold_between_samples(case, programme, weights):
    start, pace, limit, wall = CASES[case]
    lower, upper = constraints(limit, wall)
    spacing, speed = pace * ROWS.times + 0.55 * start.v, np.full(len(ROWS.times), pace)
    solution = programme.solve(programme.along(start, spacing, speed), lower, upper)
    assert solution.excess > 0

    def cost(jerk):
        return objective(np.r_[start.v, start.a, jerk], weights, spacing, speed)

    ours = cost(solution.variables[2:])
    free = ROWS.matrix[:, :2] @ (start.v, start.a)
    bounded = np.isfinite(lower) | np.isfinite(upper)
    constraint = LinearConstraint(ROWS.matrix[bounded, 2:], (lower - free)[bounded], (upper - free)[bounded])
    theirs = minimize(lambda z: cost(z) / ours, np.zeros(12), method="SLSQP", constraints=constraint, tol=1e-9)
    assert theirs.success
    assert theirs.fun == pytest.approx(1, abs=5e-3)

    _, _, v, a, jerk = dense(solution.variables)
    assert 0 <= v.min() <= v.max() <= limit
    assert np.abs(a).max() <= 2
    assert np.abs(jerk).max() <= 3.5


def test_pieces_join_in_position_speed_and_acceleration():
    variables = np.random.default_rng(0).normal(size=14)
    quintics, durations = ROWS.basis.coefficients @ variables, np.diff(ROWS.basis.knots)
    assert derivatives(quintics[0], 0.0)[:3] == pytest.approx([0, *variables[:2]])
    for before, duration, after in zip(quintics, durations, quintics[1:], strict=False):
        assert derivatives(before, duration)[:3] == pytest.approx(derivatives(after, 0.0)[:3])


def test_an_impossible_stop_has_no_solution():
    assert (
        CRUISE.solve(CRUISE.along(State(0, 25, 0, 0), 0 * ROWS.times, 0 * ROWS.times + 20), *constraints(40, 100))
        is None
    )
