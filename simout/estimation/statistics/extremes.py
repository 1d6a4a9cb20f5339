"""The least, the greatest and the last value of a run."""

import math
from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from simout.arrays import Floats
from simout.estimation.runs import RunData
from simout.estimation.statistics.base import Fold, Statistic
from simout.immutable import immutable
from simout.series.feed import Piece, Sink


@immutable
class Running(Statistic):
    """A statistic that one number carries from chunk to chunk."""

    @abstractmethod
    def updated(self, before: float, values: Floats) -> float:
        """The value so far. `before` is NaN at the start of a run."""

    def accumulator(self, weighted: bool, long: bool) -> Sink:
        return _Carried(self)

    def of_run(self, run: RunData) -> float:
        return float(run.kept_for(self).value)


@dataclass
class _Carried:
    statistic: Running
    value: float = math.nan

    def add(self, piece: Piece) -> None:
        self.value = self.statistic.updated(self.value, piece.values)


class Minimum(Running):
    spelling = "min"

    def fold(self) -> Fold:
        return Fold(np.minimum)

    def updated(self, before: float, values: Floats) -> float:
        return float(values.min(initial=math.inf if math.isnan(before) else before))


class Maximum(Running):
    spelling = "max"

    def fold(self) -> Fold:
        return Fold(np.maximum)

    def updated(self, before: float, values: Floats) -> float:
        return float(values.max(initial=-math.inf if math.isnan(before) else before))


class Last(Running):
    spelling = "last"

    def fold(self) -> Fold:
        return Fold(None)

    def updated(self, before: float, values: Floats) -> float:
        return float(values[-1])
