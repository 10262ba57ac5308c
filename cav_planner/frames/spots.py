"""Places of the road on the map, and what is there in the road's terms."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cav_planner.model.arrays import Floats, Ints
from cav_planner.model.vehicles import Vehicles

Places = NDArray[Any]
"""On the map: x and y as one complex number."""


class Boxes(NamedTuple):
    """Objects on the map. Vectors are rows of x and y."""

    id: Ints
    centre: Floats
    heading: Floats
    velocity: Floats
    acceleration: Floats
    length: Floats
    width: Floats
    kind: Ints | None = None
    """This and the fields after it are what a stack says of its report: None, or 0 for an object, if nothing."""
    existence: Floats | None = None
    covariances: Floats | None = None
    """(n, 2, 2, 2): for each, the matrices of the centre and of the velocity."""


class Spot(NamedTuple):
    """Places on the map, and how they move with x and y."""

    place: Places
    along: Places
    """For each metre of x."""
    across: Places
    """For each metre of y."""
    bending: Places
    """How `along` changes with x."""
    height: Floats

    def in_road_axes(self, vectors: Places) -> tuple[Floats, Floats]:
        area = (self.along.conj() * self.across).imag
        return (vectors.conj() * self.across).imag / area, (self.along.conj() * vectors).imag / area

    @property
    def curvature(self) -> Floats:
        return (self.along.conj() * self.bending).imag / abs(self.along) ** 3


def turned_covariances(covariances: Floats, angles: Floats) -> Floats:
    """Those of `Boxes`, for vectors that are turned to the left by an angle for each box, or by one for all."""
    cos, sin = np.cos(angles), np.sin(angles)
    turn: Floats = np.array(((cos, -sin), (sin, cos))).transpose(2, 0, 1)[:, None]
    return turn @ covariances @ turn.swapaxes(2, 3)


def as_vehicles(boxes: Boxes, x: Floats, y: Floats, spot: Spot, slope: Floats | float = 0.0) -> Vehicles:
    """Each as the least box along its lane that holds it. `slope` is the metres that its lane slides in one of x."""
    v, vy = spot.in_road_axes(boxes.velocity @ (1, 1j))
    stretch, heading = abs(spot.along), np.angle(spot.along)
    a = ((boxes.acceleration @ (1, 1j) - v * v * spot.bending) / spot.along).real
    cos, sin = abs(np.cos(boxes.heading - heading)), abs(np.sin(boxes.heading - heading))
    length = (boxes.length * cos + boxes.width * sin) / stretch
    placed = Vehicles(
        id=boxes.id,
        x=x + length / 2,
        y=y,
        v=v,
        a=a,
        vy=vy + slope * v,
        length=length,
        width=(boxes.length * sin + boxes.width * cos) / abs(spot.across),
        platoon=np.zeros_like(boxes.id),
        platoon_enabled=np.zeros(len(boxes.id), dtype=bool),
    )
    if boxes.kind is not None:
        placed.kind = boxes.kind
    if boxes.existence is not None:
        placed.existence = boxes.existence
    if boxes.covariances is not None:
        in_road_axes = turned_covariances(boxes.covariances, -heading)
        (x_noise, y_noise), (v_noise, _) = np.sqrt(np.einsum("nkii->kin", in_road_axes).clip(min=0.0))
        placed.x_noise, placed.y_noise, placed.v_noise = x_noise / stretch, y_noise, v_noise / stretch
    return placed
