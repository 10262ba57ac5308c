"""That the soak and the sweep measure what they say."""

from itertools import islice

import pytest
from closed_loop import car, drive, scene, trip_settings

from benchmarks import road_soak, sweep
from benchmarks.road_soak import Cycle, Drive, soak
from cav_planner.api import Feed, Piece, Road, Scene, Vehicle, Vehicles
from cav_planner.planning.planner import Planner
from cav_traffic_sim.simulation import Simulation


def test_a_copy_of_a_drive_goes_on_as_the_drive_does():
    settings = trip_settings(profile="road", state="free")
    original = Drive(Simulation(settings), Planner(settings))
    list(islice(road_soak.cycles_of(original), 10))
    copy = original.copy()
    assert list(islice(road_soak.cycles_of(original), 30)) == list(islice(road_soak.cycles_of(copy), 30))
    assert original.simulation.vehicles.rows() == copy.simulation.vehicles.rows()


def test_an_emergency_that_flickers_counts_once():
    cycles = [Cycle(t, 20, t in (2, 3, 5, 20), 0, "", False) for t in range(30)]
    assert [(first.t, end) for first, end in road_soak.episodes(cycles)] == [(2, 5), (20, 20)]


def test_an_emergency_for_a_true_danger_is_needed():
    traffic = scene(25, car(35, {0: 25, 12: 25, 15.2: 0}), speed_limit=25, duration=20)
    # With its usual buffer, the planner would need no emergency for this.
    values = {"profile": "road", "sensors__ghosts": 0, "gap__longest_time": 1.2, "gap__longest_at_rest": 10}
    trip, run = soak(trip_settings(**values), traffic), drive(traffic, **values)
    (emergency,) = trip["emergencies"]
    assert (emergency["needless"], emergency["ghost"], trip["collisions"]) == (False, False, [])
    assert emergency["t"] == next(plan.t for plan in run.plans if plan.mode == "emergency")
    assert emergency["speed_lost"] > 10
    assert trip["km"] == pytest.approx(run.x[-1] / 1000)


def test_an_emergency_for_a_ghost_is_needless():
    settings = trip_settings(profile="road", sensors__ghosts=0.3, sensors__ghost_lists=10)
    trip = soak(settings, scene(30, speed_limit=30, duration=40))
    assert {(one["needless"], one["ghost"]) for one in trip["emergencies"]} == {(True, True)}
    assert road_soak.table_row("", [trip])[4].startswith(f"{len(trip['emergencies'])} (")


@pytest.mark.parametrize(
    ("change", "is_ghost"),
    [({}, False), ({"x": 90.0, "length": 6.0}, False), ({"y": 1.7}, False), ({"x": 110.0}, True), ({"y": 0.0}, True)],
    ids=["as it is", "its rear piece", "askew", "beyond it", "a lane from it"],
)
def test_a_ghost_is_no_vehicle_and_no_piece_of_one(change, is_ghost):
    lorry = Vehicle(2, 100.0, 3.5, 20.0, length=16.0)
    feed = Feed(0, Road((Piece(0, 500, (30, 30)),)), Vehicles.of([lorry._replace(**change)]))
    seen = Scene(0, Vehicle(1, 0.0, 1.0, 20.0), (feed,))
    assert road_soak.lists_a_ghost(seen, Vehicles.of([lorry]), bearing_noise=0.005) == is_ghost


def test_the_soak_counts_a_collision_and_a_lane_change():
    crash = soak(trip_settings(profile="road"), scene(30, car(20, 0), duration=3))
    assert road_soak.table_row("", [crash])[2] == "1 (1)"
    passing = soak(trip_settings(), scene(15, car(70, 15), lanes=2, speed_limit=30, duration=12))
    assert (passing["changes_of_mind"], passing["lane_changes"]) == (1, 1)


def swept(axis, point, told):
    values = {"profile": "road", **sweep.FIXED}
    return trip_settings(**values, **sweep.AXES[axis].values(trip_settings(**values), point, told))


def test_a_slower_car_is_kept_from_the_planner_or_told():
    hidden, told = swept("lag", 1.5, told=False), swept("lag", 1.5, told=True)
    assert hidden.car == told.car
    assert (hidden.car.delay, hidden.car.lag, hidden.car.braking_jerk) == pytest.approx((0.15, 0.45, 20 / 1.5))
    assert (hidden.vehicle.lag, hidden.path_follower.lag, told.vehicle.lag) == pytest.approx((0.3, 0.3, 0.45))


def test_the_sweep_finds_the_contact_that_too_short_a_range_must_bring():
    """From 30 m/s, 8 m/s² need 56 m. With much less, the contact would come before the brakes are fully on."""
    hidden, told = (sweep.drive(swept("range", 50, told), "A stopped car comes into view") for told in (False, True))
    assert (hidden["contact"], hidden["least_gap"], told["contact"]) == (True, 0, False)
    assert hidden["braking"] == pytest.approx(8, abs=0.5)
    assert 0 < told["least_gap"] < 10
