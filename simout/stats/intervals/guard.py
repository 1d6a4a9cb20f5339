"""Bounds for a gate: a t interval, lengthened for the skew that its values may have.

On skewed values the truth lies beyond the t interval on the side of the long tail far more often
than stated, because a sample that has missed the tail has both a low mean and a low spread. It
also shows little skew. So each side assumes more skew than is seen, and takes a hint from how
close the values lie to a natural limit. The constants are tuned; docs/coverage.md has the result.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simout.accumulators.moments import Moments
from simout.stats.distributions.tails import critical_value
from simout.stats.intervals.interval import Interval

_SEEN_SKEW, _UNSEEN_SKEW = 1.35, 0.5
# Differences have no natural limit to give a hint, so a few of them are trusted less.
_UNSEEN_IN_PAIRS = 4.0
_CVS, _SKEWS_BY_CV = (0.1, 0.3, 2.0), (0.0, 2.0, 9.0)


class Lean(NamedTuple):
    """For each side, the skewness to assume for a mean. It is negative for a short tail."""

    down: float
    up: float

    @classmethod
    def seen(cls, skewness: float, n: int, pairs: bool = False) -> "Lean":
        seen = 0.0 if math.isnan(skewness) else _SEEN_SKEW * skewness
        unseen = _UNSEEN_SKEW + (_UNSEEN_IN_PAIRS / n if pairs else 0.0)
        return cls((unseen - seen) / math.sqrt(n), (unseen + seen) / math.sqrt(n))

    @classmethod
    def hinted(cls, moments: Moments, shares: bool = False) -> "Lean":
        """Values that vary much beside their distance from 0 (for shares, or 1) lean away."""
        floor = moments.mean if moments.low >= 0 else 0.0
        ceiling = 1 - moments.mean if shares else -moments.mean if moments.high <= 0 else 0.0
        return cls(*(skew_hint(moments.std, room, moments.n) for room in (ceiling, floor)))

    @classmethod
    def of(cls, moments: Moments, shares: bool = False) -> "Lean":
        return cls.seen(moments.skewness, moments.n).at_least(cls.hinted(moments, shares))

    @classmethod
    def of_sum(cls, leans: Sequence["Lean"], stderrs: Sequence[float]) -> "Lean":
        """The lean of a sum of independent means. One that is subtracted has a negative error."""
        if not 0 < (total := math.hypot(*stderrs)) < math.inf:
            return cls(0.0, 0.0)
        parts = [lean.weighted(own / total) for lean, own in zip(leans, stderrs, strict=True)]
        return cls(sum(part.down for part in parts), sum(part.up for part in parts))

    @classmethod
    def behind(cls, interval: Interval, gate: Interval, df: float, confidence: float) -> "Lean":
        """The lean from which `guarded` made these bounds."""
        unit = _term(df, confidence) * interval.stderr
        return cls((gate.below - interval.below) / unit, (gate.above - interval.above) / unit)

    def at_least(self, other: "Lean") -> "Lean":
        return Lean(max(self.down, other.down), max(self.up, other.up))

    def weighted(self, share: float) -> "Lean":
        """Its part in the lean of a sum, to whose standard error it adds this signed share."""
        down, up = self if share > 0 else self[::-1]
        return Lean(down * abs(share) ** 3, up * abs(share) ** 3) if share else Lean(0.0, 0.0)


def skew_hint(std: float, room: float, n: int) -> float:
    """The lean of a mean that lies `room` from a limit; minus infinity if that says nothing."""
    if not room > 0 or not std / room > _CVS[0]:
        return -math.inf
    return float(np.interp(std / room, _CVS, _SKEWS_BY_CV)) / math.sqrt(n)


def guarded(interval: Interval, df: float, lean: Lean, confidence: float) -> Interval:
    """The t interval with the Cornish-Fisher term for this lean added to each side."""
    if not interval.stderr > 0 or not df > 0:
        return interval
    down, up = (max(side, 0.0) * _term(df, confidence) * interval.stderr for side in lean)
    return Interval(interval.estimate, interval.stderr, interval.below + down, interval.above + up)


def _term(df: float, confidence: float) -> float:
    t = critical_value(confidence, df)
    return (2 * t * t + 1) / 6


def guarded_share(share: float, n: int, confidence: float) -> Interval:
    """Wilson's interval with a continuity correction, which keeps each side's level."""
    z = critical_value(confidence)

    def lowest(observed: float) -> float:
        p = observed - 0.5 / n
        if p <= 0:
            return 0.0
        return (p + z * z / (2 * n) - z * math.sqrt(p * (1 - p) / n + (z / (2 * n)) ** 2)) / (
            1 + z * z / n
        )

    stderr = math.sqrt(share * (1 - share) / n)
    return Interval(share, stderr, share - lowest(share), 1 - share - lowest(1 - share))
