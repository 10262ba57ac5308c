"""Feeds and platoon messages that are lost, late, doubled or noisy."""

from dataclasses import replace

import numpy as np
import pytest
from closed_loop import assert_no_jumps, car, drive, free_gap, platoon_gap, scene

from cav_planner.planning.planner import Planner
from cav_traffic_sim.recordings.recording import Recording

BAD = {"radio__loss": 0.3, "radio__latency": 0.2, "radio__position_noise": 0.5}
MUDDLED = {"radio__duplicates": 0.3, "radio__reordering": 0.3}
FOLLOWING = scene(20, car(free_gap(20), 20), speed_limit=20.5, duration=80)


def in_platoon(*others, leader=20, until=600.0, **road):
    return scene(
        20, car(platoon_gap(20), leader, platoon=1, until=until), *others, platoon=1, **{"duration": 80, **road}
    )


def without(kind, when):
    return lambda given: replace(given, **{kind: ()}) if when(given.t) else given


def test_a_vehicle_missing_from_a_feed_is_carried_forward():
    def unheard(given):
        (feed,) = given.feeds
        return replace(given, feeds=(replace(feed, vehicles=feed.vehicles.take([])),)) if 10 < given.t < 12 else given

    assert drive(FOLLOWING, unheard, controller="OC").v == pytest.approx(drive(FOLLOWING, controller="OC").v, abs=1e-6)


def test_a_vehicle_that_has_left_is_forgotten():
    assert drive(scene(15, car(60, 15, until=5.0), speed_limit=30, duration=40)).v[-1] > 29


def test_old_and_doubled_feeds_change_nothing():
    heard = []

    def echoing(given):
        heard.extend(given.feeds)
        return replace(given, feeds=(*given.feeds, *heard[-3:][::-1]))

    assert drive(FOLLOWING, echoing).rows == drive(FOLLOWING).rows


def test_a_dead_feed_brings_a_smooth_stop_and_its_return_a_restart():
    run = drive(FOLLOWING, controller="OC", radio__outage_start=10, radio__outage_duration=25)
    assert run.v[run.during(30, 35)].max() == 0
    assert run.a.min() > -3
    assert np.abs(np.diff(run.a)).max() <= 0.351
    assert "emergency" not in run.mode
    assert "no feed for" in run.plans[50].reason
    assert run.v[-1] > 19


def test_it_stops_if_no_feed_ever_comes():
    run = drive(FOLLOWING, radio__loss=1, duration=25)
    assert (run.v[-1], run.totals.collisions) == (0, 0)


def test_a_stale_feed_widens_the_gap_and_ends_the_platoon():
    run = drive(in_platoon(duration=150), without("feeds", lambda t: t > 10 and round(t / 0.4) % 4), controller="OC_M6")
    assert run.roles[-3:] == ["member", "splitting", "free"]
    assert run.gap[-1] > free_gap(run.v[-1]) + 0.8 * run.v[-1]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("platoon", [False, True])
def test_an_emergency_stop_is_survived_on_a_bad_radio(seed, platoon):
    stop = {0: 20, 5.0 + 2 * seed: 20, 7.5 + 2 * seed: 0}
    recording = in_platoon(leader=stop, duration=30) if platoon else scene(20, car(free_gap(20), stop), duration=30)
    run = drive(recording, seed=seed, **BAD, **MUDDLED)
    assert run.totals.collisions == 0
    assert_no_jumps(run)


def test_noise_alone_does_not_unsettle_it():
    run = drive(scene(20, car(80, 20), car(0, 20, lane=1), lanes=2, duration=200), radio__position_noise=0.5)
    assert set(run.mode) == {"optimal"}


def test_an_unanswered_request_times_out():
    run = drive(scene(20, car(75, 20), duration=28), without("responses", lambda t: True), controller="OC_M0")
    asked = [plan.t for plan in run.plans if any(request.ask == "join" for request in plan.requests)]
    assert 4 < np.ptp(asked) <= 5
    assert run.roles == ["free"]
    assert not run.plans[-1].requests


def test_a_refusal_leaves_it_free_and_quiet_until_the_next_boundary():
    def refusing(given):
        return replace(given, responses=tuple(response._replace(accepted=False) for response in given.responses))

    run = drive(scene(20, car(75, 20), duration=58), refusing, controller="OC_M0")
    assert [request.merge_x for plan in run.plans for request in plan.requests] == [600, 1200]
    assert run.roles == ["free"]


def test_silence_ends_a_membership():
    run = drive(in_platoon(), without("responses", lambda t: t > 10), controller="OC_M6")
    assert run.t[run.platoon == "splitting"][0] == pytest.approx(15, abs=0.5)


def test_a_leader_that_exits_ends_the_platoon_calmly():
    run = drive(in_platoon(until=10.0, duration=30), controller="OC_M6")
    assert run.roles[-1] == "free"
    assert set(run.mode) == {"optimal"}


def test_a_stranger_cutting_in_ends_the_platoon():
    run = drive(in_platoon(car(6, 20, lane=1, moves=(10, 3, 0)), lanes=2, duration=25), controller="OC_M6")
    assert run.plans[20].platoon_leader is not None
    assert run.plans[-1].platoon_leader is None
    assert run.totals.collisions == 0


@pytest.mark.parametrize("seed", range(4))
def test_planners_end_up_agreeing_on_membership(seed):
    def links(run, cycle):
        plans = {1: run.plans[cycle], **{vehicle: other.plans[cycle] for vehicle, other in run.others.items()}}
        ahead = {(plan.platoon_leader, vehicle) for vehicle, plan in plans.items() if plan.platoon_leader in plans}
        return ahead, {(vehicle, plan.platoon_follower) for vehicle, plan in plans.items() if plan.platoon_follower}

    rng = np.random.default_rng(seed)

    def lossy(given):
        def some(messages):
            return tuple(message for message in messages if given.t > 100 or rng.random() > 0.85)

        return replace(given, requests=some(given.requests), responses=some(given.responses))

    recording = Recording.from_speed_trace([0, 260], [20, 20])
    run = drive(recording, lossy, fleet=4, controller="OC_M0", seed=seed, radio__duplicates=0.3, planner__stale_after=2)
    views = [links(run, cycle) for cycle in range(len(run.plans))]
    assert any(len(ahead) < 3 for ahead, _ in views[5:])
    assert views[-1][0] == views[-1][1] == {(1, 2), (2, 3), (3, 4)}


def test_time_that_jumps_back_starts_afresh():
    run = drive(FOLLOWING, duration=10)
    planner = Planner(run.settings)
    for _ in range(2):
        assert [planner.step(given) for given in run.scenes] == run.plans
