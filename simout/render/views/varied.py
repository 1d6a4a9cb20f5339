"""The view of `run --vary`."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from simout.analyses.varied import VariedResult
from simout.estimation.results import IntervalResult, Report
from simout.render import numbers
from simout.render import view as v
from simout.render.views.compare import change_text
from simout.wording import counted, percent


def view(report: Report[VariedResult]) -> v.View:
    metrics = [list(rows) for _, rows in groupby(report, lambda r: (r.column, r.stat, r.group))]
    names = v.result_names([rows[0] for rows in metrics])
    first = next(result for result in report if result.method)
    sentences = [
        f"{counted(first.n, 'run')} of each, with one input at a time {percent(abs(first.shift))} "
        f"lower or higher. The intervals of the changes hold jointly."
    ]
    tables = []
    for name, rows in zip(names, metrics, strict=True):
        base = next(r for r in report.judged if _is_base(r, rows))
        tables.append(_table(name, by_swing(rows), base))
        sentences += [_worst_case(name, result) for result in rows if result.worst]
    return v.View(tables, sentences)


def _is_base(own: IntervalResult, rows: Sequence[VariedResult]) -> bool:
    """The base comes before its variants, so it is the first result that this accepts."""
    first = rows[0]
    is_metric = (own.column, own.stat) == (first.column, first.stat)
    return is_metric and first.group.items() <= own.group.items()


def by_swing(results: Sequence[VariedResult]) -> list[VariedResult]:
    """The factor that moves the output furthest comes first."""
    swings: dict[str, float] = {}
    for result in results:
        size = 0.0 if math.isnan(result.estimate) else abs(result.estimate)
        swings[result.factor] = swings.get(result.factor, 0.0) + size
    return sorted(results, key=lambda result: (-swings[result.factor], result.factor, result.shift))


def shift_text(result: VariedResult) -> str:
    return f"{100 * result.shift:+.6g}%"


def _error(result: VariedResult) -> float:
    return result.system_upper / 2 - result.system_lower / 2


def _table(name: str, rows: list[VariedResult], base: IntervalResult) -> v.Table:
    own = replace(
        rows[0],
        factor="",
        system_mean=base.estimate,
        system_lower=base.lower,
        system_upper=base.upper,
        verdict=base.verdict,
        warnings=base.warnings,
        worst=False,
    )
    rows = [own, *rows]
    table = v.result_table(
        rows,
        v.label("input", rows, lambda r: f"{r.factor} {shift_text(r)}" if r.factor else "base"),
        v.column("level", rows, lambda r: r.level if r.factor else ""),
        v.column(
            v.statistic_header(rows), rows, lambda r: numbers.to_error(r.system_mean, _error(r))
        ),
        v.column(
            f"{percent(base.confidence)} interval" if base.method else "interval",
            rows,
            lambda r: numbers.span(r.system_lower, r.system_upper, _error(r)),
        ),
        v.column("change", rows, lambda r: change_text(r) if r.factor else ""),
        named=False,
    )
    return v.Table(table.columns, name, table.doubtful)


def _worst_case(name: str, result: VariedResult) -> str:
    has_limit = any(found.requirement[0] in "<>" for found in result.requirements)
    values = (
        numbers.to_error(x, _error(result)) for x in (result.system_mean, result.baseline_mean)
    )
    return (
        f"The worst case for {name}{'' if has_limit else ', by the size of the change,'} is "
        f"{result.factor} {shift_text(result)}: {' against '.join(values)}."
    )
