"""Only the roads around the subject have traffic. Drivers appear where those begin, and vanish where they end."""

from functools import cache, partial
from itertools import count

import numpy as np

from cav_planner.maps.lane import SPACING
from cav_planner.maps.waypoints import NOWHERE
from cav_planner.model.arrays import Floats, Ints, Mask
from cav_traffic_sim.chance import Decision, stream
from cav_traffic_sim.settings import TripSettings
from cav_traffic_sim.traffic.base import FIRST_BACKGROUND
from cav_traffic_sim.traffic.highway import LaneState, lane_state
from cav_traffic_sim.traffic.on_map.network import SIGHT, SLOWING, Network
from cav_traffic_sim.traffic.on_map.outlook import Places
from cav_traffic_sim.traffic.paper.following import can_follow
from cav_traffic_sim.traffic.paper.steering import Steering
from cav_traffic_sim.traffic.paper.table import VehicleTable

_RAMP_SHARE = (
    0.25  # of a through lane's density on a lane that ends or gives way, as a ramp carries a few hundred an hour
)
_CLOSEST = 0.8  # share of the state's gap, as for the inflow of the paper's road
_UNHINDERED = 1.5  # times the desired gap from which a leader hardly slows a driver
_LOOK = SIGHT * SPACING


class Population:
    def __init__(self, settings: TripSettings, network: Network, table: VehicleTable, steering: Steering) -> None:
        self._settings, self._network, self._table, self._steering = settings, network, table, steering
        self._placement, self._exits = stream(settings.seed, Decision.PLACEMENT), stream(settings.seed, Decision.EXIT)
        self._time_gaps, self._ids = stream(settings.seed, Decision.TIME_GAP), count(FIRST_BACKGROUND)
        # Every lane is as dense as the paper's leftmost.
        self._state = cache(partial(lane_state, settings, len(settings.road.capacity_speeds) - 1))
        self.is_simulated: Mask = np.zeros(len(network.limits), dtype=bool)
        """For each waypoint."""

    def state_at(self, waypoint: int) -> LaneState:
        return self._state(self._network.limits.item(waypoint))

    def steady_speeds(self, waypoints: Ints) -> Floats:
        return np.array([self.state_at(one).steady_speed for one in waypoints.tolist()])

    def cover(self, waypoints: Ints, seconds: float) -> None:
        """Simulates these from now on, which are in driving order. `seconds` have passed since the last call."""
        network, table, behind = self._network, self._table, self._network.waypoints.behind
        is_new = ~self.is_simulated[waypoints]
        self.is_simulated[:] = False
        self.is_simulated[waypoints] = True
        table.remove((~self.is_simulated[table.waypoint] & ~table.is_planned).nonzero()[0].tolist())
        heads = waypoints[~self.is_simulated[behind[waypoints]] & ~network.begins[waypoints]]
        arrivals = [(one, True) for one in waypoints[is_new].tolist()]
        arrivals += [(one, False) for head in heads.tolist() if (one := self._source(head)) != NOWHERE]
        for waypoint, is_fresh in arrivals:
            state, drivers = self.state_at(waypoint), self._settings.drivers
            spare = (
                state.spacing / (_RAMP_SHARE if network.is_ramp[waypoint] else 1.0)
                - drivers.length
                - self._closest(state)
            )
            metres = network.waypoints.step.item(waypoint) if is_fresh else state.steady_speed * seconds
            if self._placement.random() * spare < metres and network.twin[waypoint] == NOWHERE:
                self._try_at(waypoint)

    def seat(self, vehicle: int, waypoint: int, v: float, length: float, width: float) -> int:
        table, drivers = self._table, self._settings.drivers
        row = table.add(vehicle)
        table.waypoint[row], table.v[row], table.length[row], table.width[row] = waypoint, v, length, width
        own = drivers.time_gap * (1 + drivers.time_gap_spread * self._time_gaps.uniform(-1.0, 1.0))
        table.time_gap[row] = table.own_time_gap[row] = own
        table.change_duration[row] = table.next_change_duration[row] = self._settings.flow.change_duration
        table.next_v[row] = v
        return row

    def choose_exit(self, row: int) -> None:
        self._table.turns_off[row] = self._exits.random() < self._settings.flow.p_off

    def _closest(self, state: LaneState) -> float:
        """The shortest gap at which a driver appears and need hardly brake. Above it, gaps are spread exponentially."""
        drivers = self._settings.drivers
        return _CLOSEST * min(state.gap, _UNHINDERED * (drivers.standstill + drivers.time_gap * state.steady_speed))

    def _source(self, waypoint: int) -> int:
        """Where the traffic of a lane that comes in from outside appears: clear of the lanes that it overlaps."""
        network = self._network
        while network.twin[waypoint] != NOWHERE:
            waypoint = NOWHERE if network.yields[waypoint] else network.waypoints.ahead.item(waypoint)
        return waypoint if self.is_simulated[waypoint] else NOWHERE

    def _try_at(self, waypoint: int) -> None:
        """A driver appears if there is room, and slowly enough for all that lies ahead."""
        network, table, drivers = self._network, self._table, self._settings.drivers
        way = network.waypoints.walk(waypoint, _LOOK)
        may_wait = (network.ends[way] | network.yields[way] | (network.twin[way] != NOWHERE)) & network.is_ramp[way]
        metres = np.maximum(network.waypoints.step[way].cumsum() - drivers.length - drivers.standstill, 0.0)
        safe = np.sqrt(np.where(may_wait, 0.0, network.speeds[way] ** 2) + 2 * SLOWING * metres).min()
        places = Places.of_everyone(network, table)
        row = self.seat(next(self._ids), waypoint, 0.0, drivers.length, drivers.width)
        (_, ahead, leader_speed), (_, behind, follower_speed) = (
            places.around(row, waypoint, _LOOK, way) for way in (1, -1)
        )
        v = min(safe, self.state_at(waypoint).steady_speed)
        v = min(v, leader_speed) if ahead < self.state_at(waypoint).spacing else v
        if all(
            gap > self._closest(self.state_at(waypoint)) and can_follow(self._settings, gap, rear, front) > 0
            for gap, rear, front in ((ahead, v, leader_speed), (behind, follower_speed, v))
        ):
            table.v[row] = table.next_v[row] = v
            self.choose_exit(row)
            self._steering.give_habits(row)
        else:
            table.remove([row])
