"""The road in its own coordinates: x along it, y to the left of the centre of lane 0."""

import math
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from numbers import Integral
from typing import NamedTuple

import numpy as np

from cav_planner.model.arrays import Floats

STEEPEST = 0.5
"""Rise over run. No street is as steep, so a larger grade was meant in per cent."""
JOINT = 1e-3
"""Metres from a boundary at which the stretch on either side is looked up, so that rounding does not decide."""
_NO_SPANS = np.empty((0, 2))


@dataclass(frozen=True)
class Piece:
    """A stretch that one roadside unit covers. Merges and splits begin where two pieces meet."""

    start: float
    end: float
    speed_limits: tuple[float, ...]
    """m/s for each lane from the right. Zero closes the lane, and a piece of zeros ends the road."""
    grade: float = 0.0
    """Rise over run; negative downhill."""


class Closure(NamedTuple):
    lane: int
    start: float
    end: float


class SolidLine(NamedTuple):
    """A stretch on which a lane may not be left to one side: 1 for the left, -1 for the right."""

    lane: int
    side: int
    start: float
    end: float


class Fork(NamedTuple):
    """The last place to get into the lanes that stay on the route. The others go on, but elsewhere."""

    x: float
    lanes: tuple[int, ...]


class Merge(NamedTuple):
    """Another road runs into a lane from one side, with no stretch on which to change lanes.

    Until `start` its traffic is one lane to that side. By `end` it is in the lane, and all beyond it have moved up.
    """

    lane: int
    side: int
    start: float
    end: float
    gives_way: bool
    """Whether it is this lane that must wait for a gap, at `start`."""
    limit: float
    """m/s on the other road."""


@dataclass(frozen=True)
class Road:
    """Adjoining pieces with equally many lanes. Beyond them, the first and last pieces' limits carry on."""

    pieces: tuple[Piece, ...]
    lane_width: float = 3.5
    destination: float = math.inf
    """Where the trip ends; the road itself goes on."""
    destination_lanes: tuple[int, ...] = ()
    """The lanes in which to reach the destination; empty for any."""
    solid_lines: tuple[SolidLine, ...] = ()
    forks: tuple[Fork, ...] = ()
    merges: tuple[Merge, ...] = ()
    numbering: int = 0
    """Changes when the same lanes get other numbers, as they may on a new route."""

    @cached_property
    def lanes(self) -> int:
        return len(self.pieces[0].speed_limits)

    @cached_property
    def _starts(self) -> list[float]:
        return [piece.start for piece in self.pieces]

    @cached_property
    def _lines(self) -> dict[tuple[int, int], list[SolidLine]]:
        return {key: list(lines) for key, lines in groupby(sorted(self.solid_lines), lambda line: line[:2])}

    @cached_property
    def _spans(self) -> dict[tuple[int, int], Floats]:
        return {key: np.array([line[2:] for line in lines], dtype=float) for key, lines in self._lines.items()}

    @cached_property
    def closures(self) -> tuple[Closure, ...]:
        return tuple(
            Closure(lane, piece.start, piece.end)
            for piece in self.pieces
            for lane, limit in enumerate(piece.speed_limits)
            if limit == 0
        )

    @cached_property
    def exits_begin(self) -> tuple[float, ...]:
        """For each fork, from where a lower limit is its own: as far back as its lanes are slower than another."""
        found = []
        for x, lanes in self.forks:
            begins = x
            for piece in self.pieces[self.piece_index(x - JOINT) :: -1]:
                if not 0 < max(piece.speed_limits[lane] for lane in lanes) < max(piece.speed_limits):
                    break
                begins = min(begins, piece.start)
            found.append(begins)
        return tuple(found)

    @cached_property
    def fault(self) -> str:
        """Why no plan can be made on it, beginning with the field's name; empty if one can."""
        if not self.pieces:
            return "pieces: expected at least one piece"
        for index, piece in enumerate(self.pieces):
            if not isinstance(piece, Piece) or not _are_numbers((piece.start, piece.end)):
                return f"pieces[{index}]: expected a Piece with numbers for its start and end, got {piece!r}"
            limits = piece.speed_limits
            if not (_are_numbers(limits) and 0 < len(limits) >= self.lanes and min(limits) >= 0):
                return f"pieces[{index}].speed_limits: expected a limit of 0 or more for each lane, got {limits!r}"
            if not (_are_numbers((piece.grade,)) and abs(piece.grade) <= STEEPEST):
                return f"pieces[{index}].grade: expected rise over run within ±{STEEPEST}, got {piece.grade!r}"
        if not (_are_numbers((self.lane_width,)) and 0 < self.lane_width < math.inf):
            return f"lane_width: expected a number above 0, got {self.lane_width!r}"
        if not _are_numbers((self.destination,)):
            return f"destination: expected a number, got {self.destination!r}"
        wanted = self.destination_lanes
        if not (isinstance(wanted, tuple | list) and all(map(self._is_lane, wanted))):
            return f"destination_lanes: expected a tuple of lanes from 0 to {self.lanes - 1}, got {wanted!r}"
        return self._junction_fault()

    def _junction_fault(self) -> str:
        for name, kind in (("solid_lines", SolidLine), ("merges", Merge)):
            for index, one in enumerate(getattr(self, name)):
                is_placed = isinstance(one, kind) and self._is_lane(one.lane) and _are_numbers(one[2:4])
                if not (
                    is_placed
                    and one.side in (-1, 1)
                    and one.start < one.end
                    and (kind is SolidLine or math.isfinite(one.start + one.end))
                ):
                    expected = f"a {kind.__name__} in a lane, with a side of 1 or -1 and a start before its end"
                    return f"{name}[{index}]: expected {expected}, got {one!r}"
        for index, merge in enumerate(self.merges):
            if not (_are_numbers((merge.limit,)) and 0 < merge.limit < math.inf):
                return f"merges[{index}].limit: expected a speed above 0, got {merge.limit!r}"
        for index, fork in enumerate(self.forks):
            is_placed = isinstance(fork, Fork) and _are_numbers((fork.x,)) and isinstance(fork.lanes, tuple | list)
            if not (is_placed and fork.lanes and all(map(self._is_lane, fork.lanes))):
                return f"forks[{index}]: expected a Fork with a place and some of the lanes, got {fork!r}"
        return ""

    def _is_lane(self, lane: object) -> bool:
        return isinstance(lane, Integral) and 0 <= int(lane) < self.lanes

    def limited_to(self, speed: float) -> "Road":
        """With no limit above this."""
        if all(max(piece.speed_limits) <= speed for piece in self.pieces):
            return self
        pieces = (
            replace(piece, speed_limits=tuple(min(limit, speed) for limit in piece.speed_limits))
            for piece in self.pieces
        )
        return replace(self, pieces=tuple(pieces))

    def piece_index(self, x: float) -> int:
        return max(bisect_right(self._starts, x) - 1, 0)

    def piece_at(self, x: float) -> Piece:
        return self.pieces[self.piece_index(x)]

    def between(self, start: float, end: float) -> tuple[Piece, ...]:
        """The pieces that touch a stretch."""
        return self.pieces[self.piece_index(start) : self.piece_index(end) + 1]

    def around(self, start: float, end: float) -> "Road":
        """What is told of a stretch. Forks count from afar, since several lane changes take long."""
        return replace(
            self,
            pieces=self.between(start, end),
            solid_lines=tuple(line for line in self.solid_lines if line.start < end and line.end > start),
            forks=tuple(fork for fork in self.forks if fork.x > start),
            merges=tuple(merge for merge in self.merges if merge.start < end and merge.end > start),
        )

    def next_boundary(self, x: float) -> float:
        """The first place at or after x where a piece begins or ends; infinite if none is known."""
        piece = self.piece_at(x)
        if x <= piece.start:
            return piece.start
        return piece.end if x <= piece.end else math.inf

    def speed_limit(self, x: float, lane: int) -> float:
        return self.piece_at(x).speed_limits[lane]

    def solid(self, lane: int, side: int) -> list[SolidLine]:
        """Where a lane may not be left to one side, in order."""
        return self._lines.get((lane, side), [])

    def solid_spans(self, lane: int, side: int) -> Floats:
        """The same as rows of a start and an end."""
        return self._spans.get((lane, side), _NO_SPANS)

    def opens_at(self, lane: int, side: int, x: float) -> float:
        """The first place from x on at which a lane may be left to one side."""
        for line in self.solid(lane, side):
            x = line.end if line.start <= x < line.end else x
        return x

    def open_until(self, lane: int, side: int, x: float) -> float:
        """Where the first solid line on one side of a lane starts, of those that last beyond x."""
        return next((line.start for line in self.solid(lane, side) if line.end > x), math.inf)

    def open_since(self, lane: int, side: int, x: float) -> float:
        """Where the last solid line on one side of a lane ends, of those that end before x."""
        return max((line.end for line in self.solid(lane, side) if line.end < x), default=-math.inf)

    def ways_on(self, lane: int, end: float) -> tuple[int, ...]:
        """The lanes that go on where one ends, and lie behind no solid line. With none, the road ends there."""
        found, limits = [], self.piece_at(end + JOINT).speed_limits
        for side in (-1, 1):
            other = lane
            while 0 <= other + side < self.lanes and self.opens_at(other, side, end - JOINT) < end:
                found.append(other := other + side)
        return tuple(sorted(other for other in found if limits[other]))

    def lane_at(self, y: float) -> int:
        return min(max(math.floor(y / self.lane_width + 0.5), 0), self.lanes - 1)

    def centre(self, lane: int) -> float:
        return lane * self.lane_width


def _are_numbers(values: Iterable[float]) -> bool:
    try:
        return not any(map(math.isnan, values))
    except TypeError:
        return False
