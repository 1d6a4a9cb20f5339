"""Draw a figure as inline SVG, for the style sheet of `render.html`.

Positions are percentages, so a picture takes any width while its text keeps its size.
"""

from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element

from rich.cells import cell_len

from simout.render import numbers
from simout.render.figures.axis import Axis
from simout.render.figures.figure import (
    Band,
    Bars,
    Chart,
    Curve,
    Figure,
    Forest,
    Mark,
    Row,
    Rule,
    shortened,
)
from simout.render.markup import tag

_CHART_HEIGHT = 190
_GRID = 1000
# In characters, on a phone.
_ROOM = 44
_NAME_BESIDE = 14
_OVERHANG = 6
# By whether names are beside their rows, or above them.
_ROW_HEIGHTS = {True: 28, False: 42}


def to_svg(figure: Figure) -> Element:
    """An HTML figure: the title, the picture, the label of its axis, and the legend."""
    if isinstance(figure, Chart):
        ticks = figure.y.ticks(6)
        margin, height = max((len(tick.text) for tick in ticks), default=0), _CHART_HEIGHT
        shapes = [
            *(_across(1 - tick.position, "grid") for tick in ticks),
            *(tag("text.left", t.text, x=-8, y=_share(1 - t.position)) for t in ticks),
            *(_mark(figure, mark) for mark in figure.marks),
        ]
        keys = [(f"{_key(mark)}.{mark.role}", mark.label) for mark in figure.marks if mark.label]
        unit = tag("div.y-label", shortened(figure.y.label, _ROOM))
    else:
        longest = max(cell_len(row.name) for row in figure.rows)
        beside = longest <= _NAME_BESIDE
        margin, height = longest if beside else 1, len(figure.rows) * _ROW_HEIGHTS[beside] + 8
        shapes = list(_forest(figure, beside))
        keys = [(f"point.{role}", label) for role, label in figure.legend.items()]
        unit = None
    picture = tag(
        "svg",
        tag("title", figure.title),
        shapes,
        _foot(figure.x, _ROOM - margin),
        width="100%",
        height=height,
        role="img",
    )
    legend = [tag("li", tag(f"span.key.{kind}"), shortened(label, 80)) for kind, label in keys]
    return tag(
        "figure",
        tag("figcaption", shortened(figure.title, 120)),
        unit,
        tag(
            "div.plot",
            picture,
            tag("div.x-label", shortened(figure.x.label, 120)),
            style=f"--margin:{margin}",
        ),
        tag("ul.legend", legend) if legend else None,
    )


def _key(mark: Mark) -> str:
    if isinstance(mark, Rule):
        return "upright" if mark.vertical else "dashed"
    return "solid" if isinstance(mark, Curve) else "area"


def _share(position: float) -> str:
    return f"{100 * position:.2f}%"


def _across(position: float, classes: str) -> Element:
    return tag(f"line.{classes}", x1=0, x2="100%", y1=_share(position), y2=_share(position))


def _down(position: float, classes: str) -> Element:
    return tag(f"line.{classes}", x1=_share(position), x2=_share(position), y1=0, y2="100%")


def _foot(axis: Axis, room: int) -> Iterator[Element]:
    yield _across(1, "axis")
    for position, text in axis.ticks(7, room):
        yield tag("rect.tick", x=_share(position), y="100%", width=1, height=4)
        # A long number near an end would stick out of a narrow page.
        overhang = (len(text) - _OVERHANG) / 2 / room
        middle = min(max(position, overhang), 1 - overhang)
        yield tag("text.below", text, x=_share(middle), y="100%", dy=18)


def _mark(chart: Chart, mark: Mark) -> Element:
    if isinstance(mark, Rule):
        position, classes = chart.position(mark), f"{'rule' if mark.label else 'zero'}.{mark.role}"
        return _down(position, classes) if mark.vertical else _across(1 - position, classes)
    if isinstance(mark, Curve):
        kind, path = "curve", _path(chart.placed(mark.points))
    elif isinstance(mark, Band):
        upper, lower = chart.edges(mark)
        kind, path = "band", _path([*upper, *reversed(lower)]) + "z"
    else:
        kind, path = "bars.apart" if mark.gaps else "bars", _bars(chart, mark)
    # A path cannot be given in percentages, so it is stretched from a grid of its own.
    shape = tag(f"path.{kind}.{mark.role}", d=path)
    return tag("svg", shape, viewBox=f"0 0 {_GRID} {_GRID}", preserveAspectRatio="none")


def _bars(chart: Chart, mark: Bars) -> str:
    corners = (
        [(left, bottom), (left, top), (right, top), (right, bottom)]
        for left, right, bottom, top in chart.placed_bars(mark)
    )
    return "".join(_path(each) + "z" for each in corners)


def _path(points: Iterable[tuple[float, float]]) -> str:
    return "M" + " ".join(f"{_GRID * x:.0f},{_GRID * (1 - y):.0f}" for x, y in points)


def _forest(forest: Forest, beside: bool) -> Iterator[Element]:
    if forest.zero:
        yield _down(forest.x.place(0), "zero.guide")
    for index, row in enumerate(forest.rows):
        y = (index + 1) * _ROW_HEIGHTS[beside] - 10
        yield tag("line.grid", x1=0, x2="100%", y1=y, y2=y)
        if beside:
            yield tag("text.left.name", row.name, x=-8, y=y)
        else:
            yield tag("text.name", shortened(row.name, _ROOM), x=0, y=y - 12)
        yield tag(f"g.{row.role}", tag("title", _in_words(row)), _interval(forest, row, y))


def _interval(forest: Forest, row: Row, y: int) -> Iterator[Element]:
    if reach := forest.reach(row):
        yield tag("line.interval", x1=_share(reach[0]), x2=_share(reach[1]), y1=y, y2=y)
    for end in (_share(forest.x.place(end)) for end in row.bounds):
        yield tag("line.interval", x1=end, x2=end, y1=y - 5, y2=y + 5)
    yield tag("circle", cx=_share(forest.x.place(row.estimate)), cy=y, r=4.5)


def _in_words(row: Row) -> str:
    error = row.upper / 2 - row.lower / 2
    span = f" ({numbers.span(row.lower, row.upper, error)})" if row.bounds else ""
    return f"{row.name}: {numbers.to_error(row.estimate, error)}{span}"
