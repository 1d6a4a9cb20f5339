"""Whether a count, sum or rate covers the rows and the stretch of time that the user meant."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from simout.caveats import caveat
from simout.errors import Caveat
from simout.estimation.statistics.base import Statistic
from simout.estimation.statistics.rate import Rate
from simout.estimation.statistics.totals import RowCount
from simout.series.feed import RunId, Series
from simout.subjects.reading import Subject
from simout.wording import counted

_MOST_SCENARIOS = 200
_MOST_RUNS = 20
_IDLE_SHARE = 1 / 3
_IDLE_GAPS = 8
"""A pause of this many mean gaps between rows does not come by chance."""


def counting_warnings(
    subject: Subject[Any], scenarios: Sequence[Subject[Any]], statistic: Statistic
) -> tuple[Caveat, ...]:
    """`scenarios` are the subjects of the same column, whose runs may be parts of the same ones."""
    if not statistic.counts_rows or subject.run_name is not None:
        return ()
    others = scenarios[:_MOST_SCENARIOS]
    found = [*absent_runs(subject, others)]
    if isinstance(statistic, Rate | RowCount):
        found += _ignored_values(subject, statistic)
    if isinstance(statistic, Rate):
        found += [*_late_start(subject, statistic), *_early_end(subject, others)]
    return tuple(found)


def absent_runs(subject: Subject[Any], others: Sequence[Subject[Any]]) -> Iterator[Caveat]:
    """A count is 0 in a run that has no row of a scenario, but nothing shows that there was one."""
    own = {run.key.run for run in subject.runs}
    shared = [{run.key.run for run in other.runs} for other in others]
    if absent := set().union(*(runs for runs in shared if runs & own)) - own:
        yield caveat(
            "absent-runs",
            f"{counted(len(absent), 'run')} of other scenarios had no row in this one. If that "
            "means 0, the result is too high: sum a 0/1 column such as "
            "--let 'n=kind==\"renege\"', or keep the rows with --where.",
        )


def _ignored_values(subject: Subject[Any], statistic: Statistic) -> Iterator[Caveat]:
    """Users expect the rate of a 0/1 column to be that of its ones."""
    runs = [run for run in subject.runs[:_MOST_RUNS] if run.n]
    if runs and runs[0].increments is not None:
        remedy = "For the growth of the total in a unit of time, use the mean with --time-weighted"
    elif _is_indicator(runs):
        remedy = "To count only the ones, keep them with --where, or use --stat sum"
    else:
        return
    message = f"The {statistic.name} is that of the rows, whatever their values. {remedy}."
    yield caveat("counts-rows", message)


def _is_indicator(runs: Sequence[Series[Any]]) -> bool:
    if any(run.weighted or run.sink.long or not run.sink.moments.binary for run in runs):
        return False
    return any(not run.sink.constant for run in runs)


def _late_start(subject: Subject[Any], rate: Rate) -> Iterator[Caveat]:
    runs = [run for run in subject.runs[:_MOST_RUNS] if run.n and run.cutoff.time is None]
    firsts = [float(run.sink.kept[rate].values.min(initial=math.inf)) for run in runs]
    late = [
        first - run.clock_span[0] > _longest_pause(run, first, run.clock_span[1])
        for run, first in zip(runs, firsts, strict=True)
    ]
    if late and all(late) and min(firsts) < math.inf:
        yield caveat(
            "rate-span",
            f"The rate counts from time {runs[0].clock_span[0]:.12g}, but the values begin only at "
            f"{min(firsts):.12g}. If nothing was recorded before, give that time as --warmup-time; "
            "for the rate over time, use `simout trajectory`.",
        )


def _early_end(subject: Subject[Any], others: Sequence[Subject[Any]]) -> Iterator[Caveat]:
    """The rows of one class may end long before the run that they are a part of."""
    runs = [run for run in subject.runs[:_MOST_RUNS] if run.n and run.end_time is None]
    runs = [run for run in runs if run.last_time < run.window[1]]
    ends: dict[RunId, float] = {run.key.run: run.last_time for run in runs}
    for run in (run for other in others for run in other.runs if run.key.run in ends):
        ends[run.key.run] = float(np.fmax(ends[run.key.run], run.last_time))
    early = [
        ends[run.key.run] - run.last_time
        > _longest_pause(run, run.clock_span[0], ends[run.key.run])
        for run in runs
    ]
    if early and all(early):
        yield caveat(
            "rate-span",
            f"The rate counts up to this scenario's last record, at {runs[0].last_time:.6g}, but "
            f"others of the same run go on to {ends[runs[0].key.run]:.6g}. If they are parts of "
            "one run, give its end as --end-time.",
        )


def _longest_pause(run: Series[Any], start: float, end: float) -> float:
    """The longest time without a row that may be chance, or is too short to matter much."""
    return (end - start) * max(_IDLE_SHARE, _IDLE_GAPS / run.n)
