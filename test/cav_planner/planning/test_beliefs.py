"""What the planner makes of a faulty tracker, with the road profile's car and noise."""

from dataclasses import replace

import numpy as np
import pytest
from closed_loop import LANE, car, drive, scene
from scene_table import SIMPLE_FAULTS, listing

from cav_planner.model.vehicles import Vehicle

LORRY = {"length": 18, "width": 2.5}


def on_the_road(recording, change=None, **values):
    return drive(recording, change and listing(change)(), profile="road", **{**SIMPLE_FAULTS, **values})


def edging(gap, speed, pace, side=1):
    track = car(gap, speed, lane=side, until=60.0)
    return replace(track, y=side * np.clip(LANE - pace * np.maximum(track.t - 4, 0), 0, LANE))


@pytest.mark.parametrize(("v", "ahead"), [(30, 25), (30, 115), (12, 10)])
def test_a_ghost_of_two_lists_is_not_braked_for(v, ahead):
    def haunted(t, ego, cars):
        return cars + [Vehicle(9, 4 * v + ahead, 0, 0, length=1, width=1)] * (3.95 < t < 4.15)

    run = on_the_road(scene(v, speed_limit=v, duration=8), haunted)
    assert set(run.mode) == {"optimal"}
    assert run.v.min() > v - 1


def test_something_that_falls_onto_the_road_is_stopped_for():
    box = car(4 * 25 + 80, 0, length=1, width=1)
    run = on_the_road(scene(25, box, speed_limit=25, duration=14), lambda t, ego, cars: cars * (t > 4))
    assert run.v[-1] == 0
    assert run.gap[-1] > 1


def test_a_lorry_that_stood_close_ahead_is_held_and_named():
    run = on_the_road(scene(0, car(5, 0, **LORRY), duration=30), lambda t, ego, cars: cars * (t < 5))
    assert run.x[-1] < 0.5
    assert "which is no longer reported" in run.plans[-1].reason


def test_one_that_comes_back_farther_on_under_a_new_id_has_left():
    def renamed(t, ego, cars):
        return cars if t < 5 else [one._replace(id=one.id + 50) for one in cars] * (t > 10)

    assert on_the_road(scene(0, car(5, {0: 0, 6: 0, 14: 12}), duration=22), renamed).v[-1] > 8


@pytest.mark.parametrize(("side", "pace"), [(-5, 1.2), (6, -1.6)])
def test_it_lets_somebody_walk_across(side, pace):
    walker = car(250, 0, length=0.5, width=0.6, until=30.0)
    walker = replace(walker, y=side + pace * np.maximum(walker.t - 10 - side / pace, 0))
    run = on_the_road(scene(25, walker, speed_limit=25, duration=25), controller="OC")
    assert run.totals.collisions == 0
    assert abs(np.interp(run.t[run.x > 249][0], walker.t, walker.y)) > 2


@pytest.mark.parametrize(("v", "slower", "gap", "pace"), [(7, 3, 28, 0.45), (28, 6, 62, 0.45), (20, 4, 42, 0.3)])
def test_a_slow_cut_in_is_seen_in_time(v, slower, gap, pace):
    run = on_the_road(scene(v, edging(gap, v - slower, pace), lanes=2, speed_limit=v, duration=22), controller="OC")
    assert run.gap.min() > 2
    assert "emergency" not in run.mode


def test_drivers_who_wander_are_passed():
    cars = [car(40 + 45 * k, 20, lane=1, until=40.0) for k in range(5)]
    cars = [replace(one, y=LANE + 0.35 * np.sin(0.6 * one.t + k)) for k, one in enumerate(cars)]
    assert on_the_road(scene(26, *cars, lanes=2, speed_limit=26, duration=38), controller="OC").v.min() > 24.5


BOXES = {
    "only its rear": lambda t, one: [one._replace(x=one.x - 12, length=6)],
    "only its cab": lambda t, one: [one._replace(length=5)] if t < 9 else [one],
    "cab and trailer": lambda t, one: [one._replace(id=3, length=5), one._replace(x=one.x - 6, length=12)],
    "too fast": lambda t, one: [one._replace(v=one.v + 3)],
    "standing": lambda t, one: [one._replace(v=0.0)] if t < 9 else [one],
}


@pytest.mark.parametrize("v", [0, 15])
@pytest.mark.parametrize("fault", BOXES)
def test_a_faulty_report_of_the_lorry_ahead_changes_nothing(fault, v):
    def faulty(t, ego, cars):
        return [part for one in cars for part in (BOXES[fault](t, one) if t > 6 and one.length > 17 else [one])]

    recording = scene(v, car(5 + 1.6 * v, v, **LORRY), duration=20)
    run = on_the_road(recording, faulty)
    assert np.abs(run.v - on_the_road(recording).v).max() < 0.5
    assert run.gap.min() > 4


@pytest.mark.parametrize("angle", [-0.012, 0.012])
def test_a_bearing_error_calls_for_no_lane_change(angle):
    ours, theirs = (0, 1) if angle < 0 else (1, 0)
    recording = scene(30, car(200, 15, lane=theirs, **LORRY), y=LANE * ours, lanes=2, speed_limit=30, duration=16)
    run = on_the_road(recording, lambda t, ego, cars: [one._replace(y=one.y + angle * (one.x - ego.x)) for one in cars])
    assert {plan.target.lane for plan in run.plans} == {ours}
    assert run.v.min() > 26
