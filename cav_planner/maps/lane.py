"""A stretch of one lane, as every map reader gives it."""

import math
from dataclasses import dataclass, field

import numpy as np

from cav_planner.frames.spots import Places
from cav_planner.model.arrays import Floats, Mask
from cav_planner.model.errors import InputError

SPACING = 2.0  # m between a lane's points at most: a chord then stays within 1 cm of a 50 m bend
MOST_LANE = 2_000_000.0  # m of lanes in all, which take about a minute to read
RIGHT, LEFT = -1, 1
SIDES = (RIGHT, LEFT)
_POINTS_AT_ONCE = 500  # that are projected on a bound together, which bounds the memory on a long lane


@dataclass(eq=False)
class Lane:
    """Each array has a value for each point of the centre. Other lanes are given by their keys in the graph."""

    name: str
    """What the file calls it."""
    centre: Floats
    """Rows of x, y and z, in driving order."""
    width: Floats
    limit: Floats | float = math.nan
    """m/s; NaN where the map states none."""
    successors: set[int] = field(default_factory=set)
    beside: dict[int, int] = field(default_factory=dict)
    """The neighbour on each side that runs the same way."""
    may_change: dict[int, Mask | bool] = field(default_factory=dict)
    """Where the line to that neighbour may be crossed from this lane."""
    is_ramp: bool = False
    may_be_crossed: bool = True
    """False if the map says that it is in no junction, so that whatever crosses it is a bridge."""
    signals: list[int] = field(default_factory=list)
    """The points at which a traffic light or a stop sign holds."""


def along(line: Floats) -> Floats:
    """Metres from the first point to each, on the ground."""
    return np.concatenate(([0.0], np.linalg.norm(np.diff(line[:, :2], axis=0), axis=1).cumsum()))


def points_for(length: float) -> int:
    return max(math.ceil(length / SPACING), 1) + 1


def check_length(metres: float) -> None:
    if not metres <= MOST_LANE:
        raise InputError(f"it has {metres / 1000:,.0f} km of lanes, and the limit is {MOST_LANE / 1000:,.0f} km")


def between_bounds(left: Floats, right: Floats) -> tuple[Floats, Floats]:
    """The centre and the width. The bounds' vertices need not be opposite each other, nor equally many."""
    left, right = (np.pad(bound, ((0, 0), (0, 3 - bound.shape[1]))) for bound in (left, right))
    count = points_for(max(along(left)[-1], along(right)[-1]))
    centre = (evenly(left, count) + evenly(right, count)) / 2
    to_left, to_right = _way_to(left, centre), _way_to(right, centre)
    # The ends stay, so that they still meet those of the next lanes.
    shift = ((to_left + to_right) / 2)[1:-1]
    centre[1:-1, :2] += np.column_stack((shift.real, shift.imag))
    return centre, abs(to_left - to_right)


def evenly(line: Floats, count: int) -> Floats:
    distances = along(line)
    return np.column_stack([np.interp(np.linspace(0, distances[-1], count), distances, axis) for axis in line.T])


def _way_to(bound: Floats, points: Floats) -> Places:
    """From each point squarely to a bound, as complex numbers. A bound goes on straight past its ends."""
    corners = bound[:, :2] @ (1, 1j)
    corners = corners[np.append(True, np.diff(corners) != 0)]
    places, chords = points[:, :2] @ (1, 1j), np.diff(corners)
    if not len(chords):
        return corners - places
    low, high = np.zeros(len(chords)), np.ones(len(chords))
    low[0], high[-1] = -np.inf, np.inf
    ways = []
    for some in np.array_split(places, len(places) // _POINTS_AT_ONCE + 1):
        share = ((some[:, None] - corners[:-1]) / chords).real
        nearest = abs(corners[:-1] + share.clip(0, 1) * chords - some[:, None]).argmin(axis=1)
        share = share[np.arange(len(some)), nearest].clip(low[nearest], high[nearest])
        ways.append(corners[nearest] + share * chords[nearest] - some)
    return np.concatenate(ways)
