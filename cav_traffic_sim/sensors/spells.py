"""Faults that take hold of one track for a few seconds: a wrong box, and a wrong speed."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from cav_planner.model.vehicles import Vehicle
from cav_traffic_sim.chance import chance_within
from cav_traffic_sim.sensors.object_list import ObjectList, from_the_sensor

_BOX_TIME = (1.0, 4.0)
"""Seconds that a wrong box lasts: about as long as one view of a vehicle does."""
_NEAR_SHARE = (0.25, 0.7)
"""The share of the length in the nearer piece: from little more than the face that is seen, to a lorry's trailer."""
_CLEFT = 0.1
"""The share of the length that is missing between two pieces, like the space behind a lorry's cab."""
_SPEED_TIME = (0.3, 3.0)
"""Seconds that a false speed lasts: from a few lists, to a filter's slow recovery from a wrong match."""
_SPEED_ERROR = (1.0, 4.0)
"""m/s either way: from clearly more than noise, to what a box's centre makes by sliding along a car in a second."""

Error = TypeVar("Error")


class _Spells(ABC, Generic[Error]):
    def __init__(self, rate: float, period: float, lasts: tuple[float, float], random: np.random.Generator) -> None:
        self._chance, self._lasts, self._random = chance_within(rate, period), lasts, random
        self._under_way: dict[int, tuple[float, Error]] = {}
        """The end and the error, by the true id."""

    def advance(self, t: float, in_range: Sequence[int]) -> None:
        """Everyone in range draws, listed or not, so that no other fault shifts the draws."""
        self._under_way = {other: spell for other, spell in self._under_way.items() if t < spell[0]}
        if self._chance:
            for row in (self._random.random(len(in_range)) < self._chance).nonzero()[0].tolist():
                if in_range[row] not in self._under_way:
                    self._under_way[in_range[row]] = t + self._random.uniform(*self._lasts), self._draw()

    def _errors(self, listed: Sequence[int]) -> list[tuple[int, Error]]:
        """By the row in a list that begins with these true ids."""
        return [(listed.index(other), error) for other, (_, error) in self._under_way.items() if other in listed]

    @abstractmethod
    def _draw(self) -> Error: ...


class FalseSpeeds(_Spells[float]):
    def __init__(self, rate: float, period: float, random: np.random.Generator) -> None:
        super().__init__(rate, period, _SPEED_TIME, random)

    def falsify(self, objects: ObjectList, listed: Sequence[int]) -> None:
        for row, error in self._errors(listed):
            objects.boxes.v[row] += error

    def _draw(self) -> float:
        return math.copysign(self._random.uniform(*_SPEED_ERROR), self._random.uniform(-1.0, 1.0))


class _Cut(NamedTuple):
    near_share: float
    new_id: int | None
    """None if the far piece is lost, so that the box only shrinks."""
    near_is_new: bool


class BoxFaults(_Spells[_Cut]):
    """Half of the boxes shrink and half split. Either piece may be the one that keeps the id."""

    def __init__(self, rate: float, period: float, random: np.random.Generator, ids: Iterator[int]) -> None:
        super().__init__(rate, period, _BOX_TIME, random)
        self._ids = ids

    def cut(self, objects: ObjectList, ego: Vehicle, listed: Sequence[int]) -> ObjectList:
        """Far pieces go to the end of the list."""
        for row, cut in self._errors(listed):
            near_end = -1 if from_the_sensor(ego, objects.boxes)[0][row] > 0 else 1
            if cut.new_id is not None:
                objects = objects.plus(objects.take(np.array([row])))
                _keep_end(objects, -1, -near_end, 1 - cut.near_share - _CLEFT)
                objects.boxes.id[row if cut.near_is_new else -1] = cut.new_id
            _keep_end(objects, row, near_end, cut.near_share)
        return objects

    def _draw(self) -> _Cut:
        splits, near_is_new = self._random.integers(2, size=2).tolist()
        return _Cut(self._random.uniform(*_NEAR_SHARE), next(self._ids) if splits else None, bool(near_is_new))


def _keep_end(objects: ObjectList, row: int, end: int, share: float) -> None:
    """Shorten a box along its own axis. The face at `end`, 1 for the front and -1 for the rear, stays where it is."""
    boxes, heading = objects.boxes, objects.heading.item(row)
    half_lost = boxes.length.item(row) * (1 - share) / 2
    boxes.x[row] += half_lost * (end * math.cos(heading) - 1)
    boxes.y[row] += half_lost * end * math.sin(heading)
    boxes.length[row] *= share
