"""How often a gate is undecided although nothing is wrong, and what letting it pass costs."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import signal

import simout
from benchmarks.coverage.bands import mean_waits, waits_from_empty
from benchmarks.coverage.mean import MEDIUM, SHORT, measure
from benchmarks.coverage.processes import ar1, mm1, noise
from benchmarks.coverage.queues import as_table, settled_waits, wait_quantile
from benchmarks.coverage.rare_events import epidemics
from benchmarks.coverage.tables import Figure, Row, Table
from benchmarks.coverage.trials import trials
from simout.arrays import Floats

Trial = Callable[[int], bool]


def _twenty_metrics(seed: int) -> bool:
    rng = noise(seed)
    kinds = (
        rng.exponential,
        rng.lognormal,
        partial(rng.lognormal, 0, 1.5),
        partial(rng.gamma, 2),
        partial(rng.normal, 10),
    )
    data = {f"metric_{chr(97 + index)}": kinds[index % 5](size=30) for index in range(20)}
    return simout.ci(data, below=10_000).verdict == "pass"


def _constants(seed: int) -> bool:
    """A limit and a precision on a metric that is always 0, and a cost from the factors."""
    rows = np.arange(20)
    data = {"servers": 1 + rows // 10, "wait": noise(seed).gamma(9, size=20), "errors": 0 * rows}
    reports = (
        simout.ci(data, by="servers", require="errors <= 0"),
        simout.ci(data, by="servers", rel_error=0.9),
        simout.ci(data, by="servers", let="cost=10*servers", require="cost < 25"),
    )
    return all(report.verdict == "pass" for report in reports)


def _pooled_p99(runs: int, over_truth: float, seed: int) -> bool:
    data = as_table(settled_waits(noise(seed), 0.8, runs, 200))
    limit = over_truth * wait_quantile(0.8, 0.99)
    return simout.ci(data, run="run", stat="p99", pooled=True, below=limit).verdict == "pass"


def _curve(draw: Callable[[np.random.Generator, int], Floats], limit: float, seed: int) -> bool:
    return simout.trajectory(list(draw(noise(seed), 30)), below=limit).verdict == "pass"


def _comparisons(seed: int) -> bool:
    """Twenty systems against a baseline in 30 metrics, with 20 rows of each."""
    rng = noise(seed)
    data = {f"metric_{index}x": rng.normal(100, 5, 420) for index in range(30)}
    report = simout.compare(data | {"system": np.arange(420) // 20}, by="system", below="+20%")
    return report.verdict == "pass"


def _correlated_rows(phi: float, n: int, seed: int) -> bool:
    values = signal.lfilter([1], [1, -phi], noise(seed).normal(size=n + 100))[100:]
    return simout.ci(values, below=0).verdict == "pass"


def _rows(seeds: range) -> Iterator[Row]:
    peak = float(epidemics(noise(0), 20_000).mean(axis=0).max())
    queue, highest = partial(waits_from_empty, 0.8), float(mean_waits(0.8).max())
    cases: list[tuple[str, Trial, int, float, float]] = [
        ("Twenty clean metrics of 30 rows, mostly skewed, far inside", _twenty_metrics, 1, 0.95, 1),
        ("`errors <= 0`, a precision and a cost, beside a varying wait", _constants, 10, 0.99, 1),
        ("A pooled p99 of 100 runs, at 3 times the truth", partial(_pooled_p99, 100, 3), 2, 0.9, 1),
        ("The same at the truth", partial(_pooled_p99, 100, 1), 2, 0, 0.05),
        ("The same at the truth, from 10 runs", partial(_pooled_p99, 10, 1), 1, 0, 0.07),
        ("An epidemic, at twice its peak", partial(_curve, epidemics, 2 * peak), 5, 0.9, 1),
        ("The same at its peak", partial(_curve, epidemics, peak), 5, 0, 0.025),
        ("A filling queue, at 5 times its peak", partial(_curve, queue, 5 * highest), 5, 0.9, 1),
        ("The same at its peak", partial(_curve, queue, highest), 5, 0, 0.025),
        ("600 comparisons of normal values, at +20%", _comparisons, 20, 0.98, 1),
        (
            "100 rows of AR(1) at 0.5, at the truth",
            partial(_correlated_rows, 0.5, 100),
            1,
            0,
            0.025,
        ),
    ]
    for name, trial, thinning, least, most in cases:
        some = seeds[: max(len(seeds) // thinning, 2)]
        passes = float(np.mean(trials(trial, some)))
        yield name, f"{len(some):,}", Figure(passes, least=least or -math.inf, most=most)


def _reliable_rows(seeds: range) -> Iterator[Row]:
    for process in (mm1(0.5), mm1(0.8), mm1(0.9), ar1(0.9)):
        for n, (score, _) in measure(process, (SHORT, MEDIUM), seeds).items():
            shares = score.coverage, score.reliable, score.coverage_if_reliable
            yield process.name, f"{n:,}", *map(Figure, shares)


def tables(seeds: range) -> Iterator[Table]:
    yield Table(
        "Gates that should pass, and their twins at the truth",
        "A doubt holds a gate only if it could change the verdict.",
        ("Case", "Trials", "Passes"),
        list(_rows(seeds)),
    )
    yield Table(
        "Coverage among the results that are called reliable",
        "`batchmeans`. A short run that has missed the tail looks calm, and lies low. No target.",
        ("Process", "Observations", "Coverage", "Reliable", "Coverage if reliable"),
        list(_reliable_rows(seeds)),
    )
