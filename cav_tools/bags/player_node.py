"""Plays a bag's inputs, cycle by cycle and with /clock, into a live planner node."""

import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.node import Node
from rclpy.parameter import Parameter

from cav_planner.loading.config import flatten, override
from cav_planner.model.errors import InputError
from cav_planner.model.settings import Settings, setting
from cav_planner.ros.health import Condition, Health
from cav_planner.ros.parameters import declare_settings, warn_of_unknown
from cav_planner.ros.running import Spinner, destroying, run_process
from cav_tools.bags.cycles import recorded_cycles, usual_interval
from cav_tools.bags.drives import Drive, read_drives
from cav_traffic_sim.ros.pacing import Exchange, Pacing
from cav_traffic_sim.ros.planner_link import PlannerLink
from cav_traffic_sim.ros.run_settings import RunSettings, parse_rate
from cav_traffic_sim.ros.wire import Wire


@dataclass(frozen=True)
class PlayerSettings:
    bag: str = setting("", "", "The bag's folder")
    namespace: str = setting("", "", "The recorded vehicle's namespace; empty for the first")
    rate: str = setting("1", "", "Times real time, or `max` for lockstep with the planner")
    loop: bool = setting(False, "", "Start again at the end")
    keep: tuple[str, ...] = setting((), "", "The planner's settings that do not follow the recording's changes")

    def read(self) -> tuple[Drive, Settings, list[str]]:
        """The drive, its planner's settings, and what the user should be told."""
        parse_rate(self.rate)
        if not self.bag:
            raise InputError("name the bag to play, as in bag:=my_bag")
        (drive, *_), notes = read_drives(Path(self.bag).expanduser(), self.namespace)
        return drive, override(Settings(), drive.settings_at(), f"{self.bag}: recorded settings"), notes


class PlayerNode(Node):
    def __init__(self, **options: Any) -> None:
        super().__init__("player", **options)
        self._settings = declare_settings(self, PlayerSettings())
        warn_of_unknown(self, self._settings)
        drive, recorded, notes = self._settings.read()
        for note in notes:
            self.get_logger().warning(note)
        cycles = recorded_cycles(drive, recorded.planner.period)
        self._scenes, self._interval = (
            [cycle.scene for cycle in cycles],
            usual_interval(cycles, recorded.planner.period),
        )
        if not self._scenes:
            raise InputError(f"{self._settings.bag}: no cycle was recorded with all of its inputs")
        self._recorded = [drive.settings_at(cycle.position) for cycle in cycles]
        self._in_use = drive.settings_at()
        self._parameters = self.create_client(SetParametersAtomically, "planner/set_parameters_atomically")
        self._health = Health(self, self._examine)
        self._wire = Wire(self, self._health.warn)
        self._played = 0

    def play(self, interrupted: Callable[[], bool]) -> None:
        link = PlannerLink(self._wire, self._scenes[0].ego.id)
        wall_period = self._interval / parse_rate(self._settings.rate)
        spinner = Spinner(self, interrupted)
        pacing = Pacing(spinner, self._wire, wall_period, RunSettings().planner_timeout)
        while not interrupted() and (self._settings.loop or self._played < len(self._scenes)):
            scene = self._scenes[self._played % len(self._scenes)]
            self._follow(self._recorded[self._played % len(self._scenes)], spinner)
            pacing.exchange(scene.t, [Exchange(link, scene)])
            link.take_reply()
            self._played += 1
        self.get_logger().info(f"Played {self._played} cycles")

    def _follow(self, recorded: dict[str, Any], spinner: Spinner) -> None:
        """Waits for the planner's answer, so that a change holds from the cycle in which it did."""
        if recorded == self._in_use:
            return
        source = f"{self._settings.bag}: recorded settings"
        old, new = (flatten(override(Settings(), values, source)) for values in (self._in_use, recorded))
        self._in_use = recorded
        names = [name for name in new if new[name] != old[name] and name not in self._settings.keep]
        if not names:
            return
        changes = [Parameter(name, value=new[name]).to_parameter_msg() for name in names]
        deadline, refusal = time.monotonic() + RunSettings().planner_timeout, "it does not answer"
        if spinner.wait(self._parameters.service_is_ready, deadline):
            answer = self._parameters.call_async(SetParametersAtomically.Request(parameters=changes))
            if spinner.wait(answer.done, deadline):
                refusal = answer.result().result.reason
        if refusal and not spinner.interrupted():
            self.get_logger().warning(f"The planner did not take the recorded change of {', '.join(names)}: {refusal}")

    def _examine(self) -> Condition:
        self._wire.inputs.check_publishers()
        return Condition(DiagnosticStatus.OK, "playing", {"played": self._played, "cycles": len(self._scenes)})


def _work(interrupted: Callable[[], bool]) -> int:
    with destroying(PlayerNode()) as node:
        node.play(interrupted)
    return 0


def main() -> int:
    return run_process(_work)


if __name__ == "__main__":
    sys.exit(main())
