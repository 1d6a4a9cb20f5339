"""What every analysis returns. An undefined number is NaN here, and null in JSON."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, TypedDict, TypeVar, overload

from simout.errors import Caveat
from simout.stats.intervals.interval import Interval, relative_error

Verdict = Literal["pass", "fail", "undecided"]
Unit = Literal["run", "observation"]

UNPUBLISHED = {"published": False}
"""Marks a field that serves tables and plots, and is no part of JSON or of the stable API."""


@dataclass(frozen=True, kw_only=True)
class Result:
    column: str
    group: Mapping[str, str] = field(default_factory=dict)
    value_unit: str | None = None
    """The unit of the column's values, such as "ms", where the input gives one."""
    n: int = 0
    """The independent units or, within one run, the observations after the warm-up."""
    missing: int = 0
    warnings: tuple[Caveat, ...] = ()
    verdict: Verdict | None = None
    """Set by `check`."""

    @property
    def reliable(self) -> bool:
        return not any(warning.unreliable for warning in self.warnings)


@dataclass(frozen=True, kw_only=True)
class IntervalResult(Result):
    estimate: float = math.nan
    stderr: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    half_width: float = math.nan
    """The longer side."""
    relative_error: float = math.nan
    """half_width / (|estimate| - half_width); undefined when that may be about 0."""
    confidence: float = math.nan
    method: str = ""
    unit: Unit = "observation"
    """What `n` counts."""
    n_additional: int | None = None
    """Set by `check`: about how many more units would settle an undecided requirement."""
    needed: Callable[[float], float] | None = field(
        default=None, repr=False, compare=False, metadata=UNPUBLISHED
    )
    """From a half-width to the n that reaches it. By default it falls with the root of n."""

    def n_for(self, half_width: float) -> float:
        if self.needed is not None:
            return self.needed(half_width)
        ratio = self.half_width / half_width if half_width > 0 else math.inf
        return self.n * ratio * ratio


class IntervalFields(TypedDict):
    estimate: float
    stderr: float
    lower: float
    upper: float
    half_width: float
    relative_error: float
    confidence: float
    method: str


def interval_fields(interval: Interval, confidence: float, method: str) -> IntervalFields:
    return IntervalFields(
        estimate=interval.estimate,
        stderr=interval.stderr,
        lower=interval.lower,
        upper=interval.upper,
        half_width=interval.half_width,
        relative_error=relative_error(interval.estimate, interval.half_width),
        confidence=confidence,
        method=method,
    )


R_co = TypeVar("R_co", bound=Result, covariant=True)


@dataclass(frozen=True)
class Report(Sequence[R_co], Generic[R_co]):
    """The results of one command. It is also a sequence of them."""

    command: str
    results: tuple[R_co, ...]
    notes: tuple[str, ...] = ()
    """Choices made on the user's behalf."""
    left_out: Mapping[str, str] = field(default_factory=dict)
    """The columns that the default selection passed over, each with the reason."""
    inputs: tuple[Mapping[str, Any], ...] = ()
    """How the files were read: one entry for each distinct layout."""
    stopped: Literal["target", "end", "interrupt"] | None = None
    """Why a sequential analysis ended."""
    verdict: Verdict | None = None
    verdict_reason: str | None = None

    @overload
    def __getitem__(self, index: int) -> R_co: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[R_co]: ...
    def __getitem__(self, index: int | slice) -> R_co | Sequence[R_co]:
        return self.results[index]

    def __len__(self) -> int:
        return len(self.results)
