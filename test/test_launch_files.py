"""The launch files under `ros2 launch`, in a workspace where this package is built and sourced."""

import os
import signal
import subprocess
import time
from functools import partial
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("launch_ros", reason="launch has no wheel; source a workspace that has it")

from command_line import succeeds, summary_in
from nav_msgs.msg import Odometry
from peers import output_of, running

from cav_planner.ros import decode, encode
from cav_planner.ros.topics import ODOMETRY, PATH, PLANNER_SETTINGS
from cav_planner.share import config_dir

LAUNCH = ("ros2", "launch", "cav_planner")


def launch(*words):
    ran = subprocess.run([*LAUNCH, *words], capture_output=True, text=True, timeout=120, check=False)
    return ran.returncode, ran.stdout


def test_a_trip_is_recorded_and_played_back(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    words = "fleet:=2 duration:=4 radio.loss:=0.1 rate:=max out:=out record:=bag stat:=free"
    status, said = launch("highway.launch.py", *words.split())
    assert (status, "the nearest name is state" in said) == (0, True), said
    assert summary_in(tmp_path / "out")["settings"]["radio.loss"] == 0.1
    assert succeeds("replay", "bag").out.count("all 10 agree exactly") == 2
    status, said = launch("replay.launch.py", "bag:=bag", "namespace:=vehicle_2", "rate:=max")
    assert (status, "Played 10 cycles" in said) == (0, True), said


@pytest.mark.parametrize(("word", "cause"), [("state:=fre", "nearest name is free"), ("traffic:=no.csv", "no.csv")])
def test_bad_input_fails_the_launch(word, cause):
    status, said = launch("highway.launch.py", word)
    assert (status, cause in said) == (1, True), said


def test_a_bag_of_version_1_is_played():
    status, said = launch("replay.launch.py", f"bag:={Path(__file__).with_name('version_1')}/bag", "rate:=max")
    assert (status, "Played 30 cycles" in said) == (0, True), said


def test_a_vehicles_own_topics_give_a_plan(peer, tmp_path):
    np.savetxt(tmp_path / "lane.csv", [(0, 0), (500, 0)], delimiter=",")
    odometry, path = ODOMETRY._replace(name="our/odometry"), PATH._replace(name="our/path")
    words = f"namespace:={peer.namespace} objects_type:=empty_road odometry_topic:=our/odometry path_topic:=our/path"
    command = [*LAUNCH, "vehicle.launch.py", f"centre_line:={tmp_path}/lane.csv", "gap.free:=3.5", *words.split()]
    with running(command, start_new_session=True) as process:
        try:
            peer.listen(path, PLANNER_SETTINGS)
            peer.connect(odometry)
            peer.node.create_timer(
                0.05, lambda: peer.send(odometry, Odometry(header=encode.header(time.time(), "map")))
            )
            peer.wait(lambda: any(plan.poses[-1].pose.position.x > 10 for plan in peer.heard[path]))
            used = decode.settings(peer.wait(lambda: peer.heard[PLANNER_SETTINGS])[0])
            assert (used["profile"], used["gap.free"], used["gap.longest"]) == ("road", 3.5, 110)
        finally:
            os.killpg(process.pid, signal.SIGINT)
            output_of(process)
    assert process.returncode == 0


def test_the_demo_drives_and_ends_the_launch(tmp_path):
    words = f"demo:=true duration:=4 rate:=max out:={tmp_path} objects_frame:=base_link set:=car.lag=0.45 view:=true"
    status, said = launch("vehicle.launch.py", *words.split())
    assert (status, "The live page is at http://127.0.0.1:" in said) == (0, True), said
    summary = summary_in(tmp_path)
    assert (summary["duration_s"], summary["late_plans"], summary["settings"]["car.lag"]) == (4, 0, 0.45)


def test_autowares_file_sets_both_nodes_and_their_dumps_load_again(peer, tmp_path):
    def dump(node):
        command = ["ros2", "param", "dump", "--no-daemon", f"{peer.namespace}/{node}"]
        return subprocess.run(command, capture_output=True, text=True, timeout=60, check=False).stdout

    def dumps_with(file, *words):
        command = [*LAUNCH, "vehicle.launch.py", f"config:={file}", f"namespace:={peer.namespace}", *words]
        with running(command, start_new_session=True) as process:
            try:
                return "".join(peer.wait(partial(dump, node)) for node in ("bridge", "planner"))
            finally:
                os.killpg(process.pid, signal.SIGINT)
                output_of(process)

    first = dumps_with(config_dir() / "autoware.yaml", "front_offset:=3.5")
    for line in ("front_offset: 3.5", "odometry_topic: /localization/kinematic_state", "emergency_deceleration: 4.0"):
        assert line in first
    assert first.count(" period: 0.1\n") == 2
    (tmp_path / "dump.yaml").write_text(first)
    assert dumps_with(tmp_path / "dump.yaml") == first
    succeeds("trip", "--config", tmp_path / "dump.yaml", "--duration", 1, "--out", tmp_path / "out")
