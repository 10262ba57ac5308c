"""Closed-loop scenes. Every one must be survived, and a calm one without emergency braking."""

from dataclasses import replace

import numpy as np
import pytest
from closed_loop import assert_no_jumps, assert_sound, car, drive, scene
from scene_table import OVERTAKING, SCENES, SIMPLE_FAULTS, SLOW_LEADER, braking, exit_road, road

from cav_planner.model.road import Road
from cav_planner.planning.planner import Planner


@pytest.mark.parametrize("profile", ["paper", "road"])
@pytest.mark.parametrize("name", SCENES)
def test_scene(name, profile):
    """The seeds of the faults take turns."""
    check(SCENES[name], profile=profile, seed=list(SCENES).index(name) % 3, **SIMPLE_FAULTS)


@pytest.mark.parametrize("name", [name for name, row in SCENES.items() if not row.contacts])
def test_it_causes_no_contact_with_every_fault_on(name):
    assert SCENES[name].drive(profile="road", seed=list(SCENES).index(name)).totals.collisions_caused == 0


@pytest.mark.parametrize("name", ["leader brakes at 3 m/s²", "a ghost at 130 m", "an on-ramp"])
def test_scene_at_the_papers_period(name):
    check(SCENES[name], profile="road", planner__period=0.4, duration=22, **SIMPLE_FAULTS)


def check(row, **values):
    run = row.drive(**values)
    assert run.totals.collisions == row.contacts
    assert run.totals.hit_from_behind == 0
    assert run.v.min() >= 0
    assert np.diff(run.x).min() >= -1e-9
    if row.calm:
        assert "emergency" not in run.mode
    if not run.settings.car.lag:  # a real car's plan may start afresh from the measured state
        assert_no_jumps(run)
    for plan in run.plans[::5]:
        assert_sound(plan, run.settings)
    row.expect(run)


@pytest.mark.parametrize("name", [name for name in SCENES if "stopped car" in name or "leader brakes" in name])
def test_the_baseline_survives_too(name):
    assert SCENES[name].drive(controller="CF").totals.collisions == 0


def test_a_recorded_truck_is_planned_at_its_own_size():
    recording = scene(15, SLOW_LEADER, car(-50, 15, lane=1), **OVERTAKING)
    assert drive(recording, duration=8).totals.lane_changes == 1
    as_truck = drive(replace(recording, subject=replace(recording.subject, length=25.0)), duration=8)
    assert as_truck.y[as_truck.during(0, 1.5)].max() == 0


def test_it_does_not_enter_a_lane_that_is_about_to_end():
    run = drive(scene(20, car(60, braking(3, 20, 1)), road=road((-100, (25, 25)), (250, (25, 0))), duration=10))
    assert not run.y.any()


def test_it_brakes_fully_at_once_where_nothing_can_avoid_the_collision():
    run = drive(scene(30, car(30, 0), duration=3))
    assert run.totals.collisions == 1
    assert (run.a[run.during(0.1, 1)] == -8).all()
    assert run.plans[0].commit_start == 0
    assert "even full braking" in run.plans[0].reason


@pytest.mark.parametrize(("origin", "epoch"), [(5e6, 0), (-3e4, 0), (0, 1.8e9)])
def test_origin_and_clock_do_not_matter(origin, epoch):
    run = drive(scene(15, SLOW_LEADER, car(-60, 30, lane=1), car(300, braking(2, 20, 15), lane=1), **OVERTAKING))
    planner = Planner(run.settings)
    for given, expected in zip(run.scenes, run.plans, strict=True):
        (feed,) = given.feeds
        pieces = tuple(replace(piece, start=piece.start + origin, end=piece.end + origin) for piece in feed.road.pieces)
        feed = replace(
            feed, t=feed.t + epoch, road=Road(pieces), vehicles=replace(feed.vehicles, x=feed.vehicles.x + origin)
        )
        plan = planner.step(
            replace(given, t=given.t + epoch, ego=given.ego._replace(x=given.ego.x + origin), feeds=(feed,))
        )
        state = plan.trajectory.state(plan.t + 5)
        assert (plan.mode, plan.target) == (expected.mode, expected.target)
        assert state._replace(x=state.x - origin) == pytest.approx(expected.trajectory.state(expected.t + 5), abs=0.02)


def test_on_the_way_to_an_exit_it_waits_for_a_rival_beyond_the_next_lane():
    recording = scene(26, car(-13, 28), y=7.0, road=exit_road(3, 800, 0), duration=30)
    run = drive(recording, profile="road")
    assert run.y[run.during(0, 2.5)].min() > 6.8
    assert run.y[-1] < 0.2


def test_it_waits_for_a_rival_that_is_first_seen_after_the_announcement():
    rival = car(-13, 28)
    t = np.array([0.5, 30.0])
    late = replace(rival, t=t, **{name: np.interp(t, rival.t, getattr(rival, name)) for name in "xyv"})
    run = drive(scene(26, late, y=7.0, road=exit_road(3, 800, 0), duration=3), profile="road")
    assert run.y.min() > 6.8


def test_a_leader_that_is_first_seen_a_car_length_ahead_is_not_trusted_to_hold_its_speed():
    run = drive(scene(25, car(5, 23), speed_limit=25, duration=2), profile="road")
    assert run.a[run.during(0, 0.7)].min() < -1.5
    assert "emergency" in run.mode[:8]
