"""A random stream for each fault, so that switching one on leaves the others as they were."""

from collections.abc import Iterator
from enum import IntEnum
from itertools import count

import numpy as np

from cav_traffic_sim.chance import Decision, stream

FIRST_TRACK = 2**30
"""The tracker's own ids count up from here, clear of every vehicle's."""
_IDS_PER_FAULT = 2**26
"""Sixteen such ranges fit between FIRST_TRACK and the end of a signed 32-bit id."""


class Fault(IntEnum):
    NOISE = 0
    JITTER = 1
    MISS = 2
    GHOST = 3
    ID_SWITCH = 4
    REPEATED_ID = 5
    BIRTH = 6
    ECHO = 7
    ODOMETRY_NOISE = 8
    ODOMETRY_OUTLIER = 9
    OCCLUSION = 10
    BEARING = 11
    BOX = 12
    FALSE_SPEED = 13
    LONG_GHOST = 14
    LONG_GHOST_NOISE = 15


def fault_streams(seed: int, vehicle: int) -> dict[Fault, np.random.Generator]:
    return {fault: stream(seed, Decision.SENSORS, vehicle, fault) for fault in Fault}


def own_ids(fault: Fault) -> Iterator[int]:
    """Ids for the tracks that a fault makes, so that it does not renumber those of the others."""
    return count(FIRST_TRACK + fault * _IDS_PER_FAULT)
