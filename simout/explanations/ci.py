"""The working of `ci`."""

import math
from typing import Any

from simout.estimation.designs.units import Units
from simout.explanations import batchmeans
from simout.explanations.steps import (
    Jottings,
    Steps,
    dropped,
    ends,
    quantile,
    series,
    sides,
    standard_error,
    step,
    symmetric,
    verdict,
)

_OTHER_METHODS = {
    "order-statistics": (
        "The ends are the sorted values of ranks l and u, where B is binomial(n, p) "
        "and P(B < l) and P(B >= u) are each at most alpha/2."
    ),
    "replications": (
        "Woodruff's method: an interval over the runs for the share of values above "
        "the estimate is turned into one for the quantile."
    ),
    "log-jackknife": (
        "The interval is made for log(s) from the jackknife's pseudo-values, and "
        "turned back with exp."
    ),
}


def steps(r: Any, jotted: Jottings) -> Steps:
    sample, level = jotted["sample"], r.individual_confidence
    if level != r.confidence:
        yield step("For {} together, each interval is at 1 - alpha = {}.", r.confidence, level)
    if r.method == "batchmeans":
        yield from batchmeans.of_long_run(r, jotted, level)
    elif isinstance(sample, Units) and sample.is_mean:
        yield from dropped(r)
        yield from _of_mean(r, sample, level)
    else:
        yield step(f"{r.stat} of the values = {{}}, from n = {{}} {r.unit}s", r.estimate, r.n)
        yield _OTHER_METHODS.get(
            r.method,
            (
                "The estimate and its ends are read from Kaplan and Meier's curve, S(t) = "
                "prod(1 - events / at risk), and its bounds."
            ),
        )
        yield sides(r)
    if not math.isnan(r.p_value):
        error = "sqrt(M (1 - M) / n)" if r.method == "wilson" else "se"
        yield step(
            f"test statistic = (estimate - M) / {error} = {{}}, for M = {{}}",
            r.statistic,
            r.test_mean,
        )
        yield verdict(r, 1 - level)


def _of_mean(r: Any, sample: Units, level: float) -> Steps:
    if sample.values is not None:
        name = "the runs' pseudo-values" if sample.pooled else f"the {r.stat} of each run"
        yield series(f"x, {name}", sample.values)
    elif (values := sample.summary.few_values) is not None:
        yield series("x", values)
    yield step("mean = sum(x) / n = {} / {} = {}", r.estimate * r.n, r.n, r.estimate)
    if r.method == "wilson":
        line, z = quantile(level, math.inf)
        yield line
        yield "Wilson's ends = (p + z^2/2n +/- z sqrt(p (1 - p)/n + z^2/4n^2)) / (1 + z^2/n)"
        yield step(
            "With p = {}, n = {} and z^2 = {}: [{}, {}]", r.estimate, r.n, z * z, r.lower, r.upper
        )
        return
    if sample.method.sigma:
        yield step("s = the known sigma = {}", r.std)
    else:
        yield step("s^2 = sum((x - mean)^2) / (n - 1) = {}, so s = {}", r.std * r.std, r.std)
    yield standard_error(r.std, r.n, r.stderr)
    if r.method == "chebyshev":
        yield step(
            "half-width h = se / sqrt(alpha) = {} / sqrt({}) = {}",
            r.stderr,
            1 - level,
            r.half_width,
        )
        yield ends(r, r.half_width)
    elif r.method == "skew" and not math.isnan(skewness := sample.moments.skewness):
        yield quantile(level, r.df)[0]
        yield step("b = skewness / (6 sqrt(n)) = {} / (6 sqrt({}))", skewness, r.n)
        yield ("Willink's sides are G(t) se and -G(-t) se; G(u) = (cbrt(1 + 6b(u - b)) - 1) / 2b.")
        yield sides(r)
    else:
        yield from symmetric(r, level, r.df)
