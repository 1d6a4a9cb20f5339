"""The working of `runs-test`."""

import math
from typing import Any

from simout.explanations.steps import Jottings, Steps, dropped, step, verdict


def steps(r: Any, jotted: Jottings) -> Steps:
    yield from dropped(r)
    if r.batches:
        yield step("The values are the means of {} batches.", r.batches)
    counts = r.n_above, r.n_below, r.ties, r.runs
    if r.method == "updown":
        yield step("{} steps up, {} down and {} ties (dropped) make R = {} runs.", *counts)
        n = r.n_above + r.n_below + 1
        mean, variance = "(2n - 1) / 3", "(16n - 29) / 90"
    else:
        yield step(
            "About {}: a = {} above, b = {} below and {} ties (dropped) make R = {} runs.",
            r.threshold,
            *counts,
        )
        n = r.n_above + r.n_below
        mean, variance = "1 + 2ab / n", "2ab (2ab - n) / (n^2 (n - 1))"
    if math.isnan(r.p_value):
        yield "There is nothing to test."
        return
    yield step(f"E[R] = {mean} = {{}}, with n = {{}}", r.expected, n)
    yield step(f"Var[R] = {variance} = {{}}", r.variance)
    yield step("z = (R - E[R], moved 1/2 towards 0) / sqrt(Var[R]) = {}", r.z)
    if r.method == "exact":
        yield step(
            "Over all orders of the signs, P(R <= {}) = {} and P(R >= {}) = {}.",
            r.runs,
            jotted["at_most"],
            r.runs,
            jotted["at_least"],
        )
        yield "p = twice the smaller of these, and at most 1"
    else:
        yield "p = 2 P(Z > |z|)"
    yield verdict(r, 1 - r.confidence)
