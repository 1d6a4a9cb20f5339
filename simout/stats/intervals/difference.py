"""Intervals for the difference between two systems."""

import math
from collections.abc import Callable

from simout.stats.intervals.interval import Interval

_MOST_STEPS = 40


def welch(stderrs: tuple[float, float], dfs: tuple[float, float]) -> tuple[float, float]:
    """The standard error of a difference of independent means, and Satterthwaite's df."""
    stderr = math.hypot(*stderrs)
    if not stderr > 0:
        return stderr, math.nan
    shares = sum((part / stderr) ** 4 / df for part, df in zip(stderrs, dfs, strict=True))
    return stderr, 1 / shares if shares else math.inf


def difference_of(system: Interval, baseline: Interval) -> Interval:
    """Subtract two independent, perhaps lopsided intervals: like sides add in squares (MOVER)."""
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


def scaled(interval: Interval, factor: float) -> Interval:
    below, above = (interval.below, interval.above)[:: 1 if factor >= 0 else -1]
    size = abs(factor)
    return Interval(interval.estimate * factor, interval.stderr * size, below * size, above * size)


def fieller(
    combination: Callable[[float], Interval], ratio: float, base: float
) -> tuple[float, float]:
    """How far below and above `ratio` lie the r for which `combination(r)` holds 0.

    `combination(r)` is the interval for B - rA, `ratio` is the estimate of B / A, and `base` that
    of A. A side is infinite if no r is ruled out there.
    """

    def reach(direction: int) -> float:
        def slack(step: float) -> float:
            interval = combination(ratio + direction * step)
            # Moving r by a step moves the estimate by that many bases, away from 0.
            side = interval.above if direction * base > 0 else interval.below
            return side / abs(base) - step

        return _first_root(slack)

    return reach(-1), reach(1)


def _first_root(slack: Callable[[float], float]) -> float:
    """Where a function that starts at or above 0 falls to 0, by the Illinois method."""
    low, at_low = 0.0, slack(0.0)
    if not at_low > 0:
        return at_low
    high = at_low
    for _ in range(_MOST_STEPS):
        if not (at_high := slack(high)) > 0:
            break
        low, at_low, high = high, at_high, 2 * high
    else:
        return math.inf
    for _ in range(_MOST_STEPS):
        if not abs(at_high) > 1e-11 * high:
            break
        middle = high - at_high * (high - low) / (at_high - at_low)
        at_middle = slack(middle)
        low, at_low = (high, at_high) if at_middle * at_high < 0 else (low, at_low / 2)
        high, at_high = middle, at_middle
    return math.nan if math.isnan(at_high) else high
