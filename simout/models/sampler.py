"""Independent draws from a named distribution."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simout.arrays import Floats
from simout.errors import OptionError
from simout.models.streams import CHUNK, Columns, spans, stream
from simout.stats.distributions.families import Distribution
from simout.stats.distributions.named import parse_distribution

MOST_TRIES = 1000
_GRID = 2048
# The density is the slope of the distribution function over this share of the range.
_STEP = 1e-7


@dataclass(frozen=True)
class Sampler:
    """`dist` is NAME:PARAMETERS, as in "triangular:0,3,6". `method` is "inversion" or "reject".

    Inversion makes one value of each uniform number, so seeds can be shared between models.
    Accept-reject throws points under a flat envelope, and needs a bounded range and density.
    """

    dist: str
    method: str = "inversion"

    def __post_init__(self) -> None:
        if self.method not in ("inversion", "reject"):
            raise OptionError(f"--method cannot be {self.method!r}. Choose inversion or reject.")
        if self.expected_tries > MOST_TRIES:
            raise OptionError(
                f"{self.dist} would take over {MOST_TRIES:,} tries for each value under a flat "
                "envelope. Use --method inversion."
            )

    @cached_property
    def _distribution(self) -> Distribution:
        return parse_distribution(self.dist, complete=True)

    @property
    def expected_tries(self) -> float:
        """The uniform points that one value takes on average: the envelope's area."""
        low, high = self._distribution.support
        if self.method == "inversion":
            return 1.0
        return self._envelope * (high - low + (1 if self._distribution.discrete else 0))

    def _density(self, x: Floats, step: float = _STEP) -> Floats:
        low, high = self._distribution.support
        if self._distribution.discrete:
            before, after = x - 1, x
        else:
            reach = step * (high - low)
            before, after = np.maximum(x - reach, low), np.minimum(x + reach, high)
        return (self._distribution.cdf(after) - self._distribution.cdf(before)) / (after - before)

    @cached_property
    def _envelope(self) -> float:
        """The highest density, found by zooming in on the highest point of a grid."""
        low, high = self._distribution.support
        if not math.isfinite(high - low) or _STEP * (high - low) < 1e3 * math.ulp(max(-low, high)):
            raise OptionError(
                f"A flat envelope cannot cover {self.dist}, since its range has no end or is too "
                "narrow for a float. Use --method inversion."
            )
        # Quantiles, because an even grid can miss a narrow peak.
        levels = (np.arange(_GRID) + 0.5) / _GRID
        points = np.unique([low, high, *self._distribution.quantiles(levels)])
        for _ in range(3):
            peak = int(np.argmax(self._density(points)))
            around = points[max(peak - 1, 0)], points[min(peak + 1, len(points) - 1)]
            finer = np.append(np.linspace(*around, _GRID), points[peak])
            points = np.unique(np.round(finer) if self._distribution.discrete else finer)
        highest = float(self._density(points).max())
        if highest > 1.01 * float(self._density(points, 100 * _STEP).max()):
            raise OptionError(
                f"A flat envelope cannot cover {self.dist}, since its density has no highest "
                "point. Use --method inversion."
            )
        return highest

    def chunks(
        self, n: int, seed: int, replication: int = 0, size: int = CHUNK
    ) -> Iterator[Columns]:
        """The first `n` draws, in the column value and, for accept-reject, tries."""
        uniforms = stream(seed, replication, 0)
        if self.method == "reject":
            yield from self._accepted(n, uniforms, size)
            return
        for _, count in spans(n, size):
            levels = np.maximum(uniforms.random(count), 2.0**-54)
            yield {"value": self._typed(self._distribution.quantiles(levels))}

    def _accepted(self, n: int, uniforms: np.random.Generator, size: int) -> Iterator[Columns]:
        low, high = self._distribution.support
        failed = 0
        while n:
            across, up = uniforms.random((size, 2)).T
            if self._distribution.discrete:
                points = low + np.floor(across * (high - low + 1))
            else:
                points = low + across * (high - low)
            hits = np.flatnonzero(up * self._envelope < self._density(points))[:n]
            if len(hits):
                tries = np.diff(hits, prepend=-1 - failed)
                yield {"value": self._typed(points[hits]), "tries": tries}
            failed, n = size - 1 - int(hits[-1]) if len(hits) else failed + size, n - len(hits)

    def _typed(self, values: Floats) -> Floats:
        return values.astype(np.int64) if self._distribution.discrete else values
