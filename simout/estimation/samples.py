"""A sample is a statistic of a subject under a design. It gives an estimate at any confidence."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from simout.errors import Caveat
from simout.estimation.results import Unit, interval_fields
from simout.stats.intervals.guard import Lean
from simout.stats.intervals.interval import Interval


@dataclass(frozen=True, kw_only=True)
class Estimate:
    interval: Interval
    gate: Interval
    """The interval that a gate judges by. It allows for skew, if the other does not."""
    method: str
    n: int
    unit: Unit
    df: float = math.nan
    std: float = math.nan
    """The spread of the units or, in one long run, of the observations."""
    period: float | None = None
    carriers: float = math.nan
    """About how many runs carry the variance, where a few rare ones could."""
    warnings: tuple[Caveat, ...] = ()
    needed: Callable[[float], float] | None = None
    """From a half-width to the n that reaches it. Results keep this, so it holds no data."""

    def fields(self, confidence: float) -> dict[str, Any]:
        """The fields that it fills in an `IntervalResult`."""
        return {
            **interval_fields(self.interval, confidence, self.method, self.gate),
            "n": self.n,
            "unit": self.unit,
            "period": self.period,
            "carriers": self.carriers,
            "warnings": self.warnings,
            "needed": self.needed,
        }


class MeanOfUnits(NamedTuple):
    """An estimate that is the mean of independent values, as Welch's interval needs it."""

    mean: float
    std: float
    n: int
    unit: Unit
    lean: Lean
    skewness: float
    binary: bool
    constant: bool
    warnings: tuple[Caveat, ...]
    carriers: float = math.nan

    @property
    def stderr(self) -> float:
        return self.std / math.sqrt(self.n)


class Independence(NamedTuple):
    """What is independent in some runs: each value, the batches of one run, or else the runs."""

    of_values: bool
    batches: int
    doubts: tuple[Caveat, ...]


class Sample(ABC):
    doubts: tuple[Caveat, ...] = ()
    """What the design found out about the runs."""
    censored: int | None = None
    """How many of the values are only lower bounds, if any could be."""
    pooled: bool = False
    """It is about the observations of several runs together."""

    @property
    @abstractmethod
    def value(self) -> float:
        """The estimate itself."""

    @property
    def smooth(self) -> bool:
        """The estimate moves in small steps, so that pairing can cancel some of its error."""
        return True

    @property
    def nonnegative(self) -> bool:
        """No observation behind the estimate is known to lie below 0."""
        return self.value >= 0

    @abstractmethod
    def interval(self, confidence: float) -> Interval:
        """The interval alone, without the checks."""

    def as_mean(self) -> MeanOfUnits | None:
        return None

    def gate(self, confidence: float) -> Interval:
        return self.interval(confidence)

    @abstractmethod
    def estimate(self, confidence: float) -> Estimate: ...
