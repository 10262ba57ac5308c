import numpy as np
import pytest
from closed_loop import trip_settings

from cav_planner.model.road import Piece, Road
from cav_planner.model.trajectory import Trajectory
from cav_planner.model.vehicles import Vehicle, Vehicles
from cav_traffic_sim.radio import Channel, Radio

ROAD = Road(tuple(Piece(600.0 * number, 600.0 * (number + 1), (30.0,)) for number in range(10)))
EGO = Vehicle(1, 1150.0, 0.0, 20.0)
CYCLES = 2000


def arrivals(**faults):
    """(cycle sent, cycle received) for each message that arrives."""
    channel, arrived = Channel(trip_settings(radio=faults), 1), []
    for cycle in range(CYCLES):
        channel.send(0.4 * cycle, 1, cycle)
        arrived += [(sent, cycle) for sent in channel.deliver(0.4 * cycle)[1]]
    return np.array(arrived).T


def feeds(*places, count=1, intents=None, **faults):
    radio = Radio(trip_settings(radio=faults), ROAD)
    everyone = Vehicles.of([EGO, *(Vehicle(number, x, 0.0, 20.0) for number, x in enumerate(places, 2))])
    for _ in range(count):
        radio.report(0.0, EGO, everyone, intents or {})
    assert everyone.x[1:].tolist() == list(places), "the truth stays as it is"
    return radio.feeds.deliver(0.0)[EGO.id]


@pytest.mark.parametrize(("latency", "cycles"), [(0, 0), (0.2, 1), (0.4, 1), (0.41, 2)])
def test_a_message_arrives_once_in_the_first_cycle_after_its_latency(latency, cycles):
    sent, received = arrivals(latency=latency)
    assert sent.tolist() == list(range(CYCLES - cycles))
    assert set(received - sent) == {cycles}


def test_each_fault_has_its_rate():
    assert len(arrivals(loss=0.3)[0]) / CYCLES == pytest.approx(0.7, abs=0.03)
    assert len(arrivals(duplicates=0.3)[0]) / CYCLES == pytest.approx(1.3, abs=0.03)
    sent, received = arrivals(reordering=0.2)
    assert (received > sent).mean() == pytest.approx(0.2, abs=0.03)
    assert (np.diff(sent) < 0).mean() > 0.1


def test_an_outage_swallows_what_is_sent_during_it():
    sent, _ = arrivals(outage_start=2, outage_duration=1.2)
    assert set(range(CYCLES)) - set(sent) == {5, 6, 7}


def test_the_feed_has_the_pieces_vehicles_and_those_in_radio_range():
    (feed,) = feeds(590, 610, 1190, 1440, 1460)
    assert feed.vehicles.x.tolist() == [610, 1190, 1440]
    assert feed.road.pieces[0].start == 600
    assert feed.road.pieces[-1].end >= 1200 + 1000


def test_loss_takes_whole_feeds_and_single_vehicles_beyond_the_piece():
    heard = [feed.vehicles.x.tolist() for feed in feeds(700, 1300, count=1000, loss=0.3)]
    assert len(heard) == pytest.approx(700, abs=50)
    assert all(700 in places for places in heard)
    assert np.mean([1300 in places for places in heard]) == pytest.approx(0.7, abs=0.05)


def test_noise_has_the_deviation_that_the_feed_declares():
    noisy = feeds(1000, count=1000, position_noise=0.5)
    errors = np.array([(feed.vehicles.x[0] - 1000, feed.vehicles.y[0]) for feed in noisy])
    assert errors.std(axis=0) == pytest.approx([noisy[0].position_noise] * 2, rel=0.1)
    assert noisy[0].position_noise == 0.5


def test_only_those_who_are_heard_share_their_trajectories():
    intents = dict.fromkeys((1, 2, 3), Trajectory.holding(0, 0, 0, 20, 10))
    (feed,) = feeds(1000, 3000, 1100, intents=intents)
    assert list(feed.intents) == [2]
