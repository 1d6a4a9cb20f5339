"""What is kept of a run for its trajectory. Its size goes with the bins, and not with the rows."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from simout.accumulators.spool import Spool
from simout.arrays import Floats, Mask, first_places, unique
from simout.estimation.statistics.base import Statistic
from simout.estimation.trajectories.binning import (
    Binning,
    is_calendar,
    nested_width,
    width_within,
)
from simout.series.feed import Piece

MOST_TIMES = 2000
"""Up to so many distinct times are kept apart. More are gathered into bins."""
_OPENING_TIMES = 64
_NOTHING: Floats = np.empty(0)


class BinTally(NamedTuple):
    """For each bin that holds values: its key, their weight, and each statistic's fold of them."""

    keys: Floats
    weights: Floats
    folds: dict[Statistic, Floats]

    @classmethod
    def of(
        cls, statistics: Sequence[Statistic], piece: Piece, keys: Floats, is_record: Mask | None
    ) -> "BinTally":
        """Where `is_record` is False, a value is only carried on, and does not count as a row."""
        folds = {}
        for statistic in statistics:
            if fold := statistic.fold():
                with np.errstate(over="ignore"):
                    terms = fold.terms(piece)
                if statistic.counts_rows and is_record is not None:
                    terms = np.where(is_record, terms, 0.0)
                folds[statistic] = terms
        weights = np.broadcast_to(1.0, len(keys)) if piece.durations is None else piece.durations
        return cls(keys, weights, folds).merged()

    def joined(self, *later: "BinTally") -> "BinTally":
        parts = [part for part in (self, *later) if len(part.keys)] or [self]
        if len(parts) == 1:
            return parts[0]
        return BinTally(
            np.concatenate([part.keys for part in parts]),
            np.concatenate([part.weights for part in parts]),
            {name: np.concatenate([part.folds[name] for part in parts]) for name in self.folds},
        ).merged()

    def rebinned(self, old: Binning, new: Binning) -> "BinTally":
        return self if old == new else self._replace(keys=new.keys(old.starts(self.keys))).merged()

    def merged(self) -> "BinTally":
        """With each key once, in rising order."""
        if _rises(self.keys):
            return self
        if _rises((tally := self._neighbours_merged()).keys):
            return tally
        order = np.argsort(tally.keys, kind="stable")
        folds = {statistic: folded[order] for statistic, folded in tally.folds.items()}
        return BinTally(tally.keys[order], tally.weights[order], folds)._neighbours_merged()

    def _neighbours_merged(self) -> "BinTally":
        if len(firsts := first_places(self.keys)) == len(self.keys):
            return self
        folds = {}
        for statistic, terms in self.folds.items():
            if (fold := statistic.fold()) and fold.combine:
                with np.errstate(over="ignore", invalid="ignore"):
                    folds[statistic] = fold.combine.reduceat(terms, firsts)
            else:
                folds[statistic] = terms[np.append(firsts[1:], len(terms)) - 1]
        return BinTally(self.keys[firsts], np.add.reduceat(self.weights, firsts), folds)


def _rises(keys: Floats) -> bool:
    return bool((keys[1:] > keys[:-1]).all())


@lru_cache(maxsize=16)
def _shared(keys: bytes) -> Floats:
    """Thousands of runs may have the same steps, of which one copy serves all."""
    return np.frombuffer(keys)


class Course:
    """The sink of one run. Unless the user fixed the bins, they widen as the run grows."""

    def __init__(self, statistics: Sequence[Statistic], binning: Binning, weighted: bool) -> None:
        self.statistics, self.binning, self.weighted = statistics, binning, weighted
        self.is_free = binning.width is None
        folds = {statistic: _NOTHING for statistic in statistics if statistic.fold()}
        self.tally = BinTally(_NOTHING, _NOTHING, folds)
        self.start, self.end = math.inf, -math.inf
        self.closing = math.nan
        """The value at the end."""
        self._opening = _NOTHING
        # A run may turn out to be alone, and then each of its periods is wanted by itself.
        taped = binning.period or not all(statistic.fold() for statistic in statistics)
        self._tape = [Spool() for _ in range(3 if weighted else 2)] if taped else []

    def add(self, piece: Piece) -> None:
        assert piece.times is not None
        self._extend(piece.values, piece.times, piece.durations)
        for spool, column in zip(self._tape, piece, strict=False):
            assert column is not None
            spool.add(column)
        if self.binning.width or self.weighted:
            self._widen()
        self.tally = self.tally.joined(self.tally_of(piece, self.binning))
        if not self.binning.width and len(self.tally.keys) > MOST_TIMES:
            self._widen()
        # The copies let go of the chunk that the piece is a part of.
        keys, weights, folds = self.tally
        own = {statistic: folded.copy() for statistic, folded in folds.items()}
        weights = weights.copy() if self.weighted else weights
        self.tally = BinTally(_shared(keys.tobytes()), weights, own)

    def tally_of(self, piece: Piece, binning: Binning) -> BinTally:
        piece, is_record = binning.split(piece)
        assert piece.times is not None
        return BinTally.of(self.statistics, piece, binning.keys(piece.times), is_record)

    def _extend(self, values: Floats, times: Floats, durations: Floats | None) -> None:
        if len(self._opening) < _OPENING_TIMES:
            self._opening = np.append(self._opening, times[: _OPENING_TIMES - len(self._opening)])
        self.start, latest = min(self.start, float(times.min())), float(times.max())
        end = latest if durations is None else latest + float(durations[-1])
        if end >= self.end:
            last = -1 if times[-1] == latest else np.flatnonzero(times == latest)[-1]
            self.end, self.closing = end, float(values[last])

    def _widen(self) -> None:
        old, least = self.binning, (self.end - self.start) / MOST_TIMES
        if not self.is_free:
            old.check_span(self.start, self.end)
        elif old.period:
            self.binning = replace(old, width=old.width or width_within(old.period))
        elif least > float(old.width or 0):
            width = nested_width(least, is_calendar(self.start))
            self.binning = replace(old, width=width)
        self.tally = self.tally.rebinned(old, self.binning)

    @property
    def step(self) -> float | None:
        """The time from one record to the next, if the run begins with even steps."""
        gaps = np.diff(unique(self._opening))
        even = len(gaps) > 1 and np.ptp(gaps) < 0.01 * gaps.min()
        return float(gaps.mean()) if even else None

    def pieces(self) -> Iterator[Piece]:
        """The observations again, where a statistic or a period called for them to be kept."""
        for columns in zip(*(spool.blocks() for spool in self._tape), strict=True):
            yield Piece(*columns)
