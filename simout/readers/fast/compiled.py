"""The fast function, by way of the C scanner."""

from collections.abc import Callable, Sequence

import numpy as np

from simout.readers.fast import _scanner
from simout.readers.fast.wanted import LABEL, Found, Order, Scanned, Wanted, decode_strictly
from simout.readers.values.cells import Buffer, TextCells, clean
from simout.readers.values.parsing import NO_ROWS


def scan(data: Buffer, order: Order) -> Scanned | None:
    dialect, width, wanted = order
    delimiter = dialect.delimiter.encode() or b"\n"
    result = _scanner.scan(data, width, delimiter, dialect.quoting, (), wanted)
    return result and _as_arrays(*result, wanted, dialect.quoting, _texts)


def scan_objects(
    data: Buffer, literals: Sequence[bytes], wanted: Sequence[Wanted]
) -> Scanned | None:
    """Scan lines in which one JSON value stands between each two of the `literals`.

    A position counts those values. Their cells keep any quotes and escapes.
    """
    # To the scanner, the literals are fields too.
    fields = tuple(one._replace(position=2 * one.position + 1) for one in wanted)
    result = _scanner.scan(data, 2 * len(literals) - 1, b"\n", False, tuple(literals), fields)
    return result and _as_arrays(*result, wanted, False, _lines)


def _as_arrays(
    count: int,
    outputs: list[tuple[bytes, bytes, bytes]],
    wanted: Sequence[Wanted],
    escaped: bool,
    names_in: Callable[[str, bool], list[str]],
) -> Scanned:
    columns = []
    for one, (values, rows, cells) in zip(wanted, outputs, strict=True):
        if one.way == LABEL:
            codes = np.frombuffer(values, np.int32)
            columns.append(Found(codes, NO_ROWS, None, names_in(cells.decode(), escaped)))
            continue
        left_over = TextCells.of_lines(cells, decode_strictly, escaped) if cells else None
        places = np.frombuffer(rows, np.int32) if rows else NO_ROWS
        columns.append(Found(np.frombuffer(values), places, left_over))
    return Scanned(count, columns)


def _lines(text: str, escaped: bool) -> list[str]:
    return (text.replace('""', '"') if escaped else text).split("\n")[:-1]


def _texts(text: str, escaped: bool) -> list[str]:
    """What `TextCells.texts` would give, without a call of Python's for each label."""
    return list(map(str.strip if text.isascii() else clean, _lines(text, escaped)))
