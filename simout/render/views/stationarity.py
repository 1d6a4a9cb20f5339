"""The view of `simout stationarity`."""

import math

from simout.analyses.stationarity import StationarityResult, StationarityTest
from simout.estimation.results import Report
from simout.render import numbers
from simout.render import view as v
from simout.wording import listed

_FINDINGS = {
    "trend": "The mean drifts: check that the system is stable, and its input constant.",
    "variance": "The variance changes along the run.",
    "initial-bias": "The start differs from the rest: drop it with --warmup auto.",
    "cycle": "There is a strong cycle, of period {period}: `simout batchmeans` allows for it.",
    "ergodic": "The runs settle at different levels: use replications, not batch means.",
}


def view(report: Report[StationarityResult]) -> v.View:
    names = dict.fromkeys(test.name for result in report for test in result.tests)
    table = v.result_table(
        report,
        *(v.Column(name, [_p(result, name) for result in report]) for name in names),
        v.column("stationary", report, _answer, text=True),
    )
    found: dict[str, dict[str, StationarityTest]] = {}
    for name, result in zip(v.result_names(report), report, strict=True):
        for test in result.tests:
            if test.reject:
                found.setdefault(test.name, {})[name] = test
    sentences = [
        (f"{listed(where, 4)}: " if len(report) > 1 else "")
        + _FINDINGS[name].format(
            period=numbers.number(next(iter(where.values())).period or math.nan)
        )
        for name, where in found.items()
    ]
    if not sentences:
        sentences = (
            ["No test finds a departure from a steady state."]
            if any(r.stationary for r in report)
            else []
        )
    return v.View([table], ["The figures are p-values; * marks those that reject.", *sentences])


def _p(result: StationarityResult, name: str) -> str:
    test = next((test for test in result.tests if test.name == name), None)
    return (
        numbers.UNDEFINED
        if test is None
        else ("* " if test.reject else "") + numbers.p_value(test.p_value)
    )


def _answer(result: StationarityResult) -> str:
    return {True: "yes", False: "no", None: "unknown"}[result.stationary]
