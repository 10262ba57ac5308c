"""Stamped poses, which are all that the path follower is told."""

import cmath
from bisect import bisect_right
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cav_planner.model.arrays import Floats

Places = NDArray[np.complex128]

_PROJECTIONS = 2
"""Newton steps to the nearest point of the path, which is nearly straight within one of its chords."""


class TimedPath:
    """Speeds and accelerations are differences of the poses and stamps. The path ends at rest on its last pose."""

    def __init__(self, times: Floats, places: Places, headings: Floats) -> None:
        """Raises ValueError."""
        steps = _steps(times)
        if not (len(times) and np.isfinite(times + places + headings).all() and (steps > 0).all()):
            raise ValueError("a path needs finite poses with rising stamps")
        if (abs(_steps(headings)) >= np.pi).any():  # seldom, and unwrapping is slow
            headings = np.unwrap(headings)
        chords = places[1:] - places[:-1]
        forward = (chords * np.exp(-1j * headings[1:])).real > 0
        distances = np.concatenate(([0.0], (abs(chords) * forward).cumsum()))
        speed_times = _middles(times)
        speeds = np.concatenate((_steps(distances) / steps, [0.0]))
        accelerations = np.concatenate((_steps(speeds) / _steps(speed_times), [0.0]))
        # A chord gives the speed at its middle, so the speed at the first pose is extrapolated.
        first = max(speeds[0] - accelerations[0] * (speed_times[0] - times[0]), 0.0)
        self._distance = _Line(times, distances)
        self._speed = _Line(np.concatenate((times[:1], speed_times)), np.concatenate(([first], speeds)))
        self._acceleration = _Line(_middles(speed_times), accelerations)
        self._heading, self._place = _Line(distances, headings), _Line(distances, places)
        self._places, self._distances = places, distances.tolist()

    def distance(self, t: float) -> float:
        return self._distance.at(t)

    def speed(self, t: float) -> float:
        return self._speed.at(t)

    def acceleration(self, t: float) -> float:
        return self._acceleration.at(t)

    def heading(self, distance: float) -> float:
        return self._heading.at(distance)

    def locate(self, place: complex) -> tuple[float, float]:
        """A place's distance along the path, which goes straight on beyond its ends, and its offset to the left."""
        distance = self._distances[abs(self._places - place).argmin()]
        for _ in range(_PROJECTIONS):
            distance = min(max(distance, 0.0), self._distances[-1])
            local = (place - self._place.at(distance)) * cmath.rect(1.0, -self.heading(distance))
            distance += local.real
        return distance, local.imag


def _steps(values: Floats) -> Floats:
    """As `np.diff`, which on so short an array takes several times as long."""
    return values[1:] - values[:-1]


def _middles(times: Floats) -> Floats:
    """Between each two, and then the last."""
    return np.concatenate(((times[1:] + times[:-1]) / 2, times[-1:]))


class _Line:
    """As `np.interp`, which for one value at a time takes several times as long."""

    def __init__(self, knots: Floats, values: Floats | Places) -> None:
        self._knots, self._values = knots.tolist(), values.tolist()

    def at(self, x: float) -> Any:
        knots, values, after = self._knots, self._values, bisect_right(self._knots, x)
        if not 0 < after < len(knots):
            return values[-1 if after else 0]
        share = (x - knots[after - 1]) / (knots[after] - knots[after - 1])
        return values[after - 1] + share * (values[after] - values[after - 1])
