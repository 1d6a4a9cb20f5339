"""Anderson and Darling's test on narrow classes, for any family and any estimated parameters.

In classes, the statistic is a quadratic form in the counts' deviations. Estimating a parameter
removes one direction from those deviations, so what is left is a weighted sum of chi-squares whose
weights can be computed. No table and no bootstrap is needed.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from simout.arrays import Floats, Ints
from simout.stats.distributions.families import Distribution

_MOST_CLASSES, _LEAST_EXPECTED = 100, 2


class AndersonTest(NamedTuple):
    """The statistic A squared, and the chance of one as great."""

    statistic: float
    p_value: float
    distance: float = math.nan
    """The greatest gap between the two distribution functions, at the edge of a class."""


def anderson_edges(distribution: Distribution, n: int, step: float, origin: float) -> Floats:
    """The edges of about equally likely classes. They fall between values that are rounded."""
    classes = max(min(n // _LEAST_EXPECTED, _MOST_CLASSES), 2)
    edges = distribution.quantiles(np.arange(1, classes) / classes)
    step, origin = (1.0, 0.0) if distribution.discrete else (step, origin)
    if step:
        edges = origin + step * (np.floor((edges - origin) / step) + 0.5)
    reached, first = np.unique(distribution.cdf(edges), return_index=True)
    least = 0.5 / classes
    inner: Floats = edges[first][(least < reached) & (reached < 1 - least)]
    return inner


def anderson_test(
    distribution: Distribution, estimated: int, edges: Floats, counts: Ints
) -> AndersonTest:
    """The last `estimated` parameters come from the data. `counts` has one more than `edges`."""
    n, reached = int(counts.sum()), distribution.cdf(edges)
    if len(edges) <= estimated:
        return AndersonTest(math.nan, math.nan)
    shares = np.diff(reached, prepend=0, append=1)
    roots = np.sqrt(shares)
    deviations = (counts - n * shares) / (roots * math.sqrt(n))
    scores = [change / roots for change in _changes(distribution, estimated, edges)]
    absorbed = np.linalg.qr(np.column_stack([roots, *scores]))[0]
    weights = np.sqrt((shares[:-1] + shares[1:]) / 2 / (reached * (1 - reached)))
    sums = weights[:, None] * np.tri(len(edges), len(shares)) * roots
    sums -= sums @ absorbed @ absorbed.T
    statistic = float(np.sum((sums @ deviations) ** 2))
    distance = float(np.abs(np.cumsum(counts)[:-1] / n - reached).max())
    eigenvalues = np.linalg.eigvalsh(sums @ sums.T).astype(float)
    return AndersonTest(statistic, _tail(statistic, eigenvalues), distance)


def _changes(distribution: Distribution, estimated: int, edges: Floats) -> Iterator[Floats]:
    """How the probability of each class changes with each estimated parameter."""
    parameters, reached = distribution.parameters, distribution.cdf(edges)
    for index in range(len(parameters) - estimated, len(parameters)):
        size = 1e-7 * (abs(parameters[index]) or float(np.ptp(edges)))
        # A location that is far greater than the spread needs a finer step.
        for step in (size, -size, size / 1e3, size / 1e6):
            moved = (*parameters[:index], parameters[index] + step, *parameters[index + 1 :])
            if (trial := Distribution(distribution.family, moved)).valid:
                change = trial.cdf(edges) - reached
                if np.abs(change).max() < 0.01:
                    yield np.diff(change, prepend=0, append=0)
                    break


def _tail(statistic: float, weights: Floats) -> float:
    """Of a weighted sum of chi-squares, by the shifted chi-square with its first three moments."""
    first, second, third = (float(np.sum(weights**power)) for power in (1, 2, 3))
    if not third > 0:
        return math.nan
    df = second**3 / third**2
    return float(special.chdtrc(df, max((statistic - first) * second / third + df, 0.0)))
