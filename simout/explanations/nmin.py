"""The working of `nmin`."""

import math
from typing import Any

from simout.explanations.steps import Jottings, Steps, quantile, step


def steps(r: Any, jotted: Jottings) -> Steps:
    if not hasattr(r, "n_required"):  # the comparison behind --paired, which its plan replaces
        return
    target, required = r.target_half_width, r.n_required
    if r.n:
        yield step(
            "pilot: n = {}, estimate = {}, s = {}, half-width = {}",
            r.n,
            r.estimate,
            r.std,
            r.half_width,
        )
    if r.rel_error and target != r.abs_error:
        yield step(
            "target D = |estimate| G / (1 + G) = {} * {} / {} = {}",
            abs(r.estimate),
            r.rel_error,
            1 + r.rel_error,
            target,
        )
    else:
        yield step("target half-width D = {}", target)
    if required is None:
        yield "No count can be given for this target."
        return
    if r.method in ("t", "normal"):
        yield ("The count is the least m, no less than the pilot's, whose half-width is at most D.")
        for m in range(max(required - 1, r.n, 2), required + 1):
            line, value = quantile(r.confidence, m - 1 if r.method == "t" else math.inf)
            yield step(f"m = {{}}: {line}", m)
            yield step(
                f"    {line[0]} s / sqrt(m) = {{}} * {{}} / sqrt({{}}) = {{}}",
                value,
                r.std,
                m,
                value * r.std / math.sqrt(m),
            )
    else:
        yield (
            "The half-width falls about as 1 / sqrt(n), so the count is near n "
            "(half-width / D)^2. One long run must also be long enough to trust."
        )
    yield step("required = {}, which is {} more", required, r.n_additional)
