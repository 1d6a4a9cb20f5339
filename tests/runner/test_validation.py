"""A study against observed data, in one line."""

import numpy as np
import pytest
from scipy import stats

import simout


def day(seed, agents=4):
    return {"wait": np.random.default_rng(seed).exponential(20 / agents, 50)}


@pytest.fixture
def observed(table):
    waits = np.array([day(seed)["wait"] for seed in range(12)])
    return table("observed.csv", day=np.repeat(range(1, 13), 50), wait=waits.ravel()), waits


@pytest.mark.parametrize(
    ("factor", "options"),
    [(None, ()), ({"agents": 4}, ()), ({"agents": [3, 4]}, ("--where", "agents=4"))],
)
def test_observed_days_against_a_study(cli, tmp_path, observed, factor, options):
    path, waits = observed
    simout.run(day, factor=factor, runs=15, dir=(folder := tmp_path / "study"))
    limits = ("--above", "-25%", "--below", "+25%")
    done = cli("compare", path, folder, "--run", "day", *limits, *options, "--json")
    [result] = done.results
    runs = simout.ci(folder, where=options[1:])[0].run_values
    welch = stats.ttest_ind(list(runs.values()), waits.mean(axis=1), equal_var=False)
    assert (result["lower"], result["upper"]) == pytest.approx(welch.confidence_interval())
    assert (result["baseline"], result["n_baseline"], result["n"]) == ("observed", 12, 15)
    assert (done.code, result["warnings"], "seeds" in done.err) == (0, [], False)


def test_agreement_can_fail_or_stay_open(tmp_path, observed):
    study = simout.run(day, factor={"agents": [2, 4]}, runs=15)
    wrong, right = simout.compare([observed[0], study], run="day", above="-2%", below="+2%")
    assert (wrong.system, wrong.verdict, right.verdict) == ("agents=2", "fail", "undecided")


def test_a_run_column_that_nothing_has_is_still_an_error(observed):
    study = simout.run(day, runs=3)
    for data in (study, [observed[0], study]):
        with pytest.raises(simout.OptionError, match="no column 'week'"):
            simout.compare(data, run="week")
