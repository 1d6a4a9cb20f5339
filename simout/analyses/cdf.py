"""The distribution function of the observations, or its tail, with a band."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, groupby
from typing import Any, Unpack

import numpy as np

from simout.arrays import Floats
from simout.errors import DataError, OptionError
from simout.estimation.checks.independence import STEADY_STATE
from simout.estimation.curves.results import BandedResult
from simout.estimation.curves.survival import Survival
from simout.estimation.curves.tails import Tail, sample_of
from simout.estimation.designs.design import Design
from simout.estimation.options import check_confidence, distinct
from simout.estimation.reporting import Answers, identity, make_report, warned
from simout.estimation.results import UNPUBLISHED, Report, interval_fields
from simout.estimation.runs import Runs
from simout.estimation.statistics.choice import Choice
from simout.estimation.statistics.quantile import Quantile
from simout.gates.api import Options, command, input_of
from simout.series.inputs import Data
from simout.stats.curves.points import points_for
from simout.stats.intervals.interval import Interval
from simout.subjects.censoring import censored_count, with_censoring
from simout.subjects.losses import subject_warnings
from simout.subjects.reading import Subject

_SAMPLE = 20_000
_DESIGN = Design(remedy=STEADY_STATE)
_KEEPS_VALUES = Choice.just(Quantile(0.5))


@dataclass(frozen=True, kw_only=True)
class CdfResult(BandedResult):
    """The estimate is P(value <= x) or, with `tail`, P(value > x)."""

    tail: bool = False
    band_lower: float = math.nan
    band_upper: float = math.nan
    """These hold at all points of the column and scenario together."""
    df: float = math.nan
    observations: int = 0
    warmup: int = 0
    time_weighted: bool = False
    censored: int | None = None
    median: float = math.nan
    median_lower: float = math.nan
    median_upper: float = math.nan
    """Set under `until` or `censored`. A median beyond the last value is NaN."""
    steps: bool = field(default=False, repr=False, metadata=UNPUBLISHED)
    """True if the points are all the values that occur, so that the curve is level between them."""
    chosen: bool = field(default=False, repr=False, metadata=UNPUBLISHED)
    """True if the user chose the points."""

    @property
    def quantity(self) -> str:
        return f"P({self.column} {'>' if self.tail else '<='} x)"

    @property
    def details(self) -> Sequence[str]:
        return [] if math.isnan(self.x) else [f"at {self.x:.12g}"]

    @property
    def title(self) -> str:
        if self.tail and self.censored is not None:
            return f"Survival curve of {self.column}"
        return f"{'Tail' if self.tail else 'Distribution'} of {self.column}"


@command("cdf")
def cdf(
    data: Data,
    *,
    tail: bool = False,
    at: float | Sequence[float] = (),
    log: bool = False,
    pooled: bool = False,
    until: str | None = None,
    censored: str | None = None,
    steady_state: bool = False,
    confidence: float = 0.95,
    **options: Unpack[Options],
) -> Report[CdfResult]:
    """Estimate P(value <= x) at many points, with a band that holds at all of them together.

    Several runs are the independent units. Of one run the rows are, unless `steady_state` is set
    or the run is weighted by time.

    Args:
        tail: Estimate P(value > x).
        at: The points x. By default they are round numbers over the whole range of the values.

    Example:
        >>> [result.estimate for result in cdf([3, 1, 4, 1, 5], at=[1, 4])]
        [0.4, 0.8]
    """
    check_confidence(confidence)
    chosen = np.sort(np.array(distinct(at), dtype=np.float64))
    if not np.isfinite(chosen).all():
        raise OptionError("--at takes finite numbers.")
    given = with_censoring(input_of(data, options), until, censored)
    reading = _KEEPS_VALUES.read(given, _KEEPS_VALUES.policy(given, steady_state))
    answers: Answers[CdfResult] = Answers()
    for column, together in groupby(reading.subjects(), lambda subject: subject.column):
        subjects = list(together)
        points, steps = (chosen, False) if len(chosen) else _shared_points(subjects)
        unit = reading.scan.value_units.get(column)
        for subject in subjects:
            blank = CdfResult(
                **identity(subject),
                stat="probability",
                pooled=pooled and len(subject.runs) > 1,
                x_name=f"{column} [{unit}]" if unit else column,
                tail=tail,
                log=log,
                steps=steps,
                chosen=bool(len(chosen)),
            )
            try:
                line = list(_line(blank, Runs.checked(subject), points, confidence))
                answers.add(line, subject_warnings(subject))
            except DataError as error:
                answers.refuse([blank], error, subject_warnings(subject))
    return make_report("cdf", reading, answers.checked())


def _shared_points(subjects: Sequence[Subject[Any]]) -> tuple[Floats, bool]:
    samples = [
        sample_of(chain.from_iterable(run.weighted_blocks() for run in Runs(subject)), _SAMPLE)
        for subject in subjects
    ]
    filled = [sample for sample in samples if len(sample)]
    if not filled:
        return np.empty(0), False
    points, steps = points_for(filled)
    if censored_count(subjects[0].runs) is None:
        return points, steps
    # A survival curve starts at 0, and nothing is known beyond the last value.
    return np.union1d(np.minimum(points, max(map(np.max, filled))), [min(points[0], 0)]), steps


def _line(blank: CdfResult, runs: Runs, points: Floats, confidence: float) -> Iterator[CdfResult]:
    subject, units = runs.subject, _DESIGN.independence(runs)
    blank = replace(
        blank,
        observations=subject.window.observations,
        warmup=subject.warmup,
        period=subject.window.period,
        time_weighted=subject.weighted,
        censored=censored_count(subject.runs),
    )
    if blank.censored is None:
        tail = Tail.of(runs, units, points, blank.pooled)
        yield from _points(replace(blank, warnings=units.doubts), tail, points, confidence)
        return
    survival = Survival(runs, units)
    median = survival.quantile(0.5, confidence)
    blank = replace(
        blank,
        pooled=len(runs) > 1,
        median=median.estimate,
        median_lower=median.lower,
        median_upper=median.upper,
        warnings=survival.doubts,
    )
    for result in _points(blank, survival.tail(points), points, confidence):
        if not math.isnan(result.estimate):
            yield result
        elif blank.chosen:
            yield warned(result, survival.out_of_sight("share"))


def _points(blank: CdfResult, tail: Tail, points: Floats, confidence: float) -> Iterator[CdfResult]:
    blank = replace(blank, n=tail.n, unit=tail.unit, df=tail.df)
    ends = np.array([tail.intervals(confidence), tail.band(confidence, blank.chosen)])
    shares, ends = (tail.shares, ends) if blank.tail else (1 - tail.shares, 1 - ends[:, ::-1])
    rows = np.array([points, shares, tail.stderr, *ends[0], *ends[1]]).T.tolist()
    for x, share, stderr, lower, upper, band_lower, band_upper in rows:
        interval = Interval.between(share, stderr, lower, upper)
        band = Interval.between(share, stderr, band_lower, band_upper)
        yield replace(
            blank,
            **interval_fields(interval, confidence, tail.method, band),
            x=x,
            band_lower=band_lower,
            band_upper=band_upper,
        )
