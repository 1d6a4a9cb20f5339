"""The levels of a factor as they are typed: `a,b,c`, `2..6` or `0.5..0.9:0.1`."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from simout.errors import OptionError
from simout.patterns import pattern
from simout.wording import quoted

MOST_LEVELS = 10_000
_NUMBER = r"\s*([+-]?(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+))\s*"
_RANGE = pattern(rf"{_NUMBER}\.\.{_NUMBER}(?::{_NUMBER})?")


def levels_of(name: str, given: Any) -> list[Any]:
    """A text is a list of levels and ranges. The levels of a range are numbers."""
    if not isinstance(given, str):
        return list(given) if isinstance(given, Iterable) else [given]
    return [level for part in given.split(",") for level in _expanded(name, part.strip())]


def _expanded(name: str, text: str) -> list[Any]:
    if not (found := _RANGE.fullmatch(text)):
        return [text]
    # Decimal arithmetic gives 0.7 where floats would give 0.7000000000000001.
    first, last, step = Decimal(found[1]), Decimal(found[2]), abs(Decimal(found[3] or 1))
    steps = abs(last - first) / step if step else Decimal("0.5")
    if steps % 1 or steps >= MOST_LEVELS:
        fault = "does not reach its end" if steps % 1 else f"has over {MOST_LEVELS:,} levels"
        raise OptionError(
            f"The range {quoted(text)} of {quoted(name)} {fault} in steps of {step}. Give a step "
            f"that fits, as in {name}=0.5..0.9:0.1."
        )
    values = (first + index * step.copy_sign(last - first) for index in range(int(steps) + 1))
    return [float(value) if value % 1 else int(value) for value in values]
