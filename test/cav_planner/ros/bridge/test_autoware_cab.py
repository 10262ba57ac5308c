"""The bridge with Autoware's operation mode, velocity limit and lights, where their packages are installed."""

import importlib.util
import math
from functools import partial

import numpy as np
import pytest

pytest.importorskip("rclpy")

from nav_msgs.msg import Odometry

from cav_planner import msg
from cav_planner.ros import encode, topics
from cav_planner.ros.bridge_node import BridgeNode
from cav_planner.ros.endpoints import message_class, qos
from cav_planner.ros.planner_node import PlannerNode
from cav_planner.share import config_dir

MODE = topics.OPERATION_MODE._replace(name="/system/operation_mode/state", latched=True)
LIMIT = topics.VELOCITY_LIMIT._replace(name="/planning/scenario_planning/max_velocity_default")
INDICATORS = topics.TURN_INDICATORS._replace(name="/planning/turn_indicators_cmd")
HAZARDS = topics.HAZARD_LIGHTS._replace(name="/planning/hazard_lights_cmd")
ODOMETRY = topics.ODOMETRY._replace(name="/localization/kinematic_state")


def test_a_topic_whose_package_is_missing_is_named(peer):
    if importlib.util.find_spec("autoware_adapi_v1_msgs"):
        pytest.skip("autoware_adapi_v1_msgs is installed")
    peer.start(BridgeNode, operation_mode_topic="mode")
    assert "needs the ROS package autoware_adapi_v1_msgs" in peer.diagnosis("mode is not used").message


def test_autoware_engages_it_limits_its_speed_and_gets_its_lights(peer, tmp_path):
    for package in (topic.type.partition("/")[0] for topic in (MODE, LIMIT, INDICATORS)):
        pytest.importorskip(package, reason=f"{package} has no wheel; source a workspace that has it")
    state, limit, indicators, hazards = (message_class(one.type) for one in (MODE, LIMIT, INDICATORS, HAZARDS))
    np.savetxt(tmp_path / "line.csv", [(-100, 0), (900, 0)], delimiter=",")
    mode = peer.node.create_publisher(state, MODE.name, qos(MODE))
    mode.publish(state(mode=state.AUTONOMOUS, is_autoware_control_enabled=True))  # before the bridge is there
    file = ["--ros-args", "--params-file", str(config_dir() / "autoware.yaml")]
    peer.start(partial(PlannerNode, cli_args=file))
    road = {"centre_line": str(tmp_path / "line.csv"), "objects_type": "empty_road", "road__lanes": 2}
    peer.start(partial(BridgeNode, cli_args=file), **road)
    peer.listen(topics.PLANNER_STATUS, INDICATORS, HAZARDS)
    peer.connect(ODOMETRY, LIMIT, topics.DRIVER_COMMAND)
    steps = iter(range(550))

    def drive_until(condition):
        for step in steps:
            odometry = Odometry(header=encode.header(1000 + step / 10, "map"))
            odometry.pose.pose.position.x, odometry.twist.twist.linear.x = 1.6 * step, 16.0
            peer.send(ODOMETRY, odometry)
            status = peer.answer_to(1000 + step / 10, topics.PLANNER_STATUS)
            peer.settle()
            if condition(status):
                return status
        raise AssertionError("the road has ended")

    drive_until(lambda status: status.engaged)
    assert (peer.heard[INDICATORS][-1].command, peer.heard[HAZARDS][-1].command) == (
        indicators.DISABLE,
        hazards.DISABLE,
    )
    for speed in (16.0, math.nan):
        peer.send(LIMIT, limit(max_velocity=speed))
        drive_until(lambda status: status.command.set_speed == 16)
    peer.diagnosis("max_velocity is nan")
    peer.send(topics.DRIVER_COMMAND, msg.DriverCommand(lane_request=1, set_speed=30.0))
    assert drive_until(lambda _: peer.heard[INDICATORS][-1].command == indicators.ENABLE_LEFT).command.set_speed == 16
    peer.send(topics.DRIVER_COMMAND, msg.DriverCommand())
    for given in ({"mode": state.AUTONOMOUS}, {"mode": state.REMOTE, "is_autoware_control_enabled": True}):
        mode.publish(state(**given))
        drive_until(lambda status: not status.engaged)
        mode.publish(state(mode=state.AUTONOMOUS, is_autoware_control_enabled=True, is_in_transition=True))
        drive_until(lambda status: status.engaged)
    assert drive_until(lambda _: peer.heard[HAZARDS][-1].command == hazards.ENABLE).takeover == "road_end"
