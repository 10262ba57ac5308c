import fcntl
import os
import pty
import re
import signal
import struct
import subprocess
import sys
import termios
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import pytest
from command_line import cav_planner, refusal, rows_of, started, succeeds, summary_in, wait_for

from cav_planner.loading import config
from cav_tools.trip import run_trip
from cav_traffic_sim.settings import TripSettings

RESULTS = {"trace.csv", "summary.json", "report.html"}


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("steady.csv").write_text("time,speed (km/h)\n0,72\n6,72\n")


def drive(scene, *options):
    Path("scene.csv").write_text("t,id,x,y,v\n" + scene)
    return cav_planner("trip", "--traffic", "scene.csv", "--out", "out", *options)


def test_the_files_have_the_promised_names():
    ran = succeeds("trip", "--traffic", "steady.csv", "--controller", "CF")
    (folder,) = Path("results").iterdir()
    assert f"Results are in {folder}" in ran.out
    assert "in km/h, as its header says" in ran.err
    assert {path.name for path in folder.iterdir()} == RESULTS

    header, first, *rest = (folder / "trace.csv").read_text().splitlines()
    assert header == "t,x,y,v,a,lane,gap,platoon,mode"
    assert first == "0.0,0.0000,0.0000,20.0000,0.0000,0,75.0000,free,fallback"
    assert [line.split(",")[0] for line in rest] == [f"{row / 10}" for row in range(1, 61)]
    summary = summary_in(folder)
    assert summary.keys() >= {
        "format_version", "distance_m", "duration_s", "fuel_usd_per_10km", "cost_usd_per_10km", "collisions",
        "min_gap_m", "lane_changes", "platoon_share", "fallback_share", "cycle_ms", "settings",
    }  # fmt: skip
    assert 0 < summary["cycle_ms"]["p50"] <= summary["cycle_ms"]["p99"] <= summary["cycle_ms"]["max"]


def test_the_summary_can_be_worked_out_from_the_trace():
    drive("0,ego,0,0,22\n0,slow,120,0,12\n25,slow,420,0,12\n", "--lanes", 2, "--controller", "OC_L")
    rows, summary = rows_of(Path("out/trace.csv")), summary_in(Path("out"))
    x, v, a = ([float(row[name]) for row in rows] for name in "xva")
    watts = [(0.3987 * v**2 + 281.547 + 1750 * max(a, 0)) * v for v, a in zip(v, a, strict=True)]
    dollars = 5.98e-8 * sum(0.1 * (before + after) / 2 for before, after in pairwise(watts))
    assert (summary["distance_m"], summary["duration_s"]) == pytest.approx((x[-1], 25))
    assert summary["fuel_usd_per_10km"] == pytest.approx(dollars / x[-1] * 10_000, rel=0.002)
    assert summary["cost_usd_per_10km"] == pytest.approx((dollars + 20 * 25 / 3600) / x[-1] * 10_000, rel=0.002)
    assert summary["lane_changes"] == sum(one["lane"] != other["lane"] for one, other in pairwise(rows)) > 0
    assert summary["min_gap_m"] == min(float(row["gap"]) for row in rows if row["gap"])
    assert rows[-1]["gap"] == ""


def test_the_settings_in_a_summary_give_the_same_bytes_again():
    succeeds("trip", "--duration", 10, "--seed", 3, "--set", "radio.loss=0.3", "--out", "first")
    settings = config.override(TripSettings(), summary_in(Path("first"))["settings"])
    run_trip(settings, Path("again"))
    succeeds("trip", "--duration", 10, "--seed", 4, "--set", "radio.loss=0.3", "--out", "other")
    first, again, other = (Path(folder, "trace.csv").read_bytes() for folder in ("first", "again", "other"))
    assert first == again != other


def test_later_sources_of_settings_win():
    Path("my.yaml").write_text("seed: 1\nvalue_of_time: 1\nspeed_limit: 21\n")
    options = ("--set", "seed=3", "--seed", 2, "--value-of-time", 2, "--config", "my.yaml")
    succeeds("trip", "--traffic", "steady.csv", *options, "--out", "out")
    used = summary_in(Path("out"))["settings"]
    assert (used["seed"], used["value_of_time"], used["speed_limit"]) == (3, 2, 21)


def test_a_collision_exits_1_with_the_results_written():
    assert drive("0,ego,0,0,30\n0,wreck,20,0,0\n3,wreck,20,0,0\n").status == 1
    summary = summary_in(Path("out"))
    assert (summary["collisions"], summary["hit_from_behind"]) == (1, 0)
    assert rows_of(Path("out/trace.csv"))[3]["mode"] == "emergency"


def test_a_recorded_followers_blow_counts_but_is_not_caused_by_the_planner():
    assert drive("0,ego,0,0,5\n0,blind,-20,0,30\n3,blind,70,0,30\n").status == 1
    summary = summary_in(Path("out"))
    assert (summary["collisions"], summary["collisions_caused"], summary["hit_from_behind"]) == (1, 0, 1)


def test_earlier_results_are_replaced_only_when_asked():
    trip = ("trip", "--traffic", "steady.csv", "--duration", 1, "--out", ".")
    succeeds(*trip, "--fleet", 2)
    earlier = {path: path.read_bytes() for path in Path().iterdir()}
    assert Path("trace_2.csv") in earlier
    assert "add --overwrite" in refusal(*trip)
    assert "No such file" in refusal(*trip, "--overwrite", "--traffic", "missing.csv")
    assert {path: path.read_bytes() for path in Path().iterdir()} == earlier
    succeeds(*trip, "--overwrite")
    assert {path.name for path in Path().iterdir()} == {*RESULTS, "steady.csv"}


def test_trips_without_out_get_a_folder_each():
    for _ in range(3):
        succeeds("trip", "--traffic", "steady.csv", "--duration", 0.4)
    assert len(list(Path("results").iterdir())) == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--controller", "OC_LM"), "--controller: controller: expected one of CF, OC, "),
        (("--value-of-time", "-1"), "--value-of-time: value_of_time: expected a number from 0 to 1000"),
        (("--set", "radio.los=0.3"), "the nearest name is radio.loss"),
        (("--config", "missing.yaml"), "missing.yaml: No such file"),
        (("--traffic", "steady.csv", "--speed-unit", "knots"), "expected one of m/s, km/h, mph, ft/s"),
        (("--out", "steady.csv"), "steady.csv: this is a file"),
        (("--traffic", "steady.csv", "--out", "steady.csv/inside"), "cannot make this folder"),
        (("--see", "1"), "unrecognized arguments"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(options, message):
    assert message in refusal("trip", *options)
    assert [path.name for path in Path().iterdir()] == ["steady.csv"]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_stopped_trip_keeps_its_results(stop):
    trace = Path("out/trace.csv")
    with started("trip", "--traffic", "steady.csv", "--duration", 100_000, "--out", "out") as process:
        wait_for(lambda: trace.exists() and trace.stat().st_size > 1000, process)
        os.killpg(process.pid, stop)
        _, err = process.communicate()
    assert process.returncode == 128 + stop
    assert "Traceback" not in err
    summary = summary_in(Path("out"))
    assert not summary["complete"]
    assert float(rows_of(trace)[-1]["t"]) == summary["duration_s"]
    assert Path("out/report.html").exists()


def read_to_the_end(screen):
    """One read may get only a part, and a terminal that nobody reads blocks its writer."""
    shown = b""
    with (
        os.fdopen(screen, "rb", buffering=0) as file,
        suppress(OSError),
    ):  # Linux's sign of the end
        while part := file.read(4096):
            shown += part
    return shown


def test_a_terminal_gets_a_progress_bar_and_a_pipe_does_not():
    trip = ("trip", "--traffic", "steady.csv")
    screen, terminal = pty.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    command, every_cycle = [sys.executable, "-m", "cav_tools", *trip], {**os.environ, "TQDM_MININTERVAL": "0"}
    with subprocess.Popen(command, stderr=terminal, env=every_cycle) as process:
        os.close(terminal)
        shown = [int(percent) for percent in re.findall(rb"(\d+)%\|", read_to_the_end(screen))]
    assert process.returncode == 0
    assert shown == sorted(shown)
    assert shown[0] == 0 < 50 < shown[-1]
    ran = succeeds(*trip)
    assert "%|" not in ran.err
    assert re.search(r"driven +0.1\d km in 6.0 s.*per 10 km \$0\.\d+ of fuel.*collisions 0", ran.out, re.DOTALL)


def test_a_setting_without_effect_says_so(tmp_path):
    words = ("trip", "--duration", 0.4, "--overwrite", "--out", tmp_path, "--set", "planner.cruise_speed=22")
    assert "planner.cruise_speed has no effect, because" in succeeds(*words).err
    assert "no effect" not in succeeds(*words, "--value-of-time", 0).err


def test_a_refusal_is_short_whatever_it_quotes(tmp_path):
    (scene := tmp_path / "scene.xml").write_text(f'<commonRoad commonRoadVersion="{"9" * 135_000}"/>')
    message = refusal("trip", "--traffic", scene)
    assert message.startswith(f"cav-planner: {scene}: ")
    assert len(message) < 800
