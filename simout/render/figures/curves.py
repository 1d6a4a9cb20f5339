"""The figure of any curve: a line for each scenario, with its band or its error bars."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, groupby, pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from simout.estimation.curves.results import BandedResult, CurveResult, lines_of
from simout.estimation.results import Result
from simout.render.figures.axis import Axis
from simout.render.figures.figure import SERIES, Band, Chart, Curve, Mark, Role, Rule
from simout.render.view import stat_name
from simout.render.views.curves import (
    Line,
    by_quantity,
    quantity_name,
    quantity_title,
    scenario_names,
)
from simout.stats.curves.crossing import is_geometric
from simout.wording import percent

if TYPE_CHECKING:
    from simout.analyses.cdf import CdfResult
    from simout.analyses.sweep import SweepResult
    from simout.analyses.trajectory import TrajectoryResult

# The band of two or three runs is so wide that it would flatten all the rest, and is not drawn.
FEWEST_FOR_A_BAND = 4
_MOST_CROSSES = 12
_LIMIT = re.compile(r"[<>]=? (\S+)")


def by_chart(results: Sequence[CurveResult]) -> Iterator[tuple[str, dict[str, Line]]]:
    """The lines of one quantity share a chart, as far as they can be told apart."""
    for name, lines in by_quantity(lines_of(results)).items():
        labels = [
            _with_system(label, getattr(line[0], "system", None))
            for label, line in zip(scenario_names(lines), lines, strict=True)
        ]
        named = list(zip(labels, lines, strict=True))
        # Too many lines are parted by their first factors, so that each chart varies the last.
        parts = [list(part) for _, part in groupby(named, lambda pair: pair[0].split(", ")[:-1])]
        for part in parts if len(named) > len(SERIES) else [named]:
            size = math.ceil(len(part) / math.ceil(len(part) / len(SERIES)))
            for first in range(0, len(part), size):
                yield name, dict(part[first : first + size])


def _with_system(label: str, system: str | None) -> str:
    """The label of a difference names its system, unless the scenario does."""
    levels = [name for part in label.split(", ") for name in (part, part.partition("=")[2])]
    return label if system in (None, label, *levels) else ", ".join(filter(None, [label, system]))


def curve_chart(
    title: str,
    x: Axis,
    quantity: str,
    lines: Mapping[str, Line],
    behind: Sequence[Mark] = (),
    band_label: str = "",
    steps: bool = False,
) -> Chart:
    """`lines` are by their labels. The marks `behind` them count for the vertical axis too."""
    first = next(iter(lines.values()))[0]
    limits = limit_rules(first)
    taken = {limit.at for limit in limits}
    marks = [m for m in behind if not (isinstance(m, Rule) and m.at in taken)] + limits
    least = 0 if first.log else -math.inf
    lines = {label: [p for p in line if p.estimate > least] for label, line in lines.items()}
    for role, line in zip(SERIES, lines.values(), strict=False):
        if isinstance(first, BandedResult):
            solid = [point for point in line if point.n >= FEWEST_FOR_A_BAND]
            marks += band_of(solid, "band_lower", "band_upper", role, band_label)
    doubts = []
    for role, (label, line) in zip(SERIES, lines.items(), strict=False):
        errors = [] if isinstance(first, BandedResult) else list(map(_error_bar, line))
        marks.append(Curve([(p.x, p.estimate) for p in line], role, label, errors))
        doubts += _crosses(line, x)
    marks = [mark for mark in marks if not isinstance(mark, Curve) or mark.points]
    if steps:
        marks = [_stepped(m) if isinstance(m, Curve | Band) else m for m in marks]
    return Chart(title, x, _vertical_axis(quantity, marks, first.log), marks, doubts)


def band_of(line: Line, lower: str, upper: str, role: Role, label: str) -> list[Band]:
    """The range between two fields of the points, if any point has it."""
    ends = ((p.x, getattr(p, lower), getattr(p, upper)) for p in line if p.n > 1)
    points = [point for point in ends if not any(map(math.isnan, point))]
    return [Band(points, role, label)] if points else []


def _error_bar(point: CurveResult) -> tuple[float, float]:
    """An interval with one open end runs to the edge of the chart."""
    if math.isnan(point.lower) == math.isnan(point.upper):
        return point.lower, point.upper
    return (-math.inf, point.upper) if math.isnan(point.lower) else (point.lower, math.inf)


def _stepped(mark: Any) -> Any:
    """Each point's height holds until the next."""
    corners = ((one, (following[0], *one[1:])) for one, following in pairwise(mark.points))
    return replace(mark, points=[*chain.from_iterable(corners), mark.points[-1]])


def limit_rules(point: Result) -> list[Rule]:
    found = (_LIMIT.fullmatch(finding.requirement) for finding in point.requirements)
    return [Rule(float(limit[1]), label=f"limit {limit[0]}") for limit in found if limit]


def _crosses(line: Line, x: Axis) -> list[tuple[float, float]]:
    """The unreliable points. Of a dense line only some, spread along the axis."""
    doubtful = [(point.x, point.estimate) for point in line if not point.reliable]
    if len(line) <= 2 * _MOST_CROSSES:
        return doubtful
    stretches = groupby(doubtful, lambda point: int(x.place(point[0]) * _MOST_CROSSES))
    return [next(points) for _, points in stretches]


def _vertical_axis(label: str, marks: Sequence[Mark], log: bool) -> Axis:
    centres = [y for m in marks if isinstance(m, Curve) for _, y in m.points]
    centres += [mark.at for mark in marks if isinstance(mark, Rule)]
    ends = [y for m in marks if isinstance(m, Band) for _, *pair in m.points for y in pair]
    ends += [y for m in marks if isinstance(m, Curve) for pair in m.errors for y in pair]
    if not log:
        return Axis.around(label, [*centres, *ends])
    # A lower end near 0 would take up most of a logarithmic axis.
    floor = min((y for y in centres if y > 0), default=0.0) / 3
    return Axis.logarithmic(label, [*centres, *(y for y in ends if y > floor)])


def sweep_chart(_: str, lines: Mapping[str, Sequence["SweepResult"]]) -> Chart:
    points = [point for line in lines.values() for point in line]
    first, levels = points[0], sorted({point.x for point in points})
    if is_geometric(np.array(levels)):
        x = Axis.logarithmic(first.x_name, levels)
    else:
        x = Axis.around(first.x_name, levels, whole=all(level % 1 == 0 for level in levels))
    title = f"{quantity_title(first)} by {first.factor}"
    title += next((f", {percent(p.confidence)} intervals" for p in points if p.method), "")
    target = (
        [] if first.crosses is None else [Rule(first.crosses, label=f"target {first.crosses:g}")]
    )
    return curve_chart(title, x, quantity_name(first), lines, target)


def cdf_chart(_: str, lines: Mapping[str, Sequence["CdfResult"]]) -> Chart:
    points = [point for line in lines.values() for point in line]
    first, alone = points[0], len(lines) == 1
    places = [point.x for point in points]
    x = Axis.around(first.x_name, places, 0.02, whole=all(place % 1 == 0 for place in places))
    level = f"{percent(first.confidence)} band"
    title = first.title + (f", with its {level}" if alone else f", with {level}s")
    return curve_chart(title, x, first.quantity, lines, steps=first.steps)


def trajectory_chart(name: str, lines: Mapping[str, Sequence["TrajectoryResult"]]) -> Chart:
    everything = [point for line in lines.values() for point in line]
    first, alone = everything[0], len(lines) == 1
    level = f"{percent(first.confidence)} band"
    behind: list[Mark] = [Rule(0)] if first.baseline else []
    if alone:
        behind += band_of(everything, "p05", "p95", "guide", f"90% of single {first.unit}s")
    whole = first.clock is None and first.bin is None
    x = Axis.around(first.x_name, (point.x for point in everything), 0.01, whole)
    title = f"{name} less that of {first.baseline}" if first.baseline else name
    title += " over a period" if first.period else " over time"
    if not alone and any(point.n >= FEWEST_FOR_A_BAND for point in everything):
        title += f", with {level}s"
    return curve_chart(
        title,
        replace(x, style=first.style),
        "difference" if first.baseline else quantity_name(first),
        {label or stat_name(first): line for label, line in lines.items()},
        behind,
        f"{level} for all times" if alone else "",
    )
