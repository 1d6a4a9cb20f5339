"""Confidence intervals for the mean of independent values."""

import math

from simout.accumulators.frame import Frame
from simout.immutable import immutable
from simout.stats.distributions.tails import critical_value


@immutable
class Interval:
    """An estimate, and how far the interval reaches to each side. NaN stands for undefined."""

    estimate: float
    stderr: float = math.nan
    below: float = math.nan
    above: float = math.nan
    ends: tuple[float, float] | None = None
    """The ends, where they are values of the data that adding a side would round."""

    @classmethod
    def between(cls, estimate: float, stderr: float, lower: float, upper: float) -> "Interval":
        """An interval that is open at one end has no sides."""
        if math.isnan(lower) or math.isnan(upper):
            return cls(estimate, ends=(lower, upper))
        return cls(estimate, stderr, estimate - lower, upper - estimate, (lower, upper))

    @property
    def lower(self) -> float:
        return self.ends[0] if self.ends else self.estimate - self.below

    @property
    def upper(self) -> float:
        return self.ends[1] if self.ends else self.estimate + self.above

    @property
    def half_width(self) -> float:
        """The longer side."""
        return max(self.below, self.above)


def widest(first: Interval, second: Interval) -> Interval:
    """The first interval, with each side at least as long as that of the second."""
    below, above = max(first.below, second.below), max(first.above, second.above)
    return Interval(first.estimate, first.stderr, below, above)


def in_data_units(interval: Interval, frame: Frame) -> Interval:
    stderr, below, above = (
        side * frame.scale for side in (interval.stderr, interval.below, interval.above)
    )
    return Interval(frame.value(interval.estimate), stderr, below, above)


def as_probability(interval: Interval) -> Interval:
    share = min(max(interval.estimate, 0.0), 1.0)
    below, above = min(interval.below, share), min(interval.above, 1 - share)
    return Interval(share, interval.stderr, below, above)


def from_log_scale(estimate: float, logs: Interval) -> Interval:
    """Turn back an interval for the log of the truth less the log of the estimate."""
    lower, upper = (estimate * math.exp(min(end, 700)) for end in (logs.lower, logs.upper))
    lower, upper = (lower, upper) if estimate >= 0 else (upper, lower)
    stderr = abs(estimate) * logs.stderr
    return Interval.between(estimate, stderr, min(lower, estimate), max(upper, estimate))


def t_interval(estimate: float, stderr: float, df: float, confidence: float) -> Interval:
    """Student's interval; the normal one when `df` is infinite."""
    side = critical_value(confidence, df) * stderr if df > 0 else math.nan
    return Interval(estimate, stderr, side, side)


def chebyshev_interval(estimate: float, stderr: float, confidence: float) -> Interval:
    side = stderr / math.sqrt(1 - confidence)
    return Interval(estimate, stderr, side, side)


def willink(u: float, b: float) -> float:
    """Willink's G(u): a t quantile adjusted for b = skewness / (6 sqrt(n))."""
    # (cbrt(y) - 1) / (2b) with the subtraction done by hand, so that it holds as b goes to 0.
    root = math.cbrt(1 + 6 * b * (u - b))
    return 3 * (u - b) / (root * root + root + 1)


def is_too_skewed(skewness: float, n: float) -> bool:
    """Whether it is too skewed for t by Cochran's rule, and more than a normal sample would be."""
    return skewness * skewness > max(n / 25, 36 / n)


def skew_interval(
    estimate: float, stderr: float, n: int, skewness: float, confidence: float
) -> Interval:
    """Willink's interval. For right-skewed data the upper side is the long one."""
    t, b = critical_value(confidence, n - 1), skewness / (6 * math.sqrt(n))
    return Interval(estimate, stderr, willink(t, b) * stderr, -willink(-t, b) * stderr)


def wilson_interval(share: float, n: int, confidence: float) -> Interval:
    """The interval for a share. It stays within 0 and 1, and is informative if nothing happened."""
    z = critical_value(confidence)
    variance, pull = share * (1 - share) / n, z * z / n
    centre = (share + pull / 2) / (1 + pull)
    side = z * math.sqrt(variance + pull / (4 * n)) / (1 + pull)
    below = share - (centre - side) if share > 0 else 0.0
    above = centre + side - share if share < 1 else 0.0
    return Interval(share, math.sqrt(variance), below, above)


def relative_error(estimate: float, half_width: float) -> float:
    """The error, relative to the true mean, that an interval guarantees. NaN if it may hold 0."""
    margin = abs(estimate) - half_width
    return half_width / margin if margin > 0 else math.nan


def absolute_target(relative: float, estimate: float) -> float:
    """The half-width at which `relative_error` equals `relative`."""
    return abs(estimate) * (relative / (1 + relative))
