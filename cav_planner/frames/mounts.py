"""Sensors fixed to the vehicle, and the way from what they see to the map."""

import cmath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cav_planner.frames.odometry import Motion
from cav_planner.frames.spots import Boxes, turned_covariances
from cav_planner.model.arrays import Floats


class Mounts:
    """A tree of frames that do not move against each other. A transform is a 4 × 4 matrix."""

    def __init__(self) -> None:
        self._parents: dict[str, tuple[str, Floats]] = {}

    def add(self, parent: str, child: str, transform: Floats) -> None:
        """`transform` takes points from the child's frame to the parent's."""
        self._parents[child] = parent, transform

    def between(self, source: str, target: str) -> Floats | None:
        """Takes points from one frame to another. None if no chain joins them."""
        from_source, from_target = self._ancestors(source), self._ancestors(target)
        shared = next((frame for frame in from_source if frame in from_target), None)
        return None if shared is None else np.linalg.solve(from_target[shared], from_source[shared]).astype(float)

    def _ancestors(self, frame: str) -> dict[str, Floats]:
        found = {frame: np.eye(4)}
        while frame in self._parents and self._parents[frame][0] not in found:
            parent, transform = self._parents[frame]
            found[parent], frame = transform @ found[frame], parent
        return found


def on_map(boxes: Boxes, vehicle: Motion, is_relative: bool) -> Boxes:
    """From the vehicle's frame. Relative velocities and accelerations are the rates of change seen in that frame."""
    fix, spin = vehicle.fix, 1j * vehicle.yaw_rate
    centre, velocity, acceleration = (rows @ (1, 1j) for rows in (boxes.centre, boxes.velocity, boxes.acceleration))
    if is_relative:
        carried = fix.velocity + spin * centre
        acceleration = acceleration + vehicle.acceleration + spin * (carried + 2 * velocity)
        velocity = velocity + carried
    turn = cmath.exp(1j * fix.heading)
    if boxes.covariances is not None:
        boxes = boxes._replace(covariances=turned_covariances(boxes.covariances, np.array([fix.heading])))
    return boxes._replace(
        centre=_rows(fix.place + turn * centre),
        heading=boxes.heading + fix.heading,
        velocity=_rows(turn * velocity),
        acceleration=_rows(turn * acceleration),
    )


def _rows(vectors: NDArray[Any]) -> Floats:
    return np.column_stack((vectors.real, vectors.imag))
