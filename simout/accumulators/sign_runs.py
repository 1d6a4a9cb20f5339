"""The counts behind a runs test."""

import numpy as np

from simout.arrays import Floats, Mask


class SignRuns:
    """Runs of values above and below a threshold or, without one, of steps up and down."""

    def __init__(self, threshold: float | None) -> None:
        self.threshold = threshold
        self.above = self.below = self.ties = self.runs = 0
        self._last_sign: bool | None = None
        self._last_value: Floats = np.empty(0)

    def add(self, values: Floats) -> None:
        if self.threshold is not None:
            self._add_signs(values > self.threshold, values != self.threshold)
        elif len(values):
            joined = np.concatenate([self._last_value, values])
            self._last_value = joined[-1:].copy()
            self._add_signs(joined[1:] > joined[:-1], joined[1:] != joined[:-1])

    def _add_signs(self, signs: Mask, untied: Mask) -> None:
        if ties := len(signs) - int(np.count_nonzero(untied)):
            self.ties += ties
            signs = signs[untied]
        if not len(signs):
            return
        above = int(np.count_nonzero(signs))
        self.above += above
        self.below += len(signs) - above
        self.runs += int(np.count_nonzero(signs[1:] != signs[:-1]))
        self.runs += bool(signs[0]) != self._last_sign
        self._last_sign = bool(signs[-1])
