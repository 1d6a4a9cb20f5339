"""Rinott's constant h: with (h s / d)^2 runs of each system, the best mean is within d of best."""

from functools import lru_cache

import numpy as np
from scipy import special


@lru_cache(maxsize=64)
def rinott_constant(systems: int, df: int, confidence: float) -> float:
    """`df` is that of the first stage's variances."""
    from scipy.optimize import brentq

    # On normal scores the chi-square integrals are smooth, so an even grid converges quickly.
    scores = np.linspace(-7, 7, 141)
    weights = np.exp(-scores * scores / 2)
    weights /= weights.sum()
    inverse = df / (2 * special.gammaincinv(df / 2, special.ndtr(scores)))
    spread = np.sqrt(inverse + inverse[:, None])

    def surplus(h: float) -> float:
        return float(weights @ (special.ndtr(h / spread) @ weights) ** (systems - 1)) - confidence

    if surplus(0.0) >= 0:
        return 0.0
    high = 4.0
    while surplus(high) < 0 and high < 1e12:
        high *= 4
    return float(brentq(surplus, 0.0, high)) if surplus(high) >= 0 else np.inf
