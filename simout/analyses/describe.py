"""What is in a file, and how it was read."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Unpack

import numpy as np

from simout.accumulators.moments import Moments
from simout.accumulators.spool import chained
from simout.caveats import caveat
from simout.errors import OptionError
from simout.estimation.contrasts.matching import co_moments
from simout.estimation.reporting import identity, make_report, warned
from simout.estimation.results import Report, Result
from simout.gates.api import Options, command, input_of
from simout.readers.study.provenance import provenance_of
from simout.series.inputs import Data
from simout.series.scan import Plan
from simout.series.sinks import Profile, Recording
from simout.stats.histogram import bin_counts, bin_edges
from simout.stats.quantiles import Quantiles
from simout.subjects.losses import subject_warnings
from simout.subjects.reading import Reading, Subject, read

MOST_CORRELATED = 2000
MOST_BINS = 10_000


@dataclass(frozen=True)
class Histogram:
    edges: tuple[float, ...]
    counts: tuple[int, ...]
    """Of the values from each edge up to the next; the last bin holds its upper edge too."""


@dataclass(frozen=True, kw_only=True)
class DescribeResult(Result):
    """The figures are those of all runs' observations together, each counting once."""

    runs: int = 0
    warmup: int = 0
    mean: float = math.nan
    std: float = math.nan
    variance: float = math.nan
    skewness: float = math.nan
    min: float = math.nan
    p05: float = math.nan
    q1: float = math.nan
    median: float = math.nan
    q3: float = math.nan
    p95: float = math.nan
    max: float = math.nan
    time_average: float = math.nan
    """The mean of the runs' time averages, if the series is weighted by time."""
    histogram: Histogram | None = None
    correlations: Mapping[str, float] | None = None
    """With each selected column, over the rows in which none is missing."""
    covariances: Mapping[str, float] | None = None
    layout: Mapping[str, Any] = field(default_factory=dict)
    """How the first file was read."""


@dataclass(frozen=True)
class Description(Report[DescribeResult]):
    """The report of `describe`."""

    studies: tuple[Mapping[str, Any], ...] = ()
    """For each study folder among the inputs, what a reader needs to repeat it."""


@command("describe", intervals=False)
def describe(
    data: Data,
    *,
    histogram: bool = False,
    bins: int | None = None,
    correlations: bool = False,
    **options: Unpack[Options],
) -> Report[DescribeResult]:
    """Give the moments and exact quantiles of each column, and say how it was read.

    Args:
        histogram: Count the values in bins too.
        bins: The number of bins. It implies `histogram`.
        correlations: Give the correlations between the columns too.

    Example:
        >>> describe([1, 2, 6])[0].median
        2.0
    """
    if bins is not None and not 1 <= bins <= MOST_BINS:
        raise OptionError(f"--bins must lie between 1 and {MOST_BINS:,}.")
    given = input_of(data, options)
    plan = Plan(Recording, keep_rows=correlations, rows_of_every_run=True)
    return descriptions_of(read(given, plan), histogram, bins, correlations)


def descriptions_of(
    reading: Reading[Recording],
    histogram: bool,
    bins: int | None = None,
    correlations: bool = False,
) -> Report[DescribeResult]:
    subjects = reading.subjects()
    results = [_describe(subject, histogram or bins is not None, bins) for subject in subjects]
    if correlations:
        results = _with_correlations(subjects, results)
    report = make_report("describe", reading, results)
    report = replace(report, results=tuple(replace(r, layout=report.inputs[0]) for r in report))
    studies = tuple(provenance_of(one.name, one.manifest) for one in reading.given.studies)
    return Description(**vars(report), studies=studies)


def _describe(subject: Subject[Recording], histogram: bool, bins: int | None) -> DescribeResult:
    result = DescribeResult(
        **identity(subject), n=subject.n, runs=len(subject.runs), warmup=subject.warmup
    )
    result = warned(result, *subject_warnings(subject))
    if not subject.n:
        return result
    spools = [run.sink.values for run in subject.runs]
    moments = Moments()
    for block in chained(spools):
        moments.add(block)
    quantiles = Quantiles(lambda: ((block, None) for block in chained(spools)))
    p05, q1, median, q3, p95 = quantiles.interpolated([0.05, 0.25, 0.5, 0.75, 0.95])
    held = (run.sink for run in subject.runs if run.weighted)
    traces = [sink.replay(Profile(True, capacity=20)).trace() for sink in held]
    averages = [trace.data_mean for trace in traces if trace.length]
    result = replace(
        result,
        mean=moments.mean,
        std=moments.std,
        variance=moments.std * moments.std,
        skewness=moments.skewness,
        min=moments.low,
        p05=p05,
        q1=q1,
        median=median,
        q3=q3,
        p95=p95,
        max=moments.high,
        time_average=Moments.of(np.array(averages)).mean,
    )
    if not histogram:
        return result
    whole = all(np.array_equal(block, np.round(block)) for block in chained(spools))
    edges = bin_edges(moments.low, moments.high, moments.n, whole, bins)
    counts = np.sum([bin_counts(block, edges) for block in chained(spools)], axis=0)
    return replace(result, histogram=Histogram(tuple(edges.tolist()), tuple(counts.tolist())))


def _with_correlations(
    subjects: list[Subject[Recording]], results: list[DescribeResult]
) -> list[DescribeResult]:
    scenarios: dict[tuple[tuple[str, str], ...], list[int]] = {}
    for index, subject in enumerate(subjects):
        if subject.n:
            scenarios.setdefault(tuple(subject.group.items()), []).append(index)
    results = list(results)
    for members in scenarios.values():
        if len(members) > MOST_CORRELATED:
            raise OptionError(
                f"--correlations takes up to {MOST_CORRELATED:,} columns. Choose with --column."
            )
        runs = [[run.rows for run in subjects[index].runs if run.rows] for index in members]
        shapes = {tuple(spool.n for spool in spools) for spools in runs}
        if len(shapes) > 1 or not runs[0]:
            raise OptionError(
                "--correlations needs unweighted columns that share their rows. Choose such with "
                "--column, or add --no-time-weighted."
            )
        moments = co_moments(*zip(*runs, strict=True))
        names = [subjects[index].column for index in members]
        correlations, covariances = moments.correlations, moments.covariances
        for row, index in enumerate(members):
            results[index] = replace(
                results[index],
                correlations=dict(zip(names, correlations[row].tolist(), strict=True)),
                covariances=dict(zip(names, covariances[row].tolist(), strict=True)),
            )
            if moments.n < results[index].n:
                message = f"Correlations use only the {moments.n:,} complete rows. Select less."
                results[index] = warned(results[index], caveat("incomplete-rows", message))
    return results
