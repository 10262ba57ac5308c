"""Lanelet2, read by its own library, whose objects are untyped."""

import math
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ElementTree

import numpy as np

from cav_planner.files.markup import number
from cav_planner.maps.lane import LEFT, RIGHT, Lane, along, between_bounds, check_length
from cav_planner.model.arrays import Floats
from cav_planner.model.errors import InputError

MGRS_SQUARE = 100_000.0  # m
STOP_SIGNS = ("stop_sign", "de206", "usR1-1")


def read_lanelet2(root: Element) -> tuple[dict[int, Lane], list[str]]:
    from lanelet2 import traffic_rules

    if root.find("relation/tag[@v='lanelet']") is None:
        raise InputError("it has no lanelets; a plain OpenStreetMap file has no lanes to drive in")
    layer, corner, notes = _load(root)
    rules = traffic_rules.create(traffic_rules.Locations.Germany, traffic_rules.Participants.Vehicle)
    lanelets = {one.id: one for one in sorted(layer.laneletLayer, key=lambda one: one.id) if rules.canPass(one)}
    bounds = {
        key: [_points(bound) - corner for bound in (one.leftBound, one.rightBound)] for key, one in lanelets.items()
    }
    check_length(sum(along(left)[-1] for left, _ in bounds.values()))
    starting, by_bound = defaultdict(set), {}
    for key, lanelet in lanelets.items():
        starting[_across(lanelet, 0)].add(key)
        by_bound[LEFT, _line(lanelet.rightBound)] = by_bound[RIGHT, _line(lanelet.leftBound)] = key
    lanes = {}
    for key, lanelet in lanelets.items():
        centre, width = between_bounds(*bounds[key])
        lanes[key] = lane = Lane(
            f"lanelet {key}", centre, width, _limit(lanelet, rules), starting[_across(lanelet, -1)]
        )
        for side, bound in ((LEFT, lanelet.leftBound), (RIGHT, lanelet.rightBound)):
            if (other := by_bound.get((side, _line(bound)))) is not None:
                lane.beside[side], lane.may_change[side] = other, bool(rules.canChangeLane(lanelet, lanelets[other]))
        lane.signals = [_stop_point(rule, centre, corner) for rule in lanelet.regulatoryElements if _stops(rule)]
    return lanes, notes


def _load(root: Element) -> tuple[Any, Floats, list[str]]:
    """The map, what to take off its places, and a note on the frame if that was a matter of choice."""
    from lanelet2 import core, io, projection

    nodes, notes, corner = root.findall("node"), [], np.zeros(3)
    local = [{tag.get("k"): tag for tag in node.iterfind("tag")} for node in nodes]
    if any("local_x" in tags for tags in local):
        # The library reads only degrees, so it is given those that it will project back to the tags.
        projector: Any = projection.MercatorProjector(io.Origin(0.0, 0.0))
        for node, tags in zip(nodes, local, strict=True):
            if not tags.keys() >= {"local_x", "local_y"}:
                raise InputError(f"node {node.get('id')} has no local_x and local_y, as the others do")
            x, y = (number(tags[key], "v", f"node {node.get('id')}, {key}") for key in ("local_x", "local_y"))
            degrees = projector.reverse(core.BasicPoint3d(x, y, 0.0))
            node.attrib.update(lat=f"{degrees.lat:.14f}", lon=f"{degrees.lon:.14f}")
    else:
        lat, lon = np.median(
            [[number(node, key, f"node {node.get('id')}") for key in ("lat", "lon")] for node in nodes], axis=0
        )
        projector = projection.UtmProjector(io.Origin(lat, lon), False, False)
        middle = projector.forward(core.GPSPoint(lat, lon, 0.0))
        corner[:2] = np.array((middle.x, middle.y)) // MGRS_SQUARE * MGRS_SQUARE
        notes.append("it has no local_x and local_y, so places are metres in its MGRS square, as in Autoware")
    with tempfile.TemporaryDirectory() as folder:
        ElementTree(root).write(copy := Path(folder, "map.osm"), encoding="utf-8", xml_declaration=True)
        layer, errors = io.loadRobust(str(copy), projector)
    # Rules of a stack's own are unknown to the library, and harmless. A lane that cannot be built is not.
    if broken := [text.strip("\t -") for text in errors[1:] if "regulatory" not in text.lower()]:
        raise InputError(f"the map is damaged: {broken[0]}")
    return layer, corner, notes


def _points(line: Any) -> Floats:
    return np.array([(point.x, point.y, point.z) for point in line]).reshape(-1, 3)


def _across(lanelet: Any, end: int) -> tuple[int, ...]:
    return tuple(list(bound)[end].id for bound in (lanelet.leftBound, lanelet.rightBound))


def _line(bound: Any) -> tuple[int, bool]:
    return bound.id, bound.inverted()


def _tag(primitive: Any, key: str) -> str:
    return primitive.attributes[key] if key in primitive.attributes else ""  # noqa: SIM401 (it is no dict)


def _limit(lanelet: Any, rules: Any) -> float:
    """The library would make one up from the kind of road."""
    is_signed = any(_tag(rule, "subtype") == "speed_limit" for rule in lanelet.regulatoryElements)
    limit = rules.speedLimit(lanelet).speedLimit / 3.6 if is_signed or _tag(lanelet, "speed_limit") else math.nan
    return limit if limit > 0 else math.nan


def _members(rule: Any, role: str) -> list[Any]:
    return list(rule.parameters[role]) if role in rule.roles else []


def _stops(rule: Any) -> bool:
    is_stop_sign = any(_tag(sign, "subtype") in STOP_SIGNS for sign in _members(rule, "refers"))
    return is_stop_sign or _tag(rule, "subtype") in ("traffic_light", "all_way_stop")


def _stop_point(rule: Any, centre: Floats, corner: Floats) -> int:
    """At its stop line, or else at the lanelet's end."""
    lines = [(_points(line) - corner).mean(axis=0) for line in _members(rule, "ref_line")] or [centre[-1]]
    return int(np.linalg.norm(centre[:, None, :2] - np.array(lines)[:, :2], axis=2).min(axis=1).argmin())
