"""Read a text twice, for the formats whose columns are only known at its end."""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import Protocol, TypeVar

from simout.readers.pool import ordered_map
from simout.readers.stream import Stream, append_to, shrunk, temporary_file
from simout.readers.text.blocks import Block, BlockError, half_block, read_blocks
from simout.readers.text.dialect import Dialect
from simout.readers.text.grid import FieldGrid
from simout.readers.values.cells import Buffer


class HasLines(Protocol):
    @property
    def lines(self) -> int: ...


Examined = TypeVar("Examined", bound=HasLines)


@dataclass(frozen=True, slots=True)
class Extent:
    """A stretch of the text."""

    offset: int
    length: int
    line: int


class Rereadable:
    """A file is read again in place. Anything else is copied to a temporary file on the way."""

    def __init__(self, stream: Stream) -> None:
        self.name = stream.name
        self.cut: tuple[int, Buffer] | None = None
        """The number and text of a last line that has no line break."""
        self._stream = stream
        self._is_copy = stream.path is None
        stream.live = False
        self._file = (
            stream.resources.enter_context(temporary_file())
            if self._is_copy
            else stream.seekable_file()
        )

    def scan(
        self, dialect: Dialect, examine: Callable[[Block], Examined], jobs: int
    ) -> Iterator[tuple[Extent, Examined]]:
        """Examine the blocks in threads. A last line without a line break is kept in `cut`."""
        tail = b""

        def blocks() -> Iterator[Block]:
            nonlocal tail
            for block in read_blocks(self._stream, dialect, half_block()):
                if block.unterminated:
                    start = block.record_start(len(block.data))
                    tail, block = bytes(block.data[start:-1]), block.before(start)
                if self._is_copy:
                    append_to(self._file, block.data, self.name)
                if block.data:
                    yield block

        def work(block: Block) -> tuple[int, Examined]:
            return len(block.data), examine(block)

        any_thread = self._stream.any_thread_reads
        offset, line = 0, 1
        try:
            with closing(ordered_map(work, blocks(), jobs, any_thread_draws=any_thread)) as results:
                for length, examined in results:
                    yield Extent(offset, length, line), examined
                    offset, line = offset + length, line + examined.lines
        except BlockError as error:
            raise error.at(self.name, line) from None
        if tail.strip():
            self.cut = (line, tail)
        self._tail = Extent(offset, len(tail), line)
        if self._is_copy:
            append_to(self._file, tail, self.name)

    def keep_cut_line(self) -> Extent:
        """Where that last line is, for a format that can tell that it is whole."""
        self.cut = None
        return self._tail

    def read(self, extent: Extent) -> bytes:
        self._file.seek(extent.offset)
        if len(data := self._file.read(extent.length)) < extent.length:
            raise shrunk(self.name)
        return data

    def close(self) -> None:
        self._stream.close()


def part_of(extent: Extent, grid: FieldGrid, first: int, stop: int) -> Extent:
    """The extent of some records of a block in which each record is a line."""
    start, end = int(grid.record_starts[first]), int(grid.record_starts[stop])
    return Extent(extent.offset + start, end - start, extent.line + first)
