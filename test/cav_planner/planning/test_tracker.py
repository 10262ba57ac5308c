"""The tracker by itself, on exact lists at 10 Hz with the road profile's assumptions."""

from importlib.util import module_from_spec, spec_from_file_location

import numpy as np
import pytest
from closed_loop import trip_settings
from contexts import TWO_LANES

from cav_planner.api import Feed, Kind, Settings, Vehicle, Vehicles, predict_motion
from cav_planner.compiled import source_of
from cav_planner.planning.tracking.box import boxes_of
from cav_planner.planning.tracking.track import LIKELY
from cav_planner.planning.tracking.tracker import Tracker

ROAD = trip_settings(profile="road").perception
EGO = Vehicle(1, 0.0, 0.0, 0.0)
LEADER, BOX = Vehicle(2, 40.0, 0.0, 0.0), Vehicle(9, 60.0, 0.0, 0.0)


def tracked(lists, settings=ROAD):
    tracker = Tracker(settings)
    for number, listed in enumerate(lists):
        tracker.absorb(Feed(number / 10, TWO_LANES, Vehicles.of(listed)), number / 10, EGO)
    return {track.vehicle.id: track for track in tracker.tracks}


def lists_until_likely(report, others=()):
    return next(n for n in range(1, 30) if tracked([others] + [[*others, report]] * n)[9].existence >= LIKELY)


def test_an_exact_track_is_its_newest_report():
    newest = Vehicle(2, 52.0, 0.3, 19.0, -2.0, 0.1)
    assert tracked([[Vehicle(2, 50.0, 0.0, 20.0)], [newest]], Settings().perception)[2].vehicle == pytest.approx(
        newest, abs=1e-3
    )


@pytest.mark.parametrize(
    ("report", "others", "lists"),
    [
        (BOX, (), 4),
        (BOX._replace(existence=0.99), (), 3),
        (BOX._replace(existence=0.25), (), 7),
        (BOX._replace(x=120.0), (), 1),
        (BOX, (LEADER._replace(y=0.9, v=20.0, vy=1.5),), 1),
    ],
    ids=["plain view", "the stack is sure", "the stack is not", "the range's edge", "behind a car that swerves"],
)
def test_how_soon_a_new_object_is_likely(report, others, lists):
    assert lists_until_likely(report, others) == lists


def test_reports_that_come_and_go_add_up():
    assert tracked([[]] + [[BOX], []] * 25)[9].is_sure


@pytest.mark.parametrize(("y", "is_kept"), [(0.0, True), (7.0, False)])
def test_a_miss_counts_only_in_plain_view(y, is_kept):
    assert (9 in tracked([[LEADER, BOX._replace(y=y)]] * 5 + [[LEADER]] * 30)) == is_kept


def test_what_stood_close_ahead_is_held_for_a_minute():
    near = BOX._replace(x=12.0)
    assert tracked([[near]] * 30 + [[]] * 590)[9].is_held
    assert not tracked([[near]] * 30 + [[]] * 620)


def test_a_speed_that_creeps_away_from_the_places_loses_to_them():
    assert tracked([[BOX._replace(v=min(number * 0.02, 1.0))] for number in range(100)])[9].vehicle.v == 0


@pytest.mark.parametrize(("x", "lists", "is_believed"), [(40.0, 3, True), (-40.0, 3, False), (-40.0, 20, True)])
def test_a_followers_acceleration_must_last_to_be_believed(x, lists, is_believed):
    steady = [Vehicle(2, x + number / 2, 0.0, 5.0) for number in range(-20, 1)]
    quicker = [Vehicle(2, x + 5 * t + t * t / 2, 0.0, 5 + t, 1.0) for t in np.arange(1, lists + 1) / 10]
    assert (tracked([one] for one in steady + quicker)[2].vehicle.a > 0.3) == is_believed


@pytest.mark.parametrize("y", [-2.7, 6.2])
def test_a_far_car_is_not_drawn_to_a_lane_that_the_road_lacks(y):
    assert abs(tracked([[BOX._replace(x=110.0, y=y)]] * 10)[9].vehicle.y - 1.75) <= abs(y - 1.75)


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e200, -1.0])
def test_a_noise_that_is_no_estimate_counts_as_unstated(value):
    odd = BOX._replace(x_noise=value, y_noise=value, v_noise=value)
    assert tracked([[odd]] * 5)[9].vehicle[:8] == tracked([[BOX]] * 5)[9].vehicle[:8]


def test_a_stated_noise_replaces_the_assumed_one():
    far = BOX._replace(x=110.0, y=1.6)
    assert tracked([[far._replace(y_noise=0.1)]])[9].y_doubt < 0.2 < 0.6 < tracked([[far]])[9].y_doubt


def test_a_walker_keeps_going_and_a_car_stops_at_the_next_lanes_centre():
    crossing = BOX._replace(y=-3.0, vy=2.0)
    small = crossing._replace(length=0.5, width=0.5)
    them = [crossing, crossing._replace(kind=Kind.ANIMAL), small, small._replace(kind=Kind.MOTORCYCLE)]
    assert predict_motion(Vehicles.of(them), TWO_LANES, np.array([5.0])).y[:, 0].tolist() == [0, 7, 7, 0]


def test_a_report_with_a_new_id_is_compared_with_few_tracks(monkeypatch):
    # From the source, since calls in C cannot be counted.
    spec = spec_from_file_location("association", source_of("cav_planner.planning.tracking.association"))
    association = module_from_spec(spec)
    spec.loader.exec_module(association)
    compared, apart = [], association._apart
    monkeypatch.setattr(association, "_apart", lambda *pair: compared.append(1) or apart(*pair))
    boxes = [Vehicle(number, 8.0 * (number // 4), 3.5 * (number % 4), 0.0) for number in range(2000)]
    renamed = [box._replace(id=box.id + 5000, x=box.x + 0.5) for box in boxes]
    expected, reports = boxes_of(Vehicles.of(boxes)), boxes_of(Vehicles.of(renamed))
    assert association.associate(expected, reports, 0.8) == {number: number for number in range(2000)}
    assert len(compared) <= 12 * len(boxes)
