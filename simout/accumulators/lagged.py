"""Autocorrelations up to a lag, carrying the tail of each chunk into the next."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from simout.accumulators.frame import Frame
from simout.arrays import Floats

_SEGMENT = 8192
_ROWS_AT_ONCE = 8


class Lagged:
    def __init__(self, lags: int) -> None:
        self.lags = lags
        self.frame = Frame()
        self.n = 0
        self._sum = 0.0
        self._products: Floats = np.zeros(0)
        self._head: Floats = np.empty(0)
        self._tail: Floats = np.empty(0)

    def add(self, values: Floats) -> None:
        if not len(values):
            return
        if (factor := self.frame.fit(values)) != 1.0:
            self._sum *= factor
            self._products *= factor**2
            self._head, self._tail = self._head * factor, self._tail * factor
        deviations = self.frame.deviations(values)
        self.n += len(values)
        self._sum += float(deviations.sum())
        self._head = np.concatenate([self._head, deviations[: self.lags - len(self._head)]])
        joined = np.concatenate([self._tail, deviations])
        products = lagged_products(joined, self.lags)
        products[: len(self._products)] += self._products
        if len(self._tail):
            counted = lagged_products(self._tail, self.lags)
            products[: len(counted)] -= counted
        self._products, self._tail = products, joined[-self.lags :].copy()

    def autocorrelations(self) -> Floats:
        """The values from lag 0 to `lags`, or to n - 1. The series must not be constant."""
        lags = np.arange(len(self._products))
        mean = self._sum / self.n
        # Each lag's products leave out that many values at either end.
        ends = np.concatenate([[0.0], np.cumsum(self._head + self._tail[::-1])])[: len(lags)]
        centred: Floats = self._products - (self.n + lags) * mean**2 + mean * ends
        return centred / float(centred[0])


def lagged_products(values: Floats, lags: int) -> Floats:
    """The sums of x[i] * x[i + j], for j from 0 to `lags`, or as far as the values reach."""
    lags = min(lags, len(values) - 1)
    whole = 1 << (len(values) + lags - 1).bit_length()
    size = min(whole, 1 << (max(_SEGMENT, 8 * lags) - 1).bit_length())
    if size == whole:
        return _summed_products(values[None], size, lags)
    # Segments that stay in the cache transform faster than one long one. They overlap, so that no
    # product is left out, and those within an overlap are counted twice.
    step = size - 2 * lags
    count = -(-(len(values) - lags) // step)
    padded = np.concatenate([values, np.zeros(count * step + lags - len(values))])
    segments = sliding_window_view(padded, step + lags)[::step]
    overlaps = segments[1:, :lags]
    twice = _summed_products(overlaps, 1 << (2 * lags).bit_length(), lags)
    return _summed_products(segments, size, lags) - twice


def _summed_products(rows: Floats, size: int, lags: int) -> Floats:
    power = np.zeros(size // 2 + 1)
    for first in range(0, len(rows), _ROWS_AT_ONCE):
        spectra = np.fft.rfft(rows[first : first + _ROWS_AT_ONCE], size)
        power += (spectra.real**2 + spectra.imag**2).sum(axis=0)
    return np.fft.irfft(power, size)[: lags + 1].copy()
