"""Every statistic under every design, against pandas and SciPy."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import simout
from simout import DataError, OptionError

OF_A_RUN = {
    "mean": "mean",
    "median": "median",
    "p90": lambda x: x.quantile(0.9),
    "p99.5": lambda x: x.quantile(0.995),
    "std": "std",
    "min": "min",
    "max": "max",
    "last": "last",
    "sum": "sum",
    "count": "count",
}


@pytest.fixture
def study(rng):
    """Two systems on shared seeds. Runs differ in size, and their rows interleave."""
    runs = []
    for run in range(1, 9):
        n = int(rng.integers(400, 900))
        times, waits = np.cumsum(rng.exponential(1, n)), rng.gamma(4, 1 + run % 3 / 9, n)
        runs.append(pd.DataFrame({"system": "a", "run": run, "t": times, "wait": waits}))
        m = n - int(rng.integers(0, 30))
        faster = 0.9 * waits[:m] + rng.uniform(0, 0.2, m)
        runs.append(pd.DataFrame({"system": "b", "run": run, "t": 0.9 * times[:m], "wait": faster}))
    order = pd.concat(runs).assign(place=lambda table: table.index)
    return order.sort_values("place", kind="stable").drop(columns="place").reset_index(drop=True)


@pytest.fixture
def one(study):
    return study[study.system == "a"].drop(columns="system")


def by_run(table, stat):
    return table.groupby("run").wait.agg(OF_A_RUN[stat])


def ends(result):
    return pytest.approx((result.lower, result.upper), rel=1e-8)


def t_interval(values):
    return tuple(stats.ttest_1samp(values, 0).confidence_interval())


def codes(result):
    return {warning.code for warning in result.warnings}


@pytest.mark.parametrize("stat", OF_A_RUN)
def test_replications_reduce_each_run_after_its_warmup(one, stat):
    [result] = simout.ci(one, column="wait", run="run", stat=stat, warmup=25)
    values = by_run(one[one.groupby("run").cumcount() >= 25], stat)
    assert (result.stat, result.n, result.pooled) == (stat, 8, False)
    assert t_interval(values) == ends(result)
    assert result.run_values == pytest.approx({str(run): x for run, x in values.items()})


@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize("stat", OF_A_RUN)
def test_differences_of_runs(study, stat, paired):
    [result] = simout.compare(
        study, column="wait", by="system", run="run", stat=stat, paired=paired
    )
    a, b = (by_run(study[study.system == name], stat) for name in "ab")
    test = stats.ttest_rel(b, a) if paired else stats.ttest_ind(b, a, equal_var=False)
    assert tuple(test.confidence_interval()) == ends(result)
    assert (result.p_value, result.change) == pytest.approx((test.pvalue, b.mean() / a.mean() - 1))


@pytest.mark.parametrize("stat", ["p90", "max", "count"])
def test_the_other_commands_take_the_same_values(study, stat):
    options = {"column": "wait", "run": "run", "stat": stat}
    a, b = (by_run(study[study.system == name], stat) for name in "ab")
    ranked = simout.best(study, "min", by="system", **options)
    assert [result.mean for result in ranked] == pytest.approx([a.mean(), b.mean()])
    [effect] = simout.effects(study, factor="system", **options, method="separate")
    assert tuple(stats.ttest_ind(b, a, equal_var=False).confidence_interval()) == ends(effect)
    [plan] = simout.nmin(study, where="system=a", abs_error=a.std() / 4, **options)
    assert plan.n_required == next(
        n for n in range(8, 99) if stats.t.ppf(0.975, n - 1) <= n**0.5 / 4
    )


def test_results_come_by_column_then_scenario_then_statistic(study):
    report = simout.ci(study, column=["t", "wait"], by="system", run="run", stat=["p90", "mean"])
    assert [(r.column, r.group["system"], r.stat) for r in report] == [
        (column, system, stat)
        for column in ("t", "wait")
        for system in "ab"
        for stat in ("p90", "mean")
    ]


def test_each_column_may_have_statistics_of_its_own(one):
    report = simout.ci(one, column=["t", "wait"], run="run", stat={"w*": ["p90"], "t": "max"})
    assert [(r.column, r.stat) for r in report] == [("t", "max"), ("wait", "p90")]


@pytest.mark.parametrize(
    ("options", "oracle"),
    [
        ({}, lambda t: len(t) / t.max()),
        ({"per": 60, "end_time": 1000}, lambda t: len(t) / 1000 * 60),
        ({"warmup_time": 50}, lambda t: (t >= 50).sum() / (t.max() - 50)),
        ({"warmup": 30}, lambda t: (len(t) - 30) / (t.max() - t.iloc[29])),
    ],
)
def test_a_rate_counts_from_the_warmup_to_the_end(one, options, oracle):
    [result] = simout.ci(one, column="wait", run="run", time="t", stat="rate", **options)
    assert t_interval(one.groupby("run").t.agg(oracle)) == ends(result)


def test_a_rate_on_a_calendar_counts_from_the_first_record(one):
    dated = one.assign(t=pd.Timestamp("2025-03-01") + pd.to_timedelta(one.t.round(3), unit="min"))
    [result] = simout.ci(dated, column="wait", run="run", stat="rate", per=3600)
    oracle = one.groupby("run").t.agg(lambda t: len(t) / np.ptp(t.round(3)) * 60)
    assert result.estimate == pytest.approx(oracle.mean())


def test_a_pooled_mean_is_a_ratio_of_sums():
    sums, counts = [12, 30, 95, 20, 64], [6, 10, 19, 8, 16]
    runs = [total / n + np.linspace(-1, 1, n) for total, n in zip(sums, counts, strict=True)]
    [pooled], [plain] = simout.ci(runs, pooled=True), simout.ci(runs)
    found = pooled.estimate, pooled.stderr, pooled.lower, pooled.upper
    assert found == pytest.approx((3.745763, 0.552181, 2.212662, 5.278863), abs=1e-6)
    assert (pooled.pooled, plain.estimate) == (True, pytest.approx(3.3))
    [warning] = plain.warnings
    assert (warning.code, "3.75" in warning.message, "--pooled" in warning.message) == (
        "pooled-differs",
        True,
        True,
    )


def test_pooled_statistics_are_those_of_all_observations(one):
    names = ["mean", "median", "p90", "std", "rate"]
    report = simout.ci(one, column="wait", run="run", time="t", stat=names, pooled=True)
    rate = len(one) / one.groupby("run").t.max().sum()
    oracles = [*(one.wait.agg(OF_A_RUN[name]) for name in names[:-1]), rate]
    assert [result.estimate for result in report] == pytest.approx(oracles)
    assert all(r.lower < r.estimate < r.upper and r.n == 8 for r in report)
    assert ends(simout.quantile(one, column="wait", run="run", p=0.9)[0]) == (
        report[2].lower,
        report[2].upper,
    )


def test_a_paired_difference_of_pooled_means_is_linearised(study):
    [result] = simout.compare(
        study, column="wait", by="system", run="run", pooled=True, paired=True
    )
    pseudo = {}
    for name, table in study.groupby("system"):
        runs = table.groupby("run").wait.agg(["sum", "count"])
        ratio = table.wait.mean()
        pseudo[name] = ratio + (runs["sum"] - ratio * runs["count"]) / runs["count"].mean()
    assert t_interval(pseudo["b"] - pseudo["a"]) == ends(result)


@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize("stat", ["p90", "std"])
def test_differences_of_pooled_statistics(study, stat, paired):
    options = {"column": "wait", "by": "system", "run": "run", "stat": stat, "pooled": True}
    [result] = simout.compare(study, paired=paired, **options)
    a, b = study.groupby("system").wait.agg(OF_A_RUN[stat])
    assert (result.estimate, result.change) == pytest.approx((b - a, b / a - 1))
    assert result.significant == paired  # the runs differ far more than the systems


def test_independent_rows(rng):
    x = rng.gamma(9, size=300)
    high, spread = simout.ci(x, stat=["p90", "std"])
    assert tuple(stats.quantile_test(x, p=0.9).confidence_interval()) == ends(high)
    assert (high.estimate, spread.estimate) == pytest.approx((np.quantile(x, 0.9), stats.tstd(x)))
    without = np.log([stats.tstd(np.delete(x, i)) for i in range(300)])
    assert tuple(np.exp(t_interval(300 * np.log(stats.tstd(x)) - 299 * without))) == ends(spread)


def test_time_weights_apply_to_the_mean_percentiles_and_std(one):
    def weighted(run):
        weights, values = np.diff(run.t, append=1000), run.wait.to_numpy()
        mean = np.average(values, weights=weights)
        high = np.quantile(values, 0.9, weights=weights, method="inverted_cdf")
        return mean, high, np.average((values - mean) ** 2, weights=weights) ** 0.5, values.max()

    options = {"column": "wait", "time": "t", "time_weighted": True, "end_time": 1000}
    names = ["mean", "p90", "std", "max"]
    oracles = np.array([weighted(run) for _, run in one.groupby("run")])
    for result, values in zip(
        simout.ci(one, run="run", stat=names, **options), oracles.T, strict=True
    ):
        assert t_interval(values) == ends(result)
    alone = simout.batchmeans(one[one.run == 1], stat=names[:3], warmup=0, **options)
    assert [result.estimate for result in alone] == pytest.approx(oracles[0, :3])


@pytest.mark.parametrize("method", [None, "classic", "spectral"])
def test_steady_state_statistics_are_those_after_the_cut(samples, method):
    trace = pd.read_csv(samples / "trace.csv")
    names = ["p90", "std", "rate"]
    report = simout.batchmeans(trace, column="wait", time="arrival", stat=names, method=method)
    rest = trace.iloc[report[0].warmup :]
    assert report[0].warmup > 100
    assert [r.estimate for r in report[:2]] == pytest.approx(
        [rest.wait.quantile(0.9), rest.wait.std()]
    )
    assert report[2].estimate == pytest.approx(len(rest) / np.ptp(rest.arrival), rel=2e-3)
    # Poisson arrivals: the count in a time T has variance 0.8 T.
    assert report[2].stderr == pytest.approx((0.8 / np.ptp(rest.arrival)) ** 0.5, rel=0.35)
    assert report[0].lower < 5 * np.log(8) < report[0].upper


def test_a_rate_from_thinned_stamps_has_the_poisson_error(rng):
    times = np.cumsum(rng.exponential(0.5, 150_000))
    [result] = simout.batchmeans(
        {"time": times, "x": rng.normal(size=150_000)}, stat="rate", warmup=0
    )
    assert result.estimate == pytest.approx(150_000 / times[-1])
    assert result.stderr == pytest.approx((2 / times[-1]) ** 0.5, rel=0.35)


def test_a_scaled_copy_of_one_long_run_changes_by_its_factor(samples):
    waits = pd.read_csv(samples / "trace.csv").wait.to_numpy()
    names = ["mean", "p90", "std"]
    report = simout.compare([waits, 0.9 * waits], steady_state=True, paired=True, stat=names)
    for result in report:
        assert (result.change, result.change_lower, result.change_upper) == pytest.approx(
            (-0.1,) * 3, abs=1e-3
        )


@pytest.mark.parametrize("stat", ["p90", "std", "rate"])
def test_a_stream_stops_for_any_statistic_of_one_run(rng, stat):
    data = {"time": np.cumsum(rng.exponential(size=60_000)), "x": rng.gamma(5, size=60_000)}
    report = simout.batchmeans(data, stat=stat, sequential=True, rel_error=0.04)
    truth = {"p90": stats.gamma.ppf(0.9, 5), "std": 5**0.5, "rate": 1}[stat]
    assert (report.stopped, report[0].n < 30_000) == ("target", True)
    assert report[0].estimate == pytest.approx(truth, rel=0.04)


@pytest.mark.parametrize("stat", ["min", "max", "last", "sum", "count"])
def test_some_statistics_need_several_runs(rng, stat):
    for command in (simout.ci, simout.batchmeans):
        with pytest.raises(DataError, match="needs several runs"):
            command(rng.normal(size=99), stat=stat)
    with pytest.raises(OptionError, match="changes with their number"):
        simout.ci([[1, 2], [3, 4]], stat=stat, pooled=True)


@pytest.mark.parametrize("stat", ["p0", "p100", "p", "mode", "p9x"])
def test_an_unknown_statistic_lists_the_known(stat):
    with pytest.raises(OptionError, match="a percentile such as p95"):
        simout.ci([1, 2, 3], stat=stat)


def test_runs_of_one_value_give_the_percentile_across_them(rng):
    x = rng.normal(size=200)
    [result] = simout.ci({"run": range(200), "x": x}, run="run", stat="p90")
    assert tuple(stats.quantile_test(x, p=0.9).confidence_interval()) == ends(result)
    assert codes(result) == {"one-row-runs"}


def test_a_count_by_a_kind_that_some_runs_lack_holds_the_gate():
    data = {"day": [1, 1, 2, 3, 3, 3], "kind": list("abaabb"), "x": range(6)}
    report = simout.ci(data, column="x", run="day", by="kind", stat="count", below=99)
    assert ["absent-runs" in codes(result) for result in report] == [False, True]
    assert report.verdict == "undecided"


LAW_1, LAW_2 = [126.97, 124.31, 126.68, 122.66, 127.23], [118.21, 120.22, 122.45, 122.68, 119.40]


@pytest.mark.parametrize(
    ("paired", "expected"), [(True, (-0.072893, -0.005209)), (False, (-0.061811, -0.016960))]
)
def test_fiellers_worked_values(paired, expected):
    [result] = simout.compare([LAW_1, LAW_2], paired=paired)
    found = result.change, result.change_lower, result.change_upper
    assert found == pytest.approx((-0.039643, *expected), abs=1e-6)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("paired", [False, True])
def test_the_ends_of_a_change_are_where_the_t_test_turns(rng, paired, sign):
    a = sign * rng.gamma(3, size=8)
    b = 1.4 * a + rng.normal(0, 1, 8)
    [result] = simout.compare([a, b], paired=paired)

    def surplus(change):
        scaled = (1 + change) * a
        test = stats.ttest_rel(b, scaled) if paired else stats.ttest_ind(b, scaled, equal_var=False)
        return test.pvalue - 0.05

    roots = [optimize.brentq(surplus, result.change, far) for far in (-9, 99)]
    assert (result.change_lower, result.change_upper) == pytest.approx(roots)


def test_a_change_has_no_ends_if_the_baseline_may_be_zero(cli, table):
    done = cli("compare", table(a=[-1, 2, 0.5, 1], b=[5, 6, 7, 5.5]), "--json", "--above", "5%")
    [result] = done.results
    assert (result["change_lower"], result["change_upper"], done.code) == (None, None, 3)
    assert "the baseline may be 0" in done.json["verdict_reason"]
