"""What a planner believed, set against what was truly there."""

from typing import NamedTuple

import numpy as np

from cav_planner.model.plan import Plan
from cav_planner.model.vehicles import Vehicles

NEAR_ALONG, NEAR_ACROSS = 3.0, 1.75
"""Metres between two boxes, and between their middles across the road, within which a track can be of a vehicle:
several times a tracker's noise, and half a lane."""
TRUSTED_ID = 3.0
"""Times as far for a track with the vehicle's own id, since an error of bearing can put a far one in the next lane."""
SAME_SPEED = 3.0
"""m/s within which a second track on one vehicle is a part of it, and not a ghost that it happens to drive through."""
VISIBLE_PLACE, VISIBLE_SPEED = 0.3, 0.5
"""m and m/s of error from which a picture shows it: about a pixel, and what changes a rounded label."""


class Beliefs(NamedTuple):
    """The arrays have an entry for each track."""

    tracks: Vehicles
    is_doubted: np.ndarray
    truth: list[int | None]
    """The id of the vehicle that each is a track of; None for a ghost."""
    is_plain: np.ndarray
    """Whether the true vehicle says all that there is to say of it."""


def beliefs_of(plan: Plan, others: Vehicles) -> Beliefs:
    """`others` is the truth."""
    tracks = plan.tracks.plus(Vehicles.of(plan.doubts)) if plan.doubts else plan.tracks
    is_doubted = np.arange(len(tracks)) >= len(plan.tracks)
    if not (len(tracks) and len(others)):
        return Beliefs(tracks, is_doubted, [None] * len(tracks), np.zeros(len(tracks), dtype=bool))
    rows, is_real = _matched(tracks, others)
    is_plain = (
        (tracks.id == others.id[rows])
        & (np.hypot(tracks.x - others.x[rows], tracks.y - others.y[rows]) < VISIBLE_PLACE)
        & (abs(tracks.v - others.v[rows]) < VISIBLE_SPEED)
    )
    truth = [vehicle if real else None for vehicle, real in zip(others.id[rows].tolist(), is_real, strict=True)]
    return Beliefs(tracks, is_doubted, truth, is_plain & ~is_doubted)


def _matched(tracks: Vehicles, others: Vehicles) -> tuple[np.ndarray, np.ndarray]:
    """For each track, the likeliest row of the others, and whether it is of that vehicle. Ids alone would not do: a
    tracker gives a vehicle a new one whenever it loses it."""
    ahead = tracks.x[:, None] - others.x
    between = np.maximum(ahead - tracks.length[:, None], -ahead - others.length)
    misfit = np.maximum(between / NEAR_ALONG, abs(tracks.y[:, None] - others.y) / NEAR_ACROSS)
    is_own = (tracks.id[:, None] == others.id) & (misfit < TRUSTED_ID)
    speed_error = abs(tracks.v[:, None] - others.v)
    misfit[is_own.any(axis=0) & (speed_error > SAME_SPEED)] = np.inf
    misfit[is_own] = -1.0
    return misfit.argmin(axis=1), misfit.min(axis=1) < 1
