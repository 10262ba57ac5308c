"""A platoon of eight behind each recorded leader, on a good radio and with 30% loss.

Under the paper profile, eight `OC_M6` planners start as one platoon. The table has the RMS acceleration from head to
tail, and the largest step in it from one vehicle to the next. A platoon damps its leader where that step is negative.
"""

from dataclasses import replace

import numpy as np

from benchmarks.common import print_head, print_row, recorded
from cav_planner.model.settings import Controller
from cav_tools.trip import run_trip
from cav_traffic_sim.outcome.totals import Totals
from cav_traffic_sim.settings import RadioSettings, TripSettings


def drive(settings: TripSettings) -> list[Totals]:
    """From head to tail."""
    totals: dict[int, Totals] = {}
    run_trip(settings, watch=lambda simulation: totals.update(simulation.totals))
    return list(totals.values())


def main() -> None:
    print_head("Leader", "RMS acceleration, head to tail, m/s²", "Largest step", "Collisions", "With 30% loss")
    for file in recorded("leaders/*.csv"):
        settings = TripSettings(Controller.OC_M6, value_of_time=0, traffic=str(file), fleet=8)
        good, lossy = drive(settings), drive(replace(settings, radio=RadioSettings(loss=0.3)))
        rms = np.array([vehicle.rms_acceleration for vehicle in good])
        collisions = (sum(vehicle.collisions for vehicle in platoon) for platoon in (good, lossy))
        print_row([file.stem, " ".join(f"{a:.3f}" for a in rms), f"{(rms[1:] / rms[:-1]).max() - 1:+.1%}", *collisions])


if __name__ == "__main__":
    main()
