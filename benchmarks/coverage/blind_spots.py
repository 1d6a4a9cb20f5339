"""Slowly fading biases and long memory, where an interval is most easily trusted and wrong."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.signal import lfilter

from benchmarks.coverage.mean import MEDIUM, score_of
from benchmarks.coverage.processes import NORMAL, Process, ar1, fractional, mm1, noise, plus
from benchmarks.coverage.tables import Figure, Table
from simout.arrays import Floats


def _infinite_servers(n: int, seed: int) -> Floats:
    """The number in service, from empty: 5 arrivals a step, and Pareto stays with a mean of 3."""
    rng = noise(seed)
    starts = rng.uniform(0, n, rng.poisson(5 * n))
    ends = np.minimum(starts + 1 + rng.pareto(1.5, len(starts)), n)
    entering, leaving = (np.bincount(t.astype(int), minlength=n + 1)[:n] for t in (starts, ends))
    return 1.0 * np.cumsum(entering - leaving)


def _smoothed(name: str, base: Process, phi: float) -> Process:
    return Process(name, lambda n, seed: lfilter([1], [1, -phi], base.draw(n, seed)), 0.0)


def _under_noise(name: str, base: Process) -> Process:
    return replace(base, name=name, draw=lambda n, s: base.draw(n, s) + ar1(0).draw(n, s))


# Each with the most that may be reliable and missed.
_TUNED_ON = (
    (plus("AR(1) at 0.5 + 10/sqrt(i)", ar1(0.5), lambda i: 10 / np.sqrt(i)), 0.2),
    (fractional(0.2), 0.12),
)

# Chosen after the rules were fixed. Do not tune on these.
_UNSEEN = (
    plus("white noise - 5/sqrt(i)", NORMAL, lambda i: -5 / np.sqrt(i)),
    plus("AR(1) at 0.5 + 10/sqrt(i + 100)", ar1(0.5), lambda i: 10 / np.sqrt(i + 100)),
    plus("AR(1) at 0.5 + 4/i^0.3", ar1(0.5), lambda i: 4 / i**0.3),
    plus("AR(1) at 0.5 + 30/i^0.75", ar1(0.5), lambda i: 30 / i**0.75),
    plus("AR(1) at 0.7 + 5/ln(i + 1)", ar1(0.7), lambda i: 5 / np.log(i + 1)),
    plus("M/M/1 at 0.5 + 30/sqrt(i)", mm1(0.5), lambda i: 30 / np.sqrt(i)),
    fractional(0.1),
    fractional(0.3),
    fractional(0.4),
    _smoothed("fractional noise, d = 0.2, through AR(1) at 0.5", fractional(0.2), 0.5),
    _smoothed("fractional noise, d = 0.2, through AR(1) at 0.9", fractional(0.2), 0.9),
    _under_noise("fractional noise, d = 0.3, under white noise", fractional(0.3)),
    Process("M/G/infinity, Pareto stays of shape 1.5", _infinite_servers, 15.0),
)

# Transients that do end, and must not be taken for such a bias.
_PASSING = (
    plus("two decays", ar1(0.5), lambda i: 20 * np.exp(-i / 20) + 2 * np.exp(-i / 300)),
    plus("50/i^1.5", ar1(0.5), lambda i: 50 / i**1.5),
    plus("damped oscillation", ar1(0.5), lambda i: 20 * np.exp(-i / 400) * np.sin(i / 60)),
    plus("overshoot", ar1(0.9), lambda i: 10 * (i / 300) ** 2 * np.exp(-i / 300)),
)


def _table(
    title: str, caption: str, cases: Sequence[tuple[Process, float]], seeds: range, least: float
) -> Table:
    """`least` is the share that must be reliable."""
    rows = []
    for process, most in cases:
        score = score_of(process, seeds)
        figures = Figure(score.reliable, least=least), Figure(score.misleading, most=most)
        rows.append((process.name, Figure(score.coverage), *figures))
    header = ("Process", "Coverage", "Reliable", "Reliable and missed")
    return Table(f"{title}, {MEDIUM:,} observations", caption, header, rows)


def tables(seeds: range) -> Iterator[Table]:
    caption = "Targets: reliable and missed at most 20% and 12%."
    yield _table("A slow bias, and long memory", caption, _TUNED_ON, seeds, -math.inf)
    unseen = [(process, math.inf) for process in _UNSEEN]
    yield _table("Others of both kinds", "No target.", unseen, seeds, -math.inf)
    caption = "Targets: reliable at least 80%; reliable and missed at most 7%."
    yield _table("Transients that end", caption, [(p, 0.07) for p in _PASSING], seeds, 0.8)
