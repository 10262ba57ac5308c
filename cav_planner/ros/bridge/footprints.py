"""Boxes around objects that are reported as polygons."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cav_planner.frames.spots import Boxes
from cav_planner.model.arrays import Floats

SMALLEST_SIZE = 0.2
"""Metres. Trackers report a size of zero for what they have seen only as a point."""

Footprints = Mapping[int, NDArray[Any]]
"""By the box's index: the corners as x + iy, from its centre and in its own axes."""


def along_the_road(boxes: Boxes, footprints: Footprints, road_headings: Floats) -> Boxes:
    """A polygon's axes are the sensor's, so a box in them can be far wider than the object. Only the corners count."""
    centre, heading, length, width = (one.copy() for one in (boxes.centre, boxes.heading, boxes.length, boxes.width))
    for index, corners in footprints.items():
        turned = corners * np.exp(1j * (heading[index] - road_headings[index]))
        low, high = (complex(end(turned.real), end(turned.imag)) for end in (np.min, np.max))
        shift, size = (low + high) / 2 * np.exp(1j * road_headings[index]), high - low
        centre[index] += shift.real, shift.imag
        heading[index] = road_headings[index]
        length[index], width[index] = max(size.real, SMALLEST_SIZE), max(size.imag, SMALLEST_SIZE)
    return boxes._replace(centre=centre, heading=heading, length=length, width=width)
