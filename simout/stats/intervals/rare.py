"""What a sample can say about events that it has met seldom, or not at all."""

import math

import numpy as np

from simout.arrays import Floats


def unseen_share(n: int, confidence: float = 0.95) -> float:
    """The upper end of Clopper and Pearson's interval for an event seen in none of n trials."""
    return -math.expm1(math.log((1 - confidence) / 2) / n)


def runs_to_show(share: float, confidence: float) -> int:
    """The least n for which `unseen_share` is at most this share."""
    return math.ceil(math.log((1 - confidence) / 2) / math.log1p(-share))


def variance_carriers(values: Floats) -> float:
    """About how many of the values carry their variance: (sum d^2)^2 / sum d^4 of the deviations.

    It is near n / 3 for normal values, and near 1 beside a lone outlier. NaN if none varies.
    """
    scaled = values / (np.abs(values).max() or 1.0)
    squares = np.square(scaled - scaled.mean())
    return float(squares.sum() ** 2 / (squares @ squares)) if squares.any() else math.nan
