"""OpenDRIVE. CARLA's library works out the geometry, and the file's own records give limits, lines and signals."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
from scipy.spatial import KDTree

from cav_planner.files.markup import number
from cav_planner.maps.graph import NARROWEST
from cav_planner.maps.lane import LEFT, RIGHT, Lane, check_length, points_for
from cav_planner.model.arrays import Floats, Mask
from cav_planner.model.errors import InputError

RAMPS = frozenset(("entry", "exit", "onramp", "offramp", "connectingramp", "mwyentry", "mwyexit", "sliplane"))
DRIVEN = RAMPS | {"driving"}
SPEED_UNITS = {"m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704}
OPEN_LINES = frozenset(("none", "broken", "botts", "dots", "custom"))
"""The words of a road mark's type that do not forbid crossing it."""
STOPPING_SIGNALS = ("10000", "1.000.0", "206", "R1-1")
"""How the types of traffic lights begin, and those of the German and the American stop sign."""
SHORTEST_SECTION = 0.2  # m; shorter ones are an exporter's rounding
INSET = 1e-3  # m from a section's ends at which it is sampled, since the library takes s in single precision
DIRECTION_OVER = 4  # points at a lane's end; exporters leave hooks there that are shorter
SAME_PLACE = 0.1  # m by which the branches of a fork may begin apart


class _Section(NamedTuple):
    road: Element
    element: Element
    start: float
    s: Floats
    """Of its points, along the road."""


def read_opendrive(root: Element) -> tuple[dict[int, Lane], list[str]]:
    import carla

    roads = root.findall("road")
    check_length(
        sum(number(road, "length", _name(road)) * len(road.findall("lanes/laneSection[1]//lane")) for road in roads)
    )
    origin = _origin(roads)
    geometry = carla.Map("map", _geometry_only(roads, origin))
    stopping = {one.get("id") for one in root.iter("signal") if one.get("type", "").startswith(STOPPING_SIGNALS)}
    lanes: dict[int, Lane] = {}
    inside: dict[int, tuple[int | None, ...]] = {}  # for each end of a lane, the road within which it lies
    for index, road in enumerate(roads):
        sections = list(_sections(road))
        for count, section in enumerate(sections):
            elements = {int(number(lane, "id", _name(road))): lane for lane in section.element.iter("lane")}
            driven = [own for own, lane in elements.items() if own and lane.get("type", "").lower() in DRIVEN]
            keys = {own: key for key, own in enumerate(driven, len(lanes))}
            for own, key in keys.items():
                points = _sampled(geometry, index, own, section) + np.array((origin.real, origin.imag, 0, 0))
                lanes[key] = _lane(section, own, elements, keys, points, stopping)
                ends = (index if count else None), (index if count + 1 < len(sections) else None)
                inside[key] = ends[:: _way(road, own)]
    _link(lanes, inside)
    return lanes, []


def _name(road: Element) -> str:
    return f"road {road.get('id')}"


def _way(road: Element, lane: int) -> int:
    """1 if a lane runs as its road's s does, else -1."""
    return 1 if (lane < 0) == (road.get("rule", "RHT").upper() != "LHT") else -1


def _origin(roads: list[Element]) -> complex:
    first = next((part for road in roads for part in road.iterfind("planView/geometry")), None)
    return (
        0j
        if first is None
        else complex(round(number(first, "x", "the first road")), round(number(first, "y", "the first road")))
    )


def _geometry_only(roads: list[Element], origin: complex) -> str:
    """What the library can take of any file: roads numbered in order, near the origin, and with nothing attached.

    It reads ids as integers, keeps places in single precision, and crashes on some junctions and signals.
    """
    root = Element("OpenDRIVE")
    SubElement(root, "header")
    for index, road in enumerate(roads):
        if road.find("planView/geometry/*") is None or road.find("lanes/laneSection") is None:
            raise InputError(f"{_name(road)}: expected a planView with a geometry, and a laneSection")
        if any(lane.find("width") is None and lane.get("id") != "0" for lane in road.iterfind("lanes//lane")):
            raise InputError(f"{_name(road)}: a lane has no <width>; lanes that are given by <border> cannot be read")
        for record in road.iter():
            for key in record.attrib.keys() & {"s", "sOffset", "a", "b", "c", "d", "hdg", "curvature"}:
                number(record, key, _name(road))
        bare = SubElement(root, "road", id=str(index), length=road.attrib["length"], junction="-1")
        for part in road.iterfind("planView/geometry"):
            part.set("x", repr(number(part, "x", _name(road)) - origin.real))
            part.set("y", repr(number(part, "y", _name(road)) - origin.imag))
        for lane in road.iterfind("lanes//lane"):
            for link in lane.findall("link"):
                lane.remove(link)
        bare.extend(part for part in road if part.tag in ("planView", "elevationProfile", "lanes"))
    return tostring(root, encoding="unicode")


def _sections(road: Element) -> Iterator[_Section]:
    elements, length = road.findall("lanes/laneSection"), number(road, "length", _name(road))
    starts = [number(element, "s", _name(road)) for element in elements]
    for element, start, end in zip(elements, starts, [*starts[1:], length], strict=True):
        if end - start >= SHORTEST_SECTION:
            inset = max(INSET, end * np.finfo(np.float32).eps.item())
            yield _Section(road, element, start, np.linspace(start + inset, end - inset, points_for(end - start)))


def _sampled(geometry: Any, road: int, lane: int, section: _Section) -> Floats:
    """Rows of x, y, z and the width. CARLA's own y points the other way."""
    rows = []
    for s in section.s.tolist():
        if (waypoint := geometry.get_waypoint_xodr(road, lane, s)) is None:
            raise InputError(f"{_name(section.road)}: lane {lane} has no place at s = {s:.1f}")
        place = waypoint.transform.location
        rows.append((place.x, -place.y, place.z, waypoint.lane_width))
    return np.array(rows)


def _lane(
    section: _Section, own: int, elements: dict[int, Element], keys: dict[int, int], points: Floats, stopping: set[Any]
) -> Lane:
    road, way = section.road, _way(section.road, own)
    lane = Lane(
        f"{_name(road)}, lane {own}",
        points[::way, :3],
        points[::way, 3],
        _limits(section, elements[own])[::way],
        is_ramp=elements[own].get("type", "").lower() in RAMPS,
        may_be_crossed=road.get("junction", "-1") != "-1",
    )
    # Ids rise to the left of the road's own direction.
    for side in (RIGHT, LEFT):
        if (other := own + side * way) in keys:
            lane.beside[side] = keys[other]
            lane.may_change[side] = _may_change(section, elements[min(own, other, key=abs)], own, other)[::way]
    for signal in (*road.iterfind("signals/signal"), *road.iterfind("signals/signalReference")):
        s = number(signal, "s", _name(road))
        is_here = section.s[0] - SHORTEST_SECTION <= s <= section.s[-1] + SHORTEST_SECTION
        if signal.get("id") in stopping and is_here and _holds_for(signal, own, way):
            lane.signals.append(int(abs(section.s[::way] - s).argmin()))
    return lane


def _limits(section: _Section, lane: Element) -> Floats:
    """The lane's own records overrule those of the road's type."""
    limits, name = np.full(len(section.s), math.nan), _name(section.road)
    records = [(number(kind, "s", name), kind.find("speed")) for kind in section.road.iterfind("type")]
    records += [(section.start + number(speed, "sOffset", name), speed) for speed in lane.iterfind("speed")]
    for start, speed in records:
        limit = math.nan
        if speed is not None and speed.get("max") not in ("no limit", "undefined"):
            if (unit := speed.get("unit", "m/s")) not in SPEED_UNITS:
                raise InputError(f"{name}: <speed> has the unit {unit!r}; expected {', '.join(SPEED_UNITS)}")
            limit = number(speed, "max", name) * SPEED_UNITS[unit]
        limits[section.s >= start] = limit if limit > 0 else math.nan
    return limits


def _may_change(section: _Section, inner: Element, own: int, other: int) -> Mask:
    """The line between two lanes belongs to the inner one, and a double line is named from the inside out."""
    allowed = np.ones(len(section.s), dtype=bool)
    for mark in inner.iterfind("roadMark"):
        words = mark.get("type", "none").lower().split() or ["none"]
        is_open = words[0 if abs(own) < abs(other) else -1] in OPEN_LINES
        is_permitted = mark.get("laneChange", "both") in ("both", "increase" if other > own else "decrease")
        allowed[section.s >= section.start + number(mark, "sOffset", _name(section.road))] = is_open and is_permitted
    return allowed


def _holds_for(signal: Element, lane: int, way: int) -> bool:
    spans = [
        sorted(number(one, key, "a signal") for key in ("fromLane", "toLane")) for one in signal.iterfind("validity")
    ]
    if spans := [span for span in spans if any(span)]:
        return any(low <= lane <= high for low, high in spans)
    return signal.get("orientation") != ("-" if way > 0 else "+")


def _link(lanes: dict[int, Lane], inside: dict[int, tuple[int | None, ...]]) -> None:
    """Lanes follow each other where they meet. That holds in every kind of junction, and where links are left out.

    A junction's roads lie on top of each other, so only at its ends does one lead into another.
    """
    if not lanes:
        return
    starts, ends = (np.array([_pose(lane, end) for lane in lanes.values()]) for end in (0, -1))
    for ours, theirs, is_forward in ((ends, starts, True), (starts, ends, False)):
        for own, near in enumerate(KDTree(theirs).query_ball_point(ours, NARROWEST / 2)):
            meeting = [
                other for other in near if other != own and inside[other][not is_forward] == inside[own][is_forward]
            ]
            apart = {other: np.linalg.norm(theirs[other] - ours[own]) for other in meeting}
            for other in (other for other in apart if apart[other] < min(apart.values()) + SAME_PLACE):
                lanes[own if is_forward else other].successors.add(other if is_forward else own)


def _pose(lane: Lane, end: int) -> Floats:
    """The place, and the direction as a step of one metre, so that lanes which meet head on are far apart."""
    near = lane.centre[:DIRECTION_OVER] if end == 0 else lane.centre[-DIRECTION_OVER:]
    chord = (near[-1] - near[0])[:2]
    return np.append(lane.centre[end], chord / (np.linalg.norm(chord) or 1.0))
