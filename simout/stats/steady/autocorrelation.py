"""What the autocorrelations of a series mean for its average."""

import math

import numpy as np

from simout.arrays import Floats
from simout.stats.distributions.tails import chi2_tail, critical_value


def inflation(acf: Floats, n: int) -> float:
    """c(n), by which Var(mean) exceeds sigma^2 / n. Lags beyond `acf` count as uncorrelated."""
    lags = np.arange(1, min(len(acf), n))
    return 1 + 2 * float((1 - lags / n) @ acf[lags])


def variance_bias(c: float, n: int) -> float:
    """The factor by which s^2 / n understates Var(mean): s^2 itself is too small as well."""
    return c * (n - 1) / (n - c) if c < n else math.inf


def initial_sequence(acf: Floats) -> int | None:
    """How many autocorrelations, from lag 0, are worth summing. None if all are, and more.

    Geyer's rule: sums of neighbouring pairs are positive in truth, so the first that is not
    marks where noise takes over.
    """
    pairs = acf[: len(acf) // 2 * 2].reshape(-1, 2).sum(axis=1)
    noise = np.flatnonzero(pairs[1:] <= 0)
    return 2 * (int(noise[0]) + 1) if len(noise) else None


def bartlett_bands(acf: Floats, n: int, confidence: float) -> Floats:
    """How far from 0 each lag may stray by chance, if the correlation ended just before it."""
    earlier = np.concatenate([[0.0, 0.0], np.cumsum(acf[1:-1] ** 2)])[: len(acf)]
    bands: Floats = critical_value(confidence) * np.sqrt((1 + 2 * earlier) / n)
    bands[0] = 0.0
    return bands


def cutoff_lag(acf: Floats, bands: Floats) -> int | None:
    """The first lag that lies inside its band along with the next, so a cycle's zero does not."""
    inside = np.abs(acf) <= bands
    found = np.flatnonzero(inside & np.append(inside[1:], True))
    return int(found[0]) if len(found) else None


def ljung_box(acf: Floats, n: int) -> tuple[float, float]:
    """The statistic and p-value for "no correlation at any of these lags"."""
    lags = np.arange(1, len(acf))
    statistic = n * (n + 2.0) * float((acf[1:] ** 2 / (n - lags)).sum())
    return statistic, chi2_tail(statistic, len(lags))
