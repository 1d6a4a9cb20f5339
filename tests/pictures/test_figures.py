"""What the figures show, whatever draws them."""

import math

import numpy as np
import pytest

import simout
from simout.render.figures.figure import Bars, Rule
from simout.render.figures.forests import MOST_ROWS
from simout.render.figures.gallery import gallery


def only_figure(report):
    (figure,) = gallery(report, 5).figures
    return figure


def bars_of(chart):
    return next(mark.bars for mark in chart.marks if isinstance(mark, Bars))


def cut_of(chart):
    return next(mark.at for mark in chart.marks if isinstance(mark, Rule) and mark.vertical)


def test_the_cut_is_marked_where_the_result_has_it(rng):
    report = simout.warmup(rng.normal(size=3000) + 9 * np.exp(-np.arange(3000) / 60))
    assert cut_of(only_figure(report)) == report[0].warmup > 0


def test_a_time_average_is_drawn_against_the_clock(rng):
    level = rng.normal(size=3000) + 9 * np.exp(-np.arange(3000) / 60)
    data = {"t": 500 + 10.0 * np.arange(3000), "level": level}
    report = simout.warmup(data, time="t", time_weighted=True)
    chart = only_figure(report)
    assert chart.x.label == "time"
    assert cut_of(chart) == report[0].warmup_time > 500


def test_a_peak_among_very_many_lags_survives_thinning():
    acf = np.zeros(1_000_001)
    acf[[0, 654_321, 654_322]] = 1, 0.7, -0.4
    result = simout.AutocorrResult(
        column="x", acf=tuple(acf.tolist()), bands=(0.01,) * len(acf), confidence=0.95
    )
    bars = bars_of(only_figure(simout.Report("autocorr", (result,))))
    (peak,) = (bar for bar in bars if bar.top)
    assert len(bars) <= 300
    assert peak.left < 654_321 < peak.right
    assert (peak.bottom, peak.top) == (-0.4, 0.7)


def test_bars_of_whole_numbers_stand_over_them():
    bars = bars_of(only_figure(simout.describe([1] * 9 + [2] * 20 + [4] * 9, histogram=True)))
    assert [((bar.left + bar.right) / 2, bar.top) for bar in bars] == [(1, 9), (2, 20), (4, 9)]


def test_differences_show_zero_and_say_which_are_clear(rng):
    noise = rng.normal(size=30)
    forest = only_figure(simout.compare({"a": noise, "b": noise[::-1], "c": noise + 50}))
    assert [(row.name, row.label) for row in forest.rows] == [("b", "unclear"), ("c", "differs")]
    assert forest.x.low < 0 < 50 < forest.x.high


def test_each_metric_has_its_own_axis(rng):
    data = {"s": ["a", "b"] * 10, "cost": rng.normal(size=20), "delay": rng.normal(size=20)}
    shown = gallery(simout.compare(data, by="s"), 1)
    assert [figure.title for figure in shown.figures] == ["Differences in cost"]
    assert shown.remark.startswith("1 more picture not shown")


@pytest.mark.parametrize(("best", "winner"), [("min", "s0"), ("max", "s49")])
def test_a_long_list_of_systems_keeps_the_best(rng, best, winner):
    systems = {f"s{index}": rng.normal(10 * index, size=8) for index in range(50)}
    forest = only_figure(simout.best(systems, best))
    assert (forest.rows[0].name, forest.rows[0].label) == (winner, "may be the best")
    assert {row.label for row in forest.rows[1:]} == {"ruled out"}
    assert forest.title.endswith(f"{MOST_ROWS} of 50")


def test_an_open_interval_runs_to_the_edge():
    result = simout.CompareResult(column="x", system="b", estimate=2, lower=1, upper=math.nan)
    forest = only_figure(simout.Report("compare", (result,)))
    assert forest.reach(forest.rows[0]) == (forest.x.place(1), 1.0)


@pytest.mark.parametrize("replications", [1, 4])
def test_effects_are_ranked_by_size(rng, replications):
    a, b = np.tile([[0, 0, 1, 1], [0, 1, 0, 1]], replications)
    data = {"a": a, "b": b, "y": 3 * a - 9 * b + rng.normal(0, 0.1, len(a))}
    rows = gallery(simout.effects(data, factor=["a", "b"]), 1).figures[0].rows
    assert [(row.name, round(row.estimate)) for row in rows] == [("b", -9), ("a", 3), ("a:b", 0)]
    assert all(bool(row.bounds) == (replications > 1) for row in rows)


def test_a_factor_of_many_levels_shows_their_means(rng):
    servers = np.tile([1, 2, 4], 5)
    data = {"servers": servers, "y": 100 * servers + rng.normal(0, 0.1, 15)}
    forest = only_figure(simout.effects(data, factor="servers"))
    assert {row.name: round(row.estimate) for row in forest.rows} == {"1": 100, "2": 200, "4": 400}
    assert forest.x.low > 0


def test_three_levels_stand_among_the_other_effects(rng):
    servers, rule = np.tile([[1, 2, 4] * 2, [0] * 3 + [1] * 3], 4)
    data = {"servers": servers, "rule": rule, "y": 10 * servers + rule + rng.normal(0, 0.1, 24)}
    rows = gallery(simout.effects(data, factor=["servers", "rule"]), 1).figures[0].rows
    names = ["servers: 2 vs 1", "servers: 4 vs 1", "rule"]
    assert [(row.name, round(row.estimate)) for row in rows] == list(
        zip(names, [10, 30, 1], strict=True)
    )
    assert all(row.bounds for row in rows)


def test_a_warm_up_is_drawn_against_a_clock_that_is_named(rng):
    level = rng.normal(size=3000) + 9 * np.exp(-np.arange(3000) / 60)
    report = simout.warmup({"t": 500 + 10.0 * np.arange(3000), "level": level}, time="t")
    chart = only_figure(report)
    assert (chart.x.label, cut_of(chart)) == ("time", 500 + 10 * report[0].warmup)
    assert chart.x.high == pytest.approx(30_500, rel=0.02)


def test_a_calendar_has_round_times_as_ticks(table, rng):
    stamps = [f"2026-03-{day:02} {hour:02}:00" for day in range(1, 9) for hour in range(24)]
    path = table(when=stamps, x=rng.normal(size=len(stamps)))
    ticks = only_figure(simout.trajectory(path, time="when", period=86_400)).x.ticks(5)
    assert [tick.text for tick in ticks] == ["0:00", "6:00", "12:00", "18:00"]


def test_many_scenarios_are_spread_over_charts(rng):
    data = {"s": np.repeat(range(8), 12), "run": np.repeat(range(32), 3), "x": rng.random(96)}
    charts = gallery(simout.trajectory(data, column="x", by="s", run="run"), 5).figures
    assert [sum(bool(mark.label) for mark in chart.marks) for chart in charts] == [4, 4]


def test_unreliable_points_are_crossed_and_the_legend_keeps_its_names(rng):
    lengths = {"a": [5, 5, 8], "b": [5, 5, 5]}
    rows = [
        (s, run, rng.random())
        for s in lengths
        for run, n in enumerate(lengths[s])
        for _ in range(n)
    ]
    data = dict(zip(("s", "run", "y"), zip(*rows, strict=True), strict=True))
    chart = only_figure(simout.trajectory(data, column="y", by="s", run="run", below=2))
    assert [mark.label for mark in chart.marks if mark.label] == ["limit < 2", "s=a", "s=b"]
    assert [x for x, _ in chart.doubts] == [6, 7, 8]  # where only one run is left


def test_an_interaction_is_drawn_as_the_means_of_its_cells(rng):
    a, b, c = np.meshgrid([1, 2], ["x", "y", "z"], np.repeat([0, 1], 4), indexing="ij")
    y = a * (b == "z") * 5.0 + c + rng.normal(size=a.shape)
    data = {"a": a.ravel(), "b": b.ravel(), "c": c.ravel(), "y": y.ravel()}
    figures = gallery(simout.effects(data, factor=["a", "b", "c"]), 9).figures
    chart = next(figure for figure in figures if figure.title == "Interaction a:b in y")
    assert chart.x.names == ("x", "y", "z")
    assert [curve.label for curve in chart.marks] == ["a=1", "a=2"]
    drawn = [[mean for _, mean in curve.points] for curve in chart.marks]
    assert drawn == pytest.approx(y.mean(axis=2))


def test_an_aliased_term_has_both_its_names_everywhere(rng):
    a, b, c = (np.tile(levels.ravel(), 3) for levels in np.meshgrid(*[[-1, 1]] * 3))
    data = {"a": a, "b": b, "c": c, "d": a * b * c, "y": 3 * a * b + rng.normal(size=24)}
    report = simout.effects(data, factor=list("abcd"), below=1)
    forest, chart, *_ = gallery(report, 9).figures
    for text in (forest.rows[0].name, chart.title, report.verdict_reason):
        assert "a:b = c:d" in text
    assert str(report).count("a:b") - str(report).count("a:b:") == str(report).count("a:b = c:d")
