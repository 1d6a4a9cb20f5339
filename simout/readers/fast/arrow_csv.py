"""The fast function, by way of Arrow's CSV reader."""

import codecs
from typing import Any

import numpy as np

from simout.readers.fast.wanted import (
    LABEL,
    MOST_COLUMNS_LEFT_OVER,
    PROBE,
    Found,
    Order,
    Scanned,
    decode_strictly,
)
from simout.readers.text.dialect import NEWLINE, Dialect
from simout.readers.values.cells import NUMBER_START, QUOTE, Buffer, TextCells, byte_set
from simout.readers.values.parsing import NO_ROWS

FEWEST_BYTES = 1 << 18
"""The careful path reads less than this in a small part of the time that importing Arrow takes."""

_COMMENT_BYTES = b"#%@/"
_COMMENT_START = byte_set(_COMMENT_BYTES)
_MISSING = ["", "NA", "NaN", "nan", "null"]
_RETURN = ord("\r")


def scan(data: Buffer, order: Order) -> Scanned | None:
    if len(data) < FEWEST_BYTES or len(order.wanted) > MOST_COLUMNS_LEFT_OVER:
        return None
    dialect = order.dialect
    has_quotes = dialect.quoting and b'"' in data
    if not _is_read_alike(data, dialect):
        return None
    # Arrow converts the columns that are only wanted as plain numbers, unless a cell is not one.
    as_text = {0, *(one.position for one in order.wanted if one.way != "." or one.step > 1)}
    plain = {one.position for one in order.wanted} - as_text
    arrays = _split(data, order, has_quotes, plain)
    if arrays is None and plain:
        plain.clear()
        arrays = _split(data, order, has_quotes, plain)
    if arrays is None or (has_quotes and not _is_quoted_plainly(data, dialect, len(arrays[0]))):
        return None
    cells = {position: _cells(array) for position, array in arrays.items() if position not in plain}
    has_mark = any(mark in cells[0].data for mark in _COMMENT_BYTES)
    if has_mark and _COMMENT_START.take(cells[0].first_bytes()).any():
        return None
    columns = []
    for position, way, step in order.wanted:
        if position in plain:
            columns.append(_converted(arrays[position]))
        elif way == LABEL:
            columns.append(_labels(arrays[position], cells[position]))
        elif way == PROBE:
            columns.append(_doubts(cells[position], cells[0]))
        else:
            columns.append(_left_over(cells[position], step))
    return Scanned(len(arrays[0]), columns)


def _is_read_alike(data: Buffer, dialect: Dialect) -> bool:
    """Whether Arrow would find the lines and fields that the careful path finds, quotes aside."""
    delimiter = dialect.delimiter.encode()
    if dialect.is_spaced or not delimiter or delimiter in _COMMENT_BYTES:
        return False
    octets = np.frombuffer(data, np.uint8)
    if b"\r" in data and ((octets[:-1] == _RETURN) > (octets[1:] == NEWLINE)).any():
        return False
    return not data.startswith(codecs.BOM_UTF8)


def _is_quoted_plainly(data: Buffer, dialect: Dialect, rows: int) -> bool:
    """Whether quotes enclose whole fields and no line break. Arrow also takes other forms."""
    octets = np.frombuffer(data, np.uint8)
    if np.count_nonzero(octets == NEWLINE) != rows:
        return False
    quotes = np.flatnonzero(octets == QUOTE)
    # The byte before the first is the block's last, which is a line feed.
    beside = np.concatenate((octets.take(quotes[::2] - 1), octets.take(quotes[1::2] + 1)))
    fitting = dialect.delimiter.encode() + b'\r\n"'
    return len(quotes) % 2 == 0 and not beside.tobytes().translate(None, fitting)


def _split(data: Buffer, order: Order, has_quotes: bool, plain: set[int]) -> dict[int, Any] | None:
    """The first column and the wanted ones, as bytes or, if they are `plain`, as floats."""
    import pyarrow as pa
    from pyarrow import csv

    from simout.readers.values.kernels import MEMORY

    names = list(map(str, range(order.width)))
    positions = sorted({0, *(wanted.position for wanted in order.wanted)})
    kinds = {str(place): pa.float64() if place in plain else pa.binary() for place in positions}
    try:
        table = csv.read_csv(
            pa.BufferReader(pa.py_buffer(data)),
            csv.ReadOptions(use_threads=False, block_size=len(data) + 1, column_names=names),
            csv.ParseOptions(
                delimiter=order.dialect.delimiter,
                quote_char=has_quotes and '"',
                ignore_empty_lines=False,
            ),
            csv.ConvertOptions(
                column_types=kinds, include_columns=list(kinds), null_values=_MISSING
            ),
            MEMORY,
        )
    except (pa.ArrowException, ValueError):
        return None
    [batch] = table.combine_chunks(MEMORY).to_batches()
    return dict(zip(positions, batch.columns, strict=True))


def _cells(array: Any) -> TextCells:
    from simout.readers.values import kernels

    data, offsets = kernels.byte_strings(array)
    cells = TextCells(data, offsets[:-1], offsets[1:], decode_strictly)
    return cells.trimmed() if b" " in data or b"\t" in data else cells


def _converted(array: Any) -> Found:
    from simout.readers.values import kernels

    values = kernels.values_of(array, np.float64)
    if array.null_count:
        values = np.where(kernels.bits(array, 0), values, np.nan)
    return Found(values, NO_ROWS, None)


def _left_over(cells: TextCells, step: int) -> Found:
    step = step if len(cells) >= step * step else 1
    chosen = cells.take(slice(None, None, step))
    return Found(np.full(len(cells), np.nan), np.arange(0, len(cells), step), chosen)


def _labels(array: Any, cells: TextCells) -> Found:
    from simout.readers.values import kernels

    # A run or a scenario is the same throughout most blocks, which is quicker to see than to hash.
    first, rows = cells.data[cells.starts[0] : cells.ends[0]], len(cells)
    if (cells.ends - cells.starts == len(first)).all() and cells.data == first * rows:
        return Found(np.zeros(rows, np.int32), NO_ROWS, cells.take(slice(1)))
    encoded = kernels.call("dictionary_encode", array)
    return Found(kernels.values_of(encoded.indices, np.int32), NO_ROWS, _cells(encoded.dictionary))


def _doubts(cells: TextCells, first: TextCells) -> Found:
    start, empty = cells.first_bytes(), cells.starts == cells.ends
    odd = (start - ord("0") > 9) & ~empty
    if odd.any():
        odd &= ~NUMBER_START.take(start) | (cells.last_bytes() - ord("0") > 9)
    parts = [cells.take(odd)] if odd.any() else []
    if empty.any():
        parts.append(first.take(empty))
    return Found(NO_ROWS, NO_ROWS, TextCells.joined(parts) if parts else None)
