"""XML whose data are attributes of a repeated element: SUMO's outputs, ns-3's FlowMonitor."""

from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple, NoReturn
from xml.parsers import expat

from simout.errors import InputError
from simout.readers import limits
from simout.readers.base import ReadOptions, Source
from simout.readers.formats.records import ParsedRecord, listed_source
from simout.readers.ledger import Ledger
from simout.readers.messages import at_line
from simout.readers.stream import Stream
from simout.readers.values.numerals import cell_kind

HEAD_ELEMENTS = 2000
MAX_DEPTH = 100


class _Element(NamedTuple):
    path: tuple[str, ...]
    line: int
    fields: dict[str, str]
    """Its attributes, each named `tag_attribute` as SUMO's xml2csv names them."""
    inherited: dict[str, str]


def open_xml(stream: Stream, options: ReadOptions) -> Source:
    elements = _elements(stream, stream.ledger)
    head = list(islice(elements, HEAD_ELEMENTS))
    if 2 < len(head) == len({element.path[-1] for element in head}) < HEAD_ELEMENTS:
        # No element repeats, so each holds a group of figures about the same run.
        fields = {name: text for element in head for name, text in element.fields.items()}
        return listed_source(stream, "xml", iter([ParsedRecord(stream.name, fields)]), options)
    path = max(head, key=_numbers_in).path if head else ()
    source = listed_source(stream, "xml", _records(chain(head, elements), path, stream), options)
    source.layout["element"] = path[-1]
    return source


def _numbers_in(element: _Element) -> int:
    """The element that has the most is taken for the observation."""
    return sum(cell_kind(value) in ("number", "clock") for value in element.fields.values())


def _records(
    elements: Iterator[_Element], path: tuple[str, ...], stream: Stream
) -> Iterator[ParsedRecord]:
    """A record has the attributes of its element, those around it, and its only child of a kind."""
    record: ParsedRecord | None = None
    children: dict[str, dict[str, str]] = {}
    for element in chain(elements, [_Element((), 0, {}, {})]):
        if record and len(element.path) <= len(path):
            for fields in children.values():
                record.fields.update(fields)
            yield record
            record, children = None, {}
        if element.path == path and element.line:
            record = ParsedRecord(
                at_line(stream.name, element.line), element.inherited | element.fields
            )
        elif record and len(element.path) == len(path) + 1:
            tag = element.path[-1]
            children[tag] = {} if tag in children else element.fields
        elif element.path != path[: len(element.path)]:
            stream.ledger.pass_over(f"<{element.path[-1]}> element")


def _elements(stream: Stream, ledger: Ledger) -> Iterator[_Element]:
    parser = expat.ParserCreate("utf-8")
    found: list[_Element] = []
    ancestors = [_Element((), 0, {}, {})]

    def start(tag: str, attributes: dict[str, str]) -> None:
        parent = ancestors[-1]
        limits.check_count(len(ancestors), MAX_DEPTH, "levels of XML", stream.name, "Export CSV.")
        # The root only has attributes about the schema.
        fields = {f"{tag}_{key}": value.strip() for key, value in attributes.items() if parent.path}
        inherited = parent.inherited | parent.fields
        ancestors.append(_Element((*parent.path, tag), parser.CurrentLineNumber, fields, inherited))
        found.append(ancestors[-1])

    def refuse_entity(*_: object) -> NoReturn:
        raise InputError(f"{stream.name}: XML that declares entities is not read. Export CSV.")

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: ancestors.pop()
    parser.EntityDeclHandler = refuse_entity
    fed = 0
    try:
        for piece in stream.pieces():
            parser.Parse(piece)
            fed = 0 if found else fed + len(piece)
            limits.check_count(
                fed, limits.MAX_LINE_BYTES, "bytes in one element", stream.name, "Export CSV."
            )
            yield from found
            found.clear()
    except expat.ExpatError as error:
        raise InputError(
            f"{at_line(stream.name, error.lineno)}: the XML is corrupt "
            f"({expat.ErrorString(error.code)}). Write the file again."
        ) from None
    try:
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        ledger.lose(
            "cut-last-line",
            f"{at_line(stream.name, error.lineno)}: the XML ends before it is complete, and was "
            "read up to there. The simulator may still be writing, or have crashed.",
        )
    yield from found
