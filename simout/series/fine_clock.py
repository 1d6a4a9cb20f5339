"""Keep the last digits of a clock, such as nanoseconds since 1970, that a float cannot hold."""

from decimal import Decimal

import numpy as np

from simout.arrays import Floats
from simout.patterns import pattern
from simout.readers.base import InputColumn, Labels

_COARSEST = 1e-3
"""The share of the usual gap between two records by which a time may be rounded."""
_FRACTION = pattern(r":\d\d[.,](\d+)")


def is_too_fine(clock: InputColumn) -> bool:
    """Whether the first records lie so close that rounding would change their distances."""
    head = clock.head[np.abs(clock.head) < 1e100]
    if len(head) < 2:
        return False
    gap = float(np.abs(np.diff(head)).mean())
    largest = float(np.abs(head).max())
    return largest > 1e8 and float(np.spacing(largest)) > _COARSEST * gap


def remainders(times: Floats, written: Labels) -> Floats:
    """What each time, as it is written, exceeds its float by."""
    rounded = np.zeros(len(written.names))
    rounded[written.codes] = times
    return np.array(list(map(_remainder, written.names, rounded.tolist())))[written.codes]


def _remainder(text: str, rounded: float) -> float:
    if not abs(rounded) < 1e100:
        return 0.0
    if text.isdecimal() and len(text) < 100:
        return int(text) - int(rounded)
    if found := _FRACTION.search(text):
        return (float(f"0.{found[1]}") - rounded % 1 + 0.5) % 1 - 0.5
    try:
        remainder = float(Decimal(text.replace(",", ".")) - Decimal(rounded))
    except ArithmeticError:
        return 0.0
    # A larger difference is no rounding: the time has a unit, or marks between its thousands.
    return remainder if abs(remainder) <= np.spacing(abs(rounded)) else 0.0
