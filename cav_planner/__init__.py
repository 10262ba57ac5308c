"""Real-time trajectory planner for a connected automated vehicle on a highway."""

from cav_planner.compiled import prefer_libraries

__version__ = "0.3.0"

prefer_libraries()
