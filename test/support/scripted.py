"""Stand-ins for a planner, with which the simulator is tested by itself."""

from cav_planner.model.plan import Mode, Plan, Target
from cav_planner.model.trajectory import Trajectory


def cruise(scene, **fields):
    """A plan that holds speed and lane, whatever comes."""
    t, ego = scene.t, scene.ego
    trajectory = Trajectory.holding(t, ego.x, ego.y, ego.v, 10.0)
    return Plan(t, trajectory, t + 0.4, t + 0.8, Mode.OPTIMAL, "", Target(0, False), **fields)
