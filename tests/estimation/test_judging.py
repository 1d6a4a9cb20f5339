"""Verdicts, their reasons and their forecasts, on results whose bounds are set by hand."""

import inspect
import math

import pytest

import simout
from simout.caveats import caveat
from simout.errors import Leeway
from simout.estimation.results import IntervalResult, Report, interval_fields
from simout.gates.requirements import Limit, Requirements
from simout.stats.intervals.interval import Interval

MARKED, LOST = caveat("nonstationary", ""), caveat("footer", "")


def result(column="x", printed=(1, 1), gate=(1.5, 3), estimate=10, **fields):
    interval, bounds = (Interval(estimate, 0.5, *sides) for sides in (printed, gate))
    own = interval_fields(interval, 0.95, "t", bounds)
    return IntervalResult(column=column, n=100, unit="run", **own, **fields)


def judged(*results, **requirements):
    return simout.check(Report("ci", results or (result(),)), **requirements)


@pytest.mark.parametrize(
    ("limit", "verdict", "reason"),
    [
        ("x < 13.1", "pass", "lies below 13.1."),
        ("x <= 13", "pass", "lies at or below 13."),
        ("x < 13", "undecided", "the gate's bound, which allows for skew, reaches 13."),
        ("x < 12.9999", "undecided", "reaches 13."),
        ("x < 10.5", "undecided", "contains 10.5."),
        (
            "x < 8.6",
            "undecided",
            "lies above 8.6, but the gate's bound, which allows for skew, reaches 8.5.",
        ),
        ("x < 8.5", "undecided", "reaches 8.5."),
        ("x < 8.4", "fail", "lies above 8.4."),
        ("x >= 8.5", "pass", "lies at or above 8.5."),
        ("x > 8.5", "undecided", "reaches 8.5."),
        ("x > 13.1", "fail", "lies below 13.1."),
        ("x < 10", "undecided", "No feasible number of runs is likely to settle it."),
    ],
)
def test_a_limit_against_the_bounds(limit, verdict, reason):
    report = judged(require=limit)
    assert (report.verdict, reason in report.verdict_reason) == (verdict, True)


@pytest.mark.parametrize(("limit", "side", "guard"), [(10.4, 1, 2), (12, 1, 2), (9.7, 0.8, 0.7)])
def test_the_forecast_shrinks_the_side_with_the_root_of_n_and_the_guard_with_n(limit, side, guard):
    [found] = judged(result(printed=(0.8, 1)), below=limit)

    def reach(n):
        return side * math.sqrt(100 / n) + guard * 100 / n

    n = 100 + found.n_additional
    assert reach(n) <= abs(limit - 10) + 1e-9 < reach(n - 1)


def test_a_precision():
    assert [judged(abs_error=e).verdict for e in (1, 0.99)] == ["pass", "undecided"]
    assert [judged(rel_error=e).verdict for e in (0.112, 0.111)] == ["pass", "undecided"]
    assert judged(abs_error=[0.5, 2])[0].n_additional == 300
    assert "About 300 more runs should settle it." in judged(abs_error=0.5).verdict_reason
    for open_end in ((1, math.nan), (math.nan, 1)):
        for requirement in ({"abs_error": 9}, {"below": 99}):
            assert "no interval" in judged(result(printed=open_end), **requirement).verdict_reason


@pytest.mark.parametrize(
    ("warning", "verdicts"),
    [
        (MARKED, ["undecided"] * 4),
        (LOST, ["undecided", "undecided", "fail", "fail"]),
        (caveat("skewed", ""), ["pass", "pass", "fail", "fail"]),
        (caveat("correlated", "", leeway=Leeway(2)), ["pass", "undecided", "undecided", "fail"]),
        (
            caveat("too-short", "", leeway=Leeway(1, 1.5, 3)),
            ["pass", "undecided", "undecided", "fail"],
        ),
        (
            caveat("missing", "", mild=True, leeway=Leeway(up=3)),
            ["pass", "undecided", "fail", "fail"],
        ),
    ],
)
def test_what_a_warning_holds_back(warning, verdicts):
    limits, warned = (16.1, 15.9, 7.1, 6.9), result(warnings=(warning,))
    assert [judged(warned, below=limit).verdict for limit in limits] == verdicts
    assert judged(warned, below=15.9, allow=warning.code).verdict == "pass"
    assert judged(warned, strict=True).verdict == ("undecided" if warning.holds_gate else "pass")


def test_a_leeway_counts_against_a_precision_too():
    warned = result(warnings=(caveat("correlated", "", leeway=Leeway(2)),))
    assert [judged(warned, abs_error=e).verdict for e in (6, 5.9)] == ["pass", "undecided"]
    assert judged(result(warnings=(LOST,)), abs_error=99).verdict == "undecided"


def test_a_reason_names_the_gravest_result_and_counts_its_like():
    results = (
        result("a", estimate=2),
        result("b", estimate=10.9),
        result("c"),
        result("d", estimate=30),
    )
    assert judged(*results, below=11).verdict_reason == "For 'd', the interval lies above 11."
    assert judged(*results[:3], below=11).verdict_reason.startswith("For 'b' (and 1 other), ")
    assert "each of the 4 results" in judged(*results, below=50).verdict_reason
    assert judged(*results[:2], require=["a<9", "b<99"]).verdict_reason == "Both requirements hold."
    assert judged(below=[20, 30, 40]).verdict_reason == "All 3 requirements hold."
    assert judged(below=20, above=1).verdict_reason.startswith("For 'x', the interval lies below")
    doubted = result("e", warnings=(MARKED,))
    assert (
        "'e' (and 1 other), the result is not"
        in judged(results[1], doubted, below=11).verdict_reason
    )
    assert (
        "(--allow footer accepts it)" in judged(result(warnings=(LOST,)), below=99).verdict_reason
    )


@pytest.mark.parametrize(
    ("text", "parsed"),
    [
        ("p95(wait)<=+3%", ("below", 0.03, True, "wait", "p95", True, "<= +3%")),
        ("`a` > 0%", ("above", 0, False, "a", "mean", False, "> 0%")),
        ("`a<1`>=\N{MINUS SIGN}2", ("above", -2, True, "a<1", "mean", True, ">= -2")),
        ("queue(north) < 1e3", ("below", 1000, False, "queue(north)", "mean", False, "< 1000")),
        ("`` < 1", ("below", 1, False, "``", "mean", False, "< 1")),
        ("`ab < 1", ("below", 1, False, "`ab", "mean", False, "< 1")),
    ],
)
def test_a_requirement_is_parsed(text, parsed):
    x = Limit.parse(text)
    assert (x.side, x.bound, x.inclusive, x.column, x.stat, x.signed, str(x)) == parsed


@pytest.mark.parametrize(
    ("columns", "stat", "wide", "expected"),
    [
        ([], "std", False, (["value"], {"value": ["std", "p90"]})),
        (["a"], (), False, (["a", "value"], {"a": ["mean"], "value": ["p90"]})),
        (["a", "b"], "std", False, (["a", "b"], {"a": ["std", "p90"], "b": ["std", "p90"]})),
        ([], (), True, ([], {"*": ["p90"]})),
        (["a"], {"a": "max"}, True, (["a"], {"a": ["max", "p90"]})),
    ],
)
def test_a_requirement_adds_to_the_selection(columns, stat, wide, expected):
    assert Requirements.of(require="p90(value) < 1").selection(columns, stat, wide) == expected


def test_alpha_is_documented_where_there_is_a_confidence():
    for function in (simout.ci, simout.describe, simout.warmup):
        has_confidence = "confidence" in inspect.signature(function).parameters
        assert ("    alpha: " in function.__doc__) == has_confidence


def test_a_stream_that_ended_early_can_fail_but_not_pass():
    ended = Report("ci", (result(),), stopped="end")
    assert [simout.check(ended, below=limit).verdict for limit in (99, 1)] == ["undecided", "fail"]


def test_the_forecast_allows_for_the_leeway_on_the_side_of_the_limit():
    warned = result(warnings=(caveat("missing", "", mild=True, leeway=Leeway(1, 0.25, 1)),))
    for side, limit, without in (("below", 13.5, 12.5), ("above", 8.4, 8.65)):
        expected = judged(**{side: without})[0].n_additional
        assert judged(warned, **{side: limit})[0].n_additional == expected > 0
