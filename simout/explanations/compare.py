"""The working of `compare`."""

import math
from typing import Any

from simout.explanations.steps import (
    Jottings,
    Steps,
    quantile,
    series,
    sides,
    standard_error,
    step,
    symmetric,
)


def steps(r: Any, jotted: Jottings) -> Steps:
    level, pair = r.individual_confidence, jotted["pair"]
    if r.correction != "none":
        rule = "1 - alpha / c" if r.correction == "bonferroni" else "(1 - alpha)^(1/c)"
        yield step(
            f"Each of c = {{}} comparisons is at {rule} = {{}} ({r.correction.title()}).",
            jotted["comparisons"],
            level,
        )
    yield step(
        "difference = system - baseline = {} - {} = {}", r.system_mean, r.baseline_mean, r.estimate
    )
    if r.method == "paired":
        if (gaps := pair._gaps.few_values) is not None:
            yield series("paired differences d", gaps)
        yield step("s = sqrt(sum((d - mean)^2) / (n - 1)) = {}", r.std)
        yield standard_error(r.std, r.n, r.stderr)
        yield from symmetric(r, level, r.df)
    elif r.method == "welch":
        a, b = pair._means
        yield f"Below, 1 is the system, {r.system!r}, and 2 is the baseline, {r.baseline!r}."
        yield step(
            "se = sqrt(s1^2/n1 + s2^2/n2) = sqrt({}^2/{} + {}^2/{}) = {}",
            a.std,
            a.n,
            b.std,
            b.n,
            r.stderr,
        )
        yield step("Welch's df = se^4 / ((s1^2/n1)^2/(n1 - 1) + (s2^2/n2)^2/(n2 - 1)) = {}", r.df)
        yield from symmetric(r, level, r.df)
    elif r.method == "steady-state-paired":
        yield step("Batch means of the differences give se = {}.", r.stderr)
        yield quantile(level, r.df)[0]
        yield "Each side is t * se, and the one to which the data are skewed is made longer."
        yield sides(r)
    else:
        a, b = pair.system.interval(level), pair.baseline.interval(level)
        yield step(
            ("Their own intervals are [{}, {}] and [{}, {}]. The sides add in squares (MOVER)."),
            a.lower,
            a.upper,
            b.lower,
            b.upper,
        )
        yield step(
            "below = sqrt({}^2 + {}^2), above = sqrt({}^2 + {}^2)",
            a.below,
            b.above,
            a.above,
            b.below,
        )
        yield sides(r)
    if not math.isnan(r.p_value):
        yield step("p = the least alpha at which the interval leaves out 0 = {}", r.p_value)
    if not math.isnan(r.change_lower):
        yield step(
            (
                "change = difference / baseline = {}%. Fieller's interval, [{}%, {}%], holds "
                "each r - 1 for which the interval of system - r * baseline holds 0."
            ),
            100 * r.change,
            100 * r.change_lower,
            100 * r.change_upper,
        )
