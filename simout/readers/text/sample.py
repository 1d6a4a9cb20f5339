"""The first rows of a text, split in one dialect and classified."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simout.readers.limits import MAX_COLUMNS
from simout.readers.text.blocks import Block
from simout.readers.text.dialect import Dialect
from simout.readers.text.grid import Grid
from simout.readers.text.lines import filled, is_comment, is_rule
from simout.readers.values.cells import Decode
from simout.readers.values.heads import HEAD_ROWS
from simout.readers.values.numerals import Kind, cell_kind

MIN_ROWS = 4
MAX_CELLS = 20_000


@dataclass(frozen=True)
class Row:
    line: int
    """How many lines come before it in the sample."""
    offset: int
    end: int
    text: str
    cells: list[str]
    na: tuple[str, ...]

    @cached_property
    def kinds(self) -> list[Kind]:
        return [cell_kind(cell, self.na) for cell in self.cells]

    @cached_property
    def values(self) -> int:
        return self.kinds.count("number") + self.kinds.count("clock")

    @cached_property
    def numeric_share(self) -> float:
        """How much of the line is not text, if it has any value."""
        if not self.values:
            return 0.0
        words = (cell for cell, kind in zip(self.cells, self.kinds, strict=True) if kind == "text")
        return 1 - sum(map(len, words)) / len(self.text)

    @property
    def filled(self) -> tuple[str, ...]:
        return filled(self.cells)

    def cell(self, position: int) -> str:
        return self.cells[position] if position < len(self.cells) else ""

    def kind(self, position: int) -> Kind:
        return self.kinds[position] if position < len(self.cells) else "empty"


class Sample(NamedTuple):
    dialect: Dialect
    rows: list[Row]
    """All but blank lines, rules and comments."""
    comments: list[Row]


def take_sample(head: bytes, dialect: Dialect, decode: Decode, na: tuple[str, ...]) -> Sample:
    grid = Grid(Block.of(head, dialect), dialect, decode)
    offsets, lines = grid.record_starts.tolist(), grid.line_offsets().tolist()
    bounds = np.minimum(grid.first_fields[1:], grid.first_fields[:-1] + MAX_COLUMNS + 1).tolist()
    firsts = grid.first_fields.tolist()
    fields = grid.fields()
    rows: list[Row] = []
    comments: list[Row] = []
    cells_taken = 0
    for record in range(grid.records):
        text = grid.line(record).lstrip("\ufeff")
        if not text or is_rule(text):
            continue
        cells = fields.take(slice(firsts[record], bounds[record])).texts()
        row = Row(lines[record], offsets[record], offsets[record + 1], text, cells, na)
        if is_comment(text):
            comments.append(row)
        elif any(cells):
            rows.append(row)
            cells_taken += len(cells)
        if len(rows) >= HEAD_ROWS or (len(rows) >= MIN_ROWS and cells_taken > MAX_CELLS):
            break
    return Sample(dialect, rows, comments)
