"""Count, mean, spread, skewness and lag-1 correlation, accurate at any offset and magnitude."""

import math
import sys

import numpy as np

from simout.accumulators.frame import Frame
from simout.arrays import Floats

# A few roundings of the data themselves: a smaller spread is no evidence of variation.
ROUNDING = 4 * sys.float_info.epsilon


class Moments:
    """Central sums of each chunk, joined by the pairwise update of Chan, Golub and LeVeque."""

    def __init__(self) -> None:
        self.frame = Frame()
        self.n = 0
        self.binary = True
        """Every value is 0 or 1."""
        self._mean = self._squares = self._cubes = 0.0
        self._first = self._last = self._neighbours = 0.0

    @classmethod
    def of(cls, values: Floats) -> "Moments":
        moments = cls()
        moments.add(values)
        return moments

    def add(self, values: Floats) -> None:
        if not len(values):
            return
        if (factor := self.frame.fit(values)) != 1.0:
            self._rescale(factor)
        self.binary = self.binary and self.low >= 0 and self.high <= 1 and _is_binary(values)
        deviations = self.frame.deviations(values)
        if not self.n:
            self._first = float(deviations[0])
        self._neighbours += self._last * float(deviations[0])
        self._neighbours += float(deviations[:-1] @ deviations[1:])
        self._last = float(deviations[-1])
        mean = float(deviations.sum()) / len(values)
        deviations -= mean
        squares = deviations * deviations
        self._join(len(values), mean, float(squares.sum()), float(squares @ deviations))

    def _join(self, n: int, mean: float, squares: float, cubes: float) -> None:
        total, delta = self.n + n, mean - self._mean
        self._cubes += cubes + delta**3 * self.n * n * (self.n - n) / total**2
        self._cubes += 3 * delta * (self.n * squares - n * self._squares) / total
        self._squares += squares + delta**2 * self.n * n / total
        self._mean += delta * n / total
        self.n = total

    def _rescale(self, factor: float) -> None:
        self._mean *= factor
        self._first *= factor
        self._last *= factor
        self._squares *= factor**2
        self._neighbours *= factor**2
        self._cubes *= factor**3

    @property
    def low(self) -> float:
        return self.frame.low

    @property
    def high(self) -> float:
        return self.frame.high

    @property
    def magnitude(self) -> float:
        return max(-self.low, self.high)

    @property
    def constant(self) -> bool:
        # Among subnormal numbers the standard error can vanish although the values differ.
        return self.high - self.low <= ROUNDING * self.magnitude or self.stderr == 0

    @property
    def mean(self) -> float:
        if self.binary and self.n:
            return round(self.frame.value(self._mean) * self.n) / self.n
        return self.frame.value(self._mean) if self.n else math.nan

    @property
    def std(self) -> float:
        return self._spread(1) if self.n > 1 else math.nan

    @property
    def stderr(self) -> float:
        return self._spread(self.n) if self.n > 1 else math.nan

    def _spread(self, divisor: int) -> float:
        return math.sqrt(self._squares / (self.n - 1) / divisor) * self.frame.scale

    @property
    def skewness(self) -> float:
        """The adjusted Fisher-Pearson coefficient."""
        if self.n < 3 or not self._squares:
            return math.nan
        variance = self._squares / (self.n - 1)
        return self.n * self._cubes / ((self.n - 1) * (self.n - 2)) / variance / math.sqrt(variance)

    @property
    def lag1(self) -> float:
        if not self._squares:
            return math.nan
        ends = self._mean * (self._first + self._last)
        return (self._neighbours - (self.n + 1) * self._mean**2 + ends) / self._squares


def _is_binary(values: Floats) -> bool:
    return bool(np.all((values == 0) | (values == 1)))
