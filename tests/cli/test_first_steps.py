"""A natural first attempt works, or its error shows the way."""

import pytest
from scipy import stats


def test_a_statistic_written_as_a_column_gets_the_right_options(cli, table):
    done = cli("ci", table("a.csv", delay=[1.0, 2, 4]), "-c", "p95(delay)")
    assert (done.code, "-c delay --stat p95" in done.err) == (2, True)


def test_a_factor_in_the_files_names_points_to_the_option_for_that(cli, table):
    files = [table(f"load{load}.csv", delay=[1.0, 2, 4]) for load in (5, 6)]
    assert "--name a pattern with {load}" in cli("sweep", *files, "--x", "load").err


def test_welchs_method_on_a_short_plateau_does_not_deny_a_steady_state(cli, table):
    path = table("a.csv", y=[1, 3, 5, 7, 9, 10, 10, 10, 10, 10, 10.3, 9.7])
    done = cli("warmup", path, "--window", "2")
    assert "too few" in done.err
    assert "does not settle" not in done.err


def test_a_failed_gate_says_so_when_all_output_goes_to_files(cli, table, tmp_path):
    path = table("a.csv", y=[10.1, 9.8, 10.0, 10.3, 9.9])
    done = cli("ci", path, "--below", "5", "-o", tmp_path / "comment.md")
    assert (done.code, done.out, "FAIL" in done.err) == (1, "", True)


@pytest.mark.parametrize("command", ["sweep", "compare", "run"])
def test_the_short_help_names_the_common_options(cli, command):
    text = cli(command, "-h").out
    assert all(word in text for word in ("--stat", "--confidence", "--let", "--below", "JUnit"))


def test_the_working_of_autocorr_gives_the_df_of_its_t(cli, table, rng):
    out = cli("autocorr", table("a.csv", y=rng.normal(size=60)), "--explain").out
    df = float(out.partition("df = n / (2 k) = ")[2].split(",")[0])
    t = float(out.partition("h = t * se = ")[2].split()[0])
    assert t == pytest.approx(stats.t.ppf(0.975, df), rel=1e-4)
