"""The count of values for each unit of the clock: a throughput."""

import math
from collections.abc import Iterator

import numpy as np

from simout.accumulators.cells import CAPACITY
from simout.accumulators.thinned import Thinned
from simout.errors import DataError
from simout.estimation.runs import RunData, Runs
from simout.estimation.statistics.base import Fold, Linearisation, Poolable
from simout.immutable import immutable
from simout.series.feed import Piece, Sink
from simout.series.sinks import Summary

_STAMPS_OF_A_SHORT_RUN = 2560
# The count in a stretch is read between thinned time stamps, so each stretch must hold several.
_STAMPS_PER_STRETCH = 2


@immutable
class Rate(Poolable):
    spelling = "rate"
    needs_clock = True
    counts_rows = True
    per: float = 1.0

    def accumulator(self, weighted: bool, long: bool) -> Sink:
        return _Stamps(CAPACITY if long else _STAMPS_OF_A_SHORT_RUN)

    def of_run(self, run: RunData) -> float:
        return run.n / length * self.per if (length := _duration(run)) else math.nan

    def fold(self) -> Fold:
        return Fold(np.add, lambda piece: np.full(len(piece.values), self.per), over="time")

    def linearised(self, runs: Runs) -> Linearisation:
        return _OfRate(self, runs)


class _Stamps(Thinned):
    def add(self, piece: Piece) -> None:  # type: ignore[override]
        if piece.times is not None:
            super().add(piece.times)


def _duration(run: RunData) -> float:
    """The time in which the run's values were counted, or 0 if that is unknown."""
    start, end = run.clock_span
    if run.n and math.isnan(run.series.last_time):
        raise DataError("a rate needs time stamps, and this column has none. Choose another.")
    if end < min(run.series.last_time, run.series.window[1]):
        raise DataError(
            f"--end-time {end:.12g} is before the last record, at {run.series.last_time:.12g}. "
            "Give the time at which the runs ended, or cut them with --where."
        )
    return end - start if end > start else 0.0


class _OfRate(Linearisation):
    """The scores are the rates in equal stretches of time."""

    def __init__(self, rate: Rate, runs: Runs) -> None:
        self._rate = rate
        timed = [run for run in runs if _duration(run)]
        if not timed:
            raise DataError("no time passes in it, so it has no rate. Check --time.")
        self.estimate = sum(run.n for run in timed) / sum(map(_duration, timed)) * rate.per

    def pieces(self, run: RunData) -> Iterator[Piece]:
        stamps = run.kept_for(self._rate)
        times = np.sort(stamps.values)
        start, end = run.clock_span
        edges = np.linspace(start, end, max(len(times) // _STAMPS_PER_STRETCH, 1) + 1)
        if stamps.step == 1:
            counts = np.searchsorted(times, edges, side="right").astype(np.float64)
        else:
            counts = np.interp(edges, times, np.arange(len(times)) * stamps.step + 1.0)
        counts[0], counts[-1] = stamps.n - run.n, stamps.n
        durations = np.diff(edges)
        yield Piece(np.diff(counts) / durations * self._rate.per, edges[:-1], durations)

    def summary(self, run: RunData, long: bool) -> Summary:
        summary = Summary(weighted=True, long=True)
        summary.add(next(self.pieces(run)))
        return summary

    def mean_and_weight(self, run: RunData) -> tuple[float, float]:
        return self._rate.of_run(run), _duration(run)
