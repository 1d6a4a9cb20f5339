"""The terms that a factorial design can estimate, and those that it cannot tell apart."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from simout.arrays import Floats, Ints
from simout.immutable import immutable

Term = tuple[int, ...]
"""The numbers of the factors in a main effect or an interaction; none for the overall mean."""

# Enough for every interaction of 12 factors, and for those of three among 31.
_MOST_TERMS = 5000


@immutable
class Aliasing:
    aliases: dict[Term, list[tuple[int, Term]]]
    """The first term of each set that shares a column, and the others with their signs."""
    order: int
    """Interactions of more factors than this were not looked at."""


def contrasts(levels: int) -> Floats:
    """One row to a level. They sum to zero, and two levels are -1 and +1."""
    return np.vstack([-np.ones(levels - 1), np.eye(levels - 1)])


def term_columns(codes: Ints, sizes: Sequence[int], term: Term) -> Floats:
    """`codes` has a row of level numbers for each scenario."""
    columns = np.ones((len(codes), 1))
    for factor in term:
        own = contrasts(sizes[factor])[codes[:, factor]]
        columns = (columns[:, :, None] * own[:, None, :]).reshape(len(codes), -1)
    return columns


def term_df(sizes: Sequence[int], term: Term) -> int:
    return math.prod(sizes[factor] - 1 for factor in term)


def find_aliasing(codes: Ints, sizes: Sequence[int]) -> Aliasing:
    """Only terms of two-level factors can be aliases."""
    signs = np.where(codes.T > 0, np.int8(1), np.int8(-1))
    aliases: dict[Term, list[tuple[int, Term]]] = {}
    firsts: dict[bytes, tuple[int, Term]] = {}
    order = 0
    for term in _terms(len(sizes)):
        order = len(term)
        if term_df(sizes, term) > 1:
            aliases[term] = []
            continue
        column = signs[list(term)].prod(axis=0, dtype=np.int8)
        key, sign = np.packbits(column == column[0]).tobytes(), int(column[0])
        first_sign, first = firsts.setdefault(key, (sign, term))
        if first == term:
            aliases[term] = []
        else:
            aliases[first].append((sign * first_sign, term))
    return Aliasing(aliases, order)


def term_name(factors: Sequence[str], term: Term, sign: int = 1) -> str:
    return ("-" if sign < 0 else "") + ":".join(factors[index] for index in term)


def _terms(factors: int) -> Iterator[Term]:
    count = 0
    for order in range(factors + 1):
        count += math.comb(factors, order)
        if count > _MOST_TERMS and order > 2:
            return
        yield from combinations(range(factors), order)
