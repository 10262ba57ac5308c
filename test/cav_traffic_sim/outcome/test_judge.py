from dataclasses import replace

import numpy as np
import pytest
from closed_loop import LANE, car, scene
from scripted import cruise, rows_with

from cav_planner.model.quintics import coming_to_rest
from cav_planner.model.trajectory import Trajectory


def contacts(*cars, v=20, **road):
    _, simulation = rows_with(cruise, scene(v, *cars, duration=10, lanes=2, **road))
    return [(collision.t, collision.from_behind) for collision in simulation.collisions]


def test_the_gap_is_bumper_to_bumper_to_the_nearest_in_lane():
    rows, _ = rows_with(
        cruise, scene(20, car(50, 18, length=16), car(90, 20), car(10, 20, lane=1), duration=4, lanes=2)
    )
    assert [row.gap for row in rows] == pytest.approx([50 - 2 * row.t for row in rows])


def test_there_is_no_gap_without_a_leader():
    rows, _ = rows_with(cruise, scene(20, car(-30, 20), car(2000, 20, until=2.0), duration=4))
    assert [row.gap for row in rows] == [pytest.approx(2000)] * 21 + [None] * 20


def test_a_leader_far_down_the_papers_road_is_found():
    rows, simulation = rows_with(cruise, state="free", flow__capacity_headway=10, lanes=1, duration=1)
    x = simulation.vehicles.x
    assert rows[-1].gap == pytest.approx(x[x > x[0]].min() - 5 - x[0], abs=0.01)
    assert rows[-1].gap > 350


def test_a_contact_counts_once_and_from_its_first_row():
    assert contacts(car(10.1, 18)) == [(5.1, False)]


@pytest.mark.parametrize(("gap", "t"), [(25, 0.7), (33, 0.9)])
def test_running_over_something_short_between_two_cycles_is_seen(gap, t):
    assert contacts(car(gap, 0, length=1), v=40) == [(t, False)]


def test_a_blow_from_behind_is_told_apart_and_makes_no_leader():
    rows, simulation = rows_with(cruise, scene(20, car(-20.2, 25), duration=3.9))
    totals = simulation.subject
    assert (totals.hit_from_behind, totals.collisions, totals.collisions_caused) == (1, 1, 0)
    assert {row.gap for row in rows} == {None}


@pytest.mark.parametrize("period", [0.1, 0.4])
@pytest.mark.parametrize(("gap", "t"), [(18.5, 0.5), (22.5, 0.6)])
def test_whoever_gets_past_a_front_between_two_rows_was_not_struck_from_behind(period, gap, t):
    _, simulation = rows_with(cruise, scene(40, car(gap, 0, length=1), duration=2), planner__period=period)
    assert [(one.t, one.from_behind, one.caused) for one in simulation.collisions] == [(t, False, True)]


@pytest.mark.parametrize(("width", "count"), [(5.1, 0), (5.3, 1)])
def test_width_decides_whether_a_neighbour_touches(width, count):
    assert len(contacts(car(20, 15, lane=1, width=width))) == count


def swerve(given):
    (segment,) = Trajectory.holding(0, 0, 0, 20, 10).segments
    return replace(cruise(given), trajectory=Trajectory((segment._replace(y=(0, 0, 0.1, 0, 0, 0)),)))


def test_drifting_in_front_of_a_follower_that_is_squarely_behind_is_no_fault():
    _, simulation = rows_with(swerve, scene(20, car(-15.2, 25, lane=0.1), duration=2, lanes=2))
    assert [collision.from_behind for collision in simulation.collisions] == [True]


def test_swerving_into_a_follower_is_the_planned_vehicles_fault():
    _, simulation = rows_with(swerve, scene(20, car(-7, 20, lane=1), duration=5, lanes=2))
    ((t, _, _, from_behind, caused, _),) = simulation.collisions
    assert caused
    assert (t, from_behind) == (pytest.approx(np.sqrt((LANE - 1.8) / 0.1), abs=0.1), False)


def test_two_planned_vehicles_each_report_their_contact():
    _, simulation = rows_with(
        lambda given: cruise(given) if given.ego.id == 2 else None, scene(20), fleet=2, duration=15
    )
    assert [contact[1:5] for contact in simulation.collisions] == [(1, 2, True, False), (2, 1, False, True)]


@pytest.mark.parametrize(
    ("other", "v", "caused"),
    [
        (car(10, 15), 20, True),
        (car(-3, 20, lane=1, moves=(1, 3, 0)), 20, False),
        (car(-7, 20, lane=1, moves=(1, 3, 0)), 20, False),
        (car(20, -5), 0, False),
        (car(-3, 20), 20, False),
    ],
    ids=["runs into it", "side-swiped at the front", "side-swiped at the back", "standing", "starts overlapping"],
)
def test_every_contact_counts_and_its_cause_is_a_second_figure(other, v, caused):
    _, simulation = rows_with(cruise, scene(v, other, duration=6, lanes=2))
    assert (simulation.subject.collisions, simulation.subject.collisions_caused) == (1, caused)


@pytest.mark.parametrize(("gap", "caused"), [(-30, True), (-45, False)])
def test_a_blow_from_behind_soon_after_a_lane_change_is_caused_by_it(gap, caused):
    def change_lane(given):
        (segment,) = Trajectory.holding(0, 0, 0, 20, 3).segments
        return replace(cruise(given), trajectory=Trajectory((segment._replace(y=coming_to_rest(0, 0, 0, LANE, 3)),)))

    _, simulation = rows_with(change_lane, scene(20, car(gap, 25, lane=1), duration=9, lanes=2))
    assert [(contact.from_behind, contact.caused) for contact in simulation.collisions] == [(True, caused)]
