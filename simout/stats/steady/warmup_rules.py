"""Simple rules for the end of the warm-up. Each gives the count to drop, or None if it never ends.

They are known to cut too early, and are here for comparison and for teaching.
"""

import math
from collections.abc import Iterable

import numpy as np

from simout.accumulators.cells import block_sums
from simout.arrays import Floats, Mask


def inside_earlier_range(values: Floats) -> int | None:
    """Up to the first value that is neither the minimum nor the maximum so far."""
    inside = (values > np.minimum.accumulate(values)) & (values < np.maximum.accumulate(values))
    return _first(inside)


def inside_later_range(values: Floats) -> int | None:
    """Up to the first value that is neither the minimum nor the maximum of the rest."""
    rest = values[::-1]
    inside = (rest > np.minimum.accumulate(rest)) & (rest < np.maximum.accumulate(rest))
    return _first(inside[::-1])


def within_band(values: Floats, batch_size: int, count: int, band: float) -> int | None:
    """Up to the first `count` consecutive batch means that lie within `band` of each other."""
    means = block_sums(values[: len(values) // batch_size * batch_size], batch_size) / batch_size
    if len(means) < count:
        return None
    windows = np.lib.stride_tricks.sliding_window_view(means, count)
    first = _first(np.ptp(windows, axis=1) <= band)
    return None if first is None else first * batch_size


def variance_falls(runs: Iterable[Floats], length: int) -> int | None:
    """Up to where the variance across runs of the running mean begins to fall like 1/t.

    That is where t times the variance first comes within a quarter of its late level.
    """
    steps = np.arange(1, length + 1)
    mean, squares = np.zeros(length), np.zeros(length)
    for count, values in enumerate(runs, 1):
        delta = np.cumsum(values[:length]) / steps - mean
        mean += delta / count
        squares += delta * delta * (count - 1) / count
    scaled = squares * steps
    late = float(np.median(scaled[length // 2 :]))
    return _first(np.abs(scaled - late)[: length // 2 + 1] <= late / 4)


def loss_system_warmup(servers: int, probability: float) -> float:
    """Mean service times until, with this probability, all who were there at first have left."""
    return -math.log(-math.expm1(math.log(probability) / servers))


def _first(found: Mask) -> int | None:
    return int(np.argmax(found)) if found.any() else None
