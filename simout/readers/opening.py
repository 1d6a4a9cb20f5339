"""Unpack and decode each input, and hand it to the reader of its format."""

import os
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import TYPE_CHECKING

from simout.errors import InputError, OptionError
from simout.readers.base import ReadOptions, Source
from simout.readers.compression import compression_of, decompress
from simout.readers.encoding import refuse_binary, to_utf8
from simout.readers.formats import catalog
from simout.readers.formats.markers import with_markers
from simout.readers.layout.logs import is_pairs_log
from simout.readers.orientation import turned
from simout.readers.stream import Stream, open_stream
from simout.readers.text.head import first_lines
from simout.wording import quoted

if TYPE_CHECKING:
    from simout.readers.formats.tables.source import TextSource

SIGNATURE_BYTES = 16
MAX_COMPRESSIONS = 3
_SETTINGS = 30
"""Above a table there are fewer lines of settings than this."""


@dataclass
class LastHeader:
    """Passes the names of a text table on to the following ones that have no header."""

    model: "TextSource | None" = None

    def apply(self, source: Source) -> None:
        if "header" not in source.layout:  # and then the text readers need not be loaded
            self.model = None
            return
        from simout.readers.formats.tables.source import TextSource

        if not isinstance(source, TextSource):
            self.model = None
        elif source.layout["header"]:
            self.model = source
        elif self.model:
            source.continue_from(self.model)


def open_sources(
    paths: Sequence[str], options: ReadOptions, last_header: LastHeader | None = None
) -> Iterator[Source]:
    """Open the inputs one at a time. Each is closed when the next is asked for.

    One source may go on through the small files that follow it; its chunks then set `files`.
    Calls that share a `last_header` count as one sequence of files.
    """
    if options.decimal not in (None, ".", ","):
        raise OptionError(f"--decimal must be '.' or ',', not {quoted(options.decimal or '')}.")
    if options.date_order not in (None, "dmy", "mdy"):
        raise OptionError(
            f"--date-order must be dmy or mdy, not {quoted(options.date_order or '')}."
        )
    waiting = deque(paths)
    last_header = last_header or LastHeader()
    while waiting:
        path = waiting.popleft()
        with closing(open_source(path, options)) as source:
            last_header.apply(source)
            if waiting:
                from simout.readers.formats.tables.batching import batched

                yield batched(source, path, waiting, options)
            else:
                yield source


def open_source(path: str, options: ReadOptions) -> Source:
    if path != "-" and os.path.isdir(path):
        from simout.readers.formats.parquet import open_dataset

        return turned(open_dataset(path, options), options)
    stream = open_stream(path, options)
    try:
        return with_markers(_open(stream, options))
    except BaseException:
        stream.close()
        raise


def _open(stream: Stream, options: ReadOptions, compressions: int = 0) -> Source:
    start = stream.peek(SIGNATURE_BYTES, wait=not stream.live)
    if not start:
        raise InputError(f"{stream.name}: the input is empty. Check that the simulator wrote it.")
    if compressions < MAX_COMPRESSIONS and (compression := compression_of(start)):
        source = _open(decompress(stream, compression), options, compressions + 1)
        source.layout["compression"] = compression
        return source
    start = stream.peek(64) if start.startswith(b"PAR1") else start
    if binary := catalog.format_of(start, catalog.BINARY_FORMATS):
        if options.match is not None:
            raise OptionError(f"{stream.name} is not text, so it has no lines for --match.")
        return binary.open(stream, options)
    stream, encoding = to_utf8(stream, start, options.encoding)
    refuse_binary(stream.name, stream.peek(4096, wait=not stream.live))
    source = _text_format(stream, options).open(stream, options)
    source.layout["encoding"] = "cp1252" if source.ledger.has("guessed-encoding") else encoding
    return source


def _text_format(stream: Stream, options: ReadOptions) -> catalog.InputFormat:
    if options.match is not None:
        return catalog.MATCHED_LINES
    # Whoever says where the table starts, or what separates it, wants it read as a table.
    if options.skip is not None or options.delimiter is not None:
        return catalog.TEXT_TABLE
    head = first_lines(stream)
    # The first lines of a live stream may be settings, above a table that is yet to come.
    while stream.live and not stream.ended and head.count(b"\n") < _SETTINGS and is_pairs_log(head):
        stream.peek(len(head) + 1)
        head = first_lines(stream)
    return catalog.format_of(head, catalog.TEXT_FORMATS) or catalog.TEXT_TABLE
