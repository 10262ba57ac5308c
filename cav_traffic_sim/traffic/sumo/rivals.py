"""SUMO's own car-following models in the subject's seat on the paper's road."""

from contextlib import closing
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from cav_traffic_sim.outcome.totals import Usage
from cav_traffic_sim.settings import TripSettings
from cav_traffic_sim.traffic.sumo.traffic import SumoTraffic


class Ride(NamedTuple):
    usage: Usage
    """By the paper's formula."""
    figures: dict[str, float]
    """SUMO's own."""
    arrived: bool


def ride(settings: TripSettings, model: str) -> Ride:
    """A trip with one of `SEAT_MODELS`."""
    with closing(SumoTraffic(replace(settings, traffic="sumo"), model)) as traffic:
        traffic.duration = settings.duration or traffic.duration
        steps, arrived = count(1), False
        while traffic.t < traffic.duration and not (arrived or traffic.lost_subject):
            traffic.step(round(next(steps) * settings.planner.period, 9), (), ())
            arrived = traffic.vehicles.x.item(0) >= traffic.road.destination
        return Ride(traffic.seat.usage, traffic.figures(), arrived)
