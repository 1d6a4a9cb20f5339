"""Look at the head of a text, and open it as the table that it is."""

import re
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from simout.errors import InputError, OptionError
from simout.patterns import pattern
from simout.readers import limits
from simout.readers.base import ReadOptions, Source
from simout.readers.encoding import Decoder
from simout.readers.formats.tables import families, google, jaamsim, plumed
from simout.readers.formats.tables.averages import with_block_roles, with_step_column
from simout.readers.formats.tables.source import TextSource
from simout.readers.layout.kinds import LineKinds
from simout.readers.layout.lines import furniture_kind
from simout.readers.layout.logs import is_sentence
from simout.readers.layout.sample import SampleRow
from simout.readers.layout.shape import Shape
from simout.readers.layout.sniffing import sniff
from simout.readers.layout.table import build_table
from simout.readers.ledger import Ledger
from simout.readers.stream import Stream
from simout.readers.text.blocks import rewritten
from simout.readers.text.dialect import DELIMITER_NAMES
from simout.readers.text.head import MAX_HEAD_BYTES, first_lines, whole_lines
from simout.readers.values.cells import Buffer
from simout.readers.values.clocks import has_two_date_orders, shown_day_first
from simout.readers.values.numerals import cell_kind

_SPELLINGS = {name: mark for mark, name in DELIMITER_NAMES.items()} | {
    "\\t": "\t",
    "space": " ",
    "whitespace": " ",
}
SERIES_SAMPLE_BYTES = 2000
_FEWEST_IN_A_SAMPLE = 3
_FEWEST_IN_A_SENTENCE = 5
_ROWS_JUDGED = 50
_DATE = pattern(rb"(?<![\d/-])\d\d?[/-]\d\d?[/-]\d{2,4}(?![\d/-])")
_STAND_IN = "\x1f"
_SEPARATOR_LINE = pattern(rb'"?sep=([\t -~])"?[,;]*(?:\r\n?|\n)', re.IGNORECASE)
_TRAILING_COMMENT = pattern(
    rb"(?<![^\r\n])([-+\d.eE,;|\t ]++)(?<=\d |  )# ?[A-Za-z][^\r\n,;|\t]*+(?![^\r\n])"
)
_WRAPPED_LINE = pattern(rb'(?<![^\r\n])"((?:[^"\r\n]|"")*+)";*(?![^\r\n])')
_PREPARATIONS = (
    jaamsim.with_run_columns,
    plumed.with_plain_header,
    with_step_column,
    google.with_measured_rows,
)


class ExaminedText(NamedTuple):
    """A text whose shape is known, and whose stream stands where the shape's sample began."""

    stream: Stream
    shape: Shape
    first_line: int
    layout: dict[str, str | int | bool]


def open_text_table(stream: Stream, options: ReadOptions) -> Source:
    text = examine(stream, options)
    if options.line_as_sample and _is_lone_line(text):
        options = replace(options, transpose=True)
        stream.ledger.warn(
            "line-as-sample",
            f"{stream.name}: its one line of numbers was read as one sample. --transpose "
            "confirms that; if they are different quantities, write a header above them.",
        )
    if options.transpose or families.arena_label_columns(text.shape):
        from simout.readers.formats.tables.turning import open_turned

        return open_turned(text.stream, text.shape, text.first_line, options)
    return open_table(text, options)


def examine(stream: Stream, options: ReadOptions) -> ExaminedText:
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
    for prepare in _PREPARATIONS:
        stream = prepare(stream, head)
    if plumed.is_plumed(head):
        layout["format"] = plumed.FORMAT
    options = replace(options, delimiter=delimiter)
    while True:
        head = first_lines(stream)
        preamble = families.preamble_length(head) if options.skip is None else 0
        complete = _complete_lines(stream, head, options)[preamble:]
        titles = options.skip is None and not preamble
        # Only the names and labels that are used should raise a doubt about the encoding.
        shape = sniff(complete, options, Decoder(stream.name, Ledger()), titles=titles)
        if not stream.live or stream.ended or _is_settled(shape, head):
            break
        stream.peek(len(head) + 1)
    Decoder(stream.name, stream.ledger)(
        complete[: shape.body[0].offset] if shape.body else complete
    )
    skipped += len(head[:preamble].splitlines())
    if preamble:
        stream.discard(preamble)
    stream.ledger.pass_over("skipped line", skipped)
    return ExaminedText(stream, shape, skipped + 1, layout)


def open_table(text: ExaminedText, options: ReadOptions) -> TextSource:
    stream, shape = text.stream, text.shape
    if not shape.body and shape.header is None:
        raise InputError(
            f"{stream.name}: no table found, only blank lines and comments"
            f"{' after the skipped lines' if options.skip else ''}. "
            "Check that the simulator wrote its results; past a very long preamble, give --skip."
        )
    legends = families.with_legends(shape)
    shape = legends or shape
    mean = families.variational_mean(shape, stream.name, text.first_line, stream.ledger)
    if mean:
        shape = replace(shape, body=shape.body[1:])
    options = replace(options, date_order=options.date_order or _date_order(stream, shape))
    table = build_table(shape, stream.name, text.first_line, options, stream.ledger)
    if legends:
        table = replace(table.with_auxiliary(lambda field: field.position == 0), family="xvg")
    table = with_block_roles(table, shape) or table
    table = families.with_roles(table, shape, stream.name, stream.ledger)
    if text.layout.get("format") == plumed.FORMAT:
        table = plumed.with_roles(table, shape)
    # Reading starts right after the header, so that no line beneath it escapes the checks.
    last_above = mean or shape.units or shape.header
    start = last_above.end if last_above else shape.body[0].offset
    preamble = stream.peek(start) if start else b""
    is_plain = stream.path is not None and not stream.ledger.caveats and not table.family
    # Where cells carry their unit, each file has a first unit of its own.
    is_plain = is_plain and not any(field.notation.unit for field in table.fields)
    stream.discard(start)
    first_line = text.first_line + len(preamble.splitlines())
    source = TextSource(stream, table, first_line, options, Decoder(stream.name, stream.ledger))
    source.above = _enter_preamble(preamble, shape, mean, stream.ledger)
    source.prose = None if options.delimiter is not None else _prose_line(shape)
    if kinds := LineKinds.of(shape, is_prose=source.prose is not None):
        if kinds.differ and kinds.delimiter == "\t" != table.dialect.delimiter:
            raise InputError(f"{stream.name}: its lines differ in their fields. {kinds.advice}")
        source.misfit_advice = kinds.advice
        source.advice = kinds.advice if kinds.differ else None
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


def _enter_preamble(
    preamble: bytes, shape: Shape, summary: SampleRow | None, ledger: Ledger
) -> Counter[str]:
    """Enter the lines above the data in the ledger, and give the furniture among them."""
    known = ((shape.header, "header"), (shape.units, "units row"), (summary, "summary row"))
    kinds = {row.line: kind for row, kind in known if row}
    # The warnings about these lines were given when the table was built.
    doubted = {row.line for row in shape.doubts.values()}
    doubted |= {
        row.line for row in shape.above if row.values and doubted and row.line > min(doubted)
    }
    furniture: Counter[str] = Counter()
    for number, line in enumerate(preamble.splitlines()):
        if number in doubted and number not in kinds:
            ledger.account.lost += 1
        else:
            furniture[
                kinds.get(number) or furniture_kind(line.decode(errors="replace").strip())
            ] += 1
    for kind, count in furniture.items():
        ledger.pass_over(kind, count)
    return furniture


def _is_lone_line(text: ExaminedText) -> bool:
    """Whether the whole text is one line of numbers without names, as people type a sample."""
    shape, stream = text.shape, text.stream
    if shape.names is not None or len(shape.sample.rows) != 1 or len(shape.body) != 1:
        return False
    [row] = shape.body
    is_all = stream.ended and not stream.arrived()[row.end :].strip()
    kinds = list(map(cell_kind, row.cells))
    return is_all and kinds.count("number") >= _FEWEST_IN_A_SAMPLE and "text" not in kinds


def _prose_line(shape: Shape) -> str | None:
    """A typical line with a number in it, if the text is sentences and has no header."""
    dialect, rows = shape.sample.dialect, shape.body or shape.sample.rows
    if dialect.delimiter and not dialect.is_spaced and any(row.values for row in rows):
        return None
    is_regular = all(len(row.cells) == shape.width for row in shape.body)
    if shape.width > 1 and is_regular and (shape.names or shape.width < _FEWEST_IN_A_SENTENCE):
        return None
    sentences = [row.text for row in rows[:_ROWS_JUDGED] if is_sentence(row.text)]
    numbered = [line for line in sentences if re.search(r"\d", line)]
    if 2 * len(sentences) <= len(rows[:_ROWS_JUDGED]) or not numbered:
        return None
    forms = [re.sub(r"[\d.]+", "0", line) for line in numbered]
    # Of the common forms, the one with the most numbers is the most likely to hold a result.
    return numbered[forms.index(max(forms, key=lambda form: forms.count(form) * form.count("0")))]


def _date_order(stream: Stream, shape: Shape) -> str | None:
    """Where the first row has a date like 03/04/2026, the order that a later date shows."""
    if stream.live or not any(has_two_date_orders(c) for row in shape.body[:1] for c in row.cells):
        return None
    dates = _DATE.finditer(stream.peek(MAX_HEAD_BYTES))
    day_first = shown_day_first(found[0].decode() for found in dates)
    return None if day_first is None else "dmy" if day_first else "mdy"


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
