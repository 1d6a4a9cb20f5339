"""Tables in which each row is a series. They are parsed once, into a temporary file."""

import weakref
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from simout.arrays import Floats, Ints, Mask
from simout.readers import limits
from simout.readers.base import BadCells, Chunk, InputColumn, Labels, Request, Source
from simout.readers.layout.lines import is_key_name, is_statistic, is_total
from simout.readers.ledger import Ledger
from simout.readers.naming import unique_names
from simout.readers.spans import spans
from simout.readers.stream import append_to, temporary_file
from simout.readers.values.cells import labels_of
from simout.readers.values.heads import HEAD_ROWS, notation_of, number_column, text_column
from simout.readers.values.numerals import Notation, number_label
from simout.wording import listed, quoted

CHUNK_CELLS = 1 << 20
MAX_CHUNK_ROWS = 1 << 16

# A cell of text is stored as a NaN whose spare bits number the text.
_WORD_MARK = 0x7FFC << 48
_CODE_MASK = (1 << 32) - 1


@dataclass
class _Series:
    name: str
    where: str
    start: int
    auxiliary: bool
    length: int = 0


class TransposedSource(Source):
    """Filled by `begin` and `extend`, a row at a time, and then made readable by `finish`."""

    def __init__(self, name: str, ledger: Ledger) -> None:
        self.name = name
        self.layout = {}
        self.ledger = ledger
        self._file = temporary_file()
        self._release = weakref.finalize(self, self._file.close)
        self._stored = 0
        self._series: list[_Series] = []
        self._codes: dict[str, int] = {}

    def begin(self, name: str, where: str, *, auxiliary: bool = False) -> None:
        self._series.append(_Series(name, where, self._stored, auxiliary))
        remedy = "With --transpose each row is a series; leave it out if rows are observations."
        limits.check_count(len(self._series), limits.MAX_COLUMNS, "rows", self.name, remedy)

    def extend(self, values: Floats, used: int) -> None:
        """Add to the last row. What follows the first `used` values may be padding."""
        series = self._series[-1]
        if used:
            series.length = self._stored - series.start + used
        append_to(self._file, values.tobytes(), self.name)
        self._stored += len(values)

    def with_words(self, values: Floats, rows: Ints, words: Labels) -> Floats:
        """The values, with the text that `rows` hold."""
        codes = [self._codes.setdefault(word, len(self._codes)) for word in words.names]
        remedy = "Check --delimiter and --decimal."
        limits.check_count(len(self._codes), limits.MAX_SERIES, "texts", self.name, remedy)
        marked = values.copy()
        marked.view(np.int64)[rows] = np.array(codes, np.int64)[words.codes] | _WORD_MARK
        return marked

    def finish(self) -> None:
        self._words = list(self._codes)
        names = unique_names(series.name for series in self._series)
        self._by_name = dict(zip(names, self._series, strict=True))
        self.columns = [self._describe(name, series) for name, series in self._by_name.items()]
        self.layout["transposed"] = True

    def chunks(self, request: Request) -> Generator[Chunk, None, None]:
        notations = {column.name: notation_of(column, Notation()) for column in self.columns}
        lengths = [self._by_name[name].length for name in request.numbers or request.labels]
        step = min(max(CHUNK_CELLS // max(len(lengths), 1), 1), MAX_CHUNK_ROWS)
        for start, stop in spans(lengths, step):
            numbers, bad = {}, {}
            culprit: dict[int, _Series] = {}
            for name in request.numbers:
                series = self._by_name[name]
                if series.length > start:
                    stored = self._read(series, start, stop)
                    numbers[name], found = self._numbers(stored, notations[name])
                    if found:
                        bad[name] = found
                    for row in np.flatnonzero(np.isinf(stored) | _is_word(stored))[:1].tolist():
                        culprit.setdefault(row, series)
            labels = {
                name: self._labels(self._read(self._by_name[name], start, stop))
                for name in request.labels
            }
            yield Chunk(stop - start, numbers, self._locator(start, culprit), labels, bad)

    def close(self) -> None:
        self._release()

    def _locator(self, start: int, culprit: dict[int, _Series]) -> Callable[[int], str]:
        """A row of the chunk crosses all lines. The one to name is that with a faulty value."""
        return lambda row: (
            f"{culprit[row].where if row in culprit else self.name}, value {start + row + 1}"
        )

    def _read(self, series: _Series, start: int, stop: int) -> Floats:
        count = max(min(stop, series.length) - start, 0)
        self._file.seek(8 * (series.start + start))
        values = np.frombuffer(self._file.read(8 * count), np.float64)
        if count == stop - start:
            return values
        return np.concatenate([values, np.full(stop - start - count, np.nan)])

    def _numbers(self, stored: Floats, notation: Notation) -> tuple[Floats, BadCells | None]:
        rows = np.flatnonzero(_is_word(stored))
        if not len(rows):
            return stored, None
        words = self._labels(stored)
        values = stored.copy()
        is_read = notation.clock or notation.unit
        parsed = [notation.parse(word) if is_read else None for word in words.names]
        values[rows] = np.array(parsed, np.float64)[words.codes[rows]]
        rows = rows[np.isnan(values[rows])]
        found = BadCells(rows, lambda row: words.names[words.codes[row]])
        return values, found if len(rows) else None

    def _labels(self, stored: Floats) -> Labels:
        distinct, codes = np.unique(stored.view(np.int64), return_inverse=True)
        values = distinct.view(np.float64)
        names = (
            self._words[bits & _CODE_MASK] if is_word else number_label(value)
            for bits, value, is_word in zip(
                distinct.tolist(), values.tolist(), _is_word(values), strict=True
            )
        )
        return labels_of(codes, names)

    def _describe(self, name: str, series: _Series) -> InputColumn:
        head = self._read(series, 0, min(series.length, HEAD_ROWS))
        if _is_word(head).any():
            labels = self._labels(head)
            column = text_column(name, [labels.names[code] for code in labels.codes], Notation())
        else:
            column = number_column(name, head)
        return replace(column, named=bool(series.name), auxiliary=series.auxiliary)


def series_span(names: Sequence[str], is_text: Sequence[bool]) -> tuple[int, int]:
    """The columns that hold a row's observations: after its keys, and before its summaries."""
    first, stop = 0, len(names)
    while first < stop and (is_text[first] or is_key_name(names[first])):
        first += 1
    if first == stop:
        return 0, stop
    while stop > first and is_statistic(names[stop - 1]):
        stop -= 1
    # "Max" may name an observation, unless something like "Mean" is beside it.
    return first, stop if stop > first and any(map(is_total, names[stop:])) else len(names)


def note_summary_columns(ledger: Ledger, name: str, headings: Sequence[str]) -> None:
    if headings:
        ledger.warn(
            "summary-column",
            f"{name}: left out the values under {listed(map(quoted, headings))}, as not being "
            "observations. To keep such a column, name it like the others.",
        )


def transposed_table(source: Source) -> Source:
    """Turn a table that is already in columns. The first column of text or keys names the rows."""
    turned = TransposedSource(source.name, source.ledger)
    names = [column.name for column in source.columns]
    is_text = [column.kind == "text" for column in source.columns]
    first, stop = series_span(names, is_text)
    texts = [name for name, text in zip(names, is_text, strict=True) if text] + names[:first]
    numbers = [c.name for c in source.columns[first:stop] if c.kind != "text" and not c.auxiliary]
    note_summary_columns(source.ledger, source.name, names[stop:])
    try:
        with closing(source):
            for chunk in source.chunks(Request(tuple(numbers), tuple(texts[:1]))):
                _add_rows(turned, chunk, numbers)
        turned.layout = source.layout
        turned.finish()
    except BaseException:
        turned.close()
        raise
    return turned


def _add_rows(turned: TransposedSource, chunk: Chunk, numbers: list[str]) -> None:
    matrix = np.full((chunk.rows, len(numbers)), np.nan)
    for position, name in enumerate(numbers):
        values = chunk.numbers.get(name, matrix[:, position])
        if bad := chunk.bad.get(name):
            words = labels_of(np.arange(len(bad.rows)), map(bad.text, bad.rows.tolist()))
            values = turned.with_words(values, bad.rows, words)
        matrix[:, position] = values
    names = next(iter(chunk.labels.values()), Labels.constant("", chunk.rows))
    for row, values in enumerate(matrix):
        turned.begin(names.names[names.codes[row]], chunk.locate(row))
        filled = np.flatnonzero(~np.isnan(values) | _is_word(values))
        turned.extend(values, int(filled[-1]) + 1 if len(filled) else 0)


def _is_word(stored: Floats) -> Mask:
    return np.asarray(stored.view(np.int64) & ~_CODE_MASK == _WORD_MARK)
