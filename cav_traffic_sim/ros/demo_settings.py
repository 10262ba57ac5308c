"""The demo's own settings, and what it needs of a trip and of the bridge. Free of ROS."""

from dataclasses import dataclass, replace
from enum import Enum

from cav_planner.frames.carriageway import CarriagewaySettings
from cav_planner.model.errors import InputError
from cav_planner.model.road import Road
from cav_planner.model.settings import setting
from cav_planner.model.vehicles import Vehicle
from cav_planner.ros.bridge.settings import BridgeSettings, ObjectSource
from cav_traffic_sim.car.ground import AXLE_TO_FRONT
from cav_traffic_sim.loading import load_settings
from cav_traffic_sim.settings import TrafficKind, TripSettings

LINE_BEHIND, LINE_AHEAD = 400.0, 400_000.0
"""Metres of centre line around the start: more than a tracker sees behind, and less than the bridge's limit."""


class ListFrame(str, Enum):
    MAP = "map"
    VEHICLE = "base_link"


@dataclass(frozen=True)
class DemoSettings:
    bend_radius: float = setting(800.0, "m", "Radius of the road's sharpest bends", 300, 1e9)
    objects_frame: ListFrame = setting(ListFrame.MAP, "", "The frame in which the objects are published")
    engaged: bool = setting(True, "", "Whether the planner drives from the start; else a simulated person does")


def usual_trip() -> TripSettings:
    return load_settings(values={"profile": "road"})


def demo_trip(trip: TripSettings) -> TripSettings:
    """The bridge knows one limit for all lanes, so the built-in road gets its highest in each. Raises InputError."""
    if trip.fleet > 1 or trip.penetration:
        raise InputError("the demo drives one vehicle, so fleet must be 1 and penetration 0")
    if trip.speed_limit or trip.map or not TrafficKind.of(trip.traffic).is_built_in:
        return trip
    return replace(trip, road=replace(trip.road, speed_limits=_levelled(trip.road.speed_limits)))


def bridge_for(trip: TripSettings, road: Road, ego: Vehicle) -> BridgeSettings:
    vehicle = BridgeSettings(
        objects_type=ObjectSource.PERCEIVED,
        front_offset=AXLE_TO_FRONT,
        length=ego.length,
        width=ego.width,
        period=trip.planner.period,
    )
    if trip.map:
        limit, bend = trip.speed_limit or CarriagewaySettings.speed_limit, trip.road.bend_acceleration
        on_map = CarriagewaySettings(speed_limit=limit, bend_acceleration=bend)
        return replace(vehicle, map=trip.map, goal=trip.goal, road=on_map)
    on_line = CarriagewaySettings(
        lanes=road.lanes,
        lane_width=road.lane_width,
        speed_limit=max(max(piece.speed_limits) for piece in road.pieces),
        destination=road.destination - ego.x + LINE_BEHIND if road.destination_lanes else 0.0,
        destination_lanes=road.destination_lanes,
    )
    return replace(vehicle, road=on_line)


def _levelled(limits: tuple[float, ...]) -> tuple[float, ...]:
    return tuple(max(limits) for _ in limits)
