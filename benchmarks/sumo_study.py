"""Our controllers and SUMO's own models in one seat on the paper's road: `python -m benchmarks.sumo_study LOG`."""

import argparse
import json
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import NamedTuple

from benchmarks.common import print_head, print_row
from cav_planner.model.settings import Controller
from cav_tools.batch.statistics import compare, estimate
from cav_tools.trip import run_trip
from cav_traffic_sim.loading import load_settings
from cav_traffic_sim.settings import TrafficState
from cav_traffic_sim.traffic.sumo.rivals import ride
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
    """By SUMO's count."""
    complete: bool


def drive(state: str, driver: str, seed: int) -> Trip:
    settings = load_settings(values={"traffic": "sumo", "state": state, "seed": seed})
    if driver in SEAT_MODELS:
        usage, figures, complete = ride(settings, driver)
        dollars, seconds = usage.fuel_per_10km, usage.time_per_10km
    else:
        controller = Controller(driver)
        # Those that keep their lane are compared on fuel. The others are given a reason to change lane.
        summary = run_trip(replace(settings, controller=controller, value_of_time=20.0 * controller.changes_lane))
        dollars, seconds = summary["fuel_usd_per_10km"] or 0.0, summary["time_s_per_10km"] or 0.0
        figures, complete = summary["traffic"], summary["complete"]
    grams, collisions = figures["sumo_fuel_g_per_10km"], int(figures["sumo_collisions"])
    return Trip(state, driver, seed, dollars, grams, seconds, collisions, complete)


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
        print(f"\n{title}: {finished} of {len(group)} trips finished, with {collisions} collisions by SUMO's count")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("log", type=Path, help="keeps a line for each trip; those in it are not driven again")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--states", nargs="+", choices=STATES, default=STATES)
    parser.add_argument("--drivers", nargs="+", choices=DRIVERS, default=DRIVERS)
    arguments = parser.parse_args()
    with arguments.log.open("a+") as log:
        log.seek(0)
        trips = [Trip(**json.loads(line)) for line in log]
        for seed, state, driver in product(range(arguments.seeds), arguments.states, arguments.drivers):
            if not any(trip[:3] == (state, driver, seed) for trip in trips):
                trips.append(drive(state, driver, seed))
                print(json.dumps(trips[-1]._asdict()), file=log, flush=True)
    print_table(trips)


if __name__ == "__main__":
    main()
