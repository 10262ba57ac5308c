import sys

import numpy as np
import pytest

from cav_planner.model.errors import InputError
from cav_tools.api import load_settings, run_trip

SCENES = ("USA_US101-1_1_T-1.xml", "USA_US101-5_1_T-1.xml")


@pytest.fixture
def scenes(data_dir):
    pytest.importorskip("commonroad")
    return data_dir / "multilane"


@pytest.mark.parametrize("name", SCENES)
def test_straightening_keeps_everyone_on_the_road_and_at_their_speed(read, scenes, name):
    recording = read(scenes / name)
    text = (scenes / name).read_text()
    assert len(recording.tracks) == text.count("<dynamicObstacle ") + text.count("<role>dynamic")
    assert abs(recording.subject.y / recording.lane_width % 1 - 0.5) > 0.2  # near a lane's centre
    for track in recording.tracks:
        assert track.x[-1] - track.x[0] == pytest.approx(np.diff(track.t) @ track.v[1:], rel=0.05, abs=0.5)
        assert -1.5 < track.y.min() / recording.lane_width <= track.y.max() / recording.lane_width < recording.lanes


def test_the_planner_takes_an_obstacles_place(read, scenes):
    first, *others = read(scenes / SCENES[0]).tracks
    recording = read(scenes / SCENES[0], subject=first.name)
    assert [track.name for track in recording.tracks] == [track.name for track in others]
    assert (recording.subject.v, recording.subject.length) == (first.v[0], first.length)


def test_a_file_cut_short(read, scenes, tmp_path):
    (tmp_path / "cut.xml").write_bytes((scenes / SCENES[0]).read_bytes()[:5000])
    with pytest.raises(InputError, match=r"cut\.xml: commonroad-io cannot read it: .*line \d+"):
        read(tmp_path / "cut.xml")


@pytest.mark.parametrize("scene", [f"multilane/{SCENES[0]}", "commonroad/USA_US101-13_3_T-1.xml"], ids=["2020", "2018"])
@pytest.mark.parametrize(
    ("keyword", "damaged"), [("rightBound", "rigthBound"), ("timeStepSize", "timeStepSise"), (">car<", ">carr<")]
)
def test_a_damaged_keyword_is_named_with_its_line(read, scenes, tmp_path, scene, keyword, damaged):
    text = (scenes.parent / scene).read_text()
    (tmp_path / "typo.xml").write_text(text.replace(keyword, damaged))
    line = text.partition(keyword)[0].count("\n") + 1
    with pytest.raises(InputError, match=f"line {line}: '{damaged.strip('<>')}' .* '{keyword.strip('<>')}'"):
        read(tmp_path / "typo.xml")


def test_an_unknown_version_is_refused_without_quoting_the_file(read, scenes, tmp_path):
    (tmp_path / "new.xml").write_text((scenes / SCENES[0]).read_text().replace('"2020a"', '"4.1"'))
    with pytest.raises(InputError, match=r"XML-file is not supported\..* 4\.1"):
        read(tmp_path / "new.xml")


@pytest.mark.parametrize(("root", "message"), [("commonRoad", "pip install 'commonroad-io"), ("net", "its .sumocfg")])
def test_without_the_extra_and_with_other_xml(read, tmp_path, monkeypatch, root, message):
    monkeypatch.setitem(sys.modules, "commonroad.common.file_reader", None)
    (tmp_path / "scene.xml").write_text(f"<{root}/>")
    with pytest.raises(InputError, match=message):
        read(tmp_path / "scene.xml")


@pytest.mark.parametrize("profile", ["paper", "road"])
def test_it_does_not_drift_towards_a_car_that_swerves_into_its_side(scenes, profile):
    traffic = str(scenes.parent / "commonroad" / "USA_US101-13_3_T-1.xml")
    assert not run_trip(load_settings(values={"profile": profile, "traffic": traffic}))["collisions_caused"]
