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
    with pytest.raises(DataError, match="only 'a' has run '3'"):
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


@pytest.fixture
def versions(table):
    """Two benchmarks, both 10% slower on the branch."""
    times = np.concatenate([1000 + A, 100 + B / 10])
    names = ["big"] * 5 + ["small"] * 5
    return [
        table(f"{v}.csv", benchmark=names, ns=times * f) for v, f in (("main", 1), ("branch", 1.1))
    ]


def test_each_compares_the_arguments_for_each_value(cli, versions):
    done = cli("compare", *versions, "--each", "benchmark", "--below", "2%", "--json")
    found = {r["group"]["benchmark"]: (r["system"], r["estimate"]) for r in done.results}
    assert found == {
        "big": ("branch", pytest.approx(100 + A.mean() / 10)),
        "small": ("branch", pytest.approx(10 + B.mean() / 100)),
    }
    assert done.code == 1


def test_each_goes_with_by_and_with_columns():
    data = {"load": np.repeat([1, 2], 10), "policy": np.tile(np.repeat(["a", "b"], 5), 2)}
    report = simout.compare(data | {"x": [*A, *B, *B, *A]}, by="policy", each="load")
    gap = (B - A).mean()
    assert [(r.group, r.system) for r in report] == [({"load": "1"}, "b"), ({"load": "2"}, "b")]
    assert [r.estimate for r in report] == pytest.approx([gap, -gap])
    wide = {"load": np.repeat([1, 2], 5), "a": [*A, *B], "b": [*B, *A]}
    assert [r.estimate for r in simout.compare(wide, each="load")] == pytest.approx([gap, -gap])


def test_pooling_two_versions_holds_the_gate(cli, versions):
    done = cli("compare", *versions, "--by", "benchmark", "--below", "2%")
    assert done.code == 3
    assert "--each 'benchmark'" in done.err


@pytest.mark.parametrize(
    ("names", "options", "ambiguous"),
    [
        (["v1", "v2"], {}, True),
        (["a", "b", "c"], {}, True),
        (["run1", "run2", "run10"], {}, False),
        (["a", "b"], {"concat": True}, False),
    ],
)
def test_which_arguments_are_evidently_runs(table, names, options, ambiguous):
    paths = [table(f"{n}.csv", s="aaaaabbbbb", x=[*A + i, *B * i]) for i, n in enumerate(names, 1)]
    [result] = simout.compare(paths, by="s", **options)
    assert ("ambiguous-systems" in {w.code for w in result.warnings}) == ambiguous


def test_arguments_that_share_no_scenario_are_not_pooled(table):
    paths = [table("a.csv", s="aaaaa", x=A), table("b.csv", s="bbbbb", x=B)]
    assert simout.compare(paths, by="s")[0].warnings == ()


def test_other_commands_warn_when_they_pool_directories(table, tmp_path):
    table("old/1.csv", x=A), table("new/1.csv", x=B)
    [result] = simout.ci([tmp_path / "old", tmp_path / "new"])
    assert [warning.code for warning in result.warnings] == ["pooled-directories"]
