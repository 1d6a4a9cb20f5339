"""Studies as gates: rare events, unchanged models, ties, and what a limit bounds."""

from itertools import islice
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import simout
from benchmarks.coverage import studies
from simout.gates.requirements import Requirements
from simout.render.junit import to_junit
from simout.runner.rules import UntilDecided

VERSIONS = {"version": ["old", "new"]}


def normal(seed, level=10):
    return np.random.default_rng(seed).normal(level, 1)


def alike(seed, version):
    return normal(seed)


def test_a_study_goes_on_while_one_run_carries_the_variance():
    seeds = []
    simout.run(lambda seed: seeds.append(seed) or normal(seed), runs=4)

    def model(seed):
        return normal(seed) / 10 + 2 * (seed == seeds[3])

    report = simout.run(model, max_runs=20, below=4)
    assert (report.verdict, report.stopped) == ("undecided", "budget")
    assert "few-events" in report.verdict_reason
    far = simout.run(model, below=100)
    assert (far.verdict, far[0].n, far[0].reliable) == ("pass", 10, True)


@pytest.mark.parametrize(
    ("question", "runs"),
    [({"below": 20}, 150), ({"below": 5}, 150), ({"abs_error": 5}, 122), ({}, 122)],
)
def test_nothing_is_settled_before_a_rare_event_would_have_shown(question, runs):
    report = simout.run(normal, rare=0.03, **question)
    assert (report[0].n, report.verdict != "undecided") == (runs, True)
    assert simout.run(normal, rare=0.03, runs=50, **question).verdict == "undecided"


@pytest.mark.parametrize(
    ("options", "runs"), [({}, 100), ({"max_runs": 35}, 30), ({"rare": 0.1}, 40)]
)
def test_systems_that_agree_pass_once_a_rare_difference_would_have_shown(options, runs):
    report = simout.run(alike, factor=VERSIONS, below="2%", **options)
    assert (report.verdict, report.stopped, report[0].n) == ("pass", "target", runs)


def test_a_change_that_shows_in_few_seeds_does_not_pass():
    def model(seed, version):
        rng = np.random.default_rng(seed)
        return rng.normal(10) + (rng.random() < 0.06) * 30 * (version == "new")

    options = {"factor": VERSIONS, "below": "2%"}
    seed = next(s for s in range(20) if not simout.run(model, runs=10, seed=s, **options)[0].stderr)
    assert simout.run(model, seed=seed, **options).verdict == "fail"


@pytest.mark.parametrize(
    ("command", "comment", "runs"),
    [
        (["sh", "{version}/sim.sh", "{seed}"], "", 10),
        (["sh", "-c", "sh ./{version}/sim.sh {seed}"], "", 10),
        (["sh", "{version}/sim.sh", "{seed}"], "# edited", 15),
        (["sh", "old/sim.sh", "{seed}", "--mode=x{version}"], "", 15),
    ],
)
def test_an_unchanged_branch_passes_at_once_when_the_fingerprints_agree(
    script, command, comment, runs
):
    for version, remark in (("old", ""), ("new", comment)):
        Path(version).mkdir()
        Path(version, "sim.sh").write_text(f"echo 1$(($1 % 1000)) {remark}\n")
    report = simout.run(command, factor=VERSIONS, below="2%", max_runs=15)
    assert (report.verdict, report[0].n) == ("pass", runs)
    rare = simout.run(command, factor=VERSIONS, below="2%", max_runs=15, rare=0.01)
    assert rare.verdict == ("pass" if runs == 10 else "undecided")


def test_a_tie_is_not_a_win_for_the_first_listed():
    def model(seed, servers):
        return normal(seed) * (3 if servers == 1 else 1)

    report = simout.run(model, factor={"servers": [3, 1, 2]}, best="min", indifference=1)
    assert [(r.candidate, r.n) for r in report] == [(True, 103), (False, 10), (True, 103)]
    assert "'servers=3' and 'servers=2' are tied" in " ".join(str(report).split())
    assert ElementTree.fromstring(to_junit(report)).get("errors") == "0"


def test_junit_shows_a_choice_that_the_budget_left_open():
    options = {"factor": {"level": [10, 10.01]}, "best": "min", "indifference": 0.001}
    report = simout.run(normal, independent=True, max_runs=12, **options)
    [error] = ElementTree.fromstring(to_junit(report)).iter("error")
    assert "are left" in error.get("message")
    excused = simout.run(normal, independent=True, max_runs=12, undecided="pass", **options)
    assert (excused.verdict, excused.counts_as) == ("undecided", "pass")


def costs(seed, rate, servers=1):
    return {"cost": normal(seed + servers, 10 + rate / 100), "errors": 0}


def test_a_limit_bounds_the_differences_unless_every_factor_is_in_each():
    options = {"factor": {"rate": [6, 7, 8]}, "require": "cost < 5"}
    report = simout.run(costs, independent=True, **options)
    assert (report.verdict, report.command) == ("pass", "compare")
    assert "itself has 10." in report.verdict_reason or "itself has 9." in report.verdict_reason
    strict = simout.run(costs, independent=True, strict=True, **options)
    assert (strict.verdict, strict[0].n) == ("undecided", report[0].n)
    own = simout.run(costs, each="rate", **options)
    assert (own.verdict, own.command) == ("fail", "ci")
    assert [result.group for result in own] == [{"rate": rate} for rate in "678"]


def test_each_parts_a_study_as_it_does_in_compare_and_report():
    factor = {"rate": [6, 7], "servers": [1, 2]}
    report = simout.run(costs, factor=factor, each="rate", column="cost", runs=8, dir="study")
    assert [(r.group, r.system) for r in report] == [({"rate": x}, "servers=2") for x in "67"]
    options = {"each": "rate", "column": "cost"}
    figures = [(r.method, r.lower, r.upper) for r in report]
    for other in (
        simout.compare("study", paired=True, **options),
        simout.report("study", **options).answer,
    ):
        assert [(r.method, r.lower, r.upper) for r in other] == figures
    assert "were not paired" in " ".join(simout.compare("study", **options).notes)
    own = simout.report("study", each=["rate", "servers"], require="cost < 5").answer
    assert (own.verdict, len(own)) == ("fail", 4)
    assert simout.report("study", by="rate", column="cost").answer[0].method == "welch"


def test_a_constant_metric_is_exact_in_a_study():
    options = {"factor": {"rate": [6, 7]}, "each": "rate"}
    for question in ({"require": "errors <= 0"}, {"let": "price=2*rate", "below": 15}):
        report = simout.run(costs, **options, **question)
        assert (report.verdict, report[0].n) == ("pass", 10)
    assert simout.run(costs, rel_error=0.2, **options).verdict == "pass"
    assert simout.run(costs, factor=options["factor"], require="errors <= 0").verdict == "pass"


def test_a_study_outgrows_the_leeway_of_a_few_unfinished_customers():
    def model(seed):
        return {"flow": np.append(np.random.default_rng(seed).uniform(2, 4, 39), np.nan)}

    lenient, report = (simout.run(model, below=3.06, allow=codes) for codes in ("missing", []))
    assert (report.verdict, report[0].n > lenient[0].n) == ("pass", True)


def test_a_failed_run_fails_a_study_that_is_cut_short_too():
    def model(seed):
        return 1 / (seed % 3) + normal(seed)

    for question in ({"below": 99}, {"abs_error": 1e-3, "max_runs": 12}):
        report = simout.run(model, fail_on="failed-run", **question)
        assert report.verdict == "fail"
        assert report.verdict_reason.startswith(f"{report.failed_runs} runs failed.")


def test_a_service_level_that_has_been_perfect_so_far_is_not_taken_for_exact():
    def model(seed):
        rng = np.random.default_rng(seed)
        return {"wait": rng.normal(10), "level": 1 - 0.5 * (rng.random() < 0.1)}

    seed = next(s for s in range(20) if not simout.run(model, runs=10, seed=s)[1].stderr)
    assert simout.run(model, seed=seed, require="level > 0.99").verdict == "fail"


def test_the_benchmark_guards_against_rare_events_as_a_study_does():
    seeds = []
    simout.run(lambda seed: seeds.append(seed) or normal(seed), runs=200)
    values = np.array([normal(seed) for seed in seeds]) + 9 * (np.arange(200) == 3)
    studied = simout.run(lambda seed: values[seeds.index(seed)], below=25, max_runs=200)
    left = iter(values)
    rule = UntilDecided(Requirements.of(below=25), 0.95, 0)
    direct = studies.until(rule, lambda n: np.fromiter(islice(left, n), float))
    assert (direct.verdict, direct[0].n) == (studied.verdict, studied[0].n)
    assert simout.ci(values[:10], below=25, confidence=0.9965).verdict == "pass"
    assert direct[0].n > 10
