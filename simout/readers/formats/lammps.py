"""The thermodynamic tables in a LAMMPS log, in the styles one, custom, multi and yaml.

`fix ave/time` writes YAML in the same style, to a file of its own.
"""

import re
from collections.abc import Generator
from dataclasses import dataclass, field, replace

import numpy as np

from simout.arrays import Ints
from simout.errors import InputError
from simout.readers.base import Chunk, Declared, InputColumn, ReadOptions, Request, Source
from simout.readers.constants import with_constants
from simout.readers.layout.failures import is_crash
from simout.readers.limits import MIB
from simout.readers.messages import at_line, lose_crash_line, lose_cut_line
from simout.readers.naming import unique_names
from simout.readers.pool import ordered_map
from simout.readers.stream import Stream, append_to, temporary_file
from simout.readers.text.blocks import Block
from simout.readers.text.dialect import SPACES, Dialect
from simout.readers.text.extract import Extractor, Field
from simout.readers.text.grid import FieldGrid
from simout.readers.text.rereading import Extent, Rereadable, part_of
from simout.readers.values.cells import NUMBER_START
from simout.readers.values.numerals import Notation, cell_kind
from simout.wording import counted, quoted

TABLE = "table"

_DIALECT = Dialect(SPACES, quoting=False)
_BEFORE_HEADER = ("Per MPI rank memory", "Memory usage per processor")
_AFTER_TABLE = ("Loop time", "ERROR", "LAMMPS (")
_MULTI_START = re.compile(r"-+ Step +(\d+) -+ CPU = +(\S+) \(sec\) -+")
_MULTI_PAIR = re.compile(r"(\S+) *= *(\S+)")
_YAML_NAMES = re.compile(r"keywords: *\[(.*)\]")
_YAML_ROW = re.compile(r"- *\[(.*)\]")
_YAML_BLOCK = re.compile(r"(\d+):")
_BLOCK_NAMES = ["Step", "Row"]
_YAML_FRAME = ("---", "data:", "...")


@dataclass
class _Thermo:
    """One table. The rows of a style that is not plain are copied to a file, as plain ones."""

    names: list[str]
    is_copied: bool = False
    lines_per_row: int = 1
    stretches: list[Extent] = field(default_factory=list)
    """Runs of consecutive rows."""


@dataclass
class _MultiRow:
    """A row of the style multi, which takes several lines."""

    line: int
    values: dict[str, str]
    lines: int = 1


class LammpsSource(Source):
    """Every `run` and `minimize` prints a table. They follow each other, numbered in `table`."""

    def __init__(self, stream: Stream, options: ReadOptions) -> None:
        self.name = stream.name
        self.ledger = stream.ledger
        self._options = options
        self._text = Rereadable(stream)
        self._tables: list[_Thermo] = []
        self._open: _Thermo | None = None
        self._expects_header = False
        self._is_log = False
        self._block: tuple[str, int] | None = None
        """In YAML with a block of rows for each time step: that step, and the rows seen of it."""
        self._multi: _MultiRow | None = None
        self._next_line = 0
        """The line after the last row that was copied."""
        self._copy = stream.resources.enter_context(temporary_file())
        for extent, grid in self._text.scan(_DIALECT, _examine, options.jobs):
            self._take_block(extent, grid)
        self._take_end()
        tables = self._tables = [table for table in self._tables if table.stretches]
        if not tables:
            raise InputError(
                f"{self.name}: this LAMMPS log has no table of thermodynamic output. "
                "Set `thermo N` in the input script."
            )
        names = dict.fromkeys(name for table in tables for name in table.names)
        self.columns = [
            InputColumn(name, "number", auxiliary=name in (*_BLOCK_NAMES, "CPU (sec)"))
            for name in names
        ]
        if self._block:
            self.declared = Declared(scenario=("Row",), time="Step")
        self.columns += [InputColumn(TABLE, "number", auxiliary=True)]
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
            self.ledger.warn(
                "several-tables",
                f"{self.name}: {counted(len(chosen), 'table')} of the log were read as one "
                f"series. Keep one with --where {TABLE}={max(chosen)}, or give --by {TABLE}.",
                mild=True,
            )

        def read(item: tuple[int, Extent, bytes]) -> Chunk:
            number, extent, data = item
            names = chosen[number].names
            fields = (
                Field(InputColumn(name, "number"), i, notation) for i, name in enumerate(names)
            )
            extract = Extractor(fields, request)(FieldGrid(Block.of(data, _DIALECT), _DIALECT))
            step = chosen[number].lines_per_row
            chunk = extract.chunk(lambda row: at_line(self.name, extent.line + step * row))
            absent = {name: "" for name in request.labels if name not in names}
            chunk = with_constants(chunk, absent, Request((), request.labels))
            return with_constants(chunk, {TABLE: str(number)}, request)

        items = (
            (number, extent, self._rows_in(table, extent))
            for number, table in chosen.items()
            for extent in table.stretches
        )
        yield from ordered_map(read, items, self._options.jobs)

    def close(self) -> None:
        self._text.close()

    def _rows_in(self, table: _Thermo, extent: Extent) -> bytes:
        if not table.is_copied:
            return self._text.read(extent)
        self._copy.seek(extent.offset)
        return self._copy.read(extent.length)

    def _take_block(self, extent: Extent, grid: FieldGrid) -> None:
        # A row starts in a number; the statistics of fix shake do not have its width.
        numeric = NUMBER_START[grid.leading_bytes()] & (grid.counts > 0)
        widths: Ints = np.where(numeric, grid.counts, -1)
        changes = np.flatnonzero((np.diff(widths, prepend=-2) != 0) | ~numeric).tolist()
        for first, stop in zip(changes, [*changes[1:], grid.records], strict=True):
            table = self._open
            if table and not table.is_copied and widths[first] == len(table.names):
                table.stretches.append(part_of(extent, grid, first, stop))
                self.ledger.use(stop - first)
            else:
                for record in range(first, stop):
                    self._take_line(grid.line(record), extent.line + record)

    def _take_line(self, text: str, line: int) -> None:
        if self._multi and (pairs := _multi_pairs(text)):
            self._multi.values.update(pairs)
            self._multi.lines += 1
            return
        self._end_multi_row()
        if found := _MULTI_START.fullmatch(text):
            self._multi = _MultiRow(line, {"Step": found[1], "CPU (sec)": found[2]})
        elif found := _YAML_NAMES.fullmatch(text):
            self._begin(_Thermo([name.strip("'") for name in _items(found[1])], is_copied=True))
            self.ledger.pass_over("header")
        elif self._open and (found := _YAML_ROW.fullmatch(text)):
            values = _items(found[1])
            if self._block:
                self._block = self._block[0], self._block[1] + 1
                values = [*map(str, self._block), *values]
            self._copy_row(self._open, values, line, 1)
        elif self._open and not self._is_log and (found := _YAML_BLOCK.fullmatch(text)):
            if self._open.names[:2] != _BLOCK_NAMES:
                self._open.names[:0] = _BLOCK_NAMES
            self._block = found[1], 0
            self.ledger.pass_over("header")
        elif self._is_header(words := text.split()):
            self._begin(_Thermo(words))
            self.ledger.pass_over("header")
        else:
            self._take_other_line(text, line)

    def _is_header(self, words: list[str]) -> bool:
        is_due = self._expects_header or (words[:1] == ["Step"] and len(words) > 1)
        if not (is_due and words) or words[0].startswith(("WARNING", "ERROR", *_YAML_FRAME)):
            return False
        return all(cell_kind(word) == "text" for word in words)

    def _take_other_line(self, text: str, line: int) -> None:
        where = at_line(self.name, line)
        is_orphan = self._expects_header and text and cell_kind(text.split()[0]) == "number"
        if text.startswith("ERROR") or (self._open and is_crash(text)):
            lose_crash_line(self.ledger, where, text)
        elif is_orphan:
            self.ledger.lose(
                "lines-in-table",
                f"{where}: the rows of a table were left out, because no line above them names "
                "their columns. Give the columns names that are not numbers.",
            )
        elif self._open and text and not text.startswith((*_AFTER_TABLE, *_YAML_FRAME)):
            self._lose_inner_line(where, text)
        else:
            self.ledger.pass_over("other line" if text else "blank line")
        if text.startswith((*_BEFORE_HEADER, *_AFTER_TABLE)):
            self._open, self._expects_header = None, text.startswith(_BEFORE_HEADER)
            self._is_log = True
        elif text == "..." and not self._is_log:
            self._open = None

    def _lose_inner_line(self, where: str, text: str, count: int = 1) -> None:
        self.ledger.lose(
            "lines-in-table",
            f"{where}: lines inside a table that are not rows, the first being {quoted(text)}, "
            "were left out. Check that they report no trouble.",
            count,
            mild=any(cell_kind(word) == "text" for word in text.split()),
        )

    def _begin(self, table: _Thermo) -> None:
        table.names = unique_names([TABLE, *table.names])[1:]
        self._open, self._expects_header = table, False
        self._tables.append(table)

    def _end_multi_row(self) -> None:
        if row := self._multi:
            self._multi = None
            if self._open is None or not self._open.is_copied:
                self._begin(_Thermo(list(row.values), True, row.lines))
            self._copy_row(self._tables[-1], list(row.values.values()), row.line, row.lines)

    def _copy_row(self, table: _Thermo, values: list[str], line: int, lines: int) -> None:
        text = " ".join(values)
        if len(text.split()) != len(table.names):
            self._lose_inner_line(at_line(self.name, line), text, lines)
            return
        self.ledger.use(lines)
        data = text.encode() + b"\n"
        extent = Extent(self._copy.tell(), len(data), line)
        append_to(self._copy, data, self.name)
        if table.stretches and line == self._next_line and table.stretches[-1].length < MIB:
            last = table.stretches.pop()
            extent = replace(last, length=last.length + len(data))
        table.stretches.append(extent)
        self._next_line = line + lines

    def _take_end(self) -> None:
        self._end_multi_row()
        if self._text.cut:
            line, raw = self._text.cut
            text = raw.decode(errors="replace").strip()
            if self._open and not text.startswith(_AFTER_TABLE):
                lose_cut_line(self.ledger, at_line(self.name, line), text)
                return
            self._take_other_line(text, line)
        if self._open:
            ending = "'...'" if self._open.is_copied and not self._is_log else "'Loop time'"
            self.ledger.warn(
                "crashed",
                f"{self.name}: the file ends inside a table, without its {ending}. LAMMPS may "
                "still be running, or was killed. Accept what there is with --allow crashed.",
            )


def _multi_pairs(text: str) -> list[tuple[str, str]]:
    """The names and values of a line that holds nothing else."""
    return [] if _MULTI_PAIR.sub("", text).strip() else _MULTI_PAIR.findall(text)


def _items(text: str) -> list[str]:
    """The items of a YAML list, after the last of which LAMMPS writes a comma too."""
    return [item.strip() for item in text.split(",") if item.strip()]


def _examine(block: Block) -> FieldGrid:
    return FieldGrid(block, _DIALECT)
