"""Keep back the last lines of a table, which may be a summary, a footer or a line cut short."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

from simout.patterns import pattern
from simout.readers.layout.failures import is_closing_remark, is_crash, is_failure, reports_trouble
from simout.readers.layout.lines import filled, is_statistic, is_total, label_of
from simout.readers.layout.rows import FURNITURE, Sorter
from simout.readers.layout.table import TextTable
from simout.readers.text.blocks import Block, BlockError
from simout.readers.text.grid import FieldGrid
from simout.readers.values.cells import Buffer, Decode
from simout.readers.values.numerals import cell_kind

MAX_ENDING_LINES = 100
MIN_ROWS_FOR_A_PATTERN = 5

EndingRole = Literal["nothing", "summary", "statistic", "unkeyed", "footer", "trouble", "cut"]
"""A "statistic" is a summary only after one, and "trouble" is a footer that may hide a loss."""

_PROSE = pattern(r"[^\W\d]{2}\W+[^\W\d]{2}|^[^\W\d][\w ]*[:=] ")
_CELL = pattern(r'[^,;|\t"\r\n]+')
_LEADING_NUMBER = pattern(rb"-?\d+(?:\.\d+)?([^\d])")
_FIXED = pattern(r"[+-]?\d+[.,](\d+(?:[eE][+-]\d+)?)")


class LastLine(NamedTuple):
    part: EndingRole
    start: int
    text: str
    label: str


class Ending:
    """Passes blocks on without their last lines, until data show that those were not the end."""

    def __init__(self, sorter: Sorter, decode: Decode) -> None:
        self.left_out: list[tuple[int, LastLine]] = []
        """Each with the number of lines between the last block and it."""
        self.held_lines = 0
        """How many lines they take together."""
        self.last_row: list[str] = []
        """The observation before those lines."""
        self._last_name: Buffer = b""
        """Its first field, as it was written."""
        self._delimiter = sorter.table.dialect.delimiter.encode() or b"\n"
        self._sorter = sorter
        self._table = table = sorter.table
        self._decode = decode
        self._values = table.value_positions
        self._keyed = table.is_keyed
        self._ordinary = set(table.labels)
        self._remarks = _remark_positions(table)
        for position in self._remarks:
            counts = Counter(row.cell(position) for row in table.body)
            self._ordinary.update(remark for remark, count in counts.items() if count > 1)
        earlier = [row.cell(sorter.width - 1) for row in table.body]
        if len(earlier) < MIN_ROWS_FOR_A_PATTERN:
            earlier.clear()
        places = set(map(_places, earlier))
        self._places = places.pop() if len(places) == 1 else 0
        self._shortest = min(map(len, earlier), default=0)

    def without_ending(self, blocks: Iterable[Block]) -> Iterator[Block]:
        held = b""
        lines: list[LastLine] = []
        start = 0
        unclosed = False
        for block in blocks:
            if held:
                block = Block(held + block.data, block.dialect, block.unterminated)
            lines = self._last_lines(block)
            start = lines[0].start if lines else len(block.data)
            if not lines and block.ends_in_quotes:
                start, unclosed = block.record_start(len(block.data)), True
            held = bytes(block.data[start:])
            if start:
                yield block.before(start) if held else block
        if unclosed:
            raise BlockError("a quote opens here and is never closed. Close or remove it.")
        self.left_out = [(len(held[: line.start - start].splitlines()), line) for line in lines]
        self.held_lines = len(held.splitlines())

    def may_be_cut(self, cell: str) -> bool:
        """A last cell without a line break is shorter than those of all earlier rows."""
        return len(cell) < self._shortest - 1

    def is_surely_whole(self, line: str) -> bool:
        """A quick verdict on a last line without a line break, which errs towards no."""
        last = re.split(r"[,;|\s]", line)[-1]
        return cell_kind(last) == "number" and not (
            self._is_cut_number(last) or self.may_be_cut(last)
        )

    def has_summary_remark(self, data: Buffer, start: int = 0) -> bool:
        """A line that starts with a number may yet be labelled on its right."""
        if not self._remarks:
            return False
        cells = _CELL.findall(data[start:].decode(errors="replace"))
        return any(is_statistic(part) for cell in cells for part in (cell.strip(), *cell.split()))

    def _last_lines(self, block: Block) -> list[LastLine]:
        """The lines after the last observation, in their order."""
        lines: list[LastLine] = []
        end = len(block.data)
        while end and len(lines) < MAX_ENDING_LINES:
            start = block.record_start(end)
            is_open = block.unterminated and not lines
            if not is_open and self._starts_as_data(block, start, end) and not block.ends_in_quotes:
                break
            record = Block.of(block.data[start:end], self._table.dialect)
            grid = FieldGrid(record, self._table.dialect, self._decode)
            text, cells = grid.line(0), self._table.without_units(grid.row(0))
            if len(record.quotes) % 2:
                part: EndingRole | None = "cut" if is_open and grid.lines == 1 else None
            else:
                part = self._part(text, cells, is_open)
            if part is None:
                self.last_row = cells
                self._last_name = record.data.partition(self._delimiter)[0]
                break
            lines.insert(0, LastLine(part, start, text, self._label(cells)))
            end = start
        return self._confirmed(lines)

    def _starts_as_data(self, block: Block, start: int, end: int) -> bool:
        """A short cut for the usual cases, since this runs once for every block."""
        if self._values[:1] == [0]:
            found = _LEADING_NUMBER.match(block.data, start)
            is_row = bool(found and found[1] == self._delimiter)
        else:
            is_row = self._goes_on_from_last_row(block.data[start:end])
        return is_row and not self.has_summary_remark(block.data, start)

    def _goes_on_from_last_row(self, line: Buffer) -> bool:
        """Whether a line has the name of the last observation, all its fields, and a value."""
        if (
            not (self._values and any(self.last_row[:1]))
            or self._sorter.suspects.lone_probe is None
        ):
            return False
        fields = line.split(self._delimiter)
        if len(fields) != self._sorter.width or fields[0] != self._last_name:
            return False
        return cell_kind(fields[self._values[0]].decode("latin-1").strip()) == "number"

    def _label(self, cells: list[str]) -> str:
        remarks = (cells[position] for position in self._remarks if position < len(cells))
        return next(filter(is_statistic, remarks), label_of(cells))

    def _confirmed(self, lines: list[LastLine]) -> list[LastLine]:
        """A label that repeats is a name, and "max" only counts after something like "mean"."""
        first = next((i for i, line in enumerate(lines) if line.part == "summary"), len(lines))
        if 0 in self._values:
            # Once a summary has begun in a column of numbers, other labels belong to it.
            lines[first:] = [
                line._replace(part="summary") if line.part == "unkeyed" else line
                for line in lines[first:]
            ]
        labels = [line.label for line in lines if line.part in ("summary", "statistic")]
        self._ordinary.update(label for label in labels if labels.count(label) > 1)
        if sum(line.part == "unkeyed" for line in lines) > 1:
            self._keyed = False
        ending: list[LastLine] = []
        for line in lines:
            if (line.part in ("summary", "statistic") and line.label in self._ordinary) or (
                line.part == "unkeyed" and not self._keyed
            ):
                ending.clear()
            elif ending or line.part not in ("nothing", "statistic"):
                ending.append(line)
        return ending

    def _part(self, text: str, cells: list[str], is_open: bool) -> EndingRole | None:
        """What a line at the end of the table is, or None if it is an observation."""
        role = self._sorter.role(text, cells)
        if role in FURNITURE:
            return "trouble" if role == "comment" and is_crash(text) else "nothing"
        if role != "data":
            return "summary" if role == "summary" else None
        if is_open and text.endswith("\0"):
            return "cut"
        content = filled(cells)
        label = self._label(cells)
        if len(content) > 1 and is_statistic(label) and label not in self._ordinary:
            among_numbers = cells.index(label) in self._values
            return "summary" if among_numbers or is_total(label) else "statistic"
        if self._is_footer(text, cells):
            return "trouble" if reports_trouble(text) or self._may_be_row(text, cells) else "footer"
        if is_open and self._is_cut(text, cells):
            return "cut"
        is_labelled = 0 in self._values and cell_kind(cells[0]) == "text"
        is_unkeyed = is_labelled or (self._keyed and not cells[0])
        return "unkeyed" if is_unkeyed and "number" in map(cell_kind, content[1:]) else None

    def _is_footer(self, text: str, cells: list[str]) -> bool:
        if not self._values:
            return False
        first, width = self._values[0], self._sorter.width
        if first < len(cells) and cell_kind(cells[first]) != "text":
            return False
        if width == 1:
            return _PROSE.search(text) is not None
        if self._table.dialect.is_spaced and all(cell_kind(cell) == "text" for cell in cells):
            return len(cells) != width or not self._is_failed_run(cells)
        alone = len(filled(cells)) == 1 and cell_kind(cells[0]) == "text"
        return alone or (len(cells) != width and _PROSE.search(text) is not None)

    def _is_failed_run(self, cells: list[str]) -> bool:
        """Whether a line of words, as wide as the table, is a row like "fifo timeout"."""
        return cells[0] in self._table.labels or all(is_failure(cells[p]) for p in self._values)

    def _may_be_row(self, text: str, cells: list[str]) -> bool:
        """Under a column of names, a footer may be the row of a scenario that gave no values."""
        if 0 in self._values or is_closing_remark(text):
            return False
        is_name = " " not in text and len(filled(cells)) == 1
        return is_name or cells[0] in self._table.labels or len(filled(cells)) == self._sorter.width

    def _is_cut(self, text: str, cells: list[str]) -> bool:
        """Judges a last line that has no line break."""
        body, width = self._table.body, self._sorter.width
        if len(cells) < width:
            return all(len(row.cells) > len(cells) for row in body if row.text != text)
        if len(filled(cells)) > width or len(cells) > width or width - 1 not in self._values:
            return False
        last = cells[-1]
        if not last:
            return self._shortest > 0
        if cell_kind(last, self._table.fields[-1].notation.na) == "text":
            return cell_kind(last + "1") == "number"
        return self._is_cut_number(last)

    def _is_cut_number(self, cell: str) -> bool:
        """The column is written with a fixed number of decimals, and this cell has fewer."""
        return self._places >= 3 and _places(cell) < self._places


def _remark_positions(table: TextTable) -> list[int]:
    """The later columns that hold no values, and in most rows nothing at all."""
    return [
        field.position
        for field in table.fields[1:]
        if field.column.kind in ("text", "empty")
        and 2 * sum(bool(row.cell(field.position)) for row in table.body) <= len(table.body)
    ]


def _places(cell: str) -> int:
    return len(found[1]) if (found := _FIXED.fullmatch(cell)) else 0
