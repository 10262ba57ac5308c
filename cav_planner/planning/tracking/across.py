"""A track's motion across the road: whether it is coming over, and which lane it is in."""

from math import erf, exp, pi

from cav_planner.planning.tracking.kalman import Kalman

Y, VY = 0, 1
SWAY_DENSITY = 0.15  # (m/s²)²·s: the start of a lane change
SLIP_DENSITY = 0.01  # m²/s by which a box wanders on its vehicle
LASTING = 2.0  # times the filter's variances that its errors have, since a report's error lasts for several lists
WANDER_SHARE = 0.5  # standard deviation of a driver's place in the lane, over the most that drivers wander
WANDER_RATE = 0.7  # rad/s at which they do so
FASTEST = 2.0  # m/s of a lane change
CHANGING = 0.05  # share of the time that a vehicle moves across
LINE_SETTLES = 4.0  # s over which a driver's own line is learnt


class Across:
    """Two models are weighed against the filter's estimate and its covariance.

    A driver who keeps the lane stays near a line of their own, and moves slowly. One who moves across may be anywhere.
    """

    def __init__(self, y: float, vy: float, noise: tuple[float, float], line: float) -> None:
        """`noise` holds the standard deviations of y and vy."""
        self._filter = Kalman(2, 2)
        self._filter.start(Y, y, noise[0] ** 2)
        self._filter.start(VY, vy, noise[1] ** 2)
        self._line = line
        self.y, self.vy, self.doubt = y, 0.0, 0.0
        """As believed. The doubt is the standard deviation of y that no number of reports removes."""

    def update(self, elapsed: float, y: float, vy: float, noise: tuple[float, float], agility: float) -> None:
        """`agility` is 1 for what can move across freely, and falls to 0 for a vehicle that stands."""
        self._filter.advance(elapsed, SWAY_DENSITY * agility)
        self._filter.doubt(Y, SLIP_DENSITY * agility * elapsed)
        self._filter.follow(Y, y, noise[0] ** 2)
        self._filter.follow(VY, vy, noise[1] ** 2)

    def judge(self, elapsed: float, wander: float, askew: float, lane_width: float, off_lane: float) -> None:
        """Updates what is believed.

        `askew` is the standard deviation that the bearing's error adds to y, and `off_lane` the share of such objects
        that are on no lane's centre.
        """
        y, vy = self._filter.state[Y], self._filter.state[VY]
        off_line = (y - self._line + lane_width / 2) % lane_width - lane_width / 2
        y_variance = LASTING * self._filter.spread(Y, 0, 0.0) + askew**2
        vy_variance = LASTING * self._filter.spread(VY, 0, 0.0)
        sway = WANDER_SHARE * wander
        keeping = _normal(off_line, sway**2 + y_variance) * _normal(vy, (WANDER_RATE * sway) ** 2 + vy_variance)
        is_brisk = _below(abs(vy) - WANDER_RATE * wander, vy_variance)
        crossing = CHANGING * is_brisk / (2 * FASTEST * lane_width)
        chance = crossing / (crossing + (1 - CHANGING) * keeping) if crossing else 0.0
        self._line += (1 - is_brisk) * min(elapsed / LINE_SETTLES, 1.0) * off_line
        self.y, self.vy, self.doubt = y, max(2 * chance - 1, 0.0) * vy, askew
        if askew:
            self._place(askew**2, sway**2, max(chance, off_lane), lane_width)

    def _place(self, variance: float, in_lane: float, off_lane: float, lane_width: float) -> None:
        """Far off, a vehicle is more likely on one of the two nearest lanes' centres than where it is reported."""
        share = variance / (variance + in_lane)
        total = off_lane / lane_width
        mean, square = 0.0, total * variance
        for lane in range(2):
            to_centre = lane * lane_width - self.y % lane_width
            weight = (1 - off_lane) * _normal(to_centre, variance + in_lane)
            total += weight
            mean += weight * share * to_centre
            square += weight * share * (share * to_centre**2 + in_lane)
        self.y += mean / total
        self.doubt = max(square / total - (mean / total) ** 2, 0.0) ** 0.5


def _normal(value: float, variance: float) -> float:
    return exp(-value * value / (2 * variance)) / (2 * pi * variance) ** 0.5


def _below(value: float, variance: float) -> float:
    """The chance that a normal noise is less than the value."""
    return (1 + erf(value / (2 * variance) ** 0.5)) / 2
