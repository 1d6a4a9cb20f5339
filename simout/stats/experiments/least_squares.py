"""Least squares on the summaries of a design's scenarios, with a mean for each block."""

import math

import numpy as np

from simout.arrays import Floats
from simout.immutable import immutable
from simout.stats.distributions.tails import chi2_tail

_SINGULAR = 1e-9


@immutable
class BlockTable:
    """One scenario to a row and one block to a column; zeros where nothing was run."""

    counts: Floats
    means: Floats
    squares: Floats
    """The sum of squared deviations from the mean."""


@immutable
class Fit:
    columns: Floats
    grid: BlockTable
    coefficients: Floats
    """One for each column and, last, the overall mean."""
    unscaled: Floats
    """Their covariance if a run has variance 1."""
    block_means: Floats
    residuals: Floats
    """The residuals of the grid's means."""
    df: int
    variance: float


@immutable
class Errors:
    """The coefficients' covariance is `loadings @ loadings.T`."""

    loadings: Floats
    dfs: Floats | float
    """The degrees of freedom of each column, if they are independent, or else of any contrast."""
    pooled: bool = False


@immutable
class FTest:
    stderr: float
    """The standard error of the first contrast."""
    std: float
    """The standard deviation of one run that the contrasts' variance implies."""
    f: float
    df_term: float
    df: float


def information(columns: Floats, counts: Floats) -> Floats:
    """X'X, once each block's mean is taken out."""
    in_blocks = counts.T @ columns
    whole = (columns.T * counts.sum(axis=1)) @ columns
    within: Floats = whole - (in_blocks.T / counts.sum(axis=0)) @ in_blocks
    return within


def estimable(matrix: Floats, runs: float) -> bool:
    """Whether every eigenvalue is clearly above 0, which Cholesky's method tells soonest."""
    try:
        np.linalg.cholesky(matrix - _SINGULAR * math.sqrt(runs) * np.eye(len(matrix)))
    except np.linalg.LinAlgError:
        return False
    return True


def least_squares(columns: Floats, grid: BlockTable) -> Fit:
    counts, sizes = grid.counts, grid.counts.sum(axis=0)
    inverse = np.linalg.inv(information(columns, counts))
    centred = grid.means - (counts * grid.means).sum(axis=0) / sizes
    slopes = inverse @ (columns.T @ (counts * centred).sum(axis=1))
    rest = grid.means - (columns @ slopes)[:, None]
    block_means = (counts * rest).sum(axis=0) / sizes
    residuals = np.where(counts > 0, rest - block_means, 0.0)
    df = round(sizes.sum()) - len(sizes) - len(slopes)
    squares = float((counts * residuals**2).sum() + grid.squares.sum())
    centre = _centre(columns, counts)
    shared = -inverse @ centre
    unscaled = np.block([[inverse, shared[:, None]], [shared, -shared @ centre]])
    unscaled[-1, -1] += (1 / sizes).sum() / len(sizes) ** 2
    coefficients = np.append(slopes, block_means.mean())
    variance = squares / df if df else math.nan
    return Fit(columns, grid, coefficients, unscaled, block_means, residuals, df, variance)


def pooled_errors(fit: Fit) -> Errors:
    return Errors(np.linalg.cholesky(fit.unscaled) * math.sqrt(fit.variance), fit.df, pooled=True)


def separate_errors(fit: Fit) -> tuple[Errors, float] | None:
    """Errors that allow unequal variances, and the p-value of their being equal.

    None where there are too few replications for them.
    """
    return _by_scenario(fit) if len(fit.block_means) == 1 else _by_block(fit)


def with_random_blocks(fit: Fit, errors: Errors) -> Errors:
    """A mean, unlike a difference, also varies with the blocks that happened to be run."""
    blocks = len(fit.block_means)
    between = np.zeros((len(fit.coefficients), 1))
    between[-1] = fit.block_means.std(ddof=1) / math.sqrt(blocks)
    return Errors(np.hstack([errors.loadings, between]), min(blocks - 1, fit.df))


def f_test(fit: Fit, errors: Errors, rows: Floats) -> FTest:
    """The F test of `rows @ coefficients = 0`. Box's approximation where variances differ."""
    used = np.flatnonzero(rows.any(axis=0))
    rows, coefficients = rows[:, used], fit.coefficients[used]
    loadings = rows @ errors.loadings[used]
    root = np.linalg.cholesky(rows @ fit.unscaled[np.ix_(used, used)] @ rows.T)
    white = np.linalg.solve(root, loadings)
    shares = (white * white).sum(axis=0)
    total, stderr = float(shares.sum()), float(np.linalg.norm(loadings[0]))
    if not total > 0:
        return FTest(stderr, total, math.nan, len(rows), math.nan)
    f = float((np.linalg.solve(root, rows @ coefficients) ** 2).sum()) / total
    if errors.pooled or len(rows) == 1:
        df_term = float(len(rows))
    else:
        df_term = 1 / float(((white @ white.T / total) ** 2).sum())
    if isinstance(errors.dfs, np.ndarray):
        df = 1 / float(((shares / total) ** 2 / errors.dfs).sum())
    else:
        df = errors.dfs if errors.pooled else errors.dfs * df_term
    return FTest(stderr, math.sqrt(total / len(rows)), f, df_term, df)


def bartlett_p(variances: Floats, dfs: Floats) -> float:
    if len(variances) < 2 or not variances.any():
        return 1.0
    if not variances.all():
        return 0.0
    total, df = dfs.sum(), len(dfs) - 1
    statistic = total * math.log(dfs @ variances / total) - dfs @ np.log(variances)
    return chi2_tail(max(statistic, 0) / (1 + ((1 / dfs).sum() - 1 / total) / (3 * df)), df)


def _centre(columns: Floats, counts: Floats) -> Floats:
    centre: Floats = (counts / counts.sum(axis=0)).mean(axis=1) @ columns
    return centre


def _by_scenario(fit: Fit) -> tuple[Errors, float] | None:
    counts = fit.grid.counts[:, 0]
    if counts.min() < 2:
        return None
    variances = fit.grid.squares[:, 0] / (counts - 1)
    weights = fit.unscaled @ np.column_stack([fit.columns, np.ones(len(counts))]).T
    errors = Errors(weights * np.sqrt(variances * counts), counts - 1)
    return errors, bartlett_p(variances, counts - 1)


def _by_block(fit: Fit) -> tuple[Errors, float] | None:
    """The jackknife over blocks. For complete ones it is the spread of each block's own effects.

    Under common random numbers some effects vary far more than others, and no pooled variance
    suits them all.
    """
    counts, blocks = fit.grid.counts, len(fit.block_means)
    whole = information(fit.columns, counts)
    changes = fit.columns.T @ (counts * fit.residuals)
    patterns, which = np.unique(counts, axis=1, return_inverse=True)
    for index, pattern in enumerate(patterns.T):
        without = whole - information(fit.columns, pattern[:, None])
        if not estimable(without, counts.sum()):
            return None
        alike = which.ravel() == index
        changes[:, alike] = np.linalg.solve(without, changes[:, alike]) * (blocks - 1)
    influence = np.vstack([changes, fit.block_means - _centre(fit.columns, counts) @ changes])
    loadings = (influence - influence.mean(axis=1)[:, None]) / math.sqrt(blocks * (blocks - 1))
    variances = ((np.linalg.cholesky(whole).T @ loadings[:-1]) ** 2).sum(axis=1)
    return Errors(loadings, blocks - 1), bartlett_p(variances, np.full(len(whole), blocks - 1.0))
