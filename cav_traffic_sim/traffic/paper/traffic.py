"""The paper's four steps in order, and the planned vehicles' places among the others."""

from collections.abc import Sequence

import numpy as np

from cav_planner.model.arrays import Floats
from cav_planner.model.platoon import PlatoonRequest
from cav_planner.model.vehicles import Vehicle
from cav_traffic_sim.chance import drivers_step, periods_per_decision
from cav_traffic_sim.settings import TripSettings
from cav_traffic_sim.traffic.base import FIRST_BACKGROUND, SUBJECT, Coupling, Traffic, fleet_behind
from cav_traffic_sim.traffic.highway import Highway
from cav_traffic_sim.traffic.paper.following import Following
from cav_traffic_sim.traffic.paper.lane_changes import LaneChanges
from cav_traffic_sim.traffic.paper.lane_order import LaneOrder
from cav_traffic_sim.traffic.paper.platoons import Platoons
from cav_traffic_sim.traffic.paper.ramps import Ramps
from cav_traffic_sim.traffic.paper.steering import Steering
from cav_traffic_sim.traffic.paper.table import VehicleTable

_OFF_CENTRE = 0.1
"""Metres from its lane's centre at which a planned vehicle is seen to be changing lane."""


class PaperTraffic(Traffic):
    def __init__(self, settings: TripSettings) -> None:
        super().__init__(settings)
        highway = Highway.of(settings)
        self.road, self._highway = highway.road, highway
        self._table = table = VehicleTable(settings.flow.reaction_time)
        self._platoons = Platoons(settings, self.road, table)
        self._steering = Steering(settings, self.road, table)
        self._ramps = Ramps(settings, highway, table, self._platoons, self._steering)
        self._lane_changes = LaneChanges(settings, self.road, table, self._steering)
        self._following = Following(settings, table)
        self._overlapping: set[tuple[int, int]] = set()
        self._moves_left = 0
        """Of the planner's periods that make up the drivers' step."""
        self._ramps.fill_road()
        self._order = LaneOrder(table)
        self._warm_up()
        self._seat_fleet()
        self._steering.wander(0.0, 0.0)
        self._publish()

    def step(self, t: float, planned: Sequence[Vehicle], links: Sequence[Coupling]) -> None:
        """Entering and leaving come last, which is first in the next step, so that the feed shows their result."""
        if self._moves_left:
            self._platoons.keep(links, self._order)
        else:
            self._decide(links)
        self._following.move(self.settings.planner.period, self._moves_left)
        self._moves_left -= 1
        self.t = t
        self._steering.move_across(t)
        for vehicle in planned:
            self._place(vehicle)
        if self._moves_left:
            self._order = LaneOrder(self._table)
        else:
            self._enter_and_leave()
        self._steering.wander(t, self.settings.planner.period)
        self._platoons.drop_broken_links(self._order)
        self._publish()

    def agree(self, request: PlatoonRequest, link: Coupling) -> float | None:
        leader, follower = self._table.id.searchsorted((link.leader, link.follower)).tolist()
        return self._platoons.agree(request, leader, follower, self._order)

    def put_off_split(self, vehicle: int, split_x: float) -> None:
        if (row := self.row_of(vehicle)) is not None:
            self._platoons.schedule(row, split_x)

    def ahead_of(self, row: int) -> int | None:
        return self._order.ahead_of(row)

    def behind(self, row: int) -> int | None:
        return self._order.behind(row)

    def _decide(self, links: Sequence[Coupling]) -> None:
        """Deciding in each of a fast planner's periods would shorten the drivers' delay, and so calm the traffic."""
        self._platoons.step(self._order, links)
        self._lane_changes.start_one(self.t, self._order)
        self._following.brake_at_random()
        self._following.choose_speeds(self._order, held_speeds(self._highway, self._table, self._order))
        self._moves_left = periods_per_decision(self.settings.planner.period)

    def _warm_up(self) -> None:
        """Car following alone, in the paper's steps, so that the start does not depend on the planner's period."""
        for _ in range(round(self.settings.flow.warm_up / self._table.period)):
            self._following.choose_speeds(self._order, held_speeds(self._highway, self._table, self._order))
            self._following.move(self._table.period, 1)
            self._enter_and_leave()
        self._table.step_by(drivers_step(self.settings.planner.period))

    def _enter_and_leave(self) -> None:
        self._ramps.let_out()
        self._order = LaneOrder(self._table)
        if self._ramps.let_in(self._order):
            self._order = LaneOrder(self._table)
        self._count_overlaps()

    def _place(self, vehicle: Vehicle) -> None:
        table, road = self._table, self.road
        row = table.id.searchsorted(vehicle.id)
        table.x[row], table.y[row], table.v[row] = vehicle.x, vehicle.y, vehicle.v
        table.a[row], table.vy[row] = vehicle.a, vehicle.vy
        table.lane[row] = table.other_lane[row] = lane = road.lane_at(vehicle.y)
        off_centre = vehicle.y - road.centre(lane)
        if abs(off_centre) > _OFF_CENTRE:
            table.other_lane[row] = road.lane_at(road.centre(lane + (1 if off_centre > 0 else -1)))
            table.changed_at[row] = self.t

    def _count_overlaps(self) -> None:
        order, table = self._order, self._table
        overlapping = set()
        for place in (order.gap < 0).nonzero()[0].tolist():
            rows = order.row[place : place + 2]
            if not table.is_planned[rows].any():
                overlapping.add((int(table.id[rows].min()), int(table.id[rows].max())))
        self.overlaps += len(overlapping - self._overlapping)
        self._overlapping = overlapping

    def _seat_fleet(self) -> None:
        """The subject replaces the right lane's vehicle nearest the start, and the rest of a fleet those behind it."""
        table, settings, size = self._table, self.settings, self.settings.vehicle
        seat = np.where(table.lane == 0, abs(table.x), np.inf).argmin()
        # Moving everyone by part of a gap lets the trip start at exactly 0.
        table.x -= table.x[seat]
        self._ramps.open()
        speed, enabled = table.v.item(seat), settings.controller.platoons
        subject = Vehicle(SUBJECT, 0.0, 0.0, speed, length=size.length, width=size.width, platoon_enabled=enabled)
        fleet = fleet_behind(subject, settings, settings.drivers.time_gap)
        clear_from = fleet[-1].x - size.length - settings.drivers.standstill
        if settings.fleet > 1:
            clear_from -= settings.drivers.time_gap * speed
        table.remove(((table.x > clear_from) & (table.x <= 0) & (table.lane == 0)).nonzero()[0].tolist())
        for vehicle in fleet:
            row = self._ramps.add(vehicle)
            table.is_planned[row] = True
        self._order = LaneOrder(table)
        self.planned = [vehicle.id for vehicle in fleet]

    def _publish(self) -> None:
        table = self._table
        if self.settings.penetration and not self._moves_left:
            self._hand_over()
            self.planned = table.id[table.is_planned].tolist()
        self.vehicles, self.is_planned = table.vehicles, table.is_planned

    def _hand_over(self) -> None:
        """Planners drive from the road's start to the destination. No hand-over interrupts a lane change."""
        table = self._table
        due = table.has_planner & (table.x >= 0) & (table.x < self.road.destination)
        changing_hands = (due != table.is_planned) & (table.lane == table.other_lane) & (table.id >= FIRST_BACKGROUND)
        for row in changing_hands.nonzero()[0].tolist():
            table.is_planned[row] = due[row]
            table.platoon_enabled[row] = due[row] and self.settings.controller.platoons
            lane = table.lane.item(row)
            table.y[row], table.vy[row] = self.road.centre(lane), 0.0
            table.limit[row] = self.road.speed_limit(0.0, lane)


def held_speeds(highway: Highway, table: VehicleTable, order: LaneOrder) -> Floats:
    """The steady speed for the first vehicle of each lane, and no bound for the rest."""
    held = np.full(len(table), np.inf)
    for lane, state in enumerate(highway.lanes):
        place = order.place_ahead(lane, highway.end)
        if place > 1 and table.lane.item(row := order.row.item(place - 1)) == lane:
            held[row] = state.steady_speed
    return held
