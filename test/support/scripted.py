"""Stand-ins for a planner, with which the simulator is tested by itself."""

from closed_loop import trip_settings

from cav_planner.model.plan import Mode, Plan, Target
from cav_planner.model.trajectory import Trajectory
from cav_traffic_sim.simulation import Simulation


def cruise(scene, **fields):
    """A plan that holds speed and lane, whatever comes."""
    t, ego = scene.t, scene.ego
    trajectory = Trajectory.holding(t, ego.x, ego.y, ego.v, 10.0)
    return Plan(t, trajectory, t + 0.4, t + 0.8, Mode.OPTIMAL, "", Target(0, False), **fields)


def rows_with(planner, recording=None, census=False, **values):
    """The subject's trace and the finished simulation, with `planner(scene)` driving each planned vehicle."""
    simulation, rows = Simulation(trip_settings(**values), recording, census), []
    while not simulation.done:
        rows += simulation.step([planner(given) for given in simulation.scenes]).get(1, [])
    return rows, simulation
