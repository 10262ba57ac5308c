"""What the driver asks of the planner."""

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np

LONGEST_TIME_GAP = 10.0  # s, as for `gap.free`; more was meant in metres
STANDING = 0.01  # m/s that stand for a set speed of zero, since a limit of zero closes a lane


@dataclass(frozen=True, slots=True)
class DriverCommand:
    """It holds until the next one."""

    engaged: bool = True
    """False while the driver drives."""
    set_speed: float = math.inf
    """m/s: the most that is driven, and the speed on a free road. Infinite for none."""
    time_gap: float | None = None
    """Seconds in place of `gap.free`. One below the safe gap is raised to it."""
    lane_request: int = 0
    """1 for left and -1 for right. Each time it turns from 0 it asks for one change, for as long as it is held."""
    keep_lane: bool = False
    """Forbids the lane changes that the planner would choose."""

    @property
    def top_speed(self) -> float:
        return max(float(self.set_speed), STANDING)

    @property
    def fault(self) -> str:
        """Why it cannot be obeyed, beginning with the field's name; empty if it can."""
        for name in ("engaged", "keep_lane"):
            if not isinstance(getattr(self, name), bool | np.bool_):
                return f"{name}: expected true or false, got {getattr(self, name)!r}"
        if not (isinstance(self.set_speed, Real) and float(self.set_speed) >= 0):
            return f"set_speed: expected 0 m/s or more, got {self.set_speed!r}"
        gap = self.time_gap
        if gap is not None and not (isinstance(gap, Real) and 0 < float(gap) <= LONGEST_TIME_GAP):
            return f"time_gap: expected more than 0 s and at most {LONGEST_TIME_GAP:g} s, got {gap!r}"
        if not (isinstance(self.lane_request, Real | np.bool_) and self.lane_request in (-1, 0, 1)):
            return f"lane_request: expected 1 (left), -1 (right) or 0, got {self.lane_request!r}"
        return ""
