import json
import time
import xml.etree.ElementTree as ET
from pathlib import Path

import pytest
from command_line import succeeds, summary_in

from cav_planner import __version__, share

CHECKOUT = Path(__file__).resolve().parents[1]


def test_colcon_and_the_command_agree_on_the_version():
    assert succeeds("--version").out == f"cav-planner {ET.parse(CHECKOUT / 'package.xml').findtext('version')}\n"


def test_results_say_which_version_made_them(tmp_path):
    succeeds("trip", "--duration", 1, "--out", tmp_path / "trip")
    succeeds("shadow", CHECKOUT / "test/version_2/vehicle_bag", "--out", tmp_path / "shadow")
    succeeds("penetration", "--shares", 0, "--seeds", 1, "--duration", 1, "--out", tmp_path / "batch")
    batch = json.loads((tmp_path / "batch/batch.json").read_text())
    stored = summary_in(tmp_path / "trip"), summary_in(tmp_path / "shadow"), batch
    assert {one["cav_planner_version"] for one in stored} == {__version__}


def test_config_of_a_checkout(monkeypatch):
    monkeypatch.setattr(share, "__file__", str(CHECKOUT / "cav_planner/share.py"))
    assert share.config_dir() == CHECKOUT / "config"


@pytest.mark.parametrize("site", ["lib/python3.12/site-packages", "local/lib/python3.10/dist-packages"])
def test_config_of_an_install(tmp_path, monkeypatch, site):
    config = tmp_path / "share/cav_planner/config"
    config.mkdir(parents=True)
    monkeypatch.setattr(share, "__file__", str(tmp_path / site / "cav_planner/share.py"))
    assert share.config_dir() == config.resolve()


def test_a_message_crosses_dds():
    rclpy = pytest.importorskip("rclpy")
    from rclpy.executors import SingleThreadedExecutor

    from cav_planner.msg import VehicleState

    sent, received = VehicleState(x=12.5), []
    context = rclpy.Context()
    rclpy.init(context=context)
    try:
        node = rclpy.create_node("packaging", context=context)
        executor = SingleThreadedExecutor(context=context)
        executor.add_node(node)
        node.create_subscription(VehicleState, "packaging", received.append, 1)
        publisher = node.create_publisher(VehicleState, "packaging", 1)
        deadline = time.monotonic() + 20
        while not received and time.monotonic() < deadline:
            publisher.publish(sent)
            executor.spin_once(timeout_sec=0.1)
        node.destroy_node()
    finally:
        context.shutdown()
    assert received == [sent]


def test_the_checkout_does_not_hide_a_package_that_colcon_installed(pytestconfig):
    assert CHECKOUT.resolve() not in [path.resolve() for path in pytestconfig.getini("pythonpath")]
