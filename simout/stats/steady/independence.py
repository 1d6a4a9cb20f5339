"""A quick check of whether consecutive values can pass as independent."""

import math
from typing import Literal

import numpy as np

from simout.accumulators.cells import Trace
from simout.stats.distributions.tails import t_cdf, two_sided_p

# Three looks at this level raise a false alarm on about 1% of independent samples.
_LEVEL = 0.004
_BATCH_COUNTS = (100, 20)
# A variance that is wrong by less than this costs under one point of coverage.
_MATERIAL = 1.08


def lag1_p_value(lag1: float, n: int) -> float:
    """Two-sided, by the normal approximation for independent values."""
    variance = (n - 2) ** 2 / (n * n * (n - 1))
    return two_sided_p((lag1 + 1 / n) / math.sqrt(variance)) if n > 3 else math.nan


def _variance_ratio_p(ratio: float, df: int) -> float:
    """The upper tail of chi-square over its df, whose cube root is normal (Wilson and Hilferty)."""
    variance = 2 / (9 * df)
    return t_cdf((1 - variance - math.cbrt(ratio)) / math.sqrt(variance), math.inf)


def dependence(lag1: float, trace: Trace) -> Literal["positive", "slow", "negative"] | None:
    """Looks at neighbours, then at batches: weak but long correlation shows only in those."""
    n = round(trace.length)
    if not trace.variance or n < 8:
        return None
    neighbours = lag1_p_value(lag1, n) < _LEVEL and 1 + 2 * abs(lag1) > _MATERIAL
    if neighbours and lag1 > 0:
        return "positive"
    for count in _BATCH_COUNTS:
        if len(trace.means) >= 3 * count:
            batches = trace.merged(len(trace.means) // count)
            df = len(batches.means) - 1
            ratio = float(np.var(batches.means, ddof=1)) * batches.size / trace.variance
            if ratio > _MATERIAL and _variance_ratio_p(ratio, df) < _LEVEL:
                return "slow"
    return "negative" if neighbours else None
