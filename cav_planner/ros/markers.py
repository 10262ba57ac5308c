"""What RViz and Foxglove draw of one cycle."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
from visualization_msgs.msg import Marker, MarkerArray

from cav_planner.model.plan import Gap, Mode, Plan
from cav_planner.model.road import Road
from cav_planner.model.trajectory import Trajectory
from cav_planner.model.vehicles import Vehicle
from cav_planner.ros import encode
from cav_planner.ros.shapes import CAR_HEIGHT, STRAIGHT, Place, Sheet
from cav_planner.ros.view import View

BEHIND, AHEAD = 150.0, 450.0
"""Metres of road that are drawn."""
DASH, DASH_PITCH = 6.0, 18.0
HALO = 0.4
"""Metres by which the mark on the vehicle that binds the plan stands out from it."""

WHITE = (0.95, 0.95, 0.95, 1.0)
GREY = (0.62, 0.64, 0.68, 1.0)
FAINT = (0.62, 0.64, 0.68, 0.6)
BLUE = (0.2, 0.55, 1.0, 1.0)
PURPLE = (0.72, 0.45, 0.95, 1.0)
YELLOW = (0.99, 0.88, 0.28, 1.0)
ORANGE = (0.98, 0.45, 0.09, 0.55)
MODE_COLOURS = {
    Mode.OPTIMAL: (0.2, 0.85, 0.45, 1.0),
    Mode.FALLBACK: (1.0, 0.7, 0.1, 1.0),
    Mode.EMERGENCY: (1.0, 0.2, 0.2, 1.0),
}


def markers(view: View, sheet: Sheet = STRAIGHT, lanes: list[Any] | None = None) -> Any:
    """`lanes` are drawn in place of the planner's road."""
    ego, road, plan = view
    tracks, doubts = (
        [one for one in vehicles if -BEHIND < one.x - ego.x < AHEAD] for vehicles in (plan.tracks.rows(), plan.doubts)
    )
    seen = tracks + doubts
    binding = [one for one in seen if one.id == plan.bound.vehicle]
    layers = {
        "subject": sheet.boxes([ego], [BLUE]),
        "plan": _plan(sheet, ego, plan),
        "candidates": _candidates(sheet, plan),
        "road": lanes or (_road(sheet, road, ego.x) if road else []),
        "gap": [_gap(sheet, plan.gap, road)] if plan.gap and road else [],
        "vehicles": sheet.boxes(tracks, [PURPLE if one.platoon else GREY for one in tracks]),
        "doubts": sheet.boxes(doubts, [FAINT] * len(doubts)),
        "ids": sheet.labels([(str(one.id), one.x - one.length / 2, one.y) for one in seen], WHITE, CAR_HEIGHT + 1),
        "bound": sheet.boxes(binding, [ORANGE] * len(binding), HALO),
        "platoons": _platoons(sheet, [ego, *tracks]),
    }
    header = encode.header(plan.t, sheet.frame)
    drawn = [Marker(header=header, action=Marker.DELETEALL)]
    for name, layer in layers.items():
        for number, marker in enumerate(layer):
            marker.header, marker.ns, marker.id = header, name, number
            drawn.append(marker)
    return MarkerArray(markers=drawn)


def _road(sheet: Sheet, road: Road, x: float) -> list[Any]:
    start, end = x - BEHIND, x + AHEAD
    right, left = -road.lane_width / 2, (road.lanes - 0.5) * road.lane_width
    edges = [sheet.strip([(start, y), (end, y)], 0.15, WHITE) for y in (right, left)]
    ends, signs = [], []
    for lane in range(1, road.lanes):
        y = right + lane * road.lane_width
        for dash in range(math.ceil(start / DASH_PITCH), math.floor(end / DASH_PITCH)):
            ends += [(dash * DASH_PITCH, y), (dash * DASH_PITCH + DASH, y)]
    for piece in road.between(start, end):
        if piece.start > start:
            ends += [(piece.start, right), (piece.start, left)]
            limits = " | ".join(f"{limit:.3g}" for limit in reversed(piece.speed_limits))
            signs.append((f"{limits} m/s", piece.start, right - 3))
    return [*edges, *([sheet.strokes(ends, 0.15, WHITE)] if ends else []), *sheet.labels(signs, WHITE)]


def _gap(sheet: Sheet, gap: Gap, road: Road) -> Any:
    right, left = (road.centre(gap.lane) + side * 0.4 * road.lane_width for side in (-1, 1))
    corners = [(gap.start, right), (gap.end, right), (gap.end, left), (gap.start, left), (gap.start, right)]
    return sheet.strip(corners, 0.25, YELLOW, z=0.05)


def _platoons(sheet: Sheet, vehicles: list[Vehicle]) -> list[Any]:
    members = sorted((one for one in vehicles if one.platoon), key=lambda one: (one.platoon, one.x))
    links = [(back, front) for back, front in pairwise(members) if back.platoon == front.platoon]
    ends = [end for back, front in links for end in ((back.x, back.y), (front.x - front.length, front.y))]
    return [sheet.strokes(ends, 0.6, PURPLE, z=0.5)] if ends else []


def _plan(sheet: Sheet, ego: Vehicle, plan: Plan) -> list[Any]:
    colour = MODE_COLOURS[plan.mode] if plan.command.engaged else GREY
    words = (
        plan.takeover and f"TAKE OVER ({plan.takeover.value})",
        f"{ego.v:.1f} m/s",
        plan.role.value if plan.command.engaged else "not engaged",
        plan.mode.value,
        plan.reason,
    )
    caption = " ".join(filter(None, words))
    line = sheet.strip(_course(plan.trajectory), 0.5, colour, z=0.1)
    return [line, *sheet.labels([(caption, ego.x, ego.y)], colour, z=4.0)]


def _candidates(sheet: Sheet, plan: Plan) -> list[Any]:
    drawn = []
    for verdict in plan.verdicts:
        if verdict.trajectory and verdict.target != plan.target:
            course = _course(verdict.trajectory)
            caption = verdict.reason or f"${verdict.cost:.4f}"
            drawn += [sheet.strip(course, 0.2, FAINT, z=0.05), *sheet.labels([(caption, *course[-1])], GREY)]
    return drawn


def _course(trajectory: Trajectory) -> list[Place]:
    at = trajectory.sample(np.linspace(trajectory.start, trajectory.end, 26))
    return list(zip(at.x.tolist(), at.y.tolist(), strict=True))
