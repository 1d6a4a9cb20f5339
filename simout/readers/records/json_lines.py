"""JSON Lines, and a JSON document that holds one table."""

import json
from collections.abc import Generator, Iterator
from itertools import chain
from typing import Any

from simout.errors import InputError
from simout.readers import limits
from simout.readers.base import Chunk, ReadOptions, Request, Source
from simout.readers.messages import at_line, note_cut_line
from simout.readers.records.documents import rows_of
from simout.readers.records.source import ListedSource, Record, RecordSource
from simout.readers.stream import Stream
from simout.readers.text.blocks import LINES
from simout.readers.text.grid import Grid, numbered_grids
from simout.readers.text.lines import is_comment, is_rule
from simout.readers.values.numerals import number_label
from simout.wording import quoted

FIRST_BLOCK_RECORDS = 4096
ARROW_MIN_BYTES = 1 << 15
ARROW_MAX_LINE = 1 << 12
"""Arrow recurses into nested values, so it gets no line long enough to exhaust the stack."""

_DECODER = json.JSONDecoder(
    parse_int=str, parse_float=lambda text: number_label(float(text)), parse_constant=str
)


def open_json(stream: Stream, first_line: bytes, options: ReadOptions) -> Source:
    try:
        first = _DECODER.decode(first_line.decode(errors="replace").strip().removesuffix(","))
    except (ValueError, RecursionError):
        first = None
    if isinstance(first, dict) and (rows_of(first) is None or _goes_on(stream, first_line)):
        return JsonLinesSource(stream, options)
    return ListedSource(stream, "json", _document_records(stream), options.na, [])


class JsonLinesSource(RecordSource):
    def __init__(self, stream: Stream, options: ReadOptions) -> None:
        self.name = stream.name
        self.caveats = []
        blocks = numbered_grids(stream, LINES)
        seen: list[tuple[int, Grid, bool]] = []
        head: list[Record] = []
        for numbered in blocks:
            seen.append(numbered)
            head += self._records(*numbered, most=FIRST_BLOCK_RECORDS - len(head))
            if len(head) >= (1 if stream.live else FIRST_BLOCK_RECORDS) or len(seen) > 16:
                break
        self._blocks = chain(seen, blocks)
        super().__init__(stream, "jsonl", head, options.na)

    def chunks(self, request: Request) -> Generator[Chunk, None, None]:
        for line, grid, unterminated in self._blocks:
            if chunk := self._with_arrow(line, grid, request):
                yield chunk
            elif records := self._records(line, grid, unterminated, most=grid.records):
                yield self.chunk(records, request)

    def _records(self, line: int, grid: Grid, unterminated: bool, most: int) -> list[Record]:
        records: list[Record] = []
        for offset, raw in enumerate(bytes(grid.data).splitlines()):
            text, where = raw.decode(errors="replace").strip(), at_line(self.name, line + offset)
            if len(records) == most:
                break
            if not text or is_comment(text) or is_rule(text):
                continue
            try:
                value = _DECODER.decode(text.removesuffix(","))
                fields = _flattened(value) if isinstance(value, dict) else None
            except (ValueError, RecursionError):
                fields = None
            if fields is not None:
                records.append(Record(where, fields))
            elif unterminated and offset == grid.lines - 1:
                note_cut_line(self.caveats, where, text)
            else:
                raise InputError(
                    f"{where}: {quoted(text)} is not a JSON object. Write one object on each line."
                )
        return records

    def _with_arrow(self, line: int, grid: Grid, request: Request) -> Chunk | None:
        """The block as a chunk, if it is regular enough for Arrow's much faster parser."""
        starts = grid.record_starts
        if len(grid.data) < ARROW_MIN_BYTES or (starts[1:] - starts[:-1]).max() > ARROW_MAX_LINE:
            return None
        if (grid.leading_bytes() != ord("{")).any():
            return None
        import pyarrow as pa
        import pyarrow.json

        from simout.readers.typed.columns import Converter, flat_columns

        texts = [c.name for c in self.columns if c.kind in ("text", "clock") and "." not in c.name]
        try:
            table = pyarrow.json.read_json(
                pa.BufferReader(pa.py_buffer(grid.data)),
                pyarrow.json.ReadOptions(use_threads=False, block_size=len(grid.data) + 1),
                pyarrow.json.ParseOptions(pa.schema([(name, pa.string()) for name in texts])),
            )
            arrays = flat_columns(table.combine_chunks().to_batches()[0])
        except (pa.ArrowException, UnicodeError):
            return None
        wanted = [arrays[name] for name in (*request.numbers, *request.labels) if name in arrays]
        retyped = any(pa.types.is_temporal(a.type) or pa.types.is_nested(a.type) for a in wanted)
        if retyped or table.num_rows != grid.records:
            return None
        self.note_late_fields(name for name in arrays if arrays[name].null_count < grid.records)
        converter = Converter(self.columns, self._na)
        return converter.chunk(
            arrays, grid.records, request, lambda row: at_line(self.name, line + row)
        )


def _flattened(record: dict[str, Any], prefix: str = "") -> dict[str, str]:
    """Each value as text. A field of a nested object is `object.field`."""
    fields: dict[str, str] = {}
    for key, value in record.items():
        name = (prefix + key).strip().encode(errors="replace").decode() or "unnamed"
        if isinstance(value, dict):
            fields |= _flattened(value, f"{name}.")
        elif isinstance(value, str):
            fields[name] = value.strip()
        else:
            fields[name] = "" if value is None else json.dumps(value)
    return fields


def _goes_on(stream: Stream, first_line: bytes) -> bool:
    """Another object follows one that has no arrays, so each is a record."""
    if b"[" in first_line:
        return False
    head = stream.peek(len(stream.arrived()) + 2)
    return head.partition(first_line)[2].lstrip().startswith(b"{")


def _document_records(stream: Stream) -> Iterator[Record]:
    data = stream.peek(limits.MAX_DOCUMENT_BYTES + 1)
    remedy = "Write JSON Lines, one object on each line."
    limits.check_count(len(data), limits.MAX_DOCUMENT_BYTES, "bytes of JSON", stream.name, remedy)
    try:
        document = _DECODER.decode(data.decode(errors="replace"))
        if isinstance(document, dict):
            document = rows_of(document)
        if not isinstance(document, list):
            raise InputError(f"{stream.name}: the JSON document is not a table. {remedy}")
        for number, item in enumerate(document, 1):
            if isinstance(item, list):
                item = {str(position): value for position, value in enumerate(item, 1)}
            fields = _flattened(item if isinstance(item, dict) else {"value": item})
            yield Record(f"{stream.name}, record {number}", fields)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{at_line(stream.name, error.lineno)}: the JSON is truncated or corrupt "
            f"({error.msg}). {remedy}"
        ) from None
    except RecursionError:
        raise InputError(f"{stream.name}: the JSON is nested too deeply. {remedy}") from None
