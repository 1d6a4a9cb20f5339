"""A statistic in the steady state of one long run."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Unpack

from simout.errors import OptionError, RoutineNote
from simout.estimation.designs.batching import Batching
from simout.estimation.designs.design import Design
from simout.estimation.designs.long_run import BatchedEstimate
from simout.estimation.goal import Goal
from simout.estimation.options import check_confidence
from simout.estimation.reporting import estimate_each, make_report
from simout.estimation.results import IntervalResult, Report, RunResult
from simout.estimation.runs import Runs
from simout.estimation.samples import Sample
from simout.estimation.statistics.base import Statistic
from simout.estimation.statistics.choice import Choice, StatisticNames
from simout.estimation.statistics.mean import Probability
from simout.gates.api import Options, command, input_of
from simout.series.inputs import Data, Input
from simout.subjects.reading import UNSETTLED, UNSETTLED_WITHOUT_PERIOD, Reading
from simout.wording import counted


@dataclass(frozen=True, kw_only=True)
class BatchMeansResult(IntervalResult, RunResult):
    at: float | None = None
    """When set, the estimate is P(value <= at)."""
    std: float = math.nan
    """The spread of the observations, where the statistic is their mean."""
    df: float = math.nan
    warmup: int = 0
    warmup_time: float = math.nan
    time_weighted: bool = False
    batches: int | None = None
    batch_size: float = math.nan
    """Observations or, for a time average or a rate, time."""
    unused: float = 0
    """Observations, or time, outside the complete batches or cycles."""
    cycles: int | None = None
    lag1: float = math.nan
    """The correlation of neighbouring batch means."""
    ess: float = math.nan
    """The number of independent observations that would give the same standard error."""

    @property
    def quantity(self) -> str:
        return super().quantity if self.at is None else f"P({self.column} <= {self.at:.12g})"


@command("batchmeans")
def batchmeans(
    data: Data,
    *,
    stat: StatisticNames = (),
    per: float | None = None,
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
    **options: Unpack[Options],
) -> Report[BatchMeansResult]:
    """Estimate a statistic in the steady state of each run, and say whether to trust it.

    With no options it finds the warm-up and the batches itself.

    Args:
        method: "auto", "classic", "overlapping", "spectral" or "regenerative".
        batches: The number of batches. It chooses the classic method.
        batch_size: The observations, or the time, in one batch. It chooses the classic method.
        at: Points x for which to estimate P(value <= x).
        regenerate_at: The value at which the series starts afresh. It chooses that method.

    Example:
        >>> [result] = batchmeans([2, 4, 3, 5, 6, 4], batches=3, warmup=0)
        >>> result.estimate, result.batch_size
        (4.0, 2)
    """
    check_confidence(confidence)
    batching = Batching.of(method, batches, batch_size, regenerate_at)
    choice, given = Choice.of(stat, per, at=at), input_of(data, options)
    report = partial(steady_states_of, choice=choice, confidence=confidence)
    policy = choice.policy(given, steady_state=True)
    if not sequential:
        return report(*batching.read(given, choice, policy))
    if batching.method != "auto":
        raise OptionError(
            "--sequential works with the automatic method only. Leave out the others."
        )
    from simout.estimation.sequential import Follower

    follower = Follower(batching.design, policy, choice, Goal.of(abs_error, rel_error, confidence))
    return follower.follow(given, report, on_estimate)


def steady_states_of(
    reading: Reading[Any], design: Design, choice: Choice, confidence: float
) -> Report[BatchMeansResult]:
    def result_of(runs: Runs, statistic: Statistic, sample: Sample) -> BatchMeansResult:
        found, subject = sample.estimate(confidence), runs.subject
        assert isinstance(found, BatchedEstimate)
        return BatchMeansResult(
            column=subject.column,
            **found.fields(confidence),
            at=statistic.at if isinstance(statistic, Probability) else None,
            std=found.std,
            df=found.df,
            warmup=subject.warmup,
            warmup_time=found.warmup_time,
            time_weighted=subject.weighted,
            batches=found.batches,
            batch_size=found.batch_size,
            unused=subject.window.unused or found.unused,
            cycles=found.cycles,
            lag1=found.lag1,
            ess=found.ess,
        )

    results = estimate_each(reading.each_run(), BatchMeansResult, design, choice, result_of)
    results = list(map(_with_advice_that_fits, results))
    return make_report("batchmeans", reading, results, _notes(reading.given, results))


def _with_advice_that_fits(result: BatchMeansResult) -> BatchMeansResult:
    """The classic and regenerative methods refuse --period, so they must not advise it."""
    if result.method not in ("classic", "regenerative"):
        return result
    warnings = (UNSETTLED_WITHOUT_PERIOD if w == UNSETTLED else w for w in result.warnings)
    return replace(result, warnings=tuple(warnings))


def _notes(given: Input, results: Sequence[BatchMeansResult]) -> list[str]:
    notes: list[str] = []
    if any(result.run is not None for result in results):
        together = "For one interval from all: `simout ci --warmup auto`."
        notes.append(RoutineNote(f"Each run is analysed by itself. {together}"))
    cut = max(result.warmup for result in results if result.method)
    if cut and any(result.method == "classic" for result in results) and not given.warmup_given:
        notes.append(
            f"A warm-up of {counted(cut, 'observation')} was found and left out before the "
            "batches were made. To batch every observation, add --warmup 0."
        )
    return notes
