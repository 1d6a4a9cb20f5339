"""The share of a subject's values that exceed each of some points, with intervals and a band."""

import math
from collections.abc import Iterable, Iterator
from itertools import chain, groupby

import numpy as np

from simout.accumulators.thinned import Thinned
from simout.arrays import Floats
from simout.estimation.results import Unit
from simout.estimation.runs import Runs
from simout.estimation.samples import Independence
from simout.immutable import immutable
from simout.stats.curves import shares as bounds
from simout.stats.distributions.tails import critical_value
from simout.stats.intervals.band import joint_level
from simout.stats.intervals.interval import wilson_interval
from simout.stats.intervals.multiplicity import individual_confidence

Block = tuple[Floats, Floats | None]
"""Values, each with a weight or a mark, if they have any."""

_MOST_FOR_THE_LEVEL = 300


@immutable
class Tail:
    """P(value > x) at ascending points. Each array has one entry for a point."""

    shares: Floats
    stderr: Floats
    sizes: Floats
    """The numbers of independent values that the shares are worth."""
    n: int
    unit: Unit
    method: str
    df: float = math.inf
    """Finite if the errors come from how runs or batches differ."""
    deviations: Floats | None = None
    """A row for each of some runs or batches."""

    @classmethod
    def of(cls, runs: Runs, units: Independence, points: Floats, pooled: bool) -> "Tail":
        if units.batches:
            return cls._of_batches(runs, points, units.batches)
        return (
            cls._of_values(runs, points) if units.of_values else cls._of_runs(runs, points, pooled)
        )

    @classmethod
    def _of_values(cls, runs: Runs, points: Floats) -> "Tail":
        above, n = _exceeding(chain.from_iterable(run.weighted_blocks() for run in runs), points)
        shares, sizes = above / n, np.full(len(points), n)
        unit: Unit = "run" if len(runs) > 1 else "observation"
        return cls(shares, np.sqrt(shares * (1 - shares) / n), sizes, round(n), unit, "wilson")

    @classmethod
    def _of_runs(cls, runs: Runs, points: Floats, pooled: bool) -> "Tail":
        counts = (_exceeding(run.weighted_blocks(), points) for run in runs)
        shares, deviations = _mean_share([each for each in counts if each[1] > 0], pooled)
        return cls._of_units(runs, shares, deviations, len(deviations), "run", "t")

    @classmethod
    def _of_batches(cls, runs: Runs, points: Floats, count: int) -> "Tail":
        [run] = runs
        parts = batches(run.weighted_blocks(), run.summary.length / count, runs.subject.weighted)
        shares, deviations = _mean_share([_exceeding(part, points) for part in parts], True)
        # Correlation that is left between the batches would make the errors too small.
        with np.errstate(divide="ignore", invalid="ignore"):
            lag1 = (deviations[1:] * deviations[:-1]).sum(axis=0) / (deviations**2).sum(axis=0)
        deviations *= np.sqrt(1 + 2 * np.fmax(lag1, 0))
        return cls._of_units(runs, shares, deviations, run.n, "observation", "batchmeans")

    @classmethod
    def _of_units(
        cls, runs: Runs, shares: Floats, deviations: Floats, n: int, unit: Unit, method: str
    ) -> "Tail":
        count = len(deviations)
        deviations = np.where(np.abs(deviations) < 1e-14, 0.0, deviations)
        stderr = np.sqrt((deviations**2).sum(axis=0) / (count * (count - 1) or math.nan))
        sizes = bounds.effective_sizes(shares, stderr, runs.subject.window.observations)
        some = deviations[:: math.ceil(count / _MOST_FOR_THE_LEVEL)]
        return cls(shares, stderr, sizes, n, unit, method, count - 1, some)

    def intervals(self, confidence: float) -> tuple[Floats, Floats]:
        """The ends at each point by itself. They are those of `ci --at`, except in a thin tail."""
        if math.isinf(self.df):
            pairs = zip(self.shares.tolist(), self.sizes.tolist(), strict=True)
            found = [wilson_interval(share, size, confidence) for share, size in pairs]
            lower, upper = np.array([(one.lower, one.upper) for one in found]).T
        elif self.df > 0:
            side = critical_value(confidence, self.df) * self.stderr
            low, high = self._exact(self.sizes, confidence)
            thin = bounds.is_thin(self.shares, self.stderr) | (self.stderr == 0)
            lower = np.where(thin, np.minimum(low, self.shares - side), self.shares - side)
            upper = np.where(thin, np.maximum(high, self.shares + side), self.shares + side)
        else:
            lower = upper = np.full(len(self.shares), math.nan)
        unknown = 0 * self.shares  # NaN where a share is
        return np.clip(lower, 0, 1) + unknown, np.clip(upper, 0, 1) + unknown

    def band(self, confidence: float, points_given: bool) -> tuple[Floats, Floats]:
        """The ends for all points together. Points that the user gave need only Sidak's level."""
        lower, upper = self.intervals(confidence)
        if not self.df > 0:
            return lower, upper
        level = bounds.local_confidence(float(self.sizes.max()), confidence)
        if self.deviations is not None and (varies := self.stderr > 0).any():
            level = joint_level(self.deviations[:, varies], confidence)
        if points_given:
            level = min(level, individual_confidence(confidence, len(self.shares), "sidak"))
        sizes = self.sizes if math.isinf(self.df) else bounds.least_sizes(self.shares, self.sizes)
        low, high = self._exact(sizes, level)
        return bounds.falling(np.minimum(low, lower), np.maximum(high, upper))

    def _exact(self, sizes: Floats, confidence: float) -> tuple[Floats, Floats]:
        sizes = bounds.for_estimated_variance(sizes, self.df, confidence)
        return bounds.clopper_pearson(self.shares, sizes, confidence)


def _exceeding(blocks: Iterable[Block], points: Floats) -> tuple[Floats, float]:
    """The weight of the values above each point, and that of all."""
    above, total = np.zeros(len(points)), 0.0
    for values, weights in blocks:
        if weights is None:
            # Sorting a block is several times quicker than looking up each of its values.
            above += len(values) - np.sort(values).searchsorted(points, side="right")
            total += len(values)
        else:
            sums = np.cumsum(
                np.bincount(points.searchsorted(values), weights, len(points) + 1)[::-1]
            )
            above += sums[-2::-1]
            total += float(sums[-1])
    return above, total


def _mean_share(counts: list[tuple[Floats, float]], pooled: bool) -> tuple[Floats, Floats]:
    """The mean of the units' shares, and a row for each unit with its deviation from that."""
    totals = np.array([total for _, total in counts])[:, None]
    shares = np.array([above for above, _ in counts]) / totals
    weights = totals if pooled else np.ones_like(totals)
    mean = (shares * weights).sum(axis=0) / weights.sum()
    mean = np.where(np.ptp(shares, axis=0) > 0, mean, shares[0])  # exactly, where all agree
    return mean, (shares - mean) * (weights / weights.mean())


def batches(blocks: Iterable[Block], length: float, weighted: bool) -> Iterator[Iterator[Block]]:
    """The blocks of each stretch of this many values or, if they are `weighted`, this long."""

    def numbered() -> Iterator[tuple[int, Block]]:
        done = 0.0
        for values, extras in blocks:
            steps = extras if weighted and extras is not None else np.ones(len(values))
            middles = np.cumsum(steps) + (done - steps / 2)
            done += float(steps.sum())
            first, last = (int(middles[end] / length * (1 - 1e-9)) for end in (0, -1))
            edges = [0, *middles.searchsorted(np.arange(first + 1, last + 1) * length), len(values)]
            for number, start, stop in zip(range(first, last + 1), edges, edges[1:], strict=False):
                if stop > start:
                    own = None if extras is None else extras[start:stop]
                    yield number, (values[start:stop], own)

    for _, together in groupby(numbered(), lambda pair: pair[0]):
        yield (block for _, block in together)


def sample_of(blocks: Iterable[Block], most: int) -> Floats:
    """All the values, or evenly spaced ones with the least and the greatest."""
    sample, low, high = Thinned(most), math.inf, -math.inf
    for values, _ in blocks:
        if len(values):
            sample.add(values)
            low, high = min(low, values.min()), max(high, values.max())
    return np.append(sample.values, [low, high] if sample.step > 1 else [])
