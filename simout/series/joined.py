"""Read the files in a directory as the output of one run."""

import os
import re
from collections import Counter
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import replace

from simout.errors import InputError
from simout.readers.base import Chunk, InputColumn, Labels, ReadOptions, Request, Source
from simout.readers.ledger import Ledger
from simout.readers.opening import open_source
from simout.readers.paths import dataset_files, natural_key, sorted_out, without_compression
from simout.series.bookkeeping import bookkeeping


class JoinedSource(Source):
    """The columns of several files, side by side.

    Files such as part-1.csv and part-2.csv are one table. A
    column of numbers that several tables have is named by its file too, as in `queue.value`.
    """

    def __init__(self, directory: str, options: ReadOptions) -> None:
        self.name, self.ledger, self._options = directory, Ledger(), options
        tables: dict[str, list[InputColumn]] = {}
        self._table_of: dict[str, str] = {}
        for path in _data_files(directory):
            with closing(open_source(path, options)) as source:
                if not tables:
                    self.layout, self.declared = source.layout, source.declared
                stem = os.path.splitext(without_compression(os.path.relpath(path, directory)))[0]
                table = re.sub(r"(?i)(part|chunk)([-_.]?)\d+", r"\1", stem)
                if _names(tables.setdefault(table, list(source.columns))) != _names(source.columns):
                    tables[table := os.path.relpath(path, directory)] = list(source.columns)
                self._table_of[path] = table
        if not tables:
            raise InputError(f"{directory}: no data files in this directory.")
        self._renamed = {
            table: dict.fromkeys(_quantities(own), "") for table, own in tables.items()
        }
        uses = Counter(name for names in self._renamed.values() for name in names)
        columns: dict[str, InputColumn] = {}
        for table, own in tables.items():
            is_shared = {name for name in self._renamed[table] if uses[name] > 1}
            names = {c.name: f"{table}.{c.name}" if c.name in is_shared else c.name for c in own}
            self._renamed[table] = names
            for column in own:
                columns.setdefault(names[column.name], replace(column, name=names[column.name]))
        self.columns = list(columns.values())

    def chunks(self, request: Request) -> Generator[Chunk, None, None]:
        for path, table in self._table_of.items():
            names = self._renamed[table]
            numbers = tuple(own for own, name in names.items() if name in request.numbers)
            labels = tuple(own for own, name in names.items() if name in request.labels)
            if not (numbers or labels):
                continue
            with closing(open_source(path, self._options)) as source:
                with closing(source.chunks(Request(numbers, labels))) as chunks:
                    yield from (_renamed(chunk, names, request) for chunk in chunks)
                self.ledger.account.add(source.ledger.account)
                self.ledger.caveats += source.ledger.caveats


def joined_sources(directories: Sequence[str], options: ReadOptions) -> Iterator[Source]:
    return (JoinedSource(directory, options) for directory in directories)


def _renamed(chunk: Chunk, names: dict[str, str], request: Request) -> Chunk:
    absent = {name: Labels.constant("", chunk.rows) for name in request.labels}
    return replace(
        chunk,
        numbers={names[own]: values for own, values in chunk.numbers.items()},
        labels=absent | {names[own]: labels for own, labels in chunk.labels.items()},
        bad={names[own]: cells for own, cells in chunk.bad.items()},
        units={names[own]: units for own, units in chunk.units.items()},
    )


def _names(columns: Sequence[InputColumn]) -> list[str]:
    return [column.name for column in columns]


def _quantities(columns: list[InputColumn]) -> list[str]:
    """A clock, an index or a label means the same in every file."""
    others = bookkeeping(columns, wide=False)
    numeric = (c for c in columns if c.kind in ("number", "empty") and not c.auxiliary)
    return [c.name for c in numeric if c.name not in others and c.name.casefold() != "time"]


def _data_files(directory: str) -> Iterator[str]:
    if dataset_files(directory):
        yield directory
        return
    chosen, others = sorted_out(directory)
    yield from filter(os.path.getsize, chosen)
    for folder in sorted(filter(os.path.isdir, others), key=natural_key):
        if not os.path.islink(folder):
            yield from _data_files(folder)
