"""The planner's and the bridge's nodes, and the conversion of their messages."""

import os

# The matrices are so small that threads only add jitter. This must precede numpy's import.
for _threads in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(_threads, "1")
