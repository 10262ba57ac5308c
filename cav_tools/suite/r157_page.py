"""What the suite of UN Regulation 157 adds to its page: the hits, against what the regulation asks."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from cav_tools.pages.page import WIDTH, Cell, PageTable, Picture, Section, legend_above
from cav_tools.suite.listing import Row
from cav_tools.suite.page import link_to
from cav_tools.suite.r157 import least_ttc

TITLE = "UN Regulation 157"
DISCLAIMER = (
    "This is a simulation of cases modelled on UN Regulation 157. It is no type approval, and no evidence for one."
)


def is_hit(row: Row) -> bool:
    return bool(row.summary and row.summary["collisions"])


def is_required(row: Row) -> bool:
    return bool(row.case.columns["required"])


def verdict(rows: Sequence[Row]) -> PageTable:
    lines = []
    for kind in dict.fromkeys(row.case.columns["kind"] for row in rows):
        driven = [row for row in rows if row.summary and row.case.columns["kind"] == kind]
        required, beyond = ([row for row in driven if is_required(row) is must] for must in (True, False))
        tone = "bad" if any(map(is_hit, required)) else "good"
        lines.append((kind, Cell(_hits(required), tone), _hits(beyond)))
    return PageTable(("Case", "Hits where it must avoid one", "Hits beyond that"), lines, "Hits")


def sections(rows: Sequence[Row]) -> list[Section]:
    rule = (
        "A cut-in must be survived above the line of paragraph 5.2.5.2. A cut-out or a braking leader must be survived"
        " where the careful and competent driver of Annex 4 stops in time."
    )
    hits = [
        (link_to(row), Cell("yes", "bad") if is_required(row) else "no", f"{row.summary['impact_speed_mps']:.1f}")
        for row in sorted(rows, key=is_required, reverse=True)
        if row.summary and is_hit(row)
    ]
    listing = PageTable(("Case", "Must be avoided", "Impact, m/s"), hits, "Each hit")
    return [Section("Against the regulation", [rule, verdict(rows), _cut_ins(rows), listing])]


def _hits(rows: Sequence[Row]) -> str:
    return f"{sum(map(is_hit, rows))} of {len(rows)}"


def _cut_ins(rows: Sequence[Row]) -> Picture | None:
    cut_ins = [row for row in rows if row.summary and row.case.columns["kind"] == "cut-in"]
    if not cut_ins:
        return None
    speeds = sorted({row.case.columns["sideways_mps"] for row in cut_ins})
    figure = Figure((WIDTH, 3.8))
    panels = figure.subplots(1, len(speeds), sharex=True, sharey=True, squeeze=False)[0]
    closing = np.array([0.0, 1.05 * max(row.case.columns["closing_mps"] for row in cut_ins)])
    line = [least_ttc(speed) for speed in closing]
    for axes, sideways in zip(panels, speeds, strict=True):
        axes.plot(closing, line, color="#1f2937", label="The line: no hit is allowed above it")
        axes.fill_between(closing, line, color="#e5e7eb", zorder=0)
        for hit, marker, colour in ((False, "o", "#15803d"), (True, "x", "#dc2626")):
            cases = [row.case.columns for row in cut_ins if is_hit(row) is hit]
            x, y = (
                [case[key] for case in cases if case["sideways_mps"] == sideways] for key in ("closing_mps", "ttc_s")
            )
            axes.scatter(x, y, 70 if hit else 16, colour, marker=marker, label="Hit" if hit else "Avoided")
        axes.set(title=f"Up to {sideways:g} m/s sideways", xlabel="Closing speed, m/s", xlim=closing)
    panels[0].set(ylabel="Time to collision at the intrusion, s", ylim=(0, None))
    legend_above(figure, panels[0], 3)
    caption = "Each cut-in, by the time to collision that it leaves to a vehicle that has not yet answered."
    return Picture("cut_ins", figure, caption)
