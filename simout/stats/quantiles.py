"""Exact quantiles in bounded memory, from values that can be read more than once.

A thinned sample gives two pivots close around each quantile, and one more pass gathers what lies
between them. Should that be too much, or the pivots miss, the search goes on in what is left.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from simout.accumulators.thinned import Thinned
from simout.arrays import Floats, Ints, Mask

CAPACITY = 400_000
_BRACKETS_PER_PASS = 8
_GRID = 256
_SELECTIONS = 3

Blocks = Callable[[], Iterable[tuple[Floats, Floats | None]]]
"""Each call starts again, and gives values with their weights, or with None for all 1."""


@dataclass(eq=False)
class _Stretch:
    """The values strictly between `low` and `high` or, if those are equal, that one value.

    They hold the cumulative weights above `before`, up to `through`.
    """

    before: float
    through: float
    low: float
    high: float
    values: Floats = field(default_factory=lambda: np.empty(0))
    """Only a sample, and perhaps none, unless `complete`. Sorted, unless `selections` are left."""
    cumulative: Floats | None = None
    complete: bool = False
    selections: int = 0
    """How many more values may be selected before sorting would have been quicker."""
    splits: dict[tuple[float, float], list["_Stretch"]] = field(default_factory=dict)

    def position(self, weight: float) -> int:
        """Where in `values` this cumulative weight is reached, or probably is."""
        share = (weight - self.before) / ((self.through - self.before) or 1)
        if self.cumulative is not None:
            index = int(np.searchsorted(self.cumulative, share * self.cumulative[-1] * (1 - 1e-14)))
        else:
            index = (
                math.ceil(weight - self.before if self.complete else share * len(self.values)) - 1
            )
        return min(max(index, 0), len(self.values) - 1)

    def value(self, weight: float) -> float:
        if len(self.values):
            position = self.position(weight)
            if self.selections > 1:
                self.values.partition(position)
            elif self.selections:
                self.values.sort()
            self.selections = max(self.selections - 1, 0)
            return float(self.values[position])
        # One value; or none, when only the rounding of weights led here.
        return self.low if self.low > -math.inf else self.high

    def count(self, value: float) -> int:
        """How often a complete stretch without weights holds the value."""
        if self.low == self.high == value:
            return round(self.through - self.before)
        return int(np.count_nonzero(self.values == value))

    def pivots(self, weight: float) -> tuple[float, float]:
        if not len(self.values):
            return self.low, self.high
        # On a grid, so that neighbouring quantiles share their pivots.
        step = max(len(self.values) // _GRID, 1)
        middle = round(self.position(weight) / step) * step
        first, last = middle - step, middle + step
        if first < 0 and last >= len(self.values):
            first = last = 0
        return (
            float(self.values[first]) if first >= 0 else self.low,
            float(self.values[last]) if last < len(self.values) else self.high,
        )

    def part(self, weight: float) -> "_Stretch | None":
        """The smaller stretch that holds the weight, if a pass has made one."""
        for parts in self.splits.values():
            for part in parts:
                if part.before < weight <= part.through and (part.complete or len(part.values)):
                    return part
        if (own := self.splits.get(self.pivots(weight))) is None:
            return None
        return next((part for part in own if weight <= part.through), own[-1])


class _Tally:
    """One pass's count around two pivots."""

    def __init__(self, low: float, high: float, capacity: int) -> None:
        self.low, self.high = low, high
        self._under = self._at_low = self._between = self._at_high = 0.0
        self._values, self._weights = Thinned(capacity), Thinned(capacity)

    def add(self, values: Floats, weights: Floats | None) -> None:
        if self.low > -math.inf or self.high < math.inf:
            under = values < self.low
            self._under += _weight(under, weights)
            values, weights = _chosen((values <= self.high) ^ under, values, weights)
            self._at_low += _weight(values == self.low, weights)
            if self.low < self.high:
                self._at_high += _weight(values == self.high, weights)
            values, weights = _chosen((values > self.low) & (values < self.high), values, weights)
        if weights is not None:
            values, weights = _chosen(weights > 0, values, weights)
        self._between += len(values) if weights is None else float(weights.sum())
        self._values.add(values)
        if weights is not None:
            self._weights.add(weights)

    def between(self) -> _Stretch:
        values, weights = self._values.values, self._weights.values
        cumulative = np.cumsum(weights[np.argsort(values)]) if len(weights) else None
        before, complete = self._under + self._at_low, self._values.step == 1
        found = _Stretch(
            before, before + self._between, self.low, self.high, values, cumulative, complete
        )
        if complete and cumulative is None:
            found.selections = _SELECTIONS
        else:
            values.sort()
        return found

    def split(self, whole: _Stretch) -> list[_Stretch]:
        low, high, middle = self.low, self.high, self.between()
        end = middle.through + self._at_high
        below = [
            _Stretch(whole.before, self._under, whole.low, low),
            _Stretch(self._under, middle.before, low, low, complete=True),
        ]
        above = [
            _Stretch(middle.through, end, high, high, complete=True),
            _Stretch(end, whole.through, high, whole.high),
        ]
        return [*(below if low > whole.low else []), middle, *(above if high < whole.high else [])]


def _weight(chosen: Mask, weights: Floats | None) -> float:
    return float(np.count_nonzero(chosen) if weights is None else weights @ chosen)


def _chosen(chosen: Mask, values: Floats, weights: Floats | None) -> tuple[Floats, Floats | None]:
    rows = np.flatnonzero(chosen)
    return values[rows], None if weights is None else weights[rows]


def of_sorted_stretches(values: Floats, firsts: Ints, sizes: Ints, level: float) -> Floats:
    """The interpolated quantile of each stretch, whose values must be in ascending order."""
    ranks, parts = np.divmod(level * (sizes - 1), 1)
    places = firsts + ranks.astype(np.intp)
    low, high = values[places], values[places + (parts > 0)]
    found: Floats = np.where(low == high, low, low * (1 - parts) + high * parts)
    return found


class Quantiles:
    """Remembers what its passes gathered, so that quantiles near earlier ones cost nothing."""

    def __init__(self, blocks: Blocks, capacity: int = CAPACITY) -> None:
        self._blocks, self._capacity = blocks, capacity
        self._all = self._tallies([(-math.inf, math.inf)])[0].between()
        self.total = self._all.through

    def interpolated(self, levels: Sequence[float]) -> list[float]:
        """As NumPy and R give them by default; by `inverted` where there are weights."""
        if self._all.cumulative is not None:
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
        wanted = [min(max(weight, math.ulp(0)), self.total) for weight in weights]
        while True:
            stretches = [self._narrowest(weight) for weight in wanted]
            found = list(zip(stretches, wanted, strict=True))
            undone = {(s, s.pivots(weight)): None for s, weight in found if not s.complete}
            if not undone:
                return [stretch.value(weight) for stretch, weight in found]
            batch = list(undone)[:_BRACKETS_PER_PASS]
            tallies = self._tallies([pivots for _, pivots in batch])
            for (stretch, pivots), tally in zip(batch, tallies, strict=True):
                stretch.splits[pivots] = tally.split(stretch)

    def ties(self, level: float) -> int:
        """How many values equal the interpolated quantile. Only weights make that take a pass."""
        [value] = self.interpolated([level])
        if self._all.cumulative is not None:
            return sum(int(np.count_nonzero(values == value)) for values, _ in self._blocks())
        place = level * (self.total - 1)
        stretches = (self._narrowest(rank + 1) for rank in (math.floor(place), math.ceil(place)))
        return max(stretch.count(value) for stretch in stretches)

    def _narrowest(self, weight: float) -> _Stretch:
        stretch = self._all
        while not stretch.complete and (part := stretch.part(weight)):
            stretch = part
        return stretch

    def _tallies(self, pivots: list[tuple[float, float]]) -> list[_Tally]:
        tallies = [_Tally(low, high, self._capacity) for low, high in pivots]
        for values, weights in self._blocks():
            for tally in tallies:
                tally.add(values, weights)
        return tallies
