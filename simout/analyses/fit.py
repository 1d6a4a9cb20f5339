"""Whether recorded values follow a distribution."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Unpack

import numpy as np

from simout.accumulators.moments import Moments
from simout.accumulators.spool import Spool
from simout.accumulators.thinned import Thinned
from simout.arrays import Floats, Ints
from simout.caveats import caveat
from simout.errors import Caveat, DataError, OptionError
from simout.estimation.checks.independence import correlated_rows
from simout.estimation.options import check_confidence
from simout.estimation.reporting import analyse_each, identity, make_report
from simout.estimation.results import Report, RunResult
from simout.gates.api import Options, command, input_of
from simout.series.inputs import Data
from simout.series.scan import Plan
from simout.series.sinks import Recording, Summary
from simout.stats.distributions.chi_square import (
    LEAST_EXPECTED,
    equal_classes,
    usual_bins,
    whole_classes,
)
from simout.stats.distributions.families import Distribution, Sketch
from simout.stats.distributions.grouped_likelihood import class_edges, refined
from simout.stats.distributions.kolmogorov import ks_distance, ks_p_value
from simout.stats.distributions.named import parse_distribution
from simout.stats.distributions.tails import chi2_tail
from simout.stats.histogram import bin_counts
from simout.subjects.reading import Subject, read
from simout.wording import counted

_MOST_BINS = 100_000
_SAMPLE = 4096
# With fewer degrees of freedom, the counts often equal their expectations by chance.
_TOO_EVEN, _ENOUGH_DF = 0.9999, 5

_REGULAR = caveat(
    "too-even",
    "The counts are closer to their expectations than chance allows. Unless the values are "
    "stratified on purpose, check whether the generator has gone through its whole period.",
)


@dataclass(frozen=True)
class Bin:
    """From `lower` to just under `upper`; on whole numbers, through `upper`."""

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
    """Only for a continuous distribution with all its parameters given."""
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
    sketch = _sketch(values, summary.moments)
    estimated = family.parameters[len(given.parameters) :]
    if estimated and summary.moments.constant:
        raise DataError(
            "the values do not vary, so they show no parameters. Give them, or record more values."
        )
    distribution = _estimate(given, sketch, values) if estimated else given
    # Extremes come so close to the true ends that they use up no freedom.
    used = 0 if family.ends_only else len(estimated)
    edges, shares = _classes(distribution, n, bins, used)
    observed, expected = _counts(values, np.array([-np.inf, *edges, np.inf])), n * shares
    statistic, df = float(((observed - expected) ** 2 / expected).sum()), len(shares) - 1 - used
    outside = _outside(values, distribution, sketch)
    p_value = 0.0 if outside else chi2_tail(statistic, df)
    distance = math.nan
    if not (estimated or distribution.discrete):
        distance = ks_distance(map(distribution.cdf, values.blocks()), n)
    low, high = distribution.support
    lowers, uppers = [low, *edges.tolist()], [*(edges - distribution.discrete).tolist(), high]
    ks_p = math.nan if math.isnan(distance) else ks_p_value(distance, n)
    warnings = [_impossible(outside, distribution)] if outside else [*_doubts(summary, expected)]
    if not outside and min(p_value, ks_p) < 1 - confidence:
        warnings += _rounding(distribution, sketch, edges, n, df)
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


def _sketch(values: Spool, moments: Moments) -> Sketch:
    sample = Thinned(_SAMPLE)
    for block in values.blocks():
        sample.add(block)

    def logs() -> tuple[float, float]:
        if moments.low <= 0:
            raise DataError(
                f"the value {moments.low:.6g} has no logarithm, so the data are not lognormal. "
                "Choose another distribution, or leave such rows out with --where."
            )
        found = Moments()
        for block in values.blocks():
            found.add(np.log(block))
        return found.mean, found.std

    return Sketch(
        moments.mean, moments.std, moments.low, moments.high, np.sort(sample.values), logs
    )


def _estimate(given: Distribution, sketch: Sketch, values: Spool) -> Distribution:
    family, fixed = given.family, len(given.parameters)
    free = family.estimate(sketch, *given.parameters)[fixed:]
    found = Distribution(family, (*given.parameters, *map(float, free)))
    if found.valid and not (family.ends_only or (family.efficient and fixed == family.required)):
        edges = class_edges(sketch)
        found = refined(found, fixed, sketch, edges, _counts(values, edges))
    if not found.valid:
        raise DataError(
            f"no {family.name} distribution suits values from {sketch.low:.6g} to "
            f"{sketch.high:.6g}: it needs {family.rule}. Choose another, or give its parameters."
        )
    return found


def _classes(
    distribution: Distribution, n: int, bins: int | None, used: int
) -> tuple[Floats, Floats]:
    if distribution.discrete:
        edges, shares = whole_classes(distribution, n, bins)
    else:
        edges, shares = equal_classes(distribution, bins or max(usual_bins(n), used + 2))
    if len(shares) < used + 2:
        raise DataError(
            f"the test needs {used + 2} classes, and {counted(n, 'value')} fill {len(shares)}. "
            "Record more values, give the parameters, or allow more --bins."
        )
    if not (np.isfinite(edges).all() and (edges[1:] > edges[:-1]).all()):
        raise DataError(
            "a float cannot tell the classes of this distribution apart. Use fewer --bins, or "
            "other units."
        )
    return edges, shares


def _counts(values: Spool, edges: Floats) -> Ints:
    counts: Ints = np.zeros(len(edges) - 1, dtype=np.int64)
    for block in values.blocks():
        counts += bin_counts(block, edges)
    return counts


def _outside(values: Spool, distribution: Distribution, sketch: Sketch) -> int:
    (low, high), whole = distribution.support, distribution.discrete
    if low <= sketch.low and sketch.high <= high and not whole:
        return 0
    return sum(
        int(np.count_nonzero((x < low) | (x > high) | (whole & (x != np.floor(x)))))
        for x in values.blocks()
    )


def _impossible(count: int, distribution: Distribution) -> Caveat:
    low, high = distribution.support
    message = (
        f"{counted(count, 'value')} cannot come from this distribution, which gives "
        f"{'whole ' * distribution.discrete}numbers from {low:.6g} to {high:.6g}. "
        "Check --dist and its parameters."
    )
    return caveat("outside-support", message)


def _doubts(summary: Summary, expected: Floats) -> Iterator[Caveat]:
    if expected.min() < LEAST_EXPECTED - 1e-9:
        message = (
            f"A class expects only {expected.min():.2g} values, and the chi-square test needs "
            f"{LEAST_EXPECTED}. Use fewer --bins, or record more values."
        )
        yield caveat("too-short", message)
    for warning in correlated_rows(summary):
        message = (
            f"The values are correlated (lag 1: {summary.moments.lag1:.2f}), and the tests take "
            "them as independent, so their p-values are wrong. Test values that lie far apart; "
            "`simout autocorr` shows how far."
        )
        yield replace(warning, message=message)


def _rounding(
    distribution: Distribution, sketch: Sketch, edges: Floats, n: int, df: int
) -> Iterator[Caveat]:
    steps = np.diff(sketch.sample)
    if distribution.discrete or len(edges) < 2 or steps.all() or not steps.any():
        return
    step = steps[steps > 0].min()
    # Each edge of a class is off by up to half a step, which adds this much to the statistic.
    excess = n * np.mean((step / np.diff(edges)) ** 2) / 6
    if excess > math.sqrt(2 * df) / 2:
        message = (
            f"The values come in steps of {step:.3g}, which alone can make the tests reject. "
            "Record more digits, use fewer --bins, or choose a distribution on whole numbers."
        )
        yield caveat("rounded", message)
