"""What the commands keep of a series: accumulators, fitted to take its pieces."""

import math
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from typing import Generic

import numpy as np

from simout.accumulators.cells import CAPACITY, Cells, TimeCells, Trace, block_sums, step_areas
from simout.accumulators.moments import Moments
from simout.accumulators.spool import Spool
from simout.accumulators.thinned import Thinned
from simout.arrays import Floats
from simout.series.feed import Piece, S


class Profile:
    """The course of a series in cells, and the clock at the start of each."""

    def __init__(self, weighted: bool, capacity: int = CAPACITY) -> None:
        self.weighted = weighted
        self.cells = TimeCells(capacity) if weighted else Cells(capacity)
        self._times: Thinned | None = None

    def add(self, piece: Piece) -> None:
        if isinstance(self.cells, TimeCells):
            assert piece.durations is not None
            self.cells.add(piece.values, piece.durations)
        else:
            self.cells.add(piece.values)
        if piece.times is not None:
            self._times = self._times or Thinned(self.cells.capacity)
            self._times.add(piece.times)

    @property
    def n(self) -> int:
        return self.cells.n

    def trace(self) -> Trace:
        return self.cells.trace()

    @property
    def times(self) -> Floats:
        """The clock at the start of each cell of an unweighted series, if it has one."""
        return np.empty(0) if self._times is None else self._times.values

    def time_at(self, position: float) -> float:
        """The clock at a position in the trace: a count, or time since the start."""
        if self._times is None:
            return math.nan
        times = self._times.values
        if self.weighted:
            return float(times[0]) + position
        return float(times[min(int(position) // self._times.step, len(times) - 1)])

    def count_at(self, position: float) -> int:
        """The observations before a position; in a long time average, to within a cell."""
        if not (self.weighted and position and self._times):
            return int(position)
        before = np.searchsorted(self._times.values, self.time_at(position), side="right")
        return (int(before) - 1) * self._times.step


class Traces(Sequence[Trace]):
    """The traces of the runs that have one, each made when it is asked for.

    A thousand of them at once would take twice the memory of the runs' cells.
    """

    def __init__(self, profiles: Iterable[Profile], least_cells: int = 0) -> None:
        self.profiles: list[Profile] = []
        self.lengths: list[float] = []
        for profile in profiles:
            if (trace := profile.trace()).length and len(trace.means) >= least_cells:
                self.profiles.append(profile)
                self.lengths.append(trace.length)

    def __len__(self) -> int:
        return len(self.profiles)

    def __getitem__(self, index: int) -> Trace:  # type: ignore[override]
        return self.profiles[index].trace()


class Summary:
    """The moments of a series, and enough of its course to see whether its values are related.

    A `long` one keeps the course finely enough for a warm-up and batches, and no moments.
    """

    _COARSE = 640
    _HELD = 512

    def __init__(self, weighted: bool, long: bool = False) -> None:
        self.weighted, self.long = weighted, long
        self.n = 0
        self._start = 0.0
        self._parts: tuple[Moments, Profile] | None = None
        # Of thousands of short runs only the means are ever asked for, so folding waits.
        self._held: Floats = np.empty(0)

    @staticmethod
    def of(values: Floats) -> "Summary":
        summary = Summary(weighted=False)
        summary.add(Piece(values))
        return summary

    def add(self, piece: Piece) -> None:
        self.n += len(piece.values)
        if self.long:
            self.profile.add(piece)
            return
        if self.n <= self._HELD and not self.weighted:
            self._held, self._parts = np.concatenate([self._held, piece.values]), None
            return
        moments, profile = self._folded()
        self._held = np.empty(0)
        moments.add(piece.values)
        profile.add(piece if self.weighted else Piece(piece.values))

    def _folded(self) -> tuple[Moments, Profile]:
        if self._parts is None:
            capacity = CAPACITY if self.long else self._COARSE * (4 if self.weighted else 1)
            profile = Profile(self.weighted, capacity)
            if len(self._held):
                profile.add(Piece(self._held))
            self._parts = Moments.of(self._held), profile
        return self._parts

    def after(self, position: float) -> "Summary":
        """A long summary without its start. The position must be at the edge of a cell."""
        if not position:
            return self
        assert self.long
        rest = copy(self)
        rest._start = position
        return rest

    @property
    def few_values(self) -> Floats | None:
        """The values themselves, if they are few and unweighted."""
        return self._held if len(self._held) else None

    @property
    def moments(self) -> Moments:
        """The moments of the values, each counting once."""
        assert not self.long
        return self._folded()[0]

    @property
    def profile(self) -> Profile:
        """The whole course, also of a summary that has lost its start."""
        return self._folded()[1]

    def trace(self) -> Trace:
        trace = self.profile.trace()
        return trace.after(round(self._start / trace.size))

    @property
    def length(self) -> float:
        """The count of the observations, or their duration."""
        return self.trace().length if self.weighted else self.n - self._start

    @property
    def constant(self) -> bool:
        if len(self._held):
            return bool(self._held.min() == self._held.max())
        return self.profile.trace().frame.constant

    @property
    def mean(self) -> float:
        """The mean, by time where the series is weighted. NaN if it has no length."""
        if self.weighted or self.long:
            return self.trace().data_mean
        if len(self._held):
            try:
                return math.fsum(self._held.tolist()) / len(self._held)
            except OverflowError:
                pass
        return self.moments.mean

    @property
    def std(self) -> float:
        """The standard deviation, with divisor n - 1 unless the series is weighted."""
        if not (self.weighted or self.long):
            return self.moments.std
        trace, lost = self.trace(), 0 if self.weighted else 1
        if trace.length <= lost:
            return math.nan
        return math.sqrt(trace.variance * trace.length / (trace.length - lost)) * trace.frame.scale


class Recording:
    """Every observation, for the methods that need a second pass."""

    def __init__(self, weighted: bool) -> None:
        self.weighted = weighted
        self.values = Spool()
        self.durations = Spool() if weighted else None
        self.length = 0.0
        """Observations, or duration."""

    def add(self, piece: Piece) -> None:
        self.values.add(piece.values)
        if self.durations is not None and piece.durations is not None:
            self.durations.add(piece.durations)
            self.length += float(piece.durations.sum())
        else:
            self.length += len(piece.values)

    def pieces(self, start: float = 0.0) -> Iterator[Piece]:
        """The observations from a position on: a count or, if they are weighted, a time."""
        durations = iter(()) if self.durations is None else self.durations.blocks()
        for values in self.values.blocks():
            piece = Piece(values, None, next(durations, None))
            if start > 0:
                piece, start = _after(piece, start)
            if len(piece.values):
                yield piece

    def weighted_blocks(self) -> Iterator[tuple[Floats, Floats | None]]:
        return ((piece.values, piece.durations) for piece in self.pieces())

    def replay(self, sink: S) -> S:
        for piece in self.pieces():
            sink.add(piece)
        return sink


def _after(piece: Piece, position: float) -> tuple[Piece, float]:
    """What lies beyond a position, and how much of the way there is left for the next piece."""
    if piece.durations is None:
        return Piece(piece.values[round(position) :]), position - len(piece.values)
    ends = np.cumsum(piece.durations)
    later = ends > position
    durations = np.minimum(piece.durations, ends - position)[later]
    return Piece(piece.values[later], None, durations), position - float(ends[-1])


class Batches(Generic[S]):
    """Passes on the means of consecutive batches: of `size` observations, or of that duration."""

    def __init__(self, size: float, means: S) -> None:
        self.size = size
        self.means = means
        self.count = 0
        self.unused = 0.0
        """The length of the incomplete batch at the end."""
        self._origin: float | None = None
        self._partial = 0.0

    def add(self, piece: Piece) -> None:
        if self._origin is None:
            self._origin = float(piece.values[0]) / 2
        # Halves and shares, so that no sum overflows; about an origin, so that constants stay so.
        shares = (piece.values / 2 - self._origin) / self.size
        sums = (
            self._sums(shares) if piece.durations is None else self._areas(shares, piece.durations)
        )
        sums[0] += self._partial
        self._partial = float(sums[-1])
        if len(sums) > 1:
            self.count += len(sums) - 1
            self.means.add(Piece((sums[:-1] + self._origin) * 2))

    def _sums(self, shares: Floats) -> Floats:
        """The sum in each batch that these values touch, the incomplete one last."""
        size, first = int(self.size), int(self.size - self.unused)
        self.unused = (self.unused + len(shares)) % size
        if len(shares) < first:
            return np.array([shares.sum()])
        end = len(shares) - int(self.unused)
        middle = block_sums(shares[first:end], size)
        return np.concatenate([[shares[:first].sum()], middle, [shares[end:].sum()]])

    def _areas(self, shares: Floats, durations: Floats) -> Floats:
        ends = np.cumsum(durations)
        # Rounding must not cost the last batch of a run that divides evenly.
        completed = int((self.unused + ends[-1]) / self.size + 1e-9)
        edges = np.arange(1, completed + 1) * self.size - self.unused
        self.unused = max(self.unused + float(ends[-1]) - completed * self.size, 0.0)
        return step_areas(shares, durations, ends, edges)
