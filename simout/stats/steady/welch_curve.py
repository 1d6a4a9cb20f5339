"""Welch's moving average of the mean across runs, and where it levels off."""

import numpy as np

from simout.arrays import Floats


def welch_curve(means: Floats, window: int) -> Floats:
    """Point i averages i - window to i + window; near the start, as far as the start allows."""
    centres = np.arange(len(means) - window)
    reach = np.minimum(centres, window)
    sums = np.concatenate([[0.0], np.cumsum(means)])
    curve: Floats = (sums[centres + reach + 1] - sums[centres - reach]) / (2 * reach + 1)
    return curve


def levelling_point(curve: Floats, window: int) -> int | None:
    """The first point, in the first half, at which the curve is at its late level and stays there.

    The late level and its scatter are those of the second half. "At" is within one standard
    deviation; "stays" is within four for a whole window, so that passing through does not count.
    """
    half = len(curve) // 2
    distance = np.abs(curve - curve[half:].mean())
    scatter = float(curve[half:].std()) + 1e-9 * float(distance.max())
    strays = np.concatenate([[0], np.cumsum(distance > 4 * scatter)])
    starts = np.arange(half + 1)
    stays = strays[np.minimum(starts + 2 * window + 1, len(curve))] == strays[starts]
    level = np.flatnonzero(stays & (distance[starts] <= scatter))
    return int(level[0]) if len(level) else None
