"""The planner's markers on the real road, made only while someone subscribes."""

from typing import Any, NamedTuple

import numpy as np
from rclpy.node import Node

from cav_planner.frames.carriageway import Carriageway
from cav_planner.frames.spots import Places
from cav_planner.maps.frame import RouteFrame
from cav_planner.maps.overhead import overhead
from cav_planner.maps.routing import Goal
from cav_planner.maps.sketch import DASHED, Patch, sketch
from cav_planner.maps.waypoints import Waypoints
from cav_planner.model.arrays import Floats
from cav_planner.model.vehicles import Vehicle, Vehicles
from cav_planner.ros import decode, encode, map_view, topics
from cav_planner.ros.bridge.scenes import SceneBuilder
from cav_planner.ros.bridge.settings import BridgeSettings
from cav_planner.ros.endpoints import Inputs, OnDemand, advertise
from cav_planner.ros.markers import WHITE, markers
from cav_planner.ros.shapes import Sheet, line_list
from cav_planner.ros.view import View

STEP = 10.0
"""Metres between a line's points. In a bend of 120 m, such a chord strays by 0.1 m."""
SKETCHED, SKETCHED_EVERY = 230.0, 40.0
"""Metres around the vehicle of a map's lanes that are drawn, and that it drives before they are sketched again."""


class _Lanes(NamedTuple):
    around: Places
    patches: list[Any]
    markers: list[Any]


class MapDisplay:
    def __init__(self, node: Node, settings: BridgeSettings, inputs: Inputs) -> None:
        self._frame = settings.map_frame
        self._markers = advertise(node, settings.topic(topics.MAP_MARKERS))
        self._map_views = advertise(node, topics.MAP_VIEW) if settings.map else None
        self._views = OnDemand(inputs, topics.PLANNER_VIEW, self._on_view)
        self._waiting: View | None = None
        self._lanes: _Lanes | None = None

    def notice_subscribers(self) -> None:
        self._views.want(_is_heard(self._markers) or _is_heard(self._map_views))

    def show(self, scenes: SceneBuilder) -> None:
        """The newest cycle, if it has not been shown."""
        view, self._waiting = self._waiting, None
        if view is None or (road := scenes.carriageway_at(view.plan.t)) is None:
            return
        if not isinstance(road, RouteFrame):
            self._markers.publish(markers(view, map_sheet(road, self._frame, scenes.height)))
        elif scenes.on_map and scenes.on_map.navigator:
            self._show_on_a_map(view, road, scenes.on_map.navigator.map.waypoints, scenes.on_map.goal, scenes.height)

    def _show_on_a_map(
        self, view: View, frame: RouteFrame, waypoints: Waypoints, goal: Goal | None, height: float
    ) -> None:
        ego, _, plan = view
        here = frame.spot(np.array([ego.x]), np.array([ego.y])).place
        if self._lanes is None or abs(here - self._lanes.around) > SKETCHED_EVERY:
            patches = sketch(waypoints, here, SKETCHED)
            self._lanes = _Lanes(here, [*map(map_view.patch, patches)], _lane_lines(patches, height))
        if _is_heard(self._markers):
            self._markers.publish(markers(view, _route_sheet(frame, ego, self._frame, height), self._lanes.markers))
        if self._map_views and _is_heard(self._map_views):
            shown = overhead(frame, ego, plan.tracks.plus(Vehicles.of(plan.doubts)), plan)
            header = encode.header(plan.t, self._frame)
            self._map_views.publish(map_view.message(header, self._lanes.patches, shown, goal.place if goal else None))

    def _on_view(self, message: Any) -> None:
        self._waiting = decode.view(message)


def _is_heard(publisher: Any) -> bool:
    return publisher is not None and publisher.get_subscription_count() > 0


def _lane_lines(patches: list[Patch], height: float) -> list[Any]:
    """A map's lanes. `height` is the vehicle's, for a map that has none."""
    ends = []
    for patch in patches:
        heights = np.full(len(patch.left), height) if patch.heights is None else patch.heights
        for edge, every in ((patch.left, 2 if patch.line == DASHED else 1), (patch.right, 1))[: 1 + patch.is_outermost]:
            points = np.column_stack((edge.real, edge.imag, heights))
            ends.append(np.stack((points[:-1], points[1:]), axis=1)[::every].reshape(-1, 3))
    return [line_list(np.vstack(ends), 0.15, WHITE)] if ends else []


def _route_sheet(route: RouteFrame, ego: Vehicle, frame: str, height: float) -> Sheet:
    def place(x: Floats, y: Floats) -> tuple[Floats, Floats]:
        spot = route.shown_at(x, y, ego.x, ego.y)
        heights = spot.height if route.has_heights else np.full(len(x), height)
        return np.column_stack((spot.place.real, spot.place.imag, heights)), np.angle(spot.along)

    return Sheet(frame, place, STEP)


def map_sheet(carriageway: Carriageway, frame: str, height: float) -> Sheet:
    def place(x: Floats, y: Floats) -> tuple[Floats, Floats]:
        position, heading, heights = carriageway.place(x, y)
        return np.column_stack((position, np.full(len(x), height) if heights is None else heights)), heading

    return Sheet(frame, place, STEP)
