"""Draw one figure on matplotlib's axes, in the units of the data."""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from simout.render.figures.axis import Axis
from simout.render.figures.figure import Band, Bars, Chart, Curve, Dots, Figure, Forest, Mark, Role
from simout.render.figures.labels import shortened

# From Okabe and Ito's palette, which survives colour blindness.
COLOURS: dict[Role, str] = {
    "data": "#0072b2",
    "guide": "#6e6e6e",
    "accent": "#d55e00",
    "doubtful": "#c98500",
    "third": "#009e73",
    "fourth": "#cc79a7",
    "fifth": "#56b4e9",
    "sixth": "#000000",
}
# In grey, curves differ by these dashes and markers.
_DASHES: dict[Role, Any] = {
    "accent": (0, (4, 1.5)),
    "third": (0, (1, 1.2)),
    "fourth": (0, (5, 1.2, 1, 1.2)),
    "fifth": (0, (9, 1.5)),
    "sixth": (0, (2.5, 2.5)),
}
_MARKERS: dict[Role, dict[str, Any]] = {
    "data": {"marker": "o"},
    "guide": {"marker": "o", "markerfacecolor": "white"},
    "accent": {"marker": "s", "markerfacecolor": "white"},
    "doubtful": {"marker": "X", "markersize": 7},
    "third": {"marker": "^"},
    "fourth": {"marker": "D", "markerfacecolor": "white"},
    "fifth": {"marker": "v"},
    "sixth": {"marker": "o", "markerfacecolor": "white"},
}
_MOST_WITHOUT_MARKERS = 3
_LONGEST_NAME = 28


def draw(axes: Axes, figure: Figure, weight: float = 1.0) -> dict[str, Any]:
    """Draw all but the text, and return the legend's handles by their labels.

    `weight` scales the lines and the markers.
    """
    _set_scale(axes, "x", figure.x)
    if isinstance(figure, Forest):
        return _forest(axes, figure)
    _set_scale(axes, "y", figure.y)
    handles = [_mark(axes, figure, mark, weight) for mark in figure.marks]
    if figure.doubts:
        crosses = _coordinates(figure, figure.doubts)
        axes.plot(*crosses, "x", color="black", ms=7.5 * weight, mew=0.8 * weight, zorder=6)
    return {m.label: handle for m, handle in zip(figure.marks, handles, strict=True) if m.label}


def in_data_units(axis: Axis) -> bool:
    """Matplotlib overflows on extreme magnitudes, so such an axis runs from 0 to 1 instead."""
    size = max(-axis.low, axis.high)
    return 1e-100 < (axis.low if axis.log else size) <= size < 1e100 and (
        axis.high - axis.low > 1e-12 * size
    )


def coordinate(axis: Axis, value: float) -> float:
    return axis.clamped(value) if in_data_units(axis) else axis.place(value)


def _coordinates(chart: Chart, points: Sequence[tuple[float, float]]) -> list[list[float]]:
    return [
        [coordinate(chart.x, x) for x, _ in points],
        [coordinate(chart.y, y) for _, y in points],
    ]


def _set_scale(axes: Axes, name: str, axis: Axis) -> None:
    if axis.log and in_data_units(axis):
        axes.set(**{f"{name}scale": "log"})
    axes.set(**{f"{name}lim": (coordinate(axis, axis.low), coordinate(axis, axis.high))})


def _mark(axes: Axes, chart: Chart, mark: Mark, weight: float) -> Any:
    colour = COLOURS[mark.role]
    if isinstance(mark, Curve):
        return _curve(axes, chart, mark, weight)
    if isinstance(mark, Dots):
        size, alpha = (4, 0.8) if len(mark.points) < 200 else (2.5, 0.5)
        look: Any = {"color": colour, "ms": size * weight, "mew": 0, "alpha": alpha, "zorder": 3}
        return axes.plot(*_coordinates(chart, mark.points), "o", **look)[0]
    if isinstance(mark, Band):
        xs, lows = _coordinates(chart, [(x, lower) for x, lower, _ in mark.points])
        _, highs = _coordinates(chart, [(x, upper) for x, _, upper in mark.points])
        # Many bands overlap, and must not hide the curves.
        alpha = 0.22 if sum(isinstance(other, Band) for other in chart.marks) <= 3 else 0.13
        return axes.fill_between(xs, lows, highs, color=colour, alpha=alpha, lw=0, zorder=3)
    if isinstance(mark, Bars):
        lefts, bottoms = _coordinates(chart, [(bar.left, bar.bottom) for bar in mark.bars])
        rights, tops = _coordinates(chart, [(bar.right, bar.top) for bar in mark.bars])
        return axes.bar(
            lefts,
            [top - bottom for bottom, top in zip(bottoms, tops, strict=True)],
            [right - left for left, right in zip(lefts, rights, strict=True)],
            bottoms,
            align="edge",
            color=colour,
            edgecolor="#003a5c" if mark.gaps else colour,
            linewidth=0.5,
            zorder=2,
        )
    line, axis = (axes.axvline, chart.x) if mark.vertical else (axes.axhline, chart.y)
    style = "--" if mark.label else "-"
    return line(coordinate(axis, mark.at), color=colour, lw=weight, linestyle=style)


def _curve(axes: Axes, chart: Chart, curve: Curve, weight: float) -> Line2D:
    colour = COLOURS[curve.role]
    look: dict[str, Any] = {"linestyle": _DASHES.get(curve.role, "-"), "lw": 1.3 * weight}
    curves = [mark for mark in chart.marks if isinstance(mark, Curve)]
    is_dotted = bool(curve.errors) or len(curve.points) == 1
    if is_dotted or len(curves) > _MOST_WITHOUT_MARKERS:
        look |= _MARKERS[curve.role] | {"markersize": 4.5 * weight, "markeredgewidth": weight}
    if not is_dotted:
        # A few markers along each curve, staggered so that they do not cover one another.
        look["markevery"] = (0.03 * (1 + curves.index(curve)), 0.2)
    if not curve.joined:
        look["linestyle"] = "none"
    for bar in curve.error_bars:
        caps = [chart.y.low < y < chart.y.high for _, y in bar]  # An open end has none.
        sizes: Any = {"lw": 0.9 * weight, "ms": 5 * weight, "mew": 0.9 * weight}
        axes.plot(*_coordinates(chart, bar), "_-", color=colour, markevery=caps, **sizes)
    [line] = axes.plot(*_coordinates(chart, curve.points), color=colour, zorder=4, **look)
    return line


def _row_name(name: str) -> str:
    """A long term goes on two lines with its alias, so that neither loses its middle."""
    term, _, alias = name.partition(" = ")
    parts = [term, f"= {alias}"] if alias and len(name) > _LONGEST_NAME else [name]
    return "\n".join(shortened(part, _LONGEST_NAME) for part in parts)


def _forest(axes: Axes, forest: Forest) -> dict[str, Any]:
    x = forest.x
    if forest.zero:
        axes.axvline(coordinate(x, 0), color="black", lw=0.8)
    for y, row in enumerate(forest.rows):
        colour = COLOURS[row.role]
        if row.bounds:
            lower = x.low if math.isnan(row.lower) else row.lower
            upper = x.high if math.isnan(row.upper) else row.upper
            reach = [coordinate(x, lower), coordinate(x, upper)]
            axes.plot(reach, [y, y], color=colour, lw=1.6, solid_capstyle="butt")
            ends = [coordinate(x, end) for end in row.bounds]
            axes.plot(ends, [y] * len(ends), "|", color=colour, markersize=7, markeredgewidth=1.2)
        axes.plot([coordinate(x, row.estimate)], [y], color=colour, **_MARKERS[row.role])
    names = [_row_name(row.name) for row in forest.rows]
    axes.set_yticks(range(len(names)), names, parse_math=False)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    return {
        label: Line2D([], [], color=COLOURS[role], **_MARKERS[role])
        for role, label in forest.legend.items()
    }
