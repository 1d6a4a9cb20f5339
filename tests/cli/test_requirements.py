"""`--require`, `--allow`, stored baselines and the outputs for CI."""

import json
import os
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy import stats

import simout
from simout import OptionError

RELEASED = Path(__file__).parent / "released_ci.json"


@pytest.fixture
def versions(table, tmp_path, rng):
    """Twelve runs on shared seeds. The branch has 10% more latency, and 5% more throughput."""
    for run in range(12):
        latency, throughput = rng.gamma(40, 2.5, 200), rng.normal(500, 20, 200)
        for name, slower, more in (("main", 1, 1), ("branch", 1.1, 1.05)):
            noise = rng.normal(0, 1, 200)
            columns = {"latency": slower * latency + noise, "throughput": more * throughput + noise}
            table(f"{name}/run{run}.csv", **columns, errors=[0] * 200)
    return tmp_path / "main", tmp_path / "branch"


def verdicts(done):
    return {(r["stat"], r["column"]): r["verdict"] for r in done.results}


def test_requirements_choose_the_columns_and_statistics(cli, versions):
    requirements = ["p95(latency) < +3%", "throughput > -2%", "max(lat*) <= 50"]
    done = cli("compare", *versions, "--json", *(f"--require={text}" for text in requirements))
    assert verdicts(done) == {
        ("p95", "latency"): "fail",
        ("max", "latency"): "pass",
        ("mean", "throughput"): "pass",
    }
    assert done.code == 1


def test_a_requirement_adds_to_the_selection_and_leaves_the_rest_unjudged(cli, versions):
    done = cli("ci", versions[0], "-c", "errors", "--require", "median(latency)<200", "--json")
    assert verdicts(done) == {("median", "latency"): "pass", ("mean", "errors"): None}
    assert done.code == 0


@pytest.mark.parametrize(
    ("command", "requirement", "code"),
    [
        ("quantile", "p90(latency) < 200", 0),
        ("quantile", "latency < 200", 2),
        ("jackknife --statistic std", "std(latency) < 200", 0),
        ("batchmeans", "p50(latency) > 200", 1),
        ("ci", "lateness < 200", 2),
        ("ci", "x* < 200", 2),
        ("ci", "latency < 2%", 2),
        ("ci", "latency = 200", 2),
        ("ci", "0 < latency < 200", 2),
        ("ci", "latency < soon", 2),
    ],
)
def test_no_requirement_goes_unchecked(cli, versions, command, requirement, code):
    assert cli(*command.split(), versions[0], "--require", requirement).code == code


def test_names_with_brackets_and_signs(rng):
    data = {"wait (min)": rng.normal(5, 1, 50), "a>1": rng.normal(5, 1, 50)}
    report = simout.ci(data, require=["wait (min) < 9", "std(`a>1`) < 3"])
    assert [(r.quantity, r.verdict) for r in report] == [
        ("wait (min)", "pass"),
        ("std(a>1)", "pass"),
    ]


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ("--below 50 --below 200", 1),
        ("--below 200 --below 50", 1),
        ("--above 200 --above 50", 1),
        ("--abs-error 0.001 --abs-error 9", 3),
        ("--rel-error 0.001% --rel-error 9%", 3),
    ],
)
def test_repeated_limits_must_all_hold(cli, versions, options, code):
    assert cli("ci", versions[0], "-c", "latency", *options.split()).code == code


_GATES = [
    ("--below", "20%"),
    ("--below", "10"),
    ("--above", "-1%"),
    ("--require", "p90(latency)<5%"),
    ("--require", "throughput>0"),
    ("--strict",),
    ("--abs-error", "0.01"),
    ("--paired",),
]
_OUTPUTS = [
    *(("--format", style) for style in ("table", "json", "csv", "markdown", "junit")),
    *(("-o", name) for name in ("a.json", "a.xml", "a.md", "a.txt", "-", os.devnull)),
]


@settings(max_examples=20, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.data())
def test_no_format_destination_or_order_changes_the_exit_code(cli, versions, monkeypatch, data):
    monkeypatch.chdir(versions[0].parent)
    gates = data.draw(st.lists(st.sampled_from(_GATES), max_size=4))
    outputs = data.draw(st.lists(st.sampled_from(_OUTPUTS), min_size=1, max_size=3))
    shuffled = data.draw(st.permutations(gates + outputs))
    plain = cli("compare", *versions, *(word for option in gates for word in option))
    assert plain.code != 2
    assert (
        cli("compare", *versions, *(word for option in shuffled for word in option)).code
        == plain.code
    )


@pytest.mark.parametrize(
    "destination", [[], ["-o", "/dev/stdout"], ["-o", "-", "-o", "/dev/stdout"]]
)
@pytest.mark.parametrize(("limit", "code"), [(50, 1), (200, 0)])
def test_a_closed_pipe_changes_no_exit_code(spawn, versions, destination, limit, code):
    reader, writer = os.pipe()
    os.close(reader)
    arguments = ["ci", versions[0], "-c", "latency", "--below", limit, *destination]
    with spawn(*arguments, stdout=writer) as process:
        os.close(writer)
        assert (process.communicate()[1], process.returncode) == (b"", code)


def test_each_output_has_the_format_of_its_ending(cli, versions, tmp_path):
    requirements = ["throughput > -2%", "latency < 10.01%", "p95(latency) < +3%"]
    outputs = [word for name in ("g.json", "g.xml", "g.md") for word in ("-o", tmp_path / name)]
    done = cli(
        "compare", *versions, "--paired", *outputs, *(f"--require={r}" for r in requirements)
    )
    assert (done.code, done.out) == (1, "")
    assert json.loads((tmp_path / "g.json").read_text())["verdict"] == "fail"
    suite = ElementTree.parse(tmp_path / "g.xml").find("testsuite")
    assert [suite.get(name) for name in ("tests", "failures", "errors")] == ["3", "1", "1"]
    assert {case.get("name"): case[0].tag for case in suite} == {
        "'latency' of 'branch' < +10.01%": "error",
        "'p95(latency)' of 'branch' < +3%": "failure",
        "'throughput' of 'branch' > -2%": "system-out",
    }
    verdict, _, header, _, *rows = (tmp_path / "g.md").read_text().splitlines()
    assert verdict.startswith("**FAIL:**")
    assert header.startswith(
        "| verdict | metric | before | after | change | 95% interval | limit |"
    )
    assert [row.split(" | ")[:2] for row in rows[:3]] == [
        ["| FAIL", "p95(latency)"],
        ["| UNDECIDED", "latency"],
        ["| pass", "throughput"],
    ]


def test_allow_lets_a_warning_through_and_still_prints_it(cli, samples):
    arguments = "ci", samples / "trace.csv", "-c", "wait", "--below", 99
    assert cli(*arguments, "--allow", "skewed").code == 3
    done = cli(*arguments, "--allow", "correlated")
    assert (done.code, "correlated" in done.err, "unreliable, pass" in done.out) == (0, True, True)
    assert "Did you mean 'correlated'" in cli(*arguments, "--allow", "corelated").err


def test_a_gate_says_when_only_its_own_bound_holds_it_back(rng):
    [result] = report = simout.ci(rng.exponential(size=10))
    assert result.gate_lower <= result.lower < result.upper < result.gate_upper
    judged = simout.check(report, below=(result.upper + result.gate_upper) / 2)
    assert (judged.verdict, "allows for skew" in judged.verdict_reason) == ("undecided", True)
    assert simout.check(report, below=result.gate_upper * 1.001).verdict == "pass"


def test_methods_that_allow_for_skew_are_their_own_bounds(rng, samples):
    x = rng.exponential(size=200)
    reports = (
        simout.ci(x, method="skew"),
        simout.ci(x, at=1),
        simout.quantile(x, p=0.5),
        simout.batchmeans(x),
    )
    for [result] in reports:
        assert (result.gate_lower, result.gate_upper) == (result.lower, result.upper)


def test_a_percentage_is_judged_by_bounds_on_the_change(versions):
    [result] = simout.compare(list(versions), column="latency", below="20%")
    assert (
        result.gate_lower <= result.change_lower < result.change_upper <= result.gate_upper < 0.12
    )
    [again] = simout.check(simout.Report("compare", (result,)), below=20)
    assert again.gate_lower <= again.lower < again.upper <= again.gate_upper


def test_a_rise_is_a_rise_below_zero_too(rng):
    loss = rng.normal(-100, 0.5, 20)
    assert simout.compare([loss, loss[::-1] + 10], below="2%").verdict == "fail"
    assert simout.compare([loss, loss[::-1] - 10], below="2%").verdict == "pass"


@pytest.mark.parametrize("paired", [False, True])
def test_a_constant_metric_is_judged_when_others_vary(versions, paired):
    report = simout.compare(list(versions), paired=paired, below="20%")
    assert (report.verdict, [w.code for w in report[2].warnings]) == ("pass", ["identical-pairs"])
    assert "cannot rule out a change in up to 26%" in report[2].warnings[0].message
    for sign, verdict in (("<=", "pass"), ("<", "undecided")):
        require = [f"errors {sign} 0", "latency < 99"]
        assert simout.compare(list(versions), paired=paired, require=require).verdict == verdict
    assert (
        simout.compare(list(versions), column="errors", paired=paired, below=1).verdict
        == "undecided"
    )


def test_a_constant_that_changed_fails(rng):
    systems = [{"x": rng.normal(size=9), "errors": [errors] * 9} for errors in (0, 3)]
    assert simout.compare(systems, require=["errors <= 0", "x < 9"]).verdict == "fail"


def test_joint_corrects_over_all_metrics(cli, table, rng):
    paths = [
        table(f"{n}.csv", **{f"m{i}": rng.normal(size=9) + 9 * (n * i == 1) for i in range(20)})
        for n in (0, 1)
    ]
    assert "about 1 would show one by chance" in " ".join(cli("compare", *paths).out.split())
    for spelling in (["--joint"], ["--joint", "bonferroni"]):
        results = cli("compare", *paths, *spelling, "--json").results
        assert [r["individual_confidence"] for r in results] == pytest.approx([1 - 0.05 / 20] * 20)
        assert [r["significant"] for r in results] == [i == 1 for i in range(20)]


FIELDS = ("column", "stat", "estimate", "lower", "upper", "gate_upper", "change_upper", "p_value")


@pytest.mark.parametrize("paired", [[], ["--paired"]])
@pytest.mark.parametrize("both", [False, True])
def test_a_stored_result_compares_like_its_data(cli, versions, tmp_path, paired, both):
    chosen = ["--stat", "mean", "--stat", "p95", "--warmup", 20]
    stored = [tmp_path / "main.json", tmp_path / "branch.json"]
    for folder, path in zip(versions, stored, strict=True):
        assert cli("ci", folder, *chosen, "-o", path).code == 0
    systems = stored if both else [stored[0], versions[1], "--warmup", 20]
    found = cli("compare", *systems, *paired, "--below", "20%", "--json")
    direct = cli("compare", *versions, *chosen, *paired, "--below", "20%", "--json")
    assert (found.code, direct.code, found.results[0]["baseline"]) == (0, 0, "main")
    for ours, theirs in zip(found.results, direct.results, strict=True):
        assert [ours[name] for name in FIELDS] == pytest.approx([theirs[name] for name in FIELDS])


def test_stored_scenarios_are_compared_one_by_one(cli, samples, tmp_path):
    options = samples / "systems.csv", "--run", "run"
    cli("ci", *options, "--by", "system", "-o", tmp_path / "old.json")
    done = cli("compare", tmp_path / "old.json", *options, "--paired", "--below", "1%", "--json")
    assert [(r["group"], r["estimate"]) for r in done.results] == [
        ({"system": s}, 0) for s in ("current", "faster")
    ]
    assert done.code == 0


def test_a_result_of_the_first_release_serves_unpaired(cli, table, rng, samples):
    old, new = (
        np.loadtxt(samples / "policies.csv", delimiter=",", skiprows=1)[:, -5],
        rng.normal(124, 4, 15),
    )
    [result] = cli("compare", RELEASED, table(A=new), "--json").results
    test = stats.ttest_ind(new, old, equal_var=False)
    assert (result["lower"], result["upper"]) == pytest.approx(tuple(test.confidence_interval()))
    done = cli("compare", RELEASED, table(A=new), "--paired")
    assert (done.code, "Leave out --paired" in done.err) == (2, True)


def test_the_doubts_and_options_of_a_stored_result_hold_the_gate(cli, versions, samples, tmp_path):
    stored = tmp_path / "base.json"
    cli("ci", samples / "trace.csv", "-c", "wait", "-o", stored)
    done = cli("compare", stored, samples / "runs.csv", "--run", "run", "--below", 99)
    assert (done.code, "base.json: The rows are correlated" in done.err) == (3, True)
    cli("ci", versions[0], "-c", "latency", "--warmup", 20, "-o", stored)
    assert "unlike-baseline" in cli("compare", stored, versions[1], "--below", 99).out
    assert (
        cli("compare", stored, versions[1], "--warmup", 20, "--require", "p90(latency)<99").code
        == 2
    )
    stored.write_text(stored.read_text()[:300])
    assert "cut short" in cli("compare", stored, versions[1]).err


def test_the_functions_take_alpha_and_gates(rng):
    report = simout.ci(rng.normal(5, 1, 30), alpha=0.1, below=[9, 7], rel_error=0.5)
    assert (report[0].confidence, report.verdict, len(report[0].requirements)) == (0.9, "pass", 3)
    with pytest.raises(OptionError, match="about none of the results"):
        simout.check(report, require="p90(*) < 9")
