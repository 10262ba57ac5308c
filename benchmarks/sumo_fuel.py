"""Congested trips in SUMO, by its own emission model, against its own IDM in the same seat.

`OC` drives under the road profile with time free, on the first 2.5 km of the paper's road. Both keep their lane, and
SUMO's IDM has the profile's drivers.time_gap. Fuel is by SUMO's HBEFA4 model of a Euro 4 petrol car. Ratios are paired
by seed, over the seeds that both finish, with 95% intervals.
"""

from dataclasses import replace

from benchmarks.common import print_head, print_row
from benchmarks.runs import SUMO_ALONE, Figures, gather, options_of, parser_for, positive, road_settings
from cav_tools.batch.statistics import compare, estimate
from cav_tools.trip import run_trip
from cav_traffic_sim.settings import RoadSettings, TripSettings

PIECES = 5
"""Of the paper's road: 2.5 km, with an on-ramp and an off-ramp."""


def planner_drives(settings: TripSettings) -> Figures:
    summary = run_trip(settings)
    return {**summary["traffic"], "time": summary["time_s_per_10km"], "arrived": summary["complete"]}


def sumo_drives(settings: TripSettings) -> Figures:
    from cav_traffic_sim.outcome.rivals import ride

    trip = ride(settings, "IDM")
    return {**trip.figures, "time": trip.usage.time_per_10km, "arrived": trip.arrived}


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--seeds", type=positive, default=30)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--whole-road", action="store_true", help="all 10.8 km")
    with options_of(parser, "libsumo", "sumo", extra="sumo") as options:
        lengths = RoadSettings.piece_lengths[: None if options.whole_road else PIECES]
        values = {"traffic": "sumo", "state": "congested", "controller": "OC", "value_of_time": 0}
        base = road_settings(options, {**values, "road.piece_lengths": lengths})
        tasks = [(replace(base, seed=options.first_seed + seed),) for seed in range(options.seeds)]
        own, ours = gather(sumo_drives, tasks, options, SUMO_ALONE), gather(planner_drives, tasks, options)
    arrived = [seed for seed in range(options.seeds) if own[seed]["arrived"] and ours[seed]["arrived"]]
    print_head("Per 10 km", "Planner", "SUMO's IDM", "Ratio", "Paired t-test")
    for title, key in (("Fuel, g", "sumo_fuel_g_per_10km"), ("Time, s", "time")):
        series, baseline = ({seed: trips[seed][key] for seed in arrived} for trips in (ours, own))
        result, mean = compare(series, baseline), estimate([*series.values()]).mean
        print_row([title, f"{mean:.0f}", f"{result.baseline:.0f}", result.ratio.text(3), result.p_text])
    for title, key in (("Trips finished", "arrived"), ("Collisions by SUMO", "sumo_collisions")):
        print_row([title, *(sum(trip[key] for trip in trips) for trips in (ours, own)), "", ""])


if __name__ == "__main__":
    main()
