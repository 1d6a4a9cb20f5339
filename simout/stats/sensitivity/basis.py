"""Functions of each factor that are orthonormal over the runs, the smoothest first."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.polynomial.legendre import legvander

from simout.arrays import Floats
from simout.immutable import immutable

_HIGHEST_DEGREE = 14


@immutable
class Factor:
    """The level of one factor in each run. Words are numbered from 0."""

    values: Floats
    is_numeric: bool = True


class Basis:
    """The functions of all the factors, side by side, with a row for each run.

    If the factors are independent, products of functions of different factors are orthonormal
    too. The variance of a sum of such products is then the sum of their squared coefficients.
    """

    def __init__(self, factors: Sequence[Factor]) -> None:
        self.factors = factors
        self.ranks = np.column_stack([_ranks(factor.values) for factor in factors])
        blocks = [_functions(*both) for both in zip(factors, self.ranks.T, strict=True)]
        self.columns = np.asfortranarray(np.hstack(blocks))
        widths = [block.shape[1] for block in blocks]
        self.owners = np.repeat(np.arange(len(factors)), widths)
        """The factor of each column."""
        self.degrees = np.concatenate(
            [
                np.arange(1, width + 1) if factor.is_numeric else np.ones(width)
                for factor, width in zip(factors, widths, strict=True)
            ]
        )


def _ranks(values: Floats) -> Floats:
    """Mid-ranks, scaled to lie between 0 and 1."""
    _, codes, counts = np.unique(values, return_inverse=True, return_counts=True)
    ranks: Floats = ((np.cumsum(counts) - counts / 2) / len(values))[codes]
    return ranks


def _functions(factor: Factor, ranks: Floats) -> Floats:
    values, n = factor.values, len(factor.values)
    levels = np.unique(values)
    if not factor.is_numeric:
        return _orthonormal((values[:, None] == levels[:-1]).astype(float))
    degree = min(len(levels) - 1, _HIGHEST_DEGREE, max(math.isqrt(n) * 2 // 3, 1))
    scaled = (values / 2 - levels[0] / 2) / (levels[-1] / 2 - levels[0] / 2)
    if np.abs(scaled - ranks).max() < max(2 / math.sqrt(n), 1 / len(levels)):
        return _orthonormal(legvander(2 * scaled - 1, degree)[:, 1:])
    # Polynomials in a skewed factor would fit only its few largest values, so they are taken in
    # its ranks. The factor itself comes first, since outputs are often nearly linear in it.
    of_ranks = legvander(2 * ranks - 1, degree)[:, 1:]
    return _orthonormal(np.column_stack([scaled, of_ranks]))


def _orthonormal(columns: Floats) -> Floats:
    """Gram-Schmidt, with mean 0 and variance 1. A column that adds nothing is left out."""
    n = len(columns)
    kept = np.ones((n, 1))
    for column in columns.T:
        rest = column - kept @ (column @ kept) / n
        rest -= kept @ (rest @ kept) / n
        if rest.std() > 1e-6 * column.std() > 0:
            kept = np.column_stack([kept, rest / rest.std()])
    return kept[:, 1:]
