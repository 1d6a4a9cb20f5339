"""Lay out figures for print, through matplotlib. No pyplot, so no window and no global state."""

import math
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis as Ruler
from matplotlib.figure import Figure as Sheet

from simout.render.figures.axes import coordinate, draw, in_data_units
from simout.render.figures.axis import Axis
from simout.render.figures.figure import DOUBT_NOTE, Chart, Curve, Figure, Mark, Rule
from simout.render.figures.gallery import Gallery
from simout.render.figures.labels import shortened
from simout.render.text import plain

_STYLE: dict[str, Any] = {
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e8e8e8",
    "legend.frameon": False,
    "legend.handlelength": 2.8,
    "legend.handletextpad": 0.5,
    "legend.columnspacing": 1.2,
    "legend.borderpad": 0.1,
    "legend.labelspacing": 0.4,
    "lines.markersize": 5.5,
    "text.parse_math": False,  # a $ in a name is a dollar sign
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.hashsalt": "simout",  # the ids are random otherwise
}
_UNDATED: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_WIDTH_INCHES = 6.4
_MOST_STACKED = 3
_ASPECT = 1.7
_LONGEST_TEXT = 128
# A panel narrower than this many inches is one column of a paper, and gets the smaller type.
_NARROW, _POINTS, _SMALL_POINTS = 4.5, 9.0, 7.5
_CHARACTER_WIDTH = 0.6 / 72
"""In inches, for each point of the type's size."""
_HANDLE = 7
"""The room of a legend's sample and its gaps, in characters."""


def write(
    shown: Gallery, file: BinaryIO, format: str, size: tuple[float, float] | None = None
) -> None:
    # A small figure is likely to be printed, which needs more dots than a screen.
    dpi = 300 if size and size[0] < _NARROW else 200
    with _styled():
        sheet_of(shown, size).savefig(file, format=format, dpi=dpi, metadata=_UNDATED.get(format))


def sheet_of(shown: Gallery, size: tuple[float, float] | None = None) -> Sheet:
    figures = shown.figures
    across = _columns(len(figures), size)
    heights = [max(map(_inches, figures[i : i + across])) for i in range(0, len(figures), across)]
    width, height = size or (_WIDTH_INCHES * across, sum(heights))
    points = _SMALL_POINTS if width / across < _NARROW else _POINTS
    with _styled(points):
        sheet = Sheet(figsize=(width, height), layout="constrained")
        if shown.title:
            sheet.suptitle(plain(shown.title), fontsize=points * 4 / 3, wrap=True)
        grid = sheet.add_gridspec(len(heights), across, height_ratios=heights)
        for index, figure in enumerate(figures):
            row, column = divmod(index, across)
            axes = sheet.add_subfigure(grid[row, column]).add_subplot()
            _panel(axes, figure, width / across, height * heights[row] / sum(heights), points)
        if shown.remark:
            sheet.supxlabel(shown.remark, fontsize=points)
    return sheet


def draw_into(axes: Axes, figure: Figure) -> None:
    """Draw on the user's axes, in their style. Ticks of plain numbers follow later changes."""
    keys = draw(axes, figure)
    for ruler, axis in _rulers(axes, figure):
        if axis.names or axis.style != "number" or not in_data_units(axis):
            _set_ticks(ruler, axis, 6, 40)
    _set_labels(axes, figure, _LONGEST_TEXT // 2, _LONGEST_TEXT // 2)
    for label, handle in keys.items():
        handle.set_label(plain(label))  # so that the user's own call of legend() finds it
    if keys:
        for text in axes.legend(keys.values(), map(plain, keys)).get_texts():
            text.set_parse_math(False)


@contextmanager
def _styled(points: float = _POINTS) -> Iterator[None]:
    # Of the user's matplotlibrc only the fonts are kept: the rest may ask for LaTeX.
    fonts: Any = matplotlib.rcParams.find_all(r"^font\.(family|serif|sans-serif)$")
    sizes: Any = {"font.size": points, "axes.titlesize": points * 10 / 9}
    with matplotlib.style.context(["default", fonts, _STYLE, sizes]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        warnings.filterwarnings("ignore", "constrained_layout not applied")
        yield


def _columns(panels: int, size: tuple[float, float] | None) -> int:
    """On a given size, the number that leaves the largest panels of a usual shape."""
    if size is None:
        return 1 if panels <= _MOST_STACKED else 2
    width, height = size
    choices = range(1, max(panels, 1) + 1)
    return max(choices, key=lambda n: min(width / n, _ASPECT * height / math.ceil(panels / n)))


def _inches(figure: Figure) -> float:
    return 3.4 if isinstance(figure, Chart) else 1.3 + 0.27 * len(figure.rows)


def _panel(axes: Axes, figure: Figure, width: float, height: float, points: float) -> None:
    """The size is in inches. The text is fitted to the characters that go across and up it."""
    across, up = (max(round(side / (points * _CHARACTER_WIDTH)), 12) for side in (width, height))
    keys = draw(axes, figure, points / _POINTS)
    beside = _legend(axes, figure, keys, across)
    axes.grid(axis="y" if isinstance(figure, Chart) else "x")
    axes.tick_params(labelsize=points)
    _set_ticks(axes.xaxis, figure.x, 8, 0.7 * (across - beside))
    if isinstance(figure, Chart):
        _set_ticks(axes.yaxis, figure.y, min(max(up // 5, 3), 8), math.inf)
    _set_labels(axes, figure, round(0.78 * across), round(0.8 * up))


def _rulers(axes: Axes, figure: Figure) -> list[tuple[Ruler, Axis]]:
    upright = [(axes.yaxis, figure.y)] if isinstance(figure, Chart) else []
    return [(axes.xaxis, figure.x), *upright]


def _set_ticks(ruler: Ruler, axis: Axis, most: int, room: float) -> None:
    ticks = axis.ticks(most, room)
    minus = "-" if axis.names else "\N{MINUS SIGN}"
    texts = [tick.text.replace("-", minus) for tick in ticks]
    ruler.set_ticks([coordinate(axis, tick.value) for tick in ticks], texts, parse_math=False)
    ruler.set_ticks([], minor=True)


def _set_labels(axes: Axes, figure: Figure, across: int, up: int) -> None:
    def filled(text: str, width: int) -> str:
        return textwrap.fill(shortened(text, max(2 * width, _LONGEST_TEXT // 2)), width)

    is_chart = isinstance(figure, Chart)
    axes.set_title(textwrap.fill(shortened(figure.title, _LONGEST_TEXT), across), parse_math=False)
    axes.set_xlabel(filled(figure.x.label, across), parse_math=False)
    upright = figure.y.label if isinstance(figure, Chart) else figure.kind
    axes.set_ylabel(filled(upright, up if is_chart else 40), parse_math=False)
    if isinstance(figure, Chart) and figure.doubts:
        # In the row of the axis's label, where it can hide no data.
        axes.annotate(
            f"\N{MULTIPLICATION SIGN} {DOUBT_NOTE}",
            (1, 0),
            xycoords=("axes fraction", axes.xaxis.label),
            ha="right",
            va="top" if len(figure.x.label) > across / 4 else "bottom",
            fontsize="small",
        )


def _legend(axes: Axes, figure: Figure, keys: dict[str, Any], across: int) -> int:
    """Put the legend outside the panel, and return the characters that it takes from its width."""
    if not keys:
        return 0
    if isinstance(figure, Chart) and all(_is_level(mark) for mark in figure.marks if mark.label):
        _label_rules(axes, figure)
        return 0
    title = None
    if isinstance(figure, Chart) and (factor := _common_factor(figure)):
        curves = {k.removeprefix(f"{factor}="): h for k, h in keys.items() if k.startswith(factor)}
        room = max(max(map(len, curves)) + _HANDLE, len(factor))
        _label_rules(axes, figure)
        if room <= 0.4 * across:
            place: Any = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "borderaxespad": 0.2}
            axes.legend(curves.values(), map(plain, curves), title=plain(factor), **place)
            return room
        keys, title = curves, shortened(factor, across)
    # One long column would leave a small figure no room for its curves.
    longest = across // 2 if title and len(keys) > 3 else across
    names = [shortened(label, longest - _HANDLE) for label in keys]
    columns = max(across // (max(map(len, names)) + _HANDLE), 1)
    axes.figure.legend(keys.values(), names, title=title, loc="outside lower center", ncols=columns)
    return 0


def _common_factor(chart: Chart) -> str | None:
    """The NAME, if several curves are all labelled NAME=LEVEL. It can then head the legend."""
    labels = [mark.label for mark in chart.marks if isinstance(mark, Curve)]
    names = {label.partition("=")[0] if label.count("=") == 1 else None for label in labels}
    return names.pop() if len(labels) > 1 and len(names) == 1 else None


def _is_level(mark: Mark) -> bool:
    return isinstance(mark, Rule) and not mark.vertical


def _label_rules(axes: Axes, chart: Chart) -> None:
    """Write each level's label on its line, at the end from which the curves stay further."""
    curves = [np.transpose(chart.placed(m.points)) for m in chart.marks if isinstance(m, Curve)]
    ends = np.linspace(0, 0.3, 10), np.linspace(0.7, 1, 10)
    for rule in (mark for mark in chart.marks if isinstance(mark, Rule) and mark.label):
        height = chart.position(rule)
        left, right = (
            min((np.abs(np.interp(end, *curve) - height).min() for curve in curves), default=0)
            for end in ends
        )
        axes.annotate(
            plain(rule.label),
            (0.01 if left > right else 0.99, height),
            (0, 2),
            xycoords="axes fraction",
            textcoords="offset points",
            ha="left" if left > right else "right",
            fontsize="small",
        )
