"""The bridge's logic, on plain objects with the fields of messages, as they would come from a bag."""

import cmath
import math
import subprocess
import sys
from types import SimpleNamespace as Fields

import numpy as np
import pytest
from map_frame import Bend
from scipy.spatial.transform import Rotation

from cav_planner.loading.config import override
from cav_planner.model.vehicles import Kind
from cav_planner.ros.bridge.scenes import ObjectList, SceneBuilder
from cav_planner.ros.bridge.settings import BridgeSettings, ObjectSource
from cav_planner.ros.decode import BadMessageError

BEND = Bend(radius=200, begins=20, arc=600)
T0 = 1.7e9
LEVEL = Rotation.identity()


def header(t, frame):
    sec, nanosec = divmod(round(t * 1e9), 10**9)
    return Fields(stamp=Fields(sec=int(T0) + sec, nanosec=nanosec), frame_id=frame)


def xyz(values):
    return Fields(**dict(zip("xyz", values, strict=True)))


def flat(vector):
    return np.array((vector.real, vector.imag, 0.0))


def quaternion(rotation):
    return Fields(**dict(zip("xyzw", rotation.as_quat(), strict=True)))


def yaw(angle):
    return Rotation.from_euler("z", angle)


def ours(t):
    """Distance and speed: it brakes at 1 m/s² in the bend, whose heading passes π."""
    return 60 + 20 * t - t**2 / 2, 20 - t


def odometry(t, moved=0j, faster=0.0, askew=0.0):
    s, v = ours(t)
    pose = Fields(position=xyz(flat(BEND.place(s) + moved)), orientation=quaternion(yaw(BEND.heading(s) + askew)))
    twist = Fields(linear=xyz((v + faster, 0, 0)))
    return Fields(
        header=header(t, "map"), child_frame_id="base_link", pose=Fields(pose=pose), twist=Fields(twist=twist)
    )


def seen(t, start, v, relative=False, mount=(np.zeros(3), LEVEL)):  # noqa: B008
    """A car that keeps its speed along the line. Its rates of change are taken numerically."""

    def local(then, frame_time):
        s = ours(frame_time)[0]
        return (BEND.place(start + v * then) - BEND.place(s)) * cmath.exp(-1j * BEND.heading(s))

    step, (origin, turned) = 0.02, mount
    before, now, after = (flat(local(then, then if relative else t)) for then in (t - step, t, t + step))
    back = turned.inv()
    facing = back * yaw(BEND.heading(start + v * t) - BEND.heading(ours(t)[0]))
    return Fields(
        id=7,
        pose=Fields(position=xyz(back.apply(now - origin)), orientation=quaternion(facing)),
        velocity=xyz(back.apply((after - before) / (2 * step))),
        acceleration=xyz(back.apply((after - 2 * now + before) / step**2)),
        length=4.0,
        width=2.0,
    )


def listed(t, frame, *objects):
    return ObjectList(T0 + t, ObjectSource.PERCEIVED, lambda: Fields(header=header(t, frame), objects=objects))


def transforms(*links):
    return Fields(
        transforms=[
            Fields(
                header=header(0, parent),
                child_frame_id=child,
                transform=Fields(translation=xyz(shift), rotation=quaternion(rotation)),
            )
            for parent, child, shift, rotation in links
        ]
    )


@pytest.fixture
def dropped():
    return []


@pytest.fixture
def builder(tmp_path, dropped):
    def builder(**values):
        np.savetxt(tmp_path / "line.csv", BEND.points(), delimiter=",")
        settings = BridgeSettings(centre_line=str(tmp_path / "line.csv"), front_offset=0.0)
        return SceneBuilder(override(settings, values), lambda cause: dropped.append(str(cause)))

    return builder


def drive(scenes, lists=lambda t: None, faults=lambda step: {}, rate=20, duration=2.0):
    made = []
    for step in range(round(duration * rate) + 1):
        if one := lists(step / rate):
            scenes.add_objects(one)
        scenes.add_odometry(odometry(step / rate, **faults(step)))
        made += filter(None, [scenes.take()])
    return made


def test_it_needs_no_ros():
    script = "import sys, cav_planner.ros.bridge.scenes; sys.exit('rclpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


@pytest.mark.parametrize("velocity", ["ground", "relative"])
@pytest.mark.parametrize("speed", [12.0, 0.0, -15.0], ids=["slower", "parked", "oncoming"])
@pytest.mark.parametrize("frame", ["base_link", "/camera"])
def test_a_list_on_the_vehicle_is_placed_by_the_pose_at_its_own_stamp(builder, frame, speed, velocity):
    scenes = builder(object_velocity=velocity)
    # The camera looks along its z, and hangs from a frame that is the vehicle's parent.
    optical, roof = Rotation.from_euler("xz", (-90, -90), degrees=True), yaw(0.3)
    scenes.add_static_transforms(transforms(("roof", "camera", (0, 0.4, 0), optical)))
    scenes.add_static_transforms(
        transforms(("footprint", "roof", (2, 0, 2), roof), ("footprint", "base_link", (0.5, 0, 0.3), LEVEL))
    )
    camera = np.array((1.5, 0, 1.7)) + roof.apply((0, 0.4, 0)), roof * optical
    mount = camera if frame == "/camera" else (np.zeros(3), LEVEL)
    late = 0.13
    made = drive(scenes, lambda t: listed(t - late, frame, seen(t - late, 170, speed, velocity == "relative", mount)))
    assert len(made) == 6
    for scene in made[1:]:
        feed = scene.feeds[-1]
        (car,) = feed.vehicles.rows()
        assert feed.t == pytest.approx(scene.t - late, abs=1e-6)
        assert (car.x - 2, car.y) == pytest.approx((170 + speed * (feed.t - T0), 0), abs=0.05)
        assert (car.v, car.vy, car.length) == pytest.approx((speed, 0, 4), abs=0.1)
        assert car.a == pytest.approx(0, abs=0.3)


@pytest.mark.parametrize("frame", ["map", "base_link"])
def test_what_the_stack_says_of_an_object_reaches_the_feed_in_road_axes(builder, frame):
    car, ghost, silent = (seen(0, start, 0) for start in (170, 120, 100))
    if frame == "map":
        for one, s in ((car, 170), (ghost, 120), (silent, 100)):
            one.pose = Fields(position=xyz(flat(BEND.place(s))), orientation=quaternion(yaw(BEND.heading(s))))
    road = yaw(BEND.heading(170) - (frame == "base_link") * BEND.heading(ours(0)[0])).as_matrix()
    car.kind, car.existence, ghost.existence = Kind.BUS, 0.8, 0.1
    car.position_covariance = (road @ np.diag([0.5, 1.5, 0]) ** 2 @ road.T).ravel()
    car.velocity_covariance = (road @ np.diag([0.3, 2.0, 0]) ** 2 @ road.T).ravel()
    (scene,) = drive(builder(), lambda t: listed(t, frame, car, ghost, silent), duration=0)
    stated, unstated = (one[-5:] for one in scene.feeds[0].vehicles.rows())
    assert stated == pytest.approx((Kind.BUS, 0.8, 0.5, 1.5, 0.3), abs=0.01)
    assert unstated == (0, 0, 0, 0, 0)


@pytest.mark.parametrize("period", [0.1, 0.4])
@pytest.mark.parametrize("rate", [10, 15, 25, 50, 100])
def test_no_list_at_10_hz_is_lost_to_jitter(builder, dropped, rate, period):
    random, scenes, made = np.random.default_rng(rate), builder(period=period), []
    stamps = np.arange(40) / 10 + random.uniform(0, 0.04, 40)
    fixes = (np.arange(5 * rate) + random.uniform(0, 0.3, 5 * rate)) / rate
    arrivals = [(t + random.uniform(0.02, 0.2), t, True) for t in stamps] + [(t + 0.03, t, False) for t in fixes]
    for _, t, is_list in sorted(arrivals):
        scenes.add_objects(listed(t, "map")) if is_list else scenes.add_odometry(odometry(t))
        made += filter(None, [scenes.take()])
    assert sorted(feed.t - T0 for scene in made for feed in scene.feeds) == pytest.approx(stamps, abs=1e-6)
    assert np.diff([scene.t for scene in made]).mean() == pytest.approx(period, abs=0.02)
    assert not dropped


@pytest.mark.parametrize(
    ("ages", "objects", "taken"),
    [((0, 0, 0.01, 0.04), 1, [0.04, 0]), ((0, 0.3, 0.9), 1, [0.3, 0]), ((0, 0.1, 0.2), 250, [0.1, 0])],
    ids=["close together", "long ago", "crowded"],
)
def test_a_backlog_of_lists_is_bounded(builder, ages, objects, taken):
    scenes = builder(period=0.1)
    for age in ages:
        scenes.add_objects(listed(-age, "map", *[seen(0, 170, 0)] * objects))
    (scene,) = drive(scenes, duration=0)
    assert [T0 - feed.t for feed in scene.feeds] == pytest.approx(taken, abs=1e-6)


def test_a_bad_list_does_not_cost_the_one_before_it(builder, dropped):
    scenes = builder()
    scenes.add_objects(listed(-0.1, "map"))
    (scene,) = drive(scenes, lambda t: listed(t, "lidar"), duration=0)
    assert ([feed.t for feed in scene.feeds], len(dropped)) == ([T0 - 0.1], 1)


def test_repeated_ids_and_our_own_echo_are_passed_on(builder):
    (scene,) = drive(builder(), lambda t: listed(t, "base_link", seen(t, 60, 20), seen(t, 170, 5)), duration=0)
    cars = scene.feeds[0].vehicles
    assert cars.x - 2 == pytest.approx([60, 170], abs=0.05)
    assert cars.id[0] == cars.id[1]


@pytest.mark.parametrize(
    ("frame", "age", "cause"),
    [
        (
            "lidar",
            0,
            "frame 'lidar', but map_frame is 'map'; the vehicle's is 'base_link', and /tf_static does not join",
        ),
        ("base_link", 5, "older than the odometry"),
        ("map", -5, "s ahead of the odometry's"),
    ],
)
def test_a_list_that_cannot_be_placed_is_dropped_with_its_cause(builder, dropped, frame, age, cause):
    scenes = builder()
    scenes.add_static_transforms(transforms(("a", "lidar", (0, 0, 0), LEVEL), ("lidar", "a", (0, 0, 0), LEVEL)))
    made = drive(scenes, lambda t: listed(t - age, frame), duration=1)
    assert {scene.feeds for scene in made} == {()}
    assert cause in dropped[0]


def test_a_transform_that_is_not_finite_is_refused(builder):
    with pytest.raises(BadMessageError, match="the transform of 'lidar' is not finite"):
        builder().add_static_transforms(transforms(("base_link", "lidar", (math.nan, 0, 0), LEVEL)))


@pytest.mark.parametrize("rate", [10, 50])
@pytest.mark.parametrize(
    "fault",
    [{"moved": 500j}, {"moved": 2 + 1j}, {"faster": -19}, {"faster": 4}, {"askew": 3}, {"askew": 0.06}],
    ids=str,
)
def test_one_bad_odometry_sample_changes_nothing(builder, fault, rate):
    scenes = builder(period=0.1)
    made = drive(
        scenes, lambda t: listed(t, "base_link", seen(t, 170, 0)), lambda step: fault if step == rate else {}, rate
    )
    assert (len(made), scenes.odometer.outliers) == (21, 1)
    for scene in made[1:]:
        ego, cars = scene.ego, scene.feeds[-1].vehicles
        assert (ego.x, ego.v, ego.a, ego.y) == pytest.approx((*ours(scene.t - T0), -1, 0), abs=0.05)
        assert (*cars.x, *cars.y) == pytest.approx((172, 0), abs=0.05)


@pytest.mark.parametrize("rate", [5, 10, 50])
def test_a_wrong_speed_that_is_too_small_to_tell_leaves_the_acceleration(builder, rate):
    scenes = builder(period=0.1, objects_type="empty_road")
    made = drive(scenes, faults=lambda step: {"faster": 0.6 * (step == rate)}, rate=rate)
    assert scenes.odometer.outliers == 0
    assert [scene.ego.a for scene in made[1:]] == pytest.approx([-1] * (len(made) - 1), abs=0.02)


@pytest.mark.parametrize("is_wrong", [lambda step: step == 0, lambda step: step < 20], ids=["first", "relocalised"])
def test_a_jump_that_lasts_is_believed(builder, is_wrong):
    scenes = builder(period=0.1, objects_type="empty_road")
    made = drive(scenes, faults=lambda step: {"moved": 1.5j, "faster": 5} if is_wrong(step) else {})
    assert (len(made), scenes.odometer.outliers) == (21, 3)
    for scene in made[12:]:
        assert (scene.ego.x, scene.ego.v, scene.ego.a) == pytest.approx((*ours(scene.t - T0), -1), abs=0.05)


@pytest.mark.parametrize("period", [0.1, 0.4])
def test_the_first_list_is_waited_for_as_long_at_any_period(builder, period):
    made = drive(builder(period=period), lambda t: listed(t - 0.1, "map") if t > 0.27 else None)
    assert made[0].t == pytest.approx(T0 + 0.3, abs=1e-6)
    assert made[0].feeds
    assert np.diff([scene.t for scene in made]) == pytest.approx(period, abs=1e-6)
    assert drive(builder(period=period))[0].t == pytest.approx(T0 + 0.4, abs=1e-6)


@pytest.mark.parametrize("frame", ["map", "base_link"])
@pytest.mark.parametrize("askew", [0.0, 0.8, 2.0])
def test_a_polygon_is_sized_by_its_corners_whichever_way_its_axes_lie(builder, frame, askew):
    """What a lidar sees of a lorry in the next lane. Their least rectangle may lie along the diagonal."""
    corners = BEND.place(130.0, 3.5) + np.array([-6 - 1.25j, 6 - 1.25j, -6 + 1.25j]) * cmath.exp(1j * BEND.heading(130))
    if frame == "base_link":
        corners = (corners - BEND.place(ours(0)[0])) * cmath.exp(-1j * BEND.heading(ours(0)[0]))
    footprint = Fields(points=[xyz(flat(one)) for one in (corners - corners.mean()) * cmath.exp(-1j * askew)])
    still = Fields(linear=xyz((0, 0, 0)))
    kinematics = Fields(
        pose_with_covariance=Fields(
            pose=Fields(position=xyz(flat(corners.mean())), orientation=quaternion(yaw(askew)))
        ),
        twist_with_covariance=Fields(twist=still),
        acceleration_with_covariance=Fields(accel=still),
    )
    lorry = Fields(object_id=Fields(uuid=bytes(16)), kinematics=kinematics, shape=Fields(type=2, footprint=footprint))
    lorry.existence_probability, lorry.classification = 1.0, []
    one = listed(0, frame, lorry)._replace(source=ObjectSource.TRACKED)
    (scene,) = drive(builder(road={"lanes": 2}), lambda _: one, duration=0)
    (placed,) = scene.feeds[0].vehicles.rows()
    assert (placed.x, placed.y, placed.length, placed.width) == pytest.approx((136.1, 3.5, 12.2, 2.5), abs=0.15)
