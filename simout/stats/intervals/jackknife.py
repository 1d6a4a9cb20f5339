"""Jackknife pseudo-values in O(n), from a block of values and the moments of all.

Each function gives pseudo-value minus plain estimate. The textbook form, n times one estimate
less n - 1 times another, loses as many digits as n has.
"""

import numpy as np

from simout.arrays import Floats

_LEAST_LEFT = 1e-4


def ratio_influence(x: Floats, y: Floats, n: int, mean_x: float, mean_y: float) -> Floats:
    x, y = x / mean_y, y / mean_y
    return (n - 1) * (x - mean_x / mean_y * y) / (n - y)


def _changes(x: Floats, n: int, mean: float, std: float) -> tuple[Floats, Floats]:
    """The relative changes of the variance and of the mean, when each value is left out."""
    z = x / std - mean / std if abs(mean) > 1e300 else (x - mean) / std
    variance = np.maximum((1 - n * z * z / (n - 1)) / (n - 2), -1.0)
    return variance, -z * (std / mean if mean else 0.0) / (n - 1)


def spread_influence(statistic: str, x: Floats, n: int, mean: float, std: float) -> Floats:
    """The influence on the "variance", "std" or "cv", as a share of the plain estimate."""
    variance, level = _changes(x, n, mean, std)
    if statistic == "variance":
        return -(n - 1) * variance
    spread: Floats = variance / (1 + np.sqrt(1 + variance))
    if statistic == "std":
        return -(n - 1) * spread
    return -(n - 1) * (spread - level) / (1 + level)


def log_spread_influence(
    x: Floats, n: int, mean: float, std: float, statistic: str = "std"
) -> Floats:
    """The influence on the log of the "variance", "std" or "cv"."""
    with np.errstate(over="ignore", invalid="ignore"):
        variance, level = _changes(x, n, mean, std)
    # One value may hold all of the variance. The log of nothing would leave no interval at all.
    change: Floats = np.log1p(np.maximum(variance, _LEAST_LEFT - 1))
    if statistic != "variance":
        change /= 2
    if statistic == "cv":
        change -= np.log1p(np.maximum(level, _LEAST_LEFT - 1))
    return -(n - 1) * change
