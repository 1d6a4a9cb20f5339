"""The charts of one result: a warm-up, a correlogram, a histogram and an interaction."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from simout.render import numbers
from simout.render.figures.axis import Axis
from simout.render.figures.figure import SERIES, Band, Bar, Bars, Chart, Curve, Mark, Rule
from simout.render.view import column_name
from simout.series.clock_text import clock_style, clock_text
from simout.wording import percent

if TYPE_CHECKING:
    from simout.analyses.autocorr import AutocorrResult
    from simout.analyses.describe import DescribeResult
    from simout.analyses.effects import EffectsResult
    from simout.analyses.warmup import WarmupResult

_MOST_BARS = 300
_MOST_APART = 60


def warmup_chart(name: str, result: "WarmupResult") -> Chart:
    timed = result.time_weighted or result.clock is not None
    course = [point for point in result.course if all(map(math.isfinite, point))]
    cut = result.warmup_time if timed else result.warmup or 0
    style = clock_style(result.clock, course[0][0] if course else 0.0)
    marks: list[Mark] = []
    if result.settled and math.isfinite(result.mean):
        marks.append(Rule(result.mean, label=f"mean {numbers.number(result.mean)}"))
    across = f" over {result.runs:,} runs" if result.runs > 1 else ""
    marks.append(Curve(course, label=f"moving average{across}"))
    if result.warmup and math.isfinite(cut):
        at = numbers.number(cut) if style == "number" else clock_text(round(cut), style)
        marks.append(Rule(cut, True, "accent", f"cut at {at}"))
    xs = [x for x, _ in course]
    across_time = replace(Axis.around("time", xs, margin=0.01), style=style)
    return Chart(
        f"Warm-up of {name}" + ("" if result.settled else ": it does not settle"),
        across_time if timed else Axis.around("observation", [0, *xs], margin=0.01, whole=True),
        Axis.around(column_name(result), [result.mean, *(y for _, y in course)]),
        marks,
    )


def correlogram(name: str, result: "AutocorrResult") -> Chart:
    """From lag 1: the 1 at lag 0 says nothing, and would flatten the rest."""
    acf, bands = np.nan_to_num(result.acf[1:]), np.nan_to_num(result.bands[1:])
    # Of very many lags, a bar spans the extremes of its share, so that no peak is lost.
    starts = np.arange(0, len(acf), math.ceil(len(acf) / _MOST_BARS))
    bottoms = np.minimum(np.minimum.reduceat(acf, starts), 0).tolist()
    tops = np.maximum(np.maximum.reduceat(acf, starts), 0).tolist()
    reaches = bands[starts].tolist()
    spans = list(pairwise([*starts.tolist(), len(acf)]))
    half = 0.2 if len(acf) <= _MOST_APART else 0.5
    bars = [
        Bar(start + 1 - half, stop + half, bottom, top)
        for (start, stop), bottom, top in zip(spans, bottoms, tops, strict=True)
    ]
    band = [(bar.left + half, reach) for bar, reach in zip(bars, reaches, strict=True)]
    end = len(acf) + 0.7
    unit = f" (of {numbers.number(result.lag_time)} units of time)" if result.lag_time else ""
    return Chart(
        f"Autocorrelation of {name}",
        Axis(f"lag{unit}", 0, end, whole=True),
        Axis.around("correlation", [*bottoms, *tops, max(reaches), -max(reaches)]),
        [
            Band(
                [(x, -reach, reach) for x, reach in [(0, reaches[0]), *band, (end, reaches[-1])]],
                label=f"{percent(result.confidence)} band for no correlation",
            ),
            Rule(0),
            Bars(bars),
        ],
    )


def histogram(name: str, result: "DescribeResult") -> Chart:
    assert result.histogram is not None
    edges, counts = result.histogram.edges, result.histogram.counts
    known = (result.min, result.p05, result.q1, result.median, result.q3, result.max, *edges)
    whole = result.max < edges[-1] < 1e15 and all(value % 1 == 0 for value in known)
    if whole:  # the bin from 2 up to 3 holds only the twos, so it belongs over the 2
        edges = tuple(edge - 0.5 for edge in edges)
    x = Axis.around(column_name(result), edges, margin=0.02, whole=whole)
    if x.place(edges[-1]) - x.place(edges[0]) < 0.5:  # constant data: give the bar a width
        thickness = x.high / 20 - x.low / 20
        edges, counts = (edges[0] - thickness, edges[0] + thickness), (sum(counts),)
    bars = [
        Bar(left, right, 0, count)
        for (left, right), count in zip(pairwise(edges), counts, strict=True)
        if count
    ]
    y = Axis("count", 0, 1.05 * max(counts), whole=True)
    return Chart(f"Histogram of {name}", x, y, [Bars(bars, gaps=len(counts) <= _MOST_APART)])


def interaction(name: str, result: "EffectsResult") -> Chart:
    """The factor with more levels runs along the axis. Lines that are not parallel interact."""
    cells, factors = result.cells, result.factors
    levels = [list(dict.fromkeys(pair[side] for pair in cells)) for side in (0, 1)]
    along = int(len(levels[1]) > len(levels[0]))
    curves = []
    for role, level in zip(SERIES, levels[1 - along], strict=False):
        means = [mean for pair, mean in cells.items() if pair[1 - along] == level]
        points = [(float(place), mean.estimate) for place, mean in enumerate(means)]
        errors = [(mean.lower, mean.upper) for mean in means]
        curves.append(Curve(points, role, f"{factors[1 - along]}={level}", errors))
    title = f"Interaction {result.full_name} in {name}"
    if len(curves) < len(levels[1 - along]):
        title += f": {len(curves)} of {len(levels[1 - along])} lines"
    heights = [y for mean in cells.values() for y in (mean.estimate, mean.lower, mean.upper)]
    return Chart(
        title + ("" if result.significant or math.isnan(result.p_value) else " (unclear)"),
        Axis.of_names(factors[along], levels[along]),
        Axis.around(column_name(result), heights),
        curves,
        [] if result.reliable else [point for curve in curves for point in curve.points],
    )
