"""The part of a run that an interval is about: all of it, or its whole periods."""

import math

from simout.accumulators.cells import Trace
from simout.arrays import Floats
from simout.immutable import immutable
from simout.stats.steady.batches import FEWEST_BATCHES, ROUNDING, batch_means
from simout.stats.steady.periods import PeriodGrid

# In a lull, the variance is under this share of its average.
_LULL = 0.1


@immutable
class Stretch:
    """A trace made ready for batching. Without a cycle, both `cells` and `units` are its cells."""

    trace: Trace
    mean: float
    cells: Floats
    """With the cycle taken out, so that they show the correlation and skew of the noise."""
    units: Floats
    """The means of the pieces that no batch may divide: those of the whole periods."""
    period: float | None = None
    unused: float = 0
    """Observations, or time, before the first whole period."""

    @classmethod
    def of(cls, trace: Trace, period: float | None) -> "Stretch":
        grid = PeriodGrid.of(trace, period) if period else None
        # Fewer than two periods cannot be batched. The verdict says so.
        if grid is None or grid.periods < 2:
            return cls(trace, trace.mean, trace.means, trace.means, period)
        periods = grid.last(grid.periods)
        cells = grid.without_cycle(grid.periods)[-periods.size :]
        units = cells.reshape(periods.shape).mean(axis=1)
        unused = grid.length_before(grid.periods)
        mean = float(periods.mean()) if unused else trace.mean
        return cls(trace, mean, cells, units, period, unused)

    @property
    def length(self) -> float:
        """Observations, or duration."""
        return self.trace.length - self.unused

    @property
    def is_periodic(self) -> bool:
        """Whether the units are periods, and not cells."""
        return self.units is not self.trace.means

    @property
    def has_lull(self) -> bool:
        """Whether the noise all but dies out in some part of each period, as a queue's at night."""
        if not self.is_periodic:
            return False
        by_phase = (self.cells.reshape(len(self.units), -1) ** 2).mean(axis=0)
        return bool(batch_means(by_phase, FEWEST_BATCHES)[0].min() < _LULL * by_phase.mean())

    @property
    def periods(self) -> float:
        """How many periods it holds: a whole number from 2 on. Infinite without a cycle."""
        if not self.period:
            return math.inf
        periods = self.length / self.period
        return round(periods) if self.is_periodic else periods

    def periods_after(self, growth: float) -> int | None:
        """How many periods it would hold if it were `growth` times as long."""
        return math.ceil(self.periods * growth * (1 - ROUNDING)) if self.period else None
