"""Recorded vehicles that react, and the risks that a trip reports."""

import numpy as np
import pytest
from closed_loop import LENGTH, car, scene, trip_settings
from command_line import rows_of

from cav_tools.api import run_trip


def trip(recording, out=None, **values):
    return run_trip(trip_settings(**{"controller": "OC", **values}), out, traffic=recording)


def tracks_of(folder):
    rows = rows_of(folder / "vehicles.csv")
    return {
        name: np.array([[float(row[key]) for key in "txva"] for row in rows if row["name"] == name]).T
        for name in dict.fromkeys(row["name"] for row in rows)
    }


@pytest.mark.parametrize("profile", ["paper", "road"])
def test_followers_brake_for_us_and_for_each_other_and_the_others_keep_to_their_recording(profile, tmp_path):
    cars = car(150, 10), car(-45, 20), car(-80, 20), car(-45, 20, lane=1)
    recording = scene(20, *cars, duration=30, lanes=2, speed_limit=20)
    replayed = trip(recording, profile=profile)
    assert replayed["hit_from_behind"]
    assert replayed["forced_braking_mps2"] is None

    reacting = trip(recording, tmp_path, profile=profile, followers="react", write_vehicles=True)
    leader, first, second, beside = tracks_of(tmp_path).values()
    assert reacting["collisions"] == 0
    assert (first[1] - LENGTH - second[1]).min() > 2
    assert reacting["forced_braking_mps2"] == pytest.approx(-first[3].min(), abs=0.01)
    assert leader[1] == pytest.approx(155 + 10 * leader[0], abs=0.001)
    assert beside[1] == pytest.approx(-40 + 20 * beside[0], abs=0.001)


def test_a_follower_that_was_held_back_returns_to_its_recording_without_a_jump(tmp_path):
    follower = car(-30, 20, moves=(10, 3, 1))
    trip(scene(17, follower, duration=60, lanes=2, speed_limit=17), tmp_path, followers="react", write_vehicles=True)
    ((t, x, v, _),) = tracks_of(tmp_path).values()
    behind = -25 + 20 * t - x
    assert behind.max() > 15
    assert behind[-1] == pytest.approx(0, abs=0.001)
    assert np.diff(x) == pytest.approx(0.4 * (v[1:] + v[:-1]) / 2, abs=0.03)


def test_the_least_time_to_collision_and_time_gap_are_those_of_the_trace(tmp_path):
    summary = trip(scene(25, car(60, 15), car(5, 10, lane=1), duration=10, lanes=2), tmp_path)
    gap, v = (np.array([float(row[key]) for row in rows_of(tmp_path / "trace.csv")]) for key in ("gap", "v"))
    assert summary["min_time_gap_s"] == pytest.approx((gap / v).min(), abs=0.001)
    assert summary["min_ttc_s"] == pytest.approx((gap / (v - 15))[v > 15.1].min(), abs=0.001)
    assert summary["impact_speed_mps"] is None


def test_the_speed_of_an_impact_is_that_of_the_one_against_the_other(tmp_path):
    summary = trip(scene(30, car(15, 5), duration=3), tmp_path)
    (contact,) = summary["contacts"]
    v = next(float(row["v"]) for row in rows_of(tmp_path / "trace.csv") if float(row["t"]) == contact["t"])
    assert summary["impact_speed_mps"] == contact["speed"] == pytest.approx(v - 5, abs=0.001)
    assert summary["min_ttc_s"] == 0
