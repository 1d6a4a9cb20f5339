"""A table made of records, whose columns are the fields that the first records have."""

from collections.abc import Generator, Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

from simout.errors import Caveat, InputError
from simout.readers import limits
from simout.readers.base import BadCells, Chunk, Request, Source
from simout.readers.messages import note
from simout.readers.stream import Stream
from simout.readers.values.cells import Cells
from simout.readers.values.heads import string_column
from simout.readers.values.numerals import Notation
from simout.readers.values.parsing import parse_numbers
from simout.wording import quoted

CHUNK_RECORDS = 4096


class Record(NamedTuple):
    where: str
    fields: dict[str, str]


class RecordSource(Source):
    def __init__(
        self, stream: Stream, form: str, head: Sequence[Record], na: tuple[str, ...]
    ) -> None:
        self.name = stream.name
        self.layout = {"format": form}
        self._stream = stream
        self._na = na
        self._names = dict.fromkeys(name for record in head for name in record.fields)
        if not self._names:
            raise InputError(f"{self.name}: no records with fields found in this {form} input.")
        remedy = "Write one record for each observation."
        limits.check_count(len(self._names), limits.MAX_COLUMNS, "fields", self.name, remedy)
        self.columns = [
            string_column(name, [record.fields.get(name, "") for record in head], na)
            for name in self._names
        ]
        self._clocks = {column.name for column in self.columns if column.kind == "clock"}

    def chunk(self, records: Sequence[Record], request: Request) -> Chunk:
        def cells(name: str) -> Cells:
            return Cells.of([record.fields.get(name, "") for record in records])

        self.note_late_fields(name for record in records for name in record.fields)
        numbers, bad = {}, {}
        for name in request.numbers:
            column, notation = cells(name), Notation(na=self._na, clock=name in self._clocks)
            numbers[name], rows = parse_numbers(column, notation)
            if len(rows):
                bad[name] = BadCells(rows, column.text)
        labels = {name: cells(name).labels() for name in request.labels}
        return Chunk(len(records), numbers, lambda row: records[row].where, labels, bad)

    def note_late_fields(self, names: Iterable[str]) -> None:
        if late := next((name for name in names if name not in self._names), None):
            note(
                self.caveats,
                "late-field",
                f"{self.name}: {quoted(late)} is in none of the first records, so it is not a "
                "column. To analyse it, write it in the first record too, as null.",
            )

    def close(self) -> None:
        self._stream.close()


class ListedSource(RecordSource):
    """Records that some parser hands over one by one."""

    def __init__(
        self,
        stream: Stream,
        form: str,
        records: Iterator[Record],
        na: tuple[str, ...],
        caveats: list[Caveat],
    ) -> None:
        self.caveats = caveats
        head = list(islice(records, CHUNK_RECORDS))
        super().__init__(stream, form, head, na)
        self._records = chain(head, records)

    def chunks(self, request: Request) -> Generator[Chunk, None, None]:
        while records := list(islice(self._records, CHUNK_RECORDS)):
            yield self.chunk(records, request)
