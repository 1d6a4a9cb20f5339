"""The results of `run --vary`: how far each input, when it is off, moves an output."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from simout.analyses.compare import CompareResult
from simout.estimation.results import Report


@dataclass(frozen=True, kw_only=True)
class VariedResult(CompareResult):
    """The difference from the base when one factor is off. Its verdict is about its own value."""

    factor: str = ""
    level: str = ""
    shift: float = math.nan
    """The share by which the factor is off, such as -0.1."""
    system_lower: float = math.nan
    system_upper: float = math.nan
    """The interval of the scenario's own value, `system_mean`."""
    worst: bool = False
    """Of this metric, it goes furthest towards a limit or, without one, furthest from the base."""

    @property
    def subject_details(self) -> Sequence[str]:
        return [f"at {self.factor}={self.level}"]


@dataclass(frozen=True)
class VariedReport(Report[VariedResult]):
    """The differences from the base, with the scenarios' own values that were judged."""

    own: Report[Any] | None = field(default=None, kw_only=True, repr=False)

    @property
    def judged(self) -> Report[Any]:
        if self.own is None:
            return self
        verdicts = replace(self.own, verdict=self.verdict, verdict_reason=self.verdict_reason)
        return replace(verdicts, stopped=self.stopped, counts_as=self.counts_as)
