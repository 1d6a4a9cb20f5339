"""Know compressed data by its first bytes, and unpack it as it is read."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from typing import Any

from simout.errors import InputError
from simout.readers.stream import PIECE_BYTES, Stream

_PACKED_BYTES = 1 << 16

_SIGNATURES = {
    "gzip": re.compile(rb"\x1f\x8b"),
    "bzip2": re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)"),
    "xz": re.compile(rb"\xfd7zXZ\x00"),
    "zstd": re.compile(rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18"),
}


def compression_of(start: bytes) -> str | None:
    return next((name for name, mark in _SIGNATURES.items() if mark.match(start)), None)


def decompress(stream: Stream, compression: str) -> Stream:
    unpacked = stream.derive(_pieces(stream, compression))
    # Only bzip2 may end with a warning.
    unpacked.any_thread_reads = stream.any_thread_reads and compression != "bzip2"
    return unpacked


def _pieces(stream: Stream, compression: str) -> Iterator[bytes]:
    pieces, own_faults = _open(stream, compression)
    faults: tuple[type[Exception], ...] = (EOFError, OSError, *own_faults)
    try:
        yield from pieces
    except faults as error:
        raise InputError(
            f"{stream.name}: the {compression} data are truncated or corrupt ({error}). "
            "Copy or write the file again."
        ) from error


def _open(stream: Stream, compression: str) -> tuple[Iterator[bytes], tuple[type[Exception], ...]]:
    """The unpacked bytes, and what the library raises for damaged ones."""
    if compression == "gzip":
        return _open_gzip(stream)
    if compression == "bzip2":
        import bz2

        return _joined_streams(stream, bz2.BZ2Decompressor, _more_bzip2), ()
    if compression == "xz":
        import lzma

        make = partial(lzma.LZMADecompressor, lzma.FORMAT_XZ)
        return _joined_streams(stream, make, _more_xz), (lzma.LZMAError,)
    import pyarrow as pa

    unpacked = pa.CompressedInputStream(pa.PythonFile(stream, mode="r"), "zstd")
    return _until_empty(unpacked.read), (pa.ArrowException,)


def _open_gzip(stream: Stream) -> tuple[Iterator[bytes], tuple[type[Exception], ...]]:
    """ISA-L is over twice as fast as zlib, but is not made for every processor."""
    # It waits until its buffer is full, which a live stream cannot afford.
    if not stream.live and find_spec("isal"):
        from isal import igzip, isal_zlib

        faults: Any = (isal_zlib.error,)  # Its stubs take the class for an instance.
        return _until_empty(igzip.GzipFile(fileobj=stream, mode="rb").read1), faults
    import gzip
    import zlib

    return _until_empty(gzip.GzipFile(fileobj=stream, mode="rb").read1), (zlib.error,)


def _until_empty(read: Callable[[int], bytes]) -> Iterator[bytes]:
    while piece := read(PIECE_BYTES):
        yield piece


def _joined_streams(
    stream: Stream, make: Callable[[], Any], has_more: Callable[[Stream], bool]
) -> Iterator[bytes]:
    """Unpack one stream after another.

    Python's own file classes end in silence where a later stream is damaged or padded.
    """
    while True:
        unpacker = make()
        while not unpacker.eof:
            packed = stream.read(_PACKED_BYTES) if unpacker.needs_input else b""
            if unpacker.needs_input and not packed:
                raise EOFError("the input ends inside a stream")
            yield unpacker.decompress(packed, PIECE_BYTES)
        stream.put_back(unpacker.unused_data)
        if not has_more(stream):
            return


def _more_bzip2(stream: Stream) -> bool:
    """Like bzip2, end at the first bytes that do not begin as a stream does."""
    start = stream.peek(4)
    if re.fullmatch(rb"B|BZ|BZh[1-9]?", start):
        return True
    if any(piece.strip(b"\0") for piece in stream.pieces()):
        stream.ledger.warn(
            "skipped-data",
            f"{stream.name}: bytes after the last bzip2 stream were not read. They may be a "
            "damaged stream: try bzip2recover, or write the file again.",
        )
    return False


def _more_xz(stream: Stream) -> bool:
    """Pass over the padding, which the format allows in groups of four zeros."""
    padding = 0
    while True:
        ahead = stream.peek(_PACKED_BYTES, wait=False)
        zeros = len(ahead) - len(ahead.lstrip(b"\0"))
        if not zeros:
            break
        stream.discard(zeros)
        padding += zeros
    if padding % 4:
        raise OSError("the padding after a stream is not a multiple of four bytes")
    return bool(ahead)
