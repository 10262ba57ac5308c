"""Joins the planner to a vehicle's own topics: odometry and objects in, the plan in the map frame out."""

import itertools
import math
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.node import Node

from cav_planner.frames.centre_line import CentreLine
from cav_planner.frames.line_file import read_centre_line
from cav_planner.frames.localiser import Localiser, LostError
from cav_planner.model.errors import InputError
from cav_planner.model.scene import Feed, Scene
from cav_planner.model.settings import VehicleSettings
from cav_planner.model.vehicles import Vehicle
from cav_planner.ros import decode, encode, topics
from cav_planner.ros.bridge import map_plan, perception
from cav_planner.ros.bridge.object_lists import ObjectLists
from cav_planner.ros.bridge.settings import BridgeSettings, ObjectSource
from cav_planner.ros.decode import BadMessageError
from cav_planner.ros.endpoints import Inputs, advertise
from cav_planner.ros.health import Condition, Health
from cav_planner.ros.inbox import is_on_schedule
from cav_planner.ros.parameters import declare_settings, warn_of_unknown
from cav_planner.ros.running import run_node, wall_timer
from cav_planner.ros.stamps import check_stamp

DETECT_EVERY = 0.25
SILENT_AFTER = 2.0
"""Seconds of wall time without an input that /diagnostics reports."""


class BridgeNode(Node):
    def __init__(self, **options: Any) -> None:
        super().__init__("bridge", **options)
        self._settings = settings = declare_settings(self, BridgeSettings())
        warn_of_unknown(self, settings)
        size = VehicleSettings(length=settings.length, width=settings.width)
        self._localiser = Localiser(settings.road, size, settings.front_offset)
        self._line_points = np.empty((0, 2))
        self._height = 0.0
        self._is_due = self._is_starting = False
        self._last_cycle: float | None = None
        self._batches = itertools.count(1)
        self._odometry_at = self._feed_at = -math.inf

        self._health = Health(self, self._examine)
        self._ego_state = advertise(self, topics.EGO_STATE)
        self._feed = advertise(self, topics.TRAFFIC_FEED)
        self._path = advertise(self, topics.PATH)
        self._autoware_trajectory = self._advertise_for_autoware()
        self._inputs = Inputs(self, self._health.warn, then=self._publish_if_due)
        self._objects = ObjectLists(self, settings, self._inputs, self._health.warn)
        self._inputs.listen(topics.ODOMETRY, self._on_odometry, reliable=False)
        self._inputs.listen(topics.TRAJECTORY, self._on_trajectory)
        if settings.centre_line:
            self._localiser.follow(read_centre_line(Path(settings.centre_line).expanduser()))
        else:
            # A latched subscription does not hear a plain publisher, and a plain one misses a latched line.
            self._inputs.listen(topics.CENTRE_LINE, self._on_centre_line)
            self._inputs.listen(topics.CENTRE_LINE._replace(latched=False), self._on_centre_line, reliable=False)
        wall_timer(self, DETECT_EVERY, self._objects.detect_type)

    def _advertise_for_autoware(self) -> Any:
        try:
            return advertise(self, topics.AUTOWARE_TRAJECTORY)
        except InputError as error:
            self.get_logger().info(f"The plan goes out as a Path only, since {error}")
            return None

    def _on_centre_line(self, message: Any) -> None:
        perception.check_frame(message, self._settings.map_frame)
        points = perception.points(message)
        if len(points) and np.array_equal(points, self._line_points):
            return
        try:
            self._localiser.follow(CentreLine(points))
        except InputError as error:
            raise BadMessageError(str(error)) from error
        self._line_points = points

    def _on_odometry(self, message: Any) -> None:
        perception.check_frame(message, self._settings.map_frame)
        fix, before = perception.fix(message), self._localiser.fix
        check_stamp(self, fix.t, before.t if before else 0.0)
        self._localiser.add(fix)
        self._height, self._odometry_at = message.pose.pose.position.z, time.monotonic()
        if self._last_cycle is None or before is None or fix.t < self._last_cycle:
            self._last_cycle, self._is_due, self._is_starting = fix.t, False, True
        elif fix.t > self._last_cycle:
            self._is_due |= is_on_schedule(fix.t, fix.t - before.t, self._last_cycle + self._settings.period)

    def _publish_if_due(self) -> None:
        fix = self._localiser.fix
        # A first cycle without objects would begin a stop, so they are given one period to come.
        if not (fix and (self._is_due or (self._is_starting and self._objects.has_news(fix.t)))):
            return
        self._last_cycle, self._is_due, self._is_starting = fix.t, False, False
        try:
            ego = self._localiser.ego(self._settings.vehicle_id)
        except LostError as error:
            self._health.warn("lost", f"No ego_state, since {error}")
            return
        if self._settings.objects_type is ObjectSource.V2X:
            self._ego_state.publish(encode.ego_state(Scene(fix.t, ego._replace(platoon_enabled=True))))
            return
        scene, batch = Scene(fix.t, ego, self._feeds(fix.t, ego)), next(self._batches)
        for feed in scene.feeds:
            self._feed.publish(encode.feed(feed, batch))
            self._feed_at = time.monotonic()
        self._ego_state.publish(encode.ego_state(scene, batch))

    def _feeds(self, t: float, ego: Vehicle) -> tuple[Feed, ...]:
        """The feed keeps the objects' own stamp, and the planner carries them forward to the vehicle's."""
        try:
            if sighting := self._objects.take(t):
                feed = self._localiser.feed(sighting.t, sighting.boxes, ego)
                decode.checked(feed.vehicles)
                return (feed,)
        except BadMessageError as error:
            self._inputs.drop(self._objects.name, error)
        return ()

    def _on_trajectory(self, message: Any) -> None:
        if self._localiser.carriageway is None:
            return
        t, trajectory = decode.seconds(message.header.stamp), decode.trajectory(message.segments)
        offsets, course = map_plan.sampled(t, trajectory, self._localiser.carriageway, self._settings.front_offset)
        plan = map_plan.MapPlan(t, self._settings.map_frame, offsets, course, self._height)
        if self._autoware_trajectory:
            self._autoware_trajectory.publish(map_plan.autoware_trajectory(plan))
        self._path.publish(map_plan.path(plan))

    def _examine(self) -> Condition:
        self._inputs.check_publishers()
        since = time.monotonic() - SILENT_AFTER
        present = {
            "odometry": self._odometry_at > since,
            "a centre line": self._localiser.carriageway is not None,
            "objects": self._feed_at > since or self._settings.objects_type is ObjectSource.V2X,
        }
        values = {"dropped_messages": self._inputs.dropped}
        if missing := [name for name, is_there in present.items() if not is_there]:
            return Condition(DiagnosticStatus.STALE, f"waiting for {', '.join(missing)}", values)
        return Condition(DiagnosticStatus.OK, "on the road", values)


def main() -> int:
    return run_node(BridgeNode)


if __name__ == "__main__":
    sys.exit(main())
