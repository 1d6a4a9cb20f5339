"""Whether a column holds running totals or means, and whether `--cumulative` suits it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from simout.caveats import caveat
from simout.errors import Caveat
from simout.series.feed import Series
from simout.stats.steady.cumulative import is_running_mean, is_running_total
from simout.subjects.reading import Subject

_FEWEST_ROWS = 30
_RUNS_TO_LOOK_AT = 3
_FAR_OUT = 30
_CANCELLED = 8


def running_values(subject: Subject[Any]) -> tuple[Caveat, ...]:
    runs = [run for run in subject.runs[:_RUNS_TO_LOOK_AT] if run.n >= _FEWEST_ROWS]
    if not runs:
        return ()
    if runs[0].increments is not None:
        return _no_total(subject, runs) if runs[0].increments.kind == "sum" else ()
    traces = [run.sink.trace() for run in runs]
    if 2 * sum(map(is_running_total, traces)) > len(traces):
        what, option = "a running total", "sum"
    elif 2 * sum(map(is_running_mean, traces)) > len(traces):
        what, option = "a running mean", "mean"
    else:
        return ()
    several = len(subject.runs) > 1
    message = f"This looks like {what}. For the values that it adds up, add --cumulative {option}"
    message += "; for where it ends in each run, --stat last." if several else "."
    return (caveat("cumulative", message, mild=several, column=subject.column),)


def _no_total(subject: Subject[Any], runs: Sequence[Series[Any]]) -> tuple[Caveat, ...]:
    """The increments of a column that is no total cancel, so their mean is always near 0."""
    for run in runs:
        trace = run.sink.trace()
        steps = trace.frame.values(trace.means) / trace.frame.scale
        if not np.abs(steps).sum() > _CANCELLED * abs(steps.sum()):
            return ()
    message = (
        "This falls about as much as it rises, so it may be no running total. --cumulative "
        "applies to every column that is selected or required: analyse the others without it."
    )
    return (caveat("cumulative", message, column=subject.column),)


def late_start(subject: Subject[Any]) -> tuple[Caveat, ...]:
    """The increments are taken from 0 and from the first row, so the log must start there."""
    for run in subject.runs:
        if run.increments is None:
            break
        opening = np.abs(np.frombuffer(run.opening))
        far_out = len(opening) > 4 and opening[0] > _FAR_OUT * opening[1:].max() > 0
        if run.filtered and (run.increments.kind == "mean" or not run.dropped):
            problem = "--where removed rows before the increments were taken. Use --warmup instead"
        elif far_out and not run.dropped and not run.weighted:
            problem = "The first total is far above the later increments. "
            problem += "If the log starts late, add --warmup 1"
        else:
            continue
        return (caveat("cumulative", f"{problem}.", column=subject.column),)
    return ()
