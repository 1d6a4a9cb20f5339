"""The fast function, by way of Arrow's CSV reader. It splits, and leaves every number over."""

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
_RETURN = ord("\r")


def scan(data: Buffer, order: Order) -> Scanned | None:
    if len(data) < FEWEST_BYTES or len(order.wanted) > MOST_COLUMNS_LEFT_OVER:
        return None
    if not _is_read_alike(data, order.dialect):
        return None
    arrays = _split(data, order)
    lines = np.count_nonzero(np.frombuffer(data, np.uint8) == NEWLINE)
    if arrays is None or len(arrays[0]) != lines:
        return None
    has_mark = any(mark in data for mark in _COMMENT_BYTES)
    if has_mark and _COMMENT_START.take(_cells(arrays[0]).first_bytes()).any():
        return None
    columns = []
    for position, way, step in order.wanted:
        if way == LABEL:
            columns.append(_labels(arrays[position]))
        elif way == PROBE:
            columns.append(_doubts(arrays[position], arrays[0]))
        else:
            columns.append(_numbers(arrays[position], step))
    return Scanned(len(arrays[0]), columns)


def _is_read_alike(data: Buffer, dialect: Dialect) -> bool:
    """Whether Arrow would find the fields that the careful path finds. It is the more lenient."""
    delimiter = dialect.delimiter.encode()
    if dialect.is_spaced or not delimiter or delimiter in _COMMENT_BYTES:
        return False
    if data.startswith(codecs.BOM_UTF8) or b"\0" in data:
        return False
    octets = np.frombuffer(data, np.uint8)
    if b"\r" in data and ((octets[:-1] == _RETURN) > (octets[1:] == NEWLINE)).any():
        return False
    if not dialect.quoting or b'"' not in data:
        return True
    quotes = np.flatnonzero(octets == QUOTE)
    # The byte before the first is the block's last, which is a line feed.
    beside = np.concatenate((octets.take(quotes[::2] - 1), octets.take(quotes[1::2] + 1)))
    return len(quotes) % 2 == 0 and bool(byte_set(delimiter + b'\r\n"').take(beside).all())


def _split(data: Buffer, order: Order) -> dict[int, Any] | None:
    """The bytes of the first column and the wanted ones, if all rows have the same fields."""
    import pyarrow as pa
    from pyarrow import csv

    from simout.readers.values.kernels import MEMORY

    names = list(map(str, range(order.width)))
    positions = sorted({0, *(wanted.position for wanted in order.wanted)})
    chosen = [names[position] for position in positions]
    dialect = order.dialect
    try:
        table = csv.read_csv(
            pa.BufferReader(pa.py_buffer(data)),
            csv.ReadOptions(use_threads=False, block_size=len(data) + 1, column_names=names),
            csv.ParseOptions(
                delimiter=dialect.delimiter,
                quote_char=dialect.quoting and '"',
                ignore_empty_lines=False,
            ),
            csv.ConvertOptions(
                column_types=dict.fromkeys(chosen, pa.binary()), include_columns=chosen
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


def _numbers(array: Any, step: int) -> Found:
    step = step if len(array) >= step * step else 1
    cells = _cells(array).take(slice(None, None, step))
    return Found(np.full(len(array), np.nan), np.arange(0, len(array), step), cells)


def _labels(array: Any) -> Found:
    from simout.readers.values import kernels

    encoded = kernels.call("dictionary_encode", array)
    return Found(kernels.values_of(encoded.indices, np.int32), NO_ROWS, _cells(encoded.dictionary))


def _doubts(probe: Any, first: Any) -> Found:
    cells = _cells(probe)
    start, empty = cells.first_bytes(), cells.starts == cells.ends
    odd = (start - ord("0") > 9) & ~empty
    if odd.any():
        odd &= ~NUMBER_START.take(start) | (cells.last_bytes() - ord("0") > 9)
    parts = [cells.take(odd)] if odd.any() else []
    if empty.any():
        parts.append(_cells(first).take(empty))
    return Found(NO_ROWS, NO_ROWS, TextCells.joined(parts) if parts else None)
