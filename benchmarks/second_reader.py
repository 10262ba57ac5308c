"""Judges a trace by a map as other code reads it. It uses neither `cav_planner.maps` nor the libraries under that.

No other library reads Town04 rightly: SUMO's netconvert moves a ramp sideways by half a lane inside its junction. So
OpenDRIVE's lines, arcs and spirals are integrated here. Lanelet2's polygons are taken from the file as they stand.
"""

from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path
from xml.etree.ElementTree import Element, parse

import numpy as np
import shapely

STEP = 0.25
"""Metres between the points of an outline."""
SEAM = 0.02
"""Metres of gap between two lanes' polygons that are closed, as rounding."""
ALONGSIDE = 0.5
"""The least cosine between two things on one road. Whatever crosses at a steeper angle is on a bridge or under it."""


def bodies(x: np.ndarray, y: np.ndarray, heading: np.ndarray, length: float, width: float) -> np.ndarray:
    """The four corners of each, as complex numbers."""
    corners = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])
    outline = (corners.real * length + 1j * corners.imag * width) / 2
    return (x + 1j * y)[:, None] + outline * np.exp(1j * heading)[:, None]


def polygons(corners: np.ndarray) -> np.ndarray:
    return shapely.polygons(_rows(corners))


class SecondReader:
    def __init__(self, path: Path) -> None:
        root = parse(path).getroot()
        lanes, solid = _lanelets(root) if root.tag == "osm" else _roads(root)
        self._surface = shapely.union_all(shapely.buffer(shapely.make_valid([*map(polygons, lanes)]), SEAM))
        self._chords = np.array([chord for line in solid for chord in pairwise(line)]).reshape(-1, 2)
        self._solid = shapely.STRtree(shapely.linestrings(_rows(self._chords)))

    def off_the_lanes(self, corners: np.ndarray) -> np.ndarray:
        """Metres by which each body's farthest corner is."""
        return shapely.distance(self._surface, shapely.points(_rows(corners))).max(axis=1)

    def on_a_solid_line(self, corners: np.ndarray) -> np.ndarray:
        """Whether each body touches one that parts two lanes."""
        body, chord = self._solid.query(polygons(corners), "intersects")
        turn = np.angle(np.diff(self._chords[chord])[:, 0] / (corners[body, 0] - corners[body, 1]))
        return np.isin(np.arange(len(corners)), body[abs(np.cos(turn)) > ALONGSIDE])


def _rows(places: np.ndarray) -> np.ndarray:
    return np.stack((places.real, places.imag), axis=-1)


def _roads(root: Element) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """The outline of each driving lane, and the solid lines between two of them."""
    lanes, solid = [], []
    for road in root.iter("road"):
        sections = road.findall("lanes/laneSection")
        ends = pairwise([*(float(section.get("s")) for section in sections), float(road.get("length"))])
        for section, (start, end) in zip(sections, ends, strict=True):
            s = np.linspace(start, end, int((end - start) / STEP) + 2)
            place, left = _reference_line(road, s)
            for side, name in ((1, "left"), (-1, "right")):
                outwards = sorted(section.iterfind(f"{name}/lane"), key=lambda lane: abs(int(lane.get("id"))))
                outer = place + left * _cubics(road.iterfind("lanes/laneOffset"), "s", s)
                for lane, beyond in zip(outwards, [*outwards[1:], None], strict=False):
                    inner, outer = outer, outer + side * left * _cubics(lane.iterfind("width"), "sOffset", s - start)
                    if lane.get("type") == "driving":
                        lanes.append(np.concatenate((inner, outer[::-1])))
                        is_between = beyond is not None and beyond.get("type") == "driving"
                        solid += _solid_parts(lane, outer, s - start) if is_between else []
    return lanes, solid


def _reference_line(road: Element, s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Its places, and the way to its left."""
    place, left = np.zeros((2, len(s)), dtype=complex)
    for part in road.iterfind("planView/geometry"):
        start, x, y, heading, length = (float(part.get(key)) for key in ("s", "x", "y", "hdg", "length"))
        shape, own = part[0], np.linspace(0, length, int(length / STEP) + 2)
        assert shape.tag in ("line", "arc", "spiral"), shape.tag
        first, last = (float(shape.get(key, shape.get("curvature", 0))) for key in ("curvStart", "curvEnd"))
        facing = np.exp(1j * (heading + own * (first + (last - first) * own / (2 * length))))
        along = complex(x, y) + np.append(0, (np.diff(own) * (facing[1:] + facing[:-1]) / 2).cumsum())
        here = s >= start
        place[here], left[here] = np.interp(s[here] - start, own, along), 1j * np.interp(s[here] - start, own, facing)
    return place, left


def _cubics(records: Iterable[Element], key: str, s: np.ndarray) -> np.ndarray:
    values = np.zeros(len(s))
    for record in records:
        here = s >= (start := float(record.get(key)))
        values[here] = np.polyval([float(record.get(name)) for name in "dcba"], s[here] - start)
    return values


def _solid_parts(lane: Element, line: np.ndarray, s: np.ndarray) -> list[np.ndarray]:
    marks = lane.findall("roadMark")
    ends = pairwise([*(float(mark.get("sOffset")) for mark in marks), np.inf])
    solid = [span for mark, span in zip(marks, ends, strict=True) if mark.get("type") in ("solid", "solid solid")]
    return [line[(s >= start) & (s <= end)] for start, end in solid]


def _lanelets(root: Element) -> tuple[list[np.ndarray], list[np.ndarray]]:
    def tags(element: Element) -> dict[str, str]:
        return {tag.get("k"): tag.get("v") for tag in element.iterfind("tag")}

    nodes = {
        one.get("id"): complex(float(tags(one)["local_x"]), float(tags(one)["local_y"])) for one in root.iter("node")
    }
    ways = {way.get("id"): way for way in root.iter("way")}
    lines = {key: np.array([nodes[point.get("ref")] for point in way.iterfind("nd")]) for key, way in ways.items()}
    roads = [one for one in root.iter("relation") if tags(one).get("subtype") in ("road", "highway")]
    left, right = ([one.find(f"member[@role='{side}']").get("ref") for one in roads] for side in ("left", "right"))
    solid = [lines[key] for key in set(left) & set(right) if tags(ways[key]).get("subtype") == "solid"]
    return [np.concatenate((lines[one], lines[other][::-1])) for one, other in zip(left, right, strict=True)], solid
