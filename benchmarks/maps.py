"""Drives the public maps from ramp to exit in traffic, and judges each trace by a second reader of the map.

Each trip has a seed of its own, and its traffic is at the onset of congestion. A cycle's time is the planner's alone,
over three trips on Town04 and three on the plain road in one process.
"""

import csv
import time
from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import shapely

from benchmarks.common import cycle_ms, print_head, print_row, recorded, scenes_of
from benchmarks.runs import Figures, gather, options_of, parser_for, positive, road_settings
from benchmarks.second_reader import ALONGSIDE, SecondReader, bodies, polygons
from cav_planner.maps.reader import read_map
from cav_planner.planning.planner import Planner
from cav_tools.trip import run_trip
from cav_traffic_sim.recordings.recording import Recording, Start
from cav_traffic_sim.settings import TripSettings
from cav_traffic_sim.simulation import Simulation

MERGE_AND_SPLIT = "highway_example_with_merge_and_split.xodr"
ROUTES = {
    "town04": ("Town04.xodr", "-28,-127", "-155.8,123.3"),
    "merge": (MERGE_AND_SPLIT, "436,107", "2,4.5"),
    "split": (MERGE_AND_SPLIT, "2,-7.5", "335,-54"),
    "past_split": (MERGE_AND_SPLIT, "2,-7.5", "476,83"),
    "exit": ("highway_exit.xodr", "5,-4.5", "455,-51"),
    "past_exit": ("highway_exit.xodr", "5,-4.5", "698,-4.5"),
    "autoware_highway": ("autoware_highway.osm", "102,103", "102,589"),
    "autoware_2km": ("autoware_2km_test.osm", "-995,-1.75", "998,-1.75"),
}
EXITS = {"road 23": ("-28,-127", "-155.8,123.3", "-15,100"), "the loop of road 44": ("-15,200", "-125,-95", "-17,-250")}
"""On Town04: a start, a goal beyond the exit, and one on the main road."""
STANDING = 0.5
"""m/s."""
second_reader = cache(SecondReader)


def on_route(settings: TripSettings, name: str, start: str, goal: str) -> TripSettings:
    return replace(settings, map=str(recorded(f"maps/{name}")[0]), start=start, goal=goal)


def drive(settings: TripSettings) -> Figures:
    size, others = settings.vehicle, []

    def watch(simulation: Simulation) -> None:
        others.append((simulation.t, simulation.on_map.boxes))

    with TemporaryDirectory() as folder:
        summary = run_trip(settings, Path(folder), watch=watch)
        with Path(folder, "trace.csv").open() as file:
            rows = list(csv.DictReader(file))
    t, x, y, heading, v = (
        np.array([float(row[key]) for row in rows]) for key in ("t", "map_x", "map_y", "heading", "v")
    )
    own, reader, touched = bodies(x, y, heading, size.length, size.width), second_reader(Path(settings.map)), set()
    for moment, boxes in others:
        theirs = bodies(*boxes.centre.T, boxes.heading, settings.drivers.length, settings.drivers.width)
        row = abs(t - moment).argmin()
        touch = shapely.intersects(polygons(own[row]), polygons(theirs))
        touched |= set(boxes.id[touch & (np.cos(boxes.heading - heading[row]) > ALONGSIDE)].tolist())
    return {
        "reached": summary["goal_reached"],
        "caused": summary["collisions_caused"],
        "contacts": summary["collisions"],
        "touched": len(touched),
        "off": float(reader.off_the_lanes(own).max()),
        "solid": bool(reader.on_a_solid_line(own).any()),
        "stood": float((v < STANDING).mean() * summary["duration_s"]),
        "time": summary["duration_s"],
    }


def speeds_before_the_exit(settings: TripSettings, start: str, goal: str, straight_on: str) -> list[str]:
    """On an empty road, with those of a drive that stays on the main road in brackets."""
    drives, nose = [], None
    for end in (goal, straight_on):
        with Simulation(on_route(settings, "Town04.xodr", start, end)) as simulation:
            road, ego = simulation.road, simulation.ego
        nose = nose or max(fork.x for fork in road.forks if fork.x < road.destination)
        empty, passed = Recording((), Start(y=ego.y, v=ego.v), 600.0, road=road), []
        run_trip(settings, traffic=empty, watch=lambda one, passed=passed: passed.append((one.ego.x, one.ego.v)))
        drives.append(np.interp(nose - np.array((200, 100, 50, 0)), *np.transpose(passed)))
    return [f"{ours:.1f} ({main:.1f})" for ours, main in zip(*drives, strict=True)]


def print_speed(settings: TripSettings) -> None:
    town = on_route(settings, *ROUTES["town04"])
    started = time.perf_counter()
    read_map(Path(town.map))
    print(f"\nTown04 is read in {time.perf_counter() - started:.1f} s.\n")
    trips = {"Town04": town, "The plain road": replace(settings, duration=130.0)}
    scenes = {name: [scenes_of(replace(trip, seed=seed)) for seed in range(3)] for name, trip in trips.items()}
    cycles = {name: [] for name in trips}
    for seed in range(3):
        for name in trips:
            cycles[name] += cycle_ms(Planner(settings), scenes[name][seed])
    print_head("A cycle, ms", *trips, "Ratio")
    for title, of in (("Median", np.median), ("Mean", np.mean), ("99th percentile", lambda ms: np.percentile(ms, 99))):
        on_map, plain = map(of, cycles.values())
        print_row([title, f"{on_map:.2f}", f"{plain:.2f}", f"{on_map / plain:.2f}"])


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--trips", type=positive, default=20, help="of each route")
    parser.add_argument("--first-seed", type=int, default=100, help="each trip has a seed of its own, from here on")
    parser.add_argument("--routes", nargs="*", choices=ROUTES, default=list(ROUTES))
    parser.add_argument("--only-routes", action="store_true", help="leave out the speeds before exits, and the times")
    with options_of(parser, "carla", "lanelet2", "shapely", extra="dev") as options:
        base = road_settings(options, {})
        print_head(
            "Route", "Trips", "Goal reached", "Contacts (caused)", "Bodies that touch on the map",
            "Farthest off the lanes, m", "Trips on a solid line", "Standing, s: median (most)", "Seeds that failed",
        )  # fmt: skip
        for name in options.routes:
            first = options.first_seed + list(ROUTES).index(name) * options.trips
            seeds = range(first, first + options.trips)
            trips = gather(drive, [(replace(on_route(base, *ROUTES[name]), seed=seed),) for seed in seeds], options)
            column = {key: [trip[key] for trip in trips] for key in trips[0]}
            failed = [
                seed
                for seed, trip in zip(seeds, trips, strict=True)
                if not trip["reached"] or trip["touched"] or trip["off"] or trip["solid"]
            ]
            print_row([
                name, len(trips), sum(column["reached"]), f"{sum(column['contacts'])} ({sum(column['caused'])})",
                sum(column["touched"]), f"{max(column['off']):.2f}", sum(column["solid"]),
                f"{np.median(column['stood']):.0f} ({max(column['stood']):.0f})", " ".join(map(str, failed)),
            ])  # fmt: skip
        if not options.only_routes:
            print()
            print_head("Exit", "200 m before", "100 m", "50 m", "At the nose")
            for name, places in EXITS.items():
                print_row([name, *speeds_before_the_exit(base, *places)])
            print_speed(base)


if __name__ == "__main__":
    main()
