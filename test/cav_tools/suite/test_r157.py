"""The cases of UN Regulation 157 are what their rows say."""

from pathlib import Path

import numpy as np
import pytest
from command_line import cav_planner, rows_of

from cav_tools.api import load_settings
from cav_tools.suite import r157
from cav_traffic_sim.recordings import read_recording


@pytest.fixture(scope="module")
def scenes(tmp_path_factory):
    return {scene.name: scene for scene in r157.write_scenes(tmp_path_factory.mktemp("r157"))}


def test_each_cut_in_leaves_its_stated_time_to_collision_and_is_required_above_the_line(scenes):
    cut_ins = [scene for scene in scenes.values() if scene.facts["kind"] == "cut-in"]
    for scene in cut_ins[::7]:
        recording = read_recording(Path(scene.values["traffic"]), load_settings())
        (other,), v = recording.tracks, recording.subject.v
        # Its near side is 0.3 m over the line between the lanes.
        t = np.interp(-(1.75 - 0.3 + other.width / 2), -other.y, other.t)
        closing = v - other.v[0]
        ttc = (np.interp(t, other.t, other.x) - other.length - v * t) / closing
        assert ttc == pytest.approx(scene.facts["ttc_s"], abs=0.01)
        assert scene.facts["required"] == (ttc > closing / 12 + 0.35)
    assert len({scene.seed for scene in scenes.values()}) == len(scenes)


@pytest.mark.parametrize(
    ("name", "required"),
    [
        ("braking_60_2_9.81", True),
        ("braking_120_1.5_9.81", False),
        ("cut_out_60_1_2", True),
        ("cut_out_120_3_2", False),
    ],
)
def test_the_careful_driver_decides_what_else_is_required(scenes, name, required):
    assert scenes[name].facts["required"] is required


def test_only_a_hit_that_had_to_be_avoided_fails_the_suite(scenes, tmp_path, monkeypatch):
    chosen = [scenes["cut_in_60_20_1.5_-0.5"], scenes["cut_in_60_20_1.5_+1"]]
    monkeypatch.setattr(r157, "write_scenes", lambda folder: chosen)
    ran = cav_planner("suite", "r157", "--jobs", 1, "--out", tmp_path / "fit")
    assert [row["collisions"] for row in rows_of(tmp_path / "fit/suite.csv")] == ["1", "0"]
    assert ran.status == 0
    assert "no type approval" in ran.out
    assert (tmp_path / "fit/figures/cut_ins.svg").exists()
    assert cav_planner("suite", "r157", "--jobs", 1, "--out", tmp_path / "slow", "--set", "car.delay=1.5").status == 1
