"""A statistic of all observations together, with its error from independent rows or runs."""

import math
from functools import cached_property

import numpy as np

from simout.accumulators.spool import Spool
from simout.arrays import Floats
from simout.errors import Caveat, DataError
from simout.estimation.checks.degenerate import CONSTANT, TOO_LARGE, constant_runs
from simout.estimation.checks.independence import correlated_rows
from simout.estimation.designs.methods import Method
from simout.estimation.designs.units import Units
from simout.estimation.runs import Runs
from simout.estimation.samples import Estimate
from simout.estimation.statistics.base import Poolable
from simout.series.feed import Piece
from simout.series.sinks import Summary
from simout.stats.intervals.guard import Lean, guarded, skew_hint
from simout.stats.intervals.interval import Interval, widest

# The confidence at which the scores are matched to the statistic's own interval.
_REFERENCE = 0.95


class PooledUnits(Units):
    """Each unit gets a pseudo-value: the estimate, plus the unit's pull on it.

    The pseudo-values have the estimate's error, so they can be paired, ranked and fitted like any
    others. For a pooled mean this is the ratio estimator of sums over counts.
    """

    def __init__(self, runs: Runs, statistic: Poolable, method: Method | None, remedy: str) -> None:
        self._linear = statistic.linearised(runs)
        self.pooled = len(runs) > 1
        super().__init__(runs, statistic, method, remedy)

    @property
    def value(self) -> float:
        return self._linear.estimate

    @property
    def is_mean(self) -> bool:
        return not self._linear.method

    @property
    def smooth(self) -> bool:
        return self._linear.smooth

    @cached_property
    def _run_scores(self) -> tuple[float, Floats]:
        """The mean score, and each run's pull on it."""
        means, weights = np.array([self._linear.mean_and_weight(run) for run in self.runs]).T
        held = weights > 0
        centre = float(means[held] @ (weights[held] / weights.sum()))
        with np.errstate(over="ignore"):
            return centre, np.where(
                held, (means - centre) * (weights / weights[held].mean()), np.nan
            )

    @cached_property
    def _scores(self) -> Summary:
        if not self.pooled:
            return self._linear.summary(self.runs[0], long=False)
        centre, pulls = self._run_scores
        return Summary.of(centre + pulls[~np.isnan(pulls)])

    @cached_property
    def _slope(self) -> float:
        """The change in the statistic for a unit of the mean score."""
        if self.is_mean:
            return 1.0
        own, scores = self.interval(_REFERENCE), Method().interval(self._scores.moments, _REFERENCE)
        slope = (own.below / 2 + own.above / 2) / scores.above if scores.above > 0 else 0.0
        return slope if math.isfinite(slope) else 0.0

    def _values(self) -> Floats | None:
        return self._pulled(self._run_scores[1]) if self.pooled else None

    def _pulled(self, pulls: Floats) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            values: Floats = self.value + self._slope * pulls
        if np.isinf(values).any():
            raise DataError(TOO_LARGE)
        return values

    def _pseudo_values(self, values: Floats) -> Floats:
        pulls = self._linear.scores(values) - self._scores.mean
        return np.where(np.isnan(values), np.nan, self._pulled(pulls))

    @cached_property
    def summary(self) -> Summary:
        if self.values is not None:
            return Summary.of(self.values[~np.isnan(self.values)])
        summary = Summary(weighted=False)
        for piece in self.runs[0].pieces():
            summary.add(Piece(self._pseudo_values(piece.values)))
        return summary

    def rows(self) -> Spool:
        if self.pooled:
            return super().rows()
        rows = Spool()
        for values in super().rows().blocks():
            rows.add(self._pseudo_values(values))
        return rows

    @property
    def _single_values(self) -> bool:
        return not self.subject.weighted and all(run.n <= 1 for run in self.runs)

    def _exact(self, confidence: float) -> tuple[Interval, str] | None:
        return self._linear.of_rows(confidence) if not self.pooled or self._single_values else None

    def _of_scores(self, confidence: float) -> Interval:
        """A few runs hold most of a tail, so each side is the longer of t's and Willink's."""
        moments = self._scores.moments
        plain = Method().interval(moments, confidence)
        return widest(plain, Method("skew").interval(moments, confidence)) if self.pooled else plain

    def interval(self, confidence: float) -> Interval:
        if self.is_mean:
            return super().interval(confidence)
        if exact := self._exact(confidence):
            return exact[0]
        return self._linear.restored(self._of_scores(confidence), confidence)

    def gate(self, confidence: float) -> Interval:
        if self.is_mean:
            return super().gate(confidence)
        if not self._linear.guarded:
            return self.interval(confidence)
        moments = self._scores.moments
        plain = Method().interval(moments, confidence)
        bounds = guarded(plain, moments.n - 1, Lean.of(moments), confidence)
        return self._linear.restored(widest(bounds, self._of_scores(confidence)), confidence)

    @property
    def lean(self) -> Lean:
        """Pseudo-values can stray below 0 although no observation does."""
        means = self.runs.means[~np.isnan(self.runs.means)]
        if not self.is_mean or means.min() < 0:
            return super().lean
        hint = skew_hint(self.moments.std, self.value, self.n)
        return super().lean.at_least(Lean(-math.inf, hint))

    @property
    def nonnegative(self) -> bool:
        return self.value >= 0 and bool(np.nanmin(self.runs.means) >= 0)

    def estimate(self, confidence: float) -> Estimate:
        if self.is_mean:
            return super().estimate(confidence)
        interval, exact = self.interval(confidence), self._exact(confidence)
        return Estimate(
            interval=interval,
            gate=self.gate(confidence),
            method=exact[1] if exact else self._linear.method,
            n=self.n,
            unit=self.unit,
            df=math.nan if exact else self.n - 1,
            std=interval.stderr * math.sqrt(self.n),
            warnings=(*self.assumptions(), *self.shape(confidence)),
        )

    def flatness(self) -> tuple[Caveat, ...]:
        """A quantile of counts may be exact, so what must vary is the output itself."""
        if self.is_mean or self.n < 2:
            return super().flatness()
        if not self.pooled:
            return (CONSTANT,) if self.runs[0].summary.constant else ()
        means = self.runs.means[~np.isnan(self.runs.means)]
        flat = Summary.of(means).moments.constant
        return (constant_runs(self.n, self.statistic.name, alike=True),) if flat else ()

    def dependence(self) -> tuple[Caveat, ...]:
        if self.pooled:
            return super().dependence()
        return correlated_rows(self.runs[0].summary, self.remedy)

    def shape(self, confidence: float) -> tuple[Caveat, ...]:
        if self.is_mean:
            return super().shape(confidence)
        scores = None if self._exact(confidence) else self._of_scores(confidence)
        return self._linear.warnings(self.interval(confidence), scores)
