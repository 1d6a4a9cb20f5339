"""What `compare` takes for a system, and how it pairs their runs."""

import numpy as np
import pytest
from scipy import stats

import simout
from simout import DataError, OptionError

A, B = np.array([3.0, 7.5, 4.25, 9.0, 6.5]), np.array([3.5, 8.5, 4.5, 9.25, 7.5])


def expect(report, system, baseline):
    [result] = report
    assert (result.system, result.baseline) == (system, baseline)
    assert (result.estimate, result.stderr) == pytest.approx(((B - A).mean(), stats.sem(B - A)))


def test_files(table, tmp_path):
    paths = [table("s/old.csv", cost=A), table("s/new.csv", cost=B)]
    expect(simout.compare(paths, paired=True), "new", "old")
    expect(simout.compare(tmp_path / "s", paired=True, baseline=str(paths[0])), "new", "old")


def test_files_of_one_name_are_called_after_their_folders(table):
    paths = [table("main/out.csv", cost=A), table("branch/out.csv", cost=B)]
    expect(simout.compare(paths, paired=True), "branch", "main")


@pytest.mark.parametrize("prefix", ["run", "other"])
def test_directories_of_runs(table, tmp_path, prefix):
    for i in range(5):
        table(f"main/run{i}.csv", cost=[A[i] - 1, A[i] + 1])
        table(f"branch/{prefix}{i}.csv", cost=[B[i]] * 3)
    report = simout.compare([tmp_path / "main", tmp_path / "branch"], paired=True)
    expect(report, "branch", "main")
    assert [w.code for w in report[0].warnings] == ["paired-by-position"] * (prefix == "other")


def test_rows_with_seeds_earn_a_hint_when_paired(table):
    paths = [table("a.csv", seed=range(5), x=A), table("b.csv", seed=range(5)[::-1], x=B[::-1])]
    assert "--run 'seed'" in simout.compare(paths, paired=True)[0].warnings[-1].message
    expect(simout.compare(paths, paired=True, run="seed"), "b", "a")


def test_values_of_by_match_on_the_run_id(table):
    order = [3, 0, 4, 2, 1]
    path = table(policy=["a"] * 5 + ["b"] * 5, rep=[*range(5), *order], cost=[*A, *B[order]])
    expect(simout.compare(path, by="policy", run="rep", paired=True), "b", "a")


def test_columns_in_the_order_given(table):
    expect(simout.compare(table(b=B, a=A), column=["a", "b"], paired=True), "b", "a")


def test_a_pair_with_a_missing_value_is_left_out_with_a_warning(table):
    report = simout.compare(table(a=[1, *A], b=["NA", *B]), paired=True)
    expect(report, "b", "a")
    assert {"unpaired", "missing"} <= {warning.code for warning in report[0].warnings}


def test_runs_without_a_partner_are_refused(table):
    path = table(policy="aaabbb", rep=[1, 2, 3, 1, 2, 4], cost=[*A, 1])
    with pytest.raises(DataError, match="only one of them has run '3' and '4'"):
        simout.compare(path, by="policy", run="rep", paired=True)


def test_unequal_lengths_are_refused():
    with pytest.raises(DataError, match="cannot be paired by position"):
        simout.compare([A, B[:4]], paired=True)


def test_a_metric_that_one_system_lacks_is_warned_of(table):
    [result] = simout.compare([table("a.csv", cost=A, loss=B), table("b.csv", cost=B)])
    assert result.column == "cost"
    assert "'loss' is not in 'b'" in result.warnings[0].message


def test_lone_columns_of_different_names_are_compared_with_a_warning(table):
    report = simout.compare([table("a.csv", old=A), table("b.csv", new=B)], paired=True)
    expect(report, "b", "a")
    assert "'old' and 'new' were compared" in report[0].warnings[0].message


def test_the_correction_is_over_the_pairs_of_each_metric():
    report = simout.compare([{"x": A + i * B, "y": B * i + A**2} for i in range(3)])
    assert [(r.column, r.individual_confidence) for r in report] == [("x", 0.975)] * 2 + [
        ("y", 0.975)
    ] * 2


def test_one_system_and_an_unknown_baseline():
    with pytest.raises(DataError, match="only one system"):
        simout.compare(A)
    with pytest.raises(OptionError, match="They are 'a' and 'b'"):
        simout.compare({"a": A, "b": B}, baseline="c")


def test_an_unclear_difference_is_never_called_equal(cli, table):
    out = cli("compare", table(a=A, b=B)).out
    assert "cannot tell" in out
    assert not {"equal", "same", "identical"} & set(out.split())


def test_several_long_runs_are_replications_after_their_warmup(rng):
    start = 50.0 * (np.arange(600) < 50)
    data = {"s": np.repeat(["a", "b"], 3000), "r": np.tile(np.repeat(range(5), 600), 2)}
    data["x"] = rng.normal(size=6000) + np.tile(start, 10) * (data["s"] == "b")
    [steady] = simout.compare(data, by="s", run="r", steady_state=True)
    [plain] = simout.compare(data, by="s", run="r", warmup="auto")
    assert (steady.lower, steady.upper) == pytest.approx((plain.lower, plain.upper))
    assert abs(steady.estimate) < 0.1
