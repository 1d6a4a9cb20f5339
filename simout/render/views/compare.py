"""The view of `simout compare`."""

import math
from dataclasses import replace

from simout.analyses.compare import CompareResult
from simout.estimation.results import Report
from simout.render import numbers
from simout.render import view as v
from simout.series.scan import WIDE_NAME
from simout.wording import counted, listed, percent

_METHODS = {
    "welch": "Welch's interval on {}",
    "paired": "Paired t on {}",
    "steady-state": "Automatic batch means on one run of each",
    "steady-state-paired": "Automatic batch means on the paired differences",
}
_BASELINE_ROW = "baseline"


def view(report: Report[CompareResult]) -> v.View:
    one_baseline = len({result.baseline for result in report}) == 1
    metrics = len({(result.column, *result.group.items()) for result in report})
    paired = any(not math.isnan(result.stderr_independent) for result in report)
    first = next(result for result in report if result.method)
    rows = _with_baselines(report) if one_baseline else list(report)
    estimates, intervals = v.interval_columns("difference", rows)
    if first.correction != "none":
        intervals = replace(intervals, header=f"{percent(first.confidence)} jointly")
    differences = [
        estimates,
        intervals,
        v.column("p", rows, lambda r: numbers.p_value(r.p_adjusted)),
        *([v.column("gain", rows, _gain_text)] if paired else []),
    ]
    table = v.result_table(
        rows,
        v.label("system", rows, lambda r: r.system),
        None if one_baseline else v.label("minus", rows, lambda r: r.baseline),
        v.column("mean", rows, lambda r: numbers.to_error(r.system_mean, r.half_width)),
        *(_blank_at_baselines(column, rows) for column in differences),
        remark=_direction,
        named=any(result.column != WIDE_NAME for result in report),
    )
    sentences = [_method(first), *(_pairing(report) if paired else [])]
    return v.View([table], [*sentences, *_conclusions(report, one_baseline and metrics == 1)])


def _with_baselines(report: Report[CompareResult]) -> list[CompareResult]:
    """Each metric begins with a row for its baseline."""
    rows: list[CompareResult] = []
    for result in report:
        if not rows or (rows[-1].column, rows[-1].group) != (result.column, result.group):
            own = replace(result, system=result.baseline, system_mean=result.baseline_mean)
            rows.append(replace(own, method=_BASELINE_ROW, warnings=(), verdict=None))
        rows.append(result)
    return rows


def _blank_at_baselines(column: v.Column, rows: list[CompareResult]) -> v.Column:
    cells = zip(column.cells, rows, strict=True)
    return replace(column, cells=["" if row.method == _BASELINE_ROW else c for c, row in cells])


def _direction(result: CompareResult) -> str:
    if result.method == _BASELINE_ROW:
        return "baseline"
    if not result.reliable:
        return ""
    if not result.significant:
        return "identical" if result.half_width == 0 else "unclear"
    return "higher" if result.estimate > 0 else "lower"


def _gain(result: CompareResult) -> float:
    return result.stderr_independent / result.stderr if result.stderr > 0 else math.nan


def _gain_text(result: CompareResult) -> str:
    return numbers.UNDEFINED if math.isnan(gain := _gain(result)) else f"{gain:,.2f}"


def _method(result: CompareResult) -> str:
    units = counted(result.n, "run" if result.unit == "run" else "row")
    units += " of each" if result.n == result.n_baseline else f" against {result.n_baseline:,}"
    method = _METHODS[result.method].format(units)
    if result.correction == "none":
        return f"{method}."
    each = percent(round(result.individual_confidence, 5))
    return f"{method}; {result.correction.title()}: each interval at {each}, p adjusted."


def _pairing(report: Report[CompareResult]) -> list[str]:
    gains = sorted(gain for result in report if not math.isnan(gain := _gain(result)))
    if not gains:
        return []
    if (typical := gains[len(gains) // 2]) < 1.1:
        return ["Pairing gained little or nothing: do the systems share their random numbers?"]
    return [
        f"Pairing made the error {numbers.number(typical, 2)} times smaller (the gain), "
        f"as {numbers.number(typical * typical, 2)} times the runs would."
    ]


def _conclusions(report: Report[CompareResult], by_name: bool) -> list[str]:
    kinds: dict[str, list[str]] = {}
    for result in report:
        kinds.setdefault(_direction(result), []).append(f"'{result.system}'")
    if not by_name:
        clear = len(kinds.get("lower", []) + kinds.get("higher", []))
        sentence = f"The data show a difference in {clear} of the {len(report)} comparisons."
        return [sentence + " More runs may settle the unclear ones." * ("unclear" in kinds)]
    baseline = f"'{report[0].baseline}'"
    sentences = [
        f"{_systems(kinds[kind])} {kind} than {baseline}."
        for kind in ("lower", "higher")
        if kind in kinds
    ]
    if unclear := kinds.get("unclear"):
        sentences.append(
            f"These data cannot tell {listed(unclear)} from {baseline}; more runs may."
        )
    return sentences


def _systems(names: list[str]) -> str:
    return f"System {names[0]} is" if len(names) == 1 else f"Systems {listed(names)} are"
