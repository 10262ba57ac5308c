"""`cav-planner shadow`."""

import argparse
import json
import sys
from functools import partial
from pathlib import Path

from cav_planner.frames.line_file import read_centre_line
from cav_planner.loading import config
from cav_planner.maps.reader import check_map
from cav_tools import options, progress
from cav_tools.exits import Exit, deferred_signals
from cav_tools.shadow.drive import ShadowDrive
from cav_tools.shadow.moments import Timeline
from cav_tools.shadow.page import write_report
from cav_tools.shadow.settings import ShadowSettings
from cav_tools.shadow.summary import as_options, summarise, verdict
from cav_tools.shadow.survey import survey
from cav_traffic_sim.results.folder import check_folder, prepare_folder, replacing, write_whole
from cav_traffic_sim.settings import TripSettings

PROFILE = "road"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("bag", type=Path, metavar="BAG", help="a rosbag2 folder, or one .mcap or .db3 file")
    parser.add_argument(
        "--centre-line", metavar="FILE", help="a table of x and y along a lane's middle (default: the recorded drive)"
    )
    parser.add_argument(
        "--start", metavar="X,Y", dest="needless_start", help="not used: the recorded drive gives the start"
    )
    shortcuts = ("map", "goal", "controller", "value_of_time", "profile")
    options.add_settings_options(parser, shortcuts, config.defaults(TripSettings, PROFILE))
    options.add_output_options(parser)


def run(arguments: argparse.Namespace) -> int:
    given = options.given_by(arguments, config.defaults(ShadowSettings, PROFILE), lambda _node: True)
    if arguments.centre_line:
        given = given.override({"centre_line": arguments.centre_line})
    settings = given.settings
    # Bad input is refused before the wait for the bag.
    check_folder(arguments.out, arguments.overwrite)
    if settings.centre_line:
        read_centre_line(Path(settings.centre_line).expanduser())
    if settings.map:
        check_map(Path(settings.map).expanduser())
    with progress.trip_bar("Finding the road ") as bar:
        drive = ShadowDrive(survey(arguments.bag, settings, given.values, partial(progress.show, bar)), settings)
    with deferred_signals() as signals:
        with progress.trip_bar("Planning ") as bar:
            drive.run(partial(progress.show, bar), lambda: bool(signals))
        if drive.opinions:
            _write(drive, prepare_folder(arguments.out, arguments.overwrite, "shadow"))
    return Exit.DONE


def _write(drive: ShadowDrive, folder: Path) -> None:
    timeline = Timeline(drive.opinions)
    moments = timeline.moments()
    summary = summarise(drive, timeline, moments)
    with replacing(folder) as draft:
        write_whole(draft / "summary.json", json.dumps(summary, indent=2) + "\n")
        write_report(draft / "report.html", drive, timeline, moments, summary)
    print(*summary["notes"], sep="\n", file=sys.stderr)
    print(verdict(summary))
    if summary["suited_settings"]:
        print(f"The sensors suit {as_options(summary['suited_settings'])}")
    print(f"The report is {folder / 'report.html'}")
