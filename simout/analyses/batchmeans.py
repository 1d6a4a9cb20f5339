"""The steady-state mean of one long run."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Unpack

from simout.accumulators.cells import Trace
from simout.errors import OptionError
from simout.estimation.goal import Goal
from simout.estimation.reporting import (
    analyse_each,
    check_choice,
    check_confidence,
    check_positive,
    distinct,
    identity,
    make_report,
    only_with,
)
from simout.estimation.results import IntervalResult, Report, interval_fields
from simout.estimation.steady import Method, as_probability, cut_of, steady_run
from simout.series.inputs import Data, Input, InputOptions
from simout.series.scan import Plan
from simout.series.sinks import Indicators, Profile
from simout.stats.steady.batch_means import SteadyState, steady_state
from simout.subjects.reading import Reading, Subject, read

METHODS = ("auto", "classic", "overlapping", "spectral", "regenerative")


@dataclass(frozen=True, kw_only=True)
class BatchMeansResult(IntervalResult):
    run: str | None = None
    at: float | None = None
    """When set, the estimate is P(value <= at)."""
    std: float = math.nan
    """Of the observations."""
    df: float = math.nan
    warmup: int = 0
    warmup_time: float = math.nan
    time_weighted: bool = False
    batches: int | None = None
    batch_size: float = math.nan
    """Observations or, for a time average, time."""
    unused: float = 0
    """Observations, or time, outside the complete batches or cycles."""
    cycles: int | None = None
    lag1: float = math.nan
    """The correlation of neighbouring batch means."""
    ess: float = math.nan
    """The number of independent observations that would give the same standard error."""


def batchmeans(
    data: Data,
    *,
    method: str | None = None,
    batches: int | None = None,
    batch_size: float | None = None,
    at: float | Sequence[float] = (),
    regenerate_at: float | None = None,
    confidence: float = 0.95,
    sequential: bool = False,
    abs_error: float | None = None,
    rel_error: float | None = None,
    on_estimate: Callable[[Report[BatchMeansResult]], None] | None = None,
    **options: Unpack[InputOptions],
) -> Report[BatchMeansResult]:
    """One result for each run. With no options it finds the warm-up and the batches itself.

    With `sequential`, reading ends once `abs_error` or `rel_error` is reliably met, and
    `on_estimate` is given the report so far a few times a second.
    """
    check_confidence(confidence)
    method = _chosen_method(method, batches, batch_size, regenerate_at)
    points = distinct(at)
    only_with("--sequential", sequential, abs_error=abs_error, rel_error=rel_error)
    given = Input.of(data, **options)
    if sequential and method != "auto":
        raise OptionError(
            "--sequential works with the automatic method only. Leave out the others."
        )
    if method == "classic":
        from simout.analyses.classic_batches import classic

        return classic(given, batches, batch_size, points, confidence)
    if method == "regenerative":
        from simout.analyses.regeneration import by_cycles

        return by_cycles(given, regenerate_at or 0.0, points, confidence)
    make = partial(Indicators, Profile, points)
    report = partial(_automatic, method, batches, batch_size, not given.warmup_given, confidence)
    if sequential:
        from simout.estimation.sequential import follow_run

        return follow_run(
            given, make, Goal.of(abs_error, rel_error, confidence), report, on_estimate
        )
    return report(read(given.fixed_warmup(), Plan(make, clock=True)))


def steady_means_of(
    reading: Reading[Indicators[Profile]], confidence: float
) -> Report[BatchMeansResult]:
    """What `batchmeans` gives with no options."""
    return _automatic("auto", None, None, not reading.given.warmup_given, confidence, reading)


def _chosen_method(
    method: str | None, batches: int | None, size: float | None, regenerate_at: float | None
) -> str:
    check_choice("--method", method, METHODS)
    check_positive("--batch-size", size)
    if batches is not None and batches < 2:
        raise OptionError("--batches must be at least 2; 10 to 30 is usual.")
    if batches and size:
        raise OptionError("Give --batches or --batch-size: each follows from the other.")
    method = method or ("classic" if batches or size else "auto")
    if regenerate_at is not None and method == "auto":
        method = "regenerative"
    if (batches or size) and method not in ("classic", "overlapping"):
        raise OptionError(
            f"--method {method} chooses for itself. Leave out --batches and --batch-size."
        )
    if regenerate_at is not None and method != "regenerative":
        raise OptionError("--regenerate-at goes with --method regenerative.")
    return method


def _automatic(
    name: str,
    batches: int | None,
    batch_size: float | None,
    find_cut: bool,
    confidence: float,
    reading: Reading[Indicators[Profile]],
) -> Report[BatchMeansResult]:
    method = _method(name, batches, batch_size)

    def analyse(subject: Subject[Indicators[Profile]]) -> Iterator[BatchMeansResult]:
        sink = subject.runs[0].sink
        cut = cut_of(sink.values, find_cut)
        for point in sink.points:
            steady = steady_run(sink.part(point), cut, confidence, method)
            interval = steady.interval if point is None else as_probability(steady.interval)
            size = steady.state.batch_size
            yield BatchMeansResult(
                **identity(subject),
                **interval_fields(interval, confidence, name),
                n=steady.n,
                at=point,
                std=steady.std,
                df=steady.state.df,
                warmup=subject.warmup + subject.n - steady.n,
                warmup_time=sink.values.time_at(cut.cells * steady.trace.size),
                time_weighted=subject.weighted,
                batches=steady.state.batches,
                batch_size=size if subject.weighted else int(size),
                lag1=steady.state.lag1,
                ess=effective_size(steady.std, interval.stderr),
                warnings=steady.warnings,
                needed=steady.n_for,
            )

    results = analyse_each(reading.each_run(), BatchMeansResult, analyse)
    return make_report("batchmeans", reading, results, several_runs_note(results))


def _method(name: str, batches: int | None, batch_size: float | None) -> Method:
    if name == "spectral":
        from simout.stats.steady.spectral import spectral

        return spectral
    if name == "overlapping":
        from simout.stats.steady.overlapping import overlapping

        def sized(trace: Trace, confidence: float) -> SteadyState:
            length = trace.length / batches if batches else batch_size
            cells = max(round(length / trace.size), 1) if length else None
            return overlapping(trace, confidence, cells)

        return sized
    return steady_state


def effective_size(std: float, stderr: float) -> float:
    return (std / stderr) ** 2 if stderr > 0 else math.nan


def several_runs_note(results: Sequence[BatchMeansResult]) -> list[str]:
    note = "Each run is analysed by itself. For one interval from all: `simout ci --warmup auto`."
    return [note] if any(result.run is not None for result in results) else []
