"""Whom a simulated person brakes for, whether at the wheel of the car or in a recording."""

from cav_planner.model.arrays import Floats, Mask

SIDE_ROOM = 0.3
"""Metres. A vehicle that is closer to our side is in the way."""
TOUCHING = 0.1
"""Metres of gap that stand for none, since the Intelligent Driver Model divides by it."""


def is_in_line(aside: Floats, own_width: Floats | float, width: Floats) -> Mask:
    """Whether vehicles whose centres are so far `aside` of a driver's leave no room to pass."""
    return abs(aside) < (own_width + width) / 2 + SIDE_ROOM
