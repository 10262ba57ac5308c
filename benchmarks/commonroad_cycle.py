"""A full cycle against a plan of CommonRoad's reactive planner, on the US-101 scenes."""

import json
from dataclasses import dataclass

from benchmarks.common import cycle_ms, recorded, scenes_of
from benchmarks.environments import run_peer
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
    files = recorded("multilane/USA_US101-*.xml")
    trips = [TripSettings(traffic=str(file)) for file in files]
    ours, peer = [], []
    for settings, scenes in [(trip, scenes_of(trip)) for trip in trips] * ROUNDS:
        peer += json.loads(run_peer("reactive_planner", [PEER], settings.traffic))
        for _ in range(REPEATS):
            ours += cycle_ms(Planner(settings), scenes)
    return Cycles(ours, peer)
