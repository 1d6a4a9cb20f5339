import math

import numpy as np
import pytest
from scipy import stats

import simout
from simout.stats.intervals.rinott import rinott_constant


def systems(rng, means, n=12, shared=0.0, stds=None):
    common = rng.normal(0, shared, n)
    stds = stds or [1] * len(means)
    return {
        f"s{i}": m + common + rng.normal(0, s, n)
        for i, (m, s) in enumerate(zip(means, stds, strict=True))
    }


def candidates(report):
    return [result.system for result in report if result.candidate]


@pytest.mark.parametrize("paired", [False, True])
def test_the_subset_and_the_intervals_follow_their_definitions(rng, paired):
    data = systems(rng, [0, 1.6, 2, 2.1, -3], shared=0.5, stds=[1, 2, 0.5, 1, 1])
    report = simout.best(data, "max", paired=paired)
    t = stats.t.ppf(1 - 0.05 / 4 if paired else 0.95**0.25, 11)

    def at_most(a, b):
        x, y = data[a], data[b]
        error = stats.sem(x - y) if paired else math.hypot(stats.sem(x), stats.sem(y))
        return x.mean() - y.mean() + t * error

    kept = [a for a in data if all(at_most(a, b) >= 0 for b in data if b != a)]
    assert candidates(report) == kept
    assert 1 < len(kept) < 5
    for result in report:
        a, others = result.system, [name for name in data if name != result.system]
        assert result.mean == pytest.approx(data[a].mean())
        assert result.estimate == pytest.approx(result.mean - max(data[b].mean() for b in others))
        assert result.upper == pytest.approx(max(0, min(at_most(a, b) for b in others)))
        assert result.lower == pytest.approx(min(-at_most(b, a) for b in kept if b != a))


def test_two_paired_systems_are_parted_by_the_one_sided_t_test(rng):
    data = systems(rng, [0, 0.8], shared=3)
    p = stats.ttest_rel(data["s1"], data["s0"], alternative="greater").pvalue
    assert candidates(simout.best(data, "max", paired=True, confidence=1 - p * 1.01)) == ["s1"]
    assert len(candidates(simout.best(data, "max", paired=True, confidence=1 - p * 0.99))) == 2


def test_min_is_max_of_the_negated_output(rng):
    data = systems(rng, [0, 0.5, 3])
    lowest = simout.best(data, "min")
    highest = simout.best({name: -values for name, values in data.items()}, "max")
    for a, b in zip(lowest, highest, strict=True):
        assert (a.candidate, a.rival) == (b.candidate, b.rival)
        assert (a.lower, a.estimate, a.upper) == pytest.approx((-b.upper, -b.estimate, -b.lower))


@pytest.mark.parametrize(("k", "df"), [(2, 19), (10, 9), (3, 2)])
def test_rinotts_constant_gives_its_probability(rng, k, df):
    h, trials = rinott_constant(k, df, 0.95), 100_000
    spread = np.sqrt(df / rng.chisquare(df, (trials, 1)) + df / rng.chisquare(df, (trials, k - 1)))
    assert stats.norm.cdf(h / spread).prod(axis=1).mean() == pytest.approx(0.95, abs=0.002)


def test_only_candidates_need_more_runs_and_noisy_ones_most(rng):
    data = systems(rng, [0, 0, 50], stds=[1, 3, 1])
    calm, noisy, hopeless = simout.best(data, "min", indifference=0.2)
    h = rinott_constant(3, 11, 0.95)
    assert calm.n_required == math.ceil((h * data["s0"].std(ddof=1) / 0.2) ** 2)
    assert noisy.n_additional == noisy.n_required - 12 > calm.n_additional
    assert hopeless.n_additional == 0
    assert [r.n_additional for r in simout.best(data, "min", indifference=30)] == [0, 0, 0]


def test_paired_candidates_need_the_same_runs(rng):
    data = systems(rng, [0, 0, 50], shared=10)
    first, second, _ = simout.best(data, "min", paired=True, indifference=0.1)
    spread = stats.t.ppf(0.975, 11) * (data["s0"] - data["s1"]).std(ddof=1)
    assert first.n_required == second.n_required == math.ceil((spread / 0.1) ** 2)


@pytest.mark.parametrize("paired", [False, True])
def test_the_best_of_nearly_equal_systems_stays(rng, paired):
    means = [0.001] + [0] * 9
    reports = [
        simout.best(systems(rng, means, 6, paired), "max", paired=paired) for _ in range(100)
    ]
    assert np.mean([report[0].candidate for report in reports]) >= 0.92


@pytest.mark.parametrize("paired", [False, True])
def test_one_long_run_of_each(rng, paired):
    data = systems(rng, [0, 0.001, 1], n=5000)
    report = simout.best(data, "min", steady_state=True, paired=paired, indifference=0.005)
    assert not report[2].candidate
    assert report[0].method.startswith("mcb-steady-state")
    assert max(result.n_additional for result in report) > 5000


@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize(
    "data",
    [{"a": [1.0], "b": [2.0]}, {"a": [1.0] * 3, "b": [1.0] * 3}, {"a": [1.0] * 3, "b": [2.0] * 3}],
)
def test_data_without_spread_choose_nothing(cli, table, data, paired):
    outcome = cli("compare", table(**data), "--best", "min", "--strict", *["--paired"] * paired)
    assert outcome.code == 3
    assert "cannot be trusted" in outcome.out


def test_identical_systems_are_both_candidates(rng):
    values = rng.normal(size=10)
    data = {"worse": values + 5 + rng.normal(size=10), "a": values, "b": values}
    assert candidates(simout.best(data, "min", paired=True)) == ["a", "b"]


def test_a_system_without_data_is_not_passed_over():
    data = {"system": list("aabbcc"), "y": [1, 2, 3, 4, math.nan, math.nan]}
    with pytest.raises(simout.DataError, match="in system 'c'"):
        simout.best(data, "min", by="system")


def test_runs_are_reduced_to_their_means(cli, samples):
    arguments = samples / "systems.csv", "--by", "system", "--run", "run", "--paired"
    outcome = cli("compare", *arguments, "--best", "min", "--json")
    assert outcome.json["command"] == "compare"
    assert [(r["system"], r["n"], r["candidate"]) for r in outcome.results] == [
        ("current", 10, False),
        ("faster", 10, True),
    ]
    assert "Choose 'faster'" in cli("compare", *arguments, "--best", "min").out
