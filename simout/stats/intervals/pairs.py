"""What is needed of paired values to give an interval for any combination of them."""

import math
from collections.abc import Iterable

import numpy as np

from simout.accumulators.cells import Trace
from simout.accumulators.comoments import CoMoments
from simout.accumulators.frame import Frame
from simout.arrays import Floats
from simout.immutable import immutable
from simout.stats.distributions.tails import critical_value
from simout.stats.intervals.interval import Interval


def paired_share(
    system: float, baseline: float, gap_std: float, n: int, ratio: float, confidence: float
) -> Interval:
    """Bonett and Price's interval for paired 0/1 values adds a pair that differs each way.

    Without them, a kind of pair that has not been seen yet would count as impossible.
    """
    gap = system - baseline
    unlike = gap_std * gap_std * (n - 1) / n + gap * gap
    # The counts of the pairs (1, 0), (0, 1) and (1, 1), and what each adds to the combination.
    counts = [
        n * (unlike + gap) / 2 + 1,
        n * (unlike - gap) / 2 + 1,
        n * (system - (unlike + gap) / 2),
    ]
    shares, terms = np.maximum(counts, 0) / (n + 2), np.array([1, -ratio, 1 - ratio])
    centre = float(shares @ terms)
    stderr = math.sqrt(max(float(shares @ terms**2) - centre * centre, 0) / (n + 2))
    side, estimate = critical_value(confidence) * stderr, system - ratio * baseline
    return Interval(estimate, stderr, estimate - centre + side, centre + side - estimate)


@immutable
class PairShape:
    """The joint shape of the differences D and the baseline A, as far as the third moments."""

    stds: tuple[float, float]
    correlation: float
    cubes: tuple[float, ...]
    """The adjusted means of d^3, d^2 a, d a^2 and a^3, for the standardised d and a."""

    @classmethod
    def of(cls, joint: CoMoments, blocks: Iterable[Floats], flat: bool) -> "PairShape":
        """D and A are the first two variables of `joint`, and the first two rows of the blocks."""
        n, means, stds = joint.n, joint.means[:2, None], joint.stds[:2]
        if flat:
            stds[0] = 0.0
        divisors = np.where((stds > 0) & np.isfinite(stds), stds, np.inf)[:, None]
        sums = np.zeros(4)
        for block in blocks if n > 2 else ():
            d, a = (block[:2] / 2 - means / 2) / divisors * 2
            sums += [(d * d) @ d, (d * d) @ a, (a * a) @ d, (a * a) @ a]
        cubes = sums * n / max((n - 1) * (n - 2), 1)
        correlation = float(np.nan_to_num(joint.correlations[0, 1]))
        return cls((float(stds[0]), float(stds[1])), correlation, tuple(cubes.tolist()))

    def of_sum(self, weight: float) -> tuple[float, float, float]:
        """The standard deviation and skewness of D + weight A, and D's share in that spread."""
        d, a = self.stds[0], weight * self.stds[1] if weight else 0.0
        std = math.hypot(d + self.correlation * a, a * math.sqrt(1 - self.correlation**2))
        # What is left after near cancellation is too little to have a shape.
        if not 1e-4 * (size := math.hypot(d, a)) < std < math.inf:
            return std, 0.0, 0.0
        x, y = d / std, a / std
        ddd, dda, daa, aaa = self.cubes
        return std, x**3 * ddd + 3 * x * x * y * dda + 3 * x * y * y * daa + y**3 * aaa, d / size


def weighted_difference(first: Trace, weight: float, second: Trace, other_weight: float) -> Trace:
    """The course of one weighted series less another, but for a constant."""
    size = max(first.size, second.size)
    a, b = (trace.merged(round(size / trace.size)) for trace in (first, second))
    unit = max(a.frame.scale, b.frame.scale)
    factors = weight * (a.frame.scale / unit), other_weight * (b.frame.scale / unit)
    scale = max(map(abs, factors)) or 1.0
    reach = min(len(a.means), len(b.means))
    parts = factors[0] / scale * a.means[:reach], factors[1] / scale * b.means[:reach]
    means = parts[0] - parts[1]
    # Series that are the same but for a constant leave only rounding.
    if reach and np.ptp(means) <= 1e-12 * max(np.abs(part).max() for part in parts):
        means = np.zeros(reach)
    return Trace(means, means**2, size, Frame(0.0, scale * unit, -np.inf, np.inf))
