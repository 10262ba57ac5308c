"""Measured lanes as the planner's lanes, which are all equally wide."""

from dataclasses import dataclass

import numpy as np

from cav_planner.model.arrays import Floats

MOST_LANES = 16


@dataclass(frozen=True, eq=False)
class LaneEdges:
    offsets: Floats
    """Of the lines from right to left, in metres to the left of any one line along the road."""

    @property
    def count(self) -> int:
        return len(self.offsets) - 1

    @property
    def width(self) -> float:
        return round(float(np.diff(self.offsets).mean()), 3)

    def y(self, offset: Floats) -> Floats:
        """Lanes of unequal width are evened out, so that everyone keeps their lane."""
        beyond = offset - offset.clip(self.offsets[0], self.offsets[-1])
        return np.interp(offset, self.offsets, (np.arange(self.count + 1) - 0.5) * self.width) + beyond

    def offset(self, y: Floats) -> Floats:
        """The inverse of `y`."""
        lines = (np.arange(self.count + 1) - 0.5) * self.width
        return np.interp(y, lines, self.offsets) + y - y.clip(lines[0], lines[-1])
