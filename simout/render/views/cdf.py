"""The view of `simout cdf`."""

import math
from dataclasses import replace

from simout.analyses.cdf import CdfResult
from simout.estimation.curves.results import lines_of
from simout.estimation.results import Report
from simout.render import view as v
from simout.render.views import curves
from simout.render.views.means import reached
from simout.wording import percent

_MOST_ROWS = 20


def view(report: Report[CdfResult]) -> v.View:
    lines = lines_of(report)
    tables, shown = [], 0
    for quantity, own in curves.by_quantity(lines).items():
        first = own[0][0]
        kept = set(_roundest([point.x for point in own[0]], 1 if first.chosen else None))
        kept |= {curves.worst(line).x for line in own}
        rows = [[point for point in line if point.x in kept] for line in own]
        shown += sum(map(len, rows))
        if len(own) > 1:
            tables.append(curves.lines_table(quantity, rows))
        else:
            tables.append(curves.line_table(first.title, rows[0], quantity))
    firsts = [line[0] for line in lines]
    if firsts[0].censored is not None:
        tables.append(_medians(firsts))
    meaning = (
        f"An interval holds the true share at its own x, with {percent(firsts[0].confidence)} "
        "confidence, and a curve's band does so at all x together."
    )
    bases = dict.fromkeys(map(_basis, firsts))
    return v.View(tables, [*bases, meaning, *curves.hidden_rows(shown, lines)])


def _medians(firsts: list[CdfResult]) -> v.Table:
    rows = [
        replace(r, estimate=r.median, lower=r.median_lower, upper=r.median_upper, verdict=None)
        for r in firsts
    ]
    rows = [replace(row, half_width=(row.upper - row.lower) / 2) for row in rows]
    columns = v.units_column(rows), reached(rows), *v.interval_columns("median", rows)
    return v.result_table(rows, *columns)


def _roundest(places: list[float], stride: int | None) -> list[float]:
    """The first and the last, and of each stretch between them the one with the fewest digits."""
    stride = stride or math.ceil(len(places) / _MOST_ROWS)
    stretches = (places[first : first + stride] for first in range(0, len(places), stride))
    return [places[0], places[-1], *(min(stretch, key=_digits) for stretch in stretches)]


def _digits(x: float) -> tuple[int, bool]:
    digits = f"{abs(x):.11e}".partition("e")[0].rstrip("0.")
    return len(digits), not digits.endswith(("5", "1"))


def _basis(result: CdfResult) -> str:
    shares = "shares of the time" if result.time_weighted else "shares"
    if result.censored is not None:
        return "This is Kaplan and Meier's estimate, which allows for the censored values."
    if result.method == "batchmeans":
        return f"The errors of the {shares} come from batches of one run."
    if result.unit == "observation":
        return "The rows are taken as independent."
    if result.observations == result.n:
        return "Each run has one value."
    if result.pooled:
        return f"The {shares} are pooled over the runs, with the error from how they differ."
    return f"The {shares} are those of a typical run (see --pooled)."
