"""A quick check of whether consecutive values can pass as independent."""

import math
from typing import Literal, NamedTuple

import numpy as np

from simout.accumulators.cells import Trace
from simout.stats.distributions.tails import t_cdf, two_sided_p

# Three looks at this level raise a false alarm on about 1% of independent samples.
LEVEL = 0.004
_BATCH_COUNTS = (100, 20)
# A variance that is wrong by less than this costs under one point of coverage.
_MATERIAL = 1.08


class Dependence(NamedTuple):
    """How consecutive values are related, with the least p-value of the tests that show it."""

    kind: Literal["positive", "slow", "negative"]
    p_value: float


def lag1_p_value(lag1: float, n: int) -> float:
    """Two-sided, by the normal approximation for independent values."""
    variance = (n - 2) ** 2 / (n * n * (n - 1))
    return two_sided_p((lag1 + 1 / n) / math.sqrt(variance)) if n > 3 else math.nan


def _variance_ratio_p(ratio: float, df: int) -> float:
    """The upper tail of chi-square over its df, whose cube root is normal (Wilson and Hilferty)."""
    variance = 2 / (9 * df)
    return t_cdf((1 - variance - math.cbrt(ratio)) / math.sqrt(variance), math.inf)


def dependence(lag1: float, trace: Trace) -> Dependence | None:
    """Looks at neighbours, then at batches: weak but long correlation shows only in those."""
    n = round(trace.length)
    if not trace.variance or n < 8:
        return None
    of_neighbours = lag1_p_value(lag1, n) if 1 + 2 * abs(lag1) > _MATERIAL else 1.0
    of_batches = 1.0
    for count in _BATCH_COUNTS:
        if len(trace.means) >= 3 * count:
            batches = trace.merged(len(trace.means) // count)
            ratio = float(np.var(batches.means, ddof=1)) * batches.size / trace.variance
            if ratio > _MATERIAL:
                of_batches = min(of_batches, _variance_ratio_p(ratio, len(batches.means) - 1))
    if not (p_value := min(of_neighbours, of_batches)) < LEVEL:
        return None
    if of_neighbours < LEVEL and lag1 > 0:
        return Dependence("positive", p_value)
    return Dependence("slow" if of_batches < LEVEL else "negative", p_value)
