"""What a person is shown, before it becomes a terminal table, Markdown or HTML."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import field
from typing import Any, TypeVar

from simout.estimation.results import IntervalResult, Result, RunResult, StatisticResult
from simout.immutable import immutable
from simout.render import numbers
from simout.wording import percent

R = TypeVar("R", bound=Result)


@immutable
class Column:
    """Cells are raw text: each renderer escapes them in its own way."""

    header: str
    cells: Sequence[str]
    text: bool = False
    """Text is set left, and numbers right."""
    label: bool = False
    """It says which row this is, so it is repeated when a table is split."""


@immutable
class Table:
    columns: Sequence[Column]
    title: str = ""
    doubtful: Sequence[bool] = ()


@immutable
class View:
    tables: Sequence[Table]
    sentences: Sequence[str] = field(default_factory=tuple)


def column(
    header: str, results: Sequence[R], cell: Callable[[R], str], text: bool = False
) -> Column:
    return Column(header, [cell(result) for result in results], text)


def label(header: str, results: Sequence[R], cell: Callable[[R], str]) -> Column:
    return Column(header, [cell(result) for result in results], text=True, label=True)


def counts(header: str, results: Sequence[R], count: Callable[[R], float | None]) -> Column:
    return column(header, results, lambda result: numbers.number(count(result)))


def unless_all(boring: str, shown: Column) -> Column | None:
    return None if all(cell == boring for cell in shown.cells) else shown


def result_table(
    results: Sequence[R],
    *columns: Column | None,
    named: bool = True,
    remark: Callable[[R], str] = lambda _: "",
    with_stat: bool = True,
) -> Table:
    """One row for each result: what it is about, then `columns`, then how far to trust it."""

    def status(result: R) -> str:
        # An unreliable result is undecided, unless its warnings are allowed.
        decided = result.reliable or result.verdict != "undecided"
        words = [
            remark(result) if result.reliable else "unreliable",
            result.verdict if decided else None,
        ]
        return ", ".join(filter(None, words))

    names = [label("column", results, column_name)] if named else []
    for name in varying_groups(results):
        names.append(Column(name, [r.group.get(name, "") for r in results], text=True, label=True))
    own = [
        unless_all("", label("run", results, _run_name)),
        label("stat", results, stat_name)
        if with_stat and len(set(map(stat_name, results))) > 1
        else None,
        *columns,
        unless_all("", column("", results, status, text=True)),
    ]
    return Table([*names, *filter(None, own)], doubtful=[not r.reliable for r in results])


def column_name(result: Result) -> str:
    unit = result.value_unit
    counts_rows = stat_name(result).startswith(("count", "rate", "probability"))
    return (
        f"{result.column} [{unit}]"
        if unit and unit not in re.split(r"[][() _]", result.column) and not counts_rows
        else result.column
    )


def stat_name(result: Result) -> str:
    if not isinstance(result, StatisticResult):
        return ""
    return result.stat if result.per in (None, 1) else f"{result.stat} per {result.per:.12g}"


def statistic_header(results: Sequence[Result]) -> str:
    """The heading of the estimates: their statistic, if they share one."""
    names = set(map(stat_name, results))
    return names.pop() if len(names) == 1 else "estimate"


def _run_name(result: Result) -> str:
    return (result.run or "") if isinstance(result, RunResult) else ""


def interval_columns(header: str, results: Sequence[IntervalResult]) -> list[Column]:
    levels = [result.confidence for result in results if not math.isnan(result.confidence)]
    return [
        column(header, results, lambda r: numbers.to_error(r.estimate, precision(r))),
        column(
            f"{percent(levels[0])} interval" if levels else "interval",
            results,
            lambda r: numbers.span(r.lower, r.upper, precision(r)),
        ),
    ]


def precision(result: IntervalResult) -> float:
    """The quantiles of counts are whole, and need no decimals."""
    whole = all(x % 1 == 0 and abs(x) < 1e9 for x in (result.estimate, result.lower, result.upper))
    return 0.0 if whole else result.half_width


def relative_errors(results: Sequence[IntervalResult]) -> Column | None:
    shown = column("rel. error", results, lambda r: numbers.relative_error(r.relative_error))
    return unless_all(numbers.UNDEFINED, shown)


def units_column(results: Sequence[IntervalResult]) -> Column:
    return counts("runs" if all(r.unit == "run" for r in results) else "n", results, lambda r: r.n)


def warmups(results: Sequence[Any]) -> Column | None:
    return unless_all("0", counts("warm-up", results, lambda r: r.warmup))


def varying_groups(results: Sequence[Result]) -> list[str]:
    names = dict.fromkeys(name for result in results for name in result.group)
    return [name for name in names if len({result.group.get(name) for result in results}) > 1]


def result_names(results: Sequence[Result]) -> list[str]:
    """A short name for each result, such as "wait (servers=2, run 3)"."""
    varying = varying_groups(results)
    names = []
    for result in results:
        details = [f"{name}={result.group[name]}" for name in varying if name in result.group]
        details += [f"run {run}"] if (run := _run_name(result)) else []
        names.append(result.quantity + (f" ({', '.join(details)})" if details else ""))
    return names
