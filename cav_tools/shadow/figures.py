"""The plan beside what the driver did, as pictures."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from cav_planner.model.arrays import Floats
from cav_tools.pages.page import WIDTH, Picture
from cav_tools.shadow.from_above import drawn
from cav_tools.shadow.moments import HARD_BRAKING, Kind, Moment, Timeline
from cav_tools.shadow.opinions import AHEAD, COMPARED_AT

DRIVER, PLANNER, ALARM, NOTICE = "#1f2937", "#0284c7", "#dc2626", "#f59e0b"
CLOSE_UPS, COLUMNS = 6, 3
MOST_FROM_ABOVE = 40
"""Each takes a fifth of a second to draw, and 40 kB of the page."""
AROUND = 8.0
"""Seconds on either side of a moment."""


def overview(timeline: Timeline, moments: Sequence[Moment], period: float) -> Picture:
    opinions = timeline.opinions
    rows: dict[str, tuple[Floats | list[float], Floats | list[float] | None]] = {
        f"Speed {COMPARED_AT:g} s later (m/s)": (timeline.driven_later, timeline.planned_later),
        "Braking (m/s²)": ([max(-one.ego.a, 0) for one in opinions], [one.braking for one in opinions]),
    }
    if not np.isnan(gaps := [one.gap for one in opinions]).all():
        rows["Gap ahead (m)"] = gaps, None
    if any(one.lane != opinions[0].lane or one.wanted_lane != one.lane for one in opinions):
        rows["Lane"] = [one.lane for one in opinions], [one.wanted_lane for one in opinions]
    figure = Figure(figsize=(WIDTH, 1.7 * len(rows) + 0.7))
    panels = figure.subplots(len(rows), sharex=True)
    for axes, (label, (driven, planned)) in zip(panels, rows.items(), strict=True):
        axes.plot(*_broken(timeline, driven), color=DRIVER, linewidth=1.2, label="The driver")
        if planned is not None:
            axes.plot(*_broken(timeline, planned), color=PLANNER, linewidth=1, label="The plan")
        for is_hard, colour in ((False, NOTICE), (True, ALARM)):
            chosen = (one for one in moments if (one.kind is Kind.HARD_BRAKING) == is_hard)
            spans = [(timeline.t[one.first], timeline.t[one.last] - timeline.t[one.first] + period) for one in chosen]
            axes.broken_barh(spans, (0, 1), transform=axes.get_xaxis_transform(), color=colour, alpha=0.18, linewidth=0)
        axes.set_ylabel(label)
        if label == "Lane":
            axes.yaxis.get_major_locator().set_params(integer=True)
    panels[1].axhline(HARD_BRAKING, color=ALARM, linewidth=0.7, linestyle=":")
    panels[0].legend(ncols=2, loc="lower right", bbox_to_anchor=(1, 1))
    panels[-1].set_xlabel("Time since the first plan (s)")
    caption = (
        f"Everything is drawn at the time of its plan. The speeds are those that the plan and the driver reach"
        f" {COMPARED_AT:g} s later, and the plan's braking is the hardest until then. Hard braking is shaded red, and"
        " other moments amber."
    )
    return Picture("overview", figure, caption)


def close_ups(timeline: Timeline, moments: Sequence[Moment]) -> Picture | None:
    of_speed = [one for one in moments if one.kind in (Kind.HARD_BRAKING, Kind.SLOWER, Kind.FASTER)]
    largest = _largest(of_speed, CLOSE_UPS)
    if not largest:
        return None
    rows = -(-len(largest) // COLUMNS)
    figure = Figure(figsize=(WIDTH, 2.4 * rows))
    for place, moment in enumerate(largest, 1):
        axes, t = figure.add_subplot(rows, COLUMNS, place), timeline.t[moment.peak]
        near = abs(timeline.t - t) <= AROUND
        axes.plot(timeline.t[near], timeline.v[near], color=DRIVER)
        colour = ALARM if moment.kind is Kind.HARD_BRAKING else PLANNER
        axes.plot(t + AHEAD, timeline.opinions[moment.peak].speeds, color=colour, marker="o", markevery=[0], ms=4)
        axes.set(title=f"{t:.1f} s: {moment.kind.value}", xlabel="s", ylabel="m/s")
    return Picture("moments", figure, "The largest moments: the driver's speed in black, and the plan from its dot on.")


def from_above(timeline: Timeline, moments: Sequence[Moment]) -> list[Picture]:
    pictures: list[Picture] = []
    for moment in _largest(moments, MOST_FROM_ABOVE):
        peak, title = timeline.opinions[moment.peak], f"At {timeline.t[moment.peak]:.1f} s it {moment.kind.value}"
        figure = drawn(peak.sketch, peak.ego, title)
        pictures.append(Picture(f"above_{len(pictures)}", figure, f"{title}: {timeline.why(moment)}."))
    return pictures


def rehearsed(timeline: Timeline, speeds: list[float]) -> Picture:
    figure = Figure(figsize=(WIDTH, 2.4))
    axes = figure.subplots()
    axes.plot(*_broken(timeline, timeline.v), color=DRIVER, linewidth=1.2, label="The driver")
    axes.plot(*_broken(timeline, speeds), color=PLANNER, linewidth=1, label="The planner, driving")
    axes.set(xlabel="Time since the first plan (s)", ylabel="Speed (m/s)")
    axes.legend(ncols=2, loc="lower right", bbox_to_anchor=(1, 1))
    return Picture("rehearsal", figure, "The speeds behind those figures. A step is where the planner was put back.")


def _largest(moments: Sequence[Moment], count: int) -> list[Moment]:
    """Hard braking counts most. They come in the order of time."""
    largest = sorted(moments, key=lambda one: (one.kind is not Kind.HARD_BRAKING, -one.size))[:count]
    return sorted(largest, key=lambda one: one.peak)


def _broken(timeline: Timeline, values: Floats | list[float]) -> tuple[Floats, Floats]:
    """So that no line is drawn across a break in the recording."""
    return np.insert(timeline.t, timeline.pauses, np.nan), np.insert(np.array(values, float), timeline.pauses, np.nan)
