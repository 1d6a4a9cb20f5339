"""Exact sample quantiles. An interval for the share at or below one is turned into its own."""

import math
import re
from dataclasses import field, replace
from functools import cached_property
from typing import Self

import numpy as np

from simout.accumulators.cells import Trace
from simout.arrays import Floats, Ints
from simout.caveats import caveat
from simout.errors import Caveat, DataError, Leeway
from simout.estimation.checks.degenerate import NO_TIME
from simout.estimation.runs import RunData, Runs
from simout.estimation.statistics.base import Linearisation, Poolable
from simout.immutable import immutable
from simout.series.feed import Piece
from simout.series.sinks import Summary
from simout.stats.distributions.tails import critical_value
from simout.stats.intervals.interval import Interval
from simout.stats.intervals.quantile import bounding_ranks
from simout.stats.quantiles import Quantiles, of_sorted_stretches
from simout.stats.steady.batch_means import SteadyState
from simout.stats.steady.quantile import quantile_levels

# A smaller share of equal values comes from rounding, and moves no interval.
_ATOM = 1e-4
# From this share of equal values on, an estimate moves in jumps that are large beside its error.
_COARSE = 0.01
_RUNS_TO_EXTRAPOLATE, _TAIL = 10, 0.2
# From 100 runs on, the greatest value lay above the true p99 in 99% of trials, in seven processes.
_RUNS_TO_REACH = 100

_FEW_RUNS = caveat(
    "too-short",
    "A few runs or batches hold most of the values beyond this quantile, so its interval stops "
    "at the most extreme value seen, and may be too short. Make more runs, or longer ones.",
)


@immutable
class Quantile(Poolable):
    """Interpolated as NumPy does it. In a time average, the least value held for p of the time."""

    spelling = "median, a percentile such as p95"
    needs_values = True
    p: float = 0.5
    typed: str = field(default="", compare=False)

    @classmethod
    def named(cls, name: str) -> Self | None:
        if name == "median":
            return cls(0.5, name)
        if not re.fullmatch(r"p[0-9]{1,2}(\.[0-9]{1,12})?", name):
            return None
        return cls(p, name) if (p := float(f"{name[1:]}e-2")) else None

    @property
    def name(self) -> str:
        return self.typed or f"p{100 * self.p:.12g}"

    def of_run(self, run: RunData) -> float:
        if not run.summary.length:
            return math.nan
        return Quantiles(run.weighted_blocks).interpolated([self.p])[0]

    def of_bins(self, piece: Piece, firsts: Ints) -> Floats | None:
        if piece.durations is not None:
            return None
        sizes = np.diff(firsts, append=len(piece.values))
        values = piece.values.copy()
        for first, size in zip(firsts[sizes > 1].tolist(), sizes[sizes > 1].tolist(), strict=True):
            values[first : first + size].sort()
        return of_sorted_stretches(values, firsts, sizes, self.p)

    def linearised(self, runs: Runs) -> Linearisation:
        return _OfQuantile(self.p, runs)


class _OfQuantile(Linearisation):
    """Woodruff's inversion. A value scores 1 if it lies above the estimate."""

    method = "replications"
    guarded = False

    def __init__(self, p: float, runs: Runs) -> None:
        if not any(run.summary.length for run in runs):
            raise DataError(NO_TIME)
        self._p, self._runs = p, runs
        [self.estimate] = runs.quantiles.interpolated([p])

    def scores(self, values: Floats) -> Floats:
        return (values > self.estimate).astype(np.float64)

    @cached_property
    def smooth(self) -> bool:  # type: ignore[override]
        return self._ties <= _COARSE * sum(run.n for run in self._runs) + 1

    def restored(self, scores: Interval, confidence: float) -> Interval:
        # If more lies above the estimate than it seems, the true quantile is higher.
        low, high = np.clip([self._p - scores.below, self._p + scores.above], 0, 1).tolist()
        total = self._runs.quantiles.total
        return self._between(low * total, high * total, confidence)

    def of_rows(self, confidence: float) -> tuple[Interval, str]:
        n = round(self._runs.quantiles.total)
        low, high = bounding_ranks(n, self._p, confidence)
        interval = self._between(low or math.nan, high if high <= n else math.nan, confidence)
        return interval, "order-statistics"

    def of_long_run(self, confidence: float, period: float | None) -> tuple[Interval, SteadyState]:
        at_most, under = self._indicators
        low, high, state = quantile_levels(at_most, self._p, confidence, under, period)
        total = self._runs.quantiles.total
        return self._between(low * total, high * total, confidence), state

    def warnings(self, interval: Interval, scores: Interval | None) -> tuple[Caveat, ...]:
        if math.isnan(interval.stderr):
            message = (
                f"Too few values lie beyond the {self._p:g} quantile to bound it on that side. "
                "Simulate longer, or ask for a less extreme one."
            )
            return (caveat("too-short", message),)
        if scores and not (self._p - scores.below > 0 and self._p + scores.above < 1):
            return (replace(_FEW_RUNS, leeway=self._beyond_the_data(interval, scores)),)
        return ()

    def _beyond_the_data(self, interval: Interval, scores: Interval) -> Leeway | None:
        """How far beyond the most extreme value the quantile may lie, in an exponential tail."""
        upwards, runs = self._p > 0.5, len(self._runs)
        tail, side = (1 - self._p, scores.above) if upwards else (self._p, scores.below)
        # One run may not have settled, and a few give no idea of what another could hold.
        if runs < _RUNS_TO_EXTRAPOLATE or tail > _TAIL:
            return None
        if runs >= max(_RUNS_TO_REACH, round(1 / tail)):
            return Leeway()
        levels = [1 - share if upwards else share for share in (tail / 2, 4 * tail)]
        outer, inner = (abs(x - self.estimate) for x in self._runs.quantiles.interpolated(levels))
        reach = max(outer / math.log(2), inner / math.log(4)) * side / tail
        if upwards:
            return Leeway(up=max(reach - interval.above, 0.0))
        return Leeway(down=max(reach - interval.below, 0.0))

    def _between(self, low: float, high: float, confidence: float) -> Interval:
        """The interval whose ends have these cumulative weights. NaN stands for an open end."""
        known = [weight for weight in (low, high) if not math.isnan(weight)]
        ends = dict(zip(known, self._runs.quantiles.reaching(known), strict=True))
        lower, upper = (ends.get(weight, math.nan) for weight in (low, high))
        lower, upper = min(lower, self.estimate), max(upper, self.estimate)
        stderr = (upper / 2 - lower / 2) / critical_value(confidence)
        return Interval.between(self.estimate, stderr, lower, upper)

    @cached_property
    def _ties(self) -> int:
        return self._runs.quantiles.ties(self._p)

    @cached_property
    def _indicators(self) -> tuple[Trace, Trace | None]:
        """The series `value <= estimate` of a lone run and, at an atom, `value < estimate`."""
        [run] = self._runs

        def at_most(point: float) -> Trace:
            summary = Summary(run.series.weighted, long=True)
            for piece in run.pieces():
                summary.add(piece._replace(values=(piece.values <= point).astype(np.float64)))
            return summary.trace()

        atom = self._ties > _ATOM * run.n + 1
        below = math.nextafter(self.estimate, -math.inf)
        return at_most(self.estimate), at_most(below) if atom else None
