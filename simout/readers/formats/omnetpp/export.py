"""The CSV-R export of opp_scavetool: a row for each attribute, scalar and whole vector."""

from collections.abc import Iterator
from typing import NoReturn

import numpy as np

from simout.errors import InputError
from simout.immutable import immutable
from simout.readers.base import BadCells, Chunk, ReadOptions
from simout.readers.formats.omnetpp.runs import RecordedRun, Scalar, Vector
from simout.readers.formats.omnetpp.source import TIME, ResultSource
from simout.readers.messages import at_line
from simout.readers.stream import Stream
from simout.readers.text.blocks import Block
from simout.readers.text.dialect import SPACES, Dialect
from simout.readers.text.grid import FieldGrid
from simout.readers.text.rereading import Extent
from simout.readers.values.cells import TextCells
from simout.readers.values.numerals import parse_number
from simout.readers.values.parsing import parse_numbers
from simout.wording import counted

CHUNK_ROWS = 1 << 16

_LIST = Dialect(SPACES, quoting=False)
_LISTS = ("vectime", "vecvalue", "binedges", "binvalues")
_FURNITURE = {"": "blank line", "type": "header"}
_FIELDS = ("count", "sumweights", "mean", "stddev", "min", "max")


@immutable
class _Lists:
    times: Extent
    values: Extent


def refuse_other_export(stream: Stream, options: ReadOptions) -> NoReturn:
    raise InputError(
        f"{stream.name}: this export of OMNeT++ is not read. Give the .sca and .vec files "
        "themselves, or export them with `opp_scavetool export -F CSV-R`."
    )


class ExportSource(ResultSource):
    def __init__(self, stream: Stream, options: ReadOptions) -> None:
        # The separator is an option of the export, and follows the first name.
        self._dialect = Dialect(stream.peek(8).lstrip(b'"run')[:1].decode())
        super().__init__(stream, options)

    def scan(self) -> None:
        self.layout["format"] = "omnetpp-csv"
        self._header: list[str] = []
        self._run_numbers: dict[str, int] = {}
        self._lists: list[_Lists] = []
        self._by_name: dict[tuple[int, str], Vector] = {}

        def examine(block: Block) -> FieldGrid:
            return FieldGrid(block, self._dialect, self.decode)

        for extent, grid in self.text.scan(self._dialect, examine, 1):
            self._take_block(extent, grid)
        separator = self._dialect.delimiter.encode()
        if self.text.cut and self.text.cut[1].count(separator) + 1 >= len(self._header):
            # Its last fields are empty or quoted, so a row that has them all is whole.
            block = Block.of(self.text.cut[1], self._dialect)
            grid = FieldGrid(block, self._dialect, self.decode)
            if len(block.quotes) % 2 == 0 and grid.width == len(self._header):
                self._take_block(self.text.keep_cut_line(), grid)

    def vector_chunks(self, wanted: set[str], timed: bool) -> Iterator[tuple[Vector, Chunk]]:
        for vector, lists in zip(self.vectors, self._lists, strict=True):
            if vector.name not in wanted:
                continue
            columns = {vector.name: self._items(lists.values)}
            if timed:
                columns[TIME] = self._items(lists.times)
            locate = self.lines_from(lists.values.line)
            count = len(columns[vector.name])
            if timed and len(columns[TIME]) != count:
                raise InputError(
                    f"{locate(0)}: {vector.name} has {counted(count, 'value')} but "
                    f"{counted(len(columns[TIME]), 'time')}. A spreadsheet cuts long cells "
                    "short: export the file again, or read the .vec file."
                )
            for start in range(0, count, CHUNK_ROWS):
                numbers, bad = {}, {}
                for name, items in columns.items():
                    cells = items.take(slice(start, start + CHUNK_ROWS))
                    numbers[name], rows = parse_numbers(cells, self.notation)
                    if len(rows):
                        bad[name] = BadCells(rows, cells.text)
                yield vector, Chunk(len(numbers[vector.name]), numbers, locate, bad=bad)

    def _items(self, extent: Extent) -> TextCells:
        return FieldGrid(Block.of(self.text.read(extent), _LIST), _LIST).fields()

    def _take_block(self, extent: Extent, grid: FieldGrid) -> None:
        self._header = header = self._header or grid.row(0)
        lines = (grid.line_offsets() + extent.line).tolist()
        if len(wrong := np.flatnonzero((grid.counts != len(header)) & (grid.counts > 1))):
            raise InputError(
                f"{at_line(self.name, lines[wrong[0]])}: the line does not have the "
                f"{len(header)} fields of the header. Export the file again."
            )
        texts = {
            name: grid.column(position).texts()
            for position, name in enumerate(header)
            if name not in _LISTS
        }
        lists = [grid.column(header.index(name)) for name in _LISTS[:2] if name in header]
        for record, line in enumerate(lines):
            row = {name: cells[record] for name, cells in texts.items()}
            if row["type"] in ("scalar", "vector", "statistic", "histogram"):
                self.ledger.use()
            else:
                self.ledger.pass_over(_FURNITURE.get(row["type"], "declaration"))
            if row["type"] == "vector" and len(lists) == 2:
                bounds = [(int(cells.starts[record]), int(cells.ends[record])) for cells in lists]
                self._take_vector(row, line, bytes(grid.data[slice(*bounds[0])]))
                extents = (Extent(extent.offset + a, b - a, line) for a, b in bounds)
                self._lists.append(_Lists(*extents))
            elif row["type"] not in ("", "type"):
                self._take_row(row, line)

    def _run_of(self, row: dict[str, str]) -> int:
        number = self._run_numbers.setdefault(row["run"], len(self.runs))
        if number == len(self.runs):
            self.runs.append(RecordedRun())
        return number

    def _take_vector(self, row: dict[str, str], line: int, times: bytes) -> None:
        number = self._run_of(row)
        vector = self.add_vector(row["module"], row["name"], number, line)
        vector.records = times.count(b" ") + bool(times)
        self._by_name[number, f"{row['module']}.{row['name']}"] = vector
        run = self.runs[number]
        last = parse_number(self.decode(times.rpartition(b" ")[2]))
        run.last_time = max(run.last_time, last or 0.0)
        run.most_records = max(run.most_records, vector.records)

    def _take_row(self, row: dict[str, str], line: int) -> None:
        number, kind = self._run_of(row), row["type"]
        run, setting = self.runs[number], (row.get("attrname", ""), row.get("attrvalue", ""))
        if kind == "scalar":
            name = self.series_name(row["module"], row["name"], line)
            run.scalars.append(Scalar(name, row.get("value", ""), line))
        elif kind in ("statistic", "histogram"):
            name = self.series_name(row["module"], row["name"], line)
            for field in (field for field in _FIELDS if row.get(field)):
                run.add_field(name, field, row[field], line)
        elif kind != "attr":
            run.note_setting(kind, *setting)
        elif vector := self._by_name.get((number, f"{row['module']}.{row['name']}")):
            vector.attributes[setting[0]] = setting[1]
