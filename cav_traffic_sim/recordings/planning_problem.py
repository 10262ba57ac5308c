"""A CommonRoad planning problem, and a trip as its solution. The library's objects are untyped."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cav_planner.model.trajectory import INSTANT

SOLUTION = "solution.xml"
SLOWEST = 1e-3  # m/s; a point mass has no heading but that of its velocity
Poses = Sequence[tuple[float, ...]]
"""The trip's time, and the x, y and heading of the vehicle's centre on the map."""


@dataclass(frozen=True)
class PlanningProblem:
    scenario_id: Any
    problem: Any
    step: float
    """The scenario's, in seconds."""

    def is_solved_by(self, poses: Poses) -> bool:
        """As CommonRoad judges the goal: its place, time, speed and heading."""
        return len(poses) > 1 and bool(self.problem.goal_reached(self._trajectory(poses))[0])

    def solution(self, poses: Poses) -> str:
        """For the point-mass model, which is what the planner plans for, with the benchmark's usual car."""
        from commonroad.common import solution as files

        trip = files.PlanningProblemSolution(
            self.problem.planning_problem_id,
            files.VehicleModel.PM,
            files.VehicleType.BMW_320i,
            files.CostFunction.JB1,
            self._trajectory(poses),
        )
        undated: Any = None  # so that the same trip gives the same bytes
        return str(files.CommonRoadSolutionWriter(files.Solution(self.scenario_id, [trip], undated)).dump())

    def _trajectory(self, poses: Poses) -> Any:
        from commonroad.scenario.state import PMState
        from commonroad.scenario.trajectory import Trajectory
        from scipy.interpolate import CubicSpline

        table, first = np.array(poses), self.problem.initial_state
        path = CubicSpline(table[:, 0], table[:, 1:3])
        times = np.arange(0.0, table[-1, 0] + INSTANT, self.step)
        headings = np.interp(times, table[:, 0], np.unwrap(table[:, 3]))
        speeds = np.hypot(*path(times, 1).T)
        headings[0], speeds[0] = first.orientation, first.velocity
        velocities = np.maximum(speeds, SLOWEST)[:, None] * np.column_stack((np.cos(headings), np.sin(headings)))
        states = [
            PMState(time_step=first.time_step + index, position=place, velocity=vx, velocity_y=vy)
            for index, (place, (vx, vy)) in enumerate(zip(path(times), velocities.tolist(), strict=True))
        ]
        return Trajectory(first.time_step, states)
