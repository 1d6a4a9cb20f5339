"""Find where the table begins in a sample, and which line names its columns."""

import math
from collections import Counter
from dataclasses import field, replace
from itertools import pairwise, takewhile

from simout.immutable import immutable
from simout.patterns import pattern
from simout.readers.layout.failures import is_crash, is_failure
from simout.readers.layout.header import comment_header, fit_names, is_units_row, names_a_unit
from simout.readers.layout.lines import is_marked_data, is_settings, is_title, is_total, label_of
from simout.readers.layout.numeric_header import judge_first_row
from simout.readers.layout.sample import HeadSample, SampleRow
from simout.readers.text.dialect import NO_DELIMITER
from simout.readers.values.numerals import column_kind

_NUMBER_AMONG_WORDS = pattern(r"(?<!\S)[+-]?\d[\d.,]*(?!\S)")


@immutable
class Shape:
    sample: HeadSample
    body: list[SampleRow]
    """The data rows of the sample."""
    width: int
    """How many fields most of them have."""
    names: list[str] | None = None
    header: SampleRow | None = None
    units: SampleRow | None = None
    doubts: dict[str, SampleRow] = field(default_factory=dict)
    """Rows whose role is a guess, by the code of the caveat."""

    @property
    def above(self) -> list[SampleRow]:
        """The rows before the data, the header included."""
        return [row for row in self.sample.rows if not self.body or row.line < self.body[0].line]


def find_shape(sample: HeadSample, header: bool | None, *, titles: bool) -> Shape:
    """Find the header and the first data row.

    `header` overrides detection. Without `titles`, the first row belongs to the table.
    """
    sample = _with_marked_rows(sample)
    rows = sample.rows
    weights: Counter[int] = Counter()
    for row in rows:
        weights[len(row.cells)] += row.numeric_share  # type: ignore[assignment]
    if not any(weights.values()):
        return _textual_shape(sample, header, titles)
    width = max(weights, key=weights.__getitem__)
    typical = [row for row in rows if len(row.cells) == width and row.values]
    numeric = [
        position
        for position in range(width)
        if column_kind(row.kinds[position] for row in typical) in ("number", "clock")
    ]
    start = _first_data_row(sample, width, numeric) if titles else _after_header(rows, numeric)
    shape = _with_header(Shape(sample, rows[start:], width), numeric)
    if titles and header is None:
        shape = _without_titles(shape)
    if header is False:
        first = shape.header.line if shape.header in rows and shape.header else rows[start].line
        shape = Shape(sample, [row for row in rows if row.line >= first], width)
    elif header and shape.header is None:
        shape = _first_row_as_header(shape)
    elif header is None and shape.header is None:
        shape = _with_numeric_header(shape, numeric)
    if not titles and header is not False and shape.header is None and start:
        shape = Shape(sample, rows, width)
    if skipped := [row for row in shape.above if row.numeric_share == 1 and row != shape.header]:
        shape = replace(shape, doubts={**shape.doubts, "numbers-skipped": skipped[0]})
    if crashes := [row for row in shape.above if row != shape.header and is_crash(row.text)]:
        shape = replace(shape, doubts={**shape.doubts, "crashed": crashes[0]})
    if earlier := _earlier_table(shape):
        shape = replace(shape, doubts={**shape.doubts, "several-tables": earlier})
    return shape


def _earlier_table(shape: Shape) -> SampleRow | None:
    """The header of rows that were taken for settings, if it starts as the table's own does."""
    if shape.header is None:
        return None
    for row, following in pairwise(shape.above):
        is_other = row.cells != shape.header.cells and len(row.filled) == shape.width > 1
        if (
            is_other
            and not row.values
            and following.values
            and row.cells[0] == shape.header.cells[0]
        ):
            return row
    return None


def _with_marked_rows(sample: HeadSample) -> HeadSample:
    """Take back the comments that are rows, which is only possible under a column of names."""
    if not sample.comments or sample.dialect.is_spaced:
        return sample
    numbered = [row for row in sample.rows if row.values]
    if any(row.kinds[0] != "text" for row in numbered):
        return sample
    width = len((numbered or sample.comments)[-1].cells)
    # Above the first row, "% seed,12" is a setting.
    top = sample.rows[0].line if sample.rows else math.inf
    marked = [
        row
        for row in sample.comments
        if is_marked_data(row.cells, width) and (row.line > top or " " not in row.cells[0])
    ]
    lines = {row.line for row in marked}
    return HeadSample(
        sample.dialect,
        sorted(sample.rows + marked, key=lambda row: row.line),
        [row for row in sample.comments if row.line not in lines],
    )


def _textual_shape(sample: HeadSample, header: bool | None, titles: bool) -> Shape:
    """With no number to go by, the table starts at the first row of the usual width."""
    widths = [len(row.cells) for row in sample.rows]
    if not widths:
        return Shape(sample, [], 0)
    width = Counter(reversed(widths)).most_common(1)[0][0]
    shape = Shape(sample, sample.rows[widths.index(width) if titles else 0 :], width)
    named = "text" in shape.body[0].kinds if header is None else header
    return _first_row_as_header(shape) if named else shape


def _first_row_as_header(shape: Shape) -> Shape:
    first, *body = shape.body
    return replace(shape, body=body, names=first.cells, header=first)


def _is_heading(row: SampleRow, numeric: list[int]) -> bool:
    """Whether a row has words, and no value, where the table has values."""
    kinds = {row.kind(position) for position in numeric}
    return "text" in kinds and not kinds & {"number", "clock"}


def _after_header(rows: list[SampleRow], numeric: list[int]) -> int:
    if not _is_heading(rows[0], numeric):
        return 0
    return 2 if len(rows) > 2 and is_units_row(rows[1], rows[0]) else 1


def _has_failed(row: SampleRow, numeric: list[int]) -> bool:
    """Whether it has words like "timeout", and no others, where the table has values."""
    words = [row.cell(position) for position in numeric if row.kind(position) == "text"]
    return bool(words) and all(map(is_failure, words))


def _repeats_word(rows: list[SampleRow], index: int, numeric: list[int]) -> bool:
    """Whether the row before or after it has the same words where the table has values."""
    words = [rows[index].cell(position) for position in numeric]
    neighbours = (*rows[index - 1 : index], *rows[index + 1 : index + 2])
    return any(words == [row.cell(position) for position in numeric] for row in neighbours)


def _first_data_row(sample: HeadSample, width: int, numeric: list[int]) -> int:
    rows = sample.rows

    def is_failed_run(index: int) -> bool:
        """With nothing above it that could be the header, "timeout" is the name of a column."""
        if len(rows[index].cells) != width:
            return False
        if not (
            _has_failed(rows[index], numeric) or (index and _repeats_word(rows, index, numeric))
        ):
            return False
        if not index:
            if _shares_a_label(rows[0], rows[1:]):
                return True
            return "error" not in rows[0].cells and bool(comment_header(sample, rows, width))
        above = rows[index - 1]
        if is_units_row(rows[index], above):
            return False
        return len(above.filled) == width and not (above.values or is_settings(above.cells))

    def fits(row: SampleRow) -> bool:
        return (
            len(row.cells) == width
            and row.values > 0
            and all(row.kinds[position] != "text" for position in numeric)
        )

    def belongs(row: SampleRow) -> bool:
        """A faulty row is kept, so that the fault is reported and not passed over as a title."""
        if len(row.cells) == width:
            return not _is_heading(row, numeric)
        return row.values > 0 and all(row.kind(position) != "text" for position in numeric)

    fitting = [index for index, row in enumerate(rows) if fits(row)]
    start = fitting[0] if fitting else next(i for i, row in enumerate(rows) if row.values)
    for index in range(start + 1, min(start + 40, len(rows) - 1)):
        if _ends_metadata(rows, start, index, numeric) and fits(rows[index + 1]):
            start = index + 1
    top = start
    while top and (belongs(rows[top - 1]) or is_failed_run(top - 1)):
        top -= 1
    return top


def _ends_metadata(rows: list[SampleRow], start: int, index: int, numeric: list[int]) -> bool:
    """Row `index` is the real header, and the rows before it were pairs of key and value."""
    row = rows[index]
    if len(row.cells) < 2 or row.values or not _is_heading(row, numeric):
        return False
    if _has_failed(row, numeric) and "error" not in row.cells:
        return False
    if any(earlier.cells == row.cells for earlier in rows[:index]) or is_total(label_of(row.cells)):
        return False
    keyed = all(earlier.kinds[0] == "text" for earlier in rows[start:index])
    set_off = row.line > rows[index - 1].line + 1
    if keyed and (set_off or start == 0):
        return True
    return set_off and index - start <= 2 and len(rows) - index > 2 * (index - start) + 1


def _with_header(shape: Shape, numeric: list[int]) -> Shape:
    above = [row for row in shape.above if not is_settings(row.cells)]
    dialect = shape.sample.dialect
    if len(above) > 1 and len(above[-2].filled) >= len(above[-1].filled):
        upper, lower = above[-2:]
        names = fit_names(upper, shape.body, shape.width, dialect)
        adjoins = lower.line == upper.line + 1
        if names and is_units_row(lower, upper):
            doubts = {"failed-row": lower} if lower.cells[0] and not names_a_unit(lower) else {}
            return replace(shape, names=names, header=upper, units=lower, doubts=doubts)
        if names and adjoins and dialect.delimiter == NO_DELIMITER and _is_word(upper.text):
            if _is_word(lower.text) or _NUMBER_AMONG_WORDS.search(lower.text):
                # Nothing sets the second line apart from a bad first value.
                return replace(shape, body=[lower, *shape.body], names=names, header=upper)
        elif names and adjoins and len(set(upper.cells)) == shape.width > 1 and all(upper.cells):
            if _shares_a_label(lower, shape.body):
                return replace(shape, body=[lower, *shape.body], names=names, header=upper)
            doubted = not upper.values and (not dialect.is_spaced or upper.text.islower())
            shape = replace(shape, doubts={"two-headers": upper} if doubted else {})
    if above and (names := fit_names(above[-1], shape.body, shape.width, dialect)):
        is_failed = _has_failed(above[-1], numeric) and shape.body[0].cells == above[-1].cells
        doubts = {"failed-row": shape.body[0]} if is_failed else shape.doubts
        return replace(shape, names=names, header=above[-1], doubts=doubts)
    if len(above) > 1 and _is_row_without_values(above[-2], above[-1], shape, numeric):
        return replace(
            shape, names=above[-2].cells, header=above[-2], doubts={"failed-row": above[-1]}
        )
    if shape.body and (found := comment_header(shape.sample, shape.body, shape.width)):
        return replace(shape, names=found[1], header=found[0])
    return shape


def _is_row_without_values(
    upper: SampleRow, lower: SampleRow, shape: Shape, numeric: list[int]
) -> bool:
    """Whether `upper` is a header, and `lower` only the name of a run or a sentence about it."""
    is_header = len(set(upper.filled)) == shape.width > 1 and not upper.values
    if shape.sample.dialect.is_spaced and not upper.text.islower():
        return False
    return is_header and 0 not in numeric and lower.line == upper.line + 1 and not lower.values


def _shares_a_label(row: SampleRow, body: list[SampleRow]) -> bool:
    """Whether a row shares a cell with the data, and so is a bad row and no second header."""
    return any(
        cell and cell == other.cell(position)
        for other in body
        if other.values
        for position, cell in enumerate(row.cells)
    )


def _is_word(text: str) -> bool:
    return " " not in text and not text.endswith(":")


def _without_titles(shape: Shape) -> Shape:
    """Lines of a word and a number above the values are titles or settings, not names or data."""
    if shape.header in shape.sample.rows:
        is_titled = shape.header and shape.width == 1 and is_title(shape.header.text)
        return Shape(shape.sample, shape.body, shape.width) if is_titled else shape
    settings = list(takewhile(lambda row: row.kinds == ["text", "number"], shape.body))
    rest = shape.body[len(settings) :]
    if not 0 < len({row.cells[0] for row in settings}) == len(settings) <= len(rest):
        return shape
    if any(row.kinds[0] != "number" for row in rest[: len(settings) + 1]):
        return shape
    if shape.sample.dialect.is_spaced and shape.header is None:
        return replace(shape, body=rest)
    # With a delimiter they may be rows, and one alone may be a header.
    if len(settings) > 1 and shape.header is None:
        return replace(shape, body=rest, doubts={"numbers-skipped": settings[0]})
    return shape


def _with_numeric_header(shape: Shape, numeric: list[int]) -> Shape:
    if _has_failed(shape.body[0], numeric) and _shares_a_label(shape.body[0], shape.body[1:]):
        return shape
    verdict = judge_first_row(shape.body, shape.width, numeric)
    if verdict is None:
        return shape
    doubts = shape.doubts if verdict == "header" else {**shape.doubts, verdict: shape.body[0]}
    kept = verdict == "possible-header"
    return replace(shape if kept else _first_row_as_header(shape), doubts=doubts)
