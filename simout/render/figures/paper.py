"""Draw figures for print, through matplotlib. No pyplot, so no window and no global state."""

import math
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.axis import Axis as Ruler
from matplotlib.figure import Figure as Sheet
from matplotlib.lines import Line2D

from simout.render.figures.axis import Axis
from simout.render.figures.figure import (
    Band,
    Bars,
    Chart,
    Curve,
    Figure,
    Forest,
    Mark,
    Role,
    shortened,
)
from simout.render.figures.gallery import Gallery
from simout.render.text import plain

# From Okabe and Ito's palette, which survives colour blindness.
_COLOURS: dict[Role, str] = {
    "data": "#0072b2",
    "guide": "#6e6e6e",
    "accent": "#d55e00",
    "doubtful": "#c98500",
    "third": "#009e73",
    "fourth": "#cc79a7",
    "fifth": "#56b4e9",
    "sixth": "#000000",
}
_DASHES: dict[Role, Any] = {
    "accent": (0, (5, 1.5)),
    "third": (0, (1.5, 1.2)),
    "fourth": (0, (6, 1.5, 1.5, 1.5)),
    "fifth": (0, (10, 2)),
    "sixth": (0, (3, 3)),
}
_MARKERS: dict[Role, dict[str, Any]] = {
    "data": {"marker": "o"},
    "guide": {"marker": "o", "markerfacecolor": "white"},
    "accent": {"marker": "s"},
    "doubtful": {"marker": "X", "markersize": 7},
}
_STYLE: dict[str, Any] = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e8e8e8",
    "legend.frameon": False,
    "lines.markersize": 5.5,
    "text.parse_math": False,  # a $ in a name is a dollar sign
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.hashsalt": "simout",  # the ids are random otherwise
}
_UNDATED: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_WIDTH_INCHES = 6.4
_MOST_STACKED = 3
_LONGEST_TEXT = 64


def write(
    shown: Gallery, file: BinaryIO, format: str, size: tuple[float, float] | None = None
) -> None:
    with _styled():
        sheet_of(shown, size).savefig(file, format=format, dpi=200, metadata=_UNDATED.get(format))


def sheet_of(shown: Gallery, size: tuple[float, float] | None = None) -> Sheet:
    figures = shown.figures
    across = 1 if len(figures) <= _MOST_STACKED else 2
    heights = [max(map(_inches, figures[i : i + across])) for i in range(0, len(figures), across)]
    with _styled():
        width, height = size or (_WIDTH_INCHES * across, sum(heights))
        sheet = Sheet(figsize=(width, height), layout="constrained")
        if shown.title:
            sheet.suptitle(plain(shown.title), fontsize=12, wrap=True)
        grid = sheet.add_gridspec(len(heights), across, height_ratios=heights)
        for index, figure in enumerate(figures):
            axes = sheet.add_subfigure(grid[divmod(index, across)]).add_subplot()
            _panel(axes, figure, width / across / _WIDTH_INCHES)
        if shown.remark:
            sheet.supxlabel(shown.remark, fontsize=9)
    return sheet


@contextmanager
def _styled() -> Iterator[None]:
    # Of the user's matplotlibrc only the fonts are kept: the rest may ask for LaTeX.
    fonts: Any = matplotlib.rcParams.find_all(r"^font\.(family|serif|sans-serif)$")
    with matplotlib.style.context(["default", fonts, _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        warnings.filterwarnings("ignore", "constrained_layout not applied")
        yield


def _inches(figure: Figure) -> float:
    return 3.4 if isinstance(figure, Chart) else 1.3 + 0.27 * len(figure.rows)


def _panel(axes: Axes, figure: Figure, scale: float) -> None:
    """`scale` is the panel's width beside the usual one, and so says how much text fits."""
    longest = round(_LONGEST_TEXT * scale)
    if isinstance(figure, Chart):
        handles = [_mark(axes, figure, mark) for mark in figure.marks]
        keys = {m.label: handle for m, handle in zip(figure.marks, handles, strict=True) if m.label}
        _ruler(axes.yaxis, figure.y, math.inf, 40)
        axes.set_ylim(0, 1)
        axes.grid(axis="y")
    else:
        _forest(axes, figure)
        keys = {
            label: Line2D([], [], color=_COLOURS[role], **_MARKERS[role])
            for role, label in figure.legend.items()
        }
        axes.grid(axis="x")
    _ruler(axes.xaxis, figure.x, 56 * scale, longest)
    axes.set_xlim(0, 1)
    axes.set_title(textwrap.fill(shortened(figure.title, 2 * max(longest, _LONGEST_TEXT)), longest))
    if keys:
        # Below the panel it can hide no data.
        labels = [shortened(label, longest) for label in keys]
        across = max(round(90 * scale) // (max(map(len, labels)) + 7), 1)
        axes.figure.legend(keys.values(), labels, loc="outside lower center", ncols=across)


def _ruler(ruler: Ruler, axis: Axis, room: float, longest: int) -> None:
    ticks = axis.ticks(8, room)
    texts = [tick.text.replace("-", "\N{MINUS SIGN}") for tick in ticks]
    ruler.set_ticks([tick.position for tick in ticks], texts)
    ruler.set_label_text(textwrap.fill(shortened(axis.label, 2 * longest), longest))


def _mark(axes: Axes, chart: Chart, mark: Mark) -> Any:
    colour = _COLOURS[mark.role]
    if isinstance(mark, Curve):
        points, dashes = chart.placed(mark.points), _DASHES.get(mark.role, "-")
        xs, ys = [x for x, _ in points], [y for _, y in points]
        dot = "o" if len(points) == 1 else ""
        return axes.plot(xs, ys, color=colour, lw=1.3, linestyle=dashes, marker=dot, zorder=4)[0]
    if isinstance(mark, Band):
        (places, highs), (_, lows) = (zip(*edge, strict=True) for edge in chart.edges(mark))
        return axes.fill_between(places, lows, highs, color=colour, alpha=0.22, lw=0, zorder=3)
    if isinstance(mark, Bars):
        bars = chart.placed_bars(mark)
        return axes.bar(
            [bar.left for bar in bars],
            [bar.top - bar.bottom for bar in bars],
            [bar.right - bar.left for bar in bars],
            [bar.bottom for bar in bars],
            align="edge",
            color=colour,
            edgecolor="#003a5c" if mark.gaps else colour,
            linewidth=0.5,
            zorder=2,
        )
    line = axes.axvline if mark.vertical else axes.axhline
    return line(chart.position(mark), color=colour, lw=1, linestyle="--" if mark.label else "-")


def _forest(axes: Axes, forest: Forest) -> None:
    if forest.zero:
        axes.axvline(forest.x.place(0), color="black", lw=0.8)
    for y, row in enumerate(forest.rows):
        colour = _COLOURS[row.role]
        if reach := forest.reach(row):
            axes.plot(reach, [y, y], color=colour, lw=1.6, solid_capstyle="butt")
            ends = [forest.x.place(end) for end in row.bounds]
            axes.plot(ends, [y] * len(ends), "|", color=colour, markersize=7, markeredgewidth=1.2)
        axes.plot([forest.x.place(row.estimate)], [y], color=colour, **_MARKERS[row.role])
    axes.set_yticks(range(len(forest.rows)), [shortened(row.name, 28) for row in forest.rows])
    axes.set_ylim(len(forest.rows) - 0.4, -0.6)
    axes.set_ylabel(shortened(forest.kind, 40))
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
