"""How near a planned vehicle came to a collision, and what it asked of the driver behind."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cav_planner.model.trajectory import State
from cav_planner.model.vehicles import Vehicle
from cav_traffic_sim.traffic.base import Traffic

MOVING = 1.0  # m/s below which a time gap says nothing
CLOSING = 0.1  # m/s below which a time to collision is rounding
FOLLOWS_WITHIN = 100.0  # m; a driver who brakes farther back has other reasons


@dataclass(slots=True)
class Risks:
    """Of the vehicles that are in line with it, so that neither could pass without steering."""

    min_ttc: float = math.inf
    min_time_gap: float = math.inf
    forced_braking: float = math.nan
    """NaN for as long as nobody has followed who could react."""

    def watch(self, traffic: Traffic, vehicle: Vehicle, times: Sequence[float], path: Sequence[State]) -> None:
        """Over the last step."""
        others = traffic.vehicles
        in_line = (abs(others.y - vehicle.y) < (others.width + vehicle.width) / 2) & (others.id != vehicle.id)
        rows = in_line.nonzero()[0]
        ahead = others.x[rows] - vehicle.x
        if len(leaders := rows[ahead > 0]):
            leader = others.row(leaders[(others.x[leaders] - others.length[leaders]).argmin()])
            for t, state in zip(times, path, strict=True):
                self._behind(leader, traffic.t - t, state)
        if len(followers := rows[(ahead < -vehicle.length) & (ahead > -FOLLOWS_WITHIN)]):
            braking = traffic.braking_of(int(followers[others.x[followers].argmax()]))
            self.forced_braking = float(np.fmax(self.forced_braking, braking))

    def _behind(self, leader: Vehicle, ago: float, state: State) -> None:
        v = leader.v - ago * leader.a
        gap = max(leader.x - ago * (v + leader.v) / 2 - leader.length - state.x, 0.0)
        if state.v > MOVING:
            self.min_time_gap = min(self.min_time_gap, gap / state.v)
        if state.v - v > CLOSING:
            self.min_ttc = min(self.min_ttc, gap / (state.v - v))
