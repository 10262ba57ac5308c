"""Step one: vehicles enter and leave, by the ramps and at the two ends of the simulated stretch."""

import math
from bisect import bisect_right
from itertools import count

import numpy as np

from cav_planner.model.vehicles import Vehicle
from cav_traffic_sim.chance import Decision, drivers_step, per_period, stream
from cav_traffic_sim.settings import TripSettings
from cav_traffic_sim.traffic.base import FIRST_BACKGROUND
from cav_traffic_sim.traffic.highway import Highway
from cav_traffic_sim.traffic.paper.following import can_follow
from cav_traffic_sim.traffic.paper.lane_order import FAR, LANE_SPAN, LaneOrder
from cav_traffic_sim.traffic.paper.platoons import Platoons
from cav_traffic_sim.traffic.paper.steering import Steering
from cav_traffic_sim.traffic.paper.table import NOBODY, VehicleTable

_INFLOW_GAP = 0.8
"""The share of the state's gap that the inflow waits for."""


class Ramps:
    def __init__(
        self, settings: TripSettings, highway: Highway, table: VehicleTable, platoons: Platoons, steering: Steering
    ) -> None:
        self._steering = steering
        self._settings, self._highway, self._table, self._platoons = settings, highway, table, platoons
        self._entry = stream(settings.seed, Decision.ENTRY)
        self._exit = stream(settings.seed, Decision.EXIT)
        self._equipment = stream(settings.seed, Decision.EQUIPMENT)
        self._time_gaps = stream(settings.seed, Decision.TIME_GAP)
        self._chance = per_period(settings.flow.p_on, drivers_step(settings.planner.period))
        self._ids = count(FIRST_BACKGROUND)
        self._entries: tuple[float, ...] = ()
        self._exits: tuple[float, ...] = (highway.end,)
        self._until_inflow = [lane.headway for lane in highway.lanes]

    def fill_road(self) -> None:
        highway, random = self._highway, stream(self._settings.seed, Decision.PLACEMENT)
        for lane, state in enumerate(highway.lanes):
            for x in highway.first_positions(lane, random):
                self._add_background(lane, x, state.greenberg_speed)

    def open(self) -> None:
        """End the warm-up, in which only the two ends of the stretch are open."""
        table, highway = self._table, self._highway
        self._entries, self._exits = highway.on_ramps, (*highway.off_ramps, highway.end)
        exits, boundaries = np.array(self._exits), np.array([piece.end for piece in highway.road.pieces])
        table.next_exit[:] = exits[exits[:-1].searchsorted(table.x)]
        table.next_boundary[:] = np.where(
            table.platoon_enabled, boundaries[boundaries[:-1].searchsorted(table.x)], np.inf
        )

    def add(self, vehicle: Vehicle) -> int:
        """Put a vehicle on the road as a free agent that never leaves, and return its row."""
        table = self._table
        row, lane = table.add(vehicle.id), self._highway.road.lane_at(vehicle.y)
        table.x[row], table.y[row], table.v[row] = vehicle.x, vehicle.y, vehicle.v
        table.length[row], table.width[row] = vehicle.length, vehicle.width
        table.lane[row] = table.other_lane[row] = lane
        table.limit[row] = self._highway.lanes[lane].limit
        drivers = self._settings.drivers
        own = drivers.time_gap * (1 + drivers.time_gap_spread * self._time_gaps.uniform(-1.0, 1.0))
        table.time_gap[row] = table.target_time_gap[row] = table.own_time_gap[row] = own
        table.change_duration[row] = table.next_change_duration[row] = self._settings.flow.change_duration
        table.platoon_enabled[row] = vehicle.platoon_enabled
        return row

    def let_out(self) -> None:
        table = self._table
        leaving = [row for row in (table.x >= table.next_exit).nonzero()[0].tolist() if self._leaves(row)]
        # The lane order needs a row to point at, however empty the road.
        if leaving and len(leaving) < len(table):
            for row in leaving:
                self._platoons.close_ranks(row)
            table.remove(leaving)

    def let_in(self, order: LaneOrder) -> bool:
        """Returns whether anyone came, which outdates the lane order."""
        highway = self._highway
        arrivals: list[tuple[int, float, float]] = []
        for ramp in self._entries:
            clear = not arrivals or ramp - arrivals[-1][1] > self._settings.drivers.time_gap * highway.lanes[0].limit
            if self._entry.random() < self._chance and clear and (v := self._ramp_speed(ramp, order)) is not None:
                arrivals.append((0, ramp, v))
        for lane, state in enumerate(highway.lanes):
            self._until_inflow[lane] -= self._table.period
            if self._until_inflow[lane] <= 0 and (v := self._inflow_speed(lane, order)) is not None:
                # Those who had to wait long are not made up for.
                self._until_inflow[lane] = max(self._until_inflow[lane], -state.headway) + state.headway
                arrivals.append((lane, highway.start, v))
        for lane, x, v in arrivals:
            self._add_background(lane, x, v)
        return bool(arrivals)

    def _leaves(self, row: int) -> bool:
        table = self._table
        x = table.x.item(row)
        if x >= self._highway.end:
            return True
        table.next_exit[row] = self._exits[bisect_right(self._exits, x)]
        if table.lane.item(row) or table.other_lane.item(row) or self._exit.random() >= self._settings.flow.p_off:
            return False
        return table.is_planned.item(row) or table.id.item(row) not in self._platoons.tied

    def _ramp_speed(self, x: float, order: LaneOrder) -> float | None:
        """The speed at which a vehicle can join the right lane, if it can."""
        settings, limit = self._settings, self._highway.lanes[0].limit
        ahead = order.place_ahead(0, x)
        gap_ahead, gap_behind = order.rear.item(ahead) - x, x - settings.drivers.length - order.front.item(ahead - 1)
        v = min(order.v.item(ahead), limit) if gap_ahead < FAR else limit
        if gap_ahead < max(settings.drivers.time_gap * v, settings.drivers.standstill):
            return None
        follower_speed = order.v.item(ahead - 1)
        fits = gap_behind > FAR or (
            gap_behind >= settings.drivers.time_gap * follower_speed
            and self._table.follows.item(order.row.item(ahead - 1)) == NOBODY
            and can_follow(settings, gap_behind, follower_speed, v) > 0
        )
        return v if fits else None

    def _inflow_speed(self, lane: int, order: LaneOrder) -> float | None:
        state, drivers = self._highway.lanes[lane], self._settings.drivers
        last = order.place_ahead(lane, -FAR)
        gap = order.rear.item(last) - (lane * LANE_SPAN + self._highway.start)
        v = state.steady_speed if gap > 2 * state.spacing else min(state.steady_speed, order.v.item(last))
        return v if gap >= _INFLOW_GAP * (drivers.standstill + drivers.time_gap * v) else None

    def _add_background(self, lane: int, x: float, v: float) -> None:
        table, road, settings = self._table, self._highway.road, self._settings
        has_planner = self._equipment.random() < settings.penetration
        enabled = self._equipment.random() >= settings.flow.p_not_enabled and not has_planner
        size = settings.drivers
        row = self.add(Vehicle(next(self._ids), x, road.centre(lane), v, length=size.length, width=size.width))
        table.platoon_enabled[row], table.has_planner[row] = enabled, has_planner
        if not has_planner:  # which would take over with a jump to the lane's centre
            self._steering.give_habits(row)
        table.next_boundary[row] = road.piece_at(x).end if enabled else math.inf
        table.next_exit[row] = self._exits[bisect_right(self._exits, x)]
