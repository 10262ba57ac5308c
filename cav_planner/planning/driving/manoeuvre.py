"""What is proposed, and what comes of driving it."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cav_planner.model.arrays import Floats
from cav_planner.model.plan import Bound
from cav_planner.model.quintics import blend

NOBODY = -1
FLOWING = 8.0  # m/s below which traffic is a queue
CREEPING = 3.0  # m/s at which a standing queue is still approached, and down to which we slow for a gap
INCHING = 1.0  # m/s, the same where our lane ends: a gap opens hardly sooner at rest, and is far slower to take
REACTS_IN = 1.0  # s that another driver takes to answer us
RISKY = 1.5  # times the comfort bound of braking: what UN Regulation 79 lets a lane change ask of the vehicle behind
FIRM = 2.0  # times the comfort bounds: the most that is no emergency

_SHARES = np.linspace(0.0, 1.0, 51)
_MOVED = np.array([blend(share) for share in _SHARES])


@lru_cache(maxsize=8)
def to_the_line(lane_width: float, width: float) -> float:
    """The share of a lane change after which a wheel reaches the line. As much is left when the last one is over."""
    return float(np.interp((lane_width - width) / (2 * lane_width), _MOVED, _SHARES))


class RuledOut(Exception):  # noqa: N818  (an outcome, not an error)
    """A target state cannot be reached now. The message says why."""


class Manoeuvre(NamedTuple):
    """A lane, a gap to line up with, and the terms on which that may be entered."""

    lane: int
    follower: int = NOBODY
    """With the leader, the ends of the gap, as indices into the surroundings."""
    leader: int = NOBODY
    follower_gap: float = 0.0
    """The time gap that the envelope leaves a new follower."""
    leader_gap: float = 0.0
    """The time gap to a new leader, beyond our shortest."""
    slowest: float = 0.0
    """The speed down to which we slow for the gap."""
    heeds_rivals: bool = False
    """Whether to wait for a vehicle beyond the lane that could take the same gap."""
    evades: bool = False
    """Whether it avoids a collision, and so needs neither notice nor comfort."""
    may_stop: bool = False
    """Whether our lane ends, so that whoever is behind us in it must slow down as well."""
    joins: bool = False
    """Whether it drives on into a road that has the right of way."""


class Outcome(NamedTuple):
    """The arrays have a value for each step, from the plan's start."""

    x: Floats
    v: Floats
    a: Floats
    y: Floats
    wall: Floats
    """The farthest place at which full braking may stop us."""
    bumper: Floats
    """The farthest that our front may be."""
    limit: Floats
    bound: Bound
    """Of the first step."""
    nearest: Bound
    """What comes nearest to calling for the brakes."""
    urgent_braking: float
    """What the envelope asks for at once."""
    braking: float
    """The hardest within the plan."""
    forced: float
    """The hardest braking that it forces on a vehicle whose way we come into, or which comes into ours."""
    slides: bool
    """Whether the path across the road needs more speed than is left."""
    lined_up: float = 0.0
    """Seconds until we are beside the gap."""
    begins: float = math.inf
    """Seconds until the envelope admits the lane change."""
    at_a_crawl: bool = False
    """Whether that is one in which the steering sets the path."""
    has_rival: bool = False
    """Whether a vehicle beyond the new lane would be beside us as we cross the line."""

    @property
    def risk(self) -> float:
        """The hardest braking that it takes, ours or another's."""
        return max(self.braking, self.urgent_braking, self.forced)
