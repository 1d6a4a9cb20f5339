"""Variance reduction, factorial effects, the choice of the best system, and the test of fit."""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.random import Generator, default_rng

import simout
from benchmarks.coverage.tables import Figure, Row, Score, Table
from simout.arrays import Floats

RUNS = 100
LEAST = 0.93
_SYSTEMS = 10
_INDIFFERENCE = 0.5


def tables(seeds: range) -> Iterator[Table]:
    yield Table(
        f"Variance reduction, {RUNS} runs",
        "Target: the 95% interval covers at least 93%. The gain is the median.",
        ("Experiment", "Coverage", "Gain", "Called reliable"),
        [_reduce_row(*case, seeds) for case in _REDUCTIONS],
    )
    yield Table(
        "Effects of a 2 x 2 design",
        "Target: each of the three 95% intervals covers at least 93%.",
        ("Noise", "Runs", "A", "B", "A:B", "Least with --method pooled"),
        [_effects_row(*case, seeds) for case in _DESIGNS],
    )
    yield Table(
        f"The best of {_SYSTEMS} systems, 10 runs of each",
        "Target: the true best is a candidate at least 95% of the time. The last column is the "
        f"choice after the further runs that --indifference {_INDIFFERENCE} asks for.",
        ("Systems", "Best kept", "All intervals hold", "Candidates", "Choice within D"),
        [_best_row(*case, seeds) for case in _CONTESTS],
    )
    yield Table(
        "The test of fit, 500 values",
        "How often the true distribution is rejected at the 5% level.",
        ("--dist", "Rejected"),
        [_fit_row(*case, seeds) for case in _FITS],
    )


def _pairs(
    draw: Callable[[Generator], Floats], rng: Generator, **options: str
) -> simout.ReduceResult:
    return simout.reduce(draw(rng).ravel(), antithetic_runs=True, **options)[0]


def _exp_of_uniforms(rng: Generator) -> Floats:
    return np.exp(0.5 + (rng.random((RUNS // 2, 1)) - 0.5) * [1, -1])


def _exp_of_normals(rng: Generator) -> Floats:
    return np.exp(rng.normal(size=(RUNS // 2, 1)) * [1, -1])


def _root(rng: Generator, **options: str) -> simout.ReduceResult:
    u = rng.random(RUNS)
    return simout.reduce({"y": np.sqrt(u), "u": u}, control={"u": 0.5}, **options)[0]


def _three_controls(rng: Generator) -> simout.ReduceResult:
    a, b, c, rest = rng.exponential(size=(4, RUNS))
    data = {"y": a + 2 * b + c + rest, "a": a, "b": b, "c": c}
    return simout.reduce(data, control=dict.fromkeys("abc", 1.0))[0]


def _pairs_with_control(rng: Generator) -> simout.ReduceResult:
    u = (0.5 + (rng.random((RUNS // 2, 1)) - 0.5) * [1, -1]).ravel()
    data = {"y": np.exp(u), "square": u * u}
    return simout.reduce(data, antithetic_runs=True, control={"square": 1 / 3})[0]


def _strata(rng: Generator) -> simout.ReduceResult:
    stratum = np.repeat([0, 1, 2], [50, 30, 20])
    data = {"stratum": stratum, "y": rng.gamma(4, np.array([1.0, 3, 10])[stratum])}
    return simout.reduce(data, strata="stratum", weight={"0": 0.7, "1": 0.2, "2": 0.1})[0]


def _hypercubes(rng: Generator, control: dict[str, float] | None = None) -> simout.ReduceResult:
    factors = {"a": "normal:100,15", "b": "triangular:1,2,6"}
    runs = simout.plan("lhs", factors, points=10, seed=int(rng.integers(2**31))).columns
    data = runs | {"y": runs["a"] * runs["b"]}
    return simout.reduce(data, lhs=True, run="replication", control=control)[0]


_REDUCTIONS = (
    ("Antithetic exp(U)", partial(_pairs, _exp_of_uniforms), math.e - 1),
    ("Antithetic exp(Z)", partial(_pairs, _exp_of_normals), math.exp(0.5)),
    ("The same, --method t", partial(_pairs, _exp_of_normals, method="t"), math.exp(0.5)),
    ("sqrt(U), control U", _root, 2 / 3),
    ("The same, --method t", partial(_root, method="t"), 2 / 3),
    ("Four exponentials, three as controls", _three_controls, 5.0),
    ("Antithetic exp(U), control U^2", _pairs_with_control, math.e - 1),
    ("Three gamma strata", _strata, 9.2),
    ("10 hypercubes of 10 points", _hypercubes, 300.0),
    ("The same, with a control", partial(_hypercubes, control={"b": 3.0}), 300.0),
)


def _reduce_row(
    name: str, experiment: Callable[[Generator], simout.ReduceResult], truth: float, seeds: range
) -> Row:
    results = [experiment(default_rng(seed)) for seed in seeds]
    score, gain = Score.of(results, truth), float(np.median([result.gain for result in results]))
    # The plain t interval is there for comparison.
    least = -math.inf if name.endswith("--method t") else LEAST
    return name, Figure(score.coverage, least=least), Figure(gain, ".1f"), Figure(score.reliable)


Noise = Callable[[Generator, Floats, Floats], Floats]
"""From the levels of A and B, with one replication to a row; of mean 0."""


def _shared(rng: Generator, a: Floats, b: Floats) -> Floats:
    """The shared part grows with A, as the variation of a queue does with its load."""
    return (2 + a) * rng.normal(size=(len(a), 1)) + rng.normal(0, 0.5, a.shape)


def _uneven(rng: Generator, a: Floats, b: Floats) -> Floats:
    """The noisiest scenario has the fewest runs."""
    noise = rng.normal(0, np.where(a + b == 2, 4.0, 1.0))
    noise[7:, -1] = np.nan
    return noise


_DESIGNS: tuple[tuple[str, Noise, int, bool], ...] = (
    ("Normal", lambda rng, a, b: rng.normal(size=a.shape), 25, False),
    (
        "Exponential, growing with A",
        lambda rng, a, b: (2 + a) * (rng.exponential(size=a.shape) - 1),
        25,
        False,
    ),
    ("Unequal variances and counts", _uneven, 31, False),
    ("Common random numbers", _shared, 25, True),
    ("Common random numbers", _shared, 3, True),
)


def _effects_row(name: str, noise: Noise, replications: int, blocked: bool, seeds: range) -> Row:
    grid = itertools.product(range(replications), (-1, 1), (-1, 1))
    block, a, b = np.array(list(grid), dtype=float).T.reshape(3, replications, 4)
    found: dict[str, list[simout.Report[simout.EffectsResult]]] = {"auto": [], "pooled": []}
    for seed in seeds:
        y = 3 * a + a * b + noise(default_rng(seed), a, b)
        data = {"block": block.ravel(), "A": a.ravel(), "B": b.ravel(), "y": y.ravel()}
        for method, reports in found.items():
            options = {"block": "block" if blocked else None, "column": "y", "method": method}
            reports.append(simout.effects(data, factor=["A", "B"], **options))
    auto, pooled = (
        [
            Score.of(r, truth).coverage
            for r, truth in zip(zip(*reports, strict=True), (6, 0, 2), strict=True)
        ]
        for reports in found.values()
    )
    runs = found["auto"][0][0].n
    return name, str(runs), *(Figure(share, least=LEAST) for share in auto), Figure(min(pooled))


_NEARLY_EQUAL = np.linspace(0, 0.009, _SYSTEMS)
_SLIPPED = np.where(np.arange(_SYSTEMS), 1.001 * _INDIFFERENCE, 0)
_CONTESTS = (
    ("Nearly equal", _NEARLY_EQUAL, 1.0, False, False),
    ("Nearly equal, paired", _NEARLY_EQUAL, 1.0, True, False),
    ("Nearly equal, the best noisiest", _NEARLY_EQUAL, np.linspace(3, 0.5, _SYSTEMS), False, False),
    ("Nearly equal, exponential", _NEARLY_EQUAL, 1.0, False, True),
    ("Nearly equal, exponential mirrored", _NEARLY_EQUAL, -1.0, False, True),
    ("The best ahead by D", _SLIPPED, 1.0, False, False),
    ("The best ahead by D, paired", _SLIPPED, 1.0, True, False),
    ("One deviation apart", np.arange(_SYSTEMS, dtype=float), 1.0, False, False),
)


def _best_row(
    name: str, means: Floats, stds: Floats | float, paired: bool, skewed: bool, seeds: range
) -> Row:
    """The first system has the least mean."""

    def draw(rng: Generator, runs: int) -> Floats:
        shape = (runs, _SYSTEMS)
        own = rng.exponential(size=shape) - 1 if skewed else rng.normal(size=shape)
        return means + stds * own + paired * rng.normal(0, 3, (runs, 1))

    truths = means - np.where(np.arange(_SYSTEMS), means[0], means[1:].min())
    outcomes = []
    for rng in map(default_rng, seeds):
        first = draw(rng, 10)
        data = {f"system {index}": column for index, column in enumerate(first.T)}
        report = simout.best(data, "min", paired=paired, indifference=_INDIFFERENCE)
        everything = np.vstack([first, draw(rng, max(r.n_additional or 0 for r in report))])
        final = {
            i: everything[: r.n_required, i].mean() for i, r in enumerate(report) if r.candidate
        }
        held = all(r.lower <= truth <= r.upper for r, truth in zip(report, truths, strict=True))
        good = means[min(final, key=final.__getitem__)] - means[0] <= _INDIFFERENCE
        outcomes.append((report[0].candidate, held, len(final), good))
    kept, joint, size, chosen = np.mean(outcomes, axis=0)
    return name, Figure(kept, least=0.95), Figure(joint), Figure(size, ".1f"), Figure(chosen)


_FITS = (
    ("uniform:0,1", lambda rng: rng.random(500)),
    ("uniform", lambda rng: rng.uniform(2, 5, 500)),
    ("exponential", lambda rng: rng.exponential(2, 500)),
    ("normal", lambda rng: rng.normal(5, 2, 500)),
    ("triangular", lambda rng: rng.triangular(1, 2, 5, 500)),
    ("gamma", lambda rng: rng.gamma(2, 3, 500)),
    ("binomial:10", lambda rng: rng.binomial(10, 0.3, 500)),
)


def _fit_row(dist: str, draw: Callable[[Generator], Floats], seeds: range) -> Row:
    rejected = [simout.fit(draw(default_rng(seed)), dist=dist)[0].reject for seed in seeds]
    return dist, Figure(float(np.mean(rejected)))
