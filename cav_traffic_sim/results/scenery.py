"""The road and the subject's size, as the report and the live page draw them."""

from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any, TypedDict

import numpy as np

from cav_planner.model.road import Road
from cav_planner.model.vehicles import Vehicle

if TYPE_CHECKING:
    from cav_planner.maps.sketch import Patch

MOST_PIECES = 5000
FARTHEST = 1e12
"""Metres that stand for infinity, which JSON lacks."""
LONGEST_OUTLINE = 2000.0
"""Metres. A browser leaves out the dashes of a line that is far longer than its canvas."""


class Outline(TypedDict):
    """A stretch of one lane. Its edges are any number of points in road coordinates, with rising x."""

    right: list[tuple[float, float]]
    left: list[tuple[float, float]]
    closed: bool
    dashed: bool
    """Whether a lane lies beyond its left edge."""


def scenery(road: Road, ego: Vehicle, start: float, end: float) -> dict[str, Any]:
    """For the stretch between two places."""
    pieces = road.between(start, end)[:MOST_PIECES]
    return {
        "lanes": road.lanes,
        "laneWidth": road.lane_width,
        "pieces": [(max(one.start, -FARTHEST), min(one.end, FARTHEST), one.speed_limits) for one in pieces],
        "outlines": [outline for lane in range(road.lanes) for outline in _outlines(road, lane, start, end)],
        "length": ego.length,
        "width": ego.width,
    }


def map_scenery(lanes: "Sequence[Patch]", goal: complex | None, trail: Sequence[complex] = ()) -> dict[str, Any]:
    """`trail` is the way that was driven."""

    def rounded(places: Any) -> list[list[float]]:
        return np.column_stack((np.real(places), np.imag(places))).round(2).tolist()

    return {
        "lanes": [(rounded(one.right), rounded(one.left), one.line, one.level) for one in lanes],
        "goal": None if goal is None else rounded([goal])[0],
        "trail": rounded(trail),
    }


def _outlines(road: Road, lane: int, start: float, end: float) -> list[Outline]:
    cuts = {
        start + count * LONGEST_OUTLINE for count in range(min(int((end - start) / LONGEST_OUTLINE), MOST_PIECES) + 1)
    }
    for before, after in pairwise(road.between(start, end)[:MOST_PIECES]):
        if bool(before.speed_limits[lane]) != bool(after.speed_limits[lane]):
            cuts.add(after.start)
    right, left = (road.centre(lane) + side * road.lane_width / 2 for side in (-1, 1))
    return [
        Outline(
            right=[(first, right), (last, right)],
            left=[(first, left), (last, left)],
            closed=not road.speed_limit(first, lane),
            dashed=lane < road.lanes - 1,
        )
        for first, last in pairwise(sorted(cuts | {end}))
    ]
