"""Ask the fast function for the requested columns, and finish what it leaves over."""

from collections.abc import Callable, Iterable

from simout.readers.fast.extension import instructions
from simout.readers.fast.wanted import (
    LABEL,
    MOST_COLUMNS_LEFT_OVER,
    PROBE,
    TEXT,
    FastFunction,
    Found,
    Order,
    Scanned,
    Wanted,
    Way,
)
from simout.readers.text.dialect import Dialect
from simout.readers.text.extract import SPARSE_STEP, Extract, Extractor, with_gaps
from simout.readers.values.cells import Buffer, labels_of
from simout.readers.values.numerals import Notation
from simout.readers.values.parsing import NO_ROWS, Numbers, parse_numbers, without_sentinels


def fast_function() -> FastFunction:
    if instructions():
        from simout.readers.fast import compiled

        return compiled.scan
    from simout.readers.fast import arrow_csv

    return arrow_csv.scan


class FastExtractor:
    """Gives what `extractor` would give for a block whose lines are all rows, or declines."""

    def __init__(
        self,
        extractor: Extractor,
        dialect: Dialect,
        widths: tuple[int, int],
        probe: int,
        are_harmless: Callable[[Iterable[str]], bool],
    ) -> None:
        """`widths` are the counts of the columns, and of the fields with any trailing empty ones.

        `are_harmless` judges those cells of the `probe` column that do not look like numbers.
        """
        self._scan = fast_function()
        self._are_harmless = are_harmless
        self._numbers = [*extractor.numbers, *filter(None, [extractor.sparse])]
        self._sparse, self._labels = extractor.sparse, extractor.labels
        wanted = [Wanted(probe, PROBE)]
        for one in self._numbers:
            step = SPARSE_STEP if one is self._sparse else 1
            wanted.append(Wanted(one.position, way_of(one.notation), step))
        wanted += [Wanted(one.position, LABEL) for one in self._labels]
        wanted += [Wanted(position, LABEL) for position in range(*widths)]
        self._order = Order(dialect, max(widths), tuple(wanted))

    def __call__(self, data: Buffer) -> Extract | None:
        try:
            scanned = self._scan(data, self._order)
            return None if scanned is None else self._finished(scanned)
        except UnicodeDecodeError:
            return None

    def _finished(self, scanned: Scanned) -> Extract | None:
        probe, *columns = scanned.columns
        numbers, columns = columns[: len(self._numbers)], columns[len(self._numbers) :]
        labels, trailing = columns[: len(self._labels)], columns[len(self._labels) :]
        if probe.cells and not self._are_harmless(probe.cells.labels().names):
            return None
        if any(any(found.names) for found in trailing):
            return None
        if sum(found.cells is not None for found in numbers) > MOST_COLUMNS_LEFT_OVER:
            return None
        extract = Extract(scanned.rows)
        for one, found in zip(self._labels, labels, strict=True):
            extract.labels[one.column.name] = with_gaps(labels_of(found.values, found.names), one)
        for one, found in zip(self._numbers, numbers, strict=True):
            extract.numbers[one.column.name], bad = finished_numbers(found, one.notation)
            if len(bad) and one is not self._sparse:
                return None
        return extract


def finished_numbers(found: Found, notation: Notation) -> Numbers:
    """The numbers of a column, with those that were left over converted in the careful way."""
    if found.cells is None:
        return Numbers(without_sentinels(found.values, notation), NO_ROWS)
    left = parse_numbers(found.cells, notation)
    if len(left.values) == len(found.values):
        return left
    values = without_sentinels(found.values, notation).copy()
    values[found.rows] = left.values
    return Numbers(values, found.rows[left.bad])


def way_of(notation: Notation) -> Way:
    if notation.clock or notation.unit:
        return TEXT
    return "," if notation.decimal == "," else "."
