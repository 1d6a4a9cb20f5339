"""The gate's bounds and the band, against the formulas in docs/output.md and docs/curves.md."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from simout.accumulators.cells import Trace
from simout.accumulators.comoments import CoMoments
from simout.accumulators.frame import Frame
from simout.accumulators.moments import Moments
from simout.stats.intervals.band import MeanCurve, joint_level
from simout.stats.intervals.guard import Lean, guarded, guarded_share, skew_hint
from simout.stats.intervals.interval import Interval
from simout.stats.intervals.pairs import PairShape, paired_share, weighted_difference

approx = pytest.approx


@pytest.mark.parametrize(
    ("skewness", "pairs", "expected"),
    [(2, False, (-2.2, 3.2)), (-2, True, (3.45, -1.95)), (math.nan, False, (0.5, 0.5))],
)
def test_the_assumed_skewness_is_more_than_is_seen(skewness, pairs, expected):
    assert 4 * np.array(Lean.seen(skewness, 16, pairs)) == approx(expected)


@pytest.mark.parametrize(
    ("cv", "expected"),
    [(0.1, -math.inf), (0.11, 0.1), (0.2, 1), (0.3, 2), (1.15, 5.5), (2, 9), (7, 9)],
)
def test_the_cv_hints_at_the_skewness(cv, expected):
    assert 4 * skew_hint(cv / 2, 0.5, 16) == approx(expected)
    assert skew_hint(cv, 0, 16) == skew_hint(cv, -1, 16) == -math.inf


@pytest.mark.parametrize(
    ("values", "shares", "down", "up"),
    [
        ([0, 0.2, 0.4], False, None, 1),
        ([0, -0.2, -0.4], False, 1, None),
        ([-0.1, 0.2, 0.5], False, None, None),
        ([0.1, -0.2, -0.5], False, None, None),
        ([0.6, 0.8, 1.0], True, 1, 0.25),
    ],
)
def test_values_lean_away_from_a_natural_limit(values, shares, down, up):
    expected = [skew_hint(cv, 1, 3) if cv else -math.inf for cv in (down, up)]
    moments = Moments.of(np.array(values, dtype=float))
    assert Lean.hinted(moments, shares) == approx(expected)
    assert Lean.of(moments, shares) == approx(np.maximum(expected, 0.5 / math.sqrt(3)))


def test_the_third_cumulants_of_independent_means_add():
    leans = Lean(1, 2), Lean(3, 5)
    assert Lean.of_sum(leans, [0.3, -0.4]) == approx((0.6**3 + 5 * 0.8**3, 2 * 0.6**3 + 3 * 0.8**3))
    assert Lean.of_sum(leans, [0, 2]) == (3, 5)
    assert Lean.of_sum(leans, [0, 0]) == Lean.of_sum(leans, [1, math.inf]) == (0, 0)


@pytest.mark.parametrize("df", [1, 12])
def test_each_side_gains_its_cornish_fisher_term(df):
    plain, term = Interval(5, 0.5, 1, 2), (2 * stats.t.ppf(0.95, df) ** 2 + 1) / 6
    gate = guarded(plain, df, Lean(0.2, 0.7), 0.9)
    assert (gate.below, gate.above) == approx((1 + 0.1 * term, 2 + 0.35 * term))
    assert Lean.behind(plain, gate, df, 0.9) == approx((0.2, 0.7))
    assert guarded(plain, df, Lean(-0.5, -3), 0.9) == guarded(plain, 0, Lean(1, 1), 0.9) == plain


@pytest.mark.parametrize("events", [0, 1, 7, 19, 20])
def test_a_share_is_guarded_by_wilsons_interval_with_a_continuity_correction(events):
    found, share = guarded_share(events / 20, 20, 0.9), events / 20
    expected = stats.binomtest(events, 20).proportion_ci(0.9, "wilsoncc")
    assert (found.lower, found.upper) == approx(expected)
    assert found.stderr == approx(math.sqrt(share * (1 - share) / 20))


@pytest.mark.parametrize("ratio", [1, 1.3])
@pytest.mark.parametrize("counts", [(7, 2, 11, 30), (0, 0, 4, 6)])
def test_bonett_and_price_add_one_pair_that_differs_each_way(counts, ratio):
    kinds = np.array([(1, 0), (0, 1), (1, 1), (0, 0)], dtype=float)
    system, base = np.repeat(kinds, counts, axis=0).T
    padded = np.append(system - ratio * base, [1, -ratio])
    side = stats.norm.ppf(0.975) * padded.std() / math.sqrt(len(padded))
    gaps = np.std(system - base, ddof=1)
    found = paired_share(system.mean(), base.mean(), gaps, len(base), ratio, 0.95)
    assert (found.lower, found.upper) == approx((padded.mean() - side, padded.mean() + side))
    assert found.estimate == approx(np.mean(system - ratio * base))


def shape_of(gaps, base, flat=False):
    joint, block = CoMoments(2), np.array([gaps, base])
    joint.add(block)
    return PairShape.of(joint, [block[:, :2], block[:, 2:]], flat)


@pytest.mark.parametrize("weight", [0, -0.4, 2])
@pytest.mark.parametrize("n", [3, 12])
def test_the_shape_of_pairs_gives_that_of_any_combination(rng, weight, n):
    base = rng.exponential(0.3, n)
    gaps = 0.4 * base**2 + rng.exponential(0.1, n)
    both, stds = gaps + weight * base, (gaps.std(ddof=1), weight * base.std(ddof=1))
    expected = both.std(ddof=1), stats.skew(both, bias=False), stds[0] / math.hypot(*stds)
    assert shape_of(gaps, base).of_sum(weight) == approx(expected)


def test_pairs_without_a_spread_have_no_shape(rng):
    base = rng.exponential(size=9)
    assert shape_of(0.5 * base, base).of_sum(-0.5) == approx((0, 0, 0), abs=1e-7)
    expected = 2 * base.std(ddof=1), stats.skew(base, bias=False), 0
    assert shape_of(rng.normal(1, 1e-15, 9), base, flat=True).of_sum(2) == approx(expected)
    assert shape_of(base[:2], base[2:4]).of_sum(1)[1] == 0


def test_the_difference_of_two_traces_is_taken_on_the_coarser_cells(rng):
    fine, coarse = rng.normal(size=24), rng.normal(size=10)
    a = Trace(fine, fine**2, 2, Frame(0.0, 4.0, -99, 99))
    b = Trace(coarse, coarse**2, 4, Frame(0.0, 0.5, -99, 99))
    expected = 3 * 4 * fine.reshape(-1, 2).mean(axis=1)[:10] - 7 * 0.5 * coarse
    for found in (weighted_difference(a, 3, b, 7), weighted_difference(b, -7, a, -3)):
        assert found.frame.values(found.means) == approx(expected)
        assert (found.size, found.variance) == approx((4, found.means.var()))
    shifted = Trace(fine + 0.1, (fine + 0.1) ** 2, 2, a.frame)
    assert not weighted_difference(a, 1, shifted, 1).means.any()


def assumed_skewness(values):
    """The larger of the nearby skewness, less 0.4 of its standard error, and 1.8 times the cv."""
    n, seen = len(values), stats.skew(values, bias=False)
    near = np.array([seen[max(t - 5, 0) : t + 6].mean() for t in range(len(seen))])
    one_sign = (values.min(axis=0) >= 0) | (values.max(axis=0) <= 0)
    cv = np.where(one_sign, stats.variation(values, ddof=1), 0)
    shown = np.maximum(np.abs(near) - 0.4 * math.sqrt(6 / n), 0)
    return np.sign(near) * np.maximum(shown, np.where(near * cv >= 0, 1.8 * np.abs(cv), 0))


CURVES = {
    "skewed": lambda rng, size: rng.gamma(3, size=size),
    "negative": lambda rng, size: -rng.gamma(3, 0.05, size),
    "about 0": lambda rng, size: rng.exponential(size=size) - 0.9,
    "under a ceiling": lambda rng, size: 9 - rng.exponential(size=size).clip(0, 8),
    "normal": lambda rng, size: rng.normal(size=size),
}


@pytest.mark.parametrize("kind", CURVES)
@pytest.mark.parametrize("n", [5, 20, 60])
def test_a_curve_has_the_moments_of_its_columns(rng, kind, n):
    values = CURVES[kind](rng, (n, 15))
    curve = MeanCurve.of(values)
    assert (curve.mean, curve.stderr) == (approx(values.mean(axis=0)), approx(stats.sem(values)))
    assert curve.half_widths(0.9) == approx(stats.t.ppf(0.95, n - 1) * stats.sem(values))
    assert curve.lean * math.sqrt(n) == approx(assumed_skewness(values))
    assert np.square(curve.deviations).sum(axis=0) == approx(curve.stderr**2)
    assert (curve.extremes, curve.shares) == ((values.min(), values.max()), False)


def test_a_curve_skips_missing_values_and_sees_no_skew_in_four(rng):
    values = rng.gamma(2, size=(6, 3))
    values[:2] = np.nan
    curve = MeanCurve.of(values)
    assert (curve.mean, curve.stderr) == (approx(values[2:].mean(0)), approx(stats.sem(values[2:])))
    assert curve.lean * 2 == approx(1.8 * stats.variation(values[2:], ddof=1))


def test_the_difference_of_two_curves_is_welchs(rng):
    a, b = rng.gamma(2, 0.1, size=(12, 6)), rng.gamma(1, 0.2, size=(20, 6))
    own, base = MeanCurve.of(a), MeanCurve.of(b)
    found, test = own.minus(base), stats.ttest_ind(a, b, equal_var=False)
    assert (found.mean / found.stderr, found.df) == (approx(test.statistic), approx(test.df))
    cumulant = own.lean * own.stderr**3 - base.lean * base.stderr**3
    assert found.lean == approx(cumulant / found.stderr**3)
    assert (found.extremes, found.n[0]) == ((a.min() - b.max(), a.max() - b.min()), 12)
    assert found.differences


def with_lean(rng, lean, n, differences=False):
    curve = MeanCurve.of(rng.normal(size=(n, len(lean))).cumsum(axis=1), differences)
    level = joint_level(curve.deviations, 0.95)
    t, pointwise = stats.t.ppf([(1 + level) / 2, 0.975], n - 1)
    return replace(curve, lean=np.array(lean)), t, pointwise


@pytest.mark.parametrize(
    ("n", "differences", "shortening"),
    [(10, False, 0), (20, False, 0.3), (40, False, 0.6), (40, True, 0)],
)
def test_a_band_is_longer_towards_the_tail(rng, n, differences, shortening):
    lean = np.array([0.05, -0.05, 0.6, -0.9, 0, 0.2, -0.2, 0.3])
    curve, t, pointwise = with_lean(rng, lean, n, differences)
    band, term = curve.band(0.95), np.minimum(np.abs(lean) * (2 * t * t + 1) / 6, t)
    long, short = t + term, np.maximum(t - shortening * term, pointwise)
    assert band.above / curve.stderr == approx(np.where(lean > 0, long, short))
    assert band.below / curve.stderr == approx(np.where(lean > 0, short, long))
    assert not band.too_skewed.any()


@pytest.mark.parametrize(
    ("lean", "n", "marked"),
    [
        ([1.01] + [0] * 39, 10, [0]),
        ([0.99] + [0] * 39, 10, []),
        ([1.01] + [0] * 39, 9, []),
        ([-0.9] * 39 + [-0.24], 30, list(range(39))),
        ([0.9, -0.9] * 20, 30, []),
    ],
)
def test_a_band_stops_and_is_marked_where_the_skew_is_extreme_or_throughout(rng, lean, n, marked):
    curve, t, pointwise = with_lean(rng, lean, n)
    band = curve.band(0.95)
    assert np.flatnonzero(band.too_skewed).tolist() == marked
    widths = ((band.below + band.above) / curve.stderr)[marked]
    assert widths == approx(2 * max(1.8 * pointwise, 1.02 * t))


def test_a_band_of_shares_is_wilsons(rng):
    values = (rng.random((20, 5)) < [0, 0.1, 0.5, 0.9, 1]) * 1.0
    curve = MeanCurve.of(values)
    band, level = curve.band(0.95), joint_level(curve.deviations[:, curve.varies], 0.95)
    for time in (0, 2, 4):
        low, high = stats.binomtest(int(values[:, time].sum()), 20).proportion_ci(level, "wilsoncc")
        sides, by_t = (
            np.array([curve.mean[time] - low, high - curve.mean[time]]),
            curve.half_widths(0.95),
        )
        assert (band.below[time], band.above[time]) == approx(np.maximum(sides, by_t[time]))
    assert not any(MeanCurve.of(v).shares for v in (values / 2, 2 * values, -values, 0 * values))


@pytest.mark.parametrize(("n", "missing"), [(8, 0), (30, 0), (30, 20)])
def test_the_joint_level_counts_the_independent_times(rng, n, missing):
    def worth(values, confidence=0.95):
        return (1 - confidence) / (1 - joint_level(values - np.nanmean(values, axis=0), confidence))

    # Each of five times is there sixty times over, which is more than are turned at once.
    basis = np.linalg.qr(np.column_stack([np.ones(n), rng.normal(size=(n, 5))]))[0][:, 1:]
    values = np.repeat(basis, 60, axis=1)
    values[:missing, :60] = np.nan
    assert worth(values) == approx(5, rel=0.25)
    assert worth(values[:, -60:]) == approx(1, abs=0.15)
    of_three = np.where(np.arange(n)[:, None] < 3, rng.normal(size=(n, 9)), np.nan)
    assert worth(np.column_stack([values[:, -60:], of_three])) == approx(10, abs=0.2)
    for sidak, level in ((values[-3:], 0.95), (values, 0.999)):
        assert worth(sidak, level) == approx((1 - level) / (1 - level ** (1 / 300)))
