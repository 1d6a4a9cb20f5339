"""A whole series in fixed memory: the means of equal consecutive cells."""

import math
from dataclasses import replace

import numpy as np

from simout.accumulators.frame import Frame
from simout.arrays import Floats
from simout.immutable import immutable

CAPACITY = 20_480


@immutable
class Trace:
    """Equal cells in order, then one incomplete cell. All in the units of `frame`."""

    means: Floats
    squares: Floats
    """The mean square in each cell."""
    size: float
    """Observations in a cell or, for a time average, its duration."""
    frame: Frame
    tail_share: float = 0.0
    """How full the incomplete cell is, from 0 to 1."""
    tail_mean: float = 0.0
    tail_square: float = 0.0

    @property
    def length(self) -> float:
        """Observations, or duration."""
        return (len(self.means) + self.tail_share) * self.size

    @property
    def mean(self) -> float:
        return self._average(self.means, self.tail_mean)

    @property
    def data_mean(self) -> float:
        """The mean in the units of the data. NaN if the trace is empty."""
        return self.frame.value(self.mean) if self.length else math.nan

    @property
    def variance(self) -> float:
        """The variance of the observations, with divisor n."""
        return max(self._average(self.squares, self.tail_square) - self.mean**2, 0.0)

    def _average(self, cells: Floats, tail: float) -> float:
        return (float(cells.sum()) + self.tail_share * tail) / (len(cells) + self.tail_share)

    def after(self, cells: int) -> "Trace":
        return replace(self, means=self.means[cells:], squares=self.squares[cells:])

    def merged(self, factor: int) -> "Trace":
        """The same series in cells `factor` times as long."""
        if factor == 1:
            return self
        whole = len(self.means) // factor * factor
        rest = self.after(whole)
        share = (len(rest.means) + rest.tail_share) / factor
        return Trace(
            block_sums(self.means[:whole], factor) / factor,
            block_sums(self.squares[:whole], factor) / factor,
            self.size * factor,
            self.frame,
            share,
            rest.mean if share else 0.0,
            rest._average(rest.squares, rest.tail_square) if share else 0.0,
        )


def block_sums(values: Floats, size: int) -> Floats:
    """Sums of consecutive blocks. The length must be a multiple of `size`."""
    sums: Floats = np.einsum("ij->i", values.reshape(-1, size))
    return sums


class Cells:
    """Cells of 1 observation, then of 5, 10, 20 and so on: the step to 5 keeps MSER-5 exact."""

    def __init__(self, capacity: int = CAPACITY) -> None:
        self.capacity = capacity
        self.frame = Frame()
        self.n = 0
        self.size = 1
        # The last item is the incomplete cell, if there is one. Single values need no squares.
        self._sums: Floats = np.empty(0)
        self._squares: Floats = np.empty(0)

    def add(self, values: Floats) -> None:
        if not len(values):
            return
        if (factor := self.frame.fit(values)) != 1.0:
            # Not in place, since a trace may share the sums.
            self._sums, self._squares = self._sums * factor, self._squares * (factor * factor)
        deviations = self.frame.deviations(values)
        while self.n + len(deviations) > self.capacity * self.size:
            self._coarsen()
        if self.size == 1:
            self._sums = np.concatenate([self._sums, deviations])
        else:
            first, filled = divmod(self.n, self.size)
            starts = np.arange(-filled, len(values), self.size)
            starts[0] = 0
            self._sums = _overlaid(self._sums, first, np.add.reduceat(deviations, starts))
            deviations *= deviations
            self._squares = _overlaid(self._squares, first, np.add.reduceat(deviations, starts))
        self.n += len(values)

    def _coarsen(self) -> None:
        factor = 5 if self.size == 1 else 2
        squares = self._sums**2 if self.size == 1 else self._squares
        self._sums, self._squares = _ragged_sums(self._sums, factor), _ragged_sums(squares, factor)
        self.size *= factor

    def trace(self) -> Trace:
        if self.size == 1:
            return Trace(self._sums, self._sums**2, 1, replace(self.frame))
        return _trace(self._sums, self._squares, self.size, self.n, self.frame)


class TimeCells:
    """Cells of equal duration over a step function. The duration is a power of two."""

    def __init__(self, capacity: int = CAPACITY) -> None:
        self.capacity = capacity
        self.frame = Frame()
        self.n = 0
        self._duration = self._size = 0.0
        self._sums: Floats = np.empty(0)
        self._squares: Floats = np.empty(0)
        # Values above durations, for as long as they are fewer than the cells would be.
        self._steps: Floats = np.empty((2, 0))

    def add(self, values: Floats, durations: Floats) -> None:
        self.n += len(values)
        if self.n <= self.capacity or self._steps.size:
            self._steps = np.concatenate([self._steps, [values, durations]], axis=1)
            if self.n <= self.capacity:
                return
            (values, durations), self._steps = self._steps, np.empty((2, 0))
        self._fold(values, durations)

    def _fold(self, values: Floats, durations: Floats) -> None:
        if not len(values):
            return
        if (factor := self.frame.fit(values)) != 1.0:
            self._sums *= factor
            self._squares *= factor * factor
        ends = np.cumsum(durations)
        if ends[-1] == 0:
            return
        start, self._duration = self._duration, self._duration + float(ends[-1])
        if not self._size:
            self._size = 2.0 ** math.floor(math.log2(self._duration / self.capacity))
        while self._duration > self.capacity * self._size:
            self._sums, self._squares = _ragged_sums(self._sums, 2), _ragged_sums(self._squares, 2)
            self._size *= 2
        first, last = int(start / self._size), math.ceil(self._duration / self._size)
        edges = np.arange(first + 1, last) * self._size - start
        deviations = self.frame.deviations(values)
        self._sums = _overlaid(self._sums, first, step_areas(deviations, durations, ends, edges))
        squares = step_areas(deviations * deviations, durations, ends, edges)
        self._squares = _overlaid(self._squares, first, squares)

    def trace(self) -> Trace:
        """The trace has at most one cell to a record: finer ones would only feign more data."""
        cells = self
        if self._steps.size:
            cells = TimeCells(self.n)
            cells._fold(*self._steps)
        if not cells._duration:
            return Trace(np.empty(0), np.empty(0), 1.0, replace(cells.frame))
        return _trace(cells._sums, cells._squares, cells._size, cells._duration, cells.frame)


def step_areas(values: Floats, durations: Floats, ends: Floats, edges: Floats) -> Floats:
    """The area under a step function before, between and after the rising `edges`.

    `ends` is the cumulative sum of `durations`, and the edges are on the same clock.
    """
    areas = values * durations
    step = np.minimum(np.searchsorted(ends, edges), len(ends) - 1)
    starts = np.concatenate([[0], step])
    between: Floats = np.add.reduceat(areas, starts)
    between[:-1][starts[:-1] == step] = 0  # reduceat gives an item, not 0, for an empty range
    before_edge = values[step] * (edges - (ends[step] - durations[step]))
    between[:-1] += before_edge
    between[1:] -= before_edge
    return between


def _overlaid(cells: Floats, first: int, areas: Floats) -> Floats:
    if first < len(cells):
        areas[0] += cells[first]
    return np.concatenate([cells[:first], areas])


def _ragged_sums(values: Floats, size: int) -> Floats:
    return np.add.reduceat(values, np.arange(0, len(values), size))


def _trace(sums: Floats, squares: Floats, size: float, length: float, frame: Frame) -> Trace:
    whole = int(length // size)
    trace = Trace(sums[:whole] / size, squares[:whole] / size, size, replace(frame))
    if not (rest := length - whole * size):
        return trace
    tail_mean, tail_square = float(sums[whole]) / rest, float(squares[whole]) / rest
    return replace(trace, tail_share=rest / size, tail_mean=tail_mean, tail_square=tail_square)
