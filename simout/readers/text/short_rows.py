"""Find fields in short, regular rows, with one 64-bit word of separator marks to a row.

Listing every separator of a block costs twice as much, and most of them are never asked for.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simout.arrays import Ints, Mask

# A word that is read from a whole byte may lose 7 of its bits to the row before.
LONGEST_ROW = 57
_MOST_FIELDS = 10
_FEWEST_BYTES = 1 << 14


@dataclass(frozen=True)
class ShortRows:
    starts: Ints
    ends: Ints
    """Where the line breaks are."""
    marks: NDArray[np.uint64]
    """Bit i is set if byte i of the row ends a field. Later bits belong to later rows."""
    width: int

    @classmethod
    def of(cls, octets: NDArray[np.uint8], breaks: Mask, delimiter: int) -> "ShortRows | None":
        """None unless all rows are short and have the same few fields."""
        glance = np.count_nonzero(breaks[:4096])
        if len(octets) < _FEWEST_BYTES or not 4096 / LONGEST_ROW < glance < 4096 / 8:
            return None
        packed = np.packbits(breaks, bitorder="little")
        places = np.flatnonzero(packed != 0)
        bits = packed.take(places)
        if (bits & (below := bits - 1)).any():  # two rows end within 8 bytes
            return None
        ends = (places << 3) + np.bitwise_count(below)
        starts = np.concatenate(([0], ends[:-1] + 1))
        spans = ends - starts
        if spans.max() >= LONGEST_ROW:
            return None
        padded = np.zeros(len(packed) + 7, np.uint8)
        np.bitwise_or(packed, np.packbits(octets == delimiter, bitorder="little"), padded[:-7])
        words: NDArray[np.uint64] = np.ndarray(len(packed), "<u8", padded, strides=(1,))
        marks = words.take(starts >> 3) >> (starts & 7).view(np.uint64)
        counts = np.bitwise_count(marks << (63 - spans).view(np.uint64))
        width = int(counts[0])
        return (
            cls(starts, ends, marks, width)
            if width <= _MOST_FIELDS and (counts == width).all()
            else None
        )

    def field(self, position: int) -> tuple[Ints, Ints]:
        """Where the field at this position starts and ends in each row."""
        marks = self.marks
        for _ in range(position - 1):
            marks = marks & (marks - 1)
        starts = self.starts
        if position:
            starts = self.starts + np.bitwise_count(marks ^ (lower := marks - 1))
            marks = marks & lower
        if position == self.width - 1:
            return starts, self.ends
        return starts, self.starts + np.bitwise_count(~marks & (marks - 1))
