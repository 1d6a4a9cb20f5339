"""The times that all runs of a column share, and the stretch of them that each run covers."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from statistics import median
from typing import NamedTuple

import numpy as np

from simout.arrays import Floats
from simout.estimation.trajectories.binning import (
    Binning,
    is_calendar,
    round_width,
    width_within,
)
from simout.estimation.trajectories.course import MOST_TIMES, Course
from simout.immutable import immutable
from simout.series.feed import Series

Courses = Sequence[Series[Course]]

_FEWEST_BINS, _MOST_BINS, _ROWS_PER_BIN = 10, 200, 5
# Times are steps if the runs have this share of those that lie within their spans.
_SHARED = 0.8
# A lull of this many mean gaps between events comes about once in 20,000 runs.
_LULL = 10
# Of all runs together, the last event comes within so many of their gaps of the true end.
_LAST_GAPS = 7


@immutable
class Timeline:
    binning: Binning
    keys: Floats
    end: float
    """Where the longest run ends."""

    @classmethod
    def of(cls, runs: Courses) -> "Timeline":
        """The runs' own times if those are few and shared, and else bins. One run needs values."""
        filled = [run for run in runs if run.n]
        first = filled[0].sink
        start = min(run.sink.start for run in filled)
        end = max(run.sink.end for run in filled)
        if any(statistic.counts_rows for statistic in first.statistics):
            # The time before the first value and after the last counts too, with no rows.
            covered = Coverage.of(runs)
            start, end = min(start, covered.first), max(end, covered.last)
        by_time = first.weighted or any(s.needs_clock for s in first.statistics)
        if (not by_time or start == end) and (steps := _shared_steps(filled)) is not None:
            return cls(first.binning, steps, end)
        binning = replace(first.binning, width=_width(filled, start, end))
        binning.check_span(start, end)
        if binning.period:
            return cls(binning, np.arange(float(binning.per_period)), end)
        low, high = binning.keys(np.array([start, end]))
        return cls(binning, np.arange(low, high + 1), end)

    @property
    def times(self) -> Floats:
        return self.binning.starts(self.keys)

    @property
    def width(self) -> float | None:
        return float(self.binning.width) if self.binning.width else None


def _shared_steps(runs: Courses) -> Floats | None:
    if any(run.sink.binning.width for run in runs):
        return None
    steps = runs[0].sink.tally.keys
    for run in runs:
        keys = run.sink.tally.keys
        if keys is not steps and not np.array_equal(keys, steps):
            steps = np.union1d(steps, keys)
            if len(steps) > MOST_TIMES:
                return None
    had = possible = 0.0
    for run in runs:
        course = run.sink
        if period := course.binning.period:
            had += run.n
            possible += len(steps) * max((course.end - course.start) / period, 1 / len(runs))
        else:
            had += len(course.tally.keys)
            possible += int(
                steps.searchsorted(course.end, "right") - steps.searchsorted(course.start)
            )
    return steps if had >= _SHARED * possible else None


def _width(runs: Courses, start: float, end: float) -> Fraction:
    first = runs[0].sink
    if not first.is_free:
        assert first.binning.width
        return first.binning.width
    if first.binning.period:
        return width_within(first.binning.period)
    bins = min(max(median(run.n for run in runs) / _ROWS_PER_BIN, _FEWEST_BINS), _MOST_BINS)
    filled = {run.sink.binning.width for run in runs} - {None}
    common = _common_multiple([width for width in filled if width])
    return round_width((end - start) / bins or 1.0, is_calendar(start), common)


def _common_multiple(widths: Sequence[Fraction]) -> Fraction | None:
    if not widths:
        return None
    numerators, denominators = zip(*(width.as_integer_ratio() for width in widths), strict=True)
    return Fraction(math.lcm(*numerators), math.gcd(*denominators))


class Coverage(NamedTuple):
    """When some runs were under way. An end that is not known is told from the last events."""

    first: float
    last: float
    ends: list[float]
    """Where each run ends: at `last`, unless it ended early."""
    gap: float
    """The mean time between the rows of a run."""
    is_even: bool
    is_start_known: bool
    is_end_known: bool

    @classmethod
    def of(cls, runs: Courses) -> "Coverage":
        spans = [_span(run) for run in runs]
        known = [(run, *span) for run, span in zip(runs, spans, strict=True) if span[0] <= span[1]]
        first, last = min(span[0] for span in spans), max(span[1] for span in spans)
        step = max(runs, key=lambda run: run.n).sink.step
        low, high = runs[0].window
        # The rows outside a window of time say nothing of the gaps within it.
        counts_filtered = math.isinf(low) and math.isinf(high)
        rows = sum(max(run.n + counts_filtered * run.filtered - 1, 1) for run, _, _ in known)
        gap = step or sum(end - start for _, start, end in known) / rows
        cuts = [max(run.cutoff.time, low) for run in runs if run.cutoff.time is not None]
        given = [run.clock_span[1] for run in runs if run.end_time is not None and not step]
        first, last = min(cuts, default=first), max([last, *given])
        lull = gap / 2 if step else _LULL * gap
        ends = [
            run.clock_span[1]
            if given and run.end_time is not None
            else end
            if end < last - lull
            else last
            for run, (_, end) in zip(runs, spans, strict=True)
        ]
        return cls(
            first,
            last,
            ends,
            gap,
            bool(step),
            bool(cuts) or first == low,
            bool(given) or last == high,
        )

    def on_edges(self, binning: Binning) -> tuple[float, float]:
        """The first and the last time, moved to the edge of a bin where events stop just short."""
        assert binning.width
        width = float(binning.width)
        slack = 1.001 * self.gap * (1 if self.is_even else max(_LAST_GAPS / len(self.ends), 1))
        first, last = self.first, self.last
        earlier, later = math.floor(first / width) * width, math.ceil(last / width) * width
        if not self.is_start_known:
            # A simulation's clock starts at 0, unless the records plainly begin later.
            from_zero = not self.is_even and 0 <= first <= _LULL * self.gap
            first = 0.0 if from_zero else earlier if first - earlier <= slack else first
        return first, later if not self.is_end_known and later - last <= slack else last


def _span(run: Series[Course]) -> tuple[float, float]:
    """Rows that a filter removed still show that the run went on."""
    course = run.sink
    if not run.filtered or math.isnan(run.last_time):
        return course.start, course.end
    start = course.start if run.dropped else max(run.first_time, run.window[0])
    return start, max(min(run.last_time, run.window[1]), course.end)
