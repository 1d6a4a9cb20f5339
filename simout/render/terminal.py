"""Tables for a terminal. They fit its width, and never cut a number short."""

import io
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import click

from simout.estimation.results import Report
from simout.render.figures.terminal import beside_pictures, pictures
from simout.render.fitting import Line, fitted
from simout.render.order import in_level_order
from simout.render.screen import Screen
from simout.render.text import plain
from simout.render.view import Table
from simout.render.views import view_of
from simout.render.wrapping import wrapped

__all__ = ["Screen", "to_terminal"]

_STYLES: dict[str, dict[str, Any]] = {
    "header": {"bold": True},
    "heading": {"fg": "cyan"},
    "doubtful row": {"fg": "yellow"},
    "pass": {"bold": True, "fg": "green"},
    "fail": {"bold": True, "fg": "red"},
    "undecided": {"bold": True, "fg": "yellow"},
}


def to_terminal(report: Report[Any], screen: Screen) -> str:
    report = in_level_order(report)
    view = view_of(beside_pictures(report, screen) if screen.pictures else report)
    tables = (_of_gate(report, screen) if report.verdict else None) or view.tables
    blocks = [block for table in tables for block in _table_blocks(table, screen)]
    if screen.pictures:
        blocks += [_picture(picture, screen) for picture in pictures(report, screen)]
    if view.sentences:
        lines = [line for sentence in view.sentences for line in _paragraph(sentence, screen)]
        blocks.append(_indented(lines))
    if report.verdict:
        word = f"{report.verdict.upper()}:"
        lines = _paragraph(f"{word} {report.verdict_reason or ''}", screen)
        lines[0] = lines[0].replace(word, _styled(word, report.verdict, screen), 1)
        blocks.append(_indented(lines))
    return "\n".join(blocks)


def _of_gate(report: Report[Any], screen: Screen) -> list[Table]:
    """The requirements on one page if that can be, and then the results that have none."""
    from simout.render.requirements import gate_tables

    if not (choices := gate_tables(report)):
        return []
    table = next((t for t in choices if len(list(fitted(t, screen.width))) == 1), choices[-1])
    rest = tuple(r for r in report if not any(f.kind == "interval" for f in r.requirements))
    if not any(result.method for result in rest):
        return [table]
    return [table, *view_of(replace(report, results=rest)).tables]


def _paragraph(text: str, screen: Screen) -> list[str]:
    return wrapped(_shown(text, screen), screen.width - 1)


def _indented(lines: Iterable[str]) -> str:
    return "".join(f" {line}".rstrip(" ") + "\n" for line in lines)


def _styled(text: str, kind: str, screen: Screen) -> str:
    return click.style(text, **_STYLES[kind]) if screen.colour and kind in _STYLES else text


def _picture(drawn: str, screen: Screen) -> str:
    """In the sixteen colours that follow the terminal's theme, or in none."""
    # Importing these takes longer than printing any table.
    from rich.console import Console
    from rich.text import Text

    buffer = io.StringIO()
    console = Console(
        file=buffer,
        width=screen.width,
        height=25,
        legacy_windows=False,  # or rich would take one column off the width
        force_terminal=screen.colour,
        color_system="standard" if screen.colour else None,
    )
    console.print(Text.from_ansi(drawn, no_wrap=True), soft_wrap=True)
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
    title = [Line(text, "header") for text in _paragraph(table.title or "", screen) if text]
    for lines in fitted(replace(table, columns=columns), screen.width):
        yield _indented(_styled(text, kind, screen) for text, kind in [*title, *lines])
