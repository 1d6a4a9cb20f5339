"""A sheet of an .xlsx workbook, as the text that saving it as CSV would give."""

import csv
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from datetime import timedelta
from itertools import islice
from typing import IO, Any

from simout.errors import InputError, OptionError
from simout.readers import limits
from simout.readers.stream import Stream
from simout.readers.values.numerals import number_label
from simout.readers.wording import quoted

_CELL_REFERENCE = re.compile(rb"""\sr=["']([A-Za-z]+)([0-9]+)["']""")
_REMEDY = "Save the sheet as CSV."


def open_sheet(stream: Stream, wanted: str | None) -> tuple[Stream, str, list[str]]:
    """The rows of a sheet, its name, and the names of the other sheets that could be read."""
    file = stream.seekable_file()
    _check_archive(file, stream.name)
    try:
        import python_calamine as calamine
    except ImportError:
        raise InputError(
            f"{stream.name}: reading a workbook needs an extra. "
            "Install it with: pip install 'simout[xlsx]'"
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
        sheets = map(workbook.get_sheet_by_name, candidates)
        sheet = next((sheet for sheet in sheets if sheet.start is not None), None)
    except BaseException as error:
        # A panic in the Rust library arrives as an exception outside the usual hierarchy.
        if isinstance(error, calamine.CalamineError) or type(error).__name__ == "PanicException":
            raise _damaged(stream.name, error) from error
        raise
    if sheet is None:
        raise InputError(f"{stream.name}: the sheet is empty. Choose another with --sheet.")
    text = stream.derive(_as_csv(sheet))
    text.name, text.live = f"{stream.name}, sheet {quoted(sheet.name)}", False
    return text, sheet.name, [name for name in candidates if name != sheet.name]


def _find(names: list[str], wanted: str, workbook: str) -> str:
    numbered = {str(number): name for number, name in enumerate(names, 1)}
    found = (numbered | {name.casefold(): name for name in names}).get(wanted.casefold())
    if found is None:
        listed = ", ".join(map(quoted, names[:20]))
        raise OptionError(f"{workbook} has no sheet {quoted(wanted)}. Its sheets are {listed}.")
    return found


def _damaged(name: str, error: BaseException) -> InputError:
    return InputError(
        f"{name}: the workbook or archive is truncated or corrupt: {quoted(str(error), 160)}. "
        "Save or copy it again."
    )


def _check_archive(file: IO[bytes], name: str) -> None:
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
                    area = _area(content)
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


def _area(content: IO[bytes]) -> int:
    """The size of the rectangle from A1 to the furthest row and column."""
    rows = columns = 0
    overlap = b""
    while piece := content.read(limits.MIB):
        if references := _CELL_REFERENCE.findall(overlap + piece):
            letters, digits = map(set, zip(*references, strict=True))
            rows = max(rows, *(int(number[:12]) for number in digits))
            columns = max(columns, *(_column_number(label[:8]) for label in letters))
        overlap = piece[-32:]
    return rows * columns


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1]))


def _as_csv(sheet: Any) -> Iterator[bytes]:
    """One line for each row from the first, so that lines and rows have the same numbers."""
    rows = sheet.iter_rows()
    while group := list(islice(rows, 1000)):
        text = io.StringIO()
        csv.writer(text).writerows([_text(cell) for cell in row] for row in group)
        yield text.getvalue().encode()


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return number_label(cell)
    if isinstance(cell, bool | timedelta):
        return str(cell).lower()
    return " ".join(str(cell).splitlines())
