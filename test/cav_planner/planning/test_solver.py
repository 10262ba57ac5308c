"""What OSQP would let pass in silence."""

import numpy as np
import pytest

from cav_planner.planning.optimisation import solver
from cav_planner.planning.optimisation.solver import Projector

ROWS = np.array([[1.0, 0.0], [0.0, 1000.0], [1.0, 1.0]])
LOWER, UPPER = np.array([1.0, 2000.0, -np.inf]), np.full(3, np.inf)
FAILURES = {
    "infeasible": (LOWER, np.array([np.inf, np.inf, 2.0])),
    "crossed": (LOWER, LOWER - 1),
    "not a number": (np.array([np.nan, 0.0, 0.0]), UPPER),
}


def test_the_answer_meets_its_bounds_in_physical_units():
    step = Projector(ROWS).project(LOWER, UPPER)
    assert step == pytest.approx([1, 2], abs=0.01)
    assert (ROWS @ step >= LOWER).all()


@pytest.mark.parametrize("failure", FAILURES)
def test_a_failure_is_silent_is_no_solution_and_leaves_no_trace(failure, capfd):
    projector = Projector(ROWS)
    before = projector.project(LOWER, UPPER)
    assert projector.project(*FAILURES[failure]) is None
    assert projector.project(LOWER, UPPER).tobytes() == before.tobytes()
    assert capfd.readouterr() == ("", "")


def test_bounds_of_the_wrong_size_are_an_error():
    with pytest.raises(ValueError, match="3 rows"):
        Projector(ROWS).project(LOWER[:1], UPPER[:1])


def test_running_out_of_iterations_is_not_taken_for_a_proof(monkeypatch):
    for attempt in (solver.SUPPLE, solver.STIFF):
        monkeypatch.setitem(attempt, "max_iter", 2)
    with pytest.raises(solver.GaveUpError):
        Projector(ROWS).project(LOWER, UPPER)


def test_remembered_refutations_change_no_answer():
    random = np.random.default_rng(0)
    rows = random.normal(size=(12, 4))
    experienced, solvable = Projector(rows), []
    for _ in range(150):
        lower = random.normal(-1.0, 0.8, size=12)
        upper = lower + random.uniform(1.5, 4.0, size=12)
        step, fresh = experienced.project(lower, upper), Projector(rows).project(lower, upper)
        assert np.array_equal(step, fresh)
        solvable.append(step is not None)
    assert 20 < sum(solvable) < 130
