"""Overlapping batch means: a batch starts at every cell."""

import math
from dataclasses import replace

from simout.accumulators.cells import Trace
from simout.stats.intervals.interval import t_interval
from simout.stats.steady.batch_means import SteadyState, assess, whole_batches
from simout.stats.steady.batches import batch_deviations, is_correlated, moving_sums
from simout.stats.steady.stretch import Stretch
from simout.working import jot


def overlapping(
    trace: Trace, confidence: float, batch_cells: int | None = None, period: float | None = None
) -> SteadyState:
    """With `batch_cells`, the textbook interval. Without, the automatic size and corrections.

    With a `period`, either size is rounded to whole periods.
    """
    stretch = Stretch.of(trace, period)
    cells, units = stretch.cells, len(stretch.units)
    unit_size = stretch.length / units if stretch.is_periodic else trace.size
    if batch_cells:
        batch_units = round(batch_cells * trace.size / unit_size)
    else:
        batch_units = units // whole_batches(stretch)
    batch_units = max(min(batch_units, units // 2), 1)
    n, width = len(cells), batch_units * len(cells) // units
    means = moving_sums(cells - cells.mean(), width) / width
    variance = width * float(means @ means) / (len(means) * (n - width))
    jot(variance=variance)
    # Overlap is worth half as many batches again.
    df = min(1.5 * (n / width - 1), n - 1)
    state = assess(stretch, confidence, variance, df, n // width)
    state = replace(state, batch_size=batch_units * unit_size)
    if batch_cells is None or "constant" in state.problems:
        return state
    problems = state.problems
    if is_correlated(batch_deviations(stretch.units, state.batches)):
        problems = tuple(dict.fromkeys([*problems, "correlated"]))
    interval = t_interval(stretch.mean, math.sqrt(variance), df, confidence)
    return replace(state, interval=interval, problems=problems, correction=0.0)
