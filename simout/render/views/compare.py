"""The view of `simout compare`."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from simout.analyses.compare import CompareResult
from simout.estimation.results import Report
from simout.render import numbers
from simout.render import view as v
from simout.series.scan import WIDE_NAME
from simout.wording import counted, listed, percent, quoted

_METHODS = {
    "welch": "Welch's interval on {}",
    "paired": "Paired t on {}",
    "mover": "The systems' own intervals combined, from {}",
    "steady-state": "Automatic batch means on one run of each",
    "steady-state-paired": "Automatic batch means on the paired differences",
}
_BASELINE_ROW = "baseline"
# Beyond this gain, the square is no longer a number of runs that anyone would make.
_LARGE_GAIN = 30
_WORTHWHILE, _SHARED = 1.1, 0.3


def view(report: Report[Any]) -> v.View:
    if not isinstance(report[0], CompareResult):
        from simout.render.views import best, constrained

        return constrained.view(report) if hasattr(report[0], "constraints") else best.view(report)
    one_baseline = len({result.baseline for result in report}) == 1
    metrics = len({_metric(result) for result in report})
    sentences = [*_methods(report), *_pairing(report)]
    sentences += _by_name(report) if one_baseline and metrics == 1 else _in_sum(report, metrics)
    return v.View([_table(report, one_baseline, metrics)], sentences)


def _metric(result: CompareResult) -> tuple[object, ...]:
    return result.column, result.stat, *result.group.items()


def _table(report: Report[CompareResult], one_baseline: bool, metrics: int) -> v.Table:
    first = next(result for result in report if result.method)
    rows = _with_baselines(report) if one_baseline else list(report)
    estimates, intervals = v.interval_columns("difference", rows)
    if first.correction != "none":
        intervals = replace(intervals, header=f"{percent(first.confidence)} jointly")
    differences = [estimates, intervals, v.column("change", rows, change_text)]
    # A gate is about the limit, and not about 0.
    if not report.verdict:
        differences.append(v.column("p", rows, lambda r: numbers.p_value(r.p_adjusted)))
    named = any(result.column != WIDE_NAME for result in report)
    table = v.result_table(
        rows,
        v.label("system", rows, lambda r: r.system),
        None if one_baseline else v.label("minus", rows, lambda r: r.baseline),
        v.column(v.statistic_header(rows), rows, lambda r: value_text(r, r.system_mean)),
        v.counts("censored", rows, lambda r: r.censored) if first.censored is not None else None,
        *(_blank_at_baselines(column, rows) for column in differences),
        remark=lambda result: "" if result.verdict else direction(result),
        named=named and metrics > 1,
    )
    return replace(table, title=v.column_name(first)) if named and metrics == 1 else table


def value_text(result: CompareResult, value: float) -> str:
    """A system's own value, with digits enough to show the difference."""
    if not (result.half_width or result.estimate):
        return numbers.number(value)
    return numbers.to_error(value, v.precision(result))


def change_texts(result: CompareResult) -> tuple[str, str, str]:
    """The change and its ends as a limit takes them: a rise is positive, even from below 0."""
    printed = result.bounds(relative=True)[0]
    # Fieller's interval does not know that a wait cannot fall by more than all of it.
    lower = -1.0 if result.nonnegative and printed.lower < -1 else printed.lower
    return numbers.changes(printed.estimate, lower, printed.upper)


def change_text(result: CompareResult) -> str:
    change, lower, upper = change_texts(result)
    if math.isnan(result.change_lower) or lower == upper:
        return change
    return f"{change} ({lower.removesuffix('%')} to {upper.removesuffix('%')})"


def _with_baselines(report: Report[CompareResult]) -> list[CompareResult]:
    """Each metric begins with a row for its baseline."""
    rows: list[CompareResult] = []
    for result in report:
        if not rows or _metric(rows[-1]) != _metric(result):
            own = replace(result, system=result.baseline, system_mean=result.baseline_mean)
            own = replace(own, censored=result.censored_baseline)
            rows.append(replace(own, method=_BASELINE_ROW, warnings=(), verdict=None))
        rows.append(result)
    return rows


def _blank_at_baselines(column: v.Column, rows: list[CompareResult]) -> v.Column:
    cells = zip(column.cells, rows, strict=True)
    return replace(column, cells=["" if row.method == _BASELINE_ROW else c for c, row in cells])


def direction(result: CompareResult) -> str:
    """One word for what the data show. It is empty if they cannot be trusted."""
    if result.method == _BASELINE_ROW:
        return "baseline"
    if not result.reliable:
        return ""
    if result.half_width == 0 and not result.estimate:
        return "identical"
    if result.significant or result.half_width == 0:
        return "higher" if result.estimate > 0 else "lower"
    return "unclear"


def _methods(report: Report[CompareResult]) -> list[str]:
    used = [result for result in report if result.method]
    kinds: dict[str, list[CompareResult]] = {}
    for result in used:
        kinds.setdefault(result.method, []).append(result)
    sentences = [f"{_METHODS[method].format(_units(those))}." for method, those in kinds.items()]
    if all(result.pooled for result in used):
        sentences.append("The statistics are those of all runs together.")
    elif pooled := listed(dict.fromkeys(result.quantity for result in used if result.pooled)):
        sentences.append(f"All runs are taken together for {pooled}.")
    if corrected := [result for result in used if result.correction != "none"]:
        levels = {percent(round(result.individual_confidence, 5)) for result in corrected}
        each = f"each interval at {levels.pop()}" if len(levels) == 1 else "wider intervals"
        adjusted = "" if report.verdict else ", p adjusted"
        sentences[0] = f"{sentences[0][:-1]}; {corrected[0].correction.title()}: {each}{adjusted}."
    return sentences


def _units(results: Sequence[CompareResult]) -> str:
    first, noun = results[0], "run" if results[0].unit == "run" else "row"
    counts = {n for result in results for n in (result.n, result.n_baseline)}
    if len(counts) == 1:
        return f"{counted(first.n, noun)} of each"
    if len({(result.n, result.n_baseline) for result in results}) == 1:
        return f"{counted(first.n, noun)} against {first.n_baseline:,}"
    return f"{min(counts):,} to {counted(max(counts), noun)} of each"


def _pairing(report: Report[CompareResult]) -> list[str]:
    varying = [r for r in report if r.reliable and r.stderr > 0 and r.stderr_independent > 0]
    if not varying:
        return []
    varying.sort(key=lambda result: result.stderr_independent / result.stderr)
    typical = varying[len(varying) // 2]
    gain = typical.stderr_independent / typical.stderr
    if gain < _WORTHWHILE:
        # One system may vary so much more than the other that shared noise is a small part.
        if any(result.correlation > _SHARED for result in varying):
            return []
        return ["Pairing gained little or nothing: do the systems share their random numbers?"]
    opening = "Pairing typically made" if len(varying) > 1 else "Pairing made"
    if gain > _LARGE_GAIN:
        return [f"{opening} the error over {_LARGE_GAIN} times smaller."]
    return [
        f"{opening} the error {numbers.number(gain, 2)} times smaller, as "
        f"{numbers.number(gain * gain, 2)} times the runs would."
    ]


def _in_sum(report: Report[CompareResult], metrics: int) -> list[str]:
    words = [direction(result) for result in report]
    if not (trusted := sum(map(bool, words))):
        return ["None of the comparisons can be trusted."]
    clear = words.count("lower") + words.count("higher")
    among = "comparisons" if trusted == len(words) else "comparisons that can be trusted"
    sentence = f"The data show a difference in {clear} of the {trusted} {among}."
    tested = [r for r, word in zip(report, words, strict=True) if word and r.half_width > 0]
    by_chance = sum(1 - result.individual_confidence for result in tested)
    alpha = 1 - report[0].confidence
    # Among a few comparisons, it matters only if some difference would not survive --joint.
    marginal = any(r.significant and r.p_value * len(tested) > alpha for r in tested)
    if metrics > 1 and clear and by_chance > (1.5 if marginal else 9) * (alpha or 1):
        sentence += (
            f" If nothing had changed, about {numbers.number(by_chance, 1)} would show one by "
            "chance; --joint allows for that."
        )
    elif "unclear" in words and not report.verdict:
        sentence += " More runs may settle the unclear ones."
    return [sentence]


def _by_name(report: Report[CompareResult]) -> list[str]:
    kinds: dict[str, list[str]] = {}
    for result in report:
        kinds.setdefault(direction(result), []).append(quoted(result.system))
    baseline = quoted(report[0].baseline)
    sentences = [
        f"{_systems(kinds[kind])} {kind} than {baseline}."
        for kind in ("lower", "higher")
        if kind in kinds
    ]
    if unclear := kinds.get("unclear"):
        sentences.append(
            f"These data cannot tell {listed(unclear)} from {baseline}; more runs may."
        )
    if doubtful := kinds.get(""):
        sentences.append(f"The comparison of {listed(doubtful)} with {baseline} cannot be trusted.")
    return sentences


def _systems(names: list[str]) -> str:
    return f"System {names[0]} is" if len(names) == 1 else f"Systems {listed(names)} are"
