"""The planned vehicle itself: it drives the newest plan, and stops by itself when plans stop coming."""

import math
from collections.abc import Sequence

from cav_planner.model.plan import Mode, Plan
from cav_planner.model.platoon import Role
from cav_planner.model.quintics import Quintic, coming_to_rest, evaluate
from cav_planner.model.trajectory import INSTANT, State, Trajectory
from cav_planner.model.vehicles import Vehicle
from cav_traffic_sim.car.ground import STRAIGHT, Ground
from cav_traffic_sim.car.real import PATH_TIMES, RealCar
from cav_traffic_sim.traffic.base import Traffic

_PATIENCE, _LEAST_PATIENCE = 3, 1.2
"""From the last plan to the safe stop, in periods and in seconds. Planning more often makes no plan stale sooner."""
_ON_TRACK = 1e-4
"""An offset below this, in m and m/s, is rounding."""
_TRACKING_RATE = 1.0
"""1/s. An offset dies away at this rate, critically damped."""
_LATERAL_MOVE = 4.0
"""Seconds in which a safe stop reaches a lane's centre."""
_STOP_MARGIN = 2.0


class DrivenVehicle:
    def __init__(self, start: Vehicle, t: float, traffic: Traffic, ground: Ground | None = None) -> None:
        """On a `ground` of its own the car is always real, and its paths come from outside instead of from plans."""
        self._body, self._traffic, self._settings = start._replace(platoon=0), traffic, traffic.settings
        self._t = t
        self.state = State(start.x, start.v, start.a, start.y, start.vy)
        self.plan: Plan | None = None
        """None until the first plan, and during a safe stop."""
        self.mode = Mode.FALLBACK
        self._planned_at = t
        self._trajectory = Trajectory.holding(t, start.x, start.y, start.v, 1.0)
        self._lateral_move: tuple[float, Quintic] | None = None
        """The start and the curve of a safe stop's move to a lane's centre."""
        is_ideal = ground is None and self._settings.car.is_ideal
        under_it = traffic.on_map.ground if traffic.on_map else ground or STRAIGHT
        self.car = None if is_ideal else RealCar(self._settings, under_it, t, self.state)
        self._makes_paths = ground is None

    @property
    def role(self) -> Role:
        return self.plan.role if self.plan else Role.FREE

    def vehicle(self, platoon: int = 0) -> Vehicle:
        body, state = self._body, self.state
        return Vehicle(
            body.id, state.x, state.y, state.v, state.a, state.vy,
            body.length, body.width, platoon, body.platoon_enabled,
        )  # fmt: skip

    def receive(self, plan: Plan) -> None:
        """A plan is ignored if it is older than the one being driven, from the future, or not finite."""
        if self._planned_at - INSTANT <= plan.t <= self._t + INSTANT and all(
            math.isfinite(sum(segment.x) + sum(segment.y) + segment.end) for segment in plan.trajectory.segments
        ):
            self.plan, self._trajectory, self._planned_at = plan, plan.trajectory, plan.t
            if self.car and self._makes_paths:
                self.car.path = self.car.path_of(plan.trajectory, self._t)

    def move_across(self, by: float) -> None:
        """The lanes have new numbers, and the vehicle stays where it is."""
        self.state, self._lateral_move = self.state._replace(y=self.state.y + by), None
        segments = (part._replace(y=(part.y[0] + by, *part.y[1:])) for part in self._trajectory.segments)
        self._trajectory = Trajectory(tuple(segments))

    def drive(self, times: Sequence[float]) -> list[State]:
        """Drive on, and return the state at each of the times."""
        patience = max(_PATIENCE * self._settings.planner.period, _LEAST_PATIENCE)
        if self._t - self._planned_at > patience - INSTANT:
            self.plan = None
            states = self._stop_for_real(self.car, times) if self.car else self._stop(times, times[-1] - self._t)
        else:
            self._lateral_move = None
            self.mode = self.plan.mode if self.plan else Mode.FALLBACK
            states = self.car.drive(times) if self.car else self._track(times)
        self._t, self.state = times[-1], states[-1]
        return states

    def _track(self, times: Sequence[float]) -> list[State]:
        state, before = self.state, self._t
        wanted = self._trajectory.state(before)
        dx, dv, dy, dvy = state.x - wanted.x, state.v - wanted.v, state.y - wanted.y, state.vy - wanted.vy
        off_track = max(abs(dx), abs(dv), abs(dy), abs(dvy)) > _ON_TRACK
        states = []
        for t in times:
            last, state = state, self._trajectory.state(t)
            if off_track:
                dx, dv, da = self._correct(dx, dv, state.a, t - before)
                dy, dvy, day = self._correct(dy, dvy, state.ay, t - before)
                state = State(state.x + dx, state.v + dv, state.a + da, state.y + dy, state.vy + dvy, state.ay + day)
            if state.v < 0 or state.x < last.x:
                rolling = state._replace(x=max(state.x, last.x), v=max(state.v, 0.0))
                dx, dv = dx + rolling.x - state.x, dv + rolling.v - state.v
                state = rolling if rolling.v else rolling._replace(a=0.0)
            states.append(state)
            before = t
        return states

    def _correct(self, offset: float, drift: float, planned: float, dt: float) -> tuple[float, float, float]:
        """An offset and its rate a moment later, and the acceleration added. It never adds to hard braking."""
        comfort = self._settings.vehicle.max_acceleration
        pull = -_TRACKING_RATE * (_TRACKING_RATE * offset + 2 * drift)
        pull = min(max(pull, min(-comfort - planned, 0.0), -comfort), max(comfort - max(planned, 0.0), 0.0))
        if planned < -comfort:
            pull = min(pull, 0.0)
        return offset + dt * (drift + dt * pull / 2), drift + dt * pull, pull

    def _stop_for_real(self, car: RealCar, times: Sequence[float]) -> list[State]:
        believed, ahead = self._settings.path_follower, (self._t + PATH_TIMES).tolist()
        states = self._stop(ahead[1:], times[-1] - self._t + believed.delay + believed.lag)
        car.path = car.path_through(ahead, [self.state, *states])
        return car.drive(times)

    def _stop(self, times: Sequence[float], blind: float) -> list[State]:
        """Brake comfortably, or as hard as the vehicle ahead demands, while finishing a move across the road."""
        bounds, road = self._settings.vehicle, self._traffic.road
        state, before = self.state, self._t
        if self._lateral_move is None:
            goal = road.centre(road.lane_at(state.y + state.vy * _LATERAL_MOVE / 2))
            self._lateral_move = before, coming_to_rest(state.y, state.vy, state.ay, goal, _LATERAL_MOVE)
        since, curve = self._lateral_move
        goal = evaluate(curve, _LATERAL_MOVE)[0]
        needed = self._braking_needed(goal, blind)
        self.mode = Mode.EMERGENCY if needed > bounds.max_acceleration else Mode.FALLBACK
        states = []
        for t in times:
            dt, left = t - before, since + _LATERAL_MOVE - before
            # It keeps rolling until it is in its lane.
            gentle = state.v / left if left > 0 and abs(state.y - goal) > 0.01 else math.inf
            a = min(max(state.a - bounds.max_jerk * dt, -min(bounds.max_acceleration, gentle)), -needed)
            moving = dt if state.v + a * dt > 0 or not a else state.v / -a
            v = max(state.v + a * dt, 0.0)
            y, vy, ay = evaluate(curve, t - since) if t < since + _LATERAL_MOVE else (goal, 0.0, 0.0)
            state = State(state.x + (state.v + v) / 2 * moving, v, a if v else 0.0, y, vy, ay)
            states.append(state)
            before = t
        return states

    def _braking_needed(self, goal_y: float, blind: float) -> float:
        """What the distance sensor asks for, to stop behind anyone in the way."""
        others, state = self._traffic.vehicles, self.state
        hardest = self._settings.vehicle.emergency_deceleration
        across = abs(others.y - (state.y + goal_y) / 2) - abs(state.y - goal_y) / 2
        ahead = others.take((others.x > state.x) & (across < (others.width + self._body.width) / 2 + 0.3))
        if not len(ahead) or not state.v:
            return 0.0
        gap = ahead.x - ahead.length - state.x - _STOP_MARGIN
        at_worst = (gap + ahead.v**2 / (2 * hardest)).min()
        if at_worst < state.v * blind + state.v**2 / (2 * hardest):
            return hardest
        slowing = (-ahead.a).clip(1e-3, hardest)
        to_stop = state.v**2 / (2 * (gap + ahead.v**2 / (2 * slowing)).clip(1e-3))
        to_match = (state.v - ahead.v).clip(0) ** 2 / (2 * gap.clip(1e-3))
        return min(float(max(to_stop.max(), to_match.max())), hardest)
