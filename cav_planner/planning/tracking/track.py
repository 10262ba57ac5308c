"""One object: what is believed of it, and how firmly."""

import math

from cav_planner.model.braking import CRAWLING
from cav_planner.model.scene import Feed
from cav_planner.model.settings import PerceptionSettings
from cav_planner.model.trajectory import INSTANT
from cav_planner.model.vehicles import Vehicle
from cav_planner.planning.tracking.across import Across, from_nearest
from cav_planner.planning.tracking.along import Along, averaged
from cav_planner.planning.tracking.box import Box

LIKELY = 1 / 3  # the existence from which an object is braked for; it is sure at 1
RATES_LAST = 1.0  # s for which an unheard vehicle is taken to keep its acceleration and its sideways motion
OFF_LANE, PARKED_OFF_LANE = 0.1, 0.4  # shares of the moving and of the standing vehicles that are on no lane's centre
NO_ESTIMATE = 1e3  # m or m/s of stated noise from which a stack means that it does not know
STEERS_FROM = 1.5  # m/s below which a vehicle can move across less and less


class Sighting:
    """What all the reports of one list share. `ego` is as it was at the list's time."""

    def __init__(
        self, feed: Feed, ego: Box, position_noise: float, sideways_noise: float, settings: PerceptionSettings
    ) -> None:
        self.t, self.ego, self.lane_width, self.lanes = float(feed.t), ego, feed.road.lane_width, feed.road.lanes
        self.position_noise, self.sideways_noise = position_noise, sideways_noise
        self.speed_noise, self.acceleration_noise = settings.speed_noise, settings.acceleration_noise
        self.bearing_noise, self.wander = settings.bearing_noise, settings.wander
        self.confirm_after = settings.confirm_after


class Track:
    def __init__(self, report: Box, sighting: Sighting, existence: float) -> None:
        self.existence, self.is_sure = existence, existence >= 1
        """Reports raise it and misses lower it. A track that has reached 1 stays sure for as long as it lasts."""
        self._head_start = existence
        self.is_held = False
        """Whether it is kept without reports, because it cannot have gone anywhere."""
        self.heard = self.first_seen = self.moved = self.came_in = sighting.t
        """When it was last reported, first reported, last faster than a crawl, and last on its way into our lane."""
        x_noise, y_noise, v_noise, askew = _noise_of(report, sighting)
        noise = x_noise, v_noise, sighting.acceleration_noise
        self._along = Along(report.x, report.length, report.v, report.a, noise)
        self.box = self._moving_along(report, report.width)
        """As believed when it was last heard."""
        # Its own line is taken to be its lane's centre, if wandering can explain the rest.
        wander = sighting.wander if self._along.moves else 0.0
        line = report.y - min(max(from_nearest(report.y, sighting.lane_width), -wander), wander)
        self._across = Across(report.y, report.vy, (y_noise, sighting.sideways_noise), askew, line)
        self._judge_across(sighting, 0.0)

    @property
    def vehicle(self) -> Vehicle:
        return self.box.vehicle()

    @property
    def y_doubt(self) -> float:
        """The standard deviation of its place across the road that more reports would not remove."""
        return self._across.doubt

    def is_gone(self) -> bool:
        """One that is not sure lingers unbelieved, so that reports which come and go can still add up."""
        return self.existence <= (0.0 if self.is_sure else -LIKELY)

    def at(self, t: float) -> Box:
        """Carried forward. Nobody brakes into reverse."""
        age = t - self.heard
        if age <= 0:
            return self.box
        box, before, moment = self.box.copy(), self.box.v, min(age, RATES_LAST)
        box.v = max(before + box.a * moment, 0.0) if before >= 0 else before
        box.x = box.x + (before + box.v) / 2 * moment + box.v * (age - moment)
        box.y += box.vy * moment
        return box

    def hear(self, report: Box, sighting: Sighting, since_last_list: float) -> None:
        elapsed, along = sighting.t - self.heard, self._along
        x_noise, y_noise, v_noise, askew = _noise_of(report, sighting)
        is_ahead = bool(report.x - report.length / 2 > sighting.ego.x - sighting.ego.length / 2)
        noise = x_noise, v_noise, sighting.acceleration_noise
        along.update(elapsed, report.x, report.length, report.v, report.a, noise, is_ahead)
        self.box = self._moving_along(report, averaged(self.box.width, report.width, elapsed))
        agility = 1.0 if self.box.roams() else min((self.box.v / STEERS_FROM) ** 2, 1.0)
        self._across.update(elapsed, report.y, report.vy, (y_noise, sighting.sideways_noise), askew, agility)
        self._judge_across(sighting, elapsed)

        # A stack's own probability says what its report is worth: as much as any other at one half.
        worth = 2 * min(report.existence, 1.0) if report.existence > 0 else 1.0
        confirm_after = sighting.confirm_after
        gain = worth * LIKELY * (since_last_list + INSTANT) / confirm_after if confirm_after else 1.0
        self.existence, self.is_held = min(self.existence + gain, 1.0), False
        self.is_sure = self.is_sure or self.existence == 1

    def miss(self, since_last_list: float, memory: float) -> None:
        """It was not reported where it should have been seen."""
        self.existence -= (since_last_list + INSTANT) / memory if memory else math.inf
        if not self.is_sure:  # what has just come into view does not leave it again
            self.existence, self._head_start = self.existence - self._head_start, 0.0

    def hold(self) -> None:
        self.box = self.box.copy()
        self.box.v, self.box.a, self.is_held = 0.0, 0.0, True

    def move_across(self, by: float) -> None:
        """The lanes have new numbers, and the object stays where it is."""
        self._across.move(by)
        self.box = self.box.copy()
        self.box.y += by

    def _moving_along(self, report: Box, width: float) -> Box:
        box, along = report.copy(), self._along
        box.x, box.v, box.a, box.length, box.width = along.front(), along.v(), along.a(), along.length, width
        return box

    def _judge_across(self, sighting: Sighting, elapsed: float) -> None:
        box, across, t = self.box, self._across, sighting.t
        off_lane = 1.0 if box.roams() else OFF_LANE if box.v else PARKED_OFF_LANE
        across.judge(elapsed, sighting.wander, sighting.lane_width, sighting.lanes, off_lane)
        box.y, box.vy, self.heard = across.y, across.vy, t
        if abs(box.v) > CRAWLING or across.vy:
            self.moved = t
        beside = across.y - sighting.ego.y
        if across.vy * beside < 0 and abs(beside) > sighting.lane_width / 2:
            self.came_in = t


def _noise_of(report: Box, sighting: Sighting) -> tuple[float, float, float, float]:
    """The standard deviations of x, y and v, as stated or else as assumed, and that of y's lasting error.

    Half as much again is allowed for in each report, in case that error does not last.
    """
    position = sighting.position_noise
    askew = report.y_noise if _is_stated(report.y_noise) else sighting.bearing_noise * (report.x - sighting.ego.x)
    return (
        report.x_noise if _is_stated(report.x_noise) else position,
        math.hypot(0.0 if _is_stated(report.y_noise) else position, askew / 2),
        report.v_noise if _is_stated(report.v_noise) else sighting.speed_noise,
        askew,
    )


def _is_stated(noise: float) -> bool:
    return 0 < noise < NO_ESTIMATE
