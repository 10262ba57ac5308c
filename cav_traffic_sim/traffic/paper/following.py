"""Step four: each driver adjusts the speed, and everyone moves."""

from typing import Protocol

import numpy as np

from cav_planner.model.arrays import Floats, Ints, Quantity
from cav_planner.model.idm import free_road_term, interaction_term
from cav_traffic_sim.chance import PAPER_STEP, Decision, chance_within, stream
from cav_traffic_sim.settings import TripSettings
from cav_traffic_sim.traffic.paper.table import VehicleTable

_LAST_MARGIN = 2.0
"""Metres that are left if the leader brakes as hard as it can."""


def _time_to_notice(settings: TripSettings) -> float:
    """One of the drivers' steps. A faster planner makes nobody quicker."""
    return max(settings.planner.period, PAPER_STEP)


def can_follow(settings: TripSettings, gap: Quantity, v: Quantity, leader_speed: Quantity) -> Quantity:
    """Metres to spare after reacting and slowing comfortably to the leader's speed; negative if there are none."""
    closing = (v - leader_speed + abs(v - leader_speed)) / 2
    delay = settings.flow.reaction_time + _time_to_notice(settings)
    return gap - settings.drivers.standstill - closing * (delay + closing / (2 * settings.drivers.deceleration))


def can_stop(settings: TripSettings, gap: float, v: float, leader_speed: float) -> bool:
    """Whether a driver who notices it one step late can stop behind a leader that brakes fully."""
    overrun = (v * v - leader_speed * leader_speed) / (2 * settings.drivers.emergency_deceleration)
    return gap - _LAST_MARGIN > v * _time_to_notice(settings) + overrun


class Gaps(Protocol):
    """What the drivers see ahead. One may heed several gaps."""

    follower: Ints
    follower_speed: Floats
    gap: Floats
    leader_speed: Floats

    def worst(self, by_gap: Floats, worse: np.ufunc, /) -> Floats:
        """By row."""


class Following:
    def __init__(self, settings: TripSettings, table: VehicleTable) -> None:
        self._settings, self._table = settings, table
        self._random = stream(settings.seed, Decision.HARD_BRAKING)

    def choose_speeds(self, order: Gaps, held_to: Floats) -> None:
        """Those at the end of the drivers' step. The first vehicles stand in for the traffic beyond, at its speed."""
        table, period = self._table, self._table.period
        gap = np.maximum(order.gap, 0.01)
        a = self._after_reaction_time(self._idm(order, gap))
        a = np.minimum(a, np.maximum((held_to - table.v) / period, -self._settings.drivers.deceleration))
        v = np.minimum(np.minimum(table.v + a * period, table.braking_to), self._safe_speed(order, gap))
        slowest = np.maximum(table.v - self._settings.drivers.emergency_deceleration * period, 0.0)
        np.maximum(v, slowest, out=table.next_v)
        table.braking_to[table.next_v <= table.braking_to] = np.inf

    def move(self, seconds: float, moves_left: int) -> None:
        """Make one of the equal moves that are left of the drivers' step."""
        table = self._table
        v = table.next_v if moves_left == 1 else table.v + (table.next_v - table.v) / moves_left
        table.x += (table.v + v) * (seconds / 2)
        np.divide(v - table.v, seconds, out=table.a)
        table.v[:] = v

    def brake_at_random(self) -> None:
        """Now and then a driver brakes fully, for something that nobody else sees, to any speed down to rest."""
        table = self._table
        if rate := self._settings.drivers.hard_brakings / 3600:
            starts = (self._random.random(len(table)) < chance_within(rate, table.period)) & ~table.is_planned
            table.braking_to[starts] = table.v[starts] * self._random.random(np.count_nonzero(starts))

    def _idm(self, order: Gaps, gap: Floats) -> Floats:
        settings, table = self._settings, self._table
        idm, drivers = settings.drivers.idm, settings.drivers
        crowding = interaction_term(idm, order.follower_speed, gap, order.leader_speed, table.time_gap[order.follower])
        crowding = order.worst(crowding, np.maximum)
        # Moving into a slower lane is no reason to brake harder than is comfortable.
        speeding = np.minimum(free_road_term(table.v, table.limit), 1 + idm.deceleration / idm.acceleration)
        # IDM adds the two terms, which stretches the gap near the limit. A platoon's follower heeds only the larger.
        span = table.own_time_gap - drivers.platoon_gap
        looseness = np.divide(table.time_gap - drivers.platoon_gap, span, out=np.ones_like(span), where=span > 0)
        return idm.acceleration * (1 - np.maximum(speeding, crowding) - looseness * np.minimum(speeding, crowding))

    def _after_reaction_time(self, chosen: Floats) -> Floats:
        """A platoon's follower is automated, and acts on what it chooses at once."""
        table = self._table
        if not len(table.intended):
            return chosen
        a = np.where(table.follows, chosen, table.intended[0])
        table.intended[:-1], table.intended[-1] = table.intended[1:], chosen
        return a

    def _safe_speed(self, order: Gaps, gap: Floats) -> Floats:
        """Gipps's bound: from this speed at the step's end, one can stop behind a leader that brakes fully now."""
        brake = self._settings.drivers.emergency_deceleration
        lag = brake * self._table.period / 2
        leader_speed = order.leader_speed
        room = order.worst(leader_speed * leader_speed + 2 * brake * gap, np.minimum)
        return np.sqrt(np.maximum(room - 2 * lag * self._table.v + (lag * lag - 2 * brake * _LAST_MARGIN), 0.0)) - lag
