"""Drives the ego vehicle of highway-env's straight road by continuous actions. See docs/python.md."""

import math
from collections.abc import Callable
from itertools import count
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from cav_planner.model.arrays import Floats
from cav_planner.model.errors import InputError
from cav_planner.model.plan import Plan
from cav_planner.model.road import Piece, Road
from cav_planner.model.scene import Feed, Scene
from cav_planner.model.settings import Settings
from cav_planner.model.trajectory import INSTANT, Trajectory
from cav_planner.model.vehicles import Vehicle, Vehicles

LENGTH, WIDTH = 5.0, 2.0
"""Metres, of every vehicle in highway-env."""
HARDEST, FULL_LOCK = 6.0, math.pi / 4
"""m/s², which is what its own IDM vehicles have, and rad."""
CONFIG: dict[str, Any] = {
    "observation": {
        "type": "Kinematics",
        "features": ["presence", "x", "y", "vx", "vy"],
        # The default lists four neighbours, and none behind. Four lanes in range hold 160 in a standing queue.
        "vehicles_count": 200,
        "see_behind": True,
        "absolute": True,
        "normalize": False,
    },
    "action": {
        "type": "ContinuousAction",
        "acceleration_range": (-HARDEST, HARDEST),
        "steering_range": (-FULL_LOCK, FULL_LOCK),
    },
    "policy_frequency": 5,
}
"""For `gymnasium.make`."""
SETTINGS = {
    "vehicle.length": LENGTH,
    "vehicle.width": WIDTH,
    "vehicle.emergency_deceleration": HARDEST,
    "vehicle.lag": 0.0,
    "vehicle.braking_jerk": 1000.0,
    "perception.leader_deceleration": HARDEST,
    "perception.range": 200.0,
    "perception.latency": 0.0,
    "perception.confirm_after": 0.0,
    "perception.position_noise": 0.0,
    "perception.speed_noise": 0.0,
    "perception.acceleration_noise": 0.0,
}
"""What the planner must know of that world."""

_SAME_VEHICLE = 2.0
"""Metres from where a vehicle was expected within which a row is taken for it."""
_TRACKING_RATE = 1.5
"""1/s at which an offset from the plan dies away."""
_SLOWEST_STEERED = 1.0
"""m/s."""


class HighwayEnvDriver:
    """For one episode. `plan` is a new planner's `step`, and `settings` are that planner's."""

    def __init__(self, env: Any, plan: Callable[[Scene], Plan], settings: Settings) -> None:
        world = env.unwrapped
        if wrong := [name for name in ("observation", "action") if world.config[name] != CONFIG[name]]:
            raise InputError(f"highway-env's {wrong[0]} is not that of CONFIG: pass it to gymnasium.make as config")
        lanes = world.road.network.lanes_list()
        if len(lanes) != world.config.get("lanes_count"):
            raise InputError("only the straight road of highway-v0 and highway-fast-v0 can be driven")
        limits = tuple(float(lane.speed_limit) for lane in reversed(lanes))
        self._road = Road((Piece(0.0, float(lanes[0].length), limits),), float(lanes[0].width))
        self._plan, self._period = plan, settings.planner.period
        # A step is a whole number of the simulation's frames, so it may be shorter than `policy_frequency` says.
        rate = world.config["simulation_frequency"]
        self._dt, self._steps, self._ids = int(rate // world.config["policy_frequency"]) / rate, count(), count(2)
        if not self._dt:
            raise InputError(f"highway-env stands still at a policy_frequency above its simulation_frequency, {rate}")
        self._seen: list[Vehicle] = []
        self.plan: Plan | None = None
        """The newest."""

    def act(self, observation: Floats) -> Floats:
        """The action for `env.step`. Call it once for each step."""
        t = round(next(self._steps) * self._dt, 9)
        ego, *others = self._seen = self._identified(observation[observation[:, 0] > 0, 1:].astype(float))
        if self.plan is None or t > self.plan.t + self._period - INSTANT:
            self.plan = self._plan(Scene(t, ego, (Feed(t, self._road, Vehicles.of(others)),)))
        return self._follow(self.plan.trajectory, t, ego)

    def _identified(self, rows: Floats) -> list[Vehicle]:
        """The observation has no ids or accelerations, counts y from the left, and gives the vehicles' middles."""
        left = self._road.centre(self._road.lanes - 1)
        now = [
            Vehicle(1, x + LENGTH / 2, left - y, max(v, 0.0), 0.0, -vy, LENGTH, WIDTH) for x, y, v, vy in rows.tolist()
        ]
        expected = np.array([complex(one.x + one.v * self._dt, one.y) for one in self._seen[1:]])
        apart = abs(np.array([complex(one.x, one.y) for one in now[1:]])[:, None] - expected)
        pairs = zip(*linear_sum_assignment(np.minimum(apart, _SAME_VEHICLE)), strict=True)
        before = {row + 1: self._seen[old + 1] for row, old in pairs if apart[row, old] < _SAME_VEHICLE}
        before[0] = (self._seen or now)[0]
        return [
            one._replace(id=old.id, a=(one.v - old.v) / self._dt)
            if (old := before.get(row))
            else one._replace(id=next(self._ids))
            for row, one in enumerate(now)
        ]

    def _follow(self, trajectory: Trajectory, t: float, ego: Vehicle) -> Floats:
        dt, now, soon = self._dt, trajectory.state(t), trajectory.state(t + self._dt)
        speed = max(soon.v + _TRACKING_RATE * (now.x - ego.x), 0.0) if soon.v > 0 else 0.0
        pace = max(ego.v, _SLOWEST_STEERED)
        turn = math.atan2(soon.vy + _TRACKING_RATE * (now.y - ego.y), pace) - math.atan2(ego.vy, pace)
        # Its bicycle turns by the slip angle in each half length driven.
        slip = turn / max(ego.v * dt / (LENGTH / 2), 1.0)
        return np.clip([(speed - ego.v) / dt / HARDEST, -math.atan(2 * math.tan(slip)) / FULL_LOCK], -1.0, 1.0)
