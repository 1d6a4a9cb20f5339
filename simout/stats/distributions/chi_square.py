"""The classes of a chi-square test of fit."""

import math

import numpy as np

from simout.arrays import Floats
from simout.stats.distributions.families import Distribution

LEAST_EXPECTED = 5
_MOST_BINS = 50
_MOST_WHOLE_BINS = 100


def usual_bins(n: int) -> int:
    return min(math.ceil(2 * n**0.4), n // LEAST_EXPECTED, _MOST_BINS)


def equal_classes(distribution: Distribution, bins: int) -> tuple[Floats, Floats]:
    """The edges between equally likely classes, and the probability of each class."""
    return distribution.quantiles(np.arange(1, bins) / bins), np.full(bins, 1 / bins)


def whole_classes(distribution: Distribution, n: int, bins: int | None) -> tuple[Floats, Floats]:
    """A class for each value if `bins` allows, joined until enough are expected in each.

    Each edge is the least value of the class above it.
    """
    bins, tail = bins or _MOST_WHOLE_BINS, min(LEAST_EXPECTED / n, 0.5)
    first, last = distribution.quantiles(np.array([tail, 1 - tail]))
    if last - first < bins:
        tops = np.arange(first, last + 1)[: bins - 1]
    else:
        tops = np.unique(distribution.quantiles(np.arange(1, bins) / bins - 1e-12))
    edges, reached = [], [0.0]
    for top, share in zip(tops.tolist(), distribution.cdf(tops).tolist(), strict=True):
        if min(share - reached[-1], 1 - share) * n > LEAST_EXPECTED - 1e-9:
            edges.append(top + 1)
            reached.append(share)
    return np.array(edges), np.diff([*reached, 1.0])
