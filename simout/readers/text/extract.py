"""Take the requested columns out of a grid."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from simout.arrays import Floats, Ints
from simout.immutable import immutable
from simout.readers.base import BadCells, Chunk, InputColumn, Labels, Request
from simout.readers.text.grid import FieldGrid
from simout.readers.values.cells import labels_of
from simout.readers.values.numerals import Notation, cell_kind
from simout.readers.values.parsing import parse_numbers

GROUP_CELLS = 1 << 16
"""Columns are converted together up to this many cells: few calls, and small scratch arrays."""


SPARSE_STEP = 64
FEWEST_SPARSE_ROWS = SPARSE_STEP**2
"""In a block of so many rows, a column that is only glanced at is read in one row of every step."""


@immutable
class Field:
    """A column of a text, with its place in a line and the way its cells are written."""

    column: InputColumn
    position: int
    notation: Notation


@dataclass
class Extract:
    rows: int
    numbers: dict[str, Floats] = field(default_factory=dict)
    labels: dict[str, Labels] = field(default_factory=dict)
    bad: dict[str, BadCells] = field(default_factory=dict)

    def chunk(self, locate: Callable[[int], str], files: Labels | None = None) -> Chunk:
        return Chunk(self.rows, self.numbers, locate, self.labels, self.bad, files)


class Extractor:
    """Reads those of the requested columns that are among `fields`."""

    def __init__(self, fields: Iterable[Field], request: Request) -> None:
        numbers, labels = set(request.numbers), set(request.labels)
        self._groups: dict[Notation, list[Field]] = {}
        self.labels: list[Field] = []
        self.sparse: Field | None = None
        for one in fields:
            if one.column.name == request.sparse:
                self.sparse = replace(one, notation=replace(one.notation, on_doubt=None))
            elif one.column.name in numbers:
                self._groups.setdefault(one.notation, []).append(one)
            if one.column.name in labels:
                self.labels.append(one)

    @property
    def numbers(self) -> list[Field]:
        """The columns of numbers that are read in full, in the order of an extract."""
        return [one for fields in self._groups.values() for one in fields]

    def __call__(self, grid: FieldGrid, records: Ints | None = None) -> Extract:
        extract = Extract(grid.records if records is None else len(records))
        if not extract.rows:
            return extract
        step = GROUP_CELLS // extract.rows if extract.rows < GROUP_CELLS // 8 else 1
        for notation, fields in self._groups.items():
            for first in range(0, len(fields), step):
                _add_numbers(extract, grid, records, fields[first : first + step], notation)
        for one in self.labels:
            labels = grid.column(one.position, records).labels()
            extract.labels[one.column.name] = with_gaps(labels, one)
        if self.sparse:
            extract.numbers[self.sparse.column.name] = _glance(grid, records, self.sparse)
        return extract


def _glance(grid: FieldGrid, records: Ints | None, one: Field) -> Floats:
    rows = grid.records if records is None else len(records)
    step = SPARSE_STEP if rows >= FEWEST_SPARSE_ROWS else 1
    chosen = np.arange(0, rows, step) if records is None else records[::step]
    values = np.full(rows, np.nan)
    values[::step] = parse_numbers(grid.column(one.position, chosen), one.notation).values
    return values


def _add_numbers(
    extract: Extract, grid: FieldGrid, records: Ints | None, fields: list[Field], notation: Notation
) -> None:
    count = len(fields)
    positions = [one.position for one in fields]
    cells = grid.column(positions[0], records) if count == 1 else grid.columns(positions, records)
    values, bad = parse_numbers(cells, notation)
    columns = np.ascontiguousarray(values.reshape(-1, count).T)
    for index, one in enumerate(fields):
        extract.numbers[one.column.name] = columns[index]
        if len(bad) and len(rows := bad[bad % count == index] // count):
            own = cells.take(slice(index, None, count))
            extract.bad[one.column.name] = BadCells(rows, own.text)


def with_gaps(labels: Labels, one: Field) -> Labels:
    """The labels of a column, with "" for those that mark a missing value."""
    na = one.notation.na
    # Among names, NA may be a name. Among numbers it is a gap.
    numeric = one.column.kind != "text" and not "".join(labels.names).isdecimal()
    if not (numeric or na):
        return labels
    names = ("" if name in na or (numeric and _is_missing(name)) else name for name in labels.names)
    return labels_of(labels.codes, names)


def _is_missing(name: str) -> bool:
    """Among the levels of a factor, "none" and "inf" are levels too."""
    is_level = "inf" in name.lower() or name.lower() == "none"
    return not name[-1:].isdigit() and cell_kind(name) == "empty" and not is_level
