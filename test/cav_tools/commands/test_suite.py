"""`cav-planner suite`, on small scenes."""

import json

import pytest
from command_line import cav_planner, refusal, rows_of, succeeds, summary_in

QUICK = ("--jobs", 1, "--duration", 2)


def scene_file(path, gap=60, speed=20):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"t,id,x,y,v\n0,ego,0,0,20\n0,lead,{gap},0,{speed}\n5,lead,{gap + 5 * speed},0,{speed}\n")
    return path


@pytest.fixture(scope="module")
def driven(tmp_path_factory):
    folder = tmp_path_factory.mktemp("suite")
    for name in ("calm.csv", "more/Calm.csv", "trips.csv", "=1+1 #<b>.csv"):
        scene_file(folder / "in" / name)
    scene_file(folder / "in" / "crash.csv", gap=12, speed=0)
    (folder / "in" / "broken.xml").write_text("<commonRoad>" + "x" * 100_000)
    (folder / "in" / "README.md").write_text("Scenes")
    return folder, cav_planner("suite", folder / "in", "--out", folder / "in" / "out", *QUICK)


def test_each_file_is_a_row_and_a_refused_one_stops_nothing(driven):
    folder, ran = driven
    rows = {row["scene"]: row for row in rows_of(folder / "in/out/suite.csv")}
    assert {scene: row["outcome"] for scene, row in rows.items()} == {
        "'=1+1 #_b_": "clean",
        "broken": "refused",
        "calm": "clean",
        "crash": "contact",
        "Calm-2": "clean",
        "trips-2": "clean",
    }
    assert rows["broken"]["reason"].startswith(f"{folder / 'in/broken.xml'}: ")
    assert len(rows["broken"]["reason"]) < 500
    assert ran.status == 1
    assert "6 trips in 6 scenes: 4 clean, 1 contact, 1 refused" in ran.out


def test_a_trip_in_a_suite_is_the_trip_alone_and_its_row_has_its_summary(driven, tmp_path):
    out = driven[0] / "in/out"
    succeeds("trip", "--traffic", driven[0] / "in/calm.csv", "--duration", 2, "--out", tmp_path)
    assert (out / "calm/trace.csv").read_bytes() == (tmp_path / "trace.csv").read_bytes()
    row = next(row for row in rows_of(out / "suite.csv") if row["scene"] == "calm")
    plain = {key: value for key, value in summary_in(out / "calm").items() if not isinstance(value, dict | list)}
    assert {key: row[key] for key in plain} == {
        key: "" if value is None else str(value) for key, value in plain.items()
    }


def test_the_page_leads_to_each_report_and_to_the_moment_of_a_contact(driven):
    out = driven[0] / "in/out"
    page = (out / "suite.html").read_text()
    assert f'href="./crash/report.html#t={summary_in(out / "crash")["contacts"][0]["t"]:g}"' in page
    assert 'href="./%3D1%2B1%20%23_b_/report.html"' in page
    assert (out / "=1+1 #_b_/report.html").exists()


def test_it_resumes_and_does_not_take_its_own_results_for_scenes(driven):
    folder, _ = driven
    before = (folder / "in/out/suite.csv").read_bytes()
    ran = cav_planner("suite", folder / "in", "--out", folder / "in" / "out", *QUICK)
    assert "1 trip to drive" in ran.err
    assert cav_planner("suite", "--page-only", "--out", folder / "in" / "out").status == 1
    assert (folder / "in/out/suite.csv").read_bytes() == before


def test_seeds_and_settings_are_swept(tmp_path):
    words = ("suite", scene_file(tmp_path / "a.csv"), "--out", tmp_path / "out", "--seeds", 2, "--seed", 5, *QUICK)
    succeeds(*words, "--vary", "profile=paper,road", "--vary", "gap.free=2,2.0")
    rows = rows_of(tmp_path / "out/suite.csv")
    assert [(row["profile"], row["seed"]) for row in rows] == [(p, s) for s in "56" for p in ("paper", "road")]
    used = summary_in(tmp_path / "out/a/profile=road,gap.free=2.0,seed=6")["settings"]
    assert (used["planner.period"], used["gap.free"], used["seed"]) == (0.1, 2, 6)

    scene_file(tmp_path / "a.csv", gap=70)
    assert "was driven with another file" in refusal(*words, "--vary", "profile=road", "--vary", "gap.free=2.0")
    assert len(json.loads((tmp_path / "out/suite.json").read_text())) == 4


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["nowhere"], "nowhere: no such file or folder"),
        (["."], "no traffic file in this folder"),
        (["r157", "."], "a suite of its own"),
        (["--vary", "gap.free"], "expected KEY=A,B,C"),
        (["--vary", "gap.fre=1"], "gap.free"),
        (["--vary", "gap.free=1,wide"], "'wide'"),
        (["--vary", "seed=1,2"], "use --seeds"),
        (["--seeds", 10_000, "--vary", "lanes=" + ",".join(map(str, range(1, 12)))], "110,000 trips"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(words, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert message in refusal("suite", *words)
    assert not list(tmp_path.iterdir())
