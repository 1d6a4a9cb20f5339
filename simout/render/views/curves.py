"""The table of any curve: x runs down, and the lines across."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from simout.estimation.curves.results import BandedResult, C, CurveResult, lines_of
from simout.estimation.results import Finding, Report, Result
from simout.gates.verdicts import RANK
from simout.render import numbers
from simout.render import view as v
from simout.series.clock_text import clock_text
from simout.wording import counted, percent

Line = Sequence[CurveResult]

MOST_SPELLED_OUT = 8
"""More lines than this do not each get a sentence."""
_DOUBT = "?"


def by_quantity(lines: Sequence[Sequence[C]]) -> dict[str, list[Sequence[C]]]:
    quantities: dict[str, list[Sequence[C]]] = {}
    for line in lines:
        quantities.setdefault(line[0].quantity, []).append(line)
    return quantities


def line_names(lines: Sequence[Line]) -> list[str]:
    """Such as "wait (servers=2)"."""
    return v.result_names([replace(line[0], group=line[0].scenario) for line in lines])


def scenario_names(lines: Sequence[Line]) -> list[str]:
    """What tells the lines of one quantity apart, such as "servers=2"."""
    firsts = [replace(line[0], group=line[0].scenario) for line in lines]
    varying = v.varying_groups(firsts)
    return [", ".join(f"{k}={r.group[k]}" for k in varying if k in r.group) for r in firsts]


def thinned(line: Sequence[C], most: int) -> list[C]:
    """Points at a round stride, with the last, the extremes and the worst against a requirement."""
    strides = (digit * 10**power for power in range(9) for digit in (1, 2, 5))
    stride = next(s for s in strides if len(line) <= s * most)
    # Times that count from 1 are shown at 10, 20 and 30, and not at 11, 21 and 31.
    offset = stride - 1 if line[0].x == 1 else 0
    places = range(len(line))
    kept = {0, len(line) - 1, *places[offset::stride]}
    kept |= {pick(places, key=lambda index: line[index].estimate) for pick in (min, max)}
    kept.add(line.index(worst(line)))
    return [line[index] for index in sorted(kept)]


def worst(line: Sequence[C]) -> C:
    return max(line, key=lambda point: RANK[point.verdict or "pass"])


def hidden_rows(shown: int, lines: Sequence[Line]) -> list[str]:
    total = sum(map(len, lines))
    return [f"These are {shown:,} of {total:,} points; JSON and CSV have all."] * (shown < total)


def line_table(
    title: str,
    rows: Sequence[C],
    header: str,
    *extras: v.Column | None,
    step: float | None = None,
    remark: Callable[[C], str] = lambda _: "",
) -> v.Table:
    """One line in full. `header` names the estimates, and `step` is the resolution of a clock."""
    first, alike = rows[0], len({row.n for row in rows}) == 1
    rows = [replace(row, group=row.scenario) for row in rows]
    table = v.result_table(
        rows,
        x_column(rows, step),
        None if alike else v.counts("n", rows, lambda r: r.n),
        *v.interval_columns(header, rows),
        band_column(rows) if isinstance(first, BandedResult) else None,
        *extras,
        named=False,
        remark=remark,
    )
    return replace(table, title=f"{title}, from {counted(first.n, first.unit)}" if alike else title)


def lines_table(title: str, lines: Sequence[Line]) -> v.Table:
    """Several lines side by side, with the estimate and its interval in one cell."""
    points = [point for line in lines for point in line]
    symmetric = not any(abs(p.upper + p.lower - 2 * p.estimate) > p.half_width / 50 for p in points)
    if known := [point for point in points if point.method]:
        low, high = min(point.n for point in known), max(point.n for point in known)
        units = f"{low:,} to " * (low < high) + counted(high, known[0].unit)
        title += f", with {percent(known[0].confidence)} intervals from {units}"
    doubtful = {point.x for point in points if not point.reliable}
    title += f" ({_DOUBT} is unreliable)" if doubtful else ""
    table = grid(title, lines, lambda point: _cell(point, symmetric))
    return replace(table, doubtful=[x in doubtful for x in sorted({point.x for point in points})])


def grid(title: str, lines: Sequence[Line], cell: Callable[[Any], str]) -> v.Table:
    """A row for each x, and a column for each line."""
    rows = [point for _, point in sorted({p.x: p for line in lines for p in line}.items())]
    columns = [x_column(rows)]
    for name, line in zip(scenario_names(lines), lines, strict=True):
        cells = {point.x: cell(point) for point in line}
        columns.append(v.Column(name, [cells.get(row.x, "") for row in rows]))
    return v.Table(columns, title)


def _cell(point: CurveResult, symmetric: bool) -> str:
    error = v.precision(point)
    text = numbers.to_error(point.estimate, error)
    if symmetric and not math.isnan(point.half_width):
        text += f" \N{PLUS-MINUS SIGN} {numbers.to_error(point.half_width, error)}"
    elif not (math.isnan(point.lower) and math.isnan(point.upper)):
        text += f" ({numbers.span(point.lower, point.upper, error)})"
    verdict = point.verdict if point.verdict == "fail" or point.reliable else None
    marks = ["" if point.reliable else _DOUBT, "" if verdict == "pass" else verdict]
    return " ".join(filter(None, [text, *marks]))


def quantity_name(point: CurveResult) -> str:
    """Such as "p95 of wait [ms]". A mean has only the column's name."""
    if point.stat == "probability":
        return point.quantity
    name = v.column_name(point)
    return name if point.stat == "mean" else f"{v.stat_name(point)} of {name}"


def quantity_title(point: CurveResult) -> str:
    name = quantity_name(point)
    return f"Mean {name}" if point.stat == "mean" else name.replace("median", "Median", 1)


def x_column(rows: Line, step: float | None = None) -> v.Column:
    step = step or min((abs(row.x) % 86_400 or 86_400 for row in rows), key=_coarseness)
    return v.label(rows[0].x_name, rows, lambda r: clock_text(r.x, r.style, step))


def _coarseness(seconds: float) -> int:
    return (seconds % 60 == 0) + (seconds % 86_400 == 0)


def band_column(rows: Sequence[Any]) -> v.Column:
    return v.column("band", rows, lambda r: rounded_span(r.band_lower, r.band_upper))


def rounded_span(lower: float, upper: float) -> str:
    """Each range is rounded to its own width, so that a wide one takes no more room."""
    whole = lower % 1 == 0 and upper % 1 == 0
    return numbers.span(lower, upper, 0.0 if whole else 2 * (upper - lower))


def decisive(report: Report[Any]) -> list[tuple[Result, Finding]]:
    """For each line and requirement, the point that comes off worst, or nearest to failing."""
    rows: list[tuple[Result, Finding]] = []
    for line in [*lines_of(report), *([r] for r in report if math.isnan(r.x))]:
        for index, finding in enumerate(line[0].requirements):
            sign = -1 if finding.requirement.startswith(">") else 1
            ranks = [(RANK[p.requirements[index].verdict], sign * p.estimate) for p in line]
            point = line[max(range(len(line)), key=ranks.__getitem__)]
            rows.append((point, point.requirements[index]))
    return rows
