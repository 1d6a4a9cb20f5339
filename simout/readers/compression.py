"""Know compressed data by its first bytes, and unpack it as it is read."""

import re
from collections.abc import Callable, Iterator

from simout.errors import InputError
from simout.readers.stream import PIECE_BYTES, Stream

Reader = Callable[[int], bytes]

_SIGNATURES = {
    "gzip": re.compile(rb"\x1f\x8b"),
    "bzip2": re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)"),
    "xz": re.compile(rb"\xfd7zXZ\x00"),
    "zstd": re.compile(rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18"),
}


def compression_of(start: bytes) -> str | None:
    return next((name for name, mark in _SIGNATURES.items() if mark.match(start)), None)


def decompress(stream: Stream, compression: str) -> Stream:
    return stream.derive(_pieces(stream, compression))


def _pieces(stream: Stream, compression: str) -> Iterator[bytes]:
    read, own_faults = _open(stream, compression)
    faults: tuple[type[Exception], ...] = (EOFError, OSError, *own_faults)
    try:
        while piece := read(PIECE_BYTES):
            yield piece
    except faults as error:
        raise InputError(
            f"{stream.name}: the {compression} data are truncated or corrupt ({error}). "
            "Copy or write the file again."
        ) from error


def _open(stream: Stream, compression: str) -> tuple[Reader, tuple[type[Exception], ...]]:
    """The function that reads unpacked bytes, and what it raises for damaged ones."""
    if compression == "gzip":
        import gzip
        import zlib

        return gzip.GzipFile(fileobj=stream, mode="rb").read1, (zlib.error,)
    if compression == "bzip2":
        import bz2

        return bz2.BZ2File(stream).read1, ()
    if compression == "xz":
        import lzma

        return lzma.LZMAFile(stream).read1, (lzma.LZMAError,)  # type: ignore[arg-type]
    import pyarrow as pa

    unpacked = pa.CompressedInputStream(pa.PythonFile(stream, mode="r"), "zstd")
    return unpacked.read, (pa.ArrowException,)
