"""What the planner would do at each moment of a drive that it does not steer."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cav_planner.model.arrays import Floats
from cav_planner.model.plan import Cause, Mode, Plan
from cav_planner.model.scene import Feed, Scene
from cav_planner.model.settings import Controller, Settings
from cav_planner.model.trajectory import Trajectory
from cav_planner.model.vehicles import Vehicle
from cav_planner.planning.planner import Planner
from cav_tools.shadow.explanation import is_in_line, why, why_lane
from cav_tools.shadow.from_above import Sketch, sketch

AHEAD = np.linspace(0.0, 6.0, 13)
"""Seconds after a cycle for which its plan's speeds are kept."""
COMPARED_AT = 3.0
"""Seconds: enough for a plan to show its intent, and little for the driver to react to what came later."""
CARRIED_ACCELERATION = 0.5
"""Share of the comfort bound up to which the driver's acceleration counts as the planner's own."""


class Opinion(NamedTuple):
    t: float
    ego: Vehicle
    lane: int
    wanted_lane: int
    speeds: Floats
    """At `AHEAD`."""
    braking: float
    """The hardest up to `COMPARED_AT`, m/s²."""
    mode: Mode
    is_optimal: bool
    """Or else by the controller that was asked for."""
    gap: float
    """To the leader; NaN without one."""
    why: str
    why_lane: str
    cause: Cause
    sketch: Sketch


class Observer:
    """Each plan starts from the measured state. Tracks and lane estimates carry over, but no commitment does."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._planner = settings, Planner(settings)
        self._feed: Feed | None = None

    def opinion(self, scene: Scene) -> Opinion | None:
        """None until the first objects have come, since a recording's topics do not begin together."""
        self._feed = scene.feeds[-1] if scene.feeds else self._feed
        if self._feed is None:
            return None
        # The driver's own hard braking would otherwise run on into the plan.
        most, ego, road = CARRIED_ACCELERATION * self._settings.vehicle.max_acceleration, scene.ego, self._feed.road
        plan = self._planner.step(replace(scene, ego=ego._replace(a=min(max(ego.a, -most), most))))
        release(self._planner, plan)
        lane, believed = road.lane_at(ego.y), [*plan.tracks.rows(), *plan.doubts]
        binder = next((one for one in believed if one.id == plan.bound.vehicle), None)
        soon = plan.trajectory.sample(scene.t + np.linspace(0.0, COMPARED_AT, 31))
        is_following = self._settings.controller is Controller.CF and plan.mode is Mode.FALLBACK
        return Opinion(
            scene.t, ego, lane, plan.target.lane, plan.trajectory.sample(scene.t + AHEAD).v, max(-soon.a.min(), 0.0),
            plan.mode, plan.mode is Mode.OPTIMAL or is_following, _gap_ahead(plan, ego),
            why(plan, binder, ego, road, self._settings), why_lane(plan, lane),
            plan.bound.cause, sketch(plan, believed, binder, ego, road),
        )  # fmt: skip


def release(planner: Planner, plan: Plan) -> None:
    """A plan that has run out leaves nothing to stray from, and a lane change that nobody began has no move or gap."""
    planner.resume(replace(plan, trajectory=Trajectory.holding(plan.t, 0.0, 0.0, 0.0, 0.0)))
    planner.recall(planner.memory()._replace(move=None, changed_lane_at=-math.inf, chosen_gap=None))


def _gap_ahead(plan: Plan, ego: Vehicle) -> float:
    gaps = (one.x - one.length - ego.x for one in plan.tracks.rows() if is_in_line(one, ego))
    return min((gap for gap in gaps if gap > 0), default=math.nan)
