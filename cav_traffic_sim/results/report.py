"""report.html: the page's own files and a trip's data, in one file."""

import json
import re
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path
from typing import Any

from cav_planner.files.text import MEGABYTE, read_text
from cav_planner.model.errors import InputError
from cav_traffic_sim.results.playback import AHEAD, BEHIND, Playback, Snapshot, script_safe_json, snapshot_from_json
from cav_traffic_sim.results.scenery import map_scenery, scenery
from cav_traffic_sim.results.summary import FORMAT_VERSION, Summary
from cav_traffic_sim.settings import TrafficKind, TripSettings
from cav_traffic_sim.simulation import Simulation
from cav_traffic_sim.traffic.base import SUBJECT

_DATA = re.compile(r'<script id="trip" type="application/json">(.*?)</script>', re.DOTALL)


def report_page(simulation: Simulation, playback: Playback, summary: Summary) -> str:
    road, ego = simulation.road, simulation.ego
    facts = {
        "formatVersion": FORMAT_VERSION,
        "summary": {
            **summary,
            "fleet": {key: own for key, own in summary["fleet"].items() if int(key) in playback.films},
        },
        **scenery(road, ego, playback.rearmost - BEHIND, playback.foremost + AHEAD),
        "ramps": _ramps(simulation.settings),
        "map": simulation.on_map and map_scenery(*simulation.on_map.scenery()),
        "strides": {vehicle: film.frames.stride for vehicle, film in playback.films.items()},
    }
    films = {vehicle: film.frames.as_json() for vehicle, film in playback.films.items()}
    subject, fleet = films.pop(SUBJECT), ",".join(f'"{vehicle}":{frames}' for vehicle, frames in films.items())
    reels = f'"frames":{subject},"fleet":{{{fleet}}},"surveys":{playback.surveys.as_json()}'
    parts = {
        "style": page_files("base.css", "report.css"),
        "why": page_files("why.html"),
        "script": page_files(
            "base.js", "trip.js", "beliefs.js", "road.js", "map.js", "why.js", "charts.js", "report.js"
        ),
        "data": f'{{"facts":{script_safe_json(facts)},{reels}}}',
    }
    return filled(page_files("report.html"), parts)


def page_files(*names: str, package: str = __package__) -> str:
    """The text of files in a package's folder page/, one after the other."""
    return "\n".join((files(package) / "page" / name).read_text(encoding="utf-8") for name in names)


def filled(template: str, parts: Mapping[str, str]) -> str:
    return re.sub(r"\{\{ (\w+) \}\}", lambda slot: parts[slot[1]], template)


def read_report(path: Path) -> tuple[dict[str, Any], list[Snapshot]]:
    """The facts and frames that `report_page` has put into a page."""
    found = _DATA.search(read_text(path, 50 * MEGABYTE))
    try:
        data = json.loads(found[1] if found else "")
        return data["facts"], [*map(snapshot_from_json, data["frames"])]
    except (ValueError, LookupError, TypeError) as error:
        raise InputError(f"{path}: this is no report of a trip") from error


def _ramps(settings: TripSettings) -> list[tuple[float, int]]:
    """Each one's place, and the side of it on which the ramp lies: -1 for an entry, 1 for an exit."""
    if settings.map or not TrafficKind.of(settings.traffic).is_built_in:
        return []
    return [(x, -1) for x in settings.road.on_ramps] + [(x, 1) for x in settings.road.off_ramps]
