"""Confidence intervals for a statistic, from independent values or runs."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Unpack

from simout.errors import OptionError
from simout.estimation.designs.design import Design
from simout.estimation.designs.long_run import LongRun
from simout.estimation.designs.methods import METHODS, Method
from simout.estimation.designs.units import Units
from simout.estimation.goal import Goal
from simout.estimation.hypothesis import ALTERNATIVES, Hypothesis
from simout.estimation.options import check_choice, check_confidence, check_positive, only_with
from simout.estimation.reporting import estimate_each, make_report
from simout.estimation.results import IntervalResult, Report
from simout.estimation.runs import Runs
from simout.estimation.samples import Sample
from simout.estimation.statistics.base import Poolable, Statistic
from simout.estimation.statistics.choice import Choice, StatisticNames
from simout.estimation.statistics.mean import Probability
from simout.gates.api import Options, command, input_of
from simout.series.inputs import Data
from simout.stats.intervals.multiplicity import JOINT_CORRECTIONS, individual_confidence
from simout.subjects.censoring import with_censoring
from simout.subjects.reading import Reading, run_names
from simout.wording import percent

MOST_RUN_VALUES = 1000


@dataclass(frozen=True, kw_only=True)
class CiResult(IntervalResult):
    std: float = math.nan
    """The spread of the units."""
    df: float = math.nan
    observations: int = 0
    """The observations that are used, of all runs together."""
    warmup: int = 0
    unused: float = 0
    """Observations, or time, between a fixed warm-up and a run's first whole period."""
    time_weighted: bool = False
    censored: int | None = None
    """Under `until` or `censored`, how many of the `observations` are only lower bounds."""
    at: float | None = None
    """When set, the estimate is P(value <= at)."""
    individual_confidence: float = math.nan
    """The level of this interval by itself. `confidence` holds for all together."""
    test_mean: float | None = None
    alternative: str | None = None
    statistic: float = math.nan
    """The test's statistic."""
    p_value: float = math.nan
    reject: bool | None = None
    run_values: Mapping[str, float] | None = field(default=None, repr=False)
    """The statistic in each run, by the run's name, if there are from 2 to 1,000."""

    @property
    def rejects(self) -> bool | None:
        return self.reject

    @property
    def quantity(self) -> str:
        return super().quantity if self.at is None else f"P({self.column} <= {self.at:.12g})"


@command("ci")
def ci(
    data: Data,
    *,
    stat: StatisticNames = (),
    pooled: bool = False,
    per: float | None = None,
    until: str | None = None,
    censored: str | None = None,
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
    **options: Unpack[Options],
) -> Report[CiResult]:
    """Estimate a statistic of each column from several runs, or from independent rows.

    Args:
        method: The interval for a mean: "t", "normal", "chebyshev", "skew" or "wilson".
        sigma: The standard deviation of the units, if it is known.
        at: Points x for which to estimate P(value <= x).
        test_mean: A value to test the estimate against.
        alternative: What that test looks for: "two-sided", "less" or "greater".
        joint: "bonferroni" or "sidak", to make all the intervals hold together.
        min_n: The fewest values at which a sequential reading may stop; by default 40.

    Example:
        >>> round(ci([4.1, 5.2, 4.8, 5.5, 4.9])[0].half_width, 3)
        0.651
    """
    only_with("--sequential", sequential, min_n=min_n)
    if sequential and (until is not None or censored is not None):
        raise OptionError("--sequential cannot go with --until or --censored. Use `simout run`.")
    choice = Choice.of(stat, per, pooled, at)
    design = replace(DESIGN, pooled=pooled, method=chosen_method(method, sigma))
    report = reporter(choice, confidence, joint, test_mean, alternative, method)
    given = with_censoring(input_of(data, options), until, censored)
    if not sequential:
        return report(choice.read(given), design)
    from simout.estimation.sequential import Follower

    goal = Goal.of(abs_error, rel_error, confidence)
    follower = Follower(design, choice.policy(given), choice, goal, min_n)
    return follower.follow(given, report, on_estimate)


def chosen_method(method: str | None, sigma: float | None) -> Method | None:
    check_choice("--method", method, METHODS)
    check_positive("--sigma", sigma)
    if sigma is not None and method not in (None, "normal", "chebyshev"):
        raise OptionError(f"--method {method} estimates the spread, so it cannot go with --sigma.")
    return Method(method or "normal", sigma) if method or sigma else None


def reporter(
    choice: Choice,
    confidence: float,
    joint: str | None,
    test_mean: float | None,
    alternative: str,
    method: str | None,
) -> Callable[[Reading[Any], Design], Report[CiResult]]:
    """`intervals_of` with these options, which are checked before anything is read."""
    check_confidence(confidence)
    check_choice("--alternative", alternative, ALTERNATIVES)
    check_choice("--joint", joint, JOINT_CORRECTIONS)
    only_with("--test-mean", test_mean is not None, alternative=alternative != "two-sided" or None)
    of_a_share = method == "wilson" or any(isinstance(s, Probability) for s in choice.all)
    if of_a_share and test_mean is not None and not 0 < test_mean < 1:
        raise OptionError("This tests a probability, so --test-mean must lie between 0 and 1.")
    hypothesis = None if test_mean is None else Hypothesis(test_mean, alternative)
    return partial(
        intervals_of, choice=choice, confidence=confidence, joint=joint, hypothesis=hypothesis
    )


def _one_path(runs: Runs, statistic: Poolable) -> Sample:
    """The records of one path in time are never independent, so its interval is by batch means."""
    if runs.subject.weighted and len(runs[0].summary.trace().means) < 2:
        return Units(runs, statistic)
    return LongRun(runs, statistic, "batchmeans")


DESIGN = Design(batching=_one_path)


def intervals_of(
    reading: Reading[Any],
    design: Design,
    choice: Choice,
    confidence: float,
    joint: str | None = None,
    hypothesis: Hypothesis | None = None,
) -> Report[CiResult]:
    subjects = reading.subjects()
    count = sum(len(choice.of_column(subject.column, reading.columns)) for subject in subjects)
    level = individual_confidence(confidence, count, joint)

    def result_of(runs: Runs, statistic: Statistic, sample: Sample) -> CiResult:
        found, subject = sample.estimate(level), runs.subject
        tested = hypothesis.fields(sample, found, level) if hypothesis else {}
        return CiResult(
            column=subject.column,
            **(found.fields(confidence) | tested),
            std=found.std,
            df=found.df,
            observations=subject.window.observations,
            unused=subject.window.unused,
            warmup=subject.warmup,
            time_weighted=subject.weighted,
            censored=sample.censored,
            at=statistic.at if isinstance(statistic, Probability) else None,
            individual_confidence=level,
            run_values=_run_values(runs, statistic, sample),
        )

    results = estimate_each(subjects, CiResult, design, choice, result_of)
    note = f"Each interval is at {percent(level)}, so that all {count} hold together."
    return make_report("ci", reading, results, [note] if level != confidence else [])


def _run_values(runs: Runs, statistic: Statistic, sample: Sample) -> dict[str, float] | None:
    if not (1 < len(runs) <= MOST_RUN_VALUES and isinstance(sample, Units)):
        return None
    assert sample.values is not None
    values = [statistic.of_run(run) for run in runs] if sample.pooled else sample.values.tolist()
    return dict(zip(run_names(runs.subject.runs), values, strict=True))
