"""Read many small files of one layout together, so that each costs little more than opening it."""

import os
import stat
from collections import deque
from collections.abc import Generator
from contextlib import closing
from dataclasses import replace

import numpy as np

from simout.readers.base import Chunk, Labels, ReadOptions, Request, Source, WrappedSource
from simout.readers.fast.extraction import FastExtractor
from simout.readers.formats.tables.source import TextSource
from simout.readers.layout.lines import is_statistic, subtotal_group
from simout.readers.layout.totals import any_ends_in_statistic
from simout.readers.messages import at_line
from simout.readers.text.blocks import Block
from simout.readers.text.dialect import NEWLINE
from simout.readers.text.extract import Extract, Extractor
from simout.readers.text.grid import FieldGrid
from simout.readers.values.numerals import cell_kind

SMALL_FILE_BYTES = 2 << 20
GROUP_BYTES = 1 << 20


class BatchedSource(WrappedSource):
    """A file, and after it those of the waiting files that are evidently just like it.

    A file with anything irregular ends the batch, and stays waiting to be read on its own.
    """

    def __init__(
        self, model: TextSource, preamble: bytes, waiting: deque[str], options: ReadOptions
    ) -> None:
        super().__init__(model)
        self._model = model
        self._preamble = preamble
        self._waiting = waiting
        self._on_progress = options.on_progress
        self._seen = {model.name}
        table = model.table
        self._delimiter = table.dialect.delimiter.encode() or None
        self._texts = [field.position for field in table.fields if field.column.kind == "text"]
        # Alone, a file would be judged by its own commas and points.
        marks = {field.notation.decimal for field in table.fields}
        self._foreign_mark = b"." if "," in marks else None if self._delimiter == b"," else b","
        self._fields = [
            replace(field, notation=replace(field.notation, on_doubt=None))
            for field in table.fields
        ]

    def chunks(self, request: Request) -> Generator[Chunk, None, None]:
        with closing(self._model.chunks(request, whole=True)) as own:
            for first in own:
                yield replace(first, files=Labels.constant(self.name, first.rows))
        extractor = Extractor(self._fields, request)
        fast = self._model.fast_extractor(extractor)
        # A group that fails is read again, so groups start small and grow as they succeed.
        count = 1
        while not self.ledger.caveats and (bodies := self._read_group(count)):
            chunk = self._parse(bodies, extractor, fast, request.sparse)
            if chunk is not None:
                for _ in bodies:
                    self._waiting.popleft()
                self.ledger.use(chunk.rows)
                for kind, lines in self._model.above.items():
                    self.ledger.pass_over(kind, lines * len(bodies))
                if self._on_progress:
                    self._on_progress(sum(len(self._preamble) + len(b) for b in bodies.values()))
                yield chunk
                count = 4 * len(bodies)
            elif len(bodies) > 1:
                self._seen.difference_update(bodies)
                count = len(bodies) // 2
            else:
                return

    def _read_group(self, count: int) -> dict[str, bytes]:
        bodies: dict[str, bytes] = {}
        size = 0
        for path in self._waiting:
            body = None if path in self._seen else self._body(path)
            if body is None:
                break
            self._seen.add(path)
            bodies[path] = body
            size += len(body)
            if len(bodies) == count or size > GROUP_BYTES:
                break
        return bodies

    def _body(self, path: str) -> bytes | None:
        """The rows of a file that starts like the model and has an ordinary last line."""
        data = _small_file(path)
        if not data.startswith(self._preamble):
            return None
        body = data[len(self._preamble) :]
        last = body[body.rfind(b"\n", 0, -1) + 1 :]
        if not last[:1].isalnum() and last[:1] not in (b"-", b"+", b'"', b" ", b"."):
            return None
        if self._texts[:1] != [0] and last.lstrip(b'" ')[:1].isalpha():
            return None
        if self._texts:
            label = last.split(self._delimiter, 1)[0].strip(b'" ').decode(errors="replace")
            if is_statistic(label) or subtotal_group(label):
                return None
        if self._model.ending.has_summary_remark(last):
            return None
        if body.endswith(b"\n"):
            return body
        whole = self._model.ending.is_surely_whole(last.decode(errors="replace"))
        return body + b"\n" if whole else None

    def _parse(
        self,
        bodies: dict[str, bytes],
        extractor: Extractor,
        fast: FastExtractor | None,
        sparse: str | None,
    ) -> Chunk | None:
        data = b"".join(bodies.values())
        if not data.isascii() or (self._foreign_mark and self._foreign_mark in data):
            return None
        extract = (fast and fast(data)) or self._extract_carefully(data, extractor)
        line_ends = np.flatnonzero(np.frombuffer(data, np.uint8) == NEWLINE)
        if extract is None or extract.rows != len(line_ends) or self._has_numbers(bodies):
            return None
        if b'"' in data and data.count(b",") > extract.rows * (self._model.sorter.width - 1):
            return None
        names, first_line = list(bodies), self._model.first_line
        ends = np.cumsum([len(body) for body in bodies.values()])
        firsts = np.searchsorted(line_ends, np.append(0, ends))
        columns = [values for name, values in extract.numbers.items() if name != sparse]
        if any_ends_in_statistic(columns, firsts):
            return None
        codes = np.repeat(np.arange(len(names), dtype=np.int32), np.diff(firsts))

        def locate(row: int) -> str:
            return at_line(names[codes[row]], first_line + row - int(firsts[codes[row]]))

        return extract.chunk(locate, Labels(codes, names))

    def _extract_carefully(self, data: bytes, extractor: Extractor) -> Extract | None:
        dialect, sorter = self._model.table.dialect, self._model.sorter
        block = Block.of(data, dialect)
        grid = FieldGrid(block, dialect)
        if block.ends_in_quotes or grid.lines != grid.records or grid.width is None:
            return None
        if grid.width < sorter.width or not sorter.sort(grid).is_plain:
            return None
        extract = extractor(grid)
        return None if extract.bad else extract

    def _has_numbers(self, bodies: dict[str, bytes]) -> bool:
        """A column of text in the model may be one of numbers in another file."""
        if not self._texts:
            return False
        dialect = self._model.table.dialect
        first_lines = b"".join(body[: body.index(b"\n") + 1] for body in bodies.values())
        grid = FieldGrid(Block.of(first_lines, dialect), dialect)
        names = (name for position in self._texts for name in grid.column(position).labels().names)
        return "number" in map(cell_kind, names)


def batched(source: Source, path: str, waiting: deque[str], options: ReadOptions) -> Source:
    """`source`, extended over the files that follow it if it can be a model for them."""
    if not (isinstance(source, TextSource) and source.preamble is not None):
        return source
    if not _small_file(path) or all(column.kind == "empty" for column in source.columns):
        return source
    return BatchedSource(source, source.preamble, waiting, options)


def _small_file(path: str) -> bytes:
    """The content of a small regular file, or nothing. A pipe must not even be opened."""
    try:
        status = os.stat(path)
        if path == "-" or not stat.S_ISREG(status.st_mode) or status.st_size > SMALL_FILE_BYTES:
            return b""
        descriptor = os.open(path, os.O_RDONLY | getattr(os, "O_BINARY", 0))
        try:
            data = os.read(descriptor, status.st_size + 1)
        finally:
            os.close(descriptor)
    except OSError:
        return b""
    return data if len(data) == status.st_size else b""
