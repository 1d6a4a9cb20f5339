"""The .vec and .sca files that a simulation writes, versions 2 and 3."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from simout.arrays import Ints
from simout.errors import InputError
from simout.immutable import immutable
from simout.readers.base import Chunk
from simout.readers.formats.omnetpp.records import Tally, fast_tally, read_records, split, tally
from simout.readers.formats.omnetpp.runs import RecordedRun, Scalar, Vector
from simout.readers.formats.omnetpp.source import ResultSource
from simout.readers.layout.lines import furniture_kind
from simout.readers.messages import at_line
from simout.readers.pool import ordered_map
from simout.readers.text.blocks import LINES, Block
from simout.readers.text.rereading import Extent
from simout.readers.values.cells import Buffer
from simout.wording import quoted

_TOKEN = re.compile(r'"((?:[^"\\]|\\.)*+)"|((?:[^\s\\]|\\.)++)')
_ESCAPE = re.compile(r"\\(.)")
_ESCAPES = {"n": " ", "r": " ", "t": " "}
_LEAST_TOKENS = {"run": 2, "scalar": 4, "vector": 4, "statistic": 3, "field": 3, "attr": 2}
_SETTINGS = ("itervar", "config", "param")
_PASSED_OVER = ("version", "par", "bin", "file", "histogram")


@immutable
class _RecordLines:
    """Lines of one run that hold vector records."""

    extent: Extent
    run: int
    ids: Ints


class _RunPart(NamedTuple):
    """The lines of a block that belong to one run. Places count from the block's start."""

    line: int
    start: int
    end: int
    entries: list[tuple[int, Buffer]]
    """The lines that are no vector records, each after its place."""
    tally: Tally | None


class _RunParts(NamedTuple):
    lines: int
    parts: list[_RunPart]


class NativeSource(ResultSource):
    def scan(self) -> None:
        self._declared: list[dict[int, tuple[Vector, str]]] = []
        self._stretches: list[_RecordLines] = []
        self._subject: RecordedRun | Vector | str | None = None
        for extent, block in self.text.scan(LINES, _examine, self.jobs):
            for part in block.parts:
                for record, raw in part.entries:
                    self._take_entry(self.decode(raw), extent.line + record)
                if part.tally is not None:
                    self.ledger.use(int(part.tally.counts.sum()))
                    offset, line = extent.offset + part.start, extent.line + part.line
                    own = Extent(offset, part.end - part.start, line)
                    self._take_records(own, extent.line, part.tally)

    def vector_chunks(self, wanted: set[str], timed: bool) -> Iterator[tuple[Vector, Chunk]]:
        chosen = [
            {number: entry for number, entry in declared.items() if entry[0].name in wanted}
            for declared in self._declared
        ]

        def stretches() -> Iterator[tuple[_RecordLines, bytes]]:
            for stretch in self._stretches:
                if not chosen[stretch.run].keys().isdisjoint(stretch.ids.tolist()):
                    yield stretch, self.text.read(stretch.extent)

        def read(item: tuple[_RecordLines, bytes]) -> list[tuple[Vector, Chunk]]:
            stretch, data = item
            ids, line = stretch.ids, stretch.extent.line
            vectors = chosen[stretch.run]
            return read_records(data, ids, vectors, timed, self.notation, self.name, line)

        for chunks in ordered_map(read, stretches(), self.jobs):
            yield from chunks

    def _take_entry(self, text: str, line: int) -> None:
        if text.startswith(("scalar", "field")):
            self.ledger.use()
        else:
            kind = "histogram bin" if text.startswith("bin") else "declaration"
            self.ledger.pass_over(kind if text[:1].isalpha() else furniture_kind(text))
        if not text or text.startswith(("#", "par ", "bin\t")):
            self._subject = None if text.startswith("par ") else self._subject
            return
        kind, *tokens = _tokens(text) or [""]
        if len(tokens) + 1 < _LEAST_TOKENS.get(kind, 0) or (
            kind not in _LEAST_TOKENS and kind not in _SETTINGS + _PASSED_OVER
        ):
            raise self._damaged(line, f"{quoted(text)} is not an entry of an OMNeT++ result file")
        if kind == "version":
            self.layout["version"] = " ".join(tokens)[:8]
            return
        if kind == "run" or not self.runs:
            self._subject = RecordedRun()
            self.runs.append(self._subject)
            self._declared.append({})
        run, subject = self.runs[-1], self._subject
        if kind == "scalar":
            run.scalars.append(
                Scalar(self.series_name(tokens[0], tokens[1], line), tokens[2], line)
            )
            self._subject = None
        elif kind == "statistic":
            self._subject = self.series_name(tokens[0], tokens[1], line)
        elif kind == "field" and isinstance(subject, str):
            run.add_field(subject, tokens[0], tokens[1], line)
        elif kind == "vector":
            self._declare(tokens, line)
        elif kind == "attr" and isinstance(subject, Vector):
            subject.attributes[tokens[0]] = " ".join(tokens[1:])
        elif tokens and (kind in _SETTINGS or (kind == "attr" and subject is run)):
            run.note_setting(kind, tokens[0], " ".join(tokens[1:]))

    def _declare(self, tokens: list[str], line: int) -> None:
        # Without a column specification the records are time and value.
        columns = tokens[3] if len(tokens) > 3 and not tokens[3].isdigit() else "TV"
        if not re.fullmatch(r"[0-9]{1,9}", tokens[0]) or columns not in ("ETV", "TV"):
            raise self._damaged(line, "the vector needs a number, and the columns ETV or TV")
        self._subject = self.add_vector(tokens[1], tokens[2], len(self.runs) - 1, line)
        self._declared[-1][int(tokens[0])] = (self._subject, columns)

    def _take_records(self, extent: Extent, block_line: int, found: Tally) -> None:
        declared = self._declared[-1] if self._declared else {}
        for number, count, first in zip(*(part.tolist() for part in found[:3]), strict=True):
            if number not in declared:
                raise self._damaged(block_line + first, "the record belongs to no declared vector")
            vector, run = declared[number][0], self.runs[-1]
            vector.records += count
            run.most_records = max(run.most_records, vector.records)
        self.runs[-1].last_time = max(self.runs[-1].last_time, found.last_time)
        self._stretches.append(_RecordLines(extent, len(self.runs) - 1, found.ids.astype(np.int32)))

    def _damaged(self, line: int, reason: str) -> InputError:
        return InputError(
            f"{at_line(self.name, line)}: {reason}. The file is damaged; run the simulation again."
        )


def _examine(block: Block) -> _RunParts:
    if found := fast_tally(block.data):
        return _RunParts(int(found.counts.sum()), [_RunPart(0, 0, len(block.data), [], found)])
    grid, is_record = split(block)
    entries = np.flatnonzero(~is_record)
    keywords = grid.column(0, entries)
    may_start_run = (keywords.first_bytes() == ord("r")) & (keywords.ends - keywords.starts == 3)
    parts = []
    for first, stop in pairwise(sorted({0, *entries[may_start_run].tolist(), grid.records})):
        records = np.flatnonzero(is_record[first:stop]) + first
        others = (np.flatnonzero(~is_record[first:stop]) + first).tolist()
        start, end = grid.record_starts[[first, stop]].tolist()
        raws = [(record, grid.raw(record)) for record in others]
        parts.append(
            _RunPart(first, start, end, raws, tally(grid, records) if len(records) else None)
        )
    return _RunParts(grid.lines, parts)


def _tokens(text: str) -> list[str]:
    if '"' not in text and "\\" not in text:
        return text.split()
    return [
        _ESCAPE.sub(lambda escape: _ESCAPES.get(escape[1], escape[1]), in_quotes or bare)
        for in_quotes, bare in _TOKEN.findall(text)
    ]
