"""Choose how much of a text table is read at a time.

Each block costs some hundred calls, so large ones are quick. But the careful path, which any block
may have to take, needs memory for each of its fields.
"""

from simout.readers.base import Request
from simout.readers.layout.table import TextTable
from simout.readers.limits import MIB
from simout.readers.text import blocks

BYTES_PER_FIELD = 8
"""Blocks of shorter fields are smaller."""
FEWEST_BLOCK_ROWS = 32_000
"""Blocks of long rows grow towards this, to twice their size at most."""
WIDE_BLOCK_ROWS = 768
MAX_BLOCK_BYTES = 8 * MIB
_MANY_SERIES = 50
_MANY_COLUMNS = 32


def interleaves(table: TextTable, request: Request) -> bool:
    """Whether the first rows already belong to many runs or scenarios."""
    places = [one.position for one in table.fields if one.column.name in request.keys]
    return len({tuple(map(row.cell, places)) for row in table.body}) > _MANY_SERIES


def block_size(table: TextTable, request: Request, is_interleaved: bool) -> int:
    body = table.body
    row_bytes = sum(row.end - row.offset for row in body) // len(body) if body else 1
    density = min(1.0, max(row_bytes / len(table.fields), 2) / BYTES_PER_FIELD)
    size = blocks.BLOCK_BYTES * density
    if body and body[-1].line - body[0].line > 1.5 * len(body):
        # With a blank line after each row, every block takes the careful path's hungriest way.
        size /= 2
    elif is_interleaved:
        # Each block's labels are decoded anew, and its rows sorted.
        size *= 2
    else:
        size = max(size, min(FEWEST_BLOCK_ROWS * row_bytes, 2 * size))
    if len(request.numbers) > _MANY_COLUMNS:
        # Whoever takes the chunks has work for each column, so it needs enough rows.
        size = max(size, min(WIDE_BLOCK_ROWS * row_bytes, MAX_BLOCK_BYTES * density))
    return max(int(size), 1)
