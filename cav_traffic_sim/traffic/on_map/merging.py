"""Drivers who must get into another lane, and those who make room for them."""

import numpy as np

from cav_planner.maps.lane import SIDES, SPACING
from cav_planner.maps.waypoints import NOWHERE
from cav_planner.model.arrays import Floats
from cav_traffic_sim.settings import TripSettings
from cav_traffic_sim.traffic.on_map.network import SIGHT, Network
from cav_traffic_sim.traffic.on_map.outlook import FREE, NOBODY, Nearest, Outlook, Places
from cav_traffic_sim.traffic.paper.following import can_follow
from cav_traffic_sim.traffic.paper.table import VehicleTable

QUEUEING = 8.0  # m/s below which every driver holds back for one who asks to come in
_ROLLING = 3.0  # m/s at which a driver who waits reckons to cover the last metres to the line


class Merging:
    def __init__(
        self, settings: TripSettings, network: Network, table: VehicleTable, outlook: Outlook, indicated: int
    ) -> None:
        """`indicated` is the side to which the planned vehicle wants to change, or 0."""
        self._settings, self._network, self._table, self._outlook = settings, network, table, outlook
        self._asking = Places(network, table)
        self.to_lane_end = outlook.to_first(network.ends)
        self.to_stop: Floats = self.to_lane_end.copy()
        """Metres to where each must wait."""
        for row in (outlook.to_first(network.yields) < FREE / 2).nonzero()[0].tolist():
            self._give_way(row)
        for side in SIDES:
            asks = np.where(table.is_planned, indicated == side, self.to_lane_end < FREE / 2)
            self._asking.put(network.waypoints.beside[side][table.waypoint[asks]], asks.nonzero()[0])
        self.askers = self._asking.nearest(outlook.everyone, outlook.ways, outlook.metres)
        """For each driver, the next ahead who wants to come into their lane."""

    def let_in(self) -> Nearest:
        """The askers for whom a driver holds back."""
        table, askers, drivers = self._table, self.askers, self._settings.drivers
        can_wait = can_follow(self._settings, askers.gap + drivers.standstill / 2, table.v, askers.v) > 0
        return askers._replace(gap=np.where((table.v < QUEUEING) & can_wait, askers.gap, FREE))

    def _give_way(self, row: int) -> None:
        network, table, drivers = self._network, self._table, self._settings.drivers
        way, metres = self._outlook.ways[row], self._outlook.metres[row] - table.x.item(row)
        line = last = int(network.yields[way].argmax())
        while line and network.twin[way[line - 1]] != NOWHERE:
            line -= 1
        main = network.waypoints.walk(
            network.waypoints.ahead.item(way[last]), SIGHT * SPACING + metres.item(last), True
        )[1:]
        to_joint = np.append(0.0, network.waypoints.step[main[1:]].cumsum())
        if (abreast := int(to_joint.searchsorted(metres[last]))) < len(main):
            self._asking.put(np.array(main[abreast]), np.array(row))
        to_line, v = metres.item(line) - table.length.item(row) / 2, table.v.item(row)
        if to_line < v * v / (2 * drivers.emergency_deceleration):  # too late to wait
            return
        others = self._outlook.places.rows[main]
        is_there = (others != NOBODY) & (table.waypoint[others] == main)
        others, until_there = others[is_there], to_line / max(v, _ROLLING)
        lead = to_joint[is_there] - table.x[others] - table.v[others] * until_there - (metres.item(last) - to_line)
        gap, length = abs(lead) - table.length[others], table.length.item(row)
        room_behind = can_follow(self._settings, gap + drivers.standstill / 2, table.v[others], np.full(len(others), v))
        if (np.where(lead > 0, room_behind, gap - length / 2) < 0).any():
            self.to_stop[row] = min(self.to_stop[row], to_line)
