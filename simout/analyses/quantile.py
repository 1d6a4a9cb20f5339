"""Exact sample quantiles, with intervals that suit how the data were made."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Unpack

import numpy as np

from simout.accumulators.cells import Trace
from simout.caveats import caveat
from simout.errors import Caveat, DataError, OptionError
from simout.estimation.reporting import (
    analyse_each,
    check_confidence,
    distinct,
    identity,
    make_report,
)
from simout.estimation.results import IntervalResult, Report, Unit, interval_fields
from simout.estimation.steady import problem_warnings
from simout.estimation.units import NO_TIME, Units, correlated
from simout.series.inputs import Data, Input, InputOptions
from simout.series.scan import Plan
from simout.series.sinks import Profile, Recording, Summary, indicator
from simout.stats.distributions.tails import critical_value
from simout.stats.intervals.interval import Interval
from simout.stats.intervals.quantile import bounding_ranks, levels_from_runs
from simout.stats.quantiles import Quantiles
from simout.stats.steady.quantile import quantile_levels
from simout.subjects.reading import Reading, Subject, read

USUAL_LEVELS = (0.5, 0.9, 0.99)
# A smaller share of equal values comes from rounding, and moves no interval.
_ATOM = 1e-4
_FEW_RUNS = caveat(
    "too-short",
    "A few runs hold most of the values beyond this quantile, so its interval stops at the most "
    "extreme value seen, and may be too short. Make more runs, or longer ones.",
)


@dataclass(frozen=True, kw_only=True)
class QuantileResult(IntervalResult):
    """`stderr` is the one that the interval's width implies."""

    p: float = math.nan
    observations: int = 0
    warmup: int = 0
    time_weighted: bool = False


@dataclass(frozen=True)
class _Bounds:
    """The cumulative weights of the interval's ends; NaN where the data do not reach."""

    method: str
    low: float
    high: float
    n: int
    unit: Unit = "observation"
    warnings: tuple[Caveat, ...] = ()


def quantile(
    data: Data,
    *,
    p: float | Sequence[float] = USUAL_LEVELS,
    steady_state: bool = False,
    confidence: float = 0.95,
    **options: Unpack[InputOptions],
) -> Report[QuantileResult]:
    """Quantiles of the observations of all runs together.

    The interval takes several runs as the independent units; of one run it takes the rows as
    independent, unless `steady_state` is set or the run is weighted by time.
    """
    check_confidence(confidence)
    levels = list(distinct(p) or USUAL_LEVELS)
    if not all(0 < level < 1 for level in levels):
        raise OptionError(
            "-p must lie between 0 and 1, such as 0.99. `simout describe` gives the extremes."
        )
    given = Input.of(data, **options)
    reading = read(given.found_warmup() if steady_state else given, Plan(Recording))
    return quantiles_of(reading, levels, steady_state, confidence)


def quantiles_of(
    reading: Reading[Recording], levels: list[float], steady_state: bool, confidence: float
) -> Report[QuantileResult]:
    analyse = partial(_analyse, levels, steady_state, confidence)
    return make_report(
        "quantile", reading, analyse_each(reading.subjects(), QuantileResult, analyse)
    )


def _analyse(
    levels: list[float], steady_state: bool, confidence: float, subject: Subject[Recording]
) -> Iterator[QuantileResult]:
    runs = [run.sink for run in subject.runs if run.sink.length]
    if not runs:
        raise DataError(NO_TIME)
    quantiles = Quantiles(lambda: (block for run in runs for block in run.weighted_blocks()))
    estimates = quantiles.interpolated(levels)
    if len(runs) > 1 and subject.n > len(runs):
        bounds = _from_runs(subject, levels, estimates, confidence)
    elif steady_state or subject.weighted:
        bounds = _from_one_run(runs[0], levels, estimates, confidence)
    else:
        bounds = _from_rows(runs, levels, confidence)
    known = [end for b in bounds for end in (b.low, b.high) if not math.isnan(end)]
    ends = dict(zip(known, quantiles.reaching(known), strict=True))
    for level, estimate, bound in zip(levels, estimates, bounds, strict=True):
        lower, upper = (ends.get(end, math.nan) for end in (bound.low, bound.high))
        lower, upper = min(lower, estimate), max(upper, estimate)
        stderr = (upper / 2 - lower / 2) / critical_value(confidence)
        interval = Interval(estimate, stderr, estimate - lower, upper - estimate)
        warnings = bound.warnings
        if math.isnan(stderr):
            interval = Interval(estimate)
            message = (
                f"Too few values lie beyond the {level:g} quantile to bound it on that side. "
                "Simulate longer, or ask for a less extreme one."
            )
            warnings += (caveat("too-short", message),)
        result = QuantileResult(
            **identity(subject),
            **interval_fields(interval, confidence, bound.method),
            n=bound.n,
            unit=bound.unit,
            p=level,
            observations=subject.n,
            warmup=subject.warmup,
            time_weighted=subject.weighted,
            warnings=warnings,
        )
        # The ends are values of the data, and adding a side to the estimate would round them.
        yield replace(result, lower=lower, upper=upper)


def _from_rows(runs: list[Recording], levels: list[float], confidence: float) -> list[_Bounds]:
    summary = Summary(weighted=False)
    for run in runs:
        run.replay(summary)
    n = summary.moments.n
    warnings = tuple(correlated(summary, "--steady-state")) if len(runs) == 1 else ()
    if summary.moments.constant and n > 1:
        warnings += problem_warnings(["constant"])
    unit: Unit = "run" if len(runs) > 1 else "observation"
    return [
        _Bounds(
            "order-statistics", low or math.nan, high if high <= n else math.nan, n, unit, warnings
        )
        for low, high in (bounding_ranks(n, level, confidence) for level in levels)
    ]


def _from_runs(
    subject: Subject[Recording], levels: list[float], estimates: list[float], confidence: float
) -> list[_Bounds]:
    lengths = np.array([run.sink.length for run in subject.runs])
    under = np.zeros((len(levels), len(lengths)))
    means = np.full(len(lengths), np.nan)
    for index, run in enumerate(subject.runs):
        means[index] = run.sink.replay(Summary(run.weighted)).mean
        for values, weights in run.sink.weighted_blocks():
            for row, estimate in enumerate(estimates):
                hits = values <= estimate
                under[row, index] += np.count_nonzero(hits) if weights is None else weights @ hits
    warnings, filled, total = Units.of_means(subject, means).warnings(), lengths > 0, lengths.sum()
    bounds = []
    for level, counts in zip(levels, under, strict=True):
        low, high = levels_from_runs(counts[filled], lengths[filled], level, confidence)
        doubts = warnings if low > 0 and high < 1 else (*warnings, _FEW_RUNS)
        ends = max(low, 0) * total, min(high, 1) * total
        bounds.append(_Bounds("replications", *ends, int(filled.sum()), "run", doubts))
    return bounds


def _from_one_run(
    run: Recording, levels: list[float], estimates: list[float], confidence: float
) -> list[_Bounds]:
    at_most, ties = _indicator_traces(run, estimates)
    if len(at_most[estimates[0]].means) < 2:
        raise DataError("one run needs at least 2 observations, and in practice thousands.")
    # At an atom of discrete output, the lower end rests on what lies strictly below it.
    atoms = {
        q: math.nextafter(q, -math.inf) for q in estimates if ties[q] > _ATOM * run.values.n + 1
    }
    under = _indicator_traces(run, list(atoms.values()))[0] if atoms else {}
    bounds = []
    for level, estimate in zip(levels, estimates, strict=True):
        strict = under[atoms[estimate]] if estimate in atoms else None
        low, high, state = quantile_levels(at_most[estimate], level, confidence, strict)
        warnings = problem_warnings(state.problems, state.growth)
        ends = low * run.length, high * run.length
        bounds.append(_Bounds("steady-state", *ends, run.values.n, warnings=warnings))
    return bounds


def _indicator_traces(
    run: Recording, points: list[float]
) -> tuple[dict[float, Trace], dict[float, int]]:
    """For each point, the trace of `value <= point`, and how many values equal it."""
    profiles = {point: Profile(run.weighted) for point in points}
    ties = dict.fromkeys(points, 0)
    for piece in run.pieces():
        for point, profile in profiles.items():
            profile.add(indicator(piece, point))
            ties[point] += int(np.count_nonzero(piece.values == point))
    return {point: profile.trace() for point, profile in profiles.items()}, ties
