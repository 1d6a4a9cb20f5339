"""The fast function, by way of the C scanner."""

from collections.abc import Sequence

import numpy as np

from simout.readers.fast import _scanner
from simout.readers.fast.wanted import LABEL, Found, Order, Scanned, Wanted, decode_strictly
from simout.readers.values.cells import Buffer, TextCells
from simout.readers.values.parsing import NO_ROWS


def scan(data: Buffer, order: Order) -> Scanned | None:
    dialect, width, wanted = order
    delimiter = dialect.delimiter.encode() or b"\n"
    result = _scanner.scan(data, width, delimiter, dialect.quoting, (), wanted)
    return result and _as_arrays(*result, wanted, dialect.quoting)


def scan_objects(
    data: Buffer, literals: Sequence[bytes], wanted: Sequence[Wanted]
) -> Scanned | None:
    """Scan lines in which one JSON value stands between each two of the `literals`.

    A position counts those values. Their cells keep any quotes and escapes.
    """
    # To the scanner, the literals are fields too.
    fields = tuple(one._replace(position=2 * one.position + 1) for one in wanted)
    result = _scanner.scan(data, 2 * len(literals) - 1, b"\n", False, tuple(literals), fields)
    return result and _as_arrays(*result, wanted, escaped=False)


def _as_arrays(
    count: int, outputs: list[tuple[bytes, bytes, bytes]], wanted: Sequence[Wanted], escaped: bool
) -> Scanned:
    columns = [
        Found(
            np.frombuffer(values, np.int32 if one.way == LABEL else np.float64),
            np.frombuffer(rows, np.int32) if rows else NO_ROWS,
            TextCells.of_lines(cells, decode_strictly, escaped) if cells else None,
        )
        for one, (values, rows, cells) in zip(wanted, outputs, strict=True)
    ]
    return Scanned(count, columns)
