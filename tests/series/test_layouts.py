"""The ways in which runs, scenarios and columns can be laid out and chosen."""

import numpy as np
import pytest
from scipy import stats

import simout
from simout import DataError, InputError, OptionError


@pytest.fixture
def runs(rng):
    return [rng.normal(5, 1, n) for n in (30, 41, 25, 38)]


def expect(report, runs, warmup=0):
    [result] = report
    means = [run[warmup:].mean() for run in runs]
    assert (result.n, result.missing, result.unit) == (len(runs), 0, "run")
    assert (result.estimate, result.stderr) == pytest.approx((np.mean(means), stats.sem(means)))


def test_long_format_with_interleaved_runs(table, runs):
    rows = sorted((i, f"r{r}", x) for r, run in enumerate(runs) for i, x in enumerate(run.tolist()))
    path = table(rep=[row[1] for row in rows], wait=[row[2] for row in rows])
    expect(simout.ci(path, run="rep", warmup=3), runs, 3)


def test_wide_columns_of_unequal_length(table, runs):
    path = table(**{f"r{i}": run for i, run in enumerate(runs)})
    expect(simout.ci(path, wide=True, warmup=2), runs, 2)


def test_rows_as_runs(tmp_path, runs):
    path = tmp_path / "rows.csv"
    path.write_text("".join(f"r{i},{','.join(map(str, run))}\n" for i, run in enumerate(runs)))
    expect(simout.ci(path, transpose=True, wide=True), runs)
    assert [result.column for result in simout.ci(path, transpose=True)] == ["r0", "r1", "r2", "r3"]


def test_a_directory_in_natural_order_or_concatenated(table, tmp_path, runs):
    for number, run in zip((1, 2, 10, 11), runs, strict=True):
        table(f"study/run{number}.csv", wait=run)
    expect(simout.ci(tmp_path / "study"), runs)
    assert [r.run for r in simout.autocorr(tmp_path / "study")] == [
        "run1",
        "run2",
        "run10",
        "run11",
    ]
    [whole] = simout.ci(tmp_path / "study", concat=True, warmup=35)
    assert whole.estimate == pytest.approx(np.concatenate(runs)[35:].mean())


def test_parts_without_a_header_continue_the_first(table, tmp_path):
    (rest := tmp_path / "xab").write_text("3.5,40\n4.5,50\n")
    report = simout.ci([table("xaa", a=[1.5, 2.5], b=[20, 30]), rest], concat=True)
    assert [(r.column, r.estimate) for r in report] == [("a", 3), ("b", 35)]


def test_a_file_named_twice_is_two_identical_runs(table):
    [result] = simout.ci([table(x=[1.5, 4, 2])] * 2)
    assert (result.n, result.warnings[0].code) == (2, "identical-runs")


def test_a_column_number_follows_the_name_into_later_files(table):
    paths = [table("a.csv", x=[1, 3], y=[50, 70]), table("b.csv", y=[60, 80], x=[2, 6])]
    assert [(r.column, r.estimate) for r in simout.ci(paths, column="1")] == [("x", 3)]


def test_the_same_run_number_in_two_files_is_two_runs(table):
    paths = [
        table(name, run=[1, 1, 2, 2], x=[i, 2, 3, 9]) for i, name in enumerate(["a.csv", "b.csv"])
    ]
    assert simout.ci(paths, run="run")[0].n == 4
    assert simout.ci(paths, run="run", concat=True)[0].n == 2


def test_many_interleaved_runs_are_gathered_and_keep_their_order(rng):
    run, x = rng.integers(0, 300, 400_000), rng.normal(size=400_000)
    expect(
        simout.ci({"run": run, "x": x}, run="run", warmup=50), [x[run == r] for r in range(300)], 50
    )


def test_results_follow_the_columns_then_first_appearance(table):
    path = table(k=["z", "a", "z", "a"], m=[2, 2, 2, 2], x=[1, 2, 4, 7], y=[5, 6, 9, 1])
    found = [
        (r.column, r.group, r.estimate) for r in simout.ci(path, by=["k", "m"], column=["y", "x"])
    ]
    z, a = {"k": "z", "m": "2"}, {"k": "a", "m": "2"}
    assert found == [("x", z, 2.5), ("x", a, 4.5), ("y", z, 7), ("y", a, 3.5)]


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ("kind=a", [1, 4]),
        ("kind != a", [2, 8]),
        ("load=0.50", [1, 2]),
        ("load>0.5", [4, 8]),
        ("load<=0.7", [1, 2, 4]),
        (["kind=b", "load>=0.9"], [8]),
        ("seed=9007199254740993", [2]),
        ("x>1", [2, 4, 8]),
    ],
)
def test_filters(table, where, kept):
    seeds = [2**53 + i for i in range(4)]
    path = table(kind=["a", "b", "a", "b"], load=[0.5, 0.5, 0.7, 0.9], seed=seeds, x=[1, 2, 4, 8])
    [result] = simout.describe(path, column="x", where=where)
    assert (result.n, result.mean) == (len(kept), pytest.approx(np.mean(kept)))


def test_a_filter_finds_a_float32():
    data = {"load": np.array([0.9, 0.8], np.float32), "x": np.array([3.0, 4.0])}
    assert simout.describe(data, where="load=0.9")[0].mean == 3


def test_a_filter_that_matches_nothing_lists_the_values(table):
    with pytest.raises(DataError, match=r"No row .*'kind=c'.*holds 'a' and 'b'"):
        simout.ci(table(kind=["a", "b"], x=[1, 2]), where="kind=c")


@pytest.mark.parametrize(
    ("wanted", "found"),
    [
        ("wait", ["wait"]),
        ("Wait", ["Wait"]),
        (" HOST[0].DELAY ", ["host[0].delay"]),
        ("3", ["host[0].delay"]),
        ("1", ["1"]),
        ("host[*].delay", ["host[0].delay", "host[1].delay"]),
        ("host[1]*", ["host[1].delay"]),
        ("[wx]ait", ["wait"]),
    ],
)
def test_column_names_numbers_and_globs(wanted, found):
    names = ["wait", "Wait", "host[0].delay", "host[1].delay", "1"]
    data = {name: np.array([1.0, 5.0, 2.0]) for name in names}
    assert [result.column for result in simout.ci(data, column=wanted)] == found


def test_an_unknown_column_lists_near_names(table):
    with pytest.raises(OptionError, match=r"no column 'wiat'.*Did you mean 'wait'"):
        simout.ci(table(wait=[1, 2], cost=[3, 4]), column="wiat")


def test_the_default_selection_says_what_it_left_out(table, rng):
    x = rng.exponential(size=(3, 40))
    path = table(
        customer=range(1, 41),
        job_id=rng.permutation(40),
        arrival_time=x[0].cumsum(),
        rep=[1, 2] * 20,
        name=["a"] * 40,
        limit=["Inf"] * 40,
        wait_time=x[1],
        time=x[2],
    )
    report = simout.ci(path)
    assert [result.column for result in report] == ["wait_time", "time"]
    assert report.left_out == {
        "customer": "index",
        "job_id": "id",
        "arrival_time": "time",
        "rep": "run",
        "name": "text",
        "limit": "no finite value",
    }
    warnings = {warning.code: warning for warning in report[0].warnings}
    assert "--run 'rep'" in warnings["run-column"].message
    assert warnings["lost-column"].column == "limit"


def test_durations_are_output_unless_they_rise(table):
    waits = ["00:00:10", "00:00:25", "00:00:04"] * 3
    report = simout.ci(
        table(job=range(1001, 1010), at=[f"08:0{i}:00" for i in range(9)], wait=waits)
    )
    assert [(r.column, r.estimate) for r in report] == [("wait", 13)]


def test_days_and_means_beside_the_runs_are_no_runs(table):
    report = simout.ci(
        table(Day=[10, 20, 30], r1=[5, 4, 6], r2=[6, 9, 6], Mean=[5.5, 6.5, 6]), wide=True
    )
    assert (report[0].n, report[0].estimate) == (2, 6)
    assert report.left_out == {"Day": "index", "Mean": "summary"}


def test_a_column_is_judged_alike_in_every_file(table):
    paths = [
        table("a.csv", time=[3, 1, 2], x=[1, 5, 2]),
        table("b.csv", x=[4, 1, 1], time=[1, 2, 9]),
    ]
    assert [(r.column, r.n) for r in simout.ci(paths)] == [("time", 2), ("x", 2)]


@pytest.mark.parametrize(
    ("last", "code"), [({"Wait": [5, 1]}, "unlike-files"), ({"wait": []}, "empty-run")]
)
def test_a_file_that_adds_nothing_to_a_column_is_warned_of(table, last, code):
    paths = [table("a.csv", wait=[3, 1]), table("b.csv", wait=[4, 1]), table("c.csv", **last)]
    [warning, *_] = [w for w in simout.ci(paths)[0].warnings if "c.csv" in w.message]
    assert warning.code == code


def test_the_rising_first_column_of_a_headerless_file_is_its_clock(rng):
    data = np.column_stack([rng.exponential(size=60).cumsum(), rng.normal(size=60)])
    assert simout.ci(data).left_out == {"1": "time"}
    expected = np.average(data[:-1, 1], weights=np.diff(data[:, 0]))
    assert simout.ci(data, time_weighted=True)[0].estimate == pytest.approx(expected)


def test_missing_values_are_counted_and_warned_of(table):
    [result] = simout.ci(table(k="abcdef", x=[1, "", "NA", "NaN", 2, 6]))
    assert (result.n, result.missing, result.estimate) == (3, 3, 3)
    assert [warning.code for warning in result.warnings] == ["missing"]


@pytest.mark.parametrize(("cell", "remedy"), [("oops", "na='oops'"), ("inf", "na='inf'")])
def test_a_bad_cell_is_located_unless_filtered_out(table, cell, remedy):
    path = table(keep=[1] * 20 + [0, 1], x=[*range(5, 25), cell, 7])
    with pytest.raises(InputError, match=rf"data\.csv, line 22, column 'x'.*{cell}.*{remedy}"):
        simout.ci(path)
    assert simout.ci(path, where="keep=1")[0].n == 21
    assert simout.ci(path, column="x", na=cell)[0].missing == 1


def test_an_early_infinity_counts_once_the_column_has_numbers():
    x = np.concatenate([[np.inf], np.full(200_000, np.nan), [1.0]])
    with pytest.raises(InputError, match="row 1, column 'x'"):
        simout.ci({"x": x, "y": np.ones(len(x))})


@pytest.mark.parametrize("where", [[], ["x>=0"]])
def test_too_many_series_are_refused(monkeypatch, where):
    monkeypatch.setattr("simout.series.routing.router.MOST_SERIES", 10)
    with pytest.raises(InputError, match="more than 10 series"):
        simout.ci({"run": np.arange(11), "x": np.ones(11)}, run="run", where=where)


def test_a_value_without_a_run_is_refused(table):
    with pytest.raises(InputError, match=r"line 3.*no run"):
        simout.ci(table(rep=[1, "", 2, 2, 3], x=[4, 5, 6, 2, 1]), run="rep")


def test_a_warmup_that_takes_a_whole_run_is_reported(runs):
    [result] = simout.ci(runs, warmup=28)
    assert (result.n, [warning.code for warning in result.warnings]) == (
        3,
        ["pooled-differs", "empty-run"],
    )
    with pytest.raises(DataError, match="warm-up takes all"):
        simout.ci(runs, warmup=50)


def test_series_that_pass_a_filter_count_towards_the_limit(table, monkeypatch):
    monkeypatch.setattr("simout.series.routing.router.MOST_SERIES", 10)
    path = table(run=np.arange(40), x=np.arange(40))
    assert simout.ci(path, run="run", where="x<8")[0].n == 8
    with pytest.raises(simout.InputError, match="more than 10 series"):
        simout.ci(path, run="run", where="x<20")
