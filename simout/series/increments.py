"""`--cumulative`: turn running totals, or running means, back into what they add up."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from simout.arrays import Floats
from simout.errors import InputError

Cumulative = Literal["sum", "mean"]


@dataclass
class Increments:
    """The state of one run. Its total is taken to start from 0."""

    kind: Cumulative
    _count: int = 0
    _value: float = 0.0
    _time: float = 0.0

    def of_rows(self, values: Floats) -> Floats:
        """A missing value stays missing, and what it would have added falls to the next row."""
        present = ~np.isnan(values)
        if not len(known := values[present]):
            return values
        with np.errstate(over="ignore", invalid="ignore"):
            steps = np.diff(known, prepend=self._value)
            if self.kind == "mean":
                # n m(n) - (n - 1) m(n - 1), in a form that cancels less.
                steps = known + steps * np.arange(self._count, self._count + len(known))
        self._count, self._value = self._count + len(known), float(known[-1])
        increments = np.full(len(values), np.nan)
        increments[present] = _finite(steps)
        return increments

    def over_time(self, values: Floats, times: Floats) -> Floats:
        """The level that was in force up to each record: its growth for each unit of time.

        A running mean is then one over time, from time 0.
        """
        levels = np.where(np.isnan(values), np.nan, 0.0)
        before = np.fmax.accumulate(np.concatenate([[self._time], np.where(levels == 0, times, 0)]))
        # What a record adds in no time falls to the next one that is later.
        later = (levels == 0) & (times > before[:-1])
        if later.any():
            with np.errstate(over="ignore", invalid="ignore"):
                totals = values[later] * times[later] if self.kind == "mean" else values[later]
                gains = np.diff(totals, prepend=self._value)
                levels[later] = _finite(gains / np.diff(times[later], prepend=self._time))
            self._value, self._time = float(totals[-1]), float(times[later][-1])
        return levels


def _finite(increments: Floats) -> Floats:
    if not np.isfinite(increments).all():
        raise InputError(
            "An increment is too large for a float. Record the output in larger units."
        )
    return increments
