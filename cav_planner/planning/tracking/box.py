"""A vehicle as the tracker's loops hold it: once compiled, its numbers are C's, which a tuple's cannot be."""

import numpy as np

from cav_planner.model.vehicles import Kind, Vehicle, Vehicles

SMALL, RUNNING = 2.0, 4.0  # m and m/s up to which an object of no stated kind is taken for a walker
ROAMING = (Kind.BICYCLE.value, Kind.PEDESTRIAN.value, Kind.ANIMAL.value)


class Box:
    """The fields of `Vehicle`. Boxes are shared, so change only a new one or a copy."""

    def __init__(self) -> None:
        self.id = self.platoon = self.kind = 0
        self.x = self.y = self.v = self.a = self.vy = self.length = self.width = 0.0
        self.existence = self.x_noise = self.y_noise = self.v_noise = 0.0
        self.platoon_enabled = False

    def copy(self) -> "Box":
        box = Box()
        box.id, box.x, box.y, box.v, box.a, box.vy = self.id, self.x, self.y, self.v, self.a, self.vy
        box.length, box.width, box.kind, box.existence = self.length, self.width, self.kind, self.existence
        box.platoon, box.platoon_enabled = self.platoon, self.platoon_enabled
        box.x_noise, box.y_noise, box.v_noise = self.x_noise, self.y_noise, self.v_noise
        return box

    def vehicle(self) -> Vehicle:
        return Vehicle(
            self.id, self.x, self.y, self.v, self.a, self.vy, self.length, self.width, self.platoon,
            self.platoon_enabled, self.kind, self.existence, self.x_noise, self.y_noise, self.v_noise,
        )  # fmt: skip

    def roams(self) -> bool:
        """Whether it may move in any direction and heeds no lanes, as a walker does."""
        if self.kind:
            return self.kind in ROAMING
        return max(self.length, self.width) <= SMALL and abs(self.v) < RUNNING

    def overlaps(self, other: "Box") -> bool:
        return abs(self.y - other.y) < (self.width + other.width) / 2 and -other.length < self.x - other.x < self.length


def outline_of(vehicle: Vehicle) -> Box:
    """Its place, motion and size alone."""
    box = Box()
    box.x, box.y, box.v, box.a, box.vy, box.length, box.width = vehicle[1:8]
    return box


def boxes_of(vehicles: Vehicles) -> list[Box]:
    boxes = []
    for row in zip(*[column.tolist() for column in vehicles.columns()], strict=True):
        box = Box()
        (
            box.id, box.x, box.y, box.v, box.a, box.vy, box.length, box.width, box.platoon,
            box.platoon_enabled, box.kind, box.existence, box.x_noise, box.y_noise, box.v_noise,
        ) = row  # fmt: skip
        boxes.append(box)
    return boxes


def vehicles_of(boxes: list[Box]) -> Vehicles:
    measured = floats = np.empty((11, len(boxes)))
    counted = ints = np.empty((4, len(boxes)), dtype=np.int64)
    for index, box in enumerate(boxes):
        floats[0, index], floats[1, index], floats[2, index], floats[3, index] = box.x, box.y, box.v, box.a
        floats[4, index], floats[5, index], floats[6, index] = box.vy, box.length, box.width
        floats[7, index], floats[8, index] = box.existence, box.x_noise
        floats[9, index], floats[10, index] = box.y_noise, box.v_noise
        ints[0, index], ints[1, index] = box.id, box.platoon
        ints[2, index], ints[3, index] = box.platoon_enabled, box.kind
    x, y, v, a, vy, length, width, existence, x_noise, y_noise, v_noise = measured
    return Vehicles(
        counted[0], x, y, v, a, vy, length, width, counted[1], counted[2].astype(bool), counted[3],
        existence, x_noise, y_noise, v_noise,
    )  # fmt: skip
