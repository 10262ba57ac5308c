"""Doubts our own measured state as it would a neighbour's: one outlier is no reason to start a new plan."""

import math

from cav_planner.model.plan import Plan
from cav_planner.model.scene import Scene
from cav_planner.model.settings import Settings
from cav_planner.model.trajectory import INSTANT, State
from cav_planner.model.vehicles import Vehicle


class OdometryFilter:
    """A tracking error grows smoothly. One that jumps is believed once it has lasted `confirm_after`."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._believed: tuple[float, Vehicle] | None = None
        self._doubted_since = math.inf

    def ego(self, scene: Scene, last: Plan | None) -> Vehicle:
        t, ego, patience = scene.t, scene.ego, self.settings.perception.confirm_after
        if patience and last is not None and self._believed is not None and t < last.trajectory.end:
            expected, lagging = self._expected(t, last, *self._believed)
            is_odd = self._differ(ego, expected, lagging, t - self._believed[0])
            self._doubted_since = min(self._doubted_since, t) if is_odd else math.inf
            if is_odd and t - self._doubted_since < patience - INSTANT:
                ego = ego._replace(x=expected.x, y=expected.y, v=expected.v, a=expected.a, vy=expected.vy)
        self._believed = t, ego
        return ego

    def _expected(self, t: float, last: Plan, then: float, ego: Vehicle) -> tuple[State, float]:
        """Where the plan has taken the vehicle since, and the m/s² by which it may have lagged behind that."""
        before, now, elapsed = last.trajectory.state(then), last.trajectory.state(t), t - then
        faster = ego.v - before.v
        x, y = now.x + (ego.x - before.x) + faster * elapsed, now.y + (ego.y - before.y)
        return State(x, max(now.v + faster, 0.0), now.a, y, now.vy), max(abs(ego.a - before.a), abs(ego.a - now.a))

    def _differ(self, ego: Vehicle, expected: State, lagging: float, elapsed: float) -> bool:
        planner = self.settings.planner
        return (
            abs(ego.x - expected.x) > planner.drift_along / 2 + lagging * elapsed**2 / 2
            or abs(ego.v - expected.v) > planner.drift_speed / 2 + lagging * elapsed
            or abs(ego.a - expected.a) > self.settings.vehicle.max_acceleration + lagging
            or abs(ego.y - expected.y) > planner.drift_across / 2
        )
