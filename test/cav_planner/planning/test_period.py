"""Planning ten times a second, and being called less often than that."""

import pytest
from closed_loop import car, drive, platoon_gap, scene, trip_settings
from scene_table import SIMPLE_FAULTS, braking, road

from cav_planner.api import Planner
from cav_planner.planning.cadence import Cadence
from cav_planner.planning.optimisation import solver


def test_the_solver_copes_from_rest_to_a_lower_limit():
    run = drive(scene(0, road=road((-100, (28,)), (600, (14,))), duration=45), planner__period=0.1)
    assert {plan.mode.value for plan in run.plans} == {"optimal"}
    assert run.v.max() > 24


def test_a_reason_says_when_the_solver_gave_up(monkeypatch):
    for attempt in (solver.SUPPLE, solver.STIFF):
        monkeypatch.setitem(attempt, "max_iter", 2)
    run = drive(
        scene(25, car(platoon_gap(25), braking(2, at=1), platoon=1), platoon=1, duration=14), controller="OC_M6"
    )
    assert any("the solver gave up" in plan.reason for plan in run.plans)


@pytest.mark.parametrize(
    ("intervals", "period"),
    [
        ([0.4], 0.4),
        ([0.1, 0.12, 0.09], 0.1),
        ([0.1, 0.5, 0.1], 0.1),
        ([0.1, 0.3, 0.1, 0.3], 0.3),
        ([0.4] + [0.1] * 8, 0.1),
    ],
)
def test_one_late_call_is_no_habit(intervals, period):
    cadence = Cadence(0.1)
    assert [cadence.period_after(interval) for interval in intervals][-1] == period


def test_a_slow_caller_gets_the_gaps_of_its_own_interval():
    values = {"profile": "road", "controller": "OC_M6", **SIMPLE_FAULTS, "sensors__connected": True}
    recording = scene(25, car(35, braking(8, at=40), platoon=1), platoon=1, duration=50)
    told = drive(recording, planner__period=0.4, **values)
    untold = drive(recording, planner=lambda _: Planner(trip_settings(**values)), planner__period=0.4, **values)
    assert "called every 0.4 s" in untold.plans[1].reason
    assert untold.gap[untold.during(10)] == pytest.approx(told.gap[told.during(10)], abs=0.3)
    assert untold.totals.collisions == 0
