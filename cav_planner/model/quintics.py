"""Polynomials of the fifth degree in time."""

from collections.abc import Sequence

from cav_planner.model.arrays import Floats

OVERSHOOT_STEPS = 12  # at which a move is sampled for its overshoot, which is smooth
PEAKS = (0.0, 0.12, 0.21, 0.3, 0.5, 0.7, 0.79, 0.88, 1.0)  # shares of a move near which its acceleration or jerk peaks

Quintic = tuple[float, ...]
"""Six coefficients, from the constant up, in the time since the segment's start."""


def evaluate(quintic: Quintic, t: float) -> tuple[float, float, float]:
    """Position, speed and acceleration."""
    position, speed, half_acceleration, _, _, _ = shift(quintic, t)
    return position, speed, 2 * half_acceleration


def shift(quintic: Quintic, t: float) -> Quintic:
    """The same curve with its time counted from t."""
    c0, c1, c2, c3, c4, c5 = quintic
    return (
        c0 + t * (c1 + t * (c2 + t * (c3 + t * (c4 + t * c5)))),
        c1 + t * (2 * c2 + t * (3 * c3 + t * (4 * c4 + t * 5 * c5))),
        c2 + t * (3 * c3 + t * (6 * c4 + t * 10 * c5)),
        c3 + t * (4 * c4 + t * 10 * c5),
        c4 + t * 5 * c5,
        c5,
    )


def blend(share: float) -> float:
    """The share of a move from rest to rest that is made in a share of its time."""
    return share * share * share * (10 - 15 * share + 6 * share * share)


def steady(position: float, speed: float = 0.0, acceleration: float = 0.0, jerk: float = 0.0) -> Quintic:
    return (position, speed, acceleration / 2, jerk / 6, 0.0, 0.0)


def coming_to_rest(position: float, speed: float, acceleration: float, goal: float, duration: float) -> Quintic:
    """The one quintic from a state to rest at `goal`."""
    way, run, bend = goal - position, speed * duration, acceleration * duration**2
    return (
        position,
        speed,
        acceleration / 2,
        (10 * way - 6 * run - 1.5 * bend) / duration**3,
        (-15 * way + 8 * run + 1.5 * bend) / duration**4,
        (6 * way - 3 * run - 0.5 * bend) / duration**5,
    )


def joining(first: Sequence[float], last: Sequence[float], duration: float) -> Quintic:
    """The one quintic from a position, speed and acceleration to another."""
    position, speed, acceleration = last
    # Measured from a motion that ends as it should, it comes to rest.
    drift = shift(steady(position, speed, acceleration), -duration)
    rest = coming_to_rest(first[0] - drift[0], first[1] - drift[1], first[2] - acceleration, 0.0, duration)
    return (drift[0] + rest[0], drift[1] + rest[1], drift[2] + rest[2], rest[3], rest[4], rest[5])


def overshoot(quintic: Quintic, duration: float, goal: float) -> float:
    """How far a move goes beyond its start and its end."""
    least, most, beyond = min(quintic[0], goal), max(quintic[0], goal), 0.0
    for step in range(1, OVERSHOOT_STEPS):
        position = shift(quintic, duration * step / OVERSHOOT_STEPS)[0]
        beyond = max(beyond, position - most, least - position)
    return beyond


def is_within(quintic: Quintic, duration: float, acceleration: float, jerk: float) -> bool:
    for share in PEAKS:
        _, _, half_acceleration, sixth_of_jerk, _, _ = shift(quintic, duration * share)
        if abs(2 * half_acceleration) > acceleration or abs(6 * sixth_of_jerk) > jerk:
            return False
    return True


def sample_move(positions: Floats, speeds: Floats, quintic: Quintic, start: float, end: float, times: Floats) -> None:
    """Fills in a move that stands still before its start and after its end."""
    for index in range(len(times)):
        position, speed, _ = evaluate(quintic, min(max(times[index] - start, 0.0), end - start))
        positions[index], speeds[index] = position, speed


def tabulate(
    table: Floats, along: Quintic, across: Quintic, start: float, until: float, times: Floats, column: int
) -> int:
    """Fills a table's columns from the one given up to a time, and returns the next.

    Its rows are position, speed, acceleration and jerk along the road, and then across it.
    """
    while column < len(times) and times[column] <= until:
        _fill(table, 0, column, along, times[column] - start)
        _fill(table, 4, column, across, times[column] - start)
        column += 1
    return column


def _fill(table: Floats, row: int, column: int, quintic: Quintic, t: float) -> None:
    position, speed, half_acceleration, sixth_of_jerk, _, _ = shift(quintic, t)
    table[row, column], table[row + 1, column] = position, speed
    table[row + 2, column], table[row + 3, column] = 2 * half_acceleration, 6 * sixth_of_jerk
