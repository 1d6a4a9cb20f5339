"""A report's runs as a table, its picture on the user's axes, and a study as data."""

import gc
import os
import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import simout

FACTORS = {"load": [1, 2, 3], "rule": ["a", "b"]}


def model(seed, load, rule):
    return {"wait": np.random.default_rng(seed).normal(load + (rule == "b"), 1, 20)}


def test_the_table_of_runs_has_each_statistic_of_each_run(samples):
    options = {"column": "wait", "by": "system", "run": "run", "stat": ["mean", "max"]}
    expected = pd.read_csv(samples / "systems.csv").groupby(["system", "run"]).wait
    for analyse in (simout.ci, simout.compare):
        frame = analyse(samples / "systems.csv", **options).to_pandas(runs=True)
        assert list(frame) == ["system", "run", "wait", "max(wait)"]
        assert list(zip(frame.system, frame.run, strict=True)) == list(expected.groups)
        assert list(frame["wait"]) == pytest.approx(list(expected.mean()))
        assert list(frame["max(wait)"]) == list(expected.max())


def test_times_to_an_event_come_with_their_marks():
    rows = {"run": [1, 1, 2, 2, 3], "q": [0, 1, 0, 0, 1]}
    table = simout.ci(rows, run="run", until="q", stat="median").to_arrow(runs=True)
    assert table.to_pydict() == {"run": [1, 2, 3], "time": [2, 2, 1], "censored": [0, 1, 0]}


def test_independent_rows_have_no_runs():
    with pytest.raises(simout.OptionError, match="no table of runs"):
        simout.ci([1, 4, 2]).to_polars(runs=True)


@pytest.mark.parametrize(("options", "skipped"), [({}, 1), ({"best": "min"}, 0)])
def test_the_frames_of_a_study_have_its_factors(options, skipped):
    report = simout.run(model, factor=FACTORS, runs=3, **options)
    scenarios = [[load, rule] for load in FACTORS["load"] for rule in FACTORS["rule"]]
    assert report.to_pandas()[["load", "rule"]].to_numpy().tolist() == scenarios[skipped:]
    runs = report.to_pandas(runs=True)
    assert runs[["load", "rule", "run"]].to_numpy().tolist() == [
        [*scenario, run] for scenario in scenarios for run in (1, 2, 3)
    ]


def test_a_study_serves_as_data_for_as_long_as_its_report_lasts():
    report = simout.run(model, factor=FACTORS, runs=3)
    means = report.to_pandas(runs=True).groupby(["rule", "load"]).wait.mean()
    assert [r.estimate for r in simout.sweep(report, x="load")] == pytest.approx(list(means))
    assert simout.cdf(report, at=0)[0].observations == 3 * 20
    folder = os.fspath(pickle.loads(pickle.dumps(report)))
    assert os.path.isdir(folder)
    del report
    gc.collect()
    assert not os.path.exists(folder)


def test_another_report_is_no_data():
    with pytest.raises(simout.OptionError, match="runs=True"):
        simout.ci(simout.ci([1, 4, 2]))


def test_a_study_can_time_an_event():
    def walk(seed, drift):
        steps = np.random.default_rng(seed).normal(drift, 1, 12)
        return {"step": np.arange(1, 13), "x": np.cumsum(steps)}

    report = simout.run(walk, factor={"drift": [1, 2]}, until="x>10", stat="median", runs=30)
    runs = report.to_pandas(runs=True)
    medians = runs.groupby("drift").time.median()
    assert (report[0].baseline_mean, report[0].system_mean) == tuple(medians)
    assert report[0].censored_baseline == runs.censored.sum() > 0
    assert medians[2] == pytest.approx(10 / 2, abs=1)


def test_a_picture_goes_on_given_axes_in_the_units_of_the_data(samples):
    report = simout.sweep(samples / "sweep.csv", x="load", by="servers", run="seed", log=True)
    left, right = Figure().subplots(1, 2)
    assert report.plot(ax=[left, right]) == [left, right]
    lines, labels = left.get_legend_handles_labels()
    assert labels == ["servers=1", "servers=2", "servers=4"]
    assert lines[0].get_xydata().tolist() == [[r.x, r.estimate] for r in report[:7]]
    assert (left.get_xlabel(), right.get_ylabel(), left.get_yscale()) == ("load", "on_time", "log")
    with pytest.warns(UserWarning, match="want of axes: 'Mean on_time"):
        report.plot(ax=Figure().subplots())


def test_the_frames_of_a_constrained_choice_have_scenarios_that_were_not_run():
    def staffed(seed, staff):
        return {"wait": np.random.default_rng(seed).normal(20 - 5 * staff)}

    options = {"let": "cost=2*staff", "column": "cost", "subject_to": "wait<12", "best": "min"}
    report = simout.run(staffed, factor={"staff": range(1, 9)}, **options)
    frame, runs = report.to_pandas(), report.to_pandas(runs=True)
    assert list(frame.staff) == list(range(1, 9))
    assert dict(runs.groupby("staff").wait.count()) == {
        s: n for s, n in zip(frame.staff, frame.n, strict=True) if n
    }
