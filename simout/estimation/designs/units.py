"""Independent units, each with one value: the rows of a lone run, or several runs."""

import math
from collections.abc import Container, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from simout.accumulators.moments import Moments
from simout.accumulators.spool import Spool
from simout.arrays import Floats, Ints
from simout.errors import Caveat, DataError, OptionError
from simout.estimation.checks import replications
from simout.estimation.checks.degenerate import (
    CONSTANT,
    NO_TIME,
    ONE_VALUE,
    TOO_LARGE,
    constant_runs,
)
from simout.estimation.checks.independence import BATCHMEANS, correlated_rows, correlated_runs
from simout.estimation.checks.shape import rare_in_runs
from simout.estimation.designs.methods import Method
from simout.estimation.results import Unit
from simout.estimation.runs import Runs
from simout.estimation.samples import Estimate, MeanOfUnits, Sample
from simout.estimation.statistics.base import Statistic
from simout.estimation.statistics.mean import MEAN, Mean, Probability
from simout.series.sinks import Summary
from simout.stats.intervals.guard import Lean, guarded, guarded_share
from simout.stats.intervals.interval import Interval, as_probability, widest
from simout.stats.intervals.rare import variance_carriers
from simout.stats.intervals.sample_size import required_n
from simout.subjects.reading import Subject, run_names

# Longer tables are traces, in which a value may well come again.
_MOST_ROWS_AS_RUNS = 200
_RUNS_TO_SEE_EVENTS = 20


class Units(Sample):
    """The estimate is the mean of the units' values."""

    is_stored = False
    """It comes from a stored result, whose runs cannot be added to or chosen any more."""

    def __init__(
        self,
        runs: Runs,
        statistic: Statistic = MEAN,
        method: Method | None = None,
        remedy: str = BATCHMEANS,
    ) -> None:
        """`remedy` is what to advise, in this command, when the rows are correlated."""
        self.subject: Subject[Any] = runs.subject
        self.statistic, self.runs, self.remedy = statistic, runs, remedy
        self.doubts = runs.doubts
        self.values = self._values()
        """The value of each run, NaN where it has none. None when the units are rows."""
        if self.values is not None and np.isnan(self.values).all():
            raise DataError(
                NO_TIME
                if self.subject.weighted
                else f"no run has enough data for a {statistic.name}."
            )
        if self.values is not None and np.isinf(self.values).any():
            raise DataError(TOO_LARGE)
        trials = isinstance(statistic, Probability) and self.subject.n == self.moments.n
        self.method = method or Method("wilson" if trials else "t")

    @staticmethod
    def of(subject: Subject[Summary]) -> "Units":
        """The rows of a lone run, or the means of several."""
        return Units(Runs(subject))

    def _values(self) -> Floats | None:
        if len(self.runs) == 1 and not self.subject.weighted:
            return None
        return np.array([self.statistic.of_run(run) for run in self.runs])

    @cached_property
    def summary(self) -> Summary:
        """The units' values in their order, without those that are missing."""
        if self.values is not None:
            return Summary.of(self.values[~np.isnan(self.values)])
        assert isinstance(self.statistic, Mean)
        return self.statistic.summary(self.runs[0])

    @property
    def moments(self) -> Moments:
        return self.summary.moments

    @property
    def n(self) -> int:
        return self.subject.n if self.values is None else int(np.isfinite(self.values).sum())

    @property
    def value(self) -> float:
        return self.moments.mean

    @property
    def unit(self) -> Unit:
        return "observation" if self.values is None else "run"

    @property
    def names(self) -> list[str]:
        return run_names(self.subject.runs)

    @property
    def order(self) -> Ints:
        """The runs by their numbers, since parallel runs are logged as they finish."""
        labels = [run.key.run.label or "" for run in self.subject.runs]
        if len(set(labels)) < len(labels) or not all(map(str.isdecimal, labels)):
            return np.arange(len(labels))
        return np.array(sorted(range(len(labels)), key=lambda i: (len(labels[i]), labels[i])))

    @property
    def is_mean(self) -> bool:
        """Its interval is the textbook one for the mean of the units' values."""
        return True

    def rows(self) -> Spool:
        """The units' values in their order, with NaN where one is missing."""
        if self.values is not None:
            return Spool.of(self.values)
        if (rows := self.subject.runs[0].rows) is None:
            raise OptionError("The rows of a long run do not travel. Leave out --scheduler.")
        return rows

    def only(self, names: Container[str]) -> "Units":
        """The sample of just these runs."""
        named = zip(self.names, self.subject.runs, strict=True)
        subject = replace(self.subject, runs=[run for name, run in named if name in names])
        other = type(self)(Runs(subject), self.statistic, self.method, self.remedy)
        other.doubts = self.doubts
        return other

    def reordered(self, order: Sequence[int]) -> Self:
        assert self.values is not None
        other = copy(self)
        other.subject = replace(self.subject, runs=[self.subject.runs[index] for index in order])
        other.values = self.values[list(order)]
        return other

    @cached_property
    def is_share(self) -> bool:
        """The values are shares, since the observations behind them are 0 or 1."""
        if isinstance(self.statistic, Probability):
            return True
        # The values of pooled runs are pseudo-values, which stray beyond 0 and 1.
        if (
            self.statistic != MEAN
            or np.nanmin(self.runs.means) < 0
            or np.nanmax(self.runs.means) > 1
        ):
            return False
        summaries = [run.summary for run in self.runs[:_RUNS_TO_SEE_EVENTS] if run.n]
        return all(not summary.long and summary.moments.binary for summary in summaries)

    @property
    def lean(self) -> Lean:
        return Lean.of(self.moments, self.is_share)

    @property
    def carriers(self) -> float:
        """Values of 0 and 1 hide no large event, so their bounds hold however few carry them."""
        if self.values is None or self.moments.binary:
            return math.nan
        return variance_carriers(self.values[~np.isnan(self.values)])

    @property
    def nonnegative(self) -> bool:
        return self.moments.low >= 0

    def as_mean(self) -> MeanOfUnits | None:
        if not self.is_mean:
            return None
        m = self.moments
        return MeanOfUnits(
            m.mean,
            m.std,
            m.n,
            self.unit,
            self.lean,
            m.skewness,
            m.binary,
            m.constant,
            self.assumptions(),
            self.carriers,
        )

    def interval(self, confidence: float) -> Interval:
        return self._in_range(self.method.interval(self.moments, confidence))

    def gate(self, confidence: float) -> Interval:
        interval, n = self.interval(confidence), self.n
        if not self.method.ignores_skew:
            return interval
        if self.moments.binary and self.method.needs_spread and not self.moments.constant:
            return widest(interval, guarded_share(self.value, n, confidence))
        return self._in_range(guarded(interval, self.method.df(n), self.lean, confidence))

    def _in_range(self, interval: Interval) -> Interval:
        return (
            as_probability(interval)
            if isinstance(self.statistic, Probability) or (self.pooled and self.is_share)
            else interval
        )

    def estimate(self, confidence: float) -> Estimate:
        std = self.method.sigma or self.moments.std
        by_t = self.method.name == "t"
        return Estimate(
            interval=self.interval(confidence),
            gate=self.gate(confidence),
            method=self.method.name,
            n=self.n,
            unit=self.unit,
            df=self.method.df(self.n),
            std=std,
            carriers=self.carriers,
            warnings=(*self.assumptions(), *self.shape(confidence)),
            needed=partial(required_n, std, confidence=confidence) if by_t else None,
        )

    def assumptions(self) -> tuple[Caveat, ...]:
        """Where these units are not the independent, varying sample that the methods assume."""
        return (*self.flaws(), *self.flatness(), *self.dependence())

    def flaws(self) -> tuple[Caveat, ...]:
        """Units that are too few, lost or repeated. No pairing mends these."""
        found = [*self.doubts]
        if self.n == 1 and not self.method.sigma:
            found.append(ONE_VALUE)
        if self.values is None:
            rows = self.runs[0].summary.few_values
            if rows is not None and len(rows) <= _MOST_ROWS_AS_RUNS:
                found += replications.repeated_results(rows, "row")
            return tuple(found)
        found += replications.empty_runs(self.subject, self.values)
        if not self.flatness():
            found += replications.repeated_runs([run.summary for run in self.runs], self.runs.means)
        return (*found, *replications.stuck_runs(self.subject))

    def flatness(self) -> tuple[Caveat, ...]:
        if self.n < 2 or not self.moments.constant or not self.method.needs_spread:
            return ()
        if self.values is None:
            return (CONSTANT,)
        means = self.runs.means[~np.isnan(self.runs.means)]
        alike = isinstance(self.statistic, Mean) or Moments.of(means).constant
        return (constant_runs(self.n, self.statistic.name, alike),)

    def dependence(self) -> tuple[Caveat, ...]:
        if self.moments.constant:
            return ()
        if self.values is None:
            return correlated_rows(self.summary, self.remedy)
        ordered = self.values[self.order]
        return correlated_runs(Summary.of(ordered[~np.isnan(ordered)]))

    def shape(self, confidence: float) -> tuple[Caveat, ...]:
        """Where the distribution of the values does not suit the interval."""
        found = tuple(self.method.warnings(self.moments))
        if self.values is not None and self.is_share and not self.moments.binary:
            found += rare_in_runs(self.moments)
        return found
