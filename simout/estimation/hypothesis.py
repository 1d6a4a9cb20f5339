"""The test that belongs to an interval: it rejects just the values that lie outside."""

import math
from typing import Any

from simout.caveats import caveat
from simout.estimation.samples import Estimate, Sample
from simout.immutable import immutable
from simout.stats.distributions.tails import two_sided_p
from simout.stats.intervals.difference import p_value_by_inversion

ALTERNATIVES = ("two-sided", "less", "greater")

_FEW_EXPECTED = caveat(
    "few-events", "Under 5 events are expected, so the p-value is rough. Make more runs."
)


@immutable
class Hypothesis:
    target: float
    alternative: str

    def fields(self, sample: Sample, found: Estimate, confidence: float) -> dict[str, Any]:
        """The fields of a result that tell the test's outcome."""
        target, stderr, warnings = self.target, found.interval.stderr, found.warnings
        if found.method == "wilson":
            stderr = math.sqrt(target * (1 - target) / found.n)
            warnings += (_FEW_EXPECTED,) if found.n * min(target, 1 - target) < 5 else ()
        asked = {"test_mean": target, "alternative": self.alternative, "warnings": warnings}
        if not stderr > 0 or any(w.code in ("constant", "identical-runs") for w in warnings):
            return asked | {"reject": False}
        statistic = (sample.value - target) / stderr
        if found.method in ("t", "normal", "wilson"):
            p_value = two_sided_p(statistic, found.df)
        else:
            p_value = p_value_by_inversion(sample.interval, target)
        if self.alternative != "two-sided":
            # Chebyshev's bound cannot be halved: all of it may lie on one side.
            tail = p_value if found.method == "chebyshev" else p_value / 2
            as_claimed = (statistic < 0) == (self.alternative == "less")
            p_value = tail if as_claimed else max(1 - p_value / 2, tail)
        return asked | {
            "statistic": statistic,
            "p_value": p_value,
            "reject": p_value < 1 - confidence,
        }
