"""suite.json, which lists a suite's trips, and the rows that they make."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

from cav_planner.model.errors import InputError
from cav_tools.batch.sheet import cells_of, write_rows
from cav_tools.batch.store import Store
from cav_tools.suite.cases import Case
from cav_traffic_sim.results.folder import write_whole
from cav_traffic_sim.results.summary import Summary, why_given_up

LISTING = "suite.json"


class Row(NamedTuple):
    case: Case
    summary: Summary | None
    """None unless it was driven."""
    reason: str
    """Why it was not, or why it was given up."""

    @property
    def outcome(self) -> str:
        if self.summary is None:
            return "refused" if self.reason else "not driven"
        if self.summary["collisions"] and self.summary["contacts"][0]["t"] == 0:
            return "overlapping"
        if self.summary["collisions"]:
            return "contact" if self.summary["collisions_caused"] else "was hit"
        return "stalled" if self.summary["stalled"] else "clean"


def write_listing(store: Store, cases: Sequence[Case]) -> None:
    """Refuses to mix a finished trip with a scene that has changed since."""
    before = {case.name: case.digest for case in read_listing(store)} if (store.folder / LISTING).exists() else {}
    for case in cases:
        if before.get(case.name, case.digest) != case.digest and store.has(case.name):
            raise InputError(
                f"{store.folder / case.folder} was driven with another file or setting; choose another --out"
            )
    write_whole(store.folder / LISTING, json.dumps([case._asdict() for case in cases], indent=1) + "\n")


def read_listing(store: Store) -> list[Case]:
    path = store.folder / LISTING
    try:
        return [Case(**case) for case in json.loads(path.read_text(encoding="utf-8"))]
    except (FileNotFoundError, ValueError, TypeError) as error:
        raise InputError(f"{path}: missing or damaged; choose another --out") from error


def rows_of(store: Store) -> list[Row]:
    """Scene by scene."""
    summaries, causes = {trip.name: trip.summary for trip in store.finished()}, dict(store.failed())
    cases = read_listing(store)
    order = {scene: at for at, scene in enumerate(dict.fromkeys(case.columns["scene"] for case in cases))}
    return [
        Row(case, summary, why_given_up(summary) if summary else causes.get(case.name, ""))
        for case in sorted(cases, key=lambda case: order[case.columns["scene"]])
        for summary in [summaries.get(case.name)]
    ]


def write_suite_sheet(store: Store, rows: Sequence[Row]) -> None:
    write_rows(store.folder / "suite.csv", [_cells(row) for row in rows])


def _cells(row: Row) -> dict[str, Any]:
    cells = {**row.case.columns, "outcome": row.outcome, "reason": row.reason, "results": ""}
    if summary := row.summary:
        cells |= dict(cells_of(summary, left_out=("contacts", "fleet", "settings")))
        cells |= {"results": row.case.folder, "notes": "; ".join(summary["notes"])}
    return cells
