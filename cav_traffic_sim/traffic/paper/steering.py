"""How each driver steers: the wander within the lane, and how briskly they change lane."""

import math

import numpy as np

from cav_planner.model.road import Road
from cav_traffic_sim.chance import Decision, stream
from cav_traffic_sim.settings import TripSettings
from cav_traffic_sim.traffic.paper.table import VehicleTable

_STEADIEST = 0.3
"""The least share of `drivers.wander` that a driver has, since nobody holds a perfect line."""
_RATES = (0.3, 0.9)
"""rad/s. People correct their line once in 7 to 20 s."""
_PEAK_SPEEDS = (0.3, 2.0)
"""m/s across the road in a lane change: from a drift that is no faster than the wander, to a swerve."""
_FULL_SPEED = 5.0
"""m/s below which the wander slows with the vehicle, since a car moves sideways only by rolling."""
_FADE_TIME = 1.0
"""Seconds in which the wander pauses for a lane change and resumes at its end, so that vy does not jump."""


class Steering:
    def __init__(self, settings: TripSettings, road: Road, table: VehicleTable) -> None:
        self._settings, self._lane_width, self._table = settings, road.lane_width, table
        self._habits = stream(settings.seed, Decision.WANDER)
        self._briskness = stream(settings.seed, Decision.CHANGE_DURATION)
        drivers = settings.drivers
        # Nobody wanders over a line, so that neighbours cannot touch.
        self._widest = min(drivers.wander, max(road.lane_width - drivers.width, 0.0) / 2)

    def give_habits(self, row: int) -> None:
        """To a new background driver."""
        table, random = self._table, self._habits
        if self._settings.drivers.wander:
            table.wander[row] = self._widest * random.uniform(_STEADIEST, 1.0)
            table.wander_rate[row], table.wander_phase[row] = random.uniform(*_RATES), random.uniform(0.0, math.tau)
        self.choose_next_change(row)

    def choose_next_change(self, row: int) -> None:
        """It is chosen in advance. Drawn at each try, the brisk ones would win, since they fit more gaps."""
        if self._settings.drivers.wander:
            peak_speed = self._briskness.uniform(*_PEAK_SPEEDS)
            self._table.next_change_duration[row] = math.pi * self._lane_width / 2 / peak_speed

    def move_across(self, t: float) -> None:
        """Half a cosine wave from one lane's centre to the other's."""
        table, width = self._table, self._lane_width
        rows = (table.lane != table.other_lane).nonzero()[0]
        if not len(rows):
            return
        lane, duration = table.lane[rows], table.change_duration[rows]
        half_way = (table.other_lane[rows] - lane) * (width / 2)
        phase = (t - table.changed_at[rows]) * (math.pi / duration)
        table.y[rows] = lane * width + half_way * (1 + np.cos(phase))
        table.vy[rows] = half_way * np.sin(phase) * (-math.pi / duration)
        for row in rows[phase > math.pi - 1e-6].tolist():
            table.other_lane[row] = arrived_in = table.lane.item(row)
            table.y[row], table.vy[row] = arrived_in * width, 0.0

    def wander(self, t: float, seconds: float) -> None:
        """Advance by `seconds` to t. Those who are changing lane must just have been put on their curve."""
        if not self._settings.drivers.wander:
            return
        table = self._table
        keeps_lane, since = table.lane == table.other_lane, t - table.changed_at
        pause = np.where(keeps_lane, 0.0, np.minimum(since, table.change_duration - since) / _FADE_TIME)
        rate = table.wander_rate * np.minimum(table.v / _FULL_SPEED, 1.0) * np.maximum(1 - pause, 0.0)
        table.wander_phase += rate * seconds
        y = np.where(keeps_lane, table.lane * self._lane_width, table.y) + table.wander * np.sin(table.wander_phase)
        vy = np.where(keeps_lane, 0.0, table.vy) + table.wander * rate * np.cos(table.wander_phase)
        np.copyto(table.y, y, where=~table.is_planned)
        np.copyto(table.vy, vy, where=~table.is_planned)
