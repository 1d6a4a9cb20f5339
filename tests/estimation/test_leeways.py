"""The size of each leeway, against its description in docs/output.md."""

import math

import numpy as np
import pytest
from scipy import stats

import simout
from benchmarks.coverage.queues import as_table, settled_waits
from simout.caveats import caveat
from simout.errors import Leeway
from simout.estimation.checks.together import sharing_false_alarms
from simout.estimation.checks.unfinished import in_difference
from simout.estimation.results import Result
from simout.stats.intervals.rare import variance_carriers

approx = pytest.approx


def leeway(result, code):
    return next((w.leeway for w in result.warnings if w.code == code and w.leeway), None)


def of_unfinished(values, missing, **options):
    padded = np.column_stack([values, np.full((len(values), missing), np.nan)])
    return leeway(simout.ci(as_table(padded), run="run", **options)[0], "missing")


@pytest.mark.parametrize(("low", "high"), [(3, 4), (0.1, 0.9), (0, 4), (-0.5, 0.4), (-4, -3)])
def test_unfinished_values_may_lie_beyond_the_extremes_of_a_typical_run(rng, low, high):
    values = rng.uniform(low, high, (6, 45))
    values[:, 0] = low
    high, mean = values.max(axis=1).mean(), values.mean()
    reach = max(high - low, high, -low) * (1 / 0.9**2 - 1)
    least, most = max(low - reach, 0) if low >= 0 else low - reach, high + reach
    assert of_unfinished(values, 5) == approx((1, 0.1 * (mean - least), 0.1 * (most - mean)))
    spread = math.sqrt(0.1) * (most - least)
    assert of_unfinished(values, 5, stat="max") == approx((1, spread, spread))
    for stat, p, ends in (("median", 0.5, None), ("p95", 0.95, "up"), ("p5", 0.05, "down")):
        lower, value, upper = np.quantile(values, np.clip([(p - 0.1) / 0.9, p, p / 0.9], 0, 1))
        lower, upper = least if ends == "down" else lower, most if ends == "up" else upper
        assert of_unfinished(values, 5, stat=stat) == approx((1, value - lower, upper - value))


def test_an_unfinished_0_or_1_may_be_either(rng):
    late = (rng.random((6, 45)) < 0.3) * 1.0
    assert of_unfinished(late, 5) == approx((1, 0.1 * late.mean(), 0.1 * (1 - late.mean())))


@pytest.mark.parametrize(
    ("trailing", "missing", "expected"),
    [(10, 200, True), (9, 200, False), (2, 3, True), (1, 2, True), (0, 2, False)],
)
def test_missing_values_gather_at_the_end_if_more_lie_there_than_chance_puts(
    rng, trailing, missing, expected
):
    # A fifth missing, in 16 runs: chance puts 4 at the ends, with a standard deviation of 2.2.
    values = rng.normal(size=(16, 70))
    values[:trailing, -1] = np.nan
    inner = values[:, 10:60].copy().ravel()
    inner[: 2 * (missing - trailing) : 2] = np.nan
    values[:, 10:60] = inner.reshape(16, -1)
    assert bool(leeway(simout.ci(as_table(values), run="run")[0], "missing")) == expected


@pytest.mark.parametrize(
    ("shares", "expected"),
    [
        ((0.02, 0.01), (1, 5)),
        ((0.01, 0.02), (5, 1)),
        ((0.02, 0.02), (0.8, 0.8)),
        ((0.3, 0.3), (10, 10)),
    ],
)
def test_the_bias_of_unfinished_values_in_a_difference(shares, expected):
    own = [
        caveat("missing", name, mild=True, leeway=Leeway(1, *x))
        for name, x in (("a", (2, 7)), ("b", (1, 10)))
    ]
    first, second = in_difference(own, *shares)
    assert (first.leeway, second.leeway) == (approx((1, *expected)), None)


@pytest.mark.parametrize("runs", [10, 30, 99])
@pytest.mark.parametrize("sign", [1, -1])
def test_an_open_quantile_is_extrapolated_along_an_exponential_tail(rng, runs, sign):
    waits = settled_waits(rng, 0.9, runs, 100)
    shares, stat = (waits > np.quantile(waits, 0.99)).mean(axis=1), "p99" if sign > 0 else "p1"
    [share] = simout.ci(shares, method="skew")
    inner, value, outer = np.quantile(waits, [0.96, 0.99, 0.995])
    scale = max((outer - value) / math.log(2), (value - inner) / math.log(4))
    beyond = max(value + scale * (share.upper - share.estimate) / 0.01 - waits.max(), 0)
    [result] = simout.ci(as_table(sign * waits), run="run", stat=stat, pooled=True)
    expected = (0, beyond) if sign > 0 else (beyond, 0)
    assert leeway(result, "too-short") == approx((1, *expected), rel=0.02)


def test_an_open_quantile_has_no_leeway_from_few_runs_or_near_the_middle(rng):
    def of(values, stat):
        [result] = simout.ci(as_table(values), run="run", stat=stat, pooled=True)
        assert not result.reliable
        return leeway(result, "too-short")

    levels = rng.permutation(10)[:, None] + rng.random((10, 50))
    assert (of(levels[:9], "p90"), of(levels, "p79")) == (None, None)
    assert of(levels, "p81") is not None
    assert of(np.arange(100)[:, None] % 97 + rng.random((100, 9)), "p99") == (1, 0, 0)


@pytest.mark.parametrize(
    ("p_values", "marked"),
    [
        ([0.00099], 1),
        ([0.00101], 0),
        ([0.0015, 0.0019], 2),
        ([0.0009, 0.0021], 1),
        ([0.003] * 4, 0),
    ],
)
def test_benjamini_and_hochbergs_rule_among_four_results(p_values, marked):
    warnings = [(caveat("correlated", "", p_value=p),) for p in p_values] + [()] * 4
    results = [Result(column=name, warnings=w) for name, w in zip("abcd", warnings, strict=False)]
    assert sum(not result.reliable for result in sharing_false_alarms(results)) == marked


def test_the_runs_that_carry_the_variance_of_a_difference(rng):
    old, new = rng.exponential(size=20), rng.exponential(3, size=20)
    systems = [{"run": np.arange(20), "x": x} for x in (old, new)]
    [paired], [apart] = (simout.compare(systems, run="run", paired=p) for p in (True, False))
    assert paired.carriers == approx(20 / stats.kurtosis(new - old, fisher=False))
    assert apart.carriers == approx(
        variance_carriers(np.append(old - old.mean(), new - new.mean()))
    )
    ones = {"run": np.arange(20), "x": (old > 1) * 1.0}
    assert math.isnan(simout.ci(ones, run="run")[0].carriers)


def test_large_differences_in_few_pairs_widen_their_leeway(rng):
    old = rng.normal(10, 0.1, 20)
    [result] = simout.compare([old, old + 3 * (np.arange(20) == 7)], paired=True)
    reach = 30 * (1 / 20 + 1 - 0.025 ** (1 / 20))
    assert leeway(result, "few-events") == approx((1, reach, reach))
