"""The warm-up and the drift of several runs, judged against how the runs differ.

The average of a few slow runs wanders as each of them does, and by itself looks unsettled. The runs
are independent, though, so a slope that they share can be told from one that chance gave.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simout.accumulators.cells import Trace
from simout.arrays import Floats
from simout.stats.distributions.tails import t_cdf
from simout.stats.steady.averaging import aligned, average_trace
from simout.stats.steady.batches import batch_means, is_flat
from simout.stats.steady.drift import line, slope
from simout.stats.steady.mser import Cut
from simout.stats.steady.periods import PeriodGrid
from simout.stats.steady.warmup import find_warmup

MOST_RUNS = 100
"""More runs than this add little to a check, and are not looked at."""
FEWEST_RUNS = 4
"""Fewer runs than this say too little about how runs differ."""

_BATCHES, _FEWEST_BATCHES = 10, 3
_FEWEST_CELLS_TO_SUSPECT = 50
_PLAIN, _SUSPECTED = 0.001, 0.05


def common_warmup(traces: Sequence[Trace], average: Trace, period: float | None = None) -> Cut:
    """The cut for all these runs, in the cells of their average."""
    cut = find_warmup(average, period)
    if len(traces) < FEWEST_RUNS:
        return cut
    # A cut that found no steady state is arbitrary, and may hide half of the evidence.
    starts = {cut.cells} if cut.settled else {cut.cells, min(cut.cells, len(average.means) // 10)}
    drifts = [_drifts(traces, start, cut.period, not cut.settled) for start in starts]
    return replace(cut, settled=not any(drifts))


def drift_together(traces: Sequence[Trace], period: float | None = None) -> bool:
    """Whether runs that should be in steady state from their start are not."""
    if not traces or len((average := average_trace(traces)).means) < _BATCHES:
        return False
    cut = find_warmup(average, period)
    suspected = len(average.means) >= _FEWEST_CELLS_TO_SUSPECT and not cut.settled
    return suspected if len(traces) < FEWEST_RUNS else _drifts(traces, 0, cut.period, suspected)


def batch_table(traces: Sequence[Trace], start: int, batches: int) -> Floats:
    """A row of batch means for each run that is long enough, from a common cell on."""
    some = [traces[index] for index in range(min(len(traces), MOST_RUNS))]
    rests = (trace.means[start:] for trace in aligned(some))
    return np.array([batch_means(cells, batches)[0] for cells in rests if len(cells) >= batches])


def across_runs(values: Floats) -> tuple[float, float]:
    """Student's t for the mean of one number from each run, and the chance of one above it."""
    mean, std = float(values.mean()), float(values.std(ddof=1))
    t = (
        mean / std * math.sqrt(len(values))
        if std
        else math.copysign(math.inf, mean)
        if mean
        else 0.0
    )
    return t, t_cdf(-t, len(values) - 1)


def _drifts(traces: Sequence[Trace], start: int, period: float | None, suspected: bool) -> bool:
    """Whether the runs share a slope, or move apart as random walks do."""
    table = _period_table(traces, start, period) if period else batch_table(traces, start, _BATCHES)
    if len(table) < FEWEST_RUNS or table.shape[1] < _FEWEST_BATCHES:
        return suspected
    if is_flat(table.ravel()):
        return False
    shape, course = line(table.shape[1]), table.mean(axis=0)
    _, rising = across_runs(table @ shape)
    _, parting = across_runs(np.abs(table - course) @ shape)
    p_value = min(2 * min(rising, 1 - rising), 4 * parting)
    if suspected:
        return p_value < _SUSPECTED
    # Many runs make a slope of any cycle that was not found. A drift also looks like a line.
    return p_value < _PLAIN and (4 * parting < _PLAIN or slope(course)[1] < _SUSPECTED)


def _period_table(traces: Sequence[Trace], start: int, period: float) -> Floats:
    """The same as `batch_table`, with batches of whole periods."""
    some = [traces[index] for index in range(min(len(traces), MOST_RUNS))]
    rests = [trace.after(start) for trace in aligned(some) if len(trace.means) > start + 1]
    grids = [grid for rest in rests if (grid := PeriodGrid.of(rest, period)).periods]
    if not grids:
        return np.empty((0, 0))
    batches = min(sorted(grid.periods for grid in grids)[len(grids) // 2], _BATCHES)
    means = (grid.last(grid.periods).mean(axis=1) for grid in grids if grid.periods >= batches)
    return np.array([batch_means(own, batches)[0] for own in means])
