"""A full cycle against a plan of CommonRoad's reactive planner, on the US-101 scenes."""

import json
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from benchmarks.common import UnavailableError, cycle_ms, recorded, scenes_of
from cav_planner.planning.planner import Planner
from cav_traffic_sim.settings import TripSettings

PEER = "commonroad-reactive-planner==2025.1"
REPEATS = 20  # the scenes last 6 and 10 s, too few cycles for a 99th percentile
ROUNDS = 5  # the two take turns, since a shared machine's speed drifts within seconds


@dataclass(frozen=True)
class Cycles:
    ours_ms: list[float]
    peer_ms: list[float]


def measure() -> Cycles:
    files, python = recorded("multilane/USA_US101-*.xml"), _peer_python()
    trips = [TripSettings(traffic=str(file)) for file in files]
    ours, peer = [], []
    for settings, scenes in [(trip, scenes_of(trip)) for trip in trips] * ROUNDS:
        printed = _run(python, Path(__file__).with_name("peers") / "reactive_planner.py", settings.traffic)
        peer += json.loads(printed.splitlines()[-1])
        for _ in range(REPEATS):
            ours += cycle_ms(Planner(settings), scenes)
    return Cycles(ours, peer)


def _peer_python() -> Path:
    """The peer pins an OSQP that ours cannot share an environment with."""
    environment = Path(sys.prefix) / "peers" / "reactive_planner"
    python = environment / "bin" / "python"
    if not python.exists():
        _run(sys.executable, "-m", "venv", environment)
    _run(python, "-m", "pip", "install", "--quiet", PEER)
    return python


def _run(*command: str | Path) -> str:
    environment = {name: value for name, value in os.environ.items() if name not in ("LD_LIBRARY_PATH", "PYTHONPATH")}
    result = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    if result.returncode:
        raise UnavailableError(f"{PEER}: {result.stderr.strip().splitlines()[-1]}")
    return result.stdout
