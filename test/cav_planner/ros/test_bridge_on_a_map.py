"""The bridge with a map, and with centre lines that take long to prepare."""

import threading
import time
from itertools import count

import numpy as np
import pytest

pytest.importorskip("rclpy")
pytest.importorskip("lanelet2")

from command_line import succeeds, summary_in
from geometry_msgs.msg import Point, Pose, PoseStamped
from nav_msgs.msg import Odometry, Path
from rclpy.serialization import serialize_message
from small_maps import Lanelet2, direct_ramps, entry, exit_from, lane_drop, straight

from cav_planner.frames.jobs import at_once, in_the_background
from cav_planner.frames.localiser import LostError
from cav_planner.model.errors import InputError
from cav_planner.ros import decode, encode, map_view
from cav_planner.ros.bridge.centre_lines import path_points
from cav_planner.ros.bridge.scenes import SceneBuilder
from cav_planner.ros.bridge.settings import BridgeSettings, ObjectSource
from cav_planner.ros.bridge_node import BridgeNode
from cav_planner.ros.planner_node import PlannerNode
from cav_planner.ros.topics import GOAL_POSE, MAP_MARKERS, MAP_VIEW, ODOMETRY, PATH, TRAFFIC_FEED

T0 = 1.7e9
LOOP = exit_from(900, radius=80)[15]


def pose(place, heading=0.0):
    return Pose(position=Point(x=float(place.real), y=float(place.imag)), orientation=encode.facing(heading))


def stamped(place, frame="map"):
    return PoseStamped(header=encode.header(0, frame), pose=pose(place))


def odometry(t, place, heading=0.0):
    message = Odometry(header=encode.header(T0 + t, "map"))
    message.pose.pose, message.twist.twist.linear.x = pose(place, heading), 20.0
    return message


def packed_line(t, y=0.0, frames=("map",)):
    poses = [stamped(x + 1j * y, frames[x // 10 % len(frames)]) for x in range(0, 1000, 10)]
    return serialize_message(Path(header=encode.header(t, "map"), poses=poses))


class Bridge:
    """Its logic, without a node."""

    def __init__(self, run=at_once, **values):
        self.said, self.t = [], 0.0
        settings = BridgeSettings(objects_type=ObjectSource.EMPTY_ROAD, period=0.1, **values)
        self.scenes = SceneBuilder(settings, self.said.append, say=lambda text, _: self.said.append(text), run=run)

    def drive(self, start, end, heading=0.0):
        """Returns the last scene."""
        for place in np.linspace(start, end, round(abs(end - start) / 2) + 1):
            self.t += 0.1
            self.scenes.add_odometry(odometry(self.t, place, heading))
            scene = self.scenes.take()
        return scene


@pytest.fixture
def path(tmp_path):
    return str(direct_ramps().save(tmp_path / "my.osm"))


def test_a_new_goal_changes_the_route_and_a_bad_one_does_not(path):
    bridge = Bridge(map=path)
    before = bridge.drive(500, 520)
    assert before.feeds[0].road.forks == ()
    bridge.scenes.add_goal(stamped(LOOP))
    after = bridge.drive(522, 540)
    assert (after.ego.x - before.ego.x, after.feeds[0].road.forks[0].lanes) == (pytest.approx(20, abs=0.05), (0,))
    for number, (place, cause) in enumerate(((700 + 90j, "is off the road"), (100 + 0j, "is out of reach"))):
        bridge.scenes.add_goal(stamped(place))
        assert bridge.drive(542 + 10 * number, 550 + 10 * number).feeds[0].road.destination == pytest.approx(460, abs=3)
        assert all(part in bridge.said[-1] for part in ("my.osm: the goal at", cause, "keeping the last goal"))
    with pytest.raises(decode.BadMessageError, match="in the frame 'odom'"):
        bridge.scenes.add_goal(stamped(LOOP, "odom"))


def test_a_vehicle_that_stays_on_the_main_road_at_its_exit_is_routed_again(path):
    bridge = Bridge(map=path, goal=f"{LOOP.real},{LOOP.imag}")
    scene = bridge.drive(850, 1000)
    assert (scene.ego.x, scene.ego.y) == pytest.approx((153.8, 0), abs=0.5)
    assert scene.feeds[0].road.speed_limit(scene.ego.x, 0) == 25
    assert "out of reach" in bridge.said[-1]


def test_a_vehicle_against_the_traffic_is_lost(path):
    with pytest.raises(LostError, match=r"my\.osm: the vehicle at \(500.0, 0.0\) faces against the traffic"):
        Bridge(map=path).drive(500, 500, heading=np.pi)


def test_a_damaged_map_is_said_and_a_missing_one_refused(tmp_path):
    (damaged := lane_drop(tmp_path / "my.xodr")).write_text(damaged.read_text()[:-40])
    pytest.importorskip("carla")
    with pytest.raises(LostError, match=r"my\.xodr: the XML is damaged"):
        Bridge(map=str(damaged)).drive(10, 10)
    with pytest.raises(InputError, match="No such file"):
        Bridge(map=str(tmp_path / "none.osm"))


def test_scenes_go_on_while_a_new_centre_line_is_prepared():
    may_go_on = threading.Event()
    bridge = Bridge(run=lambda work: in_the_background(lambda: may_go_on.wait(60) and work()))
    bridge.scenes.add_centre_line(packed_line(0))
    bridge.scenes.add_centre_line(packed_line(1, y=1.0))
    assert bridge.drive(100, 120).ego.y == pytest.approx(0)
    first = bridge.scenes.carriageway
    may_go_on.set()
    deadline = time.monotonic() + 60
    while bridge.scenes.carriageway is first and time.monotonic() < deadline:
        bridge.scenes.take()
    assert bridge.drive(122, 130).ego[1:3] == pytest.approx((133.8, -1))


def test_a_line_that_only_has_a_new_stamp_is_not_prepared_again():
    bridge = Bridge()
    bridge.scenes.add_centre_line(packed_line(0))
    first = bridge.scenes.carriageway
    bridge.scenes.add_centre_line(packed_line(1))
    assert bridge.scenes.carriageway is first is not None


def test_a_paths_points_are_read_whatever_frames_its_poses_name():
    data = packed_line(0, y=2.5, frames=("", "map", "a longer name"))
    frame, points = path_points(data)
    assert (frame, points.tolist()) == ("map", [[x, 2.5, 0] for x in range(0, 1000, 10)])
    with pytest.raises(decode.BadMessageError, match="ends too soon"):
        path_points(data[:500])


def test_the_nodes_take_a_goal_as_rviz_sends_it_and_show_the_lanes(peer, path):
    peer.start(PlannerNode)
    peer.start(BridgeNode, map=path, objects_type="empty_road")
    peer.listen(TRAFFIC_FEED, PATH, MAP_VIEW, MAP_MARKERS)
    peer.connect(ODOMETRY, GOAL_POSE)
    peer.send(GOAL_POSE, stamped(LOOP))
    for step in range(12):
        peer.send(ODOMETRY, odometry(0.4 * step, 770 + 8.0 * step))
        answer = peer.answer_to(T0 + 0.4 * step, PATH)
    clock = count(T0 + 0.4 * 12, 0.1)

    def has_drawn():
        peer.send(ODOMETRY, odometry(next(clock) - T0, 858))
        return peer.heard[MAP_VIEW] and peer.heard[MAP_MARKERS]

    peer.wait(has_drawn)
    assert answer.poses[-1].pose.position.y < -10
    assert decode.feed(peer.heard[TRAFFIC_FEED][-1]).road.forks[0].lanes == (0,)
    lanes, shown, goal = map_view.content(peer.heard[MAP_VIEW][-1])
    assert (goal, shown.vehicle[1]) == (pytest.approx(LOOP), pytest.approx(0, abs=0.1))
    assert min(patch.right.imag.min() for patch in lanes) < -50
    assert any(one.ns == "road" and one.points for one in peer.heard[MAP_MARKERS][-1].markers)


def test_the_demo_drives_from_ramp_to_exit_and_shadow_mode_reads_its_bag(tmp_path):
    drawn = Lanelet2().road(straight(200, 400), lanes=2).road(straight(400, 450), lanes=2)
    drawn.road(straight(450, 700), lanes=2).road(entry(400)).road(exit_from(450, radius=80))
    start, goal = (f"{place.real},{place.imag}" for place in (entry(400)[35], exit_from(450, radius=80)[10]))
    route = "--map", drawn.save(tmp_path / "short.osm"), f"--start={start}", f"--goal={goal}"
    succeeds("demo", *route, "--state", "free", "--rate", "max", "--out", tmp_path / "o", "--record", tmp_path / "bag")
    summary = summary_in(tmp_path / "o")
    assert (summary["goal_reached"], summary["collisions"]) == (True, 0)
    assert "The goal at" in succeeds("shadow", tmp_path / "bag", *route, "--out", tmp_path / "s").err
