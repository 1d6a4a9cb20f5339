"""How the fields of a line are separated and quoted."""

import re
from functools import cached_property

import numpy as np

from simout.arrays import Ints, Mask
from simout.immutable import immutable
from simout.readers.values.cells import QUOTE, Buffer, byte_set

SPACES = " "
"""Any run of spaces and tabs."""
WIDE_SPACES = "  "
"""Two or more spaces, so that a field may hold single ones."""
NO_DELIMITER = ""

NEWLINE = ord("\n")
COMMENT_MARKS = b"#%@"
COMMENT_INITIALS = COMMENT_MARKS + b"/"
"""What a comment may begin with. A slash is only half of a mark."""
IS_COMMENT_INITIAL = byte_set(COMMENT_INITIALS)
NO_QUOTES: Ints = np.empty(0, np.intp)
_QUOTE_RUNS_TRIED = 32
_LONGEST_QUOTE_RUN = 5
_LONG_PADDING = b" " * 100 + b'"'

DELIMITER_NAMES = {
    ",": "comma",
    ";": "semicolon",
    "\t": "tab",
    "|": "pipe",
    SPACES: "spaces",
    WIDE_SPACES: "aligned",
    NO_DELIMITER: "none",
}


@immutable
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
        evident = self._evident_quotes(data)
        return self._quotes_field_by_field(data) if evident is None else evident

    def _quotes_field_by_field(self, data: Buffer) -> Ints:
        found = []
        for match in self._quoted_field.finditer(data):
            if match["open"]:
                found.append(match.start("open"))
            if match["close"]:
                found.append(match.start("close"))
        return np.array(found, np.intp)

    def is_surely_unquoted(self, data: Buffer, offset: int) -> bool:
        """Whether the last few quotes before `offset` show that it is outside quoted text.

        Quotes in pairs change nothing. An odd number straight after a word cannot open a field,
        so it either closes one or is ordinary text.
        """
        for _ in range(_QUOTE_RUNS_TRIED):
            end = data.rfind(QUOTE, 0, offset) + 1 if self.quoting else 0
            if not end:
                return True
            offset = end - 1
            while offset and data[offset - 1] == QUOTE and end - offset < _LONGEST_QUOTE_RUN:
                offset -= 1
            if (end - offset) % 2:
                return offset > 0 and data[offset - 1] not in self._separators + b' "'
        return False

    def _evident_quotes(self, data: Buffer) -> Ints | None:
        """The same many times faster, if outside comments the quotes all pair up, or none opens."""
        if _LONG_PADDING in data:
            return None
        octets = np.frombuffer(data, np.uint8)
        quotes = np.flatnonzero(octets == QUOTE)
        if len(comments := _comments_with_quotes(data)):
            quotes = quotes[np.searchsorted(comments, quotes, side="right") % 2 == 0]
            if (np.searchsorted(quotes, comments[::2]) % 2).any():
                return None  # It was no comment, but a line of a quoted text.
        opens = quotes[::2]
        # A doubled quote closes and at once reopens, which comes to the same.
        reopens = (opens > 0) & (octets[opens - 1] == QUOTE)
        if (reopens | self._start_fields(octets, opens)).all():
            return quotes
        return None if self._start_fields(octets, quotes).any() else NO_QUOTES

    def _start_fields(self, octets: Ints, places: Ints) -> Mask:
        """Whether nothing but spaces stands before each of these places in its field."""
        before = places - 1
        moving = np.flatnonzero(octets[before] == ord(" ")) if not self.is_spaced else NO_QUOTES
        while len(moving := moving[before[moving] >= 0]):
            before[moving] -= 1
            moving = moving[octets[before[moving]] == ord(" ")]
        starts: Mask = (before < 0) | self._is_separator[octets[before]]
        return starts

    @cached_property
    def _separators(self) -> bytes:
        return b"\r\n" + (b" \t" if self.is_spaced else self.delimiter.encode())

    @cached_property
    def _is_separator(self) -> Mask:
        return byte_set(self._separators)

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


def _comments_with_quotes(data: Buffer) -> Ints:
    """Where the lines begin and end, in turn, that begin as a comment does and hold a quote."""
    bounds: list[int] = []
    for mark in COMMENT_MARKS:
        if mark in data:
            # With its mark first, the pattern is tried only where one stands.
            for line in re.finditer(rb'%c(?<![^\r\n].)[^\r\n"]*+"[^\r\n]*' % mark, data):
                bounds += line.span()
    return np.array(sorted(bounds), np.intp)
