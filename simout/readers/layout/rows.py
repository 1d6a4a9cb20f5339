"""Sort the records of a block into observations, lines to pass over, and faults."""

import operator
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, get_args

import numpy as np

from simout.arrays import Ints, Mask
from simout.patterns import pattern
from simout.readers.layout.lines import (
    filled,
    is_comment,
    is_marked_data,
    is_rule,
    is_statistic,
    is_title,
    label_of,
    repeats_title,
    subtotal_group,
    uncommented,
)
from simout.readers.layout.misreads import column_ends, first_shifted
from simout.readers.layout.summaries import UNLABELLED, closing_summaries, named_level
from simout.readers.layout.suspects import Suspects
from simout.readers.layout.table import TextTable
from simout.readers.text.dialect import COMMENT_MARKS
from simout.readers.text.grid import FieldGrid
from simout.readers.values.cells import byte_set
from simout.readers.values.numerals import cell_kind
from simout.wording import counted, quoted

Furniture = Literal["blank line", "comment", "rule", "repeated header", "repeated title"]
FURNITURE: tuple[str, ...] = get_args(Furniture)
Doubt = Literal["commented row", "possible header"]
"""Comments that may be more: a row with an unknown name, or the header of another table."""
Fault = Literal["reordered", "other header", "title"]
LineRole = Literal["data", "summary"] | Furniture | Doubt | Fault

_NAME = pattern(r"[^-+.\d=][^=]*(?<!:)")
_COMMENT_MARK = byte_set(COMMENT_MARKS)
_ERROR_INITIAL = byte_set(b"DNRV")


@dataclass
class Sorting:
    kept: Ints | None = None
    """The records that are observations. None stands for all of them."""
    furniture: Counter[str] = field(default_factory=Counter)
    summaries: dict[int, str] = field(default_factory=dict)
    """The label of each record that is a summary."""
    doubts: list[tuple[int, LineRole, str]] = field(default_factory=list)
    """The records that were left out in doubt, each with its role and its text."""
    widths: Ints | None = None
    """How many fields each kept record has, if any lacks a column of values."""
    fault: tuple[int, str] | None = None
    """The first record that cannot be read, and why. `kept` ends before it."""

    @property
    def is_plain(self) -> bool:
        return self.kept is None and self.widths is None


class Sorter:
    """Looks at each of the few suspect records, and takes all others for observations."""

    def __init__(self, table: TextTable) -> None:
        self.table = table
        self.width = len(table.fields)
        positions = table.value_positions
        self.min_width = positions[-1] + 1 if positions else 1
        """A row may stop short of columns that hold no values."""
        self.suspects = Suspects(table, self.min_width)
        self._first_is_text = table.fields[0].column.kind == "text"
        self._first_is_value = positions[:1] == [0]
        words = _words(" ".join(table.header))
        self._header_words = words if self.width > 1 and "text" in map(cell_kind, words) else []
        self._header_is_comment = bool(table.header) and is_comment(table.header[0])
        self._level = named_level(table.body)
        self._has_scenarios = self._first_is_text and len(table.labels) < len(table.body)

    def role(self, line: str, cells: list[str]) -> LineRole:
        """What a line is, as far as that shows without its neighbours."""
        line = line.lstrip("\ufeff")
        content = filled(cells)
        if not content:
            # pandas writes a missing value that is alone on its line as "".
            return "data" if self.width == 1 and line == '""' else "blank line"
        if content in self.table.furniture:
            return "repeated header" if content == self.table.header else "repeated title"
        if header := self._as_another_header(line):
            return header
        if is_comment(line):
            return self._comment_role(content)
        # Fortran prints asterisks in place of a number that does not fit.
        if is_rule(line) and not (len(content) == self.width and line.startswith("*")):
            return "rule"
        could_be_row = self._first_is_text and len(content) > 1
        if not could_be_row and repeats_title(content, self.table.titles):
            return "title"
        return "summary" if self._is_summary(self.table.without_units(content)) else "data"

    def sort(self, grid: FieldGrid) -> Sorting:
        suspects = self.suspects.among(grid)
        if suspects is None:
            return Sorting()
        sorting = Sorting()
        keep = np.ones(grid.records, bool)
        for kind, find in (("blank line", self.suspects.blank), ("comment", self._comments)):
            found = find(grid, np.flatnonzero(suspects))
            keep[found] = suspects[found] = False
            sorting.furniture[kind] += len(found)
        for record in np.flatnonzero(suspects).tolist():
            line, cells = grid.line(record), grid.row(record)
            role = self.role(line, cells)
            if role == "summary" and self._is_compound_name(grid, record, label_of(cells)):
                role = "data"
            keep[record] = role == "data"
            if role == "summary":
                sorting.summaries[record] = label_of(cells)
            elif role in FURNITURE:
                sorting.furniture[role] += 1
                if role in ("repeated header", "repeated title"):
                    self._close_part(grid, record, keep, sorting)
            elif role in get_args(Doubt):
                sorting.doubts.append((record, role, line))
            elif fault := self._fault(role, line, cells):
                sorting.fault = (record, fault)
                keep[record:] = False
                break
        if sorting.summaries and self._first_is_value:
            self._extend_summaries(grid, keep, sorting)
        if grid.width is None or grid.width < self.min_width:
            short = np.flatnonzero(keep & (grid.counts < self.min_width))
            if len(short) and (misfit := self._misfit(grid, short)):
                sorting.fault = misfit
                keep[misfit[0] :] = False
            widths = np.minimum(grid.counts[keep], self.min_width)
            sorting.widths = widths if (widths < self.min_width).any() else None
        if not keep.all():
            sorting.kept = np.flatnonzero(keep)
        return sorting

    def mismatch(self, count: int) -> str:
        expected = "the header has" if self.table.header else "the table has"
        return f"the line has {counted(count, 'field')}, but {expected} {self.width}."

    def _as_another_header(self, line: str) -> LineRole | None:
        """The role of a line that is like the header, but does not name the columns as it does."""
        words, names = _words(line), _words(" ".join(self.table.header))
        if words == names or not 0 < len(words) <= len(names):
            return None
        if self._header_words and sorted(words) == sorted(names):
            return "reordered"
        if is_comment(line) != self._header_is_comment or not all(map(_NAME.fullmatch, words)):
            return None
        is_as_long = len(words) == len(names)
        if is_as_long and any(map(operator.eq, words, names)):
            return "other header"
        starts_alike = len(words) > 1 and words[0] == names[0]
        return (
            "possible header" if self._header_is_comment and (is_as_long or starts_alike) else None
        )

    def _comment_role(self, cells: tuple[str, ...]) -> LineRole:
        """Under a column of names, a line with the table's shape may be a row after all."""
        if not self._first_is_text or self.table.dialect.is_spaced or len(cells) != self.width:
            return "comment"
        name = uncommented(cells[0])
        is_struck_out = name in self.table.labels or is_statistic(name) or subtotal_group(name)
        if is_struck_out and " " in cells[0]:
            return "comment"
        if is_marked_data(cells, self.width):
            return "data"
        has_values = all(cell_kind(cells[p]) == "number" for p in self.table.value_positions)
        return "commented row" if has_values and self._has_scenarios else "comment"

    def _is_summary(self, cells: list[str]) -> bool:
        table, label = self.table, label_of(cells)
        if table.subtotal_position is not None and subtotal_group(label):
            return label not in table.labels
        if (run := table.run_position) is not None and run < len(cells) and not cells[run]:
            return True
        is_labelled = len(cells) > 1 and self.suspects.probe == 0 and not self._first_is_text
        return is_labelled and is_statistic(cells[0]) and cells[0] != self._level

    def _is_compound_name(self, grid: FieldGrid, record: int, label: str) -> bool:
        """Whether a label like "find_max" stands where no rows of "find" have just ended."""
        group = subtotal_group(label)
        if not record or group is None or label[len(group)] == " ":
            return False
        before = label_of(grid.row(record - 1))
        return before == label or group not in (before, subtotal_group(before))

    def _close_part(self, grid: FieldGrid, header: int, keep: Mask, sorting: Sorting) -> None:
        """Where files were joined, the totals of one stand just above the header of the next."""
        rows: list[tuple[int, str]] = []

        def labels_upwards() -> Iterator[str]:
            for record in range(header - 1, -1, -1):
                if keep[record]:
                    rows.append((record, label := label_of(cells := grid.row(record))))
                    if not cells[0] and self.table.is_keyed:
                        yield UNLABELLED
                    else:
                        yield "" if label in self.table.labels or not self._first_is_text else label

        count = closing_summaries(labels_upwards())
        for record, label in rows[:count]:
            keep[record], sorting.summaries[record] = False, label

    def _extend_summaries(self, grid: FieldGrid, keep: Mask, sorting: Sorting) -> None:
        """In a column of numbers, the labelled rows that follow a summary belong to it."""
        for record in list(sorting.summaries):
            for following in range(record + 1, grid.records):
                if not keep[following] or cell_kind(grid.row(following)[0]) != "text":
                    break
                keep[following] = False
                sorting.summaries[following] = grid.row(following)[0]

    @cached_property
    def _column_ends(self) -> Ints | None:
        return column_ends(self.table)

    def _misfit(self, grid: FieldGrid, short: Ints) -> tuple[int, str] | None:
        """A short record that is not just a row without its last values."""
        line = grid.line(first := int(short[0]))
        if line == "&" or (is_title(line) and not self._first_is_text):
            return first, _several_tables(line)
        ends = self._column_ends
        if ends is not None and (record := first_shifted(grid, short, ends)) is not None:
            return record, "a cell is blank in columns that spaces set apart. Write NA in it."
        return None

    def _fault(self, role: LineRole, line: str, cells: list[str]) -> str | None:
        if role == "title":
            return _several_tables(line)
        if role == "other header":
            return (
                f"the file holds several tables, and {quoted(line)} names other columns than the "
                "first header does. Save each table as a file of its own."
            )
        if role == "reordered":
            return (
                "the header comes again with its columns in another order. "
                "Give the parts as separate files, with --concat."
            )
        if role == "data" and len(filled(cells)) > self.width:
            return (
                f"{self.mismatch(len(filled(cells)))} It reads {quoted(line)}. Quote fields that "
                "hold the delimiter, or correct --delimiter, --decimal or --skip."
            )
        return None

    def _comments(self, grid: FieldGrid, records: Ints) -> Ints:
        """The records that are surely comments. `#N/A` is not, and under names `#1` may not be."""
        names = self._header_words
        if len(records) and names and all(name.encode() in grid.data for name in names):
            return records[:0]  # One of them may be the header in another order.
        cells = grid.column(0, records)
        second = grid.octets.take(cells.starts + 1, mode="clip")
        unmistakable = second == ord(" ") if self._first_is_text else ~_ERROR_INITIAL[second]
        is_marked = _COMMENT_MARK[grid.octets[grid.record_starts[records]]]
        if self._header_is_comment:
            unmistakable &= grid.counts[records] > len(self.table.header)
        elif self._first_is_text:
            unmistakable &= grid.counts[records] != self.width
        return records[is_marked & unmistakable]


def _words(line: str) -> list[str]:
    return re.findall(r'[^\s,;|"#%@]+', line)


def _several_tables(line: str) -> str:
    return (
        f"the file holds several tables, and {quoted(line)} sets off the next. Save each as a "
        "file of its own, or start such lines with # to read the tables as one."
    )
