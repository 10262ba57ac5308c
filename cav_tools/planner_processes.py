"""Planner nodes as child processes that never outlive their parent."""

import ctypes
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from cav_planner.model.settings import Settings
from cav_planner.ros.arguments import parameter_arguments
from cav_planner.ros.topics import fleet_namespace

PR_SET_PDEATHSIG = 1
EXIT_TIMEOUT = 5.0


@contextmanager
def planner_processes(settings: Settings, count: int) -> Iterator[list["subprocess.Popen[bytes]"]]:
    command = [sys.executable, "-m", "cav_planner.ros.planner_node", "--ros-args"]
    command += parameter_arguments(settings, Settings(), use_sim_time=True)
    end_with_parent = None
    if sys.platform == "linux":
        # Looked up now: after the fork, a lock that one of ROS's threads held would never be released.
        end_with_parent = partial(ctypes.CDLL(None).prctl, PR_SET_PDEATHSIG, signal.SIGTERM)
    processes: list[subprocess.Popen[bytes]] = []
    try:
        for index in range(count):
            namespace = ["-r", f"__ns:=/{fleet_namespace(index)}"]
            # In a session of its own, a planner is spared the terminal's Ctrl-C and can answer the last cycle.
            process = subprocess.Popen(command + namespace, start_new_session=True, preexec_fn=end_with_parent)  # noqa: PLW1509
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
