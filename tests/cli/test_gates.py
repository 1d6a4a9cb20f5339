"""Requirements and exit codes."""

import csv
import io

import numpy as np
import pytest
from scipy import stats

import simout

# Mean 10; the 95% interval is 9.23 to 10.77.
VALUES = [9, 12, 10, 8.5, 11, 10.5, 9, 10, 10.75, 9.25]


@pytest.fixture
def values(table):
    return table(x=VALUES)


@pytest.mark.parametrize(
    ("options", "code", "verdict"),
    [
        ("", 0, None),
        ("--below 11", 0, "pass"),
        ("--below 9", 1, "fail"),
        ("--below 10.5", 3, "undecided"),
        ("--above 9", 0, "pass"),
        ("--above 11", 1, "fail"),
        ("--above -1 --below 11", 0, "pass"),
        ("--abs-error 0.8", 0, "pass"),
        ("--abs-error 0.7", 3, "undecided"),
        ("--rel-error 8.5%", 0, "pass"),
        ("--rel-error 0.08", 3, "undecided"),  # h / mean is 7.7%, but h / (mean - h) is 8.3%
        ("--below 9 --abs-error 0.1", 1, "fail"),
        ("--strict", 0, "pass"),
        ("--strict --test-mean 12", 1, "fail"),
    ],
)
def test_exit_codes(cli, values, options, code, verdict):
    done = cli("ci", values, "--json", *options.split())
    assert (done.code, done.json["verdict"], done.results[0]["verdict"]) == (code, verdict, verdict)


def test_a_failure_outranks_undecided(cli, table):
    done = cli("ci", table(a=VALUES, b=np.add(VALUES, 5)), "--below", 10.2, "--json")
    assert (done.code, [r["verdict"] for r in done.results]) == (1, ["undecided", "fail"])


@pytest.mark.parametrize("options", ["--below 1e9", "--above 1e9", "--abs-error 1e9", "--strict"])
def test_an_unreliable_interval_decides_nothing(cli, samples, options):
    done = cli("ci", samples / "trace.csv", "-c", "wait", *options.split())
    assert done.code == 3
    assert "unreliable" in done.out


@pytest.mark.parametrize("command", ["autocorr", "runs-test"])
def test_strict_fails_when_a_test_rejects(cli, samples, command):
    assert cli(command, samples / "trace.csv", "-c", "wait", "--strict").code == 1
    assert cli(command, samples / "uniforms.csv", "--strict").code == 0


def test_an_undecided_gate_counts_the_runs_that_would_settle_it(cli, values):
    done = cli("ci", values, "--below", 10.3, "--json")
    spread = np.std(VALUES, ddof=1)
    enough = next(n for n in range(10, 999) if stats.t.ppf(0.975, n - 1) * spread / n**0.5 <= 0.3)
    more = done.results[0]["n_additional"]
    # The gate's bound lies a little beyond t's, and so needs a few runs more.
    assert enough - 10 < more < 1.3 * enough - 10
    assert f"About {more} more" in done.json["verdict_reason"]


@pytest.mark.parametrize(("slower", "code"), [(0.0, 0), (0.2, 3), (0.5, 1)])
def test_a_regression_gate_in_percent(cli, table, tmp_path, slower, code):
    for run, value in enumerate(VALUES):
        table(f"main/{run}.csv", latency=[value])
        table(f"branch/{run}.csv", latency=[value + slower + 0.05 * (-1) ** run])
    folders = tmp_path / "main", tmp_path / "branch"
    assert cli("compare", *folders, "-c", "latency", "--paired", "--below", "2%").code == code


def test_the_verdict_is_in_every_format(cli, values):
    def output(style):
        return cli("ci", values, "--below", 9, "--format", style).out

    assert "FAIL: " in output("table")
    assert output("markdown").startswith("**FAIL:** ")
    assert next(csv.DictReader(io.StringIO(output("csv"))))["verdict"] == "fail"


def test_lost_data_and_wrong_methods_never_pass(cli, table):
    both, one = table("a.csv", x=VALUES, y=VALUES), table("b.csv", x=VALUES)
    assert cli("compare", both, one, "--below", 99).code == 3
    assert cli("compare", both, one, "--below", 99, "-c", "x").code == 0
    crashed = table(rep=range(10), x=[*VALUES[:4], *["NaN"] * 6])
    assert cli("ci", crashed, "--run", "rep", "--below", 99).code == 3
    assert cli("ci", one, "--sigma", 0.01, "--below", 99).code == 3
    assert cli("ci", table(x=[0] * 9 + [1]), "--below", 0.35).code == 3


def test_an_empty_selection_never_passes(cli, table):
    path = table(k="aaaabb", x=[1, 3, 2, 2.5, "", ""])
    assert cli("ci", path, "--where", "k=c", "--below", 99).code == 2
    assert cli("ci", path, "--by", "k", "--below", 99).code == 3
    assert simout.check(simout.Report("ci", ()), strict=True).verdict == "undecided"


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ("ci --below 2%", "compare"),
        ("ci --below nan", "takes a number"),
        ("ci --rel-error 5", "5%"),
        ("ci --confidence 0.05", "--alpha"),
        ("ci --confidence 95 --alpha 0.05", "same thing"),
        ("ci --warmup 1.5", "--warmup-time"),
        ("ci --where x", "COL=VALUE"),
        ("ci --sequential", "--rel-error"),
        ("ci --json --format csv", "contradicts"),
        ("batchmeans --batches 5 --batch-size 2", "each follows"),
        ("batchmeans --batches 50", "fewer"),
        ("nmin", "--abs-error"),
        ("nmin --abs-error 1 --baseline a", "only with --paired"),
        ("ci --min-n 50", "only with --sequential"),
        ("ci --alternative less", "only with --test-mean"),
        ("ci --end-time 9", "only with --time-weighted"),
        ("ci --at 9 --test-mean 3", "between 0 and 1"),
        ("ci -o out.parquet", ".json"),
        ("runs-test --method updown --about 3", "threshold"),
        ("compare --indifference 1", "--best"),
        ("batchmean", "batchmeans"),
    ],
)
def test_misuse_is_trouble_with_a_remedy(cli, values, options, remedy):
    done = cli(*options.split(), values)
    assert (done.code, done.out, done.err.count("\n")) == (2, "", 1)
    assert remedy in done.err


@pytest.mark.parametrize(
    "spelling", ["--confidence 0.9", "--confidence 90", "--confidence 90%", "--alpha 0.1"]
)
def test_spellings_of_confidence(cli, values, spelling):
    assert cli("ci", values, "--json", *spelling.split()).results[0]["confidence"] == 0.9


def test_an_internal_fault_is_trouble_and_shows_a_traceback_only_on_request(
    values, monkeypatch, capsys
):
    from simout.cli.main import run

    monkeypatch.setattr("simout.analyses.ci.ci", lambda *_, **__: 1 / 0)
    for debug in ("0", "1"):
        monkeypatch.setenv("SIMOUT_DEBUG", debug)
        assert run(["ci", str(values)]) == 2
        assert ("Traceback" in capsys.readouterr().err) == (debug == "1")
