"""The working of `warmup`."""

from typing import Any

from simout.explanations.steps import Jottings, Steps, series, step

_RULES = {
    "welch": (
        "The cut is where the curve comes within one standard deviation of its second"
        " half's mean, and stays near it."
    ),
    "range-before": (
        "The cut is before the first Y that is neither the least nor the greatest so far."
    ),
    "range-after": (
        "The cut is before the first Y that is neither the least nor the greatest of the rest."
    ),
    "band": "The cut is before the first 5 batch means of Y that lie within the band.",
    "variance": (
        "The cut is where i times the variance of the runs' means up to i comes "
        "within a quarter of its late level."
    ),
}


def steps(r: Any, jotted: Jottings) -> Steps:
    if r.method == "loss-system":
        yield step(
            "time = -ln(1 - p^(1/n)) * service time = -ln(1 - {}^(1/{})) * {} = {}",
            *jotted["formula"],
            r.warmup_time,
        )
        return
    trace = jotted["trace"]
    cells = step(", in stretches of {}", trace.size) if trace.size != 1 else ""
    yield series(
        f"Y, the mean across {r.runs} run{'s' * (r.runs > 1)}{cells}",
        trace.frame.values(trace.means),
    )
    if r.method == "welch":
        yield step(
            (
                "Welch's average at i = mean(Y[i - w], ..., Y[i + w]), with w = {}; for i <= "
                "w it is mean(Y[1], ..., Y[2i - 1])."
            ),
            r.window / trace.size,
        )
        yield series("averages", r.curve)
    if r.method in _RULES:
        yield _RULES[r.method]
    elif "mser" in jotted:
        scores, count = jotted["mser"]
        yield step(
            (
                "MSER(d) = sum over j > d of (Z[j] - their mean)^2 / (k - d)^2, for k = {} "
                "batch means Z of Y"
            ),
            count,
        )
        yield series("MSER(0), MSER(1), ...", scores * trace.frame.scale * trace.frame.scale)
        yield step("The least is at d = {}.", scores.argmin())
    if r.method == "mser":
        yield (
            "The automatic rule then keeps a start that is only noise, and cuts further "
            "where a bias trails off or a period is incomplete."
        )
    yield step("warm-up = {} observations", r.warmup) + ("" if r.settled else " (not settled)")
    yield step("mean after it = {}, and with it = {}", r.mean, r.mean_with_warmup)
