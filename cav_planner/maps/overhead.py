"""One cycle as it lies on the map, for the pages that draw it."""

from typing import NamedTuple

import numpy as np

from cav_planner.frames.spots import Places
from cav_planner.maps.frame import RouteFrame
from cav_planner.model.plan import Plan
from cav_planner.model.trajectory import ROLLING
from cav_planner.model.vehicles import Vehicle, Vehicles

POINTS = 21  # of the plan and of the gap: on a 50 m bend, a chord of half a second then strays by 6 cm

Points = list[tuple[float, float]]


class Overhead(NamedTuple):
    bearing: float
    """The road's, at the vehicle."""
    vehicle: tuple[float, float, float]
    """The x, y and heading of its centre."""
    others: list[tuple[int, float, float, float]]
    """The same after each id."""
    path: Points
    gap: Points
    """Along the one that is chosen; empty if none is."""


def overhead(frame: RouteFrame, ego: Vehicle, others: Vehicles, plan: Plan | None) -> Overhead:
    own = frame.spot(np.array([ego.x - ego.length / 2]), np.array([ego.y]))
    theirs = frame.shown_at(others.x - others.length / 2, others.y, ego.x, ego.y)
    heading = np.angle(max(ego.v, ROLLING) * own.along + ego.vy * own.across)
    # A standing vehicle's sideways speed is noise.
    headings = np.angle(np.maximum(others.v, 1.0) * theirs.along + others.vy * theirs.across)
    path, gap = [], []
    if plan:
        at = plan.trajectory.sample(np.linspace(plan.trajectory.start, plan.trajectory.end, POINTS))
        path = points(frame.spot(at.x, at.y).place)
    if plan and plan.gap:
        y = np.full(POINTS, frame.road.centre(plan.gap.lane))
        gap = points(frame.spot(np.linspace(plan.gap.start, plan.gap.end, POINTS), y).place)
    ((_, *vehicle),) = poses(np.zeros(1, dtype=int), own.place, heading)
    bearing = round(np.angle(own.along).item(), 4)
    return Overhead(bearing, (vehicle[0], vehicle[1], vehicle[2]), poses(others.id, theirs.place, headings), path, gap)


def points(places: Places) -> Points:
    return list(zip(places.real.round(1).tolist(), places.imag.round(1).tolist(), strict=True))


def poses(ids: np.ndarray, places: Places, headings: np.ndarray) -> list[tuple[int, float, float, float]]:
    columns = ids, places.real.round(2), places.imag.round(2), headings.round(2)
    return list(zip(*(column.tolist() for column in columns), strict=True))
