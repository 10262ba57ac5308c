"""OSQP, behind the checks that it does not make itself."""

import signal
from types import SimpleNamespace

import numpy as np
import osqp
from scipy import sparse

from cav_planner.model.arrays import Floats

TOLERANCE = 2e-3
"""Of OSQP's residuals, on rows of unit length. Bounds are drawn in by as much, so that the true ones hold."""

SUPPLE = {"rho": 0.7, "max_iter": 200}
STIFF = {"rho": 5.0, "max_iter": 1300}  # a second try, for a solution that presses hard on many bounds
UNDECIDED = (osqp.SolverStatus.OSQP_MAX_ITER_REACHED, osqp.SolverStatus.OSQP_SOLVED_INACCURATE)
SOLVED = (osqp.SolverStatus.OSQP_SOLVED, osqp.SolverStatus.OSQP_SOLVED_INACCURATE)
INFEASIBLE = (osqp.SolverStatus.OSQP_PRIMAL_INFEASIBLE, osqp.SolverStatus.OSQP_PRIMAL_INFEASIBLE_INACCURATE)
REMEMBERED = 32  # proofs: a few seconds of failed solves, checked in one small product
UNBOUNDED = 1e20  # keeps infinity out of the proofs' sums


class GaveUpError(Exception):
    """OSQP found neither a solution nor a proof that there is none."""


class Projector:
    """Finds the shortest step d with lower ≤ rows·d ≤ upper.

    Every QP here has this form once its variables are whitened and measured from the unconstrained optimum. That
    optimum, d = 0, is also the starting point of every solve, so no solve depends on an earlier one, failed or not.
    """

    def __init__(self, rows: Floats) -> None:
        self._rows = rows
        self._lengths = np.linalg.norm(rows, axis=1)
        count, unknowns = rows.shape
        unit_rows = rows / self._lengths[:, None]
        self._refutations = Refutations(unit_rows)
        self._osqp = osqp.OSQP(algebra="builtin")
        self._osqp.setup(
            sparse.identity(unknowns, format="csc"),
            np.zeros(unknowns),
            sparse.csc_matrix(unit_rows),
            -np.ones(count),
            np.ones(count),
            verbose=False,
            warm_starting=False,
            # OSQP's adaptive rho can be timed by the wall clock, and its scaling undoes ours.
            adaptive_rho=False,
            rho_is_vec=False,
            scaling=0,
            check_termination=10,
            check_dualgap=False,
            eps_abs=TOLERANCE,
            eps_rel=0.0,
            eps_prim_inf=1e-2,
            **SUPPLE,
        )

    def project(self, lower: Floats, upper: Floats) -> Floats | None:
        """The step. None if there is none, as for bounds that cross or are NaN. Raises GaveUpError."""
        if lower.shape != self._lengths.shape or upper.shape != self._lengths.shape:
            raise ValueError(f"{len(self._lengths)} rows cannot take bounds of shapes {lower.shape} and {upper.shape}")
        l = np.maximum(lower / self._lengths + TOLERANCE, -UNBOUNDED)
        u = np.minimum(upper / self._lengths - TOLERANCE, UNBOUNDED)
        # Given such bounds, OSQP prints a complaint, keeps the old ones and solves the old problem.
        if not (l <= u).all():
            return None
        if self._refutations.refute(l, u):
            return None
        self._osqp.update(l=l, u=u)
        result = self._solve()
        if result.info.status_val in UNDECIDED:
            self._osqp.update_settings(**STIFF)
            result = self._solve()
            self._osqp.update_settings(**SUPPLE)
        if result.info.status_val == osqp.SolverStatus.OSQP_PRIMAL_INFEASIBLE:
            self._refutations.learn(result.prim_inf_cert)
        if result.info.status_val in INFEASIBLE:
            return None
        # Many rows slow OSQP's last digits. A step that is nearly the shortest will do, since it is checked below.
        step: Floats = result.x.copy()
        reached = self._rows @ step
        if result.info.status_val not in SOLVED or not ((lower <= reached) & (reached <= upper)).all():
            raise GaveUpError
        return step

    def _solve(self) -> SimpleNamespace:
        result: SimpleNamespace = self._osqp.solve(raise_error=False)
        if result.info.status_val != osqp.SolverStatus.OSQP_SIGINT:
            return result
        signal.raise_signal(signal.SIGINT)  # OSQP caught a Ctrl-C that was meant for the program
        return self._solve()


class Refutations:
    """Proofs that earlier bounds had no solution. A gap that was too small a moment ago usually still is.

    A proof is a weighting of the rows that sums to zero, for then the weighted bounds must enclose zero too. It holds
    for any bounds, so remembering it saves solves and changes no answer.
    """

    def __init__(self, rows: Floats) -> None:
        count, unknowns = rows.shape
        # OSQP's weights sum to zero only roughly. The first rows, a box around the unknowns, take up what is left.
        self._exact = np.eye(count)
        self._exact[:unknowns] -= np.linalg.solve(rows[:unknowns].T, rows.T)
        self._of_upper, self._of_lower = np.zeros((2, REMEMBERED, count))
        self._learnt = 0

    def learn(self, weights: Floats) -> None:
        weights = self._exact @ weights
        slot = self._learnt % REMEMBERED
        self._of_upper[slot], self._of_lower[slot] = np.maximum(weights, 0.0), np.minimum(weights, 0.0)
        self._learnt += 1

    def refute(self, lower: Floats, upper: Floats) -> bool:
        """The bounds are those that OSQP would get, which it may miss by its tolerance."""
        return bool((self._of_upper @ (upper + TOLERANCE) + self._of_lower @ (lower - TOLERANCE)).min() < -1e-9)
