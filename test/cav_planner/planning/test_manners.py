"""How the planner behaves among others, with the road profile's car and noise."""

import json
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from closed_loop import LANE, LENGTH, car, drive, scene, trip_settings
from scene_table import SIMPLE_FAULTS, listing, road

from cav_planner.api import Cause, Feed, Merge, Planner, Prediction, Scene, Vehicle, Vehicles
from cav_planner.planning.memory import Memory
from cav_tools.bags.cycles import recorded_cycles
from cav_tools.bags.drives import read_drives

LORRY = {"length": 16, "width": 2.5}
SECOND_RELEASE = Path(__file__).parents[2] / "version_2" / "vehicle_bag"
MOVED = 0.02  # m across the road from which a plan has begun its move


def on_the_road(recording, change=None, **values):
    return drive(recording, change and listing(change)(), profile="road", **{**SIMPLE_FAULTS, **values})


def ahead_of(run, track):
    """Metres from its front to ours."""
    return run.x - np.interp(run.t, track.t, track.x)


def first(run, happens):
    assert happens.any()
    return run.t[happens.argmax()]


def announcement(run):
    return next(plan for plan in run.plans if plan.announced_for is not None)


def move_begins(run):
    """By the plans, since the car's own place is noisy."""
    places = {plan.t: plan.trajectory.state(plan.commit_start).vy for plan in run.plans}
    return next(t for t, vy in places.items() if abs(vy) > MOVED and t >= announcement(run).t)


def reaches_the_line(run):
    return first(run, np.abs(run.y - run.y[0]) > (LANE - run.settings.vehicle.width) / 2)


@pytest.mark.parametrize("a", [0.8, 2.0])
def test_it_sets_off_with_a_queue(a):
    queue = [car(5 + 10 * k, {0: 0, 5 - k: 0, 5 - k + 10 / a: 10}) for k in range(3)]
    run = on_the_road(scene(0, *queue, speed_limit=25, duration=20))
    assert run.x[run.during(0, 5)].max() < 0.5
    assert first(run, run.v > 1) < 5 + 1 / a + 2 + run.settings.car.delay + run.settings.car.lag
    assert 4 < run.gap.min() <= run.gap.max() < 20 + 2.5 * 10


@pytest.mark.parametrize(("v", "passing_speed", "y"), [(25, 18, 0), (20, 12, LANE)])
def test_a_standing_lane_is_passed_at_the_passing_speed(v, passing_speed, y):
    """From either speed, comfortable braking within the sensors' range is enough."""
    queue = [car(200 + 9 * k, 0, lane=int(y == 0), until=30.0) for k in range(14)]
    recording = scene(v, *queue, y=y, lanes=2, speed_limit=v, duration=18)
    run = on_the_road(recording, rules__passing_speed=passing_speed)
    beside = (run.x > 200) & (run.x < 320)
    assert passing_speed - 3 < run.v[beside].min() <= run.v[beside].max() <= passing_speed + 0.5
    assert "emergency" not in run.mode


@pytest.mark.parametrize(("side", "lane"), [("right", 0), ("left", 1)])
def test_it_overtakes_and_returns_to_its_side(side, lane):
    lorry = car(90, 18, lane=lane, **LORRY)
    recording = scene(26, lorry, y=LANE * lane, lanes=2, speed_limit=28, duration=32)
    run = on_the_road(recording, rules__keep_to=side)
    lead = ahead_of(run, lorry) - LENGTH
    back = (lead > 0) & (run.lane == lane)
    assert first(run, back) < first(run, lead > 0) + 15
    assert lead[back].min() > run.settings.gap.lane_change * 18
    assert (run.lane[-1], run.totals.lane_changes, run.totals.collisions) == (lane, 2, 0)


@pytest.mark.parametrize(("side", "ends_in"), [("none", 1), ("right", 0), ("left", 2)])
def test_on_an_empty_road_it_keeps_to_the_side_that_is_asked_for(side, ends_in):
    run = on_the_road(scene(25, y=LANE, lanes=3, speed_limit=25, duration=10), rules__keep_to=side)
    assert run.lane[-1] == ends_in


@pytest.mark.parametrize(
    ("side", "ours", "theirs", "v", "passes"),
    [("right", 0, 1, 21, False), ("left", 1, 0, 21, False), ("right", 1, 0, 21, True), ("right", 0, 1, 13, True)],
    ids=["on the right", "on the left", "overtaking", "a queue"],
)
def test_only_a_queue_is_undertaken(side, ours, theirs, v, passes):
    other = car(60, v, lane=theirs)
    recording = scene(27, other, y=LANE * ours, lanes=2, speed_limit=27, duration=18)
    run = on_the_road(recording, controller="OC", rules__keep_to=side, rules__no_undertaking=True)
    assert (ahead_of(run, other).max() > 0) == passes
    assert run.v.min() > (26 if passes else v - 2)
    assert set(run.mode) == {"optimal"}


@pytest.mark.parametrize(
    "recording",
    [
        scene(25, car(100, 17, **LORRY), lanes=2, speed_limit=28, duration=10),
        scene(10, car(35, 9), lanes=2, speed_limit=28, duration=10),
        scene(22, road=road((-500, (25, 25)), (260, (0, 25))), duration=10),
    ],
    ids=["overtaking", "slowly", "at a lane's end"],
)
def test_a_lane_change_is_announced_before_it_is_begun(recording):
    run = on_the_road(recording)
    announced = announcement(run)
    assert (announced.target.lane, announced.announced_for) == (1, 0)
    assert {(plan.target.lane, plan.gap) for plan in run.plans if plan.t < announced.t} <= {(0, None)}
    assert move_begins(run) >= announced.t + 1
    assert reaches_the_line(run) >= announced.t + 3
    halfway = next(plan for plan in run.plans if plan.t >= reaches_the_line(run))
    assert 1 <= halfway.announced_for <= move_begins(run) - announced.t + 0.1
    assert (run.totals.announcements.count, run.totals.announcements.made.count) == (1, 1)


def test_an_evasion_needs_no_notice():
    other = car(-4, 24, lane=0, moves=(2, 5, 1), until=20.0)
    run = on_the_road(scene(24, other, y=LANE, lanes=3, speed_limit=24, duration=8))
    assert announcement(run).target.lane == 2
    assert move_begins(run) < announcement(run).t + 0.5
    assert reaches_the_line(run) < announcement(run).t + 3


def test_it_steers_round_what_is_believed_too_late_for_the_brakes():
    box = car(3 * 27 + 70, 0, length=1, width=1)
    run = on_the_road(scene(27, box, lanes=2, speed_limit=27, duration=9), lambda t, ego, cars: cars * (t > 3))
    assert run.totals.collisions == 0


@pytest.mark.parametrize(("origin", "front", "lasts"), [(0, 1, 5), (2, -1, 4.5)])
def test_it_gives_way_to_the_free_side_when_a_car_beside_it_comes_over(origin, front, lasts):
    other = car(front - LENGTH, 24, lane=origin, moves=(2, lasts, 1), until=20.0)
    run = on_the_road(scene(24, other, y=LANE, lanes=3, speed_limit=24, duration=11))
    abreast = np.abs(ahead_of(run, other)) < LENGTH
    assert run.totals.collisions == 0
    assert np.abs(run.y - np.interp(run.t, other.t, other.y))[abreast].min() > 1.8 + 0.1
    assert -0.4 < run.y.min() <= run.y.max() < 2 * LANE + 0.4


def test_it_turns_back_for_a_fast_car_that_shows_behind():
    lorry, road_ahead = car(60, 20, **LORRY), {"lanes": 2, "speed_limit": 28}
    alone = on_the_road(scene(20, lorry, duration=8, **road_ahead))
    shows = first(alone, alone.y > LANE / 4)
    fast = car(np.interp(shows, alone.t, alone.x) - 2 * LENGTH - 45 - 35 * shows, 35, lane=1)

    def hidden(t, ego, cars):
        return [one for one in cars if t >= shows or one.length > 10]

    run = on_the_road(scene(20, lorry, fast, duration=shows + 6, **road_ahead), hidden)
    passed_at = first(run, ahead_of(run, fast) < LENGTH)
    assert run.y[run.during(0, passed_at)].max() > LANE / 4
    assert run.y[np.abs(ahead_of(run, fast)) < LENGTH].max() < LANE - 1.8 - 0.5
    assert run.totals.collisions == 0
    assert run.a.min() > -4


def haunted(t, ego, cars):
    return cars + [Vehicle(9, 130, 0, 0, length=1, width=1)] * (1.95 < t < 2.15)


TWO_LANES = {"lanes": 2, "speed_limit": 25}
KEEPING_LANE = {"controller": "OC"}
NOT_UNDERTAKING = {"controller": "OC", "rules__keep_to": "right", "rules__no_undertaking": True}
BOUND_BY = {
    # The lorry is the one to be named, and the car is there to be mistaken for it.
    Cause.FREE: (scene(20, speed_limit=30), {"value_of_time": 0, "planner__cruise_speed": 20}),
    Cause.VEHICLE: (scene(22, car(50, 18, **LORRY), car(30, 22, lane=1), **TWO_LANES), KEEPING_LANE),
    Cause.FOLLOWER: (
        scene(18, car(-30, 20, **LORRY), car(-20, 18, lane=1), **TWO_LANES),
        {**KEEPING_LANE, "value_of_time": 0, "planner__cruise_speed": 18},
    ),
    Cause.GAP: (scene(20, car(-8, 20, lane=1, **LORRY), road=road((-500, (20, 20)), (300, (0, 20)))), {}),
    Cause.DOUBT: (scene(25, speed_limit=25), {"change": haunted}),
    Cause.LIMIT: (scene(25, road=road((-500, (25,)), (200, (15,)))), {}),
    Cause.LANE_END: (scene(15, road=road((-500, (15,)), (150, (0,)))), {}),
    Cause.GIVE_WAY: (
        scene(10, car(-80, 20, lane=1), road=replace(road((-500, (10, 25))), merges=(Merge(0, 1, 45, 65, True, 25),))),
        KEEPING_LANE,
    ),
    Cause.NARROWS: (scene(18, car(90, 0, lane=-0.7, **LORRY), car(110, 18), speed_limit=18), {}),
    Cause.PASSING_SPEED: (scene(25, car(110, 0, lane=1, **LORRY), car(20, 25, lane=1), **TWO_LANES), KEEPING_LANE),
    Cause.NO_UNDERTAKING: (
        scene(25, car(25, 20, lane=1, **LORRY), car(-30, 20, lane=1), **TWO_LANES),
        NOT_UNDERTAKING,
    ),
}
NAMES_A_VEHICLE = {Cause.VEHICLE, Cause.FOLLOWER, Cause.GAP, Cause.NARROWS, Cause.PASSING_SPEED, Cause.NO_UNDERTAKING}


@pytest.mark.parametrize("cause", [cause for cause in Cause if cause not in (Cause.BLIND, Cause.SET_SPEED)])
def test_a_plan_names_what_bound_it(cause):
    recording, values = BOUND_BY[cause]
    run = on_the_road(replace(recording, duration=3.5), **values)
    named = [plan.bound.vehicle for plan in run.plans if plan.bound.cause is cause]
    assert len(named) >= (1 if cause is Cause.DOUBT else 10), [plan.bound for plan in run.plans]
    reported = (one for given in run.scenes for feed in given.feeds for one in feed.vehicles.rows())
    lorries = {one.id for one in reported if one.length > 10}
    assert set(named) <= ({9} if cause is Cause.DOUBT else lorries if cause in NAMES_A_VEHICLE else {None})


def test_a_plan_without_a_feed_says_that_it_is_blind():
    run = drive(scene(20, duration=5), lambda given: replace(given, feeds=given.feeds * (given.t < 2)), profile="road")
    dead_from = 2 + run.settings.planner.dead_after
    assert {plan.bound for plan in run.plans if plan.t > dead_from} == {(Cause.BLIND, None)}
    assert Cause.BLIND not in {plan.bound.cause for plan in run.plans if 0.5 < plan.t < 2}


def test_a_predictor_that_expects_the_leader_to_slow_lowers_the_speed():
    def expecting(slowing):
        def predictor(vehicles, _, times):
            v = np.maximum(vehicles.v[:, None] - slowing * times, 0)
            return Prediction(v, np.outer(vehicles.y, np.ones(len(times))))

        # The gap starts at its ceiling, where a steady leader gives no reason to coast.
        recording = scene(22, car(75, 22), speed_limit=25, duration=6)
        return on_the_road(recording, planner=partial(Planner, predictor=predictor))

    steady, slowing = expecting(0.0), expecting(0.7)
    assert steady.v.min() > 21.5
    assert slowing.v[-1] < steady.v[-1] - 1
    assert set(slowing.mode) == {"optimal"}


def test_the_second_releases_memory_is_still_read():
    (recorded,), _ = read_drives(SECOND_RELEASE)
    *_, before, last = cycles = recorded_cycles(recorded, 0.4)
    assert all(Memory.read(cycle.memory) for cycle in cycles)
    lanes, *_ = json.loads(before.memory)
    planner = Planner(trip_settings(profile="road"))
    planner.resume(before.plan)
    planner.recall(Memory.read(before.memory))
    assert json.loads(planner.memory().text())[0] == lanes != {}
    plan = planner.step(last.scene)
    assert plan.trajectory.state(plan.t).v == pytest.approx(last.scene.ego.v, abs=0.5)


def test_a_lane_change_that_the_second_release_had_timed_is_carried_out():
    """The text is from one of its bags, but for the lanes' histories."""
    memory = Memory.read("[{},[],[],[0,1,12.0,16.8,0.0,[]],11.6,0.0,0.0,null]")
    planner = Planner(trip_settings())
    planner.recall(memory)
    feed = Feed(12.4, road((-500, (25, 25))), Vehicles.of([]))
    plan = planner.step(Scene(12.4, Vehicle(1, 0, 0.02, 20, vy=0.1), (feed,)))
    assert plan.target.lane == 1
    assert plan.trajectory.state(16.8).y == pytest.approx(LANE, abs=0.01)


def test_it_signals_beside_a_queue_while_it_still_rolls_whoever_is_behind():
    queue = [car(11 * k, 3.5, lane=1, until=40.0) for k in range(-3, 28)]
    behind = car(-45, {0: 15, 6: 15, 15: 1}, until=40.0)
    way = road((-500, (20, 20)), (300, (0, 20)))
    run = on_the_road(scene(15, *queue, behind, road=way, duration=30))
    matched = first(run, run.v < 4.5)
    assert run.x[run.t == matched] < 300 - 25 - 40
    assert {plan.indicator for plan in run.plans if plan.t > matched} == {1}
    assert run.v.min() > 0.8


def test_from_rest_it_changes_lane_on_the_move_where_there_is_room():
    run = on_the_road(scene(0, road=road((-500, (20, 20)), (120, (0, 20))), duration=10), planner__notice_to_line=0)
    assert run.v[run.t == reaches_the_line(run)] > 2.5


def test_turning_back_inside_the_lane_is_not_waited_out_like_a_lane_change():
    way = road((-500, (25, 25)), (600, (0, 25)))
    alone = on_the_road(scene(25, road=way, duration=4))
    shows = first(alone, alone.y > 0.05)
    fast = car(25 * shows - 25 - 35 * shows, 35, lane=1)
    run = on_the_road(scene(25, fast, road=way, duration=12), lambda t, ego, cars: cars if t >= shows else [])
    passed_at = first(run, ahead_of(run, fast) < 0)
    assert run.y[run.during(0, passed_at)].max() < 0.85
    assert next(plan.t for plan in run.plans if plan.t > shows + 0.5 and plan.indicator == 1) < shows + 2
    assert run.y[-1] > LANE - 0.3


def test_in_a_queue_it_does_not_cross_while_a_rival_is_beside_it():
    rival = car(-LENGTH, {0: 4, 10: 4, 12: 7}, lane=2, until=30.0)
    way = road((-500, (4, 4, 7)), (140, (0, 4, 7)))
    run = on_the_road(scene(4, rival, road=way, duration=20))
    assert ahead_of(run, rival)[run.t == first(run, run.y > LANE / 2)] < -LENGTH


def test_a_change_that_has_barely_begun_is_given_up_for_a_rival_that_draws_level():
    way = road((-500, (20, 20, 25)), (600, (0, 20, 25)))
    alone = on_the_road(scene(20, road=way, duration=4))
    begins = move_begins(alone)
    rival = car(-17, {0: 20, begins: 20, begins + 1: 25}, lane=2, until=20.0)
    run = on_the_road(scene(20, rival, road=way, duration=14))
    assert move_begins(run) == pytest.approx(begins, abs=0.2)
    assert run.y[np.abs(ahead_of(run, rival)) < LENGTH].max() < 0.85
    assert run.y[-1] > LANE - 0.3
