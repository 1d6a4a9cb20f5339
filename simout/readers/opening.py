"""Know each input by its content, and hand it to the reader of its format."""

import os
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import closing

from simout.errors import InputError, OptionError
from simout.readers.base import ReadOptions, Source
from simout.readers.compression import compression_of, decompress
from simout.readers.encoding import refuse_binary, to_utf8
from simout.readers.stream import Stream, open_stream
from simout.readers.text.detection import examine, open_table

SIGNATURE_BYTES = 16
MAX_LAYERS = 3


def open_sources(paths: Sequence[str], options: ReadOptions) -> Iterator[Source]:
    """Open the inputs one at a time. Each is closed when the next is asked for."""
    if options.decimal not in (None, ".", ","):
        raise OptionError(f'--decimal must be "." or ",", not "{options.decimal}".')
    waiting = deque(paths)
    while waiting:
        with closing(open_source(waiting.popleft(), options)) as source:
            yield source


def open_source(path: str, options: ReadOptions) -> Source:
    if path != "-" and os.path.isdir(path):
        from simout.readers.typed.parquet import open_dataset

        return open_dataset(path, options)
    stream = open_stream(path, options)
    try:
        return _open(stream, options)
    except BaseException:
        stream.close()
        raise


def _open(stream: Stream, options: ReadOptions) -> Source:
    start = stream.peek(SIGNATURE_BYTES, wait=not stream.live)
    if not start:
        raise InputError(f"{stream.name}: the input is empty. Check that the simulator wrote it.")
    if compression := compression_of(start):
        source = _open(decompress(stream, compression), options)
        source.layout["compression"] = compression
        return source
    if start.startswith(b"PAR1"):
        from simout.readers.typed.parquet import open_parquet

        return open_parquet(stream, options)
    stream, encoding = to_utf8(stream, start, options.encoding)
    refuse_binary(stream.name, stream.peek(4096, wait=not stream.live))
    source = open_table(examine(stream, options), options)
    source.layout["encoding"] = encoding
    return source
