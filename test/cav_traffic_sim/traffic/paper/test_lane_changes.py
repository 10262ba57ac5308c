import numpy as np
import pytest
from paper_road import PaperRoad


def changes(road, t=0.0):
    """Whether the first row sets off. Nobody else wants to."""
    road.table.is_planned[1:] = True
    road.lane_changes.start_one(t, road.order)
    return road.table.lane[0] == 1


def eager(*others):
    return PaperRoad((1000, 15), *others, flow__p_change=1)


@pytest.mark.parametrize(("side", "lane"), [(1, 0), (1, 1), (-1, 1)], ids=["leader", "new leader", "new follower"])
def test_a_change_needs_fifty_metres(side, lane):
    assert changes(eager((1000 + side * 56, 15, lane)))
    assert not changes(eager((1000 + side * 54, 15, lane)))


@pytest.mark.parametrize("other", [(940, 30, 1), (1056, 0, 1)], ids=["fast follower", "standing leader"])
def test_nobody_changes_into_a_gap_that_closes_fast(other):
    road = eager(other)
    road.table.v[0] = 12 if other[1] else 18
    assert not changes(road)


def test_nobody_cuts_into_a_platoon_or_leaves_one_sideways():
    road = eager((1100, 15, 1), (900, 15, 1))
    road.table.follows[2] = 2
    assert not changes(road)
    road = eager()
    road.table.platoon[0] = 1
    assert not changes(road)


@pytest.mark.parametrize("who", [0, 1, 2], ids=["itself", "leader", "follower"])
def test_five_seconds_pass_after_a_neighbours_change(who):
    road = eager((1100, 15), (900, 15))
    road.table.changed_at[who] = 0.0
    assert not changes(road, t=4.8)
    assert changes(road, t=5.2)


def test_one_vehicle_a_step_sets_off():
    road = PaperRoad(*[(500 * place, 15) for place in range(10)], flow__p_change=1)
    road.lane_changes.start_one(0.0, road.order)
    assert road.table.lane.sum() == 1


def test_a_change_takes_its_time_and_holds_both_lanes_meanwhile():
    road, path = eager(), []
    assert changes(road)
    for step in range(1, 10):
        assert len(road.order.straddling) == 1
        road.steering.move_across(0.4 * step)
        path.append(road.table.y[0])
    assert (np.diff(path, prepend=0) > 0).all()
    assert (path[-1], road.table.vy[0], len(road.order.straddling)) == (3.5, 0, 0)
