"""The thermodynamic tables in a LAMMPS log."""

import re
from collections.abc import Generator
from dataclasses import dataclass, field

import numpy as np

from simout.arrays import Ints
from simout.errors import InputError
from simout.readers.base import Chunk, Column, ReadOptions, Request, Source
from simout.readers.constants import with_constants
from simout.readers.messages import at_line, note, note_cut_line
from simout.readers.naming import unique_names
from simout.readers.pool import ordered_map
from simout.readers.stream import Stream
from simout.readers.text.blocks import Block
from simout.readers.text.dialect import SPACES, Dialect
from simout.readers.text.extract import Extractor
from simout.readers.text.grid import Grid
from simout.readers.text.rereading import Extent, Rereadable, part_of
from simout.readers.text.table import Field
from simout.readers.values.cells import NUMBER_START
from simout.readers.values.numerals import Notation
from simout.wording import counted, quoted

TABLE = "table"

_DIALECT = Dialect(SPACES, quoting=False)
_BEFORE_HEADER = ("Per MPI rank memory", "Memory usage per processor")
_AFTER_TABLE = ("Loop time", "ERROR", "LAMMPS (")
_NAME = re.compile(r"[A-Za-z][\w/\[\].()*-]*")


@dataclass
class _Table:
    names: list[str]
    stretches: list[Extent] = field(default_factory=list)
    """Runs of consecutive rows."""


class LammpsSource(Source):
    """Every `run` and `minimize` prints a table. They follow each other, numbered in `table`."""

    def __init__(self, stream: Stream, options: ReadOptions) -> None:
        self.name = stream.name
        self.caveats = []
        self._options = options
        self._text = Rereadable(stream)
        self._tables: list[_Table] = []
        self._open: _Table | None = None
        self._expects_header = False
        for extent, grid, _ in self._text.scan(_DIALECT, _examine, options.jobs):
            self._take_block(extent, grid)
        if self._open and self._text.cut:
            line, text = self._text.cut
            note_cut_line(self.caveats, at_line(self.name, line), text.decode(errors="replace"))
        tables = self._tables = [table for table in self._tables if table.stretches]
        if not tables:
            raise InputError(
                f"{self.name}: this LAMMPS log has no table of thermodynamic output. "
                "Set `thermo N` with `thermo_style one` or `custom`."
            )
        names = dict.fromkeys(name for table in tables for name in table.names)
        self.columns = [Column(name, "number", auxiliary=name == "Step") for name in names]
        self.columns += [Column(TABLE, "number", auxiliary=True)]
        self.layout = {"format": "lammps", "tables": len(tables)}

    def chunks(self, request: Request) -> Generator[Chunk, None, None]:
        notation = Notation(na=self._options.na)
        outputs = set(request.numbers) - {"Step", TABLE} or set(request.numbers)
        chosen = {
            number: table
            for number, table in enumerate(self._tables, 1)
            if not outputs.isdisjoint([*table.names, TABLE])
        }
        if len(chosen) > 1 and TABLE not in (*request.labels, *request.numbers):
            note(
                self.caveats,
                "several-tables",
                f"{self.name}: {counted(len(chosen), 'table')} of the log were read as one "
                f"series. Keep one with --where {TABLE}={max(chosen)}, or give --by {TABLE}.",
            )

        def read(item: tuple[int, Extent, bytes]) -> Chunk:
            number, extent, data = item
            names = chosen[number].names
            fields = (Field(Column(name, "number"), i, notation) for i, name in enumerate(names))
            extract = Extractor(fields, request)(Grid(Block.of(data, _DIALECT), _DIALECT))
            chunk = extract.chunk(lambda row: at_line(self.name, extent.line + row))
            absent = {name: "" for name in request.labels if name not in names}
            chunk = with_constants(chunk, absent, Request((), request.labels))
            return with_constants(chunk, {TABLE: str(number)}, request)

        items = (
            (number, extent, self._text.read(extent))
            for number, table in chosen.items()
            for extent in table.stretches
        )
        yield from ordered_map(read, items, self._options.jobs)

    def close(self) -> None:
        self._text.close()

    def _take_block(self, extent: Extent, grid: Grid) -> None:
        # A row starts and ends in a number; the statistics of fix shake do not have its width.
        numeric = NUMBER_START[grid.leading_bytes()] & (grid.counts > 0)
        widths: Ints = np.where(numeric, grid.counts, -1)
        changes = np.flatnonzero((np.diff(widths, prepend=-2) != 0) | ~numeric).tolist()
        for first, stop in zip(changes, [*changes[1:], grid.records], strict=True):
            if self._open and widths[first] == len(self._open.names):
                self._open.stretches.append(part_of(extent, grid, first, stop))
            elif text := grid.line(first):
                self._take_line(text, extent.line + first)

    def _take_line(self, text: str, line: int) -> None:
        words = text.split()
        is_header = self._expects_header or (words[:1] == ["Step"] and len(words) > 1)
        if text.startswith(_BEFORE_HEADER):
            self._open, self._expects_header = None, True
        elif text.startswith(_AFTER_TABLE):
            self._open, self._expects_header = None, False
        elif is_header and all(_NAME.fullmatch(word) for word in words):
            self._open, self._expects_header = _Table(unique_names([TABLE, *words])[1:]), False
            self._tables.append(self._open)
        elif self._open:
            note(
                self.caveats,
                "lines-in-table",
                f"{at_line(self.name, line)}: lines inside a table that are not rows, the first "
                f"being {quoted(text)}, were left out. Check that they report no trouble.",
            )


def _examine(block: Block) -> tuple[Grid, None]:
    return Grid(block, _DIALECT), None
