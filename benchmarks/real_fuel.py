"""The planner behind recorded leaders against IDM, and over hills against a steady speed, both judged by FASTSim.

`OC` follows each leader under the road profile, on one lane with a limit of 40 m/s, from 5 m + 1.5 s behind it at its
speed. It plans for the car that is judged, unless --set fuel.model=... names another model. `leaders` is
leaders/i24_*.csv, `all` is every file there, and `tuning` is the I-24 drives from other days that the planner is tuned
on. Each drive has a seed of its own, counted from `seed`. --exact leaves what the planner assumes of the car and the
sensors as it is.

The baseline is IDM from the same start, with a time gap of 1.5 s, a gap of 5 m at rest, a = 2 m/s², b = 3 m/s², the
exponent 4 and a delay of 0.4 s. It has an exact car and exact sensors, and no setting moves it.

NREL's FASTSim 3.1 drives each speed trace at 1 Hz with its 2012 Ford Fusion or its 2022 Renault Zoe. The planner never
calls it. It must start from rest, so a run-up is added and its energy subtracted. The kinetic energy gained between
start and end is credited at an efficiency of 0.32 or 0.84. Its car may trail the trace within FASTSim's own tolerance;
a trace that it refuses shows as nan, with the cause. Energy is compared per kilometre. So that no saving comes from
falling behind, the table also has the distance, the mean and largest gap, the most by which the gap exceeded
20 m + 2.5 s, and the RMS of the acceleration over whole seconds.

`hills` is 8 km of empty road whose grade is a sine, with a limit of 30 m/s and a planner.cruise_speed of 25 m/s. The
baseline holds the one speed that takes the same time.
"""

import argparse
import csv
import math
from collections import deque
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from benchmarks.common import print_head, print_row, recorded
from benchmarks.fastsim_judge import CARS, per_100km
from benchmarks.runs import Figures, gather, options_of, parser_for, road_settings
from cav_planner.model.arrays import Floats
from cav_planner.model.errors import InputError
from cav_planner.model.idm import Idm, idm_acceleration
from cav_planner.model.road import Piece, Road
from cav_planner.model.settings import FuelModel
from cav_tools.trip import run_trip
from cav_traffic_sim.outcome.totals import TRACE_RATE
from cav_traffic_sim.recordings import read_recording
from cav_traffic_sim.recordings.recording import Recording, Start
from cav_traffic_sim.settings import CarSettings, DriverSettings, TripSettings

FILES = {"leaders": "leaders/i24_*.csv", "tuning": "tuning/*.csv", "all": "leaders/*.csv"}
IDM, TIME_GAP, DELAY, LIMIT, HARDEST = Idm(2.0, 3.0, 5.0), 1.5, 0.4, 40.0, 8.0
"""The baseline: the paper's IDM but for its time gap, in s, s, m/s and m/s²."""
BASELINE_USES = ("benchmarks/*.py", "cav_planner/model/idm.py", "cav_traffic_sim/recordings/*.py")
CEILING_AT_REST, CEILING_TIME = 20.0, 2.5
"""The longest gap that a driver accepts, in m and s."""
HILLS = ((0.02, 2000.0), (0.04, 2000.0), (0.06, 2000.0), (0.04, 1000.0), (0.06, 4000.0))
"""The steepest grade, and the metres from crest to crest."""
HILLY_LENGTH, HILLY_PIECE, HILLY_SPEED, HILLY_LIMIT = 8000, 50, 25.0, 30.0


class Drive(NamedTuple):
    """The rows of a trace."""

    x: Floats
    v: Floats
    gap: Floats


def behind_leader(file: Path) -> Recording:
    """The start is the baseline's, whatever the settings."""
    return read_recording(file, TripSettings(drivers=DriverSettings(IDM.standstill, TIME_GAP)))


def figures_of(drive: Drive, cars: list[str], grade: Floats | None = None) -> Figures:
    # Over a second, as FASTSim sees it.
    rms = math.sqrt(np.mean(np.diff(drive.v[::TRACE_RATE]) ** 2))
    figures = {"distance": drive.x[-1] - drive.x[0], "rms": rms, "mean_gap": drive.gap.mean(), "gap": drive.gap.max()}
    figures["excess"] = (drive.gap - CEILING_AT_REST - CEILING_TIME * drive.v).max()
    for car in cars:
        try:
            figures[car] = per_100km(car, drive.v, grade)
        except InputError as error:
            figures |= {car: math.nan, "refused": str(error)}
    return figures


def idm_behind(file: Path) -> Figures:
    recording, dt = behind_leader(file), 1 / TRACE_RATE
    (leader,), x, v, rows = recording.tracks, 0.0, recording.subject.v, []
    times = np.arange(0, leader.t[-1] + dt / 2, dt)
    rears, speeds = np.interp(times, leader.t, leader.x) - leader.length, np.interp(times, leader.t, leader.v)
    decided = deque([0.0] * round(DELAY / dt))
    for rear, speed in zip(rears.tolist(), speeds.tolist(), strict=True):
        rows.append((x, v, rear - x))
        decided.append(max(idm_acceleration(IDM, v, LIMIT, max(rear - x, 0.01), speed, TIME_GAP), -HARDEST))
        next_v = max(v + decided.popleft() * dt, 0.0)
        x, v = x + (v + next_v) / 2 * dt, next_v
    return figures_of(Drive(*np.array(rows).T), [*CARS])


def planned(settings: TripSettings, recording: Recording) -> tuple[Drive, int]:
    """And the number of collisions."""
    with TemporaryDirectory() as folder:
        summary = run_trip(settings, Path(folder), traffic=recording)
        with Path(folder, "trace.csv").open(encoding="ascii") as file:
            rows = [[float(row[name] or "nan") for name in Drive._fields] for row in csv.DictReader(file)]
    return Drive(*np.array(rows).T), summary["collisions"]


def planner_behind(file: Path, settings: TripSettings, car: str) -> Figures:
    drive, collisions = planned(settings, behind_leader(file))
    return {**figures_of(drive, [car]), "collisions": collisions}


def over_hills(steepest: float, wavelength: float, settings: TripSettings, car: str) -> Figures:
    def grade(x: Floats) -> Floats:
        return steepest * np.sin(math.tau * x / wavelength) * (x < HILLY_LENGTH)

    starts = np.arange(0.0, HILLY_LENGTH + 2000, HILLY_PIECE)
    slopes = zip(starts.tolist(), grade(starts + HILLY_PIECE / 2).tolist(), strict=True)
    road = Road(
        tuple(Piece(x, x + HILLY_PIECE, (HILLY_LIMIT,), slope) for x, slope in slopes), destination=HILLY_LENGTH
    )
    drive, _ = planned(settings, Recording((), Start(v=HILLY_SPEED), duration=HILLY_LENGTH, road=road))
    even = np.linspace(drive.x[0], drive.x[-1], len(drive.x))
    mean = (even[1] - even[0]) * TRACE_RATE
    steady = per_100km(car, np.full(len(even), mean), grade(even))
    speeds = {"mean": mean, "slowest": drive.v.min(), "fastest": drive.v.max()}
    return {**figures_of(drive, [car], grade(drive.x)), **speeds, "steady": steady}


def print_leaders(options: argparse.Namespace, settings: dict[str, TripSettings]) -> None:
    files = recorded(FILES[options.drives])
    baselines = gather(idm_behind, [(file,) for file in files], options, BASELINE_USES)
    print_head(
        "Car", "Leader", "L or kWh/100 km (IDM's)", "÷ IDM", "Distance ÷ IDM", "Mean gap (IDM's), m", "Largest gap, m",
        "Over 20 m + 2.5 s by, m", "RMS acceleration (IDM's), m/s²", "Collisions",
    )  # fmt: skip
    refusals = []
    for car in settings:
        # With one seed, every drive would meet the same ghosts at the same times.
        tasks = [(file, replace(settings[car], seed=settings[car].seed + n), car) for n, file in enumerate(files)]
        drives, ratios = gather(planner_behind, tasks, options), []
        for file, ours, idm in zip(files, drives, baselines, strict=True):
            ratios.append([ours[key] / idm[key] for key in (car, "distance")])
            energy, gap, rms = (
                f"{ours[key]:.{digits}f} ({idm[key]:.{digits}f})"
                for key, digits in ((car, 2), ("mean_gap", 0), ("rms", 2))
            )
            gaps = gap, f"{ours['gap']:.0f}", f"{max(ours['excess'], 0):.1f}"
            print_row(
                [car, file.stem, energy, *(f"{ratio:.3f}" for ratio in ratios[-1]), *gaps, rms, ours["collisions"]]
            )
            refusals += [f"{car}, {file.stem}: {one['refused']}" for one in (ours, idm) if math.isnan(one[car])]
        print_row([car, "Mean", "", *(f"{ratio:.3f}" for ratio in np.mean(ratios, axis=0)), *[""] * 5])
    print(*refusals, sep="\n")


def print_hills(options: argparse.Namespace, settings: dict[str, TripSettings]) -> None:
    tasks = [
        (*hill, replace(one, seed=one.seed + n), car) for car, one in settings.items() for n, hill in enumerate(HILLS)
    ]
    print_head("Car", "Hills", "L or kWh/100 km", "÷ steady", "Mean speed (range), m/s", "RMS acceleration, m/s²")
    for (steepest, wavelength, _, car), ours in zip(tasks, gather(over_hills, tasks, options), strict=True):
        energy = f"{ours[car]:.2f}", f"{ours[car] / ours['steady']:.3f}"
        speeds = f"{ours['mean']:.1f} ({ours['slowest']:.1f} to {ours['fastest']:.1f})"
        print_row([car, f"{steepest:.0%}, {wavelength / 1000:g} km apart", *energy, speeds, f"{ours['rms']:.2f}"])


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("drives", nargs="?", choices=[*FILES, "hills"], default="leaders")
    parser.add_argument("--cars", nargs="+", choices=CARS, default=[*CARS])
    parser.add_argument("--value-of-time", type=float, default=0.0, help="dollars an hour (default: 0)")
    parser.add_argument("--exact", action="store_true", help="a car that is its plan, and exact sensors")
    with options_of(parser, "fastsim", extra="fastsim") as options:
        values = {"controller": "OC", "value_of_time": options.value_of_time}
        if options.drives == "hills":
            values["planner.cruise_speed"] = HILLY_SPEED
        base = road_settings(options, values)
        if base.duration:
            raise InputError("duration: the baseline drives each recording to its end, so the planner must too")
        if options.exact:
            base = replace(base, car=CarSettings(), sensors=TripSettings().sensors, odometry=TripSettings().odometry)
        settings = {car: replace(base, fuel=replace(base.fuel, model=FuelModel(car))) for car in options.cars}
        if any(assignment.startswith("fuel.model") for assignment in options.set):
            settings = dict.fromkeys(options.cars, base)
        (print_hills if options.drives == "hills" else print_leaders)(options, settings)


if __name__ == "__main__":
    main()
