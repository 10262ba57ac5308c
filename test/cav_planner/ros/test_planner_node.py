"""The planner node, driven by an outside publisher."""

import math
import signal

import pytest

pytest.importorskip("rclpy")

from peers import output_of, seconds
from rclpy.parameter import Parameter
from rclpy.qos import qos_profile_sensor_data
from rclpy.serialization import serialize_message
from rosgraph_msgs.msg import Clock

from cav_planner import msg
from cav_planner.model.command import DriverCommand
from cav_planner.model.errors import InputError
from cav_planner.model.road import Piece, Road
from cav_planner.model.scene import Feed, Scene
from cav_planner.model.vehicles import Vehicle, Vehicles
from cav_planner.ros import decode, encode
from cav_planner.ros.endpoints import qos
from cav_planner.ros.planner_node import PlannerNode
from cav_planner.ros.topics import (
    CLOCK,
    DRIVER_COMMAND,
    EGO_STATE,
    MARKERS,
    PLANNER_SETTINGS,
    PLANNER_STATUS,
    TF,
    TRAFFIC_FEED,
    TRAJECTORY,
)

ROAD = Road((Piece(-1e3, 1e5, (20.0, 30.0)),))


def ego_state(t):
    return encode.ego_state(Scene(t, Vehicle(1, 20 * t, 0.0, 20.0)))


def feed(t):
    return encode.feed(Feed(t, ROAD, Vehicles.of([Vehicle(2, 100 + 20 * t, 0.0, 20.0)])))


def start(peer, **parameters):
    node = peer.start(PlannerNode, **parameters)
    peer.listen(TRAJECTORY, PLANNER_STATUS)
    peer.connect(EGO_STATE, TRAFFIC_FEED)
    return node


def cycle(peer, t):
    peer.heard[PLANNER_STATUS].clear()
    peer.send(TRAFFIC_FEED, feed(t))
    peer.send(EGO_STATE, ego_state(t))
    return peer.answer_to(t, PLANNER_STATUS)


def test_state_and_feed_may_come_in_either_order(peer):
    node = start(peer)
    assert cycle(peer, 10.0).mode == "optimal"
    peer.send(EGO_STATE, ego_state(10.4))
    peer.wait(lambda: node._inbox.may_give_up)
    peer.send(TRAFFIC_FEED, feed(10.4))
    assert peer.answer_to(10.4, PLANNER_STATUS).feeds_heard == [encode.stamp(10.4)]
    trajectory = peer.answer_to(10.4)
    assert (trajectory.commit_start, trajectory.commit_end) == pytest.approx((10.8, 11.2))
    assert trajectory.points[0].x == pytest.approx(208)


def test_states_at_50_hz_give_a_plan_each_period(peer):
    start(peer)
    for step in range(500, 561):
        if step % 20 == 0:
            cycle(peer, step / 50)
        else:
            peer.send(EGO_STATE, ego_state(step / 50))
    peer.answer_to(11.2)
    assert [seconds(one) for one in peer.heard[TRAJECTORY]] == pytest.approx([10.0, 10.4, 10.8, 11.2])


def test_it_plans_on_without_any_feed(peer):
    start(peer)
    peer.send(EGO_STATE, ego_state(10.0))
    assert "no feed" in peer.answer_to(10.0, PLANNER_STATUS).reason


def test_a_slow_cycle_skips_to_the_newest_feed(peer):
    start(peer)
    for t in (10.0, 10.4, 10.8, 11.2):
        peer.send(TRAFFIC_FEED, feed(t))
        peer.send(EGO_STATE, ego_state(t))
    assert peer.answer_to(11.2, PLANNER_STATUS).cycle == 0


def test_time_may_pause_and_jump_back_to_zero(peer):
    node = start(peer, use_sim_time=True)
    peer.connect(CLOCK)
    for t, number in ((0.0, 0), (0.4, 1), (50.0, 2), (50.0, 2), (0.0, 0), (0.4, 1)):
        peer.send(CLOCK, Clock(clock=encode.stamp(t + 0.01)))
        peer.wait(lambda t=t: node.get_clock().now().to_msg() == encode.stamp(t + 0.01))
        status = cycle(peer, t)
        assert (status.cycle, status.mode) == (number, "optimal")


def with_nan(message):
    message.vehicle.x = math.nan
    return message


def with_neighbours(message, count):
    message.neighbours *= count
    return message


BAD_MESSAGES = {
    "x = nan": (EGO_STATE, lambda: with_nan(ego_state(10.4))),
    "stamp is unset": (EGO_STATE, lambda: ego_state(0.0)),
    "bytes, and the limit is": (TRAFFIC_FEED, lambda: with_neighbours(feed(10.4), 100_000)),
    "cannot be unpacked": (TRAFFIC_FEED, lambda: serialize_message(feed(10.4))[:40]),
}


@pytest.mark.parametrize("cause", BAD_MESSAGES)
def test_a_bad_message_is_dropped_with_one_warning(peer, capfd, cause):
    start(peer, use_sim_time=True)
    cycle(peer, 10.0)
    topic, make = BAD_MESSAGES[cause]
    message = make()
    peer.send(topic, message)
    peer.send(topic, message)
    status = cycle(peer, 10.4)
    assert (status.cycle, len(status.feeds_heard)) == (1, 1)
    warnings = [line for line in capfd.readouterr().err.splitlines() if "Dropped" in line]
    assert len(warnings) == 1
    assert topic.name in warnings[0]
    assert cause in warnings[0]


def test_a_bad_neighbour_is_dropped_with_one_warning_and_the_feed_is_used(peer, capfd):
    start(peer)
    for t in (10.0, 10.4):
        message = feed(t)
        message.neighbours.append(encode.vehicle(Vehicle(3, math.nan, 0.0, 20.0)))
        peer.send(TRAFFIC_FEED, message)
        peer.send(EGO_STATE, ego_state(t))
        assert peer.answer_to(t, PLANNER_STATUS).feeds_heard == [encode.stamp(t)]
    warning = "Dropped an object on traffic_feed: vehicle 3 has x = nan"
    assert capfd.readouterr().err.count(warning) == 1
    assert {one.key: one.value for one in peer.diagnosis(warning).values}["dropped_objects"] == "2"


def test_the_status_and_the_diagnostics_name_the_bound(peer):
    start(peer, controller="OC")
    message = feed(10.0)
    message.neighbours = [encode.vehicle(Vehicle(7, ego_state(10.0).vehicle.x + 80, 0.0, 15.0))]
    peer.send(TRAFFIC_FEED, message)
    peer.send(EGO_STATE, ego_state(10.0))
    status = peer.answer_to(10.0, PLANNER_STATUS)
    assert (status.bound, list(status.bound_vehicle)) == (status.BOUND_VEHICLE, [7])
    values = {one.key: one.value for one in peer.diagnosis(status.mode).values}
    assert (values["bound"], values["bound_vehicle"]) == ("vehicle", "7")


def test_a_publisher_with_incompatible_qos_is_named(peer):
    peer.start(PlannerNode)
    peer.node.create_publisher(msg.TrafficFeed, "traffic_feed", qos_profile_sensor_data)
    peer.diagnosis(f"{peer.namespace}/tester publishes {peer.namespace}/traffic_feed with incompatible QoS")


def test_a_publisher_of_another_type_is_named(peer):
    peer.spawn("cav_planner.ros.planner_node")
    peer.node.create_publisher(Clock, "ego_state", 1)
    peer.diagnosis(f"{peer.namespace}/tester publishes rosgraph_msgs/msg/Clock on {peer.namespace}/ego_state")


def test_a_parameter_lets_it_hear_that_publisher(peer):
    peer.start(PlannerNode, **{f"qos_overrides.{peer.namespace}/traffic_feed.subscription.reliability": "best_effort"})
    assert peer.wait(
        peer.node.create_publisher(msg.TrafficFeed, "traffic_feed", qos_profile_sensor_data).get_subscription_count
    )


def test_parameters_take_whole_numbers_and_change_at_run_time(peer):
    node = start(peer, value_of_time=30, gap__free=3)
    peer.listen(PLANNER_SETTINGS)
    assert "value_of_time: 30.0" in peer.wait(lambda: peer.heard[PLANNER_SETTINGS])[-1].data
    refused, accepted = node.set_parameters([Parameter("gap.free", value=-1), Parameter("controller", value="CF")])
    assert "gap.free: expected a number from" in refused.reason
    assert accepted.successful
    assert cycle(peer, 10.0).mode == "fallback"
    peer.wait(lambda: "controller: CF" in peer.heard[PLANNER_SETTINGS][-1].data)


def test_a_changed_parameter_keeps_the_tracks(peer):
    node = start(peer, controller="OC")  # or it would leave for the faster lane
    cycle(peer, 10.0)
    assert node.set_parameters([Parameter("gap.free", value=6)])[0].successful
    empty = feed(10.4)
    empty.neighbours = []
    peer.send(TRAFFIC_FEED, empty)
    peer.send(EGO_STATE, ego_state(10.4))
    status = peer.answer_to(10.4, PLANNER_STATUS)
    assert (status.cycle, list(status.bound_vehicle), "gap.free: 6.0" in status.new_settings) == (1, [2], True)
    assert cycle(peer, 10.8).new_settings == ""


def test_a_setting_without_effect_says_so_at_the_start_and_when_it_is_changed(peer, capfd):
    node = start(peer, controller="OC", platoon__reach=50)
    assert capfd.readouterr().err.count("has no effect") == 1
    node.set_parameters([Parameter("gap.free", value=3), Parameter("planner.cruise_speed", value=22)])
    (warning,) = (line for line in capfd.readouterr().err.splitlines() if "has no effect" in line)
    assert "planner.cruise_speed" in warning


def test_a_latched_command_is_found_and_outlasts_a_bad_one_and_a_fresh_start(peer):
    latched = peer.node.create_publisher(
        msg.DriverCommand, "driver_command", qos(DRIVER_COMMAND._replace(latched=True))
    )
    latched.publish(msg.DriverCommand(engaged=False))
    node = start(peer)
    peer.wait(lambda: node._command)
    assert not cycle(peer, 10.0).engaged
    latched.publish(msg.DriverCommand(lane_request=3))
    peer.diagnosis("driver_command: lane_request: expected 1 (left)")
    status = cycle(peer, 5.0)
    assert (status.cycle, status.engaged) == (0, False)


def test_the_driver_cannot_undo_what_the_stack_commands(peer):
    node = start(peer)
    peer.connect(DRIVER_COMMAND)
    peer.send(DRIVER_COMMAND, msg.DriverCommand(set_speed=25.0, time_gap=2.0))
    peer.wait(lambda: node._command)
    state = ego_state(10.0)
    state.command = [msg.DriverCommand(engaged=False, set_speed=20.0, keep_lane=True)]
    peer.send(EGO_STATE, state)
    assert decode.command(peer.answer_to(10.0, PLANNER_STATUS).command) == DriverCommand(False, 20, 2, 0, True)


def test_a_profile_moves_only_the_parameters_that_were_not_given(peer):
    node = start(peer, profile="road", gap__free=3.5)
    peer.listen(PLANNER_SETTINGS)

    def gaps_under(profile):
        assert node.set_parameters([Parameter("profile", value=profile)])[0].successful
        peer.wait(lambda: any(f"profile: {profile}" in one.data for one in peer.heard[PLANNER_SETTINGS][-1:]))
        gaps = [node.get_parameter(name).value for name in ("gap.free", "gap.longest")]
        assert f"gap.longest: {gaps[1]}" in peer.heard[PLANNER_SETTINGS][-1].data
        return gaps

    assert [gaps_under(name) for name in ("road", "paper", "road", "paper")] == [[3.5, 110], [3.5, 300]] * 2
    node.set_parameters([Parameter("gap.longest", value=300.0)])
    assert gaps_under("road") == [3.5, 300]


def test_bad_parameters_are_named(peer, capfd):
    peer.start(PlannerNode, gap__fre=3.0)
    assert "the nearest name is gap.free" in capfd.readouterr().err
    with pytest.raises(InputError, match="value_of_time: expected a number"):
        peer.start(PlannerNode, value_of_time="much")


def test_a_feed_with_a_repeated_id_is_planned_from(peer):
    start(peer)
    twins = feed(10.0)
    twins.neighbours.append(encode.vehicle(Vehicle(2, 400.0, 3.5, 20.0)))
    peer.send(TRAFFIC_FEED, twins)
    peer.send(EGO_STATE, ego_state(10.0))
    assert peer.answer_to(10.0, PLANNER_STATUS).feeds_heard == [encode.stamp(10.0)]


def test_markers_come_once_somebody_subscribes(peer):
    start(peer)
    cycle(peer, 10.0)
    peer.listen(MARKERS)
    peer.connect()
    cycle(peer, 10.4)
    (drawn,) = peer.wait(lambda: peer.heard[MARKERS])
    assert seconds(drawn.markers[0]) == pytest.approx(10.4)


def test_the_subject_has_a_transform(peer):
    pytest.importorskip("tf2_msgs", reason="tf2_msgs has no wheel; source a workspace that has it")
    peer.listen(TF)
    start(peer)
    cycle(peer, 10.0)
    (moved,) = peer.wait(lambda: peer.heard[TF])[0].transforms
    assert (moved.header.frame_id, moved.child_frame_id) == ("road", f"{peer.namespace[1:]}/subject")
    assert moved.transform.translation.x == 200


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_it_cleanly(peer, number):
    process = peer.spawn("cav_planner.ros.planner_node")
    peer.connect(EGO_STATE)
    process.send_signal(number)
    output_of(process)
    assert process.returncode == 0


def test_a_bad_parameter_exits_2(peer):
    process = peer.spawn("cav_planner.ros.planner_node", "controller:=OC_LM7")
    assert "the nearest name is OC_LM" in output_of(process)
    assert process.returncode == 2
