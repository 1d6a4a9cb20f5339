"""Parquet files and partitioned directories, a row group at a time."""

import os
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from typing import Any

import pyarrow as pa

from simout.immutable import immutable
from simout.readers.base import Chunk, ReadOptions, Request, Source
from simout.readers.constants import with_constants
from simout.readers.formats.arrow_columns import (
    Converter,
    describe,
    empty_columns,
    flat_columns,
    reading,
)
from simout.readers.ledger import Ledger
from simout.readers.limits import MIB
from simout.readers.messages import rows_from
from simout.readers.paths import dataset_files, partition_values
from simout.readers.pool import ordered_map
from simout.readers.stream import Stream
from simout.readers.values.heads import HEAD_ROWS, constant_column, notation_from

try:
    # The public module also loads the clients of cloud storage, which cost time and memory.
    from pyarrow._parquet import ParquetReader
except ImportError:
    from pyarrow.parquet import ParquetReader

BATCH_CELLS = 240_000
"""Under a power of two, to which Arrow rounds up its buffers. A lone column gets half."""
MIN_BATCH_ROWS = 2048
MOST_ROWS_GLANCED_AT = 500_000
"""A column is decoded whole, so beyond this a glance at one costs too much."""
MOST_CELLS_AT_ONCE = 1_100_000
"""Row groups of up to this size are decoded side by side. Longer ones are streamed in turn."""
_PARTS_AHEAD = 3
"""This bounds the memory, however many threads there are."""


@immutable
class _File:
    name: str
    handle: Any
    """A path, or an open file."""
    partition: Mapping[str, str]

    def open(self, metadata: Any = None, encoded: Sequence[int] = ()) -> Any:
        """The `encoded` fields, if they are strings, are read as codes into their dictionaries."""
        handle = pa.OSFile(os.fsencode(self.handle)) if self.is_path else self.handle
        reader = ParquetReader(pa.default_memory_pool())
        reader.open(
            handle,
            metadata=metadata,
            read_dictionary=encoded,
            pre_buffer=False,
            buffer_size=MIB // 16,
            page_checksum_verification=True,
        )
        return reader

    @property
    def is_path(self) -> bool:
        return isinstance(self.handle, str)


@immutable
class _Task:
    """Consecutive row groups of one file."""

    file: _File
    metadata: Any
    fields: list[int]
    label_fields: list[int]
    groups: range
    first_row: int
    rows: int

    def parts(self) -> Iterator["_Part"]:
        """All the batches as one part that is yet to be decoded, or each as one that has been."""
        size = max(BATCH_CELLS // max(len(self.fields), 2), MIN_BATCH_ROWS)
        if self.rows * len(self.fields) <= MOST_CELLS_AT_ONCE:
            yield self, self._batches(size)
        else:
            yield from ((self, [batch]) for batch in self._batches(size))

    def _batches(self, size: int) -> Iterator[tuple[int, Any]]:
        done = self.first_row
        with reading(self.file.name, "Parquet"):
            parquet = self.file.open(self.metadata, self.label_fields)
            for batch in parquet.iter_batches(size, self.groups, self.fields, use_threads=False):
                yield done, batch
                done += len(batch)
            if done != self.first_row + self.rows:
                raise pa.ArrowInvalid("a row group does not have the rows that it declares")


_Part = tuple[_Task, Iterable[tuple[int, Any]]]
"""Record batches of a task, each after the number of the rows that precede it."""


class ParquetSource(Source):
    def __init__(
        self, name: str, files: list[_File], options: ReadOptions, stream: Stream | None = None
    ) -> None:
        self.name = name
        self.layout = {"format": "parquet"}
        self.ledger = stream.ledger if stream else Ledger()
        self._files = files
        self._options = options
        self._stream = stream
        head: dict[str, Any] = {}
        seen: list[Any] = []
        self._rows = 0
        for file in files:
            with reading(file.name, "Parquet"):
                parquet = file.open()
                self._rows += parquet.metadata.num_rows
                if parquet.schema_arrow not in seen:
                    seen.append(parquet.schema_arrow)
                    head |= {key: array for key, array in _head(parquet).items() if key not in head}
        with reading(name, "Parquet"):
            stored = describe(head, options.na, seen)
        self._converter = Converter(stored, notation_from(options))
        self._keys = {key: "" for file in files for key in file.partition if key not in head}
        self.columns = stored + [
            constant_column(key, [file.partition.get(key, "") for file in files])
            for key in self._keys
        ]
        if len(files) > 1:
            self.layout["files"] = len(files)

    def chunks(self, request: Request) -> Generator[Chunk, None, None]:
        unread = {*self._keys, request.sparse if self._rows > MOST_ROWS_GLANCED_AT else None}
        stored = Request(
            tuple(name for name in request.numbers if name not in unread),
            tuple(name for name in request.labels if name not in self._keys),
        )

        def read(part: _Part) -> tuple[_Task, list[Chunk]]:
            task, batches = part
            partition = {key: task.file.partition.get(key, "") for key in self._keys}
            chunks = []
            with reading(task.file.name, "Parquet"):
                for first_row, batch in batches:
                    locate = rows_from(task.file.name, first_row)
                    chunk = self._converter.chunk(flat_columns(batch), len(batch), stored, locate)
                    chunks.append(with_constants(chunk, partition, request))
            return task, chunks

        # The bytes that showed the format have been counted already.
        owed = -len(self._stream.arrived()) if self._stream else 0
        jobs = self._options.jobs if self._files[0].is_path else 1
        parts = (part for task in self._tasks(stored) for part in task.parts())
        results = ordered_map(read, parts, jobs, any_thread_draws=True, ahead=_PARTS_AHEAD)
        with closing(results):
            for task, chunks in results:
                yield from chunks
                if self._options.on_progress and task.file.is_path:
                    size, total = os.path.getsize(task.file.handle), max(task.metadata.num_rows, 1)
                    owed += size * sum(chunk.rows for chunk in chunks) // total
                    self._options.on_progress(max(owed, 0))
                    owed = min(owed, 0)

    def close(self) -> None:
        if self._stream is not None:
            self._stream.close()

    def _tasks(self, request: Request) -> Iterator[_Task]:
        wanted = {*request.numbers, *request.labels}
        # Each batch brings the whole dictionary, so that pays only for a few distinct labels.
        levels = {c.name for c in self.columns if 0 < len(c.words) < HEAD_ROWS // 4}
        levels &= {*request.labels}
        for file in self._files:
            with reading(file.name, "Parquet"):
                parquet = file.open()
                metadata, fields = parquet.metadata, _fields_of(parquet, wanted)
                labels = _fields_of(parquet, levels) if levels else []
                sizes = [metadata.row_group(i).num_rows for i in range(metadata.num_row_groups)]
            first = done = rows = 0
            for group, size in enumerate(sizes, 1):
                rows += size
                if rows * len(fields) >= BATCH_CELLS or group == len(sizes):
                    yield _Task(file, metadata, fields, labels, range(first, group), done, rows)
                    first, done, rows = group, done + rows, 0


def _head(parquet: Any) -> dict[str, Any]:
    groups = range(parquet.num_row_groups)
    first = next(parquet.iter_batches(HEAD_ROWS, groups, use_threads=False), None)
    return empty_columns(parquet.schema_arrow) if first is None else flat_columns(first)


def _fields_of(parquet: Any, wanted: set[str]) -> list[int]:
    """The stored fields that hold the wanted columns."""
    names = [name.strip() for name in parquet.schema_arrow.names]
    tops = [path[0].strip() for path in parquet.column_paths]
    if len(set(names) - {""}) < len(names):
        # Such columns are told apart by position, which only holds if all are read.
        return list(range(len(tops)))
    parents = {name[:end] for name in wanted for end, mark in enumerate(name) if mark == "."}
    return [field for field, top in enumerate(tops) if top in wanted or top in parents] or [0]


def open_parquet(stream: Stream, options: ReadOptions) -> Source:
    handle = stream.path or stream.seekable_file()
    return ParquetSource(stream.name, [_File(stream.name, handle, {})], options, stream)


def open_dataset(directory: str, options: ReadOptions) -> Source:
    files = [
        _File(path, path, partition_values(os.path.relpath(path, directory)))
        for path in dataset_files(directory)
    ]
    return ParquetSource(directory, files, options)
