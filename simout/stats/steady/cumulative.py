"""Recognise a series that is the running total, or the running mean, of another."""

import numpy as np

from simout.accumulators.cells import Trace
from simout.arrays import Floats
from simout.stats.steady.batches import is_flat, lag1

_FEWEST_CELLS = 30
# An early outlier makes the steps of independent values shrink too. Their ranks stay uncorrelated.
_SMOOTH = 0.4


def is_running_total(trace: Trace) -> bool:
    """It starts near 0 and never falls, and grows about as fast at the end as at the start."""
    levels = trace.frame.values(trace.means) / trace.frame.scale
    if len(levels) < _FEWEST_CELLS or not 0 <= levels[0] < levels[-1] / 10:
        return False
    steps = np.diff(levels)
    early, late = (float(half.mean()) for half in np.array_split(steps, 2))
    # Equal steps are those of a counter or a clock.
    return bool(steps.min() >= 0 and not is_flat(steps) and early / 5 < late < 5 * early)


def is_running_mean(trace: Trace) -> bool:
    """Its steps shrink as one over their number, and leave a smooth curve."""
    cells = trace.means
    if len(cells) < _FEWEST_CELLS:
        return False
    steps = np.diff(cells)
    scaled = steps * np.arange(1, len(cells))
    early, late = slice(1, max(len(cells) // 8, 6)), slice(len(cells) // 2, None)
    if not _size(steps[late]) or is_flat(cells[late]):
        return False
    shrinks = _size(steps[early]) > 4 * _size(steps[late])
    as_a_mean = 1 / 8 < _size(scaled[early]) / _size(scaled[late]) < 8
    # A decay with no noise shrinks too, but never turns.
    turns = bool((steps[late] > 0).any() and (steps[late] < 0).any())
    return (
        shrinks
        and as_a_mean
        and turns
        and lag1(cells[late] - cells[late].mean()) > 1 - 25 / len(cells) ** 0.9
        and _rank_lag1(cells) > _SMOOTH
    )


def _rank_lag1(cells: Floats) -> float:
    ranks = np.searchsorted(np.sort(cells), cells).astype(np.float64)
    return lag1(ranks - ranks.mean())


def _size(steps: Floats) -> float:
    return float(np.abs(steps).mean())
