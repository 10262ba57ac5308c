"""What a map adds to the road: solid lines, forks, ramps without a lane of their own, and new lane numbers."""

import math
from dataclasses import replace

import numpy as np
import pytest
from closed_loop import LANE, car, drive, scene

from cav_planner.api import Cause, Fork, Merge, Piece, Road, SolidLine, Takeover, Vehicle, Vehicles

ROAD_PROFILE = {"profile": "road", "controller": "OC_L"}
FAR = 1e4


def two_lanes(*more, **marks):
    return Road((Piece(-FAR, more[0].start if more else FAR, (25.0, 25.0)), *more), **marks)


def on_the_line(run):
    return abs(run.y - LANE / 2) < 0.9


def test_it_overtakes_only_once_the_solid_line_has_ended():
    run = drive(scene(20, car(60, 12), road=two_lanes(solid_lines=(SolidLine(0, 1, -FAR, 400),))), **ROAD_PROFILE)
    assert run.x[on_the_line(run)].min() - 5 > 400
    assert run.lane[-1] == 1
    assert any(verdict.reason == "behind a solid line" for verdict in run.plans[10].verdicts)


def test_it_does_not_evade_over_a_solid_line():
    road = two_lanes(solid_lines=(SolidLine(0, 1, -FAR, FAR),))
    assert abs(drive(scene(25, car(45, 0), duration=8, road=road), **ROAD_PROFILE).y).max() < 0.85


def test_it_slows_for_an_exit_whose_line_is_open_for_only_50_m():
    lines = (SolidLine(1, -1, -FAR, 500), SolidLine(1, -1, 550, FAR))
    run = drive(scene(25, y=LANE, road=two_lanes(solid_lines=lines, forks=(Fork(550, (0,)),))), **ROAD_PROFILE)
    assert run.lane[-1] == 0
    assert 505 < run.x[on_the_line(run)].min() < run.x[on_the_line(run)].max() < 550


@pytest.mark.parametrize(
    ("v", "changes", "to_go", "ends_in", "slowest"),
    [(25, 2, 240, 0, 15), (30, 2, 300, 0, 20), (30, 3, 450, 0, 20), (30, 2, 450, 0, 29.9), (30, 2, 200, 1, 29)],
)
def test_it_slows_for_several_lane_changes_only_if_that_makes_them_fit(v, changes, to_go, ends_in, slowest):
    lines = (SolidLine(0, 1, to_go, FAR), SolidLine(1, -1, to_go, FAR))
    road = Road((Piece(-FAR, FAR, (v,) * (changes + 1)),), solid_lines=lines, forks=(Fork(to_go, (0,)),))
    run = drive(scene(v, y=changes * LANE, duration=22, road=road), **ROAD_PROFILE)
    assert min(run.lane[run.x > to_go][0], 1) == ends_in
    assert (run.v.min() > slowest, run.a.min() > -2) == (True, True)


def test_it_does_not_crawl_down_a_hill_towards_a_slow_bend():
    hill = (Piece(x, x + 25, (29.0,), -0.05) for x in range(0, 500, 25))
    road = Road((Piece(-FAR, 0, (29.0,)), *hill, Piece(500, FAR, (10.0,))))
    run = drive(scene(10, duration=40, road=road), **ROAD_PROFILE)
    assert np.interp(200, run.x, run.v) > 17
    assert np.interp(500, run.x, run.v) < 10.1


def test_the_driver_is_not_asked_while_it_only_brakes_for_a_limit_before_the_roads_end():
    pieces = (Piece(-FAR, 400, (30.0,)), Piece(400, 475, (14.0,)), Piece(475, 510, (30.0,)), Piece(510, FAR, (0.0,)))
    road = Road(pieces, forks=(Fork(390, (0,)),))

    def told_all(given):
        return replace(given, feeds=tuple(replace(one, road=road) for one in given.feeds))

    run = drive(scene(30, duration=25, road=road), told_all, **ROAD_PROFILE)
    asked = [plan.takeover for plan in run.plans].index(Takeover.ROAD_END)
    assert 350 < run.scenes[asked].ego.x < 400


def test_it_holds_the_main_roads_speed_until_it_must_brake_for_an_exit_loop():
    lines = (SolidLine(0, 1, 1500, FAR), SolidLine(1, -1, 1500, FAR))
    road = two_lanes(Piece(1500, FAR, (10.0, 25.0)), solid_lines=lines, forks=(Fork(1500, (0,)),))
    run = drive(scene(25, duration=75, road=road), planner__cruise_speed=25, **ROAD_PROFILE)
    assert np.interp((1240, 1500), run.x, run.v) == pytest.approx((25, 10), abs=0.5)
    assert run.a.min() > -2


def test_a_lane_that_ends_behind_a_solid_line_is_the_roads_end():
    road = two_lanes(Piece(300, FAR, (0.0, 25.0)), solid_lines=(SolidLine(0, 1, -FAR, FAR),))
    run = drive(scene(15, duration=45, road=road), **ROAD_PROFILE)
    assert (run.x[-1], run.v[-1]) == pytest.approx((295, 0), abs=1.5)
    assert run.plans[-1].takeover is Takeover.ROAD_END


RAMP = Road(
    (Piece(-FAR, 125, (10.0, 25.0)), Piece(125, FAR, (25.0, 25.0))),
    solid_lines=(SolidLine(0, 1, -FAR, 125),),
    merges=(Merge(0, 1, 100, 120, True, 25.0),),
)


def on_the_main_road(gap, v):
    track = car(gap, v, lane=1, until=60.0)
    return replace(track, y=LANE * np.clip((120 - track.x + 2.5) / 20, 0, 1))


@pytest.mark.parametrize("v", [12, 25])
def test_it_gives_way_to_a_stream_and_joins_behind_it(v):
    stream = [on_the_main_road(100 - v * (8 + 2 * count), v) for count in range(8)]
    run = drive(scene(10, *stream, road=RAMP), **ROAD_PROFILE)
    assert run.x[run.during(0, 22)].max() < 100
    assert run.x[-1] > 200
    assert (run.totals.collisions, "emergency" in run.mode) == (0, False)
    assert Cause.GIVE_WAY in {plan.bound.cause for plan in run.plans}


def stream_of(v, headway, arrives):
    return [on_the_main_road(100 - v * (arrives + headway * count), v) for count in range(14)]


@pytest.mark.parametrize("arrives", [0.0, 0.7, 1.4, 2.1])
def test_it_takes_a_gap_on_the_move_that_is_too_short_for_a_start_at_the_line(arrives):
    v, stream = 22, stream_of(22, 2.8, arrives)
    run = drive(scene(10, *stream, duration=30, road=RAMP), **ROAD_PROFILE)
    assert run.x[-1] > 100
    crosses = int((run.x > 100).argmax())
    assert run.v[crosses] > 6
    fronts = np.array([np.interp(run.t[crosses], one.t, one.x) for one in stream])
    t = run.t[crosses:][:50] - run.t[crosses]
    braking_after_a_second = fronts[fronts < 100].max() + v * t - 3 / 2 * np.maximum(t - 1, 0) ** 2
    assert (run.x[crosses:][:50] - 5 - braking_after_a_second).min() > 2


def test_with_no_gap_it_keeps_a_run_up():
    run = drive(scene(10, *stream_of(25, 1.8, 5), duration=25, road=RAMP), **ROAD_PROFILE)
    assert 79 < run.x[-1] < 92


def test_once_over_the_line_it_does_not_stop_for_one_who_comes_from_behind():
    road = replace(RAMP, merges=(Merge(0, 1, -2, 18, True, 25.0),), solid_lines=(SolidLine(0, 1, -FAR, 23),))
    run = drive(scene(2, car(-75, 22, lane=1), duration=2.5, road=road), **ROAD_PROFILE)
    assert run.v[-1] > 4.5


def test_it_does_not_stop_for_an_empty_main_road():
    assert drive(scene(10, duration=20, road=RAMP), **ROAD_PROFILE).v.min() > 3


@pytest.mark.parametrize("is_hidden", [False, True])
def test_when_the_lanes_get_new_numbers_its_tracks_move_with_them(is_hidden):
    renumbered = Road((Piece(-FAR, FAR, (25.0,) * 3),), numbering=1)

    def moved(given):
        if given.t < 5:
            return given
        seen = Vehicles.of([] if is_hidden and given.t < 6 else [Vehicle(2, 10 + 20 * given.t, 2 * LANE, 20)])
        feeds = (replace(one, road=renumbered, vehicles=seen) for one in given.feeds)
        return replace(given, ego=given.ego._replace(y=LANE), feeds=tuple(feeds))

    exact = {"perception__memory": 1.5, "controller": "OC"}
    run = drive(scene(20, car(5, 20, lane=1), duration=7, lanes=2, speed_limit=25), moved, **exact)
    assert [plan.tracks.y.tolist() for plan in run.plans] == [[LANE * (1 + (plan.t >= 5))] for plan in run.plans]
    assert "emergency" not in run.mode


@pytest.mark.parametrize(
    ("marks", "message"),
    [
        ({"solid_lines": (SolidLine(2, 1, 0, 9),)}, "solid_lines[0]: expected a SolidLine in a lane"),
        ({"merges": (Merge(0, 1, 5, math.inf, True, 25),)}, "merges[0]: expected a Merge"),
        ({"merges": (Merge(0, 1, 5, 9, True, 0),)}, "merges[0].limit: expected a speed above 0"),
        ({"forks": (Fork(9, ()),)}, "forks[0]: expected a Fork"),
    ],
)
def test_bad_marks_are_named(marks, message):
    assert two_lanes(**marks).fault.startswith(message)
