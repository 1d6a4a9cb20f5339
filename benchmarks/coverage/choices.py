"""How `--best` with `--subject-to` keeps its promises.

The procedure is given the runs' results directly. A test checks that `simout.run` agrees with it.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.coverage.processes import noise
from benchmarks.coverage.queues import settled_waits
from benchmarks.coverage.studies import race
from benchmarks.coverage.tables import Figure, Row, Table
from benchmarks.coverage.trials import trials
from simout.arrays import Floats
from simout.estimation.designs.units import Units
from simout.gates.feasibility import Alternative, Assessment, ConstrainedChoice, Measurement
from simout.gates.requirements import Limit, Requirements
from simout.runner.questions import USUAL_MOST_RUNS
from simout.series.feed import Key, RunId, Series
from simout.series.sinks import Summary
from simout.stats.intervals.looks import limit_look_after
from simout.subjects.reading import Subject

Draw = Callable[[int, int], Floats]
"""From a scenario and a count to so many further results."""

LIMIT = 100.0


def _measurement(values: Floats) -> Measurement:
    run = Series(Key("x", (), RunId(0, "", None)), Summary.of(values), n=len(values))
    return Measurement("x", "mean", Units.of(Subject("x", {}, [run])))


def choose(
    scenarios: int,
    limited: Draw,
    objective: Draw | None = None,
    indifference: float | None = None,
    limit: float = LIMIT,
) -> tuple[ConstrainedChoice, Assessment]:
    """Without a noisy objective, the cost of a scenario is its number."""
    limits = [Limit("below", limit, False, column="x")]
    procedure = ConstrainedChoice(
        "min", limits, Requirements(), 0.95, indifference, sequential=True
    )
    costs = [math.nan] * scenarios if objective else range(scenarios)
    known = [Alternative(str(index), {}, exact=cost) for index, cost in enumerate(costs)]
    values = np.empty((scenarios, 2, 0)).tolist()
    while True:
        found = procedure.assess(known)
        if not (wanted := procedure.next_runs(found, [a for a in known if a.n >= USUAL_MOST_RUNS])):
            return procedure, found
        for one in wanted:
            index, n = int(one.name), limit_look_after(one.n)
            for own, draw in zip(values[index], (limited, objective), strict=True):
                own += list(draw(index, n - one.n)) if draw else []
            first, second = (_measurement(np.array(own)) if own else None for own in values[index])
            known[index] = replace(one, n=n, limited=[first], objective=second)


def _normal(rng: np.random.Generator, means: Floats, spread: float = 1.0) -> Draw:
    return lambda index, count: rng.normal(means[index], spread, count)


def _outcome(found: Assessment, means: Floats) -> tuple[int, int, bool]:
    """The choice or -1, the runs, and whether the choice's printed interval holds its truth."""
    runs = sum(one.n for one in found.ranked)
    if not found.choice:
        return -1, runs, True
    index, shown = int(found.choice.name), found.checks[found.choice][0].result
    return index, runs, shown.lower <= means[index] <= shown.upper


def _exact_cost(offsets: Floats, seed: int) -> tuple[int, int, bool]:
    means = LIMIT + offsets
    return _outcome(choose(len(means), _normal(noise(seed), means))[1], means)


def _queues(offsets: Floats, seed: int) -> tuple[int, int, bool]:
    """Means of 500 M/M/1 waits at load 0.8, scaled so that each lies its offset from the limit."""
    rng, truth, spread = noise(seed), 4.0, 1.83
    scales = truth / (truth - offsets * spread)

    def draw(index: int, count: int) -> Floats:
        return scales[index] * settled_waits(rng, 0.8, count, 500).mean(axis=1)

    return _outcome(choose(len(scales), draw, limit=truth)[1], truth * scales)


def _exact_rows(seeds: range) -> Iterator[Row]:
    near = np.append(np.full(20, 0.1), [-1.0, -2.0])
    staffings = np.concatenate([np.linspace(3, 0.75, 66), np.linspace(-0.5, -3, 134)])
    closest = np.concatenate([np.full(66, 0.8), staffings[66:]])
    halves = np.append(np.full(20, 0.5), [-0.5, -1.0, -2.0])
    cases = [
        ("20 cheaper, each 0.1 over", _exact_cost, near, 0.05, 0, math.inf),
        ("The same, means of M/M/1 runs", _queues, near, 0.08, 0, math.inf),
        ("20 cheaper, 0.5 over; the answer 0.5 inside", _exact_cost, halves, 0.05, 0.9, math.inf),
        ("200, of which 66 cheaper and 0.75 to 3 over", _exact_cost, staffings, 0.05, 0.9, 1200),
        ("200, of which 66 cheaper and all 0.8 over", _exact_cost, closest, 0.05, 0.9, 1200),
    ]
    for name, trial, offsets, most_broken, least_right, most_runs in cases:
        chosen, runs, held = np.array(trials(partial(trial, offsets), seeds)).T
        yield (
            name,
            Figure(float(np.mean((chosen >= 0) & (offsets[chosen] > 0))), most=most_broken),
            Figure(
                float(np.mean(chosen == np.argmax(offsets < 0))), least=least_right or -math.inf
            ),
            Figure(float(held.mean()), least=0.92),
            Figure(float(runs.mean()), ",.0f", most=most_runs),
        )


def _noisy(gaps: Floats, seed: int) -> tuple[bool, bool, bool, int]:
    """50 scenarios, in which a lower cost goes with a higher wait. D is 1."""
    rng = noise(seed)
    waits = LIMIT + np.linspace(2, -3, 50) + rng.normal(0, 0.3, 50)
    costs = 100 + gaps
    procedure, found = choose(50, _normal(rng, waits), _normal(rng, costs, 3), 1.0)
    index, runs, held = _outcome(found, waits)
    if not (found.choice and found.choice.objective):
        return True, False, True, runs
    shown = found.choice.objective.at(procedure.objective_confidence(found.choice, 50))
    is_right = waits[index] < LIMIT and costs[index] <= costs[waits < LIMIT - 0.5].min() + 1
    return waits[index] > LIMIT, is_right, held and shown.lower <= costs[index] <= shown.upper, runs


def _noisy_rows(seeds: range) -> Iterator[Row]:
    for name, gaps in (
        ("50 noisy costs, 0.3 D apart", 0.3 * np.arange(50)),
        ("50 noisy costs, all but one D behind", 1.01 * (np.arange(50) != 30)),
    ):
        broken, right, held, runs = np.array(trials(partial(_noisy, gaps), seeds)).T
        yield (
            name,
            Figure(broken.mean(), most=0.05),
            Figure(right.mean(), least=0.93),
            Figure(held.mean(), least=0.92),
            Figure(runs.mean(), ",.0f"),
        )


def _plain(seed: int) -> tuple[int, int]:
    rng, means = noise(seed), -np.append(0, np.linspace(1, 10, 99))
    return race(lambda left, count: rng.normal(means[left, None], 3, (len(left), count)), 100)


def tables(seeds: range) -> Iterator[Table]:
    few = seeds[: max(len(seeds) // 5, 2)]
    yield Table(
        "Studies: the best that meets a limit",
        f"{len(few):,} trials. Distances from the limit are in standard deviations of a run. With "
        "noisy costs, right means feasible, and within D of the best that is 0.5 inside.",
        ("Scenarios", "Breaks the limit", "Right", "Winner's intervals hold", "Mean runs"),
        [*_exact_rows(few), *_noisy_rows(few)],
    )
    chosen, runs = np.array(trials(_plain, few)).T
    right, mean_runs = (
        Figure(np.mean(chosen == 0), least=0.95),
        Figure(runs.mean(), ",.0f", most=3700),
    )
    yield Table(
        "Studies: the best of 100",
        "The rivals lie 1 to 10 D behind, evenly, with a standard deviation of 3 D.",
        ("Procedure", "Chose the best", "Mean runs"),
        [("`--best`", right, mean_runs)],
    )
