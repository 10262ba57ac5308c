"""A cycle on a map's own lanes, to scale and with north up, for an animation."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from cav_planner.maps.sketch import DASHED, NO_LINE
from cav_traffic_sim.results.playback import Snapshot

ACROSS = 300.0
"""The metres of map in view."""
ROOM = 0.75
"""Share of the view that the vehicle crosses before the view moves on. A still one makes a far smaller file."""
_GRASS, _ASPHALT, _MARKING, _PAINT = "#e8efe4", "#475569", "#cbd5e1", "#f1f5f9"
_PLAN, _SUBJECT, _GOAL = "#7dd3fc", "#0ea5e9", "#22c55e"
_CORNERS = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j]) / 2


class MapPicture:
    def __init__(self, scenery: dict[str, Any]) -> None:
        """As `map_scenery` gives it."""
        self._lanes, self._goal = scenery["lanes"], scenery["goal"]
        self._middle = complex(math.inf)

    def draw(self, axes: Axes, frame: Snapshot, length: float, width: float) -> None:
        assert frame.overhead
        bearing, own, others, path, _ = frame.overhead
        half = ACROSS / 2 * complex(1, axes.bbox.height / axes.bbox.width)
        off = complex(*own[:2]) - self._middle
        if max(abs(off.real) / half.real, abs(off.imag) / half.imag) > ROOM:
            ahead = 0.9 * ROOM * complex(half.real * np.cos(bearing), half.imag * np.sin(bearing))
            self._middle = complex(*own[:2]) + ahead
        middle = self._middle
        low, high = middle - half, middle + half
        axes.set(xlim=(low.real, high.real), ylim=(low.imag, high.imag))
        axes.fill([0, 1, 1, 0], [0, 0, 1, 1], color=_GRASS, transform=axes.transAxes, zorder=-1000)
        self._draw_lanes(axes, [lane for lane in self._lanes if abs(complex(*lane[0][0]) - middle) < ACROSS])
        if self._goal:
            axes.plot(*self._goal, "o", color=_GOAL, ms=9, zorder=1000)
        if path:
            axes.plot(*np.transpose(path), color=_PLAN, lw=2, zorder=1000)
        sizes = {one.id: (one.length, one.width) for one in frame.neighbours}
        bodies = [_body(one[1:], *sizes[one[0]]) for one in others] + [_body(own, length, width)]
        axes.add_collection(PolyCollection(bodies, color=[_PAINT] * len(others) + [_SUBJECT], zorder=1001))
        axes.plot(*own[:2], "o", color=_SUBJECT, mfc="none", mew=1.5, ms=22, zorder=1001)

    def _draw_lanes(self, axes: Axes, lanes: list[Any]) -> None:
        for level in sorted({lane[3] for lane in lanes}):
            own = [lane for lane in lanes if lane[3] == level]
            outlines, order = [right + left[::-1] for right, left, _, _ in own], level / 100
            axes.add_collection(
                LineCollection([edge for lane in own for edge in lane[:2]], color="w", lw=2, zorder=order)
            )
            axes.add_collection(PolyCollection(outlines, color=_ASPHALT, lw=0.5, zorder=order))
            lines = [(left, (0, (8, 16)) if line == DASHED else "-") for _, left, line, _ in own if line != NO_LINE]
            edges, styles = zip(*lines, strict=True) if lines else ((), "-")
            axes.add_collection(LineCollection(edges, color=_MARKING, lw=0.6, linestyles=list(styles), zorder=order))


def _body(pose: tuple[float, float, float], length: float, width: float) -> np.ndarray:
    x, y, heading = pose
    corners = complex(x, y) + (_CORNERS.real * length + 1j * _CORNERS.imag * width) * np.exp(1j * heading)
    return np.column_stack((corners.real, corners.imag))
