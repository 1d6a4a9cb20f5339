"""Write the runs of a plan as CSV, with its names and levels kept as text."""

import csv
import io
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from simout.models.streams import CHUNK, Columns, spans
from simout.render.text import spreadsheet


def write_plan(columns: Columns, file: BinaryIO) -> None:
    _write_rows([map(spreadsheet, columns)], file)
    for start, count in spans(len(next(iter(columns.values()))), CHUNK):
        cells = (_cells(values[start : start + count]) for values in columns.values())
        _write_rows(zip(*cells, strict=True), file)
    file.flush()


def _cells(values: NDArray[Any]) -> list[Any]:
    if values.dtype.kind == "U":
        levels, codes = np.unique(values, return_inverse=True)
        values = np.array([spreadsheet(level) for level in levels.tolist()], dtype=object)[codes]
    cells: list[Any] = values.tolist()
    return cells


def _write_rows(rows: Any, file: BinaryIO) -> None:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(rows)
    file.write(buffer.getvalue().encode())
