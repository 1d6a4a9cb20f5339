"""Match a line of names to the columns beneath it."""

import re

from simout.patterns import pattern
from simout.readers.layout.lines import (
    filled,
    is_remark,
    is_rule,
    is_settings,
    is_title,
    uncommented,
)
from simout.readers.layout.sample import HeadSample, SampleRow
from simout.readers.text.blocks import Block
from simout.readers.text.dialect import NO_DELIMITER, SPACES, Dialect
from simout.readers.text.grid import FieldGrid
from simout.readers.values.numerals import cell_kind
from simout.readers.values.units import is_unit

_UNIT_NAMES = (
    r"[fpnuµμmckMG]?(?:s|m|g|L|B|Hz|W|Wh|J|V|N|Pa|bar|mol|bps|bits?)|h|d|K|°[CF]|dBm?"
    r"|[-%#$€£\u2013]|(?i:(?:milli|micro|nano|m|u)?sec(?:ond)?s?|min(?:ute)?s?|hrs?|hours?|days?"
    r"|weeks?|years?|met(?:er|re)s?|bytes?|ticks?|steps?|jobs?|customers?|packets?|pkts?|pcs"
    r"|units?|items?|count|percent|fraction|ratio|eur|usd|gbp"
    r"|float\d*|double|int\d*|integer|bool|string|text)"
)
_UNIT = pattern(rf"[(\[{{<].*[)\]}}>]|(?:1/)?(?:{_UNIT_NAMES})(?:\^?-?[23²³])?(?:[/*·]\S+)?")
_DASHES = ("-", "\u2013")
_NO_UNIT = pattern(r"(?i)[-#1\u2013]?|float\d*|double|int\d*|integer|bool|string|text|count|ratio")
_NAME_WITH_UNIT = pattern(r"\S+(?: [(\[][^)\]]{0,40}[)\]](?!\S))?")
_SETTING = pattern(r"[:=]\s*[-+]?[\d.]+$")
_COMMENTS_SEARCHED = 200
_COMMENTED_SETTING = pattern(r"=|^[\w ]{1,30}: |^\w+ [-+]?\.?\d")
_INTRODUCTION = pattern(r"(?:fields|columns|format)\s*:\s*", re.IGNORECASE)


def is_units_row(row: SampleRow, header: SampleRow) -> bool:
    def share_of_units(cells: list[str]) -> float:
        given = [cell for cell in cells if cell]
        return sum(_UNIT.fullmatch(cell) is not None for cell in given) / len(given)

    if row.values or header.values or row.line != header.line + 1:
        return False
    if not names_a_unit(row) and any(cell not in _DASHES for cell in row.cells if cell):
        return False  # Dashes after a name are a run without values.
    if share_of_units(row.cells) <= max(share_of_units(header.cells), 0.5):
        return False
    # Under a title or a row of group names, `s` and `m` are themselves the names.
    return all(header.cell(position) for position, cell in enumerate(row.cells) if cell)


def names_a_unit(row: SampleRow) -> bool:
    return any(_UNIT.fullmatch(cell) for cell in row.cells if cell not in _DASHES)


def unit_in(cell: str) -> str | None:
    """The unit that a cell in a row of units names, if it is not a type or a dash."""
    unit = cell[1:-1].strip() if cell[:1] in "([{<" else cell
    return unit if _UNIT.fullmatch(cell) and not _NO_UNIT.fullmatch(unit) else None


def fit_names(
    row: SampleRow, body: list[SampleRow], width: int, dialect: Dialect
) -> list[str] | None:
    """The names that a row gives to the columns, or None if it is a title."""
    if is_settings(row.cells):
        return None
    if dialect.is_spaced:
        return _spaced_names(row.cells, row.text, body, width)
    names = row.filled
    used = max((len(line.filled) for line in body if len(line.cells) == width), default=0)
    # Unless R has quoted them, too few names rather mean a decimal comma in a CSV file.
    is_short = len(row.cells) == width - 1 and used == width
    if (
        is_short
        and (row.text.startswith('"') or dialect.delimiter == "\t")
        and _has_row_names(body)
    ):
        return ["", *row.cells]
    if len(names) == 1 and (used > 1 or _SETTING.search(row.text)):
        return None
    return row.cells


def comment_header(
    sample: HeadSample, body: list[SampleRow], width: int
) -> tuple[SampleRow, list[str]] | None:
    """The last comment above the data that is no setting, if it holds a name for each column."""
    above = [row for row in sample.comments if row.line < body[0].line]
    texts = [(row, _INTRODUCTION.sub("", uncommented(row.text), count=1)) for row in above]
    texts = [(row, text) for row, text in texts if text and not (is_rule(text) or is_title(text))]
    above_prose = False
    for row, text in reversed(texts[-_COMMENTS_SEARCHED:]):
        names = None if "=" in text else _comment_names(row, text, sample.dialect, body, width)
        is_setting = names is not None and names[0].endswith(":") and len(names) > 1
        # Further up, a few words are more likely a title, unless they are written like names.
        is_likely = not above_prose or (width > 1 and text[0].islower() and not is_remark(text))
        if names and is_likely and not is_setting:
            return row, names
        above_prose |= not _COMMENTED_SETTING.search(text)
    return None


def _comment_names(
    row: SampleRow, text: str, dialect: Dialect, body: list[SampleRow], width: int
) -> list[str] | None:
    used = max(len(line.filled) for line in body)
    if not dialect.is_spaced and dialect.delimiter != NO_DELIMITER:
        cells = _split(text, dialect)
        if len(cells) == width - 1 and row.text[1:2] == dialect.delimiter:
            cells = ["", *cells]
        names = cells if used <= len(filled(cells)) <= width else None
        if names is None and dialect.delimiter == "\t":
            names = _spaced_names(_split(text, Dialect(SPACES)), text, [], used)
    else:
        names = _spaced_names(_split(text, Dialect(SPACES)), text, [], width)
    if not names or any(cell_kind(name) == "number" for name in names):
        return None
    return names


def _split(text: str, dialect: Dialect) -> list[str]:
    return FieldGrid(Block.of(text.encode(), dialect), dialect).row(0)


def _spaced_names(
    cells: list[str], text: str, body: list[SampleRow], width: int
) -> list[str] | None:
    """Names may hold spaces, or be set apart in another way than the numbers."""
    readings = [
        re.split("[,;|]", text) if width > 1 else [],
        cells,
        re.split(r"\s{2,}|\t", text),
        _NAME_WITH_UNIT.findall(text),
    ]
    if names := next((names for names in readings if len(names) == width), None):
        return [name.strip().strip('"') for name in names]
    # A unit after its number, as in "12 ms", is a column without a name.
    units = [bool(body) and all(is_unit(row.cell(p)) for row in body[:5]) for p in range(width)]
    if any(units) and len(cells) == units.count(False):
        given = iter(cells)
        return ["" if is_unit_column else next(given) for is_unit_column in units]
    if len(cells) == width - 1 and body and _has_row_names(body) and len(body) > 1:
        return ["", *cells] if width > 2 or text.startswith('"') else None
    return None


def _has_row_names(body: list[SampleRow]) -> bool:
    """R, and a printed pandas frame, put a name or an index before each row, but not the header."""
    firsts = [row.cells[0] for row in body]
    counting = any(firsts == [str(i + base) for i in range(len(body))] for base in (0, 1))
    return counting or (len(set(firsts)) == len(body) and all(r.text[0] == '"' for r in body))
