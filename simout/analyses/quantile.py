"""Exact sample quantiles, with intervals that suit how the data were made."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Unpack

from simout.errors import OptionError
from simout.estimation.checks.independence import STEADY_STATE
from simout.estimation.designs.design import Design
from simout.estimation.options import check_confidence, distinct
from simout.estimation.reporting import estimate_each, make_report
from simout.estimation.results import IntervalResult, Report
from simout.estimation.runs import Runs
from simout.estimation.samples import Sample
from simout.estimation.statistics.base import Statistic
from simout.estimation.statistics.choice import Choice
from simout.estimation.statistics.quantile import Quantile
from simout.gates.api import Options, command, input_of
from simout.series.inputs import Data
from simout.subjects.reading import Reading

USUAL_LEVELS = (0.5, 0.9, 0.99)


@dataclass(frozen=True, kw_only=True)
class QuantileResult(IntervalResult):
    """`stderr` is the one that the interval's width implies."""

    p: float = math.nan
    observations: int = 0
    warmup: int = 0
    unused: float = 0
    """Observations, or time, between a fixed warm-up and a run's first whole period."""
    time_weighted: bool = False


@command("quantile")
def quantile(
    data: Data,
    *,
    p: float | Sequence[float] = USUAL_LEVELS,
    steady_state: bool = False,
    confidence: float = 0.95,
    **options: Unpack[Options],
) -> Report[QuantileResult]:
    """Estimate quantiles of the observations of all runs together.

    Several runs are the independent units. Of one run the rows are, unless `steady_state` is set
    or the run is weighted by time.

    Args:
        p: The levels, each between 0 and 1.

    Example:
        >>> quantile(list(range(101)), p=0.9)[0].estimate
        90.0
    """
    check_confidence(confidence)
    levels = distinct(p) or USUAL_LEVELS
    if not all(0 < level < 1 for level in levels):
        raise OptionError(
            "-p must lie between 0 and 1, such as 0.99. `simout describe` gives the extremes."
        )
    choice = Choice.just(*map(Quantile, levels))
    given = input_of(data, options)
    return quantiles_of(choice.read(given, choice.policy(given, steady_state)), choice, confidence)


def quantiles_of(
    reading: Reading[Any], choice: Choice, confidence: float
) -> Report[QuantileResult]:
    def result_of(runs: Runs, statistic: Statistic, sample: Sample) -> QuantileResult:
        assert isinstance(statistic, Quantile)
        subject = runs.subject
        return QuantileResult(
            column=subject.column,
            **sample.estimate(confidence).fields(confidence),
            p=statistic.p,
            observations=subject.window.observations,
            warmup=subject.warmup,
            unused=subject.window.unused,
            time_weighted=subject.weighted,
        )

    design = Design(pooled=True, remedy=STEADY_STATE)
    results = estimate_each(reading.subjects(), QuantileResult, design, choice, result_of)
    return make_report("quantile", reading, results)
