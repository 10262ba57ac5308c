"""Moves everyone along the waypoints, with the paper's drivers at the wheel."""

import numpy as np

from cav_planner.frames.spots import Boxes, Places
from cav_planner.maps.waypoints import NOWHERE
from cav_planner.model.arrays import Floats, Ints
from cav_planner.model.road import Road
from cav_traffic_sim.chance import drivers_step, periods_per_decision
from cav_traffic_sim.settings import TripSettings
from cav_traffic_sim.traffic.on_map.lane_changes import LaneChanges
from cav_traffic_sim.traffic.on_map.merging import Merging
from cav_traffic_sim.traffic.on_map.network import Network
from cav_traffic_sim.traffic.on_map.outlook import NOBODY, Heeded, Outlook
from cav_traffic_sim.traffic.on_map.population import Population
from cav_traffic_sim.traffic.paper.following import Following
from cav_traffic_sim.traffic.paper.steering import Steering
from cav_traffic_sim.traffic.paper.table import VehicleTable

_ROLLING = 4.0  # m/s below which a driver who moves across turns no further
_SHORT_OF_THE_LINE = 1.0  # m at which a driver waits


class Drivers:
    def __init__(self, settings: TripSettings, network: Network, road: Road) -> None:
        self._settings, self._network, self._lane_width = settings, network, road.lane_width
        self.table = table = VehicleTable(settings.flow.reaction_time)
        table.step_by(drivers_step(settings.planner.period))
        self._steering = Steering(settings, road, table)
        self._following = Following(settings, table)
        self._lane_changes = LaneChanges(settings, network, table, self._steering)
        self.population = Population(settings, network, table, self._steering)
        self.moves_left = 0
        """Of the planner's periods that make up the drivers' step."""
        self.overlapping: set[tuple[int, int]] = set()

    def step(self, t: float, indicated: int) -> None:
        """Advance one period to t. `indicated` is the side to which the planned vehicle wants to change, or 0."""
        period = self._settings.planner.period
        if not self.moves_left:
            self._decide(t - period, indicated)
        self._following.move(period, self.moves_left)
        self.moves_left -= 1
        self._pass_waypoints()
        self.table.y[:] = self.table.vy[:] = 0.0
        self._steering.move_across(t)
        self._steering.wander(t, period)

    def boxes(self) -> Boxes:
        """The background vehicles."""
        table, rows = self.table, (~self.table.is_planned).nonzero()[0]
        place, heading, turning = self._poses(rows)
        scale = self._network.waypoints.width[table.waypoint[rows]] / self._lane_width
        v, vy, facing = table.v[rows], table.vy[rows] * scale, np.exp(1j * heading)
        centre = place + 1j * facing * table.y[rows] * scale
        velocity, acceleration = (v + 1j * vy) * facing, (table.a[rows] + 1j * v * v * turning) * facing
        heading += np.arctan2(vy, np.maximum(v, _ROLLING))
        vectors = [np.column_stack((one.real, one.imag)) for one in (centre, velocity, acceleration)]
        return Boxes(table.id[rows], vectors[0], heading, vectors[1], vectors[2], table.length[rows], table.width[rows])

    def _decide(self, t: float, indicated: int) -> None:
        settings, network, table, is_simulated = self._settings, self._network, self.table, self.population.is_simulated
        outlook = Outlook(network, table)
        merging = Merging(settings, network, table, outlook, indicated)
        if self._lane_changes.start(t, outlook, merging, is_simulated):
            outlook = Outlook(network, table)
            merging = Merging(settings, network, table, outlook, indicated)
        self._note_overlaps(outlook)
        table.limit[:] = outlook.speeds()
        to_stop = merging.to_stop + settings.drivers.standstill - _SHORT_OF_THE_LINE
        gaps = (one[1:] for one in (outlook.leaders, outlook.second_leaders(), merging.let_in()))
        is_first = (outlook.leaders.row == NOBODY) & ~is_simulated[outlook.ways[:, -1]]
        held_to = np.where(is_first, self.population.steady_speeds(table.waypoint), np.inf)
        self._following.brake_at_random()
        self._following.choose_speeds(Heeded(table, *gaps, (to_stop, np.zeros(len(table)))), held_to)
        self.moves_left = periods_per_decision(settings.planner.period)

    def _next(self, rows: Ints) -> Ints:
        waypoint = self.table.waypoint[rows]
        return np.where(
            self.table.turns_off[rows], self._network.turning[waypoint], self._network.waypoints.ahead[waypoint]
        )

    def _pass_waypoints(self) -> None:
        table, waypoints = self.table, self._network.waypoints
        while len(rows := ((table.x >= waypoints.step[table.waypoint]) & ~table.is_planned).nonzero()[0]):
            passed, following = table.waypoint[rows], self._next(rows)
            table.x[rows] -= abs(waypoints.place[following] - waypoints.place[passed])
            table.waypoint[rows] = following
            for row in rows[self._network.turning[passed] != waypoints.ahead[passed]].tolist():
                self.population.choose_exit(row)
            table.remove(rows[following == NOWHERE].tolist())

    def _poses(self, rows: Ints) -> tuple[Places, Floats, Floats]:
        """Of the lanes' centres at some vehicles: the places, the headings and the curvatures."""
        waypoints, own, x = self._network.waypoints, self.table.waypoint[rows], self.table.x[rows]
        following = np.where((following := self._next(rows)) == NOWHERE, own, following)
        chord = waypoints.place[following] - waypoints.place[own]
        length = np.maximum(abs(chord), 1.0)
        turning = np.angle(np.exp(1j * (waypoints.heading[following] - waypoints.heading[own]))) / length
        way = np.where(chord == 0, waypoints.heading[own], np.angle(chord))
        return waypoints.place[own] + x * np.exp(1j * way), waypoints.heading[own] + x * turning, turning

    def _note_overlaps(self, outlook: Outlook) -> None:
        table, leaders, self.overlapping = self.table, outlook.leaders, set()
        for row in (leaders.gap < 0).nonzero()[0].tolist():
            pair = np.array((row, leaders.row[row]))
            place, heading, _ = self._poses(pair)
            aside = (np.diff(place + 1j * np.exp(1j * heading) * table.y[pair]) * np.exp(-1j * heading)).imag
            if abs(aside).max() < table.width[pair].mean() and not table.is_planned[pair].any():
                self.overlapping.add((int(table.id[pair].min()), int(table.id[pair].max())))
