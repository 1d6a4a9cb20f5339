"""Know each input by its content, and hand it to the reader of its format.

Readers are imported when they are needed, so that a small CSV file does not wait for Arrow.
"""

import os
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from simout.errors import Caveat, InputError, OptionError
from simout.readers.base import ReadOptions, Source
from simout.readers.compression import compression_of, decompress
from simout.readers.encoding import refuse_binary, to_utf8
from simout.readers.orientation import turned
from simout.readers.stream import Stream, open_stream
from simout.wording import quoted

if TYPE_CHECKING:
    from simout.readers.text.source import TextSource

SIGNATURE_BYTES = 16
MAX_COMPRESSIONS = 3


@dataclass
class LastHeader:
    """Passes the names of a text table on to the following ones that have no header."""

    model: "TextSource | None" = None

    def apply(self, source: Source) -> None:
        if "header" not in source.layout:  # and then the text readers need not be loaded
            self.model = None
            return
        from simout.readers.text.source import TextSource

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
    waiting = deque(paths)
    last_header = last_header or LastHeader()
    while waiting:
        path = waiting.popleft()
        with closing(open_source(path, options)) as source:
            last_header.apply(source)
            if waiting:
                from simout.readers.text.batching import batched

                yield batched(source, path, waiting, options)
            else:
                yield source


def open_source(path: str, options: ReadOptions) -> Source:
    if path != "-" and os.path.isdir(path):
        from simout.readers.typed.parquet import open_dataset

        return turned(open_dataset(path, options), options)
    stream = open_stream(path, options)
    try:
        return _open(stream, options)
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
    if start.startswith(b"PAR1\x15") or (start.startswith(b"PAR1") and b"\0" in stream.peek(64)):
        from simout.readers.typed.parquet import open_parquet

        return turned(open_parquet(stream, options), options)
    if start.startswith((b"ARROW1\0\0", b"\xff\xff\xff\xff")):
        from simout.readers.typed.batches import open_ipc

        return turned(open_ipc(stream, options, has_footer=start[0] != 0xFF), options)
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _open_workbook(stream, options)
    stream, encoding = to_utf8(stream, start, options.encoding)
    refuse_binary(stream.name, stream.peek(4096, wait=not stream.live))
    from simout.readers.text_formats import open_text

    source = open_text(stream, options)
    guessed = any(caveat.code == "guessed-encoding" for caveat in source.caveats)
    source.layout["encoding"] = "cp1252" if guessed else encoding
    return source


def _open_workbook(stream: Stream, options: ReadOptions) -> Source:
    from simout.readers.text_formats import open_text_table
    from simout.readers.workbook import open_sheet

    caveats: list[Caveat] = []
    rows, sheet = open_sheet(stream, options.sheet, caveats)
    source = open_text_table(rows, replace(options, delimiter=","))
    source.name = stream.name
    source.layout |= {"format": "xlsx", "sheet": sheet}
    del source.layout["delimiter"]
    source.caveats += caveats
    return source
