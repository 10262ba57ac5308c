"""What the optimiser is asked for, and what it gives back."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cav_planner.model.arrays import Floats
from cav_planner.planning.optimisation.curves import Curve, state_on
from cav_planner.planning.optimisation.lateral import LateralMove, LateralPath
from cav_planner.planning.optimisation.qp import Programme
from cav_planner.planning.perception.lanes import LaneEstimate


class RuledOut(Exception):  # noqa: N818  (an outcome, not an error)
    """A target state cannot be reached now. The message says why."""


class Margins(NamedTuple):
    """The time gaps that a lane change needs to begin."""

    follower: float
    leader: float
    """Beyond t_g."""
    effort: float = math.inf
    """The most that its bounds may add to the objective."""


class SpeedWindow(NamedTuple):
    slowest: float = 0.0
    fastest: float = math.inf


@dataclass(frozen=True, slots=True)
class Request:
    estimate: LaneEstimate
    """Of the lane in which the motion is to end."""
    margins: Margins
    move: LateralMove | None = None
    """The lateral move chosen earlier, if any."""
    closes_from: float | None = None
    """Seconds into the plan from which to close up to the leader, or to stay close; None to cruise."""
    opens_from: float = math.inf
    """The same for dropping back again."""
    window: SpeedWindow = SpeedWindow()  # noqa: RUF009 (a tuple)
    """The speeds that line us up with a gap."""


@dataclass(frozen=True, slots=True)
class Reference:
    """What a motion would do if nothing bounded it."""

    programme: Programme
    optimum: Floats
    speed: float
    """The one that it heads for."""
    yield_speed: float | None
    """How slow the free time gap may make us; None drops that gap."""


@dataclass(frozen=True, slots=True)
class Motion:
    """The arrays have a value for each of `times`, and are public."""

    curve: Curve
    path: LateralPath
    times: Floats
    """Seconds from the plan's start, 0.4 s apart."""
    x: Floats
    """Metres from the plan's start."""
    v: Floats

    @property
    def y(self) -> Floats:
        return np.array([state_on(self.path.curve, t)[0] for t in self.times.tolist()])
