"""Read the rows of a text table."""

from collections import Counter
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simout.arrays import Ints
from simout.errors import InputError
from simout.readers.base import Chunk, ReadOptions, Request, Source
from simout.readers.encoding import Decoder
from simout.readers.fast.extraction import FastExtractor
from simout.readers.formats.tables.sizing import MAX_BLOCK_BYTES, block_size, interleaves
from simout.readers.layout.ending import Ending
from simout.readers.layout.lines import (
    furniture_kind,
    is_remark,
    is_total,
    label_of,
    subtotal_group,
)
from simout.readers.layout.misreads import first_swallowing
from simout.readers.layout.rows import LineRole, Sorter, Sorting
from simout.readers.layout.table import TextTable
from simout.readers.layout.totals import last_row_statistic
from simout.readers.ledger import Ledger
from simout.readers.messages import at_line, lose_cut_line, warn_of_short_value
from simout.readers.pool import ordered_map
from simout.readers.stream import Stream
from simout.readers.text.blocks import Block, BlockError, read_blocks
from simout.readers.text.dialect import WIDE_SPACES
from simout.readers.text.extract import Extract, Extractor
from simout.readers.text.grid import FieldGrid
from simout.readers.values.cells import Decode
from simout.readers.values.numerals import cell_kind
from simout.wording import counted, quoted

_INTERLEAVED_BLOCKS_AHEAD = 64
"""The rows of many runs are gathered and then handed out at once. Reading goes on meanwhile."""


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
        table: TextTable,
        first_line: int,
        options: ReadOptions,
        decode: Decode,
    ) -> None:
        """`stream` stands at the first data row, which is on `first_line`."""
        self.name = stream.name
        self.columns = table.columns
        self.declared = table.declared
        self.layout = {}
        self.ledger = stream.ledger
        self.table = table
        self.sorter = Sorter(table)
        # Which lines it looks at depends on the blocks, so they must raise no caveat.
        self.ending = Ending(self.sorter, Decoder(self.name, Ledger()))
        self._decode = decode
        self.first_line = first_line
        self.preamble: bytes | None = None
        """All that precedes the data, if the file is plain enough to be a model for others."""
        self.above: Counter[str] = Counter()
        """The furniture in that preamble."""
        self.misfit_advice: str | None = None
        """For a line that does not fit, and may be of a kind that the head did not show."""
        self._stream = stream
        self._jobs = 1 if stream.live else options.jobs
        self._narrow: tuple[int, int] | None = None
        self._rows = 0
        self._summaries: dict[int, str] = {}
        """The label of each line that was left out as a summary."""

    def chunks(self, request: Request, *, whole: bool = False) -> Generator[Chunk, None, None]:
        """With `whole`, a small file is one chunk whatever the size of a block."""
        extractor = Extractor(self.table.fields, request)
        fast = self.fast_extractor(extractor)
        spare: list[bytearray] = []

        def parse(block: Block) -> _Parsed:
            if fast and not block.unterminated and (extract := fast(block.data)):
                if isinstance(block.data, bytearray):
                    spare.append(block.data)
                return _Parsed(extract, Sorting(), extract.rows, None, None, None)
            grid = FieldGrid(block, self.table.dialect, self._decode)
            sorting = self.sorter.sort(grid)
            plain = sorting.kept is None and grid.lines == grid.records
            offsets = None if plain else grid.line_offsets()
            is_open = block.unterminated and plain
            last = grid.row(grid.records - 1)[-1] if is_open else None
            swallowing = first_swallowing(grid, self.table) if grid.lines > grid.records else None
            extract = extractor(grid, sorting.kept)
            return _Parsed(extract, sorting, grid.lines, offsets, last, swallowing)

        is_interleaved = interleaves(self.table, request)
        size = MAX_BLOCK_BYTES // 2 if whole else block_size(self.table, request, is_interleaved)
        cut = read_blocks(self._stream, self.table.dialect, size, spare=spare)
        any_thread = self._stream.any_thread_reads
        parsed = ordered_map(
            parse,
            self.ending.without_ending(cut),
            self._jobs,
            any_thread_draws=any_thread,
            ahead=_INTERLEAVED_BLOCKS_AHEAD if any_thread and is_interleaved else None,
        )
        line = self.first_line
        try:
            with closing(parsed):
                for part in parsed:
                    yield from self._deliver(part, line)
                    line += part.lines
        except BlockError as error:
            raise error.at(self._stream.name, line) from None
        self._enter_ending(line)
        self._enter_summaries()
        self._warn_of_kept_summaries()

    def fast_extractor(self, extractor: Extractor) -> FastExtractor | None:
        """The fast path, unless the table is of a kind that only the careful one can judge."""
        table, probe = self.table, self.sorter.suspects.lone_probe
        if probe is None or table.dialect.delimiter == WIDE_SPACES or not table.body:
            return None
        widths = len(table.fields), len(table.body[-1].cells)
        return FastExtractor(
            extractor, table.dialect, widths, probe, self.sorter.suspects.are_harmless
        )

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
            column = replace(column, unit=mine.column.unit or column.unit, words=mine.column.words)
            column = replace(column, cells=mine.column.cells)
            fields.append(replace(mine, column=column))
        self.table = replace(own, fields=fields, hidden=other.hidden)
        self.columns, self.declared = self.table.columns, model.declared
        self.ledger.warn(
            "borrowed-header",
            f"{model.name}: its header also names the columns of later files that have none. "
            "If their columns are others, or in another order, give each file a header.",
        )

    def close(self) -> None:
        self._stream.close()

    def _at(self, line: int) -> str:
        return at_line(self._stream.name, line)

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
            self.advice = self.misfit_advice
            raise InputError(f"{at_line(name, line_of(record))}: {reason}")
        self._enter_block(part, line_of)
        if part.swallowing is not None:
            self.ledger.warn(
                "rows-in-quotes",
                f"{at_line(name, line_of(part.swallowing))}: a quote opens here, and the lines "
                "up to the next were read as one field, though they look like rows. If these "
                "quotes are ditto marks, write the values in their place.",
            )
        if part.last_cell is not None and self.ending.may_be_cut(part.last_cell):
            warn_of_short_value(self.ledger, self._at(first_line + part.lines - 1), part.last_cell)

    def _enter_block(self, part: _Parsed, line_of: Callable[[int], int]) -> None:
        """Enter the lines of a block in the ledger."""
        sorting, ledger = part.sorting, self.ledger
        used = part.lines
        if sorting.kept is not None and part.offsets is not None:
            used = int(np.diff(part.offsets, append=part.lines)[sorting.kept].sum())
        ledger.use(used)
        for kind, count in sorting.furniture.items():
            ledger.pass_over(kind, count)
        if headers := sorting.furniture["repeated header"]:
            self.layout["repeated_headers"] = int(self.layout.get("repeated_headers", 0)) + headers
        self._summaries |= {line_of(record): label for record, label in sorting.summaries.items()}
        for record, role, text in sorting.doubts:
            self._enter_doubt(role, self._at(line_of(record)), text)
        records = sorting.furniture.total() + len(sorting.summaries) + len(sorting.doubts)
        ledger.pass_over("continued line", part.lines - used - records)

    def _enter_doubt(self, role: LineRole, where: str, text: str) -> None:
        line = f"{where}: {quoted(text)}"
        if role == "commented row":
            self.ledger.lose(
                "commented-rows",
                f"{line} was left out as a comment, but has the shape of a row. If it is one, put "
                "its name in quotes.",
            )
        else:
            self.ledger.pass_over("comment")
            self.ledger.warn(
                "several-tables",
                f"{line} was taken for a comment, and the rows beneath it for more of the same "
                "table. If it heads another table, save each as a file of its own.",
                mild=is_remark(text),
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
            self.advice = self.misfit_advice
            remedy = (
                " Write an empty field for each missing value, or start the line with # to leave "
                "it out."
            )
            fault = f"{self._at(line)}: {self.sorter.mismatch(width)}"
            raise InputError(fault if self.advice else fault + remedy)
        self._narrow = (int(widths[-1]), line_of(len(widths) - 1))
        first = line_of(int(np.argmax(widths < full)))
        self.ledger.warn(
            "short-rows",
            f"{self._at(first)}: from here on the rows have fewer fields, so the last "
            "columns count as missing. If other values are the absent ones, write empty fields.",
        )

    def _enter_ending(self, line: int) -> None:
        """Enter the lines after the last observation, which begin at `line`."""
        ending, ledger = self.ending.left_out, self.ledger
        footer = [(offset, last) for offset, last in ending if last.part in ("footer", "trouble")]
        for offset, last in ending:
            if last.part == "cut":
                lose_cut_line(ledger, self._at(line + offset), last.text)
            elif last.part == "nothing":
                ledger.pass_over(furniture_kind(last.text))
            elif last.part not in ("footer", "trouble"):
                self._summaries[line + offset] = last.label
        ledger.pass_over("continued line", self.ending.held_lines - len(ending))
        if trouble := [(offset, last) for offset, last in footer if last.part == "trouble"]:
            offset, last = trouble[0]
            ledger.lose(
                "footer",
                f"{self._at(line + offset)}: the table ends with {quoted(last.text)}, which may "
                "be a failed run or a sign of a crash, and was left out. Mend the cause and run "
                "again, or accept the rows above it with --allow footer.",
                len(footer),
            )
        elif footer:
            offset, last = footer[0]
            ledger.pass_over("footer line", len(footer))
            ledger.warn(
                "footer",
                f"{self._at(line + offset)}: the text after the table, from {quoted(last.text)} "
                "on, was left out. Start such lines with # to mark them as comments.",
                mild=True,
            )

    def _enter_summaries(self) -> None:
        """A lone word like "max" may as well name a scenario, so its rows count as lost."""
        if not self._summaries:
            return
        count, labels = len(self._summaries), set(self._summaries.values())
        message = (
            f"{self._at(min(self._summaries))}: left out {counted(count, 'summary row')}, as not "
            "being observations. To keep such a row, give it a label or a number like the others."
        )
        label = labels.pop()
        if labels or is_total(label) or subtotal_group(label) or cell_kind(label) != "text":
            self.ledger.pass_over("summary row", count)
            self.ledger.warn("summary-row", message, mild=True)
        else:
            self.ledger.lose("summary-row", message, count)

    def _warn_of_kept_summaries(self) -> None:
        if self._rows == len(self.table.body) and (held := last_row_statistic(self.table)):
            self.ledger.warn(
                "possible-summary",
                f"{self.name}: the last row, {quoted(self.table.body[-1].text)}, holds the {held} "
                "of the rows above, and was kept. If it is a summary, start its line with #.",
                mild=True,
            )
        label = label_of(self.ending.last_row)
        is_grand = any(last.label.lower().startswith("grand ") for _, last in self.ending.left_out)
        group = subtotal_group(label)
        if group and (is_grand or (group in self.table.labels and label not in self.table.labels)):
            self.ledger.warn(
                "possible-summary",
                f"{self.name}: rows like {quoted(label)} were kept. If they are subtotals, "
                "remove them or start their lines with #.",
                mild=True,
            )
