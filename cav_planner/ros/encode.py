"""The model to messages.

The generated C code takes each field's type on trust, so every number is cast: an int in a float field is garbage.
"""

import math
import struct
from typing import Any

import numpy as np
import yaml
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Quaternion
from rclpy.serialization import serialize_message
from std_msgs.msg import Header, String

from cav_planner import msg
from cav_planner.loading.config import flatten
from cav_planner.model.command import DriverCommand
from cav_planner.model.plan import Gap, Plan, Verdict
from cav_planner.model.platoon import PlatoonRequest, PlatoonResponse
from cav_planner.model.road import Merge, SolidLine
from cav_planner.model.scene import Feed, Scene
from cav_planner.model.settings import Settings
from cav_planner.model.trajectory import INSTANT, Trajectory
from cav_planner.model.vehicles import Vehicle
from cav_planner.ros import topics
from cav_planner.ros.view import View

POINT_SPACING = 0.2
"""Seconds."""


def stamp(t: float) -> Any:
    whole = math.floor(t)
    carry, nanoseconds = divmod(round((t - whole) * 1e9), 10**9)
    return Time(sec=whole + carry, nanosec=nanoseconds)


def header(t: float, frame: str = topics.ROAD_FRAME) -> Any:
    return Header(stamp=stamp(t), frame_id=frame)


def facing(yaw: float) -> Any:
    return Quaternion(z=math.sin(yaw / 2), w=math.cos(yaw / 2))


def vehicle(one: Vehicle) -> Any:
    return msg.VehicleState(
        id=int(one.id),
        x=float(one.x),
        y=float(one.y),
        v=float(one.v),
        a=float(one.a),
        vy=float(one.vy),
        length=float(one.length),
        width=float(one.width),
        platoon=int(one.platoon),
        platoon_enabled=bool(one.platoon_enabled),
        kind=int(one.kind),
        existence=float(one.existence),
        x_noise=float(one.x_noise),
        y_noise=float(one.y_noise),
        v_noise=float(one.v_noise),
    )


def inputs(scene: Scene, batch: int) -> list[tuple[topics.Topic, Any]]:
    """All of a scene, in the order in which to publish it."""
    return [
        *((topics.TRAFFIC_FEED, feed(one, batch)) for one in scene.feeds),
        *((topics.PLATOON_REQUEST, request(one, batch)) for one in scene.requests),
        *((topics.PLATOON_RESPONSE, response(one, batch)) for one in scene.responses),
        (topics.EGO_STATE, ego_state(scene, batch)),
    ]


def ego_state(scene: Scene, batch: int = 0) -> Any:
    return msg.EgoState(
        header=header(scene.t),
        vehicle=vehicle(scene.ego),
        batch=batch,
        feeds=len(scene.feeds),
        requests=len(scene.requests),
        responses=len(scene.responses),
        command=[command(scene.command)] if scene.command else [],
    )


def command(one: DriverCommand) -> Any:
    return msg.DriverCommand(
        engaged=bool(one.engaged),
        set_speed=min(float(one.set_speed), msg.DriverCommand.NO_SET_SPEED),
        time_gap=float(one.time_gap or 0.0),
        lane_request=int(one.lane_request),
        keep_lane=bool(one.keep_lane),
    )


def feed(one: Feed, batch: int = 0) -> Any:
    road, has_destination = one.road, math.isfinite(one.road.destination)
    return msg.TrafficFeed(
        header=header(one.t),
        pieces=[
            msg.RoadPiece(
                start=float(piece.start),
                end=float(piece.end),
                speed_limits=[*map(float, piece.speed_limits)],
                grade=float(piece.grade),
            )
            for piece in road.pieces
        ],
        lane_width=float(road.lane_width),
        has_destination=has_destination,
        destination=float(road.destination) if has_destination else 0.0,
        neighbours=[vehicle(neighbour) for neighbour in one.vehicles.rows()],
        position_noise=float(one.position_noise),
        intents=[msg.Intent(vehicle=int(who), segments=_segments(intent)) for who, intent in one.intents.items()],
        batch=batch,
        destination_lanes=[*map(int, road.destination_lanes)],
        solid_lines=[msg.SolidLine(**_stretch(line)) for line in road.solid_lines],
        forks=[msg.Fork(x=float(x), lanes=[*map(int, lanes)]) for x, lanes in road.forks],
        merges=[
            msg.Merge(**_stretch(merge), gives_way=bool(merge.gives_way), limit=float(merge.limit))
            for merge in road.merges
        ],
        numbering=int(road.numbering),
    )


def request(one: PlatoonRequest, batch: int = 0) -> Any:
    return msg.PlatoonRequest(
        header=header(one.t),
        sender=int(one.sender),
        receiver=int(one.receiver),
        link=int(one.link),
        ask=one.ask.value,
        merge_x=float(one.merge_x),
        hold_x=float(one.hold_x),
        batch=batch,
    )


def response(one: PlatoonResponse, batch: int = 0) -> Any:
    return msg.PlatoonResponse(
        header=header(one.t),
        sender=int(one.sender),
        receiver=int(one.receiver),
        link=int(one.link),
        accepted=bool(one.accepted),
        split_x=float(one.split_x),
        batch=batch,
    )


def packed_trajectory(plan: Plan) -> bytes:
    """A serialised Trajectory. Its points are copied in as one array, since a message for each is slow."""
    offsets = np.arange(0.0, plan.trajectory.end - plan.t + INSTANT, POINT_SPACING).round(9)
    at = plan.trajectory.sample(plan.t + offsets)
    points = np.array((offsets, at.x, at.y, at.v, at.vy, at.a, at.ay)).T
    without_points = msg.Trajectory(
        header=header(plan.t),
        commit_start=float(plan.commit_start),
        commit_end=float(plan.commit_end),
        segments=_segments(plan.trajectory),
    )
    # In CDR the message ends with the count of points, which follows a float64 and so is padded to another's size.
    return serialize_message(without_points)[:-4] + struct.pack("=I4x", len(points)) + points.tobytes()


def status(
    scene: Scene, plan: Plan, cycle: int, cycle_time: float, batch: int = 0, memory: str = "", new_settings: str = ""
) -> Any:
    return msg.PlannerStatus(
        header=header(plan.t),
        cycle=cycle,
        cycle_time=cycle_time,
        mode=plan.mode.value,
        reason=plan.reason,
        target_lane=int(plan.target.lane),
        target_in_platoon=bool(plan.target.in_platoon),
        targets=[_target_cost(verdict) for verdict in plan.verdicts],
        role=plan.role.value,
        platoon_leader=[] if plan.platoon_leader is None else [int(plan.platoon_leader)],
        platoon_follower=[] if plan.platoon_follower is None else [int(plan.platoon_follower)],
        feeds_heard=[stamp(heard.t) for heard in scene.feeds],
        requests_heard=[request(heard) for heard in scene.requests],
        responses_heard=[response(heard) for heard in scene.responses],
        memory=memory,
        batch=batch,
        requests=len(plan.requests),
        responses=len(plan.responses),
        gap=[_gap(plan.gap)] if plan.gap else [],
        bound=plan.bound.cause.value,
        bound_vehicle=[] if plan.bound.vehicle is None else [int(plan.bound.vehicle)],
        announced_for=[] if plan.announced_for is None else [float(plan.announced_for)],
        indicator=int(plan.indicator),
        hazard_lights=bool(plan.hazard_lights),
        engaged=bool(plan.command.engaged),
        takeover=plan.takeover.value if plan.takeover else "",
        command=command(plan.command),
        command_heard=[command(scene.command)] if scene.command else [],
        new_settings=new_settings,
    )


def view(one: View, its_status: Any) -> Any:
    plan = one.plan
    return msg.PlannerView(
        header=header(plan.t),
        vehicle=vehicle(one.ego),
        believed=[feed(Feed(plan.t, one.road, plan.tracks))] if one.road else [],
        doubts=[vehicle(doubt) for doubt in plan.doubts],
        segments=_segments(plan.trajectory),
        status=its_status,
    )


def settings(values: Settings) -> Any:
    return String(data=yaml.safe_dump(flatten(values), sort_keys=False))


def _stretch(one: SolidLine | Merge) -> dict[str, Any]:
    return {"lane": int(one.lane), "side": int(one.side), "start": float(one.start), "end": float(one.end)}


def _gap(gap: Gap) -> Any:
    return msg.Gap(lane=int(gap.lane), start=float(gap.start), end=float(gap.end))


def _target_cost(verdict: Verdict) -> Any:
    return msg.TargetCost(
        lane=int(verdict.target.lane),
        in_platoon=bool(verdict.target.in_platoon),
        cost=float(verdict.cost),
        reason=verdict.reason,
        segments=_segments(verdict.trajectory) if verdict.trajectory else [],
    )


def _segments(motion: Trajectory) -> list[Any]:
    return [
        msg.Segment(
            action=segment.action.value,
            start=float(segment.start),
            duration=float(segment.duration),
            x=np.array(segment.x, dtype=float),
            y=np.array(segment.y, dtype=float),
        )
        for segment in motion.segments
    ]
