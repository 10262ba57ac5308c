"""`cav-planner animate`."""

import argparse
from pathlib import Path

from tqdm import tqdm

from cav_planner.model.errors import InputError
from cav_tools.animation import write_gif
from cav_tools.exits import Exit
from cav_traffic_sim.results.report import read_report

MOST_FRAMES = 1000
BETWEEN_FRAMES = 0.4  # s of the trip, which makes 12 pictures a second


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("results", type=Path, metavar="DIR", help="the results of `trip` or `highway`")
    parser.add_argument("--start", type=float, default=0.0, metavar="SECONDS", help="into the trip (default: 0)")
    parser.add_argument("--duration", type=float, default=60.0, metavar="SECONDS", help="of the trip (default: 60)")
    parser.add_argument("--out", type=Path, metavar="FILE", help="the GIF to write (default: trip.gif in DIR)")
    parser.add_argument("--overwrite", action="store_true", help="replace that file")


def run(arguments: argparse.Namespace) -> int:
    report = arguments.results / "report.html" if arguments.results.is_dir() else arguments.results
    facts, trip = read_report(report)
    out = arguments.out or report.with_name("trip.gif")
    if out.exists() and not arguments.overwrite:
        raise InputError(f"{out} exists already; choose another --out, or add --overwrite")
    frames = [frame for frame in trip if 0 <= frame.t - arguments.start <= arguments.duration]
    if len(frames) > 1 and len(fewer := frames[:: max(round(BETWEEN_FRAMES / (frames[1].t - frames[0].t)), 1)]) > 1:
        frames = fewer
    if not 2 <= len(frames) <= MOST_FRAMES:
        raise InputError(
            f"{report}: --start and --duration select {len(frames)} cycles of a trip of {trip[-1].t:g} s;"
            f" expected 2 to {MOST_FRAMES}"
        )
    out.parent.mkdir(parents=True, exist_ok=True)
    write_gif(out, facts, frames, tqdm(frames, unit="frame", disable=None, leave=False))
    print(f"The animation is {out}")
    return Exit.DONE
