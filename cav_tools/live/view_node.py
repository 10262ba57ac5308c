"""Serves the live page from a planner's topics."""

import math
import os
import sys
import time
from collections.abc import Callable
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.node import Node
from std_msgs.msg import String

from cav_planner.ros import decode, map_view, topics
from cav_planner.ros.endpoints import Inputs, OnDemand, advertise
from cav_planner.ros.health import Condition, Health
from cav_planner.ros.parameters import declare_settings, warn_of_unknown
from cav_planner.ros.running import Spinner, destroying, run_process, wall_timer
from cav_tools.live.content import live_page, shown_cycle
from cav_tools.live.server import Site, serving
from cav_tools.live.settings import ViewSettings
from cav_traffic_sim.car.cockpit import Control

LOOK_EVERY = 0.25
"""Seconds between looks for an open page and for a demo."""
CLOSED_AFTER = 3.0
"""Seconds without a request after which no page is open. A tab in the background still asks once a second."""
NICENESS = 10
"""So that on a busy machine the planner gets the processor first."""


class ViewNode(Node):
    """It never publishes a command. A press goes to a topic that only the demo reads, so no vehicle can get one."""

    def __init__(self, settings: ViewSettings, **options: Any) -> None:
        super().__init__("view", **options)
        self._settings = declare_settings(self, settings)
        warn_of_unknown(self, self._settings)
        self._health = Health(self, self._examine)
        self._inputs = Inputs(self, self._health.warn, then=lambda: None)
        self._views = OnDemand(self._inputs, topics.PLANNER_VIEW, self._on_view)
        self._map_views = OnDemand(self._inputs, topics.MAP_VIEW, self._on_map_view)
        self._on_map: tuple[float, Any] = -math.inf, None
        """When the bridge's newest picture came, and its content."""
        self._controls = advertise(self, topics.DEMO_CONTROLS)
        self._address, self._has_demo, self._asked_at = "", False, -math.inf
        self._newest: tuple[float, dict[str, Any]] | None = None
        """When it came, and the cycle. The server's threads read it, so it is replaced whole."""
        wall_timer(self, LOOK_EVERY, self._look_around)

    def serve(self, interrupted: Callable[[], bool]) -> None:
        os.nice(NICENESS)
        with serving(Site(live_page(), self._state, self._press), self._settings.view_port) as self._address:
            print(f"The live page is at {self._address}", flush=True)
            Spinner(self, interrupted).wait()

    def _look_around(self) -> None:
        for views in (self._views, self._map_views):
            views.want(time.monotonic() < self._asked_at + CLOSED_AFTER)
        # A recorder subscribes too, so the count alone does not tell.
        self._has_demo = self._controls.get_subscription_count() > 0 and any(
            one.node_name == "demo" for one in self.get_subscriptions_info_by_topic(self._controls.topic_name)
        )

    def _on_view(self, message: Any) -> None:
        now, (came_at, on_map) = time.monotonic(), self._on_map
        self._newest = now, shown_cycle(decode.view(message), on_map if now - came_at < CLOSED_AFTER else None)

    def _on_map_view(self, message: Any) -> None:
        self._on_map = time.monotonic(), map_view.content(message)

    def _state(self) -> dict[str, Any]:
        self._asked_at = now = time.monotonic()
        came_at, cycle = self._newest or (now, None)
        return {"namespace": self.get_namespace(), "hasControls": self._has_demo, "age": now - came_at, "cycle": cycle}

    def _press(self, control: Control) -> bool:
        if has_demo := self._has_demo:
            self._controls.publish(String(data=control.value))
        return has_demo

    def _examine(self) -> Condition:
        self._inputs.check_publishers()
        return Condition(DiagnosticStatus.OK, f"serving {self._address}", self._inputs.counts)


def run_view(settings: ViewSettings, interrupted: Callable[[], bool], **options: Any) -> int:
    with destroying(ViewNode(settings, **options)) as node:
        node.serve(interrupted)
    return 0


def main() -> int:
    return run_process(lambda interrupted: run_view(ViewSettings(), interrupted))


if __name__ == "__main__":
    sys.exit(main())
