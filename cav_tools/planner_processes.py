"""Planner, bridge and view nodes as child processes that never outlive their parent."""

import ctypes
import signal
import subprocess
import sys
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial

from cav_planner.model.settings import Settings
from cav_planner.ros.arguments import parameter_arguments
from cav_planner.ros.bridge.settings import BridgeSettings
from cav_planner.ros.topics import fleet_namespace
from cav_tools.live.settings import ViewSettings

PR_SET_PDEATHSIG = 1
EXIT_TIMEOUT = 5.0

Processes = list["subprocess.Popen[bytes]"]


def planner_processes(settings: Settings, count: int) -> AbstractContextManager[Processes]:
    command = _command("cav_planner.ros.planner_node", settings, Settings())
    return _children([*command, "-r", f"__ns:=/{fleet_namespace(index)}"] for index in range(count))


def bridge_process(settings: BridgeSettings) -> AbstractContextManager[Processes]:
    return _children([_command("cav_planner.ros.bridge_node", settings, BridgeSettings())])


def view_process(settings: ViewSettings | None) -> AbstractContextManager[Processes]:
    """None starts nothing."""
    return _children([_command("cav_tools.live.view_node", settings, ViewSettings())] if settings else [])


def _command(module: str, settings: object, defaults: object) -> list[str]:
    arguments = parameter_arguments(settings, defaults, use_sim_time=True)
    return [sys.executable, "-m", module, "--ros-args", *arguments]


@contextmanager
def _children(commands: Iterable[list[str]]) -> Iterator[Processes]:
    end_with_parent = None
    if sys.platform == "linux":
        # Looked up now: after the fork, a lock that one of ROS's threads held would never be released.
        end_with_parent = partial(ctypes.CDLL(None).prctl, PR_SET_PDEATHSIG, signal.SIGTERM)
    processes: list[subprocess.Popen[bytes]] = []
    try:
        for command in commands:
            # In a session of its own, a node is spared the terminal's Ctrl-C and can answer the last cycle.
            process = subprocess.Popen(command, start_new_session=True, preexec_fn=end_with_parent)  # noqa: PLW1509
            processes.append(process)
        yield processes
    finally:
        for process in processes:
            process.terminate()
        for process in processes:
            try:
                process.wait(EXIT_TIMEOUT)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
