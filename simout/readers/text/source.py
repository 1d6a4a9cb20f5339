"""Read the rows of a text table."""

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simout.arrays import Ints
from simout.errors import Caveat, InputError
from simout.readers.base import Chunk, ReadOptions, Request, Source
from simout.readers.encoding import Decoder
from simout.readers.forks import can_fork, forked_map
from simout.readers.limits import MIB
from simout.readers.messages import at_line, note, note_cut_line
from simout.readers.pool import ordered_map
from simout.readers.stream import Stream
from simout.readers.text import blocks
from simout.readers.text.blocks import Block, BlockError, read_blocks
from simout.readers.text.ending import Ending
from simout.readers.text.extract import Extract, Extractor
from simout.readers.text.grid import Grid
from simout.readers.text.lines import label_of, subtotal_group
from simout.readers.text.misreads import first_swallowing
from simout.readers.text.rows import Sorter, Sorting
from simout.readers.text.table import Table
from simout.readers.text.totals import last_row_statistic
from simout.readers.values.cells import Decode
from simout.wording import counted, quoted

BYTES_PER_FIELD = 8
"""Blocks of shorter fields are smaller, because memory goes with the number of fields."""
WIDE_BLOCK_ROWS = 768
MAX_BLOCK_BYTES = 8 * MIB


class _Parsed(NamedTuple):
    extract: Extract
    sorting: Sorting
    lines: int
    offsets: Ints | None
    """The lines before each record, unless each is one line and all are kept."""
    last_cell: str | None
    """Of a block whose last line has no line break."""
    swallowing: int | None
    """A record whose quotes seem to hold other rows."""


class TextSource(Source):
    def __init__(
        self,
        stream: Stream,
        table: Table,
        first_line: int,
        options: ReadOptions,
        caveats: list[Caveat],
        decode: Decode,
    ) -> None:
        """`stream` stands at the first data row, which is on `first_line`."""
        self.name = stream.name
        self.columns = table.columns
        self.declared = table.declared
        self.layout = {}
        self.caveats = caveats
        self.table = table
        self.sorter = Sorter(table)
        # Which lines it looks at depends on the blocks, so they must raise no caveat.
        self.ending = Ending(self.sorter, Decoder(self.name, []))
        self._decode = decode
        self.first_line = first_line
        self.preamble: bytes | None = None
        """All that precedes the data, if the file is plain enough to be a model for others."""
        self._stream = stream
        self._jobs = 1 if stream.live else options.jobs
        self._narrow: tuple[int, int] | None = None
        self._rows = 0
        self._summaries: list[int] = []

    def chunks(self, request: Request, *, whole: bool = False) -> Generator[Chunk, None, None]:
        """With `whole`, a small file is one chunk whatever the size of a block."""
        extractor = Extractor(self.table.fields, request)

        def parse(block: Block) -> _Parsed:
            grid = Grid(block, self.table.dialect, self._decode)
            sorting = self.sorter.sort(grid)
            plain = sorting.kept is None and grid.lines == grid.records
            offsets = None if plain else grid.line_offsets()
            is_open = block.unterminated and plain
            last = grid.row(grid.records - 1)[-1] if is_open else None
            swallowing = first_swallowing(grid, self.table) if grid.lines > grid.records else None
            extract = extractor(grid, sorting.kept)
            return _Parsed(extract, sorting, grid.lines, offsets, last, swallowing)

        def parse_remotely(block: Block) -> _Parsed | None:
            # Bad cells point into their block, and a caveat must be noted in this process.
            noted, parsed = len(self.caveats), parse(block)
            return None if parsed.extract.bad or len(self.caveats) > noted else parsed

        size = MAX_BLOCK_BYTES // 2 if whole else self._block_size(request)
        cut = read_blocks(self._stream, self.table.dialect, size)
        line, work = self.first_line, self.ending.without_ending(cut)
        if self._jobs > 1 and can_fork():
            parsed = forked_map(parse, parse_remotely, work, self._jobs)
        else:
            parsed = ordered_map(parse, work, self._jobs)
        try:
            with closing(parsed):
                for part in parsed:
                    yield from self._deliver(part, line)
                    line += part.lines
        except BlockError as error:
            raise error.at(self._stream.name, line) from None
        self._note_ending(line)

    def continue_from(self, model: "TextSource") -> None:
        """Without a header, take the names of an earlier file whose columns are like these."""
        own, other = self.table, model.table
        if own.dialect != other.dialect or len(own.fields) != len(other.fields):
            return
        fields = []
        for mine, theirs in zip(own.fields, other.fields, strict=True):
            if len({mine.column.kind, theirs.column.kind} - {"empty"}) > 1:
                return
            column = replace(theirs.column, kind=mine.column.kind, head=mine.column.head)
            fields.append(replace(mine, column=column))
        self.table = replace(own, fields=fields, hidden=other.hidden)
        self.columns, self.declared = self.table.columns, model.declared
        note(
            self.caveats,
            "borrowed-header",
            f"{model.name}: its header also names the columns of later files that have none. "
            "If their columns are others, or in another order, give each file a header.",
        )

    def close(self) -> None:
        self._stream.close()

    def _at(self, line: int) -> str:
        return at_line(self._stream.name, line)

    def _block_size(self, request: Request) -> int:
        body = self.table.body
        row_bytes = sum(row.end - row.offset for row in body) // len(body) if body else 1
        density = min(1.0, max(row_bytes / len(self.table.fields), 2) / BYTES_PER_FIELD)
        size = blocks.BLOCK_BYTES * density
        if len(request.numbers) > 32:
            # Whoever takes the chunks has work for each column, so it needs enough rows.
            size = max(size, min(WIDE_BLOCK_ROWS * row_bytes, MAX_BLOCK_BYTES * density))
        return max(int(size), 1)

    def _deliver(self, part: _Parsed, first_line: int) -> Generator[Chunk, None, None]:
        sorting, offsets, name = part.sorting, part.offsets, self._stream.name

        def line_of(record: int) -> int:
            return first_line + int(record if offsets is None else offsets[record])

        kept = sorting.kept

        def row_line(row: int) -> int:
            return line_of(row if kept is None else int(kept[row]))

        if part.extract.rows:
            self._rows += part.extract.rows
            self._check_widths(sorting.widths, row_line)
            yield part.extract.chunk(lambda row: at_line(name, row_line(row)))
        if sorting.fault:
            record, reason = sorting.fault
            raise InputError(f"{at_line(name, line_of(record))}: {reason}")
        self._summaries += map(line_of, sorting.summaries)
        if part.swallowing is not None:
            note(
                self.caveats,
                "rows-in-quotes",
                f"{at_line(name, line_of(part.swallowing))}: a quote opens here, and the lines "
                "up to the next were read as one field, though they look like rows. If these "
                "quotes are ditto marks, write the values in their place.",
            )
        if sorting.headers:
            earlier = int(self.layout.get("repeated_headers", 0))
            self.layout["repeated_headers"] = earlier + sorting.headers
        if part.last_cell is not None and self.ending.may_be_cut(part.last_cell):
            note(
                self.caveats,
                "unfinished-last-line",
                f"{at_line(name, first_line + part.lines - 1)}: the last line has no line break, "
                f"and its last value, {quoted(part.last_cell)}, is unusually short. It was kept. "
                "If the simulator is still writing or has crashed, remove the line.",
            )

    def _check_widths(self, widths: Ints | None, line_of: Callable[[int], int]) -> None:
        """Columns may end one after another. Any other short row has lost a field somewhere."""
        if widths is None and self._narrow is None:
            return
        full = self.sorter.min_width
        widths = np.array([full]) if widths is None else widths
        previous = self._narrow or (full, 0)
        rises = np.flatnonzero(np.diff(widths, prepend=previous[0]) > 0)
        if len(rises):
            row = int(rises[0]) - 1
            width, line = previous if row < 0 else (int(widths[row]), line_of(row))
            raise InputError(
                f"{self._at(line)}: {self.sorter.mismatch(width)} Write an empty field "
                "for each missing value, or start the line with # to leave it out."
            )
        self._narrow = (int(widths[-1]), line_of(len(widths) - 1))
        first = line_of(int(np.argmax(widths < full)))
        note(
            self.caveats,
            "short-rows",
            f"{self._at(first)}: from here on the rows have fewer fields, so the last "
            "columns count as missing. If other values are the absent ones, write empty fields.",
        )

    def _note_ending(self, line: int) -> None:
        for offset, last in self.ending.left_out:
            where = self._at(line + offset)
            if last.part == "cut":
                note_cut_line(self.caveats, where, last.text)
            elif last.part == "footer":
                note(
                    self.caveats,
                    "footer",
                    f"{where}: the text after the table, from {quoted(last.text)} on, was left "
                    "out. Start such lines with # to mark them as comments.",
                )
            else:
                self._summaries.append(line + offset)
        if self._rows == len(self.table.body) and (held := last_row_statistic(self.table)):
            note(
                self.caveats,
                "possible-summary",
                f"{self.name}: the last row, {quoted(self.table.body[-1].text)}, holds the {held} "
                "of the rows above, and was kept. If it is a summary, start its line with #.",
            )
        label = label_of(self.ending.last_row)
        is_grand = any(last.label.lower().startswith("grand ") for _, last in self.ending.left_out)
        if is_grand and subtotal_group(label):
            note(
                self.caveats,
                "possible-summary",
                f"{self.name}: rows like {quoted(label)} were kept. If they are subtotals, "
                "remove them or start their lines with #.",
            )
        if self._summaries:
            note(
                self.caveats,
                "summary-row",
                f"{self._at(min(self._summaries))}: left out "
                f"{counted(len(self._summaries), 'summary row')}, as not being observations. "
                "To keep such a row, give it a label or a number like the others.",
            )
