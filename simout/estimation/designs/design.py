"""Decide what is independent in a subject, cut its warm-up, and make its samples."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from simout.caveats import caveat
from simout.errors import Caveat, DataError
from simout.estimation.checks import cumulative, replications
from simout.estimation.checks.independence import BATCHMEANS
from simout.estimation.designs.long_run import LongRun
from simout.estimation.designs.methods import Method
from simout.estimation.designs.pooled import PooledUnits
from simout.estimation.designs.units import Units
from simout.estimation.runs import Runs
from simout.estimation.samples import Sample
from simout.estimation.statistics.base import Poolable, Statistic
from simout.estimation.statistics.mean import Mean
from simout.immutable import immutable
from simout.series.inputs import Input
from simout.series.sinks import Summary
from simout.subjects.reading import UNSETTLED, Subject
from simout.subjects.warmup import Warmup, WarmupRule
from simout.wording import counted


def automatic_batches(runs: Runs, statistic: Poolable) -> Sample:
    return LongRun(runs, statistic, "steady-state")


def refuse_batches(runs: Runs, statistic: Poolable) -> Sample:
    what = "one time-weighted run" if runs.subject.weighted else "one run in time"
    raise DataError(f"{what} gives one value. Add --steady-state, or more runs.")


@immutable
class Design:
    """Several runs are replications. A lone run is independent rows, unless it is a time series."""

    pooled: bool = False
    steady_state: bool = False
    """A lone run is a time series. So is any that is weighted by time, or gives a rate."""
    find_cut: bool = False
    """The warm-up of a lone time series is still in it, and is to be found."""
    warmup_given: bool = False
    rule: WarmupRule = WarmupRule()
    method: Method | None = None
    """The interval for independent units, if the user chose one."""
    batching: Callable[[Runs, Any], Sample] = automatic_batches
    finds_cycles: bool = True
    """False where the user sizes the batches, so that a lone run is taken just as it is."""
    remedy: str = BATCHMEANS
    """What to advise, in this command, when rows turn out to be correlated."""

    def for_input(self, given: Input) -> "Design":
        return replace(self, warmup_given=given.warmup_given, rule=WarmupRule.of(given))

    def runs(self, subject: Subject[Any]) -> Runs:
        return self.runs_in_step([subject])[0]

    def runs_in_step(self, subjects: Sequence[Subject[Any]]) -> list[Runs]:
        """The runs of each subject. Lone time series all lose the longest of their warm-ups."""
        for subject in subjects:
            require_data(subject)
        found = [self._warmup(subject) for subject in subjects]
        start = max((warmup.position for warmup in found), default=0.0)
        if start:
            sizes = [s.runs[0].sink.trace().size for s in subjects if len(s.runs) == 1]
            start = math.ceil(start / max(sizes)) * max(sizes)
        cycle = next((warmup.cycle for warmup in found if warmup.cycle), None)
        in_step = []
        for subject, warmup in zip(subjects, found, strict=True):
            lone = len(subject.runs) == 1
            in_step.append(runs := Runs(subject, start if lone else 0.0))
            runs.cycle, runs.doubts = cycle if lone else None, self._doubts(subject, warmup)
        return in_step

    def _warmup(self, subject: Subject[Any]) -> Warmup:
        """What is still to be cut from a lone time series."""
        summary = subject.runs[0].sink
        if len(subject.runs) > 1 or not isinstance(summary, Summary) or not self.finds_cycles:
            return Warmup()
        # A coarse summary cannot be cut. Its estimate is that of the whole run, as in `ci`.
        return self.rule.find([summary.profile], self.find_cut) if summary.long else Warmup()

    def _doubts(self, subject: Subject[Any], warmup: Warmup) -> tuple[Caveat, ...]:
        doubts = cumulative.late_start(subject)
        if not warmup.settled:
            return (*doubts, UNSETTLED)
        settled_by_user = self.warmup_given and (subject.warmup or self.steady_state)
        if len(subject.runs) > 1 and settled_by_user:
            return (*doubts, *replications.drifting_runs(subject, self.rule))
        return doubts

    def sample(self, runs: Runs, statistic: Statistic) -> Sample:
        sample = self._sample(runs, statistic)
        if isinstance(statistic, Poolable) and not statistic.counts_rows:
            sample.doubts += runs.running_values
        return sample

    def _sample(self, runs: Runs, statistic: Statistic) -> Sample:
        if len(runs) > 1:
            return self._of_replications(runs, statistic)
        if not isinstance(statistic, Poolable):
            raise DataError(
                f"one run has one {statistic.name}, and so no interval for it. It needs several "
                "runs: name their column with --run, or give a file for each."
            )
        if self.is_time_series(runs.subject, statistic):
            if self.method:
                raise DataError(
                    "one run in time has no independent values. Leave out --method and --sigma."
                )
            return self.batching(runs, statistic)
        if isinstance(statistic, Mean):
            return Units(runs, statistic, self.method, self.remedy)
        return self._pooled(runs, statistic)

    def is_time_series(self, subject: Subject[Any], statistic: Statistic) -> bool:
        in_time = (
            self.steady_state or subject.weighted or statistic.needs_clock or bool(self.rule.period)
        )
        return in_time and len(subject.runs) == 1

    def _of_replications(self, runs: Runs, statistic: Statistic) -> Units:
        of_values = not (isinstance(statistic, Mean) or statistic.counts_rows)
        single = of_values and not runs.subject.weighted and all(run.n <= 1 for run in runs)
        if isinstance(statistic, Poolable) and (self.pooled or single):
            units: Units = self._pooled(runs, statistic)
        else:
            units = Units(runs, statistic, self.method, self.remedy)
        if single and not self.pooled:
            units.doubts += (_one_row_runs(statistic, units.pooled),)
        elif isinstance(statistic, Mean) and not self.pooled and _differ_in_size(runs):
            pooled = statistic.linearised(runs).estimate
            units.doubts += (
                *replications.unequal_sizes(units.value, units.moments.stderr, pooled),
            )
        return units

    def _pooled(self, runs: Runs, statistic: Poolable) -> PooledUnits:
        units = PooledUnits(runs, statistic, self.method, self.remedy)
        if self.method and not units.is_mean:
            raise DataError(
                f"the {statistic.name} of the observations has an interval of its own. Leave out "
                "--method and --sigma."
            )
        return units


def require_data(subject: Subject[Any]) -> None:
    if subject.n:
        return
    if subject.warmup:
        raise DataError(
            f"the warm-up takes all {counted(subject.warmup, 'observation')}. "
            "Shorten it, or simulate longer."
        )
    raise DataError("every value is missing. Check the model's output, and any --where.")


def _differ_in_size(runs: Runs) -> bool:
    return bool(np.ptp([run.summary.length for run in runs if run.n]) > 0)


def _one_row_runs(statistic: Statistic, pooled: bool) -> Caveat:
    if pooled:
        outcome = f"this is the {statistic.name} across the runs, as with --pooled"
    else:
        outcome = f"its {statistic.name} is that value, and this is their mean"
    return caveat("one-row-runs", f"Each run has one value, so {outcome}.")
