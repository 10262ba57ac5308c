"""One object: what is believed of it, and how firmly."""

import math
from typing import NamedTuple

from cav_planner.model.braking import CRAWLING
from cav_planner.model.settings import PerceptionSettings
from cav_planner.model.trajectory import INSTANT
from cav_planner.model.vehicles import Vehicle, roams
from cav_planner.planning.tracking.across import Across, from_nearest
from cav_planner.planning.tracking.along import Along, averaged

LIKELY = 1 / 3  # the existence from which an object is braked for; it is sure at 1
RATES_LAST = 1.0  # s for which an unheard vehicle is taken to keep its acceleration and its sideways motion
OFF_LANE, PARKED_OFF_LANE = 0.1, 0.4  # shares of the moving and of the standing vehicles that are on no lane's centre
NO_ESTIMATE = 1e3  # m or m/s of stated noise from which a stack means that it does not know
STEERS_FROM = 1.5  # m/s below which a vehicle can move across less and less


class Sighting(NamedTuple):
    """What all the reports of one list share."""

    t: float
    ego: Vehicle
    """At that time."""
    lane_width: float
    lanes: int
    position_noise: float
    sideways_noise: float
    settings: PerceptionSettings


class Track:
    def __init__(self, report: Vehicle, sighting: Sighting, existence: float) -> None:
        self.existence, self.is_sure = existence, existence >= 1
        """Reports raise it and misses lower it. A track that has reached 1 stays sure for as long as it lasts."""
        self._head_start = existence
        self.is_held = False
        """Whether it is kept without reports, because it cannot have gone anywhere."""
        self.heard = self.first_seen = self.moved = self.came_in = sighting.t
        """When it was last reported, first reported, last faster than a crawl, and last on its way into our lane."""
        self._width, self.vehicle = report.width, report
        """As believed when it was last heard."""
        x_noise, y_noise, v_noise, askew = _noise_of(report, sighting)
        self._along = Along(report.x, report.length, report.v, report.a, (x_noise, v_noise, _a_noise(sighting)))
        # Its own line is taken to be its lane's centre, if wandering can explain the rest.
        wander = sighting.settings.wander if self._along.moves else 0.0
        line = report.y - min(max(from_nearest(report.y, sighting.lane_width), -wander), wander)
        self._across = Across(report.y, report.vy, (y_noise, sighting.sideways_noise), askew, line)
        self._believe(report, sighting, 0.0)

    @property
    def y_doubt(self) -> float:
        """The standard deviation of its place across the road that more reports would not remove."""
        return self._across.doubt

    @property
    def is_gone(self) -> bool:
        """One that is not sure lingers unbelieved, so that reports which come and go can still add up."""
        return self.existence <= (0.0 if self.is_sure else -LIKELY)

    def at(self, t: float) -> Vehicle:
        """Carried forward. Nobody brakes into reverse."""
        age = t - self.heard
        if age <= 0:
            return self.vehicle
        number, x, y, before, a, vy = self.vehicle[:6]
        moment = min(age, RATES_LAST)
        v = max(before + a * moment, 0.0) if before >= 0 else before
        x = x + (before + v) / 2 * moment + v * (age - moment)
        return Vehicle(number, x, y + vy * moment, v, a, vy, *self.vehicle[6:])

    def hear(self, report: Vehicle, sighting: Sighting, since_last_list: float) -> None:
        elapsed, along = sighting.t - self.heard, self._along
        x_noise, y_noise, v_noise, askew = _noise_of(report, sighting)
        is_ahead = report.x - report.length / 2 > sighting.ego.x - sighting.ego.length / 2
        along.update(
            elapsed, report.x, report.length, report.v, report.a, (x_noise, v_noise, _a_noise(sighting)), is_ahead
        )
        self._width = averaged(self._width, report.width, elapsed)
        is_free = roams(report.kind, along.length, self._width, along.v)
        agility = 1.0 if is_free else min((along.v / STEERS_FROM) ** 2, 1.0)
        self._across.update(elapsed, report.y, report.vy, (y_noise, sighting.sideways_noise), askew, agility)
        self._believe(report, sighting, elapsed)

        # A stack's own probability says what its report is worth: as much as any other at one half.
        worth = 2 * min(report.existence, 1.0) if report.existence > 0 else 1.0
        confirm_after = sighting.settings.confirm_after
        gain = worth * LIKELY * (since_last_list + INSTANT) / confirm_after if confirm_after else 1.0
        self.existence, self.is_held = min(self.existence + gain, 1.0), False
        self.is_sure = self.is_sure or self.existence == 1

    def miss(self, since_last_list: float, memory: float) -> None:
        """It was not reported where it should have been seen."""
        self.existence -= (since_last_list + INSTANT) / memory if memory else math.inf
        if not self.is_sure:  # what has just come into view does not leave it again
            self.existence, self._head_start = self.existence - self._head_start, 0.0

    def hold(self) -> None:
        self.vehicle, self.is_held = self.vehicle._replace(v=0.0, a=0.0), True

    def _believe(self, report: Vehicle, sighting: Sighting, elapsed: float) -> None:
        along, across, t = self._along, self._across, sighting.t
        v = along.v
        off_lane = 1.0 if roams(report.kind, along.length, self._width, v) else OFF_LANE if v else PARKED_OFF_LANE
        across.judge(elapsed, sighting.settings.wander, sighting.lane_width, sighting.lanes, off_lane)
        self.vehicle = Vehicle(
            report.id, along.front, across.y, v, along.a, across.vy, along.length, self._width, *report[8:]
        )
        self.heard = t
        if abs(v) > CRAWLING or across.vy:
            self.moved = t
        beside = across.y - sighting.ego.y
        if across.vy * beside < 0 and abs(beside) > sighting.lane_width / 2:
            self.came_in = t


def _noise_of(report: Vehicle, sighting: Sighting) -> tuple[float, float, float, float]:
    """The standard deviations of x, y and v, as stated or else as assumed, and that of y's lasting error.

    Half as much again is allowed for in each report, in case that error does not last.
    """
    position, settings = sighting.position_noise, sighting.settings
    askew = report.y_noise if _is_stated(report.y_noise) else settings.bearing_noise * (report.x - sighting.ego.x)
    return (
        report.x_noise if _is_stated(report.x_noise) else position,
        math.hypot(0.0 if _is_stated(report.y_noise) else position, askew / 2),
        report.v_noise if _is_stated(report.v_noise) else settings.speed_noise,
        askew,
    )


def _is_stated(noise: float) -> bool:
    return 0 < noise < NO_ESTIMATE


def _a_noise(sighting: Sighting) -> float:
    return sighting.settings.acceleration_noise
