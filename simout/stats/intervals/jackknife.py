"""Jackknife pseudo-values in O(n), from a block of values and the moments of all.

Each function gives pseudo-value minus plain estimate. The textbook form, n times one estimate
less n - 1 times another, loses as many digits as n has.
"""

import numpy as np

from simout.arrays import Floats


def ratio_influence(x: Floats, y: Floats, n: int, mean_x: float, mean_y: float) -> Floats:
    x, y = x / mean_y, y / mean_y
    return (n - 1) * (x - mean_x / mean_y * y) / (n - y)


def spread_influence(statistic: str, x: Floats, n: int, mean: float, std: float) -> Floats:
    """For "variance", "std" or "cv", as a share of the plain estimate."""
    z = x / std - mean / std if abs(mean) > 1e300 else (x - mean) / std
    # Each is the relative change when one value is left out.
    variance: Floats = np.maximum((1 - n * z * z / (n - 1)) / (n - 2), -1.0)
    if statistic == "variance":
        return -(n - 1) * variance
    spread: Floats = variance / (1 + np.sqrt(1 + variance))
    if statistic == "std":
        return -(n - 1) * spread
    level = -z * (std / mean) / (n - 1)
    return -(n - 1) * (spread - level) / (1 + level)
