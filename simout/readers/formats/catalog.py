"""The one table of formats. Each is known by its first bytes, never by the name of its file.

A reader is imported only when it is needed, so that a small CSV file does not wait for Arrow.
"""

from collections.abc import Callable, Iterable
from importlib import import_module
from typing import Literal, NamedTuple

from simout.errors import OptionError
from simout.patterns import pattern
from simout.readers.base import ReadOptions, Source
from simout.readers.layout.logs import is_pairs_log
from simout.readers.orientation import turned
from simout.readers.stream import Stream

Opener = Callable[[Stream, ReadOptions], Source]


class InputFormat(NamedTuple):
    fits: Callable[[bytes], object]
    """Gives something true for the start of an input in this format."""
    reader: str
    """The module in this package, and after a colon what opens the input."""
    transposes: Literal["itself", "afterwards", "no"] = "no"
    """With --transpose: "itself", "afterwards", or "no" for a format that names its series."""

    @property
    def opener(self) -> Opener:
        module, _, name = self.reader.partition(":")
        found: Opener = getattr(import_module(f"{__package__}.{module}"), name)
        return found

    def open(self, stream: Stream, options: ReadOptions) -> Source:
        if options.transpose and self.transposes == "no":
            raise OptionError(
                f"{stream.name}: this format names its series. Leave out --transpose."
            )
        source = self.opener(stream, options)
        return turned(source, options) if self.transposes == "afterwards" else source


def _starts(expression: bytes, clue: bytes = b"") -> Callable[[bytes], object]:
    """An input without the `clue` is passed over before the expression is even compiled."""
    compiled = pattern(expression)
    return lambda head: clue in head and compiled.match(head)


def _holds(expression: bytes, clue: bytes) -> Callable[[bytes], object]:
    compiled = pattern(expression)
    return lambda head: clue in head and compiled.search(head)


def _has_line(*starts: bytes) -> Callable[[bytes], bool]:
    return lambda head: any(head.startswith(start) or b"\n" + start in head for start in starts)


_SKIPPABLE = rb"(?:\s|(?:#|//|```)[^\r\n]*+)*+"
_JSON = _SKIPPABLE + rb'(?:\{\s*["}]|\[\s*[{\[]|\[\s*-?[\d.eE+-]+\s*,)'
_OMNETPP = rb"%s(?:version \d+\s%s(?:(?:run|vector|scalar) |\Z)|run \S+\s+attr )" % (
    _SKIPPABLE,
    _SKIPPABLE,
)
_OMNETPP_RUN = rb"[^\s,;]+-\d+-\d{8}-\d\d:\d\d:\d\d-\d+"
_OMNETPP_OTHER = pattern(
    rb'\s*\{\s*"%s"\s*:' % _OMNETPP_RUN  # JSON
    + rb"|[^\r\n]*#\d+ - %s\)" % _OMNETPP_RUN  # CSV-S with vectors in columns
    + rb'|"?run\W[^\r\n]*\Wrowtype\W+data\.\.\.'  # CSV-S with vectors or histograms in rows
    + rb'|\s*"?\*{4} (?:SCALARS|VECTORS|STATISTICS|HISTOGRAMS) \*{4}'  # CSV-S with several tables
)
_NETLOGO = rb'"?BehaviorSpace results(?:[^\r\n]*(?:\r\n?|\n)){6}"?\[run number\]"?,"?\d'
_XML = rb"\s*<(?:\?xml|!--|[A-Za-z][\w:.-]*(?:\s+[\w:.-]+=[\"']|>\s*<[A-Za-z]))"
_LAMMPS = (b"LAMMPS (", b"Per MPI rank memory ", b"Memory usage per processor ", b"keywords: ['")
_GO = rb"(?m)^(?:goos: |(?:Benchmark\S*)?[ \t]+\d+[ \t]+[\d.]+ ns/op)"
_ARENA = rb"(?ms)^ *Summary for Replication +\d+ +of .{0,2000}?^Identifier  "


def _is_other_omnetpp_export(head: bytes) -> object:
    has_clue = head.count(b":", 0, 400) > 1 or b"rowtype" in head or b"**** " in head
    return has_clue and _OMNETPP_OTHER.match(head)


BINARY_FORMATS = (
    InputFormat(_starts(rb"PAR1(?:\x15|[^\0]*\0)", b"PAR1"), "parquet:open_parquet", "afterwards"),
    InputFormat(
        lambda head: head.startswith((b"ARROW1\0\0", b"\xff" * 4)), "arrow:open_ipc", "afterwards"
    ),
    InputFormat(_starts(rb"PK(?:\x03\x04|\x05\x06)", b"PK"), "workbook:open_workbook", "itself"),
)
TEXT_FORMATS = (
    InputFormat(_is_other_omnetpp_export, "omnetpp.export:refuse_other_export"),
    InputFormat(_starts(_JSON), "json_lines:open_json", "afterwards"),
    InputFormat(_starts(_OMNETPP, b" "), "omnetpp.native:NativeSource"),
    InputFormat(
        _starts(rb'"?run"?([,;:\t])"?type"?\1"?module"?\1"?name"?\1', b"module"),
        "omnetpp.export:ExportSource",
    ),
    InputFormat(_starts(_NETLOGO, b"BehaviorSpace"), "netlogo:SpreadsheetSource"),
    InputFormat(_starts(_XML, b"<"), "xml_elements:open_xml"),
    InputFormat(_has_line(*_LAMMPS), "lammps:LammpsSource"),
    InputFormat(_holds(_GO, b"Benchmark"), "benchmarks.go:open_go"),
    InputFormat(_holds(_ARENA, b"Summary for Replication"), "arena:open_report"),
    InputFormat(_has_line(b"---------- Begin Simulation Statistics"), "gem5:open_statistics"),
    InputFormat(is_pairs_log, "logs:open_pairs", "afterwards"),
)
MATCHED_LINES = InputFormat(bool, "logs:open_matched", "afterwards")
"""Any text, when --match is given."""
TEXT_TABLE = InputFormat(bool, "tables.opening:open_text_table", "itself")
"""Any other text. `tables.families` lists the programs whose tables declare something."""


def format_of(head: bytes, formats: Iterable[InputFormat]) -> InputFormat | None:
    return next((one for one in formats if one.fits(head)), None)
