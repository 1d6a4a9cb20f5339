"""The first lines of a text, from which its format and layout are judged."""

from simout.readers import limits
from simout.readers.stream import Stream
from simout.readers.text.dialect import COMMENT_MARKS
from simout.readers.values.heads import HEAD_ROWS

HEAD_BYTES = 1 << 16
MAX_HEAD_LINES = 10_000
MAX_HEAD_BYTES = 4 * limits.MIB
_ENOUGH_LONG_ROWS = 16


def first_lines(stream: Stream) -> bytes:
    """The head of the text. Of a live stream, what has come once a line is complete."""
    if not stream.live:
        return read_head(stream)
    while not whole_lines(head := stream.arrived()) and not stream.ended:
        if len(head) > MAX_HEAD_BYTES:
            break
        stream.peek(len(head) + 1)
    return head


def read_head(stream: Stream) -> bytes:
    """Enough of the stream to hold a good many rows, after the comments above them."""
    size = HEAD_BYTES
    while True:
        head = stream.peek(size)
        if len(head) < size and len(head.splitlines()) < 2 * HEAD_ROWS:
            return head
        rows = end = 0
        for count, line in enumerate(head.splitlines(keepends=True), 1):
            end += len(line)
            rows += line.lstrip()[:1] not in COMMENT_MARKS
            if rows == 2 * HEAD_ROWS or count == MAX_HEAD_LINES:
                return head[:end]
        if len(head) < size or rows > _ENOUGH_LONG_ROWS or size >= MAX_HEAD_BYTES:
            return head
        size *= 4


def whole_lines(head: bytes) -> bytes:
    return head[: max(head.rfind(b"\n"), head.rfind(b"\r")) + 1]
