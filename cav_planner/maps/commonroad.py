"""The lanes of a CommonRoad scenario, from its library's untyped objects."""

import math
from typing import Any

import numpy as np

from cav_planner.maps.lane import LEFT, RIGHT, Lane, between_bounds

_NOT_FOR_CARS = frozenset(("SHOULDER", "SIDEWALK", "CROSSWALK", "BICYCLE_LANE", "BUS_STOP", "PARKING", "BORDER"))
_RAMPS = frozenset(("ACCESS_RAMP", "EXIT_RAMP"))
_SOLID = frozenset(("SOLID", "BROAD_SOLID", "SOLID_SOLID", "CURB"))


def commonroad_lanes(network: Any, own: int) -> dict[int, Lane]:
    """By their lanelets' ids. The subject's `own` is a lane whatever its type."""
    lanes = {}
    for lanelet in network.lanelets:
        types = {kind.name for kind in lanelet.lanelet_type or ()}
        if lanelet.lanelet_id == own or not types & _NOT_FOR_CARS:
            lanes[lanelet.lanelet_id] = _lane(network, lanelet, bool(types & _RAMPS))
    # Either end may declare a link.
    for lanelet in network.lanelets:
        for before in lanes.keys() & set(lanelet.predecessor):
            lanes[before].successors.add(lanelet.lanelet_id)
    return lanes


def _lane(network: Any, lanelet: Any, is_ramp: bool) -> Lane:
    centre, width = between_bounds(lanelet.left_vertices, lanelet.right_vertices)
    signs = [network.find_traffic_sign_by_id(sign) for sign in lanelet.traffic_signs]
    elements = [
        (one.traffic_sign_element_id.name, one.additional_values)
        for sign in signs
        for one in sign.traffic_sign_elements
    ]
    limit = min((float(values[0]) for name, values in elements if name == "MAX_SPEED" and values), default=math.nan)
    # The format has no heights, so without an intersection whatever crosses a lane is a bridge.
    lane = Lane(f"lanelet {lanelet.lanelet_id}", centre, width, limit, set(lanelet.successor))
    lane.is_ramp, lane.may_be_crossed = is_ramp, bool(network.intersections)
    for side, word in ((LEFT, "left"), (RIGHT, "right")):
        if getattr(lanelet, f"adj_{word}_same_direction"):
            lane.beside[side] = getattr(lanelet, f"adj_{word}")
            lane.may_change[side] = getattr(getattr(lanelet, f"line_marking_{word}_vertices"), "name", "") not in _SOLID
    if lanelet.traffic_lights or any(name == "STOP" for name, _ in elements):
        line = getattr(lanelet.stop_line, "start", None)
        lane.signals = [
            len(centre) - 1 if line is None else int(np.linalg.norm(centre[:, :2] - line[:2], axis=1).argmin())
        ]
    return lane
