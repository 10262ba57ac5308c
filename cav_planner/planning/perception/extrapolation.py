"""The forecast's loops. Their tables have a row for each vehicle and a column for each time."""

import math

import numpy as np

from cav_planner.model.arrays import Floats, Ints
from cav_planner.planning.perception.surroundings import BARRIER

ACCELERATION_FADES = 2.5  # s, time constant: about as long as a driver holds a pedal
DRIFT_LASTS = 2.0  # s for which a sideways speed is extrapolated, though never past the next lane's centre
CHAIN_BREAK, CHAIN_SLACK = 8.0, 30.0  # s and m of gap beyond which a faster vehicle no longer draws its follower along


def faded(v: Floats, a: Floats, times: Floats) -> Floats:
    """Speeds, as each acceleration fades."""
    speeds = cells = np.empty((len(v), len(times)))
    for column in range(len(times)):
        gain = ACCELERATION_FADES * -math.expm1(-times[column] / ACCELERATION_FADES)
        for vehicle in range(len(v)):
            cells[vehicle, column] = v[vehicle] if v[vehicle] < 0 else max(v[vehicle] + a[vehicle] * gain, 0.0)
    return speeds


def drifted(y: Floats, vy: Floats, times: Floats, lane_width: float) -> Floats:
    """Places across the road."""
    places = cells = np.empty((len(y), len(times)))
    for vehicle in range(len(y)):
        side = 1.0 if vy[vehicle] > 0 else -1.0
        to_next_centre = lane_width - (side * y[vehicle]) % lane_width
        for column in range(len(times)):
            drift = min(abs(vy[vehicle]) * min(times[column], DRIFT_LASTS), to_next_centre)
            cells[vehicle, column] = y[vehicle] + side * drift
    return places


def driven(x: Floats, v: Floats, times: Floats) -> Floats:
    """Places from speeds, by the trapezoid rule."""
    places = cells = np.empty((len(x), len(times)))
    for vehicle in range(len(x)):
        way = 0.0
        cells[vehicle, 0] = x[vehicle]
        for column in range(1, len(times)):
            way += (times[column] - times[column - 1]) * (v[vehicle, column - 1] + v[vehicle, column]) / 2
            cells[vehicle, column] = x[vehicle] + way
    return places


def chained(x: Floats, v: Floats, lanes: Ints, ids: Ints) -> Ints:
    """For each vehicle, the next in its lane whose speed will reach it, or -1. They are ordered by x."""
    ahead = cells = np.empty(len(x), dtype=np.int64)
    nearest: dict[int, int] = {}
    for far in range(len(x)):
        near = nearest.get(lanes[far], -1)
        nearest[lanes[far]], cells[far] = far, -1
        if near < 0 or ids[far] == BARRIER:
            continue
        if v[far] < v[near] or x[far] - x[near] <= CHAIN_BREAK * v[near] + CHAIN_SLACK:
            cells[near] = far
    return ahead
