"""The working of `batchmeans`."""

import math
from typing import Any

from simout.explanations.steps import (
    Jottings,
    Steps,
    dropped,
    quantile,
    series,
    sides,
    step,
    symmetric,
)
from simout.stats.steady.batches import batch_deviations, batch_means, variance_of_mean
from simout.stats.steady.stretch import Stretch

_VARIANCES = {
    "overlapping": (
        "A batch of m starts at each value: V = m sum((Y - mean)^2) / ((n - m + 1)(n - m))"
    ),
    "spectral": "V = the mean of the k/2 lowest ordinates of the periodogram, over n",
}


def steps(r: Any, jotted: Jottings) -> Steps:
    if r.method == "classic":
        yield from _classic(r, jotted["sample"])
    elif r.method == "regenerative":
        yield step("The run has {} complete cycles, each with a sum A and a length L.", r.cycles)
        yield step("mean = sum(A) / sum(L) = {}", r.estimate)
        yield step("se = sd(A - mean * L) / (mean(L) sqrt(cycles)) = {}", r.stderr)
        yield from _leaning(r, r.confidence, jotted.get("cycle_df", math.nan))
    else:
        yield from of_long_run(r, jotted, r.confidence)


def _classic(r: Any, sample: Any) -> Steps:
    yield from dropped(r)
    yield step("k = {} batches of {}, which leaves {} unused", r.batches, r.batch_size, r.unused)
    means, of_scores = sample._batches.means, bool(sample._linear.method)
    if means.few_values is not None:
        yield series(f"batch means Y{' of the scores' if of_scores else ''}", means.few_values)
    m = means.moments
    yield step("mean = sum(Y) / k = {}", m.mean)
    yield step("s = sqrt(sum((Y - mean)^2) / (k - 1)) = {}", m.std)
    yield step("se = s / sqrt(k) = {} / sqrt({}) = {}", m.std, m.n, m.stderr)
    if of_scores:
        yield quantile(r.confidence, r.df)[0]
        yield from _turned_back(r)
    else:
        yield from symmetric(r, r.confidence, r.df)


def of_long_run(r: Any, jotted: Jottings, level: float) -> Steps:
    sample = jotted["sample"]
    state = sample._assessed(level)[1]
    yield from dropped(r)
    yield step("k = {} batches of about {}", state.batches, state.batch_size)
    if sample._linear.method:
        yield quantile(level, r.df)[0]
        yield from _turned_back(r)
        return
    stretch, frame = Stretch.of(sample.scores, sample.period), sample.scores.frame
    if stretch.is_periodic:
        yield step("Each batch holds whole periods of {}.", stretch.period or math.nan)
    if r.method in _VARIANCES:
        variance, formula = jotted["variance"], _VARIANCES[r.method]
    else:
        means = batch_means(stretch.units, state.batches)[0]
        yield series("batch means Y", frame.values(means + stretch.is_periodic * stretch.mean))
        variance = variance_of_mean(batch_deviations(stretch.units, state.batches))
        formula = "V = sum((Y - mean)^2) / (k (k - 1))"
    yield step("mean = {}", r.estimate)
    yield step(f"{formula} = {{}}", plain := variance * frame.scale * frame.scale)
    factor = state.interval.stderr**2 / variance if variance else 1.0
    yield step("Correlation between the batches multiplies V by c = {}.", factor)
    yield step("se = sqrt(c V) = sqrt({} * {}) = {}", factor, plain, r.stderr)
    yield from _leaning(r, level, r.df)


def _leaning(r: Any, level: float, df: float) -> Steps:
    line, t = quantile(level, df)
    yield line
    yield step("t * se = {} * {} = {}", t, r.stderr, t * r.stderr)
    if (extra := r.half_width - t * r.stderr) > 1e-9 * r.half_width:
        yield step("The side to which the data are skewed is made longer by {}.", extra)
    yield sides(r)


def _turned_back(r: Any) -> Steps:
    scores = "the influence of each value on log(s)" if r.stat == "std" else "1 above it, else 0"
    yield step(f"{r.stat} = {{}}. The scores that are batched are {scores}.", r.estimate)
    yield f"The interval for their mean is turned into one for the {r.stat}."
    yield sides(r)
