"""The planner's markers on the real road, made only while someone subscribes."""

from typing import Any

import numpy as np
from rclpy.node import Node

from cav_planner.frames.carriageway import Carriageway
from cav_planner.model.arrays import Floats
from cav_planner.ros import decode, topics
from cav_planner.ros.bridge.settings import BridgeSettings
from cav_planner.ros.endpoints import Inputs, OnDemand, advertise
from cav_planner.ros.markers import markers
from cav_planner.ros.shapes import Sheet
from cav_planner.ros.view import View

STEP = 10.0
"""Metres between a line's points. In a bend of 120 m, such a chord strays by 0.1 m."""


class MapDisplay:
    def __init__(self, node: Node, settings: BridgeSettings, inputs: Inputs) -> None:
        self._frame = settings.map_frame
        self._markers = advertise(node, settings.topic(topics.MAP_MARKERS))
        self._views = OnDemand(inputs, topics.PLANNER_VIEW, self._on_view)
        self._waiting: View | None = None

    def notice_subscribers(self) -> None:
        self._views.want(self._markers.get_subscription_count() > 0)

    def show(self, carriageway: Carriageway | None, height: float) -> None:
        """The newest cycle, if it has not been shown. `height` is the vehicle's, for a road that has none."""
        view, self._waiting = self._waiting, None
        if view and carriageway:
            self._markers.publish(markers(view, map_sheet(carriageway, self._frame, height)))

    def _on_view(self, message: Any) -> None:
        self._waiting = decode.view(message)


def map_sheet(carriageway: Carriageway, frame: str, height: float) -> Sheet:
    def place(x: Floats, y: Floats) -> tuple[Floats, Floats]:
        position, heading, heights = carriageway.place(x, y)
        return np.column_stack((position, np.full(len(x), height) if heights is None else heights)), heading

    return Sheet(frame, place, STEP)
