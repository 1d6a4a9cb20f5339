"""Pick the few records of a block that may be no observations, with array operations."""

from collections.abc import Iterable

import numpy as np

from simout.arrays import Ints, Mask
from simout.readers.layout.lines import (
    is_comment,
    is_rule,
    is_statistic,
    is_title,
    subtotal_group,
)
from simout.readers.layout.table import TextTable
from simout.readers.text.dialect import COMMENT_INITIALS, IS_COMMENT_INITIAL
from simout.readers.text.grid import FieldGrid
from simout.readers.values.cells import TextCells, byte_set
from simout.readers.values.units import split_quantity


class Suspects:
    """`among` serves the careful path, and `lone_probe` and `are_harmless` the fast one."""

    def __init__(self, table: TextTable, min_width: int) -> None:
        self._table, self._width, self._min_width = table, len(table.fields), min_width
        self.probe = self._choose_probe()
        self._separators = byte_set(b' \t\r\n"' + table.dialect.delimiter.encode())
        self._known = {cell for row in table.furniture for cell in row} | table.titles
        self._hidden_header = bool(table.header) and not self._shows_header(self.probe)

    @property
    def lone_probe(self) -> int | None:
        """The column that alone gives away every line of the full width that is no observation.

        Comments aside, that is. There is none if other columns must be looked at too.
        """
        table = self._table
        has_summaries = table.run_position is not None or table.subtotal_position is not None
        return None if has_summaries or self._hidden_header else self.probe

    def are_harmless(self, names: Iterable[str]) -> bool:
        """Whether none of these cells of the probe could be part of a line that is not data."""
        return all(name and not self._is_telling(name) for name in names)

    def among(self, grid: FieldGrid) -> Mask | None:
        """The records that may not be observations. None means that all are, and are complete."""
        probe = grid.column(self.probe)
        empty = probe.starts == probe.ends
        suspects = self._telling(probe, probe.are_unlike_numbers())
        if empty.any():
            if self._table.run_position is not None or self._width == 1:
                suspects |= empty
            else:
                suspects[self.blank(grid, np.flatnonzero(empty))] = True
                suspects |= self._telling(grid.column(0), empty)
        if (position := self._table.subtotal_position) is not None:
            suspects |= self._telling(grid.column(position), np.ones(grid.records, bool))
        if self._hidden_header:
            suspects |= self._repeats_header(grid)
        if self.probe and any(mark in grid.data for mark in COMMENT_INITIALS):
            suspects |= IS_COMMENT_INITIAL.take(grid.leading_bytes())
        if grid.width is None or grid.width > self._width:
            suspects |= self._overflows(grid)
        elif grid.width >= self._min_width and not suspects.any():
            return None
        return suspects

    def blank(self, grid: FieldGrid, records: Ints) -> Ints:
        """The records among these that hold nothing but separators."""
        if self._width == 1 and b'""' in grid.data:
            return records[:0]
        for position in range(min(self._width, 3)):
            cells = grid.column(position, records)
            records = records[cells.starts == cells.ends]
        if not len(records):
            return records
        content = ~self._separators.take(grid.octets)
        return records[~np.logical_or.reduceat(content, grid.record_starts[:-1])[records]]

    def _choose_probe(self) -> int:
        """The column whose cells show best that a record is an observation."""
        if self._table.run_position is not None:
            return self._table.run_position

        def drawbacks(position: int) -> tuple[bool, bool]:
            head = self._table.fields[position].column.head
            return 5 * int(np.isnan(head).sum()) > len(head), not self._shows_header(position)

        return min(self._table.value_positions, key=drawbacks, default=0)

    def _shows_header(self, position: int) -> bool:
        """The column's name cannot be mistaken for a value, or for the lack of one."""
        name = "".join(self._table.header[position : position + 1]).lstrip("+-.")
        return bool(name) and not name[0].isdigit()

    def _telling(self, cells: TextCells, among: Mask) -> Mask:
        """The records whose cell can be part of a line that is not data."""
        telling = np.zeros(len(cells), bool)
        if among.any():
            labels = cells.take(among).labels()
            verdicts = [bool(name) and self._is_telling(name) for name in labels.names]
            telling[among] = np.array(verdicts)[labels.codes]
        return telling

    def _is_telling(self, name: str) -> bool:
        if self._table.fields[self.probe].notation.unit and split_quantity(name):
            return False
        if name in self._known or is_statistic(name) or is_comment(name) or is_rule(name):
            return True
        return is_title(name) or subtotal_group(name) is not None

    def _repeats_header(self, grid: FieldGrid) -> Mask:
        """Candidates for a header like `,0,1,2`, which the probed cell cannot give away."""
        repeats = np.ones(grid.records, bool)
        for position, name in enumerate(self._table.header[:3]):
            cells = grid.column(position)
            repeats &= cells.ends - cells.starts == len(raw := name.encode())
            if raw:
                repeats &= (cells.first_bytes() == raw[0]) & (cells.last_bytes() == raw[-1])
        return repeats

    def _overflows(self, grid: FieldGrid) -> Mask:
        """The records that have something beyond the last column."""
        extra = grid.counts - self._width
        overflows: Mask = extra > 0
        records = np.flatnonzero(overflows)
        if len(records) and (most := int(extra.max())) * len(records) <= len(grid.data):
            cells = grid.columns(range(self._width, self._width + most), records)
            overflows[records] = (cells.ends > cells.starts).reshape(-1, most).any(axis=1)
        return overflows
