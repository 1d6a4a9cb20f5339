"""The files that PLUMED prints, such as COLVAR: "#! FIELDS" names the columns."""

import math
from dataclasses import replace

from simout.patterns import pattern
from simout.readers.base import Declared
from simout.readers.layout.shape import Shape
from simout.readers.layout.table import TextTable
from simout.readers.stream import Stream
from simout.readers.text.blocks import rewritten
from simout.readers.values.cells import Buffer

FORMAT = "plumed"
_FIELDS = b"#! FIELDS "
_CLOCK = "time"
_SETTING = pattern(rb"#! SET +(\S+) *")
_BOUND = pattern(r"# (min|max)_(\S+)=(-?)(\d+\.?\d*)?\*?(pi)?\s*")


def is_plumed(head: bytes) -> bool:
    return head.startswith(_FIELDS) or b"\n" + _FIELDS in head


def with_plain_header(stream: Stream, head: bytes) -> Stream:
    """Write the fields as a commented header, and each "#! SET" as a setting."""
    if not is_plumed(head):
        return stream

    def rewrite(lines: Buffer) -> Buffer:
        return _SETTING.sub(rb"# \1=", lines.replace(_FIELDS, b"# "))

    return rewritten(stream, rewrite)


def _periods(shape: Shape) -> dict[str, float]:
    """PLUMED sets a least and a greatest value for each periodic variable, and for a grid."""
    settings = [row.text for row in shape.sample.comments]
    bounds = {
        (found[1], found[2]): float(found[3] + (found[4] or "1")) * (math.pi if found[5] else 1)
        for found in map(_BOUND.fullmatch, settings)
        if found and f"# periodic_{found[2]}=false" not in settings
    }
    names = [name for end, name in bounds if end == "max" and ("min", name) in bounds]
    return {name: bounds["max", name] - bounds["min", name] for name in names}


def with_roles(table: TextTable, shape: Shape) -> TextTable:
    periods = _periods(shape)
    fields = [
        replace(field, column=replace(field.column, period=periods.get(field.column.name)))
        for field in table.fields
    ]
    table = replace(table, fields=fields)
    clock = _CLOCK if _CLOCK in table.names and len(table.names) > 1 else None
    marked = table.with_auxiliary(lambda field: field.column.name == clock)
    return replace(marked, declared=Declared(time=clock), family=FORMAT)
