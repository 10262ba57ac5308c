"""Lane drops, on-ramps and exits in SUMO, with the planner and with SUMO's own driver in the same seat.

  drop  Starts in the outer of three lanes, the right on even seeds, and must leave it within 600 m.
  ramp  Starts on an on-ramp of 200 m, and joins two lanes from an acceleration lane of up to 300 m, less the junctions.
  exit  Starts in the left of three lanes, and must cross both others within 1000 m and leave.

The limit is 30 m/s, and 22 m/s on ramps. Vehicles arrive at random, at 600 (light), 1600 (heavy) or 1900 (congested) an
hour for each lane that goes through, as far as SUMO finds room to insert them. In the congested flow, a limit of 5 m/s
on the last edge has backed up a queue for 300 s. Every driver has SUMO's defaults, and its step is 0.4 s. `OC_L` drives
under the road profile at $20 an hour and shows its indicators. Then SUMO's own driver takes the same vehicle on the
same seed.

A trip is made if it reaches its route's end within 600 s, and has stopped if its speed fell below 0.1 m/s. It is clean
if it is made, SUMO counts no collision, and it did not stop unless SUMO's own driver stopped too. In a queue both
usually stop, so compare the times there.
"""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from benchmarks.common import print_head, print_row
from benchmarks.runs import SUMO_ALONE, Figures, gather, options_of, parser_for, positive, road_settings
from cav_tools.trip import run_trip
from cav_traffic_sim.settings import TripSettings
from cav_traffic_sim.simulation import Simulation

KINDS, FLOWS = ("drop", "ramp", "exit"), ("light", "heavy", "congested")
STANDING = 0.1
"""m/s, below which SUMO too says that a vehicle halts."""
PATIENCE = 600.0
"""Seconds after which a trip has failed."""


def in_scenario(folder: Path, kind: str, flow: str, settings: TripSettings) -> TripSettings:
    from benchmarks import sumo_networks as networks

    name = f"drop_{('right', 'left')[settings.seed % 2]}" if kind == "drop" else kind
    config = networks.write_scenario(folder, networks.NETWORKS[name], networks.FLOWS[flow])
    return replace(settings, traffic=str(config), subject=networks.SUBJECT)


def planner_drives(kind: str, flow: str, settings: TripSettings, out: Path | None = None) -> Figures:
    speeds, destinations = [], []

    def watch(simulation: Simulation) -> None:
        speeds.append(simulation.ego.v)
        destinations.append(simulation.road.destination)

    with TemporaryDirectory() as folder:
        summary = run_trip(in_scenario(Path(folder), kind, flow, settings), out, overwrite=True, watch=watch)
    made = summary["distance_m"] >= destinations[0] - 1 and summary["exit_made"] is not False
    collisions = summary["traffic"]["sumo_collisions"]
    return _outcome(made, speeds, collisions, summary["collisions"], summary["duration_s"])


def sumo_drives(kind: str, flow: str, settings: TripSettings) -> Figures:
    from cav_traffic_sim.outcome.rivals import ride

    speeds: list[float] = []
    with TemporaryDirectory() as folder:
        trip = ride(in_scenario(Path(folder), kind, flow, settings), "own", lambda own: speeds.append(own.v))
    return _outcome(trip.arrived, speeds, trip.figures["sumo_collisions"], trip.collisions, trip.usage.time)


def _outcome(made: bool, speeds: list[float], collisions: float, contacts: int, time: float) -> Figures:
    # In a queue, a vehicle may be inserted at rest.
    moving = np.array(speeds) >= STANDING
    stopped = bool((moving[:-1] & ~moving[1:]).any())
    return {"made": made, "stopped": stopped, "collisions": int(collisions), "contacts": contacts, "time": time}


def is_clean(ours: Figures, own: Figures) -> bool:
    """Made, with no collision, and without a stop that SUMO's own driver avoids."""
    return ours["made"] and not ours["collisions"] and (own["stopped"] or not ours["stopped"])


def _cells(trips: list[tuple[int, Figures, Figures]]) -> list[Any]:
    def both(key: str) -> str:
        return f"{sum(ours[key] for _, ours, _ in trips)} ({sum(own[key] for _, _, own in trips)})"

    made = [(ours["time"], own["time"]) for _, ours, own in trips if ours["made"] and own["made"]]
    time = "{:.0f} ({:.0f})".format(*np.mean(made, axis=0)) if made else ""
    failed = [seed for seed, ours, own in trips if not is_clean(ours, own)]
    counts = map(both, ("made", "stopped", "collisions", "contacts"))
    return [len(trips), len(trips) - len(failed), *counts, time, " ".join(map(str, sorted(failed)))]


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--trips", type=positive, default=100, help="of each kind; the flows take turns by seed")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument("--flows", nargs="+", choices=FLOWS, default=FLOWS, help="leave out the seeds of the others")
    parser.add_argument("--out", type=Path, help="write each trip's report here, as KIND-SEED")
    with options_of(parser, "libsumo", "sumo", extra="sumo") as options:
        base = road_settings(options, {"controller": "OC_L", "duration": PATIENCE})
        every = range(options.first_seed, options.first_seed + options.trips)
        flows = {seed: flow for seed in every if (flow := FLOWS[seed % len(FLOWS)]) in options.flows}
        print_head(
            "Kind", "Flow", "Trips", "Clean", "Made (SUMO's driver)", "Stopped", "Collisions by SUMO",
            "Contacts by our judge", "Mean time, s", "Seeds not clean",
        )  # fmt: skip
        for kind in options.kinds:
            tasks = [(kind, flow, replace(base, seed=seed)) for seed, flow in flows.items()]
            own = gather(sumo_drives, tasks, options, SUMO_ALONE)
            reports = [options.out and options.out / f"{kind}-{seed}" for seed in flows]
            ours = gather(planner_drives, [(*task, out) for task, out in zip(tasks, reports, strict=True)], options)
            trips = list(zip(flows, ours, own, strict=True))
            for flow in options.flows:
                print_row([kind, flow, *_cells([trip for trip in trips if flows[trip[0]] == flow])])
            print_row([kind, "all", *_cells(trips)[:-1], ""])


if __name__ == "__main__":
    main()
