"""What each release offered, or stored in its version_*/, keeps working. Plans may differ from its."""

import json
import shutil
from pathlib import Path

import pytest
import yaml
from command_line import cav_planner, succeeds, summary_in
from public_names import command_options, python_names, topic_types

from cav_planner.loading.config import flatten
from cav_planner.ros.bridge.settings import BridgeSettings
from cav_planner.ros.typestore import typestore
from cav_tools.api import load_settings
from cav_tools.bags import definitions
from cav_tools.bags.drives import read_drives
from cav_traffic_sim.ros.demo_settings import DemoSettings
from cav_traffic_sim.ros.run_settings import RunSettings

SECOND = Path(__file__).with_name("version_2")
# A cost term is handed these and never makes them, so their constructors were no promise. Motion.y is a field now.
HANDED_OVER = {"cav_planner.api.Motion", "cav_planner.api.Motion.y", "cav_planner.api.Option"}


@pytest.fixture(params=["version_1", "version_2"])
def stored(request, tmp_path):
    return shutil.copytree(Path(__file__).with_name(request.param), tmp_path / "stored")


@pytest.fixture
def names(stored):
    return yaml.safe_load((stored / "names.yaml").read_text())


def leaves(tree, prefix=""):
    for name, value in tree.items():
        yield from leaves(value, f"{prefix}{name}.") if isinstance(value, dict) else [(prefix + name, value)]


def keys(tree):
    return dict(leaves(tree)).keys()


def test_python_names_keep_their_arguments_and_new_ones_come_last_with_defaults(names):
    now = python_names()
    assert {"times", "x", "v", "y"} <= set(now["cav_planner.api.Motion"])
    for name in names["python"].keys() - HANDED_OVER:
        old = names["python"][name]
        assert len(now[name]) >= len(old), name
        assert all(new in (was, f"{was}=") for was, new in zip(old, now[name], strict=False)), name
        assert all("=" in new for new in now[name][len(old) :]), name


def test_commands_keep_their_options_and_topics_their_types(names):
    now = command_options()
    for command, options in names["commands"].items():
        assert set(options) <= set(now[command])
    assert names["topics"].items() <= topic_types().items()


def test_nodes_keep_their_parameters(names):
    pytest.importorskip("rclpy")
    from cav_tools.bags.player_node import PlayerSettings

    now = {"bridge": BridgeSettings, "simulator": RunSettings, "player": PlayerSettings, "demo": DemoSettings}
    for node, parameters in names["parameters"].items():
        assert set(parameters) <= set(flatten(now[node]()))


@pytest.mark.parametrize(("file", "count"), [("version_1.msg", 14), ("version_2.msg", 15)])
def test_messages_keep_their_fields_and_new_ones_come_last(file, count):
    released = definitions._bundled(file, definitions.Stores.ROS2_JAZZY)
    old = {kind: fields for kind, (_, fields) in released.fielddefs.items() if "cav_planner" in kind}
    del old["cav_planner/msg/Bundle"]
    assert len(old) == count
    assert {kind: typestore().fielddefs[kind][1][: len(fields)] for kind, fields in old.items()} == old


def test_a_settings_file_keeps_its_values_under_either_profile(stored):
    written = yaml.safe_load((stored / "settings.yaml").read_text())
    paper, road = (load_settings([stored / "settings.yaml"], values) for values in ({}, {"profile": "road"}))
    assert paper.profile == "paper"
    assert paper.gap.free == road.gap.free == written["gap"]["free"]


@pytest.mark.parametrize("file", ["settings.yaml", "hills.yaml"])
def test_every_value_in_a_settings_file_of_the_second_release_is_taken(file):
    written = dict(leaves(yaml.safe_load((SECOND / file).read_text())))
    assert written.items() <= dict(leaves(yaml.safe_load(succeeds("settings", "--config", SECOND / file).out))).items()


def test_a_bag_of_the_second_release_keeps_its_grades_exit_and_settings():
    (drive,), notes = read_drives(SECOND / "bag")
    road = drive.radio[0].value.message.road
    assert (notes, road.piece_at(50).grade, road.piece_at(150).grade) == ([], 0.02, -0.03)
    assert list(road.destination_lanes) == [1]
    assert {"profile": "road", "gap.free": 2.2}.items() <= drive.settings_at().items()


def test_a_bag_opens_whole(stored):
    ran = cav_planner("replay", stored / "bag")
    assert ran.status in (0, 1)
    assert "/: 30 plans" in ran.out
    assert "mid-trip" not in ran.out
    assert not ran.err


def test_results_keep_their_keys_and_columns(stored, tmp_path):
    old = summary_in(stored / "trip")
    (tmp_path / "old.yaml").write_text(yaml.safe_dump(old["settings"]))
    succeeds("trip", "--config", tmp_path / "old.yaml", "--out", tmp_path / "new")
    assert keys(old) <= keys(summary_in(tmp_path / "new"))
    before, now = (
        (folder / "trace.csv").read_text().partition("\n")[0] for folder in (stored / "trip", tmp_path / "new")
    )
    assert now.startswith(before)


def test_shadow_results_keep_their_keys(tmp_path):
    succeeds("shadow", SECOND / "vehicle_bag", "--out", tmp_path / "new")
    old, new = summary_in(SECOND / "shadow"), summary_in(tmp_path / "new")
    assert keys(old) <= keys(new)
    assert new["duration_s"] == old["duration_s"]


def test_a_trip_is_animated(stored):
    succeeds("animate", stored / "trip")
    assert next((stored / "trip").glob("*.gif")).read_bytes().startswith(b"GIF89a")


def test_a_study_is_summed_up_again(stored):
    succeeds("study", "--page-only", "--out", stored / "study")
    trips = [json.loads(file.read_text()) for file in (stored / "study/trips").iterdir()]
    assert len((stored / "study/trips.csv").read_text().splitlines()) == 1 + len(trips) == 5
