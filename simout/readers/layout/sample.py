"""The first rows of a text, split in one dialect and classified."""

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from simout.readers.layout.lines import filled, is_comment, is_rule
from simout.readers.limits import MAX_COLUMNS
from simout.readers.text.blocks import Block
from simout.readers.text.dialect import Dialect
from simout.readers.text.grid import FieldGrid
from simout.readers.values.cells import Decode
from simout.readers.values.heads import HEAD_ROWS
from simout.readers.values.numerals import Kind, cell_kind
from simout.readers.values.units import split_quantity

MIN_ROWS = 4
MAX_CELLS = 20_000


@dataclass(slots=True)
class SampleRow:
    line: int
    """How many lines come before it in the sample."""
    offset: int
    end: int
    text: str
    cells: list[str]
    kinds: list[Kind]
    indent: int
    values: int = field(init=False)
    numeric_share: float = field(init=False)
    """How much of the line is not text, if it has any value."""

    def __post_init__(self) -> None:
        self.values = self.kinds.count("number") + self.kinds.count("clock")
        self.numeric_share = float(self.values > 0)
        if self.values and "text" in self.kinds:
            pairs = zip(self.cells, self.kinds, strict=True)
            words = sum(len(cell) for cell, kind in pairs if kind == "text")
            self.numeric_share -= words / len(self.text)

    @property
    def filled(self) -> tuple[str, ...]:
        return filled(self.cells)

    def cell(self, position: int) -> str:
        return self.cells[position] if position < len(self.cells) else ""

    def kind(self, position: int) -> Kind:
        return self.kinds[position] if position < len(self.cells) else "empty"


class HeadSample(NamedTuple):
    dialect: Dialect
    rows: list[SampleRow]
    """All but blank lines, rules and comments."""
    comments: list[SampleRow]


def take_sample(head: bytes, dialect: Dialect, decode: Decode, na: tuple[str, ...]) -> HeadSample:
    grid = FieldGrid(Block.of(head, dialect), dialect, decode)
    offsets, lines = grid.record_starts.tolist(), grid.line_offsets().tolist()
    bounds = np.minimum(grid.first_fields[1:], grid.first_fields[:-1] + MAX_COLUMNS + 1).tolist()
    firsts = grid.first_fields.tolist()
    fields = grid.fields()
    # One call for the cells that most samples need costs far less than one for each row.
    early = fields.take(slice(min(firsts[min(HEAD_ROWS + 1, grid.records)], MAX_CELLS))).texts()
    rows: list[SampleRow] = []
    comments: list[SampleRow] = []
    cells_taken = 0
    for record in range(grid.records):
        start, end = offsets[record], offsets[record + 1]
        raw = grid.data[start:end]
        text = decode(raw.strip()).lstrip("\ufeff")
        if not text or is_rule(text):
            continue
        own = slice(firsts[record], bounds[record])
        cells = early[own] if own.stop <= len(early) else fields.take(own).texts()
        kinds = [cell_kind(cell, na) for cell in cells]
        row = SampleRow(lines[record], start, end, text, cells, kinds, len(raw) - len(raw.lstrip()))
        if is_comment(text):
            comments.append(row)
        elif any(cells):
            rows.append(row)
            cells_taken += len(cells)
        if len(rows) >= HEAD_ROWS or (len(rows) >= MIN_ROWS and cells_taken > MAX_CELLS):
            break
    return HeadSample(dialect, _with_quantities(rows), comments)


def _with_quantities(rows: list[SampleRow]) -> list[SampleRow]:
    """Count "12 ms" as a number where most of its column is such. A lone "95%" is a name."""
    places = [
        (index, position)
        for index, row in enumerate(rows)
        if "text" in row.kinds
        for position, kind in enumerate(row.kinds)
        if kind == "text" and not row.cells[position][0].isalpha()
        if split_quantity(row.cells[position])
    ]
    counts = Counter(position for _, position in places)
    usual = {
        position
        for position, count in counts.items()
        if 2 * count > sum(row.kind(position) != "empty" for row in rows)
    }
    changed = set()
    for index, position in places:
        if position in usual:
            rows[index].kinds[position] = "number"
            changed.add(index)
    # A copy counts its values again.
    return [replace(row) if index in changed else row for index, row in enumerate(rows)]
