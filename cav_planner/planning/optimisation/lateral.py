"""y(t). Its ends fix all six coefficients of a quintic, so a move is chosen by its start and duration alone."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cav_planner.model.arrays import Floats
from cav_planner.model.quintics import coming_to_rest, is_within, overshoot, sample_move, steady
from cav_planner.model.settings import Settings
from cav_planner.model.trajectory import INSTANT, State
from cav_planner.planning.driving.manoeuvre import to_the_line
from cav_planner.planning.optimisation.curves import Curve, state_on
from cav_planner.planning.perception.context import PlanningContext
from cav_planner.planning.perception.prediction import STEP

SETTLING = (4.8, 4.0, 3.2, 2.8, 2.4, 2.0, 1.6, 6.4)  # s to reach a lane's centre from anywhere, in order of preference
COMFORT_RESERVE = 0.97  # of the comfort bounds, since a path is sampled only coarsely for its peaks
NEAR = 0.1  # m from a wanted offset that are not worth another move
MOST_WAYS = 3  # to one lane that are tried, which bounds a cycle's work
SWING = 0.2  # m of extra swing that a calmer path is worth
SWERVE = 3.0  # m/s² across the road that a highway's tyres give beside braking
CENTRED = 1e-3  # m, m/s and m/s² that are rounding
STEADYING, STEADYING_RATE = 0.6, 2.0  # s and m/s² in which a sideways motion is ended without a swerve
UNNOTICED = 0.5  # m/s² across the road
SLOW_CHANGE = 1.5  # times the usual duration; it keeps the heading small in a queue


class LateralMove(NamedTuple):
    """A move to a lane. Its times are absolute, so a receding horizon cannot put it off."""

    origin: int
    lane: int
    start: float
    end: float
    offset: float = 0.0
    """Metres left of the lane's centre."""
    shape: tuple[float, ...] = ()
    """Of a move at a crawl: the fields of its `Shape`."""

    @property
    def changes_lane(self) -> bool:
        return self.lane != self.origin


@dataclass(frozen=True, slots=True)
class LateralPath:
    curve: Curve
    move: LateralMove | None = None
    """None if the vehicle stays as far across as it is."""

    def sample(self, times: Floats) -> tuple[Floats, Floats]:
        """Position and speed."""
        if self.move is not None and self.move.shape:
            y, vy, _ = np.array([state_on(self.curve, max(t, 0.0)) for t in times.tolist()]).T
            return y, vy
        (start, quintic), (end, _) = self.curve[-2:]
        y, vy = np.empty(len(times)), np.empty(len(times))
        sample_move(y, vy, quintic, start, end, times)
        return y, vy

    def within(self, acceleration: float, jerk: float) -> bool:
        (start, quintic), (end, _) = self.curve[-2:]
        return is_within(quintic, end - start, acceleration, jerk)


def is_steady(state: State) -> bool:
    return abs(state.vy) < CENTRED and abs(state.ay) < CENTRED


def is_centred(context: PlanningContext, state: State, offset: float) -> bool:
    """An offset comes from noisy measurements, so it need not be met exactly."""
    road = context.road
    return is_steady(state) and abs(state.y - road.centre(road.lane_at(state.y)) - offset) < (
        NEAR if offset else CENTRED
    )


def staying(state: State) -> LateralPath:
    """Wherever the vehicle is across the road, once any sideways motion has died down."""
    if is_steady(state):
        return LateralPath([(0.0, steady(state.y))])
    return LateralPath(_steadying(state, STEADYING + abs(state.vy) / STEADYING_RATE))


def _steadying(state: State, duration: float) -> Curve:
    rest = state.y + state.vy * duration / 2 + state.ay * duration**2 / 12
    return [(0.0, coming_to_rest(state.y, state.vy, state.ay, rest, duration)), (duration, steady(rest))]


def can_wait(state: State, wait: float) -> bool:
    """Whether any sideways motion dies down unnoticed within some seconds."""
    return abs(state.vy) + abs(state.ay) * wait < UNNOTICED * wait + 2 * CENTRED


def along(move: LateralMove, context: PlanningContext, t: float, state: State) -> LateralPath:
    """The path of a move from a state at t. Asked again from a later state on it, it gives the same path."""
    centre, wait = context.road.centre(move.lane) + move.offset, move.start - t
    waiting: Curve = []
    if wait > INSTANT and can_wait(state, wait):
        *waiting, (_, (y, *_)) = _steadying(state, wait)
        crossing = (wait, coming_to_rest(y, 0.0, 0.0, centre, move.end - move.start))
    else:
        crossing = (0.0, coming_to_rest(state.y, state.vy, state.ay, centre, move.end - t))
    return LateralPath([*waiting, crossing, (move.end - t, steady(centre))], LateralMove(*move[:-1]))


def settling(
    origin: int, lane: int, offset: float, context: PlanningContext, t: float, state: State
) -> Iterator[LateralPath]:
    """Ways to a lane's centre that start at once. None swings out much farther than a swerve would."""
    goal = context.road.centre(lane) + offset
    swings, least = [0.0] * len(SETTLING), math.inf
    for index, duration in enumerate(() if is_steady(state) else SETTLING):
        crossing = coming_to_rest(state.y, state.vy, state.ay, goal, duration)
        swings[index] = overshoot(crossing, duration, goal)
        if is_within(crossing, duration, SWERVE, math.inf):
            least = min(least, swings[index])
    for swing, duration in zip(swings, SETTLING, strict=True):
        if swing <= least + SWING:
            yield along(LateralMove(origin, lane, t, t + duration, offset), context, t, state)


def duration(settings: Settings, context: PlanningContext, evades: bool) -> float:
    """Of a new lane change, in whole steps."""
    vehicle, width = settings.vehicle, context.road.lane_width
    # The peaks of a rest-to-rest quintic are 60 w/T³ in jerk, 5.77 w/T² in acceleration and 1.875 w/T in speed.
    gentle = math.sqrt(5.77 * width / vehicle.max_acceleration)
    quickest = max((60 * width / vehicle.max_jerk) ** (1 / 3), gentle)
    lasts = gentle if evades else settings.planner.lane_change_ease * quickest
    if context.start.v * math.tan(vehicle.max_heading) < SLOW_CHANGE * 1.875 * width / lasts:
        lasts *= SLOW_CHANGE
    return STEP * math.ceil(min(lasts, context.horizon - 3 * STEP) / STEP)


def notice(settings: Settings, context: PlanningContext, lasts: float) -> float:
    """The least time from announcing a lane change until its move starts."""
    planner = settings.planner
    return max(planner.notice, planner.notice_to_line - lasts * to_the_line(context.road.lane_width, context.ego.width))
