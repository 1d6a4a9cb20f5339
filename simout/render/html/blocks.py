"""The pieces that the sections of the page are made of."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from xml.etree.ElementTree import Element

from simout.render.figures.figure import Forest
from simout.render.figures.gallery import Gallery
from simout.render.figures.svg import to_svg
from simout.render.html.advice import for_the_report
from simout.render.markup import Content, tag
from simout.render.view import Column, Table
from simout.wording import counted

MOST_FIGURES = 24
_FIGURES_IN_SIGHT = 4
_TALL_FOREST = 12
_MOST_ROWS = 2000
_LINES_IN_SIGHT = 6
_CODE = re.compile(r"`(simout [a-z -]+)`|(?<![\w'-])(--[a-z][a-z-]*[a-z](?: \d+\b)?)")


def prose(text: str) -> Iterator[Content]:
    """Commands and options are set as code, which does not break at a hyphen."""
    for index, part in enumerate(_CODE.split(for_the_report(text))):
        yield tag("code", part) if index % 3 and part else part


def paragraphs(sentences: Iterable[str], kind: str = "p") -> list[Element]:
    return [tag(kind, prose(sentence)) for sentence in sentences]


def listing(kind: str, lines: Sequence[str], noun: str) -> Iterator[Element]:
    def items(some: Sequence[str]) -> Element:
        return tag(f"ul.{kind}", paragraphs(some, "li"))

    if lines:
        yield items(lines[:_LINES_IN_SIGHT])
    if rest := lines[_LINES_IN_SIGHT:]:
        yield tag("details", tag("summary", counted(len(rest), f"more {noun}")), items(rest))


def table(shown: Table) -> Iterator[Element]:
    """In a box of its own that scrolls, so that neither its width nor its length is the page's."""
    columns, length = shown.columns, len(shown.columns[0].cells)
    head = tag("tr", (tag(_cell("th", c), c.header, scope="col") for c in columns))
    rows = (
        tag(
            "tr.doubtful" if shown.doubtful and shown.doubtful[index] else "tr",
            (tag(_cell("td", column), _content(column, index)) for column in columns),
        )
        for index in range(min(length, _MOST_ROWS))
    )
    caption = tag("caption", shown.title) if shown.title else None
    yield tag(
        "div.scroll", tag("table", caption, tag("thead", head), tag("tbody", rows)), tabindex=0
    )
    if length > _MOST_ROWS:
        more = counted(length - _MOST_ROWS, "more row")
        yield from paragraphs([f"{more} not shown. Choose with --column or --where."], "p.aside")


def _cell(name: str, column: Column) -> str:
    return f"{name}.label" if column.label else f"{name}.text" if column.text else name


def _content(column: Column, index: int) -> Content:
    """A cell cannot limit its own width, but what is inside it can."""
    return tag("span", column.cells[index]) if column.label else column.cells[index]


def figures(shown: Gallery, worded: Callable[[str], str] = str) -> Iterator[Element]:
    drawn = [to_svg(figure) for figure in shown.figures]
    tall = any(isinstance(f, Forest) and len(f.rows) > _TALL_FOREST for f in shown.figures)
    in_sight = _FIGURES_IN_SIGHT // 2 if tall else _FIGURES_IN_SIGHT
    if drawn:
        yield tag("div.figures", drawn[:in_sight])
    if rest := drawn[in_sight:]:
        yield tag(
            "details",
            tag("summary", counted(len(rest), "more picture")),
            tag("div.figures", rest),
            paragraphs(filter(None, [worded(shown.remark)]), "p.aside"),
        )
