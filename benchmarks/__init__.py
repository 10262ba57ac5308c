"""Measurements of speed, fuel and safety. docs/results.md has the figures, and each script its method."""

from cav_planner.threads import use_one_blas_thread

use_one_blas_thread()
