import json
import shlex
from collections import Counter

from command_line import cav_planner, refusal, rows_of, succeeds

from cav_tools.soak import soak_job
from cav_traffic_sim.settings import TripSettings


def test_126_trips_hold_every_combination_and_a_third_have_the_bad_radio():
    trips = [soak_job(TripSettings(), number).settings for number in range(126)]
    assert len({(one.state, one.controller, one.value_of_time, one.radio) for one in trips}) == 3 * 7 * 2 * 2
    radios = Counter((one.radio.loss, one.radio.latency, one.radio.position_noise) for one in trips)
    assert radios == {(0, 0, 0): 84, (0.3, 0.2, 0.5): 42}
    assert len({one.seed for one in trips}) == 126


def test_it_adds_trips_until_the_distance_is_covered(tmp_path):
    ran = succeeds("soak", "--km", 1, "--duration", 20, "--jobs", 1, "--out", tmp_path)
    soak, rows = json.loads((tmp_path / "soak.json").read_text()), rows_of(tmp_path / "trips.csv")
    assert soak["all"]["km"] == round(sum(float(row["distance_m"]) for row in rows) / 1000, 3) >= 1
    assert soak["good_radio"]["trips"] + soak["bad_radio"]["trips"] == len(rows) > soak["bad_radio"]["trips"] > 0
    assert 0 < soak["memory_after_warm_up_mb"] <= soak["memory_at_end_mb"]
    assert succeeds("soak", "--page-only", "--out", tmp_path).out == ran.out


def test_a_collision_comes_with_the_command_that_repeats_it(tmp_path):
    scene = tmp_path / "a wreck's scene.csv"
    scene.write_text("t,id,x,y,v\n0,ego,0,0,30\n0,wreck,20,0,0\n3,wreck,20,0,0\n")
    assert cav_planner("soak", "--km", 1, "--traffic", scene, "--jobs", 1, "--out", tmp_path / "soak").status == 1
    soak = json.loads((tmp_path / "soak/soak.json").read_text())
    assert soak["all"]["collisions"] == len(soak["failing"]) > 0
    assert cav_planner(*shlex.split(soak["failing"][0])[1:], "--out", tmp_path / "trip").status == 1
    first = json.loads((tmp_path / "soak/trips/000000.json").read_text())["summary"]
    assert json.loads((tmp_path / "trip/summary.json").read_text())["settings"] == first["settings"]


def test_what_it_varies_cannot_be_set(tmp_path):
    assert "radio.loss: this command varies it" in refusal("soak", "--set", "radio.loss=0.1", "--out", tmp_path)
