"""The intervals and gate's bounds of each design and contrast, worked out from the raw values."""

import math

import numpy as np
import pytest
from scipy import signal, stats

import simout
from simout.render.json_output import to_json

approx = pytest.approx


def skews(values, pairs=False, hint=True):
    """G downwards and upwards, as docs/output.md gives it."""
    seen = 1.35 * stats.skew(values, bias=False)
    down, up = 0.5 + 4 * pairs / len(values) - seen, 0.5 + 4 * pairs / len(values) + seen
    if hint and min(values) >= 0 and (cv := stats.variation(values, ddof=1)) > 0.1:
        up = max(up, np.interp(cv, [0.1, 0.3, 2], [0, 2, 9]))
    return np.array([down, up]) / math.sqrt(len(values))


def bounds(estimate, stderr, df, lean):
    t = stats.t.ppf(0.975, df)
    down, up = stderr * (t + np.maximum(lean, 0) * (2 * t * t + 1) / 6)
    return estimate - down, estimate + up


def bounds_of(values, **how):
    return bounds(np.mean(values), stats.sem(values), len(values) - 1, skews(values, **how))


def gate(result):
    return result.gate_lower, result.gate_upper


def ends(result):
    return result.lower, result.upper


def codes(result):
    return {warning.code for warning in result.warnings}


def wilson(values):
    return tuple(stats.binomtest(int(sum(values)), len(values)).proportion_ci(0.95, "wilsoncc"))


@pytest.fixture
def pair(rng):
    old = rng.gamma(6, 0.1, 14)
    return old, old + rng.normal(0.05, 0.05, 14) + rng.exponential(0.05, 14)


def test_rows_runs_and_classic_batches(rng):
    values = rng.exponential(size=(12, 25))
    assert gate(simout.ci(values[0])[0]) == approx(bounds_of(values[0]))
    assert gate(simout.ci(list(values))[0]) == approx(bounds_of(values.mean(axis=1)))
    [classic] = simout.batchmeans(np.append(values, [9, 9]), batches=12, warmup=0)
    assert gate(classic) == approx(bounds_of(values.mean(axis=1)))
    assert (classic.df, classic.batch_size, classic.unused) == (11, 25, 2)
    assert classic.ess == approx(np.append(values, [9, 9]).var() / classic.stderr**2)
    assert gate(simout.ci(values[0], method="skew")[0]) == ends(
        simout.ci(values[0], method="skew")[0]
    )


def test_shares_near_1_lean_downwards(rng):
    late = (rng.random((15, 40)) < rng.uniform(0, 0.4, (15, 1))) * 1.0
    [low], [high] = simout.ci(list(late)), simout.ci(list(1 - late))
    assert gate(low)[1] == approx(bounds_of(late.mean(axis=1))[1]) == approx(1 - gate(high)[0])
    [scaled] = simout.ci(list((1 - late) * 0.999))
    assert gate(scaled) == approx(bounds_of(0.999 * (1 - late).mean(axis=1)))


def test_welchs_bounds_weigh_the_skew_of_each_system_by_its_error(rng):
    old, new = rng.exponential(0.1, 25), rng.exponential(0.2, 12)
    [result] = simout.compare({"old": old, "new": new})
    test, errors = stats.ttest_ind(new, old, equal_var=False), (stats.sem(new), stats.sem(old))
    stderr = math.hypot(*errors)
    lean = (skews(new) * errors[0] ** 3 + skews(old)[::-1] * errors[1] ** 3) / stderr**3
    assert gate(result) == approx(bounds(new.mean() - old.mean(), stderr, test.df, lean))
    assert (result.p_value, result.n, result.n_baseline) == approx((test.pvalue, 12, 25))
    for end in (result.change_lower, result.change_upper):
        assert stats.ttest_ind(new, (1 + end) * old, equal_var=False).pvalue == approx(0.05)


def test_the_skew_of_a_difference_cancels_between_like_systems(rng):
    skewed, calm = rng.lognormal(0, 1.2, 40), rng.normal(1, 0.01, 40)
    assert "skewed" not in codes(simout.compare({"a": skewed, "b": skewed[::-1] + 1})[0])
    for systems, sign in (((calm, skewed), 1), ((skewed, calm), -1)):
        [warning] = simout.compare(list(systems))[0].warnings
        assert f"({sign * stats.skew(skewed, bias=False):.1f})" in warning.message


def test_two_shares_are_guarded_by_newcombes_interval():
    old, new = (np.arange(40) % 20 == 3) * 1.0, (np.arange(30) % 15 == 5) * 1.0
    (a, b), (c, d), gap = wilson(new), wilson(old), 2 / 30 - 2 / 40
    expected = gap - math.hypot(2 / 30 - a, d - 0.05), gap + math.hypot(b - 2 / 30, 0.05 - c)
    assert gate(simout.compare({"old": old, "new": new})[0]) == approx(expected)


def test_paired_bounds_and_what_pairing_gained(pair):
    old, new = pair
    [result] = simout.compare(list(pair), paired=True)
    assert gate(result) == approx(bounds_of(new - old, pairs=True))
    assert (result.df, result.std) == approx((13, np.std(new - old, ddof=1)))
    assert result.p_value == approx(stats.ttest_rel(new, old).pvalue)
    assert result.correlation == approx(np.corrcoef(old, new)[0, 1])
    assert result.stderr_independent == approx(math.hypot(stats.sem(old), stats.sem(new)))


def test_the_bounds_of_a_change_are_where_those_of_the_combination_reach_0(rng):
    old = rng.gamma(6, 0.1, 14)
    new = old + rng.normal(0, 0.05, 14)
    low, high = gate(simout.compare([old, new], paired=True, below="1%")[0])
    assert bounds_of(new - (1 + low) * old, pairs=True, hint=False)[0] == approx(0, abs=1e-9)
    assert bounds_of(new - (1 + high) * old, pairs=True, hint=False)[1] == approx(0, abs=1e-9)


def test_pairs_of_0_and_1_are_guarded_by_bonett_and_price():
    old = (np.arange(30) % 3 == 0) * 1.0
    new = np.where(np.arange(30) == 4, 1.0, old)
    padded = np.append(new - old, [1, -1])
    side = stats.norm.ppf(0.975) * padded.std() / math.sqrt(32)
    [result] = simout.compare([old, new], paired=True)
    assert gate(result) == approx((padded.mean() - side, padded.mean() + side))


@pytest.mark.parametrize("paired", [False, True])
def test_systems_that_do_not_vary(rng, paired):
    def compared(old, new):
        return simout.compare({"old": old, "new": new}, paired=paired)[0]

    both, one = compared([2.0] * 5, [3.0] * 5), compared([2.0] * 5, rng.normal(size=5))
    assert (*ends(both), both.stderr, both.reliable, both.significant) == (1, 1, 0, False, False)
    assert (one.reliable, "constant" in codes(one)) == (True, not paired)
    single = compared([2.0], [3.0])
    assert (math.isnan(single.lower), codes(single), single.estimate) == (True, {"too-short"}, 1)
    two = compared([2.0, 2.5], [3.0, 5.0])
    assert (two.reliable, two.p_value < 1) == (True, True)


def test_a_pooled_mean_is_guarded_by_its_pseudo_values(rng):
    runs = [rng.exponential(size / 20, size) for size in (3, 40, 9, 25, 60, 5, 14, 30)]
    sums, counts = np.array([(run.sum(), len(run)) for run in runs]).T
    ratio = sums.sum() / counts.sum()
    pseudo = ratio + (sums - ratio * counts) / counts.mean()
    assert gate(simout.ci(runs, pooled=True)[0]) == approx(bounds_of(pseudo))
    shifted = [run - 0.9 * ratio for run in runs]
    expected = np.array(bounds_of(pseudo, hint=False)) - 0.9 * ratio
    assert gate(simout.ci(shifted, pooled=True)[0]) == approx(expected)


def test_a_quantiles_error_is_half_its_interval_over_z(rng):
    runs = rng.exponential(size=(12, 100))
    for data, df in ((runs[0], math.nan), (list(runs), 11)):
        [result] = simout.ci(data, stat="p75", pooled=True)
        assert result.stderr == approx((result.upper - result.lower) / 2 / 1.959964)
        expected = result.stderr * math.sqrt(result.n), df
        assert (result.std, result.df) == approx(expected, nan_ok=True)
        assert gate(result) == ends(result)


def test_a_paired_pooled_quantile_has_the_error_of_the_shares_above_it(rng):
    old = rng.exponential(size=(20, 300))
    new = 1.2 * old + rng.exponential(0.3, (20, 300))
    systems = [{"run": np.repeat(np.arange(20), 300), "x": x.ravel()} for x in (old, new)]
    options, pulls = {"run": "run", "stat": "p75", "pooled": True}, []
    for values, system in zip((old, new), systems, strict=True):
        [own] = simout.ci(system, **options)
        shares = (values > own.estimate).mean(axis=1)
        pulls.append(shares * (own.upper - own.lower) / 2 / (2.093024 * stats.sem(shares)))
    [result] = simout.compare(systems, paired=True, **options)
    assert result.stderr == approx(stats.sem(pulls[1] - pulls[0]))
    assert result.estimate == approx(np.quantile(new, 0.75) - np.quantile(old, 0.75))


def test_a_spread_is_guarded_on_the_log_scale(rng):
    x = rng.normal(size=30)
    logs = 29 * np.log(x.std(ddof=1) / [np.delete(x, k).std(ddof=1) for k in range(30)])
    expected = x.std(ddof=1) * np.exp(bounds_of(logs))
    assert gate(simout.ci(x, stat="std")[0]) == approx(expected)
    [result] = simout.jackknife(x, statistic="std")
    assert gate(result) == approx(expected)
    pseudo = 30 * x.std(ddof=1) - 29 * np.array([np.delete(x, k).std(ddof=1) for k in range(30)])
    assert (result.estimate, result.stderr) == approx((pseudo.mean(), stats.sem(pseudo)))
    assert result.bias == approx(x.std(ddof=1) - pseudo.mean())
    [flat] = simout.jackknife([3.0] * 5, statistic="std")
    assert (*ends(flat), flat.stderr, flat.reliable) == (0, 0, 0, False)


@pytest.mark.parametrize("analyse", [simout.ci, simout.jackknife])
def test_heavy_tails_go_by_the_kurtosis(analyse):
    def marked(outlier):
        values = np.random.default_rng(1).permutation([-outlier, outlier] * 2 + [-1, 1] * 78)
        name = "stat" if analyse is simout.ci else "statistic"
        kurtosis = np.mean((values / values.std(ddof=1)) ** 4)
        return "heavy-tails" in codes(analyse(values - 7.0, **{name: "std"})[0]), 40 * (
            kurtosis - 3
        ) > 160

    assert (marked(5.1), marked(5.4)) == ((False, False), (True, True))


def test_a_ratio_is_guarded_like_pairs(pair):
    y, x = pair
    pseudo = 14 * x.sum() / y.sum() - 13 * (x.sum() - x) / (y.sum() - y)
    [result] = simout.jackknife({"a": x, "b": y}, ratio=("a", "b"))
    assert gate(result) == approx(bounds_of(pseudo, pairs=True, hint=False))
    assert "constant" in codes(simout.jackknife({"a": 3 * y, "b": y}, ratio=("a", "b"))[0])
    assert "mean-near-zero" in codes(simout.jackknife({"a": x, "b": y - 0.6}, ratio=("a", "b"))[0])


@pytest.mark.parametrize("stat", ["mean", "p75"])
def test_paired_long_runs(rng, stat):
    old = signal.lfilter([1], [1, -0.5], rng.normal(size=8000)) + 10
    new = 1.1 * old + rng.normal(0, 0.8, 8000)
    options = {"steady_state": True, "warmup": 0, "stat": stat}
    [result] = simout.compare([old, new], paired=True, **options)
    [a], [b] = (simout.batchmeans(x, warmup=0, stat=stat) for x in (old, new))
    assert result.estimate == approx(b.estimate - a.estimate)
    assert result.stderr_independent == approx(math.hypot(a.stderr, b.stderr))
    covariance = 2 * result.correlation * a.stderr * b.stderr
    assert result.stderr**2 == approx(a.stderr**2 + b.stderr**2 - covariance)
    [doubled] = simout.compare([old, 2 * old], paired=True, **options)
    assert doubled.stderr == approx(a.stderr, rel=0.25 * (stat != "mean") + 1e-9)
    [same] = simout.compare([old, old], paired=True, **options)
    assert (*ends(same), same.change, codes(same)) == (0, 0, 0, {"identical-pairs"})


@pytest.mark.parametrize("kind", ["skewed", "binary", "pooled", "median"])
def test_a_stored_result_stands_for_its_data(rng, tmp_path, kind):
    old, new = rng.exponential(size=(2, 40))
    options = {"stat": "median"} if kind == "median" else {}
    if kind == "binary":
        old, new = (old > 2) * 1.0, (new > 2) * 1.0
    if kind == "pooled":
        options = {"run": "run", "pooled": True}
    old, new = ({"run": np.arange(40) // 5, "x": x} for x in (old, new))
    (path := tmp_path / "old.json").write_text(to_json(simout.ci(old, column="x", **options)))
    [stored], [fresh] = (
        simout.compare([base, new], column="x", **options) for base in (str(path), old)
    )
    assert (*ends(stored), stored.gate_lower, stored.n_baseline) == approx(
        (*ends(fresh), fresh.gate_lower, fresh.n_baseline)
    )
    assert stored.reliable == fresh.reliable


def test_a_stored_result_keeps_its_doubts_and_is_rescaled_to_another_confidence(rng, tmp_path):
    def against(old, stored_at=0.95, **options):
        path = tmp_path / "old.json"
        path.write_text(to_json(simout.ci({"x": old}, confidence=stored_at, **options)))
        return simout.compare([str(path), {"x": np.tile([1.0, 2, 2, 2, 1.5, 3], 30)}])[0]

    assert not against(np.sqrt(np.arange(50.0))).reliable
    with_gap = against(np.append(np.nan, rng.normal(size=30)))
    assert [(w.unreliable, w.holds_gate) for w in with_gap.warnings if w.code == "missing"] == [
        (0, 0)
    ]
    values = rng.normal(size=400)
    [own] = simout.ci(values, stat="median", confidence=0.8)
    assert against(values, 0.8, stat="median").upper == approx(
        2 - own.estimate + (own.estimate - own.lower) * 1.959964 / 1.281552
    )


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_the_test_of_a_mean_and_of_a_share(rng, alternative):
    values = rng.normal(0.3, 0.5, 15)
    [result] = simout.ci(values, test_mean=0.1, alternative=alternative)
    expected = stats.ttest_1samp(values, 0.1, alternative=alternative)
    assert (result.statistic, result.p_value) == approx((expected.statistic, expected.pvalue))
    assert result.reject == (expected.pvalue < 0.05)
    ones = rng.permutation(np.arange(50) < 20) * 1.0
    for target, rough in ((0.3, False), (0.1, False), (0.09, True), (0.91, True)):
        [share] = simout.ci(ones, method="wilson", test_mean=target)
        assert share.statistic == approx((0.4 - target) / math.sqrt(target * (1 - target) / 50))
        assert ("few-events" in codes(share)) == rough
    assert (
        simout.ci([3.0], test_mean=0)[0].reject
        is simout.ci([3.0] * 4, test_mean=0)[0].reject
        is False
    )


@pytest.mark.parametrize("paired", [False, True])
def test_the_margins_for_the_best(rng, paired):
    values = rng.normal(size=(3, 30)) * [[1], [2], [1.5]] + [[50], [51], [49]]
    report = simout.best(
        dict(zip("abc", values, strict=True)), "max", paired=paired, indifference=0.1
    )
    [a] = (result for result in report if result.system == "a")
    if paired:
        stderr, t = stats.sem(values[0] - values[1]), stats.t.ppf(1 - 0.05 / 2, 29)
    else:
        stderr, t = math.hypot(*stats.sem(values[:2], axis=1)), stats.t.ppf(0.95**0.5, 29)
    assert (a.rival, a.n) == ("b", 30)
    assert (a.mean, a.stderr, a.margin) == approx((values[0].mean(), stderr, t * stderr))


def test_a_paired_choice_by_a_median_takes_the_gates_bounds_of_each_pair(rng):
    shared = rng.normal(size=200)
    systems = {name: shared + rng.normal(k / 20, 0.5, 200) for k, name in enumerate("abc")}
    for result in simout.best(systems, "max", paired=True, stat="median"):
        two = {name: systems[name] for name in (result.rival, result.system)}
        [pair] = simout.compare(two, paired=True, stat="median", confidence=0.95)
        assert (result.margin, result.stderr) == approx(
            (pair.gate_upper - pair.estimate, pair.stderr)
        )


def test_planning_from_a_pilot(rng):
    values = rng.normal(10, 3, 10)
    [absolute] = simout.nmin(values, abs_error=0.5, cost=2)
    [both] = simout.nmin(values, abs_error=0.5, rel_error=0.9)
    [relative] = simout.nmin(values, rel_error=0.5 / (values.mean() - 0.5))
    assert absolute.half_width == approx(stats.t.ppf(0.975, 9) * stats.sem(values))
    assert absolute.seconds_additional == 2 * (absolute.n_required - 10)
    assert absolute.n_required == relative.n_required < absolute.n_assured < relative.n_assured
    assert (both.n_assured, codes(absolute)) == (absolute.n_assured, set())
    assert codes(simout.nmin(values[:9], abs_error=0.5)[0]) == {"small-pilot"}
    assert simout.nmin(values, abs_error=50)[0].n_assured == 10
    assert "mean-near-zero" in codes(simout.nmin(values - values.mean() + 0.1, rel_error=0.1)[0])
    assert "out-of-reach" in codes(simout.nmin(values, abs_error=1e-9)[0])
