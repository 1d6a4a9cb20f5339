"""Intervals for the difference between two systems."""

import math
from collections.abc import Callable

from simout.stats.intervals.interval import Interval


def welch(stderrs: tuple[float, float], dfs: tuple[float, float]) -> tuple[float, float]:
    """The standard error of a difference of independent means, and Satterthwaite's df."""
    stderr = math.hypot(*stderrs)
    if not stderr > 0:
        return stderr, math.nan
    return stderr, 1 / sum((part / stderr) ** 4 / df for part, df in zip(stderrs, dfs, strict=True))


def difference_of(system: Interval, baseline: Interval) -> Interval:
    """From two independent, perhaps lopsided intervals: like sides add in squares (MOVER)."""
    return Interval(
        system.estimate - baseline.estimate,
        math.hypot(system.stderr, baseline.stderr),
        math.hypot(system.below, baseline.above),
        math.hypot(system.above, baseline.below),
    )


def p_value_by_inversion(interval_at: Callable[[float], Interval], value: float = 0.0) -> float:
    """The least alpha at which the interval leaves out `value`, so that the two never disagree.

    It goes no lower than one in a million, far beyond where such intervals have been checked.
    """
    low, high = math.log(1e-6), 0.0
    for _ in range(20):
        middle = (low + high) / 2
        interval = interval_at(-math.expm1(middle))
        low, high = (middle, high) if interval.lower <= value <= interval.upper else (low, middle)
    return math.exp(high)
