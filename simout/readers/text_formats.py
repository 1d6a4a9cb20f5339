"""Know the kind of a text by its first lines: a table, JSON, XML or a simulator's own format."""

from collections.abc import Callable

from simout.errors import OptionError
from simout.readers.base import ReadOptions, Source
from simout.readers.orientation import turned
from simout.readers.patterns import pattern
from simout.readers.stream import Stream
from simout.readers.text.detection import examine, first_lines, open_table
from simout.readers.text.families import arena_label_columns

_SKIPPABLE = rb"(?:\s|(?:#|//|```)[^\r\n]*+)*+"
_OMNETPP = pattern(
    _SKIPPABLE
    + rb"(?:version \d+\s"
    + _SKIPPABLE
    + rb"(?:(?:run|vector|scalar) |\Z)|run \S+\s+attr )"
)
_OMNETPP_EXPORT = pattern(rb'"?run"?,"?type"?,"?module"?,"?name"?,')
_NETLOGO_SPREADSHEET = pattern(
    rb'"?BehaviorSpace results(?:[^\r\n]*(?:\r\n?|\n)){6}"?\[run number\]"?,"?\d'
)
_LAMMPS_MARKS = (b"\nLAMMPS (", b"\nPer MPI rank memory ", b"\nMemory usage per processor ")
_JSON = pattern(_SKIPPABLE + rb'((?:\{\s*["}]|\[\s*[{\[]|\[\s*-?[\d.eE+-]+\s*,)[^\r\n]*)')
_XML = pattern(rb"\s*<(?:\?xml|!--|[A-Za-z][\w:.-]*(?:\s+[\w:.-]+=[\"']|>\s*<[A-Za-z]))")


def open_text(stream: Stream, options: ReadOptions) -> Source:
    # Whoever says where the table starts, or what separates it, wants it read as a table.
    head = first_lines(stream) if options.skip is None and options.delimiter is None else b""
    if found := _JSON.match(head):
        from simout.readers.records.json_lines import open_json

        return turned(open_json(stream, found[1], options), options)
    opener = _simulator_format(head)
    if opener is None:
        return open_text_table(stream, options)
    if options.transpose:
        raise OptionError(f"{stream.name}: this format names its series. Leave out --transpose.")
    return opener(stream, options)


def _simulator_format(head: bytes) -> Callable[[Stream, ReadOptions], Source] | None:
    if _OMNETPP.match(head):
        from simout.readers.omnetpp.native import NativeSource

        return NativeSource
    if _OMNETPP_EXPORT.match(head):
        from simout.readers.omnetpp.export import ExportSource

        return ExportSource
    if _NETLOGO_SPREADSHEET.match(head):
        from simout.readers.netlogo import SpreadsheetSource

        return SpreadsheetSource
    if _XML.match(head):
        from simout.readers.records.xml_elements import open_xml

        return open_xml
    if any(mark in b"\n" + head for mark in _LAMMPS_MARKS):
        from simout.readers.lammps import LammpsSource

        return LammpsSource
    return None


def open_text_table(stream: Stream, options: ReadOptions) -> Source:
    text = examine(stream, options)
    if options.transpose or arena_label_columns(text.shape):
        from simout.readers.text.turning import open_turned

        return open_turned(text, options)
    return open_table(text, options)
