"""The figures about a model's inputs: their fitted distributions, and what they do to an output."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from simout.render import numbers
from simout.render.figures.axis import Axis
from simout.render.figures.curves import limit_rules
from simout.render.figures.figure import (
    Bar,
    Bars,
    Chart,
    Curve,
    Dots,
    Forest,
    Mark,
    Role,
    Row,
    Rule,
)
from simout.render.figures.forests import MOST_ROWS
from simout.render.view import column_name
from simout.render.views.varied import by_swing, shift_text
from simout.stats.distributions.families import Distribution
from simout.stats.distributions.named import parse_distribution
from simout.stats.histogram import bin_counts, bin_edges
from simout.wording import percent

if TYPE_CHECKING:
    from simout.analyses.fit import FitResult
    from simout.analyses.sensitivity import SensitivityResult
    from simout.analyses.varied import VariedResult

_POINTS_OF_A_CURVE = 120


def _fitted(result: "FitResult") -> Distribution:
    numbers = ",".join(repr(float(value)) for value in result.parameters.values())
    return parse_distribution(f"{result.distribution}:{numbers}")


def _values_name(result: "FitResult", name: str) -> str:
    return f"gaps of {name}" if result.gaps else name


def fitted_histogram(name: str, result: "FitResult") -> Chart:
    """The curve is the share that the distribution gives to a bin around each point."""
    sample, fitted = result.sample, _fitted(result)
    assert sample is not None
    is_whole = bool(np.all(sample % 1 == 0))
    # As many bins as the square of the count would get: a shape needs more than a summary does.
    edges = bin_edges(sample[0], sample[-1], len(sample) ** 2, is_whole) - 0.5 * is_whole
    shares, width = 100 * bin_counts(sample, edges) / len(sample), edges[1] - edges[0]
    count = len(shares) if fitted.discrete else _POINTS_OF_A_CURVE
    lefts = np.linspace(edges[0], edges[-2], count)
    heights = 100 * (fitted.cdf(lefts + width) - fitted.cdf(lefts))
    spans = zip(pairwise(edges.tolist()), shares.tolist(), strict=True)
    bars = [Bar(left, right, 0, share) for (left, right), share in spans if share]
    curve = list(zip((lefts + width / 2).tolist(), heights.tolist(), strict=True))
    return Chart(
        f"Histogram of {_values_name(result, name)}",
        Axis.around(_values_name(result, column_name(result)), edges, 0.02, is_whole),
        Axis("% of the values", 0, 1.05 * float(max(shares.max(), heights.max()))),
        [Bars(bars, label="observed", gaps=True), Curve(curve, "accent", result.distribution)],
    )


def quantile_plot(name: str, result: "FitResult") -> Chart:
    sample = result.sample
    assert sample is not None
    expected = _fitted(result).quantiles((np.arange(len(sample)) + 0.5) / len(sample))
    ends = [min(sample[0], expected[0]), max(sample[-1], expected[-1])]
    points = list(zip(expected.tolist(), sample.tolist(), strict=True))
    return Chart(
        f"Q-Q plot of {_values_name(result, name)}",
        Axis.around(f"quantiles of the {result.distribution} distribution", ends),
        Axis.around("observed quantiles", ends),
        [Curve([(end, end) for end in ends], "guide", "a perfect fit"), Dots(points)],
    )


def shares(name: str, results: Sequence["SensitivityResult"]) -> Forest:
    shown, rows = results[: MOST_ROWS // 2], []
    for r in shown:
        roles: tuple[Role, Role] = ("data", "accent") if r.reliable else ("doubtful", "doubtful")
        labels = ("alone", "with its interactions") if r.reliable else ("unreliable",) * 2
        first, total = (r.estimate, r.lower, r.upper), (r.total, r.total_lower, r.total_upper)
        rows.append(Row(r.factor, *_in_percent(*first), roles[0], labels[0]))
        rows.append(Row(f"{r.factor}, total", *_in_percent(*total), roles[1], labels[1]))
    some = f": {len(shown)} of {len(results)} factors" if len(shown) < len(results) else ""
    label = f"% of the variance of the mean response, {percent(shown[0].confidence)} confidence"
    axis = Axis.around(label, [0.0, *(row.upper for row in rows)], margin=0.02)
    return Forest(f"Shares of {name}{some}", axis, rows, "factor")


def _in_percent(estimate: float, lower: float, upper: float) -> tuple[float, float, float]:
    return 100 * estimate, 100 * lower, 100 * upper


def against_factor(name: str, result: "SensitivityResult") -> Chart:
    scatter = result.scatter
    assert scatter is not None
    x = Axis.around(result.factor, (level for level, _ in scatter.runs))
    return Chart(
        f"{name} against {result.factor}",
        Axis.of_names(result.factor, scatter.words) if scatter.words else x,
        Axis.around(column_name(result), (y for _, y in (*scatter.runs, *scatter.mean))),
        [
            Dots(scatter.runs, label="runs"),
            Curve(scatter.mean, "accent", "mean over the other factors"),
        ],
    )


def tornado(name: str, results: Sequence["VariedResult"]) -> Chart:
    """A bar from the base to each value, with the widest swing on top."""
    ordered = by_swing(results)
    factors = list(dict.fromkeys(result.factor for result in ordered))[: MOST_ROWS // 2][::-1]
    base, bars = results[0].baseline_mean, dict[float, list[Bar]]()
    for result in (result for result in ordered if result.factor in factors):
        # The two bars of a factor lie one above the other, since both may go the same way.
        middle = factors.index(result.factor) + (0.17 if result.shift < 0 else -0.17)
        left, right = sorted((base, base + result.estimate))
        bars.setdefault(result.shift, []).append(Bar(left, right, middle - 0.17, middle + 0.17))
    texts = {result.shift: f"input {shift_text(result)}" for result in results}
    marks: list[Mark] = [
        Bars(own, "data" if shift < 0 else "accent", texts[shift]) for shift, own in bars.items()
    ]
    limits = [replace(rule, vertical=True, role="sixth") for rule in limit_rules(results[0])]
    marks += [Rule(base, True, label=f"base, {numbers.number(base, 3)}"), *limits]
    ends = [end for own in bars.values() for bar in own for end in (bar.left, bar.right)]
    doubts = [
        (base + r.estimate, factors.index(r.factor) + (0.17 if r.shift < 0 else -0.17))
        for r in ordered
        if r.factor in factors and not r.reliable
    ]
    return Chart(
        f"{name} when each input is {percent(abs(results[0].shift))} off",
        Axis.around(name, [*ends, *(rule.at for rule in limits)]),
        Axis("input", -0.5, len(factors) - 0.5, names=tuple(factors)),
        marks,
        doubts,
    )
