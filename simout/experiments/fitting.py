"""Estimate a distribution's parameters, and count the values in its classes."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from simout.accumulators.moments import Moments
from simout.accumulators.spool import Spool
from simout.accumulators.thinned import Thinned
from simout.arrays import Floats, Ints
from simout.caveats import caveat
from simout.errors import Caveat, DataError
from simout.estimation.checks.independence import correlated_rows
from simout.series.sinks import Summary
from simout.stats.distributions.chi_square import (
    LEAST_EXPECTED,
    equal_classes,
    usual_bins,
    whole_classes,
)
from simout.stats.distributions.families import Distribution, Sketch
from simout.stats.distributions.grouped_likelihood import class_edges, refined
from simout.stats.histogram import bin_counts
from simout.wording import counted

_SAMPLE = 4096


def sketch_of(values: Spool, moments: Moments) -> Sketch:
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


def gaps(times: Spool) -> Iterator[Floats]:
    """The time from each event to the next."""
    last = np.empty(0)
    for block in times.blocks():
        joined, last = np.concatenate([last, block]), block[-1:]
        steps: Floats = np.diff(joined)
        if len(steps) and steps.min() < 0:
            at = int(np.argmax(steps < 0))
            raise DataError(
                f"--gaps needs times that never fall, and {joined[at]:.12g} is followed by "
                f"{joined[at + 1]:.12g}. If the clock starts again each day, name the day's column "
                "with --run; if not, sort the rows by their time."
            )
        # Equal gaps must stay equal, although each has the rounding errors of two large times.
        digits = -math.ceil(math.log10(16 * np.spacing(np.abs(joined).max())))
        yield steps.round(digits) if abs(digits) < 100 else steps


def estimated(given: Distribution, sketch: Sketch, values: Spool) -> Distribution:
    family, fixed = given.family, len(given.parameters)
    free = family.estimate(sketch, *given.parameters)[fixed:]
    found = Distribution(family, (*given.parameters, *map(float, free)))
    if found.valid and not (family.ends_only or (family.efficient and fixed == family.required)):
        edges = class_edges(sketch)
        found = refined(found, fixed, sketch, edges, class_counts(values, edges))
    if not found.valid:
        raise DataError(
            f"no {family.name} distribution suits values from {sketch.low:.6g} to "
            f"{sketch.high:.6g}: it needs {family.rule}. Choose another, or give its parameters."
        )
    return found


def classes_for(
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


def class_counts(values: Spool, edges: Floats) -> Ints:
    counts: Ints = np.zeros(len(edges) - 1, dtype=np.int64)
    for block in values.blocks():
        counts += bin_counts(block, edges)
    return counts


def count_outside(values: Spool, distribution: Distribution, sketch: Sketch) -> int:
    (low, high), whole = distribution.support, distribution.discrete
    if low <= sketch.low and sketch.high <= high and not whole:
        return 0
    return sum(
        int(np.count_nonzero((x < low) | (x > high) | (whole & (x != np.floor(x)))))
        for x in values.blocks()
    )


def impossible_values(count: int, distribution: Distribution) -> Caveat:
    low, high = distribution.support
    message = (
        f"{counted(count, 'value')} cannot come from this distribution, which gives "
        f"{('whole ' if distribution.discrete else '')}numbers from {low:.6g} to {high:.6g}. "
        "Check --dist and its parameters."
    )
    return caveat("outside-support", message)


def doubts(summary: Summary, expected: Floats) -> Iterator[Caveat]:
    if expected.min() < LEAST_EXPECTED - 1e-9:
        message = (
            f"A class expects only {expected.min():.2g} values, and the chi-square test needs "
            f"{LEAST_EXPECTED}. Use fewer --bins, or record more values."
        )
        yield caveat("too-short", message)
    yield from correlation(summary)


def correlation(summary: Summary) -> Iterator[Caveat]:
    for warning in correlated_rows(summary):
        message = (
            f"The values are correlated (lag 1: {summary.moments.lag1:.2f}), and the tests take "
            "them as independent, so their p-values are wrong. Test values that lie far apart; "
            "`simout autocorr` shows how far."
        )
        yield replace(warning, message=message)


def rounding(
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
