"""The planner as a ROS node."""

import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.node import Node

from cav_planner import compiled
from cav_planner.loading.config import defaults
from cav_planner.model.command import DriverCommand
from cav_planner.model.effects import without_effect
from cav_planner.model.plan import Mode, Plan
from cav_planner.model.scene import Scene
from cav_planner.model.settings import Settings
from cav_planner.planning.planner import Planner
from cav_planner.ros import decode, encode, journal, topics
from cav_planner.ros.commands import together
from cav_planner.ros.display import Display
from cav_planner.ros.endpoints import Inputs, advertise
from cav_planner.ros.health import Condition, Health
from cav_planner.ros.inbox import LARGEST_LEAD, Inbox, Radio, Turn
from cav_planner.ros.parameters import declare_settings, follow_changes, warn_of_unknown
from cav_planner.ros.running import run_node, wall_timer
from cav_planner.ros.stamps import check_stamp

SILENT_AFTER = 2.0
"""Seconds of wall time without a cycle that /diagnostics reports."""
LEVELS = {
    Mode.OPTIMAL: DiagnosticStatus.OK,
    Mode.FALLBACK: DiagnosticStatus.WARN,
    Mode.EMERGENCY: DiagnosticStatus.ERROR,
}


class Answer(NamedTuple):
    scene: Scene
    plan: Plan
    cycle: int
    cycle_time: float
    made_at: float
    new_settings: str


class PlannerNode(Node):
    def __init__(self, **options: Any) -> None:
        super().__init__("planner", **options)
        settings = declare_settings(self, defaults(Settings), read_only=False)
        self._health = Health(self, self._examine)
        self._trajectory = advertise(self, topics.TRAJECTORY)
        self._status = advertise(self, topics.PLANNER_STATUS)
        self._requests = advertise(self, topics.PLATOON_REQUEST)
        self._responses = advertise(self, topics.PLATOON_RESPONSE)
        self._settings_in_use = advertise(self, topics.PLANNER_SETTINGS)
        self._display = Display(self)
        self._patience = wall_timer(self, settings.planner.period / 2, self._give_up_waiting)
        self._patience.cancel()
        self._inbox = Inbox(settings.planner.period)
        self._command: DriverCommand | None = None
        self._new_settings = ""
        """Their text, from a change until the first plan that is made with them."""
        self._adopt(settings)
        self._start_afresh()

        self._inputs = Inputs(self, self._health.warn, then=self._plan_if_ready)
        for topic, read in (
            (topics.TRAFFIC_FEED, self._read_feed),
            (topics.PLATOON_REQUEST, decode.request),
            (topics.PLATOON_RESPONSE, decode.response),
        ):
            self._inputs.listen(topic, partial(self._on_radio, read), tunable=True)
        self._inputs.listen_held(topics.DRIVER_COMMAND, self._on_command)
        self._inputs.listen(topics.EGO_STATE, self._on_ego_state, tunable=True)
        warn_of_unknown(self, settings)
        follow_changes(self, defaults(Settings), self._configure, without_effect)

    def _configure(self, settings: Settings) -> None:
        self._planner.configure(settings)
        self._new_settings = self._adopt(settings)

    def _adopt(self, settings: Settings) -> str:
        """Returns the settings as they are published."""
        self._settings = settings
        self._inbox.period = settings.planner.period
        self._patience.timer_period_ns = round(settings.planner.period / 2 * 1e9)
        self._settings_in_use.publish(published := encode.settings(settings))
        self.get_logger().info(journal.settings_line(settings))
        if slow := compiled.warning():
            self.get_logger().warning(slow)
        return published.data

    def _start_afresh(self) -> None:
        self._planner = Planner(self._settings)
        self._answer: Answer | None = None

    def _on_command(self, message: Any) -> None:
        self._command = decode.command(message)

    def _on_ego_state(self, message: Any) -> None:
        self._check_stamp(message)
        self._inbox.add_ego(decode.ego_report(message))

    def _read_feed(self, message: Any) -> Radio:
        return decode.feed(message, partial(self._inputs.note, topics.TRAFFIC_FEED.name))

    def _on_radio(self, read: Callable[[Any], Radio], message: Any) -> None:
        self._check_stamp(message)
        self._inbox.add_radio(read(message), message.batch)

    def _check_stamp(self, message: Any) -> None:
        if not message.batch:  # whoever numbers batches also sets stamps
            newest = self._inbox.newest
            check_stamp(self, decode.seconds(message.header.stamp), newest.t if newest else 0.0)

    def _give_up_waiting(self) -> None:
        self._patience.cancel()
        self._inputs.drain()
        self._plan_if_ready(give_up=self._inbox.may_give_up)

    def _plan_if_ready(self, give_up: bool = False) -> None:
        too_early = self._inbox.too_early
        cycle = self._inbox.take(give_up)
        if cycle is None:
            if self._inbox.may_give_up and self._patience.is_canceled():
                self._patience.reset()
            return
        self._patience.cancel()
        if cycle.turn is Turn.RESTART:
            self.get_logger().info(f"Time has jumped back to {cycle.scene.t} s; starting afresh")
            self._start_afresh()
        elif self._inbox.too_early > too_early:
            self._inputs.drop(topics.TRAFFIC_FEED.name, f"its stamp is over {LARGEST_LEAD:g} s ahead of ego_state's")
        try:
            before = self._answer
            if cycle.turn is not Turn.REPEAT or self._answer is None:
                self._answer = self._plan(cycle.scene)
            self._publish(self._answer, cycle.batch)
            for line in journal.changes(before.plan if before else None, self._answer.plan):
                self.get_logger().info(line)
        except Exception as error:  # noqa: BLE001  The vehicle drives on by its last plan, and needs the next one.
            self._health.warn("fault", f"No plan for {cycle.scene.t} s, starting afresh: {error!r}")
            self._start_afresh()

    def _plan(self, scene: Scene) -> Answer:
        # Every scene has the command, so that neither a fresh start nor a bag begun mid-trip loses it.
        scene = replace(scene, command=together(self._command, scene.command))
        started = time.perf_counter()
        plan = self._planner.step(scene)
        ended = time.perf_counter()
        new_settings, self._new_settings = self._new_settings, ""
        return Answer(scene, plan, self._answer.cycle + 1 if self._answer else 0, ended - started, ended, new_settings)

    def _publish(self, answer: Answer, batch: int) -> None:
        plan = answer.plan
        self._trajectory.publish(encode.packed_trajectory(plan))
        for request in plan.requests:
            self._requests.publish(encode.request(request, batch))
        for response in plan.responses:
            self._responses.publish(encode.response(response, batch))
        memory = self._planner.memory().text()
        status = encode.status(answer.scene, plan, answer.cycle, answer.cycle_time, batch, memory, answer.new_settings)
        self._status.publish(status)
        self._display.show(answer.scene, plan, status)

    def _examine(self) -> Condition:
        self._inputs.check_publishers()
        counts = {"skipped_cycles": self._inbox.skipped, **self._inputs.counts}
        answer = self._answer
        if answer is None or time.perf_counter() - answer.made_at > SILENT_AFTER:
            return Condition(DiagnosticStatus.STALE, "waiting for ego_state", counts)
        plan, ego = answer.plan, answer.scene.ego
        values = {"plans": answer.cycle + 1, "cycle_ms": f"{answer.cycle_time * 1e3:.2f}", "role": plan.role.value}
        values |= {"x_m": f"{ego.x:.0f}", "speed_mps": f"{ego.v:.1f}", "lane": plan.target.lane}
        values["bound"] = plan.bound.cause.value
        if plan.bound.vehicle is not None:
            values["bound_vehicle"] = plan.bound.vehicle
        values["engaged"] = plan.command.engaged
        level, summary = LEVELS[plan.mode], ": ".join(filter(None, (plan.mode.value, plan.reason)))
        if plan.takeover:
            level, summary = max(level, DiagnosticStatus.WARN), f"{summary}; take over: {plan.takeover.value}"
        return Condition(level, summary, values | counts)


def main() -> int:
    return run_node(PlannerNode)


if __name__ == "__main__":
    sys.exit(main())
