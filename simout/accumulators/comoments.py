"""Means and covariances of several columns."""

import numpy as np

from simout.accumulators.frame import Frame
from simout.arrays import Floats


class CoMoments:
    """Takes blocks with one variable to a row, and one complete case to a column."""

    def __init__(self, variables: int) -> None:
        self.frames = [Frame() for _ in range(variables)]
        self.n = 0
        self._means: Floats = np.zeros(variables)
        self.products: Floats = np.zeros((variables, variables))
        """Centred sums of products, each variable in the unit `scales`."""

    def add(self, block: Floats) -> None:
        n = block.shape[1]
        if not n:
            return
        factors = np.array([frame.fit(row) for frame, row in zip(self.frames, block, strict=True)])
        self._means *= factors
        self.products *= np.outer(factors, factors)
        centred = np.array([f.deviations(row) for f, row in zip(self.frames, block, strict=True)])
        means = centred.mean(axis=1)
        centred -= means[:, None]
        total, delta = self.n + n, means - self._means
        self.products += centred @ centred.T + np.outer(delta, delta) * (self.n * n / total)
        self._means += delta * (n / total)
        self.n = total

    @property
    def scales(self) -> Floats:
        return np.array([frame.scale for frame in self.frames])

    @property
    def means(self) -> Floats:
        return np.array([f.value(m) for f, m in zip(self.frames, self._means, strict=True)])

    @property
    def stds(self) -> Floats:
        with np.errstate(all="ignore"):
            stds: Floats = np.sqrt(np.diag(self.products) / (self.n - 1)) * self.scales
        return stds

    @property
    def covariances(self) -> Floats:
        with np.errstate(all="ignore"):
            return self.products / (self.n - 1) * self.scales * self.scales[:, None]

    @property
    def correlations(self) -> Floats:
        """NaN for a constant variable."""
        roots = np.sqrt(np.diag(self.products))
        with np.errstate(all="ignore"):
            correlations: Floats = np.clip(self.products / roots / roots[:, None], -1, 1)
        return correlations
