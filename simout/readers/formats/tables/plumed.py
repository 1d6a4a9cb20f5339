"""The files that PLUMED prints, such as COLVAR: "#! FIELDS" names the columns."""

from dataclasses import replace

from simout.patterns import pattern
from simout.readers.base import Declared
from simout.readers.layout.table import TextTable
from simout.readers.stream import Stream
from simout.readers.text.blocks import rewritten
from simout.readers.values.cells import Buffer

FORMAT = "plumed"
_FIELDS = b"#! FIELDS "
_CLOCK = "time"
_SETTING = pattern(rb"#! SET +(\S+) *")


def is_plumed(head: bytes) -> bool:
    return head.startswith(_FIELDS) or b"\n" + _FIELDS in head


def with_plain_header(stream: Stream, head: bytes) -> Stream:
    """Write the fields as a commented header, and each "#! SET" as a setting."""
    if not is_plumed(head):
        return stream

    def rewrite(lines: Buffer) -> Buffer:
        return _SETTING.sub(rb"# \1=", lines.replace(_FIELDS, b"# "))

    return rewritten(stream, rewrite)


def with_roles(table: TextTable) -> TextTable:
    clock = _CLOCK if _CLOCK in table.names and len(table.names) > 1 else None
    marked = table.with_auxiliary(lambda field: field.column.name == clock)
    return replace(marked, declared=Declared(time=clock), family=FORMAT)
