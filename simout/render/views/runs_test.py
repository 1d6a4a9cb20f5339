"""The view of `simout runs-test`."""

from simout.analyses.runs_test import RunsTestResult
from simout.estimation.results import Report
from simout.render import numbers
from simout.render import view as v


def view(report: Report[RunsTestResult]) -> v.View:
    steps = any(result.method == "updown" for result in report)
    table = v.result_table(
        report,
        v.counts("up" if steps else "above", report, lambda r: r.n_above),
        v.counts("down" if steps else "below", report, lambda r: r.n_below),
        v.unless_all("0", v.counts("ties", report, lambda r: r.ties)),
        v.counts("runs", report, lambda r: r.runs),
        v.counts("expected", report, lambda r: r.expected),
        v.column("rejects at", report, _critical),
        v.column("p", report, lambda r: numbers.p_value(r.p_value)),
    )
    return v.View([table], [_conclusion(report), _method(report[0])])


def _critical(result: RunsTestResult) -> str:
    sides = (("<=", result.critical_lower), (">=", result.critical_upper))
    return " or ".join(f"{sign}{count:,}" for sign, count in sides if count) or numbers.UNDEFINED


def _conclusion(report: Report[RunsTestResult]) -> str:
    first = report[0]
    if len(report) > 1:
        return f"Random order is rejected in {sum(r.reject for r in report)} of {len(report)}."
    if not first.reject:
        return (
            "The test finds no departure from random order."
            if first.reliable
            else "The test cannot tell."
        )
    if (first.runs or 0) < first.expected:
        return "Too few runs for a random order: like values stick together."
    return "Too many runs for a random order: the values alternate."


def _method(result: RunsTestResult) -> str:
    what = f"{result.batches:,} batch means" if result.batches else "the values"
    if result.method == "exact":
        return f"Exact two-sided test on {what}."
    return f"Normal approximation with continuity correction, on {what}."
