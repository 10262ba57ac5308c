"""trips.csv: a row for each trip and a column for each figure."""

import csv
import io
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from cav_tools.batch.job import Finished
from cav_traffic_sim.results.folder import write_whole

# Wall time is left out, so that the same trips give the same bytes.
_LEFT_OUT = ("format_version", "cycle_ms", "late_plans", "contacts", "fleet", "notes", "settings")


def write_sheet(path: Path, trips: Sequence[Finished], varied: Sequence[str]) -> None:
    """`varied` names the settings that tell the trips apart. They come first and order the rows."""
    rows = [{name: trip.summary["settings"][name] for name in varied} | dict(_cells(trip.summary)) for trip in trips]
    rows.sort(key=lambda row: [row[name] for name in varied])
    columns = [name for name in {name: None for row in rows for name in row} if name != "census"]
    text = io.StringIO()
    writer = csv.DictWriter(text, columns or varied, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    write_whole(path, text.getvalue())


def _cells(figures: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in figures.items():
        if name in _LEFT_OUT:
            continue
        if isinstance(value, Mapping):
            yield from _cells(value, "" if name in ("traffic", "census") else f"{prefix}{name}_")
        else:
            yield prefix + name, value
