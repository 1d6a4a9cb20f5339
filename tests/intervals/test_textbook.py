"""The textbook intervals and counts, against SciPy, statsmodels and their definitions."""

import math

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests

from simout.accumulators.frame import Frame
from simout.stats.intervals import difference, jackknife
from simout.stats.intervals import interval as i
from simout.stats.intervals.interval import Interval
from simout.stats.intervals.multiplicity import adjusted_p, individual_confidence
from simout.stats.intervals.quantile import bounding_ranks
from simout.stats.intervals.rinott import rinott_constant
from simout.stats.intervals.sample_size import assured_n, required_n

approx = pytest.approx
LOPSIDED = Interval(10, 1, 2, 5)


def parts(interval):
    return interval.estimate, interval.stderr, interval.lower, interval.upper


def test_an_interval_keeps_its_sides_apart():
    assert (*parts(LOPSIDED), LOPSIDED.half_width) == (10, 1, 8, 15, 5)
    between = Interval.between(10, 1, 8, 15)
    assert (between.below, between.above) == (2, 5)
    for ends in ((8, math.nan), (math.nan, 15)):
        assert math.isnan(Interval.between(10, 1, *ends).stderr)
    assert parts(i.widest(LOPSIDED, Interval(0, 9, 3, 4))) == (10, 1, 7, 15)
    assert parts(i.in_data_units(LOPSIDED, Frame(100.0, 4.0, 0, 1e3))) == (140, 4, 132, 160)


@pytest.mark.parametrize(
    ("factor", "expected"),
    [(3, (30, 3, 24, 45)), (0.5, (5, 0.5, 4, 7.5)), (-0.5, (-5, 0.5, -7.5, -4))],
)
def test_a_negative_factor_turns_an_interval_over(factor, expected):
    assert parts(difference.scaled(LOPSIDED, factor)) == expected


@pytest.mark.parametrize(
    ("estimate", "expected"),
    [(0.1, (0.1, 0, 0.4)), (0.8, (0.8, 0.6, 1)), (-0.1, (0, 0, 0.3)), (1.1, (1, 0.8, 1))],
)
def test_a_probability_stays_within_0_and_1(estimate, expected):
    found = i.as_probability(Interval(estimate, 0.1, 0.2, 0.3))
    assert (found.estimate, found.lower, found.upper) == approx(expected)


def test_an_interval_comes_back_from_the_log_scale():
    logs = Interval(0, 0.1, math.log(2), math.log(3))
    assert parts(i.from_log_scale(6, logs)) == approx((6, 0.6, 3, 18))
    assert parts(i.from_log_scale(0.6, logs)) == approx((0.6, 0.06, 0.3, 1.8))
    assert parts(i.from_log_scale(-0.6, logs)) == approx((-0.6, 0.06, -1.8, -0.3))
    assert math.isfinite(i.from_log_scale(1, Interval(0, 1, 1, 1e6)).upper)


@pytest.mark.parametrize("df", [0.7, 1, 9])
def test_students_interval(df):
    assert parts(i.t_interval(3, 2, df, 0.9)) == approx((3, 2, *stats.t.interval(0.9, df, 3, 2)))
    assert math.isnan(i.t_interval(3, 2, 0, 0.9).lower)


def test_chebyshevs_interval():
    assert parts(i.chebyshev_interval(3, 2, 0.96)) == approx((3, 2, -7, 13))


@pytest.mark.parametrize("skewness", [-1.5, 0.3, 2.0])
def test_willinks_interval(skewness):
    t, b = stats.t.ppf(0.975, 19), skewness / (6 * math.sqrt(20))
    ends = [7 - 2 * (np.cbrt(1 + 6 * b * (u - b)) - 1) / (2 * b) for u in (t, -t)]
    assert parts(i.skew_interval(7, 2, 20, skewness, 0.95)) == approx((7, 2, *ends))


@pytest.mark.parametrize(("n", "limit"), [(100, 2.0), (9, 2.0), (400, 4.0)])
def test_cochrans_rule_or_what_a_small_normal_sample_shows(n, limit):
    found = [i.is_too_skewed(skewness, n) for skewness in (limit, limit + 0.01, -limit - 0.01)]
    assert found == [False, True, True]


@pytest.mark.parametrize("events", [0, 1, 9, 20])
def test_wilsons_interval(events):
    expected = stats.binomtest(events, 20).proportion_ci(0.9, "wilson")
    share = events / 20
    stderr = math.sqrt(share * (1 - share) / 20)
    assert parts(i.wilson_interval(share, 20, 0.9)) == approx((share, stderr, *expected))


def test_a_relative_error_is_one_of_the_true_value():
    assert i.relative_error(-0.4, 0.1) == approx(1 / 3)
    assert math.isnan(i.relative_error(1, 1))
    assert i.absolute_target(1 / 3, -4) == approx(1)


def test_satterthwaites_degrees_of_freedom(rng):
    a, b = rng.normal(0, 0.1, 6), rng.normal(0, 0.5, 11)
    stderr, df = difference.welch((stats.sem(a), stats.sem(b)), (5, 10))
    expected = stats.ttest_ind(a, b, equal_var=False)
    assert ((a.mean() - b.mean()) / stderr, df) == approx((expected.statistic, expected.df))
    assert difference.welch((3, 4), (math.inf, math.inf)) == (5, math.inf)
    assert math.isnan(difference.welch((0, 0), (3, 3))[1])


@pytest.mark.parametrize(("value", "z"), [(0, 2.5), (3.0, 0.5), (2.49, 0.01)])
def test_a_p_value_by_inversion_is_that_of_the_test(value, z):
    found = difference.p_value_by_inversion(lambda c: i.t_interval(2.5, 1, math.inf, c), value)
    assert found == approx(2 * stats.norm.sf(z), rel=2e-5)
    tiny = difference.p_value_by_inversion(lambda c: i.t_interval(9, 1, math.inf, c))
    assert tiny == approx(1e-6, rel=1e-4)


@pytest.mark.parametrize(("base", "error"), [(5, 1), (-5, 1), (0.02, 0.001), (2.1, 1)])
def test_fiellers_ends_are_the_roots_of_his_quadratic(base, error):
    def combination(r):
        side = 2 * error * math.hypot(1.5, r)
        return Interval(3 * base - r * base, side / 2, side, side)

    below, above = difference.fieller(combination, 3, base)
    roots = np.roots([base**2 - 4 * error**2, -6 * base**2, 9 * base**2 - 9 * error**2])
    assert (3 - below, 3 + above) == approx(sorted(roots), rel=1e-8, abs=1e-9)


def test_fiellers_interval_takes_the_side_that_faces_0():
    assert difference.fieller(lambda r: Interval(6 - 2 * r, 1, 1, 4), 3, 2) == approx((0.5, 2))
    assert difference.fieller(lambda r: Interval(2 * r - 6, 1, 1, 4), 3, -2) == approx((2, 0.5))
    assert difference.fieller(lambda r: Interval(6 - 2 * r, 0, 0, 0), 3, 2) == (0, 0)
    wide = difference.fieller(lambda r: Interval(3 - r, 1, *[2 * math.hypot(1, r)] * 2), 3, 1)
    assert wide == (math.inf, math.inf)


@pytest.mark.parametrize("correction", ["bonferroni", "sidak"])
@pytest.mark.parametrize("count", [1, 2, 10])
def test_the_corrections_for_several_intervals(correction, count):
    for p in (0.003, 0.6, 1.0):
        with np.errstate(divide="ignore"):
            expected = multipletests([p] * count, 0.1, correction)
        assert adjusted_p(p, count, correction) == approx(expected[1][0])
    alpha = expected[3 if correction == "bonferroni" else 2]
    assert individual_confidence(0.9, count, correction) == approx(1 - alpha)
    assert (individual_confidence(0.9, count, "none"), adjusted_p(0.1, count, None)) == (0.9, 0.1)


@pytest.mark.parametrize(("n", "p"), [(5, 0.5), (6, 0.5), (30, 0.1), (100, 0.9), (371, 0.99)])
def test_the_ranks_that_bound_a_quantile(n, p):
    below = stats.binom.cdf(np.arange(n + 1), n, p)
    expected = int((below <= 0.025).sum()), int((below < 0.975).sum()) + 1
    assert bounding_ranks(n, p, 0.95) == expected


@pytest.mark.parametrize("statistic", ["variance", "std", "cv"])
def test_the_jackknife_of_a_spread_leaves_one_out(rng, statistic):
    x = rng.gamma(2, 3, 9)
    of = {"variance": stats.tvar, "std": stats.tstd, "cv": lambda v: stats.variation(v, ddof=1)}
    plain, left = of[statistic](x), np.array([of[statistic](np.delete(x, k)) for k in range(9)])
    moments = 9, x.mean(), x.std(ddof=1)
    assert jackknife.spread_influence(statistic, x, *moments) == approx(8 * (1 - left / plain))
    assert jackknife.log_spread_influence(x, *moments, statistic) == approx(
        8 * np.log(plain / left)
    )


def test_the_jackknife_survives_one_value_that_holds_all_the_variance():
    x = np.array([0.0, 0, 0, 0, 5])
    found = jackknife.log_spread_influence(x, 5, 1, x.std(ddof=1), "cv")
    assert found[-1] == approx(4 * math.log(1e-4) / 2)
    assert jackknife.spread_influence("variance", x, 5, 1, x.std(ddof=1))[-1] == approx(4)


def test_the_jackknife_of_a_ratio_leaves_one_out(rng):
    x, y = rng.gamma(4, size=(2, 7))
    left = (x.sum() - x) / (y.sum() - y)
    found = jackknife.ratio_influence(x, y, 7, x.mean(), y.mean())
    assert found == approx(6 * (x.sum() / y.sum() - left))


@pytest.mark.parametrize("ratio", [0.01, 0.2, 0.5, 1, 5.66])
def test_the_required_count_is_the_least_that_is_enough(ratio):
    m = np.arange(2, 200)
    expected = m[stats.t.ppf(0.975, m - 1) * ratio <= np.sqrt(m)][0]
    assert required_n(0.3 * ratio, 0.3, 0.95) == expected
    assert required_n(ratio, 1, 0.95, least=0) == expected
    assert required_n(ratio, 1, 0.95, least=0, normal=True) == math.ceil((1.959964 * ratio) ** 2)
    assert required_n(ratio, 1, 0.95, least=500) == 500


def test_a_hopeless_count_is_infinite():
    assert required_n(1, 0, 0.95) == required_n(2e7, 1, 0.95) == math.inf
    assert required_n(1e7, 1, 0.95, normal=True) == approx(3.841459e14)
    assert assured_n(100, 10, 9, 5.0, 0.95) == math.inf


@pytest.mark.parametrize(
    ("required", "pilot", "cv"),
    [(2, 0, 0), (126, 0, 0), (64, 5, 0), (40, 20, 0.1), (600, 20, 0.25)],
)
def test_the_assured_count_allows_for_the_90th_percentiles_of_spread_and_mean(required, pilot, cv):
    m, df = np.arange(max(required, pilot + 1), 5000), pilot - 1
    if pilot:
        variance = (df + (m - pilot) * stats.f.ppf(0.9, m - pilot, df)) / (m - 1)
    else:
        variance = stats.chi2.ppf(0.9, m - 1) / (m - 1)
    mean = 1 - stats.norm.ppf(0.9) * cv * np.sqrt(1 - pilot / m)
    growth = np.exp(np.hypot(np.log(variance), 2 * np.log(mean)))
    t = stats.t.ppf(0.975, m - 1) / stats.t.ppf(0.975, required - 1)
    assert assured_n(required, pilot, df, cv, 0.95) == m[m >= required * growth * t * t][0]


@pytest.mark.parametrize(
    ("systems", "df", "confidence"), [(2, 19, 0.9), (10, 9, 0.95), (5, 2, 0.99)]
)
def test_rinotts_constant_solves_his_integral(systems, df, confidence):
    h = rinott_constant(systems, df, confidence)
    x = stats.chi2.ppf((np.arange(500) + 0.5) / 500, df)
    inner = stats.norm.cdf(h / np.sqrt(df * (1 / x + 1 / x[:, None]))).mean(axis=1)
    assert np.mean(inner ** (systems - 1)) == approx(confidence, abs=6e-4)


def test_rinotts_constant_with_known_variances_is_a_normal_quantile():
    assert rinott_constant(2, 10**7, 0.95) == approx(math.sqrt(2) * 1.644854, rel=1e-5)
    assert rinott_constant(2, 9, 0.4) == 0
