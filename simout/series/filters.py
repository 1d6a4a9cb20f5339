"""Row filters: `--where COL=VALUE` and its kin."""

import math
import operator
import re
from collections.abc import Callable, Iterable
from datetime import UTC, datetime
from typing import Any

import numpy as np

from simout.arrays import Floats, Mask
from simout.errors import OptionError
from simout.immutable import immutable
from simout.readers.base import InputColumn, Labels
from simout.readers.values.numerals import cell_kind

_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_FORM = re.compile(r"(.+?)(!=|<=|>=|==|=|<|>)(.*)", re.DOTALL)
_DURATION = re.compile(r"(\d+):([0-5]\d):([0-5]\d(?:\.\d*)?)")


@immutable
class Filter:
    column: str
    sign: str
    value: str

    @classmethod
    def parse(cls, text: str) -> "Filter":
        if not (found := _FORM.fullmatch(text)):
            raise OptionError(
                f"--where {text!r} is not of the form COL=VALUE, or the same with !=, <, <=, > "
                "or >=. Quote it, so that the shell leaves < and > alone."
            )
        column, sign, value = (part.strip() for part in found.groups())
        if sign[0] in "<>" and clock_value(value) is None:
            raise OptionError(f"--where {text!r}: {sign} needs a number or a time on its right.")
        return cls(column, "=" if sign == "==" else sign, value)

    def __str__(self) -> str:
        return f"{self.column}{self.sign}{self.value}"

    @property
    def ordering(self) -> bool:
        return self.sign[0] in "<>"

    def on_numbers(self, column: InputColumn) -> bool:
        """Whether to compare numbers and not text. Seeds can be too long for a float."""
        number = clock_value(self.value)
        exact = number is not None and abs(number) < 2**53
        return self.ordering or (exact and column.kind in ("number", "clock"))

    def keep_numbers(self, values: Floats) -> Mask:
        number = clock_value(self.value)
        assert number is not None
        if abs(number) < 1e38 and number != round(number):
            # A float32 column holds 0.9 as 0.89999998.
            values = np.where(values == float(np.float32(number)), number, values)
        keep: Mask = _OPERATORS[self.sign](values, number)
        return keep

    def keep_labels(self, labels: Labels) -> Mask:
        equal = np.array([_same(name, self.value) for name in labels.names], dtype=bool)
        return (equal if self.sign == "=" else ~equal)[labels.codes]


def kept_range(filters: Iterable[Filter], column: str) -> tuple[float, float]:
    """The least and the greatest value of a column that the filters on it let through."""
    limits: dict[str, list[float]] = {">": [-math.inf], "<": [math.inf]}
    for condition in filters:
        is_about = condition.ordering and condition.column.casefold() == column.casefold()
        if is_about and (limit := clock_value(condition.value)) is not None:
            limits[condition.sign[0]].append(limit)
    return max(limits[">"]), min(limits["<"])


def _same(label: str, value: str) -> bool:
    if value.lower() in ("true", "false"):
        return label.lower() == value.lower()
    # Among numbers, a mark such as NA has become an empty label.
    return label == value or (not label and value.lower() != "none" and cell_kind(value) == "empty")


def clock_value(text: str) -> float | None:
    """A number; or H:MM:SS or an ISO timestamp, in seconds."""
    if found := _DURATION.fullmatch(text):
        hours, minutes, seconds = map(float, found.groups())
        return 3600 * hours + 60 * minutes + seconds
    try:
        return float(text)
    except ValueError:
        try:
            moment = datetime.fromisoformat(text)
        except ValueError:
            return None
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
