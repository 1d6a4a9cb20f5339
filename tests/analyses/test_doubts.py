"""A doubt holds a gate back if, and only if, it could change the verdict."""

import math

import numpy as np
import pytest
from scipy import stats

import simout
from benchmarks.coverage.queues import as_table, settled_waits, wait_quantile
from simout.caveats import caveat, graver
from simout.errors import Leeway
from simout.render.json_output import to_json
from simout.stats.intervals.rare import runs_to_show, unseen_share, variance_carriers


def codes(result):
    return {warning.code for warning in result.warnings}


def verdicts(analyse, data, side, limits, **options):
    return [analyse(data, **{side: limit}, **options).verdict for limit in limits]


def test_the_share_that_may_have_gone_unseen_is_clopper_and_pearsons():
    for n in (5, 30, 122):
        assert unseen_share(n) == pytest.approx(stats.binomtest(0, n).proportion_ci().high)
    assert unseen_share(122) <= 0.03 < unseen_share(121)
    assert (runs_to_show(0.03, 0.95), runs_to_show(0.5, 0.75)) == (122, 3)


def test_the_carriers_of_a_variance_are_n_over_the_kurtosis(rng):
    values = 1e200 * rng.lognormal(size=50)
    assert variance_carriers(values) == pytest.approx(
        50 / stats.kurtosis(values / 1e200, fisher=False)
    )
    assert math.isnan(variance_carriers(np.zeros(4)))


def test_of_two_warnings_the_graver_covers_both():
    near, far = (caveat("too-short", "", leeway=Leeway(f, 1, 2), p_value=0.1 / f) for f in (2, 4))
    unbounded, mild = caveat("too-short", ""), caveat("few-events", "", mild=True)
    assert (graver(near, far).leeway, graver(near, far).p_value) == (Leeway(4, 2, 4), 0.025)
    assert graver(near, unbounded) == graver(unbounded, near) == unbounded
    assert graver(mild, near) == graver(near, mild) == near


def pairs_of_which_few_differ(rng, differing, n=30, gap=0.01):
    old = rng.normal(1.15, 0.1, n)
    return {"old": old, "new": old + gap * (np.arange(n) % 6 == 0) * (np.arange(n) < 6 * differing)}


@pytest.mark.parametrize(
    ("differing", "verdict"), [(0, "pass"), (1, "undecided"), (4, "undecided"), (5, "pass")]
)
def test_a_few_differing_pairs_decide_nothing(rng, differing, verdict):
    report = simout.compare(pairs_of_which_few_differ(rng, differing), paired=True, below="2%")
    assert (report.verdict, report[0].reliable) == (verdict, verdict == "pass")


def test_a_few_differing_pairs_pass_a_limit_beyond_the_range_of_the_baseline(rng):
    data = pairs_of_which_few_differ(rng, 2)
    [result] = simout.compare(data, paired=True)
    reach = result.gate_upper + (2 / 30 + unseen_share(30)) * np.ptp(data["old"])
    found = verdicts(simout.compare, data, "below", [0.99 * reach, 1.01 * reach], paired=True)
    assert found == ["undecided", "pass"]
    rounding = pairs_of_which_few_differ(rng, 2, gap=1e-12)
    assert simout.compare(rounding, paired=True, below="0.1%").verdict == "pass"


def test_a_pooled_rare_share_is_marked_in_runs_of_unequal_length():
    bursts = [0] * 16 + [3, 40, 7, 11]
    for lengths in (np.full(20, 500), 490 + np.arange(20)):
        runs = [(np.arange(n) < ones) * 1.0 for n, ones in zip(lengths, bursts, strict=True)]
        [result] = simout.ci(runs, pooled=True)
        assert (result.reliable, result.lower) == (False, 0)
        assert "few-events" in codes(result)
        assert verdicts(simout.ci, runs, "below", [0.1, 0.3], pooled=True) == ["undecided", "pass"]


def test_a_few_ones_are_judged_by_wilsons_bound():
    values = (np.arange(100) % 50 == 7) * 1.0
    bound = stats.binomtest(2, 100).proportion_ci(method="wilsoncc").high
    assert verdicts(simout.ci, values, "below", [0.99 * bound, 1.01 * bound]) == [
        "undecided",
        "pass",
    ]


def with_unfinished(rng, missing, rows=200, scattered=False):
    flows = rng.uniform(2, 4, (12, rows))
    flows[:, slice(5, 5 + missing) if scattered else slice(rows - missing, rows)] = np.nan
    return flows


def test_unfinished_customers_hold_back_a_limit_that_they_could_carry_the_mean_past(rng):
    flows = with_unfinished(rng, 40)
    table, share = as_table(flows), 0.2
    [result] = simout.ci(table, run="run")
    extreme = np.nanmax(flows, axis=1).mean() / (1 - share) ** 2
    reach = result.gate_upper + share * (extreme - result.estimate)
    found = verdicts(simout.ci, table, "below", [3.2, 0.999 * reach, 1.001 * reach], run="run")
    assert found == ["undecided", "undecided", "pass"]
    assert verdicts(simout.ci, table, "above", [3.2, 4], run="run") == ["undecided", "fail"]
    assert simout.ci(table, run="run", below=3.2, allow="missing").verdict == "pass"
    assert simout.ci(table, run="run", strict=True).verdict == "pass"


def test_unfinished_customers_move_a_quantile_by_their_share(rng):
    table = as_table(with_unfinished(rng, 40))
    # The median of all may be the p62.5 of those that have left, and the p90 one of the others.
    assert verdicts(simout.ci, table, "below", [3.2, 3.4], run="run", stat="median") == [
        "undecided",
        "pass",
    ]
    assert simout.ci(table, run="run", stat="p90", below=5).verdict == "undecided"
    assert simout.ci(table, run="run", stat="count", below=161, allow="constant").verdict == "pass"


def test_values_that_are_missing_in_the_midst_of_runs_hold_nothing_back(rng):
    table = as_table(with_unfinished(rng, 40, scattered=True))
    assert simout.ci(table, run="run", below=3.2).verdict == "pass"


@pytest.mark.parametrize(
    ("old", "new", "verdict"),
    [(2, 2, "pass"), (2, 18, "undecided"), (10, 2, "pass"), (60, 60, "undecided")],
)
def test_a_like_few_unfinished_customers_cancel_in_a_comparison(rng, old, new, verdict):
    systems = [as_table(with_unfinished(rng, missing)) for missing in (old, new)]
    assert simout.compare(systems, run="run", below="+4%").verdict == verdict


def test_a_pooled_p99_from_many_runs_passes_a_limit_beyond_every_value(rng):
    waits = settled_waits(rng, 0.8, 100, 200)
    options = {"run": "run", "stat": "p99", "pooled": True}
    report = simout.ci(as_table(waits), below=3 * wait_quantile(0.8, 0.99), **options)
    assert (report.verdict, codes(report[0])) == ("pass", {"too-short"})
    few = waits[:10]
    limits = [1.01 * few.max(), 10 * few.max()]
    assert verdicts(simout.ci, as_table(few), "below", limits, **options) == ["undecided", "pass"]
    assert simout.ci(as_table(waits[:5]), below=1e6, **options).verdict == "undecided"


def test_independent_skewed_values_are_not_taken_for_a_running_mean(rng):
    data = {f"metric_{index}x": rng.lognormal(0, 1.5, 30) for index in range(200)}
    assert sum("cumulative" in codes(result) for result in simout.ci(data)) <= 2
    running = np.cumsum(rng.exponential(size=(50, 60)), axis=1) / np.arange(1, 61)
    assert sum("cumulative" in codes(simout.ci(row)[0]) for row in running) >= 25


def weakly_correlated():
    """Thirty values whose lag-1 correlation has a p-value of about 0.001."""
    values = np.sin(np.arange(30) * 0.95) + 10
    assert 0.5 < np.corrcoef(values[1:], values[:-1])[0, 1] < 0.6
    return values


def test_a_weak_correlation_holds_back_a_limit_within_what_one_value_would_give():
    values = weakly_correlated()
    [result] = simout.ci(values)
    reach = result.estimate + math.sqrt(30) * (result.gate_upper - result.estimate)
    assert not result.reliable
    found = verdicts(simout.ci, values, "below", [reach - 0.01, reach + 0.01, 5])
    assert found == ["undecided", "pass", "fail"]
    assert simout.ci(np.sqrt(np.arange(30.0)) + 10, below=1e6).verdict == "undecided"


def test_the_checks_of_one_call_share_one_rate_of_false_alarms(rng):
    clean = {f"metric_{index}x": rng.normal(10, 1, 30) for index in range(19)}
    lone = simout.ci({"odd": weakly_correlated()} | clean, strict=True)
    assert (lone.verdict, codes(lone[0])) == ("pass", {"correlated"})
    alike = {f"odd_{index}x": weakly_correlated() + rng.normal(0, 0.01, 30) for index in range(19)}
    assert not any(result.reliable for result in simout.ci(alike | clean)[:19])


@pytest.fixture
def with_constants(rng):
    rows = np.arange(40)
    noisy = {"wait": rng.gamma(9, size=40), "errors": 0 * rows}
    return {"servers": 1 + rows // 20, "run": rows % 20} | noisy


@pytest.mark.parametrize(
    ("command", "options"),
    [
        ("ci", {"by": "servers", "run": "run"}),
        ("ci", {}),
        ("jackknife", {}),
        ("batchmeans", {}),
        ("effects", {"factor": "servers"}),
        ("compare", {"by": "servers"}),
        ("trajectory", {"run": "servers"}),
    ],
)
def test_a_constant_metric_is_exact_beside_one_that_varies(with_constants, command, options):
    analyse, columns = getattr(simout, command), ["wait", "errors"]
    report = analyse(with_constants, column=columns, require="errors <= 0", **options)
    assert report.verdict == "pass"
    assert analyse(with_constants, column=columns, rel_error=0.1, **options)[-1].verdict == "pass"
    assert analyse(with_constants, require="errors <= 0", **options).verdict == "pass"
    assert analyse(with_constants, column="errors", below=1, **options).verdict == "undecided"


def test_a_cost_that_is_computed_from_the_factors_is_exact(with_constants):
    options = {"by": "servers", "run": "run"}
    report = simout.ci(with_constants, let=["n=servers+1", "cost=10*n"], below=25, **options)
    assert [result.verdict for result in report] == ["pass", "fail"]
    assert (
        simout.ci(with_constants, let="late=wait>99", below=0.01, **options).verdict == "undecided"
    )


def test_a_share_that_no_run_has_shown_is_not_exact(rng):
    runs = list(rng.normal(size=(10, 50)))
    assert simout.ci(runs, at=[0, 9], above=0.1)[1].verdict == "undecided"


def test_a_stream_does_not_wait_for_a_constant_column(rng):
    data = {"wait": rng.normal(10, 1, 5000), "errors": np.zeros(5000)}
    report = simout.ci(data, sequential=True, rel_error=0.05)
    assert (report.stopped, report.verdict) == ("target", "pass")


def test_a_stored_baseline_pairs_on_the_runs_that_both_sides_have(rng, tmp_path):
    old = rng.normal(10, 2, 40)
    new = old + rng.normal(0.05, 0.02, 40)
    stored = tmp_path / "main.json"
    stored.write_text(to_json(simout.ci({"run": np.arange(30), "x": old[:30]}, run="run")))

    def compared(runs):
        systems = [str(stored), {"run": runs, "x": new[runs]}]
        return simout.compare(systems, run="run", paired=True, below="2%")

    for n in (12, 40):
        report, shared = compared(np.arange(n)), min(n, 30)
        expected = stats.ttest_rel(new[:shared], old[:shared]).confidence_interval()
        assert (report[0].lower, report[0].upper) == pytest.approx(expected)
        assert (report.verdict, report[0].n, codes(report[0])) == ("pass", shared, {"unpaired"})
    assert compared(np.arange(0, 30, 2)).verdict == "undecided"


def test_an_unsigned_limit_says_when_the_own_value_would_come_out_differently(rng):
    systems = {"old": rng.normal(10, 0.1, 20), "new": rng.normal(10.5, 0.1, 20)}
    report = simout.compare(systems, below=5)
    [warning] = report[0].warnings
    assert (report.verdict, warning.code) == ("pass", "limit-on-difference")
    for figure in (f"{report[0].estimate:+.4g}", f"{systems['new'].mean():.4g}"):
        assert figure in report.verdict_reason
    assert "--each" in warning.message
    assert not simout.check(report, below="+5")[0].warnings
    assert simout.compare(systems, below=5, strict=True).verdict == "undecided"
    assert simout.compare(systems, above=5, strict=True).verdict == "undecided"
    for limit in ({"below": "+5"}, {"below": 20}, {"below": "9%"}, {"above": 0}, {"above": -1}):
        assert simout.compare(systems, strict=True, **limit).verdict == "pass"


def test_fewer_runs_than_would_show_a_rare_event_decide_nothing(rng):
    values = rng.normal(10, 1, 122)
    assert simout.ci(values, below=20, rare=0.03).verdict == "pass"
    for limits in ({"below": 20}, {"below": 5}, {}):
        report = simout.ci(values[:100], rare=0.03, undecided="pass", **limits)
        assert (report.verdict, report[0].n_additional, report.counts_as) == ("undecided", 22, None)
    unequal = simout.compare({"old": values[:100], "new": values})
    assert simout.check(unequal, below="9%", rare=0.03).verdict == "undecided"


def test_a_constant_metric_needs_no_further_runs(with_constants):
    _, errors = simout.nmin(with_constants, column=["wait", "errors"], rel_error=0.05)
    assert (errors.reliable, errors.n_additional) == (True, 0)
    assert not simout.nmin(with_constants, column="errors", rel_error=0.05)[0].reliable
