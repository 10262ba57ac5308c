"""The pieces of road along a layout: each lane's limit, where it is closed, and the grade."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.ndimage import grey_opening

from cav_planner.frames.carriageway import GRADE_STEP, LIMIT_STEP, LONGEST_PIECE, CarriagewaySettings
from cav_planner.frames.centre_line import GRADE_SPAN
from cav_planner.maps.curves import Curve
from cav_planner.maps.layout import Layout
from cav_planner.model.arrays import Floats
from cav_planner.model.road import STEEPEST, Piece

CELL = 25.0  # m that share one limit; a ramp's must not last long into the main road
TAIL = 5.0  # m for which a bend's limit lasts after it, since a limit holds for the front bumper
WORTH_SPEEDING_UP = 101  # m between two bends, an odd number; over less, the lower limit holds on
SAME_SPEED = 0.01  # share by which a lane may be longer than x before its limit is lowered for that


def pieces_along(
    layout: Layout, limits: Floats, settings: CarriagewaySettings, origin: float, rows: range
) -> list[Piece]:
    """`limits` has a value for each waypoint, and `origin` is the road's x at the layout's 0."""
    ends = {origin + x for lane in layout.open for x in (lane.start, lane.end) if math.isfinite(x)}
    first, last = origin, max([origin + layout.stations.item(-1), *ends]) + CELL
    # On a grid of x, so that the pieces stay in place when the route is laid out again.
    grid = np.arange(math.floor(first / CELL), math.ceil(last / CELL) + 1) * CELL
    speeds = {lane: _speeds(lane.curve, limits, settings) for lane in layout.open}
    pieces: list[Piece] = []
    for start, end in pairwise(sorted({*grid.tolist(), *(x for x in ends if x > first)})):
        cell = start // CELL * CELL - origin
        metres = np.arange(round(cell - TAIL), round(cell + CELL) + 1)
        here = [lane for lane in layout.open if lane.start < (start + end) / 2 - origin < lane.end]
        by_row = {lane.curve.row: float(lane.curve.at(metres, speeds[lane]).min()) for lane in here}
        # A lane that has left the route has hills of its own.
        on_route = [lane.curve for lane in here if lane.curve.row == layout.row_at(cell)]
        grade = _grade(on_route[0], cell + CELL / 2) if on_route else 0.0
        piece = Piece(start, end, tuple(by_row.get(row, 0.0) for row in rows), grade)
        is_alike = pieces and (pieces[-1].speed_limits, pieces[-1].grade) == (piece.speed_limits, grade)
        pieces.append(replace(piece, start=pieces.pop().start) if is_alike and start % LONGEST_PIECE else piece)
    return pieces


def _speeds(curve: Curve, limits: Floats, settings: CarriagewaySettings) -> Floats:
    """At each knot, in metres of x a second, which is the planner's speed."""
    along = np.gradient(curve.place, edge_order=2)
    stretch, posted = abs(along), limits[curve.waypoint]
    radius = stretch**3 / np.maximum(abs((along.conj() * np.gradient(along)).imag), 1e-9)
    in_bend = settings.speed_in_bend(radius) / stretch
    lowered = np.minimum(in_bend, np.where(stretch > 1 + SAME_SPEED, posted / stretch, np.inf)).clip(max=2 * posted)
    steadied = grey_opening(lowered, WORTH_SPEEDING_UP, mode="nearest")
    return np.minimum(posted, np.maximum(steadied // LIMIT_STEP, 1) * LIMIT_STEP)


def _grade(curve: Curve, x: float) -> float:
    back, front = (np.array((x - GRADE_SPAN / 2, x + GRADE_SPAN / 2)).round().astype(int)).clip(curve.x[0], curve.x[-1])
    low, high = curve.at(np.array((back, front)), curve.height)
    return float(np.clip(round((high - low) / max(front - back, 1) / GRADE_STEP) * GRADE_STEP, -STEEPEST, STEEPEST))
