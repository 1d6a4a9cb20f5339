"""How often the band of `trajectory` holds the whole true curve."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import signal, special

import simout
from benchmarks.coverage.queues import waits_of
from benchmarks.coverage.tables import Figure, Table
from benchmarks.coverage.trials import trials
from simout.arrays import Floats

Draw = Callable[[np.random.Generator, int], Floats]
"""From a generator and a number of runs to a row of values for each."""

TIMES = 100
_SHAPE = 5 * np.sin(np.arange(TIMES) / 15)


def noisy_walks(rng: np.random.Generator, runs: int) -> Floats:
    steps, noise = rng.normal(size=(2, runs, TIMES))
    return _SHAPE + np.cumsum(steps, axis=1) + noise


def autoregressions(phi: float, rng: np.random.Generator, runs: int) -> Floats:
    return _SHAPE + signal.lfilter([1], [1, -phi], rng.normal(size=(runs, TIMES)))


def waits_from_empty(load: float, rng: np.random.Generator, runs: int) -> Floats:
    size = runs, TIMES - 1
    steps = rng.exponential(size=size) - rng.exponential(1 / load, size)
    return waits_of(steps)


def mean_waits(load: float) -> Floats:
    """Exact, by Spitzer's identity: customer n + 1 waits the sum over k <= n of E[S_k+] / k."""
    k, p = np.arange(1, TIMES), load / (1 + load)
    # S_k is a gamma of k services less one of k gaps. Their scaled ratio has a beta distribution.
    gains = special.betaincc(k + 1, k, 1 - p) - special.betaincc(k, k + 1, 1 - p) / load
    return np.concatenate([[0], np.cumsum(gains)])


def _trial(draw: Draw, truth: Floats, runs: int, against: bool, seed: int) -> tuple[float, ...]:
    """Whether the band held, whether it was marked, whether all intervals held, and its width."""
    values = draw(np.random.default_rng(seed), 2 * runs if against else runs)
    rows = np.repeat(np.arange(len(values)), TIMES)
    data = {"system": rows // runs, "run": rows, "value": values.ravel()}
    found = simout.trajectory(
        data, column="value", by="system", run="run", baseline=0 if against else None
    )
    low, high, lower, upper = np.array(
        [(r.band_lower, r.band_upper, r.lower, r.upper) for r in found]
    ).T
    varies = upper > lower
    return (
        np.all((low <= truth) & (truth <= high)),
        not all(result.reliable for result in found),
        np.all((lower <= truth) & (truth <= upper)),
        np.mean((high - low)[varies] / (upper - lower)[varies]),
    )


def tables(seeds: range) -> Iterator[Table]:
    def row(
        name: str,
        draw: Draw,
        truth: Floats,
        runs: int = 30,
        *,
        widest: float = math.inf,
        against: bool = False,
        skewed: bool = False,
    ) -> list[str | Figure]:
        outcomes = np.array(trials(partial(_trial, draw, truth, runs, against), seeds))
        held, marked, pointwise, widths = outcomes.T
        return [
            name,
            str(runs),
            Figure(held.mean(), least=-math.inf if skewed else 0.93),
            Figure(marked.mean()),
            Figure(np.maximum(held, marked).mean(), least=0.93),
            Figure(pointwise.mean()),
            Figure(round(float(np.median(widths)), 2), ".2f", most=widest),
        ]

    def queue(load: float) -> tuple[str, Draw, Floats]:
        return (
            f"M/M/1 waits from empty, load {load}",
            partial(waits_from_empty, load),
            mean_waits(load),
        )

    walk = "Random walk plus noise", noisy_walks, _SHAPE
    yield Table(
        "A band over time",
        f"The 95% band of `trajectory` at {TIMES} times. A trial is marked if any of its times is "
        "unreliable. The width is over that of the pointwise intervals: the median over the trials "
        "of the mean over the times.",
        (
            "Process",
            "Runs",
            "Band holds",
            "Marked",
            "Holds or is marked",
            "All intervals hold",
            "Width",
        ),
        [
            row(*walk, widest=1.8),
            row(*walk, runs=5),
            row("AR(1) at 0.9", partial(autoregressions, 0.9), _SHAPE),
            row(*queue(0.8), widest=1.8, skewed=True),
            row(*queue(0.9), widest=1.8, skewed=True),
            row(*queue(1.0), widest=1.8),
            row(*queue(0.8), runs=100, widest=1.8),
            row(
                "Difference of two such queues, load 0.9",
                queue(0.9)[1],
                np.zeros(TIMES),
                against=True,
            ),
        ],
    )
