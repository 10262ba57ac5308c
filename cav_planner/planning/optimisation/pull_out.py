"""Moving across from a crawl. There the steering sets the path, so y follows from x and not from time."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cav_planner.model.arrays import Floats
from cav_planner.model.braking import CRAWL_HEADING, PULLS_OUT_AT
from cav_planner.model.quintics import joining, steady
from cav_planner.model.settings import Settings
from cav_planner.model.trajectory import State
from cav_planner.planning.driving.manoeuvre import NOBODY, Manoeuvre, RuledOut
from cav_planner.planning.driving.traffic import Traffic
from cav_planner.planning.optimisation.curves import Curve, last_metre, smoothest, state_on
from cav_planner.planning.optimisation.lateral import LateralMove, LateralPath
from cav_planner.planning.perception.context import PlanningContext
from cav_planner.planning.perception.lanes import RUN_UP, LaneEstimate

SPEEDING_UP = 2.0  # s to reach the speed of a pull-out
RADII = (1.7, 1.4, 1.2, 1.05)  # times the turning radius. The widest ends inside a plan, the last leaves lock to spare
STEEPEST = 0.93 * CRAWL_HEADING  # rad; the quintics that follow the arcs swing a little farther
TIGHTEST = 0.35  # m to the corner of what is passed, where there is no room for `gap.side` as well
KNOT_SPACING = 1.2  # s between those quintics; closer ones would jerk where the arcs meet
QUEUEING = 5.0  # m/s below which stopping astride a line surprises nobody
MOVING_OFF = 1.2  # m/s² once the move is over


class Shape(NamedTuple):
    """An arc, a straight and an arc back, from a place at which the vehicle faces along the road."""

    x: float
    y: float
    goal: float
    radius: float

    @property
    def length(self) -> float:
        return 2 * self.radius * math.sin(self._heading) + self._straight

    def at(self, x: Floats) -> tuple[Floats, Floats]:
        """y and its slope."""
        arc, side = self.radius * math.sin(self._heading), math.copysign(1.0, self.goal - self.y)
        out, back = (x - self.x).clip(0.0, arc), (self.x + self.length - x).clip(0.0, arc)
        cosines = np.sqrt(1 - (np.array((out, back)) / self.radius) ** 2)
        across = self.radius * (1 - cosines[0] + cosines[1] - math.cos(self._heading))
        across += (x - self.x - arc).clip(0.0, self._straight) * math.tan(self._heading)
        return self.y + side * across, side * np.sqrt(1 / cosines.max(axis=0) ** 2 - 1)

    @property
    def _heading(self) -> float:
        return min(math.acos(max(1 - abs(self.goal - self.y) / (2 * self.radius), 0.0)), STEEPEST)

    @property
    def _straight(self) -> float:
        """Along the road."""
        left = abs(self.goal - self.y) - 2 * self.radius * (1 - math.cos(self._heading))
        return max(left, 0.0) / math.tan(self._heading)


def pull_out(
    settings: Settings,
    context: PlanningContext,
    traffic: Traffic,
    estimate: LaneEstimate,
    manoeuvre: Manoeuvre,
    move: LateralMove | None,
) -> tuple[Curve, LateralPath]:
    """On with the move if that is one of these, else a new one. Raises RuledOut."""
    start, times = context.start, context.forecast.planned
    is_new = not (move and move.shape and move.lane == estimate.lane)
    if is_new or move is None:
        shape = _gentlest(settings, context, context.road.centre(estimate.lane) + estimate.offset)
        move = LateralMove(context.lane, estimate.lane, context.begin, math.inf, estimate.offset, shape)
    shape = Shape(*move.shape)

    speed = min(PULLS_OUT_AT, estimate.limit)
    reached = start.x + (start.v + speed) / 2 * SPEEDING_UP + start.a * SPEEDING_UP**2 / 12
    curve: Curve = [
        (0.0, joining(start[:3], (reached, speed, 0.0), SPEEDING_UP)),
        (SPEEDING_UP, steady(reached, speed)),
    ]
    lasts = float(np.interp(shape.x + shape.length, _sampled(curve, times)[0], times)) + KNOT_SPACING / 2
    if (moves_off := max(lasts, SPEEDING_UP)) < times[-2]:
        left = times.item(-1) - moves_off
        jerk = min(2 * max(estimate.speed - speed, 0.0) / left**2, MOVING_OFF / left, settings.vehicle.max_jerk)
        curve.append((moves_off, steady(reached + speed * (moves_off - SPEEDING_UP), speed, 0.0, jerk)))
    x, v, _ = _sampled(curve, times)
    if is_new and move.changes_lane:
        _check_gap(context, traffic, manoeuvre, x, v)
    # The end is kept once it is near, or it would recede for ever.
    lasts = move.end - context.begin if move.end - context.begin < KNOT_SPACING and not is_new else lasts
    move = move._replace(end=context.begin + lasts)
    return curve, LateralPath(_following(shape, start, curve, lasts), move)


def has_left(move: LateralMove, start: State) -> bool:
    """Whether braking has taken the plan so far off a move's path that it cannot be taken up again."""
    return bool(move.shape) and abs(_beside(Shape(*move.shape), start)) > TIGHTEST


def is_dead_end(context: PlanningContext, lane: int) -> bool:
    """Whether turning back into a lane, in a queue, would use up the room that it takes to pull out again."""
    start = context.start
    closures = (one for one in context.road.closures if one.lane == lane and one.end > start.x)
    return start.v < QUEUEING and any(one.start < start.x + RUN_UP for one in closures)


def halt(settings: Settings, context: PlanningContext, move: LateralMove) -> tuple[Curve, LateralPath]:
    """A stop on the move's path, from which it can be taken up again."""
    curve = last_metre(context.start, 2 * settings.vehicle.max_jerk)
    stands_after, _ = curve[-1]
    shape = Shape(*move.shape)
    beside = _beside(shape, context.start)
    across = _following(
        shape._replace(y=shape.y + beside, goal=shape.goal + beside), context.start, curve, stands_after
    )
    return curve, LateralPath(across, move._replace(end=context.begin + context.horizon))


def _beside(shape: Shape, start: State) -> float:
    return start.y - float(shape.at(np.array([start.x]))[0].item())


def _following(shape: Shape, start: State, curve: Curve, lasts: float) -> Curve:
    """y(t) on a shape, for a motion along the road, which must have ended it or stand after `lasts`."""
    if lasts < KNOT_SPACING / 100:
        return [(0.0, steady(start.y))]
    # Counted back from the end, so that the knots stay in place from cycle to cycle.
    knots = np.append(0.0, np.arange(lasts, KNOT_SPACING * 0.7, -KNOT_SPACING)[::-1] if lasts > KNOT_SPACING else lasts)
    x, v, _ = _sampled(curve, knots)
    y, slope = shape.at(x)
    states = smoothest(knots, y, start[3:], (y[-1], slope[-1] * v[-1], 0.0))  # the arcs' curvature has steps
    spans = zip(pairwise(knots.tolist()), pairwise(states), strict=True)
    return [*((t, joining(*ends, until - t)) for (t, until), ends in spans), (lasts, steady(y.item(-1)))]


def _gentlest(settings: Settings, context: PlanningContext, goal: float) -> Shape:
    """The widest arcs that clear whoever is ahead with room to spare, or else the tightest, if those clear at all."""
    start, forecast = context.start, context.forecast
    touching = forecast.half_width + context.ego.width / 2
    in_way = (abs(forecast.y[:, 1] - start.y) < touching[:, 0] + settings.gap.side) & (forecast.front[:, 1] > start.x)
    if abs(start.vy) > start.v * math.tan(settings.vehicle.max_heading) / 2 + 1e-3:
        raise RuledOut("the vehicle does not face along the road")
    for share in RADII:
        shape = Shape(start.x, start.y, goal, share * settings.vehicle.turning_radius)
        x = start.x + np.linspace(0.0, shape.length, 60)
        aside = abs(forecast.y[in_way, 1, None] - shape.at(x)[0]) - touching[in_way]
        room = np.maximum(forecast.rear[in_way, 1, None] - x, aside).min(initial=np.inf)
        if room > TIGHTEST + (settings.gap.side if share > RADII[-1] else 0.0):
            return shape
    raise RuledOut("there is no room to pull out")


def _check_gap(context: PlanningContext, traffic: Traffic, manoeuvre: Manoeuvre, x: Floats, v: Floats) -> None:
    envelope, follower, leader = traffic.envelope, manoeuvre.follower, manoeuvre.leader
    for step, (front, speed) in enumerate(zip(x.tolist(), v.tolist(), strict=True)):
        is_clear = follower == NOBODY or front - context.ego.length - traffic.front(
            follower, step
        ) >= envelope.distance(
            max(traffic.speed(follower, step), 0.0), speed, manoeuvre.follower_gap, envelope.their_brake
        )
        if not is_clear or (leader != NOBODY and traffic.rear(leader, step) - front < envelope.margin):
            raise RuledOut("no gap in that lane")


def _sampled(curve: Curve, times: Floats) -> Floats:
    """Rows of x, v and a."""
    return np.array([state_on(curve, t) for t in times.tolist()]).T
