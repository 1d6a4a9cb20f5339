"""A band that holds the mean of some runs at all times together.

Neighbouring times move together, so Bonferroni's correction is far too wide. The level that each
time needs is found by simulation instead: the runs' deviations are turned in random directions,
which keeps the correlation between times, and the largest t of each turn is noted. Each side is
then lengthened for skew, which matters far more this deep in the tails than it does at 95%. The
constants for that are tuned; docs/coverage.md has the result.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from simout.accumulators.moments import ROUNDING
from simout.arrays import Floats, Ints, Mask
from simout.immutable import immutable
from simout.stats.distributions.tails import critical_value, two_sided_p
from simout.stats.intervals.guard import guarded_share
from simout.stats.intervals.interval import Interval
from simout.stats.intervals.multiplicity import individual_confidence

_DRAWS, _SEED = 2000, 13
_MOST_RUNS = 300
"""More runs than this tell little more about the correlation between times."""
_FEWEST_TO_TURN, _FEWEST_FOR_SKEW = 4, 5
_TIMES_AT_ONCE, _CELLS_AT_ONCE = 250, 200_000
_CHANCE_SKEW, _SKEW_BY_CV, _NEIGHBOURS = 0.4, 1.8, 5
_SHORTENING, _UNITS_TO_SHORTEN = 0.6, (10, 30)
# Skew may widen a band to this multiple of the pointwise interval, or of the band without skew.
_WIDEST, _WIDEST_OVER_EVEN = 1.8, 1.02
_EVIDENT, _MATERIAL_LEAN, _EXTREME_LEAN = 1.4, 0.25, 1.0


class BandSides(NamedTuple):
    below: Floats
    above: Floats
    too_skewed: Mask
    """The times at which the band cannot be trusted."""


@immutable
class MeanCurve:
    """The mean of independent units at each time. Each array has one entry for a time."""

    mean: Floats
    stderr: Floats
    n: Ints
    df: Floats
    lean: Floats
    """The skewness to assume for the mean: positive where its upper tail is the long one."""
    deviations: Floats
    """A row for each of some units, with its part in the standard error, or NaN."""
    extremes: tuple[float, float]
    """The least and the greatest value of any unit at any time."""
    shares: bool = False
    """Every value is 0 or 1."""
    differences: bool = False
    """Two systems' skews mostly cancel, and the rest is too vague to shorten a side for."""

    @classmethod
    def of(cls, values: Floats, differences: bool = False) -> "MeanCurve":
        """`values` has a row for each unit and a column for each time, with NaN for none."""
        blocks = [_moments(block) for block in column_blocks(values)]
        n, mean, std, skewness, cv, binary = np.concatenate(blocks, axis=1)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            lean = _assumed_skewness(skewness, np.nan_to_num(cv), n) / np.sqrt(n)
            rows = _representatives(values, mean, std)
            deviations = (rows - mean) / np.sqrt(n * (n - 1))
            shares = bool(binary.all() and (std > 0).any()) and not differences
            stderr = std / np.sqrt(n)
        extremes = float(np.fmin.reduce(values, None)), float(np.fmax.reduce(values, None))
        counts = n.astype(np.intp)
        return cls(mean, stderr, counts, n - 1, lean, deviations, extremes, shares, differences)

    def minus(self, other: "MeanCurve") -> "MeanCurve":
        """The difference from independent units, with Welch's degrees of freedom."""
        stderr = np.hypot(self.stderr, other.stderr)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            own, base = self.stderr / stderr, other.stderr / stderr
            df = np.where(stderr > 0, 1 / (own**4 / self.df + base**4 / other.df), self.df)
            lean = np.nan_to_num(self.lean * own**3 - other.lean * base**3)
            mean = self.mean - other.mean
        deviations = np.concatenate([self.deviations, -other.deviations])
        extremes = self.extremes[0] - other.extremes[1], self.extremes[1] - other.extremes[0]
        counts = np.minimum(self.n, other.n)
        return MeanCurve(mean, stderr, counts, df, lean, deviations, extremes, differences=True)

    @property
    def varies(self) -> Mask:
        return self.stderr > 0

    def half_widths(self, confidence: float) -> Floats:
        """Those of Student's interval at each time by itself."""
        return _critical_values(confidence, self.df) * self.stderr

    def band(self, confidence: float) -> BandSides:
        """The band for all times. It holds each pointwise interval."""
        level = joint_level(self.deviations[:, self.varies], confidence)
        pointwise = _critical_values(confidence, self.df)
        if self.shares:
            sides = np.maximum(self._sides_of_shares(level), pointwise * self.stderr)
            return BandSides(sides[0], sides[1], np.zeros(len(self.n), dtype=bool))
        t = _critical_values(level, self.df)
        # Cornish and Fisher's term. With very few units it would outgrow the t that it corrects.
        term = np.minimum(np.abs(self.lean) * (2 * t * t + 1) / 6, t)
        # A few units show their skew too vaguely for a side to be shortened on its account.
        shortening = np.interp(
            self.n, _UNITS_TO_SHORTEN, (0, 0 if self.differences else _SHORTENING)
        )
        long, short = t + term, np.maximum(t - shortening * term, pointwise)
        widest = 2 * np.maximum(_WIDEST * pointwise, _WIDEST_OVER_EVEN * t)
        marked = self._beyond_repair((long + short) / widest)
        long = np.where(marked, np.minimum(long, widest - short), long)
        below, above = np.where(self.lean > 0, (short, long), (long, short))
        with np.errstate(over="ignore"):
            return BandSides(below * self.stderr, above * self.stderr, marked)

    def _sides_of_shares(self, level: float) -> Floats:
        pairs = zip(self.mean.tolist(), self.n.tolist(), strict=True)
        exact = (guarded_share(share, n, level) if n else Interval(math.nan) for share, n in pairs)
        return np.array([(interval.below, interval.above) for interval in exact]).T

    def _beyond_repair(self, excess: Floats) -> Mask:
        """The times at which the skew is more than one term can allow for.

        `excess` is the width that the term asks for, over the most that it is given.
        """
        if not (varies := self.varies).any():
            return varies
        lean, n = self.lean[varies], self.n[varies]
        evident = abs(np.mean(lean * np.sqrt(n))) > _EVIDENT * math.sqrt(6 / n.max())
        throughout = evident and excess[varies].mean() > 1
        material = np.abs(self.lean) > _MATERIAL_LEAN
        extreme = (np.abs(self.lean) > _EXTREME_LEAN) & (self.n >= _UNITS_TO_SHORTEN[0])
        marked: Mask = varies & (excess > 1) & (extreme | (material & throughout))
        return marked


def column_blocks(values: Floats) -> Iterator[Floats]:
    """A few times at once, each in a row, so that the work on a large table stays in the cache."""
    size = max(_CELLS_AT_ONCE // len(values), 8)
    for first in range(0, values.shape[1], size):
        yield np.ascontiguousarray(values[:, first : first + size].T)


def _moments(block: Floats) -> Floats:
    """For each row: n, mean, std, skewness, cv if it has one sign, and whether it is 0 or 1."""
    absent = np.isnan(block)
    n = block.shape[1] - np.count_nonzero(absent, axis=1)
    low, high = np.fmin.reduce(block, axis=1), np.fmax.reduce(block, axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        # About the middle of the range and in its units, so that no power overflows.
        middle, reach = low / 2 + high / 2, high / 2 - low / 2
        flat = reach <= ROUNDING * np.maximum(-low, high)
        scaled = (block - middle[:, None]) / np.where(flat, np.inf, reach)[:, None]
        scaled[absent] = 0.0
        shift = scaled.sum(axis=1) / n
        scaled -= shift[:, None]
        scaled[absent] = 0.0
        powers = scaled * scaled
        squares, cubes = powers.sum(axis=1), np.einsum("ij,ij->i", powers, scaled)
        mean, std = middle + shift * reach, np.sqrt(squares / (n - 1)) * reach
        skewness = cubes / squares**1.5 * n * np.sqrt(n - 1) / (n - 2)
        cv = np.where((low >= 0) | (high <= 0), std / mean, 0.0)
    binary = (low >= 0) & (high <= 1)
    if binary.any():
        binary &= ((block == 0) | (block == 1) | absent).all(axis=1)
    return np.array([n, mean, std, np.where(n >= _FEWEST_FOR_SKEW, skewness, np.nan), cv, binary])


def _assumed_skewness(seen: Floats, cv: Floats, n: Floats) -> Floats:
    """A sample that has missed the tail shows little skew, so other evidence counts too.

    That is the skew at neighbouring times and, where the values keep to one side of 0, their cv.
    """
    known = ~np.isnan(seen)
    window = np.ones(2 * _NEIGHBOURS + 1)
    sums, counts = (
        np.convolve(series, window)[_NEIGHBOURS:-_NEIGHBOURS]
        for series in (np.where(known, seen, 0.0), known)
    )
    near = sums / np.maximum(counts, 1)
    shown = np.maximum(np.abs(near) - _CHANCE_SKEW * np.sqrt(6 / n), 0)
    # Values that crowd at a ceiling lean away from it, whatever their distance from 0.
    hinted = np.where(near * cv >= 0, _SKEW_BY_CV * np.abs(cv), 0.0)
    assumed: Floats = np.sign(np.where(near == 0, cv, near)) * np.maximum(shown, hinted)
    return assumed


def _critical_values(confidence: float, df: Floats) -> Floats:
    distinct, places = np.unique(df, return_inverse=True)
    values = [critical_value(confidence, one) if one > 0 else math.nan for one in distinct.tolist()]
    return np.array(values)[places]


def joint_level(deviations: Floats, confidence: float) -> float:
    """The confidence that each time needs, for all of them to hold together."""
    times = deviations.shape[1]
    cautious = individual_confidence(confidence, times, "sidak")
    # Too few draws lie beyond such a level for it to be read from them.
    if times < 2 or (1 - confidence) * _DRAWS < 10:
        return cautious
    rows = deviations / np.fmax.reduce(np.abs(deviations))
    counts = np.count_nonzero(~np.isnan(rows), axis=0)
    turned = (counts >= _FEWEST_TO_TURN) & (np.fmax.reduce(rows) > np.fmin.reduce(rows))
    if not turned.any():
        return cautious
    rows, largest = rows[:, turned], np.zeros(_DRAWS)
    for first in range(0, rows.shape[1], _TIMES_AT_ONCE):
        largest = np.maximum(largest, _largest_scores(rows[:, first : first + _TIMES_AT_ONCE]))
    alpha = two_sided_p(float(np.quantile(largest, confidence)))
    # The turned times are worth so many independent ones, and each of the others counts in full.
    worth = (1 - confidence) / max(alpha, 1e-300) + times - rows.shape[1]
    return min(max(1 - (1 - confidence) / worth, confidence), cautious)


def _representatives(values: Floats, mean: Floats, std: Floats) -> Floats:
    """Some of the rows, in an order that does not depend on the order of the runs."""
    some = np.flatnonzero(std > 0)
    some = some[:: len(some) // _TIMES_AT_ONCE + 1]
    levels = np.nansum((values[:, some] - mean[some]) / std[some], axis=1)
    return values[np.argsort(levels)[:: math.ceil(len(values) / _MOST_RUNS)]]


@lru_cache(maxsize=4)
def _directions(units: int) -> Floats:
    return np.random.default_rng(_SEED).normal(size=(_DRAWS, units))


def _largest_scores(rows: Floats) -> Floats:
    """For each random direction, the largest |t| over the times, as a normal score."""
    present = ~np.isnan(rows)
    n = present.sum(axis=0)
    centred = np.where(present, rows - np.nanmean(rows, axis=0), 0.0)
    centred /= np.sqrt((centred * centred).sum(axis=0))
    directions = _directions(len(rows))
    squares = np.square(directions @ centred)
    if present.all():
        squares, present, n = squares.max(axis=1, keepdims=True), present[:, :1], n[:1]
    lengths = np.square(directions) @ present - np.square(directions @ present) / n
    # A direction's correlation with the deviations is a t with n - 2 degrees of freedom. Wallace's
    # formula makes it a normal score, so that times with fewer runs weigh no more than others.
    df, unexplained = n - 2, np.maximum(1 - squares / lengths, 1e-300)
    scores = np.sqrt(-df * np.log(unexplained)) * (8 * df + 1) / (8 * df + 3)
    largest: Floats = scores.max(axis=1)
    return largest
