"""One vehicle, and many as arrays."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cav_planner.model.arrays import Floats, Ints, Mask


class Kind(IntEnum):
    """What a perception stack takes an object for."""

    UNKNOWN = 0
    CAR = 1
    TRUCK = 2
    BUS = 3
    TRAILER = 4
    MOTORCYCLE = 5
    BICYCLE = 6
    PEDESTRIAN = 7
    ANIMAL = 8


class Vehicle(NamedTuple):
    id: int
    x: float
    """Front bumper, m."""
    y: float
    v: float
    a: float = 0.0
    vy: float = 0.0
    length: float = 5.0
    width: float = 1.8
    platoon: int = 0
    """Shared by the vehicles of one platoon; 0 for a free agent."""
    platoon_enabled: bool = False
    kind: int = 0
    """A `Kind`. This and the fields after it are what a stack says of its own report, and 0 if it says nothing."""
    existence: float = 0.0
    """The probability that it is there."""
    x_noise: float = 0.0
    """Standard deviation of x, as the next two are of y and v."""
    y_noise: float = 0.0
    v_noise: float = 0.0


_TYPES = tuple(Vehicle.__annotations__.values())
_UNSTATED: Any = None


@dataclass(slots=True)
class Vehicles:
    """The fields of `Vehicle`, an array each, in no particular order."""

    id: Ints
    x: Floats
    y: Floats
    v: Floats
    a: Floats
    vy: Floats
    length: Floats
    width: Floats
    platoon: Ints
    platoon_enabled: Mask
    kind: Ints = _UNSTATED
    existence: Floats = _UNSTATED
    x_noise: Floats = _UNSTATED
    y_noise: Floats = _UNSTATED
    v_noise: Floats = _UNSTATED

    def __post_init__(self) -> None:
        if self.kind is None:
            self.kind = np.zeros(len(self.id), dtype=np.int64)
        if self.existence is None:
            self.existence = np.zeros(len(self.id))
        if self.x_noise is None:
            self.x_noise = np.zeros(len(self.id))
        if self.y_noise is None:
            self.y_noise = np.zeros(len(self.id))
        if self.v_noise is None:
            self.v_noise = np.zeros(len(self.id))

    @classmethod
    def of(cls, vehicles: Iterable[Vehicle] = ()) -> "Vehicles":
        columns = list(zip(*vehicles, strict=True)) or [()] * len(Vehicle._fields)
        return cls(*map(np.array, columns, _TYPES))

    def __len__(self) -> int:
        return len(self.id)

    def columns(self) -> tuple[NDArray[Any], ...]:
        return (
            self.id, self.x, self.y, self.v, self.a, self.vy,
            self.length, self.width, self.platoon, self.platoon_enabled,
            self.kind, self.existence, self.x_noise, self.y_noise, self.v_noise,
        )  # fmt: skip

    def typed(self) -> "Vehicles":
        """With the types that `of` gives, whatever kind of numbers the arrays were made from."""
        return Vehicles(*map(np.asarray, self.columns(), _TYPES))

    def row(self, index: int) -> Vehicle:
        return Vehicle(*[column.item(index) for column in self.columns()])

    def rows(self) -> list[Vehicle]:
        return [Vehicle(*row) for row in zip(*[column.tolist() for column in self.columns()], strict=True)]

    def take(self, which: NDArray[Any]) -> "Vehicles":
        """A copy of the vehicles that an index array or a mask selects."""
        return Vehicles(*[column[which] for column in self.columns()])

    def plus(self, others: "Vehicles") -> "Vehicles":
        return Vehicles(*[np.concatenate(pair) for pair in zip(self.columns(), others.columns(), strict=True)])
