"""The manoeuvre that was chosen, from one cycle to the next. It is pursued, then announced, timed and begun."""

import math
from typing import NamedTuple

from cav_planner.model.settings import Controller
from cav_planner.model.trajectory import INSTANT
from cav_planner.planning.optimisation.lateral import LateralMove
from cav_planner.planning.optimisation.pull_out import has_left
from cav_planner.planning.perception.context import PlanningContext

AFTER_RESTART = 3.2  # s left at least for a move from a measured state, so that it need not swerve
CARRIES_ON = 2.0  # s of a sideways speed: if that crosses the line, turning back would swing a wheel over it


class ChosenGap(NamedTuple):
    """Known by a place in it, since ids do not last."""

    lane: int
    t: float
    x: float
    v: float


class Challenge(NamedTuple):
    """A lane that has become better than the chosen one."""

    lane: int
    since: float


class Commitment(NamedTuple):
    move: LateralMove | None = None
    changed_at: float = -math.inf
    """When a lane change was last under way, or given up."""
    gap: ChosenGap | None = None
    """The one that we line up with or move into."""
    announced_at: float = math.inf
    challenge: Challenge | None = None
    joins: bool = False
    """Whether we have set off for a gap in a road that has the right of way."""

    @property
    def is_timed(self) -> bool:
        return self.move is not None and self.move.changes_lane

    def lane(self, context: PlanningContext) -> int:
        """The one that we have decided on."""
        if self.move is not None and self.move.changes_lane:
            return self.move.lane
        return context.lane if self.gap is None else self.gap.lane

    def under_way(self, context: PlanningContext) -> LateralMove | None:
        """The lane change, once it has begun."""
        move = self.move
        return move if move is not None and move.changes_lane and move.start < context.begin - INSTANT else None

    def carried_into(self, context: PlanningContext, strayed: bool) -> "Commitment":
        """Without a move that is over, or a lane that is gone."""
        move, lanes = self.move, context.road.lanes
        if move is None or not move.changes_lane:
            is_over = move is not None and (strayed or move.end < context.begin + INSTANT or move.lane >= lanes)
            carried = self._replace(move=None) if is_over or (move and has_left(move, context.start)) else self
            is_next = self.gap is not None and abs(self.gap.lane - context.lane) == 1 and self.gap.lane < lanes
            return carried if is_next else carried._replace(gap=None, announced_at=math.inf)
        if max(move.lane, move.origin) >= lanes or move.end < context.begin + INSTANT or has_left(move, context.start):
            return Commitment(changed_at=self.changed_at)
        if strayed and move.shape:  # a path at a crawl is laid afresh
            return self._replace(move=None)
        if strayed:
            return self._replace(move=move._replace(end=max(move.end, context.begin + AFTER_RESTART)))
        return self

    def given_up(self, context: PlanningContext) -> "Commitment":
        """Without its lane change, unless that has gone too far."""
        move = self.under_way(context)
        if move is not None and (move.shape or heads_for(context) != move.origin):
            return self
        return Commitment(changed_at=context.t)

    def from_the_driver(self, context: PlanningContext) -> "Commitment":
        """Nothing that we chose, but the lane change that the driver has begun, if any."""
        lane = heads_for(context)
        if lane == context.lane or not context.road.speed_limit(context.start.x, lane):
            return Commitment(changed_at=self.changed_at)
        return Commitment(LateralMove(context.lane, lane, context.t, context.begin + AFTER_RESTART), context.t)

    def announced_for(self, context: PlanningContext) -> float:
        """Until now, or until the move began."""
        begins = self.move.start if self.move is not None and self.move.changes_lane else math.inf
        return max(min(context.t, begins) - self.announced_at, 0.0)

    def indicator(self, context: PlanningContext) -> int:
        """Of an announced change: on until we are wholly in the new lane."""
        road = context.road
        away = road.centre(self.lane(context)) - context.now.y
        is_outside = abs(away) > (road.lane_width - context.ego.width) / 2
        return int(math.copysign(1, away)) if is_outside else 0

    def challenged_by(self, lane: int, context: PlanningContext) -> "Commitment":
        """With the best lane of this cycle."""
        if lane == self.lane(context):
            return self._replace(challenge=None) if self.challenge else self
        return (
            self
            if self.challenge and self.challenge.lane == lane
            else self._replace(challenge=Challenge(lane, context.t))
        )

    def after(
        self, move: LateralMove | None, gap: ChosenGap | None, announces: bool, context: PlanningContext
    ) -> "Commitment":
        """Once a cycle has published a move."""
        chosen = self._replace(move=move, gap=gap)
        lane, before = chosen.lane(context), self.lane(context)
        announced_at = self.announced_at if lane == before else math.inf
        if chosen.is_timed or (announces and gap is not None):
            announced_at = min(announced_at, context.t)
        has_begun = move is not None and move.changes_lane and move.start < context.begin + INSTANT
        # Giving one up counts like making it, so that the same hope is not announced again at once.
        is_given_up = lane != before and self.announced_at < math.inf
        changed_at = context.t if has_begun or is_given_up else self.changed_at
        return Commitment(move, changed_at, gap, announced_at, self.challenge if lane == before else None)

    def lanes_in_reach(self, context: PlanningContext, controller: Controller, asked_lane: int | None) -> list[int]:
        """Our own lane first, then those that we may change to."""
        lanes = [context.lane]
        if controller.changes_lane:
            lanes += [other for other in (context.lane + 1, context.lane - 1) if 0 <= other < context.road.lanes]
        if self.move is not None:
            lanes += [self.move.origin, self.move.lane]
        return list(dict.fromkeys(lanes if asked_lane is None else [*lanes, asked_lane]))


def heads_for(context: PlanningContext) -> int:
    lane = context.road.lane_at(context.start.y + CARRIES_ON * context.start.vy)
    return min(max(lane, context.lane - 1), context.lane + 1)
