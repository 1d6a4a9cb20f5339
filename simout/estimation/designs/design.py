"""Decide what is independent in a subject, and make its samples."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from simout.caveats import caveat
from simout.errors import Caveat, DataError
from simout.estimation.checks import replications
from simout.estimation.checks.independence import BATCHMEANS
from simout.estimation.designs.long_run import BatchedEstimate, LongRun
from simout.estimation.designs.methods import Method
from simout.estimation.designs.pooled import PooledUnits
from simout.estimation.designs.units import Units
from simout.estimation.runs import Runs
from simout.estimation.samples import Independence, Sample
from simout.estimation.statistics.base import Poolable, Statistic
from simout.estimation.statistics.mean import MEAN, Mean, Probability
from simout.estimation.statistics.quantile import Quantile
from simout.immutable import immutable
from simout.subjects.censoring import censored_count
from simout.subjects.reading import Subject


@immutable
class Design:
    """Several runs are replications. A lone run is independent rows, unless it is a time series."""

    pooled: bool = False
    method: Method | None = None
    """The interval for independent units, if the user chose one."""
    batching: Callable[[Runs, Any], Sample] = partial(LongRun, name="steady-state")
    remedy: str = BATCHMEANS
    """What to advise, in this command, when rows turn out to be correlated."""

    def sample(self, runs: Runs, statistic: Statistic) -> Sample:
        censored = censored_count(runs.subject.runs)
        sample = self._censored(runs, statistic) if censored else self._sample(runs, statistic)
        sample.censored = censored
        if isinstance(statistic, Poolable) and not statistic.counts_rows:
            sample.doubts += runs.running_values
        if not isinstance(statistic, Poolable) and runs.subject.window.unused:
            sample.doubts += (_of_whole_periods(statistic),)
        return sample

    def independence(self, runs: Runs) -> Independence:
        """The units of a whole distribution are those of the mean, and so are the doubts."""
        sample = self._sample(runs, MEAN)
        sample.doubts += runs.running_values
        if isinstance(sample, Units):
            single = len(runs) == 1 or all(run.n <= 1 for run in runs)
            doubts = tuple(w for w in sample.assumptions() if w.code != "pooled-differs")
            return Independence(single and not runs.subject.weighted, 0, doubts)
        mean = sample.estimate(0.95)
        assert isinstance(mean, BatchedEstimate)
        return Independence(False, mean.batches or 2, mean.warnings)

    def _censored(self, runs: Runs, statistic: Statistic) -> Sample:
        from simout.estimation.curves.survival import Survival, SurvivalSample, censored_statistic

        if isinstance(statistic, Quantile | Probability):
            return SurvivalSample(Survival(runs, self.independence(runs)), statistic)
        sample = self._sample(runs, statistic)
        if not statistic.counts_rows:
            sample.doubts += (censored_statistic(runs.subject, statistic.name),)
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
        policy = subject.policy
        in_time = policy.steady_state or policy.period or subject.weighted or statistic.needs_clock
        return bool(in_time) and len(subject.runs) == 1

    def _of_replications(self, runs: Runs, statistic: Statistic) -> Units:
        of_values = not (isinstance(statistic, Mean) or statistic.counts_rows)
        single = of_values and not runs.subject.weighted and all(run.n <= 1 for run in runs)
        if isinstance(statistic, Poolable) and (self.pooled or single):
            units: Units = self._pooled(runs, statistic)
        else:
            units = Units(runs, statistic, self.method, self.remedy)
        # Times to an event are meant to be one to a run.
        expected = units.pooled and censored_count(runs.subject.runs) is not None
        if single and not (self.pooled or expected):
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


def _differ_in_size(runs: Runs) -> bool:
    return bool(np.ptp([run.summary.length for run in runs if run.n]) > 0)


def _of_whole_periods(statistic: Statistic) -> Caveat:
    return caveat(
        "partial-period",
        f"Like the other statistics, this {statistic.name} leaves out the part of a period at the "
        "start of each run. For that of the whole runs, ask for it by itself.",
    )


def _one_row_runs(statistic: Statistic, pooled: bool) -> Caveat:
    if pooled:
        outcome = f"this is the {statistic.name} across the runs, as with --pooled"
    else:
        outcome = f"its {statistic.name} is that value, and this is their mean"
    return caveat("one-row-runs", f"Each run has one value, so {outcome}.")
