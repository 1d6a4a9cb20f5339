"""The lines of a .vec file that hold values: vector id, perhaps event number, time and value."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simout.arrays import Floats, Ints, Mask, first_places
from simout.errors import InputError
from simout.patterns import pattern
from simout.readers.base import BadCells, Chunk
from simout.readers.fast.extraction import fast_function, finished_numbers
from simout.readers.fast.wanted import LABEL, Order, Wanted
from simout.readers.formats.omnetpp.runs import Vector
from simout.readers.formats.omnetpp.source import TIME
from simout.readers.messages import row_lines
from simout.readers.text.blocks import LINES, Block
from simout.readers.text.dialect import SPACES, Dialect
from simout.readers.text.grid import FieldGrid
from simout.readers.values.cells import Buffer, TextCells
from simout.readers.values.numerals import Notation
from simout.readers.values.parsing import Numbers, parse_numbers

_TABS = Dialect("\t", quoting=False)
_SPACES = Dialect(SPACES, quoting=False)
_MAX_ID_DIGITS = 9
_ID = pattern(rf"[0-9]{{1,{_MAX_ID_DIGITS}}}")
_VALUE = "value"


class Tally(NamedTuple):
    ids: Ints
    counts: Ints
    firsts: Ints
    last_time: float


class _VectorRecords(NamedTuple):
    lines: Ints
    ids: Ints
    widths: Ints
    numbers: dict[str, Numbers]
    cells: dict[str, TextCells]
    """The text of the numbers, if any may be bad."""


def split(block: Block) -> tuple[FieldGrid, Mask]:
    """The fields of a block, and which of its lines are records."""
    grid = None if b" " in block.data else FieldGrid(block, _TABS)
    if grid is None or grid.width not in (3, 4):
        grid = FieldGrid(block, _SPACES)
    return grid, grid.leading_bytes() - ord("0") < 10


def tally(grid: FieldGrid, records: Ints) -> Tally:
    """Which vectors these records belong to, and how far in time they go."""

    def times_at(places: Ints) -> Floats:
        return parse_numbers(_from_end(grid, records[places], 2), Notation()).values

    return _tally(_ids(grid, records), records, times_at)


def fast_tally(data: Buffer) -> Tally | None:
    """The same for a block of nothing but regular records. Any other is declined."""
    found = _fast_records(data, {TIME: 2}, Notation())
    return found and _tally(found.ids, found.lines, found.numbers[TIME].values.take)


def _tally(ids: Ints, lines: Ints, times_at: Callable[[Ints], Floats]) -> Tally:
    # The records of a vector come in long stretches, so only the stretches need sorting.
    starts = first_places(ids)
    stops = np.append(starts[1:], len(ids))
    distinct, first, which = np.unique(ids[starts], return_index=True, return_inverse=True)
    counts = np.bincount(which, stops - starts).astype(np.int64)
    latest = float(np.fmax.reduce(times_at(stops - 1), initial=0.0))
    return Tally(distinct, counts, lines[starts[first]], latest)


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
    numbers = [number for number in present.tolist() if number in vectors]
    places = {_VALUE: 1, TIME: 2} if timed else {_VALUE: 1}
    found = _fast_records(data, places, notation) or _records(data, numbers, places, notation)
    chunks = []
    for number, rows in zip(numbers, _rows_of_each(found.ids, numbers), strict=True):
        vector, letters = vectors[number]
        locate = row_lines(name, first_line + found.lines[rows])
        if len(wrong := np.flatnonzero(found.widths[rows] != len(letters) + 1)):
            raise InputError(
                f"{locate(int(wrong[0]))}: a record of {vector.name} needs {len(letters) + 1} "
                "fields. The file is damaged; remove the line or run the simulation again."
            )
        values, bad = {}, {}
        for key, (all_values, all_bad) in found.numbers.items():
            column = vector.name if key == _VALUE else key
            values[column] = all_values[rows]
            if len(all_bad) and len(own := np.flatnonzero(np.isin(rows, all_bad))):
                bad[column] = BadCells(own, found.cells[key].take(rows).text)
        chunks.append((vector, Chunk(len(rows), values, locate, bad=bad)))
    return chunks


def _rows_of_each(ids: Ints, numbers: list[int]) -> list[Ints]:
    order = np.argsort(ids, kind="stable")
    starts, stops = np.searchsorted(ids[order], np.add(numbers, [[0], [1]])).tolist()
    return [order[start:stop] for start, stop in zip(starts, stops, strict=True)]


def _records(
    data: bytes, wanted: list[int], places: Mapping[str, int], notation: Notation
) -> _VectorRecords:
    """The records of the `wanted` vectors. `places` count the fields from the end."""
    grid, is_record = split(Block.of(data, LINES))
    records = np.flatnonzero(is_record)
    ids = _ids(grid, records)
    chosen = np.isin(ids, wanted)
    records, ids = records[chosen], ids[chosen]
    cells = {key: _from_end(grid, records, back) for key, back in places.items()}
    numbers = {key: parse_numbers(own, notation) for key, own in cells.items()}
    return _VectorRecords(records, ids, grid.counts[records], numbers, cells)


def _fast_records(
    data: Buffer, places: Mapping[str, int], notation: Notation
) -> _VectorRecords | None:
    """All the lines, if each is a record with the tabs of the first, and no cell is bad."""
    width = data.count(b"\t", 0, data.find(b"\n")) + 1
    if width not in (3, 4) or b" " in data:
        return None
    wanted = (Wanted(0, LABEL), *(Wanted(width - back, ".") for back in places.values()))
    try:
        if (scanned := fast_function()(data, Order(_TABS, width, wanted))) is None:
            return None
        labels, *columns = scanned.columns
        found = zip(places, columns, strict=True)
        numbers = {key: finished_numbers(column, notation) for key, column in found}
    except UnicodeDecodeError:
        return None
    if any(len(bad) for _, bad in numbers.values()) or not all(map(_ID.fullmatch, labels.names)):
        return None
    ids = np.array(list(map(int, labels.names))).take(labels.values)
    return _VectorRecords(np.arange(len(ids)), ids, np.broadcast_to(width, len(ids)), numbers, {})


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
