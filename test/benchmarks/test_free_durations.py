"""That SLSQP is given the planner's own problems."""

import numpy as np
from closed_loop import trip_settings

from benchmarks import free_durations


def test_free_durations_find_nearly_the_same_motion_and_no_worse_a_one():
    result = free_durations.measure(trip_settings(duration=2))
    assert len(result.apart) == result.posed >= 5
    assert max(result.apart) < 0.5
    assert np.all(np.array(result.peer_objective) < np.array(result.ours_objective) + 1e-3)
