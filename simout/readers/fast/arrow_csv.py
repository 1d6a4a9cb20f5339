"""The fast function, by way of Arrow's CSV reader."""

import codecs
from collections.abc import Collection
from typing import Any, NamedTuple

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
from simout.readers.text.dialect import COMMENT_INITIALS, IS_COMMENT_INITIAL, NEWLINE, Dialect
from simout.readers.values.cells import QUOTE, Buffer, TextCells
from simout.readers.values.parsing import NO_ROWS

FEWEST_BYTES = 1 << 18
"""The careful path reads less than this in a small part of the time that importing Arrow takes."""

_MISSING = ["", "NA", "NaN", "nan", "null"]
_RETURN = ord("\r")
_MOST_QUOTED_COLUMNS = 4
_PIECE_BYTES = 1 << 20
"""Arrow parses so much at a time. Its scratch memory is a few times that."""


class _Split(NamedTuple):
    """The first column of a block and the wanted ones, as Arrow has read them."""

    arrays: dict[int, Any]
    converted: set[int]
    """The columns that are floats. The others are bytes."""
    keeps_quotes: bool = False

    def tidied(self, cells: TextCells) -> TextCells:
        cells = cells.trimmed() if b" " in cells.data or b"\t" in cells.data else cells
        return cells.unquoted() if self.keeps_quotes else cells


def scan(data: Buffer, order: Order) -> Scanned | None:
    if len(data) < FEWEST_BYTES or len(order.wanted) > MOST_COLUMNS_LEFT_OVER:
        return None
    if not _is_read_alike(data, order.dialect):
        return None
    if order.dialect.quoting and b'"' in data:
        split = _split_around_quotes(data, order) or _split_by_quotes(data, order)
    else:
        split = _split(data, order)
    if split is None:
        return None
    first = _raw_cells(split.arrays[0])
    has_mark = any(mark in first.data for mark in COMMENT_INITIALS)
    if has_mark and IS_COMMENT_INITIAL.take(split.tidied(first).first_bytes()).any():
        return None
    columns = []
    for position, way, step in order.wanted:
        array = split.arrays[position]
        if position in split.converted:
            columns.append(_converted(array))
        elif way == LABEL:
            columns.append(_labels(array, split))
        elif way == PROBE:
            columns.append(_doubts(split.tidied(_raw_cells(array)), first, split))
        else:
            columns.append(_left_over(_raw_cells(array), step, split))
    return Scanned(len(first), columns)


def _is_read_alike(data: Buffer, dialect: Dialect) -> bool:
    """Whether Arrow would find the lines and fields that the careful path finds, quotes aside."""
    delimiter = dialect.delimiter.encode()
    if dialect.is_spaced or not delimiter or delimiter in COMMENT_INITIALS:
        return False
    octets = np.frombuffer(data, np.uint8)
    if b"\r" in data and ((octets[:-1] == _RETURN) > (octets[1:] == NEWLINE)).any():
        return False
    return not data.startswith(codecs.BOM_UTF8)


def _split_around_quotes(data: Buffer, order: Order) -> _Split | None:
    """Split at every delimiter, if the quotes only enclose whole cells of a few columns.

    R writes text so. Counting such quotes is much quicker than finding each in the block.
    """
    first = bytes(data[: data.index(b"\n")]).split(order.dialect.delimiter.encode())
    quoted = {position for position, cell in enumerate(first) if cell.startswith(b'"')}
    if len(first) != order.width or not 0 < len(quoted) <= _MOST_QUOTED_COLUMNS:
        return None
    if (split := _split(data, order, also_as_text=quoted)) is None:
        return None
    enclosed = sum(np.count_nonzero(_raw_cells(split.arrays[p]).are_quoted()) for p in quoted)
    if 2 * enclosed != np.count_nonzero(np.frombuffer(data, np.uint8) == QUOTE):
        return None
    return split._replace(keeps_quotes=True)


def _split_by_quotes(data: Buffer, order: Order) -> _Split | None:
    split = _split(data, order, by_quotes=True)
    return (
        split if split and _is_quoted_plainly(data, order.dialect, len(split.arrays[0])) else None
    )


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


def _split(
    data: Buffer, order: Order, by_quotes: bool = False, also_as_text: Collection[int] = ()
) -> _Split | None:
    """Arrow converts the columns that are only wanted as plain numbers, unless a cell is none."""
    as_text = {0, *also_as_text, *(p for p, way, step in order.wanted if way != "." or step > 1)}
    plain = {one.position for one in order.wanted} - as_text
    split = _read(data, order, by_quotes, as_text, plain)
    if split is None and plain:
        return _read(data, order, by_quotes, as_text | plain, set())
    return split


def _read(
    data: Buffer, order: Order, by_quotes: bool, as_text: set[int], plain: set[int]
) -> _Split | None:
    import pyarrow as pa
    from pyarrow import csv

    from simout.readers.values.kernels import MEMORY

    names = list(map(str, range(order.width)))
    positions = sorted(as_text | plain)
    kinds = {str(place): pa.float64() if place in plain else pa.binary() for place in positions}
    try:
        table = csv.read_csv(
            pa.BufferReader(pa.py_buffer(data)),
            csv.ReadOptions(use_threads=False, block_size=_PIECE_BYTES, column_names=names),
            csv.ParseOptions(
                delimiter=order.dialect.delimiter,
                quote_char=by_quotes and '"',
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
    return _Split(dict(zip(positions, batch.columns, strict=True)), plain)


def _raw_cells(array: Any) -> TextCells:
    from simout.readers.values import kernels

    data, offsets = kernels.byte_strings(array)
    return TextCells(data, offsets[:-1], offsets[1:], decode_strictly)


def _converted(array: Any) -> Found:
    from simout.readers.values import kernels

    values = kernels.values_of(array, np.float64)
    if array.null_count:
        values = np.where(kernels.bits(array, 0), values, np.nan)
    return Found(values, NO_ROWS, None)


def _left_over(cells: TextCells, step: int, split: _Split) -> Found:
    step = step if len(cells) >= step * step else 1
    chosen = split.tidied(cells.take(slice(None, None, step)))
    return Found(np.full(len(cells), np.nan), np.arange(0, len(cells), step), chosen)


def _labels(array: Any, split: _Split) -> Found:
    from simout.readers.values import kernels

    # A run or a scenario is the same throughout most blocks, which is quicker to see than to hash.
    cells = _raw_cells(array)
    first, rows = cells.data[: cells.ends[0]], len(cells)
    if cells.data == first * rows and (cells.ends - cells.starts == len(first)).all():
        codes, distinct = np.zeros(rows, np.int32), _raw_cells(array.slice(0, 1))
    else:
        encoded = kernels.call("dictionary_encode", array)
        codes, distinct = (
            kernels.values_of(encoded.indices, np.int32),
            _raw_cells(encoded.dictionary),
        )
    return Found(codes, NO_ROWS, None, split.tidied(distinct).texts())


def _doubts(cells: TextCells, first: TextCells, split: _Split) -> Found:
    odd, empty = cells.are_unlike_numbers(), cells.starts == cells.ends
    parts = [cells.take(odd)] if odd.any() else []
    if empty.any():
        parts.append(split.tidied(first.take(empty)))
    return Found(NO_ROWS, NO_ROWS, TextCells.joined(parts) if parts else None)
