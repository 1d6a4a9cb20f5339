"""Whether equal values are more than chance would make of values that are rounded or counted."""

import math
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

import numpy as np

from simout.arrays import Floats, median, unique

_LEVEL = 1e-4
_MOST_COPIES = 3
_MOST_TO_SPELL = 200
_LARGEST_DENOMINATOR = 10**6
_FULL_PRECISION = 1e-10


def repeated_values(values: Floats) -> int:
    """How many values repeat another, or 0 if chance may explain them."""
    distinct, counts = np.unique(values, return_counts=True)
    if not 1 < len(distinct) < len(values) or np.abs(distinct).max() > 1e300:
        return 0
    tied = (counts > 1) & (distinct != 0)
    # Seeds that go round repeat all values alike. A few frequent values are atoms of the output.
    if np.ptp(counts) > 1:
        tied &= counts <= _MOST_COPIES
    gap, grid = median(np.diff(distinct)), _lattice(distinct)
    last_digit, repeats, coarsest = _last_digit(distinct), 0, 0.0
    for index in np.flatnonzero(tied)[:_MOST_TO_SPELL].tolist():
        value = float(distinct[index])
        step = max(grid, _resolution(value, last_digit))
        # The least or greatest value may be a limit, such as a timeout.
        limit = index in (0, len(distinct) - 1) and step > _FULL_PRECISION * abs(value)
        if step < gap / 10 and not (limit and np.ptp(counts) > 0):
            repeats, coarsest = repeats + int(counts[index]) - 1, max(coarsest, step)
    expected = len(values) * coarsest / gap
    if not repeats or not expected:
        return 0
    # A bound on the Poisson tail.
    return (
        repeats if repeats * math.log(expected) - math.lgamma(repeats + 1) < math.log(_LEVEL) else 0
    )


def repeated_series(series: Sequence[Floats], runs: int) -> int:
    """How many of these series, out of `runs` in all, repeat another beyond chance."""
    copies = Counter[bytes]()
    examples: dict[bytes, Floats] = {}
    for values in series:
        if len(values) and (size := float(np.abs(values).max())):
            key = (np.round(values / size, 9) + 0.0).tobytes() + f"{size:.9g}".encode()
            copies[key] += 1
            examples[key] = values
    repeats, surprise = 0, 0.0
    for key, count in copies.items():
        # The log of the odds against one repeat, among all the pairs that could have been one.
        if count > 1 and (odds := _information(examples[key]) - 2 * math.log(runs)) > 0:
            repeats, surprise = repeats + count - 1, surprise + odds * (count - 1)
    return repeats if surprise > -math.log(_LEVEL) else 0


def _information(values: Floats) -> float:
    """About the log of the number of series that there could have been in place of this one."""
    distinct = unique(values)
    if len(distinct) < 2 or np.abs(distinct).max() > 1e300:
        return 0.0
    last_digit = _last_digit(distinct)
    step = min(_resolution(value, last_digit) for value in distinct[-3:].tolist())
    choices = max(float(np.ptp(distinct)) / step / 2, 1.0)
    # Each change could have failed to happen, and each new value could have been another.
    changes = int(np.count_nonzero(np.diff(values)))
    return changes * math.log(2) + (len(distinct) - 1) * math.log(choices)


def _last_digit(distinct: Floats) -> tuple[int, int]:
    """The most decimals and the most significant digits that any of these is written with."""
    spelled = [Decimal(repr(x)).normalize().as_tuple() for x in distinct[:_MOST_TO_SPELL].tolist()]
    return max(-int(s.exponent) for s in spelled), max(len(s.digits) for s in spelled)


def _resolution(value: float, last_digit: tuple[int, int]) -> float:
    """How far apart the possible values are around this one."""
    decimals, digits = last_digit
    leading = math.floor(math.log10(abs(value))) if value else -300
    step = max(
        10.0 ** -min(decimals, 300), 10.0 ** max(leading - digits + 1, -300), 4 * math.ulp(value)
    )
    # A ratio of small counts has many decimals and few possible values.
    if (largest := min(int(math.sqrt(0.1 / step)), _LARGEST_DENOMINATOR)) >= 1:
        simple = Fraction(value).limit_denominator(largest)
        if simple and abs(float(simple) - value) <= step:
            return 1 / simple.denominator
    return step


def _lattice(distinct: Floats) -> float:
    """The step of which all gaps are multiples, as for ticks of a timer; or 0."""
    gaps = np.diff(distinct)
    if len(gaps) < 4:
        return 0.0
    for parts in (1, 2, 3, 4):
        if (step := float(gaps.min()) / parts) < float(gaps.max()) / 1e6:
            break
        near = gaps[gaps < 40 * step] / step
        if len(near) >= max(len(gaps) / 2, 4) and np.abs(near - np.round(near)).max() < 0.05:
            return step
    return 0.0
