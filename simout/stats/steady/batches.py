"""Batch means of a trace, and the statistics that steady-state methods read from them."""

import math

import numpy as np

from simout.arrays import Floats, Ints

# The batchings at which a run is examined, beside the coarse one that gives its variance.
MIDDLE, FINE, FINEST = 48, 96, 192
# How finely a run is divided to compare its behaviour over many time scales.
SLIVERS = 1536
FEWEST_BATCHES, MOST_BATCHES = 8, 24

# Cell means that differ by less than this share of their size differ only by rounding.
ROUNDING = 1e-10


def is_flat(values: Floats) -> bool:
    """Whether the values are all the same, to rounding."""
    return bool(np.ptp(values) <= ROUNDING * np.abs(values).max())


def batch_means(cells: Floats, count: int) -> tuple[Floats, Ints]:
    """The means and lengths of `count` batches; fewer if cells are fewer. No cell is left over."""
    edges = _edges(cells, count)
    lengths = edges[1:] - edges[:-1]
    return np.add.reduceat(cells, edges[:-1]) / lengths, lengths


def batch_deviations(cells: Floats, count: int) -> Floats:
    """How far each batch mean lies from the grand mean.

    Batches may differ in length by a cell, so each deviation is scaled to the variance that it
    would have in a batch of the average length.
    """
    means, lengths = batch_means(cells, count)
    shares = lengths / len(cells)
    deviations: Floats = (means - shares @ means) * np.sqrt(shares * len(means))
    return deviations


def eventful_batches(cells: Floats, count: int) -> int:
    """How many batches ever leave the floor of the series, or its ceiling if those are fewer."""
    starts, margin = _edges(cells, count)[:-1], ROUNDING * np.abs(cells).max()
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
    steps, total = deviations[1:] - deviations[:-1], float(deviations @ deviations)
    return 1 - float(steps @ steps) / (2 * total) if total else 0.0


def positive_lag1(cells: Floats, count: int) -> float:
    """The correlation of `count` batch means. A negative one is not trusted to narrow anything."""
    return max(lag1(batch_deviations(cells, count)), 0.0)


def is_correlated(deviations: Floats) -> bool:
    """Beyond chance, and enough to make a variance that ignores it a fifth too small."""
    return lag1(deviations) > max(0.125, 2.8 / math.sqrt(len(deviations)))


def spans(deviations: Floats) -> float:
    """How many times the run holds the distance over which correlation falls by a factor e."""
    correlation = lag1(deviations)
    return max(-len(deviations) * math.log(correlation), 1.0) if correlation > 0 else math.inf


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
