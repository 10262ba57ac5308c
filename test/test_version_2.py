"""The second release's bags keep opening. That release recorded version_2/vehicle_bag with `cav-planner demo`."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
import vehicle_bags
from command_line import cav_planner, succeeds, summary_in
from recordings import messages_of, write_bag

from cav_planner.model.command import DriverCommand
from cav_planner.model.plan import Bound
from cav_tools.bags import definitions
from cav_tools.bags.cycles import recorded_cycles
from cav_tools.bags.drives import read_drives
from cav_tools.bags.storage import Bag

BAG = Path(__file__).with_name("version_2") / "vehicle_bag"
NO_DEFINITIONS = "DROP TABLE message_definitions"
NO_HASHES = "ALTER TABLE topics DROP COLUMN type_description_hash"


@pytest.mark.parametrize("changes", [[], [NO_DEFINITIONS], [NO_DEFINITIONS, NO_HASHES]], ids=["all", "hashes", "none"])
def test_a_bag_opens_whole_whatever_it_says_of_its_definitions(tmp_path, changes):
    (file,) = write_bag(tmp_path / "bag", messages_of(BAG), "SQLITE3").glob("*.db3")
    with closing(sqlite3.connect(file, isolation_level=None)) as connection:
        for change in changes:
            connection.execute(change)
    (drive,), notes = read_drives(file)
    assert (len(drive.egos), len(drive.radio), len(drive.statuses), notes) == (11, 11, 11, [])
    assert all(len(one.value.message.vehicles) for one in drive.radio)
    ran = cav_planner("replay", file)
    assert (ran.status in (0, 1), "/: 11 plans" in ran.out, ran.err) == (True, True, "")
    succeeds("shadow", file, "--out", tmp_path / "out")
    summary = summary_in(tmp_path / "out")
    assert (summary["sensors"]["objects"]["messages"], summary["sensors"]["objects"]["tracks"] > 0) == (39, True)
    assert not any("cannot be unpacked" in note for note in summary["notes"])


def test_its_plans_name_no_bound_and_announce_nothing():
    (drive,), _ = read_drives(BAG)
    cycles = recorded_cycles(drive, 0.4)
    plans = [cycle.plan for cycle in cycles]
    assert {(one.has_signals, one.scene.command, one.plan.command) for one in cycles} == {
        (False, None, DriverCommand())
    }
    assert {(plan.bound, plan.announced_for) for plan in plans} == {(Bound(), None)}


def test_empty_lists_do_not_decide_which_release_recorded_a_bag():
    old = next(one.data for one in messages_of(BAG) if one.topic == "/objects")
    unpack = definitions.unpacker(Bag(BAG), vehicle_bags.OURS)
    for _ in range(2 * definitions.TRIED):
        assert unpack(vehicle_bags.objects(vehicle_bags.OURS, 0, [])).objects == []
    assert {(one.kind, one.existence, one.position_covariance.any()) for one in unpack(old).objects} == {(0, 0, False)}
