"""The difference between two systems: independent or paired, from runs or in steady state."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from simout.accumulators.comoments import CoMoments
from simout.accumulators.moments import ROUNDING
from simout.caveats import caveat
from simout.errors import Caveat, DataError
from simout.estimation.results import Unit
from simout.estimation.steady import NO_CUT, Steady, cut_of, steady_run
from simout.estimation.units import (
    ONE_VALUE,
    Units,
    UnmatchedError,
    correlated,
    incomplete,
    matched,
    side_by_side,
)
from simout.series.feed import Piece
from simout.series.sinks import Profile, Summary, Traces
from simout.stats.distributions.tails import two_sided_p
from simout.stats.intervals.difference import difference_of, p_value_by_inversion, welch
from simout.stats.intervals.interval import Interval, t_interval
from simout.stats.intervals.sample_size import required_n
from simout.stats.steady.averaging import aligned, average_trace, difference_trace
from simout.stats.steady.mser import Cut
from simout.stats.steady.warmup import find_warmup
from simout.subjects.reading import UNSETTLED, Subject
from simout.wording import quoted

_NO_SPREAD = caveat(
    "constant",
    "The difference does not vary, so its error cannot be estimated. Check that the runs have "
    "different seeds.",
)
_IDENTICAL = caveat(
    "identical-pairs",
    "The two systems gave the same result in every pair. If they should differ, check that "
    "the change took effect and that these are not the same files.",
)


@dataclass(frozen=True)
class Difference:
    """System minus baseline."""

    method: str
    interval: Interval
    df: float
    p_value: float
    counts: tuple[int, int]
    """The units of the system and of the baseline."""
    means: tuple[float, float]
    unit: Unit
    warnings: tuple[Caveat, ...]
    needed: Callable[[float], float] | None = None
    std: float = math.nan
    """Of the paired differences."""
    correlation: float = math.nan
    stderr_independent: float = math.nan


def independent(system: Units, baseline: Units, level: float) -> Difference:
    a, b = system.moments, baseline.moments
    estimate = _finite(a.mean - b.mean)
    stderr, df = welch((a.stderr, b.stderr), (a.n - 1, b.n - 1))
    flat = a.constant and b.constant and min(a.n, b.n) > 1
    # One constant system is no obstacle, unless it is constant through a fixed seed.
    warnings = [w for u in (system, baseline) for w in u.warnings() if w.code != "constant"]
    if flat:
        warnings.append(_NO_SPREAD)
    elif a.constant != b.constant and not warnings:
        message = "One system never varies, so it counts as exact. If it is random, make more runs."
        warnings.append(caveat("constant", message, mild=True))
    return Difference(
        "welch",
        Interval(estimate, 0.0, 0.0, 0.0) if flat else t_interval(estimate, stderr, df, level),
        df,
        math.nan if flat or math.isnan(df) else two_sided_p(estimate / stderr, df),
        (a.n, b.n),
        (a.mean, b.mean),
        system.unit,
        tuple(dict.fromkeys(warnings)),
        partial(required_n, math.hypot(a.std, b.std), confidence=level),
    )


def paired(system: Units, baseline: Units, labels: tuple[str, str], level: float) -> Difference:
    system, baseline = matched([system, baseline], labels)
    both, summary = CoMoments(2), Summary(weighted=False)
    for block in side_by_side([system.rows(), baseline.rows()]):
        both.add(block)
        with np.errstate(over="ignore"):
            gaps = block[0] - block[1]
        _finite(float(np.abs(gaps).max(initial=0)))
        summary.add(Piece(gaps))
    if not (n := both.n):
        raise DataError(f"no value of {quoted(labels[0])} has a partner in {quoted(labels[1])}.")
    moments = summary.moments
    noise = ROUNDING * max(system.moments.magnitude, baseline.moments.magnitude)
    flat = n > 1 and (moments.high - moments.low <= noise or not moments.stderr)
    warnings = [*incomplete([system, baseline], n), *baseline.subject.warnings]
    # Only the differences need be independent, however each system's own rows are related.
    warnings += [w for u in (system, baseline) for w in u.warnings() if u.means is not None]
    if n == 1:
        warnings.append(ONE_VALUE)
    elif flat:
        unchanged = moments.magnitude <= noise and not baseline.moments.constant
        warnings.append(_IDENTICAL if unchanged else _NO_SPREAD)
    elif system.means is None:
        warnings += correlated(summary)
    means = both.means.tolist()
    return Difference(
        "paired",
        t_interval(moments.mean, 0.0 if flat else moments.stderr, n - 1, level),
        n - 1,
        math.nan if flat or n == 1 else two_sided_p(moments.mean / moments.stderr, n - 1),
        (n, n),
        (means[0], means[1]),
        system.unit,
        tuple(dict.fromkeys(warnings)),
        partial(required_n, moments.std, confidence=level),
        moments.std,
        float(both.correlations[0, 1]),
        math.hypot(*(both.stds / math.sqrt(n))),
    )


def replicated(subject: Subject[Profile], find_cut: bool) -> Units:
    """Several long runs: replicate/delete, with the cut found on their average."""
    traces = Traces(run.sink for run in subject.runs)
    places = {id(run.sink): index for index, run in enumerate(subject.runs)}
    means = np.full(len(places), np.nan)
    if traces:
        average = average_trace(traces)
        cut = find_warmup(average) if find_cut and len(average.means) > 1 else NO_CUT
        for profile, trace in zip(traces.profiles, aligned(traces), strict=True):
            if len(trace.means) >= cut.cells and (rest := trace.after(cut.cells)).length:
                means[places[id(profile)]] = rest.data_mean
        if not cut.settled:
            subject = replace(subject, warnings=(UNSETTLED,))
    return Units.of_means(subject, means)


def steady(
    system: Subject[Profile], baseline: Subject[Profile], find_cut: bool, pair: bool, level: float
) -> Difference:
    """One long run of each."""
    profiles = [subject.runs[0].sink for subject in (system, baseline)]
    cuts = [cut_of(profile, find_cut) for profile in profiles]

    def apart(confidence: float) -> list[Steady]:
        return [steady_run(p, cut, confidence) for p, cut in zip(profiles, cuts, strict=True)]

    a, b = apart(level)
    stderr, df = welch((a.interval.stderr, b.interval.stderr), (a.state.df, b.state.df))
    if pair:
        return _paired_runs((system, baseline), cuts, (a, b), level)
    interval = difference_of(a.interval, b.interval)
    _finite(interval.estimate)
    p_value = _p_value(interval, lambda c: difference_of(*(run.interval for run in apart(c))))
    return Difference(
        "steady-state",
        interval,
        df if stderr else math.nan,
        p_value,
        (a.n, b.n),
        (a.interval.estimate, b.interval.estimate),
        "observation",
        _joined([a.warnings, b.warnings]),
    )


def _paired_runs(
    subjects: tuple[Subject[Profile], Subject[Profile]],
    cuts: list[Cut],
    alone: tuple[Steady, Steady],
    level: float,
) -> Difference:
    system, baseline = subjects
    missing = system.missing + baseline.missing
    if not system.weighted and (system.n != baseline.n or missing):
        raise UnmatchedError(
            f"Runs of {system.n:,} and {baseline.n:,} observations, with {missing:,} "
            "missing, cannot be paired one by one. Make them alike, or leave out --paired."
        )
    traces = [subject.runs[0].sink.trace() for subject in subjects]
    trace = difference_trace(*traces)
    start = max(cut.cells * own.size for cut, own in zip(cuts, traces, strict=True))
    cut = Cut(math.ceil(start / trace.size), all(cut.settled for cut in cuts))
    n = min(run.n for run in alone)
    run = Steady.of(trace, n, cut, level)
    # A difference can look calm while both runs are too short to have met their rare events.
    warnings = _joined([run.warnings, *(own.warnings for own in alone)])
    if not trace.means.any() and not traces[1].frame.constant:
        warnings = (_IDENTICAL,)
    base = next(aligned(traces[::-1])).after(cut.cells)
    base_mean = base.data_mean
    a, b, both = alone[0].interval.stderr, alone[1].interval.stderr, run.interval.stderr
    implied = (a / b + b / a - both / a * both / b) / 2 if a and b else math.nan
    return Difference(
        "steady-state-paired",
        run.interval,
        run.state.df,
        _p_value(run.interval, lambda c: Steady.of(trace, n, cut, c).interval),
        (n, n),
        (base_mean + run.interval.estimate, base_mean),
        "observation",
        warnings,
        run.n_for,
        correlation=float(np.clip(implied, -1, 1)),
        stderr_independent=math.hypot(a, b),
    )


def _p_value(interval: Interval, interval_at: Callable[[float], Interval]) -> float:
    return p_value_by_inversion(interval_at) if interval.half_width > 0 else math.nan


def _joined(warnings: Iterable[tuple[Caveat, ...]]) -> tuple[Caveat, ...]:
    return tuple({warning.code: warning for each in warnings for warning in each}.values())


def _finite(difference: float) -> float:
    if math.isinf(difference):
        raise DataError(
            "the difference is too large for a float. Record the output in larger units."
        )
    return difference
