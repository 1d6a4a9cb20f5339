"""Look at the head of a text, and open it as the table that it is."""

import re
from dataclasses import replace
from typing import NamedTuple

from simout.errors import Caveat, InputError, OptionError
from simout.readers import limits
from simout.readers.base import ReadOptions
from simout.readers.encoding import Decoder
from simout.readers.patterns import pattern
from simout.readers.stream import Stream
from simout.readers.text import families
from simout.readers.text.averages import with_block_roles, with_step_column
from simout.readers.text.blocks import rewritten
from simout.readers.text.dialect import DELIMITER_NAMES
from simout.readers.text.shape import Shape
from simout.readers.text.sniffing import MAX_HEAD_BYTES, read_head, sniff, whole_lines
from simout.readers.text.source import TextSource
from simout.readers.text.table import build_table
from simout.readers.values.cells import Buffer
from simout.readers.values.numerals import cell_kind

_SPELLINGS = {name: mark for mark, name in DELIMITER_NAMES.items()} | {
    "\\t": "\t",
    "space": " ",
    "whitespace": " ",
}
SERIES_SAMPLE_BYTES = 2000
_STAND_IN = "\x1f"
_SEPARATOR_LINE = pattern(rb'"?sep=([\t -~])"?[,;]*(?:\r\n?|\n)', re.IGNORECASE)
_TRAILING_COMMENT = pattern(
    rb"(?<![^\r\n])([-+\d.eE,;|\t ]++)(?<=\d |  )# ?[A-Za-z][^\r\n,;|\t]*+(?![^\r\n])"
)
_WRAPPED_LINE = pattern(rb'(?<![^\r\n])"((?:[^"\r\n]|"")*+)";*(?![^\r\n])')


class Text(NamedTuple):
    """A text whose shape is known, and whose stream stands where the shape's sample began."""

    stream: Stream
    shape: Shape
    first_line: int
    decode: Decoder
    caveats: list[Caveat]
    layout: dict[str, str | int | bool]


def examine(stream: Stream, options: ReadOptions) -> Text:
    caveats: list[Caveat] = []
    decode = Decoder(stream.name, caveats)
    layout: dict[str, str | int | bool] = {}
    skipped = _skip_lines(stream, options.skip or 0)
    delimiter = None if options.delimiter is None else _delimiter(options.delimiter)
    if declared := _SEPARATOR_LINE.match(first_lines(stream)):
        delimiter = declared[1].decode() if delimiter is None else delimiter
        stream.discard(declared.end())
        skipped += 1
    if delimiter is not None and delimiter not in DELIMITER_NAMES and len(delimiter.encode()) > 1:
        layout["delimiter"], mark, delimiter = delimiter, delimiter.encode(), _STAND_IN
        stream = rewritten(stream, lambda lines: lines.replace(mark, _STAND_IN.encode()))
    head = first_lines(stream)
    if _is_wrapped(head):
        stream = rewritten(stream, _unwrap)
        layout["quoted_lines"] = True
        head = first_lines(stream)
    if b" #" in head and any(found[1].strip() for found in _TRAILING_COMMENT.finditer(head)):
        stream = rewritten(stream, lambda lines: _TRAILING_COMMENT.sub(_before_comment, lines))
    stream = with_step_column(families.with_run_columns(stream, head), head)
    options = replace(options, delimiter=delimiter)
    while True:
        head = first_lines(stream)
        preamble = families.preamble_length(head) if options.skip is None else 0
        complete = _complete_lines(stream, head, options)[preamble:]
        titles = options.skip is None and not preamble
        # Only the names and labels that are used should raise a doubt about the encoding.
        shape = sniff(complete, options, Decoder(stream.name, []), titles=titles)
        if not stream.live or stream.ended or _is_settled(shape, head):
            break
        stream.peek(len(head) + 1)
    decode(complete[: shape.body[0].offset] if shape.body else complete)
    skipped += len(head[:preamble].splitlines())
    if preamble:
        stream.discard(preamble)
    return Text(stream, shape, skipped + 1, decode, caveats, layout)


def open_table(text: Text, options: ReadOptions) -> TextSource:
    stream, shape = text.stream, text.shape
    if not shape.body and shape.header is None:
        raise InputError(
            f"{stream.name}: no table found, only blank lines and comments"
            f"{' after the skipped lines' if options.skip else ''}. "
            "Check that the simulator wrote its results; past a very long preamble, give --skip."
        )
    legends = families.with_legends(shape)
    shape = legends or shape
    mean = families.variational_mean(shape, stream.name, text.first_line, text.caveats)
    if mean:
        shape = replace(shape, body=shape.body[1:])
    table = build_table(shape, stream.name, text.first_line, options, text.caveats)
    if legends:
        table = replace(table.with_auxiliary(lambda field: field.position == 0), family="xvg")
    table = with_block_roles(table, shape) or table
    table = families.with_roles(table, shape, stream.name, text.caveats)
    # Reading starts right after the header, so that no line beneath it escapes the checks.
    last_above = mean or shape.units or shape.header
    start = last_above.end if last_above else shape.body[0].offset
    preamble = stream.peek(start) if start else b""
    is_plain = stream.path is not None and not text.caveats and not table.family
    stream.discard(start)
    first_line = text.first_line + len(preamble.splitlines())
    source = TextSource(stream, table, first_line, options, text.caveats, text.decode)
    source.preamble = preamble if is_plain else None
    titles = [row for row in shape.above if row not in (shape.header, shape.units, mean)]
    marks = {field.notation.decimal for field in table.fields if field.column.kind == "number"}
    source.layout = {
        "format": table.family or ("csv" if table.dialect.delimiter in (",", ";") else "text"),
        "delimiter": table.dialect.label,
        "decimal": "," if "," in marks else ".",
        "header": shape.names is not None,
        **text.layout,
    }
    if titles or text.first_line > 1:
        first = shape.header or shape.body[0]
        source.layout["skipped_lines"] = text.first_line - 1 + first.line
    if shape.units:
        source.layout["units_row"] = True
    return source


def first_lines(stream: Stream) -> bytes:
    """The head of the text. Of a live stream, what has come once a line is complete."""
    if not stream.live:
        return read_head(stream)
    while not whole_lines(head := stream.arrived()) and not stream.ended:
        if len(head) > MAX_HEAD_BYTES:
            break
        stream.peek(len(head) + 1)
    return head


def _complete_lines(stream: Stream, head: bytes, options: ReadOptions) -> bytes:
    """The head without a last line that is cut, unless too little would be left to judge by."""
    if options.transpose:
        return b"".join(
            line[:SERIES_SAMPLE_BYTES].rstrip(b"\r\n") + b"\n" for line in head.splitlines()
        )
    lines = whole_lines(head)
    at_end = stream.ended and len(stream.arrived()) == len(head)
    if at_end and len(lines.splitlines()) < 3:
        return head
    if lines or at_end:
        return lines
    raise InputError(
        f"{stream.name}: the first line is longer than {MAX_HEAD_BYTES // limits.MIB} MiB, which "
        "is the limit. If each row is a series, give --transpose."
    )


def _is_settled(shape: Shape, head: bytes) -> bool:
    """Enough of a live stream has come to tell its table from a title."""
    rows = sum(row.values > 0 and len(row.cells) == shape.width for row in shape.body)
    mostly_numbers = all(row.numeric_share > 0.5 for row in shape.body)
    if shape.header and (mostly_numbers or not shape.sample.dialect.is_spaced):
        enough = 1
    else:
        enough = min(shape.width, 2) if mostly_numbers else 5
    return rows >= max(enough, 1) or len(shape.sample.rows) > 100 or len(head) > MAX_HEAD_BYTES


def _delimiter(given: str) -> str:
    delimiter = _SPELLINGS.get(given.lower(), given)
    if set(delimiter) & set('"\r\n'):
        raise OptionError("--delimiter cannot be a quote or a line break.")
    return delimiter


def _skip_lines(stream: Stream, count: int) -> int:
    left = count
    while left > 0 and (head := first_lines(stream)):
        if head.endswith(b"\r") and stream.peek(len(head) + 1).endswith(b"\r\n"):
            head += b"\n"
        lines = head.splitlines(keepends=True)[:left]
        stream.discard(sum(map(len, lines)))
        left -= sum(line.endswith((b"\n", b"\r")) for line in lines)
    return count


def _is_wrapped(head: bytes) -> bool:
    """A spreadsheet that did not know the delimiter has saved each line as one quoted cell."""
    lines = [line for line in whole_lines(head).splitlines()[-4:] if line]
    wrapped = [_WRAPPED_LINE.fullmatch(line) for line in lines]
    inner = [found[1].decode(errors="replace") for found in wrapped if found]
    return len(inner) == len(lines) > 1 and all(
        re.search(r"[,;\t]", text) and re.search(r"\d", text) and cell_kind(text) == "text"
        for text in inner[1:]
    )


def _before_comment(line: re.Match[bytes]) -> bytes:
    return line[1].rstrip() or line[0]


def _unwrap(lines: Buffer) -> Buffer:
    return _WRAPPED_LINE.sub(lambda line: line[1].replace(b'""', b'"'), lines)
