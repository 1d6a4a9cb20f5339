"""The figure of a constrained choice: each scenario's objective against a limited metric."""

import math
from collections.abc import Iterator, Sequence

from simout.analyses.choices.constrained import ConstrainedResult
from simout.render.figures.axis import Axis
from simout.render.figures.figure import Chart, Curve, Figure, Forest, Mark, Role, Row, Rule
from simout.render.views.constrained import RIVALS, nearest_first

_KINDS: tuple[tuple[str, Role, str], ...] = (
    ("infeasible", "fifth", "breaks a limit"),
    ("beaten", "data", "no better"),
    ("open", "third", "still open"),
    ("chosen", "accent", "the choice"),
)
_MOST_POINTS = 400
_WIDEST_RATIO = 5
"""Values that span a greater ratio than this get a logarithmic axis."""


def by_constraint(
    results: Sequence[ConstrainedResult],
) -> Iterator[tuple[str, Sequence[ConstrainedResult]]]:
    nearest = nearest_first(results)[:_MOST_POINTS]
    for requirement in [one.requirement for one in results[0].constraints] or [""]:
        yield requirement, nearest


def trade_off(requirement: str, results: Sequence[ConstrainedResult]) -> Figure:
    first = results[0]
    if not requirement:
        return _objectives(results[: RIVALS + 1])
    index = [one.requirement for one in first.constraints].index(requirement)
    limited = first.constraints[index]
    known = [r for r in results if math.isfinite(r.constraints[index].estimate + r.mean)]
    marks: list[Mark] = [Rule(limited.limit, label=f"limit {limited.limit:.12g}")]
    values = [limited.limit, *(result.constraints[index].estimate for result in known)]
    for status, role, label in _KINDS:
        own = [(r.mean, r.constraints[index]) for r in known if r.status == status]
        points = [(objective, one.estimate) for objective, one in own]
        # Only the intervals that matter are drawn, since hundreds would hide the points.
        is_barred = status in ("chosen", "open") and len(own) <= RIVALS
        errors = [(one.lower, one.upper) if is_barred else (math.nan,) * 2 for _, one in own]
        values += [end for ends in errors for end in ends if end > 0 or min(values) <= 0]
        marks += [Curve(points, role, label, errors, joined=False)] if points else []
    is_wide = 0 < min(values) < max(filter(math.isfinite, values)) / _WIDEST_RATIO
    y = (Axis.logarithmic if is_wide else Axis.around)(limited.quantity, values)
    x = Axis.around(first.quantity, [result.mean for result in known])
    return Chart(f"{limited.quantity} against {first.quantity}", x, y, marks)


def _objectives(results: Sequence[ConstrainedResult]) -> Forest:
    rows = [
        Row(
            r.system,
            r.mean,
            r.lower,
            r.upper,
            *(("data", "the choice") if r.candidate else ("guide", "")),
        )
        for r in results
    ]
    values = [value for row in rows for value in (row.estimate, *row.bounds)]
    quantity = results[0].quantity
    return Forest(
        f"{quantity} of each scenario", Axis.around(quantity, values), rows, "system", False
    )
