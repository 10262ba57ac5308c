"""A cycle from above: what the planner believed, its plan, and what bound it. The road is drawn straight."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from cav_planner.model.plan import Plan
from cav_planner.model.road import Road
from cav_planner.model.vehicles import Vehicle
from cav_tools.pages.page import WIDTH
from cav_tools.shadow.explanation import object_id

MOST_OBJECTS = 16
"""The nearest. They are kept for every cycle, since the moments are known only at the end."""
BEHIND, LEAST_AHEAD = 15.0, 70.0
"""Metres in view, unless what binds the plan is further off."""
PATH_TIMES = np.linspace(0.0, 6.0, 7)
ASPHALT, VERGE, OURS, OTHERS, BINDER, INK = "#cbd5e1", "#e8efe4", "#0284c7", "#ffffff", "#fb923c", "#1f2937"
_OBJECT = np.dtype([("id", "i8"), ("box", "f4", 4), ("v", "f4"), ("is_doubted", "?")])


class Sketch(NamedTuple):
    """Every x is less the vehicle's."""

    lanes: int
    lane_width: float
    objects: np.ndarray
    """Of `_OBJECT`. A box is x, y, length and width."""
    binder: int | None
    """Its id in the bag."""
    path: np.ndarray
    """A row of x and a row of y."""


def sketch(plan: Plan, believed: list[Vehicle], binder: Vehicle | None, ego: Vehicle, road: Road) -> Sketch:
    nearest = sorted(believed, key=lambda one: (one is not binder, abs(one.x - ego.x)))[:MOST_OBJECTS]
    rows = [
        (object_id(one), (one.x - ego.x, one.y, one.length, one.width), one.v, one in plan.doubts) for one in nearest
    ]
    at = plan.trajectory.sample(plan.t + PATH_TIMES)
    path = np.array([at.x - ego.x, at.y], dtype=np.float32)
    return Sketch(road.lanes, road.lane_width, np.array(rows, _OBJECT), object_id(binder) if binder else None, path)


def drawn(scene: Sketch, ego: Vehicle, title: str) -> Figure:
    figure = Figure(figsize=(WIDTH, 1.9 + 0.3 * scene.lanes))
    axes, width = figure.subplots(), scene.lane_width
    bound_at = scene.objects["box"][scene.objects["id"] == scene.binder, 0].tolist()
    behind, ahead = min([0.0, *bound_at]) - BEHIND, max([LEAST_AHEAD, *(x + BEHIND for x in bound_at)])
    # A lane's width to either side, since a recorded drive is one lane, and its neighbours are beside it.
    axes.set(xlim=(behind, ahead), ylim=(-1.9 * width, (scene.lanes + 0.9) * width), facecolor=VERGE)
    axes.set(xlabel="From our front bumper (m)", ylabel="To the left (m)")
    axes.set_title(title, loc="left")
    axes.grid(False)
    axes.axhspan(-width / 2, (scene.lanes - 0.5) * width, color=ASPHALT, linewidth=0)
    for lane in range(1, scene.lanes):
        axes.axhline((lane - 0.5) * width, color="white", linestyle=(0, (8, 12)), linewidth=1)
    axes.plot(*scene.path, color=OURS, linewidth=2)
    _draw_box(axes, (0.0, ego.y, ego.length, ego.width), OURS)
    labelled: list[tuple[float, float]] = []
    for number, (x, y, length, breadth), v, is_doubted in scene.objects:
        _draw_box(axes, (x, y, length, breadth), BINDER if number == scene.binder else OTHERS, is_doubted)
        # A radar's duplicates lie on each other, and so would their labels. What binds the plan comes first.
        is_clear = all(abs(x - at) > (ahead - behind) / 9 or abs(y - level) > width / 2 for at, level in labelled)
        if is_clear and behind + length < x < ahead:
            labelled.append((x, y))
            weight = "bold" if number == scene.binder else "normal"
            axes.text(x - length / 2, y + breadth / 2 + 0.3, f"{number}: {v:.0f} m/s", ha="center", weight=weight)
    return figure


def _draw_box(axes: Axes, box: tuple[float, float, float, float], colour: str, is_doubted: bool = False) -> None:
    x, y, length, width = box
    shape = Rectangle((x - length, y - width / 2), length, width, facecolor=colour, edgecolor=INK, linewidth=0.8)
    shape.set(linestyle="--" if is_doubted else "-", zorder=2.9 if colour == BINDER else 2.5)
    axes.add_patch(shape)
