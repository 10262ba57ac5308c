"""Percentiles of the planners' cycle times, in constant memory."""

import math
from collections import Counter
from typing import TypedDict

_BINS_PER_E = 100  # so each bin is 1% wide
_SHORTEST = 1e-4


class Percentiles(TypedDict):
    p50: float
    p99: float
    max: float


class CycleTimes:
    def __init__(self) -> None:
        self._counts: Counter[int] = Counter()
        self._longest = 0.0

    def add(self, milliseconds: float) -> None:
        if math.isfinite(milliseconds):
            self._counts[math.ceil(math.log(max(milliseconds, _SHORTEST)) * _BINS_PER_E)] += 1
            self._longest = max(self._longest, milliseconds)

    def percentiles(self) -> Percentiles:
        return Percentiles(p50=self._quantile(0.5), p99=self._quantile(0.99), max=round(self._longest, 3))

    def _quantile(self, share: float) -> float:
        missing = share * self._counts.total()
        for upper_edge, count in sorted(self._counts.items()):
            missing -= count
            if missing <= 0:
                return round(min(math.exp(upper_edge / _BINS_PER_E), self._longest), 3)
        return 0.0
