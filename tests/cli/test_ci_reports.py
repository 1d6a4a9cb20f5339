"""What a CI job gets from a gate: its exit code, a log, a comment and a list of tests."""

from xml.etree import ElementTree

import numpy as np
import pytest

import simout
from simout.render import numbers
from simout.render.markdown import to_markdown

METRICS = ("latency", "throughput", "queue_length", "memory_mb", "utilisation", "retries")
WORKLOADS = ("small", "read_heavy", "large_batch")


@pytest.fixture
def versions(table, rng):
    """The branch is 5% slower, and otherwise differs by noise."""
    base = {name: rng.normal(12_000, 100, 36) for name in METRICS}
    paths = []
    for name, slower in (("main", 1.0), ("branch", 1.05)):
        columns = {metric: values + rng.normal(0, 1e-3, 36) for metric, values in base.items()}
        columns["latency"] *= slower
        paths.append(table(f"{name}.csv", workload=np.repeat(WORKLOADS, 12), **columns))
    return [*paths, "--each", "workload", "--paired"]


@pytest.fixture
def crashed_study(tmp_path):
    def model(seed):
        if seed % 4 == 0:
            raise RuntimeError("out of memory")
        return np.random.default_rng(seed).normal(10)

    report = simout.run(model, runs=30, dir=tmp_path / "study")
    assert report.failed_runs == 30 - report[0].n > 3
    return tmp_path / "study", f"{report.failed_runs} runs failed."


def test_a_gate_prints_one_row_for_each_requirement(cli, versions):
    limits = [word for name in METRICS[:-1] for word in ("--require", f"{name} < +2%")]
    lines = cli("compare", *versions, *limits, "--require", "retries < +1").out.splitlines()
    rows = [line.split() for line in lines if line.endswith(("pass", "FAIL"))]
    assert (len(rows), max(map(len, lines)) <= 80, len(lines) < 32) == (18, True, True)
    assert [row[-1] for row in rows] == ["FAIL", *["pass"] * 5] * 3
    assert all("+5.00%" in row for row in rows if "latency" in row)
    assert not any("%" in "".join(row) for row in rows if "retries" in row)


def test_a_result_without_a_requirement_is_still_shown(cli, versions):
    assert "retries" in cli("compare", *versions, "-c", "retries", "--require", "latency<9%").out


def test_a_change_has_no_more_digits_than_a_reader_can_use():
    assert numbers.changes(0.05000003, 0.05000001, 0.05000005) == ("+5.00%",) * 3
    assert numbers.changes(3e-7, 2e-7, 4e-7) == ("+0.000030%", "+0.000020%", "+0.000040%")


@pytest.mark.parametrize("style", ["table", "markdown", "junit"])
def test_a_wait_does_not_fall_by_more_than_all_of_it(cli, table, style):
    path = table(old=[3.0, 5.1, 4.2, 2.4, 3.9], new=[0.1, 0.2, 0.0, 19.0, 0.3])
    assert cli("compare", path, "--json").results[0]["change_lower"] < -2
    assert "-100" in cli("compare", path, "--below", "2%", "--format", style).out


def test_a_comment_is_cut_to_size_at_its_passing_rows(rng):
    data = {f"metric_{index}x": rng.normal(10 + 9 * (index >= 1495), 1, 5) for index in range(1500)}
    text = to_markdown(simout.ci(data, below=15))
    assert 55_000 < len(text) < 60_000
    assert text.count("| FAIL |") == 5
    assert (
        f"{1495 - text.count('| pass |') - text.count('| UNDECIDED |'):,} more passing rows" in text
    )
    assert len(to_markdown(simout.ci(data, below=1))) < 60_000
    assert len(to_markdown(simout.ci(data, stat=["mean", "std"]))) < 60_000


def test_crashes_come_first_in_the_verdict_and_the_comment(cli, crashed_study):
    folder, sentence = crashed_study
    assert cli("ci", folder, "--below", 20, "--json").json["verdict_reason"].startswith(sentence)
    comment = cli("ci", folder, "--below", 20, "--format", "markdown").out
    assert comment.startswith(f"**UNDECIDED:** {sentence}")
    assert comment.index("out of memory") < comment.index("| verdict")
    assert cli("ci", folder, "--format", "markdown").out.startswith(f"**{sentence}**")


@pytest.mark.parametrize(
    ("flags", "element"), [([], "error"), (["--below=20", "--allow=failed-run"], "skipped")]
)
def test_junit_shows_crashes_and_has_times(cli, crashed_study, flags, element):
    folder, sentence = crashed_study
    root = ElementTree.fromstring(cli("ci", folder, "--format", "junit", *flags).out)
    crash, result = root.iter("testcase")
    assert crash.find(element).get("message") == sentence
    assert 0 <= float(result.get("time")) <= float(root.find("testsuite").get("time")) > 0


def test_junit_shows_a_choice_that_is_open(cli, table, rng):
    path = table(a=rng.normal(size=9), b=rng.normal(size=9), c=rng.normal(9, size=9))
    root = ElementTree.fromstring(cli("compare", path, "--best", "min", "--format", "junit").out)
    assert root.find(".//skipped").get("message") == "Any of 'a' and 'b' may be the best."


def test_a_named_warning_fails_the_gate(cli, crashed_study, table, rng):
    folder, _ = crashed_study
    assert cli("ci", folder, "--fail-on", "failed-run").code == 1
    assert cli("ci", folder, "--fail-on", "failed-run", "--below", 20).code == 1
    assert cli("ci", folder, "--fail-on", "crashed").code == 0
    assert (
        cli(
            "runs-test", table(x=[1.5, "", *rng.normal(size=30)], y=range(32)), "--fail-on=missing"
        ).code
        == 1
    )
    for flags in (["--fail-on=failed"], ["--fail-on=missing", "--allow=missing"]):
        assert cli("ci", folder, *flags).code == 2


def test_undecided_sets_the_exit_code_only_when_noise_is_the_cause(cli, crashed_study, table, rng):
    path = table(x=(values := rng.normal(10, 1, 30)))
    for choice, code, element in (("pass", 0, "skipped"), ("fail", 1, "failure")):
        flags = "--below", values.mean(), "--undecided", choice
        outcome = cli("ci", path, *flags, "--json")
        assert (outcome.code, outcome.json["verdict"]) == (code, "undecided")
        assert f"<{element}" in cli("ci", path, *flags, "--format", "junit").out
    assert cli("ci", path, "--rel-error", "0.1%", "--undecided", "pass").code == 0
    assert cli("ci", path, "--below", 5, "--undecided", "pass").code == 1
    lost = table("lost.csv", x=[*values, *[""] * 20], y=rng.normal(size=50))
    for source in (crashed_study[0], lost, table("trend.csv", x=np.sqrt(range(80, 120)))):
        assert cli("ci", source, "--below", 10, "--undecided", "pass").code == 3
