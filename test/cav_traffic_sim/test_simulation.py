"""The step, the driven vehicle and fleets."""

import math
from dataclasses import replace

import numpy as np
import pytest
from closed_loop import LANE, car, drive, scene, trip_settings
from scripted import cruise, rows_with

from cav_planner.model.plan import Mode
from cav_planner.model.platoon import Ask, PlatoonRequest, PlatoonResponse
from cav_planner.model.trajectory import Trajectory
from cav_planner.planning.planner import Planner
from cav_tools.trip import run_trip
from cav_traffic_sim.simulation import Simulation


@pytest.mark.parametrize("period", [0.4, 0.25, 0.1, 1.0])
def test_the_trace_has_a_row_every_tenth_of_a_second_whatever_the_period(period):
    rows, _ = rows_with(cruise, scene(20, duration=3.3), planner__period=period)
    assert [row.t for row in rows] == [tenth / 10 for tenth in range(34)]
    assert [row.x for row in rows] == pytest.approx([20 * row.t for row in rows])


def test_a_late_plan_is_bridged_by_the_last():
    rows, _ = rows_with(lambda given: None if 2 < given.t < 3 else cruise(given), scene(20, duration=5))
    assert {(row.v, row.mode) for row in rows} == {(20, Mode.OPTIMAL)}


def test_without_plans_the_vehicle_stops_in_comfort_and_drives_on_when_they_return():
    def planner(given):
        restart = replace(cruise(given), trajectory=Trajectory.holding(given.t, given.ego.x, 0.0, 2.0, 10))
        return restart if given.t > 20 else cruise(given) if given.t < 2 else None

    rows, _ = rows_with(planner, scene(20, duration=30))
    v, a = np.array([(row.v, row.a) for row in rows]).T
    assert (v[200], a.min()) == (0, -2)
    assert np.diff(a[:100]).min() >= -0.35 - 1e-9
    assert v[-1] == pytest.approx(2, abs=0.2)


def test_without_plans_it_brakes_as_hard_as_the_vehicle_ahead_demands():
    rows, simulation = rows_with(lambda given: None, scene(25, car(40, {0: 25, 2: 25, 5.2: 0}), duration=12))
    assert not simulation.collisions
    assert Mode.EMERGENCY in {row.mode for row in rows}
    assert rows[-1].v == 0


def test_without_plans_it_does_not_stop_astride_two_lanes():
    rows, _ = rows_with(lambda given: None, scene(5, lanes=2, y=0.6 * LANE, duration=12))
    assert (rows[-1].y, rows[-1].v) == pytest.approx((LANE, 0))


@pytest.mark.parametrize(
    ("t", "v"), [(-0.8, 0.0), (0.8, 0.0), (0.0, math.nan)], ids=["older", "from the future", "not finite"]
)
def test_an_unusable_plan_is_ignored(t, v):
    def planner(given):
        bad = replace(cruise(given), t=given.t + t, trajectory=Trajectory.holding(given.t, 0, 0, v, 10))
        return bad if given.t == 2 else cruise(given)

    assert {row.v for row in rows_with(planner, scene(20, duration=4))[0]} == {20}


def test_a_plan_that_starts_elsewhere_is_approached_not_jumped_to():
    def planner(given):
        return replace(cruise(given), trajectory=Trajectory.holding(given.t, 20 * given.t + 5, 0.0, 20.0, 10))

    rows, _ = rows_with(planner, scene(20, duration=15))
    assert max(abs(row.a) for row in rows) <= 2
    assert rows[-1].x == pytest.approx(305, abs=0.01)


def test_a_trip_that_nothing_else_would_end_is_given_up():
    road = {"road__piece_lengths": [600], "state": "free", "lanes": 1, "planner__period": 1}
    _, simulation = rows_with(lambda given: None, **road)
    assert simulation.stalled
    assert "given up" in simulation.notes[-1]


def test_planners_hear_each_others_requests_responses_and_trajectories():
    simulation = Simulation(trip_settings(fleet=2, controller="OC"), scene(20))
    request, response = PlatoonRequest(0.0, 2, 1, 1, Ask.JOIN), PlatoonResponse(0.0, 1, 2, 1, True)
    plans = [cruise(simulation.scenes[0], responses=(response,)), cruise(simulation.scenes[1], requests=(request,))]
    simulation.step(plans)
    first, second = simulation.scenes
    assert (first.requests, first.responses, second.requests, second.responses) == ((request,), (), (), (response,))
    assert first.feeds[0].intents == {2: plans[1].trajectory}
    assert second.feeds[0].intents == {1: plans[0].trajectory}


def test_the_rest_of_a_fleet_survives_a_planner_that_dies():
    class Mortal:
        def __init__(self, settings):
            self._planner = Planner(settings)

        def step(self, given):
            return None if given.ego.id == 2 and given.t > 4 else self._planner.step(given)

    run = drive(scene(20, car(75, 20), duration=25), planner=Mortal, fleet=3, controller="OC_M6")
    dead, last = run.others.values()
    assert (run.v[-1], dead.v[-1]) == (pytest.approx(20, abs=2), 0)
    assert last.totals.collisions == dead.totals.collisions == 0
    assert (run.plans[5].platoon_follower, run.plans[-1].platoon_follower) == (2, None)


def test_a_fleet_in_the_papers_traffic_forms_its_own_platoon():
    run = drive(fleet=3, controller="OC_M0", value_of_time=0, state="free", flow__p_not_enabled=1, duration=50)
    assert [vehicle.plans[-1].platoon_leader for vehicle in (run, *run.others.values())] == [None, 1, 2]
    assert len({vehicle.scenes[-1].ego.platoon for vehicle in (run, *run.others.values())} - {0}) == 1


def test_with_a_penetration_planners_come_and_go_at_the_ends_of_the_road():
    planned = []
    settings = trip_settings(penetration=0.5, controller="CF", road__piece_lengths=[300], duration=20)
    summary = run_trip(settings, watch=lambda simulation: planned.append(set(simulation.totals)))
    assert planned[0] - planned[-1]
    assert planned[-1] - planned[0]
    assert summary["collisions"] == summary["background_overlaps"] == 0
    assert 0.3 < summary["census"]["planned_distance_share"] < 0.8
