"""A track's motion across the road: whether it is coming over, and which lane it is in."""

import math

from cav_planner.planning.tracking.kalman import SLIP_DENSITY, Kalman

Y, VY, ASKEW = 0, 1, 2
SWAY_DENSITY = 0.06  # (m/s²)²·s: a slow lane change. A quick one is caught as a surprise
STEERING_DENSITY = 0.5  # 1/s: what each (m/s)² of a lane change adds to that, since a quick one ends quickly
ASKEW_LASTS = 10.0  # s in which a bearing's error changes
WANDER_SHARE = 0.5  # standard deviation of a driver's place in the lane, over the most that drivers wander
WANDER_RATE = 0.7  # rad/s at which they do so
SPEED_RANGE = 1.9  # ln(2 / 0.3): lane changes are made at 0.3 to 2 m/s, and the slow ones last longer
CHANGING = 0.1  # chance of moving across before any evidence; above the true one, since a miss costs more than an alarm
LINE_SETTLES = 10.0  # s over which a driver's own line is learnt


class Across:
    """Two models are weighed against the filter's estimate and its covariance.

    A driver who keeps the lane stays near a line of their own, and moves slowly. One who moves across may be anywhere.
    A reported y is the true one, plus noise, plus an error that lasts and has the standard deviation `askew`.
    """

    def __init__(self, y: float, vy: float, noise: tuple[float, float], askew: float, line: float) -> None:
        """`noise` holds the standard deviations of y and vy."""
        self._filter = Kalman(2)
        self._filter.start(Y, y, noise[0] ** 2)
        self._filter.start(VY, vy, noise[1] ** 2)
        self._filter.doubt_split(Y, askew, 1.0)
        self._line, self._is_askew = line, askew != 0
        self.y, self.vy, self.doubt = y, 0.0, 0.0
        """As believed. The doubt is the standard deviation of y, where its error lasts."""

    def update(
        self, elapsed: float, y: float, vy: float, noise: tuple[float, float], askew: float, agility: float
    ) -> None:
        """`agility` is 1 for what can move across freely, and falls to 0 for a vehicle that stands."""
        kalman, self._is_askew = self._filter, askew != 0
        kalman.advance(elapsed, SWAY_DENSITY * agility + STEERING_DENSITY * self.vy**2)
        kalman.doubt(Y, SLIP_DENSITY * agility * elapsed)
        kalman.doubt(ASKEW, (1 - kalman.covariance[ASKEW][ASKEW]) * min(elapsed / ASKEW_LASTS, 1.0))
        kalman.follow(Y, askew, y, noise[0] ** 2)
        kalman.follow(VY, 0, vy, noise[1] ** 2)

    def move(self, by: float) -> None:
        self._filter.state[Y] += by
        self._line, self.y = self._line + by, self.y + by

    def judge(self, elapsed: float, wander: float, lane_width: float, lanes: int, off_lane: float) -> None:
        """Updates what is believed. `off_lane` is the share of such objects that are on no lane's centre."""
        y, vy = self._filter.state[Y], self._filter.state[VY]
        y_variance, vy_variance = self._filter.spread(Y, 0, 0.0), self._filter.spread(VY, 0, 0.0)
        off_line = from_nearest(y - self._line, lane_width)
        sway, slowest = WANDER_SHARE * wander, WANDER_RATE * wander
        speed = max(abs(vy), slowest)
        is_near = _within(off_line, wander, y_variance) / (2 * wander) if wander else 0.0
        keeping = (1 - CHANGING) * is_near * _normal(vy, (WANDER_RATE * sway) ** 2 + vy_variance)
        is_brisk = 1 - _within(vy, slowest, vy_variance)
        crossing = CHANGING * is_brisk / (2 * SPEED_RANGE * speed * lane_width) if speed**2 > vy_variance / 4 else 0.0
        chance = crossing / (crossing + keeping) if crossing else 0.0
        self._line += (1 - is_brisk) * min(elapsed / LINE_SETTLES, 1.0) * off_line
        # On its line, a vehicle that moves across is as likely to be ending a lane change as beginning one.
        has_left = 1 - _within(off_line, WANDER_SHARE * wander, y_variance)
        self.y, self.vy = y, max(2 * chance * has_left - 1, 0.0) * (speed if vy > 0 else -speed)
        if self._is_askew:
            self._place(y_variance, sway**2, max(chance, off_lane), lane_width, lanes)

    def _place(self, variance: float, in_lane: float, off_lane: float, lane_width: float, lanes: int) -> None:
        """Far off, a vehicle is more likely on one of the two nearest lanes' centres than where it is reported."""
        share = variance / (variance + in_lane)
        total = off_lane / lane_width
        mean, square = 0.0, total * variance
        for lane in range(2):
            to_centre = lane * lane_width - self.y % lane_width
            is_a_lane = 0 <= self.y // lane_width + lane < lanes
            weight = (1 - off_lane) * _normal(to_centre, variance + in_lane) if is_a_lane else 0.0
            total += weight
            mean += weight * share * to_centre
            square += weight * share * (share * to_centre**2 + in_lane)
        self.y += mean / total
        self.doubt = max(square / total - (mean / total) ** 2, 0.0) ** 0.5


def from_nearest(y: float, lane_width: float) -> float:
    """Metres left of the nearest lane's centre."""
    return (y + lane_width / 2) % lane_width - lane_width / 2


def _normal(value: float, variance: float) -> float:
    return math.exp(-value * value / (2 * variance)) / (2 * math.pi * variance) ** 0.5


def _within(value: float, bound: float, variance: float) -> float:
    """The chance that a value, give or take a normal noise, is inside ± a bound."""
    scale = (2 * variance) ** 0.5
    return (math.erfc((abs(value) - bound) / scale) - math.erfc((abs(value) + bound) / scale)) / 2
