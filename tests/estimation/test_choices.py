"""What the core decides by itself: margins under doubt, the kind of data, and simple warm-ups."""

import math

import numpy as np
import pytest
from scipy import signal, stats

import simout
from simout.stats.intervals.rinott import rinott_constant

approx = pytest.approx


def codes(result):
    return {warning.code for warning in result.warnings}


def named(values):
    return dict(zip("abcdefgh", values, strict=False))


def test_margins_for_skewed_results_join_the_gates_bounds(rng):
    values = rng.exponential(size=(5, 20)) * np.linspace(1, 1.4, 5)[:, None]
    own = [simout.ci(row, confidence=2 * 0.95**0.25 - 1)[0] for row in values]
    above = np.array([r.gate_upper - r.estimate for r in own])
    # A calm sample is taken to have the tail that the typical one shows.
    above = np.maximum(above, np.median(above / values.mean(axis=1)) * values.mean(axis=1))
    for index, result in enumerate(simout.best(named(values), "max")):
        rival = own["abcde".index(result.rival)]
        assert result.margin == approx(math.hypot(above[index], rival.estimate - rival.gate_lower))
        assert "skewed" in codes(result)


def test_margins_from_runs_that_are_too_short_are_four_times_as_wide(rng):
    runs = signal.lfilter([1], [1, -0.97], rng.normal(size=(2, 300)))
    a, b = (simout.batchmeans(run, confidence=0.9, warmup=0)[0] for run in runs)
    options = {"steady_state": True, "warmup": 0}
    first = simout.best(named(runs), "max", **options)[0]
    assert first.margin == approx(4 * math.hypot(a.upper - a.estimate, b.estimate - b.lower))
    [pair] = simout.compare(named(runs), paired=True, confidence=0.9, **options)
    first = simout.best(named(runs), "max", paired=True, **options)[0]
    assert (first.margin, first.reliable) == (approx(4 * (pair.estimate - pair.lower)), False)


def test_the_runs_that_would_choose_the_best(rng):
    values = rng.normal(size=(3, 12)) * [[1], [2], [1.5]] + 50
    h = rinott_constant(3, 11, 0.95)
    apart = simout.best(named(values), "max", indifference=0.2)
    assert [r.n_required for r in apart] == np.ceil((h * values.std(1, ddof=1) / 0.2) ** 2).tolist()
    widest = (values[:, None] - values).std(axis=2, ddof=1).max()
    paired = simout.best(named(values), "max", indifference=0.2, paired=True)
    assert {r.n_required for r in paired} == {
        math.ceil((stats.t.ppf(0.975, 11) * widest / 0.2) ** 2)
    }


@pytest.mark.parametrize("paired", [False, True])
def test_a_choice_among_systems_that_do_not_vary(rng, paired):
    noisy = rng.normal(size=6)

    def of(*systems):
        return simout.best(named(systems), "max", paired=paired)[0]

    assert (of([2.0] * 6, [1.0] * 6).reliable, of([2.0] * 6, noisy).reliable) == (False, True)
    assert (codes(of([2.0], [1.0])), math.isnan(of([2.0], [1.0]).margin)) == ({"too-short"}, True)
    assert of([2.0, 2.5], [1.0, 3.0]).margin > 0
    if paired:
        assert codes(of(noisy, noisy)) == {"identical-pairs"}
        assert codes(of(noisy, noisy + 0.1)) == {"constant"}


@pytest.mark.parametrize(("rows", "in_time"), [(49, False), (50, True)])
def test_a_report_takes_runs_of_50_rows_as_series(rng, rows, in_time):
    assert simout.report(list(rng.normal(size=(2, rows)))).steady_state == in_time


@pytest.mark.parametrize(("rows", "settles"), [(9, True), (10, False)])
def test_short_runs_that_follow_a_clock_have_a_course(rng, rows, settles):
    data = {"run": np.repeat([1, 2, 3], rows), "time": np.tile(np.arange(rows), 3)}
    assert simout.report(data | {"x": rng.normal(size=3 * rows)}, run="run").settles == settles


@pytest.mark.parametrize(("correlated", "in_time"), [(1, False), (2, True)])
def test_a_table_is_a_series_if_more_columns_are_correlated_than_by_chance(correlated, in_time):
    calm, wave = np.tile([1.0, 5, 6, 2, 4, 8, 3, 2], 2), np.sin(np.arange(16) / 2.5)
    data = {f"m{k}x": (wave if k < correlated else calm) * (k + 1.1) for k in range(20)}
    assert simout.report(data).steady_state == in_time


@pytest.mark.parametrize(
    ("still", "rows", "settles"), [(6, 15, False), (5, 15, True), (6, 14, True)]
)
def test_output_dies_out_if_most_runs_stand_still_for_their_last_quarter(rng, still, rows, settles):
    runs = rng.normal(size=(10, 60))
    runs[:still, -rows:] = 0
    assert simout.report(list(runs)).settles == settles


def test_a_quantile_of_counts_gains_nothing_from_pairing(rng):
    values = np.sort(rng.normal(size=400))
    order = rng.permutation(400)
    for ties, method in ((5, "paired"), (6, "mover")):
        old = values.copy()
        old[197 : 197 + ties] = old[200]
        new = 1.1 * values + rng.normal(0, 0.1, 400)
        assert (
            simout.compare([old[order], new[order]], paired=True, stat="median")[0].method == method
        )


def test_a_rate_of_one_run_in_classic_batches_is_that_of_equal_stretches(rng):
    time = rng.exponential(size=400).cumsum()
    data, end = {"time": time, "x": rng.normal(size=400)}, time[-1]
    [result] = simout.batchmeans(data, time="time", stat="rate", per=60, batches=10, warmup=0)
    rates = np.histogram(time, np.linspace(0, end, 11))[0] / (end / 10) * 60
    assert (result.estimate, result.stderr) == approx((rates.mean(), stats.sem(rates)))
    assert (result.batch_size, result.batches) == approx((end / 10, 10))


def test_a_pooled_spread_of_levels_weighs_them_by_time(rng):
    levels, lengths = rng.normal(3, 2, (6, 30)), rng.exponential(size=(6, 29))
    times = np.column_stack([np.zeros(6), lengths.cumsum(axis=1)])
    data = {"run": np.repeat(np.arange(6), 30), "time": times.ravel(), "x": levels.ravel()}
    options = {"run": "run", "time": "time", "time_weighted": True}
    [result] = simout.ci(data, stat="std", pooled=True, **options)
    squares = (levels[:, :-1] - np.average(levels[:, :-1], weights=lengths)) ** 2
    variance = np.average(squares, weights=lengths)
    pulls = ((squares / variance - 1) / 2 * lengths).sum(axis=1) / lengths.sum(axis=1).mean()
    assert (result.estimate, result.stderr) == approx(
        math.sqrt(variance) * np.array([1, stats.sem(pulls)])
    )


def test_overlapping_batches_take_their_size_from_a_count(rng):
    values = rng.normal(size=2000)
    by_count, by_size = (
        simout.batchmeans(values, method="overlapping", warmup=0, **how)[0]
        for how in ({"batches": 20}, {"batch_size": 100})
    )
    assert (by_count.batch_size, by_count.stderr, by_count.unused) == (100, by_size.stderr, 0)


def test_runs_are_checked_for_correlation_in_the_order_of_their_numbers(rng):
    order = rng.permutation(30)
    data = {"run": order + 1, "x": np.sqrt(order + 1.0)}
    assert "correlated" in codes(simout.ci(data, run="run")[0])
    words = {"run": [f"r{number}" for number in order], "x": data["x"]}
    assert "correlated" not in codes(simout.ci(words, run="run")[0])


def test_welchs_window_may_reach_over_half_the_run_but_no_more(rng):
    values = rng.normal(size=101)
    assert simout.warmup(values, method="welch", window=50)[0].method == "welch"
    with pytest.raises(simout.DataError, match="reaches over more"):
        simout.warmup(values, method="welch", window=51)
    assert simout.warmup([values, -values, values[::-1]], method="variance")[0].method == "variance"
    with pytest.raises(simout.DataError, match="needs 3 or more"):
        simout.warmup([values, -values], method="variance")
