"""The Kolmogorov-Smirnov test against a continuous distribution that is given in full."""

import math
from collections.abc import Iterable

import numpy as np
from scipy import special

from simout.arrays import Floats

_GRID = 2**20
# From here on the corrected limit is within 0.0001 of the exact p-value.
_ASYMPTOTIC = 1000


def ks_distance(shares: Iterable[Floats], n: int, grid: int = _GRID) -> float:
    """`shares` are the distribution function at the n values, in blocks.

    Exact for up to `grid` values. More are counted on a grid, and lose at most 1 / `grid`.
    """
    if n <= grid:
        excess = np.arange(1, n + 1) / n - np.sort(np.concatenate(list(shares)))
        return float(max(excess.max(), 1 / n - excess.min()))
    counts = np.zeros(grid, dtype=np.int64)
    for block in shares:
        np.add.at(counts, np.minimum((block * grid).astype(np.intp), grid - 1), 1)
    return float(np.abs(np.cumsum(counts) / n - np.arange(1, grid + 1) / grid).max())


def ks_p_value(distance: float, n: int) -> float:
    if n < _ASYMPTOTIC:
        from scipy.stats import kstwo  # slow to import, and only short samples need it

        return float(kstwo.sf(distance, n))
    scaled = math.sqrt(n) * distance
    return float(special.kolmogorov(scaled + 1 / (6 * math.sqrt(n)) + (scaled - 1) / (4 * n)))
