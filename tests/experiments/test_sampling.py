"""Importance sampling, conditioning, and draws by inversion and by accept-reject."""

import numpy as np
import pytest
from scipy import stats

import simout
from simout import DataError, OptionError


def codes(result):
    return {warning.code for warning in result.warnings}


def test_importance_sampling_of_a_normal_tail(rng):
    x = rng.normal(4, 1, 200_000)
    terms = (x > 4) * np.exp(8 - 4 * x)
    [result] = simout.reduce({"x": x}, let=["hit=x>4", "w=exp(8-4*x)"], likelihood_ratio="w")
    assert (result.estimate, result.stderr) == pytest.approx((terms.mean(), stats.sem(terms)))
    assert result.ess == pytest.approx(terms.sum() ** 2 / (terms**2).sum())
    found = result.estimate, result.stderr * 200_000**0.5, result.gain
    assert found == pytest.approx((3.16712e-5, 6.7268e-5, 83.7), rel=0.015)
    assert (result.column, result.warnings) == ("hit", ())


def test_normalised_weights_may_have_any_factor(rng):
    x = rng.normal(0, 1.5, 5000)
    y, w = x**2, 7 * stats.norm.pdf(x) / stats.norm.pdf(x, 0, 1.5)
    [result] = simout.reduce({"y": y, "w": w}, likelihood_ratio="w", normalize=True)
    mean = np.average(y, weights=w)
    assert (result.estimate, result.ess) == pytest.approx((mean, w.sum() ** 2 / (w**2).sum()))
    assert result.stderr == pytest.approx(np.linalg.norm(w * (y - mean)) / w.sum(), rel=1e-3)
    assert result.reliable
    assert "ratio-mean" in codes(simout.reduce({"y": y, "w": w}, likelihood_ratio="w")[0])


def test_runs_are_the_units_of_importance_sampling(rng):
    x, run = rng.normal(1, 1, 4000), np.arange(4000) % 40
    w = np.exp(0.5 - x)
    [result] = simout.reduce({"run": run, "y": x > 1, "w": w}, run="run", likelihood_ratio="w")
    means = np.bincount(run, w * (x > 1)) / 100
    assert (result.n, result.stderr) == (40, pytest.approx(stats.sem(means)))


@pytest.mark.parametrize(("mean", "std"), [(0, 0.4), (4, 1)])
@pytest.mark.parametrize("normalize", [False, True])
def test_a_few_dominant_weights_are_unreliable(rng, mean, std, normalize):
    x = rng.normal(mean, std, 5000)
    data = {"y": x**2, "w": stats.norm.pdf(x) / stats.norm.pdf(x, mean, std)}
    [result] = simout.reduce(data, likelihood_ratio="w", normalize=normalize)
    assert (result.reliable, "dominant-weights" in codes(result)) == (False, True)


def test_a_log_ratio_is_refused():
    with pytest.raises(DataError, match="logarithm"):
        simout.reduce({"y": [1, 2, 3], "w": [-1, 0.5, 2]}, likelihood_ratio="w")


def test_conditioning(rng):
    x, y = rng.exponential(size=(2, 200_000))
    data = {"hit": x + y > 4, "given_x": np.minimum(1, np.exp(x - 4))}
    [result] = simout.reduce(data, column="hit", conditional="given_x")
    assert (result.estimate, result.stderr) == pytest.approx(
        (data["given_x"].mean(), stats.sem(data["given_x"]))
    )
    assert (result.estimate, result.gain) == pytest.approx((0.0915782, 1.726), rel=0.015)
    assert (result.column, result.reliable) == ("hit", True)


@pytest.mark.parametrize("binary", [False, True])
def test_a_wrong_conditional_expectation_is_noticed(rng, binary):
    x = rng.uniform(size=5000)
    y = rng.uniform(size=5000) < x if binary else x + rng.normal(0, 0.3, 5000)
    for factor, found in ((1.0, set()), (0.8, {"conditional-mean"})):
        assert codes(simout.reduce({"y": y, "e": factor * x}, conditional="e")[0]) == found


def drawn(sampler, n=40_000):
    chunks = list(simout.generate(sampler, n, seed=3))
    return {name: np.concatenate([chunk[name] for chunk in chunks]) for name in chunks[0]}


@pytest.mark.parametrize(
    ("dist", "oracle", "tries"),
    [("triangular:0,3,6", stats.triang(0.5, 0, 6), 2), ("beta:4,3", stats.beta(4, 3), 2.0736)],
)
def test_accept_reject_takes_the_area_of_its_envelope(dist, oracle, tries):
    sampler = simout.Sampler(dist, "reject")
    found = drawn(sampler)
    assert sampler.expected_tries == pytest.approx(tries, rel=1e-5)
    assert (len(found["value"]), found["tries"].mean()) == (40_000, pytest.approx(tries, rel=0.015))
    assert stats.kstest(found["value"], oracle.cdf).pvalue > 0.01


@pytest.mark.parametrize("method", ["inversion", "reject"])
def test_whole_numbers(method):
    counts = np.bincount(drawn(simout.Sampler("binomial:6,0.4", method))["value"])
    assert stats.chisquare(counts, 40_000 * stats.binom.pmf(range(7), 6, 0.4)).pvalue > 0.01


def test_inversion_shares_its_uniform_numbers_between_distributions():
    uniform, waits = (
        drawn(simout.Sampler(d), 50)["value"] for d in ("uniform:0,1", "exponential:3")
    )
    assert waits == pytest.approx(stats.expon(scale=3).ppf(uniform))


def test_the_draws_do_not_depend_on_the_chunks():
    sampler = simout.Sampler("beta:40,30", "reject")
    small = np.concatenate([chunk["tries"] for chunk in sampler.chunks(300, 3, size=4)])
    assert small.tolist() == drawn(sampler, 300)["tries"].tolist()


@pytest.mark.parametrize("dist", ["exponential:1", "beta:0.5,2", "beta:1e9,1e9"])
def test_accept_reject_refuses_what_no_flat_envelope_suits(dist):
    with pytest.raises(OptionError, match="--method inversion"):
        simout.Sampler(dist, "reject")


def test_the_command_writes_value_and_tries(cli):
    done = cli("generate", "sample", "--dist", "triangular:0,3,6", "--method", "reject", "-n", 3)
    assert (done.out.splitlines()[0], len(done.out.splitlines())) == ("value,tries", 4)
