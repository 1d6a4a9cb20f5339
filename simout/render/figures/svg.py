"""Draw a figure as inline SVG, for the style sheet of `render.html`.

Positions are percentages, so a picture takes any width while its text keeps its size.
"""

from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element

from rich.cells import cell_len

from simout.render import numbers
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
    Row,
    Rule,
)
from simout.render.figures.labels import shortened
from simout.render.markup import Content, tag

_CHART_HEIGHT = 190
_GRID = 1000
# In characters, on a phone.
_ROOM = 44
_NAME_BESIDE = 14
_OVERHANG = 6
# By whether names are beside their rows, or above them.
_ROW_HEIGHTS = {True: 28, False: 42}
_MARKERS: dict[Role, str] = {
    "data": "M-3.5,0a3.5,3.5 0 1 0 7,0a3.5,3.5 0 1 0 -7,0",
    "accent": "M-3,-3h6v6h-6z",
    "third": "M0,-4.5 4,3h-8z",
    "fourth": "M0,-4.5 4,0 0,4.5 -4,0z",
    "fifth": "M0,4.5 4,-3h-8z",
    "sixth": "M-4.5,0 3,-4v8z",
    "doubtful": "M-4.5,-4.5l9,9m0,-9l-9,9",
}


def to_svg(figure: Figure) -> Element:
    """An HTML figure: the title, the picture, the label of its axis, and the legend."""
    if isinstance(figure, Chart):
        ticks = figure.y.ticks(6)
        margin, height = max((len(tick.text) for tick in ticks), default=0), _CHART_HEIGHT
        shapes: list[Content] = [
            *(_across(1 - tick.position, "grid") for tick in ticks),
            *(tag("text.left", t.text, x=-8, y=_share(1 - t.position)) for t in ticks),
            *(_mark(figure, mark) for mark in figure.marks if getattr(mark, "joined", True)),
            *(_error_bars(figure, m) for m in figure.marks if isinstance(m, Curve) and m.errors),
            *(_marker(x, y, "doubtful") for x, y in figure.placed(figure.doubts)),
        ]
        keys = [(_key(mark), mark.label) for mark in figure.marks if mark.label]
        note = f"\N{MULTIPLICATION SIGN} {DOUBT_NOTE}" if figure.doubts else None
        unit = tag("div.y-label", shortened(figure.y.label, _ROOM))
    else:
        longest = max(cell_len(row.name) for row in figure.rows)
        beside = longest <= _NAME_BESIDE
        margin, height = longest if beside else 1, len(figure.rows) * _ROW_HEIGHTS[beside] + 8
        shapes = [_forest(figure, beside)]
        keys = [(tag(f"span.key.point.{role}"), label) for role, label in figure.legend.items()]
        unit, note = None, None
    picture = tag(
        "svg",
        tag("title", figure.title),
        shapes,
        _foot(figure.x, _ROOM - margin),
        width="100%",
        height=height,
        role="img",
    )
    legend = [tag("li", key, shortened(label, 80)) for key, label in keys]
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
        tag("div.footnote", note) if note else None,
    )


def _key(mark: Mark) -> Element:
    """The sample of a mark that the legend shows."""
    if isinstance(mark, Curve):
        line = tag(f"line.curve.{mark.role}", x1=0, x2="100%", y1="50%", y2="50%")
        return tag(
            "svg.key",
            line if mark.joined else None,
            _marker(0.5, 0.5, mark.role) if mark.errors else None,
        )
    if isinstance(mark, Dots):
        return tag(f"span.key.point.{mark.role}")
    kind = "area" if not isinstance(mark, Rule) else "upright" if mark.vertical else "dashed"
    return tag(f"span.key.{kind}.{mark.role}")


def _marker(x: float, y: float, role: Role) -> Element:
    shape = tag(f"path.marker.{role}", d=_MARKERS[role])
    return tag("svg", shape, x=_share(x), y=_share(1 - y))


def _error_bars(chart: Chart, curve: Curve) -> Iterator[Element]:
    for (x, low), (_, high) in map(chart.placed, curve.error_bars):
        ends = {"y1": _share(1 - low), "y2": _share(1 - high)}
        yield tag(f"line.interval.{curve.role}", x1=_share(x), x2=_share(x), **ends)
    yield from (_marker(x, y, curve.role) for x, y in chart.placed(curve.points))


def _share(position: float) -> str:
    return f"{100 * position:.2f}%"


def _across(position: float, classes: str) -> Element:
    return tag(f"line.{classes}", x1=0, x2="100%", y1=_share(position), y2=_share(position))


def _down(position: float, classes: str) -> Element:
    return tag(f"line.{classes}", x1=_share(position), x2=_share(position), y1=0, y2="100%")


def _foot(axis: Axis, room: int) -> Iterator[Element]:
    yield _across(1, "axis")
    for position, text, _ in axis.ticks(7, room):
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
    elif isinstance(mark, Dots):  # Each is a line of no length, with round ends.
        kind, path = "curve.dots", "".join(_path([at]) + "h0" for at in chart.placed(mark.points))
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
