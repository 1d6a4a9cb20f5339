import math

import numpy as np
import pytest
from scipy import stats

import simout
from simout.stats.distributions.kolmogorov import ks_distance
from simout.stats.distributions.named import parse_distribution

ORACLES = {
    "uniform:2,5": stats.uniform(2, 3),
    "exponential:2": stats.expon(scale=2),
    "normal:-3,2": stats.norm(-3, 2),
    "lognormal:1,0.5": stats.lognorm(0.5, scale=math.e),
    "triangular:1,2,5": stats.triang(0.25, 1, 4),
    "triangular:1,1,5": stats.triang(0, 1, 4),
    "triangular:1,5,5": stats.triang(1, 1, 4),
    "gamma:2.5,3": stats.gamma(2.5, scale=3),
    "weibull:1.5,3": stats.weibull_min(1.5, scale=3),
    "beta:2,5": stats.beta(2, 5),
    "integers:-2,6": stats.randint(-2, 7),
    "binomial:10,0.3": stats.binom(10, 0.3),
    "poisson:4": stats.poisson(4),
    "poisson:100000": stats.poisson(100_000),
    "geometric:0.2": stats.geom(0.2),
    "gumbel_r:1,2": stats.gumbel_r(1, 2),
    "nbinom:3,0.4": stats.nbinom(3, 0.4),
    "skellam:2,3": stats.skellam(2, 3),
}


def codes(result):
    return [warning.code for warning in result.warnings]


@pytest.mark.parametrize("name", ORACLES)
def test_distributions_agree_with_scipy(rng, name):
    ours, oracle = parse_distribution(name), ORACLES[name]
    levels = rng.random(50)
    x = np.concatenate([oracle.ppf(levels), [-50, 0, 1e6]])
    assert ours.quantiles(levels) == pytest.approx(x[:50])
    assert ours.cdf(x) == pytest.approx(oracle.cdf(x))


def test_uniformity_is_the_textbook_chi_square(rng):
    values = rng.random(200)
    (result,) = simout.fit(values, bins=10)
    counts = np.histogram(values, 10, (0, 1))[0]
    assert [row.observed for row in result.frequencies] == counts.tolist()
    assert result.statistic == pytest.approx(10 / 200 * ((counts - 20) ** 2).sum())
    assert (result.df, result.p_value) == (9, pytest.approx(stats.chisquare(counts).pvalue))


@pytest.mark.parametrize("n", [5, 300, 1000, 20_000])
def test_kolmogorov_smirnov_agrees_with_scipy(rng, n):
    values = rng.exponential(2, n)
    (result,) = simout.fit(values, dist="exponential:2")
    expected = stats.kstest(values, "expon", (0, 2))
    assert result.ks_statistic == pytest.approx(expected.statistic)
    assert result.ks_p_value == pytest.approx(expected.pvalue, abs=1e-4)


def test_the_distance_of_a_long_stream_is_within_its_grid(rng):
    shares = rng.random(50_000)
    loss = stats.kstest(shares, "uniform").statistic - ks_distance(
        np.split(shares, 5), 50_000, 4096
    )
    assert 0 <= loss <= 1 / 4096


@pytest.mark.parametrize(
    ("truth", "dist", "lost"),
    [
        ("uniform:2,5", "uniform", 0),
        ("exponential:2", "exponential", 1),
        ("normal:-3,2", "normal", 2),
        ("normal:-3,2", "normal:-3", 1),
        ("lognormal:1,0.5", "lognormal", 2),
        ("triangular:1,2,5", "triangular", 3),
        ("gamma:2.5,3", "gamma", 2),
        ("weibull:1.5,3", "weibull", 2),
        ("beta:2,5", "beta", 2),
        ("integers:-2,6", "integers", 0),
        ("binomial:10,0.3", "binomial:10", 1),
        ("poisson:4", "poisson", 1),
        ("geometric:0.2", "geometric", 1),
        ("gumbel_r:1,2", "gumbel_r", 2),
    ],
)
def test_estimates_are_close_and_cost_degrees_of_freedom(rng, truth, dist, lost):
    (result,) = simout.fit(ORACLES[truth].rvs(5000, random_state=rng), dist=dist)
    assert tuple(result.parameters.values()) == pytest.approx(
        parse_distribution(truth).parameters, rel=0.07
    )
    observed, expected = np.array([(b.observed, b.expected) for b in result.frequencies]).T
    oracle = stats.chisquare(observed, expected, lost)
    assert (result.statistic, result.p_value) == pytest.approx((oracle.statistic, oracle.pvalue))
    assert result.p_value > 0.001
    assert expected.min() >= 5
    assert math.isnan(result.ks_statistic)


def test_searched_estimates_are_those_of_maximum_likelihood(rng):
    values = rng.gamma(0.7, 3, 2000)
    shape, _, scale = stats.gamma.fit(values, floc=0)
    found = simout.fit(values, dist="gamma")[0].parameters
    assert found == pytest.approx({"shape": shape, "scale": scale}, rel=0.01)


def test_whole_numbers_get_a_class_each_and_joined_tails(rng):
    values = rng.binomial(10, 0.5, 200)
    (result,) = simout.fit(values, dist="binomial:10,0.5")
    assert [(b.lower, b.upper) for b in result.frequencies] == [
        (0, 2), (3, 3), (4, 4), (5, 5), (6, 6), (7, 7), (8, 10)
    ]  # fmt: skip
    assert result.frequencies[3].observed == (values == 5).sum()
    assert result.frequencies[3].expected == pytest.approx(200 * stats.binom.pmf(5, 10, 0.5))


def test_strict_fails_on_the_wrong_distribution_and_is_undecided_on_a_queue(cli, samples):
    arguments = "fit", samples / "trace.csv", "--strict", "--dist"
    assert cli(*arguments, "exponential:1", "-c", "service").code == 0
    assert cli(*arguments, "exponential:1.1", "-c", "service").code == 1
    outcome = cli(*arguments, "exponential", "-c", "wait")
    assert outcome.code == 3
    assert "correlated" in outcome.err


def test_one_impossible_value_rejects(rng):
    (result,) = simout.fit([*rng.random(500), 1.5])
    assert (result.outside, result.p_value, result.reject) == (1, 0, True)
    assert simout.fit([*rng.poisson(3, 500), 2.5], dist="poisson:3")[0].outside == 1


def test_rounding_sparse_classes_and_regularity_are_warned_of(rng):
    assert codes(simout.fit(rng.permutation(1000) / 1000)[0]) == ["too-even"]
    assert codes(simout.fit(np.round(rng.normal(0, 5, 2000)), dist="normal")[0]) == ["rounded"]
    assert codes(simout.fit(rng.random(20), bins=10)[0]) == ["too-short"]


def test_each_run_is_tested_by_itself(rng):
    data = {"run": np.repeat([1, 2], 500), "u": [*rng.random(500), *rng.random(500) ** 2]}
    report = simout.fit(data, run="run")
    assert [(r.run, r.n, r.reject) for r in report] == [("1", 500, False), ("2", 500, True)]


@pytest.mark.parametrize(
    ("values", "dist", "words"),
    [
        ([1, 2], "expnential", "Did you mean 'exponential'"),
        ([1, 2], "normal:0,-1", "needs std > 0"),
        ([1, 2], "normal:0,1,2", "normal:MEAN,STD"),
        ([1, 2], "binomial", "binomial:N,P"),
        ([1, 2], "poisson", "Record more values"),
        ([0, 2], "lognormal", "no logarithm"),
        ([-5, 2], "exponential", "no exponential distribution"),
        ([1, 2], "weibull:0", "no weibull distribution"),
        (list(range(1, 99)), "zipf:1.1", "too far to sum"),
        ([3, 3], "normal", "do not vary"),
    ],
)
def test_refusals_name_the_cause(values, dist, words):
    with pytest.raises(simout.SimoutError, match=words):
        simout.fit(values, dist=dist)


def test_the_true_distribution_is_seldom_rejected(rng):
    rejected = [simout.fit(x, dist="exponential")[0].reject for x in rng.exponential(1, (200, 300))]
    assert 0.01 <= np.mean(rejected) <= 0.09
