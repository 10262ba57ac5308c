"""A map's lanes as outlines to draw."""

from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from cav_planner.frames.spots import Places
from cav_planner.maps.lane import LEFT, RIGHT
from cav_planner.maps.waypoints import LEVEL, NOWHERE, Waypoints
from cav_planner.model.arrays import Floats

NO_LINE, DASHED, SOLID = range(3)
LONGEST = 48  # waypoints in a patch, so that a page can skip those that are out of view
EVERY = 2  # waypoints from one drawn point to the next; on a 50 m bend, such a chord strays by 4 cm


class Patch(NamedTuple):
    """A stretch of one lane."""

    right: Places
    left: Places
    line: int
    """Between it and the lane on its left."""
    level: int
    """A higher one is drawn over a lower."""
    is_outermost: bool = True
    """Whether no lane lies on its right."""
    heights: Floats | None = None
    """Of its points, if the map has any."""


def sketch(waypoints: Waypoints, near: Places, within: float) -> list[Patch]:
    """Of the lanes within some metres of some places, the lowest first."""
    patches, tree = [], KDTree(np.column_stack((near.real, near.imag)))
    has_heights = waypoints.height.any()
    around = np.unique(np.concatenate([waypoints.within(place, within) for place in near.tolist()]))
    for key in np.unique(waypoints.lane[around]).tolist():
        lane, own = waypoints.graph.lanes[key], waypoints.of_lane[key]
        centre, points = lane.centre[:, :2] @ (1, 1j), np.minimum(own.start + np.arange(len(lane.width)), own[-1])
        half = 0.5j * lane.width * np.exp(1j * np.angle(np.gradient(centre)))
        left = waypoints.beside[LEFT][points]
        is_shut = (
            (left != NOWHERE) & (waypoints.change[LEFT][points] == NOWHERE) & (waypoints.change[RIGHT][left] == NOWHERE)
        )
        lines = np.where(is_shut, SOLID, DASHED if LEFT in lane.beside else NO_LINE)
        is_near = tree.query(lane.centre[:, :2], distance_upper_bound=within)[0] < np.inf
        kinds = list(zip(is_near.tolist(), lines.tolist(), (np.arange(len(centre)) // LONGEST).tolist(), strict=True))
        for (is_drawn, line, _), run in groupby(range(len(centre) - 1), kinds.__getitem__):
            if is_drawn:
                indices = list(run)
                drawn = [*indices[::EVERY], indices[-1] + 1]
                heights = lane.centre[drawn, 2] if has_heights else None
                level = round(lane.centre[drawn, 2].mean() / (2 * LEVEL))
                patches.append(
                    Patch(
                        (centre - half)[drawn], (centre + half)[drawn], line, level, RIGHT not in lane.beside, heights
                    )
                )
    return sorted(patches, key=lambda patch: patch.level)
