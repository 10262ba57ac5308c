"""A random stream for each kind of decision, so that one kind cannot shift the draws of another."""

import math
from enum import IntEnum

import numpy as np

PAPER_STEP = 0.4
"""The paper states its chances for a step of this length."""


class Decision(IntEnum):
    PLACEMENT = 0
    EQUIPMENT = 1
    ENTRY = 2
    EXIT = 3
    MERGE = 4
    LANE_CHANGE = 5
    REQUEST = 6
    RADIO = 7
    TIME_GAP = 8
    HARD_BRAKING = 9
    SENSORS = 10
    WANDER = 11
    CHANGE_DURATION = 12


def stream(seed: int, decision: Decision, *case: int) -> np.random.Generator:
    return np.random.default_rng([seed, decision, *case])


def periods_per_decision(period: float) -> int:
    """The drivers decide at the paper's pace however fast the planner runs, or as near to it as whole periods allow."""
    return max(math.floor(round(PAPER_STEP / period, 6)), 1)


def drivers_step(period: float) -> float:
    """Seconds from one of their decisions to the next."""
    return period * periods_per_decision(period)


def per_period(chance: float, period: float) -> float:
    """The same rate of events at another step length."""
    return 1 - (1 - chance) ** (period / PAPER_STEP)


def chance_within(rate: float, seconds: float) -> float:
    """Of an event that comes `rate` times a second."""
    return -math.expm1(-rate * seconds)


def happens(random: np.random.Generator, rate: float, seconds: float) -> bool:
    """Whether such an event comes in that time."""
    return rate > 0 and random.random() < chance_within(rate, seconds)
