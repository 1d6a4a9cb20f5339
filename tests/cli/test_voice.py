"""One cause gives one message, advice can be followed, and a call says little."""

import re
import shlex
import sys
import textwrap

import numpy as np
import pytest

import simout
from simout.caveats import caveat
from simout.estimation.results import Report, Result
from simout.render.numbers import relative_error
from simout.render.remarks import remarks_on, spoken

RANDOM = np.random.default_rng(3)
TABLES = {
    "five": [3.1, 2.7, 4.0, 3.3, 2.9],
    "ties": [5, 7, 6, 9, 4, 6, 8, 5, 7, 6, 5, 8],
    "random": RANDOM.random(40).round(3),
    "about zero": [-1.2, 0.8, 0.5, -0.4, 1.1, -0.7, 0.3, -0.3],
    "constant": [4] * 10,
    "rare": [0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0],
    "ramp": range(1, 21),
    "skewed": [1, 2, 1.5, 40, 1.1, 3, 2.2, 1.7, 1.2, 2.5, 9, 1.3],
}
COMMANDS = [
    "ci",
    "warmup",
    "batchmeans",
    "batchmeans --batches 4",
    "autocorr",
    "runs-test",
    "runs-test --about mean",
    "compare",
    "compare --paired",
    "nmin --rel-error 5%",
    "jackknife",
]
# The options that take a value which the advice leaves to the reader.
FILLED_IN = {
    "--run": "run",
    "--time": "time",
    "--period": "2",
    "--abs-error": "1",
    "--about": "0.5",
}


@pytest.fixture
def table(tmp_path):
    def write(**columns):
        rows = (",".join(map(str, row)) for row in zip(*columns.values(), strict=True))
        (path := tmp_path / "table.csv").write_text("\n".join([",".join(columns), *rows]) + "\n")
        return path

    return write


def warnings_in(outcome):
    return [line for line in outcome.err.splitlines() if line.startswith("warning: ")]


def height(line):
    return len(textwrap.wrap(line, 79, subsequent_indent="  ", break_on_hyphens=False))


def advised_calls(command, text):
    """The command lines that a reader would type next."""
    for quoted in re.findall(r"`simout ([^`]+)`", text):
        yield shlex.split(quoted)
    for sentence in re.split(r"(?<=\.) ", re.sub(r"`simout [^`]+`", "", text)):
        words = []
        for option, value in re.findall(r"(--[a-z-]+)(?: (mean|skew|exact|auto|\d+)\b)?", sentence):
            words += filter(None, [option, value or FILLED_IN.get(option)])
        if words:
            yield [*(["ci"] if "`ci`" in sentence else command.split()), *words]


@pytest.mark.parametrize("name", TABLES)
def test_small_tables_get_short_advice_that_can_be_followed(cli, table, name):
    values = np.array(TABLES[name])
    steps, half = np.arange(len(values)), len(values) // 2 if len(values) >= 8 else len(values)
    path = table(x=values, y=values[::-1], time=steps / 2, run=steps // half)
    for command in COMMANDS:
        columns = ["-c", "x", *(["-c", "y"] if command.startswith("compare") else [])]
        outcome = cli(*command.split(), path, *columns)
        assert outcome.code == 0, outcome.err
        assert "..." not in outcome.err
        assert all(height(line) <= 3 for line in warnings_in(outcome))
        for call in advised_calls(command, outcome.err):
            followed = cli(*call, path, *columns)
            assert followed.code == 0, (command, outcome.err, call, followed.err)


def test_too_few_values_are_said_as_just_that(cli, table):
    path = table(x=TABLES["random"])
    for command in (["batchmeans", "--batches", 5], ["autocorr"]):
        [line] = cli(*command, path).err.splitlines()
        assert "40 values are too few to check" in line
    [result] = cli("batchmeans", "--batches", 5, path, "--json").results
    assert result["warmup"] == 0
    assert {warning["code"] for warning in result["warnings"]} == {"few-batches", "too-short"}


def test_a_plateau_is_not_called_unsettled(cli, table):
    course = np.tile([1, 3, 5, 7, 8.5, 9.5, 10, 10, 10, 10, 10, 10], 3)
    noise = np.random.default_rng(0).normal(0, 0.2, 36)
    outcome = cli("warmup", table(run=np.repeat([1, 2, 3], 12), x=course + noise), "--run", "run")
    assert "--warmup 6" in outcome.out
    assert "settle" not in outcome.out + outcome.err


def test_an_unstable_system_is_not_told_to_run_longer(cli, table):
    path = table(wait=np.cumsum(np.random.default_rng(1).normal(0.1, 1, 5000)))
    [line] = cli("batchmeans", path).err.splitlines()
    assert "does not settle" in line
    everything = cli("batchmeans", path, "--verbose", "--json")
    assert len(warnings_in(everything)) == 2
    assert "times as long" not in everything.out + everything.err


def test_five_warnings_are_printed_gravest_first_and_the_rest_counted():
    codes = ["rounded", "too-even", "simple-rule", "run-column", "lost-column", "overflow"]
    result = Result(column="x", warnings=tuple(caveat(c, f"{c}.") for c in [*codes, "crashed"]))
    remarks = remarks_on([result])
    lines = [line for _, line in spoken(remarks)]
    assert lines[:5] == ["crashed.", "overflow.", "lost-column.", "rounded.", "too-even."]
    assert lines[5:] == [
        "2 more warnings: simple-rule and run-column. --verbose prints all in full."
    ]
    assert len(spoken(remarks, verbose=True)) == 7


def test_a_mild_cause_does_not_hide_why_a_result_is_unreliable():
    warnings = caveat("cumulative", "A total?", mild=True), caveat("correlated", "Correlated.")
    assert len(remarks_on([Result(column="x", warnings=warnings)])) == 2


@pytest.mark.parametrize(
    "finding", ["/a/long/path" * 30 + "/run.csv is odd", "word " * 200, "x" * 900], ids=len
)
def test_a_long_warning_keeps_its_remedy_in_three_lines(finding):
    result = Result(column="x", warnings=(caveat("footer", f"{finding}. Add --allow footer."),))
    (_, line), (_, note) = spoken(remarks_on(Report("ci", (result,))))
    assert height(f"warning: {line}") <= 3
    assert line.endswith("Add --allow footer.")
    assert "--verbose" in note


def test_relative_errors_above_one_are_not_numbers():
    assert [relative_error(error) for error in (0.24, 16.23)] == ["24%", ">100%"]


def test_numeric_levels_ascend_in_tables_and_keep_their_order_in_json(cli, table):
    levels = ["10", "2", "16", "4"]
    path = table(servers=np.repeat(levels, 5), x=np.random.default_rng(2).normal(9, 1, 20))
    shown = re.findall(r"^ x +(\d+)", cli("ci", path, "--by", "servers").out, re.MULTILINE)
    assert shown == ["2", "4", "10", "16"]
    results = cli("ci", path, "--by", "servers", "--json").results
    assert [result["group"]["servers"] for result in results] == levels
    compared = cli("compare", path, "--by", "servers").out
    assert re.findall(r"^ (\d+) +\d+\.", compared, re.MULTILINE) == ["10", "2", "4", "16"]
    pytest.importorskip("matplotlib")
    axes = simout.ci(path, by="servers").plot().axes[0]
    names = " ".join(label.get_text() for label in axes.get_yticklabels())
    assert re.findall(r"\d+", names) == ["2", "4", "10", "16"]


MODEL = """\
import random, sys
random.seed(sys.argv[1])
if sys.argv[2] == "broken":
    {}["the_cause"]
print("step,wait")
print(f"1,{random.gauss(10, 1)}")
"""


def study(cli, folder, versions, *options):
    (model := folder / "model.py").write_text(MODEL)
    command = [sys.executable, "-S", model, "{seed}", "{version}"]
    factor = ["--factor", f"version={versions}"]
    return cli("run", "--dir", folder / "study", *factor, *options, "--", *command)


def test_an_unchanged_branch_prints_one_line_beside_the_answer(cli, tmp_path):
    for _ in ("new", "reused"):
        outcome = study(cli, tmp_path, "main,branch", "--below", "5%")
        assert outcome.code == 0, outcome.err
        assert len(outcome.err.splitlines()) <= 1


def test_a_failed_run_shows_its_cause_and_under_verbose_how_to_repeat_it(cli, tmp_path):
    brief = study(cli, tmp_path, "main,broken", "--runs", "2")
    assert "the_cause" in brief.err
    assert all(height(line) <= 3 for line in warnings_in(brief))
    assert "To repeat it" in study(cli, tmp_path, "main,broken", "--runs", "2", "--verbose").err
