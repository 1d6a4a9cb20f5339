import math

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

import simout
from simout.stats.experiments.strata import allocate


def codes(result):
    return [warning.code for warning in result.warnings]


def ends(values):
    return pytest.approx(tuple(stats.ttest_1samp(values, 0).confidence_interval()))


def intercept_ends(y, *centred_controls):
    model = sm.OLS(y, sm.add_constant(np.column_stack(centred_controls))).fit()
    return pytest.approx(tuple(model.conf_int()[0]))


def test_exp_of_a_normal_pair_has_correlation_minus_one_over_e():
    z = stats.norm.ppf((np.arange(200_000) + 0.5) / 200_000)
    result = simout.reduce({"a": np.exp(z), "b": np.exp(-z)}, antithetic=("a", "b"))[0]
    assert result.correlation == pytest.approx(-1 / math.e, abs=0.003)
    assert result.variance_ratio == pytest.approx(1 + result.correlation)


def test_pairs_as_columns_rows_and_runs_agree(rng):
    u = rng.random(30)
    pairs = np.column_stack([np.exp(u), np.exp(1 - u)])
    finished = rng.permutation(60)
    trace = {
        "run": np.repeat(finished + 1, 2),
        "y": np.repeat(pairs.ravel()[finished], 2) + np.tile([-1, 1], 60),
    }
    for report in (
        simout.reduce({"a": pairs[:, 0], "b": pairs[:, 1]}, antithetic=("a", "b")),
        simout.reduce(pairs.ravel(), antithetic_runs=True),
        simout.reduce(trace, antithetic_runs=True, run="run"),
    ):
        (result,) = report
        assert (result.lower, result.upper) == ends(pairs.mean(axis=1))
        assert result.correlation == pytest.approx(stats.pearsonr(*pairs.T).statistic)
        assert result.stderr_naive == pytest.approx(
            math.sqrt(pairs.var(axis=0, ddof=1).mean() / 60)
        )
        assert (result.replications, result.reliable) == (60, True)


def test_a_missing_value_costs_its_partner_and_shifts_no_other_pair(rng):
    values = rng.normal(size=20)
    values[2] = math.nan
    result = simout.reduce(values, antithetic_runs=True)[0]
    assert (result.lower, result.upper) == ends(
        np.delete(values, [2, 3]).reshape(-1, 2).mean(axis=1)
    )
    assert {"unpaired", "missing"} <= set(codes(result))


def test_pairs_that_move_together_are_warned_of(rng):
    x = rng.normal(size=50)
    result = simout.reduce({"a": x, "b": x + rng.normal(size=50)}, antithetic=("a", "b"))[0]
    assert "not-antithetic" in codes(result)
    assert result.gain < 1
    assert result.replications_saved < 0


def test_the_root_of_u_with_control_u(rng):
    u = rng.random(200_000)
    result = simout.reduce({"y": np.sqrt(u), "u": u}, control={"u": 0.5})[0]
    assert result.beta == {"u": pytest.approx(0.8, abs=0.002)}
    assert result.variance_ratio == pytest.approx(0.04, abs=0.001)
    assert result.gain == pytest.approx(5, abs=0.05)
    assert result.lower < 2 / 3 < result.upper


def test_a_fifth_of_the_variance_at_a_fifth_more_time_is_over_four_times_as_fast(cli, table):
    # Orthogonal parts with variances 1 and 9: the correlation is -0.8, and the ratio 0.2.
    shared, opposed = np.array([1, 1, -1, -1]), np.array([3, -3, 3, -3])
    arguments = "reduce", table(a=shared + opposed, b=shared - opposed), "--antithetic", "a", "b"
    (result,) = cli(*arguments, "--cost-ratio", 1.2, "--json").results
    assert (result["variance_ratio"], result["efficiency"]) == pytest.approx((0.2, 1 / 0.24))
    assert result["replications_saved"] == pytest.approx(32)
    assert "4.2 times as fast" in " ".join(cli(*arguments, "--cost-ratio", 1.2).out.split())
    assert "does not pay" in " ".join(cli(*arguments, "--cost-ratio", 6).out.split())


def test_several_controls_agree_with_statsmodels(rng):
    a, b, noise = rng.normal(size=(3, 40))
    y = 5 + 2 * a - b + noise
    result = simout.reduce({"y": y, "a": a + 1, "b": 3 * b}, control={"a": 1, "b": 0})[0]
    model = sm.OLS(y, sm.add_constant(np.column_stack([a, 3 * b]))).fit()
    assert (result.lower, result.upper) == pytest.approx(tuple(model.conf_int()[0]))
    assert list(result.beta.values()) == pytest.approx(model.params[1:])
    assert (result.df, result.correlation**2) == pytest.approx((37, model.rsquared))
    assert result.correlations["b"] == pytest.approx(stats.pearsonr(y, b).statistic)
    assert result.stderr_naive == pytest.approx(stats.sem(y))
    assert not result.warnings


@pytest.mark.parametrize(
    ("control", "code", "reliable"),
    [
        ({"idle": 0}, "weak-control", True),
        ({"x": 0, "twice": 0}, "collinear-controls", True),
        ({"x": 0, "close": 0}, "collinear-controls", True),
        ({"x": 0, "one": 1}, "collinear-controls", True),
        ({"x": 0, "idle": 0, "other": 0, "close": 0}, "too-many-controls", True),
        ({"x": 3}, "control-mean", False),
        ({"one": 2}, "control-mean", False),
    ],
)
def test_doubtful_controls(rng, control, code, reliable):
    x, noise, idle, other, tiny = rng.normal(size=(5, 20))
    data = {"y": x + noise / 3, "x": x, "idle": idle, "other": other, "twice": 2 * x}
    data |= {"close": x + tiny / 100, "one": np.ones(20)}
    result = simout.reduce(data, column="y", control=control)[0]
    assert code in codes(result)
    assert result.reliable is reliable


def test_a_perfect_control_gives_the_mean_and_no_error(rng):
    u = rng.random(30)
    result = simout.reduce({"y": 1000 + 3 * u, "u": u}, control={"u": 0.5})[0]
    assert (result.estimate, result.stderr) == (pytest.approx(1001.5), 0)
    assert codes(result) == ["constant"]


def test_controls_work_on_the_means_of_runs_and_doubt_the_rows_of_one(samples):
    options = {"column": "wait", "control": {"service": 1}}
    table = np.loadtxt(samples / "runs.csv", delimiter=",", skiprows=1).reshape(10, -1, 5)
    *_, wait, service = table[:, 200:].mean(axis=1).T
    result = simout.reduce(samples / "runs.csv", run="run", warmup=200, **options)[0]
    assert (result.lower, result.upper) == intercept_ends(wait, service - 1)
    assert "correlated" in codes(simout.reduce(samples / "trace.csv", **options)[0])


def test_pairs_combine_with_controls(rng):
    z = rng.normal(size=(30, 1)) * [1, -1]
    data = {"y": np.exp(z).ravel(), "z": z.ravel(), "square": (z * z).ravel()}
    result = simout.reduce(data, antithetic_runs=True, control={"z": 0, "square": 1}, method="t")[0]
    assert (result.lower, result.upper) == intercept_ends(np.cosh(z[:, 0]), z[:, 0] ** 2 - 1)
    assert math.isnan(result.beta["z"])
    assert result.techniques == ("antithetic", "control")


def test_hypercubes_take_their_error_from_the_designs():
    runs = simout.plan("lhs", {"a": "uniform:0,1", "b": "uniform:0,1"}, points=8).columns
    y = runs["a"] * runs["b"]
    data, means = runs | {"y": y}, y.reshape(10, 8).mean(axis=1)
    (result,) = simout.reduce(data, lhs=True, run="replication")
    assert (result.lower, result.upper) == ends(means)
    assert (result.n, result.replications) == (10, 80)
    assert result.stderr_naive == pytest.approx(stats.sem(y))
    (result,) = simout.reduce(data, lhs=True, run="replication", control={"a": 0.5})
    controls = runs["a"].reshape(10, 8).mean(axis=1) - 0.5
    assert (result.lower, result.upper) == intercept_ends(means, controls)
    with pytest.raises(simout.DataError, match="rows are not independent"):
        simout.reduce(data, lhs=True, run="replication", where="replication=1")
    with pytest.raises(simout.DataError, match="each design has one row"):
        simout.reduce(data, lhs=True, run="run")


def test_strata_follow_the_textbook_formulas(rng):
    calm, wild = rng.normal(10, 1, 12), rng.normal(20, 9, 7)
    data = {"kind": ["calm"] * 12 + ["wild"] * 7, "y": [*calm, *wild]}
    (result,) = simout.reduce(data, strata="kind", weight={"calm": 0.75, "wild": 0.25}, budget=200)
    welch = stats.ttest_ind(0.75 * calm, -0.25 * wild, equal_var=False)
    assert (result.lower, result.upper) == pytest.approx(tuple(welch.confidence_interval()))
    assert [stratum.proportional for stratum in result.allocation] == [150, 50]
    shares = np.array([0.75 * calm.std(ddof=1), 0.25 * wild.std(ddof=1)])
    assert [s.neyman for s in result.allocation] == np.round(200 * shares / shares.sum()).tolist()
    within = 0.75 * calm.var(ddof=1) + 0.25 * wild.var(ddof=1)
    between = 0.75 * 0.25 * (calm.mean() - wild.mean()) ** 2
    assert result.stderr_naive == pytest.approx(math.sqrt((within + between) / 19))


def test_an_allocation_spends_the_budget_and_starves_no_stratum():
    assert allocate(np.ones(3), 100).tolist() == [34, 33, 33]
    assert allocate(np.array([0, 0.001, 1, 3]), 44).tolist() == [2, 2, 10, 30]
    assert allocate(np.array([1.0, 9]), 4).tolist() == [2, 2]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("", "Which technique"),
        ("--strata s --weight a=0.5 --weight b=0.4", "sum to 0.9"),
        ("--strata s --weight a=1/3 --weight b=1/3 --weight c=1/3", "'c' has no data"),
        ("--strata s --weight a=1", "no weight for stratum 'b'"),
        ("--strata s --weight a=50% --weight b=50% --budget 3", "--budget must be"),
        ("--strata s --weight a=1 --control x=0", "no other technique"),
        ("--budget 10 --lhs", "only with --strata"),
        ("--antithetic-runs", "cannot form antithetic pairs"),
        ("--antithetic x x", "named twice"),
        ("--control x", "COL=MEAN"),
        ("--control x=1/0", "not a number"),
        ("--control x=0 --control y=0", "Every selected column is a control"),
        ("--control x=0 --where s=b", "need at least 3"),
        ("--control z=0", "no column 'z'. Its columns are"),
    ],
)
def test_refusals_name_the_cause(cli, table, arguments, words):
    path = table(s="aaabb", x=[1, 3, 2, 5, 4], y=[2.5, 1, 4, 3, 7])
    outcome = cli("reduce", path, *arguments.split())
    assert outcome.code == 2
    assert words in outcome.err


def test_runs_with_gaps_are_not_paired_by_guess(rng):
    data = {"run": [1, 2, 3, 5, 6, 8], "y": rng.normal(size=6)}
    with pytest.raises(simout.DataError, match="gaps"):
        simout.reduce(data, run="run", antithetic_runs=True)
    assert (
        simout.reduce(data | {"run": [1, 2, 5, 6, 7, 8]}, run="run", antithetic_runs=True)[0].n == 6
    )


def test_a_skewed_interval_is_lengthened_towards_the_long_tail(rng):
    z = rng.normal(size=50)
    data, pair = {"a": np.exp(1.5 * z), "b": np.exp(-1.5 * z)}, ("a", "b")
    plain, leaning = (simout.reduce(data, antithetic=pair, method=m)[0] for m in ("t", "auto"))
    assert "skewed" in codes(plain)
    assert (leaning.method, leaning.lower) == ("skew", plain.lower)
    assert leaning.upper > plain.upper


def test_gates(cli, samples):
    arguments = "reduce", samples / "controls.csv", "--control", "u=0.5"
    assert cli(*arguments, "--abs-error", 0.02, "--above", 0.6).code == 0
    assert cli(*arguments, "--below", 0.6).code == 1
    assert cli(*arguments, "--abs-error", 0.001).code == 3


def test_intervals_with_a_control_cover(rng):
    results = [
        simout.reduce({"y": np.exp(u), "u": u}, control={"u": 0.5})[0]
        for u in rng.random((150, 100))
    ]
    assert np.mean([r.lower <= math.e - 1 <= r.upper for r in results]) >= 0.91
