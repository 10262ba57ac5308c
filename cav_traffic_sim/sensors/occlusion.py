"""Who is hidden behind whom. The world is flat, so nothing is seen over a roof or under a floor."""

import math
from collections.abc import Callable

import numpy as np

from cav_planner.model.arrays import Mask
from cav_planner.model.trajectory import INSTANT
from cav_planner.model.vehicles import Vehicle, Vehicles
from cav_traffic_sim.sensors.object_list import from_the_sensor

Sight = Callable[[Vehicle, Vehicles], Vehicles]
"""Moves the others to where they truly lie, if the road went straight on from the vehicle."""

_COASTING = 1.0
"""Seconds for which a tracker keeps the id of what it no longer sees. After that its guess is too poor to match."""
_NO_CHINK = 1e-9
"""Radians between two edges that are only rounding."""
_SIDES = np.array([[-0.5], [0.5]])
"""A box's two faces, as shares of its size from its centre."""


def hidden_from(ego: Vehicle, others: Vehicles) -> Mask:
    """Whether no part of each can be seen.

    What a ray meets first changes only at a corner, so one ray between each two neighbouring corners finds all.
    """
    ahead, aside = from_the_sensor(ego, others)
    ends, flanks = ahead + _SIDES * others.length, aside + _SIDES * others.width
    # A recorded vehicle can drive through ours. It is seen, and hides nobody.
    hidden: Mask = (ends[0] * ends[1] > 0) | (flanks[0] * flanks[1] > 0)
    if not hidden.any():
        return hidden
    # With the axes among the edges, no ray is parallel to a face.
    edges = np.concatenate((np.arctan2(flanks[:, None], ends).ravel(), np.arange(-2, 3) * (math.pi / 2)))
    edges.sort()
    rays = ((edges[1:] + edges[:-1]) / 2)[edges[1:] - edges[:-1] > _NO_CHINK, None]
    (rear, front), (right, left) = ends[:, None] / np.cos(rays), flanks[:, None] / np.sin(rays)
    enters = np.maximum(np.minimum(rear, front), np.minimum(right, left))
    leaves = np.minimum(np.maximum(rear, front), np.maximum(right, left))
    meets = (enters > 0) & (enters < leaves)
    hidden[np.where(meets, enters, np.inf).argmin(axis=1)[meets.any(axis=1)]] = False
    return hidden


class Occlusion:
    def __init__(self) -> None:
        self._hidden_since: dict[int, float] = {}
        """By the true id."""
        self._in_view: set[int] = set()

    def look(self, t: float, ego: Vehicle, others: Vehicles, heard: Mask) -> tuple[Mask, list[int]]:
        """Who is hidden, and the ids of those who come into view with no track left. The `heard` are never hidden."""
        hidden, before = hidden_from(ego, others) & ~heard, self._hidden_since
        self._hidden_since = {
            other: before.get(other, t if other in self._in_view else -math.inf) for other in others.id[hidden].tolist()
        }
        in_view = others.id[~hidden].tolist()
        self._in_view = set(in_view)
        return hidden, [other for other in in_view if t - before.get(other, t) > _COASTING + INSTANT]
