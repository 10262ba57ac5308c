"""What a tracker sends."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cav_planner.model.arrays import Floats
from cav_planner.model.vehicles import Vehicle, Vehicles


class ObjectList(NamedTuple):
    t: float
    boxes: Vehicles
    """Length and width are the box's own, and x is half a length ahead of its centre."""
    heading: Floats
    """Of each box, from the road's."""

    def take(self, which: NDArray[Any]) -> "ObjectList":
        return ObjectList(self.t, self.boxes.take(which), self.heading[which])

    def plus(self, others: "ObjectList") -> "ObjectList":
        return ObjectList(self.t, self.boxes.plus(others.boxes), np.concatenate((self.heading, others.heading)))

    def along_the_road(self) -> Vehicles:
        """Each as the least box along the road that holds it, which is what the bridge makes of it."""
        boxes, cos, sin = self.boxes, abs(np.cos(self.heading)), abs(np.sin(self.heading))
        length, width = boxes.length * cos + boxes.width * sin, boxes.length * sin + boxes.width * cos
        return replace(boxes, x=boxes.x + (length - boxes.length) / 2, length=length, width=width)


def from_the_sensor(ego: Vehicle, boxes: Vehicles) -> tuple[Floats, Floats]:
    """How far each box's centre is ahead and to the left. The sensor sits at the vehicle's own centre."""
    return boxes.x - boxes.length / 2 - (ego.x - ego.length / 2), boxes.y - ego.y
