"""Draw a figure in characters, through plotext.

Names are set here and not by plotext, which would read escape codes in them.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import plotext
from rich.cells import cell_len

from simout.render.figures.axis import Axis
from simout.render.figures.figure import (
    DOUBT_NOTE,
    Band,
    Bars,
    Chart,
    Curve,
    Dots,
    Figure,
    Forest,
    Mark,
    Role,
    Rule,
)
from simout.render.figures.labels import shortened
from simout.render.screen import Screen

_WIDEST = 100
_CHART_ROWS = 10
# The terminal's own palette, so that they suit a light background and a dark one.
_COLOURS: dict[Role, int] = {
    "data": 6,
    "guide": 8,
    "accent": 5,
    "doubtful": 3,
    "third": 2,
    "fourth": 4,
    "fifth": 1,
    "sixth": 7,
}
# Without colour, several curves differ by their symbols.
_STROKES: dict[Role, str] = {"accent": "+", "third": "x", "fourth": "o", "fifth": "=", "sixth": "%"}
_POINTS: dict[Role, str] = {"data": "●", "guide": "○", "accent": "●", "doubtful": "?"}
_ASCII = str.maketrans("─│┌┐└┘├┤┬┴┼●○┊┃╌·█⠒╎", "-|+++++++++*o:|-.#*|")


def draw(figure: Figure, screen: Screen) -> str:
    width = min(screen.width, _WIDEST) - 2
    sheet = _Sheet(screen, width)
    if isinstance(figure, Chart):
        body = sheet.chart(figure)
        keys = [(sheet.symbol(mark), mark.role, mark.label) for mark in figure.marks if mark.label]
        keys += [(_POINTS["doubtful"], "doubtful", DOUBT_NOTE)] if figure.doubts else []
    else:
        body = sheet.forest(figure)
        keys = [(_POINTS[role], role, label) for role, label in figure.legend.items()]
    title = sheet.styled(sheet.fitted(figure.title, width), "1")
    label = sheet.fitted(figure.x.label, width)
    centred = " " * min((width + sheet.margin - cell_len(label)) // 2, width - cell_len(label))
    return "\n".join(f" {line}" for line in [title, *body, centred + label, *sheet.legend(keys)])


class _Sheet:
    """A plotext canvas whose coordinates are character cells, with labels down its left side."""

    def __init__(self, screen: Screen, width: int) -> None:
        self._screen, self._width = screen, width
        self._plot: Any = plotext.figure
        self._columns = self._rows = self.margin = 0
        self._stretch = self._lift = 0.0

    def fitted(self, text: str, width: int) -> str:
        if self._screen.unicode:
            return shortened(text, width)
        return shortened(text.encode("ascii", "backslashreplace").decode(), width, "..")

    def styled(self, text: str, code: str) -> str:
        return f"\x1b[{code}m{text}\x1b[0m" if self._screen.colour else text

    def symbol(self, mark: Mark) -> str:
        if isinstance(mark, Rule):
            return "┃" if mark.vertical else "╌"
        if isinstance(mark, Curve):
            if mark.errors:
                return _STROKES.get(mark.role, "●")
            return "⠒" if self._screen.colour else _STROKES.get(mark.role, "⠒")
        if isinstance(mark, Dots):
            return "·"
        if isinstance(mark, Band):
            return "·" if mark.role == "guide" else ":"
        return "█"

    def chart(self, chart: Chart) -> list[str]:
        ticks = chart.y.ticks(6)
        # Stretch the height a little, so that every tick falls on the middle of a row.
        step = ticks[1].position - ticks[0].position if len(ticks) > 1 else 1.0
        self._stretch = max(round(_CHART_ROWS * step), 1) / step
        first = ticks[0].position * self._stretch if ticks else 0.0
        self._lift = round(first) - first
        texts = {round(self._height(tick.position)): tick.text for tick in ticks}
        self._begin([texts.get(row, "") for row in range(round(self._height(1)) + 1)], chart.x)
        for mark in chart.marks:
            self._mark(chart, mark)
        for curve in (mark for mark in chart.marks if isinstance(mark, Curve) and mark.errors):
            self._points(self._cells(chart, curve.points), self.symbol(curve), curve.role)
        self._points(self._cells(chart, chart.doubts), _POINTS["doubtful"], "doubtful")
        return self._finish()

    def forest(self, forest: Forest) -> list[str]:
        self._begin([row.name for row in reversed(forest.rows)], forest.x)
        zero = self._column(forest.x.place(0))
        if forest.zero:
            self._points([(zero, y) for y in range(self._rows)], "┊", "guide")
        for y, row in enumerate(reversed(forest.rows)):
            if reach := forest.reach(row):
                left, right = map(self._column, reach)
                self._points([(x, y) for x in range(left, right + 1)], "─", row.role)
                for end, x, cap in ((row.lower, left, "├"), (row.upper, right, "┤")):
                    self._points([(x, y)] if end in row.bounds else [], cap, row.role)
                if forest.zero and left < zero < right:
                    self._points([(zero, y)], "┼", row.role)
            middle = self._column(forest.x.place(row.estimate))
            self._points([(middle, y)], _POINTS[row.role], row.role)
        return self._finish()

    def legend(self, keys: Sequence[tuple[str, Role, str]]) -> Iterator[str]:
        line, used = "", 0
        for symbol, role, label in keys:
            label = self.fitted(label, self._width - 2)
            if used + cell_len(label) + 2 > self._width:
                yield line.rstrip()
                line, used = "", 0
            line += f"{self.styled(self._glyphs(symbol), f'38;5;{_COLOURS[role]}')} {label}   "
            used += cell_len(label) + 5
        yield from [line.rstrip()] if line else []

    def _begin(self, labels: list[str], x: Axis) -> None:
        """`labels` are one to a row, from the bottom."""
        self._labels = [self.fitted(label, self._width * 2 // 5) for label in labels]
        self.margin = max(map(cell_len, self._labels)) + 1
        self._columns, self._rows = self._width - self.margin - 2, len(labels)
        plotext.terminal.limit(False, False)
        plot = self._plot
        plot.clear()
        plot.theme("colorless")
        plot.plot_size(self._columns + 2, self._rows + 3)
        for name, cells in (("x", self._columns), ("y", self._rows)):
            plot.ruler(name).lim(-0.5, cells - 0.5)
            plot.ruler(name).alignment(lim="edge")
        # Categories are the user's words, which must suit the screen before plotext gets them.
        x = replace(x, names=tuple(self.fitted(name, self._width) for name in x.names))
        ticks = x.ticks(8, self._columns)
        plot.ruler("x").ticks([self._column(t.position) for t in ticks], [t.text for t in ticks])
        plot.ruler("y").frequency(0)

    def _finish(self) -> list[str]:
        lines = self._plot.build().string(colorless=not self._screen.colour).splitlines()
        labels = ["", *reversed(self._labels), "", ""]
        return [
            " " * (self.margin - 1 - cell_len(label))
            + f"{label} "
            + self._glyphs(line.replace("│", "┤", 1) if label else line)
            for label, line in zip(labels, lines, strict=False)
        ]

    def _mark(self, chart: Chart, mark: Mark) -> None:
        if isinstance(mark, Curve):
            fine = [
                (min(x, 0.999) * self._columns - 0.5, self._height(y))
                for x, y in chart.placed(mark.points)
            ]
            stroke = self._glyphs(self.symbol(mark))
            if mark.errors:  # then the markers tell the curves apart
                stroke = "⠒" if self._screen.unicode else "."
            if mark.joined:
                self._points(fine, "braille" if stroke == "⠒" else stroke, mark.role, joined=True)
            for (x, low), (_, high) in (self._cells(chart, bar) for bar in mark.error_bars):
                self._points([(x, y) for y in range(low, high + 1)], "╎", mark.role)
        elif isinstance(mark, Dots):
            self._points(sorted(set(self._cells(chart, mark.points))), self.symbol(mark), mark.role)
        elif isinstance(mark, Bars):
            self._bars(chart, mark)
        elif isinstance(mark, Band):
            for edge in chart.edges(mark):
                columns = np.arange(self._column(edge[0][0]), self._column(edge[-1][0]) + 1, 2)
                heights = np.interp((columns + 0.5) / self._columns, *np.transpose(edge))
                rows = [round(self._height(height)) for height in heights]
                self._points(
                    list(zip(columns.tolist(), rows, strict=True)), self.symbol(mark), mark.role
                )
        elif mark.vertical:
            x = self._column(chart.position(mark))
            self._points([(x, y) for y in range(self._rows)], self.symbol(mark), mark.role)
        else:
            y = round(self._height(chart.position(mark)))
            self._points([(x, y) for x in range(self._columns)], self.symbol(mark), mark.role)

    def _bars(self, chart: Chart, mark: Bars) -> None:
        """In half cells where there are such. Every bar gets at least one, so a rare bin shows."""
        split = 2 if self._screen.unicode else 1
        filled = np.zeros((self._columns * split, self._rows * split), dtype=bool)
        for bar in chart.placed_bars(mark):
            left, right = (_cell(x, len(filled)) for x in (bar.left, bar.right))
            right -= mark.gaps and right - left > 3
            low, high = ((self._height(y) + 0.5) * split for y in (bar.bottom, bar.top))
            bottom = math.floor(low + 1e-6) if bar.bottom else 0
            filled[left : max(right, left + 1), bottom : max(round(high), bottom + 1)] = True
        points = ((np.argwhere(filled) + 0.5) / split - 0.5).tolist()
        self._points(points, "hd" if self._screen.unicode else "#", mark.role)

    def _points(
        self, points: Sequence[tuple[float, float]], symbol: str, role: Role, joined: bool = False
    ) -> None:
        if points:
            marker = plotext.marker(symbol, _COLOURS[role])
            signal = self._plot.signal(*map(list, zip(*points, strict=True)), marker=marker)
            self._plot.draw(signal.lines(joined))

    def _cells(self, chart: Chart, points: Sequence[tuple[float, float]]) -> list[tuple[int, int]]:
        return [(self._column(x), round(self._height(y))) for x, y in chart.placed(points)]

    def _column(self, position: float) -> int:
        return _cell(position, self._columns)

    def _height(self, position: float) -> float:
        """In rows, from the middle of the lowest."""
        return position * self._stretch + self._lift

    def _glyphs(self, text: str) -> str:
        return text if self._screen.unicode else text.translate(_ASCII)


def _cell(position: float, cells: int) -> int:
    return min(int(position * cells), cells - 1)
