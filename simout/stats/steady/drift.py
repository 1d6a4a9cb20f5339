"""Whether the level of a series keeps moving."""

import math

import numpy as np

from simout.arrays import Floats
from simout.stats.distributions.tails import two_sided_p
from simout.stats.steady.batches import (
    FEWEST_BATCHES,
    FINE,
    MOST_BATCHES,
    batch_deviations,
    is_flat,
    positive_lag1,
)

# The fine batch means of 99% of random walks are more correlated than this.
_WANDERING = 0.85
# The levels of evidence that suffices alone, and of evidence that needs another sign beside it.
_CLEAR, DOUBTFUL = 0.003, 0.05


def drifts(cells: Floats, suspected: float = 0.0) -> bool:
    """Whether the cells wander like a random walk, or follow a line.

    A slope with the sign of `suspected` needs less evidence: it continues a known transient.
    """
    if len(cells) < FEWEST_BATCHES or is_flat(cells):
        return False
    if positive_lag1(cells, FINE) > _WANDERING:
        return True
    rise, p_value = slope(cells)
    return p_value < (DOUBTFUL if rise * suspected > 0 else _CLEAR)


def slope(cells: Floats) -> tuple[float, float]:
    """The rise along a line through a few long batch means, and its p-value. Needs 3 cells."""
    batches = batch_deviations(cells, MOST_BATCHES)
    shape = line(len(batches))
    rise = float(batches @ shape)
    residuals = batches - rise * shape
    df = len(batches) - 2
    noise = math.sqrt(float(residuals @ residuals) / df)
    return rise, two_sided_p(rise / noise, df) if noise else float(rise == 0)


def line(count: int) -> Floats:
    """A rising straight line with mean 0 and length 1."""
    steps = np.arange(count) - (count - 1) / 2
    return steps / math.sqrt(steps @ steps)
