"""The least fuel behind a recorded leader, for a driver who knows the whole trace."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from cav_planner.model.arrays import Floats
from cav_planner.model.energy import paper_formula
from cav_planner.model.settings import Settings
from cav_traffic_sim.recordings.recording import Recording

TANGENTS = np.arange(0.0, 42.0, 2.0)  # m/s at which v³ is linearised
ROUNDS = 4
SHORT_BY = 15.0  # m; inside the time gap, a leader that stops is only ever approached
KILO = 1000.0  # the solver needs energies in kJ


def least_fuel_per_10km(settings: Settings, recording: Recording, distance: float) -> float:
    """Over `distance`, inside the gaps and the acceleration bound, on a grid of 1 s.

    Speeding up costs v·Δv, which is not convex. So each round solves a linear programme with v from the round before,
    and the answer is the best that was found rather than a proven bound.
    """
    (leader,), fuel, gap = recording.tracks, settings.fuel, settings.gap
    t = np.arange(leader.t[0], leader.t[-1] + 1e-6)
    rear, v = np.interp(t, leader.t, leader.x) - leader.length, np.interp(t, leader.t, leader.v)
    count = len(t)
    same, step = sparse.eye(count), sparse.eye(count - 1, count, 1) - sparse.eye(count - 1, count)
    # The unknowns are position, speed, gain in speed and the power against the air, each at every second.
    rows = [[same, gap.free * same, None, None], [None, step, -sparse.eye(count - 1, count), None]]
    rows += [[None, -step, None, None], *([None, 3 * at**2 * fuel.air / KILO * same, None, -same] for at in TANGENTS)]
    most = settings.vehicle.max_acceleration
    limits = [rear - gap.standstill + 1e-6, np.zeros(count - 1), np.full(count - 1, most)]
    limits.append(np.repeat(2 * TANGENTS**3 * fuel.air / KILO, count))
    motion = sparse.hstack([step, -abs(step) / 2, sparse.csr_matrix((count - 1, 2 * count))])
    lower = np.r_[rear - gap.longest, np.zeros(3 * count)]
    upper = np.repeat([np.inf, np.inf, most, np.inf], count)
    lower[0] = upper[0] = recording.subject.x
    lower[count] = upper[count] = recording.subject.v
    lower[count - 1] = min(distance, rear[-1] - gap.standstill - gap.free * v[-1]) - SHORT_BY

    costs = []
    for _ in range(ROUNDS):
        prices = np.r_[np.zeros(count), np.full(count, fuel.rolling), fuel.inertia * v, np.full(count, KILO)] / KILO
        result = linprog(
            prices, sparse.bmat(rows), np.concatenate(limits), motion, np.zeros(count - 1), np.c_[lower, upper]
        )
        if not result.success:
            raise RuntimeError(result.message)
        speeds = result.x[count : 2 * count]
        costs.append(_fuel_per_10km(settings, speeds))
        v = (v + speeds) / 2
    return min(costs)


def _fuel_per_10km(settings: Settings, v: Floats) -> float:
    formula, metres = paper_formula(settings.fuel), (v[1:] + v[:-1]) / 2
    resistance = formula.per_metre(metres) @ metres
    speeding_up = formula.to_speed_up(v[:-1], v[1:]).sum()
    return float((resistance + speeding_up) / metres.sum() * 10_000)
