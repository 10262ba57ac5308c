"""The benchmarks are not installed, so they are imported from the checkout."""

import sys
from pathlib import Path

# Last on the path: under colcon, the checkout's cav_planner has no messages and must not hide the installed one.
sys.path.append(str(Path(__file__).parents[2]))
