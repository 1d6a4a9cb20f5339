"""A start-up bias that fades like a power of time, and so outlasts any cut."""

import numpy as np

from simout.arrays import Floats, Ints
from simout.stats.distributions.tails import critical_value
from simout.stats.steady.batch_means import batch_count, inflation
from simout.stats.steady.batches import (
    FINEST,
    SLIVERS,
    batch_deviations,
    is_flat,
    variance_of_mean,
)
from simout.stats.steady.drift import DOUBTFUL

# The time constants that are tried, as shares of the run. A finer grid changes nothing.
_TIME_SCALES = 2.0 ** -np.arange(0, 14, 0.25)[:, np.newaxis]


def fades_slowly(cells: Floats, cut: int) -> bool:
    """Whether the start is clearly more like 1/sqrt(t + c) than like any exponential decay.

    Such a bias shrinks no faster than the standard error, so it never stops mattering. Blocks that
    double in length show it, since it is equally plain in each of them.
    """
    kept = cells[cut:]
    if len(cells) < FINEST or is_flat(kept):
        return False
    variance = variance_of_mean(batch_deviations(kept, batch_count(kept))) * inflation(kept)
    edges = _doubling_edges(len(cells))
    lengths, times = np.diff(edges), edges / len(cells)
    means = np.add.reduceat(cells, edges[:-1]) / lengths
    # Each shape is averaged over the blocks by way of its integral.
    exponentials = np.diff(np.exp(-times / _TIME_SCALES)) / lengths
    powers = np.diff(np.sqrt(times + _TIME_SCALES)) / lengths
    exponential, power = (_best_fit(shapes, means, lengths) for shapes in (exponentials, powers))
    margin = critical_value(1 - DOUBTFUL) ** 2 * variance * len(kept)
    if _scatter(means - power, lengths) + margin >= _scatter(means - exponential, lengths):
        return False
    # Two quick decays also look like a power at first, but then the series goes level.
    late = edges[:-1] >= cut
    if_level = _scatter(means[late], lengths[late])
    return _scatter((means - power)[late], lengths[late]) < if_level + margin


def _doubling_edges(count: int) -> Ints:
    """The edges of blocks of which the last is half of the run, the one before a quarter, etc."""
    ends = count >> np.arange(min(count, SLIVERS).bit_length())
    return np.concatenate([[0], ends[::-1]])


def _best_fit(shapes: Floats, means: Floats, lengths: Ints) -> Floats:
    """The multiple of one of the `shapes` that is nearest to the means, apart from their level."""
    centred = shapes - (shapes @ lengths / lengths.sum())[:, np.newaxis]
    centred /= np.sqrt(centred**2 @ lengths)[:, np.newaxis]
    components = centred @ (means * lengths)
    best = np.argmax(np.abs(components))
    fit: Floats = components[best] * centred[best]
    return fit


def _scatter(means: Floats, lengths: Ints) -> float:
    """The sum of squares about the common level, with each block weighted by its length."""
    return float((means - means @ lengths / lengths.sum()) ** 2 @ lengths)
