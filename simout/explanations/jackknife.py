"""The working of `jackknife`."""

import math
from typing import Any

from simout.explanations.steps import Jottings, Steps, quantile, series, sides, step, symmetric


def steps(r: Any, jotted: Jottings) -> Steps:
    plain, df = r.plain_estimate, r.n - 1 if r.method == "t" else math.inf
    yield step(f"T = the {r.statistic} from all n = {{}} {r.unit}s = {{}}", r.n, plain)
    yield "pseudo-value P[i] = n T - (n - 1) T(without unit i)"
    if "pseudo" in jotted:
        summary, origin, scale = jotted["pseudo"]
        if summary.few_values is not None:
            yield series("pseudo-values", origin + scale * summary.few_values)
    yield step("estimate = mean(P) = {}, so the bias of T is {}", r.estimate, r.bias)
    yield step("se = sd(P) / sqrt(n) = {}", r.stderr)
    if r.statistic in ("mean", "ratio"):
        yield from symmetric(r, r.confidence, df)
        return
    yield quantile(r.confidence, df)[0]
    if logs := jotted.get("logs"):
        yield step(
            "The same steps for log(T) give ends of T exp({}) and T exp({}).",
            logs.lower,
            logs.upper,
        )
    yield sides(r)
