"""The lines of a .vec file that hold values: vector id, perhaps event number, time and value."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simout.arrays import Ints, Mask
from simout.errors import InputError
from simout.readers.base import BadCells, Chunk
from simout.readers.formats.omnetpp.runs import Vector
from simout.readers.formats.omnetpp.source import TIME
from simout.readers.messages import row_lines
from simout.readers.text.blocks import LINES, Block
from simout.readers.text.dialect import SPACES, Dialect
from simout.readers.text.grid import FieldGrid
from simout.readers.values.cells import TextCells
from simout.readers.values.numerals import Notation
from simout.readers.values.parsing import parse_numbers

_TABS = Dialect("\t", quoting=False)
_SPACES = Dialect(SPACES, quoting=False)
_MAX_ID_DIGITS = 9


class Tally(NamedTuple):
    ids: Ints
    counts: Ints
    firsts: Ints
    last_time: float


def split(block: Block) -> tuple[FieldGrid, Mask]:
    """The fields of a block, and which of its lines are records."""
    grid = None if b" " in block.data else FieldGrid(block, _TABS)
    if grid is None or grid.width not in (3, 4):
        grid = FieldGrid(block, _SPACES)
    return grid, grid.leading_bytes() - ord("0") < 10


def tally(grid: FieldGrid, records: Ints) -> Tally:
    """Which vectors these records belong to, and how far in time they go."""
    ids = _ids(grid, records)
    # The records of a vector come in long stretches, so only the stretches need sorting.
    starts = np.flatnonzero(np.diff(ids, prepend=-2))
    stops = np.append(starts[1:], len(ids))
    distinct, first, which = np.unique(ids[starts], return_index=True, return_inverse=True)
    counts = np.bincount(which, stops - starts).astype(np.int64)
    times = parse_numbers(_from_end(grid, records[stops - 1], 2), Notation()).values
    latest = float(np.fmax.reduce(times, initial=0.0))
    return Tally(distinct, counts, records[starts[first]], latest)


def read_records(
    data: bytes,
    present: Ints,
    vectors: Mapping[int, tuple[Vector, str]],
    timed: bool,
    notation: Notation,
    name: str,
    first_line: int,
) -> list[tuple[Vector, Chunk]]:
    """A chunk for each of `vectors` that is among the ids `present` in these lines."""
    grid, is_record = split(Block.of(data, LINES))
    records = np.flatnonzero(is_record)
    ids = _ids(grid, records) if len(present) > 1 else np.broadcast_to(present, len(records))
    numbers = [number for number in present.tolist() if number in vectors]
    if len(numbers) < len(present):
        chosen = np.isin(ids, numbers)
        records, ids = records[chosen], ids[chosen]
    columns = {"value": _from_end(grid, records, 1)}
    if timed:
        columns[TIME] = _from_end(grid, records, 2)
    parsed = {key: parse_numbers(cells, notation) for key, cells in columns.items()}
    order = np.argsort(ids, kind="stable")
    groups = np.split(order, np.searchsorted(ids[order], numbers[1:]))
    chunks = []
    for number, rows in zip(numbers, groups, strict=True):
        vector, letters = vectors[number]
        locate = row_lines(name, first_line + records[rows])
        if len(wrong := np.flatnonzero(grid.counts[records[rows]] != len(letters) + 1)):
            raise InputError(
                f"{locate(int(wrong[0]))}: a record of {vector.name} needs {len(letters) + 1} "
                "fields. The file is damaged; remove the line or run the simulation again."
            )
        values, bad = {}, {}
        for key, (all_values, all_bad) in parsed.items():
            column = vector.name if key == "value" else key
            values[column] = all_values[rows]
            if len(all_bad) and len(own := np.flatnonzero(np.isin(rows, all_bad))):
                bad[column] = BadCells(own, columns[key].take(rows).text)
        chunks.append((vector, Chunk(len(rows), values, locate, bad=bad)))
    return chunks


def _from_end(grid: FieldGrid, records: Ints, back: int) -> TextCells:
    """Time and value are the last two fields, with or without an event number before them."""
    if grid.width is not None:
        return grid.column(
            max(grid.width - back, 0), None if len(records) == grid.records else records
        )
    first = grid.first_fields
    return grid.cells(np.maximum(first[records + 1] - back, first[records]))


def _ids(grid: FieldGrid, records: Ints) -> Ints:
    """The first fields as whole numbers, or -1. They are short, so this goes digit by digit."""
    cells = grid.column(0, None if len(records) == grid.records else records)
    lengths = cells.ends - cells.starts
    ids = np.zeros(len(cells), np.int64)
    valid = lengths <= _MAX_ID_DIGITS
    for place in range(min(int(lengths.max(initial=0)), _MAX_ID_DIGITS)):
        digits = replace(cells, starts=cells.starts + place).first_bytes() - ord("0")
        within = lengths > place
        valid &= (digits < 10) | ~within
        ids = np.where(within, ids * 10 + digits, ids)
    return np.where(valid, ids, -1)
