"""The view of `simout sensitivity`."""

from collections.abc import Sequence
from itertools import groupby

from simout.analyses.sensitivity import SensitivityResult
from simout.estimation.results import Report
from simout.render import view as v
from simout.wording import counted, listed, percent

_MOST_OF_IT, _NEGLIGIBLE = 0.8, 0.05


def view(report: Report[SensitivityResult]) -> v.View:
    outputs = [list(rows) for _, rows in groupby(report, lambda r: (r.column, r.stat, r.group))]
    names = v.result_names([rows[0] for rows in outputs])
    tables, sentences = [], []
    for name, rows in zip(names, outputs, strict=True):
        if rows[0].method:
            tables.append(_table(name, rows))
            sentences.append(_conclusion(name, rows))
        else:
            sentences.append(f"There is no result for {name}.")
    runs = counted(max(result.n for result in report if result.method), "run")
    method = (
        f"Sobol's indices from {runs}: shares of the variance of the mean response, without the "
        "seed's noise. The total includes a factor's interactions."
    )
    return v.View(tables, [method, *sentences])


def _share(value: float) -> str:
    return f"{100 * value:.1f}%"


def _span(lower: float, upper: float) -> str:
    return f"{100 * lower:.1f} to {100 * upper:.1f}"


def _table(name: str, rows: Sequence[SensitivityResult]) -> v.Table:
    interval = f"{percent(rows[0].confidence)} interval"
    directions = v.column(
        "direction", rows, lambda r: r.direction if r.is_numeric and r.lower > 0 else "", text=True
    )
    table = v.result_table(
        rows,
        v.label("factor", rows, lambda r: r.factor),
        v.column("alone", rows, lambda r: _share(r.estimate)),
        v.column(interval, rows, lambda r: _span(r.lower, r.upper)),
        v.column("total", rows, lambda r: _share(r.total)),
        v.column(interval, rows, lambda r: _span(r.total_lower, r.total_upper)),
        v.unless_all("", directions),
        named=False,
    )
    return v.Table(table.columns, f"Shares of {name}", table.doubtful)


def _conclusion(name: str, rows: Sequence[SensitivityResult]) -> str:
    fit = f"The factors explain {rows[0].explained:.0%} of the variance of {name}."
    if not rows[0].reliable:
        return f"{fit} These runs cannot be trusted to show which matter."
    leading: list[SensitivityResult] = []
    for result in rows:
        if result.total_lower > 0 and sum(one.estimate for one in leading) < _MOST_OF_IT:
            leading += [result] if result.total > _NEGLIGIBLE else []
    if not leading:
        return f"{fit} No factor stands out; more runs may show one."
    sentence = f"{fit} It depends most on {listed(result.factor for result in leading)}."
    if idle := [result.factor for result in rows if result.total_upper < _NEGLIGIBLE]:
        sentence += f" Under {percent(_NEGLIGIBLE)} is due to {'each of ' * (len(idle) > 1)}"
        sentence += f"{listed(idle)}."
    return sentence
