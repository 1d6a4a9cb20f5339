"""Overlapping batch means: a batch starts at every cell."""

import math
from dataclasses import replace

from simout.accumulators.cells import Trace
from simout.stats.intervals.interval import t_interval
from simout.stats.steady.batch_means import SteadyState, assess, batch_count
from simout.stats.steady.batches import batch_deviations, is_correlated, moving_sums


def overlapping(trace: Trace, confidence: float, batch_cells: int | None = None) -> SteadyState:
    """With `batch_cells`, the textbook interval. Without, the automatic size and corrections."""
    n = len(trace.means)
    width = max(min(batch_cells or n // batch_count(trace.means), n // 2), 1)
    means = moving_sums(trace.means - trace.means.mean(), width) / width
    variance = width * float(means @ means) / (len(means) * (n - width))
    # Overlap is worth half as many batches again.
    df = min(1.5 * (n / width - 1), n - 1)
    state = assess(trace, confidence, variance, df, n // width)
    state = replace(state, batch_size=width * trace.size)
    if batch_cells is None or "constant" in state.problems:
        return state
    problems = state.problems
    if is_correlated(batch_deviations(trace.means, state.batches)):
        problems = tuple(dict.fromkeys([*problems, "correlated"]))
    interval = t_interval(trace.mean, math.sqrt(variance), df, confidence)
    return replace(state, interval=interval, problems=problems, correction=0.0)
