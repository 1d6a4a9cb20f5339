"""How often the crossing of `sweep` and the band of `cdf` hold the truth."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import simout
from benchmarks.coverage.queues import as_table, settled_waits
from benchmarks.coverage.tables import Figure, Row, Table
from benchmarks.coverage.trials import trials
from simout.arrays import Floats

LOADS, RUNS = np.linspace(0.3, 0.9, 7), 20
Draw = Callable[[np.random.Generator], Any]


def _line(rng: np.random.Generator, load: float) -> Floats:
    return load + rng.normal(0, 0.2, RUNS)


def _mean_waits(customers: int, rng: np.random.Generator, load: float) -> Floats:
    return settled_waits(rng, load, RUNS, customers).mean(axis=1)


def _crossing_trial(
    draw: Callable[..., Floats], common: bool, targets: dict[float, float], seed: int
) -> list[bool]:
    """For each true crossing, whether the interval held it. An open end holds all beyond it."""
    streams = [np.random.default_rng([seed, 0 if common else i]) for i in range(len(LOADS))]
    values = np.concatenate([draw(rng, load) for rng, load in zip(streams, LOADS, strict=True)])
    data = {"load": np.repeat(LOADS, RUNS), "y": values}
    held = []
    for load, level in targets.items():
        found = simout.sweep(data, x="load", crosses=level)[0]
        ends = found.crossing_lower, found.crossing_upper
        held.append(not (all(map(math.isnan, ends)) or load < ends[0] or load > ends[1]))
    return held


def _crossings(seeds: range) -> Table:
    places = (0.45, 0.6, 0.72, 0.8, 0.85)

    def rows(name: str, draw: Callable[..., Floats], truth: Callable[..., float]) -> Iterator[Row]:
        for common in (False, True):
            trial = partial(_crossing_trial, draw, common, {x: truth(x) for x in places})
            shares = np.mean(trials(trial, seeds), axis=0)
            yield [name, "common" if common else "own", *(Figure(s, least=0.92) for s in shares)]

    return Table(
        "Where a sweep crosses a level",
        f"How often the 95% interval of `sweep --crosses` holds the true load, with {RUNS} runs at "
        "each of the loads 0.3, 0.4, ... 0.9.",
        ("Curve", "Seeds", *(f"At {place}" for place in places)),
        [
            *rows("A straight line", _line, lambda x: x),
            *rows("Means of 300 M/M/1 waits", partial(_mean_waits, 300), lambda x: x / (1 - x)),
            *rows("Means of 3,000", partial(_mean_waits, 3000), lambda x: x / (1 - x)),
        ],
    )


def _band_trial(
    draw: Draw, tail: Callable[[Floats], Floats], options: dict[str, Any], seed: int
) -> tuple[float, ...]:
    """Whether the band held, whether it was marked, and the share of the intervals that held."""
    found = simout.cdf(draw(np.random.default_rng(seed)), tail=True, **options)
    x, low, high, lower, upper = np.array(
        [(r.x, r.band_lower, r.band_upper, r.lower, r.upper) for r in found]
    ).T
    assert 0 <= low.min() <= lower.min() <= upper.max() <= high.max() <= 1
    truth = tail(x)
    return (
        np.all((low <= truth) & (truth <= high)),
        not all(result.reliable for result in found),
        np.mean((lower <= truth) & (truth <= upper)),
    )


def _shocked(rng: np.random.Generator) -> Floats:
    """Exponential values of mean 1: the least of a row's own and of one that its run shares."""
    return np.minimum(rng.exponential(2, (20, 1)), rng.exponential(2, (20, 50)))


def _shocked_runs(rng: np.random.Generator) -> dict[str, Floats]:
    return as_table(_shocked(rng))


def _bands(seeds: range) -> Table:
    def row(name: str, draw: Draw, load: float = 0, must_hold: bool = True, **options: Any) -> Row:
        def tail(x: Floats) -> Floats:
            return load * np.exp(-(1 - load) * x) if load else np.exp(-x)

        outcomes = trials(partial(_band_trial, draw, tail, options), seeds)
        held, marked, pointwise = np.array(outcomes).T
        return [
            name,
            Figure(held.mean(), least=0.93 if must_hold else -math.inf),
            Figure(marked.mean()),
            Figure(np.maximum(held, marked).mean(), least=0.93),
            Figure(pointwise.mean()),
        ]

    def runs(load: float, count: int, n: int) -> Row:
        name = f"{count} runs of {n:,} M/M/1 waits, load {load}"
        draw = lambda rng: as_table(settled_waits(rng, load, count, n))  # noqa: E731
        return row(name, draw, load, run="run")

    def long_run(load: float, n: int, steady_state: bool = True, must_hold: bool = True) -> Row:
        name = f"One run of {n:,}, load {load}" + ", `--steady-state`" * steady_state
        draw = lambda rng: settled_waits(rng, load, 1, n)[0]  # noqa: E731
        return row(name, draw, load, must_hold, steady_state=steady_state)

    return Table(
        "A band for a distribution function",
        "The 95% band of `cdf`, at the points that it chooses. The last column is the share of "
        "the pointwise intervals that hold.",
        ("Data", "Band holds", "Marked", "Holds or is marked", "Intervals hold"),
        [
            row("30 independent values", lambda rng: rng.exponential(size=30)),
            row("10,000 independent values", lambda rng: rng.exponential(size=10_000)),
            row("20 runs of 50, with a shock in each", _shocked_runs, run="run"),
            runs(0.5, 20, 500),
            runs(0.8, 20, 200),
            runs(0.8, 20, 2000),
            runs(0.9, 20, 1000),
            runs(0.8, 5, 2000),
            long_run(0.8, 100_000),
            long_run(0.9, 100_000),
            long_run(0.9, 5000, must_hold=False),
            long_run(0.8, 20_000, steady_state=False, must_hold=False),
        ],
    )


def _survival_trial(draw: Draw, options: dict[str, Any], median: float, seed: int) -> list[bool]:
    """Whether the band held, and the median's interval. An open end holds all beyond it."""
    found = simout.cdf(draw(np.random.default_rng(seed)), tail=True, **options)
    truth = np.exp(-np.array([result.x for result in found]) * math.log(2) / median)
    low, high = np.array([(result.band_lower, result.band_upper) for result in found]).T
    missed = median < found[0].median_lower or median > found[0].median_upper
    return [np.all((low <= truth) & (truth <= high)), not missed]


def _survival(seeds: range) -> Table:
    def censored(times: Floats, ends: Floats | float) -> dict[str, Floats]:
        return {"t": np.minimum(times, ends).ravel(), "lost": 1.0 * (times > ends).ravel()}

    def clustered(rng: np.random.Generator) -> dict[str, Floats]:
        rows = censored(_shocked(rng), rng.exponential(2, (20, 50)))
        return rows | {"run": np.repeat(range(20), 50)}

    def row(name: str, draw: Draw, **options: Any) -> Row:
        options |= {"column": "t", "censored": "lost"}
        outcomes = trials(partial(_survival_trial, draw, options, math.log(2)), seeds)
        return [name, *(Figure(share, least=0.93) for share in np.mean(outcomes, axis=0))]

    return Table(
        "A survival curve",
        "Kaplan and Meier's curve of exponential times, from `cdf --censored`, at 95%.",
        ("Data", "Band holds", "The median's interval holds"),
        [
            row(
                "30 values, stopped at one time",
                lambda rng: censored(rng.exponential(size=30), 1.5),
            ),
            row(
                "200, half censored at random",
                lambda rng: censored(*rng.exponential(size=(2, 200))),
            ),
            row("20 runs of 50, with a shock in each, a third censored", clustered, run="run"),
        ],
    )


def tables(seeds: range) -> Iterator[Table]:
    yield _crossings(seeds)
    yield _bands(seeds)
    yield _survival(seeds)
