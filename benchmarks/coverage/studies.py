"""How the stopping rules of `simout run` keep their promises.

The rules are given the runs' results directly, which spares a process and a file for each run.
A test checks that `simout.run` stops where they do here.
"""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

import simout
from benchmarks.coverage.processes import noise
from benchmarks.coverage.queues import settled_waits
from benchmarks.coverage.tables import Figure, Row, Score, Table
from benchmarks.coverage.trials import trials
from simout.arrays import Floats
from simout.gates.requirements import Requirements
from simout.runner.elimination import FIRST_STAGE, Race
from simout.runner.questions import USUAL_MOST_RUNS
from simout.runner.rules import FEWEST_FOR_PRECISION, StoppingRule, UntilDecided, UntilPrecise
from simout.stats.intervals.interval import absolute_target
from simout.stats.intervals.looks import PRECISION_SHARE
from simout.stats.intervals.rare import variance_carriers
from simout.stats.intervals.rinott import rinott_constant
from simout.stats.intervals.sample_size import required_n

Draw = Callable[[np.random.Generator, int], Floats]

_SYSTEMS, _SPREAD = 10, 3.0
_LOGNORMAL_MEAN, _LOGNORMAL_STD = math.exp(0.5), math.sqrt((math.e - 1) * math.e)


def _normal(rng: np.random.Generator, n: int) -> Floats:
    return rng.normal(10, 2, n)


def _queue(load: float, waits: int, rng: np.random.Generator, n: int) -> Floats:
    return settled_waits(rng, load, n, waits).mean(axis=1)


def _lognormal(rng: np.random.Generator, n: int) -> Floats:
    return rng.lognormal(0, 1, n)


def _exponential(rng: np.random.Generator, n: int) -> Floats:
    return rng.exponential(1, n)


class _Results:
    """The results of the runs so far, as evidence for a rule."""

    def __init__(self, analyse: Callable[..., simout.Report]) -> None:
        self.values: list[Floats] = []
        self._analyse = analyse

    def report(self, confidence: float) -> simout.Report:
        values = np.concatenate(self.values)
        report = self._analyse(values, confidence=confidence)
        # Here the runs are rows, which are quicker, and for which this count is not made.
        carriers = variance_carriers(values if values.ndim == 1 else np.diff(values).ravel())
        return replace(report, results=(replace(report[0], carriers=carriers),))


def until(
    rule: StoppingRule,
    more: Callable[[int], Floats],
    analyse: Callable[..., simout.Report] = simout.ci,
) -> simout.Report:
    """The answer of a study whose next runs have the results that `more` gives."""
    results, n, settled = _Results(analyse), 0, False
    while not settled and n < USUAL_MOST_RUNS:
        done, n = n, min(rule.next_look(n), USUAL_MOST_RUNS)
        results.values.append(more(n - done))
        settled = rule.settles(results, n)
    return rule.answer(results, n, settled)


def _precision_rows(seeds: range) -> Iterator[Row]:
    cases: list[tuple[str, Draw, float, tuple[float, ...]]] = [
        ("normal, cv 0.2", _normal, 10, (0.1, 0.08, 0.06, 0.03)),
        ("means of 1,000 M/M/1 waits at 0.8", partial(_queue, 0.8, 1000), 4, (0.15, 0.1, 0.07)),
        ("means of 2,000 M/M/1 waits at 0.9", partial(_queue, 0.9, 2000), 9, (0.2, 0.12)),
    ]
    for name, draw, truth, errors in cases:
        spread = float(np.concatenate([draw(noise(i), 500) for i in range(40)]).std())
        for error in errors:

            def trial(seed: int, draw: Draw = draw, error: float = error) -> simout.Result:
                rule = UntilPrecise(Requirements.of(rel_error=error), 0.95, FEWEST_FOR_PRECISION)
                return until(rule, partial(draw, noise(seed)))[0]

            found = trials(trial, seeds)
            needed = required_n(spread, absolute_target(error, truth), 0.95)
            runs = float(np.mean([result.n for result in found]))
            yield (
                name,
                f"{error:.0%}",
                f"{needed:,}",
                Figure(runs, ",.0f"),
                Figure(runs / max(needed, FEWEST_FOR_PRECISION), ".2f", most=1.5),
                Figure(Score.of(found, truth).coverage, least=0.93),
            )


def _gate(draw: Draw, limit: float, seed: int) -> tuple[bool, bool, int]:
    rule = UntilDecided(Requirements.of(below=limit), 0.95, 0)
    report = until(rule, partial(draw, noise(seed)))
    return report.verdict == "pass", report.verdict == "fail", report[0].n


def _limit_rows(seeds: range) -> Iterator[Row]:
    for name, draw, limit, most_passes, most_runs in (
        ("normal, at the limit", _normal, 10, 0.035, math.inf),
        ("lognormal with sigma 1, at the limit", _lognormal, _LOGNORMAL_MEAN, 0.07, math.inf),
        ("normal, half a standard deviation inside", _normal, 11, math.inf, 50),
        ("normal, two standard deviations inside", _normal, 14, math.inf, math.inf),
    ):
        passes, failures, runs = np.array(trials(partial(_gate, draw, limit), seeds)).T
        yield (
            name,
            Figure(passes.mean(), most=most_passes),
            Figure(failures.mean()),
            Figure(float(np.median(runs)), ",.0f", most=most_runs),
            Figure(runs.mean(), ",.0f", most=most_runs),
        )


def race(
    more: Callable[[list[int], int], Floats], systems: int, indifference: float = 1.0
) -> tuple[int, int]:
    """The system that is chosen, or -1 for a tie, and the runs in all."""
    procedure, values, runs = Race(systems, indifference, 0.95), np.empty((systems, 0)), 0
    while not procedure.is_over:
        left = procedure.left
        count = procedure.next_look(values.shape[1]) - values.shape[1]
        values, runs = np.hstack([values, more(left, count)]), runs + count * len(left)
        procedure.look(values.mean(axis=1), values)
        values = values[[left.index(system) for system in procedure.left]]
    return procedure.left[0] if len(procedure.left) == 1 else -1, runs


def _choice(means: Floats, spreads: Floats, errors: Draw, seed: int) -> tuple[int, int]:
    rng = noise(seed)

    def more(left: list[int], count: int) -> Floats:
        standard = errors(rng, len(left) * count).reshape(-1, count)
        return means[left, None] + spreads[left, None] * standard

    return race(more, len(means))


def _choice_rows(seeds: range) -> Iterator[Row]:
    errors: dict[str, Draw] = {
        "normal": lambda rng, n: rng.normal(0, 1, n),
        "exponential, best is least": lambda rng, n: 1 - _exponential(rng, n),
        "lognormal, best is least": lambda rng, n: (
            (_LOGNORMAL_MEAN - _lognormal(rng, n)) / _LOGNORMAL_STD
        ),
        "lognormal, best is greatest": lambda rng, n: (
            (_lognormal(rng, n) - _LOGNORMAL_MEAN) / _LOGNORMAL_STD
        ),
    }
    layouts = {
        "10, spaced by D": np.arange(_SYSTEMS, dtype=float),
        "10, all D behind the best": np.append(np.zeros(_SYSTEMS - 1), 1),
        "2, D apart": np.arange(2.0),
    }
    layouts["2, D apart, the worse with a deviation of D"] = np.arange(2.0)
    for layout, means in layouts.items():
        spreads = np.full(len(means), _SPREAD)
        spreads[0] = 1 if "deviation" in layout else _SPREAD
        rinott = rinott_constant(len(means), FIRST_STAGE - 1, 0.95) ** 2 * (spreads @ spreads)
        for name, draw in errors.items():
            if "behind" in layout and "least" in name:  # These are slow, and far from the target.
                continue
            chosen, runs = np.array(trials(partial(_choice, means, spreads, draw), seeds)).T
            most = 1 / 3 if "spaced" in layout else math.inf
            yield (
                layout,
                name,
                Figure(float(np.mean(chosen == len(means) - 1)), least=0.95),
                Figure(runs.mean(), ",.0f"),
                Figure(runs.mean() / rinott, ".2f", most=most),
            )


def _one_normal(seed: int) -> float:
    return float(_normal(np.random.default_rng(seed), 1)[0])


def _whole_study_rows(seeds: range) -> Iterator[Row]:
    def spent(seed: int) -> tuple[bool, float]:
        report = simout.run(_one_normal, seed=seed, abs_error=0.3, max_runs=20)
        is_honest = (report.stopped, report.verdict, report[0].n) == ("budget", "undecided", 20)
        return is_honest, 20 + (report[0].n_additional or 0)

    few = seeds[: max(len(seeds) // 10, 2)]
    honest, foreseen = np.array(trials(spent, few)).T
    needed = required_n(2, 0.3, 1 - 0.05 * PRECISION_SHARE)
    yield (
        "A spent budget is undecided, with its result",
        str(len(few)),
        Figure(honest.mean(), least=1),
    )
    ratio = Figure(float(np.median(foreseen)) / needed, ".2f", least=0.8, most=1.25)
    yield "The runs that it foresees over those needed, median", str(len(few)), ratio

    def unsteady(seed: int) -> float:
        value = float(np.random.default_rng(seed).exponential())
        time.sleep(value / 200)
        return value

    def agrees(seed: int) -> bool:
        one, several = (simout.run(unsteady, seed=seed, below=1.8, jobs=j) for j in (1, 3))
        return one.results == several.results

    few = seeds[: max(len(seeds) // 200, 2)]
    same = Figure(float(np.mean([agrees(seed) for seed in few])), least=1)
    yield "1 and 3 jobs agree, where low results finish first", str(len(few)), same


def tables(seeds: range) -> Iterator[Table]:
    yield Table(
        "Studies: until a precision",
        "Targets: coverage at least 93%, with at most 1.5 times the runs that the true variance "
        f"needs, or the minimum of {FEWEST_FOR_PRECISION}.",
        ("Results", "Relative error", "Runs needed", "Mean runs", "Ratio", "Coverage"),
        list(_precision_rows(seeds)),
    )
    yield Table(
        "Studies: until a limit is decided",
        f"`--below`, with up to {USUAL_MOST_RUNS:,} runs. Targets: at the limit, at most 3.5% "
        "passes on normal results and 7% on lognormal ones; half a deviation inside, 50 runs.",
        ("Results", "Passes", "Fails", "Median runs", "Mean runs"),
        list(_limit_rows(seeds)),
    )
    yield Table(
        "Studies: until the best is chosen",
        "Independent results with a standard deviation of 3 D. Targets: the best in 95% of trials "
        "and, for the spaced systems, a third of the runs of Rinott's procedure.",
        ("Systems", "Results", "Chose the best", "Mean runs", "Over Rinott's"),
        list(_choice_rows(seeds)),
    )
    yield Table(
        "Studies: budgets and jobs",
        "Whole studies, through `simout.run`.",
        ("Case", "Trials", "Figure"),
        list(_whole_study_rows(seeds)),
    )
