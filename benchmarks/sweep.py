"""Sweeps the car's lag, the sensors' noise and their range over five scenes, and draws where safety and calm end.

One thing varies at a time, under the road profile: the car's delay, lags and brake ramp from 0.5 to 3 times the
profile's, the tracker's noise from 0 to 4 times, and the range from 200 down to 40 m. Each point is driven twice: with
the planner and the path follower told of the change, and with their settings as they were. `OC` drives, so it must stop
and cannot swerve. Ghosts are off, since they are as likely at every point and would hide what is swept.

Each scene lasts 25 s, and starts no faster than the planner allows itself for its range. Its figure is that of the
worst seed.

  A stopped car comes into view            from 30 m/s   the least gap
  The leader brakes at 8 m/s²              from 25 m/s   the least gap
  A car cuts in 36 m ahead, 7 m/s slower   from 27 m/s   the least gap
  Five slower lorries in the next lane     from 30 m/s   the hardest braking, where none is needed
  A steady leader                          from 25 m/s   the hardest braking, where none is needed
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import product
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from benchmarks.common import print_head, print_row
from benchmarks.runs import Figures, gather, options_of, parser_for, positive, road_settings
from cav_planner.model.braking import sight_speed, with_gaps_for_the_brakes
from cav_planner.model.plan import Mode
from cav_planner.planning.planner import Planner
from cav_traffic_sim.recordings.recording import Recording, Start, Track
from cav_traffic_sim.settings import TripSettings
from cav_traffic_sim.simulation import Simulation
from cav_traffic_sim.traffic.base import SUBJECT

LANE = 3.5
DURATION = 25.0
SETTLED = 4.0
"""Seconds after which braking counts, and a scene's event begins. Until then the planner finds its gap."""
FIXED = {"controller": "OC", "sensors.ghosts": 0}
"""It must stop and not swerve. A ghost is as likely at every point, and would hide what is swept."""


def _car(gap: float, speeds: Mapping[float, float], lane: int = 0, length: float = 5.0, width: float = 1.8) -> Track:
    values = list(speeds.values())
    return Track.from_speeds(
        f"{gap:.0f}", [*speeds, DURATION], [*values, values[-1]], gap + length, lane * LANE, length, width
    )


def _scene(v: float, *tracks: Track, lanes: int = 1, lane: int = 0) -> Recording:
    return Recording(tracks, Start(y=lane * LANE, v=v), DURATION, lanes, speed_limit=v)


def _gap(settings: TripSettings, v: float) -> float:
    return settings.gap.standstill + with_gaps_for_the_brakes(settings).gap.free * v


def stopped_car(settings: TripSettings, v: float) -> Recording:
    return _scene(v, _car(settings.sensors.range + SETTLED * v, {0: 0}))


def braking_leader(settings: TripSettings, v: float) -> Recording:
    return _scene(v, _car(_gap(settings, v), {0: v, SETTLED: v, SETTLED + v / 8: 0}))


def cut_in(_: TripSettings, v: float) -> Recording:
    """7 m/s slower, it starts across 36 m ahead and takes 3 s."""
    track = _car(36 + 7 * SETTLED, {0: v - 7}, lane=1)
    share = np.clip((track.t - SETTLED) / 3, 0, 1)
    return _scene(v, replace(track, y=LANE * (1 + np.cos(np.pi * share)) / 2), lanes=2)


def lorries(_: TripSettings, v: float) -> Recording:
    return _scene(v, *(_car(60 * k, {0: v - 8}, length=16, width=2.5) for k in range(1, 6)), lanes=2, lane=1)


def steady_leader(settings: TripSettings, v: float) -> Recording:
    return _scene(v, _car(_gap(settings, v), {0: v}))


class Situation(NamedTuple):
    recording: Callable[[TripSettings, float], Recording]
    v: float
    """Or the speed that the planner allows itself for its range, if that is less."""
    needs_braking: bool
    colour: str


SITUATIONS = {
    "A stopped car comes into view": Situation(stopped_car, 30, True, "#0072b2"),
    "The leader brakes at 8 m/s²": Situation(braking_leader, 25, True, "#d55e00"),
    "A slower car cuts in": Situation(cut_in, 27, True, "#009e73"),
    "Lorries beside us": Situation(lorries, 30, False, "#cc79a7"),
    "A steady leader": Situation(steady_leader, 25, False, "#e69f00"),
}


class Axis(NamedTuple):
    title: str
    points: tuple[float, ...]
    usual: float
    """The road profile's own."""
    world: Mapping[str, int]
    """The settings that change, each with the power of the point over `usual` by which it is multiplied."""
    belief: Mapping[str, int]
    """The same for what the planner and the path follower are told."""

    def values(self, base: TripSettings, point: float, told: bool) -> dict[str, float]:
        powers = {**self.world, **(self.belief if told else {})}
        return {key: attrgetter(key)(base) * (point / self.usual) ** power for key, power in powers.items()}


_LAGS, _NOISES = ("delay", "lag", "steering_lag"), ("position_noise", "speed_noise", "acceleration_noise")
AXES = {
    "lag": Axis(
        "The car's delay, lags and brake ramp (× usual)",
        (0.5, 1, 1.5, 2, 2.5, 3),
        1,
        {**{f"car.{name}": 1 for name in _LAGS}, "car.braking_jerk": -1},
        {
            **{f"path_follower.{name}": 1 for name in _LAGS},
            "vehicle.response_time": 1,
            "vehicle.lag": 1,
            "vehicle.braking_jerk": -1,
        },
    ),
    "noise": Axis(
        "The tracker's noise (× usual)",
        (0, 1, 1.5, 2, 3, 4),
        1,
        {f"sensors.{name}": 1 for name in (*_NOISES, "heading_noise", "size_noise")},
        {f"perception.{name}": 1 for name in _NOISES},
    ),
    "range": Axis(
        "The sensors' range (m)", (200, 120, 100, 80, 60, 40), 120, {"sensors.range": 1}, {"perception.range": 1}
    ),
}


class Point(NamedTuple):
    axis: str
    value: float
    told: bool
    situation: str


def drive(settings: TripSettings, name: str) -> Figures:
    situation, rows = SITUATIONS[name], []
    recording = situation.recording(settings, min(situation.v, sight_speed(settings)))
    with Simulation(settings, recording) as simulation:
        planner = Planner(settings)
        while not (simulation.done or simulation.collisions):
            rows += simulation.step([planner.step(simulation.scenes[0])]).get(SUBJECT, [])
    gaps = [row.gap for row in rows if row.gap is not None]
    return {
        "contact": bool(simulation.collisions),
        "least_gap": 0.0 if simulation.collisions else min(gaps, default=math.inf),
        "braking": max([0.0, *(-row.a for row in rows if row.t >= SETTLED)]),
        "emergency": any(row.mode is Mode.EMERGENCY for row in rows),
    }


def worst(runs: Sequence[Figures], situation: Situation) -> float:
    if situation.needs_braking:
        return float(min(run["least_gap"] for run in runs))
    return float(max(run["braking"] for run in runs))


def picture(results: Mapping[Point, Sequence[Figures]]) -> Figure:
    figure = Figure(figsize=(11, 6.4), layout="constrained")
    grid = figure.subplots(2, len(AXES), sharex="col", sharey="row")
    for (safe, calm), (key, axis) in zip(grid.T, AXES.items(), strict=True):
        for (name, situation), told in product(SITUATIONS.items(), (True, False)):
            plot, runs = (
                safe if situation.needs_braking else calm,
                [results[Point(key, x, told, name)] for x in axis.points],
            )
            heights = [worst(seeds, situation) for seeds in runs]
            plot.plot(axis.points, heights, "-" if told else "--", color=situation.colour, marker=".")
            for x, y, seeds in zip(axis.points, heights, runs, strict=True):
                if any(run["contact"] for run in seeds):
                    plot.plot(x, y, "x", color="black", markersize=9, zorder=3)
                elif not situation.needs_braking and any(run["emergency"] for run in seeds):
                    plot.plot(x, y, "o", color="black", fillstyle="none", markersize=9)
        for plot in (safe, calm):
            plot.axvline(axis.usual, color="0.85", linewidth=6, zorder=0)
            plot.grid(color="0.92")
            plot.spines[["top", "right"]].set_visible(False)
        calm.set(xlabel=axis.title, xticks=axis.points)
        calm.xaxis.set_inverted(axis.points[0] > axis.points[-1])  # worse is always to the right
    grid[0, 0].set_ylabel("Safe: least gap (m)")
    grid[1, 0].set_ylabel("Calm: hardest needless braking (m/s²)")
    keys = [Line2D([], [], color=one.colour, label=name) for name, one in SITUATIONS.items()] + [
        Line2D([], [], color="0.85", linewidth=6, label="The road profile"),
        Line2D([], [], color="black", label="The settings say so"),
        Line2D([], [], color="black", linestyle="--", label="The settings stay as they were"),
        Line2D([], [], color="black", linestyle="", marker="x", label="Contact"),
        Line2D([], [], color="black", linestyle="", marker="o", fillstyle="none", label="Needless emergency"),
    ]
    figure.legend(handles=keys, loc="outside upper center", ncols=5, frameon=False, fontsize=9)
    return figure


def _cell(runs: Sequence[Figures], situation: Situation) -> str:
    contacts, emergencies = (sum(run[key] for run in runs) for key in ("contact", "emergency"))
    if contacts:
        return f"contact in {contacts} of {len(runs)}"
    if situation.needs_braking:
        return f"{worst(runs, situation):.1f} m"
    return f"{worst(runs, situation):.1f} m/s²" + (f", emergency in {emergencies}" if emergencies else "")


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--seeds", type=positive, default=5, help="for each point (default: 5)")
    parser.add_argument("--out", type=Path, default=Path("results/sweep.svg"), help="the picture, .svg or .png")
    with options_of(parser) as options:
        if options.out.suffix not in (".svg", ".png"):
            parser.error(f"--out must end in .svg or .png, and is {options.out}")
        options.out.parent.mkdir(parents=True, exist_ok=True)
        base = road_settings(options, FIXED)
        rows = [(key, x, told) for key, axis in AXES.items() for told in (True, False) for x in axis.points]
        tasks = {
            Point(key, x, told, name): [
                (road_settings(options, {**FIXED, **AXES[key].values(base, x, told), "seed": seed}), name)
                for seed in range(options.seeds)
            ]
            for (key, x, told), name in product(rows, SITUATIONS)
        }
        distinct = list(dict.fromkeys(task for seeds in tasks.values() for task in seeds))
        figures = dict(zip(distinct, gather(drive, distinct, options), strict=True))
        results = {point: [figures[task] for task in seeds] for point, seeds in tasks.items()}
        picture(results).savefig(options.out, metadata={"Date": None})
    print_head("Swept", "Value", "The settings say so", *SITUATIONS)
    for key, x, told in rows:
        cells = (_cell(results[Point(key, x, told, name)], one) for name, one in SITUATIONS.items())
        print_row([key, f"{x:g}", "yes" if told else "no", *cells])


if __name__ == "__main__":
    main()
