"""Find fields in short, regular rows, with one 64-bit word of separator marks to a row.

Listing every separator of a block costs twice as much, and most of them are never asked for.
The work is bound by memory, hence the tiles, the narrow types and the operations in place.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simout.arrays import Ints
from simout.readers.text.dialect import NEWLINE

Octets = NDArray[np.uint8]
Words = NDArray[np.uint64]

LONGEST_ROW = 64
_MOST_FIELDS = 10
_FEWEST_BYTES = 1 << 14
_TILE = 1 << 17


@dataclass(frozen=True)
class ShortRows:
    starts: Ints
    ends: Ints
    """Where the line feeds are."""
    marks: Words
    """Bit i is set if byte i of the row ends a field. Later bits belong to later rows."""
    width: int

    @classmethod
    def of(cls, octets: Octets, delimiter: int) -> "ShortRows | None":
        """None unless all rows are short and have the same few fields. Rows end in line feeds."""
        glance = np.count_nonzero(octets[:4096] == NEWLINE)
        if len(octets) < _FEWEST_BYTES or not 4096 / LONGEST_ROW < glance < 4096 / 8:
            return None
        breaks, separators = _bitmaps(octets, delimiter)
        places = np.flatnonzero(breaks != 0)
        bits = breaks.take(places)
        if (bits & (below := bits - 1)).any():  # two rows end within 8 bytes
            return None
        bounds = np.empty(len(places) + 1, np.int32)
        bounds[0], bounds[1:] = -1, places
        ends = bounds[1:]
        ends <<= 3
        ends += np.bitwise_count(below)
        starts = bounds[:-1] + 1
        spare = (LONGEST_ROW - 1) - (ends - starts)
        if spare.min() < 0:
            return None
        marks = _windows(separators.view("<u8"), starts)
        counts = np.bitwise_count(marks << spare.view(np.uint32))
        width = int(counts[0])
        regular = width <= _MOST_FIELDS and (counts == width).all()
        return cls(starts, ends, marks, width) if regular else None

    def field(self, position: int) -> tuple[Ints, Ints]:
        """Where the field at this position starts and ends in each row."""
        marks, starts = self.marks, self.starts
        for passed in range(1, position + 1):
            lower = marks - 1
            if passed == position:
                starts = self.starts + np.bitwise_count(marks ^ lower)
            lower &= marks
            marks = lower
        if position == self.width - 1:
            return starts, self.ends
        lower = marks - 1
        lower ^= marks
        return starts, self.starts + (np.bitwise_count(lower) - 1)


def _bitmaps(octets: Octets, delimiter: int) -> tuple[Octets, Octets]:
    """One bit to a byte: the line feeds, and those with the delimiters. Padded to whole words."""
    breaks, separators = np.zeros((2, (len(octets) // 64 + 2) * 8), np.uint8)
    for start in range(0, len(octets), _TILE):
        tile = octets[start : start + _TILE]
        span = slice(start // 8, (start + len(tile) + 7) // 8)
        breaks[span] = np.packbits(tile == NEWLINE, bitorder="little")
        np.bitwise_or(
            breaks[span], np.packbits(tile == delimiter, bitorder="little"), separators[span]
        )
    return breaks, separators


def _windows(words: Words, starts: Ints) -> Words:
    """The 64 bits from each start on."""
    index, offset = (starts >> 6).astype(np.intp), (starts & 63).astype(np.uint64)
    low, high = words.take(index), words[1:].take(index)
    low >>= offset
    high <<= np.subtract(64, offset, out=offset)  # NumPy shifts by 64 to 0
    low |= high
    return low
