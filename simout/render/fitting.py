"""Fit a table to a width, without cutting a number or a name.

Headers wrap first. Then the labels, from the left, become headings above their rows. What still
does not fit goes to a further table below.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Literal, NamedTuple

from rich.cells import cell_len

from simout.render.view import Column, Table
from simout.render.wrapping import wrapped

_GAP = 2


class Line(NamedTuple):
    text: str
    kind: Literal["header", "heading", "row", "doubtful row"]


def fitted(table: Table, room: int) -> Iterator[list[Line]]:
    """Each item is the lines of one table, which leave the first cell of the room blank."""
    labels = [column for column in table.columns if column.label]
    body = [column for column in table.columns if not column.label]
    # The last label tells each row from its neighbours, and would put a heading over every one.
    kept = int(bool(labels) and _fits(labels[-1:], room // 3))
    for raised in range(len(labels) + 1 - kept):
        if _fits([*labels[raised:], *body], room):
            yield _lines(labels[:raised], [*labels[raised:], *body], table.doubtful, room)
            return
    raised = 0 if _fits(labels, room // 3) else len(labels) - kept
    for page in _pages(labels[raised:], body, room):
        yield _lines(labels[:raised], page, table.doubtful, room)


def _pages(labels: list[Column], body: list[Column], room: int) -> Iterator[list[Column]]:
    """A last column without a header holds remarks, like a verdict. It stays on the first page."""
    has_remarks = len(body) > 1 and not body[-1].header
    remarks = body[-1:] if has_remarks and _fits([*labels, body[0], body[-1]], room) else []
    page: list[Column] = []
    for column in body[:-1] if remarks else body:
        if page and not _fits([*labels, *page, column, *remarks], room):
            yield [*labels, *page, *remarks]
            page, remarks = [], []
        page.append(column)
    yield [*labels, *page, *remarks]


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


def _lines(
    raised: Sequence[Column], columns: Sequence[Column], doubtful: Sequence[bool], room: int
) -> list[Line]:
    widths = _widths(columns, room)
    gap = " " * (_GAP + (_total(widths, _GAP + 1) <= room))

    def joined(cells: Iterable[str]) -> str:
        return gap.join(map(_padded, cells, columns, widths)).rstrip()

    headers = list(map(wrapped, (column.header for column in columns), widths))
    height = max(map(len, headers))
    headers = [[""] * (height - len(header)) + header for header in headers]
    # What all the rows share is said once, above the header.
    shared = [column for column in raised if len(set(column.cells)) == 1]
    raised = [column for column in raised if len(set(column.cells)) > 1]
    lines = [Line(text, "heading") for text in wrapped(_heading(shared, 0), room - 1) if text]
    lines += [Line(joined(cells), "header") for cells in zip(*headers, strict=True)]
    rows = range(len(columns[0].cells))
    for heading, together in groupby(rows, lambda row: _heading(raised, row)):
        if heading:
            lines += [Line(text, "heading") for text in wrapped(heading, room - 1)]
        for row in together:
            text = joined(column.cells[row] for column in columns)
            lines.append(Line(text, "doubtful row" if doubtful and doubtful[row] else "row"))
    return lines


def _padded(cell: str, column: Column, width: int) -> str:
    padding = " " * (width - cell_len(cell))
    return cell + padding if column.text else padding + cell


def _heading(raised: Sequence[Column], row: int) -> str:
    bare = ("column", "system", "")
    return ", ".join(
        column.cells[row] if column.header in bare else f"{column.header}={column.cells[row]}"
        for column in raised
    )
