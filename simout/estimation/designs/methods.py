"""The textbook intervals for the mean of independent values."""

import math
from collections.abc import Iterator

from simout.accumulators.moments import Moments
from simout.caveats import caveat
from simout.errors import Caveat, DataError
from simout.estimation.checks.shape import few_events, skewed
from simout.immutable import immutable
from simout.stats.distributions.tails import chi2_tail
from simout.stats.intervals import interval as intervals
from simout.stats.intervals.interval import Interval

METHODS = ("t", "normal", "chebyshev", "skew", "wilson")


@immutable
class Method:
    name: str = "t"
    sigma: float | None = None
    """The standard deviation of the values, if it is known."""

    @property
    def ignores_skew(self) -> bool:
        return self.name in ("t", "normal")

    @property
    def needs_spread(self) -> bool:
        """It learns the error from how the values differ."""
        return self.name != "wilson" and self.sigma is None

    def df(self, n: int) -> float:
        return n - 1 if self.name in ("t", "skew") else math.inf

    def interval(self, moments: Moments, confidence: float) -> Interval:
        mean, n = moments.mean, moments.n
        stderr = self.sigma / math.sqrt(n) if self.sigma else moments.stderr
        if self.name == "wilson":
            if not moments.binary:
                raise DataError(
                    "Wilson's interval needs values that are 0 or 1. Use --at X on single values "
                    "to get a probability, or the default method on the means of runs."
                )
            return intervals.wilson_interval(mean, n, confidence)
        if self.name == "chebyshev":
            return intervals.chebyshev_interval(mean, stderr, confidence)
        if self.name == "skew" and not math.isnan(moments.skewness):
            return intervals.skew_interval(mean, stderr, n, moments.skewness, confidence)
        return intervals.t_interval(mean, stderr, self.df(n), confidence)

    def warnings(self, moments: Moments) -> Iterator[Caveat]:
        """Where the values speak against this method."""
        if moments.constant:
            return
        if self.sigma and (ratio := moments.std / self.sigma) > 1.25:
            df = moments.n - 1
            if chi2_tail(df * ratio * ratio, df) < 0.001:
                message = f"The data have a spread of {moments.std:.3g}, not {self.sigma:g}."
                yield caveat("wrong-sigma", f"{message} Leave out --sigma.")
        if self.ignores_skew:
            yield from (
                few_events(moments) if moments.binary else skewed(moments.skewness, moments.n)
            )
        if self.name == "normal" and not self.sigma and moments.n < 30:
            message = "With under 30 values the normal interval is too narrow. Use --method t."
            yield caveat("small-sample", message)
