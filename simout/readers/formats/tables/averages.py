"""The files of LAMMPS' `fix ave/...` that have a block of rows for each time step."""

from dataclasses import replace

from simout.patterns import pattern
from simout.readers.base import Declared
from simout.readers.layout.shape import Shape
from simout.readers.layout.table import TextTable
from simout.readers.stream import Stream
from simout.readers.text.blocks import rewritten
from simout.readers.values.cells import Buffer

_STEP = "TimeStep"
_BLOCK_HEADER = pattern(r"(?i)# Timestep Number-of-")
_ROW_NAMES = pattern(rb"# (?=(?:Row|Chunk|Bin|Index) )")


def with_step_column(stream: Stream, head: bytes) -> Stream:
    """Turn the line above each block, its time step and size, into a column on its rows."""
    if b" Number-of-" not in head or not _BLOCK_HEADER.search(head.decode(errors="replace")):
        return stream
    step, left = b"", 0

    def with_step(line: bytes) -> bytes:
        nonlocal step, left
        words = line.split(None, 2)
        if _ROW_NAMES.match(line):
            left = 0
            return b"# " + _STEP.encode() + line[1:]
        if not words or line.startswith(b"#"):
            return line
        if left:
            left -= 1
            return step + b" " + line.lstrip()
        if len(words) > 1 and words[1].isdigit() and len(words[1]) < 19:
            step, left = words[0], int(words[1])
            return b"\n"
        return line

    def rewrite(lines: Buffer) -> Buffer:
        return b"".join(map(with_step, bytes(lines).splitlines(keepends=True)))

    return rewritten(stream, rewrite)


def with_block_roles(table: TextTable, shape: Shape) -> TextTable | None:
    """Each row of a block is a quantity of its own, to be followed through time."""
    comments = (row.text for row in shape.sample.comments)
    if table.names[0] != _STEP or len(table.names) < 3:
        return None
    if not any(map(_BLOCK_HEADER.match, comments)):
        return None
    marked = table.with_auxiliary(lambda field: field.position < 2)
    return replace(marked, declared=Declared(None, (table.names[1],), _STEP), family="lammps")
