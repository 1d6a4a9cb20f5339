"""Cut a stream into blocks of whole records."""

from collections.abc import Callable, Iterator

import numpy as np

from simout.arrays import Ints
from simout.errors import InputError
from simout.readers import limits
from simout.readers.messages import at_line
from simout.readers.stream import Stream
from simout.readers.text.dialect import NEWLINE, NO_DELIMITER, NO_QUOTES, Dialect, outside_quotes
from simout.readers.values.cells import Buffer

BLOCK_BYTES = 2 << 20
MIN_PART_BYTES = 1 << 12
LINES = Dialect(NO_DELIMITER, quoting=False)


class BlockError(InputError):
    """The next record cannot be cut from the stream. Only the consumer knows its line number."""

    def at(self, name: str, line: int) -> InputError:
        return InputError(f"{at_line(name, line)}: {self}")


class Block:
    """Some text in a dialect. In a block that is handed on, it ends in a line feed."""

    def __init__(
        self, data: Buffer, dialect: Dialect, unterminated: bool = False, quotes: Ints | None = None
    ) -> None:
        """`quotes` may be given if they are known."""
        self.data = data
        self.dialect = dialect
        self.unterminated = unterminated
        """The last line feed is not in the file: the input ended, or the line is not over."""
        self._quotes = quotes

    @classmethod
    def of(cls, data: Buffer, dialect: Dialect) -> "Block":
        """All of `data`, whether its last line is complete or not."""
        unterminated = not data.endswith((b"\n", b"\r"))
        return cls(data if data.endswith(b"\n") else data + b"\n", dialect, unterminated)

    @property
    def quotes(self) -> Ints:
        """Where quoted text opens and closes. Finding all costs more than the fast path does."""
        if self._quotes is None:
            self._quotes = self.dialect.quotes(self.data)
        return self._quotes

    @property
    def ends_in_quotes(self) -> bool:
        return self._opening_before(len(self.data)) is not None

    def record_start(self, end: int) -> int:
        """Where the record begins that ends just before `end`."""
        return self.after_last(b"\n\r", end - (2 if self.data.endswith(b"\r\n", 0, end) else 1))

    def before(self, end: int) -> "Block":
        data = bytearray(self.data[:end])
        _end_with_line_feed(data)
        return Block(data, self.dialect)

    def after_last(self, marks: bytes, stop: int) -> int:
        """The offset after the last of `marks` that is before `stop` and not quoted, or 0."""
        while stop > 0:
            last = -1
            for mark in marks:
                last = max(last, self.data.rfind(mark, last + 1, stop))
            opening = self._opening_before(last) if last > 0 else None
            if opening is None:
                return last + 1
            stop = opening
        return 0

    def _opening_before(self, offset: int) -> int | None:
        """Where the quotes open that enclose the byte at `offset`, if any do."""
        if self._quotes is None and self.dialect.is_surely_unquoted(self.data, offset):
            return None
        preceding = int(np.searchsorted(self.quotes, offset))
        return int(self.quotes[preceding - 1]) if preceding % 2 else None


def half_block() -> int:
    """The size of a block for readers that keep the bounds of all its fields."""
    return BLOCK_BYTES // 2


def read_blocks(
    stream: Stream,
    dialect: Dialect,
    size: int | None = None,
    *,
    split_lines: bool = False,
    spare: list[bytearray] | None = None,
) -> Iterator[Block]:
    """Blocks of about `size` bytes, or in a live stream of what has arrived.

    With `split_lines`, a line longer than a block is cut at a delimiter. The caller may put the
    data of blocks that it is done with in `spare`, which saves clearing new memory.
    """
    size = size or BLOCK_BYTES
    rest: Buffer = b""
    # Once glibc has freed an area this large, it keeps smaller ones for reuse. Otherwise it
    # returns each block's scratch arrays to the system, and page faults take a fifth of the time.
    np.empty(8 * limits.MIB, np.uint8)
    while True:
        data, ended = _read_more(stream, rest, size, spare.pop() if spare else bytearray())
        if ended:
            if data:
                yield Block.of(data, dialect)
            return
        quotes = None if dialect.quoting and b'"' in data else NO_QUOTES
        read = Block(data, dialect, quotes=quotes)
        # A carriage return at the very end may be the first half of a line break.
        cut = read.after_last(b"\n\r", len(data) - data.endswith(b"\r"))
        within_line = not cut and split_lines and len(data) >= max(size, MIN_PART_BYTES)
        if within_line:
            marks = b" \t" if dialect.is_spaced else dialect.delimiter.encode()
            cut = read.after_last(marks, len(data.rstrip()) - 1)
        if not cut:
            _check_length(data, read.quotes, LINES if split_lines else dialect)
            rest = data
            continue
        rest = data[cut:]
        data = _resized(data, cut)
        _end_with_line_feed(data)
        yield Block(data, dialect, within_line, quotes)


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


def _read_more(stream: Stream, rest: Buffer, size: int, used: bytearray) -> tuple[bytearray, bool]:
    filled = len(rest)
    # Doubling keeps the rescanning of a long line linear.
    room = max(size, min(filled, limits.MAX_LINE_BYTES + 2 - filled))
    data = _resized(used, filled + room)
    data[:filled] = rest
    with memoryview(data) as view:
        while count := stream.readinto(view[filled:]):
            filled += count
            if stream.live or filled == len(data):
                break
    return _resized(data, filled), not count


def _resized(data: bytearray, length: int) -> bytearray:
    """In place, unless a profiler or debugger still holds a frame that has a view of it."""
    try:
        if 2 * len(data) < length:
            return data.ljust(length) if data else bytearray(length)
        data += bytes(max(length - len(data), 0))
        del data[length:]
    except BufferError:
        return data[:length].ljust(length)
    return data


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
