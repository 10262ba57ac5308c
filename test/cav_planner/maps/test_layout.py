"""From a route on a map to the planner's road, and back."""

import math

import numpy as np
import pytest
from small_maps import Lanelet2, crossroads, direct_ramps, entry, exit_from, slip_lanes, straight, weaving

from cav_planner.frames.carriageway import CarriagewaySettings
from cav_planner.frames.spots import Boxes
from cav_planner.maps.curves import MAY_MOVE
from cav_planner.maps.frame import Anchor
from cav_planner.maps.navigator import Navigator, Pose, has_left_the_route
from cav_planner.maps.reader import read_here
from cav_planner.model.errors import InputError
from cav_planner.model.trajectory import Samples

pytest.importorskip("lanelet2")
RAMP, LOOP = entry(400)[0], exit_from(900, radius=80)[-8]
"""On `direct_ramps`, 200 m before the joint and well into the exit."""


@pytest.fixture
def navigator(tmp_path):
    return lambda drawn: Navigator(read_here(drawn.save(tmp_path / "my.osm")), CarriagewaySettings())


def laid_out(navigator, start, goal=None):
    """With x = 0 at the start."""
    goal = goal and navigator.goal(Pose(goal))
    first = navigator.waypoint(Pose(start), goal, "start")
    if goal:
        navigator.check_reach(first, goal)
    return navigator.lay_out(first, goal, Anchor(start, navigator.map.waypoints.heading[first]))


def cars(*poses, v=20.0):
    centres, headings = np.array([(place.real, place.imag) for place, _ in poses]), np.array([one[1] for one in poses])
    velocity, sizes = v * np.column_stack((np.cos(headings), np.sin(headings))), np.ones(len(poses))
    return Boxes(np.arange(len(poses)), centres, headings, velocity, 0 * velocity, 4 * sizes, 2 * sizes)


def open_lanes(road, x):
    return [lane for lane in range(road.lanes) if road.speed_limit(x, lane)]


def is_solid(road, x, lane, side):
    return any(line[:2] == (lane, side) and line.start < x < line.end for line in road.solid_lines)


def test_slip_lanes_are_lanes_that_end_and_begin(navigator):
    road = laid_out(navigator(slip_lanes()), entry(300 - 3.5j)[0], exit_from(1200 - 3.5j, 50, 150)[-5]).road
    assert [open_lanes(road, x) for x in (100, 390, 410, 600, 910)] == [[0, 1, 2], [0, 1, 2], [1, 2], [1, 2], [0, 1, 2]]
    assert [is_solid(road, x, 0, 1) for x in (195, 205, 395)] == [True, False, False]
    assert [is_solid(road, x, 1, -1) for x in (890, 910, 1090, 1110)] == [True, False, False, True]
    assert road.forks[0] == (pytest.approx(1099, abs=2), (0,))
    assert not any(merge.gives_way for merge in road.merges)


def test_an_exits_bend_slows_no_other_lane_and_nothing_before_it(navigator):
    road = laid_out(navigator(direct_ramps()), 500 + 0j, LOOP).road
    assert road.piece_at(370).speed_limits == (25, 25)
    assert road.piece_at(470).speed_limits == (pytest.approx(math.sqrt(2 * 80), abs=0.7), 25)
    slower_from = next(piece.start for piece in road.pieces if piece.end > 0 and piece.speed_limits[0] < 25)
    assert road.exits_begin[0] == slower_from


def test_an_ending_lanes_traffic_merges_from_where_its_line_turns_solid(navigator):
    drawn = Lanelet2().road(straight(-3.5j, 300 - 3.5j), lanes=2).road(straight(300 - 3.5j, 400 - 3.5j), 2, solid=[1])
    road = laid_out(navigator(drawn.road(straight(400, 900))), 10 + 0j).road
    assert road.merges == ((1, -1, pytest.approx(290, abs=3), pytest.approx(390, abs=3), False, 25),)
    assert is_solid(road, 100, 0, -1)


@pytest.mark.parametrize("side", [-1, 1])
def test_the_main_road_shows_beside_a_ramp_and_slides_into_its_lane(navigator, side):
    joint = 400 + 3.5j * (side > 0)
    frame = laid_out(navigator(direct_ramps(side)), entry(joint, side=side)[0])
    (merge,) = frame.road.merges
    assert (merge.side, merge.gives_way, merge.start) == (-side, True, pytest.approx(168, abs=2))
    assert merge.limit == 25
    own = frame.road.centre(merge.lane)
    seen = frame.to_road(cars((joint - 150, 0), (joint - 150 - 3.5j * side, 0), (joint + 10, 0)), 0.0, own)
    assert seen.x - 2 == pytest.approx((50, 50, 210), abs=0.3)
    assert (seen.y - own) * -side == pytest.approx((3.5, 7, 0), abs=MAY_MOVE)
    assert seen.v == pytest.approx(20, abs=0.1)


def test_past_our_exit_the_main_road_is_shown_clear_of_us_in_either_lane(navigator):
    frame = laid_out(navigator(direct_ramps()), 500 + 0j, LOOP)
    ahead = cars((950 + 0j, 0))
    assert [frame.to_road(ahead, 380.0, y).y.item() for y in (0.0, 3.5)] == pytest.approx((3.5, 0), abs=0.05)


def test_traffic_on_a_bridge_is_not_in_our_way_but_a_car_across_the_lane_is(navigator):
    frame = laid_out(navigator(crossroads(height=6)), 10 + 0j)
    seen = frame.to_road(cars((400 + 1j, math.pi / 2), (400 + 0j, 0), (300 + 0j, math.pi / 2)), 250.0, 0.0)
    assert seen.id.tolist() == [1, 2]


def test_without_a_goal_it_leaves_a_lane_that_turns_off(navigator):
    frame = laid_out(navigator(weaving()), entry(300 - 3.5j)[0])
    assert frame.road.forks == ((pytest.approx(499, abs=2), (1, 2)),)
    assert frame.spot(np.array([1000.0]), np.array([3.5])).place == pytest.approx(1100, abs=0.5)


def test_the_road_ends_before_a_crossing_that_lies_on_the_way(navigator):
    road = laid_out(navigator(crossroads()), 10 + 0j, 700 + 0j).road
    assert (open_lanes(road, 375), open_lanes(road, 385), road.destination) == ([0, 1], [], pytest.approx(690, abs=2))


def test_a_lane_change_in_a_bend_maps_smoothly_and_back(navigator):
    frame = laid_out(navigator(Lanelet2().road(exit_from(0j, 100, 300), lanes=3)), 0j)
    t = np.linspace(0, 6, 61)
    y, vy = 3.5 * (1 - np.cos(t * math.pi / 6)), 3.5 * math.pi / 6 * np.sin(t * math.pi / 6)
    zero = dict.fromkeys(Samples._fields, 0 * t)
    course = frame.to_map(Samples(**{**zero, "x": 60 + 14 * t, "v": 14 + 0 * t, "y": y, "vy": vy}))
    places = course.position @ (1, 1j)
    assert abs(places + 100j) == pytest.approx(100 + y, abs=0.06)
    assert abs(np.diff(places)) * 10 == pytest.approx((course.speed[1:] + course.speed[:-1]) / 2, abs=0.05)
    back = frame.to_road(cars(*zip(places, course.heading, strict=True))._replace(length=0 * t, width=0 * t), 60.0, 0.0)
    assert np.array((back.x, back.y)) == pytest.approx(np.array((60 + 14 * t, y)), abs=0.01)


def test_after_a_missed_exit_the_vehicle_keeps_its_place_on_the_new_road(navigator):
    finder = navigator(direct_ramps())
    frame = laid_out(finder, 500 + 0j, LOOP)
    before, after = (frame.find_vehicle(x + 3.5j, 0.0, 400.0) for x in (880, 905))
    assert [has_left_the_route(frame, found, found.x.item()) for found in (before, after)] == [False, True]
    start, anchor = finder.resume(frame, after, Pose(905 + 3.5j, 0.0), goal := finder.goal(Pose(LOOP)))
    goal, fault = finder.choose_goal(start, goal, None)
    assert fault.endswith("following the main road")
    new = finder.lay_out(start, goal, anchor)
    again = new.find_vehicle(905 + 3.5j, 0.0, 400.0)
    assert (again.x, again.y, new.road.numbering) == (pytest.approx(after.x, abs=0.01), pytest.approx(3.5, abs=0.01), 0)
    assert (goal, open_lanes(new.road, 600)) == (None, [0, 1])


def test_lanes_that_need_new_numbers_say_so(navigator):
    drawn = Lanelet2().road(straight(0, 6000)).road(straight(6000 - 3.5j, 6500 - 3.5j), lanes=2)
    finder = navigator(drawn)
    frame = laid_out(finder, 10 + 0j)
    start, anchor = finder.resume(frame, frame.find_vehicle(3500 + 0j, 0.0, 3490.0), Pose(3500 + 0j, 0.0), None)
    new = finder.lay_out(start, None, anchor)
    assert (frame.road.lanes, new.road.lanes, new.road.numbering) == (1, 2, 1)


@pytest.mark.parametrize(
    ("start", "goal", "message"),
    [
        (
            "10,0",
            "700,50",
            r"the goal at \(700.0, 50.0\) is off the road; the nearest lane is 4\d m away, at \(70\d.\d, 3.5\)",
        ),
        ("10,-30", "700,0", r"the start at \(10.0, -30.0\) is off the road"),
        ("700,0", "10,0", r"the goal at \(10.0, 0.0\), on lanelet \d+, is out of reach from \(70\d.\d, 0.0\)"),
        ("10,0,180", "700,0", r"the start at \(10.0, 0.0\) faces against the traffic: lanelet \d+ runs at 0°"),
    ],
)
def test_bad_places_name_the_file_and_the_cause(navigator, start, goal, message):
    finder = navigator(direct_ramps())
    with pytest.raises(InputError, match=rf"my\.osm: {message}"):  # noqa: PT012
        wanted = finder.goal(Pose.parse(goal, "goal"))
        finder.check_reach(finder.waypoint(Pose.parse(start, "start"), wanted, "start"), wanted)


def test_no_route_crosses_a_solid_line(navigator):
    with pytest.raises(InputError, match="out of reach"):
        laid_out(navigator(Lanelet2().road(straight(0, 500), lanes=2, solid=[1])), 10 + 0j, 400 + 3.5j)


@pytest.mark.parametrize("text", ["-28,-127", "(-28, -127)", "[-28.0, -127.0]", "−28 −127", "-28;-127"])
def test_a_place_as_people_type_it(text):
    assert Pose.parse(text, "start") == (-28 - 127j, None)


@pytest.mark.parametrize("text", ["28", "a,b", "1,5,2,5", "nan,1"])
def test_what_is_no_place(text):
    with pytest.raises(InputError, match="goal: expected X,Y"):
        Pose.parse(text, "goal")


def test_where_no_limit_is_stated_the_one_in_use_is_named(navigator):
    finder = navigator(Lanelet2().road(straight(0, 500), limit=None))
    assert finder.notes == ("my.osm: it states no speed limit, so 30 m/s is used",)
    assert laid_out(finder, 10 + 0j).road.speed_limit(100, 0) == 30
