"""Kaplan and Meier's estimate of P(value > x), where some values are only lower bounds.

A value that is censored at x is taken to exceed x.
"""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from simout.arrays import Floats
from simout.immutable import immutable


@immutable
class LifeTable:
    """The values that end at each of some ascending times, as an event or by censoring."""

    times: Floats
    events: Floats
    exits: Floats
    """The events and the censored values together."""

    @classmethod
    def of(cls, times: Floats, blocks: Iterable[tuple[Floats, Floats]]) -> "LifeTable":
        """Each block has values and their 0/1 marks of censoring. A value counts at the first of
        the times that is not below it, and none may lie beyond the last.
        """
        events, exits = np.zeros(len(times)), np.zeros(len(times))
        for values, censored in blocks:
            for counts, those in ((exits, values), (events, values[censored == 0])):
                counts += np.bincount(times.searchsorted(np.sort(those)), minlength=len(times))
        return cls(times, events, exits)

    @cached_property
    def at_risk(self) -> Floats:
        return np.cumsum(self.exits[::-1])[::-1]

    @cached_property
    def _hazards(self) -> Floats:
        hazards: Floats = self.events / np.maximum(self.at_risk, 1.0)
        return hazards

    @cached_property
    def _survivors(self) -> Floats:
        survivors: Floats = np.maximum(self.at_risk - self.events, 1.0)
        return survivors

    @cached_property
    def survival(self) -> Floats:
        return np.cumprod(1 - self._hazards, dtype=np.float64)

    def greenwood(self) -> Floats:
        """The standard errors of `survival`, for independent values."""
        stderr: Floats = self.survival * np.sqrt(np.cumsum(self._hazards / self._survivors))
        return stderr

    def clustered(self, units: Iterable["LifeTable"]) -> Floats:
        """The standard errors where only these parts of the table are independent.

        They come from each part's influence on the estimate: the infinitesimal jackknife.
        """
        squares, count = np.zeros(len(self.times)), 0
        for unit in units:
            excess = unit.events - unit.at_risk * self._hazards
            squares += np.cumsum(excess / self._survivors) ** 2
            count += 1
        stderr: Floats = self.survival * np.sqrt(squares * count / max(count - 1, 1))
        return stderr

    def peto_sizes(self) -> Floats:
        """The numbers of uncensored values that would leave as many at risk just after each time.

        Unlike Greenwood's error, they show that little is known once most have been censored.
        """
        remaining = self.at_risk - self.events
        with np.errstate(divide="ignore", invalid="ignore"):
            sizes = np.where(remaining > 0, remaining / self.survival, np.inf)
        return np.minimum.accumulate(np.minimum(sizes, self.exits.sum()))

    def quantile(self, p: float) -> float:
        """NaN if the curve stays above 1 - p. Where it is level at 1 - p, the middle of that."""
        reached = np.flatnonzero(self.survival <= 1 - p + 1e-12)
        passed = np.flatnonzero(self.survival < 1 - p - 1e-12)
        if not len(reached):
            return float("nan")
        return float(self.times[reached[0]] / 2 + self.times[[*passed[:1], reached[0]][0]] / 2)
