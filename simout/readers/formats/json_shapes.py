"""Read a block of JSON Lines with the C scanner, if its lines differ only in their values."""

from collections.abc import Callable, Mapping

from simout.patterns import pattern
from simout.readers.base import Request
from simout.readers.fast import compiled
from simout.readers.fast.extraction import finished_numbers, way_of
from simout.readers.fast.wanted import LABEL, MOST_COLUMNS_LEFT_OVER, Wanted
from simout.readers.text.extract import Extract
from simout.readers.values.cells import Buffer, TextCells, labels_of
from simout.readers.values.numerals import Notation

FieldsOf = Callable[[str], dict[str, str] | None]
"""The careful reading of one line: the text of each field, or None if it is no object."""

_TOKEN = pattern(rb'"(?:[^"\\]|\\.)*+"(\s*+:)?|[^\s,:\[\]{}"]+')


def scanned_objects(
    data: Buffer, request: Request, notations: Mapping[str, Notation], fields_of: FieldsOf
) -> Extract | None:
    """The requested columns of UTF-8 text, or None for a block that needs a parser."""
    literals = _between_values(bytes(data[: data.index(b"\n") + 1]))
    # With its number in place of each value, the first line shows which value is which field.
    numbered = b"".join(b"%b%d" % (text, place) for place, text in enumerate(literals[:-1]))
    places = fields_of((numbered + literals[-1]).decode().strip())
    if not places or not places.keys() <= notations.keys() or b"\r" in numbered + literals[-1][:-2]:
        return None
    if not all(places.get(name, "").isdecimal() for name in (*request.numbers, *request.labels)):
        return None
    wanted = [Wanted(int(places[name]), way_of(notations[name])) for name in request.numbers]
    wanted += [Wanted(int(places[name]), LABEL) for name in request.labels]
    scanned = compiled.scan_objects(data, literals, wanted)
    if scanned is None:
        return None
    numbers = scanned.columns[: len(request.numbers)]
    if sum(found.cells is not None for found in numbers) > MOST_COLUMNS_LEFT_OVER:
        return None
    extract = Extract(scanned.rows)
    for name, found in zip(request.numbers, numbers, strict=True):
        if found.cells and b"\\" in found.cells.data:
            return None
        found = found._replace(cells=found.cells and found.cells.unquoted())
        extract.numbers[name], bad = finished_numbers(found, notations[name])
        if len(bad):
            return None
    for name, found in zip(request.labels, scanned.columns[len(numbers) :], strict=True):
        members = (f'"{code}":{token}' for code, token in enumerate(found.names))
        texts = fields_of(f"{{{','.join(members)}}}")
        assert texts is not None
        extract.labels[name] = labels_of(found.values, TextCells.of([*texts.values()]).texts())
    return extract


def _between_values(line: bytes) -> list[bytes]:
    """What stands before each value of a line, and then what follows the last."""
    literals, start = [], 0
    for token in _TOKEN.finditer(line):
        if not token[1]:
            literals.append(line[start : token.start()])
            start = token.end()
    return [*literals, line[start:]]
