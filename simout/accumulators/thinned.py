"""Every k-th value of a stream, with k growing so that their number stays bounded."""

import numpy as np

from simout.arrays import Floats


class Thinned:
    """Keeps every value, then every 5th, 10th, 20th and so on: the first of each of `Cells`."""

    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self.n = 0
        self.step = 1
        self._parts: list[Floats] = [np.empty(0)]

    def add(self, values: Floats) -> None:
        while self.n + len(values) > self.capacity * self.step:
            factor = 5 if self.step == 1 else 2
            self._parts = [self.values[::factor].copy()]
            self.step *= factor
        if len(kept := values[-self.n % self.step :: self.step]):
            self._parts.append(kept.copy())
        self.n += len(values)

    @property
    def values(self) -> Floats:
        if len(self._parts) > 1:
            self._parts = [np.concatenate(self._parts)]
        return self._parts[0]
