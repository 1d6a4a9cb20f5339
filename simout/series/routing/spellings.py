"""One number that is spelled in several ways, such as 0.5 and 0.50, is one level or run."""

from dataclasses import dataclass, field

from simout.patterns import pattern
from simout.readers.base import InputColumn
from simout.readers.values.numerals import PLAIN, number_label

_PLAIN = pattern(PLAIN)
_VERSION = pattern(r"(?i)version|release|python|(?<![a-z])ver(?![a-z])")
_MOST_DIGITS = 15


def has_numbers_as_levels(column: InputColumn) -> bool:
    """Version 3.10 is not version 3.1, although both look like numbers."""
    return column.kind == "number" and not _VERSION.search(column.name)


@dataclass
class Spellings:
    """The first spelling of each number in each key column stands for all the others."""

    first: dict[str, dict[str, str]] = field(default_factory=dict)
    """For each column, the first spelling of each value."""
    merged: dict[str, tuple[str, str]] = field(default_factory=dict)
    """For each column that has them, two spellings that were taken for one."""

    def usual(self, column: str, label: str) -> str:
        usual = self.first.setdefault(column, {}).setdefault(_value_of(label), label)
        if usual != label:
            self.merged.setdefault(column, (usual, label))
        return usual


def _value_of(label: str) -> str:
    """A text that all spellings of a number share. Seeds can be too long for a float."""
    if label.isdecimal():
        return label.lstrip("0") or "0"
    number = label.replace(",", ".") if label.startswith("0,") or label[-4:-3] != "," else label
    is_short = len(number.strip("0.")) <= _MOST_DIGITS
    return number_label(float(number)) if is_short and _PLAIN.fullmatch(number) else label
