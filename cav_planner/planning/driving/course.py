"""What a lane asks of our speed, apart from the vehicles in it: limits, hills, and places to meet at a speed."""

import math
from typing import NamedTuple

import numpy as np

from cav_planner.model.energy import EnergyModel, energy_model
from cav_planner.model.plan import Bound, Cause
from cav_planner.model.road import Merge
from cav_planner.model.settings import Settings
from cav_planner.planning.perception.context import PlanningContext
from cav_planner.planning.perception.lanes import FASTEST, RUN_UP, LaneEstimate

SIGHT = 70.0  # s of road that count: a rollout, and a long coast beyond it
APPROACH = 0.7  # m/s² with which a lower limit or the road's end is approached
LATE = (
    0.8  # share of the comfort bound for a lane's end or a vehicle to pass; slowing earlier makes gaps harder to take
)
EARLY = 3.0  # s before a place by which its speed is met, since the last of a speed difference dies away slowly
BEFORE_PASSING = 2.2  # s, the same for a vehicle to pass, which is seen later
SHORT_OF_THE_LINE = 20.0  # m at which we wait to give way: a run-up to 8 m/s. From further, the gap is out of sight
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

    def __init__(
        self,
        settings: Settings,
        context: PlanningContext,
        lane: LaneEstimate,
        merge: Merge | None,
        for_exits: list[Place],
    ) -> None:
        """`merge` is where the lane must give way, and `for_exits` what the lane changes to an exit need."""
        start, energy = context.start, energy_model(settings.fuel)
        pieces = context.road.between(start.x, start.x + SIGHT * max(start.v, lane.limit))
        limits = [min(piece.speed_limits[lane.lane] or FASTEST, FASTEST) for piece in pieces]
        self.drag = energy.coasting(1.0) - energy.coasting(0.0)
        """What each (m/s)² adds to the deceleration of coasting."""
        rows, top, end, fork = [], math.inf, math.inf, _exit_begins(context)
        for piece, limit in zip(reversed(pieces), reversed(limits), strict=True):
            rolling = energy.coasting(0.0, piece.grade)
            top = math.inf if piece.start < fork <= end else top
            # Coasting sheds nothing downhill. A far lower limit takes the brakes there, or else a crawl from the top.
            sheds = max(rolling, energy.coasting(0.0)) if top < (1 - FLOAT) * limit else rolling
            slowing = sheds + self.drag * limit * limit + _haste(settings, energy, limit) if self.drag else 0.0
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
                approach(settings, context, piece.start),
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
        places += for_exits
        if merge:
            self._waiting_place = len(places), merge.start - SHORT_OF_THE_LINE
            places.append(Place(merge.start - SHORT_OF_THE_LINE, 0.0, late, math.inf, 0.0, Bound(Cause.GIVE_WAY)))
        self.lane_end = -1
        """The index of the place that a lane change spares us."""
        if lane.ends_in < math.inf:
            end = start.x + lane.ends_in
            if settings.controller.changes_lane and (ways_on := context.road.ways_on(lane.lane, end)):
                if lane.joins_at < lane.limit:
                    places.append(
                        Place(start.x + lane.joins_in, lane.joins_at, late, math.inf, 0.0, Bound(Cause.LANE_END))
                    )
                self.lane_end = len(places)
                opens = context.road.open_since(lane.lane, 1 if ways_on[0] > lane.lane else -1, end)
                places.append(
                    Place(
                        max(end - RUN_UP, opens + context.ego.length), 0.0, late, math.inf, 0.0, Bound(Cause.LANE_END)
                    )
                )
            else:
                braking = approach(settings, context, end)
                places.append(Place(end - settings.gap.standstill, 0.0, braking, math.inf, 0.0, Bound(Cause.LANE_END)))
        self.places = np.array([place[:-1] for place in places]).reshape(-1, len(Place._fields) - 1)
        self.bounds = [place.bound for place in places]

    def give_way(self, waits: bool) -> None:
        """Whether to stop for its merge, as it does unless told otherwise."""
        index, x = self._waiting_place
        self.places[index, 0] = x if waits else math.inf


def approach(settings: Settings, context: PlanningContext, x: float) -> float:
    """The deceleration for a lower limit or the road's end. For an exit's, we do not hold up the main road."""
    return LATE * settings.vehicle.max_acceleration if x >= _exit_begins(context) else APPROACH


def _exit_begins(context: PlanningContext) -> float:
    exits = zip(context.road.forks, context.road.exits_begin, strict=True)
    return min((begins for fork, begins in exits if fork.x > context.start.x), default=math.inf)


def _haste(settings: Settings, energy: EnergyModel, v: float) -> float:
    burnt = 3600 * energy.per_metre(v) * v
    return HASTE * settings.value_of_time / (settings.value_of_time + burnt)
