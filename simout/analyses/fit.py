"""Whether recorded values follow a distribution."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Unpack

import numpy as np

from simout.caveats import caveat
from simout.errors import DataError, OptionError
from simout.estimation.options import check_confidence
from simout.estimation.reporting import analyse_each, identity, make_report
from simout.estimation.results import Report, RunResult
from simout.experiments import fitting
from simout.gates.api import Options, command, input_of
from simout.series.inputs import Data
from simout.series.scan import Plan
from simout.series.sinks import Recording, Summary
from simout.stats.distributions.families import Distribution
from simout.stats.distributions.kolmogorov import ks_distance, ks_p_value
from simout.stats.distributions.named import parse_distribution
from simout.stats.distributions.tails import chi2_tail
from simout.subjects.reading import Subject, read

_MOST_BINS = 100_000
# With fewer degrees of freedom, the counts often equal their expectations by chance.
_TOO_EVEN, _ENOUGH_DF = 0.9999, 5

_REGULAR = caveat(
    "too-even",
    "The counts are closer to their expectations than chance allows. Unless the values are "
    "stratified on purpose, check whether the generator has gone through its whole period.",
)


@dataclass(frozen=True)
class Bin:
    """A class reaches from `lower` to just under `upper` or, on whole numbers, through it."""

    lower: float
    upper: float
    observed: int
    expected: float


@dataclass(frozen=True, kw_only=True)
class FitResult(RunResult):
    """`statistic`, `df`, `p_value` and `reject` are those of the chi-square test."""

    distribution: str = ""
    parameters: Mapping[str, float] = field(default_factory=dict)
    estimated: tuple[str, ...] = ()
    """The parameters that come from the data."""
    statistic: float = math.nan
    df: int | None = None
    p_value: float = math.nan
    reject: bool = False
    confidence: float = math.nan
    ks_statistic: float = math.nan
    """It is known only for a continuous distribution with all its parameters given."""
    ks_p_value: float = math.nan
    outside: int = 0
    """Values that the distribution cannot give. Even one rejects it, with a p-value of 0."""
    lag1: float = math.nan
    bins: int | None = None
    frequencies: tuple[Bin, ...] = ()
    warmup: int = 0

    @property
    def rejects(self) -> bool | None:
        return self.reject


@command("fit", intervals=False)
def fit(
    data: Data,
    *,
    dist: str = "uniform:0,1",
    bins: int | None = None,
    confidence: float = 0.95,
    **options: Unpack[Options],
) -> Report[FitResult]:
    """Test whether each run's values follow a distribution.

    Args:
        dist: NAME or NAME:PARAMETERS, such as "normal:0,1". Absent parameters are estimated.
        bins: The classes of the chi-square test; by default they suit the count.

    Example:
        >>> fit([0.1] * 25 + [0.2] * 25, dist="uniform:0,1")[0].reject
        True
    """
    check_confidence(confidence)
    if bins is not None and not 2 <= bins <= _MOST_BINS:
        raise OptionError(f"--bins must be from 2 to {_MOST_BINS:,}, not {bins}.")
    analyse = partial(_analyse, parse_distribution(dist), bins, confidence)
    reading = read(input_of(data, options), Plan(Recording))
    # What overflows is refused where it shows.
    with np.errstate(all="ignore"):
        return make_report("fit", reading, analyse_each(reading.each_run(), FitResult, analyse))


def _analyse(
    given: Distribution, bins: int | None, confidence: float, subject: Subject[Recording]
) -> FitResult:
    if subject.weighted:
        raise DataError("the test counts values, and cannot weight them. Add --no-time-weighted.")
    recording, family = subject.runs[0].sink, given.family
    values, n, summary = recording.values, subject.n, recording.replay(Summary(weighted=False))
    sketch = fitting.sketch_of(values, summary.moments)
    estimated = family.parameters[len(given.parameters) :]
    if estimated and summary.moments.constant:
        raise DataError(
            "the values do not vary, so they show no parameters. Give them, or record more values."
        )
    distribution = fitting.estimated(given, sketch, values) if estimated else given
    # Extremes come so close to the true ends that they use up no freedom.
    used = 0 if family.ends_only else len(estimated)
    edges, shares = fitting.classes_for(distribution, n, bins, used)
    observed, expected = (
        fitting.class_counts(values, np.array([-np.inf, *edges, np.inf])),
        n * shares,
    )
    statistic, df = float(((observed - expected) ** 2 / expected).sum()), len(shares) - 1 - used
    outside = fitting.count_outside(values, distribution, sketch)
    p_value = 0.0 if outside else chi2_tail(statistic, df)
    distance = math.nan
    if not (estimated or distribution.discrete):
        distance = ks_distance(map(distribution.cdf, values.blocks()), n)
    low, high = distribution.support
    lowers, uppers = [low, *edges.tolist()], [*(edges - distribution.discrete).tolist(), high]
    ks_p = math.nan if math.isnan(distance) else ks_p_value(distance, n)
    warnings = (
        [fitting.impossible_values(outside, distribution)]
        if outside
        else [*fitting.doubts(summary, expected)]
    )
    if not outside and min(p_value, ks_p) < 1 - confidence:
        warnings += fitting.rounding(distribution, sketch, edges, n, df)
    if p_value > _TOO_EVEN and df >= _ENOUGH_DF:
        warnings.append(_REGULAR)
    return FitResult(
        **identity(subject),
        n=n,
        distribution=family.name,
        parameters=dict(zip(family.parameters, distribution.parameters, strict=True)),
        estimated=estimated,
        statistic=statistic,
        df=df,
        p_value=p_value,
        reject=p_value < 1 - confidence,
        confidence=confidence,
        ks_statistic=distance,
        ks_p_value=ks_p,
        outside=outside,
        lag1=summary.moments.lag1,
        bins=len(shares),
        frequencies=tuple(map(Bin, lowers, uppers, observed.tolist(), expected.tolist())),
        warmup=subject.warmup,
        warnings=tuple(warnings),
    )
