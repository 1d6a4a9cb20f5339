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
from simout.wording import counted

Line = Sequence[CurveResult]

MOST_SPELLED_OUT = 8
"""More lines than this do not each get a sentence."""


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
    kept.add(max(places, key=lambda index: RANK[line[index].verdict or "pass"]))
    return [line[index] for index in sorted(kept)]


def hidden_rows(shown: int, lines: Sequence[Line]) -> list[str]:
    total = sum(map(len, lines))
    return [f"These are {shown:,} of {total:,} rows; JSON and CSV have all."] * (shown < total)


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
            worst = line[max(range(len(line)), key=ranks.__getitem__)]
            rows.append((worst, worst.requirements[index]))
    return rows
