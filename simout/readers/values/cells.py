"""A column of text cells, held as slices of one buffer."""

import sys
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simout.arrays import Ints, Mask
from simout.readers.base import Labels

Buffer = bytes | bytearray
Decode = Callable[[Buffer], str]

FEW_CELLS = 1500
"""Python converts this many cells in far less time than importing Arrow takes."""

_SHORT = 12
_DENSE = 100
"""With fewer bytes to a cell, decoding the whole buffer is quicker than decoding each cell."""
QUOTE = ord('"')
_WINDOWS_1252 = {b: bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(128, 160)}


def byte_set(members: bytes) -> NDArray[np.bool_]:
    """A table that says of each byte whether it is a member."""
    table = np.zeros(256, bool)
    table[list(members)] = True
    return table


_BLANK = byte_set(b" \t\r")
NUMBER_START = byte_set(b"0123456789+-.,")


def decode_leniently(raw: Buffer) -> str:
    """Decode UTF-8, or else Windows-1252. No two bytes become the same character."""
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("latin-1").translate(_WINDOWS_1252)


def clean(text: str) -> str:
    """Trim, and make equal the texts that only differ in how they are stored."""
    if text.isascii():
        return text.strip()
    return unicodedata.normalize("NFC", text).replace("\xa0", " ").strip("\ufeff").strip()


def labels_of(codes: Ints, names: Iterable[str]) -> Labels:
    """Labels in which no name occurs twice."""
    names = list(names)
    if len(set(names)) == len(names):
        return Labels(codes, names)
    distinct: dict[str, int] = {}
    merged = [distinct.setdefault(name, len(distinct)) for name in names]
    return Labels(np.array(merged, np.int32)[codes], list(distinct))


@dataclass(frozen=True, eq=False)
class TextCells:
    """Cell i is `data[starts[i]:ends[i]]`. The slices ascend and do not overlap."""

    data: Buffer
    starts: Ints
    ends: Ints
    decode: Decode = decode_leniently
    escaped: bool = False
    """A quote in a cell is written twice."""

    @classmethod
    def of(cls, texts: Sequence[str]) -> "TextCells":
        raw = [text.strip().encode(errors="replace") for text in texts]
        lengths = np.array([len(item) for item in raw], np.int64)
        ends = np.cumsum(lengths)
        return cls(b"".join(raw), ends - lengths, ends)

    @classmethod
    def of_lines(cls, data: Buffer, decode: Decode, escaped: bool) -> "TextCells":
        """The cells of a text in which each ends in a line feed."""
        ends = np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n"))
        return cls(data, np.concatenate(([0], ends[:-1] + 1)), ends, decode, escaped)

    @classmethod
    def joined(cls, parts: Sequence["TextCells"]) -> "TextCells":
        """The cells of one part after those of another. All are decoded as the first is."""
        shifts = np.cumsum([0, *(len(part.data) for part in parts)])
        placed = list(zip(parts, shifts, strict=False))
        return replace(
            parts[0],
            data=b"".join(part.data for part in parts),
            starts=np.concatenate([part.starts + shift for part, shift in placed]),
            ends=np.concatenate([part.ends + shift for part, shift in placed]),
        )

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def octets(self) -> NDArray[np.uint8]:
        return np.frombuffer(self.data or b"\n", np.uint8)

    def are_few(self) -> bool:
        return len(self) <= (FEW_CELLS // 30 if "pyarrow" in sys.modules else FEW_CELLS)

    def take(self, rows: Any) -> "TextCells":
        return replace(self, starts=self.starts[rows], ends=self.ends[rows])

    def first_bytes(self) -> NDArray[np.uint8]:
        """For an empty cell, the byte after it."""
        return self.octets.take(self.starts, mode="clip")

    def last_bytes(self) -> NDArray[np.uint8]:
        return self.octets.take(self.ends - 1, mode="clip")

    def text(self, row: int) -> str:
        return self._text(self.data[self.starts[row] : self.ends[row]])

    def texts(self) -> list[str]:
        bounds = zip(self.starts.tolist(), self.ends.tolist(), strict=True)
        data = self.data
        if len(data) < _DENSE * len(self) and data.isascii() and b'""' not in data:
            text = data.decode()
            return [text[start:end].strip() for start, end in bounds]
        return [self._text(data[start:end]) for start, end in bounds]

    def trimmed(self) -> "TextCells":
        starts = self._past_blanks(self.starts, self.ends, 1)
        return replace(self, starts=starts, ends=self._past_blanks(self.ends, starts, -1))

    def are_unlike_numbers(self) -> Mask:
        """The cells that are not empty, and do not begin and end as a number does."""
        first = self.first_bytes()
        odd: Mask = (first - ord("0") > 9) & (self.starts != self.ends)
        if odd.any():
            odd &= ~NUMBER_START.take(first) | (self.last_bytes() - ord("0") > 9)
        return odd

    def are_quoted(self) -> Mask:
        quoted: Mask = (self.first_bytes() == QUOTE) & (self.last_bytes() == QUOTE)
        return quoted & (self.ends - self.starts > 1)

    def unquoted(self) -> "TextCells":
        quoted = self.are_quoted()
        if not quoted.any():
            return self
        inner = replace(self, starts=self.starts + quoted, ends=self.ends - quoted)
        return inner.trimmed()

    def labels(self) -> Labels:
        if self.are_few():
            return labels_of(np.arange(len(self)), self.texts())
        if self._are_all_alike():
            return Labels.constant(self.text(0), len(self))
        from simout.readers.values import kernels

        spaced = kernels.spaced_strings(self.data, self.starts, self.ends, "binary")
        encoded = kernels.call("dictionary_encode", spaced)
        codes = kernels.values_of(encoded.indices, np.int32)[::2].copy()
        data, offsets = kernels.byte_strings(encoded.dictionary)
        distinct = replace(self, data=data, starts=offsets[:-1], ends=offsets[1:])
        return labels_of(codes, distinct.texts())

    def _are_all_alike(self) -> bool:
        """Whether all hold one short text, as a run or a scenario does in most blocks."""
        if not len(self):
            return False
        first, last = (self.data[self.starts[row] : self.ends[row]] for row in (0, -1))
        if first != last or len(first) > _SHORT or (self.ends - self.starts != len(first)).any():
            return False
        octets = self.octets
        return all(
            (octets[place:].take(self.starts) == byte).all() for place, byte in enumerate(first)
        )

    def _text(self, raw: Buffer) -> str:
        text = clean(self.decode(raw))
        return text.replace('""', '"') if self.escaped else text

    def _past_blanks(self, edges: Ints, limits: Ints, step: int) -> Ints:
        """Move each edge over spaces, tabs and carriage returns, up to its limit."""
        octets, behind = self.octets, min(step, 0)
        moving = octets.take(edges + behind if behind else edges, mode="clip") <= ord(" ")
        if not moving.any():
            return edges
        edges = edges.copy()
        rows = np.flatnonzero(moving)
        while len(rows) > 8:
            at = edges[rows]
            rows = rows[_BLANK[octets.take(at + behind, mode="clip")] & (at != limits[rows])]
            edges[rows] += step
        for row in rows.tolist():
            low, high = sorted((edges[row], limits[row]))
            raw = self.data[low:high]
            kept = raw.lstrip(b" \t\r") if step > 0 else raw.rstrip(b" \t\r")
            edges[row] += step * (len(raw) - len(kept))
        return edges
