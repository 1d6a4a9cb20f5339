"""First-order and total indices, with intervals, from the coefficients of an expansion."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from simout.arrays import Floats, Ints
from simout.immutable import immutable
from simout.stats.sensitivity.basis import Basis
from simout.stats.sensitivity.expansion import (
    Expansion,
    Term,
    cross_validated_share,
    sparse_expansion,
    with_reserve,
)

Mask = NDArray[np.bool_]

_SHARES = np.sin(np.linspace(0, math.pi / 2, 4001)) ** 2
"""The values that are tried as the ends of an interval. They lie closest near 0 and 1."""
_MOST_PROBES, _DISTANCES_AT_ONCE = 2000, 4_000_000
_UNSEEN = 2.0
"""The nearest run is some way off, so it shows only about half of what the fit misses."""


class SobolIndex(NamedTuple):
    """A share of the variance of the mean response, with its interval."""

    estimate: float
    lower: float
    upper: float


@immutable
class Indices:
    """What the runs show of each factor, in the order of the factors."""

    first: list[SobolIndex]
    total: list[SobolIndex]
    main_effects: Floats
    """For each run and factor, the mean response at that level, in the units of the output."""
    explained: float
    missed: float
    """The share of the mean response's variance that the fit is seen to miss."""


def sobol_indices(
    basis: Basis, output: Floats, confidence: float, seeds: Ints | None = None
) -> Indices:
    """`seeds` numbers the runs' seeds from 0, if some runs share one."""
    size = np.abs(output).max()
    centre, scale = (output / size).mean(), (output / size).std()
    standard = (output / size - centre) / scale
    if seeds is not None and _has_whole_blocks(basis, seeds):
        # What a seed adds to all of its runs is noise that would hide the smaller terms.
        standard -= (np.bincount(seeds, standard) / np.bincount(seeds))[seeds]
    sparse = sparse_expansion(basis, standard)
    full = with_reserve(basis, standard, sparse)
    squares = np.zeros(len(full.terms) - 1)
    squares[: len(sparse.terms) - 1] = sparse.coefficients[1:] ** 2
    signal = max(squares.sum(), 1e-300)
    involved = _involvement(basis, full.terms[1:])
    alone = involved & (involved.sum(axis=0) == 1)
    missed, missed_error = _missed_variance(basis, sparse, involved @ squares / signal)
    is_seen = missed > 2 * missed_error
    bounds = _ShareBounds(basis, full, confidence, seeds, max(missed, 0.0))

    def share(terms: Mask, is_total: bool) -> SobolIndex:
        estimate = min(float(squares[terms].sum() / signal), 1.0)
        lower, upper = bounds.of(terms, is_total)
        return SobolIndex(estimate, min(lower, estimate), max(upper, estimate))

    own = alone[:, : len(sparse.terms) - 1] * sparse.coefficients[1:]
    main_effects = sparse.coefficients[0] + sparse.matrix[:, 1:] @ own.T
    first, total = [share(own, False) for own in alone], [share(own, True) for own in involved]
    return Indices(
        first,
        [
            t._replace(lower=max(t.lower, f.lower), upper=max(t.upper, f.upper))
            for f, t in zip(first, total, strict=True)
        ],
        (centre + scale * main_effects) * size,
        cross_validated_share(basis, standard) * float(standard.var()),
        missed / (missed + signal) if is_seen else 0.0,
    )


def _has_whole_blocks(basis: Basis, seeds: Ints) -> bool:
    """Whether each seed was run at nearly all of the design's points."""
    return bool(np.bincount(seeds).min() >= 0.9 * len(np.unique(basis.ranks, axis=0)))


def _involvement(basis: Basis, terms: Sequence[Term]) -> Mask:
    """For each factor and term, whether the term depends on the factor."""
    involved = np.zeros((len(basis.factors), len(terms)), dtype=bool)
    for place, term in enumerate(terms):
        involved[basis.owners[list(term)], place] = True
    return involved


def _missed_variance(basis: Basis, fit: Expansion, totals: Floats) -> tuple[float, float]:
    """The covariance of each residual with that of the nearest run, and its standard error.

    The noise of two runs is unrelated, but what the fit misses is alike in runs that are close.
    """
    n = len(fit.residuals)
    places = basis.ranks * np.sqrt(totals + 0.01 / len(totals))
    places += 1e-6 * np.random.default_rng(0).random(places.shape)  # to break the ties
    lengths = np.sum(places**2, axis=1)
    probes = np.arange(0, n, math.ceil(n / _MOST_PROBES))
    products = []
    for rows in np.array_split(probes, math.ceil(len(probes) * n / _DISTANCES_AT_ONCE)):
        distances = lengths - 2 * places[rows] @ places.T
        distances[np.arange(len(rows)), rows] = np.inf
        products.append(fit.residuals[rows] * fit.residuals[distances.argmin(axis=1)])
    both = np.concatenate(products)
    # Neighbours are often each other's nearest, so about half of the products repeat.
    return float(both.mean()), float(both.std() * math.sqrt(2 / len(both)))


class _ShareBounds:
    """Intervals for the share of the squared coefficients that some of the terms hold.

    With A their sum and B that of the others, both less their bias, a share s is kept if
    (1 - s) A - s B is within chance of 0. The variance is that which s itself would give, as in
    Wilson's interval, so that a share near 0 gets a real upper bound.
    """

    def __init__(
        self, basis: Basis, fit: Expansion, confidence: float, seeds: Ints | None, missed: float
    ) -> None:
        self._basis, self._fit, self._missed = basis, fit, missed
        weights = fit.matrix @ fit.inverse
        leverages = np.minimum(np.sum(weights * fit.matrix, axis=1), 0.99)
        # The sandwich estimate, since the noise of a simulation grows with its mean.
        errors = weights[:, 1:] * (fit.residuals / np.sqrt(1 - leverages))[:, None]
        freedom = len(errors) - len(fit.terms)
        if seeds is not None:
            sums = np.zeros((count := int(seeds.max()) + 1, errors.shape[1]))
            np.add.at(sums, seeds, errors)
            errors, freedom = sums * math.sqrt(count / (count - 1)), min(freedom, count - 1)
        self._covariance = errors.T @ errors
        self._critical = float(special.stdtrit(max(freedom, 1), (1 + confidence) / 2))
        self._coefficients = fit.coefficients[1:]
        self._sampled = [j for j in range(len(basis.factors)) if not _is_balanced(basis, j)]
        self._whole = self._variance_by_run(np.ones(len(self._coefficients), dtype=bool))

    def of(self, terms: Mask, is_total: bool) -> tuple[float, float]:
        (a, slope_a, floor_a), (b, slope_b, floor_b) = self._part(terms), self._part(~terms)
        if (whole := a + b) <= self._critical * math.sqrt(floor_a + floor_b):
            return 0.0, 1.0
        s = _SHARES
        variance = (1 - s) ** 2 * (4 * s * whole * slope_a + floor_a)
        variance += s**2 * (4 * (1 - s) * whole * slope_b + floor_b)
        # Levels that were drawn at random are only a sample of their distribution.
        levels = self._variance_by_run(terms) - a / whole * self._whole
        variance += levels.var() / len(levels)
        reach = self._critical * np.sqrt(variance)
        # What the fit misses may belong to any factor, most likely through an interaction.
        missed = _UNSEEN * self._missed
        own_part = missed if is_total else s * missed
        gap = max(a, 0.0) * (1 - s) - max(b, 0.0) * s
        kept = np.flatnonzero((gap - s * missed <= reach) & (-gap - (1 - s) * own_part <= reach))
        if not len(kept):
            kept = np.array([np.argmin(np.abs(gap))])
        return float(s[max(kept[0] - 1, 0)]), float(s[min(kept[-1] + 1, len(s) - 1)])

    def _part(self, terms: Mask) -> tuple[float, float, float]:
        """The unbiased sum of squares, the variance along its coefficients, and its own at 0."""
        own, covariance = self._coefficients[terms], self._covariance[np.ix_(terms, terms)]
        slope = float(own @ covariance @ own / (own @ own + 1e-300))
        return float(own @ own - np.trace(covariance)), slope, 2 * float(np.sum(covariance**2))

    def _variance_by_run(self, terms: Mask) -> Floats:
        """The influence of each run's levels on the variance that these terms hold."""
        columns, owners = self._basis.columns, self._basis.owners
        sizes = dict(zip(self._fit.terms[1:], self._coefficients.tolist(), strict=True))
        held = {term for term, is_held in zip(sizes, terms, strict=True) if is_held}
        along: dict[tuple[int, Term], list[tuple[int, float]]] = {}
        shifts = np.zeros(len(owners))
        for term, size in sizes.items():
            for index in (index for index in term if owners[index] in self._sampled):
                rest = tuple(other for other in term if other != index)
                if term in held:
                    along.setdefault((owners[index], rest), []).append((index, size))
                # Other levels of this factor would move some of the term into the rest of it.
                shifts[index] += 2 * size * sizes[rest] if rest in held else 0.0
        influence: Floats = columns @ shifts
        for parts in along.values():
            influence += sum(size * columns[:, index] for index, size in parts) ** 2
        return influence


def _is_balanced(basis: Basis, factor: int) -> bool:
    """Whether a few levels each have the same number of runs, as only a design gives them."""
    counts = np.unique(basis.factors[factor].values, return_counts=True)[1]
    return bool(counts.min() > 1 and counts.min() >= 0.9 * counts.max())
