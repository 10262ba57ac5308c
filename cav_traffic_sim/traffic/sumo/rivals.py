"""SUMO's own car-following models in the subject's seat on the paper's road."""

from contextlib import closing
from dataclasses import replace
from itertools import count

from cav_traffic_sim.outcome.totals import Usage
from cav_traffic_sim.settings import TripSettings
from cav_traffic_sim.traffic.sumo.traffic import SumoTraffic


def ride(settings: TripSettings, model: str) -> tuple[Usage, dict[str, float]]:
    """A trip with one of `SEAT_MODELS`: its usage by the paper's formula, and SUMO's own figures."""
    with closing(SumoTraffic(replace(settings, traffic="sumo"), model)) as traffic:
        traffic.duration = settings.duration or traffic.duration
        steps = count(1)
        while traffic.t < traffic.duration and traffic.vehicles.x[0] < traffic.road.destination:
            traffic.step(round(next(steps) * settings.planner.period, 9), (), ())
        return traffic.seat.usage, traffic.figures()
