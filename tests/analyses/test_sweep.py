"""A statistic against a swept factor."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import simout
from simout.render.figures.figure import Rule
from simout.render.figures.gallery import gallery


def noisy(rng, levels, means, runs=10, noise=0.05):
    y = np.repeat(means, runs) + rng.normal(0, noise, runs * len(levels))
    return {"x": np.repeat(levels, runs), "y": y}


def codes(report):
    return {warning.code for result in report for warning in result.warnings}


def test_each_point_is_the_t_interval_of_its_scenario_in_the_order_of_x(samples):
    frame = pd.read_csv(samples / "sweep.csv").sample(frac=1, random_state=1)
    report = simout.sweep(frame, x="LOAD", by="servers", column="wait", run="seed")
    cells = frame.groupby(["servers", "load"]).wait
    assert [(int(r.group["servers"]), r.x) for r in report] == list(cells.groups)
    expected = [tuple(stats.ttest_1samp(waits, 0).confidence_interval()) for _, waits in cells]
    assert np.array([(r.lower, r.upper) for r in report]) == pytest.approx(np.array(expected))


def test_the_table_has_the_factor_down_and_the_lines_across(cli, samples):
    done = cli("sweep", samples / "sweep.csv", "--x", "load", "--by", "servers", "-c", "wait")
    header, *rows = (line.split() for line in done.out.splitlines()[1:9])
    assert header == ["load", "servers=1", "servers=2", "servers=4"]
    assert [row[0] for row in rows] == [f"0.{tenths}" for tenths in range(3, 10)]


def test_the_crossing_holds_the_load_that_theory_gives(cli, samples):
    options = "--x load --where servers=1 -c on_time --run seed --crosses 0.8 --json"
    results = cli("sweep", samples / "sweep.csv", *options.split()).results
    [(lower, upper)] = {(r["crossing_lower"], r["crossing_upper"]) for r in results}
    assert 0.35 < lower < 0.374 < upper < 0.39  # where load exp(load - 1) is 0.2


def test_a_curve_that_crosses_twice_or_never_says_so(rng):
    data = noisy(rng, [1, 2, 3, 4, 5], [4, 1, 0, 1, 4])
    twice, never = (simout.sweep(data, x="x", crosses=level) for level in (2.5, 9))
    assert twice[0].crossing == pytest.approx(1.5, abs=0.02)
    assert "several-crossings" in codes(twice)
    assert "crosses 2.5 twice" in str(twice)
    assert math.isnan(never[0].crossing)
    assert "no-crossing" in codes(never)
    assert "never crosses 9" in str(never)


def test_a_crossing_beside_an_unreliable_point_is_marked(rng):
    data = noisy(rng, [1, 2, 3, 4], [1, 2, 3, 4])
    data = {name: values[:-9] for name, values in data.items()}  # one value is left at 4
    assert simout.sweep(data, x="x", crosses=1.5)[0].crossing_reliable
    assert "(unreliable)" in str(simout.sweep(data, x="x", crosses=3.5))


def test_levels_may_end_in_one_unit_and_must_be_numbers(rng):
    report = simout.sweep(noisy(rng, ["100ms", "20ms", "5ms"], [3, 2, 1]), x="x")
    assert [result.x for result in report] == [5, 20, 100]
    for levels in (["low", "high"], ["1s", "20ms"]):
        with pytest.raises(simout.DataError, match="needs numbers in one unit"):
            simout.sweep(noisy(rng, levels, [1, 2]), x="x")


def test_the_other_factors_of_a_study_are_the_lines(tmp_path):
    def model(seed, size, rule):
        return size * (1 + (rule == "b")) + np.random.default_rng(seed).normal(0, 0.01)

    simout.run(model, factor={"size": [10, 2, 5], "rule": ["a", "b"]}, runs=4, dir=tmp_path / "s")
    report = simout.sweep(tmp_path / "s", x="size")
    assert [round(result.estimate) for result in report] == [2, 5, 10, 4, 10, 20]


def test_one_long_run_at_each_level_is_batched(rng):
    walks = [simout.generate(simout.AR1(0.8, mean=level), 5000, seed=level) for level in (1, 2)]
    values = np.concatenate([chunk["value"] for walk in walks for chunk in walk])
    data = {"x": np.repeat([1, 2], 5000), "y": values}
    assert not any(result.reliable for result in simout.sweep(data, x="x"))
    expected = [(r.lower, r.upper) for r in simout.batchmeans(data, by="x")]
    assert [(r.lower, r.upper) for r in simout.sweep(data, x="x", steady_state=True)] == expected


def test_a_limit_is_judged_at_every_point_and_drawn(rng):
    report = simout.sweep(noisy(rng, [1, 10, 100], [1, 2, 3]), x="x", below=2.5, log=True)
    assert [result.verdict for result in report] == ["pass", "pass", "fail"]
    [chart] = gallery(report, 5).figures
    assert [mark.at for mark in chart.marks if isinstance(mark, Rule)] == [2.5]
    assert (chart.x.log, chart.y.log) == (True, True)


def test_the_report_draws_the_factor_with_the_most_levels(samples):
    overview = simout.report(samples / "sweep.csv", by=["servers", "load"], column="wait")
    assert "<figcaption>Mean wait by load" in simout.to_html(overview)
    named = simout.report(samples / "systems.csv", by="system", run="run")
    assert 'id="sweep"' not in simout.to_html(named)


def test_it_takes_what_ci_takes(samples):
    options = {"column": "wait", "run": "seed", "sigma": 2, "test_mean": 1, "joint": "sidak"}
    swept = simout.sweep(samples / "sweep.csv", x="load", by="servers", **options)
    plain = simout.ci(samples / "sweep.csv", by=["servers", "load"], **options)
    assert [(r.upper, r.p_value) for r in swept] == [(r.upper, r.p_value) for r in plain]


def test_messages_name_the_flag_and_the_line(cli, samples):
    assert "no column 'nope' for --x" in cli("sweep", samples / "sweep.csv", "--x", "nope").err
    options = "--x load --by servers --run seed -c wait --crosses 3"
    assert (
        "wait (servers=4): The curve never"
        in cli("sweep", samples / "sweep.csv", *options.split()).err
    )


def test_a_run_of_a_study_without_a_value_holds_the_gate():
    def model(seed, size):
        y, other = np.random.default_rng(seed).normal(size, 1, 2)
        return {"y": math.nan if other > size + 1.3 else y, "other": other}

    study = simout.run(model, factor={"size": [1, 2]}, runs=30)
    report = simout.sweep(study, x="size", column="y", below=50)
    assert (0 < report[0].missing < 7, report.verdict) == (True, "undecided")


def test_the_report_draws_a_limit_on_each_scenario(samples):
    options = {"each": ["servers", "load"], "column": "wait", "run": "seed", "below": 5}
    assert "limit &lt; 5" in simout.to_html(simout.report(samples / "sweep.csv", **options))
