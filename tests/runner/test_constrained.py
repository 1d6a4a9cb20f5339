"""The best scenario that keeps some limits, in `run`, `compare` and `report`."""

import random
import re
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import simout
from benchmarks.coverage import choices
from simout.analyses.plan import run_seeds

COST = {"let": "cost=10*staff", "best": "min"}


def clinic(seed, staff):
    """The mean wait is 40 / staff, so 5 is the least staff with a wait under 9."""
    draw, staff = random.Random(f"{seed} {staff}"), int(staff)
    return {"wait": draw.gauss(40 / staff, 1), "overtime": draw.gauss(staff, 1)}


def by_staff(report):
    return {int(result.levels["staff"]): result for result in report}


def test_the_cheapest_are_tried_first_and_dearer_ones_not_at_all():
    report = simout.run(clinic, factor={"staff": [8, 2, 6, 5, 4]}, subject_to="wait < 9", **COST)
    found = by_staff(report)
    assert {staff: (r.feasible, r.candidate, r.n > 0) for staff, r in found.items()} == {
        2: (False, False, True),
        4: (False, False, True),
        5: (True, True, True),
        6: (None, False, False),
        8: (None, False, False),
    }
    assert (report.verdict, report.stopped, found[8].mean) == ("pass", "target", 80)
    assert report.runs_made == sum(result.n for result in report)
    waits = [clinic(seed, 5)["wait"] for seed in run_seeds(0, found[5].n).tolist()]
    [limit] = found[5].constraints
    assert limit.estimate == pytest.approx(np.mean(waits))
    assert stats.ttest_1samp(waits, 0).confidence_interval().high < limit.upper < 9


def test_the_benchmark_stops_where_a_study_does():
    seeds = [iter(run_seeds(0, 1000).tolist()) for _ in range(6)]

    def draw(index, count):
        return [clinic(next(seeds[index]), index + 1)["wait"] for _ in range(count)]

    direct = choices.choose(6, draw, limit=9)[1]
    studied = simout.run(clinic, factor={"staff": "1..6"}, subject_to="wait < 9", **COST)
    assert [one.n for one in direct.ranked] == [result.n for result in studied]


def test_no_scenario_meets_both_limits():
    limits = ["wait < 9", "overtime < 3"]
    report = simout.run(clinic, factor={"staff": "2,5,6"}, subject_to=limits, **COST)
    assert (report.verdict, any(result.candidate for result in report)) == ("fail", False)
    assert [r.reason for r in report][:2] == ["breaks wait < 9", "breaks overtime < 3"]


def test_an_open_rival_is_named_beside_the_best_that_is_shown_to_do():
    report = simout.run(
        clinic, factor={"staff": "4,5,8"}, subject_to="wait < 8", max_runs=30, **COST
    )
    assert [result.status for result in report] == ["infeasible", "open", "chosen"]
    assert (report.verdict, "'staff=5'" in report.verdict_reason) == ("undecided", True)


@pytest.mark.parametrize("independent", [False, True])
def test_a_noisy_objective(independent):
    asked = {"column": "overtime", "best": "min", "subject_to": "wait < 9"}
    study = {"factor": {"staff": "3,5,7,9"}, "independent": independent, "dir": "d"}
    with pytest.raises(simout.OptionError, match="needs `indifference`"):
        simout.run(clinic, **study, **asked)
    report = simout.run(clinic, **study, **asked, indifference=1)
    assert [result.status for result in report] == ["infeasible", "chosen", "beaten", "beaten"]
    assert report[1].lower < 5 < report[1].upper
    assert simout.best("d", **asked, indifference=1).results == report.results


def test_a_cost_that_the_model_reports_is_exact_too():
    report = simout.run(
        lambda seed, staff: {**clinic(seed, staff), "cost": staff},
        factor={"staff": "4..6"},
        column="cost",
        best="min",
        subject_to="wait < 9",
    )
    assert [(r.candidate, r.exact) for r in report] == [(False, True), (True, True), (False, True)]


def test_a_failed_run_holds_the_choice_back():
    first = int(run_seeds(0, 1)[0])
    study = {"factor": {"staff": "4,8"}, "subject_to": "wait < 9", **COST}

    def model(seed, staff):
        return None if (seed, staff) == (first, "8") else clinic(seed, staff)

    assert simout.run(model, **study).verdict == "undecided"
    assert simout.run(model, **study, allow="failed-run").verdict == "pass"


@pytest.fixture
def policies(table, rng):
    """The cheapest policy fills 82% of the demand."""
    fill = np.repeat([0.82, 0.97, 0.99], 20) + rng.normal(0, 0.003, 60)
    cost = np.repeat([100, 120, 150], 20) + rng.normal(0, 3, 60)
    rows = table(
        policy=np.repeat(["lean", "fair", "rich"], 20), run=[*range(20)] * 3, cost=cost, fill=fill
    )
    return ["compare", rows, "--by", "policy", "--run", "run", "--best", "min", "-c", "cost"]


def test_compare_chooses_among_those_that_keep_the_limit(cli, policies):
    done = cli(*policies, "--subject-to", "fill > 0.95", "--json")
    assert [(r["feasible"], r["candidate"]) for r in done.results] == [
        (False, False),
        (True, True),
        (True, False),
    ]
    assert (done.code, done.results[1]["constraints"][0]["verdict"]) == (0, "pass")
    assert cli(*policies, "--subject-to", "fill > 0.999").code == 1
    assert "--subject-to" in cli(*policies, "--require", "fill > 0.95").err
    for style in ("table", "csv", "markdown", "junit", "latex"):
        assert "fair" in cli(*policies, "--subject-to", "fill > 0.95", "--format", style).out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--subject-to", "fill > 2%"], "Give it a number"),
        (["--subject-to", "fill"], "one limit to each --subject-to"),
        (["--subject-to", "fil > 1"], "Did you mean 'fill'"),
        (["--subject-to", "fill > 1", "-c", "fill"], "one column"),
        (["--subject-to", "fill > 1", "--below", 3], "each limit with --subject-to"),
    ],
)
def test_wrong_questions(cli, policies, words, message):
    done = cli(*policies, *words)
    assert (done.code, message in done.err) == (2, True)


def test_the_answer_comes_first_and_the_report_agrees(cli):
    report = simout.run(
        clinic, factor={"staff": "1..40"}, subject_to="wait < 2.5", dir="d", max_runs=50, **COST
    )
    [chosen] = (result for result in report if result.candidate)
    lines = str(report).splitlines()
    assert chosen.system in lines[0]
    assert (len(lines) < 24, "Of the 29 other scenarios" in str(report)) == (True, True)
    assert simout.report("d").answer.results == report.results
    Path("notes.txt").write_text("For the <b>board</b>.\n\nDemand is that of\nMarch.\n")
    done = cli("report", "d", "--notes", "notes.txt", "-o", "r.html")
    page = Path("r.html").read_text()
    assert done.code == {"pass": 0, "undecided": 3}[report.verdict]
    assert re.findall("<h2>(.*?)<", page) == [
        "Recommendation",
        "Curves",
        "Methods",
        "Provenance",
        "Command",
    ]
    assert "<p>For the &lt;b&gt;board&lt;/b&gt;.</p><p>Demand is that of March.</p>" in page
    assert "limit 2.5" in page


def test_the_report_of_a_race_has_its_winner():
    asked = {"column": "wait", "best": "min", "indifference": 1}
    raced = simout.run(clinic, factor={"staff": "5..20"}, dir="d", **asked)
    reported = simout.report("d", best="min").choice
    [won], [shown] = ([r for r in one if r.candidate] for one in (raced, reported))
    assert (shown.system, shown.n, shown.mean) == (won.system, won.n, pytest.approx(won.mean))
    assert "Not shown: 5 more systems" in str(raced)
    assert simout.report("d").choice is None


def test_the_page_of_many_scenarios_has_no_diagnostics_of_each(rng):
    runs = {"staff": np.repeat(np.arange(30), 4), "run": [*range(4)] * 30}
    page = simout.to_html(
        simout.report(runs | {"wait": rng.normal(runs["staff"])}, by="staff", run="run")
    )
    assert ("Over 30 scenarios, wait ranges" in page, "<h2>Distribution" in page) == (True, False)
