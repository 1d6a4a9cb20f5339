"""How well `sensitivity` finds Sobol's indices, and `fit --rank` the family of a sample."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import qmc

import simout
from benchmarks.coverage.tables import Figure, Row, Table
from benchmarks.coverage.trials import trials
from simout.arrays import Floats


class Function(NamedTuple):
    """A response to independent uniform shares, with its known indices."""

    respond: Callable[[Floats], Floats]
    first: Floats
    total: Floats
    observe: Callable[[Floats], Any] = lambda shares: shares.T
    """The factors as the table shows them."""


def _ishigami(shares: Floats) -> Floats:
    a, b, c = np.pi * (2 * shares[:, :3].T - 1)
    response: Floats = np.sin(a) * (1 + 0.1 * c**4) + 7 * np.sin(b) ** 2
    return response


def g_function(*constants: float) -> Function:
    a = np.array(constants)
    parts = 1 / 3 / (1 + a) ** 2
    whole = np.prod(1 + parts)
    return Function(
        lambda shares: np.prod((np.abs(4 * shares - 2) + a) / (1 + a), axis=1),
        parts / (whole - 1),
        parts * whole / (1 + parts) / (whole - 1),
    )


def _mixed_factors(shares: Floats) -> list[Any]:
    words = np.array(["fifo", "lifo", "shortest"])[(3 * shares[:, 2]).astype(int)]
    return [-np.log(shares[:, 0]), np.floor(4 * shares[:, 1]), words, shares[:, 3] ** -0.5]


def _mixed(shares: Floats) -> Floats:
    """The terms have the variances 1, 5/4, 2/3 and, for the interaction, 5/6."""
    skewed, whole, words, _ = _mixed_factors(shares)
    rule = (words == "fifo") * 1.0 - (words == "shortest")
    response: Floats = skewed + (whole - 1.5) + rule + (whole - 1.5) * rule
    return response


ISHIGAMI = Function(
    _ishigami, np.array([0.3139, 0.4424, 0, 0]), np.array([0.5576, 0.4424, 0.2437, 0])
)
MIXED = Function(
    _mixed, np.array([12, 15, 8, 0]) / 45, np.array([12, 25, 18, 0]) / 45, _mixed_factors
)
G = g_function(0, 1, 4.5, 9, 99, 99, 99, 99)


def runs_of(function: Function, runs: int, noise: float, latin: bool, seed: int) -> dict[str, Any]:
    rng, k = np.random.default_rng(seed), len(function.first)
    shares = qmc.LatinHypercube(k, rng=rng).random(runs) if latin else rng.random((runs, k))
    table = {f"x{index}": levels for index, levels in enumerate(function.observe(shares))}
    return table | {"y": function.respond(shares) + noise * rng.normal(size=runs)}


def _indices(function: Function, runs: int, noise: float, latin: bool, seed: int) -> Floats:
    report = simout.sensitivity(runs_of(function, runs, noise, latin, seed), factor="x*")
    results = sorted(report, key=lambda result: result.factor)
    first = [(r.estimate, r.lower, r.upper, r.reliable) for r in results]
    return np.array([first, [(r.total, r.total_lower, r.total_upper, r.reliable) for r in results]])


def _sensitivity(seeds: range) -> Table:
    def row(name: str, function: Function, runs: int, noise: float, latin: bool = True) -> Row:
        found = np.array(trials(partial(_indices, function, runs, noise, latin), seeds))
        truth = np.array([function.first, function.total])
        errors = np.sqrt(np.mean((found[..., 0] - truth) ** 2, axis=(0, 2)))
        held = np.mean((found[..., 1] <= truth) & (truth <= found[..., 2]), axis=0)
        idle = found[:, 1, function.total < 0.001, 0]
        most = 0.03 if runs >= 500 else 0.06
        return [
            name,
            f"{runs:,}",
            *(Figure(error, ".3f", most=most) for error in errors),
            Figure(held.mean(), least=0.9),
            Figure(held.min(), least=0.9),
            Figure(np.quantile(idle, 0.99), ".3f", most=most) if idle.size else "",
            Figure(1 - found[..., 3].mean()),
        ]

    return Table(
        "Sensitivity",
        f"{len(seeds):,} trials, on Latin hypercubes unless the levels are random. The errors are "
        "root mean squares. Idle is the 99th percentile of the total index of an idle factor.",
        ["Function", "Runs", "Error, alone", "Error, total", "Cover", "Worst", "Idle", "Marked"],
        [
            row("Ishigami, noise 2", ISHIGAMI, 500, 2),
            row("Ishigami, noise 2, random levels", ISHIGAMI, 500, 2, latin=False),
            row("Ishigami, noise 2", ISHIGAMI, 150, 2),
            row("g-function of 8", G, 500, 0),
            row("g-function of 8, noise 0.3", G, 500, 0.3),
            row("g-function of 8, random levels", G, 500, 0, latin=False),
            row("g-function, strong interactions", g_function(0, 0, 0, 1, 9), 500, 0),
            row("Skewed, whole and words, noise 1", MIXED, 500, 1),
        ],
    )


FAMILIES: dict[str, Callable[[np.random.Generator, int], Floats]] = {
    "exponential": lambda rng, n: rng.exponential(3, n),
    "gamma": lambda rng, n: rng.gamma(rng.uniform(2, 5), 2, n),
    "weibull": lambda rng, n: 5 * rng.weibull(rng.uniform(1.5, 2.5), n),
    "lognormal": lambda rng, n: rng.lognormal(1, rng.uniform(0.4, 1), n),
    "normal": lambda rng, n: rng.normal(10, rng.uniform(1.5, 3), n),
    "uniform": lambda rng, n: rng.uniform(2, 8, n),
    "triangular": lambda rng, n: rng.triangular(1, rng.uniform(2, 8), 9, n),
}


def _ranking(family: str, n: int, seed: int) -> list[bool]:
    results = simout.fit(FAMILIES[family](np.random.default_rng(seed), n), rank=True)
    true = next(result for result in results if result.distribution == family)
    return [true.rank == 1, bool(true.plausible), true.reject]


def _families(seeds: range) -> Table:
    rows: list[Row] = []
    for n, least in ((100, 0.72), (1000, 0.93)):
        shares = {f: np.mean(trials(partial(_ranking, f, n), seeds), axis=0) for f in FAMILIES}
        rows += [[name, f"{n:,}", *map(Figure, own)] for name, own in shares.items()]
        first, plausible, rejected = np.mean(list(shares.values()), axis=0)
        figures = Figure(first, least=least), Figure(plausible), Figure(rejected, most=0.07)
        rows.append(["all", f"{n:,}", *figures])
    caption = f"What `fit --rank` says of the true family, in {len(seeds):,} trials."
    return Table("Families", caption, ["Family", "Values", "First", "Plausible", "Rejected"], rows)


def tables(seeds: range) -> Iterator[Table]:
    """Each trial takes a quarter of a second, so there are fewer than elsewhere."""
    yield _sensitivity(seeds[: max(len(seeds) // 5, 2)])
    yield _families(seeds[: max(len(seeds) // 5, 2)])
