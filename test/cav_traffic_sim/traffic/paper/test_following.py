import math

import numpy as np
import pytest
from paper_road import PaperRoad


def textbook_idm(v, gap, leader_speed):
    wanted = 5 + max(0, 3.5 * v + v * (v - leader_speed) / (2 * math.sqrt(2 * 3)))
    return 2 * (1 - (v / 20) ** 4 - (wanted / gap) ** 2)


@pytest.mark.parametrize(("v", "gap", "leader_speed"), [(15, 60, 15), (18, 70, 10), (1, 20, 19), (0, 50, 0)])
def test_a_driver_applies_idm_one_reaction_time_late(v, gap, leader_speed):
    road = PaperRoad((1000, leader_speed), (995 - gap, v), enabled=False)
    accelerations = [road.table.a[1] for _ in road.drive(0.8)]
    assert accelerations == pytest.approx([0, textbook_idm(v, gap, leader_speed)])


def test_with_no_reaction_time_it_applies_at_once():
    road = PaperRoad((1000, 15), (935, 15), enabled=False, flow__reaction_time=0)
    road.run(0.4)
    assert road.table.a[1] == pytest.approx(textbook_idm(15, 60, 15))


def test_a_queue_stops_behind_a_parked_car_without_touching_or_reversing():
    road = PaperRoad((1000, 0), *[(940 - 40 * place, 20) for place in range(6)], enabled=False)
    for _ in road.drive(90):
        road.table.x[0], road.table.v[0] = 1000, 0
        assert road.gaps().min() > 1
        assert road.table.v.min() >= 0
        assert road.table.a.min() >= -8 - 1e-9
    assert road.gaps() == pytest.approx(np.full(6, 5), abs=0.3)


def test_a_driver_heeds_a_vehicle_that_straddles_the_line():
    def acceleration(other_lane):
        road = PaperRoad((1000, 10, 1), (950, 10), (5000, 10), enabled=False)
        road.table.other_lane[0] = other_lane
        road.run(0.8)
        return road.table.a[1]

    assert acceleration(other_lane=0) == pytest.approx(textbook_idm(10, 45, 10))
    assert acceleration(other_lane=1) > 1.8
