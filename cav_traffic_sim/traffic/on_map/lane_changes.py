"""Lane changes on a map: out of a lane that ends, to or from an exit's, away from a ramp, and at random."""

import numpy as np

from cav_planner.maps.lane import LEFT, RIGHT, SIDES, SPACING
from cav_planner.maps.routing import CLEARLY_MORE
from cav_planner.maps.waypoints import NOWHERE
from cav_planner.model.arrays import Mask
from cav_traffic_sim.chance import Decision, drivers_step, per_period, stream
from cav_traffic_sim.settings import TripSettings
from cav_traffic_sim.traffic.on_map.merging import QUEUEING, Merging
from cav_traffic_sim.traffic.on_map.network import SIGHT, Network
from cav_traffic_sim.traffic.on_map.outlook import FREE, NOBODY, Outlook
from cav_traffic_sim.traffic.paper.following import can_follow, can_stop
from cav_traffic_sim.traffic.paper.steering import Steering
from cav_traffic_sim.traffic.paper.table import VehicleTable

_ACTED_ON = 1 / 25
"""The share of a driver's wishes to change lane that are tried: about what the paper's one change at a time leaves."""
_LOOK = SIGHT * SPACING


class LaneChanges:
    def __init__(self, settings: TripSettings, network: Network, table: VehicleTable, steering: Steering) -> None:
        self._settings, self._network, self._table, self._steering = settings, network, table, steering
        self._random = stream(settings.seed, Decision.LANE_CHANGE)
        self._chance = per_period(settings.flow.p_change * _ACTED_ON, drivers_step(settings.planner.period))

    def start(self, t: float, outlook: Outlook, merging: Merging, is_simulated: Mask) -> bool:
        """Returns whether anyone began, which outdates the outlook."""
        table, flow, has_begun = self._table, self._settings.flow, False
        must = merging.to_lane_end < FREE / 2
        makes_room = (merging.askers.row != NOBODY) & (merging.askers.gap > 0) & (table.v > QUEUEING)
        makes_room &= flow.p_change > 0
        wishes, firsts = self._random.random(len(table)) < self._chance, self._random.choice(SIDES, len(table))
        is_free = (table.other_lane == 0) & ~table.is_planned
        is_free &= must | (t - table.changed_at > table.change_duration + flow.change_interval)
        # 1 where the lane on that side goes the driver's way better than their own, and -1 where it does worse.
        breadth, way = self._network.breadth, np.where(table.turns_off, -1, 1)
        gains = {
            side: breadth[self._network.waypoints.change[side][table.waypoint]] - breadth[table.waypoint]
            for side in SIDES
        }
        suits = {side: way * np.sign(gain) * (abs(gain) > CLEARLY_MORE) for side, gain in gains.items()}
        for row in (
            (is_free & (must | makes_room | wishes | (suits[LEFT] > 0) | (suits[RIGHT] > 0))).nonzero()[0].tolist()
        ):
            for side in (firsts.item(row), -firsts.item(row)):
                target = self._network.waypoints.change[side].item(table.waypoint.item(row))
                if not is_simulated[target] or (suits[side][row] < 0 and not must[row]):
                    continue
                has_reason = must[row] or makes_room[row] or suits[side][row] > 0
                lasts = flow.change_duration if has_reason else table.next_change_duration.item(row)
                if (
                    (has_reason or wishes[row])
                    and self._may(row, side, lasts, must[row])
                    and self._fits(row, target, outlook, must[row] or suits[side][row] > 0)
                ):
                    self._begin(t, row, side, target, lasts)
                    outlook.places.put(np.array(target), np.array(row))
                    has_begun = True
                    break
        return has_begun

    def _may(self, row: int, side: int, lasts: float, must: bool) -> bool:
        """Whether the line is open for as long as it takes, and the new lane goes on."""
        network, waypoints, own = self._network, self._network.waypoints, self._table.waypoint.item(row)
        onward = waypoints.walk(waypoints.change[side].item(own), _LOOK)
        if (network.ends | network.yields)[onward].any():
            return must and len(onward) > len(waypoints.walk(own, _LOOK)) + 1
        return must or (waypoints.change[side][waypoints.walk(own, lasts * self._table.v.item(row))] != NOWHERE).all()

    def _fits(self, row: int, target: int, outlook: Outlook, must: bool) -> bool:
        """Nobody needs to brake hard. One whose way depends on it takes any gap for which that holds."""
        settings, v = self._settings, self._table.v.item(row)
        _, ahead, leader_speed = outlook.places.around(row, target, _LOOK, 1)
        _, behind, follower_speed = outlook.places.around(row, target, _LOOK, -1)
        if not must and (
            ahead < settings.flow.change_gap or behind < (settings.drivers.cut_in_gap or settings.flow.change_gap)
        ):
            return False
        squeeze = settings.drivers.standstill / 2 * must
        pairs = (ahead, v, leader_speed), (behind, follower_speed, v)
        return all(
            can_follow(settings, gap + squeeze, *speeds) > 0 and can_stop(settings, gap, *speeds)
            for gap, *speeds in pairs
        )

    def _begin(self, t: float, row: int, side: int, target: int, lasts: float) -> None:
        table, waypoints = self._table, self._network.waypoints
        short = (waypoints.place[table.waypoint[row]] - waypoints.place[target]) * np.exp(
            -1j * waypoints.heading[target]
        )
        table.waypoint[row], table.other_lane[row] = target, -side
        table.x[row] += short.real
        table.changed_at[row], table.change_duration[row] = t, lasts
        self._steering.choose_next_change(row)
