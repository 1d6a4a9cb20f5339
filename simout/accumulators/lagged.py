"""Autocorrelations up to a lag, carrying the tail of each chunk into the next."""

import numpy as np

from simout.accumulators.frame import Frame
from simout.arrays import Floats

_SEGMENT = 16_384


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
        # Segments that stay in the cache transform faster than one long one.
        step = max(_SEGMENT, 8 * self.lags) - 2 * self.lags
        for start in range(0, len(deviations), step):
            self._add_segment(deviations[start : start + step])

    def _add_segment(self, deviations: Floats) -> None:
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
    size = 1 << (len(values) + lags - 1).bit_length()
    spectrum = np.fft.rfft(values, size)
    return np.fft.irfft(spectrum.real**2 + spectrum.imag**2, size)[: lags + 1].copy()
