"""What each controller does, in closed loop."""

import numpy as np
import pytest
from closed_loop import LANE, assert_no_jumps, car, drive, free_gap, platoon_gap, scene

from cav_planner.model.plan import Target
from cav_planner.model.trajectory import Action
from cav_planner.planning.memory import Memory
from cav_planner.planning.planner import Planner

SLOW_LEADER = scene(18, car(80, 15), lanes=2, speed_limit=30, duration=60)
STEADY_LEADER = scene(20, car(free_gap(20), 20), duration=500)


def test_it_overtakes_a_slow_leader_when_time_is_valued():
    run = drive(SLOW_LEADER, controller="OC_L")
    assert run.totals.lane_changes == 1
    assert run.y[-1] == pytest.approx(LANE)
    assert run.x[-1] > 85 + 15 * 60 + 300


def test_it_stays_behind_a_slow_leader_when_time_is_free():
    assert drive(SLOW_LEADER, controller="OC_L", value_of_time=0).totals.lane_changes == 0


def test_it_passes_a_stopped_car_even_when_time_is_free():
    run = drive(scene(20, car(280, 0), lanes=2, speed_limit=20, duration=60), controller="OC_L", value_of_time=0)
    assert run.x[-1] > 600


def test_it_stays_when_the_other_lane_is_blocked():
    stream = [car(gap, 25, lane=1) for gap in range(-900, 300, 30)]
    run = drive(scene(18, car(80, 15), *stream, lanes=2, speed_limit=30, duration=60), controller="OC_L")
    assert not run.y.any()
    assert {verdict.reason for plan in run.plans for verdict in plan.verdicts} >= {"no gap in that lane"}


@pytest.mark.parametrize("controller", ["CF", "OC", "OC_M0", "OC_M6"])
def test_controllers_without_lane_changes_make_none(controller):
    assert not drive(SLOW_LEADER, controller=controller).y.any()


def test_it_works_its_way_across_four_lanes():
    leaders = [car(90 + 60 * lane, 12 + 4 * lane, lane=lane) for lane in range(3)]
    run = drive(scene(12, *leaders, lanes=4, speed_limit=32, duration=120), controller="OC_L")
    assert run.lane[-1] == run.totals.lane_changes == 3


def test_a_chosen_lane_change_keeps_its_start_time():
    run = drive(scene(15, car(70, 15), car(-60, 30, lane=1), lanes=2, speed_limit=30), controller="OC_L")
    starts = [
        segment.start
        for plan in run.plans
        for segment in [segment for segment in plan.trajectory.segments if segment.action is Action.LANE_CHANGE][:1]
        if segment.start > plan.t + 0.1
    ]
    assert len(starts) > 2
    assert np.ptp(starts) < 1e-6


def test_it_merges_at_a_boundary_and_holds_the_platoon_gap():
    run = drive(STEADY_LEADER, controller="OC_M0", value_of_time=0, duration=200)
    assert run.roles == ["free", "merging", "member"]
    assert run.x[run.platoon == "merging"][0] == pytest.approx(600, abs=15)
    assert run.gap[-300:] == pytest.approx(platoon_gap(20), abs=0.1)
    assert np.abs(run.a).max() < 1
    assert_no_jumps(run)


def test_it_asks_for_a_platoon_long_before_the_boundary():
    run = drive(STEADY_LEADER, controller="OC_M0", value_of_time=0, duration=15)
    request = next(request for plan in run.plans for request in plan.requests)
    assert (request.t, request.merge_x) == (pytest.approx(8, abs=1), 600)
    assert run.roles == ["free"]


def turning_rough(at):
    swings = {float(t): 20.0 + 2 * (t // 6 % 2) for t in range(at, 600, 6)}
    return scene(20, car(free_gap(20), {0.0: 20.0, **swings}), duration=500)


def test_it_splits_at_a_boundary_once_the_platoon_stops_paying():
    run = drive(turning_rough(120), controller="OC_M0", value_of_time=0, duration=300)
    assert run.roles == ["free", "merging", "member", "splitting", "free"]
    assert run.x[run.platoon == "splitting"][0] % 600 < 15
    assert run.gap[-1] > 0.9 * free_gap(run.v[-1])


def test_m6_stays_six_kilometres_although_it_stops_paying():
    run = drive(turning_rough(120), controller="OC_M6", value_of_time=0)
    assert 6000 <= np.ptp(run.x[run.platoon == "member"]) < 6700
    assert "splitting" in run.roles


def test_it_heads_a_platoon_in_the_papers_traffic():
    run = drive(controller="OC_M6", value_of_time=0, duration=200, flow__p_not_enabled=0, flow__p_merge=1)
    assert run.roles[:3] == ["free", "merging", "head"]


def test_every_target_state_has_a_cost_or_a_reason():
    for plan in drive(SLOW_LEADER, duration=3).plans[:1]:
        assert {verdict.target for verdict in plan.verdicts} == {Target(l, p) for l in (0, 1) for p in (False, True)}
        assert all(np.isfinite(verdict.cost) != bool(verdict.reason) for verdict in plan.verdicts)


def test_a_plan_commits_the_second_period():
    plan = drive(SLOW_LEADER, duration=3).plans[2]
    assert (plan.t, plan.commit_start, plan.commit_end, plan.trajectory.end) == pytest.approx((0.8, 1.2, 1.6, 11.2))


def test_it_falls_back_and_says_why_when_nothing_is_feasible():
    plan = drive(scene(25, car(135, 0), duration=1), controller="OC").plans[0]
    assert plan.mode == "fallback"
    assert plan.reason == "no feasible plan: no motion within the comfort bounds keeps a safe distance"


def test_it_starts_from_the_measured_state_after_a_drift_and_says_so():
    def pushed(given):
        return given if given.t != 2.0 else type(given)(given.t, given.ego._replace(y=0.7), given.feeds)

    plan = drive(STEADY_LEADER, pushed, duration=3).plans[5]
    assert "+0.70 m across" in plan.reason
    assert plan.trajectory.state(2.0).y == 0.7
    assert plan.trajectory.state(12.0).y == pytest.approx(0)


@pytest.mark.parametrize("period", [0.1, 0.25, 1.0])
def test_other_periods_work(period):
    run = drive(SLOW_LEADER, planner__period=period, duration=30)
    assert (run.totals.collisions, run.totals.lane_changes, set(run.mode)) == (0, 1, {"optimal"})


@pytest.mark.parametrize(("recording", "controller"), [(STEADY_LEADER, "OC_M0"), (None, "OC_LM0")])
def test_a_latecomer_with_the_planners_memory_makes_the_same_plans(recording, controller):
    run = drive(recording, controller=controller, value_of_time=0, duration=160)
    first, latecomer = Planner(run.settings), Planner(run.settings)
    for given in run.scenes[:290]:
        first.step(given)
    for given in run.scenes[290:300]:
        latecomer.step(given)
        latecomer.resume(first.step(given))
        latecomer.recall(Memory.read(first.memory().text()))
    assert [latecomer.step(given) for given in run.scenes[300:]] == run.plans[300:]


@pytest.mark.parametrize("text", ["", "[]", "null", '[{"0":[1]},[],[],null,0,0]', "[[],[],[],null,0,0]"])
def test_a_memory_of_another_form_is_ignored(text):
    assert Memory.read(text) is None


def test_it_rides_out_the_dip_of_a_car_that_cuts_in():
    dipping = car(60, {0: 18, 5: 18, 8: 14.5, 14: 18}, lane=1, moves=(1, 3, 0))
    run = drive(scene(18, car(150, 18), dipping, lanes=2, duration=90), controller="OC", value_of_time=0)
    assert run.v.min() > 16.5
    assert (run.gap / run.v).min() > 1.9
    assert run.gap[-1] > free_gap(run.v[-1])


def test_it_stands_on_behind_a_leader_that_lurches_and_stops():
    run = drive(scene(0, car(2, {0: 0, 1: 0, 1.5: 2, 2.1: 0}), duration=4), planner__period=0.1)
    assert run.x[-1] < 1
