"""Intervals and a simultaneous band for the tail P(value > x), at ascending points x.

All are Clopper and Pearson's intervals, so none leaves 0 to 1. For correlated data they use an
effective sample size, as Korn and Graubard do for surveys. The band gives each point the same
local confidence, which keeps it narrow in the tails, where Kolmogorov's band says nothing.
"""

import math

import numpy as np

from simout.arrays import Floats, Mask
from simout.stats.distributions.tails import critical_value, two_sided_p

# With fewer effective observations than this beyond a point, its variance is mostly chance.
_FEWEST_BEYOND = 10


def clopper_pearson(shares: Floats, sizes: Floats, confidence: float) -> tuple[Floats, Floats]:
    """The lower and the upper ends. A size need not be whole."""
    from scipy import special

    hits, misses, side = shares * sizes, (1 - shares) * sizes, (1 - confidence) / 2
    lower = np.where(hits > 0, special.betaincinv(hits, misses + 1, side), 0.0)
    upper = np.where(misses > 0, 1 - special.betaincinv(misses, hits + 1, side), 1.0)
    return np.fmin(lower, shares), np.fmax(upper, shares)


def local_confidence(n: float, confidence: float) -> float:
    """What each x needs, for the distribution function of n values to be held at all x together.

    This solves Miller and Siegmund's approximation to the largest standardised Brownian bridge.
    Exact intervals are cautious for the outermost eight values, which are left out of its span.
    """
    span, z = max(2 * math.log(max(n, 1) / 8), 2.0), max(critical_value(confidence), 2.0)
    for _ in range(20):
        crossings = ((z - 1 / z) * span + 4 / z) / math.sqrt(2 * math.pi)
        z = math.sqrt(max(2 * math.log(crossings / (1 - confidence)), 1.0))
    return max(1 - two_sided_p(z), confidence)


def is_thin(shares: Floats, stderr: Floats) -> Mask:
    """The points beyond which too little lies for a symmetric interval."""
    thin: Mask = np.minimum(shares, 1 - shares) ** 2 <= _FEWEST_BEYOND * stderr**2
    return thin


def effective_sizes(shares: Floats, stderr: Floats, observations: int) -> Floats:
    """The numbers of independent values that would give these standard errors.

    A sample that has missed the long excursions into a tail shows too small an error there. So in
    a thin tail the size may only fall, on the way out from the middle.
    """
    variance = shares * (1 - shares)
    with np.errstate(divide="ignore", invalid="ignore"):
        sizes = np.where((stderr > 0) & (variance > 0), variance / stderr**2, observations)
    thin = is_thin(shares, stderr)
    sizes = np.where(thin, np.minimum(sizes, observations), sizes)
    middle = int(np.argmax(variance))
    for index in (*range(middle + 1, len(sizes)), *range(middle - 1, -1, -1)):
        if thin[index]:
            sizes[index] = min(sizes[index], sizes[index - 1 if index > middle else index + 1])
    return sizes


def least_sizes(shares: Floats, sizes: Floats) -> Floats:
    """For a band: at each point, the least size on the way there from the middle.

    Runs that differ at the middle may yet differ at a point where those so far have agreed.
    """
    middle = int(np.argmax(np.nan_to_num(shares * (1 - shares))))
    before, after = np.minimum.accumulate(sizes[middle::-1]), np.minimum.accumulate(sizes[middle:])
    return np.concatenate([before[:0:-1], after])


def for_estimated_variance(sizes: Floats, df: float, confidence: float) -> Floats:
    """Smaller sizes, which widen an interval as Student's t does."""
    return sizes * (critical_value(confidence) / critical_value(confidence, df)) ** 2


def falling(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """A band for a tail, widened where one of its edges would rise. It may end in NaNs."""
    return np.minimum.accumulate(lower), np.fmax.accumulate(upper[::-1])[::-1]
