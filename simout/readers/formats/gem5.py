"""gem5's stats.txt. Each dump of the statistics is a row, and each statistic a column."""

from collections.abc import Iterator, Sequence

from simout.errors import InputError
from simout.readers.base import Chunk, InputColumn, ReadOptions, Request, Source
from simout.readers.encoding import Decoder
from simout.readers.formats.records import ListedSource, ParsedRecord
from simout.readers.layout.failures import is_crash
from simout.readers.messages import at_line, lose_crash_line
from simout.readers.stream import Stream
from simout.readers.text.grid import numbered_lines
from simout.readers.values.numerals import cell_kind
from simout.wording import quoted

_BEGIN, _END = "---------- Begin Simulation Statistics", "---------- End Simulation Statistics"
_TICKS = (("simTicks", "finalTick"), ("sim_ticks", "final_tick"))
"""The ticks since the statistics were reset and since the start, in the new and old spellings."""


class _StatisticsSource(ListedSource):
    """gem5 omits a count that is 0, but also a ratio that is NaN. Only a ratio has decimals."""

    advice = "gem5 leaves out a count that is zero, so a run in which nothing was counted lacks it."

    def describe(self, name: str, texts: list[str], records: int) -> InputColumn:
        if all(map(str.isdecimal, texts)) and not name.endswith(("min_value", "max_value")):
            self.absent[name] = "0"
        return super().describe(name, texts, records)

    def chunk(self, records: Sequence[ParsedRecord], request: Request) -> Chunk:
        for name in filter(self.absent.__contains__, request.numbers):
            if any(name not in record.fields for record in records):
                self.ledger.warn(
                    "marker",
                    f"{self.name}: gem5 leaves out a count that is zero, so {quoted(name)} and "
                    "other counts were taken as 0 in the dumps that lack them.",
                    mild=True,
                )
                break
        return super().chunk(records, request)


def open_statistics(stream: Stream, options: ReadOptions) -> Source:
    return _StatisticsSource(stream, "gem5", _dumps(stream), options)


def _dumps(stream: Stream) -> Iterator[list[ParsedRecord]]:
    ledger, dumps = stream.ledger, 0
    dump: ParsedRecord | None = None
    for lines in numbered_lines(stream, Decoder(stream.name, ledger)):
        complete = []
        for number, text, _ in lines:
            words = text.split(None, 2)
            if text.startswith(_BEGIN):
                _lose_unfinished(stream, dump)
                dump = ParsedRecord(at_line(stream.name, number), {})
                ledger.pass_over("rule")
            elif dump and text.startswith(_END):
                if dumps:
                    _warn_if_cumulative(stream, dump)
                complete.append(dump)
                ledger.use(len(dump.fields))
                ledger.pass_over("rule")
                dump, dumps = None, dumps + 1
            elif dump and _is_statistic(words) and words[0] not in dump.fields:
                dump.fields[words[0]] = words[1]
            elif is_crash(text):
                lose_crash_line(ledger, at_line(stream.name, number), text)
            else:
                ledger.pass_over("other line" if words else "blank line")
        yield complete
    if not dumps:
        raise InputError(
            f"{stream.name}: no dump of the statistics is complete. gem5 may still be writing, "
            "or have crashed."
        )
    _lose_unfinished(stream, dump)


def _is_statistic(words: list[str]) -> bool:
    """A name and a value. A distribution that is printed on one line has bars between its bins."""
    return len(words) > 1 and cell_kind(words[1]) != "text"


def _lose_unfinished(stream: Stream, dump: ParsedRecord | None) -> None:
    if dump:
        stream.ledger.lose(
            "cut-last-line",
            f"{dump.where}: this dump of the statistics does not end, and was left out. gem5 may "
            "still be writing, or have crashed.",
            len(dump.fields),
        )


def _warn_if_cumulative(stream: Stream, dump: ParsedRecord) -> None:
    fields = dump.fields
    if any(since in fields and fields[since] == fields.get(ever) for since, ever in _TICKS):
        stream.ledger.warn(
            "cumulative-dumps",
            f"{dump.where}: the statistics were not reset before this dump, so it includes the "
            "earlier ones. Call m5.stats.reset() after each dump.",
        )
