"""JSON Lines, and a JSON document that holds one table."""

import json
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

from simout.errors import InputError
from simout.readers import limits
from simout.readers.base import Chunk, ReadOptions, Request, Source
from simout.readers.encoding import Decoder
from simout.readers.fast.extension import instructions
from simout.readers.formats.benchmarks.tools import open_benchmarks, tool_of
from simout.readers.formats.json_documents import rows_of
from simout.readers.formats.records import (
    HEAD_RECORDS,
    ParsedRecord,
    RecordSource,
    listed_source,
)
from simout.readers.layout.lines import furniture_kind, is_comment, is_rule
from simout.readers.ledger import Ledger
from simout.readers.messages import at_line, lose_cut_line
from simout.readers.pool import ordered_map
from simout.readers.stream import Stream
from simout.readers.text.blocks import LINES, Block, BlockError, read_blocks
from simout.readers.text.grid import FieldGrid
from simout.readers.text.head import first_lines
from simout.readers.values.numerals import number_label
from simout.wording import quoted

ARROW_MIN_BYTES = 1 << 15
ARROW_MAX_LINE = 1 << 12
"""Arrow recurses into nested values, so it gets no line long enough to exhaust the stack."""

_DECODER = json.JSONDecoder(
    parse_int=str, parse_float=lambda text: number_label(float(text)), parse_constant=str
)


_REMEDY = "Write JSON Lines, one object on each line."
_LINES_SAMPLED = 8


def open_json(stream: Stream, options: ReadOptions) -> Source:
    lines = (line.lstrip() for line in first_lines(stream).splitlines())
    first_line = next(line for line in lines if line.startswith((b"{", b"[")))
    try:
        first = _DECODER.decode(first_line.decode(errors="replace").strip().removesuffix(","))
    except (ValueError, RecursionError):
        first = None
    if (
        isinstance(first, dict)
        and not tool_of(first)
        and (rows_of(first) is None or _goes_on(stream, first_line))
    ):
        return JsonLinesSource(stream, options)
    document = _document(stream)
    if tool := tool_of(document):
        return open_benchmarks(tool, document, stream, options)
    return listed_source(stream, "json", _document_records(document, stream.name), options)


class _TypedBlock(NamedTuple):
    chunk: Chunk
    """Its rows are not yet located, since only the consumer of the blocks counts their lines."""
    late_fields: dict[str, bool]
    """The keys that are no columns, and whether each holds numbers."""


class JsonLinesSource(RecordSource):
    def __init__(self, stream: Stream, options: ReadOptions) -> None:
        self.name = stream.name
        self._jobs = 1 if stream.live else options.jobs
        self._any_thread = stream.any_thread_reads
        blocks = read_blocks(stream, LINES)
        seen: list[Block] = []
        head: list[ParsedRecord] = []
        line = 1
        try:
            for block in blocks:
                seen.append(block)
                grid, most = FieldGrid(block, LINES), HEAD_RECORDS - len(head)
                # These lines are read again, and are entered in the ledger then.
                head += self._records(line, grid, block.unterminated, Ledger(), most)
                line += grid.lines
                if len(head) >= (1 if stream.live else HEAD_RECORDS) or len(seen) > 16:
                    break
        except BlockError as error:
            raise error.at(self.name, line) from None
        self._blocks = chain(seen, blocks)
        super().__init__(stream, "jsonl", head, options)

    def chunks(self, request: Request) -> Generator[Chunk, None, None]:
        def parse(block: Block) -> tuple[Block, _TypedBlock | None]:
            if not _is_utf8(block.data):
                return block, None
            return block, self._with_scanner(block, request) or self._with_arrow(block, request)

        parsed = ordered_map(parse, self._blocks, self._jobs, any_thread_draws=self._any_thread)
        line = 1
        try:
            with closing(parsed):
                for block, typed in parsed:
                    if typed:
                        yield self._entered(typed, line)
                        line += typed.chunk.rows
                        continue
                    grid, is_open = FieldGrid(block, LINES), block.unterminated
                    if records := self._records(line, grid, is_open, self.ledger, grid.records):
                        yield self.chunk(records, request)
                    line += grid.lines
        except BlockError as error:
            raise error.at(self.name, line) from None

    def _entered(self, typed: _TypedBlock, line: int) -> Chunk:
        """Enter a block that begins at `line` in the ledger."""
        for name, is_number in typed.late_fields.items():
            self.warn_of_field(name, is_number)
        self.ledger.use(typed.chunk.rows)
        return replace(typed.chunk, locate=lambda row: at_line(self.name, line + row))

    def _records(
        self, line: int, grid: FieldGrid, unterminated: bool, ledger: Ledger, most: int
    ) -> list[ParsedRecord]:
        decode = Decoder(self.name, ledger)
        records: list[ParsedRecord] = []
        for offset, raw in enumerate(bytes(grid.data).splitlines()):
            text, where = decode(raw).strip(), at_line(self.name, line + offset)
            if len(records) == most:
                break
            if not text or is_comment(text) or is_rule(text):
                ledger.pass_over(furniture_kind(text))
                continue
            if (fields := _fields_of(text)) is not None:
                records.append(ParsedRecord(where, fields))
            elif unterminated and offset == grid.lines - 1:
                lose_cut_line(ledger, where, text)
            else:
                raise InputError(
                    f"{where}: {quoted(text)} is not a JSON object. Write one object on each line."
                )
        ledger.use(len(records))
        return records

    def _with_scanner(self, block: Block, request: Request) -> _TypedBlock | None:
        if not instructions():
            return None
        from simout.readers.formats.json_shapes import scanned_objects

        extract = scanned_objects(block.data, request, self._notations, _fields_of)
        return _TypedBlock(extract.chunk(str), {}) if extract else None

    def _with_arrow(self, block: Block, request: Request) -> _TypedBlock | None:
        """The block as a chunk, if it is regular enough for Arrow's much faster parser."""
        grid = FieldGrid(block, LINES)
        starts = grid.record_starts
        if len(grid.data) < ARROW_MIN_BYTES or (starts[1:] - starts[:-1]).max() > ARROW_MAX_LINE:
            return None
        if (grid.leading_bytes() != ord("{")).any() or self._has_ever_new_keys(grid):
            return None
        import pyarrow as pa
        import pyarrow.json

        from simout.readers.formats.arrow_columns import Converter, flat_columns

        names = {*request.numbers, *request.labels}
        texts = [c.name for c in self.columns if c.kind in ("text", "clock") and c.name in names]
        texts = [name for name in texts if "." not in name]
        try:
            table = pyarrow.json.read_json(
                pa.BufferReader(pa.py_buffer(grid.data)),
                pyarrow.json.ReadOptions(use_threads=False, block_size=len(grid.data) + 1),
                pyarrow.json.ParseOptions(pa.schema([(name, pa.string()) for name in texts])),
            )
            arrays = flat_columns(table.combine_chunks().to_batches()[0])
        except (pa.ArrowException, UnicodeError):
            return None
        wanted = [arrays[name] for name in names & arrays.keys()]
        retyped = any(pa.types.is_temporal(a.type) or pa.types.is_nested(a.type) for a in wanted)
        if retyped or table.num_rows != grid.records:
            return None
        late_fields = {
            name: pa.types.is_integer(arrays[name].type) or pa.types.is_floating(arrays[name].type)
            for name in self.unknown(arrays)
            if arrays[name].null_count < grid.records
        }
        converter = Converter(self.columns, self.notation())
        return _TypedBlock(converter.chunk(arrays, grid.records, request, str), late_fields)

    def _has_ever_new_keys(self, grid: FieldGrid) -> bool:
        """Arrow would make a column of every key, which takes the square of a block's size."""
        unknown = []
        for record in range(0, grid.records, grid.records // _LINES_SAMPLED + 1):
            try:
                unknown.append(self.unknown(_flattened(_DECODER.decode(grid.line(record)))))
            except (ValueError, RecursionError):
                return True
        return len(set().union(*unknown)) > 2 * max(map(len, unknown))


def _fields_of(line: str) -> dict[str, str] | None:
    try:
        value = _DECODER.decode(line.removesuffix(","))
        return _flattened(value) if isinstance(value, dict) else None
    except (ValueError, RecursionError):
        return None


def _is_utf8(data: bytes | bytearray) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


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


def _document(stream: Stream) -> Any:
    data = stream.peek(limits.MAX_DOCUMENT_BYTES + 1)
    limits.check_count(len(data), limits.MAX_DOCUMENT_BYTES, "bytes of JSON", stream.name, _REMEDY)
    try:
        return _DECODER.decode(Decoder(stream.name, stream.ledger)(data))
    except json.JSONDecodeError as error:
        raise InputError(
            f"{at_line(stream.name, error.lineno)}: the JSON is truncated or corrupt "
            f"({error.msg}). {_REMEDY}"
        ) from None
    except RecursionError:
        raise _too_deep(stream.name) from None


def _document_records(document: Any, name: str) -> Iterator[ParsedRecord]:
    rows = rows_of(document) if isinstance(document, dict) else document
    if not isinstance(rows, list):
        raise InputError(f"{name}: the JSON document is not a table. {_REMEDY}")
    for number, item in enumerate(rows, 1):
        if isinstance(item, list):
            item = {str(position): value for position, value in enumerate(item, 1)}
        try:
            fields = _flattened(item if isinstance(item, dict) else {"value": item})
        except RecursionError:
            raise _too_deep(name) from None
        yield ParsedRecord(f"{name}, record {number}", fields)


def _too_deep(name: str) -> InputError:
    return InputError(f"{name}: the JSON is nested too deeply. {_REMEDY}")
