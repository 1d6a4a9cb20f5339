"""A trace redrawn in cells that divide the period of its cycle."""

import math

import numpy as np

from simout.accumulators.cells import Trace
from simout.arrays import Floats
from simout.immutable import immutable
from simout.stats.steady.batches import ROUNDING

# A cut falls between cells, so it may miss the start of a period by this many.
_NEAR = 0.5 + 1e-6


@immutable
class PeriodGrid:
    """Equal cells that end where the trace ends, so that an incomplete period comes first."""

    cells: Floats
    cells_per_period: int
    step: float
    """The length of a cell, in observations or time."""
    length: float
    """The length of the trace. Less than one step of it lies before the first cell."""

    @classmethod
    def of(cls, trace: Trace, period: float) -> "PeriodGrid":
        # A cycle shorter than a cell is taken several at a time.
        period *= math.ceil(trace.size / period)
        whole = round(trace.length / period)
        if whole and abs(whole * period - trace.length) <= _NEAR * trace.size:
            period = trace.length / whole
        cells_per_period = max(round(period / trace.size), 1)
        step = period / cells_per_period
        count = math.floor(trace.length / step * (1 + ROUNDING))
        edges = trace.length - step * np.arange(count, -1, -1)
        return cls(_means_between(trace, edges), cells_per_period, step, trace.length)

    @property
    def periods(self) -> int:
        """How many whole periods there are."""
        return len(self.cells) // self.cells_per_period

    def length_before(self, periods: int) -> float:
        """What is left of the trace without its last `periods` periods."""
        rest = self.length - periods * self.cells_per_period * self.step
        return rest if rest > ROUNDING * self.length else 0.0

    def last(self, periods: int) -> Floats:
        """One row of cells for each of the last `periods` periods."""
        return self.cells[-periods * self.cells_per_period :].reshape(periods, -1)

    def without_cycle(self, profile_periods: int) -> Floats:
        """All cells, less the mean at the same phase of the last `profile_periods` periods."""
        profile = self.last(profile_periods).mean(axis=0)
        rest: Floats = self.cells - np.tile(profile, self.periods + 1)[-len(self.cells) :]
        # Rounding must not pass for noise, where a series repeats exactly.
        rest[np.abs(rest) <= ROUNDING * np.abs(self.cells).max()] = 0.0
        return rest


def _means_between(trace: Trace, edges: Floats) -> Floats:
    """A cell that an edge divides is shared in proportion."""
    level, count = trace.mean, len(trace.means)
    totals = np.concatenate([[0.0], np.cumsum(trace.means - level), [0.0]])
    positions = np.append(np.arange(count + 1.0), count + trace.tail_share)
    scaled = edges / trace.size
    means: Floats = level + np.diff(np.interp(scaled, positions, totals)) / np.diff(scaled)
    return means
