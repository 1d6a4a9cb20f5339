"""Batch means of a trace, and the statistics that steady-state methods read from them."""

import math

import numpy as np

from simout.arrays import Floats, Ints

# Cell means that differ by less than this share of their size differ only by rounding.
_ROUNDING = 1e-10


def is_flat(values: Floats) -> bool:
    """Whether the values are all the same, to rounding."""
    return bool(np.ptp(values) <= _ROUNDING * np.abs(values).max())


def batch_deviations(cells: Floats, count: int) -> Floats:
    """How far each of `count` batch means lies from the grand mean; fewer if cells are fewer.

    No cell is left over. Batches therefore differ in length by a cell, and each deviation is
    scaled to the variance that it would have in a batch of the average length.
    """
    edges = _edges(cells, count)
    sums = np.add.reduceat(cells - cells.mean(), edges[:-1])
    deviations: Floats = sums / np.sqrt(np.diff(edges) * (len(cells) / len(sums)))
    return deviations


def eventful_batches(cells: Floats, count: int) -> int:
    """How many batches ever leave the floor of the series, or its ceiling if those are fewer."""
    starts, margin = _edges(cells, count)[:-1], _ROUNDING * np.abs(cells).max()
    highs, lows = np.maximum.reduceat(cells, starts), np.minimum.reduceat(cells, starts)
    return int(min((highs > lows.min() + margin).sum(), (lows < highs.max() - margin).sum()))


def _edges(cells: Floats, count: int) -> Ints:
    count = min(count, len(cells))
    return np.arange(count + 1) * len(cells) // count


def variance_of_mean(deviations: Floats) -> float:
    """The variance of the grand mean, if the batch means are independent."""
    return float(deviations @ deviations) / (len(deviations) * (len(deviations) - 1))


def lag1(deviations: Floats) -> float:
    """Young's form of the lag-1 autocorrelation: unbiased at 0, and near 1 for a smooth series."""
    steps, total = np.diff(deviations), float(deviations @ deviations)
    return 1 - float(steps @ steps) / (2 * total) if total else 0.0


def skewness(deviations: Floats) -> float:
    spread = math.sqrt(float(deviations @ deviations) / len(deviations))
    if not spread:
        return 0.0
    scores = deviations / spread
    return float((scores * scores) @ scores) / len(scores)


def moving_sums(values: Floats, width: int) -> Floats:
    """The sum of every stretch of `width` values."""
    totals = np.concatenate([[0.0], np.cumsum(values)])
    sums: Floats = totals[width:] - totals[:-width]
    return sums
