"""Recorded drivers who brake for a planned vehicle, and then make up the ground on their recording."""

from collections.abc import Sequence

import numpy as np

from cav_planner.model.arrays import Floats, Ints
from cav_planner.model.idm import Idm, interaction_term
from cav_planner.model.vehicles import Vehicles
from cav_traffic_sim.in_the_way import TOUCHING, is_in_line

DRIVER, TIME_GAP = Idm(acceleration=1.5, deceleration=2.0, standstill=2.0), 1.0
"""Usual values for a dense freeway. At the simulated drivers' longer gaps, most would brake from the first moment."""
HARDEST = 8.0  # m/s², a dry road
LOOKS_ASIDE = 1.0  # s of drift after which a vehicle that will be in the way counts already
CATCHES_UP_IN, CATCH_UP = 4.0, 2.0  # s, time constant, and the most m/s above the recording
BACK_ON_TRACK = 0.02  # m and m/s


class Reactions:
    """How far each track is behind its recording. Across the road, everyone keeps to the recording."""

    def __init__(self, tracks: int) -> None:
        self._before = self._now = np.zeros((2, tracks))
        """Metres and m/s."""
        self._a, self._t, self._step = np.zeros(tracks), 0.0, 1.0

    def is_held_back(self, track: int) -> bool:
        return bool(self._now[:, track].any())

    def behind(self, tracks: Ints, t: float | Floats) -> Floats:
        """Metres, at moments of the last step."""
        return self._at(0, tracks, t)

    def held_back(self, tracks: Ints, t: float, x: Floats, v: Floats, a: Floats) -> tuple[Floats, Floats, Floats]:
        """What becomes of a recorded motion, at a moment of the last step."""
        was_held = self._before[:, tracks].any(axis=0) | self._now[:, tracks].any(axis=0)
        return x - self._at(0, tracks, t), v - self._at(1, tracks, t), np.where(was_held, self._a[tracks], a)

    def advance(self, t: float, planned: Vehicles, drivers: Vehicles, tracks: Ints, recorded: Sequence[Floats]) -> None:
        """From where everyone was, to a time at which the `drivers`' `tracks` have the `recorded` x and v."""
        step, (x, v), behind = t - self._t, recorded, self._now[0, tracks]
        is_held = np.count_nonzero(self._now[:, tracks], axis=0) > 0
        # Whoever is held back is in the way of those behind, who would else drive through it and into us.
        a = np.maximum(_following(drivers, planned.plus(drivers.take(is_held))), -HARDEST)
        speed = np.minimum(drivers.v + a * step, v + np.minimum(behind / CATCHES_UP_IN, CATCH_UP)).clip(0.0)
        lag = np.array((x - drivers.x - (drivers.v + speed) / 2 * step, v - speed))
        lag[0] = lag[0].clip(0.0)
        is_held = np.where(is_held, (abs(lag) > BACK_ON_TRACK).any(axis=0), (a < 0) & (speed < v))
        self._before, self._now, self._t, self._step = self._now, np.zeros_like(self._now), t, step
        self._now[:, tracks], self._a[tracks] = lag * is_held, (speed - drivers.v) / step

    def _at(self, row: int, tracks: Ints, t: float | Floats) -> Floats:
        before, now = self._before[row, tracks], self._now[row, tracks]
        return now - np.clip((self._t - t) / self._step, 0.0, 1.0) * (now - before)


def _following(drivers: Vehicles, obstacles: Vehicles) -> Floats:
    """IDM's acceleration for each driver, with no speed of its own to wish for."""
    aside = obstacles.y[:, None] - drivers.y
    soon = aside + LOOKS_ASIDE * (obstacles.vy[:, None] - drivers.vy)
    gap = (obstacles.x - obstacles.length)[:, None] - drivers.x
    nearest = np.minimum(abs(aside), abs(soon))
    is_in_way = is_in_line(nearest, drivers.width, obstacles.width[:, None]) & (gap > -obstacles.length[:, None] / 2)
    gap = np.where(is_in_way, np.maximum(gap, TOUCHING), np.inf)
    return DRIVER.acceleration * (
        1 - interaction_term(DRIVER, drivers.v, gap, obstacles.v[:, None], TIME_GAP).max(axis=0)
    )
