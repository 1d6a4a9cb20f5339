"""Arrow record batches: IPC files and streams, and tables in memory."""

import io
from collections.abc import Generator, Iterator
from itertools import chain
from typing import Any

import pyarrow as pa

from simout.readers.base import Chunk, ReadOptions, Request, Source
from simout.readers.formats.arrow_columns import (
    Converter,
    describe,
    empty_columns,
    flat_columns,
    reading,
)
from simout.readers.ledger import Ledger
from simout.readers.messages import rows_from
from simout.readers.stream import Stream
from simout.readers.values.numerals import Notation

CHUNK_ROWS = 1 << 16


class BatchSource(Source):
    def __init__(
        self,
        name: str,
        schema: Any,
        batches: Iterator[Any],
        na: tuple[str, ...] = (),
        stream: Stream | None = None,
    ) -> None:
        self.name = name
        self.layout = {"format": "arrow"}
        self.ledger = stream.ledger if stream else Ledger()
        self._stream = stream
        self._batches: Iterator[Any] = (batch for batch in batches if batch.num_rows)
        with reading(name, "Arrow"):
            first = next(self._batches, None)
            if first is not None:
                self._batches = chain([first], self._batches)
            head = empty_columns(schema) if first is None else flat_columns(first)
            self.columns = describe(head, na, [schema])
        self._converter = Converter(self.columns, Notation(na=na))

    def chunks(self, request: Request) -> Generator[Chunk, None, None]:
        done = 0
        with reading(self.name, "Arrow"):
            for batch in self._batches:
                for start in range(0, batch.num_rows, CHUNK_ROWS):
                    part = batch.slice(start, CHUNK_ROWS)
                    locate = rows_from(self.name, done)
                    yield self._converter.chunk(flat_columns(part), len(part), request, locate)
                    done += len(part)

    def close(self) -> None:
        if self._stream is not None:
            self._stream.close()


def table_source(table: Any, name: str) -> Source:
    """Anything that exports Arrow's stream interface: a table, a frame, or one column of it."""
    if isinstance(table, pa.RecordBatchReader):
        return BatchSource(name, table.schema, iter(table))
    whole = pa.chunked_array(table)
    if pa.types.is_struct(whole.type):
        schema = pa.schema(list(whole.type))
        return BatchSource(name, schema, map(pa.RecordBatch.from_struct_array, whole.chunks))
    schema = pa.schema([(str(getattr(table, "name", None) or "value"), whole.type)])
    batches = (pa.RecordBatch.from_arrays([part], schema=schema) for part in whole.chunks)
    return BatchSource(name, schema, batches)


def open_ipc(stream: Stream, options: ReadOptions) -> Source:
    # Arrow's own threads may not call back into a Python file while the interpreter exits.
    settings = pa.ipc.IpcReadOptions(use_threads=False)
    if stream.peek(1) == b"A":
        # The file format is the stream format between a signature and an index.
        stream.discard(len(stream.peek(8)))
    with reading(stream.name, "Arrow"):
        reader = pa.ipc.open_stream(io.BufferedReader(stream), options=settings)
    return BatchSource(stream.name, reader.schema, map(_checked, reader), options.na, stream)


def _checked(batch: Any) -> Any:
    """Arrow trusts the offsets in a file, and would read out of bounds where they are damaged."""
    batch.validate(full=True)
    return batch
