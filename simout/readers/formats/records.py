"""A table made of records, whose columns are the fields that the first records have."""

from collections.abc import Generator, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import NamedTuple

from simout.errors import InputError
from simout.readers import limits
from simout.readers.base import BadCells, Chunk, InputColumn, ReadOptions, Request, Source
from simout.readers.stream import Stream
from simout.readers.values.cells import TextCells
from simout.readers.values.heads import notation_from, notation_of, string_column
from simout.readers.values.numerals import Notation, cell_kind
from simout.readers.values.parsing import parse_numbers
from simout.wording import quoted

HEAD_RECORDS = 4096
_HEAD_FIELDS = 500_000
_MOST_EMPTY_CELLS = 1_000_000
_RARE = 0.02
"""In a table with that many empty cells, a field in a smaller share of the records is no column."""


class ParsedRecord(NamedTuple):
    where: str
    fields: dict[str, str]


class RecordSource(Source):
    def __init__(
        self,
        stream: Stream,
        form: str,
        head: Sequence[ParsedRecord],
        options: ReadOptions,
        names: Iterable[str] = (),
    ) -> None:
        """`names` are columns whether the head has them or not."""
        self.name, self.ledger = stream.name, stream.ledger
        self.layout = {"format": form}
        self._stream, self._options = stream, options
        texts: dict[str, list[str]] = {name: [] for name in names}
        for record in head:
            for name, text in record.fields.items():
                texts.setdefault(name, []).append(text)
        if not texts:
            raise InputError(f"{self.name}: no records with fields found in this {form} input.")
        # As columns, fields that are new in each record would grow with the square of the input.
        if len(texts) * len(head) - sum(map(len, texts.values())) > _MOST_EMPTY_CELLS:
            texts = {name: cells for name, cells in texts.items() if len(cells) > _RARE * len(head)}
        remedy = "Write one record for each observation, with the same keys in each."
        if not texts:
            raise InputError(f"{self.name}: the records have no field in common. {remedy}")
        limits.check_count(len(texts), limits.MAX_COLUMNS, "fields", self.name, remedy)
        self.absent: dict[str, str] = {}
        """What it means that a record lacks a field, if not that its value is missing."""
        self.columns = [
            _placed(self.describe(name, cells, len(head)), head)
            if len(cells) < len(head)
            else self.describe(name, cells, len(head))
            for name, cells in texts.items()
        ]
        common = self.notation()
        self._notations = {column.name: notation_of(column, common) for column in self.columns}

    def notation(self) -> Notation:
        return notation_from(self._options)

    def describe(self, name: str, texts: list[str], records: int) -> InputColumn:
        """The column that has these cells in the first `records` records."""
        return string_column(name, texts, self._options.na)

    def chunk(self, records: Sequence[ParsedRecord], request: Request) -> Chunk:
        def cells(name: str) -> TextCells:
            absent = self.absent.get(name, "")
            return TextCells.of([record.fields.get(name, absent) for record in records])

        for record in records:
            if not record.fields.keys() <= self._notations.keys():
                for name in self.unknown(record.fields):
                    self.warn_of_field(name, cell_kind(record.fields[name]) == "number")
        numbers, bad = {}, {}
        for name in request.numbers:
            column = cells(name)
            numbers[name], rows = parse_numbers(column, self._notations[name])
            if len(rows):
                bad[name] = BadCells(rows, column.text)
        labels = {name: cells(name).labels() for name in request.labels}
        return Chunk(len(records), numbers, lambda row: records[row].where, labels, bad)

    def unknown(self, names: Iterable[str]) -> list[str]:
        return [name for name in names if name not in self._notations]

    def warn_of_field(self, name: str, is_number: bool) -> None:
        """Warn of a field that is not a column. One of numbers may be a metric."""
        self.ledger.warn(
            "late-field",
            f"{self.name}: {quoted(name)} is in none or hardly any of the first records, so it is "
            "not a column. To analyse it, write it in those records too, as null.",
            mild=not is_number,
            column=name,
        )

    def close(self) -> None:
        self._stream.close()


def _placed(column: InputColumn, head: Sequence[ParsedRecord]) -> InputColumn:
    places = [row for row, record in enumerate(head) if column.name in record.fields]
    return replace(column, places=places)


class ListedSource(RecordSource):
    """Records that some parser hands over, a batch at a time."""

    def __init__(
        self,
        stream: Stream,
        form: str,
        batches: Iterator[list[ParsedRecord]],
        options: ReadOptions,
        names: Iterable[str] = (),
    ) -> None:
        head: list[ParsedRecord] = []
        fields = 0
        for batch in batches:
            head += batch
            fields += sum(len(record.fields) for record in batch)
            if len(head) >= (1 if stream.live else HEAD_RECORDS) or fields > _HEAD_FIELDS:
                break
        super().__init__(stream, form, head[:HEAD_RECORDS], options, names)
        self._batches = chain([head], batches)

    def chunks(self, request: Request) -> Generator[Chunk, None, None]:
        for records in self._batches:
            if records:
                yield self.chunk(records, request)


def listed_source(
    stream: Stream, form: str, records: Iterator[ParsedRecord], options: ReadOptions
) -> Source:
    """The source of a format that is made of records and not of lines."""

    def batches() -> Iterator[list[ParsedRecord]]:
        while batch := list(islice(records, HEAD_RECORDS)):
            stream.ledger.use(len(batch))
            yield batch

    stream.ledger.account.noun = "record"
    return ListedSource(stream, form, batches(), options)
