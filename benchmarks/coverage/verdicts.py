"""Whether warnings come when they should, and stay away when they should not."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import stats

import simout
from benchmarks.coverage.processes import noise
from benchmarks.coverage.queues import settled_waits, wait_quantile
from benchmarks.coverage.tables import Figure, Row, Score, Table
from benchmarks.coverage.trials import trials

Trial = Callable[[np.random.Generator], object]


def _share(trial: Trial, seeds: range) -> float:
    return float(np.mean(trials(lambda seed: bool(trial(noise(seed))), seeds)))


def _warns(code: str, report: simout.Report) -> bool:
    return any(warning.code == code for warning in report[0].warnings)


def _keeps_best(length: int, runs: int, rng: np.random.Generator) -> bool:
    """Nine queues have mean wait 9, and a calm system has the lowest mean, 8.99."""
    table = np.concatenate(
        [rng.normal(8.99, 1, (runs, length)), settled_waits(rng, 0.9, 9 * runs, length)]
    )
    rows = np.repeat(np.arange(10 * runs), length)
    data = {"system": rows // runs, "run": rows % runs, "wait": table.ravel()}
    report = simout.best(data, "min", by="system", run="run", steady_state=True)
    return report[0].candidate


def _best_of_values(n: int, rng: np.random.Generator) -> simout.Report:
    systems = [rng.normal(0.999, 0.1, n), *rng.exponential(size=(9, n))]
    return simout.best(systems, "min", indifference=0.2)


def _best(seeds: range) -> Table:
    few = seeds[: len(seeds) // 2]
    rows: list[Row] = []
    for length, runs in ((5000, 1), (50_000, 1), (1000, 5)):
        name = f"`--steady-state`, {runs} x {length:,} M/M/1 waits at 0.9: the best is kept"
        rows.append((name, Figure(_share(partial(_keeps_best, length, runs), few), least=0.92)))
    kept = _share(lambda rng: _best_of_values(10, rng)[0].candidate, seeds)
    told = _share(lambda rng: _warns("skewed", _best_of_values(10, rng)), seeds)
    rows.append(("10 exponential values: the best is kept", Figure(kept, least=0.92)))
    rows.append(("the same: the count of runs is called too small", Figure(told, least=0.9)))
    return Table("The best among nine skewed rivals", "", ("Case", "Share"), rows)


def _spreads(seeds: range) -> Table:
    families = {
        "normal": stats.norm(10, 1),
        "exponential": stats.expon(),
        "lognormal, sigma 1": stats.lognorm(1),
        "gamma, shape 4": stats.gamma(4),
    }
    rows: list[Row] = []
    for name, family in families.items():
        truths = family.var(), family.std() / family.mean(), family.std()
        for n in (10, 30, 300):

            def answers(seed: int, family=family, n: int = n) -> list[simout.IntervalResult]:
                x = family.ppf(noise(seed).random(n))
                own = [simout.jackknife(x, statistic=kind)[0] for kind in ("variance", "cv")]
                return [*own, simout.ci(x, stat="std")[0]]

            found = zip(*trials(answers, seeds), strict=True)
            scores = [
                Score.of(results, truth) for results, truth in zip(found, truths, strict=True)
            ]
            wrong = [Figure(score.misleading, most=0.1) for score in scores]
            rows.append(
                (name, str(n), Figure(scores[0].coverage), Figure(scores[0].reliable), *wrong)
            )
    header = ("Values", "n", "Coverage", "Reliable", "variance", "cv", "--stat std")
    caption = (
        "Coverage and reliable are of the variance. The rest is reliable and missed: at most 10%."
    )
    return Table("Spreads", caption, header, rows)


def _tails(seeds: range) -> Table:
    rows: list[Row] = []
    for tail, runs, length in (
        (0.01, 10, 2000),
        (0.01, 30, 2000),
        (0.01, 10, 20_000),
        (0.1, 20, 3000),
    ):
        point = wait_quantile(0.8, 1 - tail)

        def answer(
            seed: int, runs: int = runs, length: int = length, at: float = point
        ) -> simout.CiResult:
            return simout.ci(list(settled_waits(noise(seed), 0.8, runs, length)), at=at)[0]

        score = Score.of(trials(answer, seeds), 1 - tail)
        figures = (
            Figure(score.coverage),
            Figure(score.reliable),
            Figure(score.misleading, most=0.08),
        )
        rows.append((f"{tail:.0%}", f"{runs} x {length:,}", *figures))
    header = ("Tail", "Runs", "Coverage", "Reliable", "Reliable and missed")
    return Table(
        "`--at` for a tail of M/M/1 waits at 0.8",
        "Target: at most 8% in the last column.",
        header,
        rows,
    )


def _drift(seeds: range) -> Table:
    def runs(load: float, count: int, rng: np.random.Generator) -> list[np.ndarray]:
        return list(settled_waits(rng, load, count, 2000))

    def automatic(load: float, count: int, rng: np.random.Generator) -> bool:
        return _warns("nonstationary", simout.ci(runs(load, count, rng), warmup="auto"))

    def given(rng: np.random.Generator) -> bool:
        return _warns("still-drifting", simout.ci(runs(0.9, 20, rng), warmup=200))

    def walks(rng: np.random.Generator) -> bool:
        return _warns(
            "nonstationary",
            simout.ci(list(rng.normal(size=(20, 2000)).cumsum(axis=1)), warmup="auto"),
        )

    def tested(load: float, count: int, rng: np.random.Generator) -> bool:
        return simout.stationarity(runs(load, count, rng))[0].reject

    cases: list[tuple[str, Trial, float, float]] = [
        ("`--warmup auto`, 20 runs at 0.9", partial(automatic, 0.9, 20), -math.inf, 0.1),
        ("`--warmup auto`, 5 runs at 0.9", partial(automatic, 0.9, 5), -math.inf, 0.1),
        ("`--warmup 200`, 20 runs at 0.9", given, -math.inf, 0.1),
        ("`--warmup auto`, 20 runs at 1.05", partial(automatic, 1.05, 20), 0.98, math.inf),
        ("`--warmup auto`, 10 runs at 1.1", partial(automatic, 1.1, 10), 0.98, math.inf),
        ("`--warmup auto`, 20 random walks", walks, -math.inf, math.inf),
        ("`stationarity`, 20 runs at 0.9", partial(tested, 0.9, 20), -math.inf, 0.08),
        ("`stationarity`, 5 runs at 0.9", partial(tested, 0.9, 5), -math.inf, 0.08),
        ("`stationarity`, 10 runs at 0.8", partial(tested, 0.8, 10), -math.inf, 0.08),
        ("`stationarity`, 10 runs at 1.1", partial(tested, 1.1, 10), 0.98, math.inf),
    ]
    rows = [
        (name, Figure(_share(trial, seeds), least=least, most=most))
        for name, trial, least, most in cases
    ]
    return Table(
        "Drift in M/M/1 runs of 2,000 waits",
        "How often it is reported.",
        ("Case", "Reported"),
        rows,
    )


def _replications(seeds: range) -> Table:
    def single(values: np.ndarray) -> simout.Report:
        return simout.ci({"run": np.arange(len(values)), "x": values}, run="run")

    def repeats(runs: np.ndarray) -> bool:
        return _warns("identical-runs", simout.ci(list(runs)) if runs.ndim > 1 else single(runs))

    def stuck(rng: np.random.Generator) -> bool:
        return _warns("constant-run", simout.ci([np.zeros(50), *rng.exponential(size=(9, 50))]))

    def related(phi: float, rng: np.random.Generator) -> bool:
        values = np.convolve(rng.normal(size=149), phi ** np.arange(100), "valid")
        return _warns("correlated", single(values))

    present: dict[str, Trial] = {
        "1 of 10 runs again, 50 values with 1 decimal": lambda rng: repeats(
            rng.exponential(size=(9, 50)).round(1)[[*range(9), 0]]
        ),
        "1 of 10 runs again, 100 values of 0 or 1": lambda rng: repeats(
            (rng.random((9, 100)) < 0.3)[[*range(9), 0]] * 1.0
        ),
        "1 of 10 one-row runs again, in full": lambda rng: repeats(
            rng.normal(5, 1, 9)[[*range(9), 0]]
        ),
        "10 one-row runs twice each, 3 decimals": lambda rng: repeats(
            np.tile(rng.normal(5, 1, 10).round(3), 2)
        ),
        "50 runs whose neighbours correlate at 0.7": partial(related, 0.7),
        "1 of 10 runs is constant": stuck,
    }
    absent: dict[str, Trial] = {
        "40 runs of 10 values of 0 or 1": lambda rng: repeats(rng.integers(0, 2, (40, 10)) * 1.0),
        "40 runs of 500 rare events": lambda rng: repeats((rng.random((40, 500)) < 0.002) * 1.0),
        "30 one-row runs, 1 decimal": lambda rng: repeats(rng.normal(5, 1, 30).round(1)),
        "100 one-row runs, 3 decimals": lambda rng: repeats(rng.exponential(1, 100).round(3)),
        "30 one-row runs, ratios of counts": lambda rng: repeats(
            rng.poisson(4, 30) / rng.integers(20, 30, 30)
        ),
        "30 one-row runs, shares of 70, 4 decimals": lambda rng: repeats(
            (rng.binomial(70, 0.3, 30) / 70).round(4)
        ),
        "50 independent runs": partial(related, 0.0),
    }
    rows = [(name, Figure(_share(trial, seeds), least=0.9)) for name, trial in present.items()]
    rows += [
        (f"nothing wrong: {name}", Figure(_share(trial, seeds), most=0.02))
        for name, trial in absent.items()
    ]
    return Table(
        "Repeated, related and constant runs",
        "How often it is reported.",
        ("Case", "Reported"),
        rows,
    )


def _counts(seeds: range) -> Table:
    def reached(pilot: int, goal: dict[str, float], seed: int) -> list[bool]:
        rng = noise(seed)
        values = rng.normal(10, 2, pilot)
        [plan] = simout.nmin(values, **goal)
        values = np.concatenate([values, rng.normal(10, 2, (plan.n_assured or 0) - pilot)])
        reports = [
            simout.ci(values[:n], allow="correlated", **goal)
            for n in (plan.n_required, plan.n_assured)
        ]
        return [report.verdict == "pass" for report in reports]

    rows: list[Row] = []
    for goal in ({"abs_error": 0.4}, {"rel_error": 0.04}):
        for pilot in (5, 10, 30):
            required, assured = np.mean(trials(partial(reached, pilot, goal), seeds), axis=0)
            rows.append(
                (next(iter(goal)), str(pilot), Figure(required), Figure(assured, least=0.875))
            )
    caption = "How often normal values reach the target at each count. The second should be 90%."
    return Table("`nmin`", caption, ("Target", "Pilot", "n_required", "n_assured"), rows)


def _many_metrics(seeds: range) -> Table:
    def any_significant(joint: str | None, rng: np.random.Generator) -> bool:
        report = simout.compare(list(rng.normal(10, 1, (2, 10, 20))), column="*", joint=joint)
        return any(result.significant for result in report)

    few = seeds[: len(seeds) // 2]
    rows = [
        ("by default", Figure(_share(partial(any_significant, None), few))),
        ("`--joint`", Figure(_share(partial(any_significant, "bonferroni"), few), most=0.07)),
    ]
    return Table("20 unchanged metrics", "How often one is significant.", ("Option", "Share"), rows)


def tables(seeds: range) -> Iterator[Table]:
    for table in (_best, _spreads, _tails, _drift, _replications, _counts, _many_metrics):
        yield table(seeds)
