import numpy as np
import pytest
from map_frame import Bend, rows

from cav_planner.frames.carriageway import CarriagewaySettings
from cav_planner.frames.centre_line import CentreLine
from cav_planner.frames.localiser import Body, Localiser, LostError
from cav_planner.frames.odometry import Fix
from cav_planner.frames.spots import Boxes

BEND = Bend()


def fix(t, s, v=10.0, offset=0.0, askew=0.0, road=BEND):
    place = road.place(s, offset)
    return Fix(t, place.real, place.imag, road.heading(s) + askew, v)


def localiser_on(points):
    localiser = Localiser(CarriagewaySettings(lanes=2), Body(5.0, 1.8, front_offset=4.0))
    localiser.follow(CentreLine(points))
    return localiser


def ego_at(localiser, *fixes):
    for one in fixes:
        localiser.odometer.add(one)
    return localiser.ego(1)


def test_the_front_bumper_and_the_acceleration_come_from_the_rear_axles_odometry():
    fixes = [
        fix(1.7e9 + t, 90.75 + 10 * t - 0.75 * t**2, v=10 - 1.5 * t, offset=0.3) for t in np.arange(0, 1.01, 0.025)
    ]
    ego = ego_at(localiser_on(BEND.points()), *fixes)
    assert (ego.x, ego.y, ego.v, ego.a) == pytest.approx((104, 0.3, 8.5, -1.5), abs=0.01)


def test_x_carries_on_when_a_new_line_takes_over():
    localiser = localiser_on(BEND.points(end=600))
    ego_at(localiser, fix(1, 400.0))
    localiser.follow(CentreLine(BEND.points(start=350)))
    assert ego_at(localiser, fix(2, 410.0)).x == pytest.approx(414, abs=0.1)


def test_on_a_loop_that_crosses_itself_the_vehicle_stays_on_its_own_pass():
    loop = Bend(radius=50, arc=100 * np.pi)
    localiser = localiser_on(loop.points())
    distances = np.arange(200.0, 700, 5)
    found = [ego_at(localiser, fix(s, s, road=loop)).x - 4 for s in distances]
    assert found == pytest.approx(distances, abs=0.5)


def test_it_is_found_again_after_a_jump():
    localiser = localiser_on(BEND.points())
    ego_at(localiser, fix(50, 900.0))
    assert ego_at(localiser, fix(1, 20.0)).x == pytest.approx(24, abs=0.1)


@pytest.mark.parametrize(
    ("fault", "cause"), [({"offset": -10}, r"8\.\d m off the road"), ({"askew": 3}, "faces against")]
)
def test_a_vehicle_that_is_not_on_the_road_is_lost(fault, cause):
    with pytest.raises(LostError, match=cause):
        ego_at(localiser_on(BEND.points()), fix(1, 100.0, **fault))


def test_the_feed_leaves_out_what_is_well_beside_the_road():
    localiser = localiser_on(BEND.points())
    places = rows(BEND.place(np.full(4, 300.0), np.array([-8, -2.5, 3.5, 12])))
    still, size = np.zeros((4, 2)), np.full(4, 2.0)
    boxes = Boxes(np.arange(4), places, np.zeros(4), still, still, size, size)
    assert localiser.feed(1, boxes, ego_at(localiser, fix(1, 100.0))).vehicles.id.tolist() == [1, 2]
