"""A person at the wheel, who sees the road as it truly is and follows by the Intelligent Driver Model."""

import math

from cav_planner.model.idm import Idm, idm_acceleration
from cav_planner.model.quintics import Quintic, coming_to_rest, evaluate
from cav_planner.model.road import Road
from cav_planner.model.trajectory import State
from cav_planner.model.vehicles import Vehicle, Vehicles
from cav_traffic_sim.car.real import PATH_TIMES
from cav_traffic_sim.in_the_way import TOUCHING, is_in_line
from cav_traffic_sim.settings import DriverSettings

STEERING_TIME, QUICKEST_STEERING = 5.0, 2.0
"""Seconds in which a person reaches a lane's centre: usually, and at the least if the car is well on its way there."""
SLOWEST_CHANGE = 5.0
"""m/s. Below this, a change in that time would be at too sharp an angle."""
LEAST_GAP = 1.0
"""Seconds to the vehicles ahead and behind, now and at its end, without which a lane change is not begun."""
FIRM_BRAKING, BRAKING_TIME = 3.0, 1.5
"""A press of the brake pedal, in m/s² and seconds."""


class Human:
    _lane: int
    _curve: Quintic

    def __init__(self, settings: DriverSettings, road: Road, t: float, ego: Vehicle) -> None:
        """Takes the wheel now, and steers for the lane that the car is heading into."""
        self._settings, self.road = settings, road
        self._idm = Idm(settings.acceleration, settings.deceleration, settings.standstill)
        self._brakes_until = -math.inf
        self._steer_for(road.lane_at(ego.y + ego.vy * STEERING_TIME / 4), t, ego)

    def brake(self, t: float) -> None:
        self._brakes_until = t + BRAKING_TIME

    def follow(self, road: Road, renumbered_by: int) -> None:
        self.road, self._lane = road, min(max(self._lane + renumbered_by, 0), road.lanes - 1)
        self._curve = (self._curve[0] + renumbered_by * road.lane_width, *self._curve[1:])

    def change_lane(self, side: int, t: float, ego: Vehicle, others: Vehicles) -> None:
        """If that lane is open and has room."""
        road, lane = self.road, self._lane + side
        if not (0 <= lane < road.lanes and road.speed_limit(ego.x, lane) and ego.v > SLOWEST_CHANGE):
            return
        there = others.take(abs(others.y - road.centre(lane)) < road.lane_width / 2)
        now = there.x - ego.x
        then = now + (there.v - ego.v) * STEERING_TIME
        ahead, behind = there.length + LEAST_GAP * ego.v, -ego.length - LEAST_GAP * there.v
        if (((now > ahead) & (then > ahead)) | ((now < behind) & (then < behind))).all():
            self._steer_for(lane, t, ego)

    def course(self, t: float, ego: Vehicle, others: Vehicles) -> tuple[list[float], list[State]]:
        """The times of the next seconds, and where the person means to be at each."""
        times, states = (t + PATH_TIMES).tolist(), []
        step, x, v, in_the_way = times[1] - times[0], ego.x, ego.v, self._in_the_way(ego, others)
        for time in times:
            a = self._pedals(time, x, v, [(back + speed * (time - t), speed) for back, speed in in_the_way])
            states.append(State(x, v, a, *evaluate(self._curve, min(time - self._since, self._takes))))
            later = max(v + a * step, 0.0)
            x, v = x + (v + later) / 2 * step, later
        return times, states

    def _steer_for(self, lane: int, t: float, ego: Vehicle) -> None:
        goal = self.road.centre(lane)
        evenly = 2 * (goal - ego.y) / ego.vy if (goal - ego.y) * ego.vy > 0 else math.inf  # much longer would overshoot
        self._lane, self._since, self._takes = lane, t, min(max(evenly, QUICKEST_STEERING), STEERING_TIME)
        self._curve = coming_to_rest(ego.y, ego.vy, 0.0, goal, self._takes)

    def _in_the_way(self, ego: Vehicle, others: Vehicles) -> list[tuple[float, float]]:
        """The rear end and the speed of the nearest vehicle at either end of the move, and of the lane's end."""
        found = [(one.start, 0.0) for one in self.road.closures if one.lane == self._lane and one.end > ego.x][:1]
        for y in (ego.y, self.road.centre(self._lane)):
            ahead = others.take((others.x > ego.x) & is_in_line(others.y - y, ego.width, others.width))
            if len(ahead):
                nearest = ahead.row(int((ahead.x - ahead.length).argmin()))
                found.append((nearest.x - nearest.length, nearest.v))
        return found

    def _pedals(self, t: float, x: float, v: float, in_the_way: list[tuple[float, float]]) -> float:
        settings = self._settings
        limit = self.road.speed_limit(x, self._lane) or SLOWEST_CHANGE
        a = min(
            float(idm_acceleration(self._idm, v, limit, max(back - x, TOUCHING), speed, settings.time_gap))
            for back, speed in in_the_way or [(math.inf, v)]
        )
        return max(min(a, -FIRM_BRAKING if t < self._brakes_until else math.inf), -settings.emergency_deceleration)
