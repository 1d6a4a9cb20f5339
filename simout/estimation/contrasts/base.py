"""The difference between two samples, and their ratio by Fieller's method."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal

from simout.errors import DataError
from simout.estimation.samples import Estimate
from simout.stats.intervals.difference import fieller
from simout.stats.intervals.interval import Interval


@dataclass(frozen=True, kw_only=True)
class Difference(Estimate):
    """The system less the baseline. `n` counts the system's units."""

    n_baseline: int
    values: tuple[float, float]
    """The estimates for the system and for the baseline."""
    p_value: float = math.nan
    correlation: float = math.nan
    stderr_independent: float = math.nan
    differing: int | None = None
    """The pairs that differ, if the units are paired and either system varies."""
    flat: Literal["identical", "constant"] | None = None
    """Why the difference has no error, if it has none."""


class Contrast(ABC):
    @abstractmethod
    def baseline_interval(self, confidence: float) -> Interval: ...

    @abstractmethod
    def combination(self, ratio: float, confidence: float, gate: bool = False) -> Interval:
        """The interval for the system less `ratio` times the baseline."""

    @abstractmethod
    def difference(self, confidence: float) -> Difference: ...

    def change(self, found: Difference, confidence: float, gate: bool = False) -> Interval:
        """System over baseline, minus 1. It has no ends if the baseline may be 0."""
        base = found.values[1]
        if found.flat == "identical":
            return Interval(0.0, 0.0, 0.0, 0.0)
        if not base or not math.isfinite(change := found.interval.estimate / base):
            return Interval(math.nan)
        own = self.baseline_interval(confidence)
        if not (own.lower > 0 or own.upper < 0):
            return Interval(change)
        below, above = fieller(lambda r: self.combination(r, confidence, gate), 1 + change, base)
        stderr = self.combination(1 + change, confidence).stderr / abs(base)
        if not math.isfinite(below + above):
            return Interval(change)
        return Interval(change, stderr, below, above)


def finite(difference: float) -> float:
    if math.isinf(difference):
        raise DataError(
            "the difference is too large for a float. Record the output in larger units."
        )
    return difference
