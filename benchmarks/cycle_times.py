"""How the processor time of a cycle is distributed under the road profile, which plans ten times a second.

Each cycle is timed in the closed loop. A shared host stalls a process now and then, and charges it for that. So each
trip is planned a second time from its scenes, and a cycle's own time is the lesser of the two.
"""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.common import cycle_ms, print_head, print_row, timed_step
from benchmarks.runs import options_of, parser_for, positive, road_settings
from cav_planner.model.arrays import Floats
from cav_planner.planning.planner import Planner
from cav_tools.suite import r157
from cav_traffic_sim.settings import TrafficState, TripSettings
from cav_traffic_sim.simulation import Simulation

PERCENTILES = (50, 90, 99, 99.9, 100)


def times_ms(settings: TripSettings) -> Floats:
    """A row for the drive and one for its repeat."""
    planner, scenes, first = Planner(settings), [], []
    with Simulation(settings) as simulation:
        while not simulation.done:
            scenes.append(simulation.scenes[0])
            plan, spent = timed_step(planner, scenes[-1])
            first.append(spent)
            simulation.step([plan])
    return np.array([first, cycle_ms(Planner(settings), scenes)])


def print_times(name: str, trips: list[TripSettings]) -> None:
    both = np.hstack([times_ms(trip) for trip in trips])
    own = np.percentile(both.min(axis=0), PERCENTILES)
    ratios = own[-1] / own[0], both[0].max() / np.median(both[0])
    print_row([name, f"{both.shape[1]:,}", *(f"{ms:.2f}" for ms in own), "{:.1f} ({:.1f})".format(*ratios)])


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--trips", type=positive, default=3, help="in each state of traffic (default: 3)")
    with options_of(parser) as options, TemporaryDirectory() as folder:
        print_head("Traffic", "Cycles", "Median, ms", "90%", "99%", "99.9%", "Slowest", "÷ median (in the drive alone)")
        for index, state in enumerate(TrafficState):
            usual = road_settings(options, {"state": state.value})
            seeds = range(index * options.trips, (index + 1) * options.trips)
            print_times(state.value, [replace(usual, seed=seed) for seed in seeds])
        cases = r157.write_scenes(Path(folder))
        print_times("UN Regulation 157", [road_settings(options, {**one.values, "seed": one.seed}) for one in cases])


if __name__ == "__main__":
    main()
