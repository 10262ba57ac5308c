"""Motion in closed form."""

import math
from collections.abc import Sequence

import numpy as np

from cav_planner.model.arrays import Floats
from cav_planner.model.quintics import Quintic, evaluate, steady
from cav_planner.model.trajectory import State

STOP_JERK = 1.0  # m/s³ in the last metre, where a passenger feels it most

Curve = list[tuple[float, Quintic]]
"""Quintics, each with its start in seconds from the curve's own."""


def state_on(curve: Curve, t: float) -> tuple[float, float, float]:
    since, quintic = next(piece for piece in reversed(curve) if piece[0] <= t)
    return evaluate(quintic, t - since)


def ramp(x: float, v: float, a: float, goal: float, duration: float) -> Curve:
    """Acceleration going linearly to `goal`. If the speed reaches zero on the way, the vehicle stays at rest."""
    if v <= 0 and a <= 0:
        return [(0.0, steady(x, jerk=max(goal, 0.0) / duration))]
    jerk = (goal - a) / duration
    quintic = steady(x, v, a, jerk)
    root = math.sqrt(a * a - 2 * jerk * v) if a * a >= 2 * jerk * v else -math.inf
    # The first zero of v + a·t + jerk·t²/2, in a form that needs no case for zero jerk.
    stop = 2 * v / (root - a) if root > a else math.inf
    if v <= 0:
        stop = -2 * a / jerk if jerk < 0 else math.inf
    if stop >= duration:
        return [(0.0, quintic)]
    return [(0.0, quintic), (stop, steady(evaluate(quintic, stop)[0]))]


def ramps(start: State, goals: Sequence[float], duration: float) -> Curve:
    """One `ramp` after another."""
    x, v, a = start[:3]
    curve: Curve = []
    for step, goal in enumerate(goals):
        pieces = ramp(x, v, a, goal, duration)
        curve += [(step * duration + since, quintic) for since, quintic in pieces]
        since, quintic = pieces[-1]
        x, v, a = evaluate(quintic, duration - since)
        v = max(v, 0.0)
    return curve


def braking(state: State, deceleration: float, down_to: float = 0.0) -> Curve:
    """At a constant rate from the first instant, to rest or to a speed that is then held."""
    if state.v <= down_to:
        return [(0.0, steady(state.x, max(state.v, 0.0)))]
    quintic, lasts = steady(state.x, state.v, -deceleration), (state.v - down_to) / deceleration
    return [(0.0, quintic), (lasts, steady(evaluate(quintic, lasts)[0], down_to))]


def last_metre(start: State, jerk: float = STOP_JERK) -> Curve:
    """From a crawl to rest. A QP would only approach rest; this reaches it, and never passes below zero speed."""
    v, a = start.v, start.a
    # Both terms shrink as the stop proceeds, so that replanning does not put its end off.
    duration = math.sqrt(6 * v / jerk)
    duration = min(duration, 2 * v / -a) if a < 0 else duration + 4 * a / jerk
    if duration <= 1e-3:
        return [(0.0, steady(start.x))]
    rest = start.x + (v * duration / 2 + a * duration**2 / 12)
    c3, c4 = -v / duration**2 - 2 * a / (3 * duration), v / (2 * duration**3) + a / (4 * duration**2)
    return [(0.0, (start.x, v, a / 2, c3, c4, 0.0)), (duration, steady(rest))]


def smoothest(times: Floats, places: Floats, first: Sequence[float], last: Sequence[float]) -> list[list[float]]:
    """Position, speed and acceleration at each time, for the quintics that pass the places with the least jerk."""
    states, free = np.zeros((len(times), 3)), np.zeros((len(times), 3), dtype=bool)
    states[:, 0], states[0], states[-1], free[1:-1, 1:] = places, first, last, True
    jerks = np.zeros((len(times) - 1, 3, states.size))
    for span, duration in enumerate(np.diff(times)):
        jerks[span, :, 3 * span : 3 * span + 6] = _UNIT_JERKS * duration ** (np.arange(6) % 3 - 2.5)
    rows = jerks.reshape(-1, states.size)
    states[free] = np.linalg.lstsq(rows[:, free.ravel()], -rows @ states.ravel(), rcond=None)[0]
    return states.tolist()


# Times the states at the ends of a quintic that lasts a second, this gives its jerk in orthonormal polynomials.
_UNIT_JERKS = np.array([(0, 0, -1, 0, 0, 1), (0, 2, 1, 0, -2, 1), (-12, -6, -1, 12, -6, 1)]) * np.sqrt([[1], [3], [5]])
