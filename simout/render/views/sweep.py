"""The view of `simout sweep`."""

import math
from collections.abc import Sequence

from simout.analyses.sweep import SweepResult
from simout.estimation.curves.results import lines_of
from simout.estimation.results import Report
from simout.render import numbers
from simout.render import view as v
from simout.render.views import curves
from simout.render.views.means import quantity, reached, reached_share
from simout.wording import percent


def view(report: Report[SweepResult]) -> v.View:
    tables, sentences = [], []
    for lines in curves.by_quantity(lines_of(report)).values():
        first = lines[0][0]
        title = f"{curves.quantity_title(first)} by {first.factor}"
        if len(lines) > 1:
            tables.append(curves.lines_table(title, lines))
        else:
            tables.append(curves.line_table(title, lines[0], quantity(lines[0]), reached(lines[0])))
        if first.crosses is not None and len(lines) > 1:
            tables.append(_crossings(lines))
        elif first.crosses is not None:
            sentences.append(crossing_sentence(lines[0]))
    if len(lines) > 1 and any(result.censored for result in report):
        title = f"How many reached the event, by {first.factor}"
        tables.append(curves.grid(title, lines, reached_share))
    if any(result.crosses is not None for result in report):
        sentences.append("A crossing's interval allows for skew, and those of the points do not.")
    return v.View(tables, [*sentences, explanation(report)])


def explanation(results: Sequence[SweepResult]) -> str:
    known = [result for result in results if result.method]
    level = percent(known[0].confidence)
    if any(result.individual_confidence > result.confidence for result in known):
        return f"All the intervals hold together, with {level} confidence."
    return f"Each interval holds the true value at its own point, with {level} confidence."


def _crossings(lines: Sequence[Sequence[SweepResult]]) -> v.Table:
    first = lines[0][0]
    columns = [
        v.Column("", curves.scenario_names(lines), text=True, label=True),
        v.Column(first.x_name, [_crossing(line) for line in lines]),
        v.Column(f"{_level(lines[0])} interval".strip(), [_interval(line) for line in lines]),
        v.unless_all("", v.Column("", [_remark(line[0]) for line in lines], text=True)),
    ]
    title = f"Where {first.quantity} crosses {first.crosses:.12g}"
    doubtful = [not line[0].crossing_reliable for line in lines]
    return v.Table(list(filter(None, columns)), title, doubtful)


def crossing_sentence(line: Sequence[SweepResult]) -> str:
    first = line[0]
    subject, level = curves.quantity_title(first), f"{first.crosses:.12g}"
    if math.isnan(first.crossing):
        return f"{subject} does not cross {level} in the range that was swept."
    remark = f" ({_remark(first)})" if _remark(first) else ""
    return (
        f"{subject} crosses {level} at {first.x_name} {_crossing(line)}, with a {_level(line)} "
        f"interval of {_interval(line)}{remark}."
    )


def _level(line: Sequence[SweepResult]) -> str:
    return next((percent(point.confidence) for point in line if point.method), "")


def _error(line: Sequence[SweepResult]) -> float:
    lower, upper = line[0].crossing_lower, line[0].crossing_upper
    return ((line[-1].x if math.isnan(upper) else upper) - max(line[0].x, lower)) / 2


def _crossing(line: Sequence[SweepResult]) -> str:
    return numbers.to_error(line[0].crossing, _error(line))


def _interval(line: Sequence[SweepResult]) -> str:
    """An end outside the swept range is written as such."""
    first = line[0]
    ends = first.crossing_lower, first.crossing_upper
    if all(map(math.isnan, (first.crossing, *ends))):
        return numbers.UNDEFINED
    beyond = f"under {first.x:.12g}", f"over {line[-1].x:.12g}"
    return " to ".join(
        outside if math.isnan(end) else numbers.to_error(end, _error(line))
        for end, outside in zip(ends, beyond, strict=True)
    )


def _remark(point: SweepResult) -> str:
    count = {0: "no crossing", 1: ""}.get(point.crossings, f"one of {point.crossings} crossings")
    return ", ".join(filter(None, [count, "" if point.crossing_reliable else "unreliable"]))
