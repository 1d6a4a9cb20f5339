"""Round numbers at which to evaluate a distribution function."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from simout.arrays import Floats

MOST_POINTS = 200
_TAIL = 10 ** -np.arange(1.75, 6, 0.25)
_LEVELS = np.sort(np.concatenate([np.linspace(0, 1, 51), _TAIL, 1 - _TAIL]))
_EVENLY_SPACED = 40


def points_for(samples: Sequence[Floats]) -> tuple[Floats, bool]:
    """Points that follow the body and both tails of each sample, from the least to the greatest.

    Where there are few distinct values, they are the points. The second result tells whether so.
    """
    distinct = np.unique(np.concatenate([np.unique(s)[: MOST_POINTS + 1] for s in samples]))
    if len(distinct) <= MOST_POINTS:
        return distinct, True
    targets = np.unique([np.quantile(s, _LEVELS, method="inverted_cdf") for s in samples])
    kept = np.linspace(0, len(targets) - 1, MOST_POINTS - _EVENLY_SPACED).round().astype(np.intp)
    shares = np.linspace(0, 1, _EVENLY_SPACED)[1:-1]
    even = targets[0] * (1 - shares) + targets[-1] * shares
    edges = np.union1d(targets[kept], even).tolist()
    edges.append(edges[-1] + max(edges[-1] - edges[-2], 0.0))
    return np.unique([roundest(low, high) for low, high in pairwise(edges)]), False


def roundest(low: float, high: float) -> float:
    """A number with the fewest digits that is at least `low`, and less than `high`."""
    if low <= 0 < high:
        return 0.0
    if not math.isfinite(size := max(abs(low), abs(high))) or size < 1e-290:
        return low
    top = math.floor(math.log10(size))
    for exponent in range(top, top - 16, -1):
        for digit in (5, 1):
            multiple = math.ceil(low / (digit * 10.0**exponent) - 1e-9) * digit
            if low <= (number := float(f"{multiple}e{exponent}")) < high:
                return number
    return low
