"""Lines, boxes and labels, given in road coordinates, as markers in any frame."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from geometry_msgs.msg import Point, Pose, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from cav_planner.model.arrays import Floats
from cav_planner.model.vehicles import Vehicle
from cav_planner.ros import encode, topics

CAR_HEIGHT = 1.5
MOST_STEPS = 200
"""In one straight stretch of a line, so that an absurd length costs no more than a long one."""

Colour = tuple[float, float, float, float]
Place = tuple[float, float]


class Sheet(NamedTuple):
    """The frame that is drawn in."""

    frame: str
    place: Callable[[Floats, Floats], tuple[Floats, Floats]]
    """From the road's x and y to rows of x, y and z, and the road's headings there."""
    step: float = math.inf
    """The most metres of road between two points of a line."""

    def strip(self, places: Sequence[Place], width: float, colour: Colour, z: float = 0.0) -> Any:
        """A line through places, which bends with the road between them."""
        x, y = np.array(places, dtype=float).T
        steps = np.ceil(abs(np.diff(x)) / self.step).clip(1, MOST_STEPS)
        given = np.append(0, steps.cumsum())
        every = np.arange(given[-1] + 1)
        points = self._points(np.interp(every, given, x), np.interp(every, given, y), z)
        return Marker(type=Marker.LINE_STRIP, points=points, scale=Vector3(x=width), color=_rgba(colour))

    def strokes(self, ends: Sequence[Place], width: float, colour: Colour, z: float = 0.0) -> Any:
        """A short straight line between each two places."""
        x, y = np.array(ends, dtype=float).reshape(-1, 2).T
        return line_list(self.place(x, y)[0] + np.array((0.0, 0.0, z)), width, colour)

    def boxes(self, vehicles: Sequence[Vehicle], colours: Sequence[Colour], margin: float = 0.0) -> list[Any]:
        x, y = np.array([(one.x - one.length / 2, one.y) for one in vehicles], dtype=float).reshape(-1, 2).T
        centres, headings = self.place(x, y)
        return [
            Marker(
                type=Marker.CUBE,
                pose=Pose(
                    position=Point(x=east, y=north, z=up + CAR_HEIGHT / 2),
                    orientation=encode.facing(heading + math.atan2(one.vy, max(one.v, 1.0))),
                ),
                scale=Vector3(x=one.length + 2 * margin, y=one.width + 2 * margin, z=CAR_HEIGHT + 2 * margin),
                color=_rgba(colour),
            )
            for one, colour, (east, north, up), heading in zip(
                vehicles, colours, centres.tolist(), headings.tolist(), strict=True
            )
        ]

    def labels(self, texts: Sequence[tuple[str, float, float]], colour: Colour, z: float = 1.0) -> list[Any]:
        """Each text comes with its x and y."""
        x, y = np.array([place for _, *place in texts], dtype=float).reshape(-1, 2).T
        size, kind = Vector3(z=1.5), Marker.TEXT_VIEW_FACING
        return [
            Marker(type=kind, text=text, pose=Pose(position=point), scale=size, color=_rgba(colour))
            for (text, _, _), point in zip(texts, self._points(x, y, z), strict=True)
        ]

    def _points(self, x: Floats, y: Floats, z: float) -> list[Any]:
        places, _ = self.place(x, y)
        return [Point(x=east, y=north, z=up + z) for east, north, up in places.tolist()]


STRAIGHT = Sheet(topics.ROAD_FRAME, lambda x, y: (np.column_stack((x, y, 0 * x)), 0 * x))


def line_list(ends: Floats, width: float, colour: Colour) -> Any:
    """From rows of x, y and z."""
    points = [Point(x=x, y=y, z=z) for x, y, z in ends.tolist()]
    return Marker(type=Marker.LINE_LIST, points=points, scale=Vector3(x=width), color=_rgba(colour))


def _rgba(colour: Colour) -> Any:
    red, green, blue, alpha = colour
    return ColorRGBA(r=red, g=green, b=blue, a=alpha)
