"""The subject among SUMO's vehicles."""

from dataclasses import replace

import numpy as np
import pytest
from closed_loop import drive, trip_settings
from command_line import refusal, succeeds, summary_in

from cav_planner.model.errors import InputError
from cav_planner.model.plan import Target
from cav_planner.model.quintics import steady
from cav_planner.model.trajectory import Action, Segment, Trajectory
from cav_planner.planning.planner import Planner
from cav_traffic_sim.simulation import Simulation

libsumo = pytest.importorskip("libsumo")
from scripted import cruise  # noqa: E402
from sumo_networks import RUSH, scenario, vehicle  # noqa: E402

PARKED = '<stop lane="{}" endPos="{}" duration="1000"/>'
LANE_MODELS = {
    "instant": {},
    "continuous": {"step_length": 0.25, "step_method__ballistic": "true", "lanechange__duration": 3},
    "sublanes": {"step_length": 0.2, "lateral_resolution": 0.8},
}


def opened(config, **values):
    return Simulation(trip_settings(**{"traffic": config, "subject": "ego", **values}))


def steps(simulation, planner=cruise):
    while not simulation.done:
        simulation.step([planner(simulation.scenes[0])])
        yield simulation.vehicles


@pytest.mark.parametrize("options", LANE_MODELS.values(), ids=LANE_MODELS)
def test_the_planner_leaves_a_lane_that_ends_and_gets_through_rush_hour(tmp_path, motorway, options):
    config = scenario(tmp_path, motorway, RUSH, vehicle(depart=60, departLane=0), **options)
    with opened(config) as simulation:
        planner, road = Planner(simulation.settings), simulation.road
        for everyone in steps(simulation, planner.step):
            if not simulation.done:
                assert libsumo.vehicle.getDistance("ego") == pytest.approx(everyone.x[0], abs=0.6)
            assert road.speed_limit(everyone.x[0], road.lane_at(everyone.y[0])) > 0
        assert simulation.subject.distance > 2000
        assert simulation.subject.lane_changes > 0
        assert simulation.figures["sumo_collisions"] == len(simulation.collisions) == 0


def test_a_truck_moves_evenly_through_junctions_and_shifting_lanes_until_it_arrives(tmp_path, motorway):
    truck = vehicle("lorry", type="truck", departLane=2, departPos=200, departSpeed=18, speedFactor=0.6)
    with opened(scenario(tmp_path, motorway, truck, vehicle(departSpeed=12), step_length=0.4)) as simulation:
        libsumo.vehicle.setLaneChangeMode("lorry", 0)
        seen = [everyone.rows()[1:] for everyone in steps(simulation)]
    rows = [others[0] for others in seen if others]
    assert not seen[-1]
    assert rows[-1].x > 2050
    assert {(row.id, row.y, row.length, row.width) for row in rows} == {(rows[0].id, 6.4, 16.5, 2.55)}
    assert np.diff([row.x for row in rows]) == pytest.approx([0.4 * row.v for row in rows[1:]], abs=0.05)


def test_a_vehicle_from_the_ramp_appears_on_the_acceleration_lane(tmp_path, motorway):
    joiner = vehicle("joiner", route="joining", departLane=0)
    with opened(scenario(tmp_path, motorway, vehicle(), joiner, lanechange__duration=3), duration=20) as simulation:
        first = next(everyone.row(1) for everyone in steps(simulation) if len(everyone) > 1)
        assert simulation.name_of(first.id) == "joiner"
    assert first.y < 0.5
    assert 800 < first.x < 920


def test_sumo_does_not_brake_for_the_subject_and_counts_its_collision(tmp_path, motorway):
    parked = vehicle("parked", PARKED.format("wide_1", 300), departPos=300, departSpeed=0)
    with opened(scenario(tmp_path, motorway, parked, vehicle()), duration=20) as simulation:
        for _ in steps(simulation):
            assert libsumo.vehicle.getSpeed("ego") == pytest.approx(20)
        assert simulation.figures["sumo_collisions"] == 1
        assert [simulation.name_of(collision.other) for collision in simulation.collisions] == ["parked"]


@pytest.mark.parametrize(
    ("model", "reach", "collisions"),
    [
        ("instant", 1.5, 0),
        ("instant", 1.7, 1),
        *((model, reach, count) for model in ("continuous", "sublanes") for reach, count in [(1.7, 0), (2.2, 1)]),
    ],
)
def test_sumo_follows_a_lane_change_that_turns_back(tmp_path, motorway, model, reach, collisions):
    """The line is 1.6 m away, and the motorcycle beside the subject 1.85 m."""
    motorcycle = vehicle("bike", type="narrow", departLane=2, departPos=24)
    narrow = '<vType id="narrow" vClass="motorcycle" width="0.9"/>'
    config = scenario(tmp_path, motorway, narrow, motorcycle, vehicle(departPos=25), **LANE_MODELS[model])
    there_and_back = Segment(Action.WAIT, 0, 4, steady(0, 20), (3.2, 0, reach, -reach / 2, reach / 16, 0))
    with opened(config, duration=5) as simulation:
        libsumo.vehicle.setLaneChangeMode("bike", 0)
        libsumo.vehicle.setSpeedMode("bike", 0)
        libsumo.vehicle.setSpeed("bike", 20)
        list(steps(simulation, lambda given: replace(cruise(given), trajectory=Trajectory((there_and_back,)))))
        assert simulation.figures["sumo_collisions"] == len(simulation.collisions) == collisions
        assert libsumo.vehicle.getLaneID("ego") == "wide_1"
        assert libsumo.vehicle.getDistance("ego") == pytest.approx(20 * simulation.t, abs=0.01)


def test_a_teleported_vehicle_comes_back_as_another(tmp_path, motorway):
    wall = [
        vehicle(f"wall{lane}", PARKED.format(f"works_{lane}", 100), route="rest", departLane=lane, departSpeed=0)
        for lane in (0, 1)
    ]
    stuck = vehicle("stuck", route="rest", departLane=0, departSpeed=0)
    rest = '<route id="rest" edges="works last"/>'
    config = scenario(tmp_path, motorway, rest, vehicle(departSpeed=5), *wall, stuck, time_to_teleport=5)
    with opened(config, duration=70) as simulation:
        rows = [row for now in steps(simulation) for row in now.rows() if simulation.name_of(row.id) == "stuck"]
    before, after = ([row.x for row in rows if row.id == number] for number in sorted({row.id for row in rows}))
    assert max(before) < 1300 < 1680 < min(after)


def test_the_subjects_teleport_ends_the_trip_with_a_note(tmp_path, motorway):
    config = scenario(tmp_path, motorway, vehicle(departSpeed=0), time_to_teleport=5)
    with opened(config) as simulation:
        assert len(list(steps(simulation))) < 20
        assert "SUMO teleported the subject" in simulation.notes[-1]
        assert simulation.stalled


def test_an_arrival_short_of_the_routes_end_completes_the_trip(tmp_path, motorway):
    with opened(scenario(tmp_path, motorway, vehicle(arrivalPos=50))) as simulation:
        *_, last = steps(simulation)
        assert (last.x[0], simulation.stalled) == (pytest.approx(1790, abs=30), False)


def test_a_controller_that_keeps_a_lane_that_ends_is_warned(tmp_path, motorway):
    with opened(scenario(tmp_path, motorway, vehicle(departLane=0)), controller="OC") as simulation:
        assert simulation.notes[-1] == "OC keeps its lane, which ends after 491 m: it will stop there"


def test_the_subjects_stops_are_left_out_and_said(tmp_path, motorway):
    with opened(scenario(tmp_path, motorway, vehicle(inside=PARKED.format("wide_1", 200))), duration=16) as simulation:
        assert "the planner makes no stops" in simulation.notes[0]
        list(steps(simulation))
        assert libsumo.vehicle.getDistance("ego") == pytest.approx(320)


def test_a_step_that_does_not_divide_the_period_is_shortened_and_said(tmp_path, motorway):
    with opened(scenario(tmp_path, motorway, vehicle(), step_length=0.5)) as simulation:
        assert simulation.notes == ("SUMO steps by 0.4 s instead of 0.5 s, to fit the planner's period",)
        start = libsumo.simulation.getTime()
        simulation.step([None])
        assert libsumo.simulation.getTime() - start == pytest.approx(0.4)


def test_the_seed_decides_a_scenario_even_if_it_asks_for_chance(tmp_path, motorway):
    config = scenario(tmp_path, motorway, RUSH, vehicle(depart=30), random="true")
    gaps = [drive(traffic=config, subject="ego", duration=4, seed=seed).scenes[-1].feeds[0].vehicles.rows()
            for seed in (1, 1, 2)]  # fmt: skip
    assert gaps[0] == gaps[1] != gaps[2]


def test_the_command_reports_sumos_figures(tmp_path, motorway):
    config = scenario(tmp_path, motorway, vehicle())
    succeeds("trip", "--traffic", config, "--subject", "ego", "--duration", 10, "--out", tmp_path / "out")
    figures = summary_in(tmp_path / "out")["traffic"]
    assert figures["sumo_collisions"] == 0
    assert 300 < figures["sumo_fuel_g_per_10km"] < 3000


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ((), "name the vehicle to plan for with --subject, such as 'ego'"),
        (("--subject", "Ego"), "no vehicle 'Ego' had departed"),
        (("--subject", "ego", "--fleet", 2), "fleet must be 1"),
        (("--subject", "ego", "--lanes", 2), "has its own lanes and limits"),
    ],
)
def test_options_that_do_not_fit_the_scenario_are_refused(tmp_path, motorway, words, message):
    assert message in refusal("trip", "--traffic", scenario(tmp_path, motorway, vehicle()), *words)


@pytest.mark.parametrize(
    ("demand", "options", "message"),
    [
        ("", {"net_file": "lost.net.xml"}, "lost.net.xml"),
        ("", {"mesosim": "true"}, "switch mesosim off"),
        ("", {"step_lenght": 1}, "step-lenght"),
        (vehicle("stray", route="nowhere"), {}, "'nowhere'"),
        ("<vehicle", {}, "demand.rou.xml"),
    ],
)
def test_a_broken_scenario_is_named_with_the_cause_and_sumo_is_free_again(tmp_path, motorway, demand, options, message):
    config = scenario(tmp_path, motorway, demand, vehicle(), **options)
    with pytest.raises(InputError, match=rf"my\.sumocfg: .*{message}"):
        opened(config)
    opened(scenario(tmp_path, motorway, vehicle())).close()


def test_a_second_trip_at_once_is_refused(tmp_path, motorway):
    config = scenario(tmp_path, motorway, vehicle())
    with opened(config), pytest.raises(InputError, match="one trip at a time"):
        opened(config)


def indicating(scene):
    return replace(cruise(scene), target=Target(2, False), indicator=1)


@pytest.mark.parametrize("options", LANE_MODELS.values(), ids=LANE_MODELS)
@pytest.mark.parametrize("indicators", [True, False])
def test_a_neighbour_makes_room_for_the_indicator_but_sumo_moves_nobody_in(tmp_path, motorway, options, indicators):
    level = '<vType id="level" maxSpeed="20" sigma="0" speedDev="0" lcKeepRight="0" lcSpeedGain="0"/>'
    beside = vehicle("beside", type="level", departLane=2, departPos=92)
    config = scenario(tmp_path, motorway, level, beside, vehicle(departPos=100), **options)
    with opened(config, duration=50, **{"sumo.indicators": indicators}) as simulation:
        for everyone in steps(simulation, indicating):
            assert libsumo.vehicle.getDistance("ego") == pytest.approx(everyone.x[0], abs=0.05)
            assert simulation._traffic._route.position("ego")[1] == 1
    assert (everyone.x[0] - everyone.x[1] > 20) == indicators


def test_sumo_neither_guards_nor_excuses_a_subject_that_indicates(tmp_path, motorway):
    parked = vehicle("parked", PARKED.format("wide_1", 300), departPos=300, departSpeed=0)
    with opened(scenario(tmp_path, motorway, parked, vehicle()), duration=20) as simulation:
        assert {everyone.v[0] for everyone in steps(simulation, indicating)} == {20}
        assert simulation.figures["sumo_collisions"] == 1


@pytest.mark.parametrize(("lane", "made"), [(1, True), (2, False)])
def test_the_route_names_the_exits_lanes_and_a_miss_ends_the_trip(tmp_path, motorway, lane, made):
    with opened(scenario(tmp_path, motorway, vehicle(route="leaving", departLane=lane))) as simulation:
        roads = [feed.road for _ in steps(simulation) for feed in simulation.scenes[0].feeds]
        near = next(road for road in roads if road.pieces[0].start > 1100)
        assert (near.destination, near.destination_lanes) == (pytest.approx(1650, abs=50), (1,))
        assert near.speed_limit(1800, 2) > 0 == roads[-1].speed_limit(1800, 2)
        assert (simulation.exit_made, simulation.ego.x > 1900, simulation.stalled) == (made, made, False)


def test_the_main_road_is_seen_from_an_on_ramp(tmp_path, motorway):
    joining = vehicle(route="joining", departLane=0, depart=30)
    with opened(scenario(tmp_path, motorway, vehicle("main", departLane=2), joining)) as simulation:
        assert simulation.vehicles.y.tolist() == [0, 2 * simulation.road.lane_width]
