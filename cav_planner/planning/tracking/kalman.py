"""A small Kalman filter that weighs in one measurement at a time."""

EXACT = 1e-9  # a variance that keeps the arithmetic finite where there is no noise


class Kalman:
    """Its first `order` states are a position and its derivatives. Any further one is an offset that stays as it is."""

    def __init__(self, order: int, size: int) -> None:
        """It has at most three derivatives and four states."""
        self.order, self.size = order, size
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

    def miss(self, index: int, offset: int, value: float) -> float:
        """By how much a measurement differs from the estimate. It is of one state, plus another unless that is 0."""
        return value - self.state[index] - (self.state[offset] if offset else 0.0)

    def spread(self, index: int, offset: int, variance: float) -> float:
        """The variance of that miss, for a measurement of this variance."""
        own = self._with_measured(index, index, offset) + (self._with_measured(offset, index, offset) if offset else 0)
        return max(own, 0.0) + variance + EXACT

    def weigh(self, index: int, offset: int, value: float, variance: float) -> None:
        miss, spread = self.miss(index, offset, value), self.spread(index, offset, variance)
        shared = [0.0, 0.0, 0.0, 0.0]
        for row in range(self.size):
            shared[row] = self._with_measured(row, index, offset)
        for row in range(self.size):
            self.state[row] += shared[row] / spread * miss
            for column in range(self.size):
                self.covariance[row][column] -= shared[row] * shared[column] / spread

    def doubt(self, index: int, variance: float) -> None:
        self.covariance[index][index] += variance

    def doubt_split(self, index: int, offset: int, variance: float) -> None:
        """Doubts how the sum of two states is shared between them, but not the sum."""
        self.doubt(index, variance)
        self.doubt(offset, variance)
        self.covariance[index][offset] -= variance
        self.covariance[offset][index] -= variance

    def surprise(self, index: int, offset: int, value: float, variance: float) -> float:
        """The squared miss, if it is beyond four standard deviations: then the vehicle has changed, not the noise."""
        squared = self.miss(index, offset, value) ** 2
        return squared if squared > 16 * self.spread(index, offset, variance) else 0.0

    def follow(self, index: int, value: float, variance: float) -> None:
        """Weighs in a measurement of one state, and believes a surprise at once."""
        self.doubt(index, self.surprise(index, 0, value, variance))
        self.weigh(index, 0, value, variance)

    def _with_measured(self, row: int, index: int, offset: int) -> float:
        return self.covariance[row][index] + (self.covariance[row][offset] if offset else 0.0)
