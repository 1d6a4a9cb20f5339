"""A sheet of an .xlsx workbook, as the text that saving it as CSV would give."""

import csv
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from itertools import islice
from typing import IO, Any

from simout.errors import InputError, OptionError
from simout.readers import limits
from simout.readers.base import ReadOptions, Source
from simout.readers.formats.tables.opening import open_text_table
from simout.readers.ledger import Ledger
from simout.readers.stream import Stream
from simout.readers.values.heads import HEAD_ROWS
from simout.readers.values.numerals import number_label
from simout.wording import quoted

# A cell that is only formatted is an empty element, and takes no room when the sheet is loaded.
_CELL_REFERENCE = re.compile(rb"""\sr=["']([A-Za-z]+)([0-9]+)["'][^<>]*+(?<!/)>\s*+<[^/]""")
_FROM_1904 = re.compile(rb"""date1904=["'](?:1|true)""")
_LONGEST_DURATION = timedelta(days=1400)
_REMEDY = "Save the sheet as CSV."


def open_workbook(stream: Stream, options: ReadOptions) -> Source:
    rows, sheet = _open_sheet(stream, options.sheet, stream.ledger)
    source = open_text_table(rows, replace(options, delimiter=","))
    source.name = stream.name
    source.layout |= {"format": "xlsx", "sheet": sheet}
    del source.layout["delimiter"]
    return source


def _open_sheet(stream: Stream, wanted: str | None, ledger: Ledger) -> tuple[Stream, str]:
    """The rows of a sheet, and its name."""
    file = stream.seekable_file()
    _check_archive(file, stream.name, ledger)
    with zipfile.ZipFile(file) as archive:
        from_1904 = _FROM_1904.search(archive.read("xl/workbook.xml")) is not None
    try:
        import python_calamine as calamine
    except ImportError:
        raise InputError(
            f"{stream.name}: reading a workbook needs an extra. "
            "Install simout's 'xlsx' extra, or: pip install python-calamine"
        ) from None
    try:
        file.seek(0)
        workbook = calamine.CalamineWorkbook.from_filelike(file)
        names = [
            sheet.name
            for sheet in workbook.sheets_metadata
            if sheet.typ == calamine.SheetTypeEnum.WorkSheet
            and (wanted or sheet.visible == calamine.SheetVisibleEnum.Visible)
        ]
        candidates = [_find(names, wanted, stream.name)] if wanted else names
        sheet = _first_with_numbers(map(workbook.get_sheet_by_name, candidates))
    except BaseException as error:
        # A panic in the Rust library arrives as an exception outside the usual hierarchy.
        if isinstance(error, calamine.CalamineError) or type(error).__name__ == "PanicException":
            raise _damaged(stream.name, error) from error
        raise
    if sheet is None:
        raise InputError(f"{stream.name}: the sheet is empty. Choose another with --sheet.")
    text = stream.derive(_as_csv(sheet, from_1904))
    text.name, text.live = f"{stream.name}, sheet {quoted(sheet.name)}", False
    if others := [name for name in candidates if name != sheet.name]:
        ledger.warn(
            "other-sheets",
            f"{stream.name}: only the sheet {quoted(sheet.name)} was read. Choose another, such "
            f"as {quoted(others[0])}, with --sheet.",
        )
    return text, sheet.name


def _first_with_numbers(sheets: Iterator[Any]) -> Any:
    """Passes over a cover sheet. Failing that, the first sheet with anything in it, or None."""
    fallback = None
    for sheet in sheets:
        if sheet.start is None:
            continue
        rows = islice(sheet.iter_rows(), HEAD_ROWS)
        if sum(any(isinstance(cell, float | int) for cell in row) for row in rows) > 1:
            return sheet
        fallback = fallback or sheet
    return fallback


def _find(names: list[str], wanted: str, workbook: str) -> str:
    numbered = {str(number): name for number, name in enumerate(names, 1)}
    found = (numbered | {name.casefold(): name for name in names}).get(wanted.casefold())
    if found is None:
        listed = ", ".join(map(quoted, names[:20]))
        raise OptionError(f"{workbook} has no sheet {quoted(wanted)}. Its sheets are {listed}.")
    return found


def _damaged(name: str, error: BaseException) -> InputError:
    return InputError(
        f"{name}: the workbook or archive is truncated or corrupt: {quoted(str(error))}. "
        "Save or copy it again."
    )


def _check_archive(file: IO[bytes], name: str, ledger: Ledger) -> None:
    """A sheet is loaded whole, as a full rectangle, so its size must be known beforehand."""
    try:
        with zipfile.ZipFile(file) as archive:
            members = archive.infolist()
            if "xl/workbook.xml" not in archive.namelist():
                raise InputError(
                    f"{name}: this is a zip archive, but not an .xlsx workbook. "
                    "Unpack it, or save the table as .xlsx or CSV."
                )
            size = sum(member.file_size for member in members)
            limits.check_count(size, limits.MAX_WORKBOOK_BYTES, "bytes unpacked", name, _REMEDY)
            for member in members:
                with archive.open(member) as content:
                    area, has_errors = _survey(content)
                if has_errors:
                    ledger.warn(
                        "error-cells",
                        f"{name}: the workbook has cells with errors such as #DIV/0!, which count "
                        "as missing. Mend the formulas if they are among the results.",
                    )
                limits.check_count(area, limits.MAX_WORKBOOK_CELLS, "cells", name, _REMEDY)
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        OSError,
        RuntimeError,
        ValueError,
    ) as error:
        raise _damaged(name, error) from error


def _survey(content: IO[bytes]) -> tuple[int, bool]:
    """The size of the rectangle from A1 to the furthest cell, and whether any is an error."""
    has_errors = False
    rows = columns = 0
    overlap = b""
    while piece := content.read(limits.MIB):
        if references := _CELL_REFERENCE.findall(overlap + piece):
            letters, digits = map(set, zip(*references, strict=True))
            rows = max(rows, *(int(number[:12]) for number in digits))
            columns = max(columns, *(_column_number(label[:8]) for label in letters))
        has_errors |= b' t="e"' in overlap + piece
        overlap = piece[-256:]
    return rows * columns, has_errors


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1]))


def _as_csv(sheet: Any, from_1904: bool) -> Iterator[bytes]:
    """One line for each row from the first, so that lines and rows have the same numbers."""
    rows = sheet.iter_rows()
    while group := list(islice(rows, 1000)):
        text = io.StringIO()
        csv.writer(text).writerows([_text(cell, from_1904) for cell in row] for row in group)
        yield text.getvalue().encode()


def _duration(moment: date, from_1904: bool) -> timedelta | None:
    """A time of 24 hours or more arrives as a date, so long after the workbook's day zero."""
    if not isinstance(moment, datetime):
        moment = datetime.combine(moment, time())
    # The calendar of 1900 counts a 29 February that never was.
    zero = datetime(1899, 12, 31 if moment < datetime(1900, 3, 1) else 30)
    elapsed = moment - (datetime(1904, 1, 1) if from_1904 else zero)
    return elapsed if elapsed < _LONGEST_DURATION else None


def _text(cell: object, from_1904: bool) -> str:
    if isinstance(cell, float):
        return number_label(cell)
    if isinstance(cell, date) and (elapsed := _duration(cell, from_1904)) is not None:
        return str(elapsed)
    if isinstance(cell, bool | timedelta):
        return str(cell).lower()
    return " ".join(str(cell).splitlines())
