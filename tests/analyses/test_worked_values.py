"""Values from textbooks and reference data sets."""

import re

import numpy as np
import pytest

import simout
from simout.stats.intervals.multiplicity import individual_confidence
from simout.stats.runs import distribution
from simout.stats.steady.autocorrelation import inflation, variance_bias

COINS = [int(digit) for digit in "00001010010110111001"]
# Five replications of five inventory policies: Law, Simulation Modeling and Analysis, chapter 10.
POLICIES = {
    "1": [126.97, 124.31, 126.68, 122.66, 127.23],
    "2": [118.21, 120.22, 122.45, 122.68, 119.40],
    "3": [120.77, 129.32, 120.61, 123.65, 127.34],
    "4": [131.64, 137.07, 129.91, 129.97, 131.08],
    "5": [141.09, 143.86, 144.30, 141.72, 142.61],
}


@pytest.mark.parametrize(
    ("values", "method", "confidence", "interval"),
    [
        (COINS[:10], "chebyshev", 0.9, (-0.18305, 0.78305)),
        (COINS, "chebyshev", 0.9, (0.08908, 0.81092)),
        (COINS, "normal", 0.9, (0.26227, 0.63773)),
        (COINS, "t", 0.9, (0.25265, 0.64735)),
        (COINS, "wilson", 0.9, (0.28412, 0.62779)),
        ([0] * 20, "wilson", 0.95, (0, 0.16113)),
    ],
)
def test_intervals_for_coin_tosses(values, method, confidence, interval):
    [result] = simout.ci(values, method=method, confidence=confidence)
    assert (result.lower, result.upper) == pytest.approx(interval, abs=6e-6)
    assert result.reliable


def coverage(samples, **options):
    results = simout.ci(samples.T, column="*", **options)
    return np.mean([result.lower <= 1 <= result.upper for result in results])


@pytest.mark.parametrize(
    ("n", "normal", "exponential"),
    [(5, 0.910, 0.854), (10, 0.902, 0.878), (20, 0.898, 0.870), (40, 0.900, 0.890)],
)
def test_laws_coverage_of_the_t_interval(rng, n, normal, exponential):
    # His 500 trials and our 600 differ with a standard error of 0.02.
    assert coverage(rng.normal(1, 1, (600, n)), confidence=0.9) == pytest.approx(normal, abs=0.05)
    found = coverage(rng.exponential(1, (600, n)), confidence=0.9)
    assert found == pytest.approx(exponential, abs=0.05)


def test_the_skew_adjustment_lengthens_the_upper_side_and_covers_more(rng):
    samples = rng.exponential(1, (4000, 20))
    assert coverage(samples, method="skew") == pytest.approx(0.947, abs=0.012)
    assert coverage(samples, method="t") == pytest.approx(0.919, abs=0.012)
    [result] = simout.ci(samples[0], method="skew")
    assert result.half_width == pytest.approx(result.upper - result.estimate)
    assert result.half_width > result.estimate - result.lower


def test_nist_numacc4(table):
    path = table(y=["10000000.2"] + ["10000000.1", "10000000.3"] * 500)
    [result] = simout.ci(path)
    assert result.estimate == pytest.approx(10000000.2, rel=1e-15)
    assert result.std == pytest.approx(0.1, rel=1e-8)
    assert simout.autocorr(path)[0].acf[1] == pytest.approx(-0.999, rel=1e-8)


@pytest.mark.parametrize(
    ("options", "required"),
    [
        ({"data": COINS, "rel_error": 0.1}, 601),
        ({"data": POLICIES["1"], "abs_error": 0.5}, 64),
        ({"std": 2.83, "abs_error": 0.5}, 126),
        ({"std": 2.83, "abs_error": 0.5, "method": "normal"}, 124),
        ({"std": 0.8, "abs_error": 0.5}, 13),
        ({"std": 0.8, "abs_error": 0.5, "method": "normal"}, 10),
    ],
)
def test_sample_sizes(options, required):
    [result] = simout.nmin(**options)
    assert result.n_required == required
    assert result.n_additional == required - len(options.get("data", ()))


def test_paired_differences_of_the_policies():
    report = simout.compare(POLICIES, paired=True, confidence=0.9)
    assert [r.estimate for r in report] == pytest.approx([-4.978, -1.232, 6.364, 17.146])
    assert [r.lower for r in report] == pytest.approx(
        [-10.4361, -8.8013, 0.2688, 13.4848], abs=6e-5
    )
    assert [r.upper for r in report] == pytest.approx([0.4801, 6.3373, 12.4592, 20.8072], abs=6e-5)
    assert [r.significant for r in report] == [False, False, True, True]


def test_welch_differences_of_the_policies():
    report = simout.compare(POLICIES, confidence=0.9)
    assert [r.lower for r in report] == pytest.approx([-8.4070, -7.0651, 1.8230, 14.0756], abs=6e-5)
    assert [r.upper for r in report] == pytest.approx([-1.5490, 4.6011, 10.9050, 20.2164], abs=6e-5)
    assert [r.df for r in report] == pytest.approx([7.992, 5.965, 7.017, 7.065], abs=6e-4)


@pytest.mark.parametrize(("correction", "alpha"), [("bonferroni", 0.01), ("sidak", 0.01048)])
def test_ten_pairs_at_ninety_percent(correction, alpha):
    assert 1 - individual_confidence(0.9, 10, correction) == pytest.approx(alpha, abs=1e-5)
    report = simout.compare(POLICIES, all_pairs=True, correction=correction, confidence=0.9)
    assert [1 - r.individual_confidence for r in report] == pytest.approx([alpha] * 10, abs=1e-5)


def test_jackknife_of_a_ratio_of_policies():
    [result] = simout.jackknife(POLICIES, ratio=("2", "1"))
    found = result.plain_estimate, result.estimate, result.stderr
    assert found == pytest.approx((0.96035677, 0.96028013, 0.01216564), abs=6e-9)


def test_welchs_moving_average():
    series = [1, 2, 2, 1, 2, 3, 3, 4, 5, 2, 6, 5, 2, 3, 3, 1, 2]
    thirds = [3, 5, 5, 5, 6, 8, 10, 12, 11, 13, 13, 13, 10, 8, 7, 6]
    [result] = simout.warmup(series, method="welch", window=1)
    assert result.curve == pytest.approx(np.array(thirds) / 3)


def test_loss_system():
    [result] = simout.warmup(method="loss-system", servers=100, probability=0.99)
    assert result.warmup_time == pytest.approx(9.205, abs=5e-4)


def test_variance_inflation_of_geometric_correlations():
    acf = np.concatenate([[1], 0.88 * 0.8572 ** np.arange(999)])
    assert inflation(acf, 10) == pytest.approx(6.543, abs=1e-3)
    assert inflation(acf, 1000) == pytest.approx(13.239, abs=1e-3)
    assert variance_bias(inflation(acf, 1000), 1000) == pytest.approx(13.403, abs=1e-3)


def test_runs_of_fourteen_signs():
    [result] = simout.runs_test([1 if sign == "+" else -1 for sign in "++---+----++-+"], about=0)
    assert (result.n_above, result.n_below, result.runs, result.method) == (6, 8, 7, "exact")
    assert (result.expected, result.variance) == pytest.approx((7.857, 3.0895), abs=2e-4)
    assert (result.critical_lower, result.critical_upper, result.reject) == (3, 12, False)
    assert distribution(6, 8)[:8].sum() == pytest.approx(0.41259, abs=6e-6)
    assert result.p_value == pytest.approx(0.82517, abs=6e-6)


@pytest.mark.parametrize(
    ("command", "options", "expected"),
    [
        ("compare", {"confidence": 0.9, "paired": True}, [-4.978, -10.4361, 0.4801]),
        ("compare", {"confidence": 0.9}, [7.992, -8.4070, -1.5490]),
        ("jackknife", {"ratio": ("2", "1")}, [0.960357, 0.960280, 0.0121656]),
    ],
)
def test_the_working_on_the_policies(command, options, expected):
    text = getattr(simout, command)(POLICIES, explain=True, **options).working_text()
    numbers = [float(word) for word in re.findall(r"-?\d+\.?\d*", text)]
    assert all(pytest.approx(value, rel=2e-4) in numbers for value in expected)
