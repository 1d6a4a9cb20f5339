"""The requirements of a gate as a table."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from simout.analyses.ci import CiResult
from simout.analyses.compare import CompareResult
from simout.estimation.curves.results import BandedResult
from simout.estimation.results import Finding, IntervalResult, Report, Result
from simout.gates.verdicts import RANK
from simout.render import numbers
from simout.render import view as v
from simout.render.views.compare import change_texts, value_text
from simout.render.views.curves import band_column, decisive

Row = tuple[Result, Finding]

_OWN_VALUES = ("before", "after")


def requirement_rows(report: Report[Any]) -> list[Row]:
    """Where a result has limits, its other findings matter only if they are not met."""
    if isinstance(report[0], BandedResult):
        return decisive(report)
    rows: list[Row] = []
    fatal = set()
    for result in report:
        has_limits = any(found.kind == "interval" for found in result.requirements)
        for found in result.requirements:
            if found.kind != "interval" and found.verdict == "pass" and has_limits:
                continue
            # One failed run is a warning on every result, and needs only one row.
            if found.kind != "warning" or (found.requirement, found.verdict) not in fatal:
                rows.append((result, found))
            fatal.add((found.requirement, found.verdict))
    return rows


def requirement_table(report: Report[Any]) -> v.Table:
    """With the failures first, and the reason for each that is undecided."""
    report = report.judged
    names = dict(zip(map(id, report), v.result_names(report), strict=True))
    rows = sorted(requirement_rows(report), key=lambda row: -RANK[row[1].verdict])
    results = [result for result, _ in rows]
    columns = [
        v.Column("verdict", _verdicts(rows), text=True),
        v.Column("metric", [_name(result, names[id(result)]) for result in results], True, True),
        *_systems(results),
        *_figures(rows),
    ]
    if any(found.verdict == "undecided" for _, found in rows):
        reasons = [found.reason if found.verdict == "undecided" else "" for _, found in rows]
        columns.append(v.Column("why", reasons, text=True))
    return v.Table(columns, doubtful=[not result.reliable for result in results])


def gate_tables(report: Report[Any]) -> list[v.Table]:
    """For a terminal: a table with one row for each requirement, and a narrower one, if need be.

    There is none if the command's own table says as much: for one comparison, or for estimates
    that all have the same limit.

    """
    if report.judged is not report:
        return []
    limits = {f.requirement for r in report for f in r.requirements if f.kind == "interval"}
    rows, groups = requirement_rows(report), v.varying_groups(report)
    is_comparison = bool(limits) and len(rows) > 1 and isinstance(report[0], CompareResult)
    if not (is_comparison or (len(limits) > 1 and isinstance(report[0], CiResult))):
        return []
    by_scenario: dict[object, list[Row]] = {}
    for result, found in rows:
        by_scenario.setdefault((*result.group.items(), *result.details), []).append((result, found))
    rows = [row for some in by_scenario.values() for row in some]
    results = [result for result, _ in rows]
    columns = [
        *(v.Column(name, [r.group.get(name, "") for r in results], True, True) for name in groups),
        *_systems(results),
        v.label("metric", results, lambda result: _name(result, result.quantity)),
        *_figures(rows),
        v.Column("", _verdicts(rows), text=True),
    ]
    narrow = [column for column in columns if column.label or column.header not in _OWN_VALUES]
    doubtful = [not result.reliable for result in results]
    return [v.Table(some, doubtful=doubtful) for some in (columns, narrow)]


def _verdicts(rows: Sequence[Row]) -> list[str]:
    return ["pass" if found.verdict == "pass" else found.verdict.upper() for _, found in rows]


def _systems(results: Sequence[Result]) -> list[v.Column]:
    pairs = [result for result in results if isinstance(result, CompareResult)]
    if len({(result.baseline, result.system) for result in pairs}) < 2:
        return []
    if len({result.baseline for result in pairs}) == 1:
        return [v.label("system", pairs, lambda r: r.system)]
    return [v.label("systems", pairs, lambda r: f"{r.baseline} to {r.system}")]


def _figures(rows: Sequence[Row]) -> list[v.Column]:
    results, columns = [result for result, _ in rows], []
    if pairs := [result for result in results if isinstance(result, CompareResult)]:
        columns = _of_differences(pairs, [found.relative for _, found in rows])
    elif points := [result for result in results if isinstance(result, BandedResult)]:
        columns = [v.interval_columns("estimate", points)[0], band_column(points)]
    elif intervals := [result for result in results if isinstance(result, IntervalResult)]:
        columns = v.interval_columns("estimate", intervals)
    # The figures of one result say nothing about a warning.
    blanked = [
        replace(
            c,
            cells=[
                "" if f.kind == "warning" else x for x, (_, f) in zip(c.cells, rows, strict=True)
            ],
        )
        for c in columns
    ]
    return [*blanked, v.Column("limit", [found.requirement for _, found in rows])]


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
            change, lower, upper = change_texts(result)
            changes[row], spans[row] = (
                change,
                lower if lower == numbers.UNDEFINED else f"{lower} to {upper}",
            )
        elif result.estimate > 0:
            changes[row] = f"+{changes[row]}"
    return [
        v.column("before", results, lambda r: value_text(r, r.baseline_mean)),
        v.column("after", results, lambda r: value_text(r, r.system_mean)),
        v.Column("change", changes),
        v.Column(intervals.header, spans),
    ]
