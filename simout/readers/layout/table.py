"""All that the head of a text says about its table."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

from simout.immutable import immutable
from simout.patterns import pattern
from simout.readers import limits
from simout.readers.base import Declared, InputColumn, ReadOptions
from simout.readers.layout.decimals import choose_notations, note_one_or_two_columns
from simout.readers.layout.header import unit_in
from simout.readers.layout.lines import filled, is_title, label_of, repeats_title
from simout.readers.layout.sample import SampleRow
from simout.readers.layout.shape import Shape
from simout.readers.layout.summaries import (
    observations,
    subtotal_position,
    without_closing_totals,
    without_subtotals,
)
from simout.readers.ledger import Ledger
from simout.readers.messages import at_line
from simout.readers.naming import unique_names
from simout.readers.text.dialect import Dialect
from simout.readers.text.extract import Field
from simout.readers.values.heads import (
    HEAD_ROWS,
    is_pandas_index,
    is_serial,
    notation_of,
    shared_unit,
    text_column,
)
from simout.readers.values.units import split_name, split_quantity
from simout.wording import quoted

_IDENTIFIER = pattern(
    r"(?i)(?:.*[ _.-])?(?:i|n|no|nr|id|idx|index|number|row|run|rep|replica\w*|repetition|seed"
    r"|trial|sample|batch|iter\w*|step|day|job|customer|scenario)s?\.?"
)
_DOUBTS = {
    "header-guessed": "holds numbers, but was taken for the header. If it is data, give "
    "--no-header; --header confirms it.",
    "possible-header": "is unlike the rows beneath it, and was kept as data. If it names the "
    "columns, give --header; --no-header confirms that it is data.",
    "two-headers": "was left out, because the next line was taken for the header. Give --skip "
    "to say how many lines precede the header.",
    "failed-row": "was left out, as a title or a row of units. If it is a run that gave no values, "
    "write NA for each of them.",
    "crashed": "lies above the table, and reads like an error of the simulator. Check that the run "
    "was whole; --skip passes over it.",
    "several-tables": "heads a table above the one that was read, and its rows were left out. "
    "Save each table as a file of its own, or pass over the first with --skip.",
    "numbers-skipped": "holds numbers, but lies above the table and was left out. Give --skip to "
    "say where the table starts.",
}


@immutable
class TextTable:
    dialect: Dialect
    fields: list[Field]
    """One for each position, up to the last that may hold anything."""
    header: tuple[str, ...]
    furniture: frozenset[tuple[str, ...]]
    """The rows above the data, which come again where files were concatenated."""
    body: list[SampleRow]
    """The first data rows."""
    titles: frozenset[str] = frozenset()
    """The words of titles like "Run 1" above the data. With another number they start a table."""
    subtotal_position: int | None = None
    """A column with labels like "fifo Total"."""
    hidden: frozenset[int] = frozenset()
    """The positions that are not offered as columns."""
    run_position: int | None = None
    """A column that the format leaves blank in its summary rows."""
    declared: Declared = Declared()
    family: str | None = None

    @property
    def columns(self) -> list[InputColumn]:
        return [field.column for field in self.fields if field.position not in self.hidden]

    @property
    def names(self) -> list[str]:
        return [field.column.name for field in self.fields]

    @property
    def value_positions(self) -> list[int]:
        return [f.position for f in self.fields if f.column.kind in ("number", "clock")]

    @cached_property
    def is_keyed(self) -> bool:
        """Every row has a name or a serial number in its first column."""
        first = self.fields[0].column
        if len(self.body) < 3 or not all(row.cells[0] for row in self.body):
            return False
        # The first of several runs of unequal length may count 1, 2, 3 and then end, too.
        is_identifier = first.auxiliary or _IDENTIFIER.fullmatch(first.name) is not None
        return first.kind == "text" or (is_identifier and is_serial(first.head))

    @cached_property
    def labels(self) -> frozenset[str]:
        """What the first data rows start with."""
        return frozenset(label_of(row.cells) for row in self.body)

    def without_units(self, cells: Sequence[str]) -> list[str]:
        """The cells of a row, with "12 ms" as "12" in the columns that are written so."""
        bare = list(cells)
        for position in self._unit_positions:
            if position < len(bare):
                bare[position] = _amount(bare[position])
        return bare

    @cached_property
    def _unit_positions(self) -> list[int]:
        return [field.position for field in self.fields if field.notation.unit]

    def with_auxiliary(self, is_auxiliary: Callable[[Field], bool]) -> "TextTable":
        fields = [
            replace(field, column=replace(field.column, auxiliary=True))
            if is_auxiliary(field)
            else field
            for field in self.fields
        ]
        return replace(self, fields=fields)


def note_doubt(code: str, row: SampleRow, name: str, first_line: int, ledger: Ledger) -> None:
    where = at_line(name, first_line + row.line)
    ledger.warn(code, f"{where}: {quoted(row.text)} {_DOUBTS[code]}")


def build_table(
    shape: Shape, name: str, first_line: int, options: ReadOptions, ledger: Ledger
) -> TextTable:
    for code, row in shape.doubts.items():
        note_doubt(code, row, name, first_line, ledger)
    note_one_or_two_columns(shape, name, options, ledger)
    above = [row for row in shape.above if row != shape.header]
    furniture = frozenset(row.filled for row in above if not row.values)
    if shape.header and not _could_be_a_row(shape.header, shape.body):
        furniture |= {shape.header.filled}
    rows = without_closing_totals(shape.body, furniture)
    titles = frozenset(row.text.split()[0] for row in above if is_title(row.text))
    if titles:
        rows = [row for row in rows if not repeats_title(row.filled, titles)]
    if (subtotals := subtotal_position(rows)) is not None:
        rows = without_subtotals(rows)
    body = observations(rows, shape.width)
    given = _given_names(shape, body)
    limits.check_count(
        len(given),
        limits.MAX_COLUMNS,
        "columns",
        name,
        "If each row is a series, give --transpose.",
    )
    texts = [[row.cell(position) for row in body] for position in range(len(given))]
    amounts = [list(map(_amount, cells)) if _has_units(cells) else cells for cells in texts]
    notations = choose_notations(amounts, shape.sample.dialect, name, options, ledger)
    fields = []
    for position, unique in enumerate(unique_names(given)):
        index = is_pandas_index(unique) or (position == 0 and not given[0] and any(given))
        notation = notations[position]
        if options.date_order:
            notation = replace(notation, day_first=options.date_order == "dmy")
        column = text_column(
            unique, texts[position], notation, named=bool(given[position]), auxiliary=index
        )
        notation = notation_of(column, notation)
        if shape.units and column.kind == "number" and not column.unit:
            column = replace(column, unit=unit_in(shape.units.cell(position)))
        if column.kind == "number" and not column.unit:
            column = replace(column, unit=split_name(unique)[1])
        fields.append(Field(column, position, notation))
    header = filled(shape.header.cells) if shape.header else ()
    return TextTable(shape.sample.dialect, fields, header, furniture, body, titles, subtotals)


def _has_units(cells: list[str]) -> bool:
    return not all(cell[-1:].isdigit() for cell in cells[:8]) and shared_unit(cells) is not None


def _amount(cell: str) -> str:
    return found[0] if (found := split_quantity(cell)) else cell


def _could_be_a_row(header: SampleRow, body: list[SampleRow]) -> bool:
    """Among small whole numbers, a second 0,1,2 is no repeated header."""
    return header.values == len(header.cells) and any(
        row.cells[0] == header.cells[0] and row.cells != header.cells for row in body
    )


def _given_names(shape: Shape, body: list[SampleRow]) -> list[str]:
    """A name or "" for each column. Trailing separators make no columns."""
    if shape.names is None:
        first = body[0] if body else None
        used = max((len(row.filled) for row in body if len(row.cells) == shape.width), default=0)
        if first and "text" not in first.kinds and len(first.filled) > shape.width:
            return [""] * len(first.filled)
        # In a long file, a column that starts empty may yet be filled.
        is_short = len(shape.sample.rows) < HEAD_ROWS
        return [""] * (used if used and is_short else shape.width)
    used = max((len(row.filled) for row in shape.body), default=0)
    return shape.names[: max(len(filled(shape.names)), used, 1)]
