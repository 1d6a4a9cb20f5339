"""How often the interval of `run --resample` holds the mean of the real system.

The real system is an M/M/1 queue, and the model draws from measured service times and gaps. The
runs are made here, all at once, and go through the study's own rule.
"""

from collections.abc import Iterator
from functools import cache, partial
from typing import Any

import numpy as np

from benchmarks.coverage.tables import Figure, Row, Table
from benchmarks.coverage.trials import trials
from simout.analyses.ci import DESIGN
from simout.arrays import Floats
from simout.estimation.contrasts.contests import comparison_design
from simout.estimation.statistics.choice import Choice
from simout.gates.requirements import Requirements
from simout.readers.study.samples import sample_of
from simout.runner.evidence import Evidence, Inquiry
from simout.runner.resampling.data import ObservedData
from simout.runner.resampling.rule import WithResampling
from simout.series.inputs import Input

CUSTOMERS, RUNS, FASTER = 200, 400, 0.9
_SAMPLES = np.array([sample_of(run) for run in range(1, RUNS + 1)])


def mean_waits(services: Floats, gaps: Floats) -> Floats:
    """One run to a row, from an empty queue, by Lindley's recursion."""
    walk = np.cumsum(np.column_stack([0 * gaps[:, 0], services[:, :-1] - gaps[:, 1:]]), axis=1)
    waits: Floats = (walk - np.minimum.accumulate(walk, axis=1)).mean(axis=1)
    return waits


@cache
def _truths(load: float) -> tuple[float, float]:
    """The mean wait, and that with a faster server."""
    rng, shape = np.random.default_rng(1), (20_000, CUSTOMERS)
    means = []
    for _ in range(10):
        services, gaps = rng.exponential(1, shape), rng.exponential(1 / load, shape)
        means.append([mean_waits(speed * services, gaps).mean() for speed in (1, FASTER)])
    usual, faster = np.mean(means, axis=0)
    return usual, faster


def study(load: float, rows: int, compares: bool, seed: int) -> Any:
    """The result for so many service times, and four times as many gaps."""
    rng = np.random.default_rng(seed)
    inputs = [
        ObservedData("service", rng.exponential(1, rows), seed),
        ObservedData("gap", rng.exponential(1 / load, 4 * rows), seed),
    ]
    draws = []
    for data in inputs:
        samples = np.array([data.for_python(sample) for sample in range(_SAMPLES.max() + 1)])
        draws.append(samples[_SAMPLES[:, None], rng.integers(data.rows, size=(RUNS, CUSTOMERS))])
    speeds = [1, FASTER][: 1 + compares]
    table = {
        "speed": np.repeat(speeds, RUNS),
        "run": np.tile(np.arange(1, RUNS + 1), len(speeds)),
        "wait": np.concatenate([mean_waits(speed * draws[0], draws[1]) for speed in speeds]),
    }
    choice = Choice.of()
    reading = choice.read(Input.of(table, run="run", by="speed"))
    inquiry = Inquiry(comparison_design(False) if compares else DESIGN, choice, compares, True)
    rule = WithResampling(Requirements.of(), 0.95, RUNS, inputs)
    return rule.answer(Evidence(inquiry, reading), RUNS, True)[0]


def _trial(load: float, rows: int, compares: bool, seed: int) -> list[float]:
    r = study(load, rows, compares, seed)
    is_first = r.input_shares["service"] > r.input_shares["gap"]
    figures = [r.estimate, r.lower, r.upper, r.simulation_lower, r.simulation_upper]
    changes = [r.change_lower, r.change_upper] if compares else [np.nan] * 2
    return [*figures, *changes, is_first, not r.reliable]


def _row(load: float, rows: int, compares: bool, seeds: range) -> Row:
    usual, faster = _truths(load)
    truth, change = faster - usual if compares else usual, faster / usual - 1
    found = np.transpose(trials(partial(_trial, load, rows, compares), seeds))
    estimate, lower, upper, own_lower, own_upper, change_lower, change_upper, first, marked = found
    ideal = np.ptp(np.quantile(estimate, [0.025, 0.975]))
    change_held = np.mean((change_lower <= change) & (change <= change_upper))
    return [
        "difference" if compares else "mean",
        f"{load}",
        f"{rows:,}",
        Figure(np.mean((own_lower <= truth) & (truth <= own_upper))),
        Figure(np.mean((lower <= truth) & (truth <= upper)), least=0.9),
        Figure(change_held, least=0.9) if compares else "",
        Figure(np.mean(upper - lower) / ideal, ".2f", most=np.inf if compares else 1.4),
        Figure(first.mean(), least=0.9),
        Figure(marked.mean()),
    ]


def tables(seeds: range) -> Iterator[Table]:
    seeds = seeds[: max(len(seeds) // 2, 2)]
    cases = [(load, n, both) for both in (False, True) for load in (0.6, 0.8) for n in (100, 1000)]
    yield Table(
        "Resampled inputs",
        f"{len(seeds):,} trials of {RUNS} runs. The difference is that of a server that is 10% "
        "faster. The width is the mean, over that of the middle 95% of the estimates.",
        [
            "Estimate",
            "Load",
            "Service times",
            "Simulation's own covers",
            "Covers",
            "Change covers",
            "Width",
            "Service first",
            "Marked",
        ],
        [_row(*case, seeds) for case in cases],
    )
