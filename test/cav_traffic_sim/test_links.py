"""The simulator's side of the platoon protocol, against a script that sends what a planner would."""

import math

import pytest
from closed_loop import car, platoon_gap, scene, trip_settings
from scripted import cruise

from cav_planner.model.platoon import Ask, PlatoonRequest
from cav_traffic_sim.simulation import Simulation

WILLING = {"flow__p_merge": 1, "flow__p_not_enabled": 0, "flow__split_pieces": [2]}
QUIET = {"lanes": 1, "road__on_ramps": [], "road__off_ramps": [], "flow__warm_up": 20}


class Caller:
    """The subject, at a steady speed."""

    def __init__(self, recording=None, **values):
        self.simulation = Simulation(trip_settings(**values if recording else WILLING | QUIET | values), recording)
        others = self.simulation.vehicles.rows()[1:]
        self.ahead = [other.id for other in sorted(others, key=lambda other: other.x) if other.x > 0]
        self.behind = [other.id for other in sorted(others, key=lambda other: -other.x) if other.x < 0]

    def ask(self, link=1, ask=Ask.JOIN, to=None, **places):
        """The responses that the next cycle brings."""
        given = self.simulation.scenes[0]
        request = PlatoonRequest(given.t, 1, to or self.ahead[0], link, ask, **places)
        self.simulation.step([cruise(given, requests=(request,))])
        return self.simulation.scenes[0].responses

    def accepted(self, *request, **more):
        (response,) = self.ask(*request, **more)
        return response.accepted

    def keep_silent(self, seconds):
        for _ in range(round(seconds / 0.4)):
            self.simulation.step([cruise(self.simulation.scenes[0])])

    def vehicle(self, number):
        return next(other for other in self.simulation.vehicles.rows() if other.id == number)

    @property
    def in_platoon(self):
        return self.simulation.scenes[0].ego.platoon != 0


def test_a_request_is_answered_alike_each_time_and_the_feed_shows_the_platoon():
    caller = Caller()
    answers = {response[1:] for _ in range(5) for response in caller.ask()}
    assert answers == {(caller.ahead[0], 1, 1, True, 1000)}
    assert caller.vehicle(caller.ahead[0]).platoon == caller.vehicle(1).platoon != 0


@pytest.mark.parametrize("values", [{"flow__p_merge": 0}, {"flow__p_not_enabled": 1}], ids=["unwilling", "unable"])
def test_a_refusal_leaves_no_platoon(values):
    caller = Caller(**values)
    assert not caller.accepted()
    assert not caller.in_platoon


def test_asking_again_and_again_does_not_wear_a_refusal_down():
    answers = []
    for seed in range(8):
        caller = Caller(flow__p_merge=0.5, flow__warm_up=0, seed=seed)
        answers.append(frozenset(caller.accepted(link) for link in range(1, 8)))
    assert set(answers) == {frozenset([True]), frozenset([False])}


def test_only_a_neighbour_on_the_right_side_accepts():
    caller = Caller()
    assert not caller.accepted(1, to=caller.ahead[1])
    assert not caller.accepted(2, to=caller.behind[0])
    assert not caller.accepted(3, Ask.INVITE)
    assert not caller.accepted(4, to=999_999)


def test_a_late_repeat_does_not_reopen_a_link_that_was_left():
    caller = Caller()
    assert caller.accepted(1)
    assert not caller.accepted(1, Ask.LEAVE)
    assert not caller.accepted(1)
    assert not caller.in_platoon
    assert caller.accepted(2)


def test_a_late_leave_does_not_end_a_newer_link():
    caller = Caller()
    assert caller.accepted(2)
    assert not caller.accepted(1, Ask.LEAVE)
    assert caller.in_platoon


def test_silence_ends_a_link_after_the_timeout():
    caller = Caller()
    caller.ask()
    caller.keep_silent(4.4)
    assert caller.in_platoon
    caller.keep_silent(1.2)
    assert not caller.in_platoon
    assert not caller.accepted()


def test_a_link_ends_at_its_split_unless_it_must_be_held_for_longer():
    def parting(**places):
        caller = Caller(flow__split_pieces=[1])
        while caller.accepted(**places):
            pass
        return caller.vehicle(1).x

    assert parting() == pytest.approx(400, abs=15)
    assert parting(hold_x=700) == pytest.approx(1000, abs=15)


def test_an_invited_follower_closes_up_from_the_agreed_boundary():
    caller = Caller(flow__split_pieces=[50])
    follower, gaps = caller.behind[0], {}
    while (ego := caller.vehicle(1)).x < 1600:
        gaps[ego.x // 400] = ego.x - 5 - caller.vehicle(follower).x
        assert caller.accepted(1, Ask.INVITE, to=follower, merge_x=400)
    assert gaps[0] > 3.5 * ego.v
    assert gaps[3] == pytest.approx(platoon_gap(ego.v), abs=1)


@pytest.mark.parametrize(
    "cars",
    [(car(75, 20, until=4.0),), (car(75, 20), car(30, 20, lane=1, moves=(2, 4, 0)))],
    ids=["the leader exits", "a stranger cuts in"],
)
def test_a_link_ends_when_the_two_are_neighbours_no_more(cars):
    caller = Caller(scene(20, *cars, lanes=2))
    leader = caller.ahead[-1]
    answers = [caller.accepted(to=leader) for _ in range(15)]
    assert answers[:9] == [True] * 9
    assert answers[12:] == [False] * 3
    assert not caller.in_platoon


def test_a_recorded_platoon_waits_for_its_planner_to_take_it_up():
    recording = scene(20, car(platoon_gap(20), 20, platoon=7), platoon=7)
    taken, ignored = Caller(recording), Caller(recording)
    assert taken.in_platoon
    assert {(response.accepted, response.split_x) for _ in range(20) for response in taken.ask()} == {(True, math.inf)}
    ignored.keep_silent(8)
    assert (taken.in_platoon, ignored.in_platoon) == (True, False)


def test_a_link_outlasts_loss_delay_doubles_and_disorder():
    faults = {"loss": 0.3, "latency": 0.2, "duplicates": 0.3, "reordering": 0.3}
    caller = Caller(scene(20, car(75, 20)), radio=faults)
    responses = [response for _ in range(90) for response in caller.ask()]
    assert 40 < len(responses) < 120
    assert all(response.accepted for response in responses)
    for _ in range(10):
        caller.ask(1, Ask.LEAVE)
    assert not caller.in_platoon
