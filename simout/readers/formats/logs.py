"""Logs whose lines hold values among words: pairs of name and value, or what --match picks out."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace

from simout.errors import OptionError
from simout.patterns import pattern
from simout.readers.base import InputColumn, ReadOptions, Source
from simout.readers.encoding import Decoder
from simout.readers.formats.records import ListedSource, ParsedRecord
from simout.readers.layout.failures import is_crash
from simout.readers.layout.lines import is_comment
from simout.readers.layout.logs import OBSERVATION, colon_pairs_in, has_colon_pairs, pairs_in
from simout.readers.messages import at_line, lose_crash_line, lose_cut_line, warn_of_short_value
from simout.readers.naming import unique_names
from simout.readers.stream import Stream
from simout.readers.text.grid import TextLine, numbered_lines
from simout.readers.text.head import first_lines
from simout.readers.values.heads import text_column
from simout.readers.values.numerals import Notation, decimal_shown
from simout.wording import quoted

MATCHED = "matched lines"
"""The name of the format that --match reads."""
_COLOUR = pattern(r"\x1b\[[0-9;]*m")
_NUMBER = pattern(r"[-+]?[\d.]+(?:[eE][-+]?\d+)?")
_HEADING = pattern(r"[-=*\[\s]*+([^\W\d]\w*+(?: \w++){0,3})[-=*\]:\s]*")

Pick = Callable[[str], dict[str, str]]
"""Gives the fields of a line, which are none if it is not a row."""


class _LogSource(ListedSource):
    """The lines of a log are of several kinds, so a field that some of them lack is not lost."""

    _decimal = "."

    def notation(self) -> Notation:
        return replace(super().notation(), decimal=self._options.decimal or self._decimal)

    def describe(self, name: str, texts: list[str], records: int) -> InputColumn:
        if decimal_shown(texts) == ",":
            self._decimal = ","
        column = text_column(name, texts, self.notation())
        return replace(column, optional=len(texts) < records)


class _Report:
    """Reads lines of `name: value`. A name that stands under several headings gets its heading."""

    def __init__(self, head: bytes) -> None:
        self._heading = ""
        self._shared: set[str] = set()
        headings: dict[str, set[str]] = {}
        for line in head.decode(errors="replace").splitlines():
            for name, _ in self.pairs_in(line):
                headings.setdefault(name, set()).add(self._heading)
        self._shared = {name for name, seen in headings.items() if len(seen - {""}) > 1}
        self._heading = ""

    def pairs_in(self, line: str) -> list[tuple[str, str]]:
        pairs = pairs_in(line) or ([] if is_crash(line) else colon_pairs_in(line))
        if not pairs and (found := _HEADING.fullmatch(line)) and not OBSERVATION.search(line):
            self._heading = found[1]
        return [(f"{self._heading}.{n}" if n in self._shared else n, value) for n, value in pairs]


def open_pairs(stream: Stream, options: ReadOptions) -> Source:
    head = first_lines(stream)
    split = _Report(head).pairs_in if has_colon_pairs(head) else pairs_in

    def pick(line: str) -> dict[str, str]:
        pairs = [] if is_comment(line) else split(line)
        if len(fields := dict(pairs)) == len(pairs):
            return fields
        keys, values = zip(*pairs, strict=True)
        return dict(zip(unique_names(keys), values, strict=True))

    return _LogSource(stream, "key=value", _records(stream, pick), options)


def open_matched(stream: Stream, options: ReadOptions) -> Source:
    expression = _compiled(options.match or "")

    def pick(line: str) -> dict[str, str]:
        if not (found := expression.search(line)):
            return {}
        return {name: text.strip() for name, text in found.groupdict().items() if text is not None}

    batches = _records(stream, pick, options.skip or 0)
    return _LogSource(stream, MATCHED, batches, options, expression.groupindex)


def _compiled(expression: str) -> re.Pattern[str]:
    try:
        # Perl, Java and .NET write a named group without the P.
        compiled = re.compile(re.sub(r"(?<!\\)\(\?<(?=\w+>)", "(?P<", expression))
    except (re.error, RecursionError, OverflowError) as error:
        raise OptionError(
            f"--match {quoted(expression)} is not a regular expression: {error}. Put a backslash "
            "before each bracket that stands for itself."
        ) from None
    if not compiled.groupindex:
        raise OptionError(
            f"--match {quoted(expression)} has no named group, so it gives no column. Write the "
            "value as in 'waited (?P<wait>\\S+)'."
        )
    return compiled


def _records(stream: Stream, pick: Pick, skip: int = 0) -> Iterator[list[ParsedRecord]]:
    ledger, last_row = stream.ledger, ""
    for lines in numbered_lines(stream, Decoder(stream.name, ledger)):
        records = []
        for line in lines:
            text = _COLOUR.sub("", line.text) if "\x1b" in line.text else line.text
            where = at_line(stream.name, line.number)
            if line.number <= skip:
                ledger.pass_over("skipped line")
            elif line.is_open and _is_cut(text, last_row, pick):
                lose_cut_line(ledger, where, text)
            elif fields := pick(text):
                records.append(ParsedRecord(where, fields))
                if line.is_open:
                    _check_last_value(stream, line, fields, pick(last_row))
                if "fatal" in text or "FATAL" in text or "panic" in text or "crashed" in text:
                    _check_row(stream, where, text)
                last_row = text
            elif is_crash(text):
                lose_crash_line(ledger, where, text.strip())
            else:
                ledger.pass_over("other line" if text.strip() else "blank line")
        ledger.use(len(records))
        yield records


def _check_row(stream: Stream, where: str, text: str) -> None:
    """A line like "level=fatal t=12" is a row, and a sign of a crash as well."""
    if is_crash(text):
        lose_crash_line(stream.ledger, where, text.strip(), count=0)


def _is_cut(text: str, last_row: str, pick: Pick) -> bool:
    """Whether a last line starts as the row before it does, and stops short of its fields."""
    form, whole = _NUMBER.sub("0", text), _NUMBER.sub("0", last_row)
    if not text.strip() or form == whole:
        return False
    fields, expected = pick(text), pick(last_row)
    keys = [key for key, value in fields.items() if value]
    stops_short = len(keys) < len(expected) and keys == list(expected)[: len(keys)]
    return stops_short and (bool(fields) or whole.startswith(form))


def _check_last_value(
    stream: Stream, line: TextLine, fields: dict[str, str], before: dict[str, str]
) -> None:
    name, value = list(fields.items())[-1]
    if value and line.text.endswith(value) and len(value) < len(before.get(name, "")) - 1:
        warn_of_short_value(stream.ledger, at_line(stream.name, line.number), value)
