"""Step three: random lane changes."""

import math

import numpy as np

from cav_planner.model.arrays import Ints
from cav_planner.model.road import Road
from cav_traffic_sim.chance import PAPER_STEP, Decision, drivers_step, per_period, stream
from cav_traffic_sim.settings import TripSettings
from cav_traffic_sim.traffic.paper.following import can_follow, can_stop
from cav_traffic_sim.traffic.paper.lane_order import FAR, LANE_SPAN, LaneOrder
from cav_traffic_sim.traffic.paper.steering import Steering
from cav_traffic_sim.traffic.paper.table import NOBODY, VehicleTable

_UNTIL_PLAIN = 0.25
"""The share of a lane change that passes before it shows: by then it has covered half a metre, more than any wander."""


class LaneChanges:
    def __init__(self, settings: TripSettings, road: Road, table: VehicleTable, steering: Steering) -> None:
        self._settings, self._road, self._table, self._steering = settings, road, table, steering
        self._random = stream(settings.seed, Decision.LANE_CHANGE)
        self._chance = per_period(settings.flow.p_change, drivers_step(settings.planner.period))
        self._cut_in_gap = settings.drivers.cut_in_gap
        self._last_start = -math.inf

    def start_one(self, t: float, order: LaneOrder) -> None:
        """Of the vehicles that want to change lane and may, one begins."""
        if self._road.lanes == 1 or t - self._last_start < PAPER_STEP - 1e-6:
            return
        table, flow = self._table, self._settings.flow
        draws = self._random.random(len(table))
        rows = ((draws < self._chance) & (table.platoon == 0) & ~table.is_planned).nonzero()[0]
        if not len(rows):
            return
        targets = self._targets(table.lane[rows])
        # The cheap tests are made for all at once. Few vehicles pass them, and the first usually passes the rest.
        fronts = targets * LANE_SPAN + table.x[rows]
        ahead = order.front.searchsorted(fronts)
        room_ahead = np.minimum(order.rear[ahead] - fronts, order.gap[order.place[rows]]) > flow.change_gap
        room_behind = fronts - table.length[rows] - order.front[ahead - 1] > (self._cut_in_gap or flow.change_gap)
        roomy = (room_ahead & room_behind).nonzero()[0]
        for candidate in roomy[draws[rows[roomy]].argsort()].tolist():
            row, target = rows.item(candidate), targets.item(candidate)
            if self._rested(t, row, order) and self._fits(row, target, ahead.item(candidate), order):
                if self._cut_in_gap:
                    self._put_up_with_gaps(row, target, ahead.item(candidate), order)
                table.lane[row] = target
                table.limit[row] = self._road.speed_limit(0.0, target)
                table.changed_at[row] = self._last_start = t
                table.change_duration[row] = table.next_change_duration[row]
                self._steering.choose_next_change(row)
                return

    def _targets(self, lanes: Ints) -> Ints:
        leftmost = self._road.lanes - 1
        if leftmost == 1:
            return 1 - lanes
        tossed = lanes + np.where(self._random.random(len(lanes)) < 0.5, 1, -1)
        return np.where((tossed < 0) | (tossed > leftmost), 2 * lanes - tossed, tossed)

    def _rested(self, t: float, row: int, order: LaneOrder) -> bool:
        """Neither the vehicle nor its leader or follower has just changed lane."""
        flow, changed_at = self._settings.flow, self._table.changed_at
        is_changing = self._table.lane.item(row) != self._table.other_lane.item(row)
        if is_changing or t - changed_at.item(row) < max(flow.change_interval, flow.change_duration):
            return False
        neighbours = (order.ahead_of(row), order.behind(row))
        return all(other is None or t - changed_at.item(other) >= flow.change_interval for other in neighbours)

    def _fits(self, row: int, target: int, ahead: int, order: LaneOrder) -> bool:
        """The gap is in no platoon, and nobody needs to brake hard."""
        table, settings = self._table, self._settings
        front, v = target * LANE_SPAN + table.x.item(row), table.v.item(row)
        gap_behind = front - table.length.item(row) - order.front.item(ahead - 1)
        if gap_behind < FAR and table.follows.item(order.row.item(ahead - 1)) != NOBODY:
            return False
        # A slow change shows later than the usual one, and a faster follower comes nearer meanwhile.
        unnoticed = max(table.next_change_duration.item(row) - settings.flow.change_duration, 0.0) * _UNTIL_PLAIN
        follower_speed = order.v.item(ahead - 1)
        gap_behind -= max(follower_speed - v, 0.0) * unnoticed
        pairs = ((order.rear.item(ahead) - front, v, order.v.item(ahead)), (gap_behind, follower_speed, v))
        return all(
            can_follow(settings, *pair) > 0 and (not self._cut_in_gap or can_stop(settings, *pair)) for pair in pairs
        )

    def _put_up_with_gaps(self, row: int, target: int, ahead: int, order: LaneOrder) -> None:
        """Both drivers accept the short gaps and win their own back slowly. Plain IDM would brake fully at 15 m."""
        table, drivers = self._table, self._settings.drivers
        front = target * LANE_SPAN + table.x.item(row)
        gap_behind = front - table.length.item(row) - order.front.item(ahead - 1)
        for driver, gap in ((row, order.rear.item(ahead) - front), (order.row.item(ahead - 1), gap_behind)):
            if 0 < gap - drivers.standstill < table.time_gap[driver] * table.v[driver]:
                table.time_gap[driver] = max((gap - drivers.standstill) / table.v[driver], drivers.platoon_gap)
