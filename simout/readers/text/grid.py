"""Find the records and fields of a block, without a loop over them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simout.arrays import Ints, Mask
from simout.readers.stream import Stream
from simout.readers.text.blocks import LINES, Block, BlockError, read_blocks
from simout.readers.text.dialect import NEWLINE, WIDE_SPACES, Dialect, outside_quotes
from simout.readers.values.cells import Buffer, Decode, TextCells, decode_leniently

_RETURN = ord("\r")


class FieldGrid:
    """The fields of a block. A record is a line, unless quotes hold line breaks."""

    records: int
    lines: int
    width: int | None
    """The number of fields, if every record has the same."""

    def __init__(self, block: Block, dialect: Dialect, decode: Decode = decode_leniently) -> None:
        self.data = data = block.data
        self.octets = np.frombuffer(data, np.uint8)
        self._decode = decode
        self._quotes = block.quotes
        self._escaped = dialect.quoting
        self._has_returns = b"\r" in data
        self._padded = not dialect.is_spaced and (
            b" " in data or (dialect.delimiter != "\t" and b"\t" in data)
        )
        self._breaks = self._line_breaks()
        self.records = self.lines = int(np.count_nonzero(self._breaks))
        if dialect.is_spaced:
            self._split_at_spaces(dialect.delimiter == WIDE_SPACES)
        else:
            self._split_at(dialect.delimiter)

    @cached_property
    def first_fields(self) -> Ints:
        """The index of each record's first field, and then the number of fields."""
        if self.width is not None:
            return np.arange(self.records + 1) * self.width
        return np.searchsorted(self._starts, self.record_starts)

    @cached_property
    def record_starts(self) -> Ints:
        """Where each record begins, and then where the block ends."""
        return np.concatenate(([0], np.flatnonzero(self._breaks) + 1))

    @cached_property
    def counts(self) -> Ints:
        return np.diff(self.first_fields)

    def leading_bytes(self) -> Ints:
        """The first byte of each record's first field."""
        return self.column(0).first_bytes()

    def line_offsets(self) -> Ints:
        """How many lines come before each record."""
        if self.lines == self.records:
            return np.arange(self.records)
        return np.searchsorted(np.flatnonzero(self._line_breaks()), self.record_starts[:-1])

    def raw(self, record: int) -> Buffer:
        return self.data[self.record_starts[record] : self.record_starts[record + 1]].strip()

    def line(self, record: int) -> str:
        return self._decode(self.raw(record))

    def fields(self, first: int = 0, stop: int | None = None) -> TextCells:
        """All the cells of consecutive records."""
        bounds = self.first_fields
        return self.cells(slice(bounds[first], bounds[self.records if stop is None else stop]))

    def row(self, record: int) -> list[str]:
        return self.fields(record, record + 1).texts()

    def column(self, position: int, records: Ints | None = None) -> TextCells:
        if records is None and self.width is not None and position < self.width:
            return self.cells(slice(position, None, self.width))
        return self.columns([position], records)

    def columns(self, positions: Sequence[int], records: Ints | None = None) -> TextCells:
        """The cells at ascending positions, record by record. One that a record lacks is empty."""
        if records is None and self.width == len(positions) == positions[-1] + 1:
            return self.cells(slice(None))
        chosen = np.arange(self.records) if records is None else records
        fields = self.first_fields[chosen, None] + np.asarray(positions)
        if self.width is not None and positions[-1] < self.width:
            return self.cells(fields.ravel())
        absent = fields >= self.first_fields[chosen + 1, None]
        starts = ends = np.broadcast_to(self.record_starts[chosen + 1, None] - 1, fields.shape)
        if not absent.all():
            starts = np.where(absent, starts, self._starts.take(fields, mode="clip"))
            ends = np.where(absent, ends, self._afters.take(fields, mode="clip") - 1)
        return self._tidied(starts.ravel(), ends.ravel())

    def cells(self, fields: Ints | slice) -> TextCells:
        return self._tidied(self._starts[fields], self._afters[fields] - 1)

    def _tidied(self, starts: Ints, ends: Ints) -> TextCells:
        cells = TextCells(self.data, starts, ends, self._decode, self._escaped)
        if self._padded:
            cells = cells.trimmed()
        elif self._has_returns:
            returns = (cells.last_bytes() == _RETURN) & (ends > starts)
            cells = replace(cells, ends=ends - returns) if returns.any() else cells
        return cells.unquoted() if len(self._quotes) else cells

    def _line_breaks(self) -> Mask:
        breaks: Mask = self.octets == NEWLINE
        if self._has_returns:
            alone = self.octets[:-1] == _RETURN
            np.greater(alone, breaks[1:], out=alone)
            breaks[:-1] |= alone
        return breaks

    def _unmark_quoted(self, *marks: Mask) -> None:
        """Between quotes, delimiters and line breaks are ordinary characters."""
        if not len(self._quotes):
            return
        outside = outside_quotes(self._quotes, len(self.octets))
        outside[-1] = True
        for mask in (self._breaks, *marks):
            mask &= outside
        self.records = int(np.count_nonzero(self._breaks))

    def _split_at(self, delimiter: str) -> None:
        # Shifted by one, the marks are where fields begin, the first field included.
        begins = np.empty(len(self.octets) + 1, bool)
        begins[0] = True
        if delimiter:
            np.equal(self.octets, ord(delimiter), out=begins[1:])
            begins[1:] |= self._breaks
        else:
            begins[1:] = self._breaks
        bounds = _positions(begins)
        if len(self._quotes):
            fields = np.searchsorted(bounds, self._quotes, side="right")
            if len(fields) % 2 or (fields[0::2] != fields[1::2]).any():
                self._unmark_quoted(begins[1:])
                bounds = _positions(begins)
        self._take_bounds(bounds)

    def _take_bounds(self, bounds: Ints) -> None:
        """Fields begin at `bounds`, with one byte between them."""
        self._starts, self._afters = bounds[:-1], bounds[1:]
        width, uneven = divmod(len(self._starts), self.records)
        regular = not uneven and self._breaks.take(bounds[width::width] - 1).all()
        self.width = width if regular else None

    def _split_at_spaces(self, wide: bool) -> None:
        blank = np.empty(len(self.octets) + 1, bool)
        blank[0] = True
        np.less(self.octets - ord("\t"), 5, out=blank[1:])
        spaces = self.octets == ord(" ")
        if wide:
            beside = np.roll(spaces | blank[1:], -1) | np.roll(spaces, 1) | blank[:-1]
            spaces &= beside
        blank[1:] |= spaces
        self._unmark_quoted(blank[1:])
        if not (blank[1:] & blank[:-1]).any():
            self._take_bounds(_positions(blank))
            return
        edges = _positions(blank[1:] != blank[:-1])
        self._starts, self._afters = edges[0::2], edges[1::2] + 1
        width, uneven = divmod(len(self._starts), self.records)
        self.width = None
        if width and not uneven:
            bounds = self.record_starts
            firsts, lasts = self._starts[::width], self._starts[width - 1 :: width]
            if (firsts >= bounds[:-1]).all() and (lasts < bounds[1:]).all():
                self.width = width


def _positions(mask: Mask) -> Ints:
    """`np.flatnonzero`, which takes a way twice as fast when under a tenth is set."""
    glance = mask[:4096]
    if len(mask) > len(glance) and 0.095 < np.count_nonzero(glance) / len(glance) < 0.16:
        padding = 10 * int(np.count_nonzero(mask)) + 1 - len(mask)
        mask = np.concatenate((mask, np.zeros(max(padding, 0), bool)))
    return np.flatnonzero(mask)


def numbered_grids(
    stream: Stream, dialect: Dialect, decode: Decode = decode_leniently
) -> Iterator[tuple[int, FieldGrid, bool]]:
    """Each block's first line, its grid, and whether its last line lacks a line break."""
    line = 1
    try:
        for block in read_blocks(stream, dialect):
            grid = FieldGrid(block, dialect, decode)
            yield line, grid, block.unterminated
            line += grid.lines
    except BlockError as error:
        raise error.at(stream.name, line) from None


class TextLine(NamedTuple):
    number: int
    text: str
    is_open: bool
    """It is the last line, and has no line break."""


def numbered_lines(stream: Stream, decode: Decode) -> Iterator[list[TextLine]]:
    """The lines of each block, for the formats that are read line by line."""
    for first, grid, unterminated in numbered_grids(stream, LINES):
        last = first + grid.lines - 1 if unterminated else None
        lines = enumerate(bytes(grid.data).splitlines(), first)
        yield [TextLine(number, decode(raw), number == last) for number, raw in lines]
