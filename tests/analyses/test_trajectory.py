"""`simout trajectory` against pandas and SciPy."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import simout
from benchmarks.coverage import bands
from simout.estimation.statistics import choice
from simout.estimation.statistics.base import Statistic
from simout.estimation.statistics.choice import Choice
from simout.estimation.trajectories import table as cells
from simout.estimation.trajectories.tracing import Tracing
from simout.immutable import immutable
from simout.series.inputs import Input

IN_PANDAS = {"p90": lambda values: values.quantile(0.9)}
STATISTICS = ["mean", "median", "p90", "std", "min", "max", "last", "sum", "count"]


def field(report, name):
    return [getattr(result, name) for result in report]


def codes(report):
    return {warning.code for result in report for warning in result.warnings}


def steps(values, **more):
    runs, times = values.shape
    rows = {"run": np.repeat(range(runs), times), "step": np.tile(range(times), runs)}
    return pd.DataFrame(rows | {"x": values.ravel()} | more)


def assert_means_of(report, table):
    """`table` has a row for each unit and a column for each time."""
    low, high = stats.t.interval(0.95, table.count() - 1, table.mean(), table.sem())
    varies = (table.std() > 0).to_numpy()
    assert field(report, "time") == pytest.approx(list(table.columns))
    assert field(report, "n") == list(table.count())
    assert field(report, "estimate") == pytest.approx(list(table.mean()))
    assert np.array(field(report, "lower"))[varies] == pytest.approx(low[varies])
    assert np.array(field(report, "upper"))[varies] == pytest.approx(high[varies])
    assert field(report, "p05") == pytest.approx(list(table.quantile(0.05)))
    assert field(report, "p95") == pytest.approx(list(table.quantile(0.95)))


@pytest.fixture
def walks(rng):
    return np.cumsum(rng.normal(size=(12, 40)), axis=1)


@pytest.fixture
def events(rng):
    times = np.sort(rng.uniform(0, 100, (6, 400)), axis=1)
    values = rng.normal(10, 2, times.size)
    return pd.DataFrame({"run": np.repeat(range(6), 400), "t": times.ravel(), "x": values})


def test_steps_stand_by_themselves_in_any_order(walks, rng):
    report = simout.trajectory(steps(walks), run="run")
    assert_means_of(report, pd.DataFrame(walks))
    assert {(r.clock, r.bin) for r in report} == {("step", None)}
    assert all(r.band_lower < r.lower < r.upper < r.band_upper for r in report)
    shuffled = steps(walks).sample(frac=1, random_state=1)
    again = simout.trajectory(shuffled, run="run", time="step", column="x")
    assert field(again, "band_upper") == pytest.approx(field(report, "band_upper"))


def test_without_a_clock_rows_keep_their_numbers(walks):
    walks[3, 10] = np.nan
    expected = pd.DataFrame(walks, columns=range(1, 41))
    assert_means_of(simout.trajectory(list(walks)), expected)
    assert_means_of(simout.trajectory(list(walks), warmup=5), expected.iloc[:, 5:])


@pytest.mark.parametrize("stat", STATISTICS)
@pytest.mark.parametrize("in_memory", [True, False])
def test_events_in_bins(events, stat, in_memory, monkeypatch):
    if not in_memory:
        monkeypatch.setattr(cells, "_MOST_IN_MEMORY", 0)
    bins = events.groupby(["run", events.t // 12.5 * 12.5]).x
    report = simout.trajectory(events, run="run", time="t", bin=12.5, stat=stat)
    assert_means_of(report, bins.agg(IN_PANDAS.get(stat, stat)).unstack())


def test_a_new_statistic_needs_only_its_value_in_a_run(events, monkeypatch):
    @immutable
    class Range(Statistic):
        needs_values = True

        def of_run(self, run):
            return float(np.ptp(np.concatenate([piece.values for piece in run.pieces()])))

    monkeypatch.setattr(choice, "find_statistic", lambda name: Range())
    report = simout.trajectory(events, run="run", time="t", bin=20, stat="range")
    assert_means_of(report, events.groupby(["run", events.t // 20 * 20]).x.agg(np.ptp).unstack())


def test_a_rate_counts_empty_bins_and_a_short_last_one(events):
    report = simout.trajectory(
        events, run="run", column="x", where="x>14", bin=30, stat="rate", per=60, end_time=100
    )
    counts = (events.x > 14).groupby([events.run, events.t // 30 * 30]).sum().unstack()
    assert (counts == 0).any(axis=None)
    assert_means_of(report, counts * 60 / [30, 30, 30, 10])


def test_pooling_weighs_runs_by_their_rows(events):
    report = simout.trajectory(events, run="run", bin=25, pooled=True)
    first = events[events.t < 25].groupby("run").x.agg(["sum", "count"])
    residuals = first["sum"] - report[0].estimate * first["count"]
    assert field(report, "estimate") == pytest.approx(list(events.groupby(events.t // 25).x.mean()))
    assert report[0].stderr == pytest.approx(residuals.sem() / first["count"].mean())


@pytest.mark.parametrize("stat", ["mean", "max", "std", "median"])
@pytest.mark.parametrize("period", [None, 25])
def test_levels_are_weighted_by_time(rng, stat, period):
    times = np.sort([[0, *rng.choice(range(1, 100), 12, replace=False)] for _ in range(5)])
    data = pd.DataFrame({"run": np.repeat(range(5), 13), "t": times.ravel(), "x": rng.random(65)})
    each = data.pivot(index="t", columns="run", values="x").reindex(range(100)).ffill()
    reduce = {
        "std": lambda x: x.std(ddof=0),
        "median": lambda x: np.quantile(x, 0.5, method="inverted_cdf"),
    }
    expected = each.groupby(each.index % (period or 100) // 5 * 5).agg(reduce.get(stat, stat)).T
    options = {"time": "t", "time_weighted": True, "end_time": 100, "period": period}
    report = simout.trajectory(data, run="run", bin=5, stat=stat, **options)
    assert field(report, "estimate") == pytest.approx(list(expected.mean()))


def test_tenths_fall_into_their_own_bins(walks):
    data = steps(walks, t=np.tile(np.cumsum([0, *[0.1] * 39]), 12))
    report = simout.trajectory(data, run="run", time="t", column="x", bin=0.1)
    assert field(report, "time") == [step / 10 for step in range(40)]
    assert field(report, "estimate") == pytest.approx(walks.mean(axis=0))


def test_too_many_times_get_round_bins_and_a_sink_of_bounded_size(rng):
    values = rng.normal(size=(3, 150_000))
    report = simout.trajectory(steps(values), run="run")
    assert_means_of(
        report,
        pd.DataFrame(values.reshape(3, 150, 1000).mean(axis=2)).rename(columns=lambda k: 1000 * k),
    )
    [subject] = Tracing(Choice.of()).read(Input.of(steps(values), run="run")).subjects()
    assert len(pickle.dumps(subject.runs[0].sink)) < 60_000


def test_uneven_times_get_bins(events):
    report = simout.trajectory(events.iloc[::4], run="run")
    assert report[0].bin == 5
    assert "bins of 5" in " ".join(report.notes)


@pytest.mark.parametrize("stat", ["mean", "p90", "count"])
def test_a_lone_run_has_its_periods_as_units(events, stat):
    lone = events.assign(t=events.t + 100 * events.run)
    bins = events.groupby(["run", events.t // 25 * 25]).x
    report = simout.trajectory(
        lone[["t", "x"]], time="t", period=100, bin=25, stat=stat, end_time=600
    )
    assert_means_of(report, bins.agg(IN_PANDAS.get(stat, stat)).unstack())
    assert {(result.unit, result.period) for result in report} == {("period", 100)}


def test_a_period_of_observations_counts_from_one(rng):
    days = rng.normal(size=(15, 24))
    assert_means_of(
        simout.trajectory(days.ravel(), period=24), pd.DataFrame(days, columns=range(1, 25))
    )


def test_several_runs_are_folded_each_by_itself(events):
    report = simout.trajectory(events, run="run", time="t", period=20, bin=5)
    assert_means_of(report, events.groupby(["run", events.t % 20 // 5 * 5]).x.mean().unstack())


def test_periods_that_drift_are_not_independent(rng):
    assert "correlated" in codes(simout.trajectory(np.cumsum(rng.normal(size=1200)), period=24))


def test_a_calendar_is_shown_as_one(cli, table, rng):
    stamps = pd.date_range("2026-03-02", periods=24 * 4 * 14, freq="15min").astype(str)
    path = table(when=stamps, x=rng.normal(size=len(stamps)))
    day = ["--time", "when", "--period", 86_400, "--bin", "6:00:00"]
    assert [r["time"] / 3600 for r in cli("trajectory", path, *day, "--json").results] == [
        0,
        6,
        12,
        18,
    ]
    assert "18:00" in cli("trajectory", path, *day).out
    assert "2026-03-09" in cli("trajectory", path, "--bin", 86_400).out


@pytest.mark.parametrize("width", [None, 4])
def test_runs_that_end_early(walks, width):
    walks[:4, 18:] = np.nan
    data, wide = steps(walks).dropna(), pd.DataFrame(walks)

    def binned(table):
        return table.T.groupby(table.columns // (width or 1) * (width or 1)).mean().T

    unasked = simout.trajectory(data, run="run", bin=width, below=1e9)
    assert "--ended hold" in unasked[0].warnings[0].message
    assert unasked.verdict == "undecided"
    for ended, expected in (("drop", wide), ("hold", wide.ffill(axis=1))):
        report = simout.trajectory(data, run="run", bin=width, ended=ended, below=1e9)
        assert_means_of(report, binned(expected))
        assert report.verdict == "pass"


def test_a_level_is_held_to_the_end():
    data = {"run": [1, 1, 2, 2, 2], "t": [0, 5, 0, 10, 20], "x": [2, 4, 1, 3, 3]}
    report = simout.trajectory(data, run="run", time="t", time_weighted=True, bin=10, ended="hold")
    assert field(report, "estimate")[:2] == [(3 + 1) / 2, (4 + 3) / 2]


def test_a_lull_before_the_end_is_no_ending(events):
    assert "ended-runs" not in codes(simout.trajectory(events, run="run", bin=0.5))


@pytest.mark.parametrize("paired", [False, True])
def test_differences_from_a_baseline(cli, table, walks, rng, paired):
    other = walks + rng.normal(size=walks.shape) + 40 * (np.arange(40) >= 25)
    both = pd.concat([steps(other, policy="new").iloc[::-1], steps(walks, policy="old")])
    line = ["trajectory", table(**both), "--run", "run", "--by", "policy", "--time", "step"]
    line += ["--baseline", "old", *(["--paired"] if paired else [])]
    results = cli(*line, "--json").results
    test = (
        stats.ttest_rel(other, walks) if paired else stats.ttest_ind(other, walks, equal_var=False)
    )
    assert [r["lower"] for r in results] == pytest.approx(test.confidence_interval().low)
    assert [r["time"] for r in results if r["significant"]] == list(range(25, 40))
    assert "'new' is higher than 'old' at step 25 to 39" in " ".join(cli(*line).out.split())


def test_a_gate_is_judged_by_the_band(walks):
    report = simout.trajectory(steps(walks), run="run")
    pointwise, band = (max(field(report, name)) for name in ("upper", "band_upper"))
    assert simout.check(report, below=(pointwise + band) / 2).verdict == "undecided"
    assert simout.check(report, below=band + 0.01).verdict == "pass"
    assert simout.check(report, above=band).verdict == "fail"
    assert simout.check(report, abs_error=max(field(report, "half_width"))).verdict == "undecided"


def test_a_band_is_as_wide_as_the_correlation_demands(rng):
    def multiple(values):
        result = simout.trajectory(list(values))[0]
        return (result.band_upper - result.band_lower) / 2 / result.stderr

    assert multiple(rng.normal(size=(40, 1)) + np.arange(50)) == pytest.approx(
        stats.t.ppf(0.975, 39), rel=0.04
    )
    sidak = stats.t.ppf((1 + 0.95 ** (1 / 50)) / 2, 39)
    assert multiple(rng.normal(size=(40, 50))) == pytest.approx(sidak, rel=0.04)


def test_the_benchmark_knows_the_mean_waits_and_the_band_holds_them(rng):
    waits = bands.waits_from_empty(1.0, rng, 20_000)
    assert bands.mean_waits(1.0) == pytest.approx(waits.mean(axis=0), rel=0.04)
    reports = [simout.trajectory(list(runs)) for runs in waits[:1200].reshape(40, 30, -1)]
    held = [
        all(
            r.band_lower <= m <= r.band_upper
            for r, m in zip(report, bands.mean_waits(1.0), strict=True)
        )
        for report in reports
    ]
    assert sum(held) >= 35


def test_rare_values_mark_the_band(rng):
    assert "skewed-band" in codes(simout.trajectory(list(bands.waits_from_empty(0.4, rng, 30))))


def test_a_share_that_no_run_has_shown_is_still_bounded(rng):
    report = simout.trajectory(list((rng.random((20, 9)) < np.arange(9) / 8) * 1.0))
    assert report[0].estimate == 0 < report[0].band_upper < 0.5


@pytest.mark.parametrize(
    ("runs", "code"),
    [
        ([[1.0, 2, 3]], "too-short"),
        ([[1.0, 2, 3]] * 4, "constant"),
        ([[1.37, 2.91, 0.44, 7.03]] * 2 + [[5.11, 0.25, 3.77, 1.9]], "identical-runs"),
    ],
)
def test_degenerate_runs_are_marked(runs, code):
    assert code in codes(simout.trajectory(runs))


@pytest.mark.parametrize("scale", [1e300, 1e-300])
def test_any_magnitude_scales_the_band(walks, scale):
    expected = np.array(field(simout.trajectory(list(walks)), "band_upper"))
    found = np.array(field(simout.trajectory(list(walks * scale)), "band_upper"))
    assert found / scale == pytest.approx(expected)


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ({"bin": 1e-6}, "Widen it"),
        ({"bin": 0}, "above 0"),
        ({"paired": True}, "only with `baseline`"),
        ({"pooled": True, "stat": "p90"}, "Leave out `pooled"),
        ({"period": 5, "ended": "hold"}, "Leave out `ended`"),
        ({"stat": "std"}, "Widen `bin`"),
    ],
)
def test_what_cannot_be_done_names_its_remedy(walks, options, remedy):
    with pytest.raises(simout.SimoutError, match=remedy):
        simout.trajectory(steps(walks), run="run", **options)


def test_a_thousand_times_make_a_short_table_and_a_full_file(cli, table, rng):
    path = table(**steps(rng.normal(size=(5, 1000))))
    lines = cli("trajectory", path, "--run", "run").out.splitlines()
    assert len(lines) < 40
    assert max(map(len, lines)) <= 80
    assert len(cli("trajectory", path, "--run", "run", "--format", "csv").out.splitlines()) == 1001
    gate = cli("trajectory", path, "--run", "run", "--below", 99, "--format", "markdown")
    assert len(gate.out.splitlines()) < 20


def dying_epidemics(rng, runs=30):
    """They grow for ten steps and then fade, and all are over well before the last."""
    infected = [np.full(runs, 20)]
    for step in range(80):
        infected.append(rng.poisson(infected[-1] * (1.2 if step < 10 else 0.75)))
    return list(np.array(infected, dtype=float).T)


def test_the_times_after_every_run_has_died_out_are_marked(rng):
    runs = dying_epidemics(rng)
    last = simout.trajectory(runs)[-1]
    assert (last.estimate, last.reliable) == (0, False)
    # Thirty runs leave room for 11.6% of them to go on, each as high as the highest so far.
    room = (1 - 0.025 ** (1 / 30)) * np.max(runs)
    verdicts = [simout.trajectory(runs, below=room * x)[-1].verdict for x in (0.99, 1.01)]
    assert verdicts == ["undecided", "pass"]


def test_a_skewed_tail_holds_back_only_a_limit_that_it_could_reach(rng):
    runs = dying_epidemics(rng)
    report = simout.trajectory(runs, below=2 * 20 * 1.2**10)
    assert report.verdict == "pass"
    skewed = next(r for r in report if "skewed-band" in {w.code for w in r.warnings})
    near = simout.trajectory(runs, below=1.01 * skewed.band_upper)
    assert next(r for r in near if r.time == skewed.time).verdict == "undecided"
    assert simout.trajectory(runs, below=1e6, strict=True).verdict == "undecided"
