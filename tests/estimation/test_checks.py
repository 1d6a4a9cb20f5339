"""Each check just inside and just outside its threshold, and the figures in its advice."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

import simout
from simout.estimation.checks import degenerate, replications, shape
from simout.estimation.checks.independence import (
    correlated_rows,
    correlated_runs,
    correlated_samples,
)
from simout.estimation.checks.steady import state_warnings
from simout.estimation.contrasts.amounts import Amount, unlike_amount
from simout.series.sinks import Summary
from simout.stats.intervals.interval import Interval
from simout.stats.steady.batch_means import SteadyState


def effect(warnings, code=None):
    """None for no warning, and else "mild", "holds" or "marks"."""
    found = [w for w in getattr(warnings, "warnings", warnings) if code in (None, w.code)]
    if not found:
        return None
    return "marks" if found[0].unreliable else "holds" if found[0].holds_gate else "mild"


def message(result, code):
    return next(warning.message for warning in result.warnings if warning.code == code)


def moments(n, mean=1.0, std=0.1, skewness=0.0, low=-1.0):
    return SimpleNamespace(n=n, mean=mean, std=std, skewness=skewness, low=low)


@pytest.mark.parametrize(
    ("rarer", "expected"), [(4, "marks"), (5, "mild"), (9, "mild"), (10, None)]
)
def test_few_of_the_rarer_value(rarer, expected):
    for share in (rarer / 100, 1 - rarer / 100):
        assert effect(shape.few_events(moments(100, share))) == expected


@pytest.mark.parametrize(
    ("n", "share", "cv", "enough"),
    [
        (49, 1 / 16, 1, 50),
        (50, 1 / 16, 1, None),
        (10, 15 / 16, 1.5, 120),
        (10, 0.1, 1, 50),
        (10, 0.11, 1, None),
        (10, 0.05, 0.46, 20),
        (10, 0.05, 0.44, None),
        (10, 0, 1, None),
    ],
)
def test_a_rare_share_needs_50_runs_for_each_squared_cv(n, share, cv, enough):
    found = shape.rare_in_runs(moments(n, share, cv * min(share, 1 - share)))
    assert [f"about {enough} runs" in w.message for w in found] == [True] * bool(enough)
    for warning in found:
        unseen = 1 - 0.025 ** (1 / n)
        assert warning.leeway == pytest.approx((1, unseen * share, unseen * (1 - share)))


@pytest.mark.parametrize(
    ("differing", "n", "enough"), [(1, 30, 300), (4, 8, 20), (4, 7, 0), (5, 99, 0), (0, 30, 0)]
)
def test_few_pairs_differ(differing, n, enough):
    found = shape.few_differences(differing, n, 3.0)
    assert [f"about {enough} runs" in w.message for w in found] == [True] * bool(enough)
    reach = 3 * (differing / n + 1 - 0.025 ** (1 / n))
    assert all(warning.leeway == pytest.approx((1, reach, reach)) for warning in found)


@pytest.mark.parametrize(
    ("sample", "kurtosis", "marked"),
    [
        (moments(119), 6, True),
        (moments(120), 6, False),
        (moments(24), 5.01, True),
        (moments(24), 5, False),
        (moments(59, skewness=-1), 3, True),
        (moments(60, skewness=1), 3, False),
        (moments(21, skewness=1.01), 3, True),
        (moments(21, skewness=1), 3, False),
        (moments(86, 2, 1.2, low=0), 3, True),
        (moments(87, 2, 1.2, low=0), 3, False),
        (moments(20, 2, 1, low=0), 3, False),
        (moments(20, 2, 1.2, low=-0.1), 3, False),
        (moments(20, 2, 1.2, -0.49, low=0), 3, True),
        (moments(20, 2, 1.2, -0.5, low=0), 3, False),
        (moments(89, 1, 2, low=0), 2, True),
        (moments(90, 1, 2, low=0), 2, False),
        (moments(99, 1, 2, low=0), 3.5, True),
        (moments(101, 1, 2, low=0), 3.5, False),
    ],
)
def test_a_spread_needs_40_values_for_each_unit_of_excess_kurtosis(sample, kurtosis, marked):
    assert effect(shape.heavy_tails(sample, kurtosis)) == ("marks" if marked else None)


@pytest.mark.parametrize(
    ("growth", "periods", "advice"),
    [
        (1.19, None, "longer"),
        (1.2, None, "at least 1.2 times as long"),
        (94, None, "at least 94 times as long"),
        (95, None, "at least 100 times as long"),
        (math.inf, None, "longer"),
        (3, 12, "at least 12 periods after the warm-up"),
    ],
)
def test_how_much_longer_to_simulate(growth, periods, advice):
    problems = "too-short", "correlated"
    state = SteadyState(Interval(0.0), 7, 8, 100, 0.5, problems, growth, periods_needed=periods)
    for warning in state_warnings(state):
        assert warning.message.endswith(f"Simulate {advice}.")


def test_identical_pairs_say_what_they_cannot_rule_out():
    suspect, calm = (degenerate.identical_pairs(10, 0.95, suspect=s).message for s in (True, False))
    assert calm.endswith("10 pairs cannot rule out a change in up to 31% of the seeds.")
    assert suspect.startswith(f"{calm} If they should differ")
    assert "the same series" in degenerate.identical_pairs(None, 0.95).message


def test_the_kind_of_correlation_is_named(rng):
    wave, noise = np.sin(np.arange(600) / 3), rng.normal(size=6000)
    slow = noise - 0.03 * np.roll(noise, 1) + 0.17 * np.repeat(rng.normal(size=20), 300)
    cases = (wave, "narrow", "lag 1: 0.9"), (wave * (-1) ** np.arange(600), "wide", "lag 1: -0.9")
    for values, too, words in (*cases, (slow, "narrow", "over long stretches")):
        [warning] = correlated_rows(Summary.of(values))
        assert (words in warning.message, f"is too {too}." in warning.message) == (True, True)
        assert bool(correlated_runs(Summary.of(values))) == (too == "narrow")


@pytest.mark.parametrize(
    ("flagged", "clean", "expected"),
    [(1, 1, "marks"), (1, 2, None), (2, 20, "marks"), (2, 21, None)],
)
def test_more_samples_must_look_correlated_than_chance_makes(flagged, clean, expected):
    trend, calm = Summary.of(np.arange(30.0)), Summary.of(np.array([1.0, 5, 6, 2, 4, 8, 3, 2]))
    too_short = [Summary.of(np.arange(7.0))] * 50
    assert effect(correlated_samples([trend] * flagged + [calm] * clean + too_short)) == expected


@pytest.mark.parametrize(("empty", "expected"), [(0, None), (2, "mild"), (3, "marks")])
def test_a_quarter_of_the_runs_may_be_empty(rng, empty, expected):
    runs = [np.full(5, np.nan) if run < empty else rng.normal(size=5) for run in range(8)]
    assert effect(simout.ci(runs[::-1])[0], "empty-run") == expected


@pytest.mark.parametrize(
    ("stuck", "runs", "length", "expected"),
    [(1, 3, 11, "mild"), (1, 2, 11, None), (1, 3, 10, None), (2, 8, 11, "mild"), (2, 7, 11, None)],
)
def test_a_few_constant_runs_among_lively_ones(rng, stuck, runs, length, expected):
    data = [np.full(length, k / 9) if k < stuck else rng.normal(size=length) for k in range(runs)]
    assert effect(simout.ci(data)[0], "constant-run") == expected


def test_runs_that_change_seldom_may_be_constant_by_chance():
    def run(changes, level):
        return level + np.minimum(np.arange(40.0), changes) % 2

    for changes, expected in ((9, None), (10, "mild")):
        data = [run(0, 0.1), run(changes, 0.2), run(20, 0.3), run(25, 0.5)]
        assert effect(simout.ci(data)[0], "constant-run") == expected


def test_repeated_runs_are_counted(rng):
    runs = list(rng.normal(size=(6, 20)))
    for data in ([*runs, *runs[:2]], [run[:1] for run in (*runs, *runs[:2])]):
        assert message(simout.ci(data)[0], "identical-runs").startswith("2 runs ")
    assert effect(simout.ci([*runs, runs[0][::-1]])[0], "identical-runs") is None
    rows = rng.normal(size=200)
    assert message(simout.ci(np.append(rows[3:], rows[5:8]))[0], "identical-runs")[:7] == "3 rows "
    assert effect(simout.ci(np.append(rows[2:], rows[5:8]))[0], "identical-runs") is None


def test_the_pooled_mean_is_mentioned_beyond_half_a_standard_error():
    assert not list(replications.unequal_sizes(3, 0.5, 3.25))
    assert not list(replications.unequal_sizes(3, 0, 4))
    for stderr, own, pooled in ((0.02, "123.457", "123.568"), (0.2, "123.46", "123.57")):
        [warning] = replications.unequal_sizes(123.456789, stderr, 123.567891)
        assert (f"gives {own}. " in warning.message, f"give {pooled}:" in warning.message) == (1, 1)
    assert "gives 0.123. " in next(replications.unequal_sizes(0.12345, 1, 9)).message


def test_running_totals_hold_a_lone_run_and_are_only_noted_in_several(rng):
    totals = rng.exponential(size=(4, 30)).cumsum(axis=1)
    plain = rng.exponential(size=(4, 30))
    assert effect(simout.ci(totals[0])[0], "cumulative") == "holds"
    assert effect(simout.ci(totals[0, :29])[0], "cumulative") is None
    assert "--stat last" in message(simout.ci(list(totals[:2]))[0], "cumulative")
    for runs, expected in (([*totals[:2], *plain], "mild"), ([totals[0], plain[0]], None)):
        assert effect(simout.ci(runs)[0], "cumulative") == expected
    assert effect(simout.ci([plain[0], *totals[:2], plain[1]])[0], "cumulative") == "mild"


@pytest.mark.parametrize(
    ("first", "warmup", "expected"), [(61, 0, "holds"), (60, 0, None), (61, 1, None)]
)
def test_a_total_that_starts_far_out(first, warmup, expected):
    totals = np.cumsum([first, *[1.0, 2, 2, 1] * 10])
    assert effect(simout.ci(totals, cumulative="sum", warmup=warmup)[0], "cumulative") == expected


@pytest.mark.parametrize(("fall", "expected"), [(0.7, None), (0.8, "holds")])
def test_a_total_that_falls_about_as_much_as_it_rises(fall, expected):
    totals = np.cumsum([1.0, -fall] * 20)
    assert effect(simout.ci(totals, cumulative="sum")[0], "cumulative") == expected


@pytest.mark.parametrize(
    ("rows", "start", "expected"),
    [(60, 21, "holds"), (60, 19, None), (12, 41, "holds"), (12, 39, None)],
)
def test_a_rate_whose_rows_begin_after_a_third_of_their_span_or_eight_gaps(rows, start, expected):
    times = np.tile(np.linspace(start, start + 60, rows), 2)
    data = {"run": np.repeat([1, 2], rows), "time": times, "x": np.arange(2.0 * rows)}
    assert effect(simout.ci(data, run="run", stat="rate")[0], "rate-span") == expected


@pytest.mark.parametrize(
    ("own", "baseline", "code"),
    [
        (Amount(2, 30, 0, 60), Amount(2, 90, 0, 180), "short-runs"),
        (Amount(2, 31, 0, 60), Amount(2, 90, 0, 180), None),
        (Amount(1, 30, 0, 60), Amount(2, 90, 0, 180), None),
        (Amount(2, 3, 0, 6), Amount(2, 10, 0, 20), "short-runs"),
        (Amount(2, 3, 0, 6), Amount(2, 9, 0, 20), None),
        (Amount(2, 30, 0, 60, 0.31), Amount(2, 90, 0, 180, 0.5), None),
        (Amount(2, 53, 0, 60, 0.29), Amount(2, 90, 0, 180, 0.5), "short-runs"),
        (Amount(2, 54, 0, 60, 0.29), Amount(2, 90, 0, 180, 0.5), None),
        (Amount(2, 53, 0, 60, 0.3), Amount(2, 90, 0, 180, 0.5), None),
        (Amount(2, 90, 10, 80), Amount(2, 90, 0, 90), "missing"),
        (Amount(2, 90, 10, 90), Amount(2, 90, 0, 90), None),
        (Amount(2, 90, 9, 20), Amount(2, 90, 0, 90), None),
        (Amount(2, 90, 15, 85), Amount(2, 90, 20, 80), None),
    ],
)
def test_a_system_with_much_less_data_than_the_baseline(own, baseline, code):
    assert [w.code for w in unlike_amount("b", own, baseline, True)] == [code] * bool(code)
    assert "short-runs" not in [w.code for w in unlike_amount("b", own, baseline, False)]


def test_the_warnings_of_a_method(rng):
    values = rng.normal(size=400)
    values /= values.std(ddof=1)
    assert effect(simout.ci(values, sigma=1 / 1.26)[0], "wrong-sigma") == "marks"
    assert effect(simout.ci(values, sigma=1 / 1.24)[0], "wrong-sigma") is None
    few = values[:5] / values[:5].std(ddof=1)
    # Chi-square with 4 degrees of freedom has 0.1% beyond 18.47, which is 4 times 2.149 squared.
    found = [effect(simout.ci(few, sigma=1 / ratio)[0], "wrong-sigma") for ratio in (2.14, 2.16)]
    assert found == [None, "marks"]
    found = [effect(simout.ci(values[:n], method="normal")[0], "small-sample") for n in (29, 30)]
    assert found == ["mild", None]


def test_the_warnings_of_a_warm_up_and_of_classic_batches(rng):
    values = rng.normal(size=2000)
    assert [effect(simout.warmup(values[:n])[0], "too-short") for n in (49, 50)] == ["marks", None]
    found = [
        effect(simout.warmup([values[:400], values[-n:]])[0], "unequal-runs") for n in (500, 501)
    ]
    assert found == [None, "mild"]
    found = [effect(simout.batchmeans(values, batches=n)[0], "few-batches") for n in (9, 10)]
    assert found == ["mild", None]
    assert simout.batchmeans(values, batches=20)[0].reliable
    alternating = values + np.repeat([0.3, -0.3] * 10, 100)
    assert "too short to be" not in str(simout.batchmeans(alternating, batches=20)[0].warnings)


def test_classic_batches_of_a_run_that_is_too_short_are_marked(rng):
    walk = rng.normal(size=600).cumsum()
    assert not simout.batchmeans(walk, batches=3, warmup=0)[0].reliable


def test_one_pair_is_too_few_although_each_system_has_more_values():
    data = {"old": [1.0, 2.5, math.nan], "new": [math.nan, 3.0, 4.5]}
    assert effect(simout.compare(data, paired=True)[0], "too-short") == "marks"
