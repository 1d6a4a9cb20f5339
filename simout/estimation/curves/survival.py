"""Kaplan and Meier's curve of a subject, and the statistics that can be read from it."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from simout.arrays import Floats
from simout.caveats import caveat
from simout.errors import Caveat
from simout.estimation.curves.tails import Tail, batches, sample_of
from simout.estimation.results import Unit
from simout.estimation.runs import RunData, Runs
from simout.estimation.samples import Estimate, Independence, Sample
from simout.estimation.statistics.mean import Probability
from simout.estimation.statistics.quantile import Quantile
from simout.stats.curves import shares as bounds
from simout.stats.curves.kaplan_meier import LifeTable
from simout.stats.distributions.tails import critical_value
from simout.stats.intervals.interval import Interval
from simout.subjects.censoring import MarkedSeries, censored_count
from simout.subjects.reading import Subject
from simout.wording import counted

METHOD = "kaplan-meier"
_MOST_TIMES = 100_000
"""Of more distinct values than this, neighbours are taken as equal."""
SAMENESS = ("constant", "identical-runs")


def _how_many(subject: Subject[Any]) -> str:
    noun = "run" if len(subject.runs) > 1 and all(run.n <= 1 for run in subject.runs) else "value"
    count = censored_count(subject.runs) or 0
    return f"{count:,} of {counted(subject.n, noun)} {'is' if count == 1 else 'are'} censored"


def censored_statistic(subject: Subject[Any], name: str) -> Caveat:
    """The warning for a statistic that takes censored values as they stand."""
    return caveat(
        "censored",
        f"{_how_many(subject)}, and count at their lower bounds, which biases the {name}. Use "
        "--stat median or `simout cdf`, which allow for that, or simulate longer.",
    )


def _blocks(run: RunData) -> Iterator[tuple[Floats, Floats]]:
    """The values with their marks, after a warm-up that was cut in place."""
    assert isinstance(run.series, MarkedSeries)
    skip = round(run.start)
    for values, marks in run.series.marked_blocks():
        yield values[skip:], marks[skip:]
        skip = max(skip - len(values), 0)


class Survival:
    """P(value > x) of all runs together."""

    def __init__(self, runs: Runs, units: Independence) -> None:
        self.subject, self._runs = runs.subject, [run for run in runs if run.n]
        values = chain.from_iterable(map(_blocks, self._runs))
        # Where all values fit, they are the times. The sample always holds the greatest.
        times = np.unique(sample_of(values, 10 * _MOST_TIMES))
        self._times = times[::-1][:: math.ceil(len(times) / _MOST_TIMES)][::-1]
        self.table = LifeTable.of(self._times, chain.from_iterable(map(_blocks, self._runs)))
        self.unit: Unit = "run" if len(runs) > 1 else "observation"
        self.n = len(self._runs) if len(runs) > 1 else runs[0].n
        self._batches = units.batches
        self.df = math.inf if units.of_values else (units.batches or self.n) - 1
        self.doubts = units.doubts
        if censored_count(self.subject.runs):  # Runs that are stopped together agree by design.
            self.doubts = tuple(w for w in self.doubts if w.code not in SAMENESS)

    def _clusters(self) -> Iterator[LifeTable]:
        parts: Any = map(_blocks, self._runs)
        if self._batches:
            parts = batches(_blocks(self._runs[0]), self.n / self._batches, weighted=False)
        return (LifeTable.of(self._times, part) for part in parts)

    @cached_property
    def _errors(self) -> tuple[Floats, Floats]:
        """The standard error and the effective sample size at each of the table's times."""
        table, count = self.table, self.table.exits.sum()
        stderr = table.greenwood()
        sizes = table.peto_sizes()
        if math.isfinite(self.df):
            independent, stderr = stderr, table.clustered(self._clusters())
            with np.errstate(divide="ignore", invalid="ignore"):
                plain = np.sqrt(table.survival * (1 - table.survival) / count)
                scaled = np.nan_to_num(plain * stderr / independent)
            sizes = sizes * bounds.effective_sizes(table.survival, scaled, count) / count
        return stderr, sizes

    def tail(self, points: Floats) -> Tail:
        """Beyond a last value that is censored, the share is unknown, and given as NaN."""
        table, (stderr, sizes) = self.table, self._errors
        places = self._times.searchsorted(points, side="right")
        shares = np.append(1.0, table.survival)[places]
        shares[(points > self._times[-1]) & (shares > 0)] = math.nan
        stderr, sizes = np.append(0.0, stderr)[places], np.append(sizes[0], sizes)[places]
        return Tail(shares, stderr, sizes, self.n, self.unit, METHOD, self.df)

    def quantile(self, p: float, confidence: float) -> Interval:
        """Brookmeyer and Crowley's interval: the times at which the share may be p.

        The estimate and the upper end are NaN if they lie beyond the last time.
        """
        survival, (_, sizes) = self.table.survival, self._errors
        # The score test, with a continuity correction.
        reach = critical_value(confidence, self.df) * np.sqrt(p * (1 - p) / sizes) + 0.5 / sizes
        earliest, latest = (
            float(self._times[np.argmax(is_past)]) if is_past.any() else math.nan
            for is_past in (survival - reach <= 1 - p, survival + reach < 1 - p)
        )
        lower = float(self._times[-1]) if math.isnan(earliest) else earliest
        if 1 - reach[0] <= 1 - p:  # Then even the least value may lie above the quantile.
            lower = math.nan
        stderr = (latest - lower) / 2 / critical_value(confidence, self.df)
        return Interval.between(self.table.quantile(p), stderr, lower, latest)

    def out_of_sight(self, what: str) -> Caveat:
        """The warning for something that lies beyond the last value."""
        return caveat(
            "censored",
            f"{_how_many(self.subject)}, and nothing is known beyond {self._times[-1]:.12g}, so "
            f"there is no {what}. Simulate longer, or ask for an earlier share with --at.",
        )


class SurvivalSample(Sample):
    """A quantile or a probability of values of which some are censored."""

    def __init__(self, survival: Survival, statistic: Quantile | Probability) -> None:
        self._survival, self._statistic = survival, statistic
        self.doubts, self.pooled = survival.doubts, survival.unit == "run"

    @property
    def value(self) -> float:
        return self.interval(0.95).estimate

    @property
    def smooth(self) -> bool:
        return False

    def interval(self, confidence: float) -> Interval:
        if isinstance(self._statistic, Quantile):
            return self._survival.quantile(self._statistic.p, confidence)
        tail = self._survival.tail(np.array([self._statistic.at]))
        found = np.concatenate([tail.shares, tail.stderr, *tail.intervals(confidence)])
        share, stderr, lower, upper = found.tolist()
        return Interval.between(1 - share, stderr, 1 - upper, 1 - lower)

    def estimate(self, confidence: float) -> Estimate:
        interval, survival, warnings = self.interval(confidence), self._survival, self.doubts
        if math.isnan(interval.estimate):
            warnings += (survival.out_of_sight(self._statistic.name),)
        elif math.isnan(interval.upper):
            warnings += (survival.out_of_sight("upper end of the interval"),)
        elif math.isnan(interval.lower):
            warnings += (caveat("too-short", "So few values give no lower end. Make more runs."),)
        return Estimate(
            interval=interval,
            gate=interval,
            method=METHOD,
            n=survival.n,
            unit=survival.unit,
            df=survival.df if math.isfinite(survival.df) else math.nan,
            warnings=warnings,
        )
