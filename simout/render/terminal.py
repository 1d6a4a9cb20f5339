"""Tables for a terminal. They fit its width, and never cut a number short."""

import io
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from rich.console import Console, RenderableType
from rich.padding import Padding
from rich.table import Table as RichTable
from rich.text import Text

from simout.estimation.results import Report
from simout.render.figures.terminal import beside_pictures, pictures
from simout.render.fitting import fitted
from simout.render.screen import Screen
from simout.render.text import plain
from simout.render.view import Table
from simout.render.views import view_of

__all__ = ["Screen", "to_terminal"]

_VERDICT_STYLES = {"pass": "bold green", "fail": "bold red", "undecided": "bold yellow"}


def to_terminal(report: Report[Any], screen: Screen) -> str:
    view = view_of(beside_pictures(report, screen) if screen.pictures else report)
    parts: list[RenderableType] = []
    tables = [block for table in view.tables for block in _table_blocks(table, screen)]
    if screen.pictures:
        parts += [Text.from_ansi(picture, no_wrap=True) for picture in pictures(report, screen)]
    if view.sentences:
        parts.append(_paragraph(Text("\n".join(_shown(line, screen) for line in view.sentences))))
    if report.verdict:
        verdict = (f"{report.verdict.upper()}: ", _VERDICT_STYLES[report.verdict])
        parts.append(
            _paragraph(Text.assemble(verdict, _shown(report.verdict_reason or "", screen)))
        )
    return "\n".join([*tables, *(_printed(part, screen) for part in parts)])


def _wraps(part: RenderableType) -> bool:
    return isinstance(part, Text) and not part.no_wrap


def _paragraph(text: RenderableType) -> Padding:
    return Padding(text, (0, 0, 0, 1), expand=False)


def _printed(part: RenderableType, screen: Screen) -> str:
    buffer = io.StringIO()
    width = max(screen.width, (part.width or 0) if isinstance(part, RichTable) else 0)
    console = Console(
        file=buffer,
        width=width,
        height=25,
        legacy_windows=False,  # or rich would take one column off the width
        force_terminal=screen.colour,
        color_system="standard" if screen.colour else None,
    )
    console.print(part, soft_wrap=isinstance(part, Text) and not _wraps(part))
    lines = buffer.getvalue().rstrip("\n").splitlines()
    return "".join(line.rstrip(" ") + "\n" for line in lines)


def _shown(text: str, screen: Screen) -> str:
    if screen.unicode:
        return plain(text)
    return (
        plain(text)
        .replace("\N{MULTIPLICATION SIGN}", "x")
        .encode("ascii", "backslashreplace")
        .decode()
    )


def _table_blocks(table: Table, screen: Screen) -> Iterator[str]:
    shown = partial(_shown, screen=screen)
    columns = [
        replace(column, header=shown(column.header), cells=list(map(shown, column.cells)))
        for column in table.columns
    ]
    title = [Text(shown(table.title), style="bold")] if table.title else []
    for pieces in fitted(replace(table, columns=columns), screen.width):
        yield "".join(
            _printed(_paragraph(piece) if _wraps(piece) else piece, screen)
            for piece in [*title, *pieces]
        )
