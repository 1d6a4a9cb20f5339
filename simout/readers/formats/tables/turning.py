"""Read a text whose rows are series: with --transpose, and Arena's summary statistics."""

from contextlib import closing

import numpy as np

from simout.errors import InputError
from simout.readers.base import ReadOptions, Source
from simout.readers.encoding import Decoder
from simout.readers.formats.tables.families import arena_label_columns
from simout.readers.layout.decimals import choose_notations
from simout.readers.layout.failures import is_crash
from simout.readers.layout.lines import (
    filled,
    furniture_kind,
    is_comment,
    is_key_name,
    is_marked_data,
    is_rule,
)
from simout.readers.layout.sample import SampleRow
from simout.readers.layout.shape import Shape
from simout.readers.layout.table import note_doubt
from simout.readers.messages import at_line, lose_crash_line
from simout.readers.stream import Stream
from simout.readers.text.blocks import Block, BlockError, read_blocks
from simout.readers.text.grid import FieldGrid
from simout.readers.transposed import TransposedSource, note_summary_columns, series_span
from simout.readers.values.parsing import parse_numbers

_GLANCE_BYTES = 200


def open_turned(stream: Stream, shape: Shape, first_line: int, options: ReadOptions) -> Source:
    turned = TransposedSource(stream.name, stream.ledger)
    reader = _RowReader(shape, first_line, options, turned)
    line = first_line
    try:
        with closing(stream):
            stream.live = False
            for block in read_blocks(stream, reader.dialect, split_lines=True):
                line += reader.take(block, line)
        turned.finish()
        if not turned.columns:
            raise InputError(f"{turned.name}: no rows found. Check that the simulator wrote them.")
    except BaseException as error:
        turned.close()
        raise error.at(turned.name, line) if isinstance(error, BlockError) else error from None
    turned.layout |= {
        "format": "arena" if arena_label_columns(shape) else "text",
        "delimiter": reader.dialect.label,
        "decimal": reader.notation.decimal,
    }
    return turned


def _header(shape: Shape, first_line: int, turned: TransposedSource) -> SampleRow | None:
    """A doubtful header that starts with a name is rather a series, unless the name is a key's."""
    for code in ("header-guessed", "possible-header"):
        if row := shape.doubts.get(code):
            is_keyed = is_key_name(row.cells[0]) and shape.body[0].kinds[0] == "number"
            if "text" in row.kinds and not is_keyed:
                return None
            note_doubt(code, row, turned.name, first_line, turned.ledger)
    return shape.header


class _RowReader:
    def __init__(
        self, shape: Shape, first_line: int, options: ReadOptions, turned: TransposedSource
    ) -> None:
        self.dialect = shape.sample.dialect
        rows = [row for row in shape.body if row.values]
        cells = [cell for row in rows for cell in row.cells]
        self.notation = choose_notations(
            [cells], self.dialect, turned.name, options, turned.ledger
        )[0]
        self._decode = Decoder(turned.name, turned.ledger)
        self._turned = turned
        header = _header(shape, first_line, turned)
        self._header_line = first_line + header.line if header else None
        leading = (next(i for i, kind in enumerate(row.kinds) if kind != "text") for row in rows)
        # pandas writes an index before each row, and leaves its name blank.
        indexed = header is not None and shape.names is not None and not shape.names[0]
        self._label_columns = arena_label_columns(shape) or max(min(leading, default=0), indexed)
        self._width: int | None = None
        """How many fields precede the summaries at the end of each row."""
        if header and not arena_label_columns(shape) and (names := filled(shape.names or ())):
            is_text = [all(row.kind(p) == "text" for row in rows) for p in range(len(names))]
            first, stop = series_span(names, [p < indexed or t for p, t in enumerate(is_text)])
            self._label_columns = max(self._label_columns, first)
            self._width = stop if stop < len(names) else None
            note_summary_columns(turned.ledger, turned.name, names[stop:])
        self._fields_seen = 0
        self._has_values = False
        self._within_line = False
        self._keeping = False

    def take(self, block: Block, first_line: int) -> int:
        """Store the rows of a block, and say how many lines ended in it."""
        if len(block.quotes) % 2:
            raise BlockError("a quote on this line or a later one is never closed. Close it.")
        grid = FieldGrid(block, self.dialect, self._decode)
        cells = grid.fields()
        values, bad = parse_numbers(cells, self.notation)
        is_text = np.zeros(len(cells) + 1, bool)
        is_text[bad] = True
        used_cells = cells.ends > cells.starts
        if len(bad):
            values = self._turned.with_words(values, bad, cells.take(bad).labels())
        bounds, lines = grid.first_fields.tolist(), grid.line_offsets().tolist()
        for record in range(grid.records):
            first, stop = bounds[record], bounds[record + 1]
            if record or not self._within_line:
                self._fields_seen = 0
            seen, self._fields_seen = self._fields_seen, self._fields_seen + stop - first
            if self._width is not None:
                stop = min(stop, first + max(self._width - seen, 0))
            if record or not self._within_line:
                start = int(grid.record_starts[record])
                glance = grid.data[
                    start : min(start + _GLANCE_BYTES, grid.record_starts[record + 1])
                ]
                leading = cells.take(slice(first, min(first + 3, stop))).texts()
                self._keeping = bool(used_cells[first:stop].any()) and self._is_series(
                    glance.decode(errors="replace").strip(), leading, bool(is_text[first])
                )
                self._enter(glance.decode(errors="replace").strip(), first_line + lines[record])
                if self._keeping:
                    labels = max(self._label_columns, int(is_text[first]))
                    line = first_line + lines[record]
                    self._turned.begin(
                        leading[0] if labels else "",
                        at_line(self._turned.name, line),
                        auxiliary=line == self._header_line,
                    )
                    first = min(first + labels, stop)
            if self._keeping:
                used = np.flatnonzero(used_cells[first:stop])
                self._turned.extend(values[first:stop], int(used[-1]) + 1 if len(used) else 0)
        self._within_line = block.unterminated
        return grid.lines - block.unterminated

    def _enter(self, start: str, line: int) -> None:
        """Enter a line in the ledger. A traceback would otherwise pass for rows without values."""
        ledger = self._turned.ledger
        if is_crash(start):
            self._keeping = False
            lose_crash_line(ledger, at_line(self._turned.name, line), start)
        elif line == self._header_line:
            ledger.pass_over("header")
        elif self._keeping:
            ledger.use()
        else:
            ledger.pass_over(furniture_kind(start))

    def _is_series(self, start: str, leading: list[str], is_named: bool) -> bool:
        if is_rule(start):
            return False
        if is_comment(start):
            return self._label_columns > 0 and is_marked_data(leading, len(leading))
        is_title = is_named and not any(leading[1:]) and not self._has_values
        self._has_values |= not is_title
        return not is_title
