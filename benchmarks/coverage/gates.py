"""How often a gate passes when the truth lies just on the wrong side of its limit."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import simout
from benchmarks.coverage.processes import noise
from benchmarks.coverage.queues import settled_waits, wait_quantile
from benchmarks.coverage.tables import Figure, Row, Table
from benchmarks.coverage.trials import trials
from simout.arrays import Floats

Draw = Callable[[np.random.Generator, int], Floats]

_SIZES = (5, 10, 30)
_LONGEST = {5: 1.4, 10: 1.2, 30: 1.1}
_LOGNORMAL = math.exp(0.5)
# Rare misses need more trials than coverage does, and these trials are quick.
_TRIALS_PER_SEED = 8

_TUNED: dict[str, tuple[Draw, float, float]] = {
    "normal, cv 0.1": (lambda rng, n: rng.normal(10, 1, n), 10, 0.03),
    "exponential": (lambda rng, n: rng.exponential(1, n), 1, 0.05),
    "means of 2,000 M/M/1 waits at 0.9": (
        lambda rng, n: settled_waits(rng, 0.9, n, 2000).mean(axis=1),
        9,
        0.05,
    ),
    "lognormal, sigma 1": (lambda rng, n: rng.lognormal(0, 1, n), _LOGNORMAL, 0.065),
}
_UNSEEN: dict[str, tuple[Draw, float]] = {
    "uniform": (lambda rng, n: rng.uniform(0, 1, n), 0.5),
    "Student's t, 4 df": (lambda rng, n: rng.standard_t(4, n), 0),
    "gamma, shape 4": (lambda rng, n: rng.gamma(4, 1, n), 4),
    "Weibull, shape 0.7": (lambda rng, n: rng.weibull(0.7, n), math.gamma(1 + 1 / 0.7)),
    "Poisson, mean 2": (lambda rng, n: rng.poisson(2, n).astype(float), 2),
    "Gumbel": (lambda rng, n: rng.gumbel(20, 1, n), 20 + np.euler_gamma),
    "Pareto, shape 3": (lambda rng, n: 1 + rng.pareto(3, n), 1.5),
    "normal, 1 in 10 slower by 5 sd": (
        lambda rng, n: rng.normal(20, 1, n) + 5 * (rng.random(n) < 0.1),
        20.5,
    ),
}


def _more(seeds: range) -> range:
    return range(seeds.start * _TRIALS_PER_SEED, seeds.stop * _TRIALS_PER_SEED)


def _one_sample(draw: Draw, truth: float, n: int, seed: int) -> tuple[bool, bool, float]:
    """Whether the gate passes, whether t's bound would, and the length of one over the other."""
    report = simout.ci(draw(noise(seed), n), below=truth)
    [found] = report
    side = found.upper - found.estimate
    length = (found.gate_upper - found.estimate) / side if side else 1.0
    return report.verdict == "pass", found.upper < truth, length


def _rows(name: str, draw: Draw, truth: float, most: float, seeds: range) -> Iterator[Row]:
    for n in _SIZES:
        found = trials(partial(_one_sample, draw, truth, n), _more(seeds))
        passes, by_t, length = np.mean(found, axis=0)
        longest = _LONGEST[n] if name.startswith("normal, cv") else math.inf
        yield (
            name,
            str(n),
            Figure(by_t),
            Figure(passes, most=most),
            Figure(length, ".2f", most=longest),
        )


def _passes(gate: Callable[[np.random.Generator], simout.Report], seeds: range) -> float:
    return float(np.mean(trials(lambda seed: gate(noise(seed)).verdict == "pass", seeds)))


def _added(n: int, shift: float, rng: np.random.Generator) -> simout.Report:
    base = rng.normal(100, 10, n)
    system = base + rng.lognormal(0, 1, n) - shift
    return simout.compare([base, system], paired=True, below=_LOGNORMAL - shift)


def _delayed(n: int, rng: np.random.Generator) -> simout.Report:
    base = rng.normal(100, 10, n)
    return simout.compare([base, base + 2.001 + rng.normal(0, 0.02, n)], paired=True, below="2%")


def _shares(rng: np.random.Generator) -> simout.Report:
    systems = [(rng.random(1000) < 0.02) * 1.0, (rng.random(50) < 0.05) * 1.0]
    return simout.compare(systems, below=0.03)


def _overloaded(load: float, rng: np.random.Generator) -> simout.Report:
    return simout.ci(list(settled_waits(rng, load, 10, 2000)), warmup=200, below=1e6)


def _pooled_p90(rng: np.random.Generator) -> simout.Report:
    runs = list(settled_waits(rng, 0.8, 10, 2000))
    return simout.ci(runs, stat="p90", pooled=True, below=wait_quantile(0.8, 0.9))


def _unpaired(n: int, rng: np.random.Generator) -> simout.Report:
    return simout.compare([rng.normal(1, 0.1, n), rng.exponential(1.02, n)], below="2%")


def tables(seeds: range) -> Iterator[Table]:
    header = ("Values", "n", "By t", "By the gate", "Bound over t's")
    caption = "False passes of `ci --below` at the true mean. They should be 2.5%."
    rows = [row for name, case in _TUNED.items() for row in _rows(name, *case, seeds)]
    yield Table("Gates: the values that the bounds were tuned on", caption, header, rows)
    rows = [row for name, case in _UNSEEN.items() for row in _rows(name, *case, math.inf, seeds)]
    yield Table("Gates: values chosen afterwards", f"{caption} No target.", header, rows)
    quick = {"unpaired 0/1 values, 1,000 at 2% against 50 at 5%": (_shares, 0.04)}
    for n in _SIZES:
        quick[f"{n} pairs, lognormal differences"] = partial(_added, n, 0), 0.09
        quick[f"{n} pairs, lognormal differences about 0"] = partial(_added, n, _LOGNORMAL), 0.09
        quick[f"{n} pairs, `--below 2%`, a delay just over it"] = partial(_delayed, n), 0.03
        quick[f"{n} exponential values against normal ones, `--below 2%`"] = (
            partial(_unpaired, n),
            math.inf,
        )
    halved = range(seeds.start * 4, seeds.stop * 4)
    rows = [
        (name, Figure(_passes(gate, halved), most=most)) for name, (gate, most) in quick.items()
    ]
    rows.append(
        ("pooled p90 of 10 x 2,000 M/M/1 waits at 0.8", Figure(_passes(_pooled_p90, seeds)))
    )
    for load, most in ((1.2, 0.02), (1.1, 0.02), (1.05, math.inf), (1.02, math.inf)):
        name = f"a queue at load {load}, 10 runs of 2,000, `--warmup 200`, any limit"
        rows.append((name, Figure(_passes(partial(_overloaded, load), seeds), most=most)))
    yield Table("Gates: other cases", "False passes.", ("Case", "Passes"), rows)
