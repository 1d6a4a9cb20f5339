"""Percentiles, shares, pooled means, their differences and changes, and importance sampling."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import stats

import simout
from benchmarks.coverage.methods import Case, scored
from benchmarks.coverage.processes import noise
from benchmarks.coverage.queues import as_table, settled_waits, wait_quantile, wait_tail
from benchmarks.coverage.tables import Table

_LOAD, _RUNS, _LENGTH, _FASTER, _LATE = 0.8, 20, 3000, 0.95, 10
_LONG = 200_000
_RUNS_FOR_A_TRUTH = 40_000
_ASKED = {"let": f"late=wait>{_LATE}", "column": ["wait", "late"], "run": "run"}
_ASKED |= {"stat": {"wait": "p90", "late": "mean"}}


class Change(NamedTuple):
    lower: float
    upper: float
    reliable: bool


def _mean_p90(service: float) -> float:
    """The expected p90 of one run has no formula, and so is simulated on seeds of its own."""
    batches = (
        settled_waits(np.random.default_rng([7, batch]), _LOAD, 500, _LENGTH, service)
        for batch in range(_RUNS_FOR_A_TRUTH // 500)
    )
    return float(np.mean([np.quantile(runs, 0.9, axis=1).mean() for runs in batches]))


def _difference(
    name: str, truths: tuple[float, float], found: simout.CompareResult
) -> Iterator[Case]:
    yield f"{name}: difference", truths[1] - truths[0], found
    change = Change(found.change_lower, found.change_upper, found.reliable)
    yield f"{name}: change", truths[1] / truths[0] - 1, change


def _of_runs(by_run: tuple[float, float], seed: int) -> list[Case]:
    def runs(own_seed: int, service: float) -> dict[str, np.ndarray]:
        return as_table(settled_waits(noise(own_seed), _LOAD, _RUNS, _LENGTH, service))

    base, shared, apart = runs(2 * seed, 1), runs(2 * seed, _FASTER), runs(2 * seed + 1, _FASTER)
    shares = wait_tail(_LOAD, _LATE), wait_tail(_LOAD, _LATE, _FASTER)
    together = wait_quantile(_LOAD, 0.9), wait_quantile(_LOAD, 0.9, _FASTER)
    cases: list[Case] = []
    for pooled in (False, True):
        kind = "pooled" if pooled else "by run"
        truths = {
            f"p90 {kind}": together if pooled else by_run,
            f"share over {_LATE} {kind}": shares,
        }
        for (name, truth), found in zip(
            truths.items(), simout.ci(base, pooled=pooled, **_ASKED), strict=True
        ):
            cases.append((name, truth[0], found))
        for label, other in (("unpaired", apart), ("paired", shared)):
            report = simout.compare([base, other], pooled=pooled, paired=other is shared, **_ASKED)
            for (name, truth), found in zip(truths.items(), report, strict=True):
                cases += _difference(f"{name}, {label}", truth, found)
    return cases


def _of_sizes(seed: int) -> Case:
    """A day's load L is even on 0.5 to 1.5. It has about 100 L waits, with mean 4 L^2."""
    rng = noise(seed)
    loads = rng.uniform(0.5, 1.5, _RUNS)
    days = [rng.exponential(4 * load**2, rng.poisson(100 * load)) for load in loads]
    return "pooled mean, busy runs wait longer", 5.0, simout.ci(days, pooled=True)[0]


def _of_one_run(seed: int) -> list[Case]:
    base, shared, apart = (
        settled_waits(noise(own), _LOAD, 1, _LONG, service)[0]
        for own, service in ((2 * seed, 1), (2 * seed, _FASTER), (2 * seed + 1, _FASTER))
    )
    truths = wait_quantile(_LOAD, 0.9), wait_quantile(_LOAD, 0.9, _FASTER)
    cases: list[Case] = [("p90", truths[0], simout.batchmeans(base, stat="p90")[0])]
    for label, other in (("unpaired", apart), ("paired", shared)):
        [found] = simout.compare(
            [base, other], stat="p90", steady_state=True, paired=other is shared
        )
        cases += _difference(f"p90, {label}", truths, found)
    return cases


def _of_draws(seed: int) -> list[Case]:
    cases: list[Case] = []
    for n in (1000, 10_000):
        x = noise(seed).normal(4, 1, n)
        [found] = simout.reduce({"hit": x > 4, "w": np.exp(8 - 4 * x)}, likelihood_ratio="w")
        cases.append((f"P(Z > 4) from {n:,} draws of N(4, 1)", stats.norm.sf(4), found))
    return cases


def tables(seeds: range) -> Iterator[Table]:
    by_run = _mean_p90(1), _mean_p90(_FASTER)
    title = f"{_RUNS} runs of {_LENGTH:,} settled M/M/1 waits at {_LOAD}, and service 5% faster"
    yield scored(title, lambda seed: [*_of_runs(by_run, seed), _of_sizes(seed)], seeds)
    yield scored(f"One run of {_LONG:,} such waits", _of_one_run, seeds)
    yield scored("Importance sampling", _of_draws, seeds)
