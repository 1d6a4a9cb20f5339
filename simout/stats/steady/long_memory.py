"""Long memory: correlation that no batch is long enough to outlast, as in self-similar traffic."""

from functools import cache

import numpy as np

from simout.arrays import Floats
from simout.stats.steady.batches import SLIVERS, batch_deviations

# The values of d that are tried. From 0.5 on a series has no steady state.
_EXPONENTS = np.arange(20) / 40


def long_memory_inflation(cells: Floats, batches: int) -> float:
    """The factor by which the scatter of `batches` batch means understates their mean's variance.

    The variance of a mean of n values of a self-similar series falls only like n ** (2 d - 1).
    """
    excess = float(batches ** (2 * memory_exponent(cells)))
    return excess * (batches - 1) / (batches - excess)


def memory_exponent(cells: Floats) -> float:
    """The d of a spectrum like frequency ** (-2 d), or 0 if short memory explains it better.

    Short memory stands for one exponentially correlated component under white noise. The two are
    fitted to the periodogram by Whittle's likelihood.
    """
    if len(cells) < SLIVERS:
        return 0.0
    slivers = batch_deviations(cells, SLIVERS)
    if not slivers.any():
        return 0.0
    power = np.abs(np.fft.rfft(slivers / np.abs(slivers).max())[1:]) ** 2
    long, short = (len(power) * np.log(inverses @ power) for inverses in _inverse_spectra())
    # Akaike's criterion charges short memory 1 for having one parameter more.
    return float(_EXPONENTS[np.argmin(long)]) if long.min() < short.min() + 1 else 0.0


@cache
def _inverse_spectra() -> tuple[Floats, Floats]:
    """One row for each spectrum of long memory, and of short. All have a geometric mean of 1."""
    frequencies = np.sin(np.pi * np.arange(1, SLIVERS // 2 + 1) / SLIVERS)
    corners = 2.0 ** np.arange(-9, 2.5, 0.5)[:, np.newaxis]
    floors = [0.0, *2.0 ** np.arange(-10, 3)]
    short = np.concatenate([1 / (1 + (frequencies / corners) ** 2) + floor for floor in floors])
    return _inverted(_self_similar_spectra()), _inverted(short)


def _self_similar_spectra() -> Floats:
    """The expected periodogram of fractional Gaussian noise, for each exponent."""
    lags = np.arange(SLIVERS)
    variances_of_sums = np.abs(np.arange(-1, SLIVERS + 1)) ** (2 * _EXPONENTS[:, np.newaxis] + 1)
    autocorrelations = np.diff(variances_of_sums, 2) / 2
    return 2 * np.fft.rfft(autocorrelations * (1 - lags / SLIVERS)).real[:, 1:] - 1


def _inverted(spectra: Floats) -> Floats:
    inverses: Floats = np.exp(np.log(spectra).mean(axis=1, keepdims=True)) / spectra
    return inverses
