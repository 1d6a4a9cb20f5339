"""Tables for a terminal. They fit its width, and never cut a number short."""

import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from rich.cells import cell_len
from rich.console import Console, RenderableType
from rich.padding import Padding
from rich.table import Table as RichTable
from rich.text import Text

from simout.analyses.results import Report
from simout.render.text import plain
from simout.render.view import Column, Table, view_of

_GAP = 2
_NARROWEST_TEXT = 14
_VERDICT_STYLES = {"pass": "bold green", "fail": "bold red", "undecided": "bold yellow"}


@dataclass(frozen=True)
class Screen:
    """What the output can show."""

    width: int = 80
    colour: bool = False
    unicode: bool = True
    pictures: bool = False


def to_terminal(report: Report[Any], screen: Screen) -> str:
    view = view_of(report)
    parts: list[RenderableType] = []
    for table in view.tables:
        parts += _fitted(table, screen)
    if screen.pictures:
        from simout.render.figures.terminal import pictures

        parts += [Text.from_ansi(picture, no_wrap=True) for picture in pictures(report, screen)]
    if view.sentences:
        parts.append(_paragraph(Text("\n".join(_shown(line, screen) for line in view.sentences))))
    if report.verdict:
        verdict = (f"{report.verdict.upper()}: ", _VERDICT_STYLES[report.verdict])
        parts.append(
            _paragraph(Text.assemble(verdict, _shown(report.verdict_reason or "", screen)))
        )
    return "\n".join(_printed(part, screen) for part in parts)


def _paragraph(text: Text) -> Padding:
    return Padding(text, (0, 0, 0, 1), expand=False)


def _printed(part: RenderableType, screen: Screen) -> str:
    buffer = io.StringIO()
    width = max(screen.width, (part.width or 0) if isinstance(part, RichTable) else 0)
    console = Console(
        file=buffer,
        width=width,
        height=25,
        force_terminal=screen.colour,
        color_system="standard" if screen.colour else None,
    )
    console.print(part)
    return "".join(line.rstrip(" ") + "\n" for line in buffer.getvalue().splitlines())


def _shown(text: str, screen: Screen) -> str:
    if screen.unicode:
        return plain(text)
    return (
        plain(text)
        .replace("\N{MULTIPLICATION SIGN}", "x")
        .encode("ascii", "backslashreplace")
        .decode()
    )


def _fitted(table: Table, screen: Screen) -> Iterator[RenderableType]:
    """Long names wrap. Columns that still do not fit go to a further table below."""
    columns = [
        replace(
            c, header=_shown(c.header, screen), cells=[_shown(cell, screen) for cell in c.cells]
        )
        for c in table.columns
    ]
    if table.title:
        yield _paragraph(Text(_shown(table.title, screen), style="bold"))
    labels = [column for column in columns if column.label]
    page: list[Column] = []
    for column in columns:
        crowded = _total([_least(c) for c in (*labels, *page, column)]) > screen.width
        if not column.label and page and crowded:
            yield _rich_table([*labels, *page], table.doubtful, screen.width)
            page = []
        page += [] if column.label else [column]
    yield _rich_table([*labels, *page], table.doubtful, screen.width)


def _widest(column: Column) -> int:
    return max(map(cell_len, [column.header, *column.cells]))


def _least(column: Column) -> int:
    if column.text:
        return min(_widest(column), _NARROWEST_TEXT)
    return max(map(cell_len, [*column.header.split(), *column.cells]), default=1)


def _total(widths: Sequence[int], gap: int = _GAP) -> int:
    return 1 + sum(widths) + gap * (len(widths) - 1)


def _rich_table(columns: list[Column], doubtful: Sequence[bool], room: int) -> RichTable:
    widths = [_widest(column) for column in columns]
    gap = _GAP + (_total(widths, _GAP + 1) <= room)
    floors = [_least(column) for column in columns]
    # Headers wrap first, then text, and as a last resort text gets very narrow.
    for text, least in ((False, floors), (True, floors), (True, [min(4, f) for f in floors])):
        while (excess := _total(widths, gap) - room) > 0:
            slack = [
                (w - low) * (c.text == text)
                for c, w, low in zip(columns, widths, least, strict=True)
            ]
            if max(slack) <= 0:
                break
            widths[slack.index(max(slack))] -= min(max(slack), max(excess // 2, 1))
    table = RichTable(box=None, padding=0, header_style="bold", width=_total(widths, gap))
    for index, (column, width) in enumerate(zip(columns, widths, strict=True)):
        table.add_column(width=gap if index else 1)
        justify = "left" if column.text else "right"
        table.add_column(Text(column.header), width=width, justify=justify, overflow="fold")  # type: ignore[arg-type]
    for index, cells in enumerate(zip(*(column.cells for column in columns), strict=True)):
        style = "yellow" if doubtful and doubtful[index] else None
        table.add_row(*(part for cell in cells for part in (None, Text(cell))), style=style)
    return table
