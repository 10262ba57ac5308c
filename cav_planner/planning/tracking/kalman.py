"""A small Kalman filter that weighs in one measurement at a time."""

SURPRISE = 4.0  # standard deviations beyond which the vehicle has changed, not the noise
EXACT = 1e-9  # a variance that keeps the arithmetic finite where there is no noise
SLIP_DENSITY = 0.01  # m²/s by which a box wanders on its vehicle


class Kalman:
    """Its states are a position, that position's derivatives, and last a lasting error of the sensor.

    A measurement is of one state, plus that error times a `lever`.
    """

    def __init__(self, order: int) -> None:
        """`order` counts the position and its derivatives, and is at most three. It is also the error's index."""
        self.order, self.size = order, order + 1
        self.state = [0.0] * 4
        self.covariance = [[0.0] * 4 for _ in range(4)]

    def start(self, index: int, value: float, variance: float) -> None:
        self.state[index], self.covariance[index][index] = value, variance + EXACT

    def advance(self, t: float, density: float) -> None:
        """By t seconds, with white noise of this density in the derivative after the last."""
        for row in range(self.order):
            for source in range(row + 1, self.order):
                factor = t ** (source - row) / (source - row)
                self.state[row] += factor * self.state[source]
                for column in range(self.size):
                    self.covariance[row][column] += factor * self.covariance[source][column]
                for column in range(self.size):
                    self.covariance[column][row] += factor * self.covariance[column][source]
        for row in range(self.order):
            for column in range(self.order):
                power = 2 * self.order - 1 - row - column
                factorials = max(self.order - 1 - row, 1) * max(self.order - 1 - column, 1)
                self.covariance[row][column] += density * t**power / (power * factorials)

    def miss(self, index: int, lever: float, value: float) -> float:
        """By how much a measurement differs from the estimate."""
        return value - self.state[index] - lever * self.state[self.order]

    def spread(self, index: int, lever: float, variance: float) -> float:
        """The variance of that miss, for a measurement of this variance."""
        own = self._with_measured(index, index, lever) + lever * self._with_measured(self.order, index, lever)
        return max(own, 0.0) + variance + EXACT

    def weigh(self, index: int, lever: float, value: float, variance: float) -> None:
        miss, spread = self.miss(index, lever, value), self.spread(index, lever, variance)
        shared = [0.0, 0.0, 0.0, 0.0]
        for row in range(self.size):
            shared[row] = self._with_measured(row, index, lever)
        for row in range(self.size):
            self.state[row] += shared[row] / spread * miss
            for column in range(self.size):
                self.covariance[row][column] -= shared[row] * shared[column] / spread

    def doubt(self, index: int, variance: float) -> None:
        self.covariance[index][index] += variance

    def doubt_split(self, index: int, lever: float, variance: float) -> None:
        """Doubts how much of a measurement is the state and how much the error, but not their sum."""
        self.doubt(index, lever * lever * variance)
        self.doubt(self.order, variance)
        self.covariance[index][self.order] -= lever * variance
        self.covariance[self.order][index] -= lever * variance

    def surprise(self, index: int, lever: float, value: float, variance: float) -> float:
        """The squared miss, if it is a surprise, and else zero."""
        squared = self.miss(index, lever, value) ** 2
        return squared if squared > SURPRISE**2 * self.spread(index, lever, variance) else 0.0

    def follow(self, index: int, lever: float, value: float, variance: float) -> None:
        """Weighs in a measurement, and believes a surprise at once."""
        self.doubt(index, self.surprise(index, lever, value, variance))
        self.weigh(index, lever, value, variance)

    def _with_measured(self, row: int, index: int, lever: float) -> float:
        return self.covariance[row][index] + lever * self.covariance[row][self.order]
