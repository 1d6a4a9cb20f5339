"""Fit a table to a width, without cutting a number or a name.

Headers wrap first. Then the labels, from the left, become headings above their rows. What still
does not fit goes to a further table below.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby, repeat

from rich.cells import cell_len
from rich.table import Table as RichTable
from rich.text import Text

from simout.render.view import Column, Table

_GAP = 2


def fitted(table: Table, room: int) -> Iterator[list[RichTable | Text]]:
    """Each item is one table: its pieces, to be printed one below the other."""
    labels = [column for column in table.columns if column.label]
    body = [column for column in table.columns if not column.label]
    # The last label tells each row from its neighbours, and would put a heading over every one.
    kept = int(bool(labels) and _fits(labels[-1:], room // 3))
    for raised in range(len(labels) + 1 - kept):
        if _fits([*labels[raised:], *body], room):
            yield _pieces(labels[:raised], [*labels[raised:], *body], table.doubtful, room)
            return
    raised = 0 if _fits(labels, room // 3) else len(labels) - kept
    page: list[Column] = []
    for column in body:
        if page and not _fits([*labels[raised:], *page, column], room):
            yield _pieces(labels[:raised], [*labels[raised:], *page], table.doubtful, room)
            page = []
        page.append(column)
    yield _pieces(labels[:raised], [*labels[raised:], *page], table.doubtful, room)


def _widest(column: Column) -> int:
    return max(1, *map(cell_len, [column.header, *column.cells]))


def _least(column: Column) -> int:
    return max(1, *map(cell_len, [*column.header.split(), *column.cells]))


def _total(widths: Sequence[int], gap: int = _GAP) -> int:
    return 1 + sum(widths) + gap * (len(widths) - 1)


def _fits(columns: Sequence[Column], room: int) -> bool:
    return _total([_least(column) for column in columns]) <= room


def _widths(columns: Sequence[Column], room: int) -> list[int]:
    widths = [_widest(column) for column in columns]
    floors = [_least(column) for column in columns]
    while _total(widths) > room and widths != floors:
        slack = [width - floor for width, floor in zip(widths, floors, strict=True)]
        widths[slack.index(max(slack))] -= 1
    return widths


def _pieces(
    raised: Sequence[Column], columns: Sequence[Column], doubtful: Sequence[bool], room: int
) -> list[RichTable | Text]:
    widths = _widths(columns, room)
    gap = _GAP + (_total(widths, _GAP + 1) <= room)
    pieces: list[RichTable | Text] = [_header(columns, widths, gap)]
    rows = range(len(columns[0].cells))
    for heading, together in groupby(rows, lambda row: _heading(raised, row)):
        pieces += [Text(heading, style="cyan")] if heading else []
        # No cell wraps, so rows are plain lines: rich would take a millisecond to lay out each.
        pieces.append(lines := Text(no_wrap=True, overflow="ignore", end=""))
        for row in together:
            cells = map(_padded, columns, repeat(row), widths)
            style = "yellow" if doubtful and doubtful[row] else None
            lines.append(" " + (" " * gap).join(cells).rstrip(), style).append("\n")
    return pieces


def _padded(column: Column, row: int, width: int) -> str:
    padding = " " * (width - cell_len(cell := column.cells[row]))
    return cell + padding if column.text else padding + cell


def _heading(raised: Sequence[Column], row: int) -> str:
    bare = ("column", "system", "")
    return ", ".join(
        column.cells[row] if column.header in bare else f"{column.header} {column.cells[row]}"
        for column in raised
    )


def _header(columns: Sequence[Column], widths: Sequence[int], gap: int) -> RichTable:
    table = RichTable(box=None, padding=0, header_style="bold", width=_total(widths, gap))
    for index, (column, width) in enumerate(zip(columns, widths, strict=True)):
        table.add_column(width=gap if index else 1)
        table.add_column(
            Text(column.header), width=width, justify="left" if column.text else "right"
        )
    return table
