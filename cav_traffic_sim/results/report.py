"""report.html: the page's own files and a trip's data, in one file."""

import json
import re
from importlib.resources import files
from pathlib import Path
from typing import Any

from cav_planner.model.errors import InputError
from cav_planner.model.text import MEGABYTE, read_text
from cav_traffic_sim.results.film import AHEAD, BEHIND, Film
from cav_traffic_sim.results.summary import Summary
from cav_traffic_sim.simulation import Simulation

_PAGE = files(__package__) / "page"
_DATA = re.compile(r'<script id="trip" type="application/json">(.*?)</script>', re.DOTALL)


def report_page(simulation: Simulation, film: Film, summary: Summary) -> str:
    road, ego = simulation.road, simulation.scenes[0].ego
    pieces = road.between(ego.x - summary["distance_m"] - BEHIND, ego.x + AHEAD)
    facts = {
        "summary": {**summary, "fleet": {}},
        "lanes": road.lanes,
        "laneWidth": road.lane_width,
        "pieces": [(max(piece.start, -1e12), min(piece.end, 1e12), piece.speed_limits) for piece in pieces[:5000]],
        "length": ego.length,
        "width": ego.width,
        "stride": film.frames.stride,
    }
    data = f'{{"facts":{json.dumps(facts)},"frames":{film.frames.as_json()},"surveys":{film.surveys.as_json()}}}'
    parts = {
        "style": _own_file("report.css"),
        "script": "\n".join(map(_own_file, ("trip.js", "road.js", "charts.js", "report.js"))),
        "data": data.replace("<", "\\u003c"),  # so that no name from a user's file can close the script element
    }
    return re.sub(r"\{\{ (\w+) \}\}", lambda slot: parts[slot[1]], _own_file("report.html"))


def read_report(path: Path) -> dict[str, Any]:
    """The data that `report_page` has put into a page."""
    found = _DATA.search(read_text(path, 50 * MEGABYTE))
    try:
        return json.loads(found[1] if found else "")
    except ValueError as error:
        raise InputError(f"{path}: this is no report of a trip") from error


def _own_file(name: str) -> str:
    return (_PAGE / name).read_text(encoding="utf-8")
