"""The requirements of a gate as a table, with the failures first."""

from collections.abc import Sequence
from typing import Any

from simout.analyses.compare import CompareResult
from simout.estimation.curves.results import BandedResult
from simout.estimation.results import Finding, IntervalResult, Report, Result
from simout.gates.verdicts import RANK
from simout.render import numbers
from simout.render import view as v
from simout.render.views.compare import value_text
from simout.render.views.curves import band_column, decisive

Row = tuple[Result, Finding]


def requirement_table(report: Report[Any]) -> v.Table:
    names = dict(zip(map(id, report), v.result_names(report), strict=True))
    rows: list[Row] = [(result, found) for result in report for found in result.requirements]
    if isinstance(report[0], BandedResult):
        rows = decisive(report)
    rows.sort(key=lambda row: -RANK[row[1].verdict])
    results = [result for result, _ in rows]
    verdicts = [
        found.verdict if found.verdict == "pass" else found.verdict.upper() for _, found in rows
    ]
    columns = [
        v.Column("verdict", verdicts, text=True),
        v.Column("metric", [_name(result, names[id(result)]) for result in results], True, True),
    ]
    if pairs := [result for result in results if isinstance(result, CompareResult)]:
        columns += _of_differences(pairs, [found.relative for _, found in rows])
    elif points := [result for result in results if isinstance(result, BandedResult)]:
        columns += [v.interval_columns("estimate", points)[0], band_column(points)]
    elif intervals := [result for result in results if isinstance(result, IntervalResult)]:
        columns += v.interval_columns("estimate", intervals)
    columns.append(v.Column("limit", [found.requirement for _, found in rows]))
    if any(found.verdict == "undecided" for _, found in rows):
        reasons = [found.reason if found.verdict == "undecided" else "" for _, found in rows]
        columns.append(v.Column("why", reasons, text=True))
    return v.Table(columns, doubtful=[not result.reliable for result in results])


def _name(result: Result, short_name: str) -> str:
    parts = [short_name + (f" [{result.value_unit}]" if result.value_unit else "")]
    if not isinstance(result, CompareResult):
        parts += [detail for detail in result.details if not detail.startswith("in run")]
    return " ".join(parts)


def _of_differences(results: Sequence[CompareResult], relative: Sequence[bool]) -> list[v.Column]:
    """The change and its interval are on the scale of the limit: in percent, or as a difference."""
    differences, intervals = v.interval_columns("change", results)
    changes, spans = list(differences.cells), list(intervals.cells)
    for row, result in enumerate(results):
        if relative[row]:
            printed = result.bounds(relative=True)[0]
            change, lower, upper = numbers.changes(printed.estimate, printed.lower, printed.upper)
            changes[row], spans[row] = (
                change,
                lower if lower == numbers.UNDEFINED else f"{lower} to {upper}",
            )
        elif result.estimate > 0:
            changes[row] = f"+{changes[row]}"
    pairs = {(result.baseline, result.system) for result in results}
    named = [v.label("systems", results, lambda r: f"{r.baseline} to {r.system}")]
    return [
        *(named if len(pairs) > 1 else []),
        v.column("before", results, lambda r: value_text(r, r.baseline_mean)),
        v.column("after", results, lambda r: value_text(r, r.system_mean)),
        v.Column("change", changes),
        v.Column(intervals.header, spans),
    ]
