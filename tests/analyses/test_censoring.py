"""Times to an event, and values that are only lower bounds."""

import math

import numpy as np
import pandas as pd
import pytest
from statsmodels.duration.survfunc import SurvfuncRight

import simout

UNTIL = {"run": "run", "until": "infected==0"}


@pytest.fixture
def epidemics(samples, rng):
    """Runs that are cut off on days of their own, and a row for each with its time."""
    rows = pd.read_csv(samples / "epidemic.csv").query("policy == 'distancing'")
    rows = rows[rows.day <= rng.integers(55, 110, 41)[rows.run]].drop(columns="policy")
    ends = rows.groupby("run").last()
    return rows, pd.DataFrame({"day": ends.day, "cut": ends.infected > 0})


def codes(report):
    return {warning.code for result in report for warning in result.warnings}


def test_the_survival_curve_and_its_median_agree_with_statsmodels(epidemics):
    rows, ends = epidemics
    oracle = SurvfuncRight(ends.day, ~ends.cut)
    by_runs = simout.cdf(rows, tail=True, **UNTIL)
    by_rows = simout.cdf(ends.reset_index(drop=True), tail=True, censored="cut")
    for report in (by_runs, by_rows):
        points = [result for result in report if result.x in oracle.surv_times]
        assert [result.estimate for result in points] == pytest.approx(oracle.surv_prob)
        assert [result.stderr for result in points][:-1] == pytest.approx(oracle.surv_prob_se[:-1])
        first = report[0]
        assert (first.x, first.estimate, first.censored) == (0, 1, ends.cut.sum())
        assert first.median == oracle.quantile(0.5)
        ours, theirs = (first.median_lower, first.median_upper), oracle.quantile_ci(0.5)
        assert ours == pytest.approx(theirs, abs=4)


def test_ci_reads_a_quantile_and_a_share_from_that_curve(epidemics):
    rows, ends = epidemics
    oracle = SurvfuncRight(ends.day, ~ends.cut)
    quartile, share = simout.ci(rows, stat="p25", at=oracle.surv_times[9], **UNTIL)
    assert (quartile.column, quartile.estimate) == ("time", oracle.quantile(0.25))
    assert share.estimate == pytest.approx(1 - oracle.surv_prob[9])
    assert (quartile.reliable, share.reliable) == (True, True)


def test_a_mean_is_unreliable_only_if_a_run_is_censored(epidemics, samples):
    [cut] = simout.ci(epidemics[0], **UNTIL)
    assert (cut.reliable, codes([cut])) == (False, {"censored", "ended-runs"})
    whole = pd.read_csv(samples / "epidemic.csv").query("policy == 'open'")
    [result] = simout.ci(whole, **UNTIL)
    assert (result.reliable, result.censored) == (True, 0)
    assert result.estimate == pytest.approx(whole.groupby("run").day.max().mean())


@pytest.mark.parametrize("command", ["ci", "ci --stat median", "compare --paired", "cdf"])
def test_runs_that_all_stop_at_one_step_are_not_blamed_on_their_seeds(cli, samples, command):
    options = "--run run --by policy --where day<=20 --until infected==0 --json"
    done = cli(*command.split(), samples / "epidemic.csv", *options.split())
    assert {result["censored"] for result in done.results} == {40}
    assert "seed" not in done.err


def test_runs_that_die_out_before_the_event_need_a_horizon(samples):
    options = {"run": "run", "where": "policy=distancing", "until": "infected>60", "at": 200}
    rows = pd.read_csv(samples / "epidemic.csv").query("policy == 'distancing'")
    assert "ended-runs" in codes(simout.ci(samples / "epidemic.csv", **options))
    [result] = simout.ci(samples / "epidemic.csv", end_time=200, **options)
    assert not result.warnings
    assert 0 < result.estimate == pytest.approx((rows.groupby("run").infected.max() > 60).mean())


def test_the_time_is_that_of_the_first_row_that_meets_the_condition():
    rows = {"run": [1, 1, 1, 2, 2, 3, 3], "t": [2, 5, 9, 1, 4, 3, 7], "q": [0, 8, 9, 8, 0, 0, 0]}
    options = {"run": "run", "until": "q>7"}
    assert simout.ci(rows, time="t", **options)[0].run_values == {"1": 5, "2": 1, "3": 7}
    assert simout.ci(rows, time="t", end_time=10, **options)[0].run_values["3"] == 10
    assert simout.ci(rows, time="t", warmup_time=2, **options)[0].run_values["2"] == 4
    del rows["t"]
    assert simout.ci(rows, **options)[0].run_values == {"1": 2, "2": 1, "3": 2}


def test_on_a_calendar_the_time_counts_from_the_first_row(table):
    stamps = ["2026-03-01 08:00", "2026-03-01 08:05", "2026-04-01 09:00", "2026-04-01 09:01"]
    path = table(run=[1, 1, 2, 2], when=stamps, full=[0, 1, 0, 1])
    [result] = simout.ci(path, run="run", time="when", until="full")
    assert result.run_values == {"1": 300, "2": 60}


def test_nothing_is_claimed_beyond_the_last_censored_value():
    data = {"t": [3, 1, 5, 5, 2, 5, 5, 4, 5, 5], "cut": [0, 0, 1, 1, 0, 1, 1, 0, 1, 1]}
    within, beyond = simout.cdf(data, censored="cut", at=[5, 6])
    assert within.estimate == pytest.approx(0.4)
    assert (math.isnan(beyond.estimate), beyond.reliable) == (True, False)
    assert math.isnan(within.median)
    assert simout.ci(data, censored="cut", stat="median", below=100).verdict == "undecided"


def test_marks_stay_with_their_rows_through_gaps_and_a_warm_up(rng):
    t, cut = rng.exponential(size=400), rng.random(400) < 0.3
    t[::7] = np.nan
    kept = np.flatnonzero(~np.isnan(t))[30:]
    [result] = simout.ci({"t": t, "cut": cut}, censored="cut", stat="median", warmup=30)
    assert result.censored == cut[kept].sum()
    assert result.estimate == SurvfuncRight(t[kept], ~cut[kept]).quantile(0.5)


def test_a_difference_of_medians_allows_for_the_censoring(rng):
    times = rng.exponential([1, 2], (400, 2)).T.ravel()
    ends = rng.exponential(2, 800)
    data = {"s": np.repeat(["a", "b"], 400), "t": np.minimum(times, ends), "cut": times > ends}
    [result] = simout.compare(data, by="s", censored="cut", stat="median", paired=True)
    assert result.lower < math.log(2) < result.upper
    assert (result.censored_baseline, result.censored) == tuple(data["cut"].reshape(2, -1).sum(1))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--until q>", "--until 'q>', at its end"),
        ("--until z>1", "no column 'z'"),
        ("--until q>1 -c q", "only the column 'time'"),
        ("--until q>1 --censored q", "Leave out --censored"),
        ("--until q>1 --warmup auto", "cannot go with --warmup auto"),
        ("--censored q>1", "Name it with -c"),
        ("--censored gap -c q", "is missing there"),
    ],
)
def test_bad_input_names_its_remedy(cli, table, options, message):
    done = cli("ci", table(q=[0, 3, 1, 2], gap=[0, "", 1, 0], y=[4, 2, 9, 1]), *options.split())
    assert done.code == 2
    assert message in " ".join(done.err.split())


def test_a_warm_up_that_is_found_takes_the_marks_with_it(samples):
    options = {"column": "wait", "run": "run", "warmup": "auto", "at": 5, "pooled": True}
    [plain] = simout.cdf(samples / "runs.csv", **options)
    # Values that are censored above a point change nothing at that point.
    [result] = simout.cdf(samples / "runs.csv", censored="wait>10", **options)
    assert result.warmup == plain.warmup > 0
    assert (result.estimate, result.stderr) == pytest.approx((plain.estimate, plain.stderr))


def test_systems_are_not_ranked_by_a_median_that_is_out_of_sight(samples):
    options = {"by": "policy", "stat": "median", "indifference": 1, **UNTIL}
    with pytest.raises(simout.DataError, match="cannot be ranked"):
        simout.best(samples / "epidemic.csv", "min", where="day<=60", **options)
    open_ended = simout.best(samples / "epidemic.csv", "min", where="day<=70", **options)
    assert not any(result.reliable for result in open_ended)
