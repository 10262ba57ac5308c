"""The validator. It knows nothing of how a trajectory was made, and shares no code with the QP's bounds."""

import math
from enum import Enum

import numpy as np

from cav_planner.model.arrays import Floats
from cav_planner.model.braking import CRAWL_HEADING, CRAWLING, dead_time, passes_sooner
from cav_planner.model.quintics import Quintic, evaluate
from cav_planner.model.settings import Settings
from cav_planner.model.trajectory import INSTANT, Samples, State, Trajectory
from cav_planner.planning.perception.context import PlanningContext
from cav_planner.planning.perception.intrusions import PARKED

SAMPLES_PER_STEP = 4  # a bound cannot be left by much for less than a quarter of the forecast's step
TOLERANCE = 2e-3  # in each quantity's own unit
CLEARANCE = 0.5  # m along the road; more than a gap can lose between two of the forecast's times
SIDE_CLEARANCE = 0.1  # m
IMMINENT = 1.2  # s within which a vehicle that comes into our path counts as a leader
ANSWERED_FOR = 3.0  # s after a move across by when a follower has had time to react to it
SWERVE = 4.0  # m/s² across the road, outside the comfort bounds
SIDE_SLIP = 0.05  # m/s across the road that any speed allows
SPEEDING_FADES = 0.15  # m/s²; a vehicle that starts above the limit slows at least this fast


class Objection(Enum):
    """In the order of checking, so that any of them means that the earlier ones do not apply."""

    NOT_FINITE = "it is not finite"
    JUMP = "it is not continuous"
    BOUNDS = "it leaves the bounds on speed, acceleration, jerk or heading"
    OFF_ROAD = "it leaves the road"
    SOLID_LINE = "it crosses a solid line"
    NO_WAY_OUT = "it could not stop if the leader braked fully"
    COLLISION = "it comes too close to a vehicle ahead"
    CUTS_OFF = "it cuts off a vehicle behind"


class Guard:
    def __init__(self, settings: Settings, times: Floats) -> None:
        """`times` are the forecast's."""
        self._settings = settings
        self._times = np.interp(np.arange(0, len(times) - 1 + INSTANT, 1 / SAMPLES_PER_STEP), range(len(times)), times)
        self._imminent = int(times.searchsorted(IMMINENT + INSTANT))
        self._fading = SPEEDING_FADES * np.maximum(self._times[SAMPLES_PER_STEP:] - 4.0, 0.0)

    def check(self, trajectory: Trajectory, context: PlanningContext, *, comfort: bool) -> Objection | None:
        """Without `comfort`, only physical bounds apply."""
        now = context.now
        path = trajectory.sample(context.t + self._times)
        lowest, highest = map(Samples._make, zip(*[_range(row) for row in path], strict=True))
        if not math.isfinite(sum(lowest) + sum(highest)):
            return Objection.NOT_FINITE
        if not _continuous(trajectory, now, context.begin if comfort else math.inf):
            return Objection.JUMP
        if not self._possible(path, lowest, highest) or (comfort and not self._comfortable(trajectory, path, context)):
            return Objection.BOUNDS
        road, half_width = context.road, context.ego.width / 2
        right, left = half_width - road.lane_width / 2, road.centre(road.lanes - 1) + road.lane_width / 2 - half_width
        # A vehicle that is over the edge, or cannot help crossing it, may go on while it turns back.
        beyond = now.y + now.vy * (1 + abs(now.vy))
        if lowest.y < min(right, now.y, beyond) - TOLERANCE or highest.y > max(left, now.y, beyond) + TOLERANCE:
            return Objection.OFF_ROAD
        if road.solid_lines and highest.y - lowest.y > TOLERANCE and _crosses_a_line(context, path, beyond):
            return Objection.SOLID_LINE
        return self._clear(trajectory, path, context, moves_across=bool(highest.y - lowest.y > TOLERANCE))

    def _possible(self, path: Samples, lowest: Samples, highest: Samples) -> bool:
        settings, vehicle = self._settings, self._settings.vehicle
        quickest = max(vehicle.max_acceleration, settings.idm.acceleration, path.a[0])
        if (
            lowest.v < -1e-6
            or lowest.a < -vehicle.emergency_deceleration - TOLERANCE
            or highest.a > quickest + TOLERANCE
        ):
            return False
        if max(highest.vy, -lowest.vy) <= SIDE_SLIP:
            return True
        if _is_askew(path.v, path.vy, vehicle.max_heading):
            return False
        return bool(max(highest.ay, -lowest.ay) <= max(SWERVE, vehicle.max_acceleration))

    def _comfortable(self, trajectory: Trajectory, path: Samples, context: PlanningContext) -> bool:
        vehicle, start, road = self._settings.vehicle, context.start, context.road
        if (
            _planned_peak(path.a) > max(vehicle.max_acceleration, abs(start.a)) + TOLERANCE
            or _planned_peak(path.ay) > vehicle.max_acceleration + TOLERANCE
            or _planned_jerk(trajectory, context.begin) > vehicle.max_jerk + TOLERANCE
        ):
            return False
        pieces = road.between(start.x, path.x.item(-1))
        first_lane, last_lane = sorted((road.lane_at(start.y), road.lane_at(path.y.item(-1))))
        if _planned_peak(path.v) <= min([min(piece.speed_limits[first_lane : last_lane + 1]) for piece in pieces]):
            return True
        x, y, v = path.x[SAMPLES_PER_STEP:], path.y[SAMPLES_PER_STEP:], path.v[SAMPLES_PER_STEP:]
        limits = np.array([piece.speed_limits for piece in pieces])
        which = np.searchsorted([piece.start for piece in pieces[1:]], x, side="right")
        lane = np.floor(y / road.lane_width + 0.5).astype(int).clip(0, road.lanes - 1)
        excused = start.v + max(start.a, 0.0) * 1.5 - self._fading
        return bool((v <= np.maximum(limits[which, lane], excused) + TOLERANCE).all())

    def _clear(
        self, trajectory: Trajectory, path: Samples, context: PlanningContext, moves_across: bool
    ) -> Objection | None:
        forecast, ego = context.forecast, context.ego
        x, y, v = path.x[::SAMPLES_PER_STEP], path.y[::SAMPLES_PER_STEP], path.v[::SAMPLES_PER_STEP]
        fronts, across, half_widths = forecast.front, forecast.y, forecast.half_width
        ours, length, last = context.half_width + SIDE_CLEARANCE, ego.length, len(y) - 1
        crawls = moves_across and max(ego.v, context.start.v) < CRAWLING
        wall, collides, cuts_off = self._doubtful_wall(context, path.y[::SAMPLES_PER_STEP]), False, False
        for vehicle in range(len(fronts)):
            reach = half_widths[vehicle, 0] + ours
            met = _first_abreast(across[vehicle], y, reach)
            if met == len(y):
                continue
            # A move inside our lane does not make us answer for one who comes into it anyway.
            comes_anyway = max(abs(across[vehicle, last] - y[0]), abs(across[vehicle, last] - y[last])) < reach
            is_behind = met > 0 and (comes_anyway or not moves_across) and self._must_keep_clear(context, vehicle)
            if is_behind or fronts[vehicle, met] - x[met] <= -length / 2:
                cuts_off = cuts_off or (
                    moves_across and _cuts_off(context, fronts[vehicle], across[vehicle], x, y, reach)
                )
                continue
            # At a crawl a vehicle that brakes stays on its path, and so misses whatever standing thing that path does.
            if crawls and abs(across[vehicle, last] - y[last]) >= reach and abs(forecast.v[vehicle, 0]) < PARKED:
                # It is turned away from that, which a box along the road does not show.
                reach, clearance = half_widths[vehicle, 0] + ego.width / 2, 0.0
            else:
                # A vehicle may run ahead of its committed trajectory by as much as the planner tolerates.
                clearance = CLEARANCE + max(ego.x - x[0], 0.0)
                wall = min(wall, context.surroundings.rest.item(vehicle)) if met < self._imminent else wall
            nearest = context.surroundings.vehicles.length.item(vehicle) + clearance
            collides = collides or _closes_in(fronts[vehicle], across[vehicle], x, y, v, reach, nearest)
        if wall < math.inf and not self._has_way_out(trajectory, context, wall):
            return Objection.NO_WAY_OUT
        return Objection.COLLISION if collides else Objection.CUTS_OFF if cuts_off else None

    def _must_keep_clear(self, context: PlanningContext, vehicle: int) -> bool:
        """Whether braking is no answer to a vehicle that comes over: it is behind us, or we are nearly past it."""
        ego, other, settings = context.ego, context.surroundings.vehicles.row(vehicle), self._settings
        overlap, lengths = ego.x - other.x + other.length, ego.length + other.length
        brake = settings.vehicle.emergency_deceleration
        return overlap >= lengths or passes_sooner(overlap, lengths, ego.v - other.v, brake, dead_time(settings))

    def _doubtful_wall(self, context: PlanningContext, y: Floats) -> float:
        """The nearest place at which something doubtful in our path would come to rest."""
        wall = math.inf
        for other, _, rest in context.surroundings.doubtful:
            if rest < wall and other.x > context.ego.x:
                aside = np.abs(other.y - y[: self._imminent]).min()
                wall = rest if aside < other.width / 2 + context.half_width + SIDE_CLEARANCE else wall
        return wall

    def _has_way_out(self, trajectory: Trajectory, context: PlanningContext, wall: float) -> bool:
        """Whether full braking from the next cycle on stops the real vehicle short of the wall.

        It carries on as it is until it answers, then drives this cycle's period, and then its brakes build up.
        """
        vehicle, ego, period = self._settings.vehicle, context.ego, self._settings.planner.period
        first, last = trajectory.state(context.t), trajectory.state(context.begin)
        a, brake = max(ego.a, context.now.a), vehicle.emergency_deceleration
        answers_after = vehicle.response_time + vehicle.lag + max(a - first.a, 0.0) / (2 * vehicle.braking_jerk)
        x, v = _after(max(ego.x, first.x), max(ego.v, first.v), a, answers_after)
        x, v = x + max(last.x - first.x + (v - first.v) * period, 0.0), max(v + last.v - first.v, 0.0)
        x, v = _after(x, v, last.a, (last.a + brake) / (2 * vehicle.braking_jerk))
        rest = x + v * v / (2 * brake)
        stands = last.x - first.x + last.v < TOLERANCE
        return stands or rest + CLEARANCE + context.surroundings.uncertainty <= wall


def _crosses_a_line(context: PlanningContext, path: Samples, beyond: float) -> bool:
    """As at the road's edge, a vehicle that is on one already, or cannot help getting there, may go on."""
    road, ego = context.road, context.ego
    for lane, side, start, end in road.solid_lines:
        touches = side * road.centre(lane) + (road.lane_width - ego.width) / 2 + TOLERANCE
        if max(side * context.now.y, side * beyond) <= touches:
            is_on_it = (side * path.y > touches) & (side * path.y < touches + ego.width)
            if (is_on_it & (path.x > start) & (path.x - ego.length < end)).any():
                return True
    return False


def _range(values: Floats) -> tuple[float, float]:
    """The least and the greatest; NaN unless all are finite."""
    low = high = values[0]
    for sample in range(len(values)):
        if not math.isfinite(values[sample]):
            return np.nan, np.nan
        low, high = min(low, values[sample]), max(high, values[sample])
    return low, high


def _is_askew(v: Floats, vy: Floats, max_heading: float) -> bool:
    slope, crawl_slope = math.tan(max_heading), math.tan(max(CRAWL_HEADING, max_heading))
    # What the vehicle does before the first sample that a plan can move is not the plan's doing.
    for sample in range(SAMPLES_PER_STEP + 1, len(v)):
        if abs(vy[sample]) > (crawl_slope if v[sample] < CRAWLING else slope) * v[sample] + SIDE_SLIP:
            return True
    return False


def _planned_peak(values: Floats) -> float:
    low, high = _range(values[SAMPLES_PER_STEP:])
    return max(-low, high)


def _planned_jerk(trajectory: Trajectory, begin: float) -> float:
    """From the quintics, since jerk jumps between them and samples would miss its peak."""
    peak = 0.0
    for _, start, duration, along, across in trajectory.segments:
        if start > begin - INSTANT:
            peak = max(peak, _peak_jerk(along, duration), _peak_jerk(across, duration))
    return peak


def _peak_jerk(quintic: Quintic, duration: float) -> float:
    _, _, _, c3, c4, c5 = quintic
    t = min(max(-c4 / (5 * c5), 0.0), duration) if c5 else 0.0
    at_end = 6 * c3 + duration * (24 * c4 + 60 * c5 * duration)
    return max(abs(6 * c3), abs(6 * c3 + t * (24 * c4 + 60 * c5 * t)), abs(at_end))


def _first_abreast(theirs: Floats, y: Floats, reach: float) -> int:
    """The first time at which a vehicle is in our path, or else one past the last."""
    column = 0
    while column < len(y) and abs(theirs[column] - y[column]) >= reach:
        column += 1
    return column


def _closes_in(front: Floats, theirs: Floats, x: Floats, y: Floats, v: Floats, reach: float, nearest: float) -> bool:
    """Standing still closes no gap, however small it is, and is all that can be done about an oncoming vehicle."""
    for column in range(len(x)):
        is_too_close = front[column] - x[column] < nearest and abs(theirs[column] - y[column]) < reach
        if is_too_close and v[column] + (x[column] - x[max(column - 1, 0)]) > TOLERANCE:
            return True
    return False


def _cuts_off(context: PlanningContext, front: Floats, theirs: Floats, x: Floats, y: Floats, reach: float) -> bool:
    """We answer for what our own move causes: whoever would meet us where we are must keep their own distance."""
    times, nearest = context.forecast.times, context.ego.length + CLEARANCE
    arrived = last = len(y) - 1
    while arrived and abs(y[arrived] - y[last]) <= TOLERANCE:
        arrived -= 1
    until = times[arrived] + ANSWERED_FOR
    for column in range(len(x)):
        is_our_doing = abs(theirs[column] - y[column]) < reach <= abs(theirs[column] - y[0])
        if is_our_doing and times[column] < until and x[column] - front[column] < nearest:
            return True
    return False


def _after(x: float, v: float, a: float, duration: float) -> tuple[float, float]:
    """Place and speed after a while at one acceleration, or at rest."""
    if v + a * duration < 0:
        return x + v * v / (-2 * a), 0.0
    return x + duration * (v + a * duration / 2), v + a * duration


def _continuous(trajectory: Trajectory, now: State, smooth_from: float) -> bool:
    """Position and speed never jump, nor does acceleration from `smooth_from` on."""
    t, (x, v, a, y, vy, ay) = trajectory.start, now
    for _, start, duration, along, across in trajectory.segments:
        jump = max(abs(along[0] - x), abs(along[1] - v), abs(across[0] - y), abs(across[1] - vy))
        if start > smooth_from - INSTANT:
            jump = max(jump, abs(2 * along[2] - a), abs(2 * across[2] - ay))
        if jump >= 5 * TOLERANCE or abs(start - t) >= INSTANT:
            return False
        t, (x, v, a), (y, vy, ay) = start + duration, evaluate(along, duration), evaluate(across, duration)
    return True
