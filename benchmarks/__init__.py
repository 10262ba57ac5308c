"""Measurements of speed, fuel and safety. docs/benchmarks.md and docs/results.md give their methods."""

import os

# Before numpy loads. The matrices are so small that more threads only add jitter.
for _threads in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(_threads, "1")
