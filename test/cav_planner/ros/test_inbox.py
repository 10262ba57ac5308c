"""Which messages make a cycle."""

import itertools

import pytest

from cav_planner.model.platoon import Ask, PlatoonRequest, PlatoonResponse
from cav_planner.model.road import Piece, Road
from cav_planner.model.scene import Feed
from cav_planner.model.vehicles import Vehicle, Vehicles
from cav_planner.ros.decode import BadMessageError, EgoReport
from cav_planner.ros.inbox import MOST_WAITING, Inbox, Turn

ROAD = Road((Piece(0.0, 600.0, (30.0,)),))


def ego(t, batch=0, announced=0):
    return EgoReport(t, Vehicle(1, 20 * t, 0.0, 20.0), batch, announced)


def feed(t):
    return Feed(t, ROAD, Vehicles.of())


def feed_times(cycle):
    return [one.t for one in cycle.scene.feeds]


@pytest.fixture
def inbox():
    return Inbox(0.4)


def plan_at(inbox, t, batch=0):
    inbox.add_radio(feed(t), batch)
    inbox.add_ego(ego(t, batch, 1))
    return inbox.take()


@pytest.mark.parametrize("order", list(itertools.permutations(range(4))))
def test_a_batch_is_ready_with_its_last_message_in_any_order(inbox, order):
    request, response = PlatoonRequest(0.6, 2, 1, 5, Ask.JOIN), PlatoonResponse(0.6, 3, 1, 6, True)
    arrivals = [
        lambda: inbox.add_ego(ego(1.0, 7, 3)),
        lambda: inbox.add_radio(feed(0.6), 7),
        lambda: inbox.add_radio(request, 7),
        lambda: inbox.add_radio(response, 7),
    ]
    for index in order:
        assert inbox.take() is None
        assert not inbox.may_give_up
        arrivals[index]()
    cycle = inbox.take()
    assert (feed_times(cycle), cycle.scene.requests, cycle.scene.responses) == ([0.6], (request,), (response,))


def test_the_planners_own_messages_are_neither_counted_nor_passed_on(inbox):
    inbox.add_radio(PlatoonRequest(1.0, 1, 2, 5, Ask.JOIN), 7)
    inbox.add_ego(ego(1.0, 7, 1))
    assert inbox.take() is None
    inbox.add_radio(feed(1.0), 7)
    assert inbox.take().scene.requests == ()


def test_a_batch_in_which_the_radio_lost_everything_is_planned_at_once(inbox):
    inbox.add_ego(ego(1.0, 7))
    assert inbox.take().scene.feeds == ()


def test_a_scene_offered_twice_is_heard_once(inbox):
    inbox.add_ego(ego(0.0, 1, 1))
    inbox.add_radio(feed(0.0), 1)
    assert feed_times(plan_at(inbox, 0.0, batch=2)) == [0.0]
    assert plan_at(inbox, 0.0, batch=3).turn is Turn.REPEAT
    assert feed_times(plan_at(inbox, 0.4, batch=4)) == [0.4]


@pytest.mark.parametrize("batches", [(1, 2, 3), (0, 0, 0)])
def test_a_backlog_skips_to_the_newest_state_and_keeps_the_feeds(inbox, batches):
    for t, batch in zip((0.4, 0.8, 1.2), batches, strict=True):
        inbox.add_radio(feed(t), batch)
        inbox.add_ego(ego(t, batch, 1))
    cycle = inbox.take()
    assert (cycle.scene.t, feed_times(cycle), inbox.skipped) == (1.2, [0.4, 0.8, 1.2], 2)


def test_batches_with_a_topic_missing_are_given_up_once_the_source_moves_on(inbox):
    inbox.add_ego(ego(0.4, 1, 1))
    assert not inbox.may_give_up
    inbox.add_ego(ego(0.8, 2, 1))
    assert inbox.may_give_up
    assert inbox.take(give_up=True).scene.t == 0.8


def test_without_batches_a_state_waits_for_a_new_feed_but_not_for_ever(inbox):
    plan_at(inbox, 1.0)
    inbox.add_ego(ego(1.4))
    assert inbox.take() is None
    assert inbox.may_give_up
    assert inbox.take(give_up=True).scene.feeds == ()
    # The late feed must not put every later cycle one feed behind.
    inbox.add_radio(feed(1.4))
    inbox.add_ego(ego(1.8))
    assert inbox.take() is None
    inbox.add_radio(feed(1.8))
    assert feed_times(inbox.take()) == [1.4, 1.8]


@pytest.mark.parametrize(("interval", "start"), [(0.02, 0.0), (0.025, 1.7e9), (0.1, 5.0), (0.39, 5.0)])
def test_fast_states_make_one_cycle_a_period(inbox, interval, start):
    planned = [cycle.scene.t for step in range(200) if (cycle := plan_at(inbox, start + step * interval))]
    assert len(planned) >= 10
    assert [b - a for a, b in itertools.pairwise(planned)] == pytest.approx([0.4] * (len(planned) - 1), abs=0.011)


def test_feeds_that_are_a_period_old_as_they_come_hold_up_no_cycle():
    inbox = Inbox(0.1)
    plan_at(inbox, 1.0)
    inbox.add_ego(ego(1.1))
    inbox.take(give_up=True)
    for t in (1.2, 1.3, 1.4):
        inbox.add_radio(feed(t - 0.185))
        inbox.add_ego(ego(t))
        assert feed_times(inbox.take()) == [t - 0.185]


def test_a_feed_from_the_future_waits_or_is_dropped(inbox):
    inbox.add_radio(feed(1.2))
    inbox.add_radio(feed(500.0))
    assert feed_times(plan_at(inbox, 1.0)) == [1.0]
    assert feed_times(plan_at(inbox, 1.4)) == [1.2, 1.4]
    assert inbox.too_early == 1


def test_time_may_stand_and_jump_back(inbox):
    assert [plan_at(inbox, t).turn for t in (90.0, 90.0, 2.0, 2.4)] == [Turn.NEXT, Turn.REPEAT, Turn.RESTART, Turn.NEXT]


def test_a_simulator_that_restarts_at_the_same_time_is_a_restart(inbox):
    plan_at(inbox, 0.0, batch=1)
    assert plan_at(inbox, 0.0, batch=1).turn is Turn.RESTART


def test_a_stamp_that_never_advances_is_refused(inbox):
    inbox.add_ego(ego(1.0))
    with pytest.raises(BadMessageError, match="stamp is still 1"):
        inbox.add_ego(ego(2.0)._replace(t=1.0))


def test_feeds_without_any_state_do_not_pile_up(inbox):
    for step in range(3 * MOST_WAITING):
        inbox.add_radio(feed(step))
    assert len(plan_at(inbox, 1e4).scene.feeds) == MOST_WAITING
