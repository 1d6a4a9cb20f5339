"""Which sample quantiles bound a true one, for independent values and for replications."""

import math

import numpy as np

from simout.arrays import Floats
from simout.stats.intervals.interval import skew_interval


def bounding_ranks(n: int, p: float, confidence: float) -> tuple[int, int]:
    """The order statistics that hold the p-quantile at least this often, for any distribution.

    A rank of 0 or n + 1 means that the sample is too small to bound that side.
    """
    tail = (1 - confidence) / 2
    return _lower_rank(n, p, tail), n + 1 - _lower_rank(n, 1 - p, tail)


def _lower_rank(n: int, p: float, tail: float) -> int:
    """The largest r with P(Binomial(n, p) < r) <= tail."""
    from scipy import special

    low, high = 0, n
    while low < high:
        middle = (low + high + 1) // 2
        below = special.betainc(n - middle + 1, middle, 1 - p)
        low, high = (middle, high) if below <= tail else (low, middle - 1)
    return low


def levels_from_runs(
    under: Floats, lengths: Floats, p: float, confidence: float
) -> tuple[float, float]:
    """Woodruff's inversion, with the runs as clusters.

    `under` is how much of each run lies at or below the pooled quantile. A few runs hold most of
    a tail, so each side takes the longer of Student's and the skewness-adjusted interval.
    """
    n = len(lengths)
    residuals = (under - lengths * (under.sum() / lengths.sum())) / lengths.mean()
    std = float(residuals.std(ddof=1))
    skewness = (
        float(np.mean((residuals / std) ** 3)) * n * n / ((n - 1) * (n - 2))
        if std and n > 2
        else 0.0
    )
    sides = [skew_interval(0, std / math.sqrt(n), n, g, confidence) for g in (0.0, skewness)]
    return p - max(side.above for side in sides), p + max(side.below for side in sides)
