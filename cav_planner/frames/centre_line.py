"""A smooth curve through a lane's middle, measured by its length."""

import math
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import solveh_banded

from cav_planner.model.arrays import Floats
from cav_planner.model.errors import InputError

SPACING = 1.0
"""Metres between the curve's knots."""
SHORTEST, LONGEST = 10.0, 500_000.0
SMOOTHING_LENGTHS = (16.0, 8.0, 4.0, 2.0, 1.0)
SMOOTHING_MAY_MOVE = 0.2
"""Metres."""
SHARPEST_CORNER = math.radians(100)
NEWTON_STEPS = 3
GRADE_SPAN = 100.0
"""Metres over which a grade is taken, so that an error of 0.1 m in height is one of 0.1% in grade."""


class Frame(NamedTuple):
    """The line at some distances along it."""

    position: Floats
    """Rows of map x and y."""
    heading: Floats
    curvature: Floats
    """1/m, positive to the left."""


class CentreLine:
    """Straight beyond both ends. Distances count from the first point, and offsets are to the left."""

    def __init__(self, points: Floats) -> None:
        """From rows of map x, y and perhaps z, in the direction of travel. Raises InputError."""
        if len(points) < 2 or not np.isfinite(points).all():
            raise InputError("a centre line needs at least two points, all finite")
        # UTM coordinates would leave the smoothing too few digits.
        self._origin = points[0, :2].copy()
        kept = points[_thinned(points[:, :2])]
        self._knots = _smoothed(_resampled(kept[:, :2] - self._origin))
        self._distances = _distances(self._knots)
        self._curve = CubicSpline(self._distances, self._knots)
        self.length = float(self._distances[-1])
        self.has_heights = bool(points[:, 2:].any())
        """A z that is 0 throughout was left out."""
        along = _distances(kept[:, :2])
        self._profile = along * self.length / along[-1], kept[:, 2] if self.has_heights else 0 * along

    def height(self, distance: Floats) -> Floats:
        return np.interp(distance, *self._profile)

    def grade(self, distance: Floats) -> Floats:
        """Rise over run around each distance."""
        middle = distance.clip(0.0, self.length)
        back, front = np.maximum(middle - GRADE_SPAN / 2, 0.0), np.minimum(middle + GRADE_SPAN / 2, self.length)
        return (self.height(front) - self.height(back)) / (front - back)

    def at(self, distance: Floats) -> Frame:
        inside = distance.clip(0.0, self.length)
        (dx, dy), (ddx, ddy) = self._curve(inside, 1).T, self._curve(inside, 2).T
        heading = np.arctan2(dy, dx)
        curvature = np.where(inside == distance, (dx * ddy - dy * ddx) / np.hypot(dx, dy) ** 3, 0.0)
        beyond = (distance - inside)[:, None] * direction(heading)
        return Frame(self._origin + self._curve(inside) + beyond, heading, curvature)

    def locate(self, points: Floats, start: float = -math.inf, end: float = math.inf) -> tuple[Floats, Floats]:
        """Each point's distance and offset. A line can pass one place twice; `start` and `end` say where to look."""
        first, last = self._distances.searchsorted((min(start, self.length), end))
        knots = self._knots[first : last + 1]
        nearest = ((knots * knots).sum(axis=1) - 2 * (points - self._origin) @ knots.T).argmin(axis=1)
        distance = self._distances[first + nearest]
        for _ in range(NEWTON_STEPS):
            frame = self.at(distance)
            along, offset = components(points - frame.position, frame.heading)
            distance = distance + along / stretch(frame.curvature, offset)
        return distance, offset

    def find(self, point: Floats, heading: float) -> float:
        """Roughly the distance at which a vehicle is, among the parts that run its way."""
        runs_our_way = np.gradient(self._knots, axis=0) @ (math.cos(heading), math.sin(heading)) > 0
        apart = np.linalg.norm(self._knots - (point - self._origin), axis=1)
        return float(self._distances[np.where(runs_our_way, apart, np.inf).argmin()])


def direction(heading: Floats) -> Floats:
    return np.column_stack((np.cos(heading), np.sin(heading)))


def components(vectors: Floats, heading: Floats) -> tuple[Floats, Floats]:
    """Along a heading, and to its left."""
    (x, y), cos, sin = vectors.T, np.cos(heading), np.sin(heading)
    return x * cos + y * sin, y * cos - x * sin


def stretch(curvature: Floats, offset: Floats | float) -> Floats:
    """Metres driven at an offset for each metre of the line. It would reach zero at the bend's centre."""
    return np.maximum(1 - curvature * offset, 0.2)


def _distances(points: Floats) -> Floats:
    return np.concatenate(([0.0], np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum()))


def _resampled(points: Floats) -> Floats:
    distances = _distances(points)
    length = distances[-1]
    if not SHORTEST <= length <= LONGEST:
        raise InputError(f"the centre line is {length:.6g} m long; expected {SHORTEST:g} m to {LONGEST / 1000:g} km")
    chords = np.diff(points, axis=0)
    lengths = np.diff(distances)
    turns = np.arccos(((chords[1:] * chords[:-1]).sum(axis=1) / (lengths[1:] * lengths[:-1])).clip(-1, 1))
    if turns.max(initial=0) > SHARPEST_CORNER:
        where = distances[turns.argmax() + 1]
        raise InputError(f"the centre line turns back after {where:.0f} m; its points must be in driving order")
    # A long chord beside short ones is a straight, which a spline would bow.
    beside = np.minimum(np.append(lengths[1:], np.inf), np.append(np.inf, lengths[:-1]))
    parts = np.where(lengths > 3 * beside, np.ceil(lengths / beside), 1).astype(int)
    ends = np.append(0, parts.cumsum())
    guides = np.interp(np.arange(ends[-1] + 1), ends, distances)
    guided = np.column_stack([np.interp(guides, distances, axis) for axis in points.T])
    return CubicSpline(guides, guided)(np.linspace(0, length, math.ceil(length / SPACING) + 1))


def _thinned(points: Floats) -> list[int]:
    """The rows to keep: not those that crowd where a recording vehicle crept or stood."""
    rows, kept = points.tolist(), [0]
    for index, point in enumerate(rows):
        if math.dist(point, rows[kept[-1]]) >= SPACING * 0.9:
            kept.append(index)
    if len(kept) > 1 and math.dist(rows[-1], rows[kept[-2]]) >= SPACING * 0.9:
        kept[-1] = len(rows) - 1
    return kept


def _smoothed(points: Floats) -> Floats:
    """As smooth as it can be while it stays near the points. Noise would read as bends and slow the vehicle."""
    for length in SMOOTHING_LENGTHS:
        correction = roughness(points, (SPACING / length) ** 6)
        if np.linalg.norm(correction, axis=1).max() <= SMOOTHING_MAY_MOVE:
            break
    return points - correction


def roughness(points: Floats, hold: Floats | float) -> Floats:
    """What Whittaker's smoother on third differences takes off evenly spaced points. It leaves arcs as they are.

    `hold` is how firmly each is kept in place. Solving for this small part keeps the precision on a long line.
    """
    stencil, rows = (-1.0, 3.0, -3.0, 1.0), np.ones(len(points) - 3)
    bands = [np.convolve(rows, np.multiply(stencil[: 4 - below], stencil[below:])) for below in range(4)]
    system = np.array([np.pad(band, (0, below)) for below, band in enumerate(bands)])
    system[0] += hold
    return solveh_banded(
        system, np.column_stack([np.convolve(np.diff(axis, 3), stencil) for axis in points.T]), lower=True
    )
