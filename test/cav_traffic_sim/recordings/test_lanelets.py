"""CommonRoad maps with ramps and goals."""

import math

import pytest
from command_line import rows_of, succeeds, summary_in

from cav_planner.model.errors import InputError
from cav_traffic_sim.settings import TripSettings
from cav_traffic_sim.traffic.choice import open_traffic

pytest.importorskip("commonroad")


def point(x, y):
    return f"<point><x>{x}</x><y>{y}</y></point>"


def lanelet(number, start, end, **links):
    bounds = "".join(
        f"<{side}Bound>{point(start[0], start[1] + shift)}{point(end[0], end[1] + shift)}</{side}Bound>"
        for side, shift in (("left", 1.75), ("right", -1.75))
    )
    tags = {"to": "successor", "also_to": "successor", "left": "adjacentLeft", "right": "adjacentRight"}
    joined = "".join(f'<{tags[key]} ref="{other}" drivingDir="same"/>' for key, other in links.items())
    return f'<lanelet id="{number}">{bounds}{joined}<laneletType>highway</laneletType></lanelet>'


def state(tag, step, x, y):
    exact = {"orientation": 0, "time": step, "velocity": 20, "yawRate": 0, "slipAngle": 0}
    values = "".join(f"<{key}><exact>{value}</exact></{key}>" for key, value in exact.items())
    return f"<{tag}><position>{point(x, y)}</position>{values}</{tag}>"


def car(*states):
    shape = "<shape><rectangle><length>4</length><width>2</width></rectangle></shape>"
    later = "".join(state("state", *values) for values in states[1:])
    inside = f"<type>car</type>{shape}{state('initialState', *states[0])}<trajectory>{later}</trajectory>"
    return f'<dynamicObstacle id="90">{inside}</dynamicObstacle>'


def goal(position):
    time = "<time><intervalStart>0</intervalStart><intervalEnd>30</intervalEnd></time>"
    return f"<goalState><position>{position}</position>{time}</goalState>"


MAIN = "".join(
    lanelet(10 + part, (x, 0), (x + 100, 0), left=20 + part, **onward, **beside)
    + lanelet(20 + part, (x, 3.5), (x + 100, 3.5), right=10 + part, **{key: to + 10 for key, to in onward.items()})
    for part, x, onward, beside in [
        (0, 0, {"to": 11}, {}),
        (1, 100, {"to": 12}, {"right": 31}),
        (2, 200, {"to": 13}, {}),
        (3, 300, {}, {}),
    ]
)
"""Two lanes along y = 0 and 3.5, with room for a third on the right from 100 to 200 m."""
THIRD = lanelet(31, (100, -3.5), (200, -3.5), left=11, to=32)
ON_RAMP = lanelet(30, (0, -20), (100, -3.5), to=31) + THIRD + lanelet(32, (200, -3.5), (300, 0), to=13)
OFF_RAMP = THIRD + lanelet(32, (200, -3.5), (300, -40), to=33) + lanelet(33, (300, -40), (350, -90))
STEADY = car(*((step, 150 + 20 * step, 3.5) for step in range(11)))


@pytest.fixture
def scenario(tmp_path):
    def write(*parts, start=(10, 0), goals=""):
        head = 'timeStepSize="1" commonRoadVersion="2020a" benchmarkID="ZAM-Ramp" author="" affiliation="" source=""'
        problem = f'<planningProblem id="99">{state("initialState", 0, *start)}{goals}</planningProblem>'
        (tmp_path / "my.xml").write_text(f"<commonRoad {head}><scenarioTags/>{''.join(parts)}{problem}</commonRoad>")
        return tmp_path / "my.xml"

    return write


def road_of(path, **settings):
    return open_traffic(TripSettings(traffic=str(path), **settings)).road


@pytest.mark.parametrize(("start", "lane"), [((10, 0), 1), ((120, -3.5), 0), ((220, -2.8), 0), ((20, -16.7), 0)])
def test_a_ramp_bends_nobodys_way_and_its_lane_ends(read, scenario, start, lane):
    recording = read(path := scenario(MAIN, ON_RAMP, STEADY, start=start))
    assert recording.tracks[0].y == pytest.approx(7)
    assert (recording.subject.x, recording.subject.y) == pytest.approx((start[0] + 2.5, 3.5 * lane), abs=0.8)
    road = road_of(path)
    assert [road.speed_limit(x, 0) > 0 for x in (50, 150, 240, 260, 900)] == [start[1] < -5, True, True, False, False]
    assert {closure.lane for closure in road.closures} == {0}  # the others carry on past the map's edge


def test_a_ramp_without_an_acceleration_lane_gets_a_lane(read, scenario):
    main = lanelet(1, (0, 0), (200, 0), to=2) + lanelet(2, (200, 0), (400, 0))
    recording = read(scenario(main, lanelet(3, (100, -14), (200, 0), to=2), start=(110, -12.6)))
    assert (recording.lanes, recording.subject.y) == pytest.approx((2, 0), abs=0.1)
    assert recording.closures[-1] == pytest.approx((0, 187, math.inf), abs=2)


def test_a_left_lane_that_just_stops_ends_whoever_starts_in_it(scenario):
    lanes = lanelet(1, (0, 0), (200, 0), left=3, to=2) + lanelet(2, (200, 0), (400, 0))
    road = road_of(scenario(lanes, lanelet(3, (0, 3.5), (200, 3.5), right=1), start=(10, 3.5)), speed_limit=25)
    assert [road.piece_at(x).speed_limits for x in (199, 201)] == [(25, 25), (25, 0)]


def box(x, y, width):
    centre = f"<center><x>{x}</x><y>{y}</y></center>"
    return f"<rectangle><length>20</length><width>{width}</width><orientation>0</orientation>{centre}</rectangle>"


@pytest.mark.parametrize(
    ("position", "lanes", "x"),
    [
        ('<lanelet ref="21"/><lanelet ref="22"/>', (2,), 300),
        ('<lanelet ref="33"/>', (0,), 204),
        (box(325, -65, 2), (0,), 204),
        (box(250, 3, 0.5), (2,), 260),
        (box(250, 1.75, 7), (1, 2), 260),
        (box(-50, 0, 2), (), math.inf),
    ],
)
def test_the_goals_lanes_are_the_destinations(scenario, position, lanes, x):
    road = road_of(scenario(MAIN, OFF_RAMP, goals=goal(position)))
    assert (road.destination_lanes, road.destination) == (lanes, pytest.approx(x, abs=2))
    assert all(road.speed_limit(road.destination + 5, lane) for lane in lanes)


def test_the_planner_drives_to_the_goal(scenario, tmp_path):
    succeeds("trip", "--traffic", scenario(MAIN, OFF_RAMP, goals=goal('<lanelet ref="22"/>')), "--out", tmp_path / "o")
    assert summary_in(tmp_path / "o")["exit_made"] is True


@pytest.mark.parametrize(("speeds", "reached"), [((10, 45), True), ((0, 5), False)])
def test_the_trip_is_a_solution_that_commonroad_reads_and_judges(scenario, tmp_path, speeds, reached):
    from commonroad.common.solution import CommonRoadSolutionReader

    pace = "<velocity><intervalStart>{}</intervalStart><intervalEnd>{}</intervalEnd></velocity>".format(*speeds)
    path = scenario(MAIN, goals=goal('<lanelet ref="22"/>').replace("</goalState>", f"{pace}</goalState>"))
    path.write_text(path.read_text().replace("<orientation><exact>0<", "<orientation><exact>0.04<"))
    succeeds("trip", "--traffic", path, "--out", tmp_path / "o")
    assert summary_in(tmp_path / "o")["goal_reached"] is reached
    trace = rows_of(tmp_path / "o/trace.csv")
    assert float(trace[0]["heading"]) == pytest.approx(0.04, abs=1e-3)
    (solved,) = CommonRoadSolutionReader.open(str(tmp_path / "o/solution.xml")).planning_problem_solutions
    assert solved.planning_problem_id == 99
    for step in solved.trajectory.state_list:
        row = trace[10 * step.time_step]
        assert tuple(step.position) == pytest.approx((float(row["map_x"]), float(row["map_y"])), abs=1e-3)
        assert step.velocity == pytest.approx(float(row["v"]), abs=0.1)


def test_a_repeated_state_is_skipped_unless_it_disagrees(read, scenario):
    recording = read(scenario(MAIN, THIRD, car((0, 50, 0), (0, 50, 0), (1, 70, 0))))
    assert recording.tracks[0].t.tolist() == [0, 1]
    assert "my.xml: skipped the repeated states of obstacle 90" in recording.notes
    with pytest.raises(InputError, match="obstacle 90: time step 0 is repeated, with another position"):
        read(scenario(MAIN, THIRD, car((0, 50, 0), (0, 60, 0), (1, 70, 0))))


def test_bounds_whose_vertices_are_not_opposite_each_other(read, scenario):
    left, right = (point(0, y) + point(x, y) + point(300, y) for x, y in ((20, 1.75), (250, -1.75)))
    lane = f'<lanelet id="1"><leftBound>{left}</leftBound><rightBound>{right}</rightBound>'
    assert read(scenario(lane + "<laneletType>highway</laneletType></lanelet>")).lane_width == 3.5


def test_a_time_step_that_the_places_contradict(read, scenario):
    with pytest.raises(InputError, match=r"timeStepSize is 1 s, but .* 2.00 times .* a time step of 2 s would fit"):
        read(scenario(MAIN, THIRD, car(*((step, 50 + 40 * step, 0) for step in range(5)))))


def test_a_ramps_gore_is_a_solid_line(scenario):
    lines = [line for line in road_of(scenario(MAIN, ON_RAMP)).solid_lines if line[:2] == (1, -1)]
    assert lines[0].end == pytest.approx(100, abs=3)


INTERSECTION = '<intersection id="70"><incoming id="71"><incomingLanelet ref="10"/></incoming></intersection>'


def test_a_ramps_junction_is_no_crossroads(scenario):
    assert road_of(scenario(MAIN, ON_RAMP, INTERSECTION)).speed_limit(390, 1)


def test_the_road_ends_at_a_real_crossing(read, scenario):
    bounds = (
        f"<{side}Bound>{point(x, -50)}{point(x, 50)}</{side}Bound>" for side, x in (("left", 248), ("right", 252))
    )
    across = f'<lanelet id="60">{"".join(bounds)}<laneletType>urban</laneletType></lanelet>'
    road = road_of(path := scenario(MAIN, THIRD, across, INTERSECTION))
    assert [any(road.piece_at(x).speed_limits) for x in (235, 245, 300)] == [True, False, False]
    assert "the road ends at a crossing or a signal" in read(path).notes[-1]


@pytest.mark.parametrize(
    ("name", "root", "message"),
    [
        ("my.xodr", "OpenDRIVE", "an OpenDRIVE map, which holds no traffic; give it with --map"),
        ("my.osm", "osm", "a Lanelet2 map, which holds no traffic; give it with --map"),
        ("my.xml", "OpenSCENARIO", "an OpenSCENARIO file, which cannot be read"),
    ],
)
def test_other_formats_are_named(read, tmp_path, name, root, message):
    (tmp_path / name).write_text(f'<?xml version="1.0"?>\n<{root} a="1">\n</{root}>')
    with pytest.raises(InputError, match=f"{name}: this is {message}"):
        read(tmp_path / name)
