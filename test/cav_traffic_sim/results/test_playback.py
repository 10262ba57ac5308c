import json

from cav_tools.api import load_settings, run_trip
from cav_traffic_sim.results.playback import Reel
from cav_traffic_sim.results.report import read_report


def filled(reel, steps, notable):
    for step in range(steps):
        if reel.wants(step) or notable(step):
            reel.add(step, step, notable(step))
    return json.loads(reel.as_json())


def test_a_long_trip_is_thinned_evenly_and_keeps_its_events():
    reel = Reel(budget=1000)
    kept = filled(reel, 50_000, lambda step: step in (77, 30_001))
    assert 500 < len("".join(map(str, kept))) <= 1000
    assert kept == sorted([77, 30_001, *range(0, 50_000, reel.stride)])


def test_events_without_end_stay_within_the_budget():
    kept = filled(Reel(budget=1000), 5000, lambda step: True)
    assert len("".join(map(str, kept))) <= 1000
    assert kept[0] == 0
    assert kept[-1] > 4900


def test_a_trip_stopped_before_its_first_plan_has_a_report_of_its_start(tmp_path):
    run_trip(load_settings(), tmp_path / "out", watch=lambda simulation: True)
    assert [frame.t for frame in read_report(tmp_path / "out/report.html")[1]] == [0]
