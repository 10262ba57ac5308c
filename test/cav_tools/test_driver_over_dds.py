"""A driver at the wheel of the demo's car, with the bridge and the planner as processes over DDS."""

import math
from itertools import groupby
from types import SimpleNamespace

import numpy as np
import pytest
from closed_loop import LANE, car, scene, trip_settings
from command_line import cav_planner, rows_of, succeeds
from recordings import messages_of, write_bag
from rosbags.highlevel import AnyReader

pytest.importorskip("rclpy")

from peers import ros_peer
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from std_msgs.msg import String

from cav_planner import msg
from cav_planner.ros.decode import seconds
from cav_planner.ros.topics import DEMO_CONTROLS, DRIVER_COMMAND
from cav_tools.bags.cycles import recorded_cycles
from cav_tools.bags.drives import read_drives
from cav_tools.over_dds import run_demo
from cav_traffic_sim.ros.demo_settings import DemoSettings
from cav_traffic_sim.ros.run_settings import RunSettings

COMMANDS = {
    3: msg.DriverCommand(),
    4: msg.DriverCommand(set_speed=22.0),
    5: msg.DriverCommand(set_speed=math.nan),
    12: msg.DriverCommand(set_speed=22.0, lane_request=1),
}
PRESSES = {2: "eject", 22: "brake", 25: "engage"}
NEW_GAP_AT, DURATION = 14, 34


@pytest.fixture(scope="module")
def drive(tmp_path_factory):
    folder = tmp_path_factory.mktemp("driver")
    with ros_peer("") as peer:
        parameters = peer.node.create_client(SetParameters, "planner/set_parameters")

        def driver(simulation):
            if simulation.t == 1:
                peer.connect(DRIVER_COMMAND, DEMO_CONTROLS)
                peer.wait(parameters.service_is_ready)
            if simulation.t in COMMANDS:
                peer.deliver(DRIVER_COMMAND, COMMANDS[simulation.t], readers=2)  # the planner and the demo
            if simulation.t in PRESSES:
                peer.deliver(DEMO_CONTROLS, String(data=PRESSES[simulation.t]))
            if simulation.t == NEW_GAP_AT:
                changes = [Parameter("gap.free", value=2.0), Parameter("planner.jerk_weight", value=2.0)]
                asked = SetParameters.Request(parameters=[one.to_parameter_msg() for one in changes])
                peer.wait(parameters.call_async(asked).done)

        traffic = scene(25, car(70, 25), lanes=2, speed_limit=25, duration=DURATION)
        how = RunSettings("max", str(folder / "out"), record=str(folder / "bag"))
        settings, demo = trip_settings(profile="road", sensors__ghosts=0), DemoSettings(300, engaged=False)
        outcome, fault = run_demo(settings, how, watch=driver, demo=demo, traffic=traffic)
    assert (fault, outcome.summary["complete"], outcome.summary["collisions"]) == ("", True, 0)
    rows = rows_of(outcome.folder / "trace.csv")
    (recorded,), _ = read_drives(folder / "bag")
    return SimpleNamespace(
        **{name: np.array([float(row[name]) for row in rows]) for name in "tyva"},
        bag=folder / "bag",
        cycles=recorded_cycles(recorded, 0.1),
    )


def plans(drive, start, end):
    epoch = drive.cycles[-1].scene.t - DURATION
    found = [cycle.plan for cycle in drive.cycles if start <= cycle.scene.t - epoch <= end]
    assert found
    return found


def during(drive, start, end):
    return (drive.t >= start) & (drive.t <= end)


def test_it_is_driven_by_hand_and_engages_without_a_jolt(drive):
    assert {(plan.command.engaged, plan.indicator) for plan in plans(drive, 0.5, 2.9)} == {(False, 0)}
    assert all(plan.command.engaged for plan in plans(drive, 3.5, 21.9))
    assert abs(drive.y[during(drive, 0, 12)]).max() < 0.3
    assert abs(np.diff(drive.a[during(drive, 2, 4)])).max() < 0.2


def test_the_set_speed_is_held_and_outlasts_a_bad_command(drive):
    assert {plan.command.set_speed for plan in plans(drive, 4.5, DURATION)} == {22}
    assert abs(drive.v[during(drive, 12, 22)] - 22).max() < 0.7


def test_the_lane_is_signalled_and_taken_while_parameters_change(drive):
    assert {(plan.indicator, plan.target.lane) for plan in plans(drive, 13.5, 16)} == {(1, 1)}
    assert abs(drive.y[during(drive, 21, DURATION)] - LANE).max() < 0.3
    assert [cycle.has_new_settings for cycle in drive.cycles].count(True) == 1
    assert drive.cycles[-1].number >= DURATION * 10


def test_the_brake_overrides_it_and_it_engages_again(drive):
    assert not any(plan.command.engaged for plan in plans(drive, 22.5, 24.9))
    assert drive.a[during(drive, 22, 25)].min() == pytest.approx(-3, abs=0.5)
    assert all(plan.command.engaged for plan in plans(drive, 25.5, DURATION))
    assert drive.v[-1] == pytest.approx(22, abs=1)


def test_the_bag_replays_exactly_and_a_change_shows_in_the_signals(drive):
    assert f"all {len(drive.cycles)} agree exactly" in succeeds("replay", drive.bag).out
    changed = cav_planner("replay", drive.bag, "--controller", "CF", "--set", "gap.free=4")
    assert (changed.status, "bound was" in changed.out) == (1, True), changed.out


def test_without_the_statuses_the_commands_come_from_their_topic(drive, tmp_path):
    kept = [one for one in messages_of(drive.bag) if one.topic in ("/ego_state", "/driver_command")]
    (recorded,), _ = read_drives(write_bag(tmp_path / "bag", kept))

    def commands(cycles):
        return [command for command, _ in groupby(cycle.scene.command for cycle in cycles) if command]

    assert commands(recorded_cycles(recorded, 0.1)) == commands(drive.cycles)
    assert len(commands(drive.cycles)) == 6


def test_the_bag_has_markers_on_the_map_where_the_transforms_put_the_car(drive):
    with AnyReader([drive.bag]) as reader:
        wanted = [one for one in reader.connections if one.topic in ("/tf", "/map_markers")]
        read = [(one.topic, reader.deserialize(data, one.msgtype)) for one, _, data in reader.messages(wanted)]
    moves = [one for topic, message in read if topic == "/tf" for one in message.transforms]
    axle = {seconds(one.header.stamp): one.transform.translation for one in moves if one.header.frame_id == "map"}
    drawn = [one for topic, message in read if topic == "/map_markers" for one in message.markers]
    assert {one.header.frame_id for one in drawn} == {"map"}
    assert {"road", "vehicles", "ids", "plan", "gap"} <= {one.ns for one in drawn}
    cars = [(one.pose.position, axle[seconds(one.header.stamp)]) for one in drawn if one.ns == "subject"]
    apart = [math.dist((box.x, box.y), (place.x, place.y)) for box, place in cars]
    assert np.median(apart) == pytest.approx(3.8 - 2.5, abs=0.05)
