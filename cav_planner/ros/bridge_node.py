"""Joins the planner to a vehicle's own topics: odometry and objects in, the plan in the map frame out."""

import itertools
import math
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from rclpy.validate_topic_name import validate_topic_name

from cav_planner.frames.jobs import in_the_background
from cav_planner.frames.localiser import LostError
from cav_planner.loading.config import flatten
from cav_planner.model.errors import InputError
from cav_planner.ros import decode, encode, journal, topics
from cav_planner.ros.bridge import map_plan, sampling
from cav_planner.ros.bridge.autoware import AutowarePoints, Repeats
from cav_planner.ros.bridge.autoware_cab import AutowareCab
from cav_planner.ros.bridge.map_display import MapDisplay
from cav_planner.ros.bridge.object_lists import ObjectSubscription
from cav_planner.ros.bridge.scenes import SceneBuilder
from cav_planner.ros.bridge.settings import BridgeSettings, ObjectSource
from cav_planner.ros.endpoints import Inputs, advertise
from cav_planner.ros.health import Condition, Health
from cav_planner.ros.parameters import declare_settings, warn_of_unknown
from cav_planner.ros.running import run_node, wall_timer
from cav_planner.ros.stamps import check_stamp

DETECT_EVERY = 0.25
SWITCH_EVERY = 0.0005
"""Seconds that a cycle waits for Python's lock, each time it has let go of it, while a road is being laid out."""
SILENT_AFTER = 2.0
"""Seconds of wall time without an input that /diagnostics reports."""


class BridgeNode(Node):
    def __init__(self, **options: Any) -> None:
        super().__init__("bridge", **options)
        self._settings = settings = declare_settings(self, BridgeSettings())
        warn_of_unknown(self, settings)
        _check_topic_names(settings)
        self.get_logger().info(journal.settings_line(settings))
        self._scenes = SceneBuilder(
            settings,
            lambda cause: self._inputs.drop(self._objects.name, cause),
            lambda flaw: self._inputs.note(self._objects.name, flaw),
            lambda cause: self._inputs.drop(self.resolve_topic_name(settings.centre_line_topic), cause),
            self._say,
            in_the_background,
        )
        self._batches = itertools.count(1)
        self._odometry_at = self._feed_at = -math.inf

        self._health = Health(self, self._examine)
        self._ego_state = advertise(self, topics.EGO_STATE)
        self._feed = advertise(self, topics.TRAFFIC_FEED)
        self._path = advertise(self, settings.topic(topics.PATH))
        self._multi_dof_trajectory = self._advertise_if_installed(topics.MULTI_DOF_TRAJECTORY)
        self._autoware_trajectory = self._advertise_if_installed(
            topics.AUTOWARE_TRAJECTORY, map_plan.check_autoware_layout
        )
        self._autoware_points, self._repeats = AutowarePoints(settings.autoware_behind), Repeats(settings.period)
        self._for_autoware = b""
        self._inputs: Inputs = Inputs(self, self._health.warn, then=self._act)
        self._objects: ObjectSubscription = ObjectSubscription(
            self, settings, self._inputs, self._health.warn, self._scenes.add_objects
        )
        self._inputs.listen(settings.topic(topics.ODOMETRY), self._on_odometry, reliable=False)
        self._inputs.listen(topics.TRAJECTORY, self._on_trajectory)
        if settings.map:
            self._inputs.listen_held(settings.topic(topics.GOAL_POSE), self._scenes.add_goal)
        elif not settings.centre_line:
            # A latched subscription does not hear a plain publisher, and a plain one misses a latched line.
            line = settings.topic(topics.CENTRE_LINE)
            self._inputs.listen_raw(line, self._scenes.add_centre_line)
            self._inputs.listen_raw(line._replace(latched=False), self._scenes.add_centre_line, reliable=False)
        try:
            self._inputs.listen(settings.topic(topics.TF_STATIC), self._scenes.add_static_transforms)
        except InputError as error:  # it matters only once a list comes in a sensor's frame, and is said then
            self._scenes.why_unmounted = f"/tf_static cannot be read, since {error}"
        self._cab = AutowareCab(self, settings, self._inputs)
        self._display = MapDisplay(self, settings, self._inputs)
        wall_timer(self, DETECT_EVERY, self._look_around)

    def _look_around(self) -> None:
        self._objects.detect_type()
        self._display.notice_subscribers()
        self._act()  # a map may have been read since the last message

    def _say(self, text: str, is_fault: bool) -> None:
        if is_fault:
            self._health.warn(text.partition(" at ")[0], text)
        else:
            self.get_logger().info(text)

    def _act(self) -> None:
        self._publish_if_due()
        self._display.show(self._scenes)

    def _advertise_if_installed(self, topic: topics.Topic, check: Callable[[], None] = lambda: None) -> Any:
        try:
            check()
            return advertise(self, self._settings.topic(topic))
        except InputError as error:
            self.get_logger().info(f"No {topic.name} is published, since {error}")
            return None

    def _on_odometry(self, message: Any) -> None:
        before = self._scenes.odometer.fix
        check_stamp(self, decode.seconds(message.header.stamp), before.t if before else 0.0)
        self._scenes.add_odometry(message)
        self._odometry_at = time.monotonic()
        if self._for_autoware and self._repeats.is_due(decode.seconds(message.header.stamp)):
            self._autoware_trajectory.publish(self._for_autoware)

    def _publish_if_due(self) -> None:
        try:
            scene = self._scenes.take()
        except LostError as error:
            self._health.warn("lost", f"No ego_state, since {error}")
            return
        if scene is None:
            return
        # Another node's feeds cannot be counted in a batch.
        batch = 0 if self._settings.objects_type is ObjectSource.V2X else next(self._batches)
        for feed in scene.feeds:
            self._feed.publish(encode.feed(feed, batch))
            self._feed_at = time.monotonic()
        self._ego_state.publish(encode.ego_state(replace(scene, command=self._cab.command), batch))

    def _on_trajectory(self, message: Any) -> None:
        t, settings = decode.seconds(message.header.stamp), self._settings
        if (carriageway := self._scenes.carriageway_at(t)) is None:
            return
        trajectory = decode.trajectory(message.segments)

        def on_map(points: sampling.Points) -> map_plan.MapPlan:
            course = carriageway.to_map(points.at, settings.front_offset)
            return map_plan.MapPlan(t, settings.map_frame, points.offsets, course, self._scenes.height)

        if self._autoware_trajectory:
            fix = self._scenes.odometer.fix
            points = self._autoware_points.of(t, trajectory, fix.forward if fix else 0.0)
            self._for_autoware = map_plan.autoware_trajectory(on_map(points))
            self._autoware_trajectory.publish(self._for_autoware)
            self._repeats.note_plan(t)
        timed = on_map(sampling.timed(t, trajectory))
        self._path.publish(map_plan.path(timed))
        if self._multi_dof_trajectory and self._multi_dof_trajectory.get_subscription_count():
            self._multi_dof_trajectory.publish(map_plan.multi_dof_trajectory(timed, self._scenes.vehicle_frame))

    def _examine(self) -> Condition:
        self._inputs.check_publishers()
        if self._cab.lacking:
            self._health.warn("packages", "; ".join(self._cab.lacking))
        since = time.monotonic() - SILENT_AFTER
        present = {
            "odometry": self._odometry_at > since,
            "a route on the map" if self._settings.map else "a centre line": self._scenes.carriageway is not None,
            "objects": self._feed_at > since or self._settings.objects_type is ObjectSource.V2X,
            "the operation mode": not self._cab.awaits_mode,
        }
        values = {**self._inputs.counts, "odometry_outliers": self._scenes.odometer.outliers}
        if self._scenes.on_map and self._scenes.on_map.fault:
            return Condition(DiagnosticStatus.ERROR, self._scenes.on_map.fault, values)
        if missing := [name for name, is_there in present.items() if not is_there]:
            return Condition(DiagnosticStatus.STALE, f"waiting for {', '.join(missing)}", values)
        return Condition(DiagnosticStatus.OK, "on the road", values)


def _check_topic_names(settings: BridgeSettings) -> None:
    usual = flatten(BridgeSettings())
    for name, value in flatten(settings).items():
        if name.endswith("_topic") and value != usual[name]:  # some are usually empty
            try:
                validate_topic_name(value)
            except InvalidTopicNameException as error:
                raise InputError(f"{name}: {error}") from error


def main() -> int:
    sys.setswitchinterval(SWITCH_EVERY)
    return run_node(BridgeNode)


if __name__ == "__main__":
    sys.exit(main())
