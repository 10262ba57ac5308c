"""Our controllers and SUMO's own models in one seat on the paper's road: `python -m benchmarks.sumo_study DIR`.

The profile is `paper`. The controllers that change lane value time at $20 an hour, and the others at nothing. Figures
are means per 10 km, and ratios to SUMO's IDM are paired by seed, with 95% intervals. Fuel is given by the paper's
formula and by SUMO's HBEFA4 model of a Euro 4 petrol car, which knows no platoon discount. A congested trip takes
minutes.

SUMO's models get the same 3.5 s gap, keep their lane, and do not brake to let others in. CACC has no CACC vehicle ahead
to cooperate with. `CF` and SUMO's IDM are one model written twice, and so check the seat, though in congestion their
trips drift apart.
"""

import argparse
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import NamedTuple, cast

from benchmarks.common import print_head, print_row
from cav_planner.model.errors import InputError
from cav_planner.model.settings import Controller
from cav_tools.batch.job import Failed, Finished, Job, run_job
from cav_tools.batch.statistics import compare, estimate
from cav_tools.batch.store import Store
from cav_traffic_sim.loading import load_settings
from cav_traffic_sim.outcome.rivals import ride
from cav_traffic_sim.results.summary import Summary
from cav_traffic_sim.settings import TrafficState, TripSettings
from cav_traffic_sim.traffic.sumo.scenario import SEAT_MODELS

DRIVERS = (*SEAT_MODELS, *(controller.value for controller in Controller))
STATES = tuple(state.value for state in TrafficState)
BASELINE = "IDM"


class Trip(NamedTuple):
    """Fuel and time are per 10 km."""

    state: str
    driver: str
    seed: int
    dollars: float
    grams: float
    seconds: float
    collisions: int
    complete: bool

    @classmethod
    def of(cls, trip: Finished) -> "Trip":
        (state, driver, seed), summary = trip.name.split("-"), trip.summary
        dollars, seconds = summary["fuel_usd_per_10km"] or 0.0, summary["time_s_per_10km"] or 0.0
        grams = summary["traffic"]["sumo_fuel_g_per_10km"]
        return cls(state, driver, int(seed), dollars, grams, seconds, summary["collisions"], summary["complete"])


def drive(name: str, settings: TripSettings, driver: str) -> Finished | Failed:
    if driver not in SEAT_MODELS:
        controller = Controller(driver)
        # Those that keep their lane are compared on fuel. The others are given a reason to change lane.
        return run_job(
            Job(name, replace(settings, controller=controller, value_of_time=20.0 * controller.changes_lane))
        )
    usage, figures, complete, collisions = ride(settings, driver)
    # No planner drove, so this is the part of a summary that the table reads.
    summary = {
        "fuel_usd_per_10km": usage.fuel_per_10km,
        "time_s_per_10km": usage.time_per_10km,
        "traffic": figures,
        "collisions": collisions,
        "complete": complete,
    }
    return Finished(name, cast(Summary, summary), None, cpu_s=0.0, cycles=0, worker=os.getpid(), peak_memory_mb=0.0)


def print_table(trips: Sequence[Trip]) -> None:
    def series(state: str, driver: str, measure: Callable[[Trip], float]) -> dict[int, float]:
        return {trip.seed: measure(trip) for trip in trips if (trip.state, trip.driver) == (state, driver)}

    measures: dict[Callable[[Trip], float], int] = {
        (lambda trip: trip.dollars): 3,
        (lambda trip: trip.grams): 0,
        (lambda trip: trip.seconds): 0,
    }
    print_head("State", "Driver", "Trips", "Paper's fuel, $", "÷ IDM", "SUMO's fuel, g", "÷ IDM", "Time, s", "÷ IDM")
    for state, driver in product(STATES, DRIVERS):
        cells = []
        for measure, digits in measures.items():
            own = series(state, driver, measure)
            ratio = compare(own, series(state, BASELINE, measure)).ratio
            cells += [f"{estimate([*own.values()]).mean:.{digits}f}", "" if driver == BASELINE else ratio.text(2)]
        if own:
            print_row([state, f"SUMO's {driver}" if driver in SEAT_MODELS else f"`{driver}`", len(own), *cells])
    for title, sumos in (("Our controllers", False), ("SUMO's models", True)):
        group = [trip for trip in trips if (trip.driver in SEAT_MODELS) == sumos]
        finished, collisions = sum(trip.complete for trip in group), sum(trip.collisions for trip in group)
        print(f"\n{title}: {finished} of {len(group)} trips finished, with {collisions} collisions")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("out", type=Path, help="a new folder, or one to resume")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--states", nargs="+", choices=STATES, default=STATES)
    parser.add_argument("--drivers", nargs="+", choices=DRIVERS, default=DRIVERS)
    arguments = parser.parse_args()
    base = load_settings(values={"traffic": "sumo"})
    try:
        with Store.begin(arguments.out, "sumo_study", base) as store:
            for seed, state, driver in product(range(arguments.seeds), arguments.states, arguments.drivers):
                if not store.has(name := f"{state}-{driver}-{seed}"):
                    store.add(drive(name, replace(base, state=TrafficState(state), seed=seed), driver))
    except InputError as error:
        parser.error(str(error))
    print_table([Trip.of(trip) for trip in store.finished()])
    for name, cause in store.failed():
        print(f"{name} failed: {cause}")


if __name__ == "__main__":
    main()
