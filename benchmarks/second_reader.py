"""Judges a trace by a map as other code reads it. Nothing here comes from `cav_planner.maps`.

OpenDRIVE's lanes come from SUMO's netconvert, and its lines from CARLA's own road marks in the untouched file.
Lanelet2's are the file's polygons and line strings as they stand.
"""

import subprocess
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree import ElementTree

import numpy as np
import shapely

SEAM = 0.1
"""Metres of gap between two lanes' polygons that are closed, since netconvert rounds places and widths."""


def bodies(x: np.ndarray, y: np.ndarray, heading: np.ndarray, length: float, width: float) -> np.ndarray:
    """The four corners of each, as complex numbers."""
    corners = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])
    return (x + 1j * y)[:, None] + (corners.real * length + 1j * corners.imag * width) / 2 * np.exp(1j * heading)[
        :, None
    ]


class SecondReader:
    def __init__(self, path: Path) -> None:
        self._path, self._solid = path, []
        lanes = self._lanelets() if path.suffix == ".osm" else self._netconvert()
        self._surface = shapely.union_all(shapely.buffer(lanes, SEAM)).buffer(-SEAM)

    def off_the_lanes(self, corners: np.ndarray) -> np.ndarray:
        """Metres by which each body's farthest corner is."""
        return shapely.distance(self._surface, shapely.points(corners.real, corners.imag)).max(axis=1)

    def solid_lines_crossed(self, x: np.ndarray, y: np.ndarray) -> int:
        """By the vehicle's centre, in changing lane."""
        if self._path.suffix == ".osm":
            return int(shapely.intersects(self._solid, shapely.LineString(np.column_stack((x, y)))).sum())
        import carla

        geometry, crossed = carla.Map("map", self._path.read_text()), 0
        for before, after in pairwise(
            geometry.get_waypoint(carla.Location(*place, 0)) for place in zip(x, -y, strict=True)
        ):
            if (before.road_id, before.section_id) == (after.road_id, after.section_id):
                is_outwards = abs(after.lane_id) > abs(before.lane_id)
                mark = before.right_lane_marking if is_outwards else before.left_lane_marking
                crossed += before.lane_id != after.lane_id and str(mark.type) in ("Solid", "SolidSolid")
        return crossed

    def _netconvert(self) -> list[shapely.Geometry]:
        import sumo

        with TemporaryDirectory() as folder:
            options = "--offset.disable-normalization --opendrive.internal-shapes --opendrive.curve-resolution 1"
            command = [Path(sumo.SUMO_HOME, "bin/netconvert"), "--opendrive-files", self._path, *options.split()]
            subprocess.run(
                [*command, "--no-turnarounds", "-o", net := Path(folder, "net.xml")], check=True, capture_output=True
            )
            lanes = list(ElementTree.parse(net).iter("lane"))
        lines = [[tuple(map(float, point.split(",")[:2])) for point in lane.get("shape").split()] for lane in lanes]
        widths = np.array([float(lane.get("width", 3.2)) for lane in lanes])
        return list(shapely.buffer([*map(shapely.LineString, lines)], widths / 2, cap_style="square"))

    def _lanelets(self) -> list[shapely.Geometry]:
        def tags(element: ElementTree.Element) -> dict[str, str]:
            return {tag.get("k"): tag.get("v") for tag in element.iterfind("tag")}

        root, lanes, sides = ElementTree.parse(self._path).getroot(), [], {"left": set(), "right": set()}
        nodes = {
            node.get("id"): [float(tags(node)[key]) for key in ("local_x", "local_y")] for node in root.iter("node")
        }
        ways = {way.get("id"): way for way in root.iter("way")}
        lines = {key: [nodes[point.get("ref")] for point in way.iterfind("nd")] for key, way in ways.items()}
        for relation in root.iter("relation"):
            if tags(relation).get("type") == "lanelet" and tags(relation).get("subtype") in ("road", "highway"):
                left, right = (relation.find(f"member[@role='{side}']").get("ref") for side in sides)
                sides["left"].add(left)
                sides["right"].add(right)
                lanes.append(shapely.make_valid(shapely.Polygon(lines[left] + lines[right][::-1])))
        between = [key for key in sides["left"] & sides["right"] if tags(ways[key]).get("subtype") == "solid"]
        self._solid = [shapely.LineString(lines[key]) for key in between if tags(ways[key]).get("lane_change") != "yes"]
        return lanes
