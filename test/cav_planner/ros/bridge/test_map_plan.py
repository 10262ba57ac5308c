"""The plans that the bridge packs itself, as ROS unpacks them."""

import numpy as np
import pytest

pytest.importorskip("rclpy")

from peers import seconds

from cav_planner.frames.carriageway import Course
from cav_planner.ros import encode
from cav_planner.ros.bridge import map_plan
from cav_planner.ros.endpoints import unpack
from cav_planner.ros.topics import AUTOWARE_TRAJECTORY, MULTI_DOF_TRAJECTORY, PATH

T = 1.7e9 + 0.75

pytestmark = pytest.mark.parametrize(  # the padding depends on the name's length
    ("frame", "count"), [("", 3), ("map", 1), ("odom", 2), ("my_world", 3), ("Straße/earth", 3)]
)


def plan(frame, count):
    step = np.arange(count, dtype=float)
    course = Course(np.column_stack((step, -step)), 0 * step, 20 + step, 1 + step, 0.25 + step)
    return map_plan.MapPlan(T, frame, step / 2 - 0.25, course, 7.0)


def xyz(vector):
    return vector.x, vector.y, vector.z


def duration(point):
    return point.time_from_start.sec + point.time_from_start.nanosec / 1e9


def test_a_path(frame, count):
    path = unpack(map_plan.path(plan(frame, count)), PATH)
    assert path.header == encode.header(T, frame)
    assert [(seconds(one), one.header.frame_id, xyz(one.pose.position)) for one in path.poses] == [
        (T + step / 2 - 0.25, frame, (step, -step, 7)) for step in range(count)
    ]
    assert path.poses[-1].pose.orientation == encode.facing(0)


def test_the_standard_trajectory(frame, count):
    whole = unpack(map_plan.multi_dof_trajectory(plan("map", count), frame), MULTI_DOF_TRAJECTORY)
    assert (whole.header, whole.joint_names) == (encode.header(T, "map"), [frame])
    assert [
        (duration(one), xyz(one.transforms[0].translation), one.velocities[0].angular.z, one.accelerations[0].linear.x)
        for one in whole.points
    ] == [(step / 2 - 0.25, (step, -step, 7), 0.25 + step, 1 + step) for step in range(count)]


def test_autowares_trajectory(frame, count):
    pytest.importorskip("autoware_planning_msgs", reason="it has no wheel; source a workspace that has it")
    map_plan.check_autoware_layout()
    whole = unpack(map_plan.autoware_trajectory(plan(frame, count)), AUTOWARE_TRAJECTORY)
    assert whole.header == encode.header(T, frame)
    assert [
        (duration(one), one.pose.position.y, one.longitudinal_velocity_mps, one.acceleration_mps2, one.heading_rate_rps)
        for one in whole.points
    ] == [(step / 2 - 0.25, -step, 20 + step, 1 + step, 0.25 + step) for step in range(count)]
