"""How often a gate passes wrongly when rare events, or lost values, carry the answer.

The runs of a process are drawn from a large pool of them, whose mean is thus the exact truth.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache, partial

import numpy as np

import simout
from benchmarks.coverage.processes import noise
from benchmarks.coverage.queues import as_table, waits_of
from benchmarks.coverage.studies import race, until
from benchmarks.coverage.tables import Figure, Row, Table
from benchmarks.coverage.trials import trials
from simout.arrays import Floats
from simout.gates.requirements import Requirements
from simout.runner.rules import UntilDecided

Draw = Callable[[np.random.Generator, int], Floats]

_POOL, _AT_ONCE = 40_000, 2000


def breakdowns(
    rng: np.random.Generator, runs: int, chance: float = 0.0005, repair: float = 30
) -> Floats:
    """The mean flow time of 500 jobs at a machine that now and then needs a long repair."""
    size = runs, 500
    work = rng.uniform(0.3, 0.9, size) + (rng.random(size) < chance) * rng.exponential(repair, size)
    return (waits_of(work[:, :-1] - rng.exponential(1, (runs, 499))) + work).mean(axis=1)


def service_levels(rng: np.random.Generator, runs: int) -> Floats:
    """The share of 200 customers who wait under 8 at three servers, with a service cv of 1.5."""
    free, clock, served, variance = np.zeros((runs, 3)), np.zeros(runs), 0, math.log(3.25)
    for _ in range(200):
        clock += rng.exponential(1 / 2.4, runs)
        start = np.maximum(clock, free[:, 0])
        served += start - clock < 8
        free[:, 0] = start + rng.lognormal(-variance / 2, math.sqrt(variance), runs)
        free.sort(axis=1)
    return served / 200


def _stockouts(rng: np.random.Generator, runs: int) -> Floats:
    return rng.normal(100, 5, runs) + (rng.random(runs) < 0.03) * rng.gamma(2, 300, runs)


def _claims(rng: np.random.Generator, runs: int) -> Floats:
    return rng.gamma(20, 1, runs) + (rng.random(runs) < 0.05) * rng.lognormal(4, 1, runs)


def _outages(rng: np.random.Generator, runs: int) -> Floats:
    return rng.uniform(0, 0.001, runs) + rng.poisson(0.04, runs) * rng.uniform(0, 0.3, runs)


def _normal(rng: np.random.Generator, runs: int) -> Floats:
    return rng.normal(10, 2, runs)


@cache
def _pool(draw: Draw) -> Floats:
    return np.concatenate([draw(noise(part), _AT_ONCE) for part in range(_POOL // _AT_ONCE)])


_RARER, _RARER_AND_SLOWER = (partial(breakdowns, chance=0.0002, repair=r) for r in (30, 40))


def _study(pool: Floats, requirements: Requirements, seed: int) -> tuple[bool, int]:
    report = until(UntilDecided(requirements, 0.95, 0), partial(noise(seed).choice, pool))
    return report.verdict == "pass", report[0].n


def _limit_rows(seeds: range) -> Iterator[Row]:
    for name, draw, side, rare, most in (
        ("Breakdown", breakdowns, "below", None, 0.28),
        ("Service level", service_levels, "above", None, 0.06),
        ("Breakdown", breakdowns, "below", 0.03, 0.06),
        ("Service level", service_levels, "above", 0.03, 0.06),
        ("Unseen: a stockout in 3% of the runs", _stockouts, "below", 0.03, 0.06),
        ("Unseen: a lognormal claim in 5%", _claims, "below", 0.03, 0.06),
        ("Unseen: outages in 4%", _outages, "below", 0.03, 0.06),
    ):
        pool = _pool(draw)
        requirements = Requirements.of(**{side: float(pool.mean())}, rare=rare)
        passes, _ = np.mean(trials(partial(_study, pool, requirements), seeds), axis=0)
        yield name, f"{rare:.0%}" if rare else "", Figure(passes, most=most)


class _Unguarded(UntilDecided):
    """The rule without its guard against rare events, to show what that costs."""

    def doubted(self, result: simout.Result) -> simout.Result:
        return result


def _cost_rows(seeds: range) -> Iterator[Row]:
    def runs(rule: type[UntilDecided], limit: float, seed: int) -> int:
        more = partial(_normal, noise(seed))
        return until(rule(Requirements.of(below=limit), 0.95, 0), more)[0].n

    for inside in (5, 2, 0.5):
        without, guarded = (
            float(np.mean(trials(partial(runs, rule, 10 + 2 * inside), seeds)))
            for rule in (_Unguarded, UntilDecided)
        )
        figures = Figure(without, ".1f"), Figure(guarded, ".1f")
        yield f"{inside:g}", *figures, Figure(guarded / without, ".2f", most=1.1)


def _pair_rows(seeds: range) -> Iterator[Row]:
    pairs = np.column_stack([_pool(_RARER), _pool(_RARER_AND_SLOWER)])

    def compared(values: Floats, **options: object) -> simout.Report:
        return simout.compare({"old": values[:, 0], "new": values[:, 1]}, paired=True, **options)

    def with_few_differing(n: int, seed: int) -> bool:
        rng = noise(seed)
        while not 1 <= np.count_nonzero(np.diff(values := rng.choice(pairs, n))) <= 4:
            pass
        return compared(values, below="2%").verdict == "undecided"

    for n in (10, 30):
        undecided = float(np.mean(trials(partial(with_few_differing, n), seeds)))
        name = f"`compare` is undecided when 1 to 4 of {n} pairs differ"
        yield name, Figure(undecided, least=0.99)

    def gate(pool: Floats, seed: int) -> bool:
        rule = UntilDecided(Requirements.of(below="2%"), 0.95, 0)
        return until(rule, partial(noise(seed).choice, pool), compared).verdict == "pass"

    passes = float(np.mean(trials(partial(gate, pairs), seeds)))
    yield "`run --below 2%` passes", Figure(passes, most=0.05)
    passes = float(np.mean(trials(partial(gate, pairs[:, [0, 0]]), seeds[: len(seeds) // 5 + 1])))
    yield "It passes an unchanged model", Figure(passes, least=1)

    def chooses_the_slower(seed: int) -> bool:
        rng = noise(seed)
        # The slower one is listed first, where a tie would favour it.
        return race(lambda left, n: -rng.choice(pairs, n).T[::-1][left], 2, 0.05)[0] != 1

    wrong = float(np.mean(trials(chooses_the_slower, seeds)))
    yield "`run --best min --indifference 0.05` is wrong, or a tie", Figure(wrong, most=0.05)


def _pooled_share(unequal: bool, seed: int) -> tuple[bool, bool]:
    """Whether it is called reliable, and whether it then reaches below 0."""
    rng = noise(seed)
    late = waits_of(rng.exponential(size=(20, 519)) - rng.exponential(1 / 0.8, (20, 519))) > 25
    table = as_table(late.astype(np.float64))
    lengths = rng.integers(480, 521, 20) if unequal else np.full(20, 500)
    kept = (np.arange(520) < lengths[:, None]).ravel()
    [found] = simout.ci({name: x[kept] for name, x in table.items()}, run="run", pooled=True)
    return found.reliable, found.reliable and found.lower < 0


def _unfinished(load: float, over_truth: float, seed: int) -> bool:
    """Whether the flow times of those who have left by time 400 pass, in 20 runs."""
    rng = noise(seed)
    gaps, work = rng.exponential(1 / load, (20, 700)), rng.exponential(size=(20, 700))
    flows, arrivals = waits_of(work[:, :-1] - gaps[:, 1:]) + work, gaps.cumsum(axis=1)
    came = arrivals < 400
    # Against the runs' own full data, so that the bias shows by itself.
    limit = over_truth * float(np.mean(flows, axis=1, where=came).mean())
    table = as_table(np.where(arrivals + flows < 400, flows, np.nan))
    data = {name: values[came.ravel()] for name, values in table.items()}
    return simout.ci(data, run="run", below=limit).verdict == "pass"


def epidemics(rng: np.random.Generator, runs: int) -> Floats:
    """The infected in 100 steps of a chain-binomial epidemic among 500 people."""
    well, ill = np.full(runs, 490), [np.full(runs, 10)]
    for _ in range(99):
        new = rng.binomial(well, -np.expm1(-0.6 * ill[-1] / 500))
        well = well - new
        ill.append(ill[-1] + new - rng.binomial(ill[-1], 0.25))
    return np.array(ill, dtype=np.float64).T


def _dead_and_reliable(seed: int) -> bool:
    report = simout.trajectory(list(epidemics(noise(seed), 30)))
    return any(result.band_upper == 0 and result.reliable for result in report)


def _loss_rows(seeds: range) -> Iterator[Row]:
    few = seeds[: len(seeds) // 5 + 1]
    for lengths, unequal in (("equal", False), ("slightly unequal", True)):
        reliable, negative = np.mean(trials(partial(_pooled_share, unequal), few), axis=0)
        yield f"A pooled rare share from runs of {lengths} length is reliable", Figure(reliable)
        yield "It is reliable, and reaches below 0", Figure(negative, most=0)
    for name, load, over_truth, bounds in (
        (
            "An overloaded queue, with its unfinished missing, passes at the truth",
            1.3,
            1,
            (0, 0.025),
        ),
        ("A queue at load 0.8, logged alike, passes at twice the truth", 0.8, 2, (0.95, 1)),
    ):
        passes = float(np.mean(trials(partial(_unfinished, load, over_truth), few)))
        yield name, Figure(passes, least=bounds[0], most=bounds[1])
    dead = float(np.mean(trials(_dead_and_reliable, few)))
    yield "An epidemic that has died out is a reliable 0 to 0", Figure(dead, most=0)


def tables(seeds: range) -> Iterator[Table]:
    yield Table(
        "Rare events: a study with the truth at its limit",
        "`run` with up to 1,000 runs. Targets: 28% for the breakdown alone, and otherwise 6%.",
        ("Process", "--rare", "Passes"),
        list(_limit_rows(seeds)),
    )
    yield Table(
        "Rare events: what the guard costs",
        "The mean runs on normal values. Target: at most a tenth more.",
        ("Standard deviations inside", "Without it", "With it", "Ratio"),
        list(_cost_rows(seeds)),
    )
    yield Table(
        "Rare events: a change of +18% that shows in a tenth of the seeds",
        "A rarer breakdown, with repairs of 30 against 40 on common random numbers.",
        ("Case", "Share of trials"),
        list(_pair_rows(seeds)),
    )
    yield Table(
        "Rare events: shares, unfinished customers and extinction",
        "In a fifth of the trials.",
        ("Case", "Share of trials"),
        list(_loss_rows(seeds)),
    )
