"""`OC` behind each recorded leader, against IDM and against perfect foresight.

Under the paper profile, `OC` with time free follows each trace in leaders/, and so does `CF`. Fuel is by the paper's
formula. The driver with foresight knows the whole trace, keeps between 5 m + 3.5 s and 300 m, and covers IDM's
distance. Its fuel is the best of a few linear programmes on a 1 s grid, not a proven bound.
"""

from dataclasses import replace

import numpy as np

from benchmarks.common import print_head, print_row, recorded
from benchmarks.foresight import least_fuel_per_10km
from cav_planner.model.settings import Controller
from cav_tools.trip import run_trip
from cav_traffic_sim.recordings import read_recording
from cav_traffic_sim.settings import TripSettings


def main() -> None:
    print_head(
        "Leader", "IDM, $/10 km", "Fuel", "Time", "Foresight's fuel", "Share of its saving", "Longest gap, m",
        "RMS acceleration (IDM's), m/s²", "RMS jerk (IDM's), m/s³", "Collisions",
    )  # fmt: skip
    settings, ratios = TripSettings(Controller.OC, value_of_time=0), []
    for file in recorded("leaders/*.csv"):
        recording = read_recording(file, settings)
        ours = run_trip(settings, traffic=recording)
        idm = run_trip(replace(settings, controller=Controller.CF), traffic=recording)
        fuel, time = (ours[key] / idm[key] for key in ("fuel_usd_per_10km", "time_s_per_10km"))
        best = least_fuel_per_10km(settings, recording, idm["distance_m"]) / idm["fuel_usd_per_10km"]
        ratios.append((fuel, time, best))
        comfort = (f"{ours[key]:.2f} ({idm[key]:.2f})" for key in ("rms_acceleration", "rms_jerk"))
        cells = [f"{idm['fuel_usd_per_10km']:.3f}", *_ratios(fuel, time, best), f"{ours['max_gap_m']:.0f}", *comfort]
        print_row([file.stem, *cells, ours["collisions"]])
    print_row(["Mean", "", *_ratios(*np.mean(ratios, axis=0)), "", "", "", ""])


def _ratios(fuel: float, time: float, best: float) -> list[str]:
    return [f"{fuel:.3f}", f"{time:.3f}", f"{best:.3f}", f"{(1 - fuel) / (1 - best):.0%}"]


if __name__ == "__main__":
    main()
