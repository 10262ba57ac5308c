"""suite.html: how the trips ended, and a line for each that leads to its report."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from statistics import fmean
from typing import Any
from urllib.parse import quote

from cav_planner.files.words import counted
from cav_tools.batch.store import Store
from cav_tools.pages import provenance
from cav_tools.pages.page import Cell, PageTable, Section, write_page
from cav_tools.suite.listing import Row

PAGE = "suite.html"
OUTCOMES = {
    "clean": "good",
    "was hit": "mixed",
    "overlapping": "mixed",
    "contact": "bad",
    "stalled": "bad",
    "refused": "bad",
    "not driven": "",
}
"""With the tone of each."""
Figure = tuple[str, str, str, Callable[[list[float]], float]]
FIGURES: tuple[Figure, ...] = (
    # Title, key of the summary, format, and how several trips are summed up
    ("Least time to collision, s", "min_ttc_s", ".1f", min),
    ("Least time gap, s", "min_time_gap_s", ".2f", min),
    ("Impact, m/s", "impact_speed_mps", ".1f", max),
    ("Forced braking, m/s²", "forced_braking_mps2", ".1f", max),
    ("Emergency braking", "emergency_share", ".1%", fmean),
    ("Lane changes", "lane_changes", ".2g", fmean),
    ("Cost, $/10 km", "cost_usd_per_10km", ".3f", fmean),
)


def write_suite(store: Store, rows: Sequence[Row], title: str, introduction: str, first: Sequence[Section]) -> None:
    varied = varied_in(rows)
    refused = {(row.case.columns["scene"], row.reason): None for row in rows if row.outcome == "refused"}
    meanings = (
        "A contact is one that the planner answers for; “was hit” is one that it does not, such as a recorded follower"
        " that cannot react; “overlapping” starts in one. Forced braking is the hardest of the vehicle behind."
    )
    sections = [
        *first,
        Section("Summary", [summary_of(rows), meanings]),
        Section("Refused", [PageTable(("Scene", "Reason"), list(refused), prose=True)]),
        Section("Trips", [_trips([row for row in rows if row.summary], varied)]),
        provenance.settings_used(store, (*varied, "traffic")),
    ]
    write_page(store.folder / PAGE, title, f"{introduction} {tally(rows)}.".strip(), sections)


def varied_in(rows: Sequence[Row]) -> list[str]:
    """The settings of --vary, which stand between the scene and the seed."""
    columns = list(rows[0].case.columns)
    return columns[1 : columns.index("seed")]


def tally(rows: Sequence[Row]) -> str:
    outcomes = Counter(row.outcome for row in rows)
    scenes = len({row.case.columns["scene"] for row in rows})
    listing = ", ".join(f"{outcomes[outcome]} {outcome}" for outcome in OUTCOMES if outcomes[outcome])
    goals = _goals(rows)
    return f"{counted(len(rows), 'trip')} in {counted(scenes, 'scene')}: {listing}" + (
        goals and f"; goal reached in {goals}"
    )


def link_to(row: Row) -> Cell:
    """To its report, at the first contact if there is one."""
    contacts = row.summary["contacts"] if row.summary else []
    moment = f"#t={contacts[0]['t']:g}" if contacts else ""
    return Cell(row.case.columns["scene"], link=f"./{quote(row.case.folder, errors='replace')}/report.html{moment}")


def summary_of(rows: Sequence[Row]) -> PageTable:
    """Another subject makes another scene, so those are summed up like the files."""
    varied = [name for name in varied_in(rows) if name != "subject"]
    groups: dict[tuple[str, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(str(row.case.columns[name]) for name in varied), []).append(row)
    seen = [outcome for outcome in OUTCOMES if any(row.outcome == outcome for row in rows)]
    lines = [
        (
            *values,
            *(str(sum(row.outcome == outcome for row in group)) for outcome in seen),
            _goals(group) or "–",
            *(_summed(group, figure) for figure in FIGURES),
        )
        for values, group in groups.items()
    ]
    header = (*varied, *map(str.capitalize, seen), "Goal reached", *(title for title, *_ in FIGURES))
    return PageTable(header, lines, "The worst of each safety figure, and the mean of the last three")


def _trips(rows: Sequence[Row], varied: Sequence[str]) -> PageTable:
    lines: list[tuple[str | Cell, ...]] = [
        (
            link_to(row),
            *(str(row.case.columns[name]) for name in (*varied, "seed")),
            Cell(row.outcome, OUTCOMES[row.outcome]),
            {None: "–", True: "yes", False: "no"}[_figures(row).get("goal_reached")],
            *(_summed([row], figure) for figure in FIGURES),
        )
        for row in sorted(rows, key=lambda row: row.outcome == "clean")
    ]
    header = ("Scene", *varied, "Seed", "Outcome", "Goal reached", *(title for title, *_ in FIGURES))
    return PageTable(header, lines, "Those that went wrong come first. A scene's name opens its report")


def _figures(row: Row) -> Mapping[str, Any]:
    return row.summary or {}


def _summed(rows: Sequence[Row], figure: Figure) -> str:
    _, key, style, summed = figure
    values = [value for row in rows if (value := _figures(row).get(key)) is not None]
    return format(summed(values), style) if values else "–"


def _goals(rows: Sequence[Row]) -> str:
    reached = [made for row in rows if (made := _figures(row).get("goal_reached")) is not None]
    return f"{sum(reached)} of {len(reached)}" if reached else ""
