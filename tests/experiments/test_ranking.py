"""`fit --rank` and `--gaps`, against SciPy's likelihoods and published critical values."""

import math

import numpy as np
import pytest
import scipy
from scipy import stats

import simout
from benchmarks.coverage.inputs import FAMILIES
from simout.render.figures.gallery import gallery
from simout.stats.distributions import anderson
from simout.stats.distributions.named import parse_distribution


def codes(report):
    return {warning.code for warning in report[0].warnings}


@pytest.mark.parametrize("family", FAMILIES)
def test_the_true_family_wins_and_its_line_draws_from_it(family, rng):
    values = FAMILIES[family](rng, 5000)
    report = simout.fit(values, rank=True)
    assert report[0].distribution == family
    assert [r.bic for r in report] == sorted(r.bic for r in report)
    drawn = [eval(report[0].draw, {"rng": rng}) for _ in range(2000)]
    assert stats.ks_2samp(values, drawn).pvalue > 0.001


@pytest.mark.parametrize(
    ("name", "theirs", "fixed"),
    [
        ("exponential", stats.expon, {"floc": 0}),
        ("gamma", stats.gamma, {"floc": 0}),
        ("weibull", stats.weibull_min, {"floc": 0}),
        ("lognormal", stats.lognorm, {"floc": 0}),
        ("normal", stats.norm, {}),
        ("uniform", stats.uniform, {}),
        ("logistic", stats.logistic, {}),
    ],
)
def test_likelihoods_agree_with_scipy(name, theirs, fixed, rng):
    values = rng.gamma(3, 2, 150)
    [result] = simout.fit(values, dist=name, rank=True)
    found = theirs.fit(values, **fixed)
    expected = theirs.logpdf(values, *found).sum()
    assert result.log_likelihood == pytest.approx(expected, abs=0.01)
    free = len(found) - len(fixed)
    assert result.bic == pytest.approx(free * math.log(150) - 2 * expected, abs=0.02)
    assert math.isfinite(eval(result.draw, {"rng": rng, "scipy": scipy}))


@pytest.mark.parametrize(
    ("text", "estimated", "critical"),
    [("normal:0,1", 0, 2.492), ("normal:0,1", 2, 0.752), ("exponential:1", 1, 1.321)],
)
def test_the_p_value_meets_stephens_critical_values(text, estimated, critical):
    """Those at 5%. Counts that depart along one direction are scaled to reach each."""
    distribution = parse_distribution(text)
    edges = anderson.anderson_edges(distribution, 10**8, 0, 0)
    wave = np.sin(np.linspace(0, 4 * np.pi, 100, endpoint=False))

    def tested(size):
        return anderson.anderson_test(distribution, estimated, edges, 1e6 + np.round(size * wave))

    found = tested(1000 * math.sqrt(critical / tested(1000).statistic))
    assert found.p_value == pytest.approx(0.05, abs=0.006)


def test_a_repeated_dist_is_ranked(cli, table, rng):
    path = table("calls.csv", service=rng.lognormal(1, 0.8, 500))
    dists = ("--dist", "normal", "--dist", "uniform:0,1", "--dist", "lognormal")
    done = cli("fit", path, *dists, "--json", "--strict")
    assert [r["distribution"] for r in done.results] == ["lognormal", "normal", "uniform"]
    assert (done.results[-1]["bic"], done.results[-1]["reject"], done.code) == (None, True, 0)
    assert "rng.lognormal(" in cli("fit", path, *dists).out
    assert "add --rank" in cli("fit", path).err


def test_says_when_leaders_are_close_or_none_fits(rng):
    assert codes(simout.fit(rng.normal(100, 2, 100), rank=True)) == {"close-fits"}
    mixture = rng.normal(rng.choice([10, 20], 400), 1)
    report = simout.fit(mixture, rank=True, strict=True)
    assert ("no-fit" in codes(report), report.verdict) == (True, "fail")
    assert "too-short" in codes(simout.fit(rng.random(8), rank=True))


def test_negative_values_rule_out_the_positive_families(rng):
    report = simout.fit(rng.normal(0, 1, 300), rank=True)
    assert {result.distribution for result in report} == {"normal", "uniform", "triangular"}
    assert "exponential, gamma, weibull and lognormal" in report.notes[-1]


def test_rounded_values_and_counts(rng):
    best = simout.fit(np.round(rng.exponential(3, 3000)), rank=True)[0]
    assert (best.distribution, best.reject) == ("exponential", False)
    assert best.parameters["mean"] == pytest.approx(3, rel=0.05)
    counts = rng.poisson(2, 2000)
    best = simout.fit(counts, rank=True)[0]
    assert best.distribution == "poisson"
    assert best.log_likelihood == pytest.approx(stats.poisson.logpmf(counts, counts.mean()).sum())


def test_dice_get_whole_numbers_and_two_levels_no_choice(rng):
    assert (
        simout.fit(rng.integers(1, 7, 600), rank=True)[0].draw
        == "rng.integers(1, 6, endpoint=True)"
    )
    assert not simout.fit(1.0 * (rng.random(500) < 0.02), rank=True)[0].reliable


def test_a_location_far_from_zero(rng):
    values = rng.normal(size=200)
    near, far = (simout.fit(values + shift, dist=["normal", "gamma"]) for shift in (1e3, 1e9))
    assert [r.bic for r in far] == pytest.approx([r.bic for r in near], abs=0.1)
    normals = [next(r for r in report if r.distribution == "normal") for report in (near, far)]
    assert normals[1].p_value == pytest.approx(normals[0].p_value, abs=0.02)


def test_gaps_between_timestamps_within_days(rng):
    gaps = np.round(rng.exponential(40, (5, 200)))
    times = np.datetime64("2026-03-02T08:00:00") + (
        gaps.cumsum(axis=1) + 86400 * np.arange(5)[:, None]
    ).astype("timedelta64[s]")
    log = {"day": np.repeat(range(5), 200), "arrival": times.ravel()}
    report = simout.fit(log, column="arrival", run="day", gaps=True)
    [result] = (one for one in report if one.distribution == "exponential")
    assert (result.plausible, result.n) == (True, 995)
    assert result.parameters["mean"] == pytest.approx(gaps[:, 1:].mean(), rel=0.002)
    with pytest.raises(simout.DataError, match="name the day's column"):
        simout.fit(gaps.cumsum(axis=1).ravel(), gaps=True)


@pytest.mark.parametrize("options", [{"rank": True}, {"dist": "poisson"}])
def test_figures(rng, options):
    values = rng.poisson(4, 300)
    histogram, quantiles = gallery(simout.fit(values, **options), 4).figures
    assert sum(bar.top for bar in histogram.marks[0].bars) == pytest.approx(100)
    assert [y for _, y in quantiles.marks[1].points] == sorted(values)
