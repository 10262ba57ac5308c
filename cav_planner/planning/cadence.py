"""How often the planner is really called."""

from collections import deque

REMEMBERED = 8  # intervals: a few seconds of a slow caller
SLOWEST = 2.0  # s; a plan still has five periods of it


class Cadence:
    """One late call is a hiccup, and two among the last few are the caller's habit."""

    def __init__(self, period: float) -> None:
        self._period = period
        self._intervals: deque[float] = deque(maxlen=REMEMBERED)

    def period_after(self, interval: float) -> float:
        """The period to plan for: a whole number of the one that is set."""
        self._intervals.append(interval)
        usual = min(sorted(self._intervals)[-2:][0], SLOWEST)
        periods = round(usual / self._period)
        return round(periods * self._period, 9) if periods > 1 else self._period
