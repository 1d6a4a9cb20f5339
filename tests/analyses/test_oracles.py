"""Agreement with SciPy, statsmodels, and the definitions written out the slow way."""

from collections import Counter
from itertools import combinations, groupby

import numpy as np
import pytest
from scipy import signal, stats
from statsmodels.sandbox.stats.runs import runstest_1samp
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.stats.proportion import proportion_confint
from statsmodels.tsa.stattools import acf

import simout
from simout.stats.runs import distribution


def ends(result):
    return pytest.approx((result.lower, result.upper), rel=1e-9)


def ar1(rng, n, phi):
    return signal.lfilter([1], [1, -phi], rng.normal(size=n))


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_one_sample_t(rng, alternative):
    x = rng.normal(10, 2, 25)
    [result] = simout.ci(x, test_mean=9.5, alternative=alternative)
    assert result.p_value == pytest.approx(
        stats.ttest_1samp(x, 9.5, alternative=alternative).pvalue
    )
    assert tuple(stats.ttest_1samp(x, 0).confidence_interval()) == ends(result)


@pytest.mark.parametrize("method", ["t", "normal", "chebyshev", "skew", "wilson"])
def test_the_ends_of_an_interval_are_where_its_test_begins_to_reject(rng, method):
    x = rng.integers(0, 2, 60) if method == "wilson" else rng.lognormal(size=30)
    [result] = simout.ci(x, method=method)
    for end in (result.lower, result.upper):
        assert simout.ci(x, method=method, test_mean=end)[0].p_value == pytest.approx(
            0.05, rel=1e-4
        )


def test_known_sigma_needs_only_one_value():
    [result] = simout.ci([3.0], sigma=2)
    assert stats.norm.interval(0.95, 3, 2) == ends(result)
    assert result.reliable


def test_probabilities_are_wilson_intervals(rng):
    x = rng.exponential(size=200)
    for result, point in zip(simout.ci(x, at=[0.5, 3]), [0.5, 3], strict=True):
        assert proportion_confint((x <= point).sum(), 200, method="wilson") == ends(result)


def test_probabilities_over_runs_use_each_runs_share(rng):
    runs = rng.exponential(size=(8, 50))
    [result] = simout.ci(list(runs), at=1)
    assert tuple(stats.ttest_1samp((runs <= 1).mean(axis=1), 0).confidence_interval()) == ends(
        result
    )


def test_joint_intervals(rng):
    x = rng.normal(size=(30, 4))
    expected = stats.ttest_1samp(x[:, 2], 0).confidence_interval(1 - 0.05 / 4)
    assert tuple(expected) == ends(simout.ci(x, joint="bonferroni")[2])


def test_welch_and_paired_t(rng):
    a = rng.normal(0, 1, 12)
    b = a + rng.normal(0.3, 0.4, 12)
    for paired, oracle in (
        (False, stats.ttest_ind(b, a, equal_var=False)),
        (True, stats.ttest_rel(b, a)),
    ):
        [result] = simout.compare([a, b], paired=paired)
        assert tuple(oracle.confidence_interval()) == ends(result)
        assert (result.p_value, result.df) == pytest.approx((oracle.pvalue, oracle.df))
    assert result.correlation == pytest.approx(np.corrcoef(a, b)[0, 1])
    assert result.stderr_independent == pytest.approx(np.hypot(stats.sem(a), stats.sem(b)))


def test_runs_for_a_paired_difference(rng):
    a, b = rng.normal(size=(2, 15))
    [result] = simout.nmin([a, b], paired=True, abs_error=0.2, cost=3)
    std = (b - a).std(ddof=1)
    least = next(m for m in range(15, 9999) if stats.t.ppf(0.975, m - 1) * std / m**0.5 <= 0.2)
    assert (result.n_required, result.seconds_additional) == (least, 3 * (least - 15))


def test_autocorrelations_bands_and_ljung_box(rng):
    x = ar1(rng, 500, 0.15)
    [result] = simout.autocorr(x, lags=12)
    expected, bounds = acf(x, nlags=12, alpha=0.05, result_object=False)
    assert result.acf == pytest.approx(expected)
    assert result.bands == pytest.approx(bounds[:, 1] - expected)
    assert result.p_value == pytest.approx(acorr_ljungbox(x, lags=[12]).lb_pvalue.item())


@pytest.mark.parametrize(("phi", "n"), [(0.8, 100_000), (-0.5, 100_000), (0.999, 2_000_000)])
def test_variance_inflation_of_ar1(rng, phi, n):
    [result] = simout.autocorr(ar1(rng, n, phi))
    assert result.inflation == pytest.approx((1 + phi) / (1 - phi), rel=0.25)
    assert result.ess == pytest.approx(n / result.inflation)
    assert abs(phi) ** result.cutoff_lag < 0.1


def test_normal_runs_test(rng):
    x = ar1(rng, 48, 0.6)  # statsmodels corrects for continuity only below 50
    [result] = simout.runs_test(x, about="mean", method="normal")
    assert (result.z, result.p_value) == pytest.approx(runstest_1samp(x, "mean", correction=True))


def test_exact_runs_distribution_by_enumeration():
    orders = [[i in above for i in range(11)] for above in combinations(range(11), 4)]
    counts = Counter(len(list(groupby(order))) for order in orders)
    assert distribution(4, 7) == pytest.approx([counts[r] / len(orders) for r in range(10)])


def test_runs_up_and_down_and_ties():
    [result] = simout.runs_test([1, 3, 5, 5, 2, 4, 1, 0, 7], method="updown")
    assert (result.runs, result.n_above, result.n_below, result.ties) == (5, 4, 3, 1)
    assert (result.expected, result.variance) == pytest.approx((15 / 3, 99 / 90))


def test_runs_test_on_batch_means(rng):
    x = ar1(rng, 2010, 0.5)
    [direct] = simout.runs_test(x[:2000].reshape(20, 100).mean(axis=1))
    [batched] = simout.runs_test(x, batches=20)
    assert (batched.runs, batched.p_value) == (direct.runs, direct.p_value)


@pytest.mark.parametrize(
    ("name", "statistic"),
    [
        ("mean", np.mean),
        ("variance", stats.tvar),
        ("std", stats.tstd),
        ("cv", lambda x: stats.tstd(x) / x.mean()),
    ],
)
def test_jackknife_leaves_out_one_at_a_time(rng, name, statistic):
    x = rng.gamma(3, size=30)
    pseudo = np.array([30 * statistic(x) - 29 * statistic(np.delete(x, i)) for i in range(30)])
    [result] = simout.jackknife(x, statistic=name)
    assert result.bias == pytest.approx(statistic(x) - pseudo.mean(), abs=1e-12)
    assert result.stderr == pytest.approx(stats.sem(pseudo))
    if name == "mean":
        assert tuple(stats.ttest_1samp(pseudo, 0).confidence_interval()) == ends(result)
    else:
        without = np.log([statistic(np.delete(x, i)) for i in range(30)])
        logs = stats.ttest_1samp(30 * np.log(statistic(x)) - 29 * without, 0).confidence_interval()
        assert tuple(np.exp(logs)) == ends(result)


@pytest.mark.parametrize("options", [{"batches": 12}, {"batch_size": 8333}])
def test_classic_batch_means_are_exact_at_any_length(rng, options):
    x = ar1(rng, 100_103, 0.5)
    [result] = simout.batchmeans(x, warmup=100, **options)
    means = x[100:-7].reshape(12, 8333).mean(axis=1)
    assert tuple(stats.ttest_1samp(means, 0).confidence_interval()) == ends(result)
    assert (result.batches, result.batch_size, result.unused, result.warmup) == (12, 8333, 7, 100)
    assert result.lag1 == pytest.approx(acf(means, nlags=1)[1])


def test_short_batches_are_called_correlated(rng):
    [result] = simout.batchmeans(ar1(rng, 50_000, 0.95), batch_size=10, warmup=0)
    assert [w.code for w in result.warnings] == ["correlated"]
    assert not result.reliable


@pytest.mark.parametrize("n", [300, 60_000])
def test_mser_five_by_its_definition(rng, n):
    x = rng.normal(size=n) + 12 * np.exp(-np.arange(n) / (n / 40))
    blocks = x.reshape(-1, 5).mean(axis=1)
    best = np.argmin([blocks[d:].var() / (len(blocks) - d) for d in range(len(blocks) // 2)])
    assert simout.warmup(x, method="mser-plain")[0].warmup == 5 * best


def test_simple_warmup_rules():
    series = [9, 7, 5, 3, 4, 2, 4, 3, 5, 3, 4, 2]
    assert simout.warmup(series, method="range-before")[0].warmup == 4
    assert simout.warmup(series, method="range-after")[0].warmup == 3
    assert simout.warmup(series, method="band", window=1, band=2)[0].warmup == 3


def test_the_variance_rule_waits_for_the_runs_to_forget_their_start(rng):
    runs = [ar1(rng, 2000, 0.9) for _ in range(300)]
    # t Var(running mean) of this AR(1) reaches three quarters of its limit at t = 55.
    assert 35 < simout.warmup(runs, method="variance")[0].warmup < 90


def test_warmup_of_unequal_runs_and_the_mean_after_it(rng):
    runs = [rng.normal(size=n) + 50 * (np.arange(n) < 100) for n in (900, 1000, 30_000, 1100)]
    [found] = simout.warmup(runs)
    assert 100 <= found.warmup <= 150
    [result] = simout.ci(runs, warmup="auto")
    assert result.warmup == found.warmup
    assert result.estimate == pytest.approx(np.mean([run[found.warmup :].mean() for run in runs]))


def test_describe(rng):
    x, y = rng.gamma(2, size=(2, 1001))
    result = simout.describe({"x": x, "y": x + y}, bins=7, correlations=True)[0]
    found = [result.min, result.p05, result.q1, result.median, result.q3, result.p95, result.max]
    assert found == pytest.approx(np.quantile(x, [0, 0.05, 0.25, 0.5, 0.75, 0.95, 1]))
    assert result.skewness == pytest.approx(stats.skew(x, bias=False))
    assert list(result.histogram.counts) == np.histogram(x, 7)[0].tolist()
    assert result.covariances["y"] == pytest.approx(np.cov(x, x + y)[0, 1])
    assert result.correlations["y"] == pytest.approx(stats.pearsonr(x, x + y).statistic)


def test_a_histogram_of_counts_has_one_bin_to_a_value(rng):
    x = rng.integers(0, 6, 500)
    histogram = simout.describe(x, histogram=True)[0].histogram
    assert (histogram.edges, histogram.counts) == (tuple(range(7)), tuple(np.bincount(x)))


@pytest.mark.parametrize("p", [0.1, 0.5, 0.9])
def test_quantile_of_independent_values(rng, p):
    x = rng.lognormal(size=300)
    [result] = simout.quantile(x, p=p)
    assert result.estimate == pytest.approx(np.quantile(x, p))
    assert tuple(stats.quantile_test(x, p=p).confidence_interval()) == ends(result)


def test_a_quantile_beyond_the_data_is_not_bounded(rng):
    [result] = simout.quantile(rng.normal(size=50), p=0.99)
    assert np.isnan(result.upper)
    assert not result.reliable


def test_a_tail_that_one_run_holds_is_unreliable(rng):
    runs = [rng.normal(size=200) for _ in range(9)] + [rng.normal(9, 1, 200)]
    [result] = simout.quantile(runs, p=0.95)
    assert (result.upper, result.reliable) == (runs[-1].max(), False)


def test_a_steady_state_quantile_on_the_top_value_is_not_called_constant(rng):
    [result] = simout.quantile(rng.binomial(2, 0.5, 20_000), p=0.9, steady_state=True)
    assert (result.lower, result.upper, result.reliable) == (2, 2, True)


def test_quantile_intervals_from_replications_cover(rng):
    truth = stats.norm.ppf(0.9, scale=(1 - 0.8**2) ** -0.5)
    found = [
        simout.quantile([ar1(rng, 450, 0.8)[50:] for _ in range(10)], p=0.9)[0] for _ in range(200)
    ]
    assert 0.92 <= np.mean([r.lower <= truth <= r.upper for r in found]) <= 0.995


@pytest.mark.parametrize("paired", [False, True])
def test_steady_state_differences_cover(rng, paired):
    found = []
    for _ in range(60):
        shared = ar1(rng, 6000, 0.8) + 30 * np.exp(-np.arange(6000) / 30)
        pair = [shared, (shared if paired else ar1(rng, 6000, 0.8)) + 0.1 * ar1(rng, 6000, 0.5) + 1]
        found += simout.compare(pair, steady_state=True, paired=paired)
    assert np.mean([r.lower <= 1 <= r.upper for r in found]) >= 0.88
    assert np.median([r.half_width for r in found]) < (0.01 if paired else 0.3)
    assert all(r.significant == (r.p_value < 0.05) for r in found)
