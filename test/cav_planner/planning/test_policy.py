"""The motion that the energy model makes cheapest, in closed loop."""

import numpy as np
import pytest
from closed_loop import car, drive, scene
from scene_table import road, stream

from cav_planner.model.energy import energy_model
from cav_planner.model.road import Piece, Road

PETROL = {"fuel__model": "petrol", "value_of_time": 0, "controller": "OC"}
BUFFERED = {"gap__free": 1.2, "gap__longest_at_rest": 20, "gap__longest_time": 2.5}
OVERSHOOT = 0.15  # m/s² by which a plan passes coasting as it begins to slow


def coasting(run):
    return energy_model(run.settings.fuel).coasting(run.v)


def test_it_coasts_as_hard_as_the_car_does_and_no_harder():
    run = drive(scene(25, car(75, {0: 25, 10: 25, 13: 21.5}), duration=30), **PETROL, **BUFFERED)
    assert (run.a + coasting(run)).min() > -OVERSHOOT
    slowing = run.during(16, 20)
    assert -run.a[slowing] == pytest.approx(coasting(run)[slowing], rel=0.1)


def test_the_gap_is_a_buffer_inside_its_ceiling():
    waves = {t: 20 + 3 * np.sin(t / 6) for t in np.arange(0.0, 120)}
    run = drive(scene(20, car(40, waves), duration=110), **PETROL, **BUFFERED)
    assert (run.gap < 20 + 2.5 * run.v).all()
    assert run.gap[run.during(30)].mean() > 5 + 1.2 * 20 + 15
    assert np.ptp(run.v[run.during(30)]) < 6


def test_it_coasts_down_to_a_lower_limit():
    run = drive(scene(30, road=road((-100, (30,)), (1500, (24,))), duration=65), **PETROL)
    assert run.v[run.x > 1500].max() <= 24.05
    assert (run.a + coasting(run)).min() > -OVERSHOOT


def test_it_gives_up_speed_before_a_descent():
    hill = Road((Piece(-100, 600, (30,)), Piece(600, 1100, (30,), -0.06), Piece(1100, 1e4, (30,))))
    run = drive(scene(30, road=hill, duration=45), **PETROL)
    assert run.v[run.x < 600][-1] < 28
    assert run.v.max() <= 30.01


def test_it_does_not_propel_as_a_descent_levels_out():
    starts = np.arange(-100.0, 2000, 25)
    grades = -0.04 * np.sin(np.pi * np.clip(starts + 12.5, 0, 500) / 500)
    hill = Road(tuple(Piece(x, x + 25, (30,), grade) for x, grade in zip(starts, grades, strict=True)))
    run = drive(scene(25, road=hill, duration=20), **PETROL, planner__cruise_speed=25)
    levelling = (run.x > 280) & (run.x < 400)
    free = -energy_model(run.settings.fuel).coasting(run.v, np.interp(run.x, starts + 12.5, grades))
    assert (run.a - free)[levelling].max() < 0.01


def test_it_keeps_ahead_of_a_faster_follower_although_its_own_gap_is_short():
    leader, follower = stream(0, 25, 3.5, 0.4, first=0, cars=2)
    run = drive(scene(18, leader, follower, speed_limit=28, duration=25))
    assert run.totals.collisions == 0
    assert (np.interp(run.t, follower.t, follower.x) < run.x - 5 - 10).all()


def test_a_leader_that_leaves_the_lane_sets_the_pace_no_longer():
    leaving = car(130, {0: 30, 5: 30, 9: 20}, lane=1, moves=(5, 3.6, 0))
    run = drive(scene(30, leaving, lanes=2, y=3.5, speed_limit=30, duration=15), controller="OC")
    assert run.v.min() > 29


def test_it_keeps_its_buffer_for_the_surge_when_a_queue_ahead_moves_off():
    queue = [car(60 + 25 * n, {0: 4, 40 - 4 * n: 4, 100 - 4 * n: 12}) for n in range(9)]
    run = drive(scene(4, *queue, duration=110), controller="OC", value_of_time=0)
    assert run.v[run.during(52)].min() > 5
    assert run.gap.max() < 150


def test_it_speeds_up_briskly_into_a_queue_that_is_twice_as_fast():
    faster = [car(35 * n - 350, 7.5, lane=1) for n in range(14)]
    run = drive(scene(4, car(20, 4), *faster, lanes=2, speed_limit=20, duration=15), controller="OC_L")
    assert (run.totals.lane_changes, run.totals.collisions) == (1, 0)
