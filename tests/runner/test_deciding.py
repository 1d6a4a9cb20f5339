"""Where a study stops, and that what it prints agrees with that."""

import random
from itertools import islice

import numpy as np
import pytest
from scipy import stats

import simout
from benchmarks.coverage import studies
from simout.analyses.plan import run_seeds
from simout.gates.requirements import Requirements
from simout.runner.rules import UntilDecided, UntilPrecise
from simout.stats.intervals.looks import runs_to_part


def normal(seed, mean=10, spread=2):
    return random.Random(f"{seed} {mean}").gauss(mean, spread)


def results_of(n, **factors):
    return np.array([normal(seed, **factors) for seed in run_seeds(0, n).tolist()])


def test_a_fixed_count_is_the_textbook_interval_on_the_seeds_of_a_plan():
    seeds = simout.plan("factorial", {"a": [1, 2]}, replications=12, crn=True).columns["seed"]
    values = [normal(seed) for seed in seeds[::2].tolist()]
    report = simout.run(normal, runs=12)
    expected = stats.ttest_1samp(values, 0).confidence_interval()
    assert (report[0].lower, report[0].upper) == pytest.approx(tuple(expected))
    assert (report.command, report.stopped, report.runs_made) == ("ci", "end", 12)


def test_scenarios_are_paired_against_the_baseline():
    report = simout.run(normal, factor={"mean": [10, 12]}, runs=8, baseline=12)
    expected = stats.ttest_rel(results_of(8), results_of(8, mean=12)).confidence_interval()
    assert (report[0].lower, report[0].upper) == pytest.approx(tuple(expected))
    assert (report[0].system, report[0].baseline) == ("mean=10", "mean=12")


def test_a_precision_is_met_by_the_wider_interval():
    report = simout.run(normal, rel_error=0.06)
    [result] = report
    expected = stats.ttest_1samp(results_of(result.n), 0).confidence_interval(0.98)
    assert (result.lower, result.upper) == pytest.approx(tuple(expected))
    assert (report.stopped, report.verdict, result.confidence) == ("target", "pass", 0.95)
    assert result.relative_error <= 0.06
    assert simout.run(normal, rel_error=0.5)[0].n == 30
    assert simout.run(normal, rel_error=0.5, min_runs=6)[0].n == 6


@pytest.mark.parametrize(("limit", "verdict"), [(11, "pass"), (9, "fail")])
def test_a_limit_is_decided_by_the_bounds_that_are_printed(limit, verdict):
    report = simout.run(normal, below=limit)
    assert (report.verdict, report.stopped) == (verdict, "target")
    assert report[0].gate_upper < limit if verdict == "pass" else report[0].gate_lower > limit
    assert report[0].individual_confidence > 0.98


@pytest.mark.parametrize("demand", [{"below": 11}, {"rel_error": 0.07}])
def test_the_coverage_benchmark_stops_where_a_study_does(demand):
    values = iter(results_of(1000))
    kind, fewest = (UntilDecided, 0) if "below" in demand else (UntilPrecise, 30)
    rule = kind(Requirements.of(**demand), 0.95, fewest)
    [direct] = studies.until(rule, lambda n: np.fromiter(islice(values, n), float))
    [studied] = simout.run(normal, **demand)
    assert (studied.n, studied.gate_upper) == (direct.n, pytest.approx(direct.gate_upper))


def test_a_greater_budget_adds_no_look():
    whole = simout.run(normal, below=11.2)
    assert whole[0].n > 15
    for most in range(8, whole[0].n, 3):
        report = simout.run(normal, below=11.2, max_runs=most, dir="study")
        assert (report.verdict, report.stopped, report[0].n) == ("undecided", "budget", most)
        assert report[0].verdict == "undecided"
    for _ in range(2):
        assert simout.run(normal, below=11.2, dir="study").results == whole.results


def test_a_clear_case_waits_for_its_look():
    report = simout.run(normal, below=100, max_runs=7)
    assert (report.verdict, report[0].verdict) == ("undecided", "undecided")
    assert "next look, after 10 runs" in report.verdict_reason


def test_a_spent_budget_says_what_more_it_takes():
    report = simout.run(normal, abs_error=0.2, max_runs=20)
    needed = (stats.norm.ppf(0.99) * results_of(20).std(ddof=1) / 0.2) ** 2
    assert 20 + report[0].n_additional == pytest.approx(needed, rel=0.02)
    assert "more runs should settle it" in report.verdict_reason


def test_kim_and_nelsons_constant():
    # eta = ((2 * 0.05 / 9) ** (-2 / 9) - 1) / 2 = 0.8591, and h squared = 2 * eta * 9.
    assert runs_to_part(np.ones(1), 1, 10, 10, 0.95) == pytest.approx(15.463, abs=0.002)


@pytest.mark.parametrize("independent", [False, True])
def test_the_best_is_chosen_and_losers_are_dropped(independent):
    levels = {"mean": [30, 10.5, 10, 12]}
    report = simout.run(normal, factor=levels, best="min", indifference=1, independent=independent)
    runs = {result.system: result.n for result in report}
    [chosen] = (result for result in report if result.candidate)
    assert chosen.system in ("mean=10", "mean=10.5")
    assert runs["mean=30"] == 10 < chosen.n == max(runs.values())
    assert (report.runs_made, report.verdict) == (sum(runs.values()), None)
    assert "or is within 1 of it" in str(report)


def test_an_open_choice_is_undecided():
    levels = {"mean": [10, 10.1, 30]}
    report = simout.run(normal, factor=levels, best="min", indifference=0.1, max_runs=12)
    assert (report.verdict, report.stopped) == ("undecided", "budget")
    assert [result.candidate for result in report] == [True, True, False]
    assert report[0].n_additional > 100


def test_tied_systems_end_the_race():
    report = simout.run(
        lambda seed, a: normal(seed), factor={"a": "x,y"}, best="max", indifference=1
    )
    assert [(result.n, result.candidate) for result in report] == [(103, True), (103, True)]


def test_one_row_to_a_run_gives_the_percentile_across_runs():
    [result] = simout.run(normal, runs=40, stat="p90")
    ordered = np.sort(results_of(40))
    assert result.pooled
    assert ordered[35] <= result.estimate <= ordered[36]


def test_an_automatic_warm_up_is_that_of_the_folder():
    def trace(seed):
        return np.random.default_rng(seed).normal(size=400) + 30 * 0.9 ** np.arange(400)

    report = simout.run(trace, runs=6, warmup="auto", dir="study")
    assert report[0].warmup > 20
    assert report.results == simout.ci("study", warmup="auto").results


def test_a_mistyped_baseline_shows_before_the_first_look():
    seen = []
    with pytest.raises(simout.OptionError, match="No system is called '3'"):
        simout.run(
            lambda seed, a: seen.append(a) or seed, factor={"a": [1, 2]}, baseline=3, runs=99
        )
    assert len(seen) < 8


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"best": "min", "factor": {"mean": [1, 2]}}, "`best` needs `indifference`"),
        ({"best": "min", "indifference": 1}, "several levels"),
        ({"below": "2%"}, "baseline"),
        ({"factor": {"seed": [1, 2]}}, "cannot be called"),
        ({"factor": {"mean": [1, 1.0]}}, "levels that differ"),
        ({"budget": "soon"}, "`budget` takes seconds"),
        ({"runs": 0}, "`runs` takes a whole number"),
        ({"scheduler": "tcp://127.0.0.1:1"}, "needs a `dir`"),
    ],
)
def test_wrong_arguments(options, words):
    with pytest.raises(simout.OptionError, match=words):
        simout.run(normal, **options)
