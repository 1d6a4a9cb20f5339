"""Convert a column of cells to numbers."""

import math
from typing import NamedTuple

import numpy as np

from simout.arrays import Floats, Ints
from simout.readers.values.cells import TextCells
from simout.readers.values.numerals import Notation

NO_ROWS: Ints = np.empty(0, np.intp)


class Numbers(NamedTuple):
    values: Floats
    bad: Ints
    """The cells that hold other text. Their values are NaN."""


def parse_numbers(cells: TextCells, notation: Notation) -> Numbers:
    """Take the fastest way that the cells allow. All ways give what `notation.parse` gives."""
    if cells.are_few() or notation.unit:
        return _parse_distinct(cells, notation)
    from simout.readers.values import bulk

    values = None if notation.clock else bulk.parse_plain(cells, notation)
    bad = NO_ROWS
    if values is None:
        values = np.full(len(cells), np.nan)
        left = np.flatnonzero(~bulk.parse_most(cells, notation, values))
        values[left], bad = _parse_distinct(cells.take(left), notation)
        bad = left[bad]
    return Numbers(without_sentinels(values, notation), bad)


def without_sentinels(values: Floats, notation: Notation) -> Floats:
    """The values, with NaN for those that mark a missing one."""
    for sentinel in notation.missing_numbers():
        values = np.where(values == sentinel, np.nan, values)
    return values


def _parse_distinct(cells: TextCells, notation: Notation) -> Numbers:
    labels = cells.labels()
    parsed = [notation.parse(name) for name in labels.names]
    values = np.array([math.nan if value is None else value for value in parsed], np.float64)
    is_bad = np.array([value is None for value in parsed], bool)
    return Numbers(values[labels.codes], np.flatnonzero(is_bad[labels.codes]))
