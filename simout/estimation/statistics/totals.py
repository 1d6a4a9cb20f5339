"""The sum and the count of a run's values."""

import math

import numpy as np

from simout.arrays import Floats
from simout.estimation.runs import RunData
from simout.estimation.statistics.base import Fold, Statistic
from simout.estimation.statistics.extremes import Running


class Sum(Running):
    spelling = "sum"
    counts_rows = True

    def fold(self) -> Fold:
        return Fold(np.add)

    def updated(self, before: float, values: Floats) -> float:
        with np.errstate(over="ignore", invalid="ignore"):
            total = float(values.sum()) + (0.0 if math.isnan(before) else before)
        return math.inf if math.isnan(total) else total

    def of_run(self, run: RunData) -> float:
        # No rows add up to 0. Rows whose values are all missing add up to nothing known.
        return super().of_run(run) if run.n or run.series.missing else 0.0


class RowCount(Statistic):
    spelling = "count"
    counts_rows = True

    def of_run(self, run: RunData) -> float:
        return float(run.n)

    def fold(self) -> Fold:
        return Fold(np.add, lambda piece: np.ones(len(piece.values)))
