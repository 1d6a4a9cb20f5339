"""Cut a stream into blocks of whole records."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from simout.arrays import Ints
from simout.errors import InputError
from simout.readers import limits
from simout.readers.messages import at_line
from simout.readers.stream import Stream
from simout.readers.text.dialect import NEWLINE, NO_DELIMITER, Dialect, outside_quotes
from simout.readers.values.cells import Buffer

BLOCK_BYTES = 2 << 20
MIN_PART_BYTES = 1 << 12
LINES = Dialect(NO_DELIMITER, quoting=False)


class BlockError(InputError):
    """The next record cannot be cut from the stream. Only the consumer knows its line number."""

    def at(self, name: str, line: int) -> InputError:
        return InputError(f"{at_line(name, line)}: {self}")


class Block(NamedTuple):
    data: Buffer
    """Ends in a line break."""
    quotes: Ints
    unterminated: bool = False
    """That line break is not in the file: the input ended, or the line is not over."""

    @classmethod
    def of(cls, data: Buffer, dialect: Dialect) -> "Block":
        """All of `data`, whether its last line is complete or not."""
        unterminated = not data.endswith((b"\n", b"\r"))
        if not data.endswith(b"\n"):
            data = data + b"\n"
        return cls(data, dialect.quotes(data), unterminated)

    def record_start(self, end: int) -> int:
        """Where the record begins that ends just before `end`."""
        stop = end - (2 if self.data.endswith(b"\r\n", 0, end) else 1)
        return _after_last(self.data, b"\n\r", stop, self.quotes)

    def before(self, end: int) -> "Block":
        data = bytearray(self.data[:end])
        _end_with_line_feed(data)
        return Block(data, self.quotes[self.quotes < end])


def read_blocks(
    stream: Stream, dialect: Dialect, size: int | None = None, *, split_lines: bool = False
) -> Iterator[Block]:
    """Blocks of about `size` bytes, or in a live stream of what has arrived.

    With `split_lines`, a line longer than a block is cut at a delimiter.
    """
    size = size or BLOCK_BYTES
    rest: Buffer = b""
    # Once glibc has freed an area this large, it keeps smaller ones for reuse. Otherwise it
    # returns each block's scratch arrays to the system, and page faults take a fifth of the time.
    np.empty(8 * limits.MIB, np.uint8)
    while True:
        data, ended = _read_more(stream, rest, size)
        if ended:
            if data:
                yield Block.of(data, dialect)
            return
        quotes = dialect.quotes(data)
        # A carriage return at the very end may be the first half of a line break.
        cut = _after_last(data, b"\n\r", len(data) - data.endswith(b"\r"), quotes)
        within_line = not cut and split_lines and len(data) >= max(size, MIN_PART_BYTES)
        if within_line:
            marks = b" \t" if dialect.is_spaced else dialect.delimiter.encode()
            cut = _after_last(data, marks, len(data.rstrip()) - 1, quotes)
        if not cut:
            _check_length(data, quotes, LINES if split_lines else dialect)
            rest = data
            continue
        rest = data[cut:]
        del data[cut:]
        _end_with_line_feed(data)
        yield Block(data, quotes[: np.searchsorted(quotes, cut)], within_line)


def rewritten(stream: Stream, rewrite: Callable[[Buffer], Buffer]) -> Stream:
    """The stream with each run of whole lines passed through `rewrite`."""

    def pieces() -> Iterator[bytes]:
        line = 1
        try:
            for block in read_blocks(stream, LINES):
                line += block.data.count(b"\n")
                yield bytes(rewrite(block.data[:-1] if block.unterminated else block.data))
        except BlockError as error:
            raise error.at(stream.name, line) from None

    return stream.derive(pieces())


def _end_with_line_feed(data: bytearray) -> None:
    """In place of the last byte, and of carriage returns that would merge with it."""
    if data and data[-1] != NEWLINE:
        count = max(len(data) - len(data.rstrip(b"\r")), 1)
        data[-count:] = b"\n" * count


def _read_more(stream: Stream, rest: Buffer, size: int) -> tuple[bytearray, bool]:
    filled = len(rest)
    # Doubling keeps the rescanning of a long line linear.
    room = max(size, min(filled, limits.MAX_LINE_BYTES + 2 - filled))
    data = bytearray(filled + room)
    data[:filled] = rest
    with memoryview(data) as view:
        while count := stream.readinto(view[filled:]):
            filled += count
            if stream.live or filled == len(data):
                break
    del data[filled:]
    return data, not count


def _after_last(data: Buffer, marks: bytes, stop: int, quotes: Ints) -> int:
    """The offset after the last of `marks` that is before `stop` and not quoted, or 0."""
    while stop > 0:
        last = -1
        for mark in marks:
            last = max(last, data.rfind(mark, last + 1, stop))
        preceding = int(np.searchsorted(quotes, last)) if len(quotes) else 0
        if preceding % 2 == 0:
            return last + 1
        stop = int(quotes[preceding - 1])
    return 0


def _check_length(data: Buffer, quotes: Ints, dialect: Dialect) -> None:
    """Refuse a record, of which `data` is the start, that is too long or too wide."""
    is_short = len(data) <= limits.MAX_COLUMNS
    if (
        dialect.delimiter
        and not is_short
        and _count_fields(data, quotes, dialect) > limits.MAX_COLUMNS
    ):
        raise BlockError(
            f"the line has more than {limits.MAX_COLUMNS:,} fields, which is the limit. "
            "If each row is a series, give --transpose."
        )
    if len(data) <= limits.MAX_LINE_BYTES:
        return
    limit = f"{limits.MAX_LINE_BYTES // limits.MIB} MiB"
    if len(quotes) % 2 and b"\n" in data:
        raise BlockError(
            f"a quote opens here and is not closed within {limit}. Close or remove it."
        )
    raise BlockError(
        f"the line is longer than {limit}, which is the limit. Write one observation to a line."
    )


def _count_fields(data: Buffer, quotes: Ints, dialect: Dialect) -> int:
    octets = np.frombuffer(data, np.uint8)
    marks = octets <= ord(" ") if dialect.is_spaced else octets == ord(dialect.delimiter)
    if dialect.is_spaced:
        marks[1:] &= ~marks[:-1]
    if len(quotes):
        marks &= outside_quotes(quotes, len(data))
    return int(np.count_nonzero(marks))
