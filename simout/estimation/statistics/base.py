"""What a statistic must provide, so that it works under every design and in every command."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import ClassVar, Literal, NamedTuple, Self

import numpy as np

from simout.arrays import Floats, Ints
from simout.errors import Caveat
from simout.estimation.runs import RunData, Runs
from simout.immutable import immutable
from simout.series.feed import Piece, Sink
from simout.series.sinks import Summary
from simout.stats.intervals.interval import Interval
from simout.stats.steady.batch_means import SteadyState


class Fold(NamedTuple):
    """A statistic as one number for each bin of time, so that bins can be joined as they fill."""

    combine: np.ufunc | None
    """How two such numbers become one. With None, the later one stands."""
    terms: Callable[[Piece], Floats] = lambda piece: piece.values
    """The number that each observation brings."""
    over: Literal["weight", "time"] | None = None
    """What the result is divided by: the weight of the bin's values, or its length."""


@immutable
class Statistic(ABC):
    """A number that sums up a run. With several runs, simout estimates its expected value."""

    spelling: ClassVar[str] = ""
    """How `--stat` names it. A statistic without one is not offered."""
    needs_values: ClassVar[bool] = False
    """Every observation must be kept for a second pass."""
    needs_clock: ClassVar[bool] = False
    counts_rows: ClassVar[bool] = False
    """It grows with the rows of a run, so a run without any is data and not a loss."""

    @classmethod
    def named(cls, name: str) -> Self | None:
        """The statistic of this class that the name stands for, if there is one."""
        return cls() if name == cls.spelling else None

    @property
    def name(self) -> str:
        return self.spelling

    def accumulator(self, weighted: bool, long: bool) -> Sink | None:
        """What it keeps of a run beside the `Summary` of the values, which is always kept."""
        return None

    @abstractmethod
    def of_run(self, run: RunData) -> float:
        """Its value in one run, or NaN if the run gives it none."""

    # Without these two shortcuts, a trajectory hands each bin to `of_run` as a run of its own.

    def fold(self) -> Fold | None:
        return None

    def of_bins(self, piece: Piece, firsts: Ints) -> Floats | None:
        """Its value in each stretch of the piece. The stretches begin at the indexes `firsts`."""
        return None


@immutable
class Poolable(Statistic):
    """A statistic of the observations' distribution, so that runs can be pooled, or one suffice."""

    @abstractmethod
    def linearised(self, runs: Runs) -> "Linearisation":
        """The statistic of all these runs together."""


class Linearisation:
    """An estimate whose error is that of the mean of a score, which each observation has.

    The designs know only how to give an interval for a mean. This turns any other statistic
    into one, and the interval back.
    """

    estimate: float
    method: str = ""
    """Empty when the statistic is itself the mean of the scores, and else the way back's name."""
    guarded: bool = True
    """A gate must add a guard against skew, since the way back does not allow for it."""
    smooth: bool = True
    """The estimate moves in small steps, so that two estimates can share their error."""

    def scores(self, values: Floats) -> Floats:
        return values

    def pieces(self, run: RunData) -> Iterator[Piece]:
        return (piece._replace(values=self.scores(piece.values)) for piece in run.pieces())

    def summary(self, run: RunData, long: bool) -> Summary:
        """The scores of one run, in their order. With `long` they are to be batched."""
        summary = Summary(run.series.weighted, long)
        for piece in self.pieces(run):
            summary.add(piece)
        return summary

    def mean_and_weight(self, run: RunData) -> tuple[float, float]:
        """The mean score of one run, and how much the run counts among the others."""
        total = weight = 0.0
        for scores, _, durations in self.pieces(run):
            total += float(scores.sum() if durations is None else scores @ durations)
            weight += len(scores) if durations is None else float(durations.sum())
        return total / weight if weight else math.nan, weight

    def restored(self, scores: Interval, confidence: float) -> Interval:
        """The interval for the statistic, from one for the mean score."""
        return Interval(self.estimate, scores.stderr, scores.below, scores.above)

    def of_rows(self, confidence: float) -> tuple[Interval, str] | None:
        """An interval for independent values that needs no scores, with its method's name."""
        return None

    def of_long_run(
        self, confidence: float, period: float | None
    ) -> tuple[Interval, SteadyState] | None:
        """An interval and a verdict for one correlated run that improve on `restored`."""
        return None

    def warnings(self, interval: Interval, scores: Interval | None) -> tuple[Caveat, ...]:
        """The doubts about an interval, and about that for the scores if it came from one."""
        return ()
