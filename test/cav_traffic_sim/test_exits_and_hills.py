"""From the settings or a file to the planner's feed, the summary and the report."""

from dataclasses import replace
from types import SimpleNamespace

import pytest
from closed_loop import trip_settings
from scripted import cruise

from cav_planner.model.errors import InputError
from cav_planner.model.plan import Gap
from cav_tools.trip import run_trip
from cav_traffic_sim.results.report import read_report
from cav_traffic_sim.results.summary import closing_lines
from cav_traffic_sim.simulation import Simulation

SHORT = {"road.piece_lengths": [100, 100], "flow.warm_up": 0, "state": "free"}


def cruising(**changes):
    return lambda _: SimpleNamespace(step=lambda scene: replace(cruise(scene), **changes))


def trace(folder, grades, title="grade", **values):
    rows = (f"{10 * row},20,{grade}\n" for row, grade in enumerate(grades))
    (folder / "hill.csv").write_text(f"t,v,{title}\n{''.join(rows)}", encoding="utf-8")
    return trip_settings(traffic=str(folder / "hill.csv"), **values)


@pytest.mark.parametrize("profile", ["paper", "road"])
def test_the_radio_and_the_tracker_tell_of_the_exit_and_the_hill(profile):
    settings = trip_settings(profile=profile, **SHORT, **{"road.destination_lanes": [1], "road.grades": [0, -0.03]})
    with Simulation(settings) as simulation:
        while simulation.t < 0.4:  # a tracker's second list takes more than one short period to arrive
            simulation.step([cruise(simulation.scenes[0])])
        road = simulation.scenes[0].feeds[0].road
    assert (road.destination, road.destination_lanes) == (200, (1,))
    assert [road.piece_at(x).grade for x in (50, 150, 250)] == [0, -0.03, 0]


@pytest.mark.parametrize(("lanes", "made", "words"), [([0], True, "made"), ([1], False, "missed"), ([], None, "")])
def test_the_summary_says_whether_the_exit_was_made(lanes, made, words):
    summary = run_trip(trip_settings(**SHORT, **{"road.destination_lanes": lanes}), planner=cruising())
    assert summary["exit_made"] is made
    assert (f"exit {words}" in closing_lines(summary)) == bool(lanes)


@pytest.mark.parametrize(("name", "value"), [("road.destination_lanes", [2]), ("road.grades", [0, 0, 0])])
def test_a_lane_or_a_piece_that_the_road_lacks_is_refused(name, value):
    with pytest.raises(InputError, match=name):
        Simulation(trip_settings(**SHORT, **{name: value}))


@pytest.mark.parametrize(("title", "grade"), [("grade", 0.04), ("Grade (%)", 4), ("grade_pct", 4), ("grade [°]", 2.29)])
def test_a_traces_grade_lies_where_the_leader_was(tmp_path, title, grade):
    with Simulation(trace(tmp_path, [0, 0, grade, "", grade], title)) as simulation:
        assert [simulation.road.piece_at(x).grade for x in (200, 700)] == [0, 0.04]


def test_per_cent_without_the_unit_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"line 3: grade: 4 as rise over run .* `grade \(%\)`"):
        Simulation(trace(tmp_path, [0, 4]))


def test_a_hill_costs_litres_and_kilowatt_hours_but_none_of_the_papers_dollars(tmp_path):
    level, uphill = (run_trip(trace(tmp_path, [grade] * 2), planner=cruising()) for grade in (0, 0.04))
    # 1675 kg lifted by 4 km, at 32% of 32.05 MJ a litre.
    assert uphill["petrol_l_per_100km"] - level["petrol_l_per_100km"] == pytest.approx(6.4, abs=0.02)
    assert (uphill["fuel_usd_per_10km"], uphill["mean_gap_m"]) == (level["fuel_usd_per_10km"], 75)
    electric = run_trip(trace(tmp_path, [0, 0], **{"fuel.model": "electric"}), planner=cruising())
    assert electric["petrol_l_per_100km"] is None
    assert "11.69 kWh per 100 km" in closing_lines(electric)


def test_the_report_holds_the_gap_chosen(tmp_path):
    run_trip(trip_settings(**SHORT, duration=1), tmp_path, planner=cruising(gap=Gap(1, -10, 45)))
    assert read_report(tmp_path / "report.html")[1][0].decision.gap[0] == 1
