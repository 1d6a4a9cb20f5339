"""Trajectories: a curve for each scenario, inside its band."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from simout.analyses.trajectory import TrajectoryResult
from simout.render.figures.axis import Axis
from simout.render.figures.figure import SERIES, Band, Chart, Curve, Mark, Role, Rule
from simout.render.view import column_name, stat_name
from simout.render.views.trajectory import Points, curves_of, scenario_names, time_header
from simout.wording import percent

# The band of two or three runs is so wide that it would flatten all the rest, and is not drawn.
FEWEST_FOR_A_BAND = 4


def by_chart(results: Sequence[TrajectoryResult]) -> Iterator[tuple[str, dict[str, Points]]]:
    """The curves of one quantity share a chart, as far as they can be told apart."""
    quantities: dict[tuple[str, str | None], list[Points]] = {}
    for curve in curves_of(results):
        quantities.setdefault((curve[0].quantity, curve[0].baseline), []).append(curve)
    for (name, _), curves in quantities.items():
        named = list(zip(scenario_names(curves), curves, strict=True))
        size = math.ceil(len(named) / math.ceil(len(named) / len(SERIES)))
        for first in range(0, len(named), size):
            yield name, dict(named[first : first + size])


def course_chart(name: str, curves: dict[str, Points]) -> Chart:
    everything = [point for curve in curves.values() for point in curve]
    first, alone = everything[0], len(curves) == 1
    level = f"{percent(first.confidence)} band"
    marks: list[Mark] = [Rule(0)] if first.baseline else []
    if alone:
        marks += _band(everything, "p05", "p95", "guide", f"90% of single {first.unit}s")
    for role, curve in zip(SERIES, curves.values(), strict=False):
        label = f"{level} for all times" if alone else ""
        solid = [point for point in curve if point.n >= FEWEST_FOR_A_BAND]
        marks += _band(solid, "band_lower", "band_upper", role, label)
    for role, (scenario, curve) in zip(SERIES, curves.items(), strict=False):
        label = (scenario or stat_name(first)) + _doubt(curve)
        marks.append(Curve([(point.time, point.estimate) for point in curve], role, label))
    heights = [point.estimate for point in everything] + ([0.0] if first.baseline else [])
    for band in (mark for mark in marks if isinstance(mark, Band)):
        heights += [end for _, *ends in band.points for end in ends]
    times = [point.time for point in everything]
    whole = first.clock is None and first.bin is None
    x = replace(Axis.around(time_header(first), times, 0.01, whole), style=first.style)
    course = "over a period" if first.period else "over time"
    title = f"{name} less that of {first.baseline}" if first.baseline else name
    banded = not alone and any(isinstance(mark, Band) for mark in marks)
    title += f" {course}, with {level}s" if banded else f" {course}"
    quantity = (
        column_name(first)
        if first.stat == "mean"
        else f"{stat_name(first)} of {column_name(first)}"
    )
    return Chart(
        title, x, Axis.around("difference" if first.baseline else quantity, heights), marks
    )


def _band(curve: Points, lower: str, upper: str, role: Role, label: str) -> list[Band]:
    ends = ((p.time, getattr(p, lower), getattr(p, upper)) for p in curve if p.n > 1)
    points = [point for point in ends if not any(map(math.isnan, point))]
    return [Band(points, role, label)] if points else []


def _doubt(curve: Points) -> str:
    doubtful = sum(not point.reliable for point in curve)
    if doubtful == len(curve):
        return " (unreliable)"
    return " (partly unreliable)" if doubtful else ""
