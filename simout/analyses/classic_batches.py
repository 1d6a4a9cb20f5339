"""Batch means as the textbook gives it: a chosen number or size of batches, and Student's t."""

import math
from collections.abc import Iterator
from functools import partial

from simout.analyses.batchmeans import BatchMeansResult, effective_size, several_runs_note
from simout.caveats import caveat
from simout.errors import Caveat, DataError, OptionError
from simout.estimation.reporting import analyse_each, identity, make_report
from simout.estimation.results import Report, interval_fields
from simout.estimation.steady import as_probability, problem_warnings
from simout.series.feed import Piece
from simout.series.inputs import Input
from simout.series.scan import Plan
from simout.series.sinks import Batches, Indicators, Recording, Summary
from simout.stats.intervals.interval import t_interval
from simout.stats.steady.batch_means import steady_state
from simout.stats.steady.independence import lag1_p_value
from simout.subjects.reading import Subject, read
from simout.wording import counted

_USUAL_BATCHES = 20
_FEWEST_BATCHES = 10
# A batch ten times as long as the correlation lasts holds about this many independent values.
_LEAST_EFFECTIVE_BATCH = 5


class _Batched:
    """The batch means of a series, beside its own summary."""

    def __init__(self, size: float, weighted: bool) -> None:
        if not weighted and size != int(size):
            raise OptionError("--batch-size counts observations here, so give a whole number.")
        self.batches = Batches(size, Summary(weighted=False))
        self.whole = Summary(weighted)

    def add(self, piece: Piece) -> None:
        self.batches.add(piece)
        self.whole.add(piece)


def _sinks(size: float, points: tuple[float, ...], weighted: bool) -> Indicators[_Batched]:
    return Indicators(partial(_Batched, size), points, weighted)


def batch_length(recording: Recording, batches: int) -> float:
    size = recording.length / batches if recording.weighted else recording.values.n // batches
    if not size:
        raise DataError(
            f"{counted(recording.values.n, 'observation')} cannot fill {batches:,} batches. "
            "Ask for fewer, or simulate longer."
        )
    return size


def classic(
    given: Input,
    batches: int | None,
    size: float | None,
    points: tuple[float, ...],
    confidence: float,
) -> Report[BatchMeansResult]:
    def analyse(subject: Subject[Recording | Indicators[_Batched]]) -> Iterator[BatchMeansResult]:
        sink = subject.runs[0].sink
        if isinstance(sink, Recording):
            length = batch_length(sink, batches or _USUAL_BATCHES)
            sink = sink.replay(_sinks(length, points, sink.weighted))
        for point in sink.points:
            yield _result(subject, sink.part(point), point, confidence)

    # A known size is applied in the stream. A known number needs the length first.
    plan: Plan[Recording | Indicators[_Batched]] = Plan(
        partial(_sinks, size, points) if size else Recording
    )
    reading = read(given.found_warmup(), plan)
    results = analyse_each(reading.each_run(), BatchMeansResult, analyse)
    return make_report("batchmeans", reading, results, several_runs_note(results))


def _result(
    subject: Subject[Recording | Indicators[_Batched]],
    sink: _Batched,
    point: float | None,
    confidence: float,
) -> BatchMeansResult:
    batches, means = sink.batches, sink.batches.means.moments
    if means.n < 2:
        raise DataError(
            f"the run fills only {counted(means.n, 'batch')} of {batches.size:,g}, and an "
            "interval needs 2 at the very least. Make them smaller, or simulate longer."
        )
    interval = t_interval(means.mean, means.stderr, means.n - 1, confidence)
    trace = sink.whole.profile.trace()
    std = math.sqrt(trace.variance) * trace.frame.scale
    cutoff = subject.runs[0].cutoff.time
    return BatchMeansResult(
        **identity(subject),
        **interval_fields(
            interval if point is None else as_probability(interval), confidence, "classic"
        ),
        n=subject.n,
        at=point,
        std=std if subject.weighted else sink.whole.moments.std,
        df=means.n - 1,
        warmup=subject.warmup,
        warmup_time=math.nan if cutoff is None else cutoff,
        time_weighted=subject.weighted,
        batches=means.n,
        batch_size=batches.size if subject.weighted else int(batches.size),
        unused=batches.unused if subject.weighted else int(batches.unused),
        lag1=means.lag1,
        ess=effective_size(std, means.stderr),
        warnings=_checks(sink, confidence),
    )


def _checks(sink: _Batched, confidence: float) -> tuple[Caveat, ...]:
    means, trace = sink.batches.means.moments, sink.whole.profile.trace()
    if means.constant:
        return problem_warnings(["constant"])
    found = []
    if means.n < _FEWEST_BATCHES:
        message = f"{means.n} batches are too few to check their independence. Use 10 or more."
        found.append(caveat("few-batches", message))
    # A test on twenty means has little power, so the batches' length is judged as well.
    state = steady_state(trace, confidence) if len(trace.means) > 1 else None
    too_small = False
    if state and state.interval.stderr > 0:
        effective = trace.variance / state.interval.stderr**2
        narrower = means.stderr / trace.frame.scale < state.interval.stderr / 1.5
        too_small = narrower and effective / means.n < _LEAST_EFFECTIVE_BATCH
    if too_small or (means.lag1 > 0.05 and lag1_p_value(means.lag1, means.n) < 0.05):
        message = (
            f"The batches are too short to be independent (lag 1: {means.lag1:.2f}), so the "
            "interval is too narrow. Use fewer and longer ones, or the automatic method."
        )
        found.append(caveat("correlated", message))
    elif state:
        found += problem_warnings(state.problems, state.growth)
    return tuple(found)
