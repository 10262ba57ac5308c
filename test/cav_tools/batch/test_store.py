from dataclasses import replace

import pytest
from studies import BRIEF, made_up

from cav_planner.model.errors import InputError
from cav_tools.batch import store as store_module
from cav_tools.batch.job import Failed
from cav_tools.batch.store import Store


def begin(folder, settings=BRIEF, kind="study"):
    with Store.begin(folder, kind, settings) as store:
        return store


def test_a_trip_reads_back_and_takes_the_place_of_its_failure(tmp_path):
    store, trip = begin(tmp_path), made_up("onset", 0, "OC", 0, 0.25)
    store.add(Failed(trip.name, "no luck"))
    assert (store.has(trip.name), store.failed()) == (False, [(trip.name, "no luck")])
    store.add(trip)
    assert [one.summary["cost_usd_per_10km"] for one in begin(tmp_path).finished()] == [0.25]
    assert store.failed() == []


def test_a_damaged_trip_counts_as_not_driven(tmp_path):
    store = begin(tmp_path)
    (tmp_path / "trips/cut.json").write_text('{"name": "cu')
    assert (store.has("cut"), store.finished()) == (False, [])


def test_other_settings_are_refused_by_name(tmp_path):
    begin(tmp_path)
    with pytest.raises(InputError, match=r"other settings: duration \(2.0 there, 3.0 now\)"):
        begin(tmp_path, replace(BRIEF, duration=3.0))


@pytest.mark.parametrize("version", [store_module.__version__, "9.0.0"])
def test_other_code_is_refused(tmp_path, monkeypatch, version):
    begin(tmp_path)
    monkeypatch.setattr(store_module, "__version__", version)
    monkeypatch.setattr(store_module, "code_fingerprint", lambda: "edited")
    with pytest.raises(InputError, match="another version of the code"):
        begin(tmp_path)


def test_an_edited_traffic_file_is_refused(tmp_path):
    leader = tmp_path / "leader.csv"
    leader.write_text("t,v\n0,20\n9,20\n")
    begin(tmp_path / "out", replace(BRIEF, traffic=str(leader)))
    leader.write_text("t,v\n0,20\n9,10\n")
    with pytest.raises(InputError, match="traffic_sha256"):
        begin(tmp_path / "out", replace(BRIEF, traffic=str(leader)))


def test_a_folder_of_another_command_or_with_other_files_is_refused(tmp_path):
    begin(tmp_path / "soak", kind="soak")
    with pytest.raises(InputError, match="results of `cav-planner soak`"):
        begin(tmp_path / "soak")
    with pytest.raises(InputError, match="holds other files"):
        begin(tmp_path)


def test_a_folder_takes_one_run_at_a_time(tmp_path):
    with Store.begin(tmp_path, "study", BRIEF), pytest.raises(InputError, match="in use"):
        begin(tmp_path)
