"""The simulated person at the wheel of a real car, and the buttons."""

import numpy as np
import pytest
from closed_loop import LANE, car, scene, trip_settings

from cav_planner.model.command import DriverCommand
from cav_planner.model.plan import Mode, Plan, Target
from cav_planner.model.road import Piece, Road
from cav_planner.model.trajectory import Trajectory
from cav_planner.model.vehicles import Vehicle, Vehicles
from cav_traffic_sim.car.cockpit import Cockpit, Control, Outlook
from cav_traffic_sim.car.ground import Ground
from cav_traffic_sim.car.real import PATH_TIMES
from cav_traffic_sim.simulation import Simulation

SETTINGS = trip_settings(profile="road")
TWO_LANES = Road((Piece(-1e3, 1e4, (30.0, 30.0)),))


def by_hand(traffic, presses=None):
    """Rows of x, y and v."""
    states = []
    with Simulation(SETTINGS, traffic, ground=Ground(300)) as simulation:
        cockpit = Cockpit(SETTINGS, simulation.road, engaged=False)
        while not simulation.done:
            t, ego, everyone = simulation.t, simulation.ego, simulation.vehicles
            now = Outlook(t, ego, everyone.take(everyone.id != ego.id))
            if t in (presses or {}):
                cockpit.press(presses[t], now)
            simulation.car.path = simulation.car.path_through(*cockpit.course(now))
            simulation.step([Plan(t, Trajectory.holding(t, 0, 0, 0, 1), t, t, Mode.OPTIMAL, "", Target(0, False))])
            states.append((ego.x, ego.y, ego.v))
        assert not simulation.collisions
    return np.array(states).T


def at(y, v=25.0):
    return Outlook(0.0, Vehicle(1, 0.0, y, v), Vehicles.of())


def test_the_person_and_the_stalk_keep_their_lanes_when_those_get_new_numbers():
    renumbered = Road((Piece(-1e3, 1e4, (30.0,) * 3),), numbering=1)
    person, stalk = Cockpit(SETTINGS, TWO_LANES, engaged=False), Cockpit(SETTINGS, TWO_LANES)
    person.course(at(0.0))
    stalk.press(Control.LEFT, at(0.0))
    for cockpit in (person, stalk):
        cockpit.follow(renumbered, LANE)
    assert [state.y for state in person.course(at(LANE))[1]] == pytest.approx([LANE] * len(PATH_TIMES))
    for y, request in ((LANE, 1), (2 * LANE, 0)):
        stalk.course(at(y))
        assert stalk.command.lane_request == request


def test_the_person_keeps_the_lane_and_stops_behind_a_leader_that_brakes_hard():
    x, y, v = by_hand(scene(25, car(50, {0: 25, 2: 25, 6: 0}), speed_limit=25, duration=20))
    assert (abs(y).max() < 0.3, v[-1] < 0.1) == (True, True)
    assert 2 < 150 - x[-1] < 8


@pytest.mark.parametrize(("gap", "ends_at"), [(-5, 0), (-100, LANE)])
def test_the_person_changes_lane_only_where_there_is_room(gap, ends_at):
    _, y, _ = by_hand(scene(25, car(gap, 25, lane=1), lanes=2, speed_limit=25, duration=9), {1.0: Control.LEFT})
    assert y[-1] == pytest.approx(ends_at, abs=0.2)


@pytest.mark.parametrize(("y", "vy", "ends_at"), [(0.3, 0.4, 0), (1.2, 1.2, LANE), (2.4, 1.4, LANE)])
def test_the_person_who_takes_over_in_mid_change_ends_in_a_lane_without_overshooting(y, vy, ends_at):
    now = Outlook(0.0, Vehicle(1, 0.0, y, 25.0, vy=vy), Vehicles.of())
    _, states = Cockpit(SETTINGS, TWO_LANES, engaged=False).course(now)
    assert states[-1].y == pytest.approx(ends_at, abs=1e-6)
    assert max(state.y for state in states) < LANE + 0.05


def test_the_person_brakes_for_the_end_of_the_lane():
    cockpit = Cockpit(SETTINGS, Road((Piece(-1e3, 100, (30.0, 30.0)), Piece(100, 1e3, (0.0, 30.0)))), engaged=False)
    _, states = cockpit.course(at(0.0))
    assert (states[-1].x < 100, states[-1].v < 10) == (True, True)


def test_the_stalk_springs_back_in_the_new_lane_and_asks_for_no_lane_that_is_not_there():
    cockpit, requests = Cockpit(SETTINGS, TWO_LANES), []
    for control, y in ((Control.RIGHT, 0), (Control.LEFT, 0), (None, 2), (None, 3.4), (Control.RIGHT, 3.5)):
        if control:
            cockpit.press(control, at(y))
        assert cockpit.course(at(y)) is None
        requests.append(cockpit.command.lane_request)
    assert requests == [0, 1, 1, 0, -1]
    cockpit.press(Control.TAKE_OVER, at(3.5))
    assert cockpit.command == DriverCommand(engaged=False)


@pytest.mark.parametrize("control", Control)
def test_no_number_of_presses_makes_a_bad_command(control):
    cockpit = Cockpit(SETTINGS, TWO_LANES)
    for _ in range(40):
        cockpit.press(control, at(0.0))
        assert cockpit.command.fault == ""
