"""Exact quantiles in bounded memory, from values that can be read more than once.

A thinned sample gives a narrow bracket around each quantile, and one more pass gathers what lies
inside. Should that be too much, or the bracket miss, the search goes on within what is left.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from simout.accumulators.thinned import Thinned
from simout.arrays import Floats, Mask

CAPACITY = 400_000

Blocks = Callable[[], Iterable[tuple[Floats, Floats | None]]]
"""Each call starts again, and gives values with their weights, or with None for all 1."""


class _Stretch(NamedTuple):
    """The values that hold the cumulative weights above `before`, up to `through`."""

    before: float
    through: float
    low: float
    high: float
    values: Floats
    """Sorted. A sample, unless `complete`; they lie strictly between `low` and `high`."""
    cumulative: Floats | None
    complete: bool

    def position(self, weight: float) -> int:
        """Where in `values` this cumulative weight is reached, or probably is."""
        share = (weight - self.before) / (self.through - self.before)
        if self.cumulative is None:
            index = weight - self.before if self.complete else share * len(self.values)
            return min(max(math.ceil(index) - 1, 0), len(self.values) - 1)
        found = np.searchsorted(self.cumulative, share * self.cumulative[-1] * (1 - 1e-14))
        return min(int(found), len(self.values) - 1)


@dataclass
class _Bracket:
    """One pass's tally around two pivots."""

    low: float
    high: float
    capacity: int
    under_low: float = 0.0
    to_low: float = 0.0
    under_high: float = 0.0
    to_high: float = 0.0
    inside: list[Thinned] = field(default_factory=list)

    def add(self, values: Floats, weights: Floats | None) -> None:
        self.inside = self.inside or [Thinned(self.capacity), Thinned(self.capacity)]
        if self.low > -math.inf or self.high < math.inf:
            under = values < self.low
            near = np.flatnonzero((values <= self.high) ^ under)
            self.under_low += _weight(under, weights)
            values, weights = values[near], None if weights is None else weights[near]
            self.to_low += _weight(values == self.low, weights)
            self.to_high += _weight(values == self.high, weights) * (self.low < self.high)
            between = (values > self.low) & (values < self.high)
            values, weights = values[between], None if weights is None else weights[between]
        self.under_high += len(values) if weights is None else float(weights.sum())
        self.inside[0].add(values)
        if weights is not None:
            self.inside[1].add(weights)

    def stretches(self) -> list[_Stretch]:
        edges = np.cumsum([self.under_low, self.to_low, self.under_high, self.to_high]).tolist()
        values, weights = (kept.values for kept in self.inside)
        cumulative = np.cumsum(weights[np.argsort(values)]) if len(weights) else None
        values.sort()
        complete = self.inside[0].step == 1
        return [
            _Stretch(edges[0], edges[1], self.low, self.low, np.array([self.low]), None, True),
            _Stretch(edges[1], edges[2], self.low, self.high, values, cumulative, complete),
            _Stretch(edges[2], edges[3], self.high, self.high, np.array([self.high]), None, True),
        ]


def _weight(chosen: Mask, weights: Floats | None) -> float:
    return float(np.count_nonzero(chosen) if weights is None else weights @ chosen)


class Quantiles:
    """Remembers what its passes gathered, so that quantiles near earlier ones cost nothing."""

    def __init__(self, blocks: Blocks, capacity: int = CAPACITY) -> None:
        self._blocks, self._capacity = blocks, capacity
        self._known: list[_Stretch] = []
        self._gather([(-math.inf, math.inf)])
        self.total = self._known[0].through
        self._weighted = self._known[0].cumulative is not None

    def interpolated(self, levels: Sequence[float]) -> list[float]:
        """As NumPy and R give them by default; by `inverted` where there are weights."""
        if self._weighted:
            return self.inverted(levels)
        places = [level * (self.total - 1) for level in levels]
        ranks = [rank + 1 for place in places for rank in (math.floor(place), math.ceil(place))]
        found = self.reaching(ranks)
        return [
            low if low == high else low * (1 - place % 1) + high * (place % 1)
            for place, low, high in zip(places, found[::2], found[1::2], strict=True)
        ]

    def inverted(self, levels: Sequence[float]) -> list[float]:
        """The least values at which the empirical distribution reaches the levels."""
        return self.reaching([level * self.total for level in levels])

    def reaching(self, weights: Sequence[float]) -> list[float]:
        """The least value with this much weight at or below it. Without weights: by rank."""
        wanted = [min(max(weight, self.total * 1e-300), self.total) for weight in weights]
        found: dict[float, float] = {}
        while True:
            brackets = []
            for weight in sorted(set(wanted) - found.keys()):
                stretch = self._narrowest(weight)
                if stretch.complete:
                    found[weight] = float(stretch.values[stretch.position(weight)])
                else:
                    brackets.append(self._bracket(stretch, weight))
            if not brackets:
                return [found[weight] for weight in wanted]
            self._gather(list(dict.fromkeys(brackets))[:8])

    def _narrowest(self, weight: float) -> _Stretch:
        slack = self.total * 1e-13 * self._weighted
        around = [s for s in self._known if s.before - slack < weight <= s.through + slack]
        return min(around, key=lambda s: (not s.complete, s.through - s.before, s.before))

    def _bracket(self, stretch: _Stretch, weight: float) -> tuple[float, float]:
        """Pivots around the weight, within what earlier brackets have ruled out."""
        low = max([stretch.low] + [s.high for s in self._known if s.through < weight])
        high = min([stretch.high] + [s.low for s in self._known if s.before >= weight])
        sample = stretch.values
        # On a grid, so that neighbouring quantiles share a bracket.
        grid = max(len(sample) // 256, 1)
        middle = round(stretch.position(weight) / grid) * grid
        first, last = middle - grid, middle + grid
        pivots = (
            float(sample[first]) if first >= 0 else -math.inf,
            float(sample[last]) if last < len(sample) else math.inf,
        )
        if low >= pivots[1] or high <= pivots[0]:  # the sample misled
            return low, high
        return max(pivots[0], low), min(pivots[1], high)

    def _gather(self, pivots: list[tuple[float, float]]) -> None:
        brackets = [_Bracket(low, high, self._capacity) for low, high in pivots]
        for values, weights in self._blocks():
            for bracket in brackets:
                bracket.add(values, weights)
        self._known += [s for b in brackets for s in b.stretches() if s.through > s.before]
