"""The spreadsheet output of NetLogo's BehaviorSpace, in which the runs stand side by side."""

import re
from collections.abc import Generator, Iterator
from itertools import chain, groupby

import numpy as np

from simout.arrays import Ints
from simout.errors import InputError
from simout.immutable import immutable
from simout.readers.base import Chunk, Declared, InputColumn, ReadOptions, Request, Source
from simout.readers.constants import with_constants
from simout.readers.encoding import Decoder
from simout.readers.messages import at_line, lose_cut_line, row_lines
from simout.readers.naming import unique_names
from simout.readers.stream import Stream
from simout.readers.text.dialect import Dialect
from simout.readers.text.extract import Extractor, Field
from simout.readers.text.grid import FieldGrid, numbered_grids
from simout.readers.values.heads import constant_column, text_column
from simout.readers.values.numerals import Notation

RUN, STEP = "[run number]", "[step]"

_LENGTH_ROWS = ("[total steps]", "[steps]")
_DATA_HEADER = re.compile(r"\[(?:all run data|final value|initial & final values)\]")


@immutable
class _RunColumns:
    positions: list[int]
    constants: dict[str, str]


class SpreadsheetSource(Source):
    """Above the data, a row for each parameter gives its value in the first column of each run."""

    def __init__(self, stream: Stream, options: ReadOptions) -> None:
        self.name = stream.name
        self.ledger = stream.ledger
        self._stream = stream
        self._notation = Notation(na=options.na)
        grids = numbered_grids(stream, Dialect(","), Decoder(self.name, self.ledger))
        settings, header = self._read_head(grids)
        columns = enumerate(settings[RUN][1 : len(header)], 1)
        groups = [[i for i, _ in group] for _, group in groupby(columns, lambda cell: cell[1])]
        self._runs = [
            _RunColumns(
                group, {name: "".join(row[group[0] :][:1]) for name, row in settings.items()}
            )
            for group in groups
        ]
        if len({len(group) for group in groups}) != 1:
            raise InputError(
                f"{self.name}: the runs of this BehaviorSpace spreadsheet do not all have the "
                "same columns, so it is damaged. Export the experiment again."
            )
        self._names = unique_names([*settings, *(header[i] for i in groups[0])])[len(settings) :]
        # With no reporter, how long each run lasted is the output.
        self._clock = STEP if STEP in self._names and len(self._names) > 1 else None
        self.columns = [
            constant_column(name, [run.constants[name] for run in self._runs]) for name in settings
        ] + [self._describe(name, i) for name, i in zip(self._names, groups[0], strict=True)]
        self.declared = Declared(RUN, tuple(settings)[1:], self._clock)
        self.layout = {"format": "behaviorspace", "runs": len(self._runs)}

    def chunks(self, request: Request) -> Generator[Chunk, None, None]:
        extractors = [
            Extractor(
                (
                    Field(InputColumn(name, "number"), position, self._notation)
                    for name, position in zip(self._names, run.positions, strict=False)
                ),
                request,
            )
            for run in self._runs
        ]
        for line, grid, records in self._blocks:
            lines = line + grid.line_offsets()
            self.ledger.use(len(records))
            for run, extractor in zip(self._runs, extractors, strict=True):
                # A run that ended before the others leaves its columns empty.
                cells = grid.columns(run.positions, records)
                filled = (cells.ends > cells.starts).reshape(-1, len(run.positions)).any(axis=1)
                if filled.any():
                    own = records[filled]
                    chunk = extractor(grid, own).chunk(row_lines(self.name, lines[own]))
                    yield with_constants(chunk, run.constants, request)

    def close(self) -> None:
        self._stream.close()

    def _read_head(
        self, grids: Iterator[tuple[int, FieldGrid, bool]]
    ) -> tuple[dict[str, list[str]], list[str]]:
        settings: dict[str, list[str]] = {}
        lengths = None
        has_reporters = False
        for line, grid, unterminated in grids:
            for record in range(grid.records):
                label, *_ = row = grid.row(record)
                if _DATA_HEADER.fullmatch(label) and settings:
                    self.ledger.pass_over("header line", line + record)
                    self._width = len(row)
                    self._first = self._data(line, grid, unterminated, record + 1)
                    rest = (self._data(*numbered, 0) for numbered in grids)
                    self._blocks = chain([self._first], rest)
                    return settings, row
                if label == RUN or (settings and label and not label.startswith("[")):
                    settings[label] = row
                if label in _LENGTH_ROWS:
                    lengths = line, grid, record
                has_reporters |= label == "[reporter]"
        if lengths and settings and not has_reporters:
            # Without reporters, the row of each run's length is all the data.
            line, grid, record = lengths
            self.ledger.pass_over("header line", line + record - 1)
            self._first = line, grid, np.array([record])
            self._blocks = chain([self._first])
            return settings, [grid.row(record)[0]] * len(settings[RUN])
        raise InputError(
            f"{self.name}: this BehaviorSpace spreadsheet has no run data. NetLogo writes them "
            "when the experiment ends; its table output is written as the runs finish."
        )

    def _data(
        self, line: int, grid: FieldGrid, unterminated: bool, first: int
    ) -> tuple[int, FieldGrid, Ints]:
        last = grid.records - 1
        is_whole = grid.counts[last] >= self._width and grid.line(last).count('"') % 2 == 0
        is_cut = unterminated and last >= first and not is_whole
        if is_cut:
            lose_cut_line(self.ledger, at_line(self.name, line + grid.lines - 1), grid.line(last))
        return line, grid, np.arange(first, grid.records - is_cut)

    def _describe(self, name: str, position: int) -> InputColumn:
        _, grid, records = self._first
        texts = grid.column(position, records[:100]).texts()
        return text_column(name, texts, self._notation, auxiliary=name == self._clock)
