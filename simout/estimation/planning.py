"""Turn a pilot's estimate into the number of units that a precision needs."""

import math
from functools import partial
from typing import Any

from simout.caveats import caveat
from simout.estimation.goal import Goal
from simout.estimation.samples import Estimate
from simout.immutable import immutable
from simout.stats.distributions.tails import critical_value
from simout.stats.intervals.sample_size import HOPELESS, assured_n, required_n

_SMALL_PILOT = 10
_BY_STUDENT = ("t", "paired")

_ROUGH = caveat(
    "small-pilot", "So small a pilot gives only a rough count. Ask again after the new runs."
)
_NEAR_ZERO = caveat(
    "mean-near-zero",
    "The true value may be 0, and then no number of runs gives a relative error. Use "
    "--abs-error, or a larger pilot.",
)
_OUT_OF_REACH = caveat(
    "out-of-reach", "No feasible number of runs reaches this precision. Ask for less."
)


@immutable
class Planner:
    goal: Goal
    method: str
    """ "t" or "normal": the interval that will be used on independent units."""
    cost: float | None

    def fields(self, pilot: Estimate) -> dict[str, Any]:
        """The fields of an `NminResult`. A pilot of no units stands for a guess at the spread."""
        goal, n, value = self.goal, pilot.n, pilot.interval.estimate
        # The pilot's own interval is not what is asked for, so doubts about its shape are left out.
        warnings = [warning for warning in pilot.warnings if warning.code != "skewed"]
        half_width, method, needed = pilot.interval.half_width, pilot.method, pilot.needed
        if pilot.method in _BY_STUDENT:
            method, normal = self.method, self.method == "normal"
            critical = critical_value(goal.confidence, math.inf if normal else n - 1)
            half_width = critical * (pilot.std / math.sqrt(n)) if n else math.nan
            needed = partial(
                required_n, pilot.std, confidence=goal.confidence, least=n, normal=normal
            )
            warnings += [_ROUGH] if 0 < n < _SMALL_PILOT else []
        target = goal.half_width(value)
        if half_width == 0:
            required: float = n
        elif not target > 0:
            required = math.inf
        else:
            required = (
                needed(target) if needed else n * (half_width / target) * (half_width / target)
            )
        if goal.relative and half_width != 0 and (not target or abs(value) <= half_width):
            warnings.append(_NEAR_ZERO)
        elif not required < HOPELESS and not math.isnan(required):
            warnings.append(_OUT_OF_REACH)
        return {
            "n": n,
            "unit": pilot.unit,
            "method": method,
            "confidence": goal.confidence,
            "estimate": value,
            "std": pilot.std,
            "half_width": half_width,
            "abs_error": goal.absolute,
            "rel_error": goal.relative,
            "target_half_width": target,
            "warnings": tuple(warnings),
            **(self._counts(pilot, required, target) if required < HOPELESS else {}),
        }

    def _counts(self, pilot: Estimate, required: float, target: float) -> dict[str, Any]:
        total = max(math.ceil(required), pilot.n)
        more, value = total - pilot.n, pilot.interval.estimate
        # Under a relative error the target moves with the estimate.
        moves = self.goal.relative and target != self.goal.absolute and value
        cv = pilot.interval.stderr / abs(value) if moves and pilot.n else 0.0
        df = pilot.df if pilot.df > 0 else pilot.n - 1
        assured = assured_n(total, pilot.n, df, cv, self.goal.confidence) if more else total
        return {
            "n_required": total,
            "n_additional": more,
            "n_assured": math.ceil(assured) if assured < HOPELESS else None,
            "seconds_additional": more * self.cost if self.cost else math.nan,
        }
