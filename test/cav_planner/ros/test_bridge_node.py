"""The bridge and the planner together, on a vehicle's topics."""

import importlib.util
import math
import time
from collections import Counter
from contextlib import closing
from functools import partial

import numpy as np
import pytest

pytest.importorskip("rclpy")

from command_line import succeeds
from geometry_msgs.msg import Point, Pose, PoseStamped, Transform, TransformStamped, Vector3
from map_frame import Bend, Car
from nav_msgs.msg import Odometry, Path
from peers import output_of, seconds
from rclpy.serialization import serialize_message

from cav_planner import msg
from cav_planner.model.errors import InputError
from cav_planner.model.plan import Mode, Plan, Target
from cav_planner.model.quintics import steady
from cav_planner.model.road import Piece, Road
from cav_planner.model.scene import Feed
from cav_planner.model.trajectory import Action, Segment, Trajectory
from cav_planner.model.vehicles import Vehicles
from cav_planner.ros import encode
from cav_planner.ros.bridge.settings import OBJECT_TYPES, ObjectSource
from cav_planner.ros.bridge_node import BridgeNode
from cav_planner.ros.endpoints import message_class, qos, unpack
from cav_planner.ros.planner_node import PlannerNode
from cav_planner.ros.topics import (
    AUTOWARE_TRAJECTORY,
    CENTRE_LINE,
    EGO_STATE,
    MULTI_DOF_TRAJECTORY,
    ODOMETRY,
    PATH,
    PLANNER_INPUTS,
    PLANNER_SETTINGS,
    PLANNER_STATUS,
    TF_STATIC,
    TRAFFIC_FEED,
    TRAJECTORY,
    Topic,
)
from cav_planner.share import config_dir
from cav_tools.bags.definitions import any_unpacker
from cav_tools.bags.storage import Bag, read_bag
from cav_traffic_sim.ros.bag_writer import BagWriter
from cav_traffic_sim.settings import TripSettings

BEND = Bend()
OBJECTS = Topic("objects", OBJECT_TYPES[ObjectSource.PERCEIVED])
T0 = 1.7e9
FRONT = 3.8


def pose(place, heading=0.0):
    return Pose(position=Point(x=float(place.real), y=float(place.imag)), orientation=encode.facing(heading))


def odometry(t, place, heading, v, frame="map"):
    message = Odometry(header=encode.header(t, frame))
    message.pose.pose, message.twist.twist.linear.x = pose(place, heading), float(v)
    return message


def on_bend(t, s, v=15.0, **more):
    return odometry(t, BEND.place(s), BEND.heading(s), v, **more)


def perceived(number, place, heading, v, **size):
    velocity = Vector3(x=v * math.cos(heading), y=v * math.sin(heading))
    return msg.PerceivedObject(id=number, pose=pose(place, heading), velocity=velocity, **size)


def objects(t, *listed, frame="map"):
    return msg.PerceivedObjects(header=encode.header(t, frame), objects=list(listed))


def line(points):
    return Path(header=encode.header(0, "map"), poses=[PoseStamped(pose=pose(complex(*point))) for point in points])


def places(path):
    return np.array([complex(one.pose.position.x, one.pose.position.y) for one in path.poses])


@pytest.fixture
def start(peer, tmp_path):
    def start(points=None, inputs=(OBJECTS,), planner=None, **parameters):
        np.savetxt(tmp_path / "line.csv", BEND.points() if points is None else points, "%.3f", ",")
        peer.start(PlannerNode, **planner or {})
        peer.start(BridgeNode, **{"centre_line": str(tmp_path / "line.csv"), **parameters})
        peer.listen(EGO_STATE, TRAFFIC_FEED, PATH, PLANNER_STATUS)
        peer.connect(ODOMETRY, *inputs)

    return start


def drive(peer, car, duration, others, road=BEND, period=0.4):
    """Odometry comes at 20 Hz and objects at 10 Hz, 30 ms old. Returns rows of t, s, offset and v."""
    log = []
    for step in range(round(duration * 20)):
        t = T0 + step / 20
        if step % 2 == 0:
            peer.send(OBJECTS, objects(t - 0.03, *others(t - 0.03 - T0)))
        peer.send(ODOMETRY, odometry(t, car.place, car.heading, car.v))
        if step % round(period * 20) == 0:
            path = peer.answer_to(t, PATH)
            times, course = np.array([seconds(one) for one in path.poses]), places(path)
            log.append((t - T0, *road.locate(car.place), car.v))
        car.follow(t, times, course, 1 / 20)
    return np.array(log).T


def test_a_vehicle_that_lags_and_drifts_keeps_its_lane_through_a_bend_and_stops_behind_a_queue(peer, start):
    start(road__speed_limit=25)
    queue = [perceived(5, BEND.place(700.0), BEND.heading(700.0), 0.0)]
    _, s, offset, v = drive(peer, Car(BEND.place(0.0, 0.3), BEND.bearing, 24.0), 64, lambda _: queue)
    in_bend = (s > BEND.begins) & (s < BEND.begins + BEND.arc)
    assert abs(offset).max() < (3.5 - 1.8) / 2
    assert 1 < v[in_bend].max() ** 2 / BEND.radius < 2.2
    assert 2 < 700 - 2.5 - (s[-1] + FRONT) < 60
    assert v[-1] < 3


@pytest.mark.parametrize("period", [0.4, 0.1])
def test_a_perceived_leader_is_overtaken_and_never_asked_to_platoon(peer, start, period):
    wide = Bend(radius=600, begins=50, arc=900)
    start(wide.points(), road__lanes=2, period=period, planner={"planner__period": period})

    def slow(t):
        return [perceived(5, wide.place(120 + 10 * t), wide.heading(120 + 10 * t), 10.0)]

    t, s, offset, _ = drive(peer, Car(wide.place(0.0), wide.bearing, 20.0), 20, slow, wide, period)
    assert s[-1] > 120 + 10 * t[-1]
    assert offset[abs(s - 120 - 10 * t) < 15] == pytest.approx(3.5, abs=0.85)
    assert {status.requests for status in peer.heard[PLANNER_STATUS]} == {0}


def test_a_vehicles_bag_replays_exactly(peer, start, tmp_path):
    counts = Counter()

    def record(topic, write, data):
        write(data)
        counts[topic] += 1

    with closing(BagWriter(tmp_path / "bag", TripSettings(), time.time)) as bag:
        for topic in (*PLANNER_INPUTS, TRAJECTORY, PLANNER_STATUS, PLANNER_SETTINGS):
            keep = partial(record, topic, bag.channel(topic.under(peer.namespace)))
            peer.node.create_subscription(message_class(topic.type), topic.name, keep, qos(topic), raw=True)
        start(planner={"value_of_time": 60})
        drive(
            peer,
            Car(BEND.place(0.0), BEND.bearing, 20.0),
            4,
            lambda t: [perceived(5, BEND.place(90 + 9 * t), BEND.bearing, 9.0)],
        )
        expected = Counter({EGO_STATE: 10, TRAFFIC_FEED: 37, TRAJECTORY: 10, PLANNER_STATUS: 10, PLANNER_SETTINGS: 1})
        peer.wait(lambda: counts >= expected)
    assert "all 10 agree exactly" in succeeds("replay", tmp_path / "bag").out


def test_autowares_recorded_odometry(peer, start, data_dir):
    bag = read_bag(data_dir / "bags/autoware_odom", lambda stream: stream.type == ODOMETRY.type)
    recorded = [unpack(record.data, ODOMETRY) for record in bag.records]
    driven = np.array([complex(one.pose.pose.position.x, one.pose.pose.position.y) for one in recorded])
    start(inputs=(CENTRE_LINE,), centre_line="", objects_type="empty_road")
    peer.send(CENTRE_LINE, line(zip(driven.real, driven.imag, strict=True)))
    peer.settle()
    for index, message in enumerate(recorded):
        peer.send(ODOMETRY, message)
        if index % 16 == 0:
            path = places(peer.answer_to(seconds(message), PATH))
            assert abs(path[0] - driven[index]) < 3
            assert abs(path[:10, None] - driven).min(axis=1).max() < 0.5 or index > len(recorded) - 100
    peer.answer_to(seconds(recorded[::16][-1]), EGO_STATE)
    states = [one.vehicle for one in peer.heard[EGO_STATE]]
    travelled = np.append(0, abs(np.diff(driven)).cumsum())
    assert [one.x - FRONT for one in states] == pytest.approx(travelled[::16], abs=0.5)
    assert [one.v for one in states] == pytest.approx([one.twist.twist.linear.x for one in recorded[::16]], abs=0.15)
    assert max(abs(one.y) for one in states) < 0.25
    assert min(piece.speed_limits[0] for piece in peer.heard[TRAFFIC_FEED][0].pieces[:-1]) < 5


@pytest.mark.parametrize(("scene", "lanelet", "lanes"), [("1_1", 536, 6), ("5_1", 31, 5)])
def test_us_101_published_as_objects(peer, start, data_dir, scene, lanelet, lanes):
    reader = pytest.importorskip("commonroad.common.file_reader").CommonRoadFileReader
    scenario, _ = reader(data_dir / f"multilane/USA_US101-{scene}_T-1.xml").open()
    network = scenario.lanelet_network
    from_the_left = [one.lanelet_id for one in network.lanelets]
    lane = lanes - 1 - from_the_left.index(lanelet)
    start(network.find_lanelet_by_id(lanelet).center_vertices, road__lanes=lanes, road__lane=lane)
    (x, y), heading = network.find_lanelet_by_id(lanelet).center_vertices[2], -0.8 if scene == "5_1" else 0.0
    checked = 0
    for step in range(0, 40, 4):
        present = {one: state for one in scenario.dynamic_obstacles if (state := one.state_at_time(step))}
        listed = [
            perceived(
                one.obstacle_id, complex(*at.position), at.orientation, at.velocity, length=one.obstacle_shape.length
            )
            for one, at in present.items()
        ]
        t = T0 + step * scenario.dt
        peer.send(OBJECTS, objects(t, *listed))
        peer.send(ODOMETRY, odometry(t, complex(x, y), heading, 0.0))
        assert len(peer.answer_to(t, PATH).poses) > 1
        neighbours = peer.answer_to(t, TRAFFIC_FEED).neighbours
        for at, seen in zip(present.values(), neighbours, strict=True):
            (holding,) = network.find_lanelet_by_position([at.position])
            if holding:
                assert seen.y / 3.5 == pytest.approx(lanes - 1 - from_the_left.index(holding[0]), abs=0.7)
                assert seen.v == pytest.approx(at.velocity, abs=0.5)
                checked += 1
    assert checked >= 10


def test_objects_are_aligned_by_stamp(peer, start):
    start()
    for age in (0.25, 0.15, -0.05):
        peer.send(OBJECTS, objects(T0 - age))
    peer.send(ODOMETRY, on_bend(T0, 10.0))
    assert peer.answer_to(T0, PLANNER_STATUS).feeds_heard == [encode.stamp(T0 - 0.25), encode.stamp(T0 - 0.15)]


@pytest.mark.parametrize("period", [{}, {"period": 0.1}], ids=["by hand", "10 Hz"])
def test_a_road_planner_hears_every_list(peer, start, period):
    start(planner={"profile": "road"}, **period)
    interval = period.get("period", 0.4)
    t, *_ = drive(peer, Car(BEND.place(0.0), BEND.bearing, 20.0), 2.05, lambda _: [], period=interval)
    peer.answer_to(T0 + 2, PLANNER_STATUS)
    statuses = peer.heard[PLANNER_STATUS]
    assert [seconds(one) - T0 for one in statuses] == pytest.approx(t, abs=1e-6)
    assert [stamp for one in statuses for stamp in one.feeds_heard] == [
        encode.stamp(T0 + step / 10 - 0.03) for step in range(21)
    ]


def test_a_bad_object_is_named_and_counted_and_the_others_are_planned_for(peer, start):
    start()
    good, bad = (perceived(number, BEND.place(s), BEND.bearing, 9.0) for number, s in ((5, 90.0), (6, 60.0)))
    good.kind, good.pose.position.z, bad.velocity.x = good.KIND_TRUCK, math.nan, math.nan
    peer.send(OBJECTS, objects(T0, bad, good))
    peer.send(ODOMETRY, on_bend(T0, 10.0))
    (seen,) = peer.answer_to(T0, TRAFFIC_FEED).neighbours
    assert (seen.x, seen.kind) == pytest.approx((92.5, seen.KIND_TRUCK), abs=0.05)
    report = peer.diagnosis("objects: object 6 has velocity.x = nan")
    assert "object 5 has position.z = nan" in report.message
    counts = {one.key: one.value for one in report.values}
    assert [counts[f"dropped_{what}"] for what in ("messages", "objects", "fields")] == ["0", "1", "1"]


def test_when_the_objects_stop_coming_the_plan_is_a_stop(peer, start):
    start()
    peer.send(OBJECTS, objects(T0))
    for step in range(7):
        peer.send(ODOMETRY, on_bend(T0 + 0.4 * step, 10 + 6.0 * step))
        status = peer.answer_to(T0 + 0.4 * step, PLANNER_STATUS)
    assert "no feed for 2.4 s" in status.reason
    assert abs(np.diff(places(peer.answer_to(T0 + 2.4, PATH)))).sum() < 100


@pytest.mark.parametrize("topic", [ODOMETRY, OBJECTS, CENTRE_LINE], ids=lambda topic: topic.name)
def test_a_frame_mismatch_is_refused_with_both_names(peer, start, topic):
    start(inputs=(OBJECTS, CENTRE_LINE), centre_line="")
    messages = {CENTRE_LINE: line(BEND.points()), OBJECTS: objects(T0), ODOMETRY: on_bend(T0, 10.0)}
    messages[topic].header.frame_id = "base_link"
    for where, message in messages.items():
        peer.send(where, message)
        peer.settle()
    peer.diagnosis(f"{topic.name}: it is in the frame 'base_link', but map_frame is 'map'")
    assert not peer.heard[TRAFFIC_FEED]


def sensed(peer, frame, *listed):
    ours = on_bend(T0, 10.0)
    ours.child_frame_id = "base_link"
    peer.send(OBJECTS, objects(T0, *listed, frame=frame))
    peer.settle()
    peer.send(ODOMETRY, ours)


def test_objects_in_a_sensors_frame_are_placed_by_tf_static(peer, start):
    tf2 = pytest.importorskip("tf2_msgs.msg", reason="tf2_msgs has no wheel; source a workspace that has it")
    start(inputs=(OBJECTS, TF_STATIC))
    for parent, child, x, yaw in (("base_link", "roof", 1.0, math.pi), ("roof", "lidar", -0.5, 0.0)):
        mount = Transform(translation=Vector3(x=x), rotation=encode.facing(yaw))
        link = TransformStamped(header=encode.header(0, parent), child_frame_id=child, transform=mount)
        peer.send(TF_STATIC, tf2.TFMessage(transforms=[link]))
    peer.settle()
    sensed(peer, "lidar", perceived(1, -50 + 0j, math.pi, 12.0))
    (seen,) = peer.answer_to(T0, TRAFFIC_FEED).neighbours
    assert (seen.x, seen.y, seen.v) == pytest.approx((10 + 1.5 + 50 + 2.5, 0, 12), abs=0.05)


@pytest.mark.skipif(importlib.util.find_spec("tf2_msgs") is not None, reason="the package is there")
def test_without_tf2_msgs_a_sensors_frame_says_what_is_missing(peer, start):
    start()
    sensed(peer, "lidar")
    peer.diagnosis("/tf_static cannot be read, since tf2_msgs/msg/TFMessage needs the ROS package tf2_msgs")


def motion(*phases, v):
    """From (duration, acceleration) pairs, in the bend."""
    segments, t, x = [], T0, 300.0
    for duration, a in phases:
        segments.append(Segment(Action.WAIT, t, duration, steady(x, v, a), steady(0)))
        t, x, v = t + duration, x + v * duration + a * duration**2 / 2, v + a * duration
    return Trajectory(tuple(segments))


@pytest.mark.parametrize(
    "planned",
    [
        motion((3.5, -8), (6, 0), v=28),
        motion((1.03, -8), v=8.24),
        motion((10, 0), v=0),
        motion((0.8, 0), (9, 1), v=0),
        motion((2, -1), (3, 0), (4, 1), v=2),
    ],
    ids=["emergency", "ends at the stop", "standing", "from rest", "stop and go"],
)
def test_a_paths_poses_and_stamps_give_the_planned_speeds(peer, tmp_path, planned):
    np.savetxt(tmp_path / "line.csv", BEND.points(), "%.3f", ",")
    peer.start(BridgeNode, centre_line=str(tmp_path / "line.csv"))
    peer.listen(PATH)
    peer.connect(TRAJECTORY)
    peer.send(TRAJECTORY, encode.packed_trajectory(Plan(T0, planned, T0, T0, Mode.OPTIMAL, "", Target(0, False))))
    path = peer.answer_to(T0, PATH)
    times, steps = np.array([seconds(one) for one in path.poses]), np.diff(places(path))
    speeds = abs(steps) / np.diff(times)
    assert times[0] == T0
    assert times[-1] > planned.end - 0.1
    assert speeds == pytest.approx(np.diff(planned.sample(times).x) / np.diff(times), abs=0.01)
    assert (speeds[-1] < 0.001) == (planned.state(planned.end).v < 0.001)
    along = np.exp(1j * BEND.heading(planned.sample(times).x[:-1] - FRONT))
    assert abs(np.angle(steps / along)).max() < 0.02


def test_odometry_that_is_not_finite_is_dropped(peer, start):
    start()
    message = on_bend(T0, 10.0)
    message.pose.pose.position.z = math.nan
    peer.send(ODOMETRY, message)
    peer.diagnosis("odometry: its pose or twist is not finite")


def test_with_a_v2x_feed_the_bridge_supplies_only_the_state(peer, start):
    start(inputs=(TRAFFIC_FEED,), objects_type="v2x")
    peer.send(TRAFFIC_FEED, encode.feed(Feed(T0, Road((Piece(0.0, 1500.0, (20.0,)),)), Vehicles.of())))
    peer.send(ODOMETRY, on_bend(T0, 10.0))
    assert peer.answer_to(T0, PLANNER_STATUS).mode == "optimal"
    assert peer.answer_to(T0, EGO_STATE).vehicle.platoon_enabled


@pytest.mark.skipif(importlib.util.find_spec("derived_object_msgs") is not None, reason="the package is there")
def test_a_missing_package_is_named(peer):
    process = peer.spawn("cav_planner.ros.bridge_node", "objects_type:=ObjectArray")
    assert "needs the ROS package derived_object_msgs" in output_of(process)
    assert process.returncode == 2


@pytest.mark.parametrize("source", [ObjectSource.TRACKED, ObjectSource.PREDICTED, ObjectSource.DERIVED])
def test_the_other_stacks_own_messages(peer, start, source):
    topic = OBJECTS._replace(type=OBJECT_TYPES[source])
    for package in (topic.type.partition("/")[0], "autoware_planning_msgs"):
        pytest.importorskip(package, reason=f"{package} has no wheel; source a workspace that has it")
    car = message_class(topic.type.removesuffix("s").removesuffix("Array"))()
    leader = perceived(0, BEND.place(375.0), BEND.heading(375.0), 12.0)
    if source is ObjectSource.DERIVED:
        car.pose, car.twist.linear, car.shape.dimensions = leader.pose, leader.velocity, [4.0, 2.0, 1.5]
        car.object_classified, car.classification, stated = True, car.CLASSIFICATION_TRUCK, (0, 0, 0, 0)
    else:
        prefix = "initial_" if source is ObjectSource.PREDICTED else ""
        getattr(car.kinematics, f"{prefix}pose_with_covariance").pose = leader.pose
        getattr(car.kinematics, f"{prefix}twist_with_covariance").twist.linear.x = 12.0
        car.shape.dimensions = Vector3(x=4.0, y=2.0, z=1.5)
        label = message_class("autoware_perception_msgs/msg/ObjectClassification")
        car.classification, car.existence_probability = [label(label=label.TRUCK, probability=1.0)], 0.75
        getattr(car.kinematics, f"{prefix}pose_with_covariance").covariance[[0, 7]] = 0.25
        getattr(car.kinematics, f"{prefix}twist_with_covariance").covariance[[0, 7]] = 4.0, 0.01
        stated = 0.75, 0.5, 0.5, 2.0
    peer.listen(AUTOWARE_TRAJECTORY)
    start(inputs=(topic,))
    listed = message_class(topic.type)(header=encode.header(T0, "map"), objects=[car, car])
    # The layouts that serve for bags without definitions must fit the real ones.
    assert len(any_unpacker(Bag(None), topic.type)(serialize_message(listed)).objects) == 2
    listed.objects = [car]
    peer.send(topic, listed)
    peer.send(ODOMETRY, on_bend(T0, 300.0, v=12.0))
    (seen,) = peer.answer_to(T0, TRAFFIC_FEED).neighbours
    assert (seen.x, seen.y, seen.v, seen.vy, seen.length) == pytest.approx((377, 0, 12, 0, 4), abs=0.1)
    assert (seen.existence, seen.x_noise, seen.y_noise, seen.v_noise) == pytest.approx(stated, abs=0.01)
    assert seen.kind == seen.KIND_TRUCK
    first, second, *_ = peer.answer_to(T0, AUTOWARE_TRAJECTORY).points
    assert abs(complex(first.pose.position.x, first.pose.position.y) - BEND.place(300.0)) < 0.01
    assert (first.longitudinal_velocity_mps, first.heading_rate_rps) == pytest.approx((12, 0.1), abs=0.01)
    assert second.time_from_start.nanosec == 10**8


def test_the_standard_trajectory_has_the_paths_poses_and_their_speeds(peer, start):
    peer.listen(MULTI_DOF_TRAJECTORY)
    start(inputs=(), objects_type="empty_road")
    for step in range(100):  # it is made only once the bridge has learnt of a subscriber
        ours = on_bend(T0 + 0.4 * step, 300.0)
        ours.child_frame_id = "base_link"
        peer.send(ODOMETRY, ours)
        path = peer.answer_to(T0 + 0.4 * step, PATH)
        peer.settle()
        if peer.heard[MULTI_DOF_TRAJECTORY]:
            break
    whole = peer.answer_to(seconds(path), MULTI_DOF_TRAJECTORY)
    assert (whole.header.frame_id, whole.joint_names) == ("map", ["base_link"])
    times = np.array([one.time_from_start.sec + one.time_from_start.nanosec / 1e9 for one in whole.points])
    rows = [
        (one.transforms[0].translation, one.velocities[0].linear, one.accelerations[0].linear) for one in whole.points
    ]
    place, velocity, acceleration = np.array([[complex(one.x, one.y) for one in row] for row in rows]).T
    assert place == pytest.approx(places(path), abs=1e-6)
    assert velocity[1:-1] == pytest.approx(np.gradient(place, times)[1:-1], abs=0.05)
    assert acceleration[1:-1] == pytest.approx(np.gradient(velocity, times)[1:-1], abs=0.15)


def test_with_autowares_file_a_standing_vehicle_is_released(peer, tmp_path):
    for package in ("autoware_perception_msgs", "autoware_planning_msgs"):
        pytest.importorskip(package, reason=f"{package} has no wheel; source a workspace that has it")
    np.savetxt(tmp_path / "line.csv", BEND.points(), "%.3f", ",")
    ours = ODOMETRY._replace(name="/localization/kinematic_state")
    tracks = Topic("/perception/object_recognition/tracking/objects", OBJECT_TYPES[ObjectSource.TRACKED])
    validators = AUTOWARE_TRAJECTORY._replace(name="/planning/scenario_planning/velocity_smoother/trajectory")
    file = ["--ros-args", "--params-file", str(config_dir() / "autoware.yaml")]
    peer.start(partial(PlannerNode, cli_args=file))
    peer.start(partial(BridgeNode, cli_args=file), centre_line=str(tmp_path / "line.csv"), operation_mode_topic="")
    peer.listen(validators, PATH)
    peer.connect(ours, tracks)
    for step in range(100):
        peer.send(tracks, message_class(tracks.type)(header=encode.header(T0 + step / 50, "map")))
        peer.send(ours, on_bend(T0 + step / 50, 20.0, v=0.0))
        peer.answer_to(T0 + step // 5 * 0.1, PATH)
        peer.answer_to(T0 + step // 5 * 0.1, validators)
    assert len(peer.heard[validators]) >= 2 * 8
    ends = []
    for one in peer.heard[validators]:
        course = np.array([complex(point.pose.position.x, point.pose.position.y) for point in one.points])
        stop = np.argmax([point.longitudinal_velocity_mps < 1e-3 for point in one.points])
        assert BEND.locate(course[0])[0] < 19.9
        assert BEND.locate(course[stop])[0] > 20.5
        ends.append(course[-1])
    assert abs(np.array(ends) - ends[0]).max() < 0.01


def test_a_bad_topic_name_is_refused(peer):
    with pytest.raises(InputError, match="objects_topic: Invalid topic name"):
        peer.start(BridgeNode, objects_topic="our objects")
