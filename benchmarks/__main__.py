"""Prints the table of speed in docs/results.md. Give the names of some rows to measure only those.

Times are processor time, except over DDS. A cycle is `Planner.step` with `OC_LM0` at $20 an hour: tracking,
prediction, all target states, the guard and the platoon protocol. Whatever is compared takes turns, since a shared
machine's speed can drift by a factor of two within minutes.

commonroad  `commonroad-reactive-planner` 2025.1 runs in an environment of its own, with its defaults but in one
            process, and only its `plan` is timed. It samples 6 s trajectories and checks a kinematic car against the
            recorded future on a curved map. We plan 10 s in road coordinates and predict for ourselves. Each drives the
            two US-101 scenes in closed loop; it stops where it finds no plan or looks past the map's end. The two take
            five turns at each scene, and in each turn we drive it 20 times.
slsqp       See free_durations.py.
sumo        SUMO steps the same road from the same start by 0.4 s, with IDM, through `libsumo`. Nothing is read from it.
dds         See dds_latency.py. Start-up lasts until the topics are connected, so it includes discovery.
sizes       The extra neighbours are copies beyond the radio's reach. The trips follow a wavy leader for 10 and 100
            minutes. The report's playback grows until it reaches its fixed budget, and is thinned from then on.
ids         Under `road`, 500 or 5,000 cars drive in four lanes around ours, with steady ids or new ones in every list.
profiles    A planner of each profile is given the scenes of the default trip, in turns of 20 cycles. They are 0.4 s
            apart, so both plan for that period.
"""

import sys
from collections.abc import Callable, Iterator

import numpy as np

from benchmarks import commonroad_cycle, dds_latency, free_durations, scaling, traffic_step
from benchmarks.common import UnavailableError, print_head, print_row

Rows = Iterator[tuple[str, str, str, str]]
PERCENTILES = (("median", 50), ("99th percentile", 99))


def commonroad() -> Rows:
    cycles = commonroad_cycle.measure()
    for name, percentile in PERCENTILES:
        ours, peer = np.percentile(cycles.ours_ms, percentile), np.percentile(cycles.peer_ms, percentile)
        against = f"CommonRoad's reactive planner, {peer:.0f} ms"
        yield f"A cycle on US-101, {name}", f"{ours:.2f} ms", against, f"{peer / ours:.0f}× faster"


def slsqp() -> Rows:
    result = free_durations.measure()
    ours, peer, against = np.mean(result.ours_ms), np.mean(result.peer_ms), "SLSQP with free durations"
    solved = f"{len(result.apart)} of {result.posed} problems"
    yield f"A QP, mean of {solved}", f"{ours:.3f} ms", f"{against}, {peer:.0f} ms", f"{peer / ours:.0f}× faster"
    ours, peer = np.mean(result.ours_objective), np.mean(result.peer_objective)
    yield "Its objective, mean", f"{ours:.4f}", f"The same, {peer:.4f}", f"{ours / peer - 1:+.2%}"
    yield "Its motion, at the farthest", "", "The same", f"{max(result.apart):.2f} m apart"


def sumo() -> Rows:
    step = traffic_step.measure()
    ours, peer = (f"{rate.updates_per_s / 1e6:.2f} million" for rate in (step.ours, step.sumo))
    yield f"Updates a second of {step.ours.vehicles:.0f} vehicles", ours, f"SUMO, {peer}", f"{step.ratio:.1f}×"


def dds() -> Rows:
    result = dds_latency.measure()
    for name, percentile in PERCENTILES:
        ours, bare = np.percentile(result.ours_ms, percentile), np.percentile(result.bare_ms, percentile)
        against = f"A bare node, {bare:.2f} ms"
        yield f"Feed to trajectory over DDS, {name}", f"{ours:.2f} ms", against, f"{ours / bare:.1f}× as long"
    yield "The planner node's memory and start-up", f"{result.memory_mb:.0f} MB, {result.start_up_s:.1f} s", "", ""


def sizes() -> Rows:
    short, long = scaling.trip_lengths()
    for work, unit, (usual, tenfold) in (
        ("A cycle with 10× the neighbours", "ms", scaling.neighbours_ms()),
        ("Two minutes on 10× the road", "s", scaling.road_s()),
        ("A trip 10× as long", "s", (short.seconds, long.seconds)),
        ("Its peak memory", "MB", (short.peak_mb, long.peak_mb)),
        ("The same with results written", "MB", scaling.with_results_mb()),
    ):
        yield work, f"{tenfold:.3g} {unit}", f"The usual size, {usual:.3g} {unit}", f"{tenfold / usual:.2f}×"


def ids() -> Rows:
    for new_ids, kind in ((False, "steady"), (True, "new")):
        usual, tenfold = scaling.crowd_ms(new_ids)
        work = f"A cycle with {10 * scaling.CROWD:,} objects, all with {kind} ids"
        yield work, f"{tenfold:.3g} ms", f"{scaling.CROWD}, {usual:.3g} ms", f"{tenfold / usual:.2f}×"


def profiles() -> Rows:
    paper, road = scaling.profiles_ms()
    yield (
        "A cycle under `road`, mean",
        f"{road:.2f} ms",
        f"The same scenes under `paper`, {paper:.2f} ms",
        f"{road / paper:.2f}×",
    )


def trip() -> Rows:
    yield "The default trip, in process", f"{scaling.default_trip_s():.1f} s", "", ""


BENCHMARKS: dict[str, Callable[[], Rows]] = {
    row.__name__: row for row in (commonroad, slsqp, sumo, dds, sizes, ids, profiles, trip)
}


def main(names: list[str]) -> int:
    if unknown := [name for name in names if name not in BENCHMARKS]:
        print(f"no benchmark is called {unknown[0]}; there are {', '.join(BENCHMARKS)}", file=sys.stderr)
        return 2
    print_head("Work", "Ours", "Against", "Ratio")
    for name in names or BENCHMARKS:
        try:
            for row in BENCHMARKS[name]():
                print_row(row)
        except UnavailableError as error:
            print_row([name, f"not measured: {error}", "", ""])
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
