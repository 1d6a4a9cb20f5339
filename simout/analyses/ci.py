"""Confidence intervals for a mean or a probability, from independent values or runs."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Unpack

from simout.accumulators.moments import Moments
from simout.caveats import caveat
from simout.errors import DataError, OptionError
from simout.estimation.goal import Goal
from simout.estimation.mean_checks import drift_warnings, method_warnings
from simout.estimation.reporting import (
    analyse_each,
    check_choice,
    check_confidence,
    check_positive,
    distinct,
    identity,
    make_report,
    only_with,
    warned,
)
from simout.estimation.results import IntervalResult, Report, interval_fields
from simout.estimation.steady import NO_CUT, as_probability, steady_run
from simout.estimation.units import CONSTANT, ONE_VALUE, Units
from simout.series.inputs import Data, Input, InputOptions
from simout.series.scan import Plan
from simout.series.sinks import Indicators, Summary
from simout.stats.distributions.tails import two_sided_p
from simout.stats.intervals import interval as intervals
from simout.stats.intervals.difference import p_value_by_inversion
from simout.stats.intervals.interval import Interval
from simout.stats.intervals.multiplicity import individual_confidence
from simout.stats.intervals.sample_size import required_n
from simout.subjects.reading import Reading, Subject, read
from simout.wording import percent

METHODS = ("t", "normal", "chebyshev", "skew", "wilson")
ALTERNATIVES = ("two-sided", "less", "greater")

IntervalAt = Callable[[float], Interval]
"""From a confidence to the interval."""


@dataclass(frozen=True, kw_only=True)
class CiResult(IntervalResult):
    std: float = math.nan
    """Of the units."""
    df: float = math.nan
    observations: int = 0
    """In all runs, after the warm-up."""
    warmup: int = 0
    time_weighted: bool = False
    at: float | None = None
    """When set, the estimate is P(value <= at)."""
    individual_confidence: float = math.nan
    """The level of this interval by itself. `confidence` holds for all together."""
    test_mean: float | None = None
    alternative: str | None = None
    statistic: float = math.nan
    p_value: float = math.nan
    reject: bool | None = None


@dataclass(frozen=True)
class _Request:
    method: str | None
    sigma: float | None
    points: tuple[float, ...]
    test_mean: float | None
    alternative: str
    joint: str | None
    confidence: float


def ci(
    data: Data,
    *,
    method: str | None = None,
    sigma: float | None = None,
    at: float | Sequence[float] = (),
    test_mean: float | None = None,
    alternative: str = "two-sided",
    joint: str | None = None,
    confidence: float = 0.95,
    sequential: bool = False,
    abs_error: float | None = None,
    rel_error: float | None = None,
    min_n: int | None = None,
    on_estimate: Callable[[Report[CiResult]], None] | None = None,
    **options: Unpack[InputOptions],
) -> Report[CiResult]:
    """The mean of each column with its interval; with `at`, the probability of each point or less.

    With `sequential`, reading ends once `abs_error` or `rel_error` is met, and `on_estimate` is
    given the report so far a few times a second.
    """
    check_confidence(confidence)
    check_choice("--method", method, METHODS)
    check_choice("--alternative", alternative, ALTERNATIVES)
    check_choice("--joint", joint, ("bonferroni", "sidak"))
    check_positive("--sigma", sigma)
    if sigma is not None and method not in (None, "normal", "chebyshev"):
        raise OptionError(f"--method {method} estimates the spread, so it cannot go with --sigma.")
    points = distinct(at)
    only_with("--test-mean", test_mean is not None, alternative=alternative != "two-sided" or None)
    only_with("--sequential", sequential, min_n=min_n, abs_error=abs_error, rel_error=rel_error)
    if (points or method == "wilson") and test_mean is not None and not 0 < test_mean < 1:
        raise OptionError("This tests a probability, so --test-mean must lie between 0 and 1.")
    request = _Request(method, sigma, points, test_mean, alternative, joint, confidence)
    given = Input.of(data, **options)
    make = partial(Indicators, Summary, points)
    if not sequential:
        return _report(request, read(given, Plan(make)))
    from simout.estimation.sequential import follow_replications

    goal = Goal.of(abs_error, rel_error, confidence)
    return follow_replications(given, make, goal, min_n, partial(_report, request), on_estimate)


def means_of(reading: Reading[Indicators[Summary]], confidence: float) -> Report[CiResult]:
    """What `ci` gives with no options."""
    return _report(_Request(None, None, (), None, "two-sided", None, confidence), reading)


def _report(request: _Request, reading: Reading[Indicators[Summary]]) -> Report[CiResult]:
    subjects = reading.subjects()
    count = len(subjects) * max(len(request.points), 1)
    level = individual_confidence(request.confidence, count, request.joint)

    def analyse(subject: Subject[Indicators[Summary]]) -> Iterator[CiResult]:
        watched = subject.warmup and len(subject.runs) > 1 and reading.given.warmup_given
        drift = list(drift_warnings([run.sink.values for run in subject.runs])) if watched else []
        for point in request.points or [None]:
            summaries = [run.sink.part(point) for run in subject.runs]
            one_path = subject.weighted and len(summaries) == 1
            estimate = _time_average if one_path else _mean
            result, interval_at = estimate(subject, summaries, point, request, level)
            result = replace(
                result,
                observations=subject.n,
                warmup=subject.warmup,
                time_weighted=subject.weighted,
                at=point,
                individual_confidence=level,
            )
            yield warned(_tested(result, interval_at, request, level), *drift)

    notes = [f"Each interval is at {percent(level)}, so that all {count} hold together."]
    results = analyse_each(subjects, CiResult, analyse)
    return make_report("ci", reading, results, notes if level != request.confidence else [])


def _mean(
    subject: Subject[Indicators[Summary]],
    summaries: list[Summary],
    point: float | None,
    request: _Request,
    level: float,
) -> tuple[CiResult, IntervalAt]:
    units = Units.of(subject, summaries)
    moments = units.moments
    trials = point is not None and (units.means is None or subject.n == moments.n)
    method = request.method or ("normal" if request.sigma else "wilson" if trials else "t")
    std = request.sigma or moments.std
    stderr = request.sigma / math.sqrt(moments.n) if request.sigma else moments.stderr
    interval = _interval(method, moments, stderr, level)
    df = moments.n - 1 if method in ("t", "skew") else math.inf
    self_sufficient = method == "wilson" or request.sigma is not None
    warnings = units.warnings(None if self_sufficient else CONSTANT)
    if request.sigma:
        warnings = tuple(warning for warning in warnings if warning != ONE_VALUE)
    result = CiResult(
        **identity(subject),
        **interval_fields(
            interval if point is None else as_probability(interval), request.confidence, method
        ),
        n=moments.n,
        unit=units.unit,
        std=std,
        df=df,
        warnings=(*warnings, *method_warnings(method, moments, request.sigma)),
        needed=partial(required_n, std, confidence=level) if method == "t" else None,
    )
    return result, partial(_interval, method, moments, stderr)


def _interval(method: str, moments: Moments, stderr: float, level: float) -> Interval:
    mean, n = moments.mean, moments.n
    if method == "wilson":
        if not moments.binary:
            raise DataError(
                "Wilson's interval needs values that are 0 or 1. Use --at X on single values to "
                "get a probability, or the default method on the means of runs."
            )
        return intervals.wilson_interval(mean, n, level)
    if method == "chebyshev":
        return intervals.chebyshev_interval(mean, stderr, level)
    if method == "skew" and not math.isnan(moments.skewness):
        return intervals.skew_interval(mean, stderr, n, moments.skewness, level)
    return intervals.t_interval(mean, stderr, math.inf if method == "normal" else n - 1, level)


def _time_average(
    subject: Subject[Indicators[Summary]],
    summaries: list[Summary],
    point: float | None,
    request: _Request,
    level: float,
) -> tuple[CiResult, IntervalAt]:
    """The records of one path are never independent, so the interval is by batch means."""
    if request.method or request.sigma:
        raise DataError(
            "one time-weighted run has no independent values. Leave out --method and --sigma."
        )
    units = Units.of(subject, summaries)
    if len(summaries[0].profile.trace().means) < 2:
        lone = Interval(units.moments.mean)
        fields = interval_fields(lone, request.confidence, "batchmeans")
        result = CiResult(**identity(subject), **fields, n=subject.n, warnings=(ONE_VALUE,))
        return result, lambda _: lone
    steady = steady_run(summaries[0].profile, NO_CUT, level)
    interval = steady.interval if point is None else as_probability(steady.interval)
    result = CiResult(
        **identity(subject),
        **interval_fields(interval, request.confidence, "batchmeans"),
        n=subject.n,
        std=steady.std,
        df=steady.state.df,
        warnings=steady.warnings,
        needed=steady.n_for,
    )
    return result, lambda other: steady_run(summaries[0].profile, NO_CUT, other).interval


def _tested(result: CiResult, interval_at: IntervalAt, request: _Request, level: float) -> CiResult:
    """The test belongs to the interval: it rejects just the values that lie outside."""
    target = request.test_mean
    if target is None:
        return result
    result = replace(result, test_mean=target, alternative=request.alternative, reject=False)
    stderr = result.stderr
    if result.method == "wilson":
        stderr = math.sqrt(target * (1 - target) / result.n)
        if result.n * min(target, 1 - target) < 5:
            message = "Under 5 events are expected, so the p-value is rough. Make more runs."
            result = warned(result, caveat("few-events", message))
    if not stderr > 0 or any(w.code in ("constant", "identical-runs") for w in result.warnings):
        return result
    statistic = (result.estimate - target) / stderr
    if result.method in ("t", "normal", "wilson"):
        p_value = two_sided_p(statistic, result.df)
    else:
        p_value = p_value_by_inversion(interval_at, target)
    if request.alternative != "two-sided":
        # Chebyshev's bound cannot be halved: all of it may lie on one side.
        tail = p_value if result.method == "chebyshev" else p_value / 2
        as_claimed = (statistic < 0) == (request.alternative == "less")
        p_value = tail if as_claimed else max(1 - p_value / 2, tail)
    return replace(result, statistic=statistic, p_value=p_value, reject=p_value < 1 - level)
