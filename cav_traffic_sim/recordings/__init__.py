"""Readers of traffic files."""

from cav_traffic_sim.recordings.reader import read_recording

__all__ = ["read_recording"]
