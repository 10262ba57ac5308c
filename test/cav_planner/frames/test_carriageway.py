import numpy as np
import pytest
from map_frame import Bend, rows

from cav_planner.frames.carriageway import Carriageway, CarriagewaySettings
from cav_planner.frames.centre_line import CentreLine
from cav_planner.frames.spots import Boxes
from cav_planner.model.errors import InputError
from cav_planner.model.quintics import coming_to_rest, steady
from cav_planner.model.trajectory import Action, Segment, Trajectory

BEND = Bend()
ROAD = Carriageway(CentreLine(BEND.points()), CarriagewaySettings(lanes=3, lane=1))


def on_road(s, offset, speed, askew=0.0):
    heading = np.array([BEND.heading(s) + askew])
    along = rows(np.exp(1j * heading))
    box = Boxes(np.array([7]), rows(BEND.place(s, offset)), heading, speed * along, -along, np.r_[12.0], np.r_[2.5])
    return ROAD.to_road(box, 0, 1500).row(0)


def test_a_box_on_the_straight_is_known_by_its_front_bumper_and_lane():
    truck = on_road(100.0, -3.5, 20)
    assert truck[:8] == pytest.approx((7, 106, 0, 20, -1, 0, 12, 2.5), abs=0.01)
    assert not truck.platoon_enabled


def test_on_the_inside_of_a_bend_the_line_is_covered_faster():
    assert on_road(375.0, 3.5, 20).v == pytest.approx(20 * 120 / 116.5, abs=0.01)


def test_a_truck_across_the_road_is_as_wide_as_it_is_long():
    truck = on_road(100.0, 0.0, 1, askew=np.pi / 2)
    assert (truck.length, truck.width, truck.v, truck.vy) == pytest.approx((2.5, 12, 0, 1), abs=0.01)


def test_a_lane_change_in_the_bend_goes_back_to_the_map_with_its_own_derivatives():
    change = Trajectory((Segment(Action.LANE_CHANGE, 0, 5, steady(330, 14), coming_to_rest(3.5, 0, 0, 7, 5)),))
    times = np.linspace(0, 5, 501)
    plan = change.sample(times)
    course = ROAD.to_map(plan, front_offset=4)
    assert course.position == pytest.approx(rows(BEND.place(plan.x - 4, plan.y - 3.5)), rel=0, abs=0.05)
    velocity = np.gradient(course.position @ (1, 1j), times)
    assert course.speed * np.exp(1j * course.heading) == pytest.approx(velocity, abs=0.01)
    assert course.heading_rate == pytest.approx(np.gradient(np.unwrap(course.heading), times), abs=0.003)


def test_the_limit_is_lower_in_the_bend_and_the_road_ends_with_the_line():
    road = ROAD.road_around(300.0)
    assert [road.speed_limit(x, 1) for x in (100, 800)] == [30, 30]
    for x in range(250, 505):
        assert 1.6 < road.speed_limit(x, 1) ** 2 / BEND.radius <= 2
    assert ROAD.road_around(1400.0).piece_at(1501).speed_limits == (0, 0, 0)


def test_the_line_must_lie_in_a_lane():
    with pytest.raises(InputError, match=r"set road\.lanes"):
        CarriagewaySettings(lane=1)
