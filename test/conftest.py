"""What every test shares.

A node test calls `pytest.importorskip("rclpy")`. That skips where ROS has no wheels, and fails on x86-64 Linux.
"""

import importlib
import os
import platform
import signal
import socket
import sys
from pathlib import Path

import pytest

from cav_planner.threads import use_one_blas_thread

ROS_IS_REQUIRED = sys.platform == "linux" and platform.machine() == "x86_64"
DOMAIN_IDS = range(32, 102)  # DDS ports of higher domains run into Linux's ephemeral ones
FIRST_LOCK_PORT = 5800  # below every DDS port


def reserve_domain_id(lock):
    """Pick a domain that no other test run on this machine has, for as long as the socket `lock` is open."""
    for domain_id in DOMAIN_IDS:
        try:
            lock.bind(("127.0.0.1", FIRST_LOCK_PORT + domain_id))
        except OSError:
            continue
        return domain_id
    raise pytest.UsageError("every ROS_DOMAIN_ID for tests is taken")


def pytest_configure(config):
    lock = socket.socket(type=socket.SOCK_DGRAM)
    config.add_cleanup(lock.close)
    os.environ["ROS_DOMAIN_ID"] = str(reserve_domain_id(lock))
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    for remote_discovery in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
        os.environ.pop(remote_discovery, None)
    use_one_blas_thread()
    # A shell's background job ignores Ctrl-C, and every process that a test starts would inherit that.
    if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def fail_if_ros_is_missing(report):
    reason = str(report.longrepr) if report.skipped else ""
    if ROS_IS_REQUIRED and any(f"could not import '{module}" in reason for module in ("rclpy", "cav_planner.msg")):
        report.outcome = "failed"
        report.longrepr = f"Node tests must run on x86-64 Linux; try `make install`. {reason}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return fail_if_ros_is_missing((yield))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return fail_if_ros_is_missing((yield))


@pytest.fixture(scope="session")
def data_dir():
    """The folder of recorded traffic, which is not part of the repository."""
    folder = os.environ.get("CAV_PLANNER_DATA")
    if not folder:
        pytest.skip("CAV_PLANNER_DATA does not name the folder of recorded traffic")
    if not Path(folder).is_dir():
        pytest.fail(f"CAV_PLANNER_DATA is {folder}, which is not a folder")
    return Path(folder).resolve()


@pytest.fixture
def peer():
    """The test's own ROS node."""
    pytest.importorskip("rclpy")
    with importlib.import_module("peers").ros_peer() as node:
        yield node


@pytest.fixture(scope="session")
def recorded(tmp_path_factory):
    """A trip that was driven and recorded over DDS."""
    pytest.importorskip("rclpy")
    return importlib.import_module("recordings").record(tmp_path_factory.mktemp("recorded"))
