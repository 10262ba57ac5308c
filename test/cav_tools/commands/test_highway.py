import json
import os
import re
import signal
from itertools import groupby

import psutil
import pytest

pytest.importorskip("rclpy")

from command_line import cav_planner, refusal, rows_of, rows_so_far, started, succeeds, summary_in, wait_for

FLEET = {
    "fleet": 4,
    "state": "free",
    "controller": "OC_M0",
    "value_of_time": 0,  # or the first speeds up to the limit, where nobody can close up to it
    "duration": 120,
    "gap.free": 1.2,
    "drivers.time_gap": 1.2,
    "platoon.scheduled_distance": 2000,
    "road": {"piece_lengths": [100] * 25, "off_ramps": [9000]},
    "flow": {"warm_up": 10, "p_not_enabled": 1, "p_on": 0, "p_change": 0, "capacity_headway": 1.2},
}
"""They start apart, where nobody else can platoon or cuts in."""
TRACES = ("trace.csv", "trace_2.csv", "trace_3.csv", "trace_4.csv")


def highway(*words):
    return started("highway", "--rate", "max", *words)


def end_of(run):
    out, err = run.communicate(timeout=180)
    assert "Traceback" not in err, err
    return out + err


def has_driven(folder):
    return len(rows_so_far(folder / "trace.csv")) > 50


def planners_of(run):
    return sorted(psutil.Process(run.pid).children(), key=lambda process: process.cmdline()[-1])


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def roles(trace):
    return " ".join(role for role, _ in groupby(row["platoon"] for row in rows_of(trace)))


def test_lockstep_writes_the_trace_of_a_trip_even_on_a_bad_radio(recorded, tmp_path):
    succeeds("trip", "--config", recorded.config, "--out", tmp_path)
    assert (recorded.results / "trace.csv").read_bytes() == (tmp_path / "trace.csv").read_bytes()
    assert summary_in(recorded.results)["late_plans"] == 0


def test_the_us06_drive_cycle_is_followed_to_its_end(data_dir, tmp_path):
    with highway("--traffic", data_dir / "leaders/us06.csv", "--out", tmp_path) as run:
        said = end_of(run)
    assert run.returncode == 0, said
    summary = summary_in(tmp_path)
    assert (summary["duration_s"], summary["collisions"], summary["late_plans"]) == (600, 0, 0)
    assert summary["distance_m"] > 12_500


def test_four_planner_nodes_form_hold_and_leave_a_platoon(tmp_path):
    config, over_dds, in_process = tmp_path / "fleet.yaml", tmp_path / "dds", tmp_path / "trip"
    config.write_text(json.dumps(FLEET))
    with highway("--config", config, "--out", over_dds) as run:
        succeeds("trip", "--config", config, "--out", in_process)
        said = end_of(run)
    assert run.returncode == 0, said
    assert re.match("free.* head splitting", roles(over_dds / "trace.csv"))
    for trace in TRACES[1:]:
        assert re.match("free.* merging.* member", roles(over_dds / trace))
        held = rows_of(over_dds / trace)[1000]
        assert held["platoon"] == "member"
        assert float(held["gap"]) == pytest.approx(5 + 0.55 * float(held["v"]), abs=2)
    for trace in TRACES:
        assert (over_dds / trace).read_bytes() == (in_process / trace).read_bytes()


def test_when_a_node_is_killed_its_vehicle_stops_and_the_others_carry_on(tmp_path):
    leader, out = tmp_path / "leader.csv", tmp_path / "out"
    leader.write_text("t,v\n0,20\n10000,20\n")
    with highway("--traffic", leader, "--fleet", 4, "--out", out) as run:
        wait_for(lambda: has_driven(out), run)
        planners_of(run)[2].kill()
        wait_for(lambda: any(row["v"] == "0.0000" for row in rows_so_far(out / "trace_3.csv")), run)
        run.terminate()
        assert "The planner of vehicle 3 does not answer" in end_of(run)
    assert summary_in(out)["collisions"] == 0
    *ahead, killed, behind = (rows_of(out / trace) for trace in TRACES)
    assert (float(killed[-1]["v"]), killed[-1]["platoon"], float(killed[-1]["y"])) == (0, "free", 0)
    assert min(float(row["a"]) for row in killed) >= -2
    assert all(float(rows[-1]["v"]) > 15 for rows in ahead)
    assert behind[-1]["platoon"] != "member"
    assert all(any(row["mode"] == "optimal" for row in rows[-20:]) for rows in (*ahead, behind))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_keeps_the_results_and_leaves_no_process(tmp_path, number):
    out, bag = tmp_path / "out", tmp_path / "bag"
    with highway("--out", out, "--record", bag) as run:
        wait_for(lambda: has_driven(out), run)
        (planner,) = planners_of(run)
        os.killpg(run.pid, number)
        assert "stopped early" in end_of(run)
    assert run.returncode == 128 + number
    assert has_ended(planner)
    assert float(rows_of(out / "trace.csv")[-1]["t"]) == pytest.approx(summary_in(out)["duration_s"])
    ran = succeeds("replay", bag)
    assert "agree exactly" in ran.out
    assert not ran.err


def test_a_recording_that_is_killed_can_be_replayed(tmp_path):
    bag = tmp_path / "bag"
    with highway("--out", tmp_path / "out", "--record", bag) as run:
        wait_for(lambda: any(file.stat().st_size > 50_000 for file in bag.glob("*.mcap")), run)
        run.kill()
        end_of(run)  # the planner shares the pipes, so this waits for it too
    ran = cav_planner("replay", bag)
    assert (ran.status, "agree exactly" in ran.out, "cut short" in ran.err) == (0, True, True)


def test_a_collision_exits_1_with_the_results(tmp_path):
    scene = tmp_path / "wall.csv"
    scene.write_text("t,id,x,y,v\n0,ego,0,0,30\n0,wall,25,0,0\n4,wall,25,0,0\n")
    with highway("--traffic", scene, "--out", tmp_path / "out") as run:
        end_of(run)
    assert run.returncode == 1
    assert summary_in(tmp_path / "out")["collisions"] == 1


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--rate", "fast"], "rate: expected a number above 0, or max"),
        (["--rate", "0"], "rate: expected a number above 0"),
        (["--fleet", "31"], "a fleet has at most 30"),
        (["--record", "."], "exists already"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(tmp_path, monkeypatch, words, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "notes.txt").touch()
    assert cause in refusal("highway", *words)
    assert [file.name for file in tmp_path.iterdir()] == ["notes.txt"]
