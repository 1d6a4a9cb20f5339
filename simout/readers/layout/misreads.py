"""Look closer at short records and those of several lines, which may have been split wrongly."""

import re
from itertools import pairwise

import numpy as np

from simout.arrays import Ints
from simout.readers.layout.table import TextTable
from simout.readers.text.grid import FieldGrid
from simout.readers.values.numerals import cell_kind

MAX_RECORDS_EXAMINED = 50


def column_ends(table: TextTable) -> Ints | None:
    """How far into its line each column reaches, if spaces align the first rows."""
    width = len(table.fields)
    if not table.dialect.is_spaced or not any("  " in r.text or r.indent for r in table.body):
        return None
    lines = (b" " * row.indent + row.text.encode() for row in table.body)
    spans = [[word.span() for word in re.finditer(rb"\S+", line)] for line in lines]
    full = np.array([row for row in spans if len(row) == width])
    if not len(full):
        return None
    starts, ends = full[:, :, 0].min(axis=0), full[:, :, 1].max(axis=0)
    return ends if all(ends[:-1] < starts[1:]) else None


def first_shifted(grid: FieldGrid, short: Ints, ends: Ints) -> int | None:
    """The first of the short records whose last value stands under a later column."""
    last = grid.cells(grid.first_fields[short + 1] - 1).starts - grid.record_starts[short]
    shifted = short[last > ends[grid.counts[short] - 1]]
    return int(shifted[0]) if len(shifted) else None


def first_swallowing(grid: FieldGrid, table: TextTable) -> int | None:
    """The first record whose quotes hold lines that each look like a row, as ditto marks do."""
    delimiter = None if table.dialect.is_spaced else table.dialect.delimiter or "\n"
    positions = table.value_positions

    def is_row(line: str) -> bool:
        cells = [cell.strip() for cell in line.split(delimiter)]
        return len(cells) == len(table.fields) and _are_values([cells[p] for p in positions])

    spans = np.diff(grid.line_offsets(), append=grid.lines)
    for record in np.flatnonzero(spans > 1)[:MAX_RECORDS_EXAMINED].tolist():
        rows = map(is_row, grid.line(record).splitlines())
        if any(one and following for one, following in pairwise(rows)):
            return int(record)
    return None


def _are_values(cells: list[str]) -> bool:
    kinds = set(map(cell_kind, cells))
    return "text" not in kinds and bool(kinds - {"empty"})
