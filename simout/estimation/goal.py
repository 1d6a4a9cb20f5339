"""The precision that the user wants."""

import math

from simout.errors import OptionError
from simout.estimation.options import check_positive
from simout.immutable import immutable
from simout.stats.intervals.interval import absolute_target


@immutable
class Goal:
    absolute: float | None
    relative: float | None
    confidence: float

    @classmethod
    def of(cls, absolute: float | None, relative: float | None, confidence: float) -> "Goal":
        if absolute is None and relative is None:
            raise OptionError("Give the precision to reach: --rel-error 5% or --abs-error D.")
        check_positive("--abs-error", absolute)
        if relative is not None and not 0 < relative < 1:
            raise OptionError(f"--rel-error is a share such as 0.05, not {relative}.")
        return cls(absolute, relative, confidence)

    def half_width(self, estimate: float) -> float:
        relative = math.inf if self.relative is None else absolute_target(self.relative, estimate)
        return min(relative, self.absolute or math.inf)
