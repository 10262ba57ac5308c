"""The demo's car through the bridge and the planner, as processes over DDS."""

import numpy as np
import pytest
from closed_loop import car, scene
from command_line import cav_planner, rows_of, succeeds, summary_in

pytest.importorskip("rclpy")

from cav_tools.over_dds import run_demo
from cav_tools.trip import run_trip
from cav_traffic_sim.loading import load_settings
from cav_traffic_sim.ros.demo_settings import DemoSettings, ListFrame
from cav_traffic_sim.ros.run_settings import RunSettings

REAL_CAR = {
    f"{group}.{name}": value for group in ("car", "path_follower") for name, value in (("delay", 0.1), ("lag", 0.3))
}


def columns(folder):
    return np.array([[float(row[name]) for name in "xyv"] for row in rows_of(folder / "trace.csv")])


@pytest.mark.parametrize("frame", ListFrame)
def test_with_exact_sensors_the_bends_and_the_bridge_hardly_change_a_trip(frame, tmp_path):
    traffic = scene(20, car(80, {0: 20, 6: 20, 14: 12}, lane=1), car(30, 20), y=3.5, lanes=2, duration=24)
    settings = load_settings(values={"controller": "CF", "sensors.range": 150, "speed_limit": 25, **REAL_CAR})
    run_trip(settings, tmp_path / "alone", traffic=traffic)
    how = RunSettings("max", str(tmp_path / "demo"))
    outcome, fault = run_demo(settings, how, demo=DemoSettings(500, frame), traffic=traffic)
    assert (fault, outcome.summary["late_plans"]) == ("", 0)
    assert (abs(columns(tmp_path / "demo") - columns(tmp_path / "alone")).max(axis=0) < (1.5, 0.1, 0.3)).all()


def test_the_command_drives_the_road_profile_and_its_bag_replays(tmp_path):
    faults = ("--set", "odometry.outliers=0.1")
    succeeds("demo", "--rate", "max", "--duration", 4, *faults, "--out", tmp_path, "--record", tmp_path / "bag")
    summary = summary_in(tmp_path)
    assert (summary["settings"]["profile"], summary["complete"], summary["late_plans"]) == ("road", True, 0)
    assert (tmp_path / "report.html").is_file()
    assert "all 41 agree exactly" in succeeds("replay", tmp_path / "bag").out
    assert all(
        f"name: /{topic}\n" in (tmp_path / "bag/metadata.yaml").read_text() for topic in ("odometry", "objects", "path")
    )


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--objects-frame odom", "one of map, base_link"),
        ("--set fleet=2", "one vehicle"),
        ("--traffic no.csv", "no.csv"),
    ],
)
def test_bad_input_is_refused(words, cause, tmp_path):
    ran = cav_planner("demo", *words.split(), "--out", tmp_path / "out")
    assert (ran.status, cause in ran.err, (tmp_path / "out").exists()) == (2, True, False)
