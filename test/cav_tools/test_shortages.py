"""The limits are the kernel's own, set on a child process."""

import random
import subprocess
import sys
from contextlib import closing

import pytest
from command_line import cav_planner, succeeds

from cav_planner.ros.topics import EGO_STATE
from cav_tools.shortages import shortage_behind
from cav_traffic_sim.ros.bag_writer import BagWriter
from cav_traffic_sim.settings import TripSettings
from cav_traffic_sim.simulation import Simulation

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce these limits")


def limited(limit, *words):
    command = ["sh", "-c", f'ulimit {limit}; exec "$@"', "sh", sys.executable, "-m", "cav_tools", *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def again(tmp_path):
    """A trip that would replace earlier results, which must stay."""
    succeeds("trip", "--duration", 2, "--out", tmp_path)
    before = contents(tmp_path)
    yield "trip", "--duration", 4, "--out", tmp_path, "--overwrite"
    assert contents(tmp_path) == before


def test_a_disk_that_fills_has_its_own_status(again):
    ran = limited("-f 24", *again)
    assert (ran.returncode, "no room on the disk for" in ran.stderr, "Traceback" in ran.stderr) == (5, True, False)


def test_a_disk_that_fills_under_a_bag_names_the_bag(tmp_path):
    resource = pytest.importorskip("resource")
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2**16, usual[1]))
    try:
        with (
            pytest.raises(OSError, match="too large") as raised,
            closing(BagWriter(tmp_path / "bag", TripSettings(), float)) as bag,
        ):
            bag.channel(EGO_STATE)(random.Random(0).randbytes(2**21))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    message, status = shortage_behind(raised.value)
    assert (status, str(tmp_path / "bag/bag_0.mcap") in message, "--out" in message) == (5, True, False)


def test_too_little_memory_to_start_is_not_taken_for_a_collision(again):
    ran = limited("-v 130000", *again)
    assert (ran.returncode, "out of memory" in ran.stderr) == (4, True)


def test_memory_that_runs_out_on_the_way_has_the_same_status(again, monkeypatch):
    monkeypatch.setattr(Simulation, "step", lambda *_: bytearray(2**60))
    ran = cav_planner(*again)
    assert (ran.status, "out of memory" in ran.err) == (4, True)
