"""Autoware's conditions, each as its source states it, on the values that go into the messages."""

import numpy as np
import pytest
from map_frame import Bend

from cav_planner.api import Feed, Planner, Scene, Settings, Vehicle, Vehicles
from cav_planner.frames.carriageway import Carriageway, CarriagewaySettings
from cav_planner.frames.centre_line import CentreLine
from cav_planner.loading import config
from cav_planner.loading.node_sections import is_bridge
from cav_planner.model.quintics import steady
from cav_planner.model.trajectory import Action, Segment, Trajectory
from cav_planner.ros.bridge.autoware import AutowarePoints, Repeats
from cav_planner.ros.bridge.settings import BridgeSettings
from cav_planner.share import config_dir


def shipped(name):
    file = config_dir() / f"{name}.yaml"
    return config.load(Settings(), file), config.Given(BridgeSettings()).load(file, is_bridge).settings


PLANNER, BRIDGE = shipped("autoware")
EASTWARD = Carriageway(
    CentreLine(np.array([[0, 0, 9.0], [2000, 0, 49.0]])), CarriagewaySettings(lanes=2, speed_limit=25)
)


def published(trajectory, t=0.0, speed=None, shape=None):
    shape = shape or AutowarePoints(BRIDGE.autoware_behind)
    offsets, at = shape.of(t, trajectory, trajectory.state(t).v if speed is None else speed)
    course = EASTWARD.to_map(at)
    assert np.isfinite(np.column_stack(course)).all()
    assert np.diff(offsets).min() > 0
    assert 0.02 <= np.diff(course.position[:, 0]).min() <= np.diff(course.position[:, 0]).max() < 100
    return course


def stop_distance(course, x=100.0):
    """As the controller finds it: to the first point of zero speed, or else to the last."""
    zeros = np.flatnonzero(course.speed < 1e-3)
    return course.position[zeros[0] if len(zeros) else -1, 0] - x


def motion(*phases, v=0.0):
    segments, t, x = [], 0.0, 100.0
    for duration, a in phases:
        segments.append(Segment(Action.WAIT, t, duration, steady(x, v, a), steady(0)))
        t, x, v = t + duration, x + v * duration + a * duration**2 / 2, v + a * duration
    return Trajectory(tuple(segments))


def plan_of(planner, t, ego, *others):
    return planner.step(Scene(t, ego, (Feed(t, EASTWARD.road_around(ego.x), Vehicles.of(others)),))).trajectory


@pytest.mark.parametrize("odometry_rate", [10, 25, 50, 100])
@pytest.mark.parametrize("period", [0.4, 1.0])
def test_the_trajectory_comes_faster_than_5_hz_until_the_planner_is_silent(odometry_rate, period):
    repeats, sent = Repeats(period), []
    for step in range(8 * odometry_rate):
        t = 1.7e9 + step / odometry_rate
        sent += [t] * repeats.is_due(t)
        if step <= 4 * odometry_rate and step % round(period * odometry_rate) == 0:
            repeats.note_plan(t)
            sent.append(t)
    assert np.diff(sent).max() < 1 / 7
    assert len(sent) < 14 * (sent[-1] - sent[0])
    assert sent[-1] - 1.7e9 == pytest.approx(4 + 2 * period, abs=0.15)


@pytest.mark.parametrize("odometry_rate", [20, 50, 100])
def test_at_10_hz_a_plan_is_repeated_only_if_the_next_is_late(odometry_rate):
    repeats, repeated = Repeats(0.1), []
    for step in range(4 * odometry_rate):
        t = step / odometry_rate
        repeated += [t] * repeats.is_due(1.7e9 + t)
        if t <= 2 and step % (odometry_rate // 10) == 0:
            repeats.note_plan(1.7e9 + t)
    assert 2.1 < repeated[0] < 2.2
    assert np.diff(repeated).max() < 1 / 7
    assert repeated[-1] == pytest.approx(2.8, abs=0.11)


@pytest.mark.parametrize("name", ["autoware", "carla"])
def test_as_a_parameter_file_it_gives_both_nodes_ten_cycles_a_second(name):
    planner, bridge = shipped(name)
    assert (planner.planner.period, bridge.period, BridgeSettings().period) == (0.1, 0.1, 0.4)


@pytest.mark.parametrize("others", [(), (Vehicle(2, 130.0, 0.0, 0.0),)], ids=["free road", "pulling out"])
def test_a_vehicle_that_is_held_gets_plans_that_release_it_and_whose_end_keeps_still(others):
    planner, shape, ends = Planner(PLANNER), AutowarePoints(BRIDGE.autoware_behind), []
    for t in np.arange(15) * 0.4:
        course = published(plan_of(planner, t, Vehicle(1, 100.0, 0.0, 0.0), *others), t, 0.0, shape)
        ends.append(course.position[-1])
        assert stop_distance(course) > 0.5
        assert np.interp(100, course.position[:, 0], course.speed) > 0.249
    assert np.ptp(ends, axis=0).max() < 1e-6


@pytest.mark.parametrize(
    ("planned", "stop"),
    [
        (motion((10, 0)), 0),
        (motion((4, 0), (6, 1)), 0),
        (motion((0.4, 0), (1, 0.2), (1, -0.2), (7, 0)), 0),
        (motion((2, -1), (3, 0), (4, 1), v=2), 2),
        (motion((4, -2), (6, 0), v=8), 16),
    ],
    ids=["standing", "leaves later", "too short to set off for", "stop and go", "braking"],
)
def test_the_first_point_of_zero_speed_is_the_plans_first_stop(planned, stop):
    course = published(planned)
    assert stop_distance(course) == pytest.approx(stop, abs=0.03)
    assert not course.speed[course.position[:, 0] > 100.03 + stop].any()
    assert course.position[-1, 0] >= 104.9 + stop


def test_the_speeds_of_a_moving_plan_are_its_own():
    course = published(motion((10, 0.5), v=12), shape=AutowarePoints(0.0))
    assert course.speed == pytest.approx(12 + 0.05 * np.arange(101))


def test_the_validator_finds_points_behind_a_vehicle_that_trails_its_plan():
    x = published(motion((10, 0), v=25)).position[:, 0]
    assert x.searchsorted(100 - PLANNER.planner.drift_along) > 1  # so it is not on the first segment


def test_an_emergency_stop_is_within_autowares_brakes_and_long_enough_for_its_validator():
    ego, parked = Vehicle(1, 100.0, 0.0, 25.0), Vehicle(2, 190.0, 0.0, 0.0)
    planner, beside = Planner(PLANNER), parked._replace(id=3, y=3.5)
    for t in (-0.8, -0.4, 0.0):
        course = published(plan_of(planner, t, ego._replace(x=100 + 25 * t), parked, beside), t)
    assert -4.01 <= course.acceleration.min() < -3.5
    assert course.position[-1, 0] - 100 >= course.speed[0] ** 2 / (2 * 3) - 2


def test_the_file_keeps_to_autowares_limits_and_feeds_its_validator():
    assert (PLANNER.vehicle.braking_jerk, PLANNER.vehicle.max_jerk, BRIDGE.road.speed_limit) == (4, 2, 25)
    assert BRIDGE.autoware_trajectory_topic == "/planning/scenario_planning/velocity_smoother/trajectory"
    far_sighted = Planner(config.override(PLANNER, {"perception.range": 500}))
    course = published(plan_of(far_sighted, 0.0, Vehicle(1, 100.0, 0.0, 24.0)))
    assert 24 < course.speed.max() <= 25.01


def test_carlas_file_reads_the_list_without_the_vehicle_and_measures_from_its_middle():
    planner, bridge = shipped("carla")
    assert bridge.objects_topic == bridge.odometry_topic.replace("odometry", "objects") != "/carla/objects"
    assert bridge.front_offset == planner.vehicle.length / 2


def test_the_heights_give_the_controller_the_slope():
    course = published(motion((10, 0), v=20))
    assert np.diff(course.height) / np.diff(course.position[:, 0]) == pytest.approx(0.02)


def lateral_jerk(course):
    """The validator's, whose curvature is that of the circle through each point and those over 1 m from it."""
    places = course.position @ (1, 1j)
    along = np.append(0, abs(np.diff(places)).cumsum())
    inner = slice(1, -1)
    back = places[inner] - places[(along.searchsorted(along[inner] - 1) - 1).clip(0)]
    on = places[along.searchsorted(along[inner] + 1, "right").clip(max=len(places) - 1)] - places[inner]
    curvature = 2 * (back.conj() * on).imag / abs(back * on * (back + on))
    return abs(3 * course.speed[inner] ** 2 * course.acceleration[inner] * curvature).max()


@pytest.mark.parametrize("radius", [120, 300, 500, 800])
def test_stopping_for_a_queue_in_a_bend_keeps_the_lateral_jerk(radius):
    carriageway = Carriageway(CentreLine(Bend(radius, begins=400, arc=350).points()), BRIDGE.road)
    planner, shape, ego, worst = Planner(PLANNER), AutowarePoints(BRIDGE.autoware_behind), Vehicle(1, 200, 0, 24), 0.0
    for t in np.arange(450) / 10:
        queue = [Vehicle(2, 655, 0, 0)] * (650 - ego.x < PLANNER.perception.range)
        plan = planner.step(Scene(t, ego, (Feed(t, carriageway.road_around(ego.x), Vehicles.of(queue)),)))
        points = shape.of(t, plan.trajectory, ego.v)
        worst = max(worst, lateral_jerk(carriageway.to_map(points.at, BRIDGE.front_offset)))
        state = plan.trajectory.state(t + 0.1)
        ego = Vehicle(1, state.x, state.y, max(state.v, 0.0), state.a)
    assert (ego.v < 2, 600 < ego.x < 648) == (True, True)
    assert 3.5 < worst < 7, "too slow for the bend, or rejected"
