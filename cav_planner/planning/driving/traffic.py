"""The forecast as a rollout reads it: by vehicle and step, and on beyond its end."""

import numpy as np

from cav_planner.model.settings import Settings
from cav_planner.planning.driving.envelope import Envelope
from cav_planner.planning.perception.context import PlanningContext
from cav_planner.planning.perception.prediction import STEP
from cav_planner.planning.perception.surroundings import BARRIER

SECONDS = 72  # for which a leader's path is expected: a rollout, and the policy's look ahead from its end
WAVE_SPEED = 4.0  # m/s at which a change of speed travels upstream
TREND_LASTS = 2.5  # s after which a vehicle's forecast speed stands for what it will pass on


class Traffic:
    """Step 0 is the plan's start. After the forecast, each vehicle holds its speed and its place across the road."""

    def __init__(self, settings: Settings, context: PlanningContext) -> None:
        forecast, surroundings = context.forecast, context.surroundings
        self.envelope = Envelope(settings, surroundings)
        self.step, self.count, self.last = STEP, len(surroundings.vehicles), len(forecast.times) - 2
        self._fronts, self._speeds, self._ys, self._ahead = forecast.front, forecast.v, forecast.y, forecast.ahead
        self.lengths, self.widths = surroundings.vehicles.length, surroundings.vehicles.width
        self._ids, self.lanes = surroundings.vehicles.id, surroundings.lanes
        self._platoons, self._platoon = surroundings.vehicles.platoon, context.ego.platoon
        self._grace, self._grace_lasts = surroundings.grace, surroundings.grace_lasts
        self._period, self.overrun = context.begin - context.t, context.overrun
        self._our_y, self._our_speed, self._half_lane = context.start.y, context.ego.v, context.road.lane_width / 2
        self._paths, self._walls = np.zeros((self.count, SECONDS + 1)), np.zeros((self.count, self.last + 2))
        """Metres driven by each second, and the wall at each step. Column 0 says whether a row is worked out yet."""

    def front(self, vehicle: int, step: int) -> float:
        beyond = max(step - self.last, 0) * self.step
        return self._fronts[vehicle, min(step, self.last) + 1] + beyond * self._speeds[vehicle, self.last + 1]

    def rear(self, vehicle: int, step: int) -> float:
        return self.front(vehicle, step) - self.lengths[vehicle]

    def speed(self, vehicle: int, step: int) -> float:
        return self._speeds[vehicle, min(step, self.last) + 1]

    def y(self, vehicle: int, step: int) -> float:
        return self._ys[vehicle, min(step, self.last) + 1]

    def is_barrier(self, vehicle: int) -> bool:
        return self._ids[vehicle] == BARRIER

    def is_partner(self, vehicle: int) -> bool:
        """Whether it is in our platoon, and so brakes with us."""
        return self._platoons[vehicle] == self._platoon != 0

    def has_cut_in(self, vehicle: int) -> bool:
        return self._grace[vehicle] > 0

    def wall(self, vehicle: int, step: int) -> float:
        """The farthest place at which full braking may stop us behind a vehicle."""
        if not self._walls[vehicle, 0]:
            for then in range(self.last + 1):
                run_out = self.envelope.run_out(self.speed(vehicle, then), self._grace_left(vehicle, then))
                self._walls[vehicle, then + 1] = (
                    self.rear(vehicle, then) + run_out - self.envelope.margin - self.overrun
                )
            self._walls[vehicle, 0] = 1.0
        beyond = max(step - self.last, 0) * self.step
        return self._walls[vehicle, min(step, self.last) + 1] + beyond * self._speeds[vehicle, self.last + 1]

    def rest(self, vehicle: int, harder_than: float) -> float:
        """Where its rear stops if it brakes on as it does, provided that is hard. Else far ahead."""
        v, braking = self._speeds[vehicle, 0], (self._speeds[vehicle, 0] - self._speeds[vehicle, 1]) / self._period
        return (
            self._fronts[vehicle, 0] - self.lengths[vehicle] + v * v / (2 * braking) if braking > harder_than else 1e12
        )

    def expected(self, vehicle: int, t: float) -> float:
        """Its rear t seconds into the plan, if it comes to drive what those ahead drive, as their wave arrives."""
        if not self._paths[vehicle, 0]:
            self._expect(vehicle)
        second = int(min(t, SECONDS - 1))
        before = self._paths[vehicle, second] if second else 0.0
        return self.rear(vehicle, 0) + before + (t - second) * (self._paths[vehicle, second + 1] - before)

    def _expect(self, vehicle: int) -> None:
        wave = max(self.speed(vehicle, 0), 0.0) + WAVE_SPEED
        near, far, driven = vehicle, self._ahead[vehicle], 0.0
        for second in range(1, SECONDS + 1):
            reached = self.front(vehicle, 0) + wave * (second - TREND_LASTS)
            while far >= 0 and self.front(far, 0) < reached:
                near, far = far, self._ahead[far]
            step = int((second - 0.5) / self.step + 0.5)
            v = self.speed(near, step)
            if far >= 0 and reached > self.front(near, 0):
                share = (reached - self.front(near, 0)) / (self.front(far, 0) - self.front(near, 0))
                v += share * (self.speed(far, step) - v)
            driven += v
            self._paths[vehicle, second] = driven
        self._paths[vehicle, 0] = 1.0

    def _grace_left(self, vehicle: int, step: int) -> float:
        """One that is still on its way into our lane has not begun to use it up."""
        if not self._grace[vehicle]:
            return 0.0
        outside = self.last
        while outside >= 0 and abs(self.y(vehicle, outside) - self._our_y) <= self._half_lane:
            outside -= 1
        inside_for = (step - outside) * self.step if outside >= 0 else self._period + step * self.step
        used = min(max(inside_for / self._grace_lasts[vehicle], 0.0), 1.0)
        # The part of it that we need to shed our extra speed goes as we do so.
        matching = max(self._our_speed - self.speed(vehicle, 0), 0.0) / self.envelope.brake
        return self._grace[vehicle] * (1 - used) * (1 - used * matching / (matching + self.envelope.time_gap))
