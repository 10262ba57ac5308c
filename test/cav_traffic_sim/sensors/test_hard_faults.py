"""Occlusion, the bearing error, wrong boxes, false speeds and long ghosts, on the sensor alone."""

from collections import Counter
from itertools import groupby

import numpy as np
import pytest
from closed_loop import trip_settings

from cav_planner.model.road import Piece, Road
from cav_planner.model.vehicles import Vehicle, Vehicles
from cav_traffic_sim.sensors.objects import ObjectSensor
from cav_traffic_sim.sensors.occlusion import hidden_from

EGO = Vehicle(1, 2.5, 0.0, 20.0)
"""Its centre, and so its sensor, is at the origin. Only the vehicles' places relative to it matter."""
ROAD = Road((Piece(-1000, 1000, (30, 30)),))
ORDINARY = {
    "position_noise": 0.2, "speed_noise": 0.3, "heading_noise": 0.02, "noise_time": 0.2, "misses": 0.5, "ghosts": 0.5,
    "id_switches": 0.1, "wrong_births": 0.5, "echo": 0.1,
}  # fmt: skip


def other(number, x, y=0.0, v=20.0, **more):
    return Vehicle(number, x, y, v, **more)


def lists(cars, seconds=0.1, seed=0, **faults):
    """`cars` is a list, or gives one for each time."""
    values = {f"sensors.{name}": value for name, value in {"range": 120, **faults}.items()}
    sensor = ObjectSensor(trip_settings(seed=seed, **values), ROAD, EGO.id)
    at = cars if callable(cars) else lambda _: cars
    times = [step / 10 for step in range(round(seconds * 10))]
    return [sensor.measure(t, EGO, Vehicles.of([EGO, *at(t)])).boxes.rows() for t in times]


def ids(seen):
    return [one.id for one in seen]


def spells(values):
    """Each run of equal values other than None, with its seconds. The last may be cut short, and is left out."""
    return [(value, len(list(run)) / 10) for value, run in groupby(values) if value is not None][:-1]


@pytest.mark.parametrize("side", [1, -1], ids=["ahead", "behind"])
@pytest.mark.parametrize(
    ("places", "seen"),
    [
        ([(30, 0), (60, 0), (90, 0)], [2]),
        ([(30, 0), (60, 0.9)], [2]),
        ([(30, 0), (60, 1.1)], [2, 3]),
        ([(30, 0), (60, 3.5)], [2, 3]),
        ([(20, 0), (100, 3.5)], [2]),
        ([(30, -0.8), (40, 0.8), (80, 0)], [2, 3]),
        ([(30, -1), (40, 1), (80, 0)], [2, 3, 4]),
    ],
    ids=["queue", "just hidden", "a corner shows", "next lane", "far in the next lane", "behind two", "between two"],
)
def test_only_the_wholly_hidden_are_left_out(side, places, seen):
    cars = [other(number, side * x + 2.5, y) for number, (x, y) in enumerate(places, 2)]
    assert ids(lists(cars, occlusion=True)[0]) == seen
    assert len(lists(cars)[0]) == len(cars)


def test_a_lorry_alongside_hides_the_lane_beyond_it():
    assert ids(lists([other(2, 15, 3.5, length=18, width=2.5), other(3, 5, 7)], occlusion=True)[0]) == [2]


def test_an_empty_road_and_a_vehicle_that_drives_through_ours_hide_nothing():
    assert lists([], occlusion=True) == [[]]
    assert ids(lists([other(2, 3), other(3, 40)], occlusion=True)[0]) == [2, 3]


def test_the_hidden_are_those_whose_outline_no_line_of_sight_reaches():
    random, along = np.random.default_rng(0), np.linspace(0, 1, 400)
    for _ in range(10):
        slots = [(x, y) for x in range(-100, 101, 20) for y in (-3.5, 0, 3.5) if (x or y) and random.random() < 0.5]
        cars = [other(2, x, y + random.uniform(-0.7, 0.7), length=random.uniform(4, 12)) for x, y in slots]
        expected = []
        for car in cars:
            rear, right = car.x - car.length, car.y - 0.9
            x = np.r_[rear + along * car.length, np.full(400, np.clip(0, rear, car.x))]
            y = np.r_[np.full(400, np.clip(0, right, right + 1.8)), right + along * 1.8]
            points, blocked = (x + 1j * y)[np.r_[np.full(400, abs(car.y) > 0.9), np.full(400, True)]], False
            for screen in set(cars) - {car}:
                ends = np.sort(np.array([[screen.x - screen.length], [screen.x]]) / (points.real + 1e-12), axis=0)
                flanks = np.sort(np.array([[screen.y - 0.9], [screen.y + 0.9]]) / (points.imag + 1e-12), axis=0)
                blocked |= np.maximum(ends[0], flanks[0]).clip(0) < np.minimum(ends[1], flanks[1]).clip(max=1)
            expected.append(bool(np.all(blocked)))
        assert hidden_from(EGO, Vehicles.of(cars)).tolist() == expected
        assert any(expected)


@pytest.mark.parametrize(("hidden_for", "is_reborn"), [(0.5, False), (1.0, False), (1.1, True), (5, True)])
def test_it_comes_back_under_its_id_or_as_a_birth(hidden_for, is_reborn):
    def cars(t):
        return [other(2, 30, 0 if 1 <= t < 0.95 + hidden_for else 3.5), other(3, 60)]

    seen = [one[1] if len(one) > 1 else None for one in lists(cars, 8, occlusion=True, wrong_births=1)]
    back = seen[10 + round(10 * hidden_for)]
    assert seen.count(None) == round(10 * hidden_for)
    assert (back.id != 3, back.v < 20) == (is_reborn, is_reborn)
    assert (seen[-1].id, seen[-1].v) == (back.id, 20)


def test_one_that_was_never_seen_is_born_when_it_shows():
    seen = lists(lambda t: [other(2, 30, 0 if t < 0.25 else 3.5), other(3, 60)], 1, occlusion=True, wrong_births=1)
    assert (len(seen[2]), seen[3][1].v < 20, seen[-1][1].v) == (1, True, 20)


def test_a_connected_vehicle_is_heard_as_it_is_and_still_hides_others():
    cars = [other(2, 30, platoon_enabled=True), other(3, 60, platoon_enabled=True), other(4, 90)]
    faults = {"occlusion": True, "bearing_noise": 0.01, "box_faults": 5, "false_speeds": 5}
    assert lists(cars, 5, connected=True, **faults) == [cars[:2]] * 50


def test_the_bearing_error_is_slow_and_moves_everyone_aside_by_their_range():
    cars = [other(2, 32.5), other(3, 122.5, v=0), other(4, -57.5)]
    seen = lists(cars, 1500, bearing_noise=0.005)
    y = np.array([[one.y for one in each] for each in seen])
    angle = y[:, 0] / 30
    assert y == pytest.approx(np.outer(angle, [30, 120, -60]), abs=1e-9)
    assert angle.std() == pytest.approx(0.005, rel=0.15)
    assert np.corrcoef(angle[10:], angle[:-10])[0, 1] == pytest.approx(np.exp(-0.1), abs=0.03)
    assert [each[1].vy for each in seen] == pytest.approx(-20 * angle)
    assert max(abs(each[1].x - 122.5) for each in seen) < 0.05


@pytest.mark.parametrize("front", [48, -30], ids=["ahead", "behind"])
def test_a_box_shrinks_or_splits_for_seconds_and_its_near_face_stays(front):
    lorry = other(2, front, length=18)
    seen = lists([lorry], 1000, box_faults=0.1)
    faults = spells(None if pieces == [lorry] else tuple(pieces) for pieces in seen)
    assert len(faults) == pytest.approx(1000 / (10 + 2.5), rel=0.25)
    assert 1 <= min(seconds for _, seconds in faults) < 3.5 < max(seconds for _, seconds in faults) <= 4
    for pieces, _ in faults:
        faces = sorted(abs(x) for one in pieces for x in (one.x - one.length, one.x))
        assert faces[0] == pytest.approx(30)
        assert 4.5 <= faces[1] - faces[0] <= 12.6
        assert faces[2:] in ([], pytest.approx([faces[1] + 1.8, 48]))
        assert ids(pieces).count(2) == 1
    splits = [ids(pieces) for pieces, _ in faults if len(pieces) == 2]
    assert len(splits) == pytest.approx(len(faults) / 2, rel=0.3)
    assert len({max(pair) for pair in splits}) == len(splits)
    assert {pair.index(2) for pair in splits} == {0, 1}


@pytest.mark.parametrize("v", [0, 20])
def test_a_false_speed_lasts_for_seconds_and_leaves_the_rest_right(v):
    car = other(2, 40, v=v)
    seen = [one for (one,) in lists([car], 1000, false_speeds=0.1)]
    assert {one._replace(v=v) for one in seen} == {car}
    errors, seconds = np.array(spells(one.v - v or None for one in seen)).T
    assert len(errors) == pytest.approx(1000 / (10 + 1.65), rel=0.25)
    assert 1 <= abs(errors).min() < 1.5 < 3.5 < abs(errors).max() <= 4
    assert np.mean(errors > 0) == pytest.approx(0.5, abs=0.15)
    assert 0.3 <= seconds.min() < 2.5 < seconds.max() <= 3


def test_long_ghosts_last_up_to_a_second_and_the_longer_the_rarer():
    seen = lists([], 600, long_ghosts=2)
    lives = Counter(one.id for each in seen for one in each if one.id not in ids(seen[-1]))
    assert len(lives) == pytest.approx(6000 * -np.expm1(-0.2), rel=0.1)
    lengths = Counter(lives.values())
    assert sorted(lengths) == [*range(3, 11)]
    shares = [(lengths[length] + lengths[length + 1]) / len(lives) for length in (3, 5, 7, 9)]
    assert shares == pytest.approx([7 / 16, 5 / 16, 3 / 16, 1 / 16], abs=0.04)


CARS = [other(2, 30), other(3, 60), other(4, 40, 3.5), other(5, -30)]
HARD = {"occlusion": True, "bearing_noise": 0.005, "box_faults": 0.3, "false_speeds": 0.3, "long_ghosts": 0.5}


@pytest.mark.parametrize("fault", HARD)
def test_switching_one_on_changes_only_what_it_is_about(fault):
    def untouched(one):
        parts = {"bearing_noise": (one.id, one.length), "false_speeds": one._replace(v=0), "box_faults": one.v}
        return parts.get(fault, one)

    off = type(HARD[fault])()
    without, with_it = (lists(CARS, 30, **ORDINARY, **{**HARD, fault: value}) for value in (off, HARD[fault]))
    assert without != with_it
    for pair in zip(without, with_it, strict=True):
        before, after = ({untouched(one) for one in each} for each in pair)
        assert {"occlusion": after <= before, "long_ghosts": after >= before}.get(fault, after == before)


@pytest.mark.parametrize("fault", sorted(HARD.keys() - {"occlusion"}))
def test_each_is_seeded(fault):
    first, again, another = (lists(CARS, 20, seed, **{fault: HARD[fault]}) for seed in (0, 0, 1))
    assert first == again != another
