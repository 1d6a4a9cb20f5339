"""Time averages, quantiles, probabilities and the other methods, on M/M/1 at 0.8."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import chain

import numpy as np

import simout
from benchmarks.coverage.mean import LONG
from benchmarks.coverage.processes import column
from benchmarks.coverage.tables import Answer, Figure, Score, Table
from benchmarks.coverage.trials import trials
from simout.models.queue import Queue

_LOAD = 0.8
LEVELS = (0.5, 0.9, 0.99)
_POINTS = (0.0, 5.0, 20.0)

Case = tuple[str, float, Answer]
"""A name, the true value and simout's answer."""


def _of_waits(seed: int) -> Iterator[Case]:
    """P(wait > x) = load * exp(-(1 - load) * x)."""
    waits, slack = column(Queue(_LOAD), LONG, seed), 1 - _LOAD
    for method in ("overlapping", "spectral", "regenerative"):
        yield f"mean wait, {method}", _LOAD / slack, simout.batchmeans(waits, method=method)[0]
    for x, answer in zip(_POINTS, simout.batchmeans(waits, at=_POINTS), strict=True):
        yield f"P(wait <= {x:g})", 1 - _LOAD * math.exp(-slack * x), answer
    quantiles = simout.quantile(waits, p=LEVELS, steady_state=True)
    for p, quantile in zip(LEVELS, quantiles, strict=True):
        yield f"quantile {p} of the wait", math.log(_LOAD / (1 - p)) / slack, quantile


def _of_path(seed: int) -> Iterator[Case]:
    """P(more than k in the system) = load ** (k + 1). Each customer makes two records."""
    chunks = list(Queue(_LOAD).path_chunks(LONG // 2, seed, size=8192))
    path = {name: np.concatenate([chunk[name] for chunk in chunks]) for name in chunks[0]}
    for method in ("auto", "regenerative"):
        answer = simout.batchmeans(path, method=method, time="time", time_weighted=True)[0]
        yield f"time average in system, {method}", _LOAD / (1 - _LOAD), answer
    answers = simout.quantile(path, p=LEVELS, steady_state=True, time="time", time_weighted=True)
    for p, quantile in zip(LEVELS, answers, strict=True):
        truth = math.ceil(math.log(1 - p) / math.log(_LOAD)) - 1
        yield f"quantile {p} of the number in system, by time", truth, quantile


def scored(title: str, trial: Callable[[int], Iterable[Case]], seeds: range) -> Table:
    cases = defaultdict(list)
    for name, truth, answer in chain(*trials(lambda seed: list(trial(seed)), seeds)):
        cases[name, truth].append(answer)
    rows = []
    for (name, truth), answers in cases.items():
        score = Score.of(answers, truth)
        sizes = Figure(truth, ".4g"), Figure(score.half_width, ".2g")
        rows.append((name, *sizes, Figure(score.coverage, least=0.92), Figure(score.reliable)))
    header = ("Quantity", "Truth", "Half-width", "Coverage", "Reliable")
    return Table(title, "Target: coverage at least 92%.", header, rows)


def tables(seeds: range) -> Iterator[Table]:
    title = f"Beyond the mean: M/M/1 at {_LOAD}, {LONG:,} observations"
    yield scored(title, lambda seed: chain(_of_waits(seed), _of_path(seed)), seeds)
