"""Stratified sampling with known weights."""

import math

import numpy as np

from simout.arrays import Floats, Ints

FEWEST_RUNS = 2
"""A stratum gets at least this many runs, since fewer would not show its variance."""


def stratified_error(weights: Floats, stderrs: Floats, counts: Floats) -> tuple[float, float]:
    """The standard error of the weighted mean, and Satterthwaite's degrees of freedom."""
    parts = weights * stderrs
    stderr = math.hypot(*parts)
    if not 0 < stderr < math.inf:
        return stderr, math.nan
    return stderr, 1 / float(((parts / stderr) ** 4 / (counts - 1)).sum())


def unstratified_std(weights: Floats, means: Floats, stds: Floats) -> float:
    """Of one run whose stratum is left to chance."""
    roots = np.sqrt(weights)
    return math.hypot(*(roots * stds), *(2 * (roots * (means / 2 - weights @ means / 2))))


def allocate(shares: Floats, budget: int) -> Ints:
    """Whole numbers that sum to the budget, in proportion to `shares` but never too few."""
    fixed = np.zeros(len(shares), dtype=bool)
    shares = shares / shares.max()
    while True:
        rest = budget - FEWEST_RUNS * int(fixed.sum())
        ideal = np.where(fixed, FEWEST_RUNS, shares * (rest / shares[~fixed].sum()))
        if not (short := ideal < FEWEST_RUNS - 1e-9).any():
            break
        fixed |= short
    runs: Ints = np.floor(ideal + 1e-9).astype(np.int64)
    runs[np.argsort(runs - ideal, kind="stable")[: budget - int(runs.sum())]] += 1
    return runs
