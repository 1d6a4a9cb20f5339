"""Whether the level of a series keeps moving."""

import math

import numpy as np

from simout.arrays import Floats
from simout.stats.batches import batch_deviations, is_flat, lag1
from simout.stats.distributions import two_sided_p

_FEWEST_CELLS = 8
_SLOPE_BATCHES = 16
_FINE_BATCHES = 96
# The fine batch means of 99% of random walks are more correlated than this.
_WANDERING = 0.85


def drifts(cells: Floats, alpha: float = 0.003) -> bool:
    """Whether the cells wander like a random walk, or follow a line at the level `alpha`."""
    if len(cells) < _FEWEST_CELLS or is_flat(cells):
        return False
    if lag1(batch_deviations(cells, _FINE_BATCHES)) > _WANDERING:
        return True
    batches = batch_deviations(cells, _SLOPE_BATCHES)
    rise, residuals = fit_line(batches)
    df = len(batches) - 2
    noise = math.sqrt(float(residuals @ residuals) / df)
    return two_sided_p(rise / noise, df) < alpha if noise else rise != 0


def fit_line(deviations: Floats) -> tuple[float, Floats]:
    """The component along a straight line of unit length, and what is left without it."""
    line = np.arange(len(deviations)) - (len(deviations) - 1) / 2
    line /= math.sqrt(line @ line)
    rise = float(deviations @ line)
    return rise, deviations - rise * line
