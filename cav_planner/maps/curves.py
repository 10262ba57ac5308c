"""Strips as smooth curves over one x, so that vehicles which are abreast have the same x, and so do those that meet."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d

from cav_planner.frames.centre_line import roughness
from cav_planner.frames.spots import Places
from cav_planner.maps.routing import Route
from cav_planner.maps.strips import Branch, Strip
from cav_planner.maps.waypoints import Waypoints
from cav_planner.model.arrays import Floats, Ints

SMOOTHING_LENGTH = 16.0  # m over which a lane's corners are rounded, if that does not move it too far
MAY_MOVE = 0.15  # m, a quarter of what a car has to spare on each side of a narrow lane
STIFFENING, ROUNDS = 4.0, 12  # by which a point that moved too far is held more firmly, and how often
EASED_OVER = 10.0  # m, the deviation over which a lane's metres for each metre of x may change
FADES_IN = 25  # stations over which a new lane comes to count towards the carriageway's middle


@dataclass(eq=False)
class Curve:
    """It has a knot at each whole metre of x."""

    x: Ints
    place: Places
    waypoint: Ints
    height: Floats
    width: Floats
    row: int
    points: list[int]
    points_x: Floats
    """The waypoints that it was made from, and the x of each."""
    slide: Floats = field(init=False)
    """Lanes by which what drives on it is shown to the left of its row, because it has not met that row yet."""
    shown_from: Floats = field(init=False)
    shown_until: Floats = field(init=False)
    """Between which x of the vehicle's what drives there is shown. At others, its row is another road's."""

    def __post_init__(self) -> None:
        self.slide, self.shown_from, self.shown_until = (np.full(len(self.x), one) for one in (0.0, -np.inf, np.inf))

    def at(self, x: Ints, values: Any) -> Any:
        """Of an array that has a value for each knot. The ends carry on."""
        return values[(x - self.x[0]).clip(0, len(self.x) - 1)]


def stations(waypoints: Waypoints, route: Route, strips: list[Strip]) -> Floats:
    """The x of each. It is measured along the carriageway's middle, whichever lanes the route takes."""
    driven, weights = np.zeros((2, len(route.points)))
    for strip in strips:
        span = np.arange(strip.first, strip.last + 1)
        along = np.interp(span, list(strip.abreast), _abreast_at(waypoints, route, strip))
        weight = np.minimum(np.minimum(span - strip.first, strip.last + 1 - span)[1:] / FADES_IN, 1.0)
        driven[span[1:]] += weight * np.diff(along)
        weights[span[1:]] += weight
    return np.maximum.accumulate(np.divide(driven, weights, out=driven, where=weights > 0).cumsum())


def lane_curve(waypoints: Waypoints, route: Route, strip: Strip, station_x: Floats) -> Curve:
    along, known = _along(waypoints, strip.points), np.maximum.accumulate(_abreast_at(waypoints, route, strip))
    x = along + np.interp(along, known, station_x[list(strip.abreast)] - known)
    return _curve(waypoints, strip.points, x, strip.row)


def branch_curve(waypoints: Waypoints, branch: Branch, host: Curve, joint_x: float) -> Curve:
    """Its x counts from the joint. It slides into its host's row just as it does on the ground."""
    along = _along(waypoints, branch.points)
    curve = _curve(waypoints, branch.points, joint_x + along - (along[-1] if branch.joins else 0.0), branch.host.row)
    outwards = slice(None, None, -1 if branch.joins else 1)
    apart = curve.place - host.at(curve.x, host.place)
    aside = (apart * np.exp(-1j * waypoints.heading[host.at(curve.x, host.waypoint)])).imag
    lanes = np.maximum.accumulate((abs(aside) / ((curve.width + host.at(curve.x, host.width)) / 2))[outwards]).clip(
        max=1
    )
    side = np.sign(aside[outwards][lanes.argmax()]) or 1.0
    curve.slide = side * lanes[outwards]
    return curve


def _along(waypoints: Waypoints, points: list[int]) -> Floats:
    return np.append(0.0, abs(np.diff(waypoints.place[points])).cumsum())


def _abreast_at(waypoints: Waypoints, route: Route, strip: Strip) -> Floats:
    """Metres along a strip at which it is exactly abreast of each of its stations."""
    indices = list(strip.abreast.values())
    own, routes = np.take(strip.points, indices), np.take(route.points, list(strip.abreast))
    short = ((waypoints.place[routes] - waypoints.place[own]) * np.exp(-1j * waypoints.heading[own])).real
    return _along(waypoints, strip.points)[indices] + short


def _curve(waypoints: Waypoints, points: list[int], x: Floats, row: int) -> Curve:
    along = _along(waypoints, points)
    knots = np.arange(np.floor(x[0]), np.ceil(x[-1]) + 3).astype(np.int64) - 1
    metres = np.arange(-2.0, along[-1] + 3)
    heading = np.exp(1j * waypoints.heading[[points[0], points[-1]]])
    beyond = metres - metres.clip(0, along[-1])
    line = np.interp(metres, along, waypoints.place[points]) + beyond * np.where(beyond < 0, *heading)
    at = knots + gaussian_filter1d(np.interp(knots, np.maximum.accumulate(x), along - x), EASED_OVER, mode="nearest")
    nearest = np.take(points, np.interp(at, along, np.arange(len(points))).round().astype(int))
    height, width = (np.interp(at, along, values[points]) for values in (waypoints.height, waypoints.width))
    return Curve(knots, CubicSpline(metres, _smoothed(line))(at), nearest, height, width, row, points, x)


def _smoothed(line: Places) -> Places:
    """It gives way only near a kink, so that one flaw in a map does not roughen kilometres."""
    hold = np.full(len(line), SMOOTHING_LENGTH**-6)
    for _ in range(ROUNDS):
        correction = roughness(np.column_stack((line.real, line.imag)), hold) @ (1, 1j)
        if not (too_far := abs(correction) > MAY_MOVE).any():
            break
        hold *= STIFFENING ** np.minimum(2 * gaussian_filter1d(too_far.astype(float), SMOOTHING_LENGTH / 4), 1)
    return line - correction
