"""The fast function, by way of the C scanner."""

import numpy as np

from simout.readers.fast import _scanner
from simout.readers.fast.wanted import LABEL, Found, Order, Scanned, decode_strictly
from simout.readers.values.cells import Buffer, TextCells
from simout.readers.values.parsing import NO_ROWS


def scan(data: Buffer, order: Order) -> Scanned | None:
    dialect = order.dialect
    delimiter = dialect.delimiter.encode() or b"\n"
    result = _scanner.scan(data, order.width, delimiter, dialect.quoting, order.wanted)
    if result is None:
        return None
    count, outputs = result
    columns = [
        Found(
            np.frombuffer(values, np.int32 if wanted.way == LABEL else np.float64),
            np.frombuffer(rows, np.int32) if rows else NO_ROWS,
            TextCells.of_lines(cells, decode_strictly, dialect.quoting) if cells else None,
        )
        for wanted, (values, rows, cells) in zip(order.wanted, outputs, strict=True)
    ]
    return Scanned(count, columns)
