"""Each side of a lopsided interval, and each gate's bound, against its formula."""

import math

import numpy as np
import pytest
from scipy import stats

import simout
from simout.stats.intervals.difference import difference_of
from simout.stats.intervals.interval import wilson_interval


def long_table(runs, **constants):
    table = {"run": np.repeat(np.arange(len(runs)), [len(run) for run in runs])}
    table["x"] = np.concatenate(runs)
    return table | {name: [value] * len(table["x"]) for name, value in constants.items()}


def t_and_willink_sides(values):
    """The longer of Student's and Willink's side at 95%, below and above the mean."""
    n, t = len(values), stats.t.ppf(0.975, len(values) - 1)
    b = stats.skew(values, bias=False) / (6 * math.sqrt(n))
    below, above = (abs((np.cbrt(1 + 6 * b * (u - b)) - 1) / (2 * b)) for u in (t, -t))
    return max(below, t) * stats.sem(values), max(above, t) * stats.sem(values)


def test_a_pooled_quantile_inverts_the_lopsided_interval_of_the_share_above_it(rng):
    # A few busy runs hold most of the large values.
    runs = rng.lognormal(0, 0.6, (40, 1)) * rng.exponential(size=(40, 500))
    [result] = simout.ci(long_table(runs), run="run", stat="p80", pooled=True)
    below, above = t_and_willink_sides((runs > np.quantile(runs, 0.8)).mean(axis=1))
    assert above > 1.1 * below
    levels = [(runs <= end).mean() for end in (result.lower, result.upper)]
    assert levels == pytest.approx([0.8 - below, 0.8 + above], abs=2 / runs.size)


def test_mover_gives_newcombes_interval_for_two_shares():
    """56/70 less 48/80: Newcombe (1998), Statistics in Medicine 17, method 10."""
    found = difference_of(wilson_interval(56 / 70, 70, 0.95), wilson_interval(48 / 80, 80, 0.95))
    assert (found.lower, found.upper) == pytest.approx((0.0524, 0.3339), abs=5e-5)


def test_a_difference_of_quantiles_joins_the_opposite_sides_of_their_intervals(rng):
    old, new = rng.lognormal(0, 1, 200), rng.lognormal(0.5, 1.5, 200)
    [a], [b] = (simout.ci(values, stat="p90") for values in (old, new))
    [result] = simout.compare({"old": old, "new": new}, stat="p90")
    gap = b.estimate - a.estimate
    assert result.lower == pytest.approx(
        gap - math.hypot(b.estimate - b.lower, a.upper - a.estimate)
    )
    assert result.upper == pytest.approx(
        gap + math.hypot(b.upper - b.estimate, a.estimate - a.lower)
    )


@pytest.mark.parametrize("warmup", [{}, {"warmup": "auto"}])
def test_replications_that_never_settle_are_marked_in_steady_state(rng, warmup):
    systems = [long_table(np.arange(600) / 20 + rng.normal(size=(6, 600))) for _ in range(2)]
    report = simout.compare(systems, run="run", steady_state=True, below=100, **warmup)
    assert "nonstationary" in {warning.code for warning in report[0].warnings}
    assert report.verdict == "undecided"


def test_the_gate_of_an_effect_adds_the_allowance_for_unseen_skew():
    low, high = [9.1, 10.4, 11.2, 9.7, 10.0], [12.3, 13.9, 12.8, 14.1, 13.0]
    data = {"servers": [1] * 5 + [2] * 5, "wait": low + high}
    [result] = simout.effects(data, factor="servers", method="pooled")
    plain = stats.ttest_ind(high, low).confidence_interval()
    t = stats.t.ppf(0.975, 8)
    stderr = (plain.high - plain.low) / 2 / t
    guard = (0.5 + 4 / 10) / math.sqrt(10) * (2 * t * t + 1) / 6 * stderr
    assert (result.lower, result.upper) == pytest.approx(plain)
    assert (result.gate_lower, result.gate_upper) == pytest.approx(
        (plain.low - guard, plain.high + guard)
    )
    verdicts = [
        simout.effects(data, factor="servers", method="pooled", below=limit).verdict
        for limit in (plain.high + guard / 2, plain.high + 2 * guard)
    ]
    assert verdicts == ["undecided", "pass"]
