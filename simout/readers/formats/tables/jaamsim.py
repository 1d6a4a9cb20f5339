"""The reports and logs of JaamSim, which are tables with tabs between their columns."""

import re
from dataclasses import replace

from simout.patterns import pattern
from simout.readers.base import Declared
from simout.readers.layout.table import TextTable
from simout.readers.stream import Stream
from simout.readers.text.blocks import rewritten
from simout.readers.values.cells import Buffer

_BANNER = pattern(rb"##### (?:RUN ([\d-]+)|SCENARIO ([\d-]+) - REPLICATION (\d+)) #####")
_ROW = pattern(rb"^(?=\d)", re.MULTILINE)
_HEADER = pattern(rb"^(?=this\.SimTime)", re.MULTILINE)
_CLOCK = pattern(r"this\.SimTime/1\[\w+\]")
# An output such as [Queue].Length, with an unnamed column after it.
_UNLABELLED_REPORT = pattern(rb"(?!Scenario\t)[^\r\n]*\[\w+\]\.[^\t\r\n]+\t[\t\r\n]")


def with_run_columns(stream: Stream, head: bytes) -> Stream:
    """Give the rows the columns Scenario and Replication, where JaamSim has not written them."""
    if b"#####" in head and _BANNER.search(head):
        return _from_banners(stream)
    if b"]." in head and _UNLABELLED_REPORT.match(head):
        return _from_summaries(stream)
    return stream


def _from_summaries(stream: Stream) -> Stream:
    """In a report without run labels, a scenario ends at the row that fills the half-widths."""
    unnamed: list[int] | None = None
    scenario, replication = 1, 0

    def labelled(line: bytes) -> bytes:
        nonlocal unnamed, scenario, replication
        cells = line.rstrip(b"\r\n").split(b"\t")
        if not line.strip():
            return line
        if line.startswith(b"[") or unnamed is None:
            unnamed = [position for position, cell in enumerate(cells) if not cell]
            return b"Scenario\tReplication\t" + line
        if any(cells[position] for position in unnamed if position < len(cells)):
            scenario, replication = scenario + 1, 0
            return b"%d\t\t" % (scenario - 1) + line
        replication += 1
        return b"%d\t%d\t" % (scenario, replication) + line

    def rewrite(lines: Buffer) -> Buffer:
        return b"".join(map(labelled, bytes(lines).splitlines(keepends=True)))

    return rewritten(stream, rewrite)


def _from_banners(stream: Stream) -> Stream:
    """In a log, a banner stands above the lines of each run."""
    prefix = b""

    def rewrite(lines: Buffer) -> Buffer:
        nonlocal prefix
        parts = _BANNER.split(bytes(lines))
        done = []
        for index in range(0, len(parts), 4):
            if index:
                run, scenario, replication = parts[index - 3 : index]
                prefix = b"%s\t%s\t" % (scenario or b"1", replication or run)
            section = _ROW.sub(prefix, parts[index]) if prefix else parts[index]
            done.append(_HEADER.sub(b"Scenario\tReplication\t", section))
        return b"".join(done)

    return rewritten(stream, rewrite)


def with_roles(table: TextTable) -> TextTable | None:
    """The table with its runs, scenarios and clock, or None if it is not JaamSim's.

    In a report, an unnamed column follows each output, for its half-width in summary rows.

    So the columns before the first such pair are the parameters of the scenario.
    """
    expressions = any(not name or "[" in name for name in table.header)
    has_runs = table.names[:2] == ["Scenario", "Replication"] and expressions
    if table.dialect.delimiter != "\t" or not (has_runs or _CLOCK.fullmatch(table.names[0])):
        return None
    unnamed = [field.position for field in table.fields if not field.column.named]
    first_output = max(unnamed[0] - 1 if unnamed else 0, 2 * has_runs)
    clock = next((name for name in table.names[:3] if _CLOCK.fullmatch(name)), None)
    if unnamed:
        clock = None
    marked = table.with_auxiliary(
        lambda field: field.position < first_output or field.column.name == clock
    )
    declared = Declared("Replication", ("Scenario",), clock) if has_runs else Declared(time=clock)
    return replace(
        marked,
        hidden=frozenset(unnamed),
        run_position=1 if has_runs else None,
        declared=declared,
        family="jaamsim",
    )
