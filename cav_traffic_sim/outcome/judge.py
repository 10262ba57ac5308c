"""Measures the planned vehicles' gaps and contacts, from where everyone truly was."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from cav_planner.model.arrays import Floats, Mask
from cav_planner.model.trajectory import State
from cav_planner.model.vehicles import Vehicle, Vehicles
from cav_traffic_sim.outcome.totals import TRACE_RATE, Collision
from cav_traffic_sim.traffic.base import Sweep, Traffic

_BEHIND = 150.0
_AHEAD = 500.0
"""Leaders are looked for this far at first, and along the whole road only if there is none."""
_SWERVING = 0.1
"""m/s across the road."""
_IN_LINE = 0.5
"""Metres to the side within which a follower is squarely behind, so that no sideways move can have caused its blow."""
_SETTLING = 3.0
"""Seconds after entering a lane for which a blow from behind is the newcomer's doing: a follower's time to adapt."""
_STANDING = 0.01
"""m/s."""


class Judge:
    """Vehicles are rectangles along the road."""

    def __init__(self, traffic: Traffic) -> None:
        self._traffic = traffic
        self._contacts: dict[int, dict[int, bool]] = {}
        """Who touches each planned vehicle now, and whether they came from behind."""
        self._lanes: dict[int, tuple[int, float]] = {}
        """Each planned vehicle's lane, and when it entered it."""

    def watch(
        self, times: Sequence[float], vehicles: Sequence[Vehicle], paths: Mapping[int, Sequence[State]]
    ) -> tuple[dict[int, list[float]], list[Collision]]:
        """Each vehicle's gap at each moment of the last step, infinite with no leader, and the new collisions."""
        moments = np.array(times)
        x = np.array([[state.x for state in paths[vehicle.id]] for vehicle in vehicles]).T
        y = np.array([[state.y for state in paths[vehicle.id]] for vehicle in vehicles]).T
        ends = [vehicle.x for vehicle in vehicles]
        others = self._traffic.sweep(moments, min(ends) - _BEHIND, max(ends) + _AHEAD)
        if len(vehicles) > 1:
            planned = Vehicles.of(vehicles)
            others = others.plus(Sweep(planned.id, x, y, planned.length, planned.width))
        self._lanes = {vehicle.id: self._lane_entry(vehicle, times[0]) for vehicle in vehicles}
        gaps, collisions = {}, []
        for column, vehicle in enumerate(vehicles):
            own_x, own_y = x[:, column, None], y[:, column, None]
            gap, touching = self._measure(vehicle, own_x, own_y, others)
            if touching is not None or vehicle.id in self._contacts:
                collisions += self._follow_contacts(vehicle, times, paths[vehicle.id], others, touching, gap)
            gaps[vehicle.id] = shortest = gap.min(axis=1, initial=math.inf).tolist()
            if max(shortest) > _AHEAD - _BEHIND:
                farther = self._traffic.sweep(moments, vehicle.x + _BEHIND, math.inf)
                far_gap, _ = self._measure(vehicle, own_x, own_y, farther)
                far_gap[far_gap < 0] = math.inf
                gaps[vehicle.id] = np.minimum(shortest, far_gap.min(axis=1, initial=math.inf)).tolist()
        return gaps, collisions

    def _lane_entry(self, vehicle: Vehicle, t: float) -> tuple[int, float]:
        lane = self._traffic.road.lane_at(vehicle.y)
        before, since = self._lanes.get(vehicle.id, (lane, -math.inf))
        return lane, since if lane == before else t

    def _measure(self, vehicle: Vehicle, x: Floats, y: Floats, others: Sweep) -> tuple[Floats, Mask | None]:
        """The gap to each vehicle ahead in its path, and who touches it, if anyone does."""
        ahead, aside = others.x - x, abs(others.y - y)
        reach = (others.width + vehicle.width) / 2
        gap = ahead - others.length
        touching = (aside < reach) & (gap < 0) & (ahead > -vehicle.length)
        if self._traffic.touching:
            touching |= np.isin(others.id, self._traffic.touching)
        in_path = (aside < np.maximum(reach, self._traffic.road.lane_width / 2)) & (ahead > 0)
        if np.count_nonzero(touching):
            itself = others.id == vehicle.id
            touching[:, itself] = in_path[:, itself] = False
        return np.where(in_path, gap, math.inf), touching if np.count_nonzero(touching) else None

    def _follow_contacts(
        self,
        vehicle: Vehicle,
        times: Sequence[float],
        path: Sequence[State],
        others: Sweep,
        touching: Mask | None,
        gap: Floats,
    ) -> list[Collision]:
        """A contact counts once, however long it lasts."""
        contacts, collisions = self._contacts.pop(vehicle.id, {}), []
        if touching is None:
            return []
        for moment, t in enumerate(times):
            before, contacts = contacts, {}
            for column in touching[moment].nonzero()[0].tolist():
                other = others.id.item(column)
                if other not in before:
                    collisions.append(self._collision(t, vehicle, path, others, moment, column))
                    before[other] = collisions[-1].from_behind
                contacts[other] = before[other]
                if contacts[other]:
                    # A recorded follower that drives through the vehicle is not its leader.
                    gap[moment, column] = math.inf
        if contacts:
            self._contacts[vehicle.id] = contacts
        return collisions

    def _gain_in_a_row(self, lead: Floats, state: State, other: int) -> float:
        """Metres that the other gains from one row to the next. A short period has only one row to tell it from."""
        if len(lead) > 1:
            return float(lead[1] - lead[0])
        row = self._traffic.row_of(other)
        return 0.0 if row is None else (self._traffic.vehicles.v.item(row) - state.v) / TRACE_RATE

    def _collision(
        self, t: float, vehicle: Vehicle, path: Sequence[State], others: Sweep, moment: int, column: int
    ) -> Collision:
        """A contact is the planned vehicle's doing, except in the few cases that it clearly is not."""
        state, lead = path[moment], others.x[:, column] - [at.x for at in path]
        aside = others.y.item(moment, column) - state.y
        swerved = abs(aside) > _IN_LINE and state.vy * math.copysign(1.0, aside) >= _SWERVING
        # A row earlier too, since a fast vehicle can get past the front of a short one between two rows.
        earlier = lead[moment - 1] if moment else lead[0] - self._gain_in_a_row(lead, state, others.id.item(column))
        from_behind = bool(np.fmax(lead[moment], earlier) < 0) and not swerved
        from_the_side = abs(aside) > _IN_LINE and -vehicle.length < earlier < others.length[column]
        has_cut_in = t - self._lanes[vehicle.id][1] < _SETTLING
        was_struck = from_behind or from_the_side or state.v < _STANDING
        caused = t > 0 and (swerved or has_cut_in or not was_struck)
        other = others.id.item(column)
        return Collision(t, vehicle.id, other, from_behind, bool(caused), self._impact_speed(t, state, other))

    def _impact_speed(self, t: float, state: State, other: int) -> float:
        if (row := self._traffic.row_of(other)) is None:  # it left the road in this step
            return state.v
        now = self._traffic.vehicles.row(row)
        return round(math.hypot(now.v - (self._traffic.t - t) * now.a - state.v, now.vy - state.vy), 3)
