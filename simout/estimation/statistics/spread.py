"""The standard deviation. Its interval is made on the log scale, and so never goes below 0."""

import math
from collections.abc import Iterator

import numpy as np

from simout.accumulators.moments import Moments
from simout.arrays import Floats, Ints
from simout.errors import Caveat, DataError
from simout.estimation.checks.shape import heavy_tails
from simout.estimation.runs import RunData, Runs
from simout.estimation.statistics.base import Linearisation, Poolable
from simout.immutable import immutable
from simout.series.feed import Piece
from simout.stats.intervals.interval import Interval, from_log_scale
from simout.stats.intervals.jackknife import log_spread_influence


@immutable
class StandardDeviation(Poolable):
    """It has the divisor n - 1 or, in a time average, is that of the step function itself."""

    spelling = "std"
    needs_values = True

    def of_run(self, run: RunData) -> float:
        return run.summary.std

    def of_bins(self, piece: Piece, firsts: Ints) -> Floats:
        values, sizes = piece.values, np.diff(firsts, append=len(piece.values))
        weights = np.ones(len(values)) if piece.durations is None else piece.durations
        totals = np.add.reduceat(weights, firsts)
        # About each bin's first value, so that a constant bin has no spread at all.
        shifted = values - np.repeat(values[firsts], sizes)
        shifted -= np.repeat(np.add.reduceat(shifted * weights, firsts) / totals, sizes)
        squares = np.add.reduceat(shifted * shifted * weights, firsts)
        stds: Floats = np.sqrt(squares / (totals - 1 if piece.durations is None else totals))
        return stds

    def linearised(self, runs: Runs) -> Linearisation:
        return _OfSpread(runs)


class _OfSpread(Linearisation):
    """The scores are the jackknife's pseudo-values of the log, less the log of the estimate."""

    method = "log-jackknife"

    def __init__(self, runs: Runs) -> None:
        self._runs = runs
        self._weighted = runs.subject.weighted
        summaries = [run.summary for run in runs if run.summary.length]
        self._n = sum(run.n for run in runs)
        if self._n < 3 or not summaries:
            raise DataError("an interval for the std needs at least 3 values. Make more runs.")
        total = sum(summary.length for summary in summaries)
        self._mean = sum(s.mean * (s.length / total) for s in summaries)
        lost = 0 if self._weighted else 1
        # Each is the root of a share of the variance, so that nothing overflows.
        parts = [(s.mean - self._mean) * math.sqrt(s.length / (total - lost)) for s in summaries]
        parts += [
            s.std * math.sqrt((s.length - lost) / (total - lost))
            for s in summaries
            if s.length > lost
        ]
        self.estimate = math.hypot(*parts)
        if not math.isfinite(self.estimate):
            raise DataError("the std is too large for a float. Record the output in larger units.")

    def scores(self, values: Floats) -> Floats:
        if not self.estimate:
            return values * 0.0
        if self._weighted:
            return (self._standardised(values) ** 2 - 1) / 2
        return log_spread_influence(values, self._n, self._mean, self.estimate)

    def restored(self, scores: Interval, confidence: float) -> Interval:
        return from_log_scale(self.estimate, scores)

    def warnings(self, interval: Interval, scores: Interval | None) -> tuple[Caveat, ...]:
        if not self.estimate or self._weighted:
            return ()
        moments = Moments()
        fourth = 0.0
        for values in self._values():
            moments.add(values)
            fourth += float(np.sum(np.square(np.square(self._standardised(values)))))
        return heavy_tails(moments, fourth / moments.n)

    def _values(self) -> Iterator[Floats]:
        return (piece.values for run in self._runs for piece in run.pieces())

    def _standardised(self, values: Floats) -> Floats:
        return (values / 2 - self._mean / 2) / self.estimate * 2
