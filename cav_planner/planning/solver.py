"""OSQP, behind the checks that it does not make itself."""

import signal

import numpy as np
import osqp
from scipy import sparse

from cav_planner.model.arrays import Floats

TOLERANCE = 2e-3
"""Of OSQP's residuals, on rows of unit length. Bounds are drawn in by as much, so that the true ones hold."""

MAX_ITERATIONS = 1500
UNBOUNDED = 1e20


class Projector:
    """Finds the shortest step d with lower ≤ rows·d ≤ upper.

    Every QP here has this form once its variables are whitened and measured from the unconstrained optimum. That
    optimum, d = 0, is also the starting point of every solve, so no solve depends on an earlier one, failed or not.
    """

    def __init__(self, rows: Floats) -> None:
        self._rows = rows
        self._lengths = np.linalg.norm(rows, axis=1)
        count, unknowns = rows.shape
        self._osqp = osqp.OSQP(algebra="builtin")
        self._osqp.setup(
            sparse.identity(unknowns, format="csc"),
            np.zeros(unknowns),
            sparse.csc_matrix(rows / self._lengths[:, None]),
            -np.ones(count),
            np.ones(count),
            verbose=False,
            warm_starting=False,
            # OSQP's adaptive rho can be timed by the wall clock, and its scaling undoes ours.
            adaptive_rho=False,
            rho=0.7,
            rho_is_vec=False,
            scaling=0,
            max_iter=MAX_ITERATIONS,
            check_termination=10,
            check_dualgap=False,
            eps_abs=TOLERANCE,
            eps_rel=0.0,
            eps_prim_inf=1e-2,
        )

    def project(self, lower: Floats, upper: Floats) -> Floats | None:
        """The step, or None if there is none. Bounds that cross or are NaN have none."""
        if lower.shape != self._lengths.shape or upper.shape != self._lengths.shape:
            raise ValueError(f"{len(self._lengths)} rows cannot take bounds of shapes {lower.shape} and {upper.shape}")
        l = np.maximum(lower / self._lengths + TOLERANCE, -UNBOUNDED)
        u = np.minimum(upper / self._lengths - TOLERANCE, UNBOUNDED)
        # Given such bounds, OSQP prints a complaint, keeps the old ones and solves the old problem.
        if not (l <= u).all():
            return None
        self._osqp.update(l=l, u=u)
        result = self._osqp.solve(raise_error=False)
        if result.info.status_val == osqp.SolverStatus.OSQP_SIGINT:
            signal.raise_signal(signal.SIGINT)  # OSQP caught a Ctrl-C that was meant for the program
            return self.project(lower, upper)
        if result.info.status_val != osqp.SolverStatus.OSQP_SOLVED:
            return None
        step: Floats = result.x.copy()
        reached = self._rows @ step
        return step if ((lower <= reached) & (reached <= upper)).all() else None
