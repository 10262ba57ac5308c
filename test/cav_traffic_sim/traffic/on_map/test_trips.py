"""Whole trips among the simulated drivers on small maps."""

import numpy as np
import pytest
from closed_loop import trip_settings
from command_line import refusal, rows_of, succeeds, summary_in
from small_maps import Lanelet2, crossroads, direct_ramps, entry, exit_from, lane_drop, slip_lanes, straight, weaving

from cav_planner.model.plan import Takeover
from cav_planner.planning.planner import Planner
from cav_traffic_sim.simulation import Simulation

pytest.importorskip("lanelet2")


def typed(place):
    return f"{place.real:.1f},{place.imag:.1f}"


def trip(tmp_path, drawn, start, goal, *more):
    path = drawn.save(tmp_path / "my.osm") if isinstance(drawn, Lanelet2) else drawn
    places = [f"--{name}={typed(place)}" for name, place in (("start", start), ("goal", goal)) if place is not None]
    succeeds("trip", "--profile", "road", "--map", path, *places, "--out", tmp_path / "out", *more)
    rows = rows_of(tmp_path / "out/trace.csv")
    return summary_in(tmp_path / "out"), np.array([complex(float(row["map_x"]), float(row["map_y"])) for row in rows])


def test_from_a_ramp_to_an_exit_that_have_no_lanes_of_their_own(tmp_path):
    start, goal = entry(400)[20], exit_from(900, radius=80)[15]
    summary, places = trip(tmp_path, direct_ramps(), start, goal, "--seed", 1)
    assert (summary["goal_reached"], summary["collisions"], summary["background_overlaps"]) == (True, 0, 0)
    assert abs(places[[0, -1]] - (start, goal)).max() < 3
    on_ramp, on_exit = places[places.real < 400], places[places.real > 900]
    assert abs(on_ramp - (400 - 150j)) == pytest.approx(150, abs=0.4)
    assert abs(on_exit - (900 - 80j)) == pytest.approx(80, abs=0.4)


def test_it_changes_lane_only_where_the_slip_lanes_adjoin(tmp_path):
    start, goal = entry(300 - 3.5j)[25], exit_from(1200 - 3.5j, 50, 150)[8]
    summary, places = trip(tmp_path, slip_lanes(), start, goal, "--seed", 2)
    astride = places.real[abs(places.imag + 1.75) < 0.9]
    assert (summary["goal_reached"], summary["collisions"]) == (True, 0)
    assert (((astride > 302) & (astride < 498)) | ((astride > 1002) & (astride < 1198))).all()


def test_without_a_start_or_a_goal_it_drives_the_main_road_and_leaves_a_lane_that_ends(tmp_path):
    pytest.importorskip("carla")
    summary, places = trip(tmp_path, lane_drop(tmp_path / "my.xodr"), None, None, "--seed", 3)
    assert (summary["goal_reached"], summary["complete"], summary["collisions"]) == (None, True, 0)
    assert (places[0], places[-1].real) == (pytest.approx(4 - 8.75j, abs=1), pytest.approx(990, abs=3))
    assert places.imag[places.real > 430].min() > -7 + 0.9


def test_a_missed_exit_is_routed_again(tmp_path):
    goal = exit_from(600 - 3.5j)[20]
    summary, _ = trip(tmp_path, weaving(), 500 + 3.5j, goal, "--controller", "OC", "--seed", 4)
    assert summary["goal_reached"] is False
    assert "routed again" in summary["notes"][-2]
    assert summary["notes"][-1] == "the goal is out of reach from there"


def test_at_a_crossing_it_stops_and_asks_the_driver_to_take_over(tmp_path):
    settings = trip_settings(
        profile="road", seed=5, map=str(crossroads().save(tmp_path / "my.osm")), start="300,0", goal="700,0"
    )
    with Simulation(settings) as simulation:
        planner = Planner(settings)
        while not simulation.done:
            (row, *_) = simulation.step([plan := planner.step(simulation.scenes[0])])[1]
    assert (plan.takeover, simulation.goal_reached) == (Takeover.ROAD_END, False)
    assert (row.map_x + 2.5 < 392, row.v < 2.5) == (True, True)
    assert "ends at a crossing or a signal" in simulation.notes[-1]


def test_a_road_longer_than_is_laid_out_at_a_time_may_get_new_lane_numbers(tmp_path):
    drawn = Lanelet2().road(straight(0, 5200)).road(straight(5200 - 3.5j, 5400 - 3.5j), lanes=2)
    path = drawn.save(tmp_path / "my.osm")
    succeeds("trip", "--map", path, "--goal=5350,-3.5", "--state", "free", "--seed", 6, "--out", tmp_path / "out")
    summary, rows = summary_in(tmp_path / "out"), rows_of(tmp_path / "out/trace.csv")
    y = np.array([float(row["map_y"]) for row in rows])
    assert (summary["goal_reached"], summary["lane_changes"], summary["emergency_share"]) == (True, 1, 0)
    assert {row["lane"] for row in rows if abs(float(row["map_y"])) < 0.01} == {"0", "1"}
    assert abs(np.diff(y)).max() < 0.2


def test_the_drivers_use_the_ramps_and_stay_on_the_lanes(tmp_path):
    settings = trip_settings(profile="road", seed=7, map=str(weaving().save(tmp_path / "my.osm")), start="280,3.5")
    paths = {}
    with Simulation(settings) as simulation:
        for _ in range(600):  # without plans, the subject stops in the left lane
            simulation.step([None])
            boxes = simulation.on_map.boxes
            for number, place in zip(boxes.id.tolist(), (boxes.centre @ (1, 1j)).tolist(), strict=True):
                paths.setdefault(number, []).append(place)
    assert simulation.background_overlaps == 0
    assert any(path[0].imag < -10 and path[-1].imag > -1 for path in paths.values())
    assert any(path[0].imag > -1 and path[-1].imag < -10 for path in paths.values())
    everywhere = np.concatenate(list(paths.values()))
    off_ramps = np.minimum(*(abs(abs(everywhere - (x - 153.5j)) - 150) for x in (300, 600)))
    assert ((abs(everywhere.imag) < 4.4) | (off_ramps < 0.85)).all()


def test_bad_options(tmp_path):
    path = crossroads().save(tmp_path / "my.osm")
    assert "name one with --map" in refusal("trip", "--goal=1,2")
    assert "leave out fleet" in refusal("trip", "--map", path, "--fleet", 2)
    assert "my.osm: the goal at (5.0, 90.0) is off the road" in refusal("trip", "--map", path, "--goal=5,90")
