"""The view of `simout effects`."""

import math
from collections.abc import Sequence
from itertools import groupby

from simout.analyses.effects import EffectsResult
from simout.estimation.results import Report
from simout.experiments.design_model import LevelMean
from simout.render import numbers
from simout.render import view as v
from simout.wording import counted, listed, percent

_ALIASES_SHOWN = 3


def view(report: Report[EffectsResult]) -> v.View:
    """Each response gets tables of its own, which keeps them narrow."""
    responses = [list(rows) for _, rows in groupby(report, lambda r: (r.column, r.stat, r.group))]
    names = v.result_names([rows[0] for rows in responses])
    tables, sentences = [], []
    for name, rows in zip(names, responses, strict=True):
        if not any(result.method for result in rows):
            sentences.append(f"There is no result for {name}.")
            continue
        tables += _tables(name, rows)
        sentences.append(_conclusion(name, rows))
    first = next(result for result in report if result.method)
    if any(len(r.factors) > 1 and r.significant and r.reliable for r in report):
        sentences.append("Factors that interact must be chosen together.")
    return v.View(tables, [*_explanations(report, first), *sentences])


def _tables(name: str, rows: list[EffectsResult]) -> list[v.Table]:
    many_levels = any(result.levels for result in rows)
    tested = any(not math.isnan(result.p_value) for result in rows)
    terms = v.label("term", rows, lambda r: r.full_name)
    p_values = v.column("p", rows, lambda r: numbers.p_value(r.p_value)) if tested else None
    tables = []
    if many_levels:
        variance = (
            v.column("df", rows, lambda r: f"{_df(r.df_term)}, {_df(r.df)}"),
            v.column("F", rows, lambda r: numbers.number(r.f_statistic, 3)),
        )
        tables.append(_titled(f"Analysis of variance of {name}", rows, terms, *variance, p_values))
        tables.append(_level_table(name, rows))
        rows = [result for result in rows if not math.isnan(result.estimate)]
        terms, p_values = v.label("term", rows, lambda r: r.full_name), None
    if rows:
        effects, intervals = v.interval_columns("effect", rows)
        columns = (
            v.unless_all("", v.column("low -> high", rows, _change, text=True)),
            effects,
            v.unless_all(numbers.UNDEFINED, intervals),
            p_values,
            v.unless_all("", v.column("more aliases", rows, _aliases, text=True)),
        )
        tables.append(_titled(f"Effects on {name}", rows, terms, *columns))
    return tables


def _titled(title: str, rows: Sequence[EffectsResult], *columns: v.Column | None) -> v.Table:
    table = v.result_table(rows, *columns, named=False)
    return v.Table(table.columns, title, table.doubtful)


def _level_table(name: str, rows: Sequence[EffectsResult]) -> v.Table:
    owners = [result for result in rows for _ in result.levels]
    levels = [level for result in rows for level in result.levels]
    columns = [
        v.label("factor", owners, lambda r: r.term),
        v.Column("level", [level.level for level in levels], text=True, label=True),
        v.Column("n", [numbers.number(level.n) for level in levels]),
        v.Column("mean", [numbers.to_error(level.mean, _side(level)) for level in levels]),
        v.Column(
            f"{percent(owners[0].confidence)} interval",
            [numbers.span(level.lower, level.upper, _side(level)) for level in levels],
        ),
    ]
    return v.Table(columns, f"Mean of {name} at each level", [not r.reliable for r in owners])


def _side(level: LevelMean) -> float:
    return level.upper - level.mean


def _df(df: float) -> str:
    return numbers.number(df, 3)


def _change(result: EffectsResult) -> str:
    return "" if result.low is None else f"{result.low} -> {result.high}"


def _aliases(result: EffectsResult) -> str:
    """Those after the first, which is part of the term's name."""
    shown = result.aliases[1:_ALIASES_SHOWN]
    rest = len(result.aliases[_ALIASES_SHOWN:])
    return ", ".join([*shown, *([f"{rest:,} more"] if rest else [])])


def _explanations(report: Report[EffectsResult], first: EffectsResult) -> list[str]:
    units = counted(first.n, "run" if first.unit == "run" else "row")
    blocks = f" in {counted(first.blocks, 'block')}" if first.blocks else ""
    sentences = [f"{units} of {counted(first.scenarios, 'scenario')}{blocks}."]
    if any(result.method == "separate" for result in report):
        which = "term" if first.blocks > 1 else "scenario"
        some = "" if all(result.method == "separate" for result in report) else " where they differ"
        sentences[0] += f" Each {which} has its own variance{some}."
    if any(result.low is not None for result in report):
        sentences.append("An effect is the mean at the high level minus the mean at the low.")
    if any(result.aliases for result in report):
        sentences.append("Each effect also holds those of its aliases, with their signs.")
    return sentences


def _conclusion(name: str, rows: Sequence[EffectsResult]) -> str:
    if any(w.code == "unreplicated" for result in rows for w in result.warnings):
        return f"Without replication, no effect on {name} can be told from noise."
    if not any(result.reliable for result in rows):
        return f"These data cannot be trusted to show what affects {name}."
    clear = [result for result in rows if result.significant and result.reliable]
    if not clear:
        return f"No effect on {name} stands out from the noise; more replications may show one."
    verb = "affects" if len(clear) == 1 else "affect"
    return f"The data show that {listed(result.full_name for result in clear)} {verb} {name}."
