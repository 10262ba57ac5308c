"""trips.csv: a row for each trip and a column for each figure."""

import csv
import io
from collections.abc import Container, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from cav_tools.batch.job import Finished
from cav_traffic_sim.results.folder import write_whole
from cav_traffic_sim.results.neighbours import as_text

# Wall time is left out, so that the same trips give the same bytes.
_LEFT_OUT = (
    "format_version",
    "cav_planner_version",
    "cycle_ms",
    "late_plans",
    "contacts",
    "fleet",
    "notes",
    "settings",
)


def write_sheet(path: Path, trips: Sequence[Finished], varied: Sequence[str]) -> None:
    """`varied` names the settings that tell the trips apart. They come first and order the rows."""
    rows = [{name: trip.summary["settings"][name] for name in varied} | dict(cells_of(trip.summary)) for trip in trips]
    rows = [{name: cell for name, cell in row.items() if name != "census"} for row in rows]  # there without one
    write_rows(path, sorted(rows, key=lambda row: [row[name] for name in varied]), varied)


def write_rows(path: Path, rows: Sequence[Mapping[str, Any]], first: Sequence[str] = ()) -> None:
    text = io.StringIO()
    columns = dict.fromkeys([*first, *(name for row in rows for name in row)])
    writer = csv.DictWriter(text, list(columns), extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    writer.writerows({name: as_text(value) for name, value in row.items()} for row in rows)
    write_whole(path, text.getvalue())


def cells_of(
    figures: Mapping[str, Any], prefix: str = "", left_out: Container[str] = _LEFT_OUT
) -> Iterator[tuple[str, Any]]:
    for name, value in figures.items():
        if name in left_out:
            continue
        if isinstance(value, Mapping):
            yield from cells_of(value, "" if name in ("traffic", "census") else f"{prefix}{name}_", left_out)
        else:
            yield prefix + name, value
