"""A first-order autoregressive process with normal noise."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from simout.errors import OptionError
from simout.models.streams import CHUNK, Columns, require_positive, spans, stream


@dataclass(frozen=True)
class AR1:
    """x[i] = mean + phi * (x[i-1] - mean) + noise[i], where the noise has deviation `sigma`.

    `start` is x[0], which is not output. Without it the process starts in its steady state.
    """

    phi: float = 0.9
    mean: float = 0.0
    sigma: float = 1.0
    start: float | None = None

    def __post_init__(self) -> None:
        if not -1 < self.phi <= 1:
            raise OptionError(
                f"The coefficient phi is {self.phi:g}. "
                "Give a number between -1 and 1, or 1 for a random walk."
            )
        require_positive("standard deviation of the noise", self.sigma)
        if not (math.isfinite(self.mean) and math.isfinite(self.start or 0.0)):
            raise OptionError("The mean or the start is not finite. Give ordinary numbers.")

    @property
    def steady_mean(self) -> float | None:
        """None for a random walk, which has none."""
        return self.mean if self.phi < 1 else None

    def chunks(
        self, n: int, seed: int, replication: int = 0, size: int = CHUNK
    ) -> Iterator[Columns]:
        """The first `n` values, in the columns index and value."""
        from scipy.signal import lfilter  # slow to import, and needed only here

        noise = stream(seed, replication, 0)
        state = [self.phi * self._first_deviation(noise.standard_normal())]
        for start, count in spans(n, size):
            shocks = self.sigma * noise.standard_normal(count)
            deviations, state = lfilter([1.0], [1.0, -self.phi], shocks, zi=state)
            yield {
                "index": np.arange(start + 1, start + count + 1),
                "value": self.mean + deviations,
            }

    def _first_deviation(self, normal: float) -> float:
        if self.start is not None:
            return self.start - self.mean
        return normal * self.sigma / math.sqrt(1 - self.phi**2) if self.phi < 1 else 0.0
