"""The bounds of the QP's rows in one cycle.

A bound that the start state already breaks would make every later QP infeasible, so it gives way to a recovery: a
gentle one for the free time gap, a firm one for the safe distance and the speed limit.
"""

import math

import numpy as np

from cav_planner.model.arrays import Floats, Mask
from cav_planner.model.braking import dead_time
from cav_planner.model.loops import Cells, Grid, Index, Row, Slots
from cav_planner.model.settings import Settings
from cav_planner.model.trajectory import INSTANT, State
from cav_planner.planning.optimisation.corridor import Corridor, least
from cav_planner.planning.optimisation.distances import (
    GROWTH,
    WON_BACK,
    clear_of_followers,
    excusing,
    run_out,
    stop_line,
    watched_until,
)
from cav_planner.planning.optimisation.lateral import LateralMove, LateralPath
from cav_planner.planning.optimisation.qp import BRAKING_SLOPE, Programme
from cav_planner.planning.optimisation.request import Margins, Reference
from cav_planner.planning.perception.context import PlanningContext
from cav_planner.planning.perception.prediction import STEP

BETWEEN_ROWS = 0.35  # m that x + t_p·v can bulge between two rows, at the jerk bound
CONTINUING_GAP = 0.15  # s to the new follower once a lane change is under way, since turning back has risks too
FIRM = 0.75  # share of the comfort bounds that a firm recovery uses, which leaves the QP room around it
BETWEEN_SAMPLES = 1.05  # times the sampled sideways speed that its peak may be
HEADING_SPARE = 1.1  # times the least speed for a path, at its start, so that a real car can finish it
ENTRY_SPARE = 1.5  # m to every way out at a lane change's start, for the same reason
SHED = 5.0  # m/s that the recovery from speeding gives up, which is brisk but comfortable
SLACK = 0.02  # m/s, so that a recovery lies well inside the bounds that it widened

PLANNED = np.s_[2:]  # the forecast's columns that the gap rows stand for


class Constraints:
    def __init__(self, settings: Settings, cruising: Programme) -> None:
        self._settings, self._cruising, self._rows = settings, cruising, cruising.rows
        rows, vehicle = self._rows, settings.vehicle
        self._upper = np.full(len(rows.matrix), np.inf)
        self._upper[rows.jerk], self._upper[rows.acceleration] = vehicle.max_jerk, vehicle.max_acceleration
        self._lower = -self._upper
        self._lower[rows.speed] = 0.0
        self._answers_in = dead_time(settings) - settings.planner.period
        self._recovering = int(rows.times.searchsorted(WON_BACK + INSTANT))
        self._wholly = np.ones(len(rows.times) + 1)
        self._in_speed_span = (rows.times > rows.speed_from[:, None] - INSTANT) & (
            rows.times < rows.speed_until[:, None] + INSTANT
        )

    def of(
        self, context: PlanningContext, path: LateralPath, corridor: Corridor, reference: Reference, margins: Margins
    ) -> tuple[Floats, Floats]:
        """Lower and upper bounds."""
        rows, start, vehicle = self._rows, context.start, self._settings.vehicle
        lower, upper = self._lower.copy(), self._upper.copy()
        if abs(start.a) > FIRM * vehicle.max_acceleration:
            returning = abs(start.a) - FIRM / 2 * vehicle.max_jerk * rows.acceleration_times
            upper[rows.acceleration] = np.maximum(returning, vehicle.max_acceleration)
            lower[rows.acceleration] = -upper[rows.acceleration]
        upper[rows.speed] = self._speed_limits(context, path, reference.speed)
        if path.move is not None:
            _, vy = path.sample(rows.times)
            spare = HEADING_SPARE if path.move.start > context.begin - INSTANT else 1.0
            lower[rows.speed] = (
                spare * BETWEEN_SAMPLES / math.tan(vehicle.max_heading) * (self._in_speed_span * np.abs(vy)).max(axis=1)
            )

        expected = np.concatenate(([context.now.v, start.v], reference.programme.speeds(reference.optimum)))
        upper[rows.close_gap], upper[rows.way_out] = self._safe_distance(context, path, corridor, expected, margins)
        move = path.move
        if corridor.behind is not None and move is not None and corridor.behind.any():
            self._keep_ahead(lower, context, move, corridor.behind, margins)
        elif reference.yield_speed is not None:
            upper[rows.free_gap] = self._comfortable_distance(context, path, corridor, reference.yield_speed)
        if corridor.left_behind is not None and move is not None and move.start > context.begin - INSTANT:
            self._spare_followers(lower, context, corridor.left_behind)
        return lower, upper

    def _spare_followers(self, lower: Floats, context: PlanningContext, behind: Mask) -> None:
        """A gap is not reached by braking in somebody's face. Holding our speed is always allowed."""
        if behind.any():
            rows, start = self._rows, context.start
            needed = -least(-clear_of_followers(self._settings, context, CONTINUING_GAP), behind)[PLANNED]
            holding = rows.matrix[rows.close_gap] @ self._cruising.at_speed(start, start.v) - BETWEEN_ROWS
            np.maximum(lower[rows.close_gap], np.minimum(needed, holding), out=lower[rows.close_gap])

    def _keep_ahead(
        self, lower: Floats, context: PlanningContext, move: LateralMove, behind: Mask, margins: Margins
    ) -> None:
        """Of the new followers, until the change is over. By then they must have time left to match our speed."""
        rows, is_new = self._rows, move.start > context.begin - INSTANT
        if not is_new and context.lane == move.lane:
            return  # over the line they are to follow us, and turning back would be the greater danger
        needed = clear_of_followers(self._settings, context, margins.follower if is_new else CONTINUING_GAP)
        last = watched_until(context, move)
        lower[rows.close_gap][:last] = -least(-needed, behind)[PLANNED][:last]
        matching = clear_of_followers(self._settings, context, BRAKING_SLOPE)[:, last + 1]
        lower[rows.way_out][last - 1] = matching.max(where=behind[:, last + 1], initial=-np.inf)

    def _speed_limits(self, context: PlanningContext, path: LateralPath, wanted_speed: float) -> Floats | float:
        rows, road, start, vehicle = self._rows, context.road, context.start, self._settings.vehicle
        lane, move = context.lane, path.move
        fastest = max(start.v + max(start.a, 0.0), wanted_speed, 1.0)
        pieces = road.between(start.x, start.x + fastest * self._settings.planner.horizon)
        # A closed lane's zero is no speed limit: the barrier stops us.
        limits = [piece.speed_limits[lane] or math.inf for piece in pieces]
        peak = start.v + max(start.a, 0.0) ** 2 / (2 * FIRM * vehicle.max_jerk)
        changing = move is not None and move.lane != lane
        if not changing and min(limits) == limits[0] >= peak:
            return limits[0]

        bound = np.full(len(rows.speed_from), limits[0], dtype=float)
        if move is not None and changing:
            crossing = (move.start + move.end) / 2 - context.begin
            new_limit = min(piece.speed_limits[move.lane] or math.inf for piece in pieces)
            bound[rows.speed_from > crossing + STEP] = new_limit
        for piece, limit in zip(pieces[1:], limits[1:], strict=True):
            if limit < limits[0]:
                np.minimum(bound, limit, out=bound, where=rows.speed_until > (piece.start - start.x) / fastest)
        if bound.min() < peak:
            slowing = rows.matrix[rows.speed] @ self._cruising.at_speed(start, max(start.v - SHED, 0.0))
            np.maximum(bound, slowing + SLACK / 10, out=bound)
        if move is not None and changing:
            np.minimum(bound, new_limit, out=bound, where=rows.speed_until > crossing)
        return bound

    def _safe_distance(
        self, context: PlanningContext, path: LateralPath, corridor: Corridor, expected: Floats, margins: Margins
    ) -> tuple[Floats, Floats]:
        """Bounds on x + t_g·v, and on the way out: x + t_g·v + v²/2b, made linear at the `expected` speeds."""
        ahead, time_gap, line = corridor.ahead, self._settings.gap.platoon, stop_line(context)
        lines = self._lines(context, line, expected)
        close = self._recoverable(context.start, lines[0], ahead, time_gap)
        way_out = self._recoverable(context.start, lines[1], ahead, time_gap + BRAKING_SLOPE)
        if path.move is not None and path.move.changes_lane and path.move.start > context.begin - INSTANT:
            # Nothing excuses a short gap that we have yet to enter.
            entered = ahead & (context.surroundings.lanes != context.lane)[:, None]
            room = margins.leader * context.forecast.v
            np.minimum(close, least(line - room, entered)[PLANNED], out=close)
            np.minimum(way_out, least(lines[1] - room, entered)[PLANNED], out=way_out)
            way_out -= ENTRY_SPARE * np.minimum(self._rows.times / WON_BACK, 1.0)
        return close, way_out

    def _lines(self, context: PlanningContext, line: Grid, expected: Row) -> Floats:
        """Both bounds, for each vehicle alone."""
        settings = self._settings
        runs_on: Grid = run_out(settings, context)
        time_gap: float = settings.gap.platoon
        brake: float = settings.vehicle.emergency_deceleration
        times: Row = context.forecast.times
        answers_in: float = self._answers_in
        overrun: float = context.overrun
        slope: float = BRAKING_SLOPE
        lines = np.empty((2, line.shape[0], line.shape[1]))
        close: Cells = lines[0]
        way_out: Cells = lines[1]
        for column in range(len(expected)):
            v = expected[column]
            ours = v * v / (2 * brake)
            # A vehicle that is speeding up goes on doing so until its brakes answer.
            gained = (
                max(v - expected[column - 1], 0.0) * answers_in / (times[column] - times[column - 1]) if column else 0.0
            )
            later = overrun + gained * (time_gap + v / brake)
            for vehicle in range(line.shape[0]):
                stop, runs = line[vehicle, column], runs_on[vehicle, column]
                # A leader that would stop later than we do makes up for a short gap, though never for all of it.
                close[vehicle, column] = stop + min(max(runs - ours, 0.0), time_gap * v)
                way_out[vehicle, column] = stop + runs + (slope * v - ours - later)
        return lines

    def _recoverable(self, start: State, lines: Floats, ahead: Mask, slope: float) -> Floats:
        """The bound on x + slope·v. What is short already is won back firmly, but may not grow: the fallback's case."""
        bounds = least(lines, ahead)[PLANNED]
        reached = self._braking_firmly(start.v, start.a, slope)
        bound: Slots = bounds
        firmly: Row = reached
        growth: float = GROWTH
        recovering: Index = self._recovering
        if _exceeds(firmly[1:], bound, recovering):
            excused: Row = excusing(lines[:, 1:], ahead[:, 1:], reached, self._wholly)
            for row in range(recovering):
                bound[row] = max(bound[row], min(firmly[row + 1], excused[row + 1] + growth))
        return bounds

    def _braking_firmly(self, speed: float, acceleration: float, slope: float) -> Floats:
        """x + slope·v at the plan's start and at each row."""
        vehicle = self._settings.vehicle
        times: Row = self._rows.times
        jerk: float = FIRM * vehicle.max_jerk
        # Slow vehicles brake less, for the quintics cannot follow a sudden stop.
        deceleration: float = min(FIRM * vehicle.max_acceleration, speed / WON_BACK * FIRM)
        slack: float = SLACK
        reached = np.empty(len(times) + 1)
        slots: Slots = reached
        slots[0], period, gained, speeds = slope * speed, times[0], 0.0, 0.0
        for row in range(len(times)):
            gained += period * max(acceleration - jerk * (times[row] - period * 0.6), -deceleration)
            v = max(speed + gained, 0.0) + slack
            speeds += v
            slots[row + 1] = period * (speeds + (speed - v) / 2) + slope * v
        return reached

    def _comfortable_distance(
        self, context: PlanningContext, path: LateralPath, corridor: Corridor, yield_speed: float
    ) -> Floats:
        forecast, surroundings, start, rows = context.forecast, context.surroundings, context.start, self._rows
        ahead = corridor.ahead
        if path.move is not None and path.move.changes_lane:
            ahead = ahead & (surroundings.lanes == path.move.lane)[:, None]
        wanted = least(forecast.rear, ahead)[PLANNED] - (start.x + self._settings.gap.standstill + BETWEEN_ROWS)
        yielding = rows.matrix[rows.free_gap] @ self._cruising.at_speed(start, yield_speed)
        return np.maximum(wanted, yielding + SLACK * (rows.times + self._settings.gap.free))


def _exceeds(values: Row, bounds: Row, count: Index) -> bool:
    row = 0
    while row < count and values[row] <= bounds[row]:
        row += 1
    return row < count
