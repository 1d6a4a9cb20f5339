"""`simout.report` chooses the analysis, and gives the numbers of the single commands."""

import numpy as np
import pytest

import simout


def assert_same(report, expected):
    def ends(results):
        return [end for r in results for end in (r.n, r.estimate, r.lower, r.upper)]

    assert ends(report) == pytest.approx(ends(expected), nan_ok=True)
    assert [(r.method, r.reliable) for r in report] == [(r.method, r.reliable) for r in expected]


@pytest.mark.parametrize("cut", [{}, {"warmup": 500}, {"time": "arrival", "warmup_time": 900}])
def test_one_long_run_gets_batch_means(samples, cut):
    path, options = samples / "trace.csv", {"column": "wait", **cut}
    overview = simout.report(path, **options)
    assert overview.ci is None
    assert_same(overview.batchmeans, simout.batchmeans(path, **options))
    assert_same(overview.quantile, simout.quantile(path, steady_state=True, **options))
    assert overview.warmup[0].warmup == simout.warmup(path, **options)[0].warmup > 0


def test_several_runs_get_replicate_delete(samples):
    path, options = samples / "runs.csv", {"run": "run", "confidence": 0.9}
    overview = simout.report(path, **options)
    assert overview.batchmeans is None
    assert_same(overview.ci, simout.ci(path, warmup="auto", **options))
    assert overview.ci[0].warmup == overview.warmup[0].warmup > 0


def test_independent_rows_keep_their_start(samples):
    overview = simout.report(samples / "policies.csv")
    assert_same(overview.ci, simout.ci(samples / "policies.csv"))
    assert "independent" in overview.skipped["warmup"]
    assert {result.p for result in overview.quantile} == {0.5}


def test_the_user_can_overrule_the_choice(samples):
    assert simout.report(samples / "uniforms.csv", steady_state=True).batchmeans
    (result,) = simout.report(samples / "trace.csv", column="wait", steady_state=False).ci
    assert "correlated" in {warning.code for warning in result.warnings}


def test_a_queue_length_is_weighted_by_time(samples):
    overview = simout.report(samples / "queue.csv", time_weighted=True)
    assert_same(overview.batchmeans, simout.batchmeans(samples / "queue.csv", time_weighted=True))


@pytest.mark.parametrize("paired", [False, True])
def test_scenarios_are_compared(samples, paired):
    path, options = samples / "systems.csv", {"by": "system", "run": "run", "paired": paired}
    expected = simout.compare(path, steady_state=True, **options)
    assert_same(simout.report(path, **options).answer, expected)


def test_pairing_makes_columns_the_systems(samples):
    expected = simout.compare(samples / "policies.csv", paired=True)
    assert_same(simout.report(samples / "policies.csv", paired=True).compare, expected)


def test_directories_are_systems_and_files_are_runs(table, tmp_path, rng):
    paths = [table(f"{s}/run{n}.csv", x=rng.normal(size=3)) for s in "ab" for n in range(4)]
    folders = [tmp_path / "a", tmp_path / "b"]
    overview = simout.report(folders, paired=True)
    assert_same(overview.compare, simout.compare(folders, paired=True))
    assert [result.n for result in overview.ci] == [4, 4]
    assert [result.n for result in simout.report(paths).answer] == [8]


def test_a_comparison_that_fails_says_why_and_passes_no_gate(rng):
    data = {"s": ["a"] * 9 + ["b"] * 12, "x": rng.normal(size=21)}
    overview = simout.report(data, by="s", paired=True)
    assert len(overview.ci) == 2
    assert "cannot be paired" in overview.skipped["compare"]
    assert simout.check(overview.answer, below=1e9).verdict == "undecided"


def test_one_long_run_beside_replications(rng):
    data = {"s": ["a"] * 600 + ["b"] * 600, "x": rng.normal(size=1200)}
    overview = simout.report(data | {"run": np.repeat([1, 1, 1, 1, 2, 3], 200)}, by="s", run="run")
    assert [(r.group["s"], r.method) for r in overview.means] == [("a", "auto"), ("b", "t")]


def findings(report):
    return report.verdict, [
        (
            r.stat,
            r.verdict,
            pytest.approx(r.gate_upper),
            {w.code for w in r.warnings if w.holds_gate},
        )
        for r in report
    ]


@pytest.mark.parametrize("allow", [(), ("missing-metric", "empty-run")])
def test_the_gate_is_that_of_compare(table, tmp_path, rng, allow):
    for run in range(6):
        table(f"old/{run}.csv", x=rng.normal(10, 1, 8), y=rng.normal(size=8))
        table(f"new/{run}.csv", x=rng.normal(10, 1, 8))
    folders = [tmp_path / "new", tmp_path / "old"]
    options = {"baseline": "old", "stat": ["mean", "p90"], "below": "50%", "allow": allow}
    answer = simout.report(folders, **options).answer
    assert findings(answer) == findings(simout.compare(folders, **options))
    assert answer.verdict == ("pass" if allow else "undecided")


def test_the_gate_is_that_of_ci(samples):
    options = {"run": "run", "let": "late=wait>10", "pooled": True, "warmup": 100, "alpha": 0.1}
    options |= {"require": ["late < 0.9", "p90(wait) < 5"]}
    expected = simout.ci(samples / "runs.csv", **options)
    assert findings(simout.report(samples / "runs.csv", **options).answer) == findings(expected)


def test_each_parts_the_comparison(rng):
    data = {"load": ["low", "high"] * 20, "rule": ["a"] * 20 + ["b"] * 20, "x": rng.normal(size=40)}
    options = {"by": "rule", "each": "load", "baseline": "b"}
    assert_same(simout.report(data, **options).compare, simout.compare(data, **options))


def test_an_epidemic_is_traced_and_not_cut(samples):
    path, options = samples / "epidemic.csv", {"run": "run", "by": "policy"}
    overview = simout.report(path, ended="hold", **options)
    assert (overview.settles, overview.warmup_found) == (False, False)
    assert_same(overview.ci, simout.ci(path, **options))
    assert_same(overview.compare, simout.compare(path, **options))
    assert_same(overview.trajectory, simout.trajectory(path, ended="hold", **options))
    expected = simout.trajectory(path, ended="hold", baseline="open", **options)
    assert_same(overview.trajectory_differences, expected)


def test_runs_that_die_out_early_have_no_warm_up(rng):
    runs = [np.append(rng.poisson(30, 40), np.zeros(260)) for _ in range(8)]
    assert simout.report(runs).ci[0].warmup == 0
    assert simout.report(runs, steady_state=True).ci[0].warmup >= 40
