"""The distribution function and its band."""

import numpy as np
import pytest
from scipy import stats

import simout
from benchmarks.coverage.queues import as_table, settled_waits
from simout.render.figures.gallery import gallery


def fields(report, *names):
    return np.array([[getattr(result, name) for result in report] for name in names])


@pytest.mark.parametrize("size", [7, 200_000])
def test_the_estimates_are_the_empirical_distribution(rng, size):
    values = rng.normal(size=size)
    x, shares = fields(simout.cdf(values), "x", "estimate")
    assert shares == pytest.approx(stats.ecdf(values).cdf.evaluate(x))
    assert shares[-1] == 1
    assert fields(simout.cdf(values, tail=True), "estimate")[0] == pytest.approx(1 - shares)


@pytest.mark.parametrize("options", [{}, {"run": "run"}, {"run": "run", "pooled": True}])
def test_the_pointwise_intervals_are_those_of_ci(rng, options):
    data = {"run": np.sort(rng.integers(0, 12, 3000)), "y": rng.exponential(size=3000)}
    own, ci = (f(data, column="y", at=[0.3, 1, 2], **options) for f in (simout.cdf, simout.ci))
    names = "estimate", "lower", "upper", "n"
    assert fields(own, *names) == pytest.approx(fields(ci, *names))


def test_one_point_has_the_exact_interval_as_its_band():
    [result] = simout.cdf(np.random.default_rng(3).permutation(50), at=9.5)
    exact = stats.binomtest(10, 50).proportion_ci()
    assert (result.band_lower, result.band_upper) == pytest.approx(tuple(exact))


def test_a_level_is_weighted_by_time():
    data = {"t": [0, 1, 4, 10, 0, 5, 10], "q": [0, 2, 1, 1, 0, 1, 1], "run": [1] * 4 + [2] * 3}
    report = simout.cdf(data, column="q", run="run", time="t", time_weighted=True)
    expected = [[0, 1, 2], [(0.1 + 0.5) / 2, (0.7 + 1) / 2, 1]]
    assert fields(report, "x", "estimate") == pytest.approx(np.array(expected))


@pytest.mark.parametrize("tail", [False, True])
@pytest.mark.parametrize("runs", [1, 2, 20])
def test_the_band_is_monotone_and_within_0_and_1(rng, tail, runs):
    data = as_table(settled_waits(rng, 0.8, runs, 20_000 // runs))
    report = simout.cdf(data, run="run", tail=tail, steady_state=runs == 1)
    nested = fields(report, "band_lower", "lower", "estimate", "upper", "band_upper")
    assert (np.diff([0 * nested[0], *nested, 0 * nested[0] + 1], axis=0) >= 0).all()
    assert (np.diff(nested[[0, -1]]) * (-1 if tail else 1) >= 0).all()
    # Beyond the greatest value, the band must still leave room for the true tail.
    assert nested[-1, -1] - nested[0, -1] > 0.8 * np.exp(-0.2 * report[-1].x)


def test_correlated_rows_are_marked_and_told_the_remedy(cli, samples):
    done = cli("cdf", samples / "trace.csv", "-c", "wait", "--json")
    assert not any(result["reliable"] for result in done.results)
    assert "--steady-state" in done.err


def test_a_requirement_is_judged_by_the_band(rng):
    values = rng.exponential(size=2000)
    [result] = simout.cdf(values, tail=True, at=3)
    between = (result.upper + result.band_upper) / 2
    verdicts = [simout.cdf(values, tail=True, at=3, below=b).verdict for b in (0.01, between, 0.1)]
    assert verdicts == ["fail", "undecided", "pass"]


def test_counts_are_drawn_as_steps_and_a_log_axis_drops_the_zero():
    counts = np.random.default_rng(1).permutation([1] * 6 + [2] * 3 + [5])
    [chart] = gallery(simout.cdf(counts, tail=True, log=True), 5).figures
    assert chart.marks[-1].points == [(1, 0.4), (2, 0.4), (2, 0.1)]


def test_scenarios_share_their_points(cli, samples):
    options = "-c", "wait", "--by", "system", "--run", "run"
    results = cli("cdf", samples / "systems.csv", *options, "--json").results
    current, faster = (
        [r["x"] for r in results if r["group"]["system"] == s] for s in ("current", "faster")
    )
    assert current == faster
    assert "system=faster" in cli("cdf", samples / "systems.csv", *options).out.splitlines()[1]
