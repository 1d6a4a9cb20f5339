"""Read a text whose rows are series: with --transpose, and Arena's summary statistics."""

from contextlib import closing

import numpy as np

from simout.errors import InputError
from simout.readers.base import ReadOptions, Source
from simout.readers.messages import at_line
from simout.readers.text.blocks import Block, BlockError, read_blocks
from simout.readers.text.decimals import choose_notations
from simout.readers.text.detection import Text
from simout.readers.text.families import arena_label_columns
from simout.readers.text.grid import Grid
from simout.readers.text.lines import is_comment, is_marked_data, is_rule
from simout.readers.transposed import TransposedSource
from simout.readers.values.parsing import parse_numbers

_GLANCE_BYTES = 200


def open_turned(text: Text, options: ReadOptions) -> Source:
    turned = TransposedSource(text.stream.name)
    turned.caveats = text.caveats
    reader = _RowReader(text, options, turned)
    line = text.first_line
    try:
        with closing(text.stream):
            text.stream.live = False
            for block in read_blocks(text.stream, reader.dialect, split_lines=True):
                line += reader.take(block, line)
        turned.finish()
        if not turned.columns:
            raise InputError(f"{turned.name}: no rows found. Check that the simulator wrote them.")
    except BaseException as error:
        turned.close()
        raise error.at(turned.name, line) if isinstance(error, BlockError) else error from None
    turned.layout |= {
        "format": "arena" if arena_label_columns(text.shape) else "text",
        "delimiter": reader.dialect.label,
        "decimal": reader.notation.decimal,
    }
    return turned


class _RowReader:
    def __init__(self, text: Text, options: ReadOptions, turned: TransposedSource) -> None:
        shape = text.shape
        self.dialect = shape.sample.dialect
        rows = [row for row in shape.body if row.values]
        cells = [cell for row in rows for cell in row.cells]
        self.notation = choose_notations([cells], self.dialect, turned.name, options, text.caveats)[
            0
        ]
        self._decode = text.decode
        self._turned = turned
        header = shape.header if "header-guessed" not in shape.doubts else None
        self._header_line = text.first_line + header.line if header else None
        leading = (next(i for i, kind in enumerate(row.kinds) if kind != "text") for row in rows)
        # pandas writes an index before each row, and leaves its name blank.
        indexed = header is not None and not header.cells[0]
        self._label_columns = arena_label_columns(shape) or max(min(leading, default=0), indexed)
        self._has_values = False
        self._within_line = False
        self._keeping = False

    def take(self, block: Block, first_line: int) -> int:
        """Store the rows of a block, and say how many lines ended in it."""
        if len(block.quotes) % 2:
            raise BlockError("a quote on this line or a later one is never closed. Close it.")
        grid = Grid(block, self.dialect, self._decode)
        cells = grid.fields()
        values, bad = parse_numbers(cells, self.notation)
        is_text = np.zeros(len(cells) + 1, bool)
        is_text[bad] = True
        filled = cells.ends > cells.starts
        if len(bad):
            values = self._turned.with_words(values, bad, cells.take(bad).labels())
        bounds, lines = grid.first_fields.tolist(), grid.line_offsets().tolist()
        for record in range(grid.records):
            first, stop = bounds[record], bounds[record + 1]
            if record or not self._within_line:
                start = int(grid.record_starts[record])
                glance = grid.data[
                    start : min(start + _GLANCE_BYTES, grid.record_starts[record + 1])
                ]
                leading = cells.take(slice(first, min(first + 3, stop))).texts()
                self._keeping = bool(filled[first:stop].any()) and self._is_series(
                    glance.decode(errors="replace").strip(), leading, bool(is_text[first])
                )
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
                used = np.flatnonzero(filled[first:stop])
                self._turned.extend(values[first:stop], int(used[-1]) + 1 if len(used) else 0)
        self._within_line = block.unterminated
        return grid.lines - block.unterminated

    def _is_series(self, start: str, leading: list[str], is_named: bool) -> bool:
        if is_rule(start):
            return False
        if is_comment(start):
            return self._label_columns > 0 and is_marked_data(leading, len(leading))
        is_title = is_named and not any(leading[1:]) and not self._has_values
        self._has_values |= not is_title
        return not is_title
