"""Choose the few products of basis functions that explain an output, by stepwise regression."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, compress

import numpy as np
from numpy.typing import NDArray

from simout.arrays import Floats, Ints
from simout.stats.sensitivity.basis import Basis

Term = tuple[int, ...]
"""A product of columns of the basis, each of another factor. The empty one is the constant."""

_MOST_TERMS, _MOST_ROUNDS, _HIGHEST_ORDER = 300, 12, 4
_SHORTLIST, _MOST_PARENTS, _MOST_IN_RESERVE = 80, 120, 200
_NEGLIGIBLE = 1e-6
"""No term is taken for less than this share of the output's variance."""
_FEWEST_CARRIERS = 25
_FOLDS, _ENOUGH_HELD_OUT = 5, 2000


def design_matrix(columns: Floats, terms: Sequence[Term]) -> Floats:
    matrix = np.ones((len(columns), len(terms)), order="F")
    for place, term in enumerate(terms):
        for index in term:
            matrix[:, place] *= columns[:, index]
    return matrix


class Expansion:
    """The least-squares fit of some terms, of which the first is the constant."""

    def __init__(self, columns: Floats, output: Floats, terms: Sequence[Term]) -> None:
        self.terms = list(terms)
        self.matrix = design_matrix(columns, terms)
        self.inverse = np.linalg.pinv(self.matrix.T @ self.matrix, hermitian=True)
        self.coefficients = self.inverse @ (output @ self.matrix)
        self.residuals = output - self.matrix @ self.coefficients

    @property
    def noise(self) -> float:
        """The variance of the residuals."""
        freedom = max(len(self.residuals) - len(self.terms), 1)
        return float(self.residuals @ self.residuals) / freedom

    def strongest(self, count: int) -> list[Term]:
        order = np.argsort(-np.abs(self.coefficients[1:]), kind="stable")[:count]
        return [self.terms[1 + place] for place in order]


def sparse_expansion(basis: Basis, output: Floats, rows: Ints | None = None) -> Expansion:
    """`output` has variance 1. Only `rows` are used, if they are given."""
    columns = basis.columns if rows is None else np.asfortranarray(basis.columns[rows])
    output = output if rows is None else output[rows]
    fit, n = Expansion(columns, output, [()]), len(output)
    # A third of the runs leaves enough to tell signal from noise. A small design has no choice.
    most = min(_MOST_TERMS, max(n // 3, min(n - 2, len(basis.factors) + 1)))
    squares = columns * columns
    for _ in range(_MOST_ROUNDS):
        shortlist = _promising(basis, columns, squares, fit)
        added = list(_forward(basis, fit, shortlist, design_matrix(columns, shortlist), most))
        if not added:
            break
        fit = Expansion(columns, output, [*fit.terms, *added])
        if len(kept := _backward(basis, fit)) < len(fit.terms):
            fit = Expansion(columns, output, kept)
    return fit


def with_reserve(basis: Basis, output: Floats, fit: Expansion) -> Expansion:
    """The fit with the likeliest of the terms that were passed over, whatever their own sizes.

    A term that is dropped has no error, so the sparse fit alone would give a small index an
    interval of no width.
    """
    n, squares = len(output), fit.coefficients**2
    squares /= max(squares[1:].sum(), 1e-12)
    # A product is likely if its parts are large, and a main effect more so than any product.
    sizes = dict(zip(fit.terms, squares.tolist(), strict=True)) | {(): 4.0}
    own = np.array([sizes.get((index,), 0.0) for index in range(len(basis.owners))])
    weights = np.bincount(basis.owners, own)[basis.owners]
    weights = (own + (weights + 1 / len(basis.factors)) / basis.degrees**2) / 2
    likelihoods: dict[Term, float] = {}
    for parent in [(), *fit.strongest(_MOST_PARENTS)]:
        for index in np.flatnonzero(_may_join(basis, parent)).tolist():
            term = tuple(sorted((*parent, index)))
            likelihoods[term] = max(likelihoods.get(term, 0.0), sizes[parent] * weights[index])
    passed_over = sorted(likelihoods.keys() - sizes.keys(), key=lambda t: (-likelihoods[t], t))
    room = min(max(n // 5, 2 * len(basis.factors)), _MOST_IN_RESERVE, (n - len(fit.terms)) // 2)
    shortlist = passed_over[:room]
    candidates = design_matrix(basis.columns, shortlist)
    # A term that lives in the far tail of a skewed factor rests on a few runs.
    carriers = np.sum(candidates**2, axis=0) ** 2 / (np.sum(candidates**4, axis=0) + 1e-300)
    is_spread = carriers >= min(_FEWEST_CARRIERS, n / 10)
    shortlist = list(compress(shortlist, is_spread))
    rests = _unexplained(fit, candidates[:, is_spread])
    # What the design cannot tell from earlier terms, such as an alias, would only add error.
    lengths = np.abs(np.diag(np.linalg.qr(rests, mode="r"))) if shortlist else np.empty(0)
    distinct = [term for term, size in zip(shortlist, lengths, strict=True) if size**2 > n / 4]
    return Expansion(basis.columns, output, [*fit.terms, *distinct])


def cross_validated_share(basis: Basis, output: Floats) -> float:
    """The share of the variance that is predicted in runs which had no part in choosing terms."""
    folds = np.random.default_rng(0).permutation(len(output)) % _FOLDS
    errors, spread, held = 0.0, 0.0, 0
    for fold in range(_FOLDS):
        fit = sparse_expansion(basis, output, np.flatnonzero(folds != fold))
        actual = output[folds == fold]
        predicted = design_matrix(basis.columns[folds == fold], fit.terms) @ fit.coefficients
        errors += float(np.sum((actual - predicted) ** 2))
        spread += float(np.sum((actual - output.mean()) ** 2))
        if (held := held + len(actual)) >= _ENOUGH_HELD_OUT:
            break
    return max(1 - errors / spread, 0.0) if spread else 0.0


def _may_join(basis: Basis, parent: Term) -> NDArray[np.bool_]:
    """For each column, whether it can multiply this term."""
    taken = np.zeros(len(basis.factors), dtype=bool)
    taken[basis.owners[list(parent)]] = True
    allowed: NDArray[np.bool_] = ~taken[basis.owners] & (len(parent) < _HIGHEST_ORDER)
    return allowed


def _hurdle(basis: Basis, term: Term) -> float:
    """The squared t that a term needs: about twice the log of the number of terms as simple."""
    rivals = math.comb(len(basis.factors), len(term)) * math.prod(basis.degrees[i] for i in term)
    return 2 + 2 * len(term) + 2 * math.log(rivals)


def _promising(basis: Basis, columns: Floats, squares: Floats, fit: Expansion) -> list[Term]:
    """The products of a known term and one more function that best match the residuals."""
    strong = fit.strongest(_MOST_PARENTS)
    # Two factors may act only together, so the plainest functions are parents from the start.
    plain = [(index,) for index in np.flatnonzero(basis.degrees <= 2).tolist()]
    shorter = [part for term in strong for part in combinations(term, len(term) - 1)]
    parents = list(dict.fromkeys([(), *plain, *strong, *shorter]))[: 2 * _MOST_PARENTS]
    matrix = design_matrix(columns, parents)
    matches = (matrix * fit.residuals[:, None]).T @ columns
    scores = matches**2 / ((matrix * matrix).T @ squares + 1e-9) / (fit.noise + 1e-300)
    scores -= np.array([_hurdle(basis, parent) for parent in parents])[:, None] / 2
    scores -= np.log(basis.degrees)
    scores[~np.array([_may_join(basis, parent) for parent in parents])] = -np.inf
    best = np.argsort(-scores, axis=None, kind="stable")[: 2 * _SHORTLIST]
    places = (divmod(int(at), scores.shape[1]) for at in best if scores.flat[at] > -np.inf)
    terms = dict.fromkeys(tuple(sorted((*parents[row], index))) for row, index in places)
    return [term for term in terms if term not in fit.terms][:_SHORTLIST]


def _unexplained(fit: Expansion, candidates: Floats) -> Floats:
    rests: Floats = candidates - fit.matrix @ (fit.inverse @ (fit.matrix.T @ candidates))
    return rests


def _forward(
    basis: Basis, fit: Expansion, terms: Sequence[Term], candidates: Floats, most: int
) -> Iterator[Term]:
    """Add the best candidate while one passes its hurdle."""
    n, rests = len(candidates), _unexplained(fit, candidates)
    gram, matches = rests.T @ rests, fit.residuals @ rests
    errors = float(fit.residuals @ fit.residuals)
    # Where the output is noisier, as at a high load, a term needs more to be believed.
    spreads = (fit.residuals**2 @ rests**2) / (np.diag(gram) * errors / n + 1e-300)
    hurdles = np.array([_hurdle(basis, term) for term in terms])
    hurdles *= np.sqrt(np.maximum(spreads, 1))
    for size in range(len(fit.terms), most if terms else 0):
        lengths = np.diag(gram)
        gains = np.where(lengths > n / 20, matches**2 / np.maximum(lengths, 1e-9), 0)
        best = int(np.argmax(gains / hurdles))
        noise = max(errors - gains[best], 0) / max(n - size - 1, 1)
        if gains[best] <= max(hurdles[best] * noise, _NEGLIGIBLE * n):
            return
        yield terms[best]
        errors -= gains[best]
        shares = gram[best] / gram[best, best]
        matches, gram = matches - shares * matches[best], gram - np.outer(shares, gram[best])


def _backward(basis: Basis, fit: Expansion) -> list[Term]:
    """The terms that remain when those that later ones have made needless are dropped."""
    inverse, coefficients = fit.inverse, fit.coefficients
    least = _NEGLIGIBLE * len(fit.residuals)
    hurdles = np.array([max(_hurdle(basis, term) * fit.noise, least) for term in fit.terms])
    kept = np.ones(len(fit.terms), dtype=bool)
    while True:
        merits = coefficients**2 / np.maximum(np.diag(inverse), 1e-300) / hurdles
        merits[0], merits[~kept] = np.inf, np.inf
        if merits[worst := int(np.argmin(merits))] >= 1:
            return [term for term, stays in zip(fit.terms, kept, strict=True) if stays]
        kept[worst], shares = False, inverse[worst] / inverse[worst, worst]
        coefficients = coefficients - shares * coefficients[worst]
        inverse = inverse - np.outer(shares, inverse[worst])
