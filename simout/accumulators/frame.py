"""The origin and unit in which accumulators keep their sums."""

import math
from dataclasses import dataclass

from simout.arrays import Floats

# Fourth powers of anything within this factor of 1 neither overflow nor vanish.
_SAFE = 1e50


@dataclass
class Frame:
    """Maps a value x to (x - origin) / scale.

    The origin is one of the data, so sums of squares lose no digits to a large mean, and constant
    data give exact zeros. The scale is a power of two, and 1 unless magnitudes are extreme.
    """

    origin: float = 0.0
    scale: float = 1.0
    low: float = math.inf
    high: float = -math.inf

    def fit(self, values: Floats) -> float:
        """Make room for `values`. Returns the factor to apply to deviations taken before."""
        if self.low > self.high:
            # The very first value is often far out, being the start of a transient.
            self.origin = float(values[min(len(values) - 1, 4096)])
        was_zero = not (self.low < 0 or self.high > 0)
        self.low = min(self.low, float(values.min()))
        self.high = max(self.high, float(values.max()))
        magnitude = max(-self.low, self.high)
        if magnitude == 0 or self.scale / _SAFE < magnitude < self.scale * _SAFE:
            return 1.0
        before, self.scale = self.scale, math.ldexp(1.0, math.frexp(magnitude)[1] - 1)
        return 1.0 if was_zero else before / self.scale

    def deviations(self, values: Floats) -> Floats:
        if self.scale == 1.0:
            return values - self.origin
        return values / self.scale - self.origin / self.scale

    def value(self, deviation: float) -> float:
        """The inverse of `deviations`."""
        return (self.origin / self.scale + float(deviation)) * self.scale

    def values(self, deviations: Floats) -> Floats:
        return (self.origin / self.scale + deviations) * self.scale

    @property
    def constant(self) -> bool:
        return self.low == self.high
