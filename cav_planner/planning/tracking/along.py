"""A track's motion along the road, and its length."""

import math

from cav_planner.planning.tracking.kalman import SLIP_DENSITY, Kalman

X, V, A, FALSE_SPEED = 0, 1, 2, 3
JERK_DENSITY = 1.0  # (m/s³)²·s: ordinary driving. A sudden change is caught as a surprise
FALSE_SPEED_RATE = 0.1  # 1/s: share of the speed's variance by which a lasting error in it may grow
SETTLES = 1.0  # s in which a stack finds the speed of a new object, and in which places tell a false one
HARDEST = 10.0  # m/s² that tyres allow
PEDAL_HELD = 1.0  # s over which the acceleration of a vehicle behind is averaged: several times as long as noise lasts
STANDS_WITHIN = 1.5  # standard deviations of a reported speed; moving off takes twice as many
ONCOMING = 2.0  # m/s backwards beyond which a vehicle is not just standing
SAME_LENGTH = 1.0  # m by which noise changes a box
SIZE_SETTLES = 2.0  # s over which a size is averaged
PART_FOR = 10.0  # s for which a box that has shrunk is taken for a part of its vehicle, at most


class Along:
    """The filter's place is that of the face nearest to us, since that is what sensors see.

    A reported speed is the true one plus a false part, which the places bring to light.
    """

    def __init__(self, front: float, length: float, v: float, a: float, noise: tuple[float, float, float]) -> None:
        """`noise` holds the standard deviations of x, v and a."""
        self.length, self.moves = length, abs(v) > STANDS_WITHIN * noise[1]
        self._filter = Kalman(3)
        self._filter.start(X, front, noise[0] ** 2)
        self._filter.start(V, v, noise[1] ** 2)
        self._filter.start(A, a, noise[2] ** 2)
        self._by_rear, self._a = False, a
        self._age = self._length_seen_for = 0.0

    def front(self) -> float:
        return self._filter.state[X] + self._by_rear * self.length

    def v(self) -> float:
        """Zero while it stands or creeps backwards."""
        v = self._filter.state[V]
        return v if v < -ONCOMING or (v > 0 and self.moves) else 0.0

    def a(self) -> float:
        """Breiman's garrote: zero within the filter's own doubt, and soon all of a value outside it."""
        a, variance = self._a, self._filter.covariance[A][A]
        return a - variance / a if self.moves and a * a > variance else 0.0

    def update(
        self, elapsed: float, front: float, length: float, v: float, a: float, noise: tuple[float, float, float],
        is_ahead: bool,
    ) -> None:  # fmt: skip
        kalman, x_variance, v_variance = self._filter, noise[0] ** 2, noise[1] ** 2
        kalman.state[X] += (self._by_rear - is_ahead) * self.length
        self._by_rear = is_ahead
        self._age += elapsed
        kalman.advance(elapsed, JERK_DENSITY)
        kalman.doubt(X, SLIP_DENSITY * elapsed)
        kalman.doubt(FALSE_SPEED, FALSE_SPEED_RATE * v_variance * elapsed)

        face = self._face(elapsed, front, length)
        if v_variance:
            kalman.doubt_split(V, 1, kalman.surprise(X, 0, face, x_variance) / SETTLES**2)
        kalman.follow(X, 0, face, x_variance)
        kalman.follow(A, 0, a, noise[2] ** 2)
        sudden = kalman.surprise(V, 1, v, v_variance)
        is_false = v_variance > 0 and self._age > SETTLES and sudden > (HARDEST * elapsed + noise[1]) ** 2
        kalman.doubt(FALSE_SPEED if is_false else V, sudden)
        kalman.weigh(V, 1, v, v_variance)
        # A leader's braking cannot wait. A follower's pedal can, and its noise would be forecast to close our gap.
        earlier = math.exp(-elapsed / PEDAL_HELD) if noise[2] and not is_ahead else 0.0
        self._a = kalman.state[A] + earlier * (self._a - kalman.state[A])
        # It takes more to have moved off, or a standing queue would seem to creep now and then.
        self.moves = abs(kalman.state[V]) > STANDS_WITHIN * noise[1] * (1 if self.moves else 2)

    def _face(self, elapsed: float, front: float, length: float) -> float:
        """Where a reported box puts the near face. Updates the length."""
        away = 1.0 if self._by_rear else -1.0
        near = front - self._by_rear * length
        if abs(length - self.length) < SAME_LENGTH:
            self._length_seen_for = min(self._length_seen_for + elapsed, PART_FOR)
            self.length = averaged(self.length, length, elapsed)
            return near
        # A box of another length has one end in the right place.
        by_far_end = near + away * (length - self.length)
        far_end_fits = abs(by_far_end - self._filter.state[X]) < abs(near - self._filter.state[X])
        self._length_seen_for -= elapsed
        if length < self.length and self._length_seen_for > 0:
            return by_far_end if far_end_fits else near
        if far_end_fits:
            self._filter.state[X] += near - by_far_end
        self.length, self._length_seen_for = length, 0.0
        return near


def averaged(size: float, reported: float, elapsed: float) -> float:
    return reported + math.exp(-elapsed / SIZE_SETTLES) * (size - reported)
