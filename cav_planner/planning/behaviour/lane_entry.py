"""The terms on which a lane may be entered or kept: how short a gap will do, and what speeds line us up with one."""

import math

from cav_planner.model.plan import Gap
from cav_planner.model.settings import Settings
from cav_planner.planning.behaviour.gap_choice import LASTS, SHOWN, LineUp, choose_gap, mergers
from cav_planner.planning.behaviour.lane_change import LaneChange
from cav_planner.planning.behaviour.route import Route
from cav_planner.planning.optimisation.request import Margins, Motion, RuledOut, SpeedWindow
from cav_planner.planning.perception.context import PlanningContext
from cav_planner.planning.perception.intrusions import PARKED
from cav_planner.planning.perception.lanes import LaneEstimate

SHORTEST_STAY = 20.0  # s for which a lane must stay open to be worth entering, unless the route leads through it
KEPT_MARGIN = 0.7  # share of the follower's gap that a change still needs once it is timed, so noise cannot undo it
URGENT_ENTRY = 0.7  # share of `gap.entry` that is given up at the last moment
EFFORT = 30.0  # objective that a lane change of choice may cost: about 3 m/s off the reference for half of a plan
WORTH_LINING_UP = 8.0  # s that reaching a gap may take, where the change is a matter of choice
FLOWING = 8.0  # m/s below which gaps come and go too fast for that
LAST_CHANCES = 15.0  # s before a lane must be left from which no gap is passed up: two changes and a wait
EXIT_SPEED = 0.6  # share of our lane's speed down to which we slow for an exit that has no gap
CREEPING = 3.0  # m/s down to which we slow for one that has
PULL_OUT_ROOM = 4.0  # m beyond the standstill gap that are left behind a stopped vehicle which we mean to pass
STOPS_IN = 4.0  # s in which that room is approached; slow enough for the plan not to overrun it


class LaneEntry:
    def __init__(
        self,
        settings: Settings,
        context: PlanningContext,
        estimates: dict[int, LaneEstimate],
        lane_change: LaneChange,
        route: Route,
    ) -> None:
        self._settings, self._context, self._lane_change, self._route = settings, context, lane_change, route
        self._estimates, self._own = estimates, estimates[context.lane]
        self.in_the_way = 0.0
        """Seconds that it takes to get clear of a vehicle that must come into our lane."""
        self.staying = SpeedWindow(fastest=self._leaving_room())
        """The speeds that suit our own lane."""
        if len(coming := mergers(context, self._own)):
            room = choose_gap(
                settings, context, context.lane, coming, Margins(settings.gap.merge, 0.0), self._top_speed()
            )
            self.in_the_way = room.time
            self.staying = SpeedWindow(room.window.slowest, min(room.window.fastest, self.staying.fastest))

    def is_needed(self, lane: int) -> bool:
        """Whether moving there is more than a matter of choice."""
        return bool(self._route.urgency(lane) or self.in_the_way)

    def margins(self, lane: int) -> Margins:
        gaps, move, urgency = self._settings.gap, self._lane_change.move, self._route.urgency(lane)
        follower = gaps.lane_change + urgency * (min(gaps.merge, gaps.lane_change) - gaps.lane_change)
        if move is not None and move.changes_lane and lane in (move.lane, move.origin):
            return Margins(KEPT_MARGIN * follower, 0.0)
        is_free = lane == self._context.lane or self.in_the_way or urgency == 1
        return Margins(
            follower, gaps.entry * (1 - URGENT_ENTRY * urgency), math.inf if is_free else EFFORT / (1 - urgency)
        )

    def check_lane(self, estimate: LaneEstimate) -> None:
        """Raises RuledOut, as does the next."""
        # Where two lanes end, the way out may lead through the one that lasts longer.
        ends_soon = estimate.ends_in < min(self._own.ends_in, SHORTEST_STAY * self._context.start.v + 1)
        if estimate.ends_in < 0 or (ends_soon and not self._route.urgency(estimate.lane)):
            raise RuledOut("that lane is closed here or just ahead")

    def check_gap(self, estimate: LaneEstimate) -> None:
        context, gaps = self._context, self._settings.gap
        platoon = context.surroundings.vehicles.platoon
        near = gaps.standstill + gaps.lane_change * context.start.v + context.ego.length
        for other, _, _ in context.surroundings.doubtful:
            if context.road.lane_at(other.y) == estimate.lane and abs(other.x - context.ego.x) < near:
                raise RuledOut("a vehicle in that lane is yet to be confirmed")
        if context.surroundings.speed_uncertainty and self._can_wait(estimate.lane) and self._has_rival(estimate):
            raise RuledOut("a vehicle beyond that lane could take the same gap")
        leader, follower = estimate.leader, estimate.follower
        if leader is not None and follower is not None and platoon[leader] == platoon[follower] != 0:
            raise RuledOut("a platoon is passing in that lane")

    def line_up(self, lane: int) -> LineUp:
        context, chosen = self._context, self._lane_change.gap
        line = (context.surroundings.lanes == lane).nonzero()[0]
        anchor = chosen.x + chosen.v * (context.t - chosen.t) if chosen and chosen.lane == lane else None
        return choose_gap(
            self._settings, context, lane, line, self.margins(lane), self._top_speed(), anchor, self._route.room
        )

    def waiting(self, line_up: LineUp) -> SpeedWindow | None:
        """The speeds in our own lane that make for a gap which we cannot enter yet; None if it is not worth that."""
        lane, (slowest, fastest) = line_up.gap.lane, line_up.window
        if not self._route.urgency(lane):
            worthwhile = WORTH_LINING_UP * (2 if self._lane_change.lane == lane else 1)
            if not (line_up.fits and line_up.time < worthwhile and self._context.start.v > FLOWING):
                return None
        elif not self._route.ends:  # an exit is missed rather than waited for on the motorway
            fastest = max(fastest, CREEPING if line_up.fits else EXIT_SPEED * self._own.speed)
        return SpeedWindow(slowest, min(fastest, self.staying.fastest))

    def entered(self, lane: int, motion: Motion) -> Gap:
        """The gap that a lane change ends in."""
        context, forecast = self._context, self._context.forecast
        there = context.surroundings.lanes == lane
        leads = forecast.front[:, -1] > context.start.x + motion.x[-1]
        start = forecast.front[there & ~leads, 0].max(initial=context.ego.x - SHOWN)
        end = forecast.rear[there & leads, 0].min(initial=context.ego.x + SHOWN)
        return Gap(lane, float(min(start, end)), float(end))

    def _can_wait(self, lane: int) -> bool:
        """For a safer moment. In a queue somebody is always beside the gap."""
        v = self._context.start.v
        return self._route.urgency(lane) < 1 or (v > FLOWING and self._route.room > LAST_CHANCES * v)

    def _has_rival(self, estimate: LaneEstimate) -> bool:
        """Whether somebody on the lane's far side will be beside us. Through noise, we would see it come too late."""
        context, forecast, ego = self._context, self._context.forecast, self._context.ego
        beyond = (context.surroundings.lanes == 2 * estimate.lane - context.lane) & (forecast.v[:, 0] > PARKED)
        halfway = int(forecast.times.searchsorted(LASTS / 2))
        lead = forecast.front[beyond, halfway] - (ego.x + ego.v * forecast.times[halfway])
        room = self._settings.gap.standstill
        return bool(((lead > -ego.length - room) & (lead < context.surroundings.vehicles.length[beyond] + room)).any())

    def _top_speed(self) -> float:
        """What our own lane lets us drive while we line up."""
        own, context, gaps = self._own, self._context, self._settings.gap
        if own.leader is None:
            return own.limit
        spare = max(own.gap - gaps.standstill - gaps.platoon * context.start.v, 0.0)
        return min(own.limit, context.forecast.v.item(own.leader, 1) + spare / LASTS)

    def _leaving_room(self) -> float:
        """The fastest that stops far enough back to steer round a leader that stands beside moving traffic."""
        own = self._own
        if own.leader is None or self._context.forecast.v.item(own.leader, -1) > PARKED:
            return math.inf
        if not any(
            other is not own and other.speed > CREEPING and other.ends_in > 0 for other in self._estimates.values()
        ):
            return math.inf
        return max(own.gap - self._settings.gap.standstill - PULL_OUT_ROOM, 0.0) / STOPS_IN
