"""The regeneration cycles of a series, in fixed memory."""

import numpy as np

from simout.accumulators.frame import Frame
from simout.arrays import Floats

CAPACITY = 65_536


class Cycles:
    """A cycle starts at every observation equal to `value`.

    Keeps the running area and length at the start of every cycle. When those fill up it keeps
    every second start, then every fourth: groups of independent cycles are independent too.
    """

    def __init__(self, value: float, capacity: int = CAPACITY) -> None:
        self.value = value
        self.capacity = capacity
        self.frame = Frame()
        self.visits = 0
        self.stride = 1
        """Cycles in a group."""
        # Each of these holds areas, in the units of `frame`, above lengths.
        self._total: Floats = np.zeros((2, 1))
        self._latest: Floats = np.zeros((2, 1))
        self._marks: Floats = np.empty((2, 0))

    def add(self, values: Floats, durations: Floats | None = None) -> None:
        if not len(values):
            return
        if (factor := self.frame.fit(values)) != 1.0:
            for sums in (self._total, self._latest, self._marks):
                sums[0] *= factor
        steps = np.ones((2, len(values) + 1))
        steps[0, 1:] = self.frame.deviations(values)
        if durations is not None:
            steps[:, 1:] *= durations
        steps[:, :1] = self._total
        before = np.cumsum(steps, axis=1)
        self._total = before[:, -1:].copy()
        starts = np.flatnonzero(values == self.value)
        if len(starts):
            self._latest = before[:, starts[-1:]]
            kept = starts[-self.visits % self.stride :: self.stride]
            self._marks = np.hstack([self._marks, before[:, kept]])
            self.visits += len(starts)
        while self._marks.shape[1] > self.capacity:
            self._marks, self.stride = self._marks[:, ::2], self.stride * 2

    @property
    def count(self) -> int:
        """The number of complete cycles."""
        return max(self.visits - 1, 0)

    @property
    def length(self) -> float:
        """The length of the whole series: observations, or duration."""
        return float(self._total[1, 0])

    @property
    def mean(self) -> float:
        """The mean of the whole series, in the units of `frame`."""
        return float(self._total[0, 0]) / self.length if self.length else np.nan

    def groups(self) -> tuple[Floats, Floats]:
        """The area and the length of each group of complete cycles. The last may be short."""
        marks = np.hstack([self._marks, self._latest]) if self.count % self.stride else self._marks
        areas, lengths = np.diff(marks, axis=1)
        return areas, lengths
