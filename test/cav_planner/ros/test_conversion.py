"""The model through real serialised messages and back."""

import math
import random
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("rclpy")

from rclpy.serialization import deserialize_message, serialize_message

from cav_planner import msg
from cav_planner.model.command import DriverCommand
from cav_planner.model.plan import Bound, Cause, Gap, Mode, Plan, Takeover, Target, Verdict
from cav_planner.model.platoon import Ask, PlatoonRequest, PlatoonResponse, Role
from cav_planner.model.road import Piece, Road
from cav_planner.model.scene import Feed, Scene
from cav_planner.model.trajectory import Action, Segment, Trajectory
from cav_planner.model.vehicles import Kind, Vehicle, Vehicles
from cav_planner.ros import decode, encode
from cav_planner.ros.typestore import typestore
from cav_planner.ros.view import View

# Whole numbers and numpy's types, which the generated code would misread.
MOTION = Trajectory(
    (
        Segment(Action.WAIT, 1.2, 2, (1 / 3, 20, 0, 0, 0, 0), (0, 0, 0, 0, 0, 0)),
        Segment(Action.LANE_CHANGE, 3.2, 8.0, (40 + 1 / 3, 20, 0.1, 0, 0, 1e-7), (0, 0, 0, np.float64(0.005), 0, 0)),
    )
)
ROAD = Road((Piece(-math.inf, 400, (20, 30)), Piece(400, 1000, (0, 30), -0.04)), 3.7, 10800, (np.int64(1),))
STATED = {"kind": Kind.BUS, "existence": 1, "x_noise": 0.5, "y_noise": 1, "v_noise": 0.25}
NEIGHBOURS = [
    Vehicle(2**53, 50.1, 0.0, 19.0, platoon=7, platoon_enabled=True, **STATED),
    Vehicle(3, 80.0, 0.0, 19.0, platoon=7),
]
FEED = Feed(0.8, ROAD, Vehicles.of(NEIGHBOURS), {3: MOTION}, 0.5)
REQUEST, RESPONSE = PlatoonRequest(1.2, 1, 3, 2**40, Ask.INVITE, 400), PlatoonResponse(1.2, 3, 1, 9, np.True_)
COMMAND = DriverCommand(np.False_, 22, 2, np.int64(-1), True)
EGO = Vehicle(np.int64(1), 1 / 3, 0, 20, platoon_enabled=np.True_)
SCENE = Scene(1.2, EGO, (FEED,), (REQUEST,), (RESPONSE,), COMMAND)
VERDICTS = (Verdict(Target(0, False), 0.25, "", MOTION), Verdict(Target(1, True), math.inf, "no gap ≥ 5 m"))
PLAN = Plan(
    1.2,
    MOTION,
    1.2 + 0.4,
    2,
    Mode.FALLBACK,
    "why",
    Target(1, True),
    Role.HEAD,
    None,
    0,
    VERDICTS,
    gap=Gap(1, -20, 45.5),
    bound=Bound(Cause.PASSING_SPEED, np.int64(0)),
    announced_for=0,
    indicator=np.int64(-1),
    hazard_lights=np.True_,
    takeover=Takeover.LANE_END,
    command=COMMAND,
)


def trajectory():
    return deserialize_message(encode.packed_trajectory(PLAN), msg.Trajectory)


def through_rclpy(message):
    return deserialize_message(serialize_message(message), type(message))


def through_rosbags(message):
    return typestore().deserialize_cdr(serialize_message(message), f"cav_planner/msg/{type(message).__name__}")


@pytest.mark.parametrize("sent", [through_rclpy, through_rosbags])
def test_nothing_changes_on_the_way(sent):
    assert decode.ego_report(sent(encode.ego_state(SCENE, 4))) == (1.2, SCENE.ego, 4, 3, COMMAND)
    feed = decode.feed(sent(encode.feed(FEED)))
    assert (feed.t, feed.road, feed.intents, feed.position_noise) == (0.8, ROAD, {3: MOTION}, 0.5)
    assert feed.vehicles.rows() == NEIGHBOURS
    assert decode.request(sent(encode.request(REQUEST))) == REQUEST
    assert decode.response(sent(encode.response(RESPONSE))) == RESPONSE
    assert decode.plan(sent(trajectory()), sent(encode.status(SCENE, PLAN, 0, 0.001))) == PLAN


@pytest.mark.parametrize("cause", Cause)
def test_each_cause_has_its_constant(cause):
    plan = replace(PLAN, bound=Bound(cause), announced_for=None)
    status = through_rclpy(encode.status(SCENE, plan, 0, 0.001))
    assert status.bound == getattr(msg.PlannerStatus, f"BOUND_{cause.name}")
    assert decode.plan(trajectory(), status) == plan


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("bound", "weather"),
        ("announced_for", [math.nan]),
        ("announced_for", [-1.0]),
        ("indicator", 2),
        ("takeover", "rain"),
    ],
)
def test_a_bad_bound_or_announcement_is_named(name, value):
    status = encode.status(SCENE, PLAN, 0, 0.001)
    setattr(status, name, value)
    with pytest.raises(decode.BadMessageError, match=f"{name} is"):
        decode.plan(trajectory(), status)


def test_times_survive_as_stamps():
    draw = random.Random(0)
    times = [round(step * 0.4, 9) for step in range(3000)] + [draw.uniform(1e9, 2e9) for _ in range(3000)]
    assert [decode.seconds(encode.stamp(t)) for t in times] == times
    assert encode.stamp(0.9999999999).sec == 1


def test_the_packed_trajectory_is_laid_out_as_ros_does_it():
    packed = encode.packed_trajectory(PLAN)
    assert len(packed) == len(serialize_message(trajectory()))
    assert typestore().deserialize_cdr(packed, "cav_planner/msg/Trajectory").points[-1].x == trajectory().points[-1].x


def test_the_points_lie_on_the_segments():
    points = trajectory().points
    assert (points[0].time_from_start, points[-1].time_from_start) == (0, 10)
    for point in points:
        state = MOTION.state(PLAN.t + point.time_from_start)
        assert (point.x, point.v, point.a, point.y, point.vy, point.ay) == pytest.approx(state)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda feed: [setattr(one, "v", math.nan) for one in feed.neighbours], "none of its 2 objects"),
        (lambda feed: feed.neighbours.extend(feed.neighbours * 2500), "5002 vehicles"),
        (lambda feed: feed.pieces.clear(), "no road pieces"),
        (lambda feed: feed.pieces.reverse(), "ends at 1000"),
        (lambda feed: feed.pieces[1].speed_limits.pop(), "same number of speed limits"),
        (lambda feed: setattr(feed.pieces[1], "speed_limits", [math.nan, 1.0]), "speed limits"),
        (lambda feed: setattr(feed.pieces[1], "end", math.nan), "runs from 400.0 to nan"),
        (lambda feed: setattr(feed, "lane_width", 0.0), "lane_width"),
        (lambda feed: setattr(feed, "destination", math.nan), "destination"),
        (lambda feed: feed.destination_lanes.append(2), "destination_lanes: expected a tuple of lanes from 0 to 1"),
        (lambda feed: setattr(feed.pieces[1], "grade", 4.0), "grade: expected rise over run"),
        (lambda feed: setattr(feed.pieces[1], "grade", math.nan), "grade: expected rise over run"),
        (lambda feed: setattr(feed, "position_noise", -1.0), "position_noise"),
    ],
)
def test_a_bad_feed_is_refused_with_its_cause(spoil, cause):
    message = encode.feed(FEED)
    spoil(message)
    with pytest.raises(decode.BadMessageError, match=cause):
        decode.feed(message)


def decoded_with(**values):
    message, flaws = encode.feed(FEED), []
    for name, value in values.items():
        setattr(message.neighbours[1], name, value)
    return decode.feed(through_rclpy(message), flaws.append).vehicles.rows(), flaws


@pytest.mark.parametrize(("name", "value"), [("v", math.nan), ("x", math.inf), ("length", 0.0), ("v", -2000.0)])
def test_a_neighbour_that_cannot_be_placed_is_left_out_with_its_cause(name, value):
    assert decoded_with(**{name: value}) == (NEIGHBOURS[:1], [(f"vehicle 3 has {name} = {value:g}", 1, 0)])


@pytest.mark.parametrize(("name", "value"), [("a", math.nan), ("vy", 1e9), ("existence", 1.5), ("y_noise", math.inf)])
def test_a_bad_optional_field_is_left_out_with_its_cause(name, value):
    assert decoded_with(**{name: value}) == (NEIGHBOURS, [(f"vehicle 3 has {name} = {value:g}", 0, 1)])


def test_placeholders_state_nothing():
    assert decoded_with(kind=200, existence=-1.0, x_noise=-1.0, v_noise=1e6) == (NEIGHBOURS, [])


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda segments: segments.clear(), "no segments"),
        (lambda segments: segments[0].x.fill(math.nan), "not finite"),
        (lambda segments: setattr(segments[0], "action", "fly"), "not one of wait"),
    ],
)
def test_a_bad_intent_is_left_out_with_its_cause(spoil, cause):
    message, flaws = encode.feed(FEED), []
    spoil(message.intents[0].segments)
    feed = decode.feed(message, flaws.append)
    assert (feed.intents, feed.vehicles.rows()) == ({}, NEIGHBOURS)
    assert re.match(f"vehicle 3 has a bad intent: .*{cause}", flaws[0].cause)


@pytest.mark.parametrize("kind", [msg.VehicleState, msg.PerceivedObject])
def test_the_kinds_are_the_models(kind):
    assert [getattr(kind, f"KIND_{one.name}") for one in Kind] == list(Kind)


@pytest.mark.parametrize(
    ("kind", "prefix", "choices"),
    [
        ("Segment", "ACTION", Action),
        ("PlannerStatus", "MODE", Mode),
        ("PlannerStatus", "ROLE", Role),
        ("PlannerStatus", "TAKEOVER", Takeover),
        ("PlatoonRequest", "ASK", Ask),
    ],
)
def test_the_constants_are_the_models(kind, prefix, choices):
    assert [getattr(getattr(msg, kind), f"{prefix}_{one.name}") for one in choices] == [one.value for one in choices]


def test_every_field_has_a_comment():
    lines = [line for file in Path(__file__).parents[3].glob("msg/*.msg") for line in file.read_text().splitlines()]
    fields = [line for line in lines if re.match(r"\S+ [a-z]", line) and not line.startswith("#")]
    assert len(fields) > 80
    assert [field for field in fields if "  # " not in field] == []


def test_a_command_with_one_field_asks_for_nothing_else():
    assert decode.command(through_rclpy(msg.DriverCommand())) == DriverCommand()
    assert decode.command(msg.DriverCommand(lane_request=-1)) == DriverCommand(lane_request=-1)
    assert [decode.command(msg.DriverCommand(set_speed=v)).set_speed for v in (0.0, math.inf)] == [0, math.inf]


@pytest.mark.parametrize(
    ("name", "value"),
    [("set_speed", -1.0), ("set_speed", math.nan), ("time_gap", -1.0), ("time_gap", math.nan), ("lane_request", 2)],
)
def test_a_bad_command_is_named(name, value):
    with pytest.raises(decode.BadMessageError, match=f"{name}: expected"):
        decode.command(through_rclpy(msg.DriverCommand(**{name: value})))


@pytest.mark.parametrize("road", [ROAD, None])
def test_a_view_has_all_that_is_drawn(road):
    plan = replace(PLAN, tracks=Vehicles.of(NEIGHBOURS[:1] if road else []), doubts=(NEIGHBOURS[1],))
    view = decode.view(through_rclpy(encode.view(View(SCENE.ego, road, plan), encode.status(SCENE, plan, 0, 0.0))))
    assert view == (SCENE.ego, road, replace(plan, commit_start=plan.t, commit_end=plan.t))
    assert (view.plan.tracks.rows(), view.plan.doubts) == (plan.tracks.rows(), plan.doubts)
