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
from simout.stats.steady.drift import line
from simout.stats.steady.mser import Cut
from simout.stats.steady.warmup import find_warmup

MOST_RUNS = 100
"""More runs than this add little to a check, and are not looked at."""
FEWEST_RUNS = 4
"""Fewer runs than this say too little about how runs differ."""

_BATCHES = 10
_FEWEST_CELLS_TO_SUSPECT = 50
_PLAIN, _SUSPECTED = 0.001, 0.07


def common_warmup(traces: Sequence[Trace], average: Trace) -> Cut:
    """The cut for all these runs, in the cells of their average."""
    cut = find_warmup(average)
    if len(traces) < FEWEST_RUNS:
        return cut
    # A cut that found no steady state is arbitrary, and may hide half of the evidence.
    starts = {cut.cells} if cut.settled else {cut.cells, min(cut.cells, len(average.means) // 10)}
    p_value = min(_drift_p(traces, start) for start in starts)
    return replace(cut, settled=not p_value < (_PLAIN if cut.settled else _SUSPECTED))


def drift_together(traces: Sequence[Trace]) -> bool:
    """Whether runs that should be in steady state from their start are not."""
    if not traces:
        return False
    average = average_trace(traces)
    suspected = len(average.means) >= _FEWEST_CELLS_TO_SUSPECT and not find_warmup(average).settled
    if len(traces) < FEWEST_RUNS:
        return suspected
    return _drift_p(traces, 0) < (_SUSPECTED if suspected else _PLAIN)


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


def _drift_p(traces: Sequence[Trace], start: int) -> float:
    """The p-value of a shared slope, or of runs that move apart as random walks do."""
    table = batch_table(traces, start, _BATCHES)
    if len(table) < FEWEST_RUNS or is_flat(table.ravel()):
        return 1.0
    _, rising = across_runs(table @ line(_BATCHES))
    _, parting = across_runs(np.abs(table - table.mean(axis=0)) @ line(_BATCHES))
    return min(2 * min(rising, 1 - rising), 4 * parting)
