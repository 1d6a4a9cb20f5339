"""How one number may be written. The bulk parsers are only faster ways to the same values."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Literal

from simout.immutable import immutable
from simout.patterns import pattern
from simout.readers.values.clocks import is_clock, parse_clock
from simout.readers.values.units import conversion, split_quantity

PLAIN = r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
GROUP_MARKS = "[, '\u00a0\u202f\u2009\u2019]"
GROUPED = rf"[+-]?[1-9][0-9]{{0,2}}(?:{GROUP_MARKS}[0-9]{{3}})+(?:\.[0-9]*)?"

_PLAIN = pattern(PLAIN)
_GROUPED = pattern(rf"{GROUPED}|[+-]?[1-9][0-9]?(?:,[0-9]{{2}})+,[0-9]{{3}}(?:\.[0-9]*)?")
_GROUP_MARKS = pattern(GROUP_MARKS)
_FORTRAN = pattern(r"[+-]?[0-9]*\.[0-9]+[dD][+-]?[0-9]+")
# With three digits in the exponent, Fortran has no room for the E.
_BARE_EXPONENT = pattern(r"([+-]?[0-9]?\.[0-9]{2,})([+-][1-3][0-9]{2})")
_NAN = pattern(r"[+-]?(?:nan(?:\(\w*\))?|1[.,]#(?:ind|qnan)0*)", re.ASCII)
_INFINITY = pattern(r"[+-]?(?:inf|infinity|\u221e|1[.,]#inf0*)")
_TWO_READINGS = pattern(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_ADDRESS = pattern(r"[0-9]{1,3}(?:\.[0-2][0-9]{2}){3}")
_SWAP_MARKS = str.maketrans(".,", ",.")
_WORDS = {"true": 1.0, "false": 0.0} | dict.fromkeys(
    ("", "na", "n/a", "#n/a", "<na>", "nat", "null", "none", "missing", "\\n"), math.nan
)
_NOT_FINITE = ("nan", "inf", "infinity")

Kind = Literal["number", "text", "clock", "empty"]


@immutable
class Notation:
    """How the cells of a column are written."""

    decimal: str = "."
    na: tuple[str, ...] = ()
    clock: bool = False
    on_doubt: Callable[[], None] | None = None
    """Set when nothing has shown the decimal mark. Told when a comma had to be interpreted."""
    day_first: bool | None = None
    unit: str | None = None
    """Set when the cells carry their unit. Other units of time are converted to this one."""

    def parse(self, text: str) -> float | None:
        """The value of a trimmed cell: NaN if it is missing, None if it is other text."""
        if text in self.na:
            return math.nan
        if self.unit:
            return self._quantity(text, self.unit)
        value = parse_clock(text, self.day_first) if self.clock else None
        if value is None:
            value = parse_number(text, self.decimal)
        if self.on_doubt and "," in text:
            if value is None:
                value = parse_number(text, ",")
            if value is not None:
                self.on_doubt()
        return math.nan if self.na and value in self.missing_numbers() else value

    def _quantity(self, text: str, target: str) -> float | None:
        amount, unit = split_quantity(text) or (text, None)
        value = self._without_unit.parse(amount)
        if value is None or value == 0 or not math.isfinite(value):
            return value
        factor = conversion(unit, target) if unit else None
        return None if factor is None else value * factor

    @cached_property
    def _without_unit(self) -> "Notation":
        return replace(self, unit=None)

    def missing_numbers(self) -> list[float]:
        """The sentinels among the missing marks: -999 stands for -999.0 too."""
        values = (parse_number(mark, self.decimal) for mark in self.na)
        return [
            value
            for mark, value in zip(self.na, values, strict=True)
            if value is not None and mark.lower() not in _WORDS
        ]


def are_plain(texts: Iterable[str], decimal: str) -> bool:
    """Whether each text is empty, or a number without grouping."""
    swapped = (text.translate(_SWAP_MARKS) if decimal == "," else text for text in texts)
    return all(not text or _PLAIN.fullmatch(text) for text in swapped)


def parse_number(text: str, decimal: str = ".") -> float | None:
    if decimal == ",":
        text = text.translate(_SWAP_MARKS)
    if _PLAIN.fullmatch(text):
        return float(text)
    if not text.isascii():
        # Only widths are folded: in full, the normal form would turn "10²" into 102.
        text = re.sub("[\uff01-\uff5e]", lambda c: unicodedata.normalize("NFKC", c[0]), text)
        text = text.replace("\u2212", "-")
        if _PLAIN.fullmatch(text):
            return float(text)
    word = text.lower()
    if word in _WORDS:
        return _WORDS[word]
    if _GROUPED.fullmatch(text):
        return float(_GROUP_MARKS.sub("", text))
    if _FORTRAN.fullmatch(text):
        return float(word.replace("d", "e"))
    if found := _BARE_EXPONENT.fullmatch(text):
        return float(f"{found[1]}e{found[2]}")
    if _NAN.fullmatch(word):
        return math.nan
    if _INFINITY.fullmatch(word):
        return -math.inf if word.startswith("-") else math.inf
    return None


@lru_cache(maxsize=4096)  # The head of a text is judged several times, and its labels repeat.
def cell_kind(text: str, na: tuple[str, ...] = ()) -> Kind:
    """What a cell looks like, with either decimal mark. NaN and infinity are `empty`."""
    if text in na:
        return "empty"
    if _PLAIN.fullmatch(text):
        return "number"
    if text.isalpha() and text.lower() not in _WORDS and text.lower() not in _NOT_FINITE:
        return "text"
    value = parse_number(text)
    if value is None and not _ADDRESS.fullmatch(text):
        value = parse_number(text, ",")
    if value is None:
        return "clock" if is_clock(text) else "text"
    return "number" if math.isfinite(value) else "empty"


def column_kind(kinds: Iterable[Kind]) -> Kind:
    """Numbers win a tie, so that a stray word is an error and does not hide its column."""
    seen = list(kinds)
    ranked: tuple[Kind, ...] = ("number", "clock", "text")
    commonest = max(ranked, key=seen.count)
    return commonest if commonest in seen else "empty"


def has_two_readings(text: str) -> bool:
    """Like 1,234: a little over one, or over a thousand."""
    return _TWO_READINGS.fullmatch(text) is not None


def decimal_shown(cells: Iterable[str]) -> str | None:
    """The decimal mark that most of the cells with only one reading show."""
    marked = [
        cell for cell in cells if ("," in cell or "." in cell) and not _ADDRESS.fullmatch(cell)
    ]
    if not any("," in cell or cell.count(".") > 1 for cell in marked):
        shown = (_PLAIN.fullmatch(cell) and not has_two_readings(cell) for cell in marked)
        return "." if any(shown) else None
    points = sum(parse_number(cell) is not None for cell in marked)
    commas = sum(parse_number(cell, ",") is not None for cell in marked)
    if points == commas:
        return None
    return "." if points > commas else ","


def number_label(value: float) -> str:
    """A typed number as a text file would hold it."""
    return "" if math.isnan(value) else repr(value + 0.0).removesuffix(".0")
