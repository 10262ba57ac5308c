"""What a lane asks of our speed, apart from the vehicles in it: limits, hills, and places to meet at a speed."""

import math
from typing import NamedTuple

import numpy as np

from cav_planner.model.energy import energy_model
from cav_planner.model.plan import Bound, Cause
from cav_planner.model.settings import Settings
from cav_planner.model.trajectory import INSTANT
from cav_planner.planning.perception.context import PlanningContext
from cav_planner.planning.perception.lanes import FASTEST, RUN_UP, LaneEstimate

SIGHT = 70.0  # s of road that count: a rollout, and a long coast beyond it
APPROACH = 0.7  # m/s² with which a lower limit or the road's end is approached
LATE = (
    0.8  # share of the comfort bound for a lane's end or a vehicle to pass; slowing earlier makes gaps harder to take
)
EARLY = 3.0  # s before a place by which its speed is met, since the last of a speed difference dies away slowly
BEFORE_PASSING = 2.2  # s, the same for a vehicle to pass, which is seen later
FLOAT = 0.12  # share of the speed that may be given up before a descent
HASTE = 0.22  # m/s² of braking that time is worth, where it is worth far more than fuel


class Place(NamedTuple):
    """Somewhere to pass at no more than a speed. It may move, as the rear of a vehicle beside our lane does."""

    x: float
    speed: float
    braking: float
    """The deceleration with which it is approached."""
    length: float
    moves_at: float
    bound: Bound


class Course:
    """`pieces` has a row for each piece of road, and `places` one for each `Place`, with its numbers."""

    def __init__(self, settings: Settings, context: PlanningContext, lane: LaneEstimate) -> None:
        start, energy = context.start, energy_model(settings.fuel)
        pieces = context.road.between(start.x, start.x + SIGHT * max(start.v, lane.limit))
        limits = [min(piece.speed_limits[lane.lane] or FASTEST, FASTEST) for piece in pieces]
        self.drag = energy.coasting(1.0) - energy.coasting(0.0)
        """What each (m/s)² adds to the deceleration of coasting."""
        rows, top, end = [], math.inf, math.inf
        for piece, limit in zip(reversed(pieces), reversed(limits), strict=True):
            rolling = energy.coasting(0.0, piece.grade)
            slowing = rolling + self.drag * limit * limit + _haste(settings, limit) if self.drag else 0.0
            rows.append((end, limit, rolling, slowing, top))
            coasted = top * top + 2 * slowing * min(end - piece.start, SIGHT * limit) if self.drag else math.inf
            floor = min(top, (1 - FLOAT) * limit)
            top, end = min(math.sqrt(max(coasted, floor * floor)), limit), piece.start
        self.pieces = np.array(rows[::-1])
        """Its end, its limit, coasting's deceleration at rest and at the limit, and the top speed at its end."""

        places = [
            Place(
                piece.start - EARLY * limit,
                limit,
                APPROACH,
                piece.end - piece.start + EARLY * limit,
                0.0,
                Bound(Cause.LIMIT),
            )
            for piece, limit, before in zip(pieces[1:], limits[1:], limits, strict=False)
            if limit < before
        ]
        late = LATE * settings.vehicle.max_acceleration
        places += [
            Place(rear - BEFORE_PASSING * (speed - v), speed, late, length + BEFORE_PASSING * (speed - v), v, bound)
            for rear, length, v, speed, bound in lane.narrows
        ]
        self.lane_end = -1
        """The index of the place that a lane change spares us."""
        if lane.ends_in < math.inf:
            end = start.x + lane.ends_in
            if settings.controller.changes_lane and any(context.road.piece_at(end + INSTANT).speed_limits):
                if lane.joins_at < lane.limit:
                    places.append(
                        Place(start.x + lane.joins_in, lane.joins_at, late, math.inf, 0.0, Bound(Cause.LANE_END))
                    )
                self.lane_end = len(places)
                places.append(Place(end - RUN_UP, 0.0, late, math.inf, 0.0, Bound(Cause.LANE_END)))
            else:
                places.append(Place(end - settings.gap.standstill, 0.0, APPROACH, math.inf, 0.0, Bound(Cause.LANE_END)))
        self.places = np.array([place[:-1] for place in places]).reshape(-1, len(Place._fields) - 1)
        self.bounds = [place.bound for place in places]


def _haste(settings: Settings, v: float) -> float:
    burnt = 3600 * energy_model(settings.fuel).per_metre(v) * v
    return HASTE * settings.value_of_time / (settings.value_of_time + burnt)
