"""The public names for running trips from Python."""

from cav_tools.trip import run_trip
from cav_traffic_sim.loading import load_settings

__all__ = ["load_settings", "run_trip"]
