"""The mean, and the probability of a value or less, which is the mean of a 0/1 series."""

import numpy as np

from simout.arrays import Floats
from simout.errors import DataError
from simout.estimation.checks.degenerate import NO_TIME
from simout.estimation.runs import RunData, Runs
from simout.estimation.statistics.base import Fold, Linearisation, Poolable
from simout.immutable import immutable
from simout.series.feed import Piece, Sink
from simout.series.sinks import Summary


@immutable
class Mean(Poolable):
    spelling = "mean"

    def transformed(self, values: Floats) -> Floats:
        """The series whose mean this is."""
        return values

    def summary(self, run: RunData) -> Summary:
        """The summary of that series."""
        return run.summary

    def of_run(self, run: RunData) -> float:
        return self.summary(run).mean

    def fold(self) -> Fold:
        def terms(piece: Piece) -> Floats:
            values = self.transformed(piece.values)
            return values if piece.durations is None else values * piece.durations

        return Fold(np.add, terms, over="weight")

    def linearised(self, runs: Runs) -> Linearisation:
        return _OfMean(self, runs)


MEAN = Mean()


@immutable
class Probability(Mean):
    """P(value <= at). It is asked for with `--at`, and so has no spelling."""

    spelling = ""
    at: float = 0.0

    @property
    def name(self) -> str:
        return "probability"

    def transformed(self, values: Floats) -> Floats:
        return (values <= self.at).astype(np.float64)

    def accumulator(self, weighted: bool, long: bool) -> Sink:
        return Transforming(self, Summary(weighted, long))

    def summary(self, run: RunData) -> Summary:
        summary: Summary = run.kept_for(self).sink
        return summary.after(run.start)


@immutable
class Transforming:
    """Hands a sink the series whose mean is wanted."""

    statistic: Mean
    sink: Sink

    def add(self, piece: Piece) -> None:
        self.sink.add(piece._replace(values=self.statistic.transformed(piece.values)))


class _OfMean(Linearisation):
    """The values are their own scores, so the first pass has kept all that is needed."""

    def __init__(self, statistic: Mean, runs: Runs) -> None:
        self._statistic = statistic
        means, weights = np.array([self.mean_and_weight(run) for run in runs]).T
        held = weights > 0
        if not held.any():
            raise DataError(NO_TIME)
        self.estimate = float(means[held] @ (weights[held] / weights.sum()))

    def scores(self, values: Floats) -> Floats:
        return self._statistic.transformed(values)

    def summary(self, run: RunData, long: bool) -> Summary:
        return self._statistic.summary(run)

    def mean_and_weight(self, run: RunData) -> tuple[float, float]:
        summary = self._statistic.summary(run)
        return summary.mean, summary.length
