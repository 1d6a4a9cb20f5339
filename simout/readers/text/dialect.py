"""How the fields of a line are separated and quoted."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simout.arrays import Ints, Mask
from simout.readers.values.cells import QUOTE, Buffer, byte_set

SPACES = " "
"""Any run of spaces and tabs."""
WIDE_SPACES = "  "
"""Two or more spaces, so that a field may hold single ones."""
NO_DELIMITER = ""

NEWLINE = ord("\n")
COMMENT_MARKS = b"#%@"
NO_QUOTES: Ints = np.empty(0, np.intp)

DELIMITER_NAMES = {
    ",": "comma",
    ";": "semicolon",
    "\t": "tab",
    "|": "pipe",
    SPACES: "spaces",
    WIDE_SPACES: "aligned",
    NO_DELIMITER: "none",
}


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    quoting: bool = True

    @property
    def is_spaced(self) -> bool:
        return self.delimiter in (SPACES, WIDE_SPACES)

    @property
    def label(self) -> str:
        return DELIMITER_NAMES.get(self.delimiter, self.delimiter)

    def quotes(self, data: Buffer) -> Ints:
        """Where quoted text opens and closes, in turn. An odd count leaves the last one open.

        Only a quote at the start of a field opens anything: not an inch mark, nor one in a
        comment.
        """
        if not self.quoting or b'"' not in data:
            return NO_QUOTES
        octets = np.frombuffer(data, np.uint8)
        quotes = np.flatnonzero(octets == QUOTE)
        opens = quotes[::2]
        opens = opens[opens > 0]
        if self._precedes_field[octets[opens - 1]].all() and not _has_comment(data):
            return quotes
        found = []
        for match in self._quoted_field.finditer(data):
            if match["open"]:
                found.append(match.start("open"))
            if match["close"]:
                found.append(match.start("close"))
        return np.array(found, np.intp)

    @cached_property
    def _separators(self) -> bytes:
        return b"\r\n" + (b" \t" if self.is_spaced else self.delimiter.encode())

    @cached_property
    def _precedes_field(self) -> Mask:
        # A doubled quote closes and at once reopens, which comes to the same.
        return byte_set(self._separators + b'"')

    @cached_property
    def _quoted_field(self) -> re.Pattern[bytes]:
        padding = b"" if self.is_spaced else b" *+"
        return re.compile(
            rb'(?<![^\r\n])[%s][^\r\n]*|(?<![^%s])%s(?P<open>")(?:[^"]++|"")*+(?P<close>")?'
            % (COMMENT_MARKS, re.escape(self._separators), padding)
        )


def outside_quotes(quotes: Ints, size: int) -> Mask:
    lengths = np.diff(quotes, prepend=0, append=size)
    return np.repeat(np.arange(len(lengths)) % 2 == 0, lengths)


def _has_comment(data: Buffer) -> bool:
    return any(
        mark in data and (data[0] == mark or b"\n%c" % mark in data or b"\r%c" % mark in data)
        for mark in COMMENT_MARKS
    )
