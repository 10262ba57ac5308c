"""Ten times the neighbours, the road or the trip, against the usual size."""

import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from multiprocessing import get_context
from pathlib import Path
from statistics import mean, median
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.common import cycle_ms, scenes_of
from cav_planner.model.road import Piece, Road
from cav_planner.model.scene import Feed, Scene
from cav_planner.model.vehicles import Vehicle, Vehicles
from cav_planner.planning.planner import Planner
from cav_tools.batch.job import peak_memory_mb
from cav_tools.trip import run_trip
from cav_traffic_sim.loading import load_settings
from cav_traffic_sim.recordings.recording import Recording
from cav_traffic_sim.settings import TripSettings

USUAL = TripSettings()
TRIP_LASTS = 600  # s
# The two sizes take turns, since a shared machine's speed drifts within seconds.
TURN = 20  # cycles
ROUNDS = 3
CROWD = 500  # objects: more than a stack lists on a highway, so that a tenfold shows what is quadratic


@dataclass(frozen=True)
class Spent:
    seconds: float
    peak_mb: float


def default_trip_s() -> float:
    return median(_trip(USUAL).seconds for _ in range(3))


def neighbours_ms() -> tuple[float, float]:
    """The mean cycle of the default trip, and the same with nine copies of each feed's vehicles beyond its reach."""
    scenes = scenes_of(USUAL)
    return _in_turns_ms(Planner(), scenes, Planner(), list(map(_crowded, scenes)))


def crowd_ms(new_ids: bool) -> tuple[float, float]:
    """The mean cycle under `road` among a crowd, and among ten times as many. Ids may be new in every list."""
    road = load_settings(values={"profile": "road"})
    usual, tenfold = (_crowd(objects, road.planner.period, new_ids) for objects in (CROWD, 10 * CROWD))
    return _in_turns_ms(Planner(road), usual, Planner(road), tenfold)


def profiles_ms() -> tuple[float, float]:
    """The mean cycle of a planner under `paper` and of one under `road`, on the scenes of a trip under `paper`."""
    scenes = scenes_of(USUAL)
    road = load_settings(values={"profile": "road"})
    return _in_turns_ms(Planner(), scenes, Planner(road), scenes)


def road_s() -> tuple[float, float]:
    """Two minutes of driving, and the warm-up."""
    usual = replace(USUAL, duration=120)
    long = replace(usual, road=replace(usual.road, piece_lengths=usual.road.piece_lengths * 10))
    usual_s, long_s = zip(*((_trip(usual).seconds, _trip(long).seconds) for _ in range(ROUNDS)), strict=True)
    return mean(usual_s), mean(long_s)


def trip_lengths() -> tuple[Spent, Spent]:
    """Behind a wavy leader, each in a new process. The usual one is the mean of runs before and after the long one."""
    before = [_in_new_process(TRIP_LASTS) for _ in range(ROUNDS)]
    long = _in_new_process(10 * TRIP_LASTS)
    usual = before + [_in_new_process(TRIP_LASTS) for _ in range(ROUNDS)]
    return Spent(mean(run.seconds for run in usual), mean(run.peak_mb for run in usual)), long


def with_results_mb() -> tuple[float, float]:
    """The peak memory of the same two trips when they write results. Memory does not drift, so each runs once."""
    usual, long = (_in_new_process(length, with_results=True) for length in (TRIP_LASTS, 10 * TRIP_LASTS))
    return usual.peak_mb, long.peak_mb


def _in_turns_ms(one: Planner, its_scenes: list[Scene], other: Planner, others: list[Scene]) -> tuple[float, float]:
    one_ms, other_ms = [], []
    for start in range(0, len(its_scenes), TURN):
        one_ms += cycle_ms(one, its_scenes[start : start + TURN])
        other_ms += cycle_ms(other, others[start : start + TURN])
    return mean(one_ms), mean(other_ms)


def _in_new_process(duration: float, *, with_results: bool = False) -> Spent:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_behind_waves, duration, with_results).result()


def _crowded(scene: Scene) -> Scene:
    (feed,) = scene.feeds
    vehicles = heard = feed.vehicles
    for copy in range(1, 10):
        vehicles = vehicles.plus(replace(heard, id=heard.id + 10**6 * copy, x=heard.x + 2000 * copy * (-1) ** copy))
    return replace(scene, feeds=(replace(feed, vehicles=vehicles),))


def _crowd(objects: int, period: float, new_ids: bool) -> list[Scene]:
    """Four lanes of cars that drive 80 m apart at 20 m/s, with ours in the middle of them."""
    road, scenes = Road((Piece(-1e5, 1e5, (30.0,) * 4),)), []
    for cycle in range(ROUNDS * TURN):
        t, first = cycle * period, 2 + new_ids * cycle * objects
        cars = (
            Vehicle(first + n, 20 * t + 80 * (n // 4 - objects // 8) + 50, road.centre(n % 4), 20.0)
            for n in range(objects)
        )
        scenes.append(Scene(t, Vehicle(1, 20 * t, 0.0, 20.0), (Feed(t, road, Vehicles.of(cars)),)))
    return scenes


def _behind_waves(duration: float, with_results: bool) -> Spent:
    t = np.arange(duration + 1.0)
    with TemporaryDirectory() as folder:
        out = Path(folder, "trip") if with_results else None
        return _trip(USUAL, out, Recording.from_speed_trace(t, 20 + 5 * np.sin(t / 12)))


def _trip(settings: TripSettings, out: Path | None = None, traffic: Recording | None = None) -> Spent:
    started = time.process_time()
    run_trip(settings, out, traffic=traffic)
    return Spent(time.process_time() - started, peak_memory_mb())
