"""Arena's text report. Each replication is a row, and each statistic a column."""

from collections.abc import Iterator

from simout.errors import InputError
from simout.patterns import pattern
from simout.readers.base import ReadOptions, Source
from simout.readers.encoding import Decoder
from simout.readers.formats.records import ListedSource, ParsedRecord
from simout.readers.layout.failures import is_crash
from simout.readers.messages import at_line, lose_crash_line
from simout.readers.naming import unique_names
from simout.readers.stream import Stream
from simout.readers.text.grid import numbered_lines

_REPLICATION = pattern(r"Summary for Replication +(\d{1,9}) +of +(\d{1,9})")
_HEADER = pattern(r"Identifier +(\w+)")
_WIDTHS = {"Average": 5, "Count": 2, "Value": 1}
"""How many cells follow the name, by the heading of the first."""
_CELL = pattern(r"(?i)-?[\d.,]+(?:E[-+]?\d+)?|--|\(\w+\)|Infinite")


def open_report(stream: Stream, options: ReadOptions) -> Source:
    return ListedSource(stream, "arena", iter([list(_replications(stream))]), options)


def _replications(stream: Stream) -> Iterator[ParsedRecord]:
    ledger = stream.ledger
    blocks: list[tuple[str, list[tuple[str, str]]]] = []
    in_replication = False
    width = done = planned = 0
    for lines in numbered_lines(stream, Decoder(stream.name, ledger)):
        for number, line, _ in lines:
            text, where = line.strip(), at_line(stream.name, number)
            if found := _REPLICATION.fullmatch(text):
                blocks.append((where, [("replication", found[1])]))
                in_replication, width, done, planned = True, 0, int(found[1]), int(found[2])
            elif text.startswith("Output Summary for"):
                in_replication, width = False, 0
            elif found := _HEADER.match(text):
                width = _WIDTHS.get(found[1], 0) if in_replication else 0
            elif width and (row := _statistic(text, width)):
                blocks[-1][1].append(row)
                ledger.use()
                continue
            elif is_crash(text) or "runtime error" in text.lower():
                lose_crash_line(ledger, where, text)
                continue
            ledger.pass_over("other line" if text else "blank line")
    if not blocks:
        raise InputError(f"{stream.name}: this Arena report has no replication. Run the model.")
    if done < planned:
        ledger.warn(
            "crashed",
            f"{stream.name}: the report ends after replication {done} of {planned}. Arena may "
            "still be running, or was stopped. Accept what there is with --allow crashed.",
        )
    for where, rows in blocks:
        names, values = zip(*rows, strict=True)
        yield ParsedRecord(where, dict(zip(unique_names(names), values, strict=True)))


def _statistic(text: str, width: int) -> tuple[str, str] | None:
    """The name in a row, which may have spaces, and its average, count or value."""
    name, *cells = text.rsplit(None, width) or [""]
    if len(cells) < width or not all(map(_CELL.fullmatch, cells)) or name.endswith((":", " of")):
        return None
    return name, "" if cells[0] == "--" else cells[0].replace(",", ".")
