"""Bring text to UTF-8, and tell text from binary data."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress

from simout.errors import InputError, OptionError
from simout.patterns import pattern
from simout.readers.ledger import Ledger
from simout.readers.messages import at_line
from simout.readers.stream import Stream
from simout.readers.values.cells import decode_leniently
from simout.wording import quoted

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROL = pattern(rb"[\x00-\x06\x0e-\x19\x1c-\x1e]")
_XML_ENCODING = pattern(rb"(?i)<\?xml[^>]*encoding=[\"']((?:iso|windows|cp|latin)[\w-]+)")
_KNOWN_BINARY = {
    b"SQLite format 3": "an SQLite database",
    b"\x89HDF": "an HDF5 file",
    b"\x93NUMPY": "a NumPy array",
    b"MATLAB": "a MATLAB file",
    b"%PDF-": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\xd0\xcf\x11\xe0": "an old or encrypted Office file",
}


class Decoder:
    """Decodes names and labels. Numbers read the same in UTF-8 and in the code pages."""

    def __init__(self, name: str, ledger: Ledger) -> None:
        self._name = name
        self._ledger = ledger

    def __call__(self, raw: bytes | bytearray) -> str:
        try:
            return raw.decode()
        except UnicodeDecodeError:
            self._ledger.warn(
                "guessed-encoding",
                f"{self._name}: some text is not UTF-8, and was read as Windows-1252. "
                "If names look wrong, give the code page with --encoding.",
            )
            return decode_leniently(raw)


def to_utf8(stream: Stream, start: bytes, encoding: str | None) -> tuple[Stream, str]:
    """The stream in an encoding that extends ASCII, and the name of the one it was in."""
    encoding = _known(encoding) if encoding else _declared_encoding(stream, start)
    if encoding not in ("utf-8", "utf-8-sig"):
        stream = stream.derive(_transcode(stream, encoding))
        start = stream.peek(1)
    if start.startswith(codecs.BOM_UTF8[:1]) and stream.peek(3) == codecs.BOM_UTF8:
        stream.discard(3)
    return stream, encoding


def refuse_binary(name: str, head: bytes) -> None:
    what = next((what for mark, what in _KNOWN_BINARY.items() if head.startswith(mark)), None)
    # A crash can leave zeros at the end of a good file. They are reported as a cut line.
    sample = head[:4096].rstrip(b"\0") or head[:4096]
    if what or len(_CONTROL.findall(sample)) > max(1, len(sample) // 25):
        if head.startswith(b"SQLite"):
            raise InputError(
                f"{name}: this is {what}, not a table that simout reads. Export it as CSV; from "
                "OMNeT++, with `opp_scavetool export -F CSV-R`."
            )
        raise InputError(
            f"{name}: this is {what or 'binary data'}, not a table that simout reads. "
            "Export it as CSV or Parquet; if it is text, name its encoding with --encoding."
        )


def _known(encoding: str) -> str:
    try:
        b"\0\0\0\0".decode(encoding, "replace")
        return codecs.lookup(encoding).name
    except (LookupError, ValueError):
        raise OptionError(
            f"Unknown encoding {quoted(encoding)}. Give --encoding a name such as cp1252."
        ) from None


def _declared_encoding(stream: Stream, start: bytes) -> str:
    if start.startswith(b"<?xml") and (found := _XML_ENCODING.match(stream.peek(100))):
        with suppress(LookupError):
            return codecs.lookup(found[1].decode()).name
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero beside each ASCII character.
    if re.match(rb"(?:[\t\n\r -~]\0){4}", start):
        return "utf-16-le"
    if re.match(rb"(?:\0[\t\n\r -~]){4}", start):
        return "utf-16-be"
    return "utf-8"


def _transcode(stream: Stream, encoding: str) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)()
    line = 1
    try:
        for piece in stream.pieces():
            text = decoder.decode(piece)
            line += text.count("\n")
            yield text.encode()
        yield decoder.decode(b"", final=True).encode()
    except UnicodeError as error:
        if isinstance(error, UnicodeDecodeError):
            line += error.object[: error.start].decode(error.encoding, "replace").count("\n")
        raise InputError(
            f"{at_line(stream.name, line)}: the text is not valid {encoding}. The file is "
            "truncated or corrupt, or needs another --encoding."
        ) from error
