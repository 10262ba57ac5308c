"""Keeps a sourced ROS install's libraries ahead of the ROS wheels'.

The wheels restart Python with their folders shuffled into LD_LIBRARY_PATH, so that a sourced rclpy would load a
different mix of the two installs on each run. The .pth file beside this one sorts before theirs and restarts first.
"""

import os
import sys
from pathlib import Path

RESTARTED = "_ROS_WHEELS_BOOTSTRAP_COMPLETE"

if not os.environ.get(RESTARTED):
    sourced = os.environ.get("LD_LIBRARY_PATH", "").split(os.pathsep)
    wheels = [Path(sys.prefix, "lib"), *sorted(Path(__file__).parent.glob("ros_*.libs"))]
    library_path = os.pathsep.join(str(folder) for folder in [*sourced, *wheels] if folder)
    os.execve(sys.executable, sys.orig_argv, {**os.environ, "LD_LIBRARY_PATH": library_path, RESTARTED: "1"})
